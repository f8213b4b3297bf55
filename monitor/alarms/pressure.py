"""A header's measured pressure, and the limits that it is held to."""

import numpy as np

from monitor.arrays import Floats
from monitor.network.topology import topology
from monitor.results import Results, site_values
from monitor.site.model import Site

_USUAL_BAND = 0.15
"""Of the nominal gauge pressure, to either side. The project's own default: a controlled header stays well within."""
_NARROWEST_BAND = 0.3e5
"""Pa. The project's own floor, so that a header near the atmosphere does not alarm on its gauge's error."""
_NEXT_TO_NO_FLOW = 0.02
"""Of the header's largest flow. The project's own limit, about what an idle meter shows."""


def usual_band(site: Site, header: str) -> float:
    """Pa: how far from the nominal pressure the default limits lie."""
    return max(_USUAL_BAND * (site.header_by_id[header].pressure - site.atmospheric_pressure), _NARROWEST_BAND)


def pressure_limits(site: Site, header: str) -> tuple[float, float]:
    """The lowest and the highest absolute pressure, in Pa."""
    nominal = site.header_by_id[header].pressure
    limits = site.header_limits(header)
    return (
        nominal - usual_band(site, header) if limits.min_pressure is None else limits.min_pressure,
        nominal + usual_band(site, header) if limits.max_pressure is None else limits.max_pressure,
    )


def header_pressures(results: Results, at_ports: Floats) -> Floats:
    """[header, hour]: the median of each header's working gauges, so that one of three cannot alarm alone.

    A stream with no flow may have its gauge behind a shut valve, so it counts only if no other does, and then only the
    highest such gauge.
    """
    values = site_values(results)
    ports = topology(results.site).ports
    flows = np.abs(results.streams.inflow)
    found = np.full((len(results.site.headers), len(results.hours)), np.nan)
    for pressure, header in zip(found, results.site.header_by_id, strict=True):
        rows = [
            row
            for row, port in enumerate(ports)
            if port.header == header and not port.is_water and not port.is_behind_valve
            if values.is_tag(port.pressure).any()
        ]
        if not rows:
            continue
        working = np.array([values.good(ports[row].pressure) for row in rows])
        working &= np.isfinite(at_ports[rows])
        gauges = np.where(working, at_ports[rows], np.nan)
        largest = np.fmax.reduce(flows[[port.header == header for port in ports]], axis=0)
        flowing = working & ~(flows[rows] <= _NEXT_TO_NO_FLOW * largest)
        some_flow = flowing.any(axis=0)
        pressure[:] = np.fmax.reduce(gauges, axis=0)
        pressure[some_flow] = np.nanmedian(np.where(flowing, gauges, np.nan)[:, some_flow], axis=0)
    return found
