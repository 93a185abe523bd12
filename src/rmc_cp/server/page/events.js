// Something has happened: replan from now.

import { $, fill, fillSelect, onSubmit, showField } from "./dom.js";
import { attempt } from "./notices.js";
import { holdClock, typedTime } from "./now.js";
import { replan } from "./standing.js";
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

function showChoices(chosen) {
  if (!state.day) return;
  const { timeline } = state.day;
  if (ABOUT[form.kind.value] === "pump" && !timeline.pumps.length) form.kind.selectedIndex = 0;
  const about = ABOUT[form.kind.value];
  const isDown = form.kind.value.endsWith("_back");
  const fits = ({ down = null }) => form.kind.value === "loads_lost" || (down !== null) === isDown;
  const records = timeline[`${about}s`].filter(fits);
  const nameOf = about === "truck" ? truckName : orderName;
  const options = [["", "Choose…"], ...records.map((record) => [record.id, nameOf(record)])];
  fillSelect(form.which, options, chosen);
  showField(form.minutes, form.kind.value.endsWith("delays"));
}

/** The truck, plant, pump or order of the load that is selected. */
function firstGuess() {
  const load = selectedLoad();
  const pump = state.day?.timeline.orders.find(({ id }) => id === load?.order)?.pump;
  return { ...load, pump }[ABOUT[form.kind.value]] ?? undefined;
}

async function reportEvent({ kind, which, minutes, time }) {
  if (state.now === null) {
    const now = typedTime(time);
    if (now === null) return;
    await holdClock(now);
  }
  await replan(kind.endsWith("delays") ? { [kind]: { [which]: Number(minutes) } } : { [kind]: [which] });
}

watch(["dayId"], () => form.reset());
watch(["day"], () => showChoices(form.which.value));
watch(["selected"], () => showChoices(firstGuess()));
watch(["dayId", "version", "now"], () => {
  const hasClock = state.now !== null;
  const submit = form.querySelector("[type=submit]");
  fill(submit, hasClock ? `Replan from ${clock(state.now)}` : "Hold the clock and replan");
  submit.disabled = !hasPlan();
  showField(form.time, !hasClock);
  $("#no-clock").hidden = hasClock;
});
form.kind.addEventListener("change", () => showChoices(firstGuess()));
onSubmit(form, (values) => attempt("Replanning", () => reportEvent(values)));
