"""Tells lost steam from lost heat, by what the heat imbalance holds beyond the steam that is missing."""

from dataclasses import dataclass

import numpy as np

from monitor.diagnosis.evidence import Evidence
from monitor.diagnosis.split import LEAST_HOURS_TO_SPLIT, Amount
from monitor.network.topology import Zone, topology
from monitor.physics import steam
from monitor.physics.steam_table import Saturation
from monitor.site.streams import Port
from monitor.tags import Tag

_ENTHALPY_DOUBT = 7e3
"""J/kg at 95 %: about 3 K on a thermometer."""
_HEADER_WIDE = 0.05
"""Of the supply. A smaller stream does not widen the range of the header's steam."""


@dataclass(frozen=True)
class HeatAccount:
    """Means over the hours with every flow measured."""

    zone: Zone
    implied: float
    """Heat imbalance over mass imbalance; NaN if hardly any mass is missing."""
    usual: float
    """The enthalpy of the steam supplied."""
    excess: Amount
    """W beyond the missing mass at that enthalpy."""
    modelled: Amount | None
    """What the model's pipes lose in the same terms."""
    furthest: Port
    """The stream whose enthalpy adds most to the excess."""
    is_boiler: bool
    """Most of its supply is water, so heat is meant to be added."""


def heat_accounts(evidence: Evidence) -> list[HeatAccount]:
    zones = enumerate(topology(evidence.site).zones) if evidence.balances and evidence.states else ()
    return [account for row, zone in zones if (account := _heat_account(evidence, row, zone))]


def _heat_account(evidence: Evidence, row: int, zone: Zone) -> HeatAccount | None:
    rows, ports = [], []
    for n, port in enumerate(topology(evidence.site).ports):
        if port.header in zone.headers and np.isfinite(evidence.states["temperature"][n]):
            rows.append(n)
            ports.append(port)
    hours = np.isfinite(evidence.balances["heat_imbalance"][row])
    if hours.sum() < LEAST_HOURS_TO_SPLIT or not any(isinstance(port.stream.temperature, Tag) for port in ports):
        return None
    mean = {name: float(values[row, hours].mean()) for name, values in evidence.balances.items()}
    if not mean["supply"] > 0:
        return None
    inflow, *state = (evidence.states[name][rows] for name in ("inflow", "pressure", "temperature"))
    is_water = np.array([port.stream.phase == "water" for port in ports])
    enthalpy = np.where(is_water, steam.water(*state).enthalpy, steam.vapour(*state).enthalpy)
    usual, mass = mean["supply_heat"] / mean["supply"], mean["mass_imbalance"]
    main = enthalpy[~is_water & (np.abs(inflow) > _HEADER_WIDE * mean["supply"])]
    doubt = abs(mass) * np.abs(main - usual).max(initial=0.0) + _ENTHALPY_DOUBT * np.linalg.norm(inflow)
    excess = Amount(mean["heat_imbalance"] - mass * usual, float(doubt))
    implied = mean["heat_imbalance"] / mass if abs(mass) > 0.01 * mean["supply"] else np.nan
    furthest = ports[int(np.argmax(np.where(is_water, -np.inf, np.sign(excess.value) * inflow * (enthalpy - usual))))]
    is_boiler = bool(inflow[is_water & (inflow > 0)].sum() > mean["supply"] / 2)
    return HeatAccount(zone, implied, usual, excess, _modelled(evidence, zone, usual), furthest, is_boiler)


def _modelled(evidence: Evidence, zone: Zone, usual: float) -> Amount | None:
    """Drained condensate is in the mass imbalance, so the heat that it gave up is not in the excess."""
    site = evidence.site
    rows = [n for n, s in enumerate(site.segments) if s.header in zone.headers and site.covering(s).is_given]
    if not rows or not evidence.modelled or np.isnan(lost := evidence.modelled["heat_loss"][rows].sum()):
        return None
    pressures = np.array([site.header_by_id[site.segments[n].header].pressure for n in rows])
    given_up = evidence.modelled["drained"][rows] @ (usual - Saturation(pressures)["liquid_enthalpy"])
    return Amount(float(lost - given_up), float(0.25 * lost))
