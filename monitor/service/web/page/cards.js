// A card for each header's balance: that of the last minutes where there are any, and else that of the hour.

import { emphasis, isAlarm } from "./attention.js";
import { chart } from "./chart.js";
import { classes, html } from "./dom.js";
import { HOUR_MS, MARKS, amount, converted, figure, timeOfDay, unit } from "./format.js";
import { flagged, periodLabel, windowLength } from "./now.js";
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
  low_pressure: ["low pressure"],
  high_pressure: ["high pressure"],
  mostly_estimated: ["mostly estimated"],
};

/** `now` is null where the hour is shown, and `overview` before the first hour has ended. */
export function balances(overview, now) {
  const { headers, site } = now ?? overview;
  const cards = headers.map((header) => card(header, itemsOf(header, overview?.attention ?? []), overview, now));
  return html(
    "div",
    { id: "balances" },
    periodLabel(now, overview?.hour),
    html("div", { class: "cards" }, cards),
    headers.length > 1 && wholeSite(site),
  );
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
    return html("span", { class: `chip ${emphasis(alike)}` }, `${MARKS[kind]} ${words}`);
  });
}

function card(header, items, overview, now) {
  const hourly = overview?.headers.find((each) => each.header === header.header);
  const estimated = header.estimated_pct > 0;
  const isHigh = items.some((item) => item.kind === "high_imbalance" && isAlarm(item));
  const high = isHigh && (!now || Math.abs(header.mass_imbalance_pct) > header.max_imbalance_pct);
  const value = (title, content, style) => html("div", { class: style }, html("dt", {}, title), html("dd", {}, content));
  const remarks = [
    header.joined && "Together, since the steam between them is not metered",
    header.is_metered ? header.reason : "Not every flow is metered, so the imbalance is unknown",
    header.heat_imbalance_gj_h != null && `Heat imbalance ${amount(header.heat_imbalance_gj_h, "gj_h")}`,
    estimated && `${amount(header.estimated_pct, "pct", header.estimated_pct < 1 ? 1 : 0)} of the flow is estimated`,
    header.measured_pct != null && header.measured_pct < 99.5 && `${amount(header.measured_pct, "pct", 0)} is measured`,
  ];
  return html(
    "section",
    { class: classes("panel card", emphasis(items)), "data-header": header.header },
    html("h2", {}, html("a", { href: link({ view: "diagram", header: header.members[0] }) }, header.header), chips(items)),
    now && !header.joined && flagged(now, header.members),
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
    now && hourly && html("p", { class: "quiet hourly" }, lastHour(hourly, overview.hour)),
    hourly?.model && html("p", { class: "quiet" }, modelled(hourly.model)),
    html("a", { href: link({ kind: "header", id: header.header }), class: "trend" }, now ? lastHours(header) : week(header)),
  );
}

function week({ week: hours, max_imbalance_pct: limit }) {
  return chart({
    title: "7 days, %",
    start: hours.start,
    series: [{ name: "imbalance", values: hours.mass_imbalance_pct }],
    limits: [limit, -limit],
    include: [0, limit],
    hatched: hours.estimated_pct.map((share) => share > 0),
  });
}

/** Flows, since a share of the supply leaps about whenever a batch plant idles. */
function lastHours({ recent }) {
  const shown = (values) => values.map((value) => converted(value, "t_h"));
  return chart({
    title: `Each ${windowLength(recent.step_seconds)}, ${unit("t_h").name}`,
    start: recent.start,
    step: recent.step_seconds * 1000,
    series: [
      { name: "supply", values: shown(recent.supply_t_h) },
      { name: "consumption", values: shown(recent.consumption_t_h), class: "second" },
    ],
    hatched: recent.estimated_pct.map((share) => share > 0),
  });
}

function lastHour(balance, hour) {
  const span = `${timeOfDay(hour)}–${timeOfDay(Date.parse(hour) + HOUR_MS)}`;
  if (balance.state === "shut_down") return `Hour ${span}: shut down`;
  const share = balance.mass_imbalance_pct == null ? "" : ` (${amount(balance.mass_imbalance_pct, "pct")})`;
  return `Hour ${span}: supply ${amount(balance.supply_t_h, "t_h")}, imbalance ${amount(balance.mass_imbalance_t_h, "t_h")}${share}`;
}

function share(balance, estimated) {
  if (balance.mass_imbalance_pct == null && (balance.mass_imbalance_t_h != null || balance.state === "shut_down")) {
    return html("span", { class: "figure quiet", title: "No steam is being used" }, "–");
  }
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

