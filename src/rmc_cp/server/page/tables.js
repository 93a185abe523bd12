// The orders, trucks, plants and pumps, corrected in place.

import { call, exchange } from "./api.js";
import { $, button, h } from "./dom.js";
import { cell, drawGrid } from "./grid.js";
import { attempt, notify, report } from "./notices.js";
import { proposeEdits } from "./proposal.js";
import { state, watch } from "./state.js";

/** The tables as they were read, with their day and version. They are not read again under what is being typed. */
let read = null;
/** Not saved yet, in the form that the server takes. */
let edits = [];
let faults = [];

const editOf = (id) => edits.find((edit) => edit.table === state.table && edit.id === id && edit.action !== "add");

async function load() {
  const { id } = state.day;
  const { answer: tables, version } = await exchange("GET", `days/${id}/tables`);
  if (id !== state.day?.id) return;
  read = { id, version, tables };
  draw();
}

function draw() {
  showButtons();
  if (!state.table || !read) return;
  const { columns, rows } = read.tables[state.table];
  const own = edits.filter((edit) => edit.table === state.table);
  const isAtFault = (name) => faults.some(({ table, field }) => table === state.table && field === name);
  const shows = ({ name, used }) =>
    used || $("#every-column").checked || isAtFault(name) || own.some((edit) => name in edit.values);
  const fields = columns.map((column, index) => ({ ...column, index })).filter(shows);
  const found = rows.filter((row) => row.some((text) => text.toLowerCase().includes(state.filter)));
  const added = own.filter((edit) => edit.action === "add");
  drawGrid(
    $("#table"),
    [fields.map(({ name, note }) => h("th", { title: note }, name.replaceAll("_", " "))), h("td")],
    [added.map((edit) => newRow(edit, fields)), found.map((row) => storedRow(row, fields))],
  );
}

function storedRow(row, fields) {
  const [id] = row;
  const isRemoved = editOf(id)?.action === "remove";
  const cells = fields.slice(1).map(({ name, index }) => {
    const typed = editOf(id)?.values[name];
    const onTyped = (text, element) => {
      const values = { ...editOf(id)?.values, [name]: text };
      if (text === row[index]) delete values[name];
      replace(editOf(id), Object.keys(values).length && { table: state.table, id, action: "change", values });
      faults = faults.filter((own) => !isAt(own, id, name));
      element.className = name in values ? "changed" : "";
    };
    const marks = { class: faultClass(id, name) || (typed !== undefined && "changed") };
    return isRemoved ? h("td", {}, row[index]) : cell(typed ?? row[index], onTyped, marks);
  });
  const toggle = () => {
    replace(editOf(id), !isRemoved && { table: state.table, id, action: "remove", values: {} });
    draw();
  };
  const heading = h("th", { scope: "row", class: faultClass(id, null) }, id);
  return h("tr", { class: isRemoved && "removed" }, heading, cells, lastCell(isRemoved ? "Keep" : "Remove", toggle));
}

function newRow(edit, fields) {
  const cells = fields.map(({ name }) => {
    const holder = name === "id" ? edit : edit.values;
    const onTyped = (text, element) => {
      faults = faults.filter((own) => !isAt(own, edit.id, name));
      element.className = "changed";
      holder[name] = text.trim();
      if (!holder[name] && name !== "id") delete holder[name];
    };
    return cell(holder[name], onTyped, { class: faultClass(edit.id, name) || "changed" });
  });
  const drop = () => {
    replace(edit, null);
    draw();
  };
  return h("tr", {}, cells, lastCell("Remove", drop));
}

const lastCell = (label, action) => h("td", {}, button(label, action, { class: "link" }));

const isAt = (fault, id, field) => fault.table === state.table && fault.id === id && fault.field === field;

const faultClass = (id, field) => faults.some((own) => isAt(own, id, field)) && "fault";

function replace(old, edit) {
  edits = [...edits.filter((own) => own !== old), ...(edit ? [edit] : [])];
  showButtons();
}

function showButtons() {
  $("#save").disabled = $("#revert").disabled = !edits.length;
}

function forget() {
  [edits, faults] = [[], []];
}

async function save() {
  if (edits.some((edit) => !edit.id)) return notify("A new row needs an id.");
  try {
    const proposal = await call("POST", `days/${read.id}/edits`, { edits }, read.version);
    faults = [];
    await proposeEdits(proposal, forget);
  } catch (error) {
    faults = error.cells ?? [];
    if (error.status === 412) await load(); // with what was typed on top of what is there now
    draw();
    throw error;
  }
}

/** Resolves to whether nothing is left unsaved. Edits that change loads stay unsaved until their proposal is accepted. */
export async function saveTables() {
  if (edits.length) await save();
  return !edits.length;
}

watch(["day", "table"], () => {
  if (read && read.id !== state.day?.id) {
    read = null;
    forget();
    drawGrid($("#table"), [], []);
  }
  if (state.table && !edits.length && read?.version !== state.day.version) load().catch(report);
  else draw();
});
watch(["filter"], draw);

$("#every-column").addEventListener("change", draw);
$("#save").addEventListener("click", () => attempt("Checking", save));
$("#revert").addEventListener("click", () => {
  forget();
  load().catch(report);
});
$("#add-row").addEventListener("click", () => {
  edits = [{ table: state.table, id: "", action: "add", values: {} }, ...edits];
  draw();
  $("#table tbody td")?.focus();
});
addEventListener("beforeunload", (event) => edits.length && event.preventDefault());
