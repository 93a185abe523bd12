// A change before it is made: what it costs, and what it means for whom.

import { call } from "./api.js";
import { refresh } from "./days.js";
import { $, button, fill, h } from "./dom.js";
import { attempt } from "./notices.js";
import { state, update, watch } from "./state.js";
import { capital, counted, extra, orderName, truckName, volume } from "./words.js";

/** Shows it on the timeline. `verb` labels its button, and `onAccepted` is called once it is stored. */
export async function propose(proposal, { verb = "Accept", onAccepted, again } = {}) {
  const { id } = state.day;
  const timeline = await call("GET", `proposals/${proposal.id}/timeline`);
  if (id !== state.day?.id) return;
  const chart = state.chart === "board" ? "trucks" : state.chart;
  update({ proposal: { ...proposal, timeline, verb, onAccepted, again }, table: null, chart });
  $("#accept").focus();
}

/** Opens the replan that the server has made from the tickets. */
export const showStanding = () =>
  attempt("Fetching the replan", async () => propose(await call("GET", `days/${state.dayId}/proposal`)));

/** Edits that touch no load need no second look. */
export function proposeEdits(proposal, onAccepted, again) {
  const isHarmless = ["changes", "alerts", "warnings", "customers", "pumps"].every((part) => !proposal[part].length);
  return isHarmless || !state.day.timeline.claims
    ? accept({ ...proposal, onAccepted })
    : propose(proposal, { onAccepted, again });
}

async function accept({ id, onAccepted }) {
  await call("POST", `proposals/${id}/accept`);
  onAccepted?.();
  await refresh();
}

function discard() {
  update({ proposal: null });
  $("#timeline").focus();
}

async function acceptShown() {
  await accept(state.proposal);
  $("#timeline").focus();
}

/** A plan that delivers less is cheaper too, so the volume comes first. */
function headline(proposal) {
  const { before, after, timeline } = proposal;
  const less = before.served - after.served;
  const change = extra(proposal, timeline.units);
  return less > 0.005 ? `${volume(less, timeline.units)} less delivered, ${change}` : change;
}

function part(title, entries) {
  const items = entries.map(([name, lines, isGrave]) => {
    const details = lines.map((line) => h("div", {}, capital(line)));
    return h("li", { class: isGrave && "grave" }, h("b", {}, name), details);
  });
  return items.length > 0 && [h("h3", {}, `${title} (${items.length})`), h("ul", { class: "list" }, items)];
}

watch(["proposal"], () => {
  const { proposal } = state;
  if (!proposal) return fill($("#proposal"));
  const customers = proposal.customers.map(({ order, customer, line, is_short }) => [
    orderName({ id: order, customer }),
    [line],
    is_short,
  ]);
  const drivers = proposal.drivers.map(({ truck, driver, lines }) => [truckName({ id: truck, driver }), lines]);
  const pumps = proposal.pumps.map(({ pump, lines }) => [pump, lines]);
  fill(
    $("#proposal"),
    h("h3", {}, "Proposed, not stored yet"),
    h("h2", {}, proposal.what),
    proposal.alerts.map(({ message }) => h("p", { class: "warning alert" }, message)),
    h(
      "p",
      {},
      h("b", { id: "extra" }, capital(headline(proposal))),
      `, ${counted(proposal.changes.length, "load")} changed`,
    ),
    h(
      "div",
      { class: "group" },
      button(proposal.verb, () => attempt("Storing", acceptShown), { id: "accept", class: "primary" }),
      button("Discard", discard),
    ),
    proposal.warnings.map((text) => h("p", { class: "warning" }, text)),
    part("Customers", customers),
    part("Pumps", pumps),
    part("Drivers", drivers),
  );
});

watch(["version"], () => update({ proposal: null }));
addEventListener("keydown", ({ key }) => key === "Escape" && state.proposal && discard());
