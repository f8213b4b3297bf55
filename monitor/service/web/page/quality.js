// Which instruments are failing, why, and their substitute values.

import { html, panel, table } from "./dom.js";
import { MARKS, moment, reading, since } from "./format.js";
import { ask, link } from "./state.js";

let filter = "";

export async function qualityView({ hour }) {
  const { tags, corrections } = await ask("quality", { hour });
  const failing = tags.filter((tag) => tag.failing).sort((a, b) => (b.measures === "flow") - (a.measures === "flow"));
  const silent = tags.length > 0 && tags.every((tag) => tag.rule === "no_source");
  const none = (text) => html("p", { class: "quiet" }, text);
  return [
    panel(
      silent ? "The source has no data for this hour" : `Failing in this hour: ${failing.length} of ${tags.length} tags`,
      failing.length > 0 &&
        table(
          ["Tag", "Measures", "Why", "Value used", "Which is", "For"],
          failing.map((tag) => [opener(tag), measures(tag), state(tag), used(tag), tag.substitute, since(tag, hour)]),
        ),
    ),
    panel(
      "Corrections in the last 7 days",
      corrections.length
        ? table(
            ["Tag", "From", "Hours", "Why", "Replaced by"],
            corrections.map((row) => [opener(row), moment(row.start), row.hours, row.reason, row.substitute]),
          )
        : none("None."),
    ),
    allTags(tags),
  ];
}

function opener({ tag }) {
  return html("a", { href: link({ kind: "tag", id: tag }) }, tag);
}

function measures(tag) {
  return tag.stream ? `${tag.measures} at ${tag.stream} (${tag.header})` : tag.measures;
}

function state(tag) {
  if (!tag.failing) return tag.reason ?? (tag.rule === "no_source" ? "no data" : "good");
  return html("span", { class: `chip ${tag.measures === "flow" ? "warning" : "notice"}` }, `${MARKS.failing_meter} ${tag.reason}`);
}

function used(tag) {
  if (tag.rule === "not_in_use") return "none";
  if (tag.value == null) return html("span", { class: "unknown" }, "unknown");
  return html("span", { class: tag.estimated && "estimated" }, `${tag.estimated ? "≈" : ""}${reading(tag.value)} ${tag.unit}`);
}

function allTags(tags) {
  const holder = html("div");
  function list() {
    const shown = tags.filter((tag) => `${tag.tag} ${measures(tag)}`.toLowerCase().includes(filter.toLowerCase()));
    const rows = shown.map((tag) => [opener(tag), measures(tag), reading(tag.raw), used(tag), state(tag), tag.failed_hours_in_week]);
    holder.replaceChildren(table(["Tag", "Measures", "Raw", "Value used", "State", "Hours failed in 7 days"], rows));
  }
  list();
  const oninput = (event) => ((filter = event.target.value), list());
  const search = html("input", { type: "search", value: filter, placeholder: "Tag, stream or header", "aria-label": "Filter", oninput });
  return panel(["All tags ", search], holder);
}
