// The history of a header, segment, stream or tag, in a dialog over the view.

import { segmentAdvice } from "./advice.js";
import { chart } from "./chart.js";
import { html } from "./dom.js";
import { amount, converted, hourSpan, moment, unit } from "./format.js";
import { age, liveWindow, windowLength } from "./now.js";
import { Refusal, ask, go, link, place, service } from "./state.js";

const dialog = document.getElementById("history");
const CLOSED = { kind: null, id: null, days: null, port: null };
const NOW = "now";
const SPANS = { [NOW]: "Last hours", 1: "24 h" };
dialog.addEventListener("close", () => place().kind && go(CLOSED));
dialog.addEventListener("click", (event) => event.target === dialog && dialog.close());

export async function showHistory() {
  const { kind, id, port, hour } = place();
  if (!kind) return dialog.close();
  const asked = location.hash;
  const offered = [...(liveWindow() ? [NOW] : []), "1", "7", "30", "90"];
  const wished = place().days ?? (kind === "tag" ? "7" : NOW); // A tag is opened for its failures, which last hours.
  const days = wished === NOW && !liveWindow() ? "7" : wished;
  let content;
  try {
    const subject = { kind, id, header: port };
    const history = await (days === NOW ? ask("now/history", subject) : ask("history", { ...subject, hour, days }));
    content = [html("p", { class: "quiet" }, reach(history)), CONTENT[kind](history)];
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    content = html("p", {}, error.message);
  }
  if (asked !== location.hash) return;
  const spans = offered.map((span) =>
    html("a", { href: link({ days: span }), "aria-current": span === days && "page" }, SPANS[span] ?? `${span} days`),
  );
  const close = html("button", { onclick: () => dialog.close(), autofocus: true }, "Close");
  const tools = html("div", { class: "tools" }, html("h2", {}, id, " ", html("small", {}, kind)), html("nav", {}, spans), close);
  dialog.replaceChildren(html("div", {}, tools, content));
  if (!dialog.open) dialog.showModal();
}

function reach(history) {
  if (!history.step_seconds) return `Up to ${hourSpan(history.hour)}`;
  return [`Each ${windowLength(history.step_seconds)}, up to ${moment(history.end)}, `, age(history.end)];
}

function axis({ start, step_seconds: seconds }) {
  return { start, step: seconds && seconds * 1000 };
}

function plot(history, title, suffix, series, more = {}) {
  const shown = (values) => values.map((value) => converted(value, suffix));
  return chart({
    title: `${title}, ${unit(suffix).name}`,
    ...axis(history),
    series: Object.entries(series).map(([name, values], n) => ({ name, values: shown(values), class: n ? "second" : "" })),
    hatched: history.estimated ?? history.estimated_pct.map((share) => share > 0),
    ...more,
    limits: shown(more.limits ?? []),
    include: shown(more.include ?? []),
  });
}

function tagChart(tag, history, title) {
  const changed = tag.rule.map((rule) => !["as_read", "no_source", "not_in_use"].includes(rule));
  const raw = tag.raw.map((value, hour) => (changed[hour] ? value : null));
  const series = [{ name: "cleaned", values: tag.value }];
  if (changed.some(Boolean)) series.push({ name: "raw, where it differs", values: raw, class: "raw" });
  return chart({ title: [title, tag.measures, tag.unit].filter(Boolean).join(", "), ...axis(history), series, hatched: tag.estimated, notes: tag.reason });
}

function reasons(tag, { step_seconds: step }) {
  const lasting = (count) => (step ? windowLength(count * step) : `${count} h`);
  const counts = new Map();
  for (const reason of tag.reason.filter(Boolean)) counts.set(reason, (counts.get(reason) ?? 0) + 1);
  const said = [...counts].map(([reason, count]) => `${reason} (${lasting(count)})`).join("; ");
  return said && html("p", { class: "quiet" }, `Corrected: ${said}`);
}

function known(values) {
  return values.some((value) => value != null);
}

const CONTENT = {
  header: (h) => [
    plot(h, "Flow", "t_h", { supply: h.supply_t_h, consumption: h.consumption_t_h }),
    known(h.remainder_t_h) && plot(h, "Unmetered and lost", "t_h", { remainder: h.remainder_t_h }, { include: [0] }),
    plot(h, "Mass imbalance", "t_h", { imbalance: h.mass_imbalance_t_h }, { include: [0] }),
    plot(h, "Heat imbalance", "gj_h", { imbalance: h.heat_imbalance_gj_h }, { include: [0] }),
  ],
  segment(s) {
    const limits = [s.min_velocity_m_s, s.max_velocity_m_s];
    const speed = s.velocity_m_s.map((value) => value && Math.abs(value));
    const peaks = known(s.peak_velocity_m_s) && { peak: s.peak_velocity_m_s };
    const size = `${amount(s.length_m, "m", 0)} long, ${amount(s.inner_diameter_mm, "mm")} bore`;
    return [
      html("p", {}, html("a", { href: link({ ...CLOSED, view: "diagram", header: s.header }) }, s.header), `, ${s.from} to ${s.to}, ${size}`),
      segmentAdvice(s.id, s.hour ?? service.status.newest_hour),
      plot(s, "Velocity", "m_s", { velocity: speed, ...peaks }, { limits, include: [0, limits[0]] }),
      plot(s, `Flow towards ${s.to}`, "t_h", { flow: s.flow_t_h }, { include: [0] }),
      known(s.heat_loss_kw) && plot(s, "Heat loss by the model", "kw", { loss: s.heat_loss_kw }, { include: [0] }),
      s.condensate_t_h.some(Boolean) && plot(s, "Condensate by the model", "t_h", { condensate: s.condensate_t_h }, { include: [0] }),
    ];
  },
  stream: (s) => [
    html(
      "p",
      {},
      `A ${s.role}, shown where it meets `,
      html("a", { href: link({ ...CLOSED, view: "diagram", header: s.header }) }, s.header),
      s.headers.filter((other) => other !== s.header).map((other) => [" · ", html("a", { href: link({ port: other }) }, `Show it at ${other}`)]),
    ),
    html("p", { class: "quiet" }, `Flow: ${s.worked_out_from}`),
    !s.is_plain_reading && plot(s, "Flow", "t_h", { flow: s.flow_t_h }),
    s.tags.map((tag) => [tagChart(tag, s, tag.tag), reasons(tag, s)]),
    known(s.reconciled_t_h) && plot(s, "Flow against the other meters", "t_h", { "as used": s.flow_t_h, reconciled: s.reconciled_t_h }),
    known(s.superheat_k) && plot(s, "Superheat", "k", { superheat: s.superheat_k }, { hatched: [] }),
    known(s.superheat_margin_k) &&
      plot(s, "Superheat above its limit, by the model", "k", { margin: s.superheat_margin_k }, { limits: [0], include: [0] }),
  ],
  tag: (tag) => [tagChart(tag, tag, tag.id), reasons(tag, tag)],
};
