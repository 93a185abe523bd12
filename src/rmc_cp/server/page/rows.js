// Which rows the timeline has, and what stands in each.

import { clock, isPoured, needs, volume } from "./words.js";

const BEGINS_A_TRIP = ["loading", "setting up"];
const ENDS_A_TRIP = ["loading", "pouring", "pumping"];

const keyOf = ({ order, truck, plant, load_at, pour_at, volume }) =>
  JSON.stringify([order, truck, plant, load_at, pour_at, volume]);

/** Each has an id, a name, notes, its bars and its trips. A trip is one load with its bars in that row. */
export function rowsOf(timeline, chart) {
  const rows = timeline.charts[chart].map(({ id, title, bars }) => ({ id, name: title, ...sorted(bars, timeline) }));
  const trips = chart === "pumps" ? [] : rows.flatMap((row) => row.trips); // no ticket tells of a pump
  if (timeline.follows_tickets) for (const trip of trips) addTicketAndPlan(trip, timeline.replanned_at);
  return { trucks: ofTrucks, orders: ofOrders, plants: ofPlants, pumps: ofPumps }[chart](rows, timeline);
}

function sorted(all, { loads, claims }) {
  const [bars, trips] = [[], new Map()];
  for (const [kind, start, end, index, label] of all) {
    if (index !== null && !trips.has(index)) trips.set(index, { load: loads[index], bars: [] });
    (trips.get(index)?.bars ?? bars).push({ kind: claims ? kind : "requested", start, end, label });
  }
  for (const trip of trips.values()) {
    const last = trip.bars.findLast(({ kind }) => ENDS_A_TRIP.includes(kind)) ?? trip.bars.at(-1);
    const first = trip.bars.find(({ kind }) => BEGINS_A_TRIP.includes(kind)) ?? last;
    Object.assign(trip, { start: first.start, end: last.end, key: keyOf(trip.load) });
  }
  return { bars, trips: [...trips.values()] };
}

/** Marks what the ticket says has begun, up to `now`, and adds the stretch that the trip had in the plan. */
function addTicketAndPlan(trip, now) {
  const { ticket, planned, load_at, pour_at } = trip.load;
  const hasBegun = ({ kind, start }) => start <= ticket.until && (kind !== "pouring" || isPoured(trip.load));
  const split = (bar) => {
    const cut = hasBegun(bar) ? Math.min(bar.end, now) : bar.start;
    return [
      { ...bar, end: cut, isTicketed: true },
      { ...bar, start: cut },
    ].filter(({ start, end }) => end > start);
  };
  const asPlanned = (time) => time + (time < pour_at ? planned.load_at - load_at : planned.pour_at - pour_at);
  if (ticket) trip.bars = trip.bars.flatMap(split);
  if (planned) trip.planned = { start: asPlanned(trip.start), end: asPlanned(trip.end) };
}

/** By home plant. Those without a load come last: one can be dropped on them too. */
function ofTrucks(rows, { trucks, plants, units, span }) {
  const used = new Map(rows.map((row) => [row.id, row]));
  const rank = new Map(plants.map(({ id }, index) => [id, index]));
  const all = trucks.map(({ id, home, capacity, driver, guaranteed, down }) => ({
    id,
    name: id,
    notes: [guaranteed && !used.has(id) && "paid, no load", driver, home, volume(capacity, units)].filter(Boolean),
    group: rank.get(home) + (used.has(id) ? 0 : plants.length),
    isSpare: !used.has(id),
    isDown: down !== null,
    trips: used.get(id)?.trips ?? [],
    bars: [...downFrom(down, span), ...(used.get(id)?.bars ?? [])],
  }));
  return all.sort((a, b) => a.group - b.group);
}

function ofOrders(rows, { orders, units }) {
  const known = new Map(orders.map((order) => [order.id, order]));
  return rows.map((row) => {
    const order = known.get(row.id);
    const notes = order ? [volume(order.volume, units), ...needs(order), order.customer] : ["cancelled"];
    return { ...row, name: row.id, notes: notes.filter(Boolean) };
  });
}

function ofPlants(rows, { plants, span }) {
  const down = new Map(plants.map((plant) => [plant.id, plant.down]));
  return rows.map((row) => ({ ...row, group: row.id, bars: [...downFrom(down.get(row.id), span), ...row.bars] }));
}

/** A pump's trip is its visit to a site. It stands for the order's first load, and changes with its pump or its times. */
function ofPumps(rows, { pumps, span }) {
  const visitsOf = (id) => rows.find((row) => row.id === id)?.trips ?? [];
  return pumps.map(({ id, home, reach, down }) => ({
    id,
    name: id,
    notes: reach ? [home, `${reach} m`] : [home],
    isSpare: !visitsOf(id).length,
    trips: visitsOf(id).map((trip) => ({ ...trip, key: JSON.stringify([id, trip.load.order, trip.start, trip.end]) })),
    bars: downFrom(down, span),
  }));
}

const downFrom = (start, [, end]) =>
  start === null ? [] : [{ kind: "down", start, end: Math.max(end, start + 60), label: `down from ${clock(start)}` }];

/** Marks the trips that are new, and gives each row the ones that it has lost. */
export function withChanges(rows, earlier) {
  const keys = (own) => new Set(own.flatMap(({ trips }) => trips.map(({ key }) => key)));
  const [now, before] = [keys(rows), keys(earlier)];
  const lost = new Map(earlier.map(({ name, trips }) => [name, trips.filter(({ key }) => !now.has(key))]));
  return rows.map((row) => ({
    ...row,
    trips: row.trips.map((trip) => ({ ...trip, isNew: !before.has(trip.key) })),
    lost: lost.get(row.name) ?? [],
  }));
}

export const hasChanged = (row) => row.lost.length > 0 || row.trips.some((trip) => trip.isNew);
