// The lists of what needs attention: alarms first, and what has been answered or is no news out of the way.

import { itemAdvice } from "./advice.js";
import { answerButtons, answerNote } from "./answers.js";
import { classes, html, panel } from "./dom.js";
import { MARKS, since } from "./format.js";
import { link } from "./state.js";

const SEVERITIES = ["critical", "warning", "notice"];

/** It waits for an answer, and is not back within its limit. */
export function isAlarm(item) {
  const members = item.members.length ? item.members : [item];
  return item.state === "unacknowledged" && !members.every((member) => member.alarm.recovered);
}

/** Colour is kept for alarms that wait for an answer. */
export function emphasis(items) {
  const alarms = items.filter(isAlarm);
  return SEVERITIES.find((severity) => alarms.some((item) => item.severity === severity)) ?? "notice";
}

/** An overview's items by what the operator has to do with them, each list the gravest first. */
export function sorted({ attention, clearing }) {
  const items = [...attention, ...clearing];
  items.sort((one, other) => SEVERITIES.indexOf(one.severity) - SEVERITIES.indexOf(other.severity));
  const having = (...states) => items.filter((item) => states.includes(item.state));
  return {
    alarms: items.filter(isAlarm),
    watched: having("unacknowledged", "pending", null).filter((item) => !isAlarm(item)),
    acknowledged: having("acknowledged"),
    standing: having("standing"),
    shelved: having("shelved"),
  };
}

/** How many conditions some lines stand for. */
export function count(items) {
  return items.reduce((sum, item) => sum + (item.members.length || 1), 0);
}

export function attentionPanels(overview) {
  const { alarms, watched, acknowledged, standing, shelved } = sorted(overview);
  const list = (items) => html("ol", { class: "attention" }, items.map((item) => entry(item, overview.hour)));
  const urgent = [...alarms, ...watched];
  const known = [...acknowledged, ...standing, ...shelved];
  const all = html("p", {}, html("a", { href: link({ view: "alarms" }) }, "All standing conditions, and the journal"));
  return [
    panel("Needs attention", urgent.length ? list(urgent) : html("p", { class: "quiet" }, "Nothing needs attention.")),
    known.length > 0 && panel("Known already", list(known), all),
  ];
}

function entry(item, hour) {
  const quietWord = item.state === "unacknowledged" ? "recovered" : (item.state ?? "notice");
  const word = isAlarm(item) ? item.severity : quietWord;
  const news = isAlarm(item) && { worse: "Clearly worse: ", longer: "Far longer than before: " }[item.alarm?.cause];
  const worse = Boolean(news) && html("b", {}, news);
  const line = [
    html("span", { class: `chip ${emphasis([item])}` }, `${MARKS[item.kind]} ${word}`),
    html("b", {}, item.header),
    html("b", {}, item.title),
    html("span", {}, worse, item.detail, answerNote(item.alarm)),
    since(item, hour),
  ];
  const style = classes("item", item.state);
  const buttons = answerButtons(item);
  if (!item.members.length) {
    const { kind, id, header: port } = item.subject;
    const advice = item.state !== "shelved" && itemAdvice(item, hour);
    return html("li", { class: style }, html("a", { class: "line", href: link({ kind, id, port }) }, line), buttons, advice);
  }
  const members = html("ol", { class: "attention" }, item.members.map((member) => entry(member, hour)));
  const group = html("details", { "data-group": JSON.stringify([item.kind, item.header, item.state]) }, html("summary", { class: "line" }, line), members);
  group.open = [...document.querySelectorAll("[data-group][open]")].some((shown) => shown.dataset.group === group.dataset.group);
  return html("li", { class: style }, group, buttons);
}
