// The timeline: its rows at the zoom chosen, the time now, and the load that is selected.

import { $, fill, h } from "./dom.js";
import { classOf, drawRow, drawScale, drawTraffic, peakOf, ROW, tickOf } from "./drawing.js";
import { hasChanged, matching, rowsOf, withChanges } from "./rows.js";
import { isSelected, shown, state, watch } from "./state.js";
import { clock } from "./words.js";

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
let widthDrawn = 0;

/** What is on the screen. */
export const drawn = { rows: [], scale: null };

function draw() {
  if (!state.day || state.table) return;
  const timeline = shown();
  const { claims, demand } = timeline;
  let rows = rowsOf(timeline, state.chart);
  if (state.proposal) {
    rows = withChanges(rows, rowsOf(state.day.timeline, state.chart));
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
  frame.style.setProperty("--width", `${scale.width}px`);
  frame.style.setProperty("--tick", `${scale.x(tickOf(scale)) - scale.x(0)}px`);
  frame.style.setProperty("--origin", `${scale.x(Math.floor(scale.start / tickOf(scale)) * tickOf(scale))}px`);
  const classes = rows.map((row, index) => rowClass(row, rows[index - 1] ?? row));
  fill($("#corner"), keyToDemand(demand, claims));
  fill($("#scale"), drawScale(demand, scale), h("span", { id: "now-label" }));
  fill(
    $("#names"),
    rows.map((row, index) => drawName(row, classes[index])),
  );
  fill(
    $("#rows"),
    classes.map((kind) => h("div", { class: kind })),
  );
  fill($("#traffic"), drawTraffic(timeline.traffic, scale));
  fill($("#legend"), legend(claims, rows), timeline.traffic.length > 0 && key("rush hour"));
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

const rowClass = (row, above) => `row${row.isSpare ? " spare" : ""}${row.group === above.group ? "" : " first"}`;

const drawName = ({ name, note }, kind) =>
  h("div", { class: kind, title: [name, note].filter(Boolean).join("\n") }, h("b", {}, name), h("span", {}, note));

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

function legend(isPlanned, rows) {
  if (!isPlanned) return key("requested", "as requested");
  const marks = [key("late start"), key("site waits"), key("assigned")];
  return [
    KINDS[state.chart].map((kind) => key(kind)),
    rows.some(({ bars }) => bars.some(({ kind }) => kind === "work at home")) && key("work at home"),
    ["trucks", "orders"].includes(state.chart) && marks,
    state.proposal && key("lost", "before"),
  ];
}

function placeNow() {
  const { scale } = drawn;
  if (!scale || !state.day || state.table) return;
  const at = Math.max(0, Math.min(scale.x(state.now), scale.width));
  const isInside = at === scale.x(state.now);
  frame.style.setProperty("--now", `${at}px`);
  $("#now-line").hidden = $("#now-label").hidden = !isInside;
  $("#past").hidden = !state.isUnderWay;
  fill($("#now-label"), clock(state.now));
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

/** What is at `clientX` stays there; by default, the middle does. */
export function zoomBy(factor, clientX) {
  const left = $("#names").getBoundingClientRect().right;
  const fromLeft = (clientX ?? (left + frame.getBoundingClientRect().right) / 2) - left;
  const share = (frame.scrollLeft + fromLeft) / drawn.scale.width;
  zoom *= factor;
  draw();
  frame.scrollLeft = share * drawn.scale.width - fromLeft;
}

function onWheel(event) {
  if (!event.ctrlKey) return;
  event.preventDefault();
  zoomBy(Math.exp(-Math.max(-0.3, Math.min(event.deltaY / 100, 0.3))), event.clientX);
}

export function followState() {
  watch(["day", "proposal", "chart", "table", "filter"], () => {
    if (state.proposal) topBefore ??= frame.scrollTop;
    draw();
    if (state.proposal || topBefore === null) return;
    [frame.scrollTop, topBefore] = [topBefore, null];
  });
  watch(["now", "isUnderWay"], placeNow);
  watch(["selected"], () => drawn.rows.forEach(markSelected));
  new ResizeObserver(() => (frame.clientWidth === widthDrawn ? drawRowsInView() : draw())).observe(frame);
  frame.addEventListener("scroll", drawRowsInView);
  frame.addEventListener("wheel", onWheel, { passive: false });
  $("#only-changes").addEventListener("change", draw);
  $("#zoom-in").addEventListener("click", () => zoomBy(1.5));
  $("#zoom-out").addEventListener("click", () => zoomBy(1 / 1.5));
  $("#zoom-fit").addEventListener("click", () => zoomBy(0));
}
