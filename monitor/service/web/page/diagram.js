// A header as a one-line diagram. What is normal is grey; what is not has a colour, a mark and a heavier line.

import { chips, itemsOf } from "./cards.js";
import { classes, html, svg } from "./dom.js";
import { MARKS, amount, number, unit } from "./format.js";
import { periodLabel } from "./now.js";
import { ask, link, place } from "./state.js";

const PADDING = 24;
const SMALLEST_SCALE = 0.8; // Smaller letters cannot be read, so a larger drawing scrolls.
const LARGEST_SCALE = 1.7;
let chosenScale = null; // `null` is the largest that fits, within those limits.

// What the numbers on the pipes are. All but the first come from the model.
const LAYERS = {
  velocity: { title: "Velocity", suffix: "m_s" },
  superheat: { title: "Superheat", suffix: "k", value: (s, nodes) => nodes.get(s.velocity_m_s < 0 ? s.from : s.to)?.superheat_k },
  pressure: { title: "Pressure", suffix: "bara", decimals: 1, value: (s, nodes) => nodes.get(s.velocity_m_s < 0 ? s.from : s.to)?.pressure_bara },
  heat: { title: "Heat loss", suffix: "kw", value: (s) => s.heat_loss_kw },
  condensate: { title: "Condensate", suffix: "kg_h", value: (s) => s.condensate_t_h && s.condensate_t_h * 1000 },
};

export async function diagramView(overview, now) {
  const names = overview.headers.flatMap((header) => header.members);
  const header = names.includes(place().header) ? place().header : names[0];
  const { hour } = overview;
  const [drawing, network] = await Promise.all([ask("diagram", { header, hour }), ask("network", { hour })]);
  const tabs = overview.headers.flatMap((zone) =>
    zone.members.map((name) => {
      const items = itemsOf({ header: zone.header, members: [name] }, overview.attention);
      return html("a", { href: link({ header: name }), "aria-current": name === header && "page" }, name, chips(items));
    }),
  );
  const chosen = network.modelled && Object.hasOwn(LAYERS, place().layer) ? place().layer : "velocity";
  const layers = Object.entries(LAYERS).map(([layer, { title }]) =>
    html("a", { href: link({ layer }), "aria-current": layer === chosen && "page" }, title),
  );
  const live = chosen === "velocity" && now && hasAllOf(drawing, now) ? now : null; // The model's numbers are the hour's.
  const picture = draw(drawing, live ? { ...live, nodes: [] } : network, LAYERS[chosen]);
  const frame = html("div", { class: "frame", "data-scroll": header }, picture);
  const resize = () => fit(picture, frame);
  const observer = new ResizeObserver(() => (frame.isConnected ? resize() : observer.disconnect()));
  observer.observe(frame);
  const zoomer = (text, label, change) =>
    html("button", { "aria-label": label, onclick: () => ((chosenScale = change()), resize()) }, text);
  const zoomers = [
    zoomer("−", "Zoom out", () => Math.max(picture.getScreenCTM().a / 1.25, 0.1)),
    zoomer("Fit", "Show all of it", () => "whole"),
    zoomer("+", "Zoom in", () => Math.min(picture.getScreenCTM().a * 1.25, 4)),
  ];
  const tools = html("div", { class: "tools" }, html("nav", { "aria-label": "Headers" }, tabs), zoomers);
  const numbers = network.modelled && html("nav", { class: "layers", "aria-label": "Numbers on the pipes" }, layers);
  return html("section", { class: "panel diagram" }, tools, numbers, periodLabel(live, hour), frame, legend(LAYERS[chosen]));
}

/** The drawing is of the hour's site file, which may since have changed. */
function hasAllOf(drawing, now) {
  const hasPipe = (line) => line.kind !== "segment" || now.segments.some((each) => each.segment === line.id);
  const hasBox = (box) => box.kind !== "stream" || now.streams.some((each) => each.stream === box.id && each.header === drawing.header);
  return drawing.lines.every(hasPipe) && drawing.boxes.every(hasBox);
}

function fit(picture, frame) {
  const { width, height } = picture.viewBox.baseVal;
  const whole = Math.min((frame.offsetWidth - 20) / width, (frame.offsetHeight - 20) / height);
  const fitting = Math.min(Math.max(whole, chosenScale === "whole" ? 0 : SMALLEST_SCALE), LARGEST_SCALE);
  const scale = typeof chosenScale === "number" ? chosenScale : fitting;
  frame.classList.toggle("cut", scale > whole);
  picture.setAttribute("width", width * scale);
  picture.setAttribute("height", height * scale);
}

function draw(drawing, network, layer) {
  const nodes = new Map(network.nodes.map((node) => [node.node, node]));
  const segments = new Map(network.segments.map((segment) => [segment.segment, segment]));
  const streams = new Map(network.streams.filter((s) => s.header === drawing.header).map((s) => [s.stream, s]));
  const [left, top, right, bottom] = drawing.extent;
  const viewBox = [left - PADDING, top - PADDING, right - left + 2 * PADDING, bottom - top + 2 * PADDING].join(" ");
  return svg(
    "svg",
    { viewBox, role: "group", "aria-label": `Diagram of ${drawing.header}` },
    drawing.lines.map((line) => (line.kind === "segment" ? pipe(line, segments.get(line.id), layer, nodes) : plainLine(line))),
    drawing.nodes.map(({ id, at: [cx, cy] }) => svg("circle", { class: "node", cx, cy, r: 4 }, svg("title", {}, id))),
    drawing.joints.map(([cx, cy]) => svg("circle", { class: "node", cx, cy, r: 4 })),
    drawing.boxes.map((box) => (box.kind === "stream" ? streamBox(box, streams.get(box.id), layer) : valveBox(box))),
  );
}

