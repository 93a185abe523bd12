// The day's clock. It is the server's, so every screen shows the same time, whatever its own clock says.

import { callDay } from "./api.js";
import { refresh } from "./days.js";
import { $, fill, onSubmit } from "./dom.js";
import { attempt, notify } from "./notices.js";
import { state, watch } from "./state.js";
import { clock, minutesIn } from "./words.js";

const form = $("#clock");

/** For everyone. With null, the clock follows the day's date. */
export async function holdClock(now) {
  await callDay("PUT", "clock", { now });
  await refresh();
}

/** Its minutes; or else null, with a notice. */
export function typedTime(text) {
  const minutes = minutesIn(text);
  if (minutes === null) notify(`“${text}” is not a time. Type it as 09:30.`);
  return minutes;
}

function aboutClock({ now, state, date, time_zone }) {
  if (state === "held") return "Held";
  if (state === "running") return `Running, ${time_zone ?? "server's time"}`;
  if (state === "waiting") return `Starts on ${date}`;
  if (state === "over") return "The day is over";
  return now ? "By the last ticket" : "No clock";
}

function askToHold(text) {
  const now = typedTime(text);
  if (now === null) return;
  const question = `The clock is running. Stop it at ${clock(now)}, on every screen?`;
  if (state.status.clock.state === "running" && !confirm(question)) return;
  attempt("Setting the clock", () => holdClock(now));
}

watch(["status"], () => {
  if (!state.status) return;
  const shown = state.status.clock;
  form.now.defaultValue = shown.now ?? ""; // which leaves alone what is being typed
  form.dataset.state = shown.state;
  fill($("#clock-state"), aboutClock(shown));
  fill($("#release"), shown.date ? "Follow the date" : "Clear");
  $("#release").hidden = shown.state !== "held";
  $("#set-date").hidden = !["none", "waiting"].includes(shown.state);
});

form.now.addEventListener("change", () => {
  const text = form.now.value.trim();
  form.reset();
  if (text) askToHold(text);
});
form.now.addEventListener("blur", () => form.reset());
onSubmit(form, () => form.reset());
$("#release").addEventListener("click", () => attempt("Setting the clock", () => holdClock(null)));
