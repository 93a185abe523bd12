// The time now. A day has no date, so it is the clock's unless one is typed. The browser remembers that for each day.

import { $ } from "./dom.js";
import { notify } from "./notices.js";
import { state, update, watch } from "./state.js";
import { clock, minutesIn } from "./words.js";

const DAY = 24 * 60;

const key = () => `rmc-now-${state.day.id}`;
const chosen = () => JSON.parse(localStorage.getItem(key()) ?? "{}");
const lastReplan = () => state.day.timeline.events.at(-1)?.time;

function choose(changes) {
  localStorage.setItem(key(), JSON.stringify({ ...chosen(), ...changes }));
  tick();
}

/** In the small hours, a day that runs past midnight is nearer its end than its start. */
function byTheClock([start, end]) {
  const time = new Date();
  const minutes = 60 * time.getHours() + time.getMinutes();
  return end > DAY && minutes + DAY - end < start - minutes ? minutes + DAY : minutes;
}

function tick() {
  if (!state.day) return;
  const { typed = null, isUnderWay = false } = chosen();
  const isReplanned = lastReplan() !== undefined;
  const now = Math.max(typed ?? byTheClock(state.day.timeline.span), lastReplan() ?? 0);
  if (document.activeElement !== $("#now")) $("#now").value = clock(now);
  $("#follow").hidden = typed === null;
  Object.assign($("#under-way"), { checked: isUnderWay || isReplanned, disabled: isReplanned });
  update({ now, isUnderWay: isUnderWay || isReplanned });
}

$("#now").addEventListener("change", ({ target }) => {
  const typed = minutesIn(target.value);
  if (typed === null) notify(`“${target.value}” is not a time. Type it as 09:30.`);
  else if (typed < lastReplan()) notify(`The day was replanned at ${clock(lastReplan())}. Undo that to go back.`);
  else choose({ typed });
  target.value = clock(state.now);
});
$("#follow").addEventListener("click", () => choose({ typed: null }));
$("#under-way").addEventListener("change", ({ target }) => choose({ isUnderWay: target.checked }));
watch(["day"], tick);
setInterval(tick, 5000);
