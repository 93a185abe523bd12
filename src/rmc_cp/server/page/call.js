// A customer calls: the times that can be offered for a new order.

import { call } from "./api.js";
import { $, $$, button, fill, fillSelect, h, onSubmit, showField } from "./dom.js";
import { spelled } from "./grid.js";
import { attempt, confirmed, notify } from "./notices.js";
import { propose } from "./proposal.js";
import { hasPlan, state, update, watch } from "./state.js";
import { capital, clock, counted, extra, minutesIn, orderName, volume } from "./words.js";

const SHIFTS = [30, -30, 60, -60]; // minutes to the other times that are offered beside a yes
const STALE = "The day has changed since these were found. The time that you pick is worked out again.";
const form = $("#enquiry");
/** The enquiry as it was last sent. Answers to any other are out of date. */
let asked = null;
/** Its answer, with the `version` and `tag` of the day that it was asked on, and whether it `isLooking` for more. */
let answered = null;

const quote = (body) => call("POST", `days/${state.dayId}/quotes`, body);

const startingAt = (body, start) => ({ ...body, order: { ...body.order, start } });

const isAhead = (time) => minutesIn(time) >= (state.now ?? 0);

const minuteFields = () => $$("#minutes input");

function enquiry({ site, ...typed }) {
  const order = Object.fromEntries(Object.entries(typed).filter(([, text]) => text.trim()));
  const drives = minuteFields().filter((field) => !site && field.value);
  const minutes = Object.fromEntries(drives.map((field) => [field.dataset.plant, field.valueAsNumber]));
  return startingAt(
    { order, site: site || null, minutes: drives.length ? minutes : null },
    spelled(typed.start, "time"),
  );
}

async function ask(body) {
  if (!body.site && !body.minutes && !axes().length) {
    return notify("Give the minutes to the new site from at least one plant, or choose a site that the day has.");
  }
  const { version, tag } = state.day;
  withdraw();
  asked = body;
  const answer = await quote(body);
  if (asked !== body) return;
  answered = { ...answer, version, tag, isLooking: answer.fits };
  drawOffers();
  $("#offers").scrollIntoView({ block: "nearest" });
  if (answer.fits) addOtherTimes(body, answer);
}

/** The yes is on the screen, and can be booked, while these are worked out. */
async function addOtherTimes(body, answer) {
  const starts = SHIFTS.map((shift) => minutesIn(answer.order.start) + shift).filter((at) => at >= (state.now ?? 0));
  const others = await Promise.all(starts.map((start) => quote(startingAt(body, clock(start))).catch(() => null)));
  if (asked !== body) return;
  const byStart = Map.groupBy([answer, ...others.filter((other) => other?.fits)], ({ offers }) => offers[0].start);
  answered = { ...answered, offers: [...byStart.values()].map(([first]) => first.offers[0]), isLooking: false };
  drawOffers();
}

/** Whether the day has another version since the offer was found, or the clock has passed a loading that it changes. */
function isStale(offer) {
  const loads = offer.changes.flatMap(({ was, now }) => [was, now]).filter(Boolean);
  return answered.version !== state.version || !loads.every(({ load_at }) => isAhead(load_at));
}

async function pick(offer) {
  if (answered.tag !== state.day.tag || isStale(offer)) return askAgain(asked, offer.start);
  try {
    await offerToBook(asked, offer, answered.order);
  } catch (error) {
    if (error.status !== 404 || !asked) throw error;
    await askAgain(asked, offer.start); // the server has forgotten it, as after a discard or a restart
  }
}

async function askAgain(body, start) {
  const { fits, reason, offers, order } = await quote(startingAt(body, start));
  if (asked !== body) return;
  if (fits) return offerToBook(body, offers[0], order);
  update({ proposal: null });
  notify(`The order no longer fits at ${start}`, reason ? [capital(reason)] : []);
  await ask(body);
}

function offerToBook(body, offer, order) {
  const booked = `${orderName(order)}: ${volume(order.volume, state.day.timeline.units)} at ${offer.start}`;
  const onAccepted = () => {
    form.reset();
    confirmed(`Booked as ${booked}.`);
  };
  return propose(offer, { verb: "Book", onAccepted, again: () => askAgain(body, offer.start) });
}

