// The strip of figures: of a solve's best plan so far, or else of the plan on the screen.

import { $, fill, h } from "./dom.js";
import { skippedCount, skippedLine } from "./skipped.js";
import { bestSoFar } from "./solving.js";
import { shown, state, watch } from "./state.js";
import { number, signed, volume } from "./words.js";

const GAP = "The most by which a better plan could beat this one. It is not known after a change by hand.";

function figure(name, value, { note, change, title, isGrave } = {}) {
  const after = change
    ? h("small", { class: "change" }, signed(change, Math.abs(change) < 10 ? 1 : 0))
    : note && h("small", {}, note);
  return h("div", { class: isGrave && "grave", title }, h("dt", {}, name), h("dd", {}, h("b", {}, value), after));
}

function gapIn({ status, gap }) {
  if (status === "optimal") return "optimal";
  if (typeof gap !== "number") return "–";
  return gap > 0 && gap < 0.0001 ? "under 0.01 %" : `${(100 * gap).toFixed(2)} %`;
}

/** Orders that were left out on reading are in no other figure. */
function ofTheFile() {
  const count = skippedCount();
  return count > 0 && figure("Not in this day", number(count), { title: skippedLine(), isGrave: true });
}

function ofTheBook({ orders, ordered, trucks, plants, units }) {
  return [
    figure("Orders", number(orders.length)),
    ofTheFile(),
    figure("Ordered", volume(ordered, units)),
    figure("Trucks", number(trucks.length)),
    figure("Plants", number(plants.length)),
  ];
}

function ofAPlan(score, claims, { ordered, trucks, units }) {
  const before = state.proposal?.before ?? score;
  const change = (name, each = 1) => (score[name] - before[name]) / each || 0;
  const parts = Object.entries(score.cost_parts ?? {}).map(([name, value]) => `${name} ${number(value)}`);
  const money = (name, label, title) =>
    typeof score[name] === "number" && figure(label, number(score[name]), { change: change(name), title });
  const distance = `${number(score.metres / units.metres_each)} ${units.length}`;
  return [
    money("cost", "Cost", parts.join("\n")),
    money("profit", "Profit"),
    figure("Gap", gapIn(claims), { title: GAP }),
    figure("Served", number(score.served, 2), { note: `of ${volume(ordered, units)}`, change: change("served") }),
    figure("Left out", number(score.left_out), { change: change("left_out"), isGrave: score.left_out > 0 }),
    ofTheFile(),
    figure("Trucks", number(score.trucks), { note: `of ${number(trucks.length)}`, change: change("trucks") }),
    figure("Distance", distance, { change: change("metres", units.metres_each) }),
  ];
}

function ofThePumps({ pumps, charts }) {
  return pumps.length > 0 && figure("Pumps", number(charts.pumps.length), { note: `of ${number(pumps.length)}` });
}

function ofTheLoads({ loads }) {
  const tally = (name, own) => {
    const minutes = own.reduce((sum, load) => sum + load.overdue, 0);
    return figure(name, number(own.length), { note: minutes > 0 && `${number(minutes)} min` });
  };
  const late = loads.filter((load) => load.overdue > 0);
  return [
    tally(
      "Late starts",
      late.filter((load) => load.number === 1),
    ),
    tally(
      "Site waits",
      late.filter((load) => load.number > 1),
    ),
  ];
}

function ofARisk({ as_driven, text }) {
  return [
    figure("Likely cost", number(as_driven.cost), { title: text.cost }),
    figure("Likely cold joints", number(as_driven.cold_joints, 1), { title: text.mishaps }),
  ];
}

watch(["day", "proposal", "solve", "risk", "skipped"], () => {
  const timeline = shown();
  if (!timeline) return;
  const live = !state.proposal && bestSoFar();
  const risk = !state.proposal && state.risk;
  $("#figures").classList.toggle("live", Boolean(live));
  if (live) fill($("#figures"), ofAPlan(live.objective, live, timeline));
  else if (timeline.claims)
    fill(
      $("#figures"),
      ofAPlan(timeline.score, timeline.claims, timeline),
      ofThePumps(timeline),
      ofTheLoads(timeline),
      risk && ofARisk(risk),
    );
  else fill($("#figures"), ofTheBook(timeline));
});
