"""A small food plant over three weeks, as its SCADA logs it at the end of each quarter hour. It is cold on Sundays."""

import numpy as np
import pandas as pd

from tests.support.true_plants.common import ATMOSPHERE, TruePlant, noisy, pipe_condensate, saturated, wander

ZONE = "Europe/Amsterdam"
QUARTERS = pd.date_range("2026-03-02 06:00", "2026-03-21 18:00", freq="15min", tz=ZONE, inclusive="left")
"""Their starts."""
DRYER_STOP = pd.Timestamp("2026-03-11 10:00", tz=ZONE), pd.Timestamp("2026-03-13 14:00", tz=ZONE)

LEAK = 90.0
"""kg/h."""
PIPES = 0.8 * 265
"""W/K: 0.8 W/m/K over 265 m."""
ROOM = 291.15
"""K."""
ORIFICE_DESIGN = 10 + ATMOSPHERE
VORTEX_DESIGN = 7 + ATMOSPHERE
"""bara, of the saturated steam whose density each transmitter assumes."""
LOW_RANGE = 300.0
HIGH_RANGE = 2000.0
"""kg/h, of the two meters of the cleaning plant."""
VALVE_CV = 8.0
VALVE_XT = 0.7
TANK = 4 + ATMOSPHERE
"""bara, in the coil behind the valve."""

_HOUR_OF_WEEK = (QUARTERS.day_of_week * 24 + QUARTERS.hour + QUARTERS.minute / 60).to_numpy()
_FIRED = 5, 5 * 24 + 20
"""Hours of the week: from Monday 05:00 to Saturday 20:00."""
IS_HOT = (_FIRED[0] <= _HOUR_OF_WEEK) & (_FIRED[1] > _HOUR_OF_WEEK)
_IS_WORKING = IS_HOT & (_FIRED[0] + 1 <= _HOUR_OF_WEEK) & (_FIRED[1] - 1 > _HOUR_OF_WEEK)
_BATCH = np.array([1900, 1500, 800, 520, 480, 450, 300])
"""kg/h in each quarter of a retort's cycle: venting, coming up, and holding."""


def build():
    random = np.random.default_rng(1905)
    count = len(QUARTERS)
    by_day = _IS_WORKING & (QUARTERS.hour >= 6) & (QUARTERS.hour < 22)
    cooling = np.exp(-((_HOUR_OF_WEEK - _FIRED[1]) % 168 + 0.25) / 0.4)
    barg = np.where(IS_HOT, 8.5 + 0.15 * wander(random, count, 0.8), 8.5 * cooling)
    bara = barg + ATMOSPHERE
    position = np.clip(45 + 18 * wander(random, count, 0.9), 5, 100) * _IS_WORKING
    is_drying = _IS_WORKING & ~((DRYER_STOP[0] <= QUARTERS) & (DRYER_STOP[1] > QUARTERS))

    flows = pd.DataFrame(index=QUARTERS)
    flows["RETORT"], batch_total = _batches(random, by_day)
    flows["CIP"] = _washes(random) * _IS_WORKING
    flows["DRYER"] = 1300 * (1 + 0.08 * wander(random, count, 0.95)) * is_drying
    flows["HOT_WATER"] = _through_valve(position, bara)
    flows["BLANCHER"] = 520 * (1 + 0.15 * wander(random, count, 0.9)) * by_day
    flows["PEELER"] = 340 * (1 + 0.2 * wander(random, count, 0.8)) * by_day
    loss = pd.Series((LEAK + pipe_condensate(PIPES, bara, ROOM)) * IS_HOT, QUARTERS)
    flows["BOILER"] = flows.sum(axis=1) + loss

    return TruePlant(
        folder="batch_plant",
        exports={"export.csv": _export(random, flows, batch_total, position, barg)},
        flows=flows.resample("h").mean() / 1000,
        loss=loss.resample("h").mean() / 1000,
        leak=LEAK / 1000,
    )


def _batches(random, may_run):
    """The retort's kg/h, and its counter at each quarter's end. That is zeroed when the next batch is loaded."""
    flow = np.zeros(len(QUARTERS))
    total = np.zeros(len(QUARTERS))
    start = 1
    while (end := start + len(_BATCH)) < len(flow):
        if may_run[start:end].all():
            flow[start:end] = _BATCH * random.uniform(0.85, 1.15)
            total[start - 1] = 0.0
            total[start:] = np.cumsum(flow[start:]) / 4
            start = end + random.integers(2, 6)
        else:
            start += 1
    return flow, total


def _washes(random):
    """The cleaning plant keeps its tanks warm, and now and then heats a wash for half an hour or more."""
    flow = 110 * (1 + 0.15 * wander(random, len(QUARTERS), 0.7))
    for start in np.flatnonzero(random.random(len(flow)) < 0.035):
        flow[start : start + random.integers(2, 6)] = random.uniform(600, 1400)
    return flow


def _through_valve(position, bara):
    """kg/h of saturated steam through a linear valve, by IEC 60534-2-1."""
    choked = 1.135 / 1.4 * VALVE_XT
    drop = np.clip(1 - TANK / bara, 0, choked)
    expansion = 1 - drop / (3 * choked)
    return 27.3 * VALVE_CV * position / 100 * expansion * np.sqrt(drop * bara * saturated(bara, 1, "rho"))


def _export(random, flows, batch_total, position, barg):
    density = saturated(barg + ATMOSPHERE, 1, "rho")
    dryer = noisy(random, flows["DRYER"] / np.sqrt(density / saturated(ORIFICE_DESIGN, 1, "rho")))
    hall = noisy(random, (flows["BLANCHER"] + flows["PEELER"]) / (density / saturated(VORTEX_DESIGN, 1, "rho")))
    high = noisy(random, flows["CIP"])
    columns = {
        ("FQ100", "kg"): noisy(random, flows["BOILER"] / 4).round(1),
        ("PT101", "barg"): barg.round(2),
        ("FQ210", "kg"): batch_total.round(1),
        ("FT220_LO", "kg/h"): np.minimum(noisy(random, flows["CIP"]), LOW_RANGE).round(1),  # It saturates.
        ("FT220_HI", "kg/h"): high.where(high > 0.08 * HIGH_RANGE, 0.0).round(1),  # Its low-flow cut-off.
        ("FT230", "kg/h"): dryer.where(dryer > 0, random.uniform(1, 2.5, len(dryer))).round(1),  # Its zero is off.
        ("ZT240", "%"): position.round(1),
        ("FT300", "kg/h"): hall.round(1),
        ("FT310", "kg/h"): noisy(random, flows["BLANCHER"]).round(1),
    }
    table = pd.DataFrame(columns, index=QUARTERS)
    table.index = (QUARTERS + pd.Timedelta("15min")).strftime("%d.%m.%Y %H:%M")
    titles = [";".join(row) for row in zip(("Time", ""), *columns, strict=True)]
    rows = table.to_csv(sep=";", decimal=",", header=False, lineterminator="\n")
    return "\n".join(["Made-up SCADA export: steam", *titles, rows])
