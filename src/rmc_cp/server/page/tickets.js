// Tickets from files, which are chosen on the board or dropped on an open day.

import { call, Refused } from "./api.js";
import { refresh } from "./days.js";
import { button, h } from "./dom.js";
import { attempt, confirmed, notify } from "./notices.js";
import { state } from "./state.js";
import { counted } from "./words.js";

const NOT_A_DAY = "A file that is dropped on an open day is read as tickets. For a new day, press “Open a day” first.";
const chooser = h("input", { id: "ticket-files", type: "file", multiple: true, hidden: true });

export const ticketFileButton = () => button("Tickets from a file", () => chooser.click());

function take(files) {
  if (!files.length) return;
  const form = new FormData();
  for (const file of files) form.append("file", file);
  attempt("Reading tickets", async () => {
    try {
      const { stored, warnings } = await call("POST", `days/${state.dayId}/ticket-files`, form);
      confirmed(`Stored ${counted(stored, "ticket")} from ${files.map(({ name }) => name).join(", ")}.`);
      if (warnings.length) notify(`${counted(warnings.length, "warning")} about these tickets`, warnings);
    } catch (error) {
      if (!(error instanceof Refused && error.status === 422)) throw error;
      notify("No ticket was stored", [...error.problems, NOT_A_DAY]);
    }
    await refresh();
  });
}

document.body.append(chooser);
chooser.addEventListener("change", () => {
  take([...chooser.files]);
  chooser.value = "";
});
addEventListener("drop", (event) => state.day && take([...event.dataTransfer.files]));
