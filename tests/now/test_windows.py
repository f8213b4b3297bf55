"""Windows and peaks for each form of flow, and for meters that fail."""

import math

import numpy as np
import pytest

from monitor import pipeline
from monitor.arrays import joined
from monitor.balance.result import Flag
from monitor.clock import Hours
from monitor.common.errors import InputError
from monitor.flows.form import Basis
from monitor.pipeline import compute_in_pieces
from monitor.readings.context import in_memory
from tests.support.minutes import PIPE, batches, counted, sampled, speed, two_meters
from tests.support.plants import HOUR, START, site, tag

HOURS = 5
FLOWS = batches(HOURS)
BY_WINDOW = np.reshape(FLOWS, (-1, 5)).mean(axis=1)
COUNTER = tag("S", "t", totaliser=True)


class Run:
    """The hours and their windows, as `balance` computes them. Flows are in t/h."""

    def __init__(self, samples, streams=None, hours=HOURS, **keys):
        plant = site(streams or two_meters(), segments=PIPE, **keys)
        self.windows = []
        period = Hours(START, START + hours * HOUR)
        pieces = list(compute_in_pieces(plant, in_memory(samples), period, watch_windows=self.windows.append))
        self.hourly = joined([piece.segments for piece in pieces])
        self.peaks = self.hourly.peak_velocity[0]

    def of(self, group):
        return joined([getattr(windows, group) for windows in self.windows])

    @property
    def supply(self):
        return self.of("streams").inflow[0] * 3.6


def near(expected):
    """The steam tables are interpolated to a thousandth."""
    return pytest.approx(expected, rel=1e-3, nan_ok=True)


@pytest.mark.parametrize(
    ("form", "columns"),
    [
        (tag("S"), {"S": FLOWS}),
        (tag("S", "kg/h", factor=2), {"S": [500 * flow for flow in FLOWS]}),
        (COUNTER, {"S": counted(FLOWS)}),
        (tag("S", "t", per_interval=True), {"S": [flow / 60 for flow in FLOWS]}),
        (tag("S", "GJ/h", per_mass="2000 kJ/kg"), {"S": [2 * flow for flow in FLOWS]}),
        ({"sum": [tag("S")], "minus": [tag("X")]}, {"S": [3 * f for f in FLOWS], "X": [2 * f for f in FLOWS]}),
        ({"split_range": [tag("L", max=10), tag("S")]}, {"L": [min(flow, 10) for flow in FLOWS], "S": FLOWS}),
        (
            [{"to": "2025-01-06 02:00", **tag("S", "kg/h")}, {"from": "2025-01-06 02:00", **tag("S")}],
            {"S": [1000 * flow for flow in FLOWS[:120]] + FLOWS[120:]},
        ),
    ],
    ids=["rate", "scaled", "counter", "amounts", "heat", "difference", "split range", "dated"],
)
def test_each_form_of_flow_gives_the_same_windows(form, columns):
    run = Run(sampled(columns | {"U": FLOWS}), two_meters(supply=form))
    assert run.supply == near(BY_WINDOW)
    assert (run.of("streams").basis == Basis.MEASURED).all()
    assert run.peaks == near([speed(30)] * HOURS)
    assert (run.hourly.flag == Flag.OK).all()
    assert (run.of("segments").flag[0] == np.where(BY_WINDOW == 30, Flag.BOTTLENECK, Flag.OK)).all()


@pytest.mark.parametrize(
    ("step", "window", "peak"),
    [(1, "20 min", 18), (1, "7 min", 30), (10, "5 min", 30), (15, "5 min", 22), (30, "5 min", 14)],
)
def test_the_window_is_the_sites_or_the_sources_step(step, window, peak):
    flows = np.reshape(batches(1), (-1, step)).mean(axis=1).tolist()
    run = Run(sampled({"S": flows, "U": flows}, step=60 * step), hours=1, now={"window": window})
    # Seven minutes become seven and a half, and the batch fills that from 22:30 to 30:00.
    assert run.peaks == near([speed(peak)])


