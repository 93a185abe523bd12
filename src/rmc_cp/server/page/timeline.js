// The timeline: its rows at the zoom chosen, the time now, and the load that is selected.

import { $, fill, h } from "./dom.js";
import { classes, classOf, drawRow, drawScale, drawTraffic, peakOf, ROW, tickOf } from "./drawing.js";
import { matching } from "./finding.js";
import { hasChanged, rowsOf, withChanges } from "./rows.js";
import "./selecting.js";
import { isSelected, shown, state, watch } from "./state.js";
import { clock, counted } from "./words.js";

const MOST_PIXELS_A_MINUTE = 12;
const ROWS_AHEAD = 20; // above and below the screen
const KINDS = {
  trucks: ["loading", "preparing", "driving loaded", "pouring", "washing", "driving empty", "waiting", "break"],
  orders: ["pouring", "left out"],
  plants: ["loading", "pause"],
  pumps: ["driving", "waiting", "setting up", "pumping", "washing out"],
};
const frame = $("#timeline");
/** How many screens wide the chart is. */
let zoom = 1;
/** Where it was scrolled to before a proposal. */
let topBefore = null;
/** The day's timeline when the proposal came. Against a later forecast, every load might seem changed. */
let before = null;
let widthDrawn = 0;

/** What is on the screen. */
export const drawn = { rows: [], scale: null };

const isOnScreen = () => Boolean(state.day) && !state.table && state.chart !== "board";

function draw() {
  if (!isOnScreen()) {
    drawn.rows = [];
    return;
  }
  const timeline = shown();
  const { claims, demand } = timeline;
  let rows = rowsOf(timeline, state.chart);
  if (state.proposal) {
    rows = withChanges(rows, rowsOf(before, state.chart));
    if ($("#only-changes input").checked && rows.some(hasChanged)) rows = rows.filter(hasChanged);
  }
  rows = matching(rows, state.filter, timeline);
  const hasDrivers = state.chart === "trucks" && timeline.trucks.some((truck) => truck.driver || truck.guaranteed);
  frame.classList.toggle("long-names", state.chart === "orders" || hasDrivers);
  const scale = scaleOf(timeline.span);
  widthDrawn = frame.clientWidth;
  Object.assign(drawn, { rows, scale });
  frame.classList.toggle("proposed", Boolean(state.proposal));
  frame.classList.toggle("unplanned", !claims);
  frame.classList.toggle("finding", Boolean(state.filter));
  frame.style.setProperty("--width", `${scale.width}px`);
  frame.style.setProperty("--tick", `${scale.x(tickOf(scale)) - scale.x(0)}px`);
  frame.style.setProperty("--origin", `${scale.x(Math.floor(scale.start / tickOf(scale)) * tickOf(scale))}px`);
  const kinds = rows.map((row, index) => rowClass(row, rows[index - 1] ?? row));
  fill($("#corner"), keyToDemand(demand, claims));
  fill($("#scale"), drawScale(demand, scale), h("span", { id: "now-label" }));
  fill(
    $("#names"),
    rows.map((row, index) => drawName(row, kinds[index])),
  );
  $("#rows").replaceChildren(...kinds.map((kind) => h("div", { class: kind })));
  if (state.filter && !rows.length) $("#rows").append(h("p", { id: "no-match" }, `Nothing matches “${state.filter}”.`));
  fill($("#traffic"), drawTraffic(timeline.traffic, scale));
  fill($("#legend"), legend(timeline, rows), timeline.traffic.length > 0 && key("rush hour"));
  placeNow();
  drawRowsInView();
}

/** A large day has too many bars to draw them all at each turn of the wheel. The others follow as they come near. */
function drawRowsInView() {
  const first = Math.max(0, Math.floor(frame.scrollTop / ROW) - ROWS_AHEAD);
  const last = Math.ceil((frame.scrollTop + frame.clientHeight) / ROW) + ROWS_AHEAD;
  for (const [index, row] of drawn.rows.slice(first, last).entries()) {
    const place = $("#rows").children[first + index];
    if (place.hasChildNodes()) continue;
    place.append(drawRow(row, drawn.scale));
    markSelected(row);
  }
}

function scaleOf([first, last]) {
  const [start, end] = [30 * Math.floor(first / 30), 30 * Math.ceil((last + 1) / 30)];
  const room = Math.max(frame.clientWidth - $("#names").offsetWidth, 200);
  zoom = Math.max(1, Math.min(zoom, (MOST_PIXELS_A_MINUTE * (end - start)) / room));
  const width = Math.floor(zoom * room);
  return { start, end, width, x: (minutes) => ((minutes - start) * width) / (end - start) };
}

const rowClass = (row, above) => classes({ row: true, spare: row.isSpare, first: row.group !== above.group });

function drawName({ name, notes = [] }, kind) {
  const note = notes.join(" · ");
  return h("div", { class: kind, title: `${name}\n${note}`.trim() }, h("b", {}, name), note && h("span", {}, note));
}

const key = (kind, text = kind) => h("span", {}, h("i", { class: classOf(kind) }), text);

