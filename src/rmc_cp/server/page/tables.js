// The orders, trucks, plants and pumps, corrected in place.

import { call, exchange } from "./api.js";
import { openDay, refresh } from "./days.js";
import { $, button, h } from "./dom.js";
import { Draft } from "./drafts.js";
import { cell, drawGrid } from "./grid.js";
import { attempt, confirmed, notify, report } from "./notices.js";
import { proposeEdits } from "./proposal.js";
import { state, update, watch } from "./state.js";
import { drawUnsaved, namesOf } from "./unsaved.js";

const TRIES = 3; // at saving, while others keep changing the day
const SITE = {
  name: "site",
  label: "same site as",
  note: "For a new row: the id of another that is at the same place.",
};

/** By the id of their day. One that holds edits stays when another day is opened. */
const drafts = new Map();
/** The open day's. */
let draft = new Draft(null);
/** The id of the last proposal that was made of it. */
let proposed = null;
let rowsAdded = 0;

const unsaved = () => [...drafts.values()].filter((own) => own.edits().length);

async function load(own = draft) {
  const { answer, version } = await exchange("GET", `days/${own.dayId}/tables`);
  own.read(answer, version);
  draw();
}

function draw() {
  drawStatus();
  if (!state.table) return;
  if (!draft.tables) return drawGrid($("#table"), [], []);
  const { table } = state;
  const fields = shownColumns(table);
  const edited = new Set(draft.edits().map(({ id }) => id));
  const isFound = (record) => Object.values(record).some((text) => text.toLowerCase().includes(state.filter));
  const records = [...draft.tables[table].records.values()].filter((own) => edited.has(own.id) || isFound(own));
  const heading = ({ name, label, note }) =>
    h("th", { title: note, "data-key": name }, label ?? name.replaceAll("_", " "));
  drawGrid(
    $("#table"),
    [fields.map(heading), h("td", { "data-key": "" })],
    [newRowsOf(table).map((row) => newRow(row, fields)), records.map(({ id }) => storedRow({ table, id }, fields))],
  );
}

function drawStatus() {
  $("#save").disabled = !draft.edits().length;
  $("#revert").disabled = !draft.edits().length && !draft.newRows.length;
  drawUnsaved(unsaved(), { onShow: (own) => show(own).catch(report), onRevert: revert, onChosen: draw });
}

const newRowsOf = (table) => draft.newRows.filter((row) => row.table === table);

function shownColumns(table) {
  const added = newRowsOf(table);
  const marked = [...draft.faults, ...draft.changes()].filter((own) => own.table === table).map(({ field }) => field);
  const shows = ({ name, used }) =>
    used || $("#every-column").checked || marked.includes(name) || added.some(({ values }) => name in values);
  const columns = draft.tables[table].columns.filter(shows);
  const takesSite = added.length > 0 && ["orders", "plants"].includes(table);
  const drives = columns.filter(({ kind }) => kind === "drive");
  return [...columns.filter(({ kind }) => kind !== "drive"), ...(takesSite ? [SITE] : []), ...drives];
}

function storedRow(row, fields) {
  const isRemoved = draft.isRemoved(row);
  const cells = fields.slice(1).map(({ name }) => {
    const place = { ...row, field: name };
    return isRemoved || name === SITE.name ? h("td", { "data-key": name }, draft.stored(place)) : storedCell(place);
  });
  const toggle = () => {
    draft.toggleRemoval(row);
    draw();
  };
  return h(
    "tr",
    { class: isRemoved && "removed", "data-key": `${row.table} ${row.id}` },
    h("th", { scope: "row", class: isAtFault({ ...row, field: null }) && "fault", "data-key": "id" }, row.id),
    cells,
    lastCell(isRemoved ? "Keep" : "Remove", toggle),
  );
}

function storedCell(place) {
  const onTyped = (text, element) => {
    draft.type(place, text);
    clearFault(place);
    element.className = markOf(place) || "";
    drawStatus();
  };
  const attributes = { class: markOf(place), "data-key": place.field, onfocus: () => draft.enter(place) };
  return cell(draft.changeAt(place)?.text ?? draft.stored(place), onTyped, attributes);
}

