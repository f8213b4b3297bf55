"""A buried pipe's heat loss, depth and insulation from the ground's temperature above it (Karnitz and others, 1984)."""

import math
from itertools import product
from pathlib import Path
from typing import Annotated

import numpy as np
from scipy.optimize import brentq

from monitor.documents import quantities as q
from monitor.documents.quantities import Name, Quantity
from monitor.physics import heat
from monitor.reports.plots import ALARM, BLUE, GREY, INK, Plot, plot
from monitor.site.pipes import Conductivity
from monitor.studies.inputs import StudyFile, load_study
from monitor.studies.outcome import Outcome, Row, Table
from monitor.studies.survey_table import read_locations
from monitor.units.conversion import Kind, Unit
from monitor.units.display import display_units, show

Size = Annotated[float, Quantity(Kind.LENGTH, "0.1 mm", "5 m")]
DRY = "dry insulation"
WET = "wet or worn insulation"
LEAK = "water or steam leak"
UNKNOWN = "unknown"
_DEEPEST = 30.0
"""m. The end of the search for the depth, far below any steam main."""
_ILL_CONDITIONED = 0.25
"""A location is ill-conditioned if rounding can move its heat loss by this share. This project's own judgement."""


class Survey(StudyFile):
    """The file of a ground survey.

    The default wall is carbon steel, and the default resolution is 1 degF, as in the readings of Karnitz and others.
    The default of `dry_below`, about 2.5 times the conductivity of new insulation, is this project's own judgement.
    """

    readings: Name
    probe_depth: Size
    ground: Annotated[float, q.AIR_TEMPERATURE]
    soil_conductivity: Conductivity
    steam: Annotated[float, q.STEAM_TEMPERATURE]
    outer_diameter: Size
    wall_thickness: Size
    wall_conductivity: Conductivity = 45.0
    insulation: Size
    dry_below: Conductivity = 0.1
    resolution: Annotated[float, Quantity(Kind.TEMPERATURE_DIFFERENCE, "0 K", "10 K")] = 5 / 9


def line_source(side: float, probe: float, depth: float, soil: float) -> float:
    """The ground's excess temperature near a buried line source, in K for each W/m, by the method of images.

        dT / Q = ln((X^2 + (Y + D)^2) / (X^2 + (Y - D)^2)) / (4 pi k)

    The probe is at depth Y, X to the side of a pipe at depth D, all in m, and the soil conducts k W/m/K (Karnitz and
    others, 1984). It takes the soil to be uniform, and its surface to be isothermal.
    """
    return math.log((side**2 + (probe + depth) ** 2) / (side**2 + (probe - depth) ** 2)) / (4 * math.pi * soil)


def loss_and_depth(study: Survey, sides: list[float], excesses: list[float]) -> tuple[float, float]:
    """The heat loss in W/m and the depth in m, from the excess temperatures at two distances from the pipe.

    The ratio of the two readings depends on the depth alone, which Brent's method finds. Both results are NaN if no
    pipe that lies wholly under the probe would give the readings.
    """

    def response(n: int, depth: float) -> float:
        return line_source(sides[n], study.probe_depth, depth, study.soil_conductivity)

    def misfit(depth: float) -> float:
        return response(1, depth) * excesses[0] - response(0, depth) * excesses[1]

    shallowest = study.probe_depth + study.outer_diameter / 2 + study.insulation
    if not (min(excesses) > 0 and misfit(shallowest) < 0 < misfit(_DEEPEST)):
        return math.nan, math.nan
    depth = float(brentq(misfit, shallowest, _DEEPEST))
    return excesses[0] / response(0, depth), depth


def _insulation(study: Survey, loss: float, depth: float) -> tuple[float, str]:
    """The insulation's conductivity in W/m/K, and the verdict, from thermal resistances in series.

    R_insulation = (T_steam - T_ground) / Q - R_soil - R_wall
    """
    if math.isnan(loss):
        return math.nan, UNKNOWN
    steel = study.outer_diameter
    outside = study.outer_diameter + 2 * study.insulation
    insulation_resistance = (study.steam - study.ground) / loss - heat.soil_resistance(
        outside, depth, study.soil_conductivity
    )
    insulation_resistance -= heat.shell_resistance(steel - 2 * study.wall_thickness, steel, study.wall_conductivity)
    if insulation_resistance <= 0:  # Even bare pipe would lose less.
        return math.nan, LEAK
    conductivity = heat.shell_resistance(steel, outside, 1.0) / insulation_resistance
    return conductivity, DRY if conductivity < study.dry_below else WET


