// The demo day: a button that starts one, and a line that says what it is doing.

import { call, Refused } from "./api.js";
import { openDay } from "./days.js";
import { $, button, fill, h } from "./dom.js";
import { attempt } from "./notices.js";
import { showStanding } from "./standing.js";
import { state, update, watch } from "./state.js";

const POLL = 700; // ms
let demo = null;
let timer = null;

const start = () => attempt("Planning the demo", async () => openDay((await call("POST", "demo")).day));

async function look() {
  try {
    const demos = state.dayId ? await call("GET", "demo") : [];
    demo = demos.find(({ day }) => day === state.dayId);
  } catch (error) {
    if (!(error instanceof Refused)) throw error; // the header says that the server does not answer
  }
  clearTimeout(timer);
  if (demo && demo.state !== "ended") timer = setTimeout(look, POLL);
  draw();
}

function draw() {
  const isShown = Boolean(demo) && demo.day === state.dayId;
  $("#demo").hidden = !isShown;
  if (!isShown) return;
  const isOffered = demo.state === "waiting" && state.status.proposal && !state.proposal;
  const compare = () => update({ chart: "trucks", table: null });
  fill(
    $("#demo"),
    h("b", {}, "Synthetic demo"),
    h("span", { class: "spring" }, demo.note),
    isOffered && button("Look at it", showStanding, { class: "primary" }),
    !isOffered && state.chart === "board" && button("Actual beside planned", compare, { "data-key": "compare" }),
    demo.state === "ended" && button("Play another", start, { "data-key": "again" }),
  );
}

$("#opening").append(
  h(
    "p",
    {},
    button("Play the demo", start, { class: "primary" }),
    " A synthetic day runs by itself, with its tickets.",
  ),
);
$("#day > .toolbar").after(h("div", { id: "demo", class: "group", hidden: true }));
watch(["dayId"], look);
watch(["status", "proposal", "chart"], draw);
