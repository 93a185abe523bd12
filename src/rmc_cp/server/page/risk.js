// The plan's risk of delays. A worker simulates it, so it comes a moment after the plan.

import { call } from "./api.js";
import { button, h } from "./dom.js";
import { report } from "./notices.js";
import { hasPlan, state, update, watch } from "./state.js";
import { number } from "./words.js";

function pour({ order, cold_joint, remedy }) {
  const show = () => update({ selected: { order, number: 1 }, table: null });
  const parts = [h("b", {}, order), ` ${number(100 * cold_joint)} % chance of a cold joint`];
  return h("li", {}, button(parts, show, { class: "entry" }), remedy && h("i", {}, remedy));
}

export function riskPart({ text, pours, suggests_robust }) {
  const hint = suggests_robust && !state.isUnderWay && "To lower this risk, tick Robust and press Plan. ";
  return h(
    "div",
    { id: "risk" },
    h("h3", {}, "Delay risk"),
    h("p", {}, `${text.cost} ${text.mishaps}`),
    h("ul", { class: "list" }, pours.map(pour)),
    h("p", { class: "quiet" }, hint, text.spreads),
  );
}

watch(["day"], async () => {
  const { day } = state;
  if (!hasPlan() || day.timeline.score.cost === null) return;
  const found = await call("GET", `days/${day.id}/risk?version=${day.version}`).catch(report);
  if (day === state.day) update({ risk: found?.risk ?? null });
});
