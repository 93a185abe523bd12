// A new day from files or a sample, and correcting the cells that keep a workbook from being read.

import { call } from "./api.js";
import { choose, droppedFiles, filesOnDisk, forgetFiles, isChosen } from "./chosen.js";
import { openDay } from "./days.js";
import { $, button, fill, h } from "./dom.js";
import { cell, drawGrid } from "./grid.js";
import { attempt, notify, report } from "./notices.js";
import { state, update, watch } from "./state.js";
import { counted } from "./words.js";

const FIRST_SAMPLE = "supplier-150"; // the one that is shaped like a real order book
const SPARE_ROWS = 2; // for a missing setting or record
// Some browsers keep a copy of a chosen file, and never look at the disk again.
const UNCHANGED = "The mistakes are the same. If you have corrected your file, save it and choose it again";
const corrections = new Map();
/** The sheets as they were in the file when the corrections were typed. */
let originals = [];

const place = ({ sheet, row, column }) => JSON.stringify([sheet, row, column]);
const letters = (index) =>
  (index > 25 ? letters(Math.floor(index / 26) - 1) : "") + String.fromCharCode(65 + (index % 26));

/** A file with the name of one that has mistakes is that file, corrected. Any other begins anew. */
function take(files) {
  if (!files.length) return;
  attempt("Reading", () => {
    if (!(state.mistakes && files.some(isChosen))) {
      forgetFiles();
      corrections.clear();
    }
    choose(files);
    return read();
  });
}

async function read() {
  const { form, unreadable } = await filesOnDisk();
  const trouble = state.mistakes ? "has changed or moved, so the browser must be given it again" : "cannot be read";
  if (unreadable.length) return askForTheFile(`The file ${unreadable.join(", ")} ${trouble}`);
  const outdated = corrections.size ? forgetOutdated(await call("POST", "sheets", form)) : [];
  const before = state.mistakes?.problems.join();
  form.append("corrections", JSON.stringify([...corrections.values()]));
  await send(form);
  if (outdated.length) notify("Your file has changed at these cells, so what you typed there is dropped", outdated);
  else if (before && before === state.mistakes?.problems.join()) askForTheFile(UNCHANGED);
}

function askForTheFile(why) {
  notify(
    why,
    [],
    button("Choose it again", () => $("#files").click(), { class: "primary" }),
  );
}

/** A correction holds if its cell is as it was, in a row and a column with the same names. Returns the others. */
function forgetOutdated(sheets) {
  const outdated = [...corrections.values()].filter(
    (own) => surroundings(originals, own) !== surroundings(sheets, own),
  );
  for (const own of outdated) corrections.delete(place(own));
  originals = sheets;
  return outdated.map(({ sheet, row, column, value }) => `${sheet}, ${letters(column - 1)}${row}: “${value}”`);
}

function surroundings(sheets, { sheet, row, column }) {
  const rows = sheets.find(({ name }) => name === sheet)?.rows ?? [];
  const own = rows[row - 1] ?? [];
  const header = rows.map((texts) => texts[column - 1]).find(Boolean);
  return JSON.stringify([own[column - 1] ?? "", own.find(Boolean), header]);
}

async function send(form) {
  try {
    await openDay((await call("POST", "days", form)).id);
    update({ mistakes: null });
  } catch (error) {
    if (!error.sheets?.length) throw error;
    if (!corrections.size) originals = error.sheets;
    await openDay("");
    update({ mistakes: error });
    goTo(error.cells[0] ?? { sheet: error.sheets[0].name });
  }
}

function goTo({ sheet, row, column }) {
  showSheet(state.mistakes.sheets.find(({ name }) => name === sheet));
  $("#sheet tbody").rows[row - 1]?.cells[column ?? 1]?.focus();
}

function showSheet(chosen) {
  const { sheets, cells, problems } = state.mistakes;
  const faults = new Map(cells.map((own) => [place(own), problems[own.problem]]));
  const tab = (own) => button(own.name, () => showSheet(own), { "aria-pressed": String(own === chosen) });
  const marked = cells.filter(({ sheet }) => sheet === chosen.name).map(({ column }) => column);
  const width = 1 + Math.max(1, ...marked, ...chosen.rows.map((row) => row.length)); // one to spare
  const rows = [...chosen.rows, ...Array(SPARE_ROWS).fill([])];
  const columns = [...Array(width).keys()];

  function typedCell(row, column, text) {
    const at = { sheet: chosen.name, row, column };
    const [fault, typed] = [faults.get(place(at)), corrections.get(place(at))];
    const onTyped = (value, element) => {
      corrections.set(place(at), { ...at, value });
      element.className = "changed";
    };
    return cell(typed?.value ?? text, onTyped, { class: fault ? "fault" : typed && "changed", title: fault });
  }

  function line(texts, index) {
    const fault = faults.get(place({ sheet: chosen.name, row: index + 1, column: null }));
    const heading = h("th", { scope: "row", class: fault && "fault", title: fault }, index + 1);
    return h(
      "tr",
      {},
      heading,
      columns.map((column) => typedCell(index + 1, column + 1, texts[column])),
    );
  }

  fill($("#sheets"), sheets.map(tab));
  drawGrid($("#sheet"), [h("td"), columns.map((column) => h("th", {}, letters(column)))], rows.map(line));
}

watch(["mistakes"], () => {
  const { problems = [], cells } = state.mistakes ?? {};
  const items = problems.map((problem, index) => {
    const at = cells.find((own) => own.problem === index);
    return h("li", {}, at ? button(problem, () => goTo(at), { class: "entry" }) : problem);
  });
  fill($("#problems"), h("h2", {}, counted(problems.length, "mistake")), h("ul", { class: "list" }, items));
});

function sampleButton(name) {
  const open = async () => openDay((await call("POST", `samples/${name}`)).id);
  return button(name, () => attempt("Opening", open), { class: name === FIRST_SAMPLE && "primary" });
}

call("GET", "samples").then((names) => {
  names.sort((a, b) => (b === FIRST_SAMPLE) - (a === FIRST_SAMPLE) || a.localeCompare(b, "en", { numeric: true }));
  fill($("#samples"), names.map(sampleButton));
}, report);

$("#files").addEventListener("change", ({ target }) => {
  take([...target.files].map((file) => ({ file })));
  target.value = "";
});
$("#reread").addEventListener("click", () => attempt("Reading", read));
$("#give-up").addEventListener("click", () => update({ mistakes: null }));
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  if (!state.day) take(droppedFiles(event.dataTransfer)); // on an open day, they are tickets
});
