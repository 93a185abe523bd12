// The day's name, date and time zone.

import { call, exchange } from "./api.js";
import { refresh } from "./days.js";
import { $, fill, h, onSubmit } from "./dom.js";
import { attempt, confirmed, notify } from "./notices.js";
import { holdClock } from "./now.js";
import { state } from "./state.js";

const form = $("#label");
const fields = form.elements;

function showLabel() {
  const { date, time_zone } = state.status.clock;
  fields.name.defaultValue = state.day.timeline.name;
  fields.date.defaultValue = date ?? "";
  fields.time_zone.defaultValue = time_zone ?? Intl.DateTimeFormat().resolvedOptions().timeZone;
  form.reset();
  fill(
    $("#zones"),
    Intl.supportedValuesOf("timeZone").map((value) => h("option", { value })),
  );
}

/** Only what was changed is sent, so a new name alone leaves the clock as it is. A new date brings its zone. */
async function save() {
  const isChanged = (name) => fields[name].value !== fields[name].defaultValue;
  const names = ["name", "date", "time_zone"].filter(isChanged);
  if (isChanged("date")) names.push("time_zone");
  if (names.length) {
    const label = Object.fromEntries(names.map((name) => [name, fields[name].value.trim() || null]));
    confirmed((await call("PATCH", `days/${state.dayId}`, label)).what);
  }
  form.hidePopover();
  await refresh();
}

/** The date comes from the server's clock, since this computer's may be wrong. */
async function startToday() {
  const { date } = await exchange("GET", "days");
  const zone = fields.time_zone.value.trim();
  try {
    fields.date.value = date.toLocaleDateString("sv", { timeZone: zone || undefined }); // Swedish dates are ISO's
  } catch {
    return notify(`“${zone}” is not a time zone. Choose one from the list.`);
  }
  await save();
  await holdClock(null);
}

form.addEventListener("beforetoggle", ({ newState }) => newState === "open" && showLabel());
onSubmit(form, () => attempt("Storing", save));
$("#today").addEventListener("click", () => form.reportValidity() && attempt("Starting the clock", startToday));