def test_hourly_data_and_a_site_that_declines_have_no_windows():
    hourly = Run(sampled({"S": [10, 11, 12, 13, 14], "U": [9, 10, 11, 12, 13]}, step=HOUR))
    declined = Run(sampled({"S": FLOWS, "U": FLOWS}), now=False)
    assert hourly.windows == declined.windows == []
    assert np.isnan([hourly.peaks, declined.peaks]).all()
    assert (declined.hourly.velocity == Run(sampled({"S": FLOWS, "U": FLOWS})).hourly.velocity).all()


def test_an_archive_that_turns_from_hours_to_minutes():
    flows = [10.0, *[None] * 59, 11.0, *[None] * 59, *FLOWS[120:]]
    assert Run(sampled({"S": flows, "U": flows})).peaks == near([math.nan] * 2 + [speed(30)] * 3)


def test_stamps_at_the_end():
    source = {"kind": "files", "path": "x", "stamp": "end"}
    assert Run(sampled({"S": FLOWS, "U": FLOWS}, start=START + 60), source=source).supply == near(BY_WINDOW)


@pytest.mark.parametrize("failure", ["I/O Timeout", 1e30, -40.0, 90.0])
def test_a_failing_meter_is_filled_in_and_makes_no_peak(failure):
    flows = FLOWS[:165] + [failure] * 10 + FLOWS[175:]
    run = Run(sampled({"S": flows, "U": FLOWS}), two_meters(supply=tag("S", max=50)))
    assert run.supply[33:35] == near([(10 * 30 + 40 * 6.02) / 50] * 2)
    assert np.flatnonzero(run.of("streams").estimated[0]).tolist() == [33, 34]
    assert run.peaks == near([speed(30)] * HOURS)


def test_a_unit_flip_makes_no_peak():
    flows = FLOWS[:145] + [1000 * flow for flow in FLOWS[145:]]
    run = Run(sampled({"S": flows, "U": FLOWS}), two_meters(supply=tag("S", max=50)))
    assert run.supply[36:] == near(BY_WINDOW[36:])
    assert run.peaks == near([speed(30)] * HOURS)