function drawOffers() {
  if (!answered) return fill($("#offers"));
  const { fits, reason, order, isLooking } = answered;
  const [first] = answered.offers;
  const offers = answered.offers.filter(({ start }) => isAhead(start));
  const line = (offer) => {
    const moved = offer.changes.filter(({ was }) => was).length;
    const text = [
      h("b", {}, offer.start),
      h("span", { class: "spring" }, extra(offer, state.day.timeline.units)),
      h("span", { class: "quiet" }, moved > 0 && `changes ${counted(moved, "load")}`),
    ];
    const look = () => attempt("Drawing", () => pick(offer));
    const marks = { class: fits && offer === first && !isStale(offer) && "well", "data-key": offer.start };
    return h("li", marks, button(text, look, { class: "entry group" }));
  };
  const inTurn = offers.toSorted((a, b) => minutesIn(a.start) - minutesIn(b.start));
  const advice = offers.length ? "Pick a time to see it and book it." : "No other time was found.";
  fill(
    $("#offers"),
    h("h2", {}, fits ? yes(first) : `No way was found at ${order.start}`),
    reason && h("p", {}, capital(reason)),
    h("ul", { class: "list", "data-key": "times" }, inTurn.map(line)),
    offers.some(isStale)
      ? h("p", { class: "warning" }, STALE)
      : h("p", { class: "quiet" }, isLooking ? "Looking for other times…" : advice),
  );
}

function yes(offer) {
  if (!isAhead(offer.start)) return `${offer.start} has passed`;
  return isStale(offer) ? `It may still fit at ${offer.start}` : `Yes, it fits at ${offer.start}`;
}

function withdraw() {
  asked = null;
  answered = null;
  drawOffers();
}

/** A new site's position is given as the plants' are, if they have any. */
function axes() {
  const { plants } = state.day.timeline;
  if (plants.some(({ lat }) => lat !== null)) return ["lat", "lon"];
  return plants.some(({ x }) => x !== null) ? ["x", "y"] : [];
}

/** A new site needs a position or its minutes. The minutes since another order count only once that is chosen. */
function showFields() {
  const isNewSite = !form.site.value;
  for (const axis of ["x", "y", "lat", "lon"]) {
    showField(form[axis], isNewSite && axes().includes(axis));
    form[axis].required = !minuteFields().some((field) => field.value);
  }
  $("#minutes").hidden = !isNewSite;
  for (const field of minuteFields()) field.disabled = !isNewSite;
  for (const field of [form.after_minutes, form.after_within]) showField(field, Boolean(form.elements.after.value));
}

function drawChoices() {
  const { orders, plants, pumps } = state.day.timeline;
  const sites = orders.map((order) => [order.id, `As for ${orderName(order)}`]);
  fillSelect(form.site, [["", "A new site"], ...sites]);
  fillSelect(form.pump, [["", ""], ...pumps.map(({ id, reach }) => [id, reach ? `${id}, ${reach} m` : id])]);
  for (const field of [form.pump_reach, form.pump]) showField(field, pumps.length > 0);
  fillSelect(form.elements.after, [["", "No other order"], ...orders.map((order) => [order.id, orderName(order)])]);
  const drive = ({ id }) =>
    h("label", { "data-key": id }, id, h("input", { type: "number", min: 0, "data-plant": id }));
  fill($("#minutes .fields"), plants.map(drive));
  form.querySelector("[type=submit]").disabled = !hasPlan();
  showFields();
}

const isTypedIn = () => [...form.querySelectorAll("input")].some((field) => field.value.trim());

form
  .querySelector(".fields")
  .after(
    h("details", { id: "minutes" }, h("summary", {}, "Minutes from the nearest plants"), h("div", { class: "fields" })),
  );
form.append(" ", h("button", { type: "reset" }, "Clear"));

// What was typed stays, but another day's J1 is another site.
watch(["dayId"], () => {
  withdraw();
  for (const select of form.querySelectorAll("select")) select.value = "";
  if (state.day) $("#minutes").open = !axes().length;
});
watch(["dayId", "version"], () => state.day && drawChoices());
watch(["version", "now"], drawOffers);

form.addEventListener("input", () => {
  withdraw();
  showFields();
});
form.addEventListener("reset", () => {
  withdraw();
  setTimeout(showFields); // the fields are cleared after this event
});
onSubmit(form, (values) => attempt("Looking for times", () => ask(enquiry(values))));
addEventListener("beforeunload", (event) => isTypedIn() && event.preventDefault());
