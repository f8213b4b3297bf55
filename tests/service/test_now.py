"""The sliding window in the service."""

import pytest

from tests.support.live import Plant
from tests.support.minutes import PIPE, speed, two_meters
from tests.support.plants import document, tag, write_site


class MinutePlant(Plant):
    """Its file has a row for each minute: the supply's flow, the user's, and the supply's temperature."""

    def __init__(self, folder, streams=None, **keys):
        super().__init__(folder)
        streams = streams or two_meters(temperature=tag("T", "degC"))
        source = {"kind": "files", "path": "in"} | keys.pop("source", {})
        write_site(folder, document(streams, segments=PIPE, timezone="Europe/Warsaw", source=source, **keys))
        self.write("a.csv", "time,S,U,T\n", 0)
        self.minute = 0

    def log(self, minutes, values=None, step=1):
        """Adds rows, and polls when the last has stood for its step."""
        moments = range(self.minute, self.minute + minutes, step)
        rows = [self.row(n / 60, values or [10 + n // 60 / 8, 9 + n // 60 / 8, 250]) for n in moments]
        self.minute += minutes
        self.append("a.csv", "".join(rows), self.minute / 60)
        self.poll(self.minute / 60)

    def now_metrics(self):
        return {name: list(series.values()) for name, series in self.metrics().items() if name.startswith("steam_now_")}


def test_the_metrics_are_those_of_the_last_five_samples(tmp_path):
    with MinutePlant(tmp_path) as plant:
        plant.log(128)
        plant.log(3, [40, 30, 185])
        plant.log(2, [20, 20, 185])
        found = plant.now_metrics()
        assert found == {
            "steam_now_timestamp_seconds": [plant.start + 133 * 60],
            "steam_now_mass_imbalance_tonnes_per_hour": [pytest.approx(6)],
            "steam_now_mass_imbalance_ratio": [pytest.approx(6 / 32)],
            "steam_now_estimated_ratio": [0],
            "steam_now_segment_velocity_meters_per_second": [pytest.approx(speed(32, 185), rel=1e-3)],
            "steam_now_segment_cold_spot": [0],
            "steam_now_segment_bottleneck": [1],
            "steam_now_stream_superheat_kelvin": [pytest.approx(185 - 179.886, abs=0.01)],
            "steam_now_stream_low_superheat": [1],
        }
        assert list(plant.metrics()["steam_mass_imbalance_tonnes_per_hour"].values()) == [pytest.approx(1)]
