"""One finding, and what the writers of every kind share."""

import math
from dataclasses import dataclass

from monitor.clock import HOUR, Hours
from monitor.diagnosis.circuit import circuit_of
from monitor.diagnosis.diagnose import Diagnosis
from monitor.diagnosis.split import Amount
from monitor.network.topology import Zone, topology
from monitor.physics import steam
from monitor.units.conversion import Unit
from monitor.units.display import display_units, usual_decimals


@dataclass(frozen=True)
class Words:
    """A finding as it is told: what is wrong, how that is known, and what to do."""

    sentence: str
    evidence: str
    action: str


@dataclass(frozen=True, kw_only=True)
class Finding:
    """One fault or loss, with its place, period, size and cost."""

    period: Hours
    zone: Zone
    kind: str
    words: Words
    stream: str | None = None
    size: float = math.nan
    uncertainty: float = math.nan
    unit: str | None = None
    """The metric unit of `size` and `uncertainty`."""
    steam: float = 0.0
    """kg/s lost or misbooked: now, or on average if it comes and goes. Lost heat counts as the steam that holds it."""
    cost: float = math.nan
    """The cost of that steam for one day."""
    heat: float = 0.0
    """The heat in that steam, in W."""


class Writer:
    """The base of the classes that put findings into words. Their hours count from the start of the diagnosis."""

    def __init__(self, diagnosis: Diagnosis) -> None:
        self.diagnosis = diagnosis
        self.site = diagnosis.evidence.site
        self.hours = diagnosis.evidence.hours
        self.units = display_units(self.site)
        self.flows = circuit_of(self.site).flows

    def period(self, start: float, end: float = math.inf) -> Hours:
        first, last = (self.hours.start + int(min(hour, len(self.hours))) * HOUR for hour in (start, end))
        return Hours(first, last)

    def date(self, hour: int, form: str = "%Y-%m-%d") -> str:
        return self.site.clock.local(self.hours.start + hour * HOUR).strftime(form)

    def zone(self, header: str) -> Zone:
        return topology(self.site).zones[topology(self.site).zone_of(header)]

    def enthalpy(self, zone: Zone) -> float:
        """The nominal enthalpy of the zone's highest-pressure header, in J/kg."""
        header = max((self.site.header_by_id[name] for name in zone.headers), key=lambda header: header.pressure)
        return float(steam.vapour(header.pressure, header.nominal_temperature).enthalpy)


def with_uncertainty(amount: Amount, unit: Unit) -> str:
    """An amount without its sign, with enough decimals to show its uncertainty too.

    >>> with_uncertainty(Amount(-2.24, 0.04), Unit("t", 1.0)), with_uncertainty(Amount(12.3, 1.0), Unit("t", 1.0))
    ('2.24 ± 0.04 t', '12.3 ± 1.0 t')
    """
    return f"{plus_minus(Amount(abs(amount.value), amount.uncertainty), unit)} {unit.name}"


def plus_minus(amount: Amount, unit: Unit) -> str:
    """The two numbers alone. Up to two more decimals give the value 20 steps, and the uncertainty one."""
    value = amount.value / unit.scale
    uncertainty = amount.uncertainty / unit.scale
    decimals = usual_decimals(unit, 1)
    steps = 10.0**-decimals, 10.0 ** -(decimals + 1)
    decimals += sum(abs(value) < 20 * step or uncertainty < step for step in steps)
    return f"{value:z,.{decimals}f} ± {uncertainty:,.{decimals}f}"
