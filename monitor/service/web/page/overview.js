// Each header's balance, and what needs attention.

import { advicePanel, itemAdvice } from "./advice.js";
import { balances } from "./cards.js";
import { html, panel } from "./dom.js";
import { MARKS, since } from "./format.js";
import { link } from "./state.js";

export function overviewView(overview, now) {
  const { attention, hour } = overview;
  const list = attention.length
    ? html("ol", { class: "attention" }, attention.map((item) => entry(item, hour)))
    : html("p", { class: "quiet" }, "Nothing needs attention.");
  return [
    balances(overview, now),
    panel("Needs attention", list),
    advicePanel(hour),
  ];
}

function entry(item, hour) {
  const line = [
    html("span", { class: `chip ${item.severity}` }, `${MARKS[item.kind]} ${item.severity}`),
    html("b", {}, item.header),
    html("b", {}, item.title),
    html("span", {}, item.detail),
    since(item, hour),
  ];
  const { kind, id, header: port } = item.subject;
  if (!item.members.length) return html("li", {}, html("a", { class: "line", href: link({ kind, id, port }) }, line), itemAdvice(item, hour));
  const members = html("ol", { class: "attention" }, item.members.map((member) => entry(member, hour)));
  return html("li", {}, html("details", {}, html("summary", { class: "line" }, line), members));
}