function at(line, angle) {
  return `translate(${line.at.join(" ")}) rotate(${angle})`;
}

/** Two lines of text: above and below a level line, and to the right of an upright one. */
function labels(line, value) {
  const [x, y] = line.at;
  const level = Math.abs(Math.cos((line.angle * Math.PI) / 180)) > Math.SQRT1_2;
  const place = (dy) => (level ? { x, y: y + dy, "text-anchor": "middle" } : { x: x + 10, y: y + dy });
  return [
    svg("text", { class: "name", ...place(level ? -9 : -3) }, line.label),
    svg("text", { class: "value", ...place(level ? 18 : 11) }, value),
  ];
}

function pipe(line, segment, layer, nodes) {
  const { flag, muted, estimated, velocity_m_s: velocity } = segment;
  const speed = velocity == null ? null : Math.abs(velocity);
  const pace = speed == null ? "" : (estimated ? "≈" : "") + number(speed, "m_s", flag === "ok" ? 0 : 1);
  const other = layer.value?.(segment, nodes);
  const shown = !layer.value ? pace : other == null ? "?" : number(other, layer.suffix, layer.decimals ?? 0);
  const value = { closed: "closed", shut_down: "shut down", unknown: shown || "?", ok: shown }[flag] ?? `${MARKS[flag]} ${shown}`;
  const said = `${line.id}: ${flag.replace("_", " ")}${muted ? " (muted)" : ""}, ${amount(speed, "m_s")}, `;
  const points = line.points.join(" ");
  return svg(
    "a",
    { href: link({ kind: "segment", id: line.id }), class: classes("pipe", muted ? "muted" : flag, estimated && "estimated") },
    svg("title", {}, said + amount(segment.flow_t_h && Math.abs(segment.flow_t_h), "t_h")),
    svg("polyline", { class: "target", points }),
    svg("polyline", { points }),
    flag === "closed" && svg("path", { d: "M-8 -6L8 6V-6L-8 6z", transform: at(line, line.angle) }),
    speed > 0 && svg("path", { class: "arrow", d: "M-4 -6L4 0L-4 6", transform: at(line, line.angle + (velocity < 0 ? 180 : 0)) }),
    labels(line, value),
  );
}

function plainLine(line) {
  const valve = svg("path", { class: "valve", d: "M-8 -6L8 6V-6L-8 6z", transform: at(line, line.angle) });
  const symbol = line.kind === "regulator" && [valve, labels(line, "regulator")];
  return svg("g", { class: `pipe ${line.kind}` }, svg("polyline", { points: line.points.join(" ") }), symbol);
}

function boxShapes(box, value) {
  const [[x, y], [width, height]] = [box.at, box.size];
  return [
    svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: box.inward ? 1 : 9 }),
    svg("text", { class: "name", x, y: y - 3, "text-anchor": "middle" }, box.label),
    svg("text", { class: "value", x, y: y + 12, "text-anchor": "middle" }, value),
  ];
}

function streamBox(box, stream, layer) {
  const inflow = stream.inflow_t_h ?? stream.model_inflow_t_h;
  const wet = stream.low_superheat && !stream.muted;
  const margin = stream.superheat_margin_k;
  const short = !wet && margin < 0 && !stream.muted;
  const estimated = stream.estimated || stream.basis === "calculated" || (stream.inflow_t_h == null && inflow != null);
  const reversed = inflow !== 0 && inflow > 0 !== box.inward;
  const flow = inflow == null ? "?" : `${reversed ? "⇄ " : ""}${estimated ? "≈" : ""}${amount(Math.abs(inflow), "t_h")}`;
  const style = classes("box", box.inward && "supply", wet && "low_superheat", short && "low_margin", estimated && "estimated");
  const value = layer === LAYERS.superheat && margin != null ? `${margin > 0 ? "+" : ""}${amount(margin, "k", 0)}` : flow;
  const state = `${amount(stream.pressure_bara, "bara")}, ${amount(stream.temperature_c, "c", 0)}`;
  return svg(
    "a",
    { href: link({ kind: "stream", id: box.id, port: stream.header }), class: style },
    svg("title", {}, `${box.id}: ${flow}${reversed ? " reversed" : ""}${stream.basis ? ` (${stream.basis})` : ""}, ${state}${wet ? ", low superheat" : ""}`),
    boxShapes(box, (wet || short ? `${wet ? MARKS.low_superheat : MARKS.low_margin} ` : "") + value),
  );
}

function valveBox(box) {
  return svg("g", { class: classes("box", box.inward && "supply") }, boxShapes(box, "regulator"));
}

function legend(layer) {
  const item = (style, text) => html("span", { class: style }, text);
  return html(
    "p",
    { class: "legend" },
    item("", `On pipes: ${unit(layer.suffix).name}${layer.value ? ", by the model" : ""}`),
    layer === LAYERS.superheat && item("", "In boxes: the margin above the consumer's limit"),
    item("chip cold", `${MARKS.cold_spot} cold spot`),
    item("chip warning", `${MARKS.bottleneck} bottleneck`),
    item("chip critical", `${MARKS.low_superheat} low superheat`),
    item("chip warning", `${MARKS.low_margin} by the model`),
    item("estimated", "≈ not measured"),
    item("", "? unknown (dotted)"),
    item("", "Dark boxes supply. Choose a pipe or a box for its history."),
  );
}
