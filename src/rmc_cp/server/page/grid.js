// A table whose cells can be typed in.

import { fill, h } from "./dom.js";
import { clock, minutesIn } from "./words.js";

const STEPS = { ArrowUp: -1, ArrowDown: 1, Enter: 1 };

export function cell(text, onTyped, attributes) {
  const oninput = ({ target }) => onTyped(target.textContent, target);
  return h("td", { contenteditable: "plaintext-only", oninput, ...attributes }, text);
}

/** Times go to the server as HH:MM, since it refuses 1030 in a cell as ambiguous. It judges any other text itself. */
export function spelled(text, kind) {
  if (kind === "periods") return text.replace(/[^,;|–—-]+/g, (part) => spelled(part, "time"));
  const minutes = kind === "time" ? minutesIn(text) : null;
  return minutes === null ? text : clock(minutes);
}

export function drawGrid(holder, headings, rows) {
  const focused = document.activeElement;
  const text = focused.isContentEditable && focused.textContent;
  const head = h("thead", {}, h("tr", {}, headings));
  fill(holder, h("table", { spellcheck: "false", onkeydown: step, onfocusin: selectAll }, head, h("tbody", {}, rows)));
  if (focused.isContentEditable && focused.textContent !== text) selectAll({ target: focused });
}

/** As in a spreadsheet, typing replaces what a cell holds. */
function selectAll({ target }) {
  if (target.isContentEditable) getSelection().selectAllChildren(target);
}

function step(event) {
  if (!(event.key in STEPS && event.target.isContentEditable)) return;
  event.preventDefault();
  const row = event.target.parentElement;
  row.parentElement.rows[row.sectionRowIndex + STEPS[event.key]]?.cells[event.target.cellIndex].focus();
}
