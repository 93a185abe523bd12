// What the page is waiting for, and what went wrong.

import { Refused } from "./api.js";
import { $, button, fill, h } from "./dom.js";
import { capital } from "./words.js";

const SLOW = 6000; // ms
const SHOWN = 12000; // ms
let isBusy = false;

/** A headline with any details, until the next action. */
export function notify(headline, details = []) {
  const close = button("×", () => fill($("#notice")), { class: "link", "aria-label": "Dismiss" });
  const items = details.map((detail) => h("li", {}, detail));
  fill($("#notice"), h("b", {}, capital(headline)), close, items.length > 0 && h("ul", {}, items));
}

/** Says for a moment that something has worked. */
export function confirmed(text) {
  const note = h("span", {}, capital(text));
  fill($("#confirmed"), note);
  setTimeout(() => note.remove(), SHOWN);
}

export function report(error) {
  if (!(error instanceof Refused)) throw error;
  const [first, ...rest] = error.problems;
  if (error.rules || !rest.length) notify(first, rest);
  else notify("That cannot be done", error.problems);
}

/** Runs what the dispatcher asked for, and shows any refusal. A second press meanwhile does nothing. */
export async function attempt(doing, action) {
  if (isBusy) return;
  const hint = setTimeout(() => $("#busy").append(" The first use on a machine compiles for half a minute."), SLOW);
  showBusy(`${doing}…`);
  fill($("#notice"));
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
