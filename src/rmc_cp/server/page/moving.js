// Selecting a load, and giving it to another truck: by dragging, by the keyboard, or from a list.

import { callDay } from "./api.js";
import { $, fill, fillSelect, onSubmit } from "./dom.js";
import { ROW } from "./drawing.js";
import { attempt, notify } from "./notices.js";
import { propose } from "./proposal.js";
import { hasPlan, selectedLoad, shown, state, update, watch } from "./state.js";
import { drawn, located, reveal, zoomBy } from "./timeline.js";
import { aboutLoad, clock, truckName } from "./words.js";

const HINT = "Drag a load to another truck. Or: arrow keys select one, Enter picks it up, and Enter puts it down.";
const ZOOMS = { "+": 1.5, "=": 1.5, "-": 1 / 1.5, 0: 0 };
const ROWS = { ArrowUp: -1, ArrowDown: 1, PageUp: -10, PageDown: 10 };
const TRIPS = { ArrowLeft: -1, ArrowRight: 1 };
const frame = $("#timeline");
/** While the selected load is picked up: the truck that it comes `from`, and the one that it is `over`, if any. */
let carried = null;
/** The height `from` which the pointer went down on a trip, and its `x` and `y` now. */
let pointer = null;

const select = (trip) => update({ selected: trip ? { order: trip.load.order, number: trip.load.number } : null });
const hasBegun = (load) => (shown().follows_tickets ? load.ticket !== null : load.load_at < (state.now ?? 0));
const canGive = (load) => !(state.proposal || hasBegun(load));
const indexOf = (truck) => drawn.rows.findIndex(({ id }) => id === truck);
const rowAt = (clientY) => Math.floor((clientY - $("#rows").getBoundingClientRect().top) / ROW);
const tripUnder = ({ clientY, target }) =>
  drawn.rows[rowAt(clientY)]?.trips.find(({ element }) => element?.contains(target));

/** Rows run on under the time scale and the foot, where nothing can be dropped. */
function truckUnder({ x, y }) {
  const isOnARow = document.elementFromPoint(x, y)?.closest("#timeline .row");
  return isOnARow ? drawn.rows[rowAt(y)]?.id : undefined;
}

function give({ order, number, truck: own }, truck) {
  const ask = async () => propose(await callDay("POST", "moves", { order, load: number, truck }), { again: ask });
  if (truck !== own) attempt("Trying the move", ask);
}

function refuse({ order, number, truck, plant, load_at, ticket }) {
  const why = ticket ? `ticket ${ticket.id} says that ${truck} loaded it` : `${truck} began to load it`;
  notify(`Load ${number} of ${order} cannot be moved: ${why} at ${plant} at ${clock(load_at)}.`);
}

function pickUp() {
  const { trip } = located();
  if (!trip || state.chart !== "trucks" || state.proposal) return;
  carried = { from: trip.load.truck, over: trip.load.truck };
  goOnCarrying();
}

/** A forecast may come at any time. It moves the load and the rows, and may say that the load has begun. */
function goOnCarrying() {
  const { trip } = located();
  if (trip && hasBegun(trip.load)) refuse(trip.load);
  else if (trip?.load.truck !== carried.from) notify(`The plan has changed: the load is no longer on ${carried.from}.`);
  else return carryTo(pointer ? truckUnder(pointer) : carried.over);
  putDown(false);
}

function carryTo(truck) {
  const { trip } = located();
  const { x } = drawn.scale;
  const isIdle = (row) => !row.isDown && row.trips.every(({ start, end }) => end <= trip.start || start >= trip.end);
  carried.over = truck;
  for (const [at, row] of drawn.rows.entries()) {
    $("#names").children[at].classList.toggle("idle", isIdle(row));
    $("#names").children[at].classList.toggle("target", row.id === truck);
  }
  const box = {
    left: `${x(trip.start)}px`,
    width: `${x(trip.end) - x(trip.start)}px`,
    top: `${indexOf(truck) * ROW}px`,
  };
  Object.assign($("#ghost").style, box);
  showCarried();
}

function carryBy(rows) {
  const index = Math.max(0, Math.min(indexOf(carried.over) + rows, drawn.rows.length - 1));
  carryTo(drawn.rows[index].id);
  reveal(index, located().trip);
}

function putDown(isMeant) {
  const truck = carried?.over;
  [carried, pointer] = [null, null];
  showCarried();
  if (truck && isMeant) give(selectedLoad(), truck);
}

function showCarried() {
  frame.classList.toggle("carrying", Boolean(carried));
  $("#ghost").hidden = !carried?.over;
  const load = selectedLoad();
  const idle = state.chart === "trucks" && hasPlan() && !state.proposal && HINT;
  const question = carried?.over ? `Give it to ${carried.over}?` : "This is no truck's row.";
  const over = carried && `${question} Trucks in green have no load then. Esc cancels.`;
  const about = load && aboutLoad(load, shown()) + (hasBegun(load) ? ". It has begun, and cannot be moved." : "");
  fill($("#about-load"), over || about || idle);
  $("#about-load").title = about || "";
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
  else if (carried && key in ROWS) carryBy(ROWS[key]);
  else if (key in ROWS || key in TRIPS) carried || select(neighbour(key));
  else if (key in ZOOMS) carried || zoomBy(ZOOMS[key]);
  else return;
  event.preventDefault();
}

function onPointerDown(event) {
  if (event.button !== 0) return;
  putDown(false);
  const trip = tripUnder(event);
  if (trip) pointer = { from: event.clientY, x: event.clientX, y: event.clientY };
  select(trip);
}

function onPointerMove({ clientX, clientY }) {
  if (!pointer) return;
  Object.assign(pointer, { x: clientX, y: clientY });
  if (carried) carryTo(truckUnder(pointer));
  else if (Math.abs(clientY - pointer.from) > 4) {
    pickUp();
    scrollAtTheEdges();
  }
}

function scrollAtTheEdges() {
  if (!(pointer && carried)) return;
  const [top, bottom] = [$("#scale").getBoundingClientRect().bottom, frame.getBoundingClientRect().bottom];
  const beyond = pointer.y - Math.max(top, Math.min(pointer.y, bottom - ROW));
  if (beyond) {
    frame.scrollTop += beyond / 2;
    carryTo(truckUnder(pointer));
  }
  requestAnimationFrame(scrollAtTheEdges);
}

function revealSelected() {
  const { index, trip } = located();
  if (trip && !pointer) reveal(index, trip);
}

export function followLoads() {
  watch(["dayId", "proposal", "chart", "table", "filter"], () => putDown(false));
  watch(["day", "now"], () => carried && goOnCarrying());
  watch(["day", "proposal", "selected", "now"], showSelected);
  watch(["selected"], () => carried && putDown(false));
  watch(["selected", "chart", "table"], revealSelected);
  watch(["proposal"], () => state.proposal || revealSelected());
  frame.addEventListener("keydown", onKey);
  $("#chart").addEventListener("pointerdown", onPointerDown);
  $("#chart").addEventListener("pointerover", (event) => {
    const trip = tripUnder(event);
    $("#chart").title = trip ? aboutLoad(trip.load, shown()) : "";
  });
  addEventListener("pointermove", onPointerMove);
  addEventListener("pointerup", () => pointer && putDown(true));
  addEventListener("pointercancel", () => putDown(false));
  onSubmit($("#give"), ({ truck }) => give(selectedLoad(), truck));
}
