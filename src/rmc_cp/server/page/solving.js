// Plan and Stop, and following a solve, whoever began it.

import { call, callDay } from "./api.js";
import { refresh } from "./days.js";
import { $, fill, h, onSubmit, svg } from "./dom.js";
import { attempt, notify, report } from "./notices.js";
import { holdClock } from "./now.js";
import { state, update, watch } from "./state.js";
import { saveTables } from "./tables.js";
import { number } from "./words.js";

const POLL = 300; // ms
const WHOLE_DAY = "The best plan so far, which Stop keeps. No plan can get below the dashed line.";
const REST_OF_THE_DAY = "The day is under way, so loads that have begun stay as they are.";
const ROBUST = "These figures are on paper, and stand still after a third of the time, while it plans for delays.";
let followed = null;
/** The id of the last robust solve that this page began. */
let robustSolve = null;
/** Each plan seen, and when it began to run. */
let [curve, began] = [[], null];

export const isOpen = (solve) => ["queued", "running"].includes(solve?.state);

/** The open solve's best plan, unless it is of a version that a change has outdated. */
export const bestSoFar = () => isOpen(state.solve) && state.solve.base === state.version && state.solve.plan;

async function follow(id) {
  [followed, curve, began] = [id, [], null];
  for (let wasOpen = false; followed === id; wasOpen = true) {
    const solve = await call("GET", `solves/${id}`).catch(() => null);
    if (followed !== id) return;
    if (solve && !isOpen(solve)) return end(solve, wasOpen);
    if (solve) update({ solve }); // if there was no answer, the poll of the day reports it
    await new Promise((resolve) => setTimeout(resolve, POLL));
  }
}

async function end(solve, wasOpen) {
  if (solve.state === "done" && solve.version > state.day.version) await refresh().catch(report);
  if (solve.day !== state.day?.id) return;
  update({ solve });
  if (wasOpen && solve.state === "failed" && !(solve.plan && solve.base === state.day.version)) {
    notify("Planning failed", solve.problems);
  }
}

async function plan(seconds, robust) {
  if (!(await saveTables())) return;
  const { replanned_at } = state.day.timeline;
  if (replanned_at !== null && state.now === null) await holdClock(replanned_at); // or its past would be planned anew
  const options = { time_limit: Number(seconds), robust, warm_start: "current", carry_on: true };
  const { id } = await callDay("POST", "solves", options);
  if (robust) robustSolve = id;
  update({ proposal: null });
  await refresh();
}

/** It starts anew when the day or the volume served changes, since the plans cannot be compared then. */
function extendCurve({ base, plan: { objective, bound } }, seconds) {
  const level = objective.name === "cost" ? "cost" : "metres";
  const last = curve.at(-1);
  if (base !== last?.base || objective.unserved !== last.unserved) curve = [];
  curve.push({ seconds, base, unserved: objective.unserved, value: objective[level], bound: bound?.[level] });
}

/** The best plan's figure falls, and the bound rises towards it. */
function drawCurves() {
  const [first, last] = [curve[0], curve.at(-1)];
  const [most, least] = [first?.value, last?.bound ?? last?.value];
  const y = (value) => 5 + (45 * (most - value)) / (most - least || 1);
  const line = (name) => {
    const known = curve.filter((point) => point[name] !== undefined);
    const steps = known.map((point) => `H${(100 * point.seconds) / (last.seconds || 1)}V${y(point[name])}`).join("");
    return known.length > 0 && svg("path", { class: name, d: `M0 ${y(known[0][name])}${steps}` });
  };
  const view = { viewBox: "0 0 100 60", preserveAspectRatio: "none", "aria-hidden": "true" };
  return svg("svg", view, line("bound"), line("value"));
}

watch(["solve"], () => {
  const { solve } = state;
  $("#stop").hidden = $("#progress").hidden = !isOpen(solve);
  $("#plan").hidden = isOpen(solve);
  if (!isOpen(solve)) return;
  const isWholeDay = state.now === null; // a solve of its rest reports only the plan that it started from
  if (solve.plan) began ??= performance.now() - (isWholeDay ? 1000 * solve.plan.seconds : 0);
  const seconds = began === null ? 0 : Math.min((performance.now() - began) / 1000, solve.time_limit);
  if (bestSoFar()) extendCurve(solve, seconds);
  const waiting = "Waiting for its turn. The first use on a machine compiles for half a minute.";
  fill(
    $("#progress"),
    h("h2", {}, `Planning: ${number(seconds)} of ${number(solve.time_limit)} s`),
    solve.state === "queued" ? h("p", {}, waiting) : drawCurves(),
    h("p", { class: "quiet" }, isWholeDay ? WHOLE_DAY : REST_OF_THE_DAY),
    solve.id === robustSolve && isWholeDay && h("p", { class: "quiet" }, ROBUST),
  );
});

function takeUp() {
  const id = state.status?.solve ?? null;
  if (id === null) followed = null;
  else if (id !== followed) follow(id);
}

watch(["dayId", "status"], takeUp);

onSubmit($("#solve"), ({ seconds, robust }) => {
  if (isOpen(state.solve)) return;
  attempt("Starting", () => plan(seconds, Boolean(robust)));
});
$("#stop").addEventListener("click", () => attempt("Stopping", () => call("DELETE", `solves/${state.solve.id}`)));
