"""A diagnosis in sentences, in the site's units, with the costliest finding first."""

import math
from dataclasses import replace

from monitor.clock import DAY
from monitor.costs import zone_costs
from monitor.diagnosis.diagnose import Diagnosis
from monitor.findings.finding import Finding, Writer
from monitor.findings.heat import HeatWriter
from monitor.findings.losses import LossWriter
from monitor.findings.meters import MeterWriter


def findings_of(diagnosis: Diagnosis) -> list[Finding]:
    """Every finding of a diagnosis, ranked by cost, or by heat if any of them has no price."""
    writers = MeterWriter(diagnosis), LossWriter(diagnosis), HeatWriter(diagnosis)
    found = [_priced(writer, finding) for writer in writers for finding in writer.findings()]
    all_priced = not any(math.isnan(finding.cost) for finding in found)
    return sorted(found, key=lambda f: (-(f.cost if all_priced else f.heat), f.kind == "too_little_data"))


def _priced(writer: Writer, finding: Finding) -> Finding:
    heat = finding.steam * writer.enthalpy(finding.zone)
    price = zone_costs(writer.site, finding.zone).price
    cost = DAY * price.amount * (heat if price.of_heat else finding.steam) if price else math.nan
    return replace(finding, heat=heat, cost=cost)
