"""Whatever happens to the source, the service is right, or else visibly stale or failing."""

from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.support.live import STREAMS, TITLES, Plant
from tests.support.plants import HOUR, csv_text, stream, tag
from tests.support.stores import assert_as_balance

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

START = int(datetime(2025, 10, 25, 2, tzinfo=UTC).timestamp())
AUTUMN = (22, 23)
"""The two passes of 02:00."""


class Writer:
    """Writes an hour to `live.csv` at each step, and keeps the readings that should stand."""

    def __init__(self, plant, seed):
        self.plant = plant
        self.random = np.random.default_rng(seed)
        self.truth = {}
        self.hour = 0
        self.clock = 0.0
        self.names = (f"{n}.csv" for n in range(10**6))
        plant.write("live.csv", TITLES, at=0)
        for _ in range(8):
            self.grow()

    def tick(self):
        self.clock = max(self.clock, self.hour) + 0.001
        return self.clock

    def values(self):
        return (np.array([100, 50, 45]) * self.random.uniform(0.9, 1.1, 3)).round(4).tolist()

    def an_hour(self):
        return int(self.random.choice([hour for hour in self.truth if hour not in AUTUMN]))

    def a_file(self):
        return str(self.random.choice(sorted(path.name for path in self.plant.folder.iterdir())))

    def grow(self):
        self.truth[self.hour] = self.values()
        self.hour += 1
        self.plant.append("live.csv", self.plant.row(self.hour - 1, self.truth[self.hour - 1]), self.tick())

    def correct(self):
        hour = self.an_hour()
        self.truth[hour] = self.values()
        self.plant.write(next(self.names), TITLES + self.plant.row(hour, self.truth[hour]), self.tick())

    def append_a_correction(self):
        hour = self.an_hour()
        self.truth[hour] = self.values()
        self.plant.append("live.csv", self.plant.row(hour, self.truth[hour]), self.tick())

    def copy(self):
        self.plant.write(next(self.names), self.plant.read(self.a_file()), self.tick())

    def touch(self):
        self.plant.touch(self.a_file(), self.tick())

    def rotate(self):
        (self.plant.folder / "live.csv").rename(self.plant.folder / next(self.names))
        self.plant.write("live.csv", TITLES, self.tick())

    def roll(self):
        rows = self.plant.read("live.csv").splitlines(keepends=True)[1:]
        self.plant.write("live.csv", TITLES + "".join(rows[-10:]), self.tick())

    def remove(self):
        if (name := self.a_file()) != "live.csv":
            (self.plant.folder / name).unlink()

    def copy_in_an_old_export(self):
        name = next(self.names)
        self.plant.write(name, TITLES + self.plant.row(0, self.values()), self.tick())
        self.poll()
        self.plant.append(name, self.plant.row(1, self.values()), at=-0.5)

    def tear_a_line(self):
        self.hour += 2
        torn = self.plant.row(self.hour - 2, self.values())[: self.random.integers(17, 30)]
        self.plant.append("live.csv", torn + self.plant.row(self.hour - 1, self.values()), self.tick())

    def mistype_a_year(self):
        if self.plant.read("live.csv").count(".") > 30:
            years = self.random.choice([-3, 1, 27])
            self.plant.append("live.csv", self.plant.row(self.hour + years * 8766 + 0.5, self.values()), self.tick())
            self.poll()
            self.roll_back_one_line()

    def roll_back_one_line(self):
        self.plant.write("live.csv", "".join(self.plant.read("live.csv").splitlines(keepends=True)[:-1]), self.tick())

    def edit_the_site(self):
        extra = [stream("c", "consumer", "0 t/h", pressure=tag("P", "barg"))][: self.random.integers(2)]
        self.plant.edit_site([*STREAMS, *extra], decimal="." if self.random.integers(2) else None)
        self.poll()
        self.plant.edit_site()

    def restart(self):
        self.plant.stop()

    def jump_the_clock(self):
        self.plant.poll(self.clock + self.random.choice([-1, -2000, 2000]))

    def poll(self):
        self.plant.poll(self.clock)


