"""What a plant's instruments read: the truth with span errors, noise and ordinary short faults."""

import numpy as np
import pandas as pd

from monitor.physics import steam
from tests.support.healthy.families import YEAR
from tests.support.healthy.operation import Upset, peak, true_flows
from tests.support.healthy.site_file import ATMOSPHERE, meter_range

_HOURS_BETWEEN_FAULTS = 60 * 24
"""Of one instrument."""
_HOURS_BETWEEN_OUTAGES = 30 * 24
"""Of the historian."""
_LOW_FLOW_CUT_OFF = 0.005
"""Of a meter's range."""


def readings(plant, upset, hours, seed):
    """A table for a slice of the year. The same seed gives the same noise and faults, whatever the upset."""
    random = np.random.default_rng(seed)
    usual = true_flows(plant, Upset())
    flows = true_flows(plant, upset)
    columns = {}

    def noise(size):
        return random.normal(0, size, len(YEAR))

    def state(name, header, suffix, drop):
        """The steam loses some pressure and some superheat on its way to a user."""
        load = flows[name] / peak(usual[name])
        barg = header.barg * plant.is_fired * upset.pressure.get(header.id, 1.0) * (1 - drop * load**2)
        boiling = steam.saturation_temperature((np.maximum(barg, 0) + ATMOSPHERE) * 1e5) - 273.15
        columns[f"{name}.P{suffix}"] = barg + noise(0.004 * header.barg)
        if header.celsius or suffix:
            kept = np.exp(-2 * drop / np.maximum(load, 0.01)) * (1 if suffix else upset.superheat.get(name, 1.0))
            superheat = (header.celsius - boiling) * kept if header.celsius else 0.0
            columns[f"{name}.T{suffix}"] = boiling + superheat + noise(0.8)

    for above, header in zip([None, *plant.headers], plant.headers, strict=False):
        for name in header.sources:
            state(name, above or header, "", drop=0.01 if above else 0.0)
            if above:
                state(name, header, "2", drop=0.0)
        for name in header.users:
            state(name, header, "", drop=random.uniform(0.01, 0.04))
    for name, flow in flows.items():
        top = meter_range(usual[name])
        reading = flow * (1 + random.normal(0, 0.01) + noise(0.01)) + noise(0.001 * top)
        columns[f"{name}.F"] = np.where(reading < _LOW_FLOW_CUT_OFF * top, 0.0, reading)

    table = pd.DataFrame({name: _with_faults(values.round(3), random)[hours] for name, values in columns.items()})
    table.insert(0, "time", YEAR[hours])
    is_recorded = np.ones(len(YEAR), dtype=bool)
    for start in _now_and_then(random, _HOURS_BETWEEN_OUTAGES):
        is_recorded[start : start + random.integers(1, 3)] = False
    return table[is_recorded[hours]]


def _with_faults(values, random):
    """Error text or no sample for 1 to 4 hours, a frozen signal for 2 to 8, or one wild reading."""
    shown = values.astype(object)
    for start in _now_and_then(random, _HOURS_BETWEEN_FAULTS):
        faults = [
            (random.integers(1, 5), "I/O Timeout"),
            (random.integers(1, 5), None),
            (random.integers(2, 9), values[start]),
            (1, -9999.0),
        ]
        length, reading = faults[random.integers(len(faults))]
        shown[start : start + length] = reading
    return shown


def _now_and_then(random, hours_between):
    return np.flatnonzero(random.random(len(YEAR)) < 1 / hours_between)
