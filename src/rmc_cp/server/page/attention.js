// What a dispatcher should look at: alerts, a solve that failed, orders left out, warnings, risk, late starts and waits.

import { callDay } from "./api.js";
import { keepAsking } from "./asking.js";
import { refresh } from "./days.js";
import { $, button, fill, h } from "./dom.js";
import { attempt, notify } from "./notices.js";
import { propose } from "./proposal.js";
import { riskPart } from "./risk.js";
import { showLoad } from "./selecting.js";
import { skippedCount, skippedPart } from "./skipped.js";
import { hasPlan, state, update, watch } from "./state.js";
import { capital, clock, orderName, overdue, volume } from "./words.js";

const MOST_OVERDUE = 40;
const WHILE_PRESSED = 100; // ms
/** Why orders are left out, as the server last said. It stays on the screen until the next answer is there. */
let reasons = [];
let postponed = null;

const part = (title, items, count = "") =>
  items.length > 0 && [
    h("h3", { "data-key": title }, title, count),
    h("ul", { class: "list", "data-key": title }, items),
  ];

const named = (name) => h("b", { title: name }, name);

function alertItem({ kind, order, truck, message }) {
  const text = order ? button(message, () => showLoad(order), { class: "entry" }) : message;
  return h("li", { "data-key": [kind, order, truck] }, text);
}

function failedSolve() {
  const { solve, day } = state;
  if (!(solve?.state === "failed" && solve.base === day.version)) return [];
  const use = () => attempt("Storing", () => callDay("PUT", "plan", solve.plan).then(refresh));
  return [
    h(
      "li",
      { class: "grave" },
      h("div", {}, capital(solve.problems[0])),
      solve.plan && button("Use its best plan", use),
    ),
  ];
}

/** Those that the plan on the screen does not serve whole. */
function shortOrders({ orders, loads }) {
  const byOrder = Map.groupBy(loads, (load) => load.order);
  const served = ({ id }) => (byOrder.get(id) ?? []).reduce((sum, load) => sum + load.volume, 0);
  return orders.filter((order) => served(order) < order.volume - 0.005);
}

async function tryRemedy(id, values) {
  const proposal = await callDay("POST", "edits", { edits: [{ table: "orders", id, values }] });
  await propose(proposal, { again: () => tryAgain(id) });
}

/** The remedy that was overtaken may be in the past by now, so the one of this minute is tried. */
async function tryAgain(id) {
  reasons = await callDay("GET", "left-out");
  draw();
  const { cause = "it is served", values = {} } = reasons.find(({ order }) => order === id) ?? {};
  if (Object.keys(values).length) return tryRemedy(id, values);
  update({ proposal: null });
  notify(`There is nothing to try for ${id} any more`, [capital(cause)]);
}

function leftOut({ order: id, cause, remedy, values }, order) {
  const apply = () => attempt("Fitting it in", () => tryRemedy(id, values));
  return h(
    "li",
    { class: "grave", "data-key": id },
    named(orderName(order)),
    h("span", { class: "quiet" }, ` ${volume(order.volume, state.day.timeline.units)} at ${clock(order.start)}`),
    h("div", {}, capital(cause)),
    remedy &&
      h(
        "div",
        { class: "group" },
        h("i", { class: "spring" }, capital(remedy)),
        Object.keys(values).length > 0 && button("Try", apply),
      ),
  );
}

function leftOutItems(timeline) {
  const short = new Map(shortOrders(timeline).map((order) => [order.id, order]));
  const known = reasons.filter(({ order }) => short.has(order));
  const isWaiting = known.length < short.size || !known.length;
  return [...known.map((reason) => leftOut(reason, short.get(reason.order))), ...(isWaiting ? [looking()] : [])];
}

const looking = () => h("li", {}, "Looking for the reasons…");

/** An order's loads that are overdue, the longest first. */
function overdueOrder([id, loads]) {
  const [late, waits] = [loads.find(({ number }) => number === 1), loads.filter(({ number }) => number > 1)];
  const waiting = waits.length > 1 ? `${waits.length} waits of up to ${waits[0].overdue} min` : waits.map(overdue)[0];
  const text = [late && overdue(late), waiting].filter(Boolean).join(", ");
  const parts = [
    named(id),
    h("span", { class: "spring" }, text),
    h("span", { class: "quiet" }, clock(loads[0].pour_at)),
  ];
  const entry = button(parts, () => showLoad(id, loads[0].number), { class: "entry group" });
  return h("li", { "data-key": id }, entry);
}

function longestOverdue({ loads }) {
  const toCome = loads.filter((load) => load.overdue > 0 && load.pour_at >= (state.now ?? 0));
  toCome.sort((a, b) => b.overdue - a.overdue);
  return [...Map.groupBy(toCome, (load) => load.order)].slice(0, MOST_OVERDUE).map(overdueOrder);
}

/** Those of the reading of the day hold for as long as it does; those of a later step, until the next. */
function warnings({ history, timeline }) {
  const steps = [history.findLast(({ kind }) => kind === "upload"), history.at(-1)];
  const broken = timeline.beyond_repair.map((text) => `Beyond repair: ${text}.`);
  const all = [...(state.status?.warnings ?? []), ...broken, ...steps.flatMap((step) => step.warnings)];
  return [...new Set(all)].map((text) => h("li", {}, text));
}

function draw() {
  clearTimeout(postponed);
  if (!state.day) return;
  if ($("#attention").matches(":active")) {
    postponed = setTimeout(draw, WHILE_PRESSED); // or a new line could push the button away from under the pointer
    return;
  }
  const { timeline } = state.day;
  const missing = hasPlan() ? timeline.score.left_out : 0;
  const [failed, noted] = [failedSolve(), warnings(state.day)];
  const alerts = timeline.alerts.filter(({ kind, truck }) => kind !== "left_out" || truck); // orders have their own part
  fill($("#count"), alerts.length + failed.length + missing + skippedCount() + noted.length || "");
  fill(
    $("#attention"),
    part("Alerts", alerts.map(alertItem)),
    part("Planning failed", failed),
    !hasPlan() && h("p", {}, "The day has no plan yet."),
    missing > 0 && part("Left out", leftOutItems(timeline), ` (${missing})`),
    skippedPart(),
    hasPlan() && !missing && !skippedCount() && h("p", { class: "well" }, "Every order is served."),
    part("Warnings", noted),
    state.risk && riskPart(state.risk),
    part("Longest late starts and waits", longestOverdue(timeline)),
  );
}

watch(["dayId"], () => {
  reasons = [];
});
keepAsking(
  "left-out",
  () => hasPlan() && state.day.timeline.score.left_out > 0 && shortOrders(state.day.timeline).map(({ id }) => id),
  (found) => {
    reasons = found;
    draw();
  },
);
watch(["day", "status", "solve", "risk", "skipped", "now"], draw);
