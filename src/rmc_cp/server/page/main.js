// The dispatcher's screen. Each module wires up its own part; this one says which parts show.

import "./attention.js";
import "./board.js";
import "./call.js";
import "./events.js";
import "./figures.js";
import "./history.js";
import "./label.js";
import "./now.js";
import "./opening.js";
import "./solving.js";
import "./standing.js";
import "./tables.js";
import "./tickets.js";
import { start } from "./days.js";
import { $, $$ } from "./dom.js";
import { followLoads } from "./moving.js";
import { hasPlan, state, update, watch } from "./state.js";
import { followState } from "./timeline.js";

watch(["days", "day", "mistakes", "proposal", "chart", "table", "panel"], () => {
  const { day, mistakes, proposal, chart, table, panel } = state;
  const parts = {
    ".of-a-day": day,
    ".of-a-plan": hasPlan(),
    ".of-pumps": day?.timeline.pumps.length,
    "#opening": !day && !mistakes,
    "#mistakes, #problems": mistakes,
    "#day": day,
    "#timeline, #foot, #chart-tools": !table && chart !== "board",
    "#board": !table && chart === "board",
    "#table, #table-tools": table,
    "#proposal, #only-changes": proposal,
    "#panels": day && !proposal,
  };
  for (const [selector, shows] of Object.entries(parts)) for (const part of $$(selector)) part.hidden = !shows;
  for (const tab of $$("[data-chart]")) tab.ariaPressed = !table && tab.dataset.chart === chart;
  for (const tab of $$("[data-table]")) tab.ariaPressed = tab.dataset.table === table;
  for (const tab of $$("[data-panel]")) {
    tab.ariaPressed = tab.dataset.panel === panel;
    $(`#${tab.dataset.panel}`).hidden = tab.dataset.panel !== panel;
  }
});

for (const tab of $$("[data-chart]")) tab.onclick = () => update({ chart: tab.dataset.chart, table: null });
for (const tab of $$("[data-table]")) tab.onclick = () => update({ table: tab.dataset.table });
for (const tab of $$("[data-panel]")) tab.onclick = () => update({ panel: tab.dataset.panel });
$("#filter").oninput = ({ target }) => update({ filter: target.value.trim().toLowerCase() });
watch(["dayId"], () => {
  $("#filter").value = "";
});

// These measure the screen, so they come after the watcher that lays it out.
followState();
followLoads();
await start();
