// Which day is open, and keeping it in step with the server. The address names it, so it can be bookmarked.

import { call, exchange, Refused } from "./api.js";
import { $, $$, fillSelect } from "./dom.js";
import { report } from "./notices.js";
import { hasPlan, state, update, watch } from "./state.js";
import { minutesIn } from "./words.js";

const POLL = 500; // ms
/** The day that was last asked for. An answer about any other is dropped. */
let wanted = null;
/** Looks at the server are numbered, so that a slow answer never replaces a newer one. */
let [lastBegun, lastShown] = [0, 0];

export async function openDay(id) {
  wanted = id || null;
  try {
    await Promise.all([look(wanted), listDays()]);
  } catch (error) {
    wanted = state.dayId;
    throw error;
  }
  if (location.hash.slice(1) !== (state.dayId ?? "")) history.pushState(null, "", `#${state.dayId ?? ""}`);
}

export const refresh = () => Promise.all([look(state.dayId), listDays()]);

async function listDays() {
  const days = await call("GET", "days");
  if (JSON.stringify(days) !== JSON.stringify(state.days)) update({ days });
}

async function look(id) {
  const turn = ++lastBegun;
  const status = id && (await call("GET", `days/${encodeURIComponent(id)}/status`));
  const day = id && (await fetchDay(id, status.tag));
  if (id !== wanted || turn < lastShown) return;
  lastShown = turn;
  show(day, status);
}

/** Only what has changed is fetched. */
async function fetchDay(id, latestTag) {
  const known = id === state.dayId ? state.day : null;
  if (known?.tag === latestTag) return known;
  const { answer: timeline, version, tag } = await exchange("GET", `days/${id}/timeline`);
  if (known?.version === version) return { ...known, tag, timeline };
  const versions = await call("GET", `days/${id}/versions`);
  return { id, version, tag, timeline, history: versions.slice(0, version) };
}

function show(day, status) {
  const dayId = day?.id ?? null;
  const version = day?.version ?? null;
  const isAnother = dayId !== state.dayId;
  const isPlanned = Boolean(day?.timeline.claims);
  const isLive = Boolean(status?.clock.now) && status.tickets !== null;
  const losesPumps = !day?.timeline.pumps.length && [state.chart, state.table].includes("pumps");
  update({
    ...(losesPumps && { chart: "orders", table: null }),
    ...(isAnother && { mistakes: null, solve: null, proposal: null, selected: null, table: null }),
    ...(isAnother && { panel: "attention", filter: "" }),
    ...((isAnother || isPlanned !== hasPlan()) && { chart: isPlanned ? "trucks" : "orders" }),
    ...(isAnother && isPlanned && isLive && { chart: "board" }),
    ...((isAnother || version !== state.version) && { risk: null }),
    ...(JSON.stringify(status) !== JSON.stringify(state.status) && { status }),
    dayId,
    version,
    day,
    now: status?.clock.now ? minutesIn(status.clock.now) : null,
  });
}

const poll = refresh;

async function keepPolling() {
  try {
    await poll();
    document.body.classList.remove("offline");
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    document.body.classList.add("offline");
  } finally {
    setTimeout(keepPolling, POLL);
  }
}

function followAddress() {
  return openDay(location.hash.slice(1)).catch((error) => {
    report(error);
    return openDay("").catch(report);
  });
}

watch(["days", "day"], () => {
  const stamp = (day) => new Date(day.changed_at).toLocaleString([], { dateStyle: "short", timeStyle: "short" });
  const isTwin = (day) => state.days.some((other) => other !== day && other.name === day.name);
  const options = state.days.map((day) => [day.id, isTwin(day) ? `${day.name} (${stamp(day)})` : day.name]);
  fillSelect($("#days"), state.day ? options : [["", "Stored days"], ...options], state.day?.id ?? "");
  $("#days").hidden = !options.length;
});

watch(["day"], () => {
  const { day } = state;
  document.title = day ? `${day.timeline.name} · rmc` : "rmc";
  for (const link of day ? $$("[data-route]") : []) {
    link.href = `api/days/${day.id}/${link.dataset.route}`;
  }
});

$("#days").addEventListener("change", ({ target }) => openDay(target.value).catch(report));
$("#open").addEventListener("click", () => openDay("").catch(report));
for (const menu of $$("nav[popover]")) menu.addEventListener("click", () => menu.hidePopover());
addEventListener("popstate", followAddress);

export async function start() {
  await followAddress();
  setTimeout(keepPolling, POLL);
}
