// The one line that can be read from across the room.

import { count, sorted } from "./attention.js";
import { html } from "./dom.js";
import { HOUR_MS, MARKS, duration, hourSpan, moment } from "./format.js";
import { place, service } from "./state.js";

const JOBS = {
  source: "The source cannot be read",
  site_file: "The changed site file is not in force",
  compute: "Results cannot be computed or stored",
  now: "The last minutes cannot be computed",
  alarms: "Alarms cannot be worked out, so those shown are old",
  influxdb: "InfluxDB is not taking results",
  export: "The morning export has failed",
};
/** While one of these fails, nobody can say that all is normal. */
const WATCHING = ["source", "compute", "now", "alarms"];
const NAMED = 3;

/** The newest warning is always in view, and the others open below it. */
function sourceWarnings([newest, ...others], total) {
  const title = html("b", {}, total > 1 ? `⚠ ${total} warnings about the readings. ` : "⚠ A warning about the readings. ");
  if (total === 1) return html("p", { class: "source-warnings" }, title, newest);
  const unlisted = total - 1 - others.length;
  const items = [...others, ...(unlisted ? [`And ${unlisted} older ones.`] : [])].map((text) => html("li", {}, text));
  const details = html("details", { class: "source-warnings" }, html("summary", {}, title, newest), html("ul", {}, items));
  details.open = document.querySelector("details.source-warnings")?.open ?? false;
  return details;
}

function show(style, headline, words, aside, problems = []) {
  const banner = document.getElementById("banner");
  const jobs = problems.map(({ job, message }) => html("p", {}, html("b", {}, `⚠ ${JOBS[job] ?? job}. `), message));
  const { warnings = [], warning_count: total } = style === "lost" ? {} : service.status;
  const strong = [headline].flat().map((text) => html("strong", {}, text));
  const line = html("div", { class: `state ${style}` }, html("div", {}, strong, html("span", {}, words)), aside);
  const content = html("div", {}, line, jobs, warnings.length ? sourceWarnings(warnings, total) : []);
  if (content.textContent !== banner.textContent) banner.replaceChildren(content); // A screen reader reads every change.
  document.title = `${[headline].flat()[0]} · ${service.status?.name ?? "Steam balance"}`;
  document.body.classList.toggle("old", style === "lost" || style === "stale");
}

export function showLost(lastHeard) {
  const words = lastHeard ? `Nothing heard since ${moment(lastHeard)}. What is shown is old.` : "Trying again.";
  show("lost", "✕ No connection to the monitor", words);
}

/** `overview` is null where the hour has none. */
export function showState(overview) {
  const { stale, stale_reason: reason, stale_message: why, age_seconds: age, newest_hour: newest, problems } = service.status;
  const past = place().hour;
  if (!newest) return show("stale", "? No data yet", reason === "no_hour_yet" ? "The first hours are being read." : why, null, problems);
  if (!overview) return show("stale", "? Nothing to show", "", null, problems);
  const ended = (Date.parse(service.status.now) - Date.parse(newest) - HOUR_MS) / 1000;
  const when = past ? html("b", { class: "past" }, "Past hour, not live") : `ended ${duration(ended)} ago`;
  const aside = html("aside", {}, html("div", {}, hourSpan(overview.hour)), html("div", {}, when));
  if (stale && !past) {
    const headline = reason === "clock_behind" ? "? The clock is wrong" : `? No data for ${duration(age)}`;
    return show("stale", headline, `${why} The plant's state is unknown. What is shown is old.`, aside, problems);
  }
  const { alarms, watched, acknowledged, standing, shelved } = sorted(overview);
  const known = Object.entries({ acknowledged, standing, shelved }).filter(([, items]) => items.length);
  const tally = known.map(([state, items]) => `${count(items)} ${state}`);
  if (alarms.length) {
    const { severity } = alarms[0];
    const named = alarms.filter((item) => item.severity === severity).slice(0, NAMED);
    const more = alarms.length - named.length;
    return show(severity, named.map(name), [more && `and ${more} more`, ...tally].filter(Boolean).join(" · "), aside, problems);
  }
  const mayMissSomething = problems.some(({ job }) => WATCHING.includes(job));
  if (!watched.length && !tally.length && !mayMissSomething) return show("normal", "✓ All normal", "", aside, problems);
  const grave = [...acknowledged, ...shelved].filter((item) => item.severity === "critical");
  const more = watched.length > NAMED ? [`and ${watched.length - NAMED} more`] : [];
  const words = [...[...grave, ...watched.slice(0, NAMED)].map(name), ...more, ...tally];
  return show("normal", "No new alarm", words.join(" · "), aside, problems);
}

function name(item) {
  const where = item.header && !item.title.includes(item.header) ? ` (${item.header})` : "";
  return `${MARKS[item.kind]} ${item.title}${where}`;
}