function markOf(place) {
  const change = draft.changeAt(place);
  if (isAtFault(place)) return "fault";
  return change !== null && (change.seen === draft.stored(place) ? "changed" : "conflict");
}

function newRow(row, fields) {
  const cells = fields.map(({ name }) => {
    const place = () => ({ table: row.table, id: row.values.id?.trim(), field: name });
    const onTyped = (text, element) => {
      clearFault(place());
      row.values[name] = text;
      element.className = "changed";
      drawStatus();
    };
    return cell(row.values[name], onTyped, { class: isAtFault(place()) ? "fault" : "changed", "data-key": name });
  });
  const drop = () => {
    draft.dropRow(row);
    draw();
  };
  return h("tr", { "data-key": `new ${row.number}` }, cells, lastCell("Remove", drop));
}

const lastCell = (label, action) => h("td", { "data-key": "" }, button(label, action, { class: "link" }));

const isAt = (fault, { table, id, field }) => fault.table === table && fault.id === id && fault.field === field;

const isAtFault = (place) => draft.faults.some((fault) => isAt(fault, place));

function clearFault(place) {
  draft.faults = draft.faults.filter((fault) => !isAt(fault, place));
}

/** Brings the first cell that needs a look onto the screen. */
async function show(own) {
  if (own !== draft) await openDay(own.dayId);
  const [first] = [...own.conflicts(), ...own.faults, ...own.edits()];
  update({ table: first?.table ?? state.table });
  draw();
  const marked = $("#table :is(.conflict, .fault)") ?? $("#table :is(.changed, .removed)");
  marked?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

function revert(own) {
  own.revert();
  if (own === draft) closeProposal();
  draw();
}

function closeProposal() {
  if (state.proposal?.id === proposed) update({ proposal: null });
}

/** Resolves to whether nothing is left unsaved. Edits that change loads stay unsaved until their proposal is accepted. */
export async function saveTables() {
  const own = draft;
  closeProposal();
  for (let tries = 1; own === draft && own.edits().length; tries++) {
    try {
      await save(own);
      break;
    } catch (error) {
      own.faults = error.cells ?? [];
      if (own.faults.length && own === draft) await show(own);
      if (error.status !== 412 || tries === TRIES) throw error;
      await Promise.all([load(own), refresh()]);
    }
  }
  return own === draft && !own.edits().length;
}

async function save(own) {
  const edits = own.edits();
  const obstacle = obstacleTo(own);
  if (obstacle) {
    notify(obstacle);
    return show(own);
  }
  const sent = own.snapshot();
  const proposal = await call("POST", `days/${own.dayId}/edits`, { edits }, sent.version);
  if (own !== draft) return;
  own.faults = [];
  proposed = proposal.id;
  const onAccepted = () => {
    own.settle(sent);
    confirmed(`Saved: ${namesOf(edits)}.`);
    draw();
  };
  const onDiscarded = () => {
    own.drop(sent);
    confirmed(`Discarded: your edits of ${namesOf(edits)}.`);
    draw();
  };
  await proposeEdits(proposal, onAccepted, saveTables, onDiscarded);
}

function obstacleTo(own) {
  if (own.conflicts().length) return "Someone else has changed what you edited. Choose below whose change holds.";
  return own.edits().some(({ id }) => !id) && "A new row needs an id.";
}

watch(["dayId", "version", "table"], () => {
  if (draft.dayId !== state.dayId) {
    if (!draft.edits().length) drafts.delete(draft.dayId);
    draft = drafts.get(state.dayId) ?? new Draft(state.dayId);
    drafts.set(state.dayId, draft);
  }
  const isNeeded = state.table || draft.edits().length;
  if (isNeeded && draft.version < state.version) load().catch(report);
  draw();
});
watch(["filter"], draw);
watch(["days"], drawStatus);

$("#every-column").addEventListener("change", draw);
$("#save").addEventListener("click", () => attempt("Checking", saveTables));
$("#revert").addEventListener("click", () => revert(draft));
$("#add-row").addEventListener("click", () => {
  draft.newRows.unshift({ table: state.table, number: ++rowsAdded, values: {} });
  draw();
  $("#table tbody td")?.focus();
});
addEventListener("beforeunload", (event) => unsaved().length && event.preventDefault());
