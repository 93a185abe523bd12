// The replan that the server makes from the tickets, and the setting that lets it accept small ones by itself.

import { call, callDay } from "./api.js";
import { refresh } from "./days.js";
import { $, button, fill, fillSelect, h } from "./dom.js";
import { attempt, report } from "./notices.js";
import { accept, balance, cures, losses, propose } from "./proposal.js";
import { state, watch } from "./state.js";
import { counted } from "./words.js";

const LIMITS = [0, 1, 2, 3, 5, 10];
/** As last fetched. */
let standing = null;

/** Asks for a replan from now, with any news that no ticket tells. */
export async function replan(news = {}) {
  await propose(await callDay("POST", "replans", news), { again: () => replan(news) });
}

function discard({ id }) {
  const ignoreIfGone = (error) => error.status === 404 || report(error);
  return attempt("Discarding", () => call("DELETE", `proposals/${id}`).then(refresh, ignoreIfGone));
}

const look = (proposal) => propose(proposal, { isStanding: true, again: replan, onDiscarded: () => discard(proposal) });

/** Opens it as any other proposal. */
export const showStanding = () => attempt("Fetching the replan", async () => look(await callDay("GET", "proposal")));

function describe(proposal) {
  const lost = losses(proposal);
  const store = () => attempt("Storing", () => accept({ ...proposal, again: replan }));
  return h(
    "div",
    { "data-key": proposal.id }, // so that a click that began on one never accepts the next
    h("b", {}, proposal.what),
    lost && h("div", { class: "losses" }, lost),
    proposal.alerts.length > 0 &&
      h("div", { class: "losses" }, counted(proposal.alerts.length, "new or changed alert")),
    proposal.cured.length > 0 && h("div", { class: "well" }, cures(proposal)),
    h("div", {}, `${balance(proposal)}, ${counted(proposal.changes.length, "load")} changed`),
    h(
      "div",
      { class: "group" },
      button("Look", () => attempt("Fetching the replan", () => look(proposal))),
      button("Accept", store),
      button("Discard", () => discard(proposal)),
    ),
  );
}

function draw() {
  const shows = standing && standing.id === state.status?.proposal && !state.proposal;
  fill($("#standing"), shows && describe(standing));
}

async function fetchStanding() {
  draw();
  const id = state.status?.proposal;
  if (!id || id === standing?.id) return;
  const found = await callDay("GET", "proposal").catch(() => null); // it was withdrawn, or the poll reports why not
  if (found?.id !== state.status?.proposal) return;
  standing = found;
  draw();
}

function showSetting() {
  if (!state.status) return;
  const { accept_up_to, tickets } = state.status;
  const limits = [...new Set([...LIMITS, accept_up_to ?? 0])].sort((a, b) => a - b);
  const labelOf = (most) => (most ? `If they move up to ${counted(most, "load")}` : "If they only change times");
  const options = [["", "Never"], ...limits.map((most) => [String(most), labelOf(most)])];
  fillSelect($("#accept-up-to"), options, String(accept_up_to ?? ""));
  $("#by-itself").hidden = tickets === null;
}

watch(["status", "isOffline"], fetchStanding);
watch(["proposal"], draw);
watch(["status"], showSetting);
$("#accept-up-to").addEventListener("change", async ({ target }) => {
  const accept_up_to = target.value === "" ? null : Number(target.value);
  await attempt("Storing", () => callDay("PUT", "settings", { accept_up_to }).then(refresh));
  showSetting();
});
