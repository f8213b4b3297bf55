// Advice on each cold spot and bottleneck, and on the send-out pressure. Nothing acts on it.

import { html } from "./dom.js";
import { figure, timeOfDay } from "./format.js";
import { liveWindow, windowVersion } from "./now.js";
import { ask, service } from "./state.js";

/** By route, the latest request: everything on the page shares it. */
const requests = new Map();
/** By hour and segment, what was last shown. It keeps the page from jumping while a newer answer is on its way. */
let shown = { hour: null, lines: new Map() };

function shared(route, values, version) {
  const key = JSON.stringify([values, version]);
  if (requests.get(route)?.key !== key) {
    const answer = ask(route, values);
    answer.catch(() => requests.delete(route));
    requests.set(route, { key, answer });
  }
  return requests.get(route).answer;
}

function ofHour(hour) {
  return shared("advice", { hour }, service.status.version);
}

function ofWindow() {
  return liveWindow() && shared("now/advice", {}, [service.status.version, windowVersion()]);
}

/** It fills in when the answer comes, so the overview never waits for the model. */
export function advicePanel(hour) {
  const panel = html("div", { class: "advice" });
  ofHour(hour)
    .then(({ supplies }) => panel.append(...supplies.map(line)))
    .catch((error) => console.warn(error));
  return panel;
}

/** What would clear a segment's flag, and what changed when it began. It stays empty if there is no such flag. */
export function segmentAdvice(id, hour, flag = null) {
  if (shown.hour !== hour) shown = { hour, lines: new Map() };
  const { lines } = shown;
  const key = JSON.stringify([id, flag]);
  const element = html("p", { class: "remedy" }, sentences(lines.get(key)));
  find(id, hour, flag)
    .catch((error) => console.warn(error))
    .then((found) => {
      lines.set(key, found);
      element.replaceChildren(...sentences(found));
    });
  return element;
}

/** The same for an item that needs attention, if it is a cold spot or a bottleneck. */
export function itemAdvice(item, hour) {
  return ["cold_spot", "bottleneck"].includes(item.kind) && segmentAdvice(item.subject.id, hour, item.kind);
}

/** The newest window's advice comes first. The hour's tells of a beginning that is older than the windows. */
async function find(id, hour, flag) {
  const matches = (each) => each.segment === id && each.flag === (flag ?? each.flag);
  const [hourly, newest] = await Promise.all([hour && ofHour(hour), ofWindow()]);
  const inHour = hourly?.segments.find(matches);
  const inWindow = newest && !newest.stale && newest.segments.find(matches);
  if (inWindow) {
    const began = inWindow.onset.beginning === "unknown" && inHour ? inHour : inWindow;
    return { ...inWindow.sentences, onset: began.sentences.onset, hasMove: Boolean(inWindow.move), when: `At ${timeOfDay(newest.end)}:` };
  }
  const found = inHour ?? (flag !== "cold_spot" && hourly?.peaks.find((each) => each.segment === id));
  return found && { ...found.sentences, hasMove: Boolean(found.move), when: newest && `In the hour from ${timeOfDay(hour)}:` };
}

function sentences(found) {
  if (!found) return [];
  const parts = [
    found.when && html("span", { class: "quiet" }, found.when),
    html("span", {}, found.flow),
    found.move && html(found.hasMove ? "b" : "span", {}, found.move),
    found.onset && html("span", { class: "quiet" }, found.onset),
  ];
  return parts.filter(Boolean).flatMap((part) => [part, " "]);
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
