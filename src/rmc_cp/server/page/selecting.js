// The load that is selected.

import { isSelected, state, update, watch } from "./state.js";

const SAME_TRIP = 40; // minutes, as in domain/plan.py
/** Those of the forecast before. */
let loadsBefore = [];

/** Shows that load of an order on the timeline, whatever was on the screen. By default, it is the next to pour. */
export function showLoad(order, number) {
  const loads = state.day.timeline.loads.filter((load) => load.order === order);
  const next = loads.find(({ pour_at }) => pour_at >= (state.now ?? 0)) ?? loads.at(-1);
  const chart = state.chart === "board" ? "trucks" : state.chart;
  update({ selected: { order, number: number ?? next?.number }, chart, table: null, filter: "" });
}

/** Loads are numbered by their pours, so one that overtakes another gets its number. The selection follows the truck. */
watch(["day"], () => {
  const was = loadsBefore.find(isSelected);
  loadsBefore = state.day?.timeline.loads ?? [];
  if (!was || state.proposal) return;
  const isSame = ({ order, truck, load_at }) =>
    order === was.order && truck === was.truck && Math.abs(load_at - was.load_at) <= SAME_TRIP;
  const same = loadsBefore.filter(isSame);
  if (same.length && !same.some(isSelected)) state.selected.number = same[0].number; // no new selection, so no scrolling
});
