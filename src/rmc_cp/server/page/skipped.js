// The orders of the day's file that were left out on reading, and bringing them in.

import { call, callDay } from "./api.js";
import { button, h } from "./dom.js";
import { attempt, confirmed, report } from "./notices.js";
import { propose } from "./proposal.js";
import { state, update, watch } from "./state.js";
import { capital, counted, orderName, volume } from "./words.js";

const MOST_UNFOLDED = 5;
const MOST_LISTED = 200; // they are drawn again with each forecast
/** The day and the version that `state.skipped` is of. */
let known = {};

export const skippedCount = () => state.skipped.length;

export function skippedLine() {
  const { skipped, day } = state;
  const total = skipped.reduce((sum, order) => sum + (order.volume ?? 0), 0);
  const atLeast = skipped.some((order) => order.volume === null) ? "at least " : "";
  const amount = total > 0 ? ` (${atLeast}${volume(total, day.timeline.units)})` : "";
  return `${counted(skipped.length, "order")} of your file${amount} ${skipped.length === 1 ? "is" : "are"} not in this day`;
}

export function skippedPart() {
  const { skipped } = state;
  if (!skipped.length) return null;
  const ready = skipped.filter(({ problems }) => !problems.length);
  const byCause = [...Map.groupBy(skipped, ({ cause }) => cause)];
  return h(
    "div",
    { id: "skipped", class: "warning" },
    h("p", {}, h("b", {}, skippedLine())),
    ready.length > 1 &&
      bringButton(ready.length < skipped.length ? `Bring in the ${ready.length} that can be` : "Bring all in", ready),
    byCause.map(([cause, orders]) => causePart(cause, orders, skipped.length <= MOST_UNFOLDED)),
  );
}

function causePart(cause, orders, isUnfolded) {
  const more = orders.length - MOST_LISTED;
  const items = [orders.slice(0, MOST_LISTED).map(item), more > 0 && h("li", {}, `and ${counted(more, "other")}`)];
  return h(
    "details",
    { "data-key": cause, open: isUnfolded },
    h("summary", {}, `${capital(cause)} (${orders.length})`),
    h("ul", { class: "list" }, items),
  );
}

function item(order) {
  const about = [order.volume && volume(order.volume, state.day.timeline.units), order.start].filter(Boolean);
  const name = h(
    "span",
    { class: "spring" },
    h("b", {}, orderName(order)),
    " ",
    h("span", { class: "quiet" }, about.join(" at ")),
  );
  return h(
    "li",
    { "data-key": order.id },
    h("div", { class: "group" }, name, !order.problems.length && bringButton("Bring in", [order])),
    order.problems.map((problem) => h("div", { class: "quiet" }, `Cannot be brought in: ${problem}`)),
  );
}

function bringButton(label, orders) {
  const ids = orders.map(({ id }) => id);
  const onAccepted = () =>
    confirmed(`${ids.length === 1 ? `${ids[0]} is` : `${ids.length} orders are`} now in the day`);
  const ask = async () => propose(await callDay("POST", "skipped", { orders: ids }), { onAccepted, again: ask });
  return button(label, () => attempt("Bringing in", ask));
}

async function fetchSkipped() {
  const { dayId, version } = state;
  if (dayId === known.dayId && version === known.version) return;
  if (dayId !== known.dayId) update({ skipped: [] });
  const asked = { dayId, version };
  known = asked;
  if (!dayId) return;
  try {
    const { orders } = await call("GET", `days/${dayId}/skipped`);
    if (known === asked) update({ skipped: orders });
  } catch (error) {
    if (known === asked) known = { dayId }; // to ask again once the server is back
    if (!error.isUnanswered && error.status !== 404) report(error);
  }
}

watch(["dayId", "version", "isOffline"], fetchSkipped);
