// The day's versions: who made each, and when.

import { call } from "./api.js";
import { isOwn, ownName, setOwnName } from "./author.js";
import { openDay } from "./days.js";
import { $, button, fill, h } from "./dom.js";
import { attempt, dismiss } from "./notices.js";
import { state, watch } from "./state.js";
import { goBack } from "./undo.js";
import { clock } from "./words.js";

/** A version of a day under way shows the day's time. Any other shows when it was made. */
function entry(step) {
  const { version, made_at, what, author, now } = step;
  const made = new Date(made_at).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
  const stamp = [version, now === null ? made : `at ${clock(now)}`, isOwn(step) ? "you" : author];
  const line = h("span", { class: "quiet spring", title: made }, stamp.filter(Boolean).join(" · "));
  const back = version < state.version && button("Go back", () => goBack(version), { class: "link" });
  return h("li", { "data-key": version }, h("div", { class: "group" }, line, back), what);
}

async function deleteDay({ id, version }) {
  await call("DELETE", `days/${id}`, undefined, version);
  await openDay("");
  dismiss(); // a poll may have missed the day first
}

watch(["dayId", "version"], () => fill($("#versions"), state.day?.history.toReversed().map(entry)));

$("#author").value = ownName();
$("#author").addEventListener("input", ({ target }) => setOwnName(target.value));
$("#delete").addEventListener("click", () => {
  const { day } = state;
  const question = `Delete ${day.timeline.name}, with all its versions and tickets? This cannot be undone.`;
  if (confirm(question)) attempt("Deleting", () => deleteDay(day));
});
