// A new day from files or a sample, and correcting the cells that keep a workbook from being read.

import { call } from "./api.js";
import { openDay } from "./days.js";
import { $, button, fill, h } from "./dom.js";
import { cell, drawGrid } from "./grid.js";
import { attempt, report } from "./notices.js";
import { state, update, watch } from "./state.js";
import { counted } from "./words.js";

const FIRST_SAMPLE = "supplier-150"; // the one that is shaped like a real order book
let files = [];
const corrections = new Map();

const place = ({ sheet, row, column }) => JSON.stringify([sheet, row, column]);
const letters = (index) =>
  (index > 25 ? letters(Math.floor(index / 26) - 1) : "") + String.fromCharCode(65 + (index % 26));

function take(chosen) {
  const given = [...chosen];
  if (!given.length) return;
  attempt("Reading", () => {
    files = given;
    corrections.clear();
    return send();
  });
}

async function send() {
  // A browser will not send a file again once it has changed on disk, so a copy is kept.
  files = await Promise.all(files.map(async (file) => new File([await file.arrayBuffer().catch(() => "")], file.name)));
  const form = new FormData();
  for (const file of files) form.append("file", file);
  form.append("corrections", JSON.stringify([...corrections.values()]));
  try {
    await openDay((await call("POST", "days", form)).id);
  } catch (error) {
    if (!error.sheets?.length) throw error;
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
  const width = 1 + Math.max(0, ...chosen.rows.map((row) => row.length)); // one to spare, for a missing column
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
  drawGrid($("#sheet"), [h("td"), columns.map((column) => h("th", {}, letters(column)))], chosen.rows.map(line));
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
  take(target.files);
  target.value = "";
});
$("#reread").addEventListener("click", () => attempt("Reading", send));
$("#give-up").addEventListener("click", () => update({ mistakes: null }));
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  take(event.dataTransfer.files);
});
