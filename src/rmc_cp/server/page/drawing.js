// The timeline's SVG. A scale has the `start` and `end` of the chart, its `width`, and `x` from minutes to pixels.

import { svg } from "./dom.js";
import { clock } from "./words.js";

export const ROW = 22; // px, as in timeline.css
const THIN = new Set(["driving empty", "driving", "waiting", "break", "late start", "site waits"]);
const LETTER = 6.2; // px
const DEMAND = { top: 6, height: 48 };
const TICKS = [5, 10, 15, 30, 60, 120, 240, 480, 1440];

export const classOf = (kind) => kind.replaceAll(" ", "-");

/** The names whose values are true, for an attribute `class`. */
export const classes = (flags) =>
  Object.keys(flags)
    .filter((name) => flags[name])
    .join(" ");

/** The minutes between two lines of the grid. */
export const tickOf = ({ x }) => TICKS.find((minutes) => x(minutes) - x(0) >= 48) ?? TICKS.at(-1);

export function drawRow(row, scale) {
  const outline = ({ start, end }) => svg("rect", { class: "lost", ...box(start, end, 16, scale) });
  const bars = row.bars.map((bar) => [drawBar(bar, scale), label(bar.label, bar, scale, "plain")]);
  const trips = row.trips.map((trip) => drawTrip(trip, scale));
  return svg("svg", { width: scale.width, height: ROW }, bars, row.lost?.map(outline), trips);
}

function drawTrip(trip, scale) {
  const { load, bars, start, end, planned, isNew, isFound } = trip;
  const text = bars.find((bar) => bar.label)?.label;
  const pour = scale.x(load.pour_at);
  const isMarked = load.overdue > 0 && bars.some((bar) => bar.kind === "pouring");
  const mark = { class: load.number === 1 ? "mark late-start" : "mark site-waits", d: `M${pour - 4.5} 0h9l-4.5 7z` };
  const waitsAtTheSite = (bar) => bar.kind === "waiting" && bar.start > start && bar.end < end; // `under` shows it
  trip.element = svg(
    "g",
    { class: classes({ trip: true, new: isNew, found: isFound }) },
    planned && svg("rect", { class: "planned", ...box(planned.start, planned.end, 1.5, scale), y: ROW - 2.25 }),
    svg("rect", { class: "under", ...box(start, end, 16, scale) }),
    bars.map((bar) => !waitsAtTheSite(bar) && drawBar(bar, scale)),
    label(text, trip, scale),
    svg("rect", { class: "frame", ...box(start, end, 16, scale) }),
    isMarked && svg("path", mark),
    load.assigned && svg("circle", { class: "assigned", cx: scale.x(start), cy: ROW / 2, r: 3.5 }),
  );
  return trip.element;
}

const drawBar = ({ kind, start, end, isTicketed }, scale) =>
  svg("rect", {
    class: classes({ [classOf(kind)]: true, ticketed: isTicketed }),
    ...box(start, end, THIN.has(kind) ? 4 : 16, scale),
  });

const box = (start, end, height, { x }) => ({
  x: x(start),
  y: (ROW - height) / 2,
  width: Math.max(x(end) - x(start) - 0.5, 1),
  height,
});

/** None unless it fits. */
function label(text, { start, end }, { x }, kind) {
  const fits = text && LETTER * text.length + 2 < x(end) - x(start);
  return fits && svg("text", { class: kind, x: (x(start) + x(end)) / 2, y: ROW / 2 }, text);
}

/** Shades the rush hours, the slower the darker. */
export function drawTraffic(traffic, { x, width }) {
  const shade = ([start, end, factor]) => {
    const opacity = Math.min(0.2 + 1.5 * (factor - 1), 1);
    return svg("rect", { class: "rush-hour", x: x(start), width: x(end) - x(start), height: "100%", opacity });
  };
  return svg("svg", { width, height: "100%" }, traffic.map(shade));
}

export const peakOf = (counts = []) => Math.max(0, ...counts.map(([, count]) => count));

/** Trucks needed against trucks on shift, over the hours. */
export function drawScale(demand, scale) {
  const { start, end, x, width } = scale;
  const curves = ["with_left_out", "needed", "on_shift"].filter((name) => peakOf(demand?.[name]) > 0);
  const most = Math.max(1, ...curves.map((name) => peakOf(demand[name])));
  const y = (count) => DEMAND.top + DEMAND.height * (1 - count / most);
  const curve = (name) => {
    const steps = demand[name].map(([time, count]) => `H${x(time)}V${y(count)}`).join("");
    return svg("path", { class: name.replaceAll("_", "-"), d: `M${x(demand[name][0][0])} ${y(0)}${steps}V${y(0)}` });
  };
  const [tick, hours] = [tickOf(scale), []];
  for (let time = Math.ceil(start / tick) * tick; time < end; time += tick) {
    hours.push(svg("text", { x: x(time) + 3, y: y(0) + 13 }, clock(time)));
  }
  return svg("svg", { width, height: y(0) + 19 }, curves.map(curve), hours);
}
