// The day's clock, which is the server's.

import { callDay } from "./api.js";
import { refresh } from "./days.js";
import { $ } from "./dom.js";
import { attempt, notify } from "./notices.js";
import { state, watch } from "./state.js";
import { minutesIn } from "./words.js";

watch(["status"], () => {
  if (document.activeElement !== $("#now")) $("#now").value = state.status?.clock.now ?? "";
});

$("#now").addEventListener("change", ({ target }) => {
  const now = minutesIn(target.value);
  if (now === null) notify(`“${target.value}” is not a time. Type it as 09:30.`);
  else attempt("Setting the clock", () => callDay("PUT", "clock", { now }).then(refresh));
});
