"""Each thermometer and pressure gauge against the model (Hanus and others, 2020)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from monitor.arrays import Floats, Mask
from monitor.network.topology import topology
from monitor.results import Results
from monitor.simulation.result import Model, model_nodes
from monitor.site.model import Site
from monitor.site.streams import Port
from monitor.tags import Tag
from monitor.units.conversion import ZERO_CELSIUS

RELIABLE_BELOW, WRONG_ABOVE = 0.05, 0.10


@dataclass(frozen=True)
class Sensor:
    tag: Tag
    measures: str
    """`temperature` or `pressure`."""
    port: Port
    row: int
    """Of its port."""

    @property
    def zero(self) -> float:
        """Relative errors are of the temperature in degC, and of the absolute pressure."""
        return ZERO_CELSIUS if self.measures == "temperature" else 0.0


@lru_cache(maxsize=16)
def sensors_of(site: Site) -> list[Sensor]:
    """Those on steam, at a node of the model."""
    return [
        Sensor(tag, measures, port, row)
        for row, port in enumerate(topology(site).ports)
        for measures in ("pressure", "temperature")
        if isinstance(tag := getattr(port, measures), Tag)
        and port.tells_header_state
        and not port.is_water
        and port.node in model_nodes(site)
    ]


def measured(results: Results, sensors: list[Sensor]) -> Floats:
    """[sensor, hour] in SI: good readings, in hours when the stream flows."""
    size = np.nan_to_num(np.abs(results.streams.inflow))
    flowing = size > results.site.cleaning.idle * size.max(axis=1, keepdims=True)
    cleaned, rows = results.cleaned, {tag: row for row, tag in enumerate(results.cleaned.tags)}
    good, found = cleaned.good, np.full((len(sensors), len(results.hours)), np.nan)
    for n, sensor in enumerate(sensors):
        row, unit = rows[sensor.tag.tag], sensor.tag.unit
        usable = good[row] & flowing[sensor.row]
        found[n, usable] = cleaned.value[row, usable] * unit.scale + unit.offset
    return found


def calculated(site: Site, model: Model, sensors: list[Sensor]) -> tuple[Floats, Mask]:
    """The model's values at the sensors, and where a sensor is one of its inputs and so says nothing."""
    shape = len(sensors), model.nodes.pressure.shape[1]
    values = [getattr(model.nodes, s.measures)[model_nodes(site)[s.port.node or ""]] for s in sensors]
    inputs = [model.ports.holds[s.row] if s.measures == "pressure" else model.ports.inflow[s.row] > 0 for s in sensors]
    return np.reshape(values, shape), np.array(inputs, dtype=bool).reshape(shape)


@dataclass(frozen=True)
class SensorError:
    sensor: Sensor
    hours: int
    measured: float
    calculated: float
    """These two are means, in SI."""
    relative: float
    """The mean of (calculated - measured) / measured."""
    is_input: bool

    @property
    def verdict(self) -> str:
        if not self.hours:
            return "input" if self.is_input else "unknown"
        size = abs(self.relative)
        return "reliable" if size < RELIABLE_BELOW else "wrong" if size > WRONG_ABOVE else "doubtful"


class SensorErrors:
    """Adds up a period, piece by piece."""

    def __init__(self, site: Site) -> None:
        self._site, self._sensors = site, sensors_of(site)
        self._sums, self._is_input = np.zeros((4, len(self._sensors))), np.zeros(len(self._sensors), dtype=bool)

    def add(self, results: Results, model: Model | None = None, hours: slice = slice(None)) -> None:
        """With the results' own model, or with one of some of their `hours`."""
        model = model or results.model
        assert model
        theirs = measured(results, self._sensors)[:, hours]
        ours, is_input = calculated(self._site, model, self._sensors)
        above_zero = theirs - np.reshape([sensor.zero for sensor in self._sensors], (-1, 1))
        compared = np.isfinite(theirs + ours) & ~is_input & (above_zero > 0)
        relative = (ours - theirs) / np.where(compared, above_zero, 1.0)
        self._sums += [np.where(compared, values, 0.0).sum(axis=1) for values in (1.0, theirs, ours, relative)]
        self._is_input |= is_input.any(axis=1)

    def errors(self) -> list[SensorError]:
        hours, means = self._sums[0], self._sums[1:] / np.where(self._sums[0] > 0, self._sums[0], np.nan)
        return [
            SensorError(sensor, int(hours[n]), means[0, n], means[1, n], means[2, n], bool(self._is_input[n]))
            for n, sensor in enumerate(self._sensors)
        ]
