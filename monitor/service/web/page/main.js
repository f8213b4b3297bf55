// Keeps the page true: asks for the service's status every few seconds, and draws again when anything has changed.

import { alarmsView } from "./alarms.js";
import { showLost, showState } from "./banner.js";
import { balances } from "./cards.js";
import { diagramView } from "./diagram.js";
import { html } from "./dom.js";
import { downloadsView } from "./downloads.js";
import { findingsView } from "./findings.js";
import { HOUR_MS } from "./format.js";
import { showHistory } from "./history.js";
import { askNow, showAges, windowVersion } from "./now.js";
import { overviewView } from "./overview.js";
import { qualityView } from "./quality.js";
import { Refusal, ask, go, link, place, service } from "./state.js";

const REFRESH_MS = 5000;
const VIEWS = {
  overview: ["Overview", overviewView],
  alarms: ["Alarms", alarmsView],
  diagram: ["Diagrams", diagramView],
  quality: ["Data quality", qualityView],
  findings: ["Findings", findingsView],
  downloads: ["Downloads", downloadsView],
};
const element = (id) => document.getElementById(id);

let overview = null;
let drawn = {};
let lastHeard = null;
let turn = 0;

async function refresh() {
  const mine = (turn += 1);
  try {
    service.status = await ask("status");
    lastHeard = service.status.now;
    const { kind, id, days, ...viewed } = place();
    const version = [service.status.version, service.status.now.slice(0, 10)];
    const alarms = ["overview", "alarms", "diagram"].includes(viewed.view) && service.status.alarms_version;
    const wanted = {
      view: JSON.stringify([viewed, version, alarms, viewed.view === "diagram" && windowVersion()]),
      window: JSON.stringify(windowVersion()),
      history: JSON.stringify([location.hash, version, windowVersion()]),
    };
    if (wanted.view !== drawn.view) {
      const built = await build(viewed);
      if (mine !== turn) return;
      overview = built.overview;
      put(built.content);
    } else if (wanted.window !== drawn.window && viewed.view === "overview") {
      const now = await askNow();
      if (mine !== turn) return;
      redrawBalances(now);
    }
    if (!alarms && overview && drawn.alarms !== service.status.alarms_version) {
      const found = await ask("overview", { hour: viewed.hour }); // For the banner, over a view that shows no alarms.
      if (mine !== turn) return;
      overview = found;
    }
    drawn.alarms = service.status.alarms_version;
    drawn.window = wanted.window;
    showAges(true);
    showFrame();
    showState(overview);
    drawn.view = wanted.view;
    if (wanted.history !== drawn.history) await showHistory();
    drawn.history = wanted.history;
  } catch (error) {
    if (mine !== turn) return;
    drawn = {};
    element("history").close();
    showLost(lastHeard);
    showAges(false);
    console.warn(error);
  }
}

async function build({ view, hour }) {
  const now = ["overview", "diagram"].includes(view) ? await askNow() : null;
  try {
    const found = await ask("overview", { hour });
    return { overview: found, content: await (Object.hasOwn(VIEWS, view) ? VIEWS[view] : VIEWS.overview)[1](found, now) };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const early = now && view === "overview" && balances(null, now);
    return { overview: null, content: [early, html("p", { class: "panel" }, error.message)] };
  }
}

/** A new window leaves the rest of the overview as the operator has it. */
function redrawBalances(now) {
  const before = element("balances");
  if (!overview && !now) before?.remove();
  else if (before) before.replaceWith(balances(overview, now));
  else element("view").prepend(balances(overview, now));
}

/** Replaces the view, and keeps a diagram scrolled to where it was. */
function put(content) {
  const before = document.querySelector("[data-scroll]");
  const [left, top] = [before?.scrollLeft, before?.scrollTop];
  element("view").replaceChildren(...[content].flat().filter(Boolean));
  const after = document.querySelector("[data-scroll]");
  if (after && after.dataset.scroll === before?.dataset.scroll) setTimeout(() => after.scrollTo(left, top), 50);
}

function showFrame() {
  const { name, simulated, first_hour: first, newest_hour: newest } = service.status;
  element("site").textContent = name;
  element("simulated").hidden = !simulated;
  const nav = element("views");
  if (!nav.children.length) nav.append(...Object.values(VIEWS).map(([title]) => html("a", {}, title)));
  Object.keys(VIEWS).forEach((view, n) => {
    nav.children[n].href = link({ view, kind: null, id: null, days: null });
    nav.children[n].ariaCurrent = view === place().view ? "page" : null;
  });
  const input = element("hour");
  [input.min, input.max] = [first?.slice(0, 16) ?? "", newest?.slice(0, 16) ?? ""];
  if (overview && document.activeElement !== input) input.value = overview.hour.slice(0, 16);
  element("live").ariaPressed = String(!place().hour);
  element("earlier").disabled = !overview || overview.hour === first;
  element("later").disabled = !overview || overview.hour === newest;
}

function step(hours) {
  const hour = Date.parse(overview.hour) + hours * HOUR_MS;
  go({ hour: hour >= Date.parse(service.status.newest_hour) ? null : new Date(hour).toISOString() });
}

async function keepRefreshing() {
  await refresh();
  setTimeout(keepRefreshing, REFRESH_MS);
}

element("earlier").addEventListener("click", () => step(-1));
element("later").addEventListener("click", () => step(1));
element("live").addEventListener("click", () => go({ hour: null }));
element("hour").addEventListener("change", (event) => event.target.value && go({ hour: event.target.value }));
element("clock").addEventListener("submit", (event) => event.preventDefault());
addEventListener("hashchange", refresh);
addEventListener("answered", refresh);
keepRefreshing();
