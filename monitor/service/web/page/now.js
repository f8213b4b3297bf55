// The newest window: whether the page may lead with it, how old it is, and what it flags.

import { html } from "./dom.js";
import { MARKS, amount, duration, hourSpan, timeOfDay } from "./format.js";
import { Refusal, ask, link, place, service } from "./state.js";

const NAMED = 3;

/** The window's timing, if the page is live and the service calls the window fresh. */
export function liveWindow() {
  const timing = service.status.window;
  return timing && !timing.stale && !place().hour ? timing : null;
}

/** Differs whenever what is shown of the window may. */
export function windowVersion() {
  const timing = service.status.window;
  return timing && !place().hour ? [timing.end, timing.stale] : null;
}

/** The newest window's values, or null where the page shows the hour. */
export async function askNow() {
  if (!liveWindow()) return null;
  try {
    const now = await ask("now");
    return now.stale ? null : now;
  } catch (error) {
    if (error instanceof Refusal) return null;
    throw error;
  }
}

export function windowLength(seconds) {
  return seconds % 60 ? `${seconds} s` : `${seconds / 60} min`;
}

/** Says which time the values beside it are of. A site with hourly data has only the banner's. */
export function periodLabel(now, hour) {
  if (now) {
    const words = ` The ${windowLength(now.window_seconds)} to ${timeOfDay(now.end)}, `;
    return html("p", { class: "period" }, html("b", {}, "Now."), words, age(now.end));
  }
  const timing = service.status.window;
  if (!timing || place().hour) return null;
  const shown = hour ? ` Shown is the hour of ${hourSpan(hour)}.` : "";
  const withdrawn = [html("b", {}, "No current values."), " The last minutes ended ", age(timing.end), "."];
  return html("p", { class: "period" }, timing.stale && html("span", { class: "withdrawn" }, withdrawn), shown);
}

export function age(end) {
  return html("span", { "data-end": end }, ageInWords(end));
}

function ageInWords(end) {
  const seconds = Math.max(0, (Date.parse(service.status.now) - Date.parse(end)) / 1000);
  return seconds < 60 ? `${Math.floor(seconds)} s ago` : `${duration(seconds)} ago`;
}

/** Ages go by the service's clock, so without the service they are unknown. */
export function showAges(isConnected) {
  for (const element of document.querySelectorAll("[data-end]")) {
    element.textContent = isConnected ? ageInWords(element.dataset.end) : "no longer current";
  }
}

/** What the window itself flags on some headers. It is no alarm yet, so it has a mark and no colour. */
export function flagged(now, headers) {
  const shown = (item) => headers.includes(item.header) && !item.muted;
  const wet = now.streams
    .filter((stream) => shown(stream) && stream.low_superheat)
    .map((stream) => named({ kind: "stream", id: stream.stream, port: stream.header }, amount(stream.superheat_k, "k", 0)));
  const pipes = (flag) =>
    now.segments
      .filter((segment) => shown(segment) && segment.flag === flag)
      .map((segment) => named({ kind: "segment", id: segment.segment }, amount(Math.abs(segment.velocity_m_s), "m_s")));
  const groups = [
    group(`${MARKS.low_superheat} Low superheat`, wet),
    group(`${MARKS.bottleneck} Too fast`, pipes("bottleneck")),
    group(`${MARKS.cold_spot} Too slow`, pipes("cold_spot")),
  ].filter(Boolean);
  return groups.length > 0 && html("p", { class: "flagged" }, groups);
}

function named(subject, value) {
  return [html("a", { href: link(subject) }, subject.id), ` ${value}`];
}

function group(title, members) {
  if (!members.length) return null;
  const listed = members.slice(0, NAMED).map((member, n) => [n ? ", " : " ", member]);
  const more = members.length > NAMED && ` and ${members.length - NAMED} more`;
  return html("span", {}, html("b", {}, `${title}:`), listed, more);
}
