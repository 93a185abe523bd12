// Answers that take the server a search. They are asked for with each version and every few minutes, never per ticket.

import { call, Refused } from "./api.js";
import { report } from "./notices.js";
import { state, watch } from "./state.js";

const EVERY = 5; // minutes of the day
const REST = 3; // times as long as the last answer took, so that a fast clock leaves the server time for other work
const RETRY = 5000; // ms

const pause = (time) => new Promise((resolve) => setTimeout(resolve, time));

/** Calls `take` with each new answer of the day's `route`. `need()` is false for none; when it changes, one is due. */
export function keepAsking(route, need, take) {
  const subject = () => state.day && need() && [state.dayId, state.version, need()].join();
  const time = () => Math.floor((state.now ?? -EVERY) / EVERY);
  /** What the last request was about. It is open until it is answered and the rest is over. */
  let last = {};

  async function ask() {
    if (!subject()) last = {};
    if (!subject() || (subject() === last.subject && (last.isOpen || time() === last.time))) return;
    const own = { subject: subject(), time: time(), isOpen: true };
    const began = performance.now();
    last = own;
    try {
      const answer = await call("GET", `days/${state.dayId}/${route}`);
      if (last === own) take(answer);
      await pause(REST * (performance.now() - began));
    } catch (error) {
      const mayPass = error instanceof Refused && [0, 429].includes(error.status);
      if (mayPass) own.time = null;
      else if (last === own) report(error);
      await pause(RETRY);
    }
    own.isOpen = false;
    if (last === own) ask();
  }

  watch(["day", "now"], ask);
}
