// The standing conditions, what is shelved, and the journal.

import { answerButtons, answerNote } from "./answers.js";
import { html, panel, table } from "./dom.js";
import { MARKS, moment } from "./format.js";
import { address, ask, link, place, service } from "./state.js";

const DEEDS = { acknowledge: "acknowledged", shelve: "shelved", unshelve: "unshelved" };

export async function alarmsView() {
  const { standing, shelved, journal } = await ask("alarms");
  const quiet = (words) => html("p", { class: "quiet" }, words);
  const about = "What lasts or keeps coming back, the most harmful first. It alarms again when it gets clearly worse.";
  const file = (name, words) => html("a", { class: "button", href: address(`tables/${name}.csv`) }, words);
  return [
    place().hour && html("p", { class: "panel" }, "These lists are of the present, not of the past hour."),
    service.status.answering === "none" && quiet("Alarms cannot be answered from here until the service is given an operator token."),
    panel("Standing conditions", standing.length ? [quiet(about), standingTable(standing)] : quiet("None.")),
    shelved.length > 0 && panel("Shelved", table(["Header", "Condition", "Why", ""], shelved.map(shelvedRow))),
    panel(
      "Journal",
      journal.length ? table(["When", "Who", "Did", "Header", "Condition", "Note"], journal.map(journalRow)) : quiet("No alarm has been answered yet."),
      html("div", { class: "tools download" }, file("journal", "The last month's journal"), file("alarms", "The last month's alarms")),
    ),
  ];
}

function named(item) {
  const { kind, id, header: port } = item.subject;
  return [html("a", { href: link({ kind, id, port }) }, `${MARKS[item.kind]} ${item.title}`), item.at_turbine && html("b", {}, " · turbine")];
}

function standingTable(items) {
  const rows = items.map((item) => [
    item.header,
    named(item),
    item.is_active ? html("b", {}, "active") : "not now",
    item.worst ? `${item.worst}, limit ${item.limit}` : "",
    `${item.hours.toLocaleString("en")} h`,
    item.occurrences,
    moment(item.since),
    item.alarm.state,
    answerButtons(item),
  ]);
  return table(["Header", "Condition", "Now", "Worst", "In all", "Times", "Since", "State", ""], rows);
}

function shelvedRow(item) {
  return [item.header, named(item), answerNote(item.alarm), answerButtons(item)];
}

function journalRow({ time, operator, action, until, header, title, note }) {
  return [moment(time), operator, until ? `${DEEDS[action]} until ${moment(until)}` : DEEDS[action], header, title, note];
}
