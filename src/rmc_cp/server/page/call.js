// A customer calls: the times that can be offered for a new order.

import { callDay } from "./api.js";
import { $, button, fill, fillSelect, h, onSubmit, showField } from "./dom.js";
import { attempt } from "./notices.js";
import { propose } from "./proposal.js";
import { hasPlan, state, watch } from "./state.js";
import { capital, clock, counted, extra, minutesIn, orderName } from "./words.js";

const SHIFTS = [30, -30, 60, -60]; // minutes to the other times that are offered beside a yes
const form = $("#enquiry");
/** Answers to any other than this are out of date. */
let asked = null;

async function ask({ site, ...typed }) {
  const order = Object.fromEntries(Object.entries(typed).filter(([, text]) => text.trim()));
  const body = { order, site: site || null };
  withdraw();
  asked = body;
  const answer = await callDay("POST", "quotes", body);
  if (asked !== body) return;
  show(answer, answer.fits);
  if (answer.fits) addOtherTimes(body, answer);
}

/** The yes is on the screen, and can be booked, while these are worked out. */
async function addOtherTimes(body, answer) {
  const quoteAt = (start) =>
    callDay("POST", "quotes", { ...body, order: { ...body.order, start: clock(start) } }).catch(() => null);
  const starts = SHIFTS.map((shift) => minutesIn(answer.order.start) + shift).filter((at) => at >= (state.now ?? 0));
  const others = (await Promise.all(starts.map(quoteAt))).filter((other) => other?.fits);
  const byStart = Map.groupBy([answer, ...others], ({ offers }) => offers[0].start);
  if (asked === body) show({ ...answer, offers: [...byStart.values()].map(([first]) => first.offers[0]) }, false);
}

function show({ fits, reason, offers, order }, isLooking) {
  const line = (offer) => {
    const moved = offer.changes.filter(({ was }) => was).length;
    const text = [
      h("b", {}, offer.start),
      h("span", { class: "spring" }, extra(offer, state.day.timeline.units)),
      h("span", { class: "quiet" }, moved > 0 && `changes ${counted(moved, "load")}`),
    ];
    const look = () => attempt("Drawing", () => propose(offer, { verb: "Book", onAccepted: reset }));
    return h("li", { class: fits && offer === offers[0] && "well" }, button(text, look, { class: "entry group" }));
  };
  const inTurn = offers.toSorted((a, b) => a.start.localeCompare(b.start, "en", { numeric: true }));
  fill(
    $("#offers"),
    h("h2", {}, fits ? `Yes, it fits at ${offers[0].start}` : `No way was found at ${order.start}`),
    reason && h("p", {}, capital(reason)),
    h("ul", { class: "list" }, inTurn.map(line)),
    h(
      "p",
      { class: "quiet" },
      isLooking
        ? "Looking for other times…"
        : offers.length
          ? "Pick a time to see it and book it."
          : "No other time was found.",
    ),
  );
}

function withdraw() {
  asked = null;
  fill($("#offers"));
}

function reset() {
  form.reset();
  showPosition();
  showLink();
}

/** The minutes since another order count only once that order is chosen. */
function showLink() {
  for (const field of [form.after_minutes, form.after_within]) showField(field, Boolean(form.elements.after.value));
}

/** A new site's position is given as the plants' are. */
function showPosition() {
  const axes = state.day.timeline.plants.some(({ lat }) => lat !== null) ? ["lat", "lon"] : ["x", "y"];
  for (const axis of ["x", "y", "lat", "lon"]) showField(form[axis], !form.site.value && axes.includes(axis));
}

watch(["day"], () => {
  withdraw();
  if (!state.day) return;
  const { orders, plants, pumps } = state.day.timeline;
  const hasPositions = plants.some(({ x, lat }) => x !== null || lat !== null);
  const sites = orders.map((order) => [order.id, `As for ${orderName(order)}`]);
  fillSelect(form.site, hasPositions ? [["", "A new site"], ...sites] : sites);
  fillSelect(form.pump, [["", ""], ...pumps.map(({ id, reach }) => [id, reach ? `${id}, ${reach} m` : id])]);
  for (const field of [form.pump_reach, form.pump]) showField(field, pumps.length > 0);
  fillSelect(form.elements.after, [["", "No other order"], ...orders.map((order) => [order.id, orderName(order)])]);
  form.querySelector("[type=submit]").disabled = !hasPlan();
  showPosition();
  showLink();
});

form.site.addEventListener("change", showPosition);
form.elements.after.addEventListener("change", showLink);
form.addEventListener("input", withdraw);
onSubmit(form, (values) => attempt("Looking for times", () => ask(values)));
