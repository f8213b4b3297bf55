"""The pump energy that a by-pass blending station saves (Liu and others, 2003)."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import Field

from connectors.series import Series
from monitor.arrays import Floats, Mask
from monitor.common.errors import bad_input
from monitor.documents import quantities as q
from monitor.documents.document import Document
from monitor.documents.quantities import Name, Quantity, Settings
from monitor.reports.plots import LINES, PALE, Plot, plot
from monitor.site.outputs import FuelPrice
from monitor.studies.inputs import StudyFile, load_study, read_series
from monitor.studies.outcome import HOURS_A_YEAR, Outcome, Row, Table
from monitor.tags import TemperatureTag
from monitor.units.conversion import ZERO_CELSIUS, Kind, is_unit_of, parse_unit
from monitor.units.display import display_units, show

Air = Annotated[float, q.AIR_TEMPERATURE]
Water = Annotated[float, Quantity(Kind.TEMPERATURE, "-30 degC", "250 degC")]
_MODES = {"without_reset": "Without pressure reset", "with_reset": "With pressure reset"}


class Point(Settings):
    air: Air
    load: q.Share


class Weather(Settings):
    """The load as a piecewise-linear function of the air temperature, and the range in which the pump runs."""

    air: TemperatureTag
    curve: Annotated[tuple[Point, ...], Field(min_length=2)]
    above: Air | None = None
    below: Air | None = None

    def loads(self, readings: Floats) -> tuple[Floats, Mask]:
        """Shares of the design load, NaN for an implausible reading; and whether the pump runs."""
        air = readings * self.air.unit.scale + self.air.unit.offset
        air = np.where((air > ZERO_CELSIUS - 90) & (air < ZERO_CELSIUS + 70), air, np.nan)
        curve = np.array(sorted((point.air, point.load) for point in self.curve))
        return np.interp(air, *curve.T), (air > (self.above or 0.0)) & (air < (self.below or np.inf))


class Measured(Settings):
    tag: Name
    design: Annotated[float, Field(gt=0)]

    def loads(self, readings: Floats) -> tuple[Floats, Mask]:
        """Shares of the design load, NaN for an implausible reading; and whether the pump runs.

        The plausible range of -1 to 150 %, and the 1 % above which it runs, are this project's own judgement.
        """
        load = readings / self.design
        load = np.where((load > -0.01) & (load < 1.5), load, np.nan)
        return load, load > 0.01


class Blending(StudyFile):
    timezone: q.Zone = ZoneInfo("UTC")
    pump_power: Annotated[float, Quantity(Kind.POWER, "1 W")]
    building_supply: Water
    district_supply: Water
    district_return: Water
    district_pressure: q.PressureDifference
    loop_loss: q.PressureDifference
    least_pressure: q.Share = 0.4
    """The floor of the pressure reset, r = max(Q^2, floor). The default is that of Liu and others."""
    price: FuelPrice | None = None
    load: q.Share | None = None
    weather: Weather | None = None
    measured: Measured | None = None

    @property
    def blend(self) -> float:
        """The share b of return water in the blend at design, from the three temperatures."""
        return (self.building_supply - self.district_supply) / (self.district_return - self.district_supply)


def share_saved(load: Floats, pressure: Floats | float, blend: float) -> Floats:
    """The share of the design pump power that is saved: 1 - r^1.5 (1 - Q (1 - b)) (Liu and others, 2003).

    Q is the load and r the loop's differential pressure, each over its design value, and b is `Blending.blend`.

    >>> share_saved(np.array([0.4, 0.4]), np.array([1.0, 0.6]), 0.1).round(2).tolist()
    [0.36, 0.7]
    """
    return np.asarray(1 - pressure**1.5 * (1 - load * (1 - blend)))


def blending(path: Path, data: Sequence[Path]) -> Outcome:
    """The saving with and without pressure reset, over a constant load or the readings in `data`."""
    study, document = load_study(path, Blending)
    _check(study, document)
    outcome = Outcome("By-pass blending station", study.name, display_units(study))
    load, hours = _loads(study, path, data, outcome)

    savings = [_saving(study, mode, shares, hours) for mode, shares in _saved(study, load).items()]
    for mode, row in zip(_MODES.values(), savings, strict=True):
        worth = f", or {row['money']:,.0f} {study.price.currency}" if study.price else ""
        outcome.statements.append(
            f"{mode} it saves {row['saving_pct']:.0f} % of the pump's design power: "
            f"{row['saving_mwh']:,.0f} MWh in {row['hours']:,.0f} hours{worth}."
        )
    tenth = np.minimum(load * 10, 9).astype(int)
    bins = [_bin(study, load[tenth == n], hours[tenth == n]) for n in np.unique(tenth)]
    outcome.tables += [Table("blending", "Savings", savings), Table("bins", "By load", bins)]
    outcome.plots.append(_plot(study, load, hours))
    return outcome


def _saved(study: Blending, load: Floats) -> dict[str, Floats]:
    return {
        "without_reset": share_saved(load, 1.0, study.blend),
        "with_reset": share_saved(load, np.maximum(load**2, study.least_pressure), study.blend),
    }


def _saving(study: Blending, mode: str, shares: Floats, hours: Floats) -> Row:
    share = np.average(shares, weights=hours)
    design = study.pump_power * hours.sum() * 3600
    return {
        "operation": mode.replace("_", " "),
        "hours": hours.sum(),
        "design_energy_mwh": design / 3.6e9,
        "saving_mwh": share * design / 3.6e9,
        "saving_pct": 100 * share,
        "money": share * design * study.price.amount if study.price else np.nan,
    }


def _bin(study: Blending, load: Floats, hours: Floats) -> Row:
    saved = {f"{mode}_pct": 100 * np.average(shares, weights=hours) for mode, shares in _saved(study, load).items()}
    return {"load_pct": 100 * np.average(load, weights=hours), "hours": hours.sum(), **saved}


def _plot(study: Blending, load: Floats, hours: Floats) -> Plot:
    with plot("The share of pump power saved, and the hours, against the load") as drawn:
        saving, spread = drawn.figure.subplots(1, 2)
        for (mode, shares), style in zip(_saved(study, np.linspace(0, 1, 101)).items(), LINES, strict=False):
            saving.plot(100 * shares, label=_MODES[mode], **style)
        saving.set(title="Design pump power saved, %", xlabel="Load, % of design", ylim=(0, 100))
        saving.legend()
        spread.hist(100 * load, range(0, 101, 5), weights=hours, color=PALE, rwidth=0.9)
        spread.set(title="Hours", xlabel="Load, % of design")
    return drawn


def _check(study: Blending, document: Document) -> None:
    unit = display_units(study).pressure_difference
    if study.district_pressure < study.loop_loss:
        cause = (
            f"a blending station cannot work here: the district's {show(study.district_pressure, unit)} "
            f"will not drive water through a building loop that loses {show(study.loop_loss, unit)}"
        )
        remedy = "Keep the pump in the main line, or raise the district's pressure."
        document.report(("district_pressure",), cause, remedy)
    if study.district_return == study.district_supply or not 0 <= study.blend < 1:
        cause = "it does not lie between the district's supply and return, so no blend of them gives it"
        document.report(("building_supply",), cause, "Check the three temperatures.")
    if sum(each is not None for each in (study.load, study.weather, study.measured)) != 1:
        document.report(("load",), "the load must be given in one way", "Give one of `load`, `weather` and `measured`.")
    document.raise_problems()


def _loads(study: Blending, path: Path, data: Sequence[Path], outcome: Outcome) -> tuple[Floats, Floats]:
    """Shares of the design load, and the hours for which each stands."""
    if not (source := study.measured or (study.weather and study.weather.air)):
        if data:
            outcome.warnings.append("The load is constant, so the readings are not used.")
        return np.array([study.load]), np.array([float(HOURS_A_YEAR)])
    if not data:
        raise bad_input(path, "", f"it needs readings of '{source.tag}'", "Name their files after it in the command.")
    series, units, warnings = read_series(data, source.tag, study.timezone)
    outcome.warnings += warnings
    if isinstance(source, Measured):
        load, running = source.loads(series.values)
    else:
        assert study.weather
        for unit in (u for u in units if is_unit_of(u, Kind.TEMPERATURE)):
            if not parse_unit(unit, Kind.TEMPERATURE).same_as(source.unit):
                cause = f"it is in {unit}, but {path.name} says {source.unit.name}"
                raise bad_input(data[0], f"tag {source.tag}", cause, "Correct whichever is wrong.")
        load, running = study.weather.loads(series.values)
    if failed := np.isnan(load).sum():
        outcome.warnings.append(f"{failed:,} readings of {source.tag} are failed or implausible, and are left out.")
    if not running.any():
        remedy = "Check the unit, `design`, `above` and `below`."
        raise bad_input(data[0], f"tag {source.tag}", "the pump would never run", remedy)
    return np.minimum(load[running], 1.0), _hours(series)[running]


def _hours(series: Series) -> Floats:
    """The hours for which each reading stands: until the next, but at most the usual interval or one hour."""
    gaps = np.diff(series.times) / 3.6e6
    step = float(np.median(gaps)) if len(gaps) else 1.0
    return np.asarray(np.minimum(np.append(gaps, step), max(step, 1.0)))