def test_the_hour_of_a_flip_makes_no_peak_without_a_range():
    steady = [10 + minute // 60 / 8 for minute in range(60 * HOURS)]
    flows = steady[:145] + [1000 * flow for flow in steady[145:]]
    assert Run(sampled({"S": flows, "U": steady})).peaks == near([speed(flow) for flow in steady[::60]])


def test_a_flow_held_at_its_set_point_for_an_hour_is_not_frozen():
    run = Run(sampled({"S": [8.0] * 60 + FLOWS[60:], "U": FLOWS}))
    assert not run.of("cleaned").failing.any()


def test_a_frozen_meter_fails_in_its_windows_too():
    run = Run(sampled({"S": batches(1) + [8.0] * 420, "U": batches(8)}), hours=8)
    assert run.of("cleaned").failing[0].tolist() == [False] * 24 + [True] * 72


def test_noise_below_zero_is_no_flow():
    flows = [flow if flow == 30 else -0.1 for flow in FLOWS]
    run = Run(sampled({"S": flows, "U": flows}), two_meters(tag("S", max=50), tag("U", max=50)))
    assert run.supply == near(np.where(BY_WINDOW == 30, 30, 0))
    assert not run.of("cleaned").failing.any()


@pytest.mark.parametrize(
    "coarsen",
    [lambda counts: np.floor(counts), lambda counts: np.repeat(counts[::15], 15)[: len(counts)]],
    ids=["whole tonnes", "refreshed each quarter of an hour"],
)
@pytest.mark.parametrize("flow", [5.0, 17.0, 73.0])
def test_a_coarse_counter_makes_no_peak(coarsen, flow):
    counts = coarsen(np.array(counted([flow] * 60 * HOURS)) + 0.01).tolist()
    run = Run(sampled({"S": counts, "U": FLOWS}), two_meters(supply=COUNTER))
    assert run.supply[12:] == pytest.approx([flow] * 48, abs=1.001)  # One count in an hour.
    assert np.isnan(run.peaks[1:]).all()


@pytest.mark.parametrize("leap", [5.0, 5000.0])
def test_a_counter_that_leaps_makes_no_peak(leap):
    counts = np.array(counted(FLOWS))
    counts[222:] += leap
    run = Run(sampled({"S": counts.tolist(), "U": FLOWS}), two_meters(supply=COUNTER))
    assert run.peaks == near([speed(30)] * HOURS)
    assert run.supply == near(BY_WINDOW)


@pytest.mark.parametrize(
    ("form", "step", "values"),
    [
        (tag("U", "t", totaliser=True, read_every="1 d"), 24 * HOUR, [0, 240]),
        (tag("U", "t", totaliser=True), HOUR, [0, 10, 20, 30, 40, 50]),
        (tag("U", cleaning={"frozen": False}), HOUR, [10] * 5),
    ],
    ids=["read by hand", "hourly counter", "hourly rate"],
)
def test_a_meter_that_is_read_seldom_is_an_estimate_in_each_window(form, step, values):
    run = Run(sampled({"S": FLOWS}) | sampled({"U": values}, step=step), two_meters(user=form))
    assert run.of("balances").consumption[0] * 3.6 == near([10] * 60)
    assert run.of("streams").estimated[1].all()
    assert not run.of("cleaned").failing.any()
    assert run.peaks == near([speed(30)] * HOURS)


def test_a_silent_source_has_no_windows():
    flows = FLOWS[:150] + [None] * 30 + FLOWS[180:]
    assert np.flatnonzero(np.isnan(Run(sampled({"S": flows, "U": flows})).supply)).tolist() == [32, 33, 34, 35]


def test_a_header_that_is_shut_down_stays_quiet():
    flows = FLOWS[:135] + [0.0] * 165
    columns = {"S": flows, "U": flows, "P": [9.0] * 135 + [0.0] * 165, "T": [250.0] * 135 + [60.0] * 165}
    run = Run(sampled(columns), two_meters(pressure=tag("P", "barg"), temperature=tag("T", "degC")))
    assert (run.of("segments").flag[0, 27:] == Flag.SHUT_DOWN).all()
    assert not run.of("streams").low_superheat.any()
    assert np.isnan(run.of("balances").mass_ratio[0, 27:]).all()


def test_peaks_do_not_depend_on_the_pieces_and_windows_come_a_few_at_a_time(monkeypatch):
    random = np.random.default_rng(1)
    flows = np.array(batches(30)) * random.normal(1, 0.05, 1800)
    user = [None if 700 < n < 900 else flow for n, flow in enumerate(flows)]
    samples = sampled({"S": np.round(counted(flows), 2).tolist(), "U": user})
    whole = Run(samples, two_meters(supply=COUNTER), hours=30)
    monkeypatch.setattr(pipeline, "_columns_at_a_time", lambda site: 12)
    pieces = Run(samples, two_meters(supply=COUNTER), hours=30)
    assert np.array_equal(whole.peaks, pieces.peaks, equal_nan=True)
    assert max(len(windows.hours) for windows in pieces.windows) == 12


@pytest.mark.parametrize(("now", "words"), [({"window": "2 h"}, "30 min"), ("5 min", "now: {window: 5 min}")])
def test_a_wrong_setting_is_explained(now, words):
    with pytest.raises(InputError, match=words):
        site(two_meters(), segments=PIPE, now=now)


def test_a_stray_sample_among_hourly_ones_makes_no_windows():
    flows = [10 + n / 60 if n % 60 == 0 or n == 62 else None for n in range(60 * HOURS)]
    assert Run(sampled({"S": flows, "U": flows})).windows == []
