// Which day is open, and keeping it in step with the server. The address names it, so it can be bookmarked.

import { call, exchange, Refused } from "./api.js";
import { $, $$, fillSelect } from "./dom.js";
import { notify, report } from "./notices.js";
import { hasPlan, state, update, watch } from "./state.js";

const POLL = 2000; // ms
let latest = 0; // of the openings under way, only the last is shown

export async function openDay(id) {
  const ticket = ++latest;
  const [day, days] = await Promise.all([id ? fetchDay(id) : null, call("GET", "days")]);
  if (ticket !== latest) return;
  if (location.hash.slice(1) !== id) history.pushState(null, "", `#${id}`);
  const isPlanned = Boolean(day?.timeline.claims);
  const isAnother = id !== state.day?.id;
  if (!isAnother && day.version === state.day.version) return update({ days });
  const losesPumps = !day?.timeline.pumps.length && [state.chart, state.table].includes("pumps");
  update({
    ...(losesPumps && { chart: "orders", table: null }),
    ...(isAnother && { mistakes: null, solve: null, selected: null, table: null, panel: "attention" }),
    ...((isAnother || isPlanned !== hasPlan()) && { chart: isPlanned ? "trucks" : "orders" }),
    days,
    day,
    proposal: null,
    risk: null,
  });
}

export const refresh = () => openDay(state.day?.id ?? "");

async function fetchDay(id) {
  const route = `days/${encodeURIComponent(id)}`;
  const { answer: timeline, version } = await exchange("GET", `${route}/timeline`);
  const versions = await call("GET", `${route}/versions`);
  return { id, version, timeline, history: versions.slice(0, version) };
}

/** Others may work on the same day. */
async function poll() {
  const { day } = state;
  const days = await call("GET", "days");
  if (day !== state.day || document.body.classList.contains("busy")) return;
  const own = days.find(({ id }) => id === day?.id);
  if (JSON.stringify(days) !== JSON.stringify(state.days)) update({ days });
  if (day && !own) {
    notify("The day was deleted elsewhere.");
    await openDay("");
  } else if (day && own.version > day.version) {
    if (state.proposal) notify("The day was changed meanwhile, so the proposal is gone. Ask for it again.");
    await refresh();
  }
}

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
    link.href = `api/days/${day.id}/${link.dataset.route}?version=${day.version}`;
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
