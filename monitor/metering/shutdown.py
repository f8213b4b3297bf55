"""Tells a header that is shut down from one that is kept hot with no flow."""

import numpy as np

from monitor.arrays import Mask, cells
from monitor.flows.form import Basis
from monitor.metering.flows import PortFlows
from monitor.metering.values import Values
from monitor.network.topology import Zone, topology

_DEPRESSURISED = 0.2
"""Of the nominal gauge pressure. The project's own limit: far below any at which a header is run."""


def shut_down_zones(values: Values, flows: PortFlows) -> Mask:
    """[zone, hour]. Headers that regulators join are shut down together."""
    return np.array([_is_shut_down(zone, values, flows) for zone in topology(values.site).zones]) & values.present


def standby_zones(values: Values, flows: PortFlows) -> Mask:
    """[zone, hour]: every user has stopped, and the supply is at most what makes up for condensation."""
    shape = topology(values.site)
    standby = []
    for zone in shape.zones:
        rows = [row for row in shape.crossing(zone.headers) if not shape.ports[row].flow.is_leak]
        quiet = flows.idle[rows] | (flows.trickle[rows] & (flows.inflow[rows] > 0))
        standby.append(quiet.all(axis=0) & flows.meter_good[rows].any(axis=0))
    return np.array(standby)


def stop_assumed_flows(values: Values, flows: PortFlows, shut_down: Mask) -> None:
    """No steam leaves a header that has none, whatever a formula or a substitute value says. Readings stand."""
    shape = topology(values.site)
    for stream in values.site.streams if shut_down.any() else ():
        rows = [shape.row_of[port] for port in stream.ports]
        cold = shut_down[[shape.zone_of(port.header) for port in stream.ports]].any(axis=0)
        stopped = cells(rows, np.flatnonzero(cold & ~flows.meter_good[rows[0]]))
        flows.inflow[stopped] = 0.0
        flows.uncertainty[stopped] = 0.0
        flows.basis[stopped] = Basis.CALCULATED
        flows.idle[stopped] = True
        for flags in (flows.filled, flows.contradictory, flows.meter_in_service):
            flags[stopped] = False


def _is_shut_down(zone: Zone, values: Values, flows: PortFlows) -> Mask:
    shape = topology(values.site)
    rows = shape.crossing(zone.headers)
    inward = np.reshape([shape.ports[row].inward for row in rows], (-1, 1)).astype(bool)
    is_leak = np.reshape([shape.ports[row].flow.is_leak for row in rows], (-1, 1)).astype(bool)
    busy = ~flows.idle[rows] & ~is_leak
    only_guessed = flows.filled[rows] | np.isnan(flows.inflow[rows])
    supplied = (busy & (flows.inflow[rows] > 0) & ~only_guessed).any(axis=0)
    has_gauge, depressurised = _gauges(zone, values)
    # With every supply idle, an unmetered consumer has nothing to take.
    all_idle = ~(busy & (inward | ~flows.unmetered[rows])).any(axis=0) & flows.meter_good[rows].any(axis=0)
    return np.asarray(np.where(has_gauge, depressurised & ~supplied, all_idle))


def _gauges(zone: Zone, values: Values) -> tuple[Mask, Mask]:
    """Whether the zone has a gauge, and whether all its gauges are low. Failing ones count only if none works."""
    atmosphere = values.site.atmospheric_pressure
    low = []
    good = []
    fitted = []
    for port in topology(values.site).ports:
        nominal = values.site.header_by_id[port.header].pressure - atmosphere
        if port.header in zone.headers and nominal > 0 and port.tells_header_state and not port.is_water:
            low.append(values.of(port.pressure) - atmosphere < _DEPRESSURISED * nominal)
            good.append(values.good(port.pressure))
            fitted.append(values.is_tag(port.pressure))
    size = -1, len(values.hours)
    working = np.reshape(good, size).astype(bool)
    counted = np.where(working.any(axis=0), working, np.reshape(fitted, size).astype(bool))
    return np.asarray(counted.any(axis=0)), np.asarray((np.reshape(low, size).astype(bool) | ~counted).all(axis=0))
