"""A campus in ten weeks of winter, with hourly trends from its building automation and one meter read by hand."""

import numpy as np
import pandas as pd

from tests.support.true_plants.common import ATMOSPHERE, TruePlant, noisy, pipe_condensate, saturated, wander, water

ZONE = "America/Chicago"
HOURS = pd.date_range("2026-01-01", "2026-03-12", freq="h", tz=ZONE, inclusive="left")
LIBRARY_GAP = pd.Timestamp("2026-01-20 14:00", tz=ZONE), pd.Timestamp("2026-01-23 09:00", tz=ZONE)
"""Its controller is off the network, and its meter counts on."""
HOSPITAL_GAP = pd.Timestamp("2026-02-24 03:00", tz=ZONE), pd.Timestamp("2026-02-24 11:00", tz=ZONE)
NEW_GYM_METER = pd.Timestamp("2026-02-01", tz=ZONE)
LAB_OPENS = pd.Timestamp("2026-02-16", tz=ZONE)
HAND_READINGS = pd.DatetimeIndex(["2026-01-01 00:00", "2026-02-02 09:00", "2026-03-02 10:00"], tz=ZONE)

POUND = 0.45359237
GALLON = 3.785411784e-3
CUBIC_FOOT = 0.028316846592
BTU = 1.05505585262
"""kJ."""
PSI = 0.0689475729
"""bar."""
LEAK = 1200.0
"""lb/h."""
HEAT_LOSS = 0.9 * 1.730735
"""W/m/K of every pipe: 0.9 Btu/h/ft/degF."""
MAINS = 3900 * 0.3048
LAB_BRANCH = 500 * 0.3048
"""m."""

_BUILDINGS = {
    "HOSPITAL": (5200, 150, 0.10),
    "SCIENCE": (2400, 120, 0.25),
    "LIBRARY": (700, 60, 0.30),
    "GYM": (900, 45, 0.35),
    "DORM": (800, 40, -0.15),
    "LAB": (1100, 40, 0.20),
    "MUSEUM": (350, 22, 0.10),
    "CHAPEL": (100, 14, 0.20),
}
"""lb/h in mild weather, lb/h for each degF below 65, and the share by which the day's use exceeds the mean."""


def kelvin(fahrenheit):
    return (fahrenheit + 459.67) / 1.8


def build():
    random = np.random.default_rng(2026)
    daytime = np.sin(2 * np.pi * (HOURS.hour.to_numpy() - 8) / 24)
    air = np.linspace(22, 40, len(HOURS)) + 6 * daytime + 10 * wander(random, len(HOURS), 0.985)
    psig = 125 + 0.8 * wander(random, len(HOURS), 0.7)
    bara = psig * PSI + ATMOSPHERE

    pounds = pd.DataFrame(index=HOURS)
    for name, (base, per_degree, swing) in _BUILDINGS.items():
        habits = 1 + swing * daytime + 0.06 * wander(random, len(HOURS), 0.8)
        pounds[name] = (base + per_degree * np.maximum(65 - air, 0)) * habits
    pounds.loc[HOURS < LAB_OPENS, "LAB"] = 0.0
    length = MAINS + LAB_BRANCH * (HOURS >= LAB_OPENS)
    loss = LEAK + pipe_condensate(HEAT_LOSS * length, bara, kelvin(air)) / POUND
    pounds["PLANT"] = pounds.sum(axis=1) + loss
    pounds["PRV"] = pounds["MUSEUM"] + pounds["CHAPEL"]

    return TruePlant(
        folder="campus",
        exports={
            "export_trends.csv": _trends(random, pounds, psig, air),
            "export_hand_readings.csv": _hand_readings(pounds["DORM"]),
        },
        flows=pounds * POUND / 1000,
        loss=pd.Series(loss * POUND / 1000, HOURS),
        leak=LEAK * POUND / 1000,
    )


def _counter(per_hour, first):
    """What it shows at each hour's start."""
    return first + per_hour.cumsum() - per_hour


def _trends(random, pounds, psig, air):
    bara = psig * PSI + ATMOSPHERE
    kilograms = pounds * POUND
    steam = saturated(bara, 1, "h")
    boiling = saturated(ATMOSPHERE, 0, "h")
    flashed = (saturated(bara, 0, "h") - boiling) / (saturated(ATMOSPHERE, 1, "h") - boiling)

    library = _counter(kilograms["LIBRARY"] / water(kelvin(180)).rho / GALLON, 712_400)
    hospital = _counter(kilograms["HOSPITAL"] * (steam - water(kelvin(170)).h) / BTU / 1e6, 48_210)
    museum = _counter(kilograms["MUSEUM"] / water(kelvin(160)).rho / CUBIC_FOOT, 90_310)
    old_gym = kilograms["GYM"] * (1 - flashed) / water(kelvin(200)).rho / GALLON / 60
    columns = {
        "OAT (°F)": air.round(1),
        "PLANT.STM.FLOW (klb/h)": noisy(random, pounds["PLANT"] / 1000).round(2),
        "PLANT.STM.PRESS (psig)": psig.round(1),
        "HOSPITAL.STM.ENERGY (MMBtu)": _with_gap(hospital.round(2), HOSPITAL_GAP),
        "SCIENCE.STM.RATE (MMBtu/h)": noisy(random, pounds["SCIENCE"] / 1000).round(3),  # At 1000 Btu/lb.
        "LIBRARY.COND.TOTAL (gal)": _with_gap(np.floor(library).astype(int) % 1_000_000, LIBRARY_GAP),
        "GYM.COND.FLOW (gpm)": noisy(random, old_gym).round(2).where(HOURS < NEW_GYM_METER),
        "GYM.STM.FLOW (lb/h)": noisy(random, pounds["GYM"]).round().astype("Int64").where(HOURS >= NEW_GYM_METER),
        "LAB.STM.FLOW (lb/h)": noisy(random, pounds["LAB"]).round().astype("Int64").where(HOURS >= LAB_OPENS),
        "PRV.STM.FLOW (lb/h)": noisy(random, pounds["PRV"]).round().astype(int),
        "QUAD.HDR.PRESS (psig)": (15 + 0.2 * wander(random, len(HOURS), 0.5)).round(1),
        "MUSEUM.COND.TOTAL (ft3)": museum.round(1),
    }
    table = pd.DataFrame(columns, index=HOURS)
    table.index = [f"{t.month}/{t.day}/{t.year} {(t.hour - 1) % 12 + 1}:00 {'AP'[t.hour // 12]}M" for t in HOURS]
    return "Trend report: made-up campus steam\n" + table.to_csv(index_label="Timestamp", lineterminator="\n")


def _with_gap(readings, gap):
    return readings.astype(object).mask((gap[0] <= HOURS) & (gap[1] > HOURS), "No Data")


def _hand_readings(pounds):
    dial = _counter(pounds / 1000, 20_418)
    rows = [f"DORM.STM.TOTAL,{time:%Y-%m-%d %H:%M},{dial[time]:.0f},klb" for time in HAND_READINGS]
    return "\n".join(["Meter,Time,Reading,Unit", *rows, ""])
