// Values against time, by the hour or by the window. A gap stays a gap, and estimated hours are hatched.

import { html, svg } from "./dom.js";
import { HOUR_MS, digits, moment, reading, shortDay, timeOfDay } from "./format.js";

const MARGIN = { left: 52, right: 10, top: 10, bottom: 22 };
const MINUTE_MS = 60e3;
let charts = 0;

/**
 * `series`: [{name, values, class}], where the class `raw` draws rings, which do not stretch the scale.
 * `limits`: values to draw across. `hatched`: a flag for each hour. `notes`: a text for each hour.
 * `step`: the milliseconds of each value, where that is not an hour.
 */
export function chart(options) {
  const plot = html("div", { class: "plot" });
  const key = options.series.map((series) => html("span", { class: `key ${series.class ?? ""}` }, series.name));
  if (options.limits?.length) key.push(html("span", { class: "key limit" }, "limit"));
  if (options.hatched?.some(Boolean)) key.push(html("span", { class: "key hatched" }, "estimated"));
  const readout = html("span", { class: "readout" });
  const observer = new ResizeObserver(() => {
    if (!plot.isConnected) observer.disconnect();
    else if (plot.clientWidth) plot.replaceChildren(draw(options, plot.clientWidth, plot.clientHeight, readout));
  });
  observer.observe(plot);
  return html("figure", {}, html("figcaption", {}, html("b", {}, options.title), key, readout), plot);
}

function draw(options, width, height, readout) {
  const count = options.series[0].values.length;
  const { low, high, ticks, decimals } = scale(options);
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const x = (hour) => MARGIN.left + (hour / count) * (right - MARGIN.left);
  const y = (value) => bottom - ((Math.min(Math.max(value, low), high) - low) / (high - low)) * (bottom - MARGIN.top);
  const across = (value, style) => svg("line", { class: style, x1: x(0), x2: right, y1: y(value), y2: y(value) });
  const upright = (hour, style) => svg("line", { class: style, x1: x(hour), x2: x(hour), y1: MARGIN.top, y2: bottom });
  const hatch = `hatch-${(charts += 1)}`;
  const cursor = svg("g");

  function point(event) {
    const hour = Math.floor(((event.offsetX - MARGIN.left) / (right - MARGIN.left)) * count);
    const inside = event.type === "pointermove" && hour >= 0 && hour < count;
    cursor.replaceChildren(...(inside ? [upright(hour + 0.5, "cursor")] : []));
    readout.textContent = inside ? describe(options, hour) : "";
  }

  return svg(
    "svg",
    { width, height, role: "img", "aria-label": options.title, onpointermove: point, onpointerleave: point },
    svg(
      "pattern",
      { id: hatch, width: 6, height: 6, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" },
      svg("line", { class: "hatch", x1: 1, x2: 1, y1: 0, y2: 6 }),
    ),
    runs(options.hatched ?? []).map(([from, to]) =>
      svg("rect", { fill: `url(#${hatch})`, x: x(from), width: x(to) - x(from), y: y(high), height: bottom - y(high) }),
    ),
    ticks.map((tick) => [
      across(tick, tick === 0 ? "zero" : "grid"),
      svg("text", { x: MARGIN.left - 6, y: y(tick) + 4, "text-anchor": "end" }, digits(tick, decimals)),
    ]),
    (options.step ? clockTicks(options, count, width) : timeTicks(options.start, count, width)).map(([hour, text]) => [
      upright(hour, "grid"),
      x(hour) < right - 40 && svg("text", { x: x(hour) + 2, y: height - 6 }, text),
    ]),
    (options.limits ?? []).filter((limit) => limit >= low && limit <= high).map((limit) => across(limit, "limit")),
    options.series.map((series) => trace(series, x, y, low, high)),
    cursor,
  );
}

function trace(series, x, y, low, high) {
  const at = (value, hour) => `${x(hour + 0.5).toFixed(1)} ${y(value).toFixed(1)}`;
  const steps = series.values.map((value, hour) => {
    if (value == null) return "";
    if (series.class !== "raw") return `${series.values[hour - 1] == null ? `M${at(value, hour)}` : ""}L${at(value, hour)}`;
    if (value > high) return `M${at(value, hour)}l-4 7h8z`; // Off the scale: an arrow at its edge.
    return value < low ? `M${at(value, hour)}l-4 -7h8z` : `M${at(value, hour)}m-3 0a3 3 0 1 0 6 0a3 3 0 1 0 -6 0`;
  });
  return svg("path", { class: `trace ${series.class ?? ""}`, d: steps.join("") });
}

function describe({ start, step = HOUR_MS, series, notes }, hour) {
  const values = series
    .filter((each) => each.class !== "raw" || each.values[hour] != null)
    .map((each) => `${each.name} ${each.values[hour] == null ? "unknown" : reading(each.values[hour])}`);
  return [moment(Date.parse(start) + hour * step), ...values, notes?.[hour]].filter(Boolean).join(" · ");
}

function scale({ series, include = [] }) {
  const shown = series.filter((each) => each.class !== "raw").flatMap((each) => each.values);
  const values = [...shown, ...include].filter((value) => value != null);
  const [least, most] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 1];
  const span = Math.max(most - least, Math.abs(most) / 100, 0.01);
  const power = 10 ** Math.floor(Math.log10(span / 4));
  const step = [1, 2, 5, 10].find((factor) => factor * power >= span / 4) * power;
  const [first, last] = [Math.floor(least / step), Math.floor(most / step) + 1];
  const ticks = Array.from({ length: last - first + 1 }, (_, n) => (first + n) * step);
  return { low: first * step, high: last * step, ticks, decimals: Math.max(0, -Math.floor(Math.log10(step))) };
}

function timeTicks(start, count, width) {
  const times = Array.from({ length: count }, (_, hour) => [hour, Date.parse(start) + hour * HOUR_MS]);
  const short = count <= 48;
  const candidates = times.filter(([, time]) => Number(timeOfDay(time).slice(0, 2)) % (short ? 3 : 24) === 0);
  const every = Math.ceil(candidates.length / Math.max(1, (width - MARGIN.left) / 56));
  return candidates
    .filter((_, n) => n % every === 0)
    .map(([hour, time]) => [hour, short ? timeOfDay(time) : shortDay(time)]);
}

/** At round times of the site's clock, wherever the windows begin. */
function clockTicks({ start, step }, count, width) {
  const first = Date.parse(start);
  const minutes = Array.from({ length: Math.floor((count * step) / MINUTE_MS) }, (_, n) => (Math.ceil(first / MINUTE_MS) + n) * MINUTE_MS);
  const room = Math.max(1, (width - MARGIN.left) / 56);
  const every = [1, 5, 15, 30, 60, 120].find((each) => minutes.length / each <= room) ?? 180;
  const [hours, past] = timeOfDay(minutes[0] ?? first).split(":").map(Number);
  return minutes.filter((_, n) => (hours * 60 + past + n) % every === 0).map((time) => [(time - first) / step, timeOfDay(time)]);
}

function runs(flags) {
  const edges = [...flags, false].flatMap((flag, n) => (Boolean(flag) !== Boolean(flags[n - 1]) ? [n] : []));
  return edges.flatMap((edge, n) => (n % 2 ? [] : [[edge, edges[n + 1]]]));
}
