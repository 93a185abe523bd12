// Something has happened: replan from now.

import { callDay } from "./api.js";
import { $, fillSelect, onSubmit, showField } from "./dom.js";
import { attempt } from "./notices.js";
import { propose } from "./proposal.js";
import { hasPlan, selectedLoad, state, watch } from "./state.js";
import { clock, orderName } from "./words.js";

const ABOUT = {
  trucks_down: "truck",
  loads_lost: "truck",
  delays: "truck",
  plants_down: "plant",
  trucks_back: "truck",
  plants_back: "plant",
  cancelled: "order",
};
const form = $("#news");

/** The truck, plant or order of the load that is selected is the first guess. */
function showChoices() {
  if (!state.day) return;
  const about = ABOUT[form.kind.value];
  const isDown = form.kind.value.endsWith("_back");
  const fits = ({ down = null }) => form.kind.value === "loads_lost" || (down !== null) === isDown;
  const records = state.day.timeline[`${about}s`].filter(fits);
  const options = [["", "Choose…"], ...records.map((record) => [record.id, orderName(record)])];
  fillSelect(form.which, options, selectedLoad()?.[about]);
  showField(form.minutes, form.kind.value === "delays");
}

async function replan({ kind, which, minutes }) {
  const news = kind === "delays" ? { delays: { [which]: Number(minutes) } } : { [kind]: [which] };
  await propose(await callDay("POST", "replans", { now: state.now, ...news }));
}

watch(["day", "selected"], showChoices);
watch(["day", "now"], () => {
  const submit = form.querySelector("[type=submit]");
  Object.assign(submit, { textContent: `Replan from ${clock(state.now)}`, disabled: !hasPlan() });
});
form.kind.addEventListener("change", showChoices);
onSubmit(form, (values) => attempt("Replanning", () => replan(values)));
