// Advice for the hour shown: on each cold spot and bottleneck, and on the send-out pressure. Nothing acts on it.

import { html } from "./dom.js";
import { figure } from "./format.js";
import { ask, service } from "./state.js";

let latest = { key: null, answer: null, found: null };

/** Fills an element when the answer comes, so that no view waits for it. Everything on the page shares one request. */
function filled(element, hour, content) {
  const key = JSON.stringify([hour, service.status.version]);
  if (latest.key !== key) {
    const found = latest.found?.hour === hour ? latest.found : null;
    latest = { key, answer: ask("advice", { hour }), found };
  }
  const asked = latest;
  const fill = (found) => element.replaceChildren(...content(found));
  if (asked.found) fill(asked.found); // The same hour's earlier answer keeps the page from jumping meanwhile.
  asked.answer
    .then((found) => {
      asked.found = found;
      fill(found);
    })
    .catch((error) => {
      asked.key = null;
      element.replaceChildren();
      console.warn(error);
    });
  return element;
}

export function advicePanel(hour) {
  return filled(html("div", { class: "advice" }), hour, ({ supplies }) => supplies.map(line));
}

/** What would clear a segment's flag, and what changed when it began. It stays empty if the hour has no such flag. */
export function segmentAdvice(id, hour, flag = null) {
  return filled(html("p", { class: "remedy" }), hour, ({ segments }) => {
    const found = segments.find((each) => each.segment === id && each.flag === (flag ?? each.flag));
    if (!found) return [];
    const { flow, move, onset } = found.sentences;
    return [html("span", {}, flow), " ", html(found.move ? "b" : "span", {}, move), " ", html("span", { class: "quiet" }, onset)];
  });
}

/** The same for an item that needs attention, if it is a cold spot or a bottleneck. */
export function itemAdvice(item, hour) {
  return ["cold_spot", "bottleneck"].includes(item.kind) && segmentAdvice(item.subject.id, hour, item.kind);
}

function line(supply) {
  return html(
    "p",
    { class: "panel whole" },
    html("b", {}, supply.stream),
    html("span", {}, "Sends out at ", figure(supply.pressure_bara, "bara")),
    html("span", {}, "Lowest that would do ", figure(supply.advised_bara, "bara")),
    html("span", { class: "quiet" }, `Advice only: ${supply.reason ?? `node ${supply.limiting_node} sets the limit`}`),
  );
}
