// The lowest send-out pressure that would do in the hour shown. Nothing acts on it.

import { html } from "./dom.js";
import { figure } from "./format.js";
import { ask } from "./state.js";

/** It fills in when the answer comes, so the overview never waits for the model. */
export function advicePanel(hour) {
  const panel = html("div", { class: "advice" });
  ask("advice", { hour })
    .then(({ supplies }) => panel.append(...supplies.map(line)))
    .catch((error) => console.warn(error));
  return panel;
}

function line(supply) {
  return html(
    "p",
    { class: "panel whole" },
    html("b", {}, supply.stream),
    html("span", {}, "Sends out at ", figure(supply.pressure_bara, "bara")),
    html("span", {}, "Lowest that would do ", figure(supply.advised_bara, "bara")),
    html("span", { class: "quiet" }, `Advice only: ${supply.reason ?? `node ${supply.limiting_node} sets the limit`}`),
  );
}
