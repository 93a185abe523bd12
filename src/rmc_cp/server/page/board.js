// The board for the next hour: alerts first, then the plants, the pours and the trucks, the most urgent at the top.

import "./demo.js";
import { exchange, Refused } from "./api.js";
import { $, button, fill, h, svg } from "./dom.js";
import { finderOf } from "./finding.js";
import { attempt } from "./notices.js";
import { lastStamp, stampButton, takeBackButton } from "./stamps.js";
import { replan, showStanding } from "./standing.js";
import { state, watch } from "./state.js";
import { ticketFileButton } from "./tickets.js";
import { ALERTS, counted, number, orderName, truckName, volume } from "./words.js";

const STATES = {
  down: "down",
  lost: "lost its load for",
  at_home: "at home",
  to_plant: "to plant",
  at_plant: "at plant",
  loading: "loading at",
  on_the_road: "on the road to",
  waiting: "waiting at",
  pouring: "pouring at",
  washing: "washing at",
  to_home: "going home to",
};
const NEXT_STAMP = {
  to_come: "loaded",
  loading: "on_site",
  on_the_road: "on_site",
  waiting: "pouring",
  pouring: "done",
};
const HOUR = 60;
const TIGHT = 10; // minutes of margin
const PLANT_LINES = 18; // that fit on a small screen, for all plants together
const STEADY = 1000; // ms for which nothing moves once the pointer has reached a button

let board = null;
let isFetching = false;
let isOutdated = false;
let steadyUntil = 0;
/** Whether a word is found by the text in Find. */
let isFound = null;

const record = (table, id) => state.day.timeline[table].find((own) => own.id === id) ?? { id };
const ofOrder = (id) => [id, record("orders", id).customer];
const ofTruck = (id) => [id, record("trucks", id).driver];
const isLoadFound = (load) => [load.plant, ...ofTruck(load.truck), ...ofOrder(load.order)].some(isFound);
const canStamp = () => ["running", "held"].includes(state.status.clock.state);
const cell = (text, kind) => h("span", { class: kind, title: text }, text);

function nextStamp(load) {
  const stamp = NEXT_STAMP[load.stage];
  return stamp && canStamp() && stampButton(load, stamp);
}

function remedyButton({ action, load }) {
  if (action === "stamp") return nextStamp(board.loads[load]);
  if (action !== "replan") return null;
  if (state.status.proposal) return button("See the proposal", showStanding, { class: "primary", "data-key": "see" });
  return button("Replan", () => attempt("Replanning", replan));
}

function alertRow(alert) {
  return h(
    "li",
    { class: alert.is_over && "quiet", "data-key": `${alert.kind} ${alert.order} ${alert.truck}` },
    h("b", { class: alert.kind }, ALERTS[alert.kind]),
    h("span", {}, `${alert.trouble} `, h("i", {}, alert.remedy)),
    remedyButton(alert),
  );
}

function alerts() {
  const { alerts, warnings } = board;
  if (!alerts.length && !warnings.length) return h("p", { id: "board-alerts", class: "well" }, "No alerts.");
  const title = [
    alerts.length && counted(alerts.length, "alert"),
    warnings.length && counted(warnings.length, "warning"),
  ];
  const warningRow = (text) => h("li", {}, h("b", { class: "no_ticket" }, "Ticket"), h("span", {}, text));
  const rows = (isOver) => alerts.filter((alert) => alert.is_over === isOver).map(alertRow);
  return part("board-alerts", title.filter(Boolean).join(", "), [rows(false), warnings.map(warningRow), rows(true)]);
}

function loadRow(load) {
  const isNext = board.loads[board.trucks.find(({ id }) => id === load.truck).load] === load;
  const notes = [load.overdue > 0 && `${load.overdue} min overdue`, load.change].filter(Boolean).join(", ");
  return h(
    "li",
    { class: load.overdue > 0 ? "load overdue" : "load", "data-key": `${load.truck} ${load.trip}` },
    h("span", {}, load.load_at),
    cell(`${load.truck} → ${load.order}`),
    h("span", { class: "quiet" }, volume(load.volume, state.day.timeline.units)),
    isNext && nextStamp(load),
    notes && h("small", {}, notes),
  );
}

/** The plants share the column, so that each one's next load is in sight. An overdue load is never folded away. */
function plantRows(plant, _, plants) {
  const loads = plant.loads.map((index) => board.loads[index]).filter(isLoadFound);
  const share = Math.max(Math.floor(PLANT_LINES / plants.length) - 1, 1);
  const shown = Math.max(share, loads.findLastIndex((load) => load.overdue > 0) + 1);
  const rest = loads.slice(shown);
  const note = plant.is_stopped ? "stopped" : !plant.loads.length && "no more loads";
  return h(
    "li",
    { class: "plant", "data-key": plant.id },
    h("b", { title: plant.id }, plant.id),
    note && h("span", { class: plant.is_stopped ? "grave" : "quiet" }, ` ${note}`),
    h("ul", {}, loads.slice(0, shown).map(loadRow)),
    rest.length > 0 && h("details", {}, h("summary", {}, `${rest.length} more`), h("ul", {}, rest.map(loadRow))),
  );
}

function marginCell({ limit, minutes, truck }) {
  const what = limit === "cold_joint" ? "a cold joint" : `${truck}'s age limit`;
  const text = minutes < 0 ? `${-minutes} min past ${what}` : `${minutes} min to ${what}`;
  return cell(text, minutes < 0 ? "grave" : minutes < TIGHT ? "tight" : "quiet");
}

