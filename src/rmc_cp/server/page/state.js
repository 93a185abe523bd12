// All that the parts of the page share. Each part watches what it shows.

export const state = {
  /** Those on the server. */
  days: [],
  /** Of the one that is open. It changes only when another is opened. */
  dayId: null,
  /** Its latest. */
  version: null,
  /** Its id, version, tag, timeline and history. It is replaced with every version, and with every forecast. */
  day: null,
  /** The server's last word on it: its clock, tickets, standing proposal, solve and settings. */
  status: null,
  /** It changes when the server restarts, which forgets every proposal. */
  run: null,
  /** Whether the server has stopped answering. */
  isOffline: false,
  /** Of an upload that was refused. */
  mistakes: null,
  /** The orders of the day's file that were left out on reading, and are not in the day. */
  skipped: [],
  /** The day's latest. */
  solve: null,
  /** A change that waits to be accepted, with its timeline. */
  proposal: null,
  /** Of the day's plan. Null if it has none, and while the server works it out. */
  risk: null,
  /** The rows of the timeline, or "board" for the board in its place. */
  chart: "trucks",
  /** The one that is shown in place of the chart. */
  table: null,
  panel: "attention",
  filter: "",
  /** A load, as its order and its number there. */
  selected: null,
  /** The server's time, in minutes after the day's midnight. Null unless the day is under way. */
  now: null,
};

const watchers = [];

export function watch(keys, action) {
  watchers.push({ keys, action });
}

export function update(changes) {
  const changed = Object.keys(changes).filter((key) => state[key] !== changes[key]);
  Object.assign(state, changes);
  for (const { keys, action } of watchers) if (keys.some((key) => changed.includes(key))) action();
}

/** The timeline on the screen. */
export const shown = () => (state.proposal ?? state.day)?.timeline;

export const hasPlan = () => Boolean(state.day?.timeline.claims);

export const isSelected = (load) => load.order === state.selected?.order && load.number === state.selected.number;

export const selectedLoad = () => shown()?.loads.find(isSelected);
