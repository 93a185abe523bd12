// Something has happened: replan from now.

import { callDay } from "./api.js";
import { $, fillSelect, onSubmit, showField } from "./dom.js";
import { attempt } from "./notices.js";
import { propose } from "./proposal.js";
import { hasPlan, selectedLoad, state, watch } from "./state.js";
import { clock, orderName, truckName } from "./words.js";

const ABOUT = {
  trucks_down: "truck",
  loads_lost: "truck",
  delays: "truck",
  plants_down: "plant",
  trucks_back: "truck",
  plants_back: "plant",
  pumps_down: "pump",
  pump_delays: "pump",
  pumps_back: "pump",
  cancelled: "order",
};
const form = $("#news");

/** The truck, plant, pump or order of the load that is selected is the first guess. */
function showChoices() {
  if (!state.day) return;
  const { timeline } = state.day;
  if (ABOUT[form.kind.value] === "pump" && !timeline.pumps.length) form.kind.selectedIndex = 0;
  const about = ABOUT[form.kind.value];
  const isDown = form.kind.value.endsWith("_back");
  const fits = ({ down = null }) => form.kind.value === "loads_lost" || (down !== null) === isDown;
  const records = timeline[`${about}s`].filter(fits);
  const nameOf = about === "truck" ? truckName : orderName;
  const options = [["", "Choose…"], ...records.map((record) => [record.id, nameOf(record)])];
  const load = selectedLoad();
  const pump = timeline.orders.find(({ id }) => id === load?.order)?.pump;
  fillSelect(form.which, options, { ...load, pump }[about]);
  showField(form.minutes, form.kind.value.endsWith("delays"));
}

async function replan({ kind, which, minutes }) {
  const news = kind.endsWith("delays") ? { [kind]: { [which]: Number(minutes) } } : { [kind]: [which] };
  await propose(await callDay("POST", "replans", news));
}

watch(["day", "selected"], showChoices);
watch(["day", "now"], () => {
  const submit = form.querySelector("[type=submit]");
  Object.assign(submit, { textContent: `Replan from ${clock(state.now ?? 0)}`, disabled: !hasPlan() });
});
form.kind.addEventListener("change", showChoices);
onSubmit(form, (values) => attempt("Replanning", () => replan(values)));
