// Selecting a load, and giving it to another truck: by dragging, by the keyboard, or from a list.

import { callDay } from "./api.js";
import { $, fill, fillSelect, onSubmit } from "./dom.js";
import { ROW } from "./drawing.js";
import { attempt } from "./notices.js";
import { propose } from "./proposal.js";
import { hasPlan, isSelected, lockedBefore, selectedLoad, shown, state, update, watch } from "./state.js";
import { drawn, reveal, zoomBy } from "./timeline.js";
import { aboutLoad, truckName } from "./words.js";

const HINT = "Drag a load to another truck. Or: arrow keys select one, Enter picks it up, and Enter puts it down.";
const ZOOMS = { "+": 1.5, "=": 1.5, "-": 1 / 1.5, 0: 0 };
const ROWS = { ArrowUp: -1, ArrowDown: 1, PageUp: -10, PageDown: 10 };
const TRIPS = { ArrowLeft: -1, ArrowRight: 1 };
const frame = $("#timeline");
/** The trip that is picked up, and the index of the row that it is over. */
let carried = null;
/** Where the pointer went down on a trip, and where it is. */
let pointer = null;

const select = (trip) => update({ selected: trip ? { order: trip.load.order, number: trip.load.number } : null });
const hasBegun = (load) => load.load_at < (lockedBefore() ?? 0);
const canGive = (load) => !(state.proposal || hasBegun(load));
const rowAt = (clientY) => Math.floor((clientY - $("#rows").getBoundingClientRect().top) / ROW);
const tripUnder = ({ clientY, target }) =>
  drawn.rows[rowAt(clientY)]?.trips.find(({ element }) => element?.contains(target));

/** The selected trip, and the index of its row. */
function located() {
  const index = drawn.rows.findIndex(({ trips }) => trips.some(({ load }) => isSelected(load)));
  return { index, trip: drawn.rows[index]?.trips.find(({ load }) => isSelected(load)) };
}

function give({ order, number, truck: own }, truck) {
  const body = { order, load: number, truck, now: lockedBefore() };
  if (truck !== own) attempt("Trying the move", async () => propose(await callDay("POST", "moves", body)));
}

function pickUp() {
  const { index, trip } = located();
  if (!(trip && state.chart === "trucks" && canGive(trip.load))) return;
  carried = { trip };
  const isIdle = (row) => !row.isDown && row.trips.every(({ start, end }) => end <= trip.start || start >= trip.end);
  for (const [at, row] of drawn.rows.entries()) $("#names").children[at].classList.toggle("idle", isIdle(row));
  carryTo(index);
}

function carryTo(index) {
  const { trip } = carried;
  const { x } = drawn.scale;
  carried.index = Math.max(0, Math.min(index, drawn.rows.length - 1));
  const box = {
    left: `${x(trip.start)}px`,
    width: `${x(trip.end) - x(trip.start)}px`,
    top: `${carried.index * ROW}px`,
  };
  Object.assign($("#ghost").style, box);
  showCarried();
}

function putDown(isMeant) {
  const was = carried;
  [carried, pointer] = [null, null];
  showCarried();
  if (was && isMeant) give(was.trip.load, drawn.rows[was.index].id);
}

function showCarried() {
  frame.classList.toggle("carrying", Boolean(carried));
  $("#ghost").hidden = !carried;
  $("#names .target")?.classList.remove("target");
  $("#names").children[carried?.index]?.classList.add("target");
  const load = selectedLoad();
  const idle = state.chart === "trucks" && hasPlan() && !state.proposal && HINT;
  const over = carried && `Give it to ${drawn.rows[carried.index].id}? Trucks in green have no load then. Esc cancels.`;
  const about = load && aboutLoad(load, shown()) + (hasBegun(load) ? ". It has begun, and cannot be moved." : "");
  fill($("#about-load"), over || about || idle);
}

function showSelected() {
  const load = selectedLoad();
  const others =
    load && canGive(load) ? shown().trucks.filter(({ id, down }) => id !== load.truck && down === null) : [];
  $("#give").hidden = !others.length;
  fillSelect(
    $("#give").truck,
    others.map((truck) => [truck.id, `to ${truckName(truck)}`]),
  );
  showCarried();
}

/** The trip that lies so many rows up or down and is nearest in time, or so many along the row. */
function neighbour(key) {
  const { index, trip } = located();
  const withTrips = drawn.rows.filter(({ trips }) => trips.length);
  if (!trip) return withTrips[0]?.trips[0];
  if (key in TRIPS) return drawn.rows[index].trips[drawn.rows[index].trips.indexOf(trip) + TRIPS[key]] ?? trip;
  const at = Math.max(0, Math.min(withTrips.indexOf(drawn.rows[index]) + ROWS[key], withTrips.length - 1));
  const distance = (other) => Math.abs(other.start - trip.start);
  return withTrips[at].trips.toSorted((a, b) => distance(a) - distance(b))[0];
}

function onKey(event) {
  const { key } = event;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (key === "Enter" || key === " ") carried ? putDown(true) : pickUp();
  else if (key === "Escape") carried ? putDown(false) : state.proposal || select(null);
  else if (carried && key in ROWS) {
    carryTo(carried.index + ROWS[key]);
    reveal(carried.index, carried.trip);
  } else if (key in ROWS || key in TRIPS) carried || select(neighbour(key));
  else if (key in ZOOMS) carried || zoomBy(ZOOMS[key]);
  else return;
  event.preventDefault();
}

function onPointerDown(event) {
  if (event.button !== 0) return;
  putDown(false);
  const trip = tripUnder(event);
  if (trip) pointer = { from: event.clientY, y: event.clientY };
  select(trip);
}

function onPointerMove({ clientY }) {
  if (!pointer) return;
  pointer.y = clientY;
  if (!carried && Math.abs(clientY - pointer.from) > 4) {
    pickUp();
    scrollAtTheEdges();
  }
  if (carried) carryTo(rowAt(clientY));
}

function scrollAtTheEdges() {
  if (!(pointer && carried)) return;
  const [top, bottom] = [$("#scale").getBoundingClientRect().bottom, frame.getBoundingClientRect().bottom];
  const beyond = pointer.y - Math.max(top, Math.min(pointer.y, bottom - ROW));
  if (beyond) {
    frame.scrollTop += beyond / 2;
    carryTo(rowAt(pointer.y));
  }
  requestAnimationFrame(scrollAtTheEdges);
}

function onPointerUp({ clientX, clientY }) {
  if (pointer) putDown(frame.contains(document.elementFromPoint(clientX, clientY)));
}

export function followLoads() {
  watch(["day", "proposal", "chart", "table", "filter"], () => putDown(false));
  watch(["day", "proposal", "selected", "now", "isUnderWay"], showSelected);
  watch(["selected", "chart", "table", "day"], () => {
    const { index, trip } = located();
    if (trip && !pointer && !state.table) reveal(index, trip);
  });
  frame.addEventListener("keydown", onKey);
  $("#chart").addEventListener("pointerdown", onPointerDown);
  $("#chart").addEventListener("pointerover", (event) => {
    const trip = tripUnder(event);
    $("#chart").title = trip ? aboutLoad(trip.load, shown()) : "";
  });
  addEventListener("pointermove", onPointerMove);
  addEventListener("pointerup", onPointerUp);
  addEventListener("pointercancel", () => putDown(false));
  onSubmit($("#give"), ({ truck }) => give(selectedLoad(), truck));
}