def survey(path: Path, readings: Path | None = None) -> Outcome:
    """Interprets each location of a survey. `readings` replaces the table that the study's file names."""
    study, document = load_study(path, Survey)
    if 2 * study.wall_thickness >= study.outer_diameter:
        document.report(("wall_thickness",), "the wall fills the whole pipe", "Check it and `outer_diameter`.")
    if study.steam <= study.ground:
        document.report(("steam",), "the steam is no warmer than the ground", "Check the units of both.")
    document.raise_problems()
    rows = [_location(study, name, found) for name, found in read_locations(readings or path.parent / study.readings)]
    outcome = Outcome("Ground survey", study.name, display_units(study), tables=[Table("survey", "Locations", rows)])
    resolution = show(study.resolution, outcome.units.temperature_difference)
    for row in rows:
        if row["verdict"] == UNKNOWN:
            outcome.warnings.append(
                f"Location {row['location']}: no buried pipe would give these readings. "
                "It takes two that are warmer than the undisturbed ground, the nearer one most."
            )
        elif row["ill_conditioned"] == "yes":
            outcome.warnings.append(
                f"Location {row['location']} is ill-conditioned: read to {resolution}, "
                "its heat loss and depth are very uncertain. Read further from the pipe."
            )
    for verdict in (LEAK, WET, DRY):
        if names := [row["location"] for row in rows if row["verdict"] == verdict]:
            outcome.statements.append(f"{verdict.capitalize()} at {', '.join(names)}.")
    outcome.plots.append(_plot(rows, outcome.units.loss_per_length))
    return outcome


def _plot(rows: list[Row], unit: Unit) -> Plot:
    losses, uncertainties = np.array([[row["loss_w_m"], row["loss_doubt_w_m"]] for row in rows]).T / unit.scale
    names = [row["location"] + ("?" if row["ill_conditioned"] == "yes" else "") for row in rows]
    with plot("The heat loss at each location", 3.0) as drawn:
        axes = drawn.figure.subplots()
        for verdict, colour, hatch in ((DRY, GREY, ""), (WET, BLUE, ""), (LEAK, ALARM, "//")):
            if own := [n for n, row in enumerate(rows) if row["verdict"] == verdict]:
                axes.bar(
                    own, losses[own], 0.6, yerr=uncertainties[own], color=colour, hatch=hatch, ecolor=INK, label=verdict
                )
                axes.legend()
        axes.set_xticks(range(len(rows)), names)
        axes.set(title=f"Heat loss, {unit.name}", xlabel="Location; ? marks an ill-conditioned one", ylim=(0, None))
    return drawn


def _location(study: Survey, name: str, found: list[tuple[float, float]]) -> Row:
    """The row of one location. The two readings nearest to the pipe decide, and any further one is a check.

    The uncertainty is the worst case when each of the two is off by half the resolution.
    """
    sides = [side for side, _ in found]
    excesses = [kelvin - study.ground for _, kelvin in found]
    loss = math.nan
    depth = math.nan
    uncertainty = math.nan
    if len(found) > 1:
        loss, depth = loss_and_depth(study, sides, excesses[:2])
        errors = product((-study.resolution / 2, study.resolution / 2), repeat=2)
        others = [loss_and_depth(study, sides, [excesses[0] + a, excesses[1] + b])[0] for a, b in errors]
        uncertainty = float(np.abs(np.array(others) - loss).max())
    conductivity, verdict = _insulation(study, loss, depth)
    misfits = [
        abs(excess - loss * line_source(side, study.probe_depth, depth, study.soil_conductivity))
        for side, excess in zip(sides[2:], excesses[2:], strict=True)
    ]
    return {
        "location": name,
        "loss_w_m": loss,
        "loss_doubt_w_m": uncertainty,
        "depth_m": depth,
        "conductivity_w_m_k": conductivity,
        "verdict": verdict,
        "ill_conditioned": "no" if uncertainty < _ILL_CONDITIONED * loss else "yes",
        "further_readings_off_by_k": max(misfits, default=math.nan),
    }
