// The daily diagnosis: what the imbalance is made of, and what to do about it.

import { html, panel, table } from "./dom.js";
import { amount, day, digits, number, unit } from "./format.js";
import { ask, link } from "./state.js";

const PARTS = {
  imbalance: "Imbalance",
  meter_errors: "Meter errors",
  in_step: "In step with a meter",
  known_loss: "Known loss",
  condensate: "Condensate",
  steady: "Steady",
  weather: "Weather",
  changes: "Changes",
  unexplained: "Unexplained",
};

export async function findingsView({ hour }) {
  const { diagnosis } = await ask("findings", { hour });
  if (!diagnosis) return panel("Findings", quiet("There is no diagnosis for this time. One is made at the end of each day."));
  const period = `${day(diagnosis.start)} to ${day(Date.parse(diagnosis.end) - 1)}`;
  const unchecked = diagnosis.checks.filter((check) => check.verdict === "cannot_be_checked");
  return [
    panel(
      `Findings, the costliest first: ${period}`,
      diagnosis.findings.length
        ? table(["Finding", "What to do", "At stake"], diagnosis.findings.map((finding) => row(finding, diagnosis.currency)))
        : quiet("Nothing stands out beyond the meters' accuracy."),
    ),
    diagnosis.imbalance.length > 0 && panel(`Parts of the mean imbalance, ${unit("t_h").name}, ± at 95 %`, parts(diagnosis.imbalance)),
    panel(
      `Meters that cannot be checked: ${unchecked.length} of ${diagnosis.checks.length}`,
      unchecked.length > 0 && html("p", {}, unchecked.map((check) => check.stream).join(", ")),
    ),
  ];
}

function quiet(text) {
  return html("p", { class: "quiet" }, text);
}

function row(finding, currency) {
  const opened = html("a", { href: link({ kind: "header", id: finding.header, days: "90" }) }, finding.finding);
  const cost = finding.cost_per_day > 0 && `${digits(finding.cost_per_day, 0)} ${currency} a day`;
  const stake = finding.at_stake_t_h > 0 && amount(finding.at_stake_t_h, "t_h", 2);
  return [
    [html("b", {}, opened), html("div", { class: "quiet" }, finding.evidence)],
    finding.action,
    html("div", { class: "stake" }, html("b", {}, stake), html("div", { class: "quiet" }, cost)),
  ];
}

function parts(rows) {
  const shown = (value) => number(value, "t_h");
  const sections = [...new Set(rows.map((row) => row.section))];
  function cell(section, part) {
    const found = rows.find((row) => row.section === section && row.part === part);
    return found.flow_t_h || found.uncertainty_t_h ? `${shown(found.flow_t_h)} ± ${shown(found.uncertainty_t_h)}` : "–";
  }
  const cells = sections.map((section) => [section, ...Object.keys(PARTS).map((part) => cell(section, part))]);
  return table(["Header", ...Object.values(PARTS)], cells);
}
