// Tickets by a click on a load, on the board or on the timeline. The server stamps them with the day's time.

import { call } from "./api.js";
import { refresh } from "./days.js";
import { $, $$, button, fill, h } from "./dom.js";
import { attempt, confirmed, notify } from "./notices.js";
import { selectedLoad, state, update, watch } from "./state.js";
import { counted } from "./words.js";

const STAMPS = { loaded: "Loaded", on_site: "On site", pouring: "Pouring", done: "Done", lost: "Lost" };
/** By a ticket's last time, the place among the stamps that it has reached. */
const REACHED = { load_at: 0, left_plant_at: 0, arrived_at: 1, pour_at: 2, poured_at: 3 };
const FIRST_TICKET = `This day has run by its plan so far. From its first ticket on, a load counts only if it has one.

The loads that have begun will get tickets with their planned times. Follow tickets from now on?`;
/** This screen's last stamp, in words and as it was sent. */
let last = null;

/** The load has an order, a truck, a plant, its trip among the truck's, and the id of any ticket. */
export const stampButton = (load, stamp, attributes) =>
  button(STAMPS[stamp], (event) => event.detail < 2 && send(load, stamp), {
    "data-key": stamp,
    "aria-label": `${load.truck} for ${load.order}: ${STAMPS[stamp].toLowerCase()}`,
    ...attributes,
  });

export const takeBackButton = (load, stamp) =>
  button(`Take back “${STAMPS[stamp]}”`, (event) => event.detail < 2 && send(load, stamp, true), { class: "link" });

/** A place that shows the last stamp, with a way to take it back. */
export const lastStamp = () =>
  h("span", { class: "last-stamp" }, last && [`${last.text} `, takeBackButton(last.load, last.stamp)]);

function send(load, stamp, takeBack = false) {
  const { dayId, status } = state;
  if (status.tickets === null && !confirm(FIRST_TICKET)) return;
  const { order, truck, plant, trip, ticket } = load;
  attempt("Stamping", async () => {
    const body = { stamp, order, truck, plant, trip, ticket, take_back: takeBack };
    const { stored, now, warnings } = await call("POST", `days/${dayId}/stamps`, body).finally(refresh);
    const what = `${truck} for ${order}: ${STAMPS[stamp].toLowerCase()}`;
    const others = stored > 1 ? ` ${counted(stored - 1, "load")} that had begun got tickets as planned.` : "";
    confirmed(takeBack ? `${what} was taken back.` : `${what} at ${now}.${others}`);
    if (warnings.length) notify("The ticket is stored, with a warning", warnings);
    if (stamp === "lost") update({ selected: null }); // its number now belongs to the next load
    remember(takeBack || dayId !== state.dayId ? null : { load, stamp, text: `${what} at ${now}.` });
  });
}

function remember(stamp) {
  last = stamp;
  for (const place of $$(".last-stamp")) place.replaceWith(lastStamp());
}

function drawForSelected() {
  const isRunning = ["running", "held"].includes(state.status?.clock.state);
  const selected = isRunning && !state.proposal && selectedLoad();
  if (!selected) return fill($("#stamps"), !state.proposal && lastStamp());
  const earlier = state.day.timeline.loads.filter(
    (own) => own.truck === selected.truck && own.pour_at < selected.pour_at,
  );
  const load = { ...selected, trip: earlier.length + 1, ticket: selected.ticket?.id };
  const names = Object.keys(STAMPS);
  const reached = selected.ticket ? (REACHED[selected.ticket.last] ?? REACHED.poured_at) : -1;
  fill(
    $("#stamps"),
    names.map((stamp, index) => stampButton(load, stamp, { disabled: index <= reached })),
    reached >= 0 && takeBackButton(load, names[reached]),
  );
}

$("#foot").append(h("div", { id: "stamps", class: "group" }));
watch(["dayId"], () => remember(null));
watch(["day", "status", "selected", "proposal"], drawForSelected);
