// What the text in Find stands for.

const escaped = (text) => text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");

/**
 * A test of whether a word of the timeline's day is found by the text, which is in lower case.
 *
 * An id wins over a whole word of a name, and that over a part of either. So C1 does not find C10.
 */
export function finderOf(text, { orders, trucks, plants, pumps }) {
  const ids = [...orders, ...trucks, ...plants, ...pumps].map(({ id }) => id);
  const names = [...orders.map(({ customer }) => customer), ...trucks.map(({ driver }) => driver)];
  const whole = new RegExp(`(?<![\\p{L}\\p{N}])${escaped(text)}(?![\\p{L}\\p{N}])`, "iu");
  const isId = (word) => word?.toLowerCase() === text;
  const isWhole = (word) => whole.test(word ?? "");
  const isPart = (word) => Boolean(word?.toLowerCase().includes(text));
  if (ids.some(isId)) return isId;
  return text && [...ids, ...names].some(isWhole) ? isWhole : isPart;
}

/** The rows that are found by their own words or by a load's, with the loads that are found marked. */
export function matching(rows, text, timeline) {
  if (!text) return rows;
  const ofOrder = new Map(timeline.orders.map(({ id, customer, pump }) => [id, [customer, pump]]));
  const drivers = new Map(timeline.trucks.map(({ id, driver }) => [id, driver]));
  const ofLoad = ({ order, truck, plant }) => [order, truck, plant, drivers.get(truck), ...(ofOrder.get(order) ?? [])];
  const isFound = finderOf(text, timeline);
  const marked = (trip) => ({ ...trip, isFound: ofLoad(trip.load).some(isFound) });
  return rows
    .map((row) => ({ ...row, trips: row.trips.map(marked) }))
    .filter((row) => [row.id, ...(row.notes ?? [])].some(isFound) || row.trips.some((trip) => trip.isFound));
}
