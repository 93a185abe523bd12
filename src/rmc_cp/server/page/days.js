// Which day is open, and keeping it in step with the server. The address names it, so it can be bookmarked.

import { call, exchange, Refused } from "./api.js";
import { $, $$, fillSelect } from "./dom.js";
import { dismiss, notify, report } from "./notices.js";
import { hasPlan, state, update, watch } from "./state.js";
import { minutesIn } from "./words.js";

const POLL = 500; // ms
const POLLS_TO_A_LIST = 6;
/** The day that was last asked for. An answer about any other is dropped. */
let wanted = null;
/** Looks at the server are numbered, so that a slow answer never replaces a newer one. */
let lastBegun = 0;
let lastShown = 0;

export function openDay(id) {
  wanted = id || null;
  if (location.hash.slice(1) !== id) history.pushState(null, "", `#${id}`);
  if (state.dayId && wanted !== state.dayId) dismiss();
  return refresh();
}

export const refresh = () => Promise.all([look(), listDays()]);

async function listDays() {
  update({ days: await call("GET", "days") });
}

async function look() {
  const id = wanted;
  const turn = ++lastBegun;
  try {
    const status = id && (await call("GET", `days/${encodeURIComponent(id)}/status`));
    const day = id && (await fetchDay(id, status));
    if (id !== wanted || turn < lastShown) return;
    lastShown = turn;
    show(day, status);
  } catch (error) {
    if (error.status !== 404) throw error;
    if (id !== wanted) return;
    await openDay("");
    notify("That day is not on the server: it may have been deleted.");
  }
}

/** Only what has changed is fetched. */
async function fetchDay(id, status) {
  const known = id === state.dayId && status.run === state.run ? state.day : null;
  if (known?.tag === status.tag) return known;
  const { answer: timeline, version, tag } = await exchange("GET", `days/${id}/timeline`);
  if (known?.version === version) return { ...known, tag, timeline };
  const versions = await call("GET", `days/${id}/versions`);
  return { id, version, tag, timeline, history: versions.slice(0, version) };
}

function show(day, status) {
  const dayId = day?.id ?? null;
  const version = day?.version ?? null;
  const run = status?.run ?? state.run;
  const isAnother = dayId !== state.dayId;
  if (!isAnother && run !== state.run) dismiss();
  update({
    ...(isAnother && { mistakes: null, solve: null, proposal: null, selected: null, panel: "attention", filter: "" }),
    ...((isAnother || version !== state.version) && { risk: null }),
    ...(JSON.stringify(status) !== JSON.stringify(state.status) && { status }),
    ...viewFor(day, status, isAnother),
    dayId,
    version,
    day,
    run,
    now: status?.clock.now ? minutesIn(status.clock.now) : null,
  });
}

/** The chart or table on the screen stays, as long as the day has it. */
function viewFor(day, status, isAnother) {
  const isPlanned = Boolean(day?.timeline.claims);
  const isLive = isPlanned && status.tickets !== null && status.clock.state !== "over";
  const chart = isPlanned ? "trucks" : "orders";
  const losesPumps = !day?.timeline.pumps.length && [state.chart, state.table].includes("pumps");
  if (isAnother) return { chart: isLive ? "board" : chart, table: null };
  if (losesPumps) return { chart: "orders", table: null };
  return isPlanned === hasPlan() ? {} : { chart };
}

/** Others work on the same day, tickets come in, and the clock runs. */
async function keepPolling(count = 1) {
  try {
    await look();
    if (count % POLLS_TO_A_LIST === 0 || state.isOffline) await listDays();
    update({ isOffline: false });
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    update({ isOffline: true });
  } finally {
    setTimeout(keepPolling, POLL, count + 1);
  }
}

const followAddress = () => openDay(location.hash.slice(1)).catch(report);

/** Its name and date, and if another day has the same, when it was added. */
function labelOf({ name, date, added_at }) {
  const hasTwin = state.days.filter((day) => day.name === name && day.date === date).length > 1;
  const added = new Date(added_at).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "medium" });
  return [name, date, hasTwin && `added ${added}`].filter(Boolean).join(" · ");
}

watch(["days", "dayId"], () => {
  const options = state.days.map((day) => [day.id, labelOf(day)]);
  fillSelect($("#days"), state.dayId ? options : [["", "Stored days"], ...options], state.dayId ?? "");
  $("#days").hidden = !options.length;
});

watch(["dayId", "version"], () => {
  const { day } = state;
  document.title = day ? `${day.timeline.name} · rmc` : "rmc";
  for (const link of day ? $$("[data-route]") : []) link.href = `api/days/${day.id}/${link.dataset.route}`;
});

$("#days").addEventListener("change", ({ target }) => openDay(target.value).catch(report));
$("#open").addEventListener("click", () => openDay("").catch(report));
for (const menu of $$("nav[popover]")) menu.addEventListener("click", () => menu.hidePopover());
addEventListener("popstate", followAddress);

export async function start() {
  await followAddress();
  setTimeout(keepPolling, POLL);
}
