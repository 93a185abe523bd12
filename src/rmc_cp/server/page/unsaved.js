// The bar under every view that names the unsaved edits, and asks whose value holds when two people edit one cell.

import { button, fill, h } from "./dom.js";
import { state } from "./state.js";
import { capital, counted } from "./words.js";

const MOST_NAMES = 6;
const bar = document.body.appendChild(h("section", { id: "unsaved", "aria-label": "Unsaved edits" }));

const recordName = ({ table, id }) => (id ? `${table.slice(0, -1)} ${id}` : `a new ${table.slice(0, -1)}`);

const quoted = (text) => (text ? `“${text}”` : "nothing");

export function namesOf(edits) {
  const more = edits.length > MOST_NAMES ? ` and ${edits.length - MOST_NAMES} more` : "";
  return edits.slice(0, MOST_NAMES).map(recordName).join(", ") + more;
}

/** `onShow` and `onRevert` get a draft, and `onChosen` is called once a conflict is settled. */
export function drawUnsaved(drafts, { onShow, onRevert, onChosen }) {
  const lines = drafts.map((draft) => [
    summary(draft, onShow, onRevert),
    draft.dayId === state.dayId && draft.conflicts().map((conflict) => question(draft, conflict, onChosen)),
  ]);
  fill(bar, lines);
}

function summary(draft, onShow, onRevert) {
  const edits = draft.edits();
  const day = state.days.find(({ id }) => id === draft.dayId);
  const isOpen = draft.dayId === state.dayId;
  const where = isOpen ? "" : ` in ${day?.name ?? "a day that is deleted"}`;
  return h(
    "div",
    { class: "group", "data-key": draft.dayId },
    h("b", {}, counted(edits.length, "unsaved edit"), where),
    h("span", {}, capital(namesOf(edits))),
    (isOpen || day) && button("Show", () => onShow(draft), { class: "link" }),
    button("Throw away", () => onRevert(draft), { class: "link" }),
  );
}

function question(draft, conflict, onChosen) {
  const { text, mine, theirs } = wording(draft, conflict);
  const choice = (label, choose) =>
    button(label, () => {
      choose();
      onChosen();
    });
  return h(
    "div",
    {
      class: "group conflict",
      role: "alert",
      "data-key": JSON.stringify([conflict.table, conflict.id, conflict.field]),
    },
    h("span", {}, text),
    mine && choice(mine, () => draft.keepMine(conflict)),
    choice(theirs, () => draft.takeTheirs(conflict)),
  );
}

function wording(draft, conflict) {
  const name = capital(recordName(conflict));
  if (!conflict.field) {
    const record = draft.record(conflict);
    const news = draft.changedFields(conflict).map((field) => `${field} to ${quoted(record[field])}`);
    const text = `${name}, which you remove, was changed meanwhile: ${news.join(", ")}.`;
    return { text, mine: "Remove it", theirs: "Keep it" };
  }
  const stored = draft.stored(conflict);
  const typed = `You typed ${quoted(conflict.text)}.`;
  if (stored === undefined)
    return { text: `${name}, ${conflict.field}: it was removed meanwhile. ${typed}`, theirs: "Drop mine" };
  const text = `${name}, ${conflict.field}: ${quoted(stored)} was saved meanwhile. ${typed}`;
  return { text, mine: "Keep mine", theirs: "Take theirs" };
}
