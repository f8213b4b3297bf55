// The daily imbalance in one click from here, and any table for any period.

import { html, panel } from "./dom.js";
import { Refusal, address, request, service } from "./state.js";

const TIMEOUT_MS = 300e3;
const TABLES = {
  daily: "Days, by header",
  site_daily: "Days, whole site",
  balance: "Hours, by header",
  site_balance: "Hours, whole site",
  segments: "Hours, by segment",
  flows: "Hours, by stream, with their basis",
  corrections: "Corrections",
  low_superheat: "Hours with low superheat",
  model_headers: "Model: hours, by header",
  model_segments: "Model: hours, by segment",
  meters: "Hours, measured and reconciled",
  alarms: "Alarms",
  journal: "Journal of answers to alarms",
  findings: "Findings",
  nodes: "Model: hours, by node",
};
const FORMS = {
  "Workbook (.xlsx)": ["xlsx", null],
  CSV: ["csv", null],
  "CSV with ; and decimal comma": ["csv", "comma"],
};

export function downloadsView() {
  const [year, month, day] = service.status.now.slice(0, 10).split("-").map(Number);
  const date = (...parts) => new Date(Date.UTC(...parts));
  const monthName = (time) => time.toLocaleDateString("en", { month: "long", year: "numeric", timeZone: "UTC" });
  const lastMonth = [date(year, month - 2, 1), date(year, month - 1, 0)];
  const periods = [
    [`Last month: ${monthName(lastMonth[0])}`, ...lastMonth],
    ["This month so far", date(year, month - 1, 1), date(year, month - 1, day)],
    ["The last twelve whole months", date(year, month - 13, 1), lastMonth[1]],
  ];
  const message = html("p", { role: "alert" });
  const rows = periods.map(([title, from, to]) => {
    const links = Object.entries(FORMS).map(([words, [suffix, decimal]]) => {
      const wanted = [`tables/daily.${suffix}`, { from: iso(from), to: iso(to), decimal }];
      const onclick = (event) => (event.preventDefault(), save(...wanted, message));
      return html("a", { class: "button", href: address(...wanted), onclick }, words);
    });
    return html("div", { class: "tools download" }, html("b", {}, title), links);
  });
  const about = "The workbook has days, monthly totals, a chart, hours flagged for each segment and corrections, in the site's units. CSV is metric.";
  return [
    panel("Daily imbalance", rows, html("p", { class: "quiet" }, about)),
    panel("Any table", chooser(lastMonth, message)),
    message,
  ];
}

function iso(time) {
  return time.toISOString().slice(0, 10);
}

function chooser([from, to], message) {
  const field = (words, input) => html("label", {}, words, input);
  const options = (entries) => entries.map(([value, words]) => html("option", { value }, words));
  function onsubmit(event) {
    event.preventDefault();
    const { table, form, ...dates } = Object.fromEntries(new FormData(event.target));
    const [suffix, decimal] = FORMS[form];
    save(`tables/${table}.${suffix}`, { ...dates, decimal }, message);
  }
  return html(
    "form",
    { class: "tools download", onsubmit },
    field("Table", html("select", { name: "table" }, options(Object.entries(TABLES)))),
    field("From", html("input", { type: "date", name: "from", value: iso(from), required: true })),
    field("To", html("input", { type: "date", name: "to", value: iso(to), required: true })),
    field("As", html("select", { name: "form" }, options(Object.keys(FORMS).map((words) => [words, words])))),
    html("button", {}, "Download"),
  );
}

/** Fetches the file first, so that a refusal is shown in words and not saved as a file. */
async function save(route, values, message) {
  message.textContent = "Making the file…";
  try {
    const response = await request(route, values, TIMEOUT_MS);
    const name = response.headers.get("Content-Disposition").match(/filename(?:\*=utf-8''|=")([^"]+)/)[1];
    const href = URL.createObjectURL(await response.blob());
    html("a", { href, download: decodeURIComponent(name) }).click();
    setTimeout(() => URL.revokeObjectURL(href), TIMEOUT_MS);
    message.textContent = "";
  } catch (error) {
    message.textContent = `Not downloaded: ${error instanceof Refusal ? error.message : "the monitor did not answer."}`;
  }
}
