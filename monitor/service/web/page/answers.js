// Acknowledging and shelving: the buttons, and the dialog that asks who and why.

import { html } from "./dom.js";
import { HOUR_MS, moment, wallTime } from "./format.js";
import { Refusal, place, send, service } from "./state.js";

const WORDS = { acknowledge: "Acknowledge", shelve: "Shelve", unshelve: "Unshelve" };
const ACTIONS = {
  unacknowledged: ["acknowledge", "shelve"],
  acknowledged: ["shelve"],
  standing: ["shelve"],
  shelved: ["unshelve"],
};
const EFFECTS = {
  acknowledge: "It leaves the banner, and comes back if it gets clearly worse. Its alert goes on.",
  shelve: "It leaves the banner and sends no alert until then, unless it gets clearly worse.",
  unshelve: "If it is still an alarm, it comes back on the banner, and its alert is sent.",
};
const SHIFT_HOURS = 8;
const LONGEST_NAME = 80;
const LONGEST_NOTE = 500;

// These two last until the page is loaded again. Nothing is left in a shared browser's storage.
let operator = "";
let token = "";

/** Not inside a frame, where another site could lay a decoy over the buttons. */
function mayAnswer() {
  return service.status.answering !== "none" && !place().hour && window.top === window;
}

/** `item` has a `title`, and an `alarm` or `members` that have one. */
export function answerButtons(item) {
  const alarms = (item.members?.length ? item.members : [item]).map((each) => each.alarm).filter(Boolean);
  const actions = (mayAnswer() && ACTIONS[alarms[0]?.state]) || [];
  const button = (action) => html("button", { type: "button", onclick: () => askFor(action, item.title, alarms) }, WORDS[action]);
  return mayAnswer() && html("div", { class: "answers" }, actions.map(button));
}

/** Who answered an alarm, and what they said. */
export function answerNote(alarm) {
  if (!alarm?.answer) return null;
  const { operator: name, time, until, note } = alarm.answer;
  const deed = until ? `Shelved by ${name} until ${moment(until)}` : `Acknowledged by ${name}, ${moment(time)}`;
  return html("small", { class: "answer" }, note ? `${deed}: ${note}` : deed);
}

function askFor(action, title, alarms) {
  const dialog = html("dialog", { id: "answer", "aria-label": "Answer an alarm", onclose: () => dialog.remove() });
  const isShelving = action === "shelve";
  const field = (words, attributes) => html("label", {}, words, html("input", attributes));
  const message = html("p", { role: "alert" });

  async function onsubmit(event) {
    event.preventDefault();
    const { token: typedToken = "", ...typed } = Object.fromEntries(new FormData(event.target));
    operator = typed.operator;
    event.submitter.disabled = true;
    try {
      await send(`alarms/${action}`, { ...typed, alarms }, typedToken);
      token = typedToken;
      dialog.close();
    } catch (error) {
      message.textContent = error instanceof Refusal ? `Not done. ${error.message}` : "The monitor did not answer. Try again.";
      event.submitter.disabled = false;
    }
    dispatchEvent(new Event("answered"));
  }

  const shiftEnd = wallTime(Date.parse(service.status.now) + SHIFT_HOURS * HOUR_MS);
  const form = html(
    "form",
    { onsubmit },
    html("h2", {}, `${WORDS[action]}: ${title}`),
    html("p", { class: "quiet" }, `${EFFECTS[action]} Nothing is sent to the plant.`),
    field("Your name", { name: "operator", value: operator, required: true, maxlength: LONGEST_NAME }),
    field(isShelving ? "Reason" : "Note, if any", { name: "note", required: isShelving, maxlength: LONGEST_NOTE, autofocus: operator !== "" }),
    isShelving && field("Until, on the site's clock", { name: "until", type: "datetime-local", value: shiftEnd, required: true }),
    service.status.answering === "token" && field("Operator token", { name: "token", type: "password", value: token, required: true, autocomplete: "off" }),
    message,
    html("div", { class: "tools" }, html("button", {}, WORDS[action]), html("button", { type: "button", onclick: () => dialog.close() }, "Cancel")),
  );
  dialog.append(form);
  document.body.append(dialog);
  dialog.showModal();
}
