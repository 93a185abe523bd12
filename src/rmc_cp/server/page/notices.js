// What the page is waiting for, what has worked, and what went wrong.

import { Refused } from "./api.js";
import { $, button, fill, h } from "./dom.js";
import { state, watch } from "./state.js";
import { capital } from "./words.js";

const SLOW = 6000; // ms
const SHOWN = 12000; // ms
const COMPILES = "The first use on a machine compiles for half a minute.";
let isBusy = false;
let fading = null;
/** Whether the notice only says that the server did not answer. */
let isAboutSilence = false;

/** A headline with any details, until the next action. An `offer` is a button that leads on. */
export function notify(headline, details = [], offer = null) {
  const close = button("×", dismiss, { class: "link", "aria-label": "Dismiss" });
  const items = details.map((detail) => h("li", {}, detail));
  const parts = [items.length > 0 && h("ul", {}, items), offer && h("div", {}, offer)];
  fill($("#notice"), h("b", {}, capital(headline)), close, parts);
  isAboutSilence = false;
}

export function dismiss() {
  fill($("#notice"));
  fill($("#confirmed"));
}

/** Says for a moment that something has worked. */
export function confirmed(text) {
  fill($("#confirmed"), capital(text));
  clearTimeout(fading);
  fading = setTimeout(() => fill($("#confirmed")), SHOWN);
}

export function report(error) {
  if (!(error instanceof Refused)) throw error;
  const [first, ...rest] = error.problems;
  if (error.rules || !rest.length) notify(first, rest);
  else notify("That cannot be done", error.problems);
  isAboutSilence = error.isUnanswered;
}

/** Runs what the dispatcher asked for, and shows any refusal. A second press meanwhile does nothing. */
export async function attempt(doing, action) {
  if (isBusy) return;
  const hint = setTimeout(() => state.isOffline || showBusy(`${doing}… ${COMPILES}`), SLOW);
  showBusy(`${doing}…`);
  dismiss();
  try {
    await action();
  } catch (error) {
    report(error);
  } finally {
    clearTimeout(hint);
    showBusy("");
  }
}

function showBusy(text) {
  isBusy = Boolean(text);
  document.body.classList.toggle("busy", isBusy);
  fill($("#busy"), text);
}

watch(["isOffline"], () => {
  $("#offline").hidden = !state.isOffline;
  document.body.classList.toggle("offline", state.isOffline);
  if (isAboutSilence && !state.isOffline) dismiss();
});
