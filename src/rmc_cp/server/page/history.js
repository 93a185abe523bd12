// The day's versions, and going back to one.

import { call, callDay } from "./api.js";
import { openDay, refresh } from "./days.js";
import { $, button, fill, h } from "./dom.js";
import { attempt } from "./notices.js";
import { state, watch } from "./state.js";

const goBack = (body) => attempt("Going back", () => callDay("POST", "undo", body).then(refresh));

function entry({ version, made_at, what }) {
  const time = new Date(made_at).toLocaleTimeString([], { hour: "2-digit", minute: "2-digit", hourCycle: "h23" });
  const back = version < state.day.version && button("Go back", () => goBack({ to: version }), { class: "link" });
  const stamp = h("span", { class: "quiet", title: new Date(made_at).toLocaleString() }, `${version} · ${time}`);
  return h("li", {}, h("div", { class: "group" }, stamp, h("span", { class: "spring" }), back), what);
}

watch(["day", "proposal"], () => {
  if (!state.day) return;
  const { history } = state.day;
  const target = history.at(-1).undoes_to;
  $("#undo").disabled = !target || Boolean(state.proposal);
  $("#undo").title = target ? `Back to version ${target}: ${history[target - 1].what} (Ctrl-Z)` : "";
  fill($("#versions"), history.toReversed().map(entry));
});

$("#undo").addEventListener("click", () => goBack({}));
addEventListener("keydown", ({ key, ctrlKey, metaKey, target }) => {
  const isTyping = state.table || target.matches("input") || target.isContentEditable;
  if (key === "z" && (ctrlKey || metaKey) && state.day && !isTyping) $("#undo").click();
});
$("#delete").addEventListener("click", () => {
  const { id, version, timeline } = state.day;
  if (!confirm(`Delete ${timeline.name}, with all its versions? This cannot be undone.`)) return;
  attempt("Deleting", () => call("DELETE", `days/${id}`, undefined, version).then(() => openDay("")));
});
