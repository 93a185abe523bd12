// Going back to an earlier version. Nobody's change is taken back without a question here and a notice there.

import { callDay } from "./api.js";
import { authorOf, isOwn } from "./author.js";
import { refresh } from "./days.js";
import { $, fill } from "./dom.js";
import { attempt, confirmed, notify } from "./notices.js";
import { state, watch } from "./state.js";

const MOST_LISTED = 8;
/** The number of versions that this screen has been told of. */
let told = 0;

/** The steps that are lost by going from the last of these versions to the one with that number, the latest first. */
function takenBack(history, target) {
  const steps = [];
  for (let at = history.at(-1).undoes_to; at >= target; at = history[at - 1].undoes_to) steps.push(history[at]);
  return steps.length ? steps : [history.at(-1)]; // the target was undone, and that undo is taken back
}

function mayTakeBack(steps) {
  const others = steps.filter((step) => !isOwn(step));
  const lines = others.slice(0, MOST_LISTED).map((step) => `${step.what}, by ${authorOf(step)}`);
  if (others.length > MOST_LISTED) lines.push(`and ${others.length - MOST_LISTED} more`);
  return !others.length || confirm(`This takes back what someone else did:\n\n${lines.join("\n")}\n\nTake it back?`);
}

/** To that version, or else by one step. */
export function goBack(to) {
  const { history } = state.day;
  const steps = takenBack(history, to ?? history.at(-1).undoes_to);
  if (!mayTakeBack(steps)) return;
  attempt("Going back", async () => {
    await callDay("POST", "undo", { to });
    await refresh();
    confirmed(`Took back: ${steps.length > 1 ? `${steps.length} changes` : steps[0].what}`);
  });
}

function tellOfUndos() {
  const { history } = state.day;
  const undos = history.slice(told).filter((entry) => entry.kind === "undo" && !isOwn(entry));
  told = history.length;
  const lines = undos.flatMap((undo) => {
    const target = Number(undo.what.match(/\d+/)); // "Went back to version 3"
    const own = takenBack(history.slice(0, undo.version - 1), target).filter(isOwn);
    return own.map((step) => `${step.what}, taken back by ${authorOf(undo)}`);
  });
  if (lines.length) notify("A change of yours was undone", lines);
}

watch(["dayId"], () => {
  told = state.day?.history.findLast(isOwn)?.version ?? 0; // what came after may have been missed
});
watch(["dayId", "version"], () => state.day && tellOfUndos());
watch(["dayId", "version", "proposal"], () => {
  if (!state.day) return;
  const { history } = state.day;
  const target = history.at(-1).undoes_to;
  const step = target && history[target];
  $("#undo").disabled = !step || Boolean(state.proposal);
  $("#undo").title = step ? `Take back: ${step.what}, by ${authorOf(step)} (Ctrl-Z)` : "";
  fill($("#undoes"), step?.what);
});

$("#undo").addEventListener("click", () => goBack());
addEventListener("keydown", ({ key, ctrlKey, metaKey, target, repeat }) => {
  const isTyping = state.table || target.matches("input, textarea") || target.isContentEditable;
  if (key === "z" && (ctrlKey || metaKey) && !repeat && state.day && !isTyping) $("#undo").click();
});
