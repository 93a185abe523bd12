// What has been typed over a day's tables and is not saved yet.

import { spelled } from "./grid.js";

const keyOf = (...parts) => JSON.stringify(parts);

/** The tables as they were last read, and the cells, removals and new rows on top of them. */
export class Draft {
  version = 0;
  /** For each table, its columns, and its records by id. */
  tables = null;
  /** Each has its `text`, which is null until it is typed in, and the stored text that its typist has `seen`. */
  cells = new Map();
  /** Each has the record that was `seen`. */
  removals = new Map();
  /** Each has its `values` by field, with the id among them. */
  newRows = [];
  /** The cells that the server has refused. */
  faults = [];

  constructor(dayId) {
    this.dayId = dayId;
  }

  read(answer, version) {
    if (version <= this.version) return;
    for (const cell of this.cells.values()) if (!this.differs(cell)) cell.text = null;
    this.version = version;
    this.tables = {};
    for (const [table, { columns, rows }] of Object.entries(answer)) {
      const record = (row) => Object.fromEntries(columns.map(({ name }, index) => [name, row[index]]));
      this.tables[table] = { columns, records: new Map(rows.map((row) => [row[0], record(row)])) };
    }
    for (const [key, removal] of this.removals) if (!this.record(removal)) this.removals.delete(key);
  }

  record({ table, id }) {
    return this.tables[table].records.get(id);
  }

  stored(place) {
    return this.record(place)?.[place.field];
  }

  differs(cell) {
    return cell.text !== null && cell.text !== this.stored(cell);
  }

  /** The cell at that place, if it differs from what is stored. */
  changeAt({ table, id, field }) {
    const cell = this.cells.get(keyOf(table, id, field));
    return cell && this.differs(cell) ? cell : null;
  }

  /** What the cell holds now counts as seen. A colleague's change from here on is a conflict. */
  enter(place) {
    if (this.changeAt(place)) return;
    this.cells.set(keyOf(place.table, place.id, place.field), { ...place, text: null, seen: this.stored(place) });
  }

  type(place, text) {
    const key = keyOf(place.table, place.id, place.field);
    if (!this.cells.has(key)) this.enter(place);
    this.cells.get(key).text = text;
  }

  isRemoved({ table, id }) {
    return this.removals.has(keyOf(table, id));
  }

  toggleRemoval({ table, id }) {
    const key = keyOf(table, id);
    if (!this.removals.delete(key)) this.removals.set(key, { table, id, seen: this.record({ table, id }) });
  }

  dropRow(row) {
    this.newRows = this.newRows.filter((own) => own !== row);
  }

  changes() {
    return [...this.cells.values()].filter((cell) => this.differs(cell) && !this.isRemoved(cell));
  }

  filledRows() {
    return this.newRows.filter(({ values }) => Object.values(values).some((text) => text.trim()));
  }

  /** The changes and removals whose cell or record someone else has changed since it was seen. */
  conflicts() {
    const cells = this.changes().filter((cell) => this.stored(cell) !== cell.seen);
    const removals = [...this.removals.values()].filter((removal) => this.changedFields(removal).length);
    return [...cells, ...removals];
  }

  changedFields(removal) {
    const record = this.record(removal);
    return Object.keys(record).filter((field) => record[field] !== (removal.seen[field] ?? ""));
  }

  keepMine(conflict) {
    conflict.seen = conflict.field ? this.stored(conflict) : this.record(conflict);
  }

  takeTheirs(conflict) {
    if (conflict.field) conflict.text = null;
    else this.toggleRemoval(conflict);
  }

  /** All that is unsaved, in the form that the server takes. */
  edits() {
    const added = this.filledRows().map(({ table, values: { id = "", site = "", ...values } }) => {
      const given = Object.entries(values).filter(([, text]) => text.trim());
      return { table, id: id.trim(), action: "add", site: site.trim() || null, values: this.spelled(table, given) };
    });
    const byRecord = Map.groupBy(this.changes(), ({ table, id }) => keyOf(table, id));
    const changed = [...byRecord.values()].map((cells) => {
      const [{ table, id }] = cells;
      const given = cells.map(({ field, text }) => [field, text]);
      return { table, id, action: "change", values: this.spelled(table, given) };
    });
    const removed = [...this.removals.values()].map(({ table, id }) => ({ table, id, action: "remove" }));
    return [...added, ...changed, ...removed];
  }

  spelled(table, texts) {
    const kindOf = (field) => this.tables[table].columns.find(({ name }) => name === field)?.kind;
    return Object.fromEntries(texts.map(([field, text]) => [field, spelled(text, kindOf(field))]));
  }

  /** A copy of all that is unsaved, to tell it later from what is typed while it is being saved. */
  snapshot() {
    return {
      version: this.version,
      cells: this.changes().map((cell) => ({ ...cell })),
      removals: [...this.removals.values()],
      rows: this.filledRows().map((row) => ({ row, values: { ...row.values } })),
    };
  }

  /** Forgets what is in the snapshot, and keeps what has been typed since. */
  drop({ cells, removals, rows }) {
    for (const cell of cells) if (this.changeAt(cell)?.text === cell.text) this.type(cell, null);
    for (const { table, id } of removals) this.removals.delete(keyOf(table, id));
    for (const { row, values } of rows) if (keyOf(row.values) === keyOf(values)) this.dropRow(row);
    this.faults = [];
  }

  /** The snapshot is stored. What has been typed since stays, as changes to it. */
  settle(sent) {
    if (this.version === sent.version) this.assume(sent);
    for (const { table, id, field, text } of sent.cells) {
      const cell = this.cells.get(keyOf(table, id, field));
      if (cell) Object.assign(cell, { seen: text, text: cell.text === text ? null : cell.text });
    }
    for (const { row, values } of sent.rows.filter(({ row, values }) => row.values.id === values.id)) {
      this.dropRow(row);
      for (const [field, text] of Object.entries(row.values)) {
        if (text !== values[field] && field !== "site")
          this.type({ table: row.table, id: values.id.trim(), field }, text);
      }
    }
    for (const { table, id } of sent.removals) this.removals.delete(keyOf(table, id));
  }

  /** Until the tables are read again, they are taken to hold what was sent. */
  assume({ cells, removals, rows }) {
    for (const cell of cells) this.record(cell)[cell.field] = cell.text;
    for (const { table, id } of removals) this.tables[table].records.delete(id);
    for (const { row, values } of rows) {
      const { columns, records } = this.tables[row.table];
      records.set(values.id.trim(), Object.fromEntries(columns.map(({ name }) => [name, values[name] ?? ""])));
    }
  }

  revert() {
    this.cells.clear();
    this.removals.clear();
    this.newRows = [];
    this.faults = [];
  }
}
