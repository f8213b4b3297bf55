"""Writes the simulated refinery's files, as a historian's scheduled export would."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from monitor.arrays import Floats
from monitor.clock import HOUR, Hours
from monitor.demo import faults
from monitor.demo.design import design_states
from monitor.demo.plant import LEVELS, build_plant
from monitor.demo.signals import Signals, healthy_readings
from monitor.demo.site_file import site_document, site_yaml


class SimulatedHistorian:
    """Writes a site file and readings into a folder.

    The hours of `history` are written at once, and the faults are timed from its end.
    """

    levels = LEVELS

    def __init__(self, folder: Path, history: Hours, seed: int = 1, copies: int = 1) -> None:
        self._folder = folder
        self._history = history
        self._seed = seed
        self._mains = build_plant(seed, copies, self.levels)
        self._design = design_states(self._mains)
        self._written_to = history.start
        self.site_path = folder / "site.yaml"
        (folder / "readings").mkdir(parents=True, exist_ok=True)
        self.site_path.write_text(site_yaml(self._site_document()), encoding="utf-8")
        self.run_to(history.end)

    def run_to(self, now: float) -> None:
        """Export the hours that have ended since the last call."""
        hours = Hours(self._written_to, int(now // HOUR) * HOUR)
        if len(hours):
            path = self._folder / "readings" / f"{np.datetime64(hours.start, 's').astype('datetime64[h]')}.csv"
            arrow_csv.write_csv(
                self.table(hours), path.with_suffix(".tmp"), arrow_csv.WriteOptions(quoting_style="none")
            )
            path.with_suffix(".tmp").replace(path)
            self._written_to = hours.end

    def table(self, hours: Hours) -> pa.Table:
        """The export of some hours or minutes: a row for each, and a column for each tag, with the faults in it."""
        since_start = (hours.starts - self._history.end) // HOUR
        running = {faults.shut_unit(self._mains): np.where(faults.SHUTDOWN.during(since_start), 0.0, 1.0)}
        readings = self._readings(hours, running)
        columns = {tag: pa.array(values.round(3)) for tag, values in readings.items()}
        first = faults.first_faults(self._mains, since_start + len(self._history))
        for tag, during, effect in [*faults.recurring_faults(self._mains, readings, since_start), *first]:
            shown = pa.array(effect(readings[tag]).round(3)) if callable(effect) else pa.scalar(effect)
            columns[tag] = pc.if_else(during, shown.cast(pa.string()), columns[tag].cast(pa.string()))
        times = np.char.add(np.datetime_as_string(hours.starts.astype("datetime64[s]")), "Z")
        return pa.table({"time": times, **columns}).filter(~faults.SOURCE_DOWN.during(since_start))

    def _site_document(self) -> dict[str, Any]:
        return site_document(self._mains)

    def _readings(self, hours: Hours, loads: dict[str, Floats]) -> dict[str, Floats]:
        """What the instruments would read if none were faulty."""
        return healthy_readings(self._mains, Signals(self._seed, hours), loads, self._design)
