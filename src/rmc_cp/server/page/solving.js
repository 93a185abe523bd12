// Plan and Stop, and following a solve, whoever began it.

import { call, callDay } from "./api.js";
import { refresh } from "./days.js";
import { $, fill, h, onSubmit, svg } from "./dom.js";
import { attempt, notify, report } from "./notices.js";
import { state, update, watch } from "./state.js";
import { number } from "./words.js";

const POLL = 300; // ms
const ROBUST = "These figures are on paper, and stand still after a third of the time, while it plans for delays.";
let followed = null;
/** The id of the last robust solve that this page began. */
let robustSolve = null;
/** Each plan seen, and when it began to run. */
let [curve, began] = [[], null];

export const isOpen = (solve) => ["queued", "running"].includes(solve?.state);

async function follow(id) {
  [followed, curve, began] = [id, [], null];
  for (let wasOpen = false; followed === id; wasOpen = true) {
    const solve = await call("GET", `solves/${id}`).catch(() => null);
    if (followed !== id) return;
    if (!solve)
      followed = null; // the next look at the days takes it up again
    else if (isOpen(solve)) update({ solve });
    else return end(solve, wasOpen);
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
  const start = state.day.timeline.events.length ? {} : { warm_start: "current" };
  const { id } = await callDay("POST", "solves", { time_limit: Number(seconds), robust, ...start });
  if (robust) robustSolve = id;
  update({ proposal: null });
  await refresh();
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
  if (solve.plan) began ??= Date.now() - 1000 * solve.plan.seconds;
  const seconds = began ? Math.min((Date.now() - began) / 1000, solve.time_limit) : 0;
  if (solve.plan) {
    const { objective, bound } = solve.plan;
    const level = objective.name === "cost" ? "cost" : "metres";
    if (objective.unserved !== curve.at(-1)?.unserved) curve = []; // plans that serve less are not comparable
    curve.push({ seconds, unserved: objective.unserved, value: objective[level], bound: bound[level] });
  }
  const waiting = "Waiting for its turn. The first use on a machine compiles for half a minute.";
  fill(
    $("#progress"),
    h("h2", {}, `Planning: ${number(seconds)} of ${number(solve.time_limit)} s`),
    solve.state === "queued" ? h("p", {}, waiting) : drawCurves(),
    h("p", { class: "quiet" }, "The best plan so far, which Stop keeps. No plan can get below the dashed line."),
    solve.id === robustSolve && h("p", { class: "quiet" }, ROBUST),
  );
});

function takeUp() {
  const id = state.status?.solve ?? null;
  if (id === null) followed = null;
  else if (id !== followed) follow(id);
}

watch(["status"], takeUp);
setInterval(takeUp, 10 * POLL);

onSubmit($("#solve"), ({ seconds, robust }) => {
  if (isOpen(state.solve)) return;
  attempt("Starting", () => plan(seconds, Boolean(robust)));
});
$("#stop").addEventListener("click", () => attempt("Stopping", () => call("DELETE", `solves/${state.solve.id}`)));
