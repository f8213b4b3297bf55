"""Which of the sensors that the model is far from may really be wrong."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from monitor.diagnosis.evidence import Evidence
from monitor.diagnosis.sensors import RELIABLE_BELOW, Sensor, SensorError
from monitor.network.topology import topology


@dataclass(frozen=True)
class Disagreement:
    """Sensors of one kind on one header that the model is far from."""

    errors: list[SensorError]
    inputs: list[Sensor]
    """The header's that the model starts from."""

    @property
    def is_shared(self) -> bool:
        """Several sensors seldom go wrong alike. What they have in common is the likelier cause."""
        return len(self.errors) > 1


def disagreements(evidence: Evidence) -> Iterator[Disagreement]:
    groups: dict[tuple[str, str], list[SensorError]] = {}
    for error in evidence.sensors:
        groups.setdefault((error.sensor.port.header, error.sensor.measures), []).append(error)
    for (header, measures), own in groups.items():
        compared, inputs = [e for e in own if e.hours], [e.sensor for e in own if e.verdict == "input"]
        wrong = [error for error in compared if error.verdict == "wrong"]
        if measures == "pressure":
            wrong = [error for error in wrong if not _by_flows(evidence, header, error)]
        for sign in (1, -1):
            alike = [error for error in compared if sign * error.relative > RELIABLE_BELOW]
            found = [error for error in wrong if sign * error.relative > 0]
            if found and len(alike) > max(1, len(compared) / 2):
                yield Disagreement(alike, inputs)
            else:
                yield from (Disagreement([error], inputs) for error in found)


def _by_flows(evidence: Evidence, header: str, error: SensorError) -> bool:
    """Whether the imbalance could do it: the model spreads that over the consumers, and so errs in each drop."""
    own = [port.header == header for port in topology(evidence.site).ports]
    inflow, pressure = (np.nan_to_num(evidence.states[name][own]) for name in ("inflow", "pressure"))
    misplaced = abs(inflow.sum()) / max(inflow[inflow > 0].sum(), 1e-9)
    doubt = 3 * misplaced * max(pressure.max() - error.calculated, 0.0)
    return bool(abs(error.measured - error.calculated) < doubt + RELIABLE_BELOW * error.measured)