EVENTS = [
    Writer.correct,
    Writer.append_a_correction,
    Writer.copy,
    Writer.touch,
    Writer.rotate,
    Writer.roll,
    Writer.remove,
    Writer.copy_in_an_old_export,
    Writer.tear_a_line,
    Writer.mistype_a_year,
    Writer.edit_the_site,
    Writer.restart,
    Writer.jump_the_clock,
]


@settings(max_examples=10, phases=[Phase.generate])
@given(seed=st.integers(0, 10**6))
def test_the_service_equals_balance_on_the_readings_as_they_were_first_written(tmp_path_factory, seed):
    folder = tmp_path_factory.mktemp("site")
    with Plant(folder, START) as plant:
        writer = Writer(plant, seed)
        writer.poll()
        while writer.hour < 36:
            event = EVENTS[writer.random.integers(len(EVENTS))]
            if event is not Writer.tear_a_line or not AUTUMN[0] - 3 < writer.hour <= AUTUMN[1]:
                event(writer)
            writer.poll()
            writer.grow()
            writer.poll()
        assert (plant.errors(), plant.status()["stale"]) == ("", False)
        assert plant.samples("FS") == {hour: values[0] for hour, values in writer.truth.items()}
    rows = [writer.truth.get(hour, [None] * 3) for hour in range(writer.hour)]
    columns = dict(zip(("FS", "FA", "FB"), map(list, zip(*rows, strict=True)), strict=True))
    (folder / "truth.csv").write_text(csv_text(columns, START))
    assert_as_balance(plant.site, plant.store, folder / "truth.csv")


def stop(writer, last):
    """The writer has died."""


def repeat(writer, last):
    writer.plant.append("live.csv", writer.plant.row(writer.hour - 1, last), writer.tick())


def fail(writer, last):
    repeat(writer, ["Comm Fail"] * 3)


def fill_in_the_week(writer, last):
    if ",0,0,0" not in writer.plant.read("live.csv"):
        writer.plant.append("live.csv", writer.plant.rows(writer.hour - 1, 200, [0, 0, 0]), writer.clock)
        writer.poll()
    writer.plant.touch("live.csv", writer.tick())


def resend(writer, last):
    writer.copy()


def rename_the_tags(writer, last):
    text = "time,X,Y,Z\n" + writer.plant.row(writer.hour - 1, writer.values())
    writer.plant.write(next(writer.names), text, writer.tick())


def garble(writer, last):
    writer.plant.append("live.csv", writer.plant.row(writer.hour - 1, writer.values() * 2), writer.tick())


def write_next_month(writer, last):
    writer.plant.append("live.csv", writer.plant.row(writer.hour + 744, writer.values()), writer.tick())


def vanish(writer, last):
    for path in writer.plant.folder.iterdir():
        path.unlink()


@pytest.mark.parametrize(
    "trouble", [stop, repeat, fail, fill_in_the_week, resend, rename_the_tags, garble, write_next_month, vanish]
)
@settings(max_examples=2, phases=[Phase.generate])
@given(seed=st.integers(0, 10**6))
def test_a_source_in_trouble_is_soon_stale_and_is_right_again_afterwards(tmp_path_factory, trouble, seed):
    """An hour that is shown as live is the plant's own, or within `stale_after` of the last that was."""
    with Plant(tmp_path_factory.mktemp("site"), START + 100 * HOUR) as plant:
        writer = Writer(plant, seed)
        writer.poll()
        for event in writer.random.choice(EVENTS, 3):
            event(writer)
            writer.poll()
            writer.grow()
            writer.poll()
        last_true = writer.hour
        last = writer.truth[last_true - 1]
        for _ in range(7):
            writer.hour += 1
            trouble(writer, last)
            writer.tick()
            writer.poll()
            is_stale = plant.metrics()["steam_monitor_stale"] == {(): 1}
            assert is_stale == plant.status()["stale"] == (writer.hour >= last_true + 3)
        assert plant.status()["stale_reason"]
        plant.write("live.csv", TITLES, writer.tick())
        writer.grow()
        writer.poll()
        supply = plant.metrics()["steam_supply_tonnes_per_hour"]
        assert supply == pytest.approx({("H",): writer.truth[writer.hour - 1][0]})