function progress({ ordered, poured, on_the_way, to_come }) {
  const bar = (kind, x, width) => svg("rect", { class: kind, x, width, height: 1 });
  const label = `${number(poured, 2)} poured, ${number(on_the_way, 2)} on the way, ${number(to_come, 2)} to come`;
  return svg(
    "svg",
    { viewBox: `0 0 ${Math.max(ordered, poured + on_the_way + to_come)} 1`, preserveAspectRatio: "none", role: "img" },
    svg("title", {}, label),
    bar("poured", 0, poured),
    bar("on-the-way", poured, on_the_way),
    bar("to-come", poured + on_the_way, to_come),
  );
}

function pourRow(pour) {
  const { truck, stage } = board.loads[pour.load];
  const total = volume(pour.ordered, state.day.timeline.units);
  return h(
    "li",
    { "data-key": pour.order },
    cell(orderName(record("orders", pour.order)), "name"),
    h("span", {}, `${number(pour.poured, 1)} + ${number(pour.on_the_way, 1)} of ${total}`),
    progress(pour),
    cell(stage === "pouring" ? `${truck} is pouring` : `${truck} pours ${pour.pour_at}`, "quiet"),
    pour.margin && marginCell(pour.margin),
  );
}

function truckRow(truck) {
  const load = board.loads[truck.load];
  const isLoaded = load && load.stage !== "to_come" && NEXT_STAMP[load.stage];
  const where = truck.state === "down" ? "down" : `${STATES[truck.state]} ${truck.place}`;
  return h(
    "li",
    { class: truck.state, "data-key": truck.id },
    h("b", { title: truckName(record("trucks", truck.id)) }, truck.id),
    cell([where, truck.step && `${truck.step} ${truck.step_at}`].filter(Boolean).join(", ")),
    isLoaded && canStamp() && [stampButton(load, "lost", { class: "link" }), nextStamp(load)],
  );
}

const lostRow = (load) =>
  h(
    "li",
    { class: "lost", "data-key": load.ticket },
    h("b", {}, load.truck),
    cell(`lost the ${load.load_at} load for ${load.order}`),
    board.follows_tickets && canStamp() && takeBackButton(load, "lost"),
  );

function trucks() {
  const found = board.trucks.filter((truck) => [...ofTruck(truck.id), truck.place].some(isFound));
  const isResting = (truck) => !state.filter && truck.state === "at_home" && (truck.step_in ?? HOUR) >= HOUR;
  const resting = found.filter(isResting);
  const working = found.filter((truck) => !isResting(truck));
  const summary = h("summary", {}, `${resting.length} at home for the next hour`);
  return part("board-trucks", `Trucks: ${working.filter((truck) => truck.state !== "down").length} at work`, [
    working.map(truckRow),
    board.loads.filter((load) => load.stage === "lost").map(lostRow),
    resting.length > 0 && h("li", { class: "rest" }, h("details", {}, summary, h("ul", {}, resting.map(truckRow)))),
  ]);
}

const part = (id, title, rows) => h("section", { id }, h("h3", {}, title), h("ul", {}, rows));

function notUnderWay() {
  const { state: clockState, date } = state.status.clock;
  const why = clockState === "waiting" ? `Its clock starts by itself on ${date}.` : "It has no clock.";
  const how = "Give it today's date to run it by the real time, or type a time under Now to hold its clock there.";
  return h("div", { id: "no-board" }, h("h2", {}, "This day is not under way"), h("p", {}, `${why} ${how}`));
}

function draw() {
  if (!board || !state.day) return fill($("#board"));
  if (performance.now() < steadyUntil) return setTimeout(draw, steadyUntil - performance.now());
  $("#board").dataset.tag = board.tag;
  isFound = finderOf(state.filter, state.day.timeline);
  const pours = board.pours.filter((pour) => ofOrder(pour.order).some(isFound));
  const basis = board.follows_tickets
    ? `Forecast at ${board.now}, from ${counted(state.status.tickets ?? 0, "ticket")}.`
    : "No tickets yet: the day is shown as if it ran by its plan.";
  fill(
    $("#board"),
    board.now === null
      ? notUnderWay()
      : [
          alerts(),
          part("board-plants", "Plants load next", board.plants.map(plantRows)),
          part("board-pours", "Pours: poured + on the way", pours.map(pourRow)),
          trucks(),
        ],
    h(
      "footer",
      { class: "group" },
      h("span", { class: "spring" }, board.now && basis),
      lastStamp(),
      ticketFileButton(),
    ),
  );
}

/** One request at a time, and another after it if the day has moved on meanwhile. */
async function fetchBoard() {
  isOutdated = true;
  while (isOutdated && !isFetching && state.dayId && state.chart === "board") {
    const { dayId } = state;
    isOutdated = false;
    isFetching = true;
    try {
      const { answer, tag } = await exchange("GET", `days/${dayId}/board`);
      if (dayId === state.dayId) board = { ...answer, tag };
      draw();
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      setTimeout(fetchBoard, STEADY); // the header says that the server does not answer
    } finally {
      isFetching = false;
    }
  }
}

$("#board").addEventListener("pointermove", ({ target, movementX, movementY }) => {
  if (movementX || movementY) steadyUntil = target.closest("li button") ? performance.now() + STEADY : 0;
});
$("#board").addEventListener("click", () => {
  steadyUntil = 0;
});
watch(["dayId", "chart"], () => {
  board = null;
  draw();
});
watch(["day", "now", "chart"], fetchBoard);
watch(["status", "filter"], draw);
