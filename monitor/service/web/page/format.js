// Numbers in the site's units, and times on its clock.

import { classes, html } from "./dom.js";
import { service } from "./state.js";

export const HOUR_MS = 3600e3;
export const MARKS = {
  cold_spot: "▼",
  bottleneck: "▲",
  low_superheat: "◆",
  low_margin: "◇",
  high_loss: "≋",
  no_model: "?",
  high_imbalance: "≠",
  no_balance: "?",
  failing_meter: "✕",
  shut_down: "○",
  low_pressure: "↓",
  high_pressure: "↑",
  mostly_estimated: "≈",
};

/** `suffix` is the unit that ends a name in the API, such as `t_h`. */
export function unit(suffix) {
  return service.status.units[suffix] ?? { name: suffix === "pct" ? "%" : suffix, scale: 1, offset: 0 };
}

export function converted(value, suffix) {
  return value == null ? null : value * unit(suffix).scale + unit(suffix).offset;
}

export function digits(value, decimals = 1, mostDecimals = decimals) {
  const options = { minimumFractionDigits: decimals, maximumFractionDigits: mostDecimals, signDisplay: "negative" };
  return value.toLocaleString("en", options).replace("-", "−");
}

/** For a reading of any size. */
export function reading(value) {
  if (value == null || typeof value === "string") return value ?? "none";
  if (Math.abs(value) >= 1e9) return value.toExponential(1);
  return digits(value, Math.abs(value) >= 1000 ? 0 : Math.abs(value) >= 1 ? 1 : 3);
}

/** A metric value in the site's unit. A small amount of steam or heat gets two figures, as in `decimals_for`. */
export function number(value, suffix, decimals = 1) {
  const { whole, most_decimals: most = 0 } = unit(suffix);
  const shown = converted(value, suffix);
  const least = whole ? 0 : decimals;
  const twoFigures = 1 - Math.floor(Math.log10(Math.abs(shown)));
  return digits(shown, least, Math.max(least, Math.min(twoFigures, most)));
}

export function amount(value, suffix, decimals = 1) {
  return value == null ? "unknown" : `${number(value, suffix, decimals)} ${unit(suffix).name}`;
}

/** A value that shows whether it is measured, partly estimated or unknown. */
export function figure(value, suffix, estimated = false) {
  if (value == null) return html("span", { class: "figure unknown" }, "unknown");
  const text = (estimated ? "≈" : "") + number(value, suffix);
  const attributes = { class: classes("figure", estimated && "estimated"), title: estimated && "Partly estimated" };
  return html("span", attributes, text, " ", html("small", {}, unit(suffix).name));
}

const formats = new Map();

function parts(time) {
  const timeZone = service.status.timezone;
  if (!formats.has(timeZone)) {
    const fields = { weekday: "short", day: "numeric", month: "short", year: "numeric" };
    const clock = { hour: "2-digit", minute: "2-digit", hourCycle: "h23", timeZone };
    formats.set(timeZone, new Intl.DateTimeFormat("en-US", { ...fields, ...clock }));
  }
  return Object.fromEntries(formats.get(timeZone).formatToParts(new Date(time)).map((p) => [p.type, p.value]));
}

export function timeOfDay(time) {
  const { hour, minute } = parts(time);
  return `${hour}:${minute}`;
}

export function day(time) {
  const { weekday, day, month, year } = parts(time);
  return `${weekday} ${day} ${month}${year === service.status.now.slice(0, 4) ? "" : ` ${year}`}`;
}

export function shortDay(time) {
  return `${parts(time).day} ${parts(time).month}`;
}

export function moment(time) {
  return `${day(time)}, ${timeOfDay(time)}`;
}

/** As a `datetime-local` input takes it. */
export function wallTime(time) {
  const date = new Date(time).toLocaleDateString("sv", { timeZone: service.status.timezone }); // Sweden writes ISO dates.
  return `${date}T${timeOfDay(time)}`;
}

export function hourSpan(start) {
  return `${moment(start)}–${timeOfDay(Date.parse(start) + HOUR_MS)}`;
}

export function duration(seconds) {
  if (seconds < 3600) return `${Math.max(0, Math.floor(seconds / 60))} min`;
  return seconds < 48 * 3600 ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / 86400)} days`;
}

/** How long something had lasted at the end of the hour shown, or by now if a window showed it, and when it began. */
export function since(item, hour) {
  const hourEnd = Date.parse(hour) + HOUR_MS;
  const isByHours = Date.parse(item.since) < hourEnd && (hourEnd - Date.parse(item.since)) % HOUR_MS === 0;
  const end = isByHours ? hourEnd : Date.parse(service.status.now);
  const lasted = duration((end - Date.parse(item.since)) / 1000);
  const [prefix, suffix] = item.since_or_earlier ? ["over ", " or earlier"] : ["", ""];
  const began = html("small", {}, `since ${moment(item.since)}${suffix}`);
  return html("span", { class: "since" }, html("b", {}, prefix + lasted), began);
}
