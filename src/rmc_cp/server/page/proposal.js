// A change before it is made: what it costs, what it means for whom, and what becomes of it.

import { call } from "./api.js";
import { authorOf, isOwn } from "./author.js";
import { refresh } from "./days.js";
import { $, button, fill, h } from "./dom.js";
import { attempt, confirmed, dismiss, notify, report } from "./notices.js";
import { state, update, watch } from "./state.js";
import { ALERTS, capital, counted, extra, orderName, signed, truckName } from "./words.js";

const MOST_NAMED = 3;
/** The statuses of a proposal that the server has forgotten, that the clock has overtaken, and that is stale. */
const DEAD = [404, 409, 412];
/** The proposal that was accepted here, until it is known whether it was stored. */
let sent = null;
let cameFromBoard = false;

/**
 * Shows it on the timeline. Of the options, `verb` labels its button, `onAccepted` is called once it is stored, and
 * `onDiscarded` if the dispatcher discards it. `again` asks for the same change anew, if this one comes too late.
 */
export async function propose(proposal, options = {}) {
  const { dayId } = state;
  const timeline = await call("GET", `proposals/${proposal.id}/timeline`);
  if (dayId !== state.dayId) return;
  cameFromBoard ||= state.chart === "board";
  const chart = state.chart === "board" ? "trucks" : state.chart;
  update({ proposal: { ...proposal, ...options, timeline }, table: null, chart });
  $("#accept").focus();
  settle();
}

/** Edits that touch no load, and leave no order short, need no second look. */
export function proposeEdits(proposal, onAccepted, again, onDiscarded) {
  const options = { onAccepted, again, onDiscarded };
  const { before, after } = proposal;
  const isSilent = ["changes", "alerts", "warnings", "customers", "pumps"].every((part) => !proposal[part].length);
  const isHarmless = isSilent && after.unserved <= before.unserved;
  return isHarmless || !state.day.timeline.claims ? accept({ ...proposal, ...options }) : propose(proposal, options);
}

export async function accept(proposal) {
  sent = proposal;
  const refusal = await call("POST", `proposals/${proposal.id}/accept`).then(
    () => null,
    (error) => error,
  );
  await refresh().catch(report); // the history tells whether it was stored, even if the answer was lost
  if (sent !== proposal) return;
  if (!refusal) finish(proposal);
  else if (DEAD.includes(refusal.status)) giveUp(proposal, refusal.problems[0]);
  else throw refusal;
}

/** Once another version has followed a proposal's base, the proposal either is that version, or is stale. */
function settle() {
  const proposal = state.proposal ?? sent;
  const next = proposal && state.day.history[proposal.base];
  if (!next) return;
  if (proposal === sent && isOwn(next) && next.what === proposal.what) finish(proposal);
  else giveUp(proposal, `${authorOf(next)} changed the day meanwhile: ${next.what}`);
}

function finish({ what, onAccepted }) {
  close();
  dismiss();
  confirmed(`Stored: ${what}`);
  onAccepted?.();
}

function giveUp({ what, again }, reason) {
  close();
  const offer = again && button("Work it out again", () => attempt("Working it out again", again));
  notify(`Not stored: ${what}`, [capital(reason)], offer);
}

function close() {
  const hadFocus = $("#proposal").contains(document.activeElement);
  sent = null;
  update({ proposal: null });
  if (hadFocus) $("#timeline").focus();
}

function discard() {
  const { onDiscarded } = state.proposal;
  close();
  onDiscarded?.();
}

/** The orders that get less than before, or than they asked for. Other orders' gains must not hide them. */
export function losses({ changes, customers }) {
  const gains = new Map();
  for (const { was, now } of changes) {
    const { order } = was ?? now;
    gains.set(order, (gains.get(order) ?? 0) + (now?.volume ?? 0) - (was?.volume ?? 0));
  }
  const losers = customers.filter(({ order, is_short }) => is_short || gains.get(order) < -0.005);
  const lines = losers.map((own) => `${orderName({ id: own.order, customer: own.customer })} ${own.line}`);
  const more = lines.length > MOST_NAMED && `and ${counted(lines.length - MOST_NAMED, "more order")}`;
  return [...lines.slice(0, MOST_NAMED), more].filter(Boolean).join("; ");
}

/** A plan that delivers less is cheaper too, so the volume comes before the cost. */
export function balance(proposal) {
  const { units } = state.day.timeline;
  const more = proposal.after.served - proposal.before.served;
  const delivered = Math.abs(more) > 0.005 && `${signed(more, 2)} ${units.volume} delivered`;
  return capital([delivered, extra(proposal, units)].filter(Boolean).join(", "));
}

/** The alerts that it does away with. */
export function cures({ cured }) {
  const names = new Set(cured.map(({ kind, order, truck }) => `${order ?? truck} (${ALERTS[kind].toLowerCase()})`));
  const more = names.size > MOST_NAMED ? ` and ${names.size - MOST_NAMED} more` : "";
  return `Clears the alert${names.size > 1 ? "s" : ""} for ${[...names].slice(0, MOST_NAMED).join(", ")}${more}`;
}

function part(title, entries) {
  const items = entries.map(([name, lines, isGrave]) => {
    const details = lines.map((line) => h("div", {}, capital(line)));
    return h("li", { class: isGrave && "grave" }, h("b", {}, name), details);
  });
  return items.length > 0 && [h("h3", {}, `${title} (${items.length})`), h("ul", { class: "list" }, items)];
}

function describe(proposal) {
  const customers = proposal.customers.map(({ order, customer, line, is_short }) => [
    orderName({ id: order, customer }),
    [line],
    is_short,
  ]);
  const drivers = proposal.drivers.map(({ truck, driver, lines }) => [truckName({ id: truck, driver }), lines]);
  const pumps = proposal.pumps.map(({ pump, lines }) => [pump, lines]);
  const lost = losses(proposal);
  const store = () => attempt("Storing", () => accept(proposal));
  return [
    h("h3", {}, "Proposed, not stored yet"),
    h("h2", {}, proposal.what),
    lost && h("p", { class: "losses" }, lost),
    proposal.alerts.map(({ message }) => h("p", { class: "warning alert" }, message)),
    proposal.cured.length > 0 && h("p", { class: "well" }, cures(proposal)),
    h("p", {}, h("b", { id: "extra" }, balance(proposal)), `, ${counted(proposal.changes.length, "load")} changed`),
    h(
      "div",
      { class: "group" },
      button(proposal.verb ?? "Accept", store, { id: "accept", class: "primary" }),
      button("Discard", discard),
      proposal.isStanding && button("Decide later", close),
    ),
    proposal.warnings.map((text) => h("p", { class: "warning" }, text)),
    part("Customers", customers),
    part("Pumps", pumps),
    part("Drivers", drivers),
  ];
}

watch(["dayId"], () => {
  sent = null;
  cameFromBoard = false;
});
watch(["version"], settle);
watch(["run"], () => state.proposal && giveUp(state.proposal, "the server was restarted, and has forgotten it"));
watch(["proposal"], () => {
  fill($("#proposal"), state.proposal && describe(state.proposal));
  if (state.proposal || !cameFromBoard) return;
  cameFromBoard = false;
  if (state.chart === "trucks") update({ chart: "board" });
});

addEventListener("keydown", ({ key }) => {
  if (key !== "Escape" || !state.proposal || $(":popover-open, dialog[open]")) return;
  if (state.proposal.isStanding) close();
  else discard();
});