function keyToDemand(demand, isPlanned) {
  const peak = (name) => peakOf(demand?.[name]);
  return [
    h("b", {}, "Trucks, at most"),
    isPlanned && key("needed", `${peak("needed")} needed`),
    peak("with_left_out") > 0 && key("with-left-out", `${peak("with_left_out")} for all orders`),
    peak("on_shift") > 0 && key("on-shift", `${peak("on_shift")} on shift`),
  ];
}

function legend({ claims, follows_tickets }, rows) {
  if (!claims) return key("requested", "as requested");
  const trips = rows.flatMap((row) => row.trips);
  const hasBar = (kind) => rows.some(({ bars }) => bars.some((bar) => bar.kind === kind));
  const sources = [key("ticketed"), key("forecast")];
  const marks = [key("late start"), key("site waits"), trips.some(({ load }) => load.assigned) && key("assigned")];
  return [
    state.filter && h("b", {}, `${counted(trips.filter((trip) => trip.isFound).length, "load")} found`),
    follows_tickets &&
      state.chart !== "pumps" &&
      h("span", { id: "sources" }, sources, !state.proposal && key("planned")),
    KINDS[state.chart].map((kind) => key(kind)),
    ["work at home", "lost load"].filter(hasBar).map((kind) => key(kind)),
    ["trucks", "orders"].includes(state.chart) && marks,
    state.proposal && key("lost", "before"),
  ];
}

function placeNow() {
  if (!isOnScreen()) return;
  const { x, width } = drawn.scale;
  const at = Math.max(0, Math.min(x(state.now), width));
  frame.style.setProperty("--now", `${at}px`);
  $("#past").hidden = state.now === null;
  $("#now-line").hidden = $("#now-label").hidden = state.now === null || at !== x(state.now);
  fill($("#now-label"), clock(state.now ?? 0));
}

/** The selected trip, and the index of its row. */
export function located() {
  const index = drawn.rows.findIndex(({ trips }) => trips.some(({ load }) => isSelected(load)));
  return { index, trip: drawn.rows[index]?.trips.find(({ load }) => isSelected(load)) };
}

/** The selected load stands out, and so do the others of its order. */
function markSelected(row) {
  for (const { load, element } of row.trips) {
    element?.classList.toggle("selected", isSelected(load));
    element?.classList.toggle("same-order", load.order === state.selected?.order);
  }
}

/** Scrolls as little as will show that stretch of that row. */
export function reveal(index, { start, end }) {
  const into = (from, to, at, room) => Math.min(Math.max(at, to + ROW - room), from - ROW);
  const { x } = drawn.scale;
  frame.scrollTop = into(
    index * ROW,
    (index + 1) * ROW,
    frame.scrollTop,
    frame.clientHeight - $("#scale").offsetHeight,
  );
  frame.scrollLeft = into(x(start), x(end), frame.scrollLeft, frame.clientWidth - $("#names").offsetWidth);
}

/** Draws anew, so that the time that is so many pixels from the chart's left edge stays there. */
function drawAround(fromLeft) {
  const { start, end, width } = drawn.scale;
  const time = start + ((frame.scrollLeft + fromLeft) * (end - start)) / width;
  draw();
  frame.scrollLeft = drawn.scale.x(time) - fromLeft;
}

/** What is at `clientX` stays there. By default the selected load stays in view, or else the middle does. */
export function zoomBy(factor, clientX) {
  const left = $("#names").getBoundingClientRect().right;
  const { index, trip } = clientX === undefined ? located() : {};
  const middle = (frame.getBoundingClientRect().right - left) / 2;
  const anchor = trip ? drawn.scale.x((trip.start + trip.end) / 2) - frame.scrollLeft : middle;
  zoom *= factor;
  drawAround(clientX === undefined ? anchor : clientX - left);
  if (trip) reveal(index, trip);
}

function onWheel(event) {
  if (!event.ctrlKey) return;
  event.preventDefault();
  zoomBy(Math.exp(-Math.max(-0.3, Math.min(event.deltaY / 100, 0.3))), event.clientX);
}

export function followState() {
  watch(["dayId"], () => {
    [zoom, topBefore] = [1, null];
    frame.scrollTo(0, 0);
  });
  watch(["proposal"], () => {
    before = state.day?.timeline;
  });
  watch(["day", "proposal", "chart", "table", "filter"], () => {
    if (state.proposal) topBefore ??= frame.scrollTop;
    if (frame.scrollLeft)
      drawAround(0); // a forecast may lengthen the day
    else draw();
    if (state.proposal || topBefore === null) return;
    [frame.scrollTop, topBefore] = [topBefore, null];
  });
  watch(["now"], placeNow);
  watch(["selected"], () => drawn.rows.forEach(markSelected));
  new ResizeObserver(() => (frame.clientWidth === widthDrawn ? drawRowsInView() : draw())).observe(frame);
  frame.addEventListener("scroll", drawRowsInView);
  frame.addEventListener("wheel", onWheel, { passive: false });
  $("#only-changes").addEventListener("change", draw);
  $("#zoom-in").addEventListener("click", () => zoomBy(1.5));
  $("#zoom-out").addEventListener("click", () => zoomBy(1 / 1.5));
  $("#zoom-fit").addEventListener("click", () => zoomBy(0));
}
