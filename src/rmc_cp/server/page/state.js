// All that the parts of the page share. Each part watches what it shows.

export const state = {
  /** Those on the server. */
  days: [],
  /** The one that is open: its id, version, timeline and history. */
  day: null,
  /** Of an upload that was refused. */
  mistakes: null,
  /** The day's latest. */
  solve: null,
  /** A change that waits to be accepted, with its timeline. */
  proposal: null,
  /** Of the day's plan. Null if it has none, and while the server works it out. */
  risk: null,
  chart: "trucks",
  /** The one that is shown in place of the chart. */
  table: null,
  panel: "attention",
  filter: "",
  /** A load, as its order and its number there. */
  selected: null,
  /** Minutes after the day's midnight. */
  now: 0,
  isUnderWay: false,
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

/** For a request: the time before which loads stay as they are. */
export const lockedBefore = () => (state.isUnderWay ? state.now : null);

export const isSelected = (load) => load.order === state.selected?.order && load.number === state.selected.number;

export const selectedLoad = () => shown()?.loads.find(isSelected);
