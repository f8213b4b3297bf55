"""What the imbalance costs, in money and in CO2, at the rates of today's site file."""

import numpy as np

from monitor.arrays import Floats
from monitor.network.topology import Zone, topology
from monitor.results import Results
from monitor.site.model import Site
from monitor.site.outputs import Costs, Rate


def zone_costs(site: Site, zone: Zone) -> Costs:
    """Headers that are balanced as one take the rates of the highest pressure, where their steam is made."""
    headers = [site.header_by_id[name] for name in zone.headers if name in site.header_by_id]
    return site.header_costs(max(headers, key=lambda header: header.pressure).id) if headers else site.costs


def at_rate(rate: Rate | None, mass: Floats, heat: Floats) -> Floats:
    return np.full_like(mass, np.nan) if rate is None else rate.amount * (heat if rate.of_heat else mass)


def imbalance_costs(site: Site, results: Results) -> dict[str, Floats]:
    """`cost` and `co2` (kg) for each second, as [zone, hour] with the whole site as the last row."""
    shape = topology(results.site)
    balances = results.balances
    rates = [zone_costs(site, zone) for zone in shape.balanced]
    found = {}
    for name, field in (("cost", "price"), ("co2", "co2")):
        rows = [
            at_rate(getattr(costs, field), balances.mass_imbalance[row], balances.heat_imbalance[row])
            for row, costs in enumerate(rates)
        ]
        found[name] = np.array([*rows, np.sum([rows[row] for row in shape.outermost], axis=0)])
    return found
