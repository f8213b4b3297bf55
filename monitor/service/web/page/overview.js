// Each header's balance with its week, and what needs attention.

import { advicePanel, itemAdvice } from "./advice.js";
import { chart } from "./chart.js";
import { classes, html, panel } from "./dom.js";
import { MARKS, amount, figure, since } from "./format.js";
import { link } from "./state.js";

const WORDS = {
  cold_spot: ["cold spot", "cold spots"],
  bottleneck: ["bottleneck", "bottlenecks"],
  low_superheat: ["low superheat", "low superheat"],
  low_margin: ["low margin", "low margins"],
  high_loss: ["high loss"],
  no_model: ["no model"],
  failing_meter: ["failing tag", "failing tags"],
  high_imbalance: ["high imbalance"],
  no_balance: ["no balance"],
  shut_down: ["shut down"],
};

export function overviewView(overview) {
  const { headers, site, attention, hour } = overview;
  const list = attention.length
    ? html("ol", { class: "attention" }, attention.map((item) => entry(item, hour)))
    : html("p", { class: "quiet" }, "Nothing needs attention.");
  return [
    html("div", { class: "cards" }, headers.map((header) => card(header, itemsOf(header, attention)))),
    headers.length > 1 && wholeSite(site),
    panel("Needs attention", list),
    advicePanel(hour),
  ];
}

export function itemsOf(header, attention) {
  return attention.filter((item) => [header.header, ...(header.joined ? [] : header.members)].includes(item.header));
}

export function chips(items) {
  const kinds = [...new Set(items.map((item) => item.kind))];
  return kinds.map((kind) => {
    const alike = items.filter((item) => item.kind === kind);
    const count = alike.reduce((sum, item) => sum + (item.members.length || 1), 0);
    const [one, several] = WORDS[kind];
    const words = several ? `${count} ${count === 1 ? one : several}` : one;
    return html("span", { class: `chip ${alike[0].severity}` }, `${MARKS[kind]} ${words}`);
  });
}

function card(header, items) {
  const estimated = header.estimated_pct > 0;
  const high = items.some((item) => item.kind === "high_imbalance");
  const value = (title, content, style) => html("div", { class: style }, html("dt", {}, title), html("dd", {}, content));
  const limit = header.max_imbalance_pct;
  const remarks = [
    header.joined && "Together, since the steam between them is not metered",
    header.is_metered ? header.reason : "Not every flow is metered, so the imbalance is unknown",
    header.heat_imbalance_gj_h != null && `Heat imbalance ${amount(header.heat_imbalance_gj_h, "gj_h")}`,
    estimated && `${amount(header.estimated_pct, "pct", header.estimated_pct < 1 ? 1 : 0)} of the flow is estimated`,
    header.measured_pct != null && header.measured_pct < 99.5 && `${amount(header.measured_pct, "pct", 0)} is measured`,
  ];
  return html(
    "section",
    { class: classes("panel card", items[0]?.severity), "data-header": header.header },
    html("h2", {}, html("a", { href: link({ view: "diagram", header: header.members[0] }) }, header.header), chips(items)),
    html(
      "dl",
      {},
      value("Supply", figure(header.supply_t_h, "t_h", header.supply_estimated)),
      header.remainder_t_h == null
        ? value("Consumption", figure(header.consumption_t_h, "t_h", header.consumption_estimated))
        : value("Unmetered and lost", figure(header.remainder_t_h, "t_h", estimated)),
      value("Imbalance", figure(header.mass_imbalance_t_h, "t_h", estimated)),
      value("Of supply", share(header, estimated), high && "high"),
    ),
    html("p", { class: "quiet" }, remarks.filter(Boolean).join(" · ")),
    header.model && html("p", { class: "quiet" }, modelled(header.model)),
    html(
      "a",
      { href: link({ kind: "header", id: header.header }), class: "trend" },
      chart({
        title: "7 days, %",
        start: header.week.start,
        series: [{ name: "imbalance", values: header.week.mass_imbalance_pct }],
        limits: [limit, -limit],
        include: [0, limit],
        hatched: header.week.estimated_pct.map((share) => share > 0),
      }),
    ),
  );
}

function share(balance, estimated) {
  if (balance.state === "shut_down") return html("span", { class: "figure quiet", title: "It is shut down" }, "–");
  return figure(balance.mass_imbalance_pct, "pct", estimated);
}

function modelled({ reason, heat_loss_kw: heat, condensate_t_h: water }) {
  return reason ? `Model: ${reason}` : `Model: pipes lose ${amount(heat, "kw", 0)} and drain ${amount(water, "t_h", 2)}`;
}

function wholeSite(site) {
  const estimated = site.estimated_pct > 0;
  const pair = (title, ...content) => html("span", {}, `${title} `, content);
  return html(
    "p",
    { class: "panel whole" },
    html("b", {}, "Whole site"),
    pair("Supply", figure(site.supply_t_h, "t_h", site.supply_estimated)),
    pair("Consumption", figure(site.consumption_t_h, "t_h", site.consumption_estimated)),
    pair("Imbalance", figure(site.mass_imbalance_t_h, "t_h", estimated)),
    pair("Of supply", share(site, estimated)),
    site.remainder_t_h != null && pair("Unmetered and lost", figure(site.remainder_t_h, "t_h", estimated)),
  );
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
