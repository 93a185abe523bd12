// What a dispatcher should look at: a solve that failed, alerts, orders left out, warnings, risk, late starts and waits.

import { call, callDay } from "./api.js";
import { refresh } from "./days.js";
import { $, button, fill, h } from "./dom.js";
import { attempt, report } from "./notices.js";
import { propose } from "./proposal.js";
import { riskPart } from "./risk.js";
import { hasPlan, lockedBefore, state, update, watch } from "./state.js";
import { capital, clock, orderName, overdue, volume } from "./words.js";

const MOST_OVERDUE = 40;
/** Why orders are left out of the version shown. Null while the server works it out. */
let reasons = null;

const part = (title, items) => items.length > 0 && [h("h3", {}, title), h("ul", { class: "list" }, items)];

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

function leftOut({ order: id, cause, remedy, values }) {
  const { orders, units } = state.day.timeline;
  const order = orders.find((own) => own.id === id);
  const body = () => ({ edits: [{ table: "orders", id, values }], now: lockedBefore() });
  const apply = () => attempt("Fitting it in", async () => propose(await callDay("POST", "edits", body())));
  return h(
    "li",
    { class: "grave" },
    h("b", {}, orderName(order)),
    h("span", { class: "quiet" }, ` ${volume(order.volume, units)} at ${clock(order.start)}`),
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

/** An order's loads that are overdue, the longest first. */
function overdueOrder([id, loads]) {
  const show = () => update({ selected: { order: id, number: loads[0].number }, table: null });
  const [late, waits] = [loads.find(({ number }) => number === 1), loads.filter(({ number }) => number > 1)];
  const waiting = waits.length > 1 ? `${waits.length} waits of up to ${waits[0].overdue} min` : waits.map(overdue)[0];
  const text = [late && overdue(late), waiting].filter(Boolean).join(", ");
  const parts = [
    h("b", {}, id),
    h("span", { class: "spring" }, text),
    h("span", { class: "quiet" }, clock(loads[0].pour_at)),
  ];
  return h("li", {}, button(parts, show, { class: "entry group" }));
}

/** Those of the reading of the day hold for as long as it does; those of a later step, until the next. */
function warnings({ history, timeline }) {
  const steps = [history.findLast(({ kind }) => kind === "upload"), history.at(-1)];
  const broken = timeline.beyond_repair.map((text) => `Beyond repair: ${text}.`);
  return [...new Set([...broken, ...steps.flatMap((step) => step.warnings)])].map((text) => h("li", {}, text));
}

function draw() {
  if (!state.day) return;
  const { loads, score } = state.day.timeline;
  const missing = hasPlan() ? score.left_out : 0;
  const toCome = loads.filter((load) => load.overdue > 0 && load.pour_at >= (lockedBefore() ?? 0));
  toCome.sort((a, b) => b.overdue - a.overdue);
  const longest = [...Map.groupBy(toCome, (load) => load.order)].slice(0, MOST_OVERDUE);
  const [failed, noted] = [failedSolve(), warnings(state.day)];
  const alerts = state.day.timeline.alerts
    .filter(({ kind, truck }) => kind !== "left_out" || truck) // orders left out have a part of their own
    .map(({ message }) => h("li", {}, message));
  fill($("#count"), missing + failed.length + alerts.length + noted.length || "");
  fill(
    $("#attention"),
    !hasPlan() && h("p", {}, "The day has no plan yet."),
    part("Planning failed", failed),
    part("Alerts", alerts),
    missing > 0 && part(`Left out (${missing})`, reasons?.map(leftOut) ?? [h("li", {}, "Looking for the reasons…")]),
    hasPlan() && !missing && h("p", { class: "well" }, "Every order is served."),
    part("Warnings", noted),
    state.risk && riskPart(state.risk),
    part("Longest late starts and waits", longest.map(overdueOrder)),
  );
}

watch(["day"], async () => {
  const { day } = state;
  reasons = null;
  if (!(hasPlan() && day.timeline.score.left_out)) return;
  const found = await call("GET", `days/${day.id}/left-out?version=${day.version}`).catch(report);
  if (day !== state.day) return;
  reasons = found ?? [];
  draw();
});
watch(["day", "solve", "risk", "now", "isUnderWay"], draw);
