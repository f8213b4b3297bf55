// Each header's balance, and what needs attention.

import { advicePanel } from "./advice.js";
import { attentionPanels } from "./attention.js";
import { balances } from "./cards.js";

export function overviewView(overview, now) {
  return [balances(overview, now), ...attentionPanels(overview), advicePanel(overview.hour)];
}
