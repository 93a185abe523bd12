// Figures and times as text.

export const ALERTS = {
  cold_joint: "Cold joint",
  late_start: "Late",
  over_age: "Too old",
  hours: "Hours",
  left_out: "Left out",
  no_ticket: "No ticket",
};

const formats = [0, 1, 2].map((digits) => new Intl.NumberFormat("en", { maximumFractionDigits: digits }));

export const number = (value, digits = 0) => formats[digits].format(value);

export const signed = (value, digits = 0) => (value < 0 ? "−" : "+") + number(Math.abs(value), digits);

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

export const capital = (text) => text[0].toUpperCase() + text.slice(1);

/** Hours go on past 24, as they do in a day's file. */
export const clock = (minutes) =>
  [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");

const TIME =
  /^(?<hours>\d{1,3}?)(?:(?: ?[:.h] ?)?(?<minutes>[0-5]\d)(?::[0-5]\d(?:[.,]\d+)?)?)? ?(?<unit>[ap]\.? ?m\.?|h|min|uhr)?(?: ?\(?\+(?<days>[1-6]) ?(?:d|days?)?\)?)?$/;

/** A typed time, such as 9:30, 9.30, 0930, 9h30, 1pm, 25:30 or 1:30 +1; or else null. A bare 9 is ambiguous. */
export function minutesIn(text) {
  const found = text.normalize("NFKC").trim().replace(/\s+/g, " ").toLowerCase().match(TIME);
  if (!found) return null;
  const { minutes, unit = "", days = 0 } = found.groups;
  const half = "ap".indexOf(unit[0]);
  let hours = Number(found.groups.hours);
  if (half < 0 && minutes === undefined && unit !== "h") return null;
  if (half >= 0 && (hours < 1 || hours > 12)) return null;
  if (half >= 0) hours = (hours % 12) + 12 * half;
  return 60 * (24 * days + hours) + Number(minutes ?? 0);
}

export const volume = (value, units) => `${number(value, 2)} ${units.volume}`;

/** What a proposal adds: in money if the day has costs, or else in distance. */
export const extra = ({ extra_cost, extra_metres }, units) =>
  extra_cost === null
    ? `${signed(extra_metres / units.metres_each, 1)} ${units.length}`
    : `cost ${signed(extra_cost, Math.abs(extra_cost) < 10 ? 1 : 0)}`;

export const orderName = (order) => [order.id, order.customer].filter(Boolean).join(" · ");

export const truckName = (truck) => [truck.id, truck.driver].filter(Boolean).join(" · ");

/** An order's pump, and the order that it follows, as far as it has them. */
export const needs = ({ pump, after }) => [pump && `pump ${pump}`, after && `after ${after}`].filter(Boolean);

export const overdue = (load) =>
  load.number === 1 ? `starts ${load.overdue} min late` : `the site waits ${load.overdue} min`;

/** Whether its ticket says that its pour has begun. */
export const isPoured = ({ ticket }) => ["pour_at", "poured_at", "left_site_at", "back_at"].includes(ticket?.last);

/** A load's loading and pour: as they happened or are forecast, each with its planned time if that was another. */
function timesOf(load, followsTickets) {
  const { plant, load_at, pour_at, truck, ticket, planned } = load;
  const beside = (time, was) => clock(time) + (planned && was !== time ? `, planned ${clock(was)}` : "");
  const pours = isPoured(load) ? "poured from" : followsTickets ? "should pour" : "pours";
  return [
    `${ticket ? "loaded" : "loads"} at ${plant} ${beside(load_at, planned?.load_at)}`,
    `${pours} ${beside(pour_at, planned?.pour_at)}`,
    planned && planned.truck !== truck && `planned on ${planned.truck}`,
    ticket && `ticket ${ticket.id}`,
  ];
}

/** The names come last, since they may be too long for the line. */
export function aboutLoad(load, { orders, trucks, units, follows_tickets }) {
  const truck = trucks.find((own) => own.id === load.truck);
  const order = orders.find((own) => own.id === load.order) ?? {};
  return [
    `${load.order}, load ${load.number} of ${load.of}: ${volume(load.volume, units)} on ${load.truck}`,
    load.assigned && "assigned",
    ...timesOf(load, follows_tickets),
    load.overdue > 0 && overdue(load),
    needs(order).join(", "),
    order.customer && `for ${order.customer}`,
    truck?.driver && `driver ${truck.driver}`,
  ]
    .filter(Boolean)
    .join(" · ");
}
