"""The simulated refinery as the `demo` command runs it: hours of history, and then a row for each minute."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.csv as arrow_csv

from monitor.arrays import Floats
from monitor.clock import DAY, HOUR, Hours
from monitor.demo import incidents
from monitor.demo.historian import SimulatedHistorian
from monitor.demo.plant import LEVELS
from monitor.site.now import RECENT_HOURS

_MINUTE = 60


class LiveHistorian(SimulatedHistorian):
    """Its incidents are timed from `started`. Only the last hours before that have minutes, so it starts quickly."""

    levels = (replace(LEVELS[0], special="AIR_HEATER"), *LEVELS[1:])

    def __init__(self, folder: Path, started: float, days: int, seed: int = 1) -> None:
        this_hour = int(started // HOUR) * HOUR
        self._first_minute = this_hour - RECENT_HOURS * HOUR
        self._started = int(started // _MINUTE) * _MINUTE
        super().__init__(folder, Hours(this_hour - days * DAY, this_hour), seed)
        self.run_to(started)

    def run_to(self, now: float) -> None:
        """Adds the minutes that have ended since the last call to the day's file."""
        super().run_to(min(now, self._first_minute))
        minutes = Hours(self._written_to, int(now // _MINUTE) * _MINUTE, _MINUTE)
        if len(minutes):
            day = np.datetime64(minutes.start, "s").astype("datetime64[D]")
            path = self._folder / "readings" / f"minutes-{day}.csv"
            options = arrow_csv.WriteOptions(include_header=not path.exists(), quoting_style="none")
            with path.open("ab") as file:
                arrow_csv.write_csv(self.table(minutes), file, options)
            self._written_to = minutes.end

    def _site_document(self) -> dict[str, Any]:
        """The window and the poll are shorter than their defaults, so that nobody has to wait long."""
        document = super()._site_document()
        document["now"] = {"window": "1 min"}
        document["source"]["poll"] = "10 s"
        for stream in document["streams"]:
            if stream["role"] == "consumer":  # They are heaters, to which saturated steam does no harm.
                stream["mute"] = True
        return document

    def _readings(self, hours: Hours, loads: dict[str, Floats]) -> dict[str, Floats]:
        minutes = (hours.starts - self._started) / _MINUTE
        readings = super()._readings(hours, loads | incidents.loads(self._mains, minutes))
        return readings | incidents.disturbed_readings(self._mains, minutes, readings)
