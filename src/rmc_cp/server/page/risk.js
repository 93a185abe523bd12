// The plan's risk of delays. A worker simulates it, so it comes a moment after the plan.

import { keepAsking } from "./asking.js";
import { button, h } from "./dom.js";
import { showLoad } from "./selecting.js";
import { hasPlan, state, update } from "./state.js";
import { number } from "./words.js";

function risky(order, chance, of, remedy) {
  const parts = [h("b", { title: order }, order), ` ${number(100 * chance)} % chance of ${of}`];
  const entry = button(parts, () => showLoad(order), { class: "entry" });
  return h("li", { "data-key": `${of} ${order}` }, entry, remedy && h("i", {}, remedy));
}

export function riskPart({ text, pours, held_up = [], suggests_robust }) {
  const hint = suggests_robust && state.now === null && "To lower this risk, tick Robust and press Plan. ";
  return h(
    "div",
    { id: "risk" },
    h("h3", {}, "Delay risk"),
    h("p", {}, `${text.cost} ${text.mishaps}`),
    h(
      "ul",
      { class: "list" },
      pours.map(({ order, cold_joint, remedy }) => risky(order, cold_joint, "a cold joint", remedy)),
      held_up.map(({ order, late_start, remedy }) => risky(order, late_start, "a late start", remedy)),
    ),
    h("p", { class: "quiet" }, hint, text.spreads),
  );
}

keepAsking(
  "risk",
  () => hasPlan() && state.day.timeline.score.cost !== null,
  ({ risk }) => update({ risk }),
);
