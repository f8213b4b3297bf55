"""Accounts for a year's send-out: what is used, and where the rest goes (Karnitz and others, 1984)."""

import math
from collections.abc import Iterable
from typing import Annotated

import numpy as np
from pydantic import Field

from monitor.common.errors import suggest
from monitor.documents import quantities as q
from monitor.documents.document import Document
from monitor.documents.quantities import Name, Quantity, Settings
from monitor.physics.losses import leak
from monitor.physics.steam_table import Saturation
from monitor.reports.plots import ALARM, BLUE, GREY, Plot, plot
from monitor.results import Computed
from monitor.site.model import Site
from monitor.site.outputs import FuelPrice
from monitor.studies.economics import Heat
from monitor.studies.inputs import StudyFile
from monitor.studies.loads import COLD_WATER, MeanHeatFlows, metered_means
from monitor.studies.outcome import YEAR, Outcome, Table
from monitor.units.conversion import BTU, INCH, RANKINE, ZERO_FAHRENHEIT, Kind, Unit
from monitor.units.display import PERCENT, display_units, show

_LOST = "conduction", "traps", "leaks", "condensate_not_returned"


class Traps(Settings):
    """The site's steam traps. The defaults are those of Karnitz and others (1984)."""

    count: Annotated[int, Field(ge=0)]
    pressure: Annotated[float, Quantity(Kind.PRESSURE, "0.5 bara", "160 bara")]
    failed: q.Share = 0.02
    orifice: Annotated[float, Quantity(Kind.LENGTH, "0 mm", "100 mm")] = INCH / 16
    sound_loss: Annotated[float, Quantity(Kind.POWER, "0 W")] = 1000 * BTU / 3600


class LossStudy(StudyFile):
    """The file of a loss account. The default base temperature, 65 degF, is that of Karnitz and others (1984)."""

    site: Name | None = None
    below: Annotated[float, q.AIR_TEMPERATURE] = ZERO_FAHRENHEIT + 65 * RANKINE
    sizes: dict[Name, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    send_out: Heat | None = None
    delivered: Heat | None = None
    conduction: Heat | None = None
    traps: Traps | None = None
    condensate_not_returned: q.Share = 0.0
    price: FuelPrice | None = None


def losses(study: LossStudy, document: Document, site: Site | None, pieces: Iterable[Computed]) -> Outcome:
    """A year's heat account, in which the leaks are found by difference.

    leaks = send-out - delivered - conduction - traps
    used = delivered - condensate not returned
    """
    outcome = Outcome("Loss account", study.name, display_units(study))
    means = MeanHeatFlows()
    if site:
        _check_sizes(study, document, site)
        period = list(pieces)
        means = metered_means(period, study.below, study.sizes)
        outcome.simulated = site.simulated
        outcome.warn_if_short_of_a_year(sum(len(results.hours) for results in period))
    heat, sources = _account(study, document, means)
    if heat["leaks"] < -0.001 * heat["send_out"]:
        outcome.warnings.append("More is accounted for than is sent out, so the leaks are negative. Check the meters.")
    price = study.price.amount if study.price else math.nan
    rows = [
        {
            "item": name.replace("_", " "),
            "heat_gj": heat[name] / 1e9,
            "share_pct": 100 * heat[name] / heat["send_out"],
            "cost": heat[name] * price,
            "source": sources[name],
        }
        for name in ("send_out", "conduction", "traps", "leaks", "delivered", "condensate_not_returned", "used")
    ]
    unit = outcome.units.heat
    lost = heat["send_out"] - heat["used"]
    worth = f", which cost {lost * price:,.0f} {study.price.currency}" if study.price else ""
    largest = max(_LOST, key=lambda name: heat[name]).replace("_", " ")
    outcome.statements += [
        f"Of {show(heat['send_out'], unit, 0)} sent out in a year, {show(heat['used'], unit, 0)} are used: "
        f"an efficiency of {show(heat['used'] / heat['send_out'], PERCENT, 0)}.",
        f"{show(lost, unit, 0)} are lost{worth}. The largest part is {largest}.",
    ]
    outcome.tables += [Table("account", "A year's account", rows), Table("loads", "Loads", means.loads)]
    outcome.plots.append(_plot(heat, unit))
    return outcome


def _account(study: LossStudy, document: Document, means: MeanHeatFlows) -> tuple[dict[str, float], dict[str, str]]:
    """Each item's heat in a year, and where that figure comes from."""
    heat = {}
    sources = dict.fromkeys(_LOST, "estimated") | dict.fromkeys(("leaks", "used"), "by difference")
    for name, source in (("send_out", "meters"), ("delivered", "loads"), ("conduction", "model")):
        given = getattr(study, name)
        heat[name], sources[name] = (getattr(means, name) * YEAR, source) if given is None else (given, "given")
        if math.isnan(heat[name]) or (name == "send_out" and heat[name] <= 0):
            remedy = "Give it for a year, or a `site` whose meters and pipes tell it."
            document.report((name,), f"`{name}` is not known", remedy)
    document.raise_problems()
    heat["traps"] = _trap_loss(study) * YEAR
    heat["leaks"] = heat["send_out"] - heat["delivered"] - heat["conduction"] - heat["traps"]
    heat["condensate_not_returned"] = study.condensate_not_returned * heat["delivered"]
    heat["used"] = heat["delivered"] - heat["condensate_not_returned"]
    return heat, sources


def _plot(heat: dict[str, float], unit: Unit) -> Plot:
    names = ["send_out", *_LOST, "used"]
    colours = [GREY, *[ALARM] * len(_LOST), BLUE]
    sizes = np.array([heat[name] for name in names]) / unit.scale
    starts = [0.0, *(sizes[0] - np.cumsum(sizes[1:]))]
    with plot("Where a year's send-out goes") as drawn:
        axes = drawn.figure.subplots()
        bars = axes.barh([name.replace("_", " ") for name in names], sizes, 0.6, starts, color=colours)
        axes.bar_label(bars, [f"{size:,.0f}" for size in sizes], padding=4)
        axes.invert_yaxis()
        axes.set(title=f"Heat, {unit.name} a year", xlim=(0, 1.12 * max(sizes + starts)))
        axes.xaxis.set_major_formatter("{x:,.0f}")
    return drawn


def _check_sizes(study: LossStudy, document: Document, site: Site) -> None:
    consumers = {stream.id: stream for stream in site.streams if stream.role == "consumer"}
    unmetered = [name for name, stream in consumers.items() if stream.flow.is_unmetered]
    for name in study.sizes.keys() - consumers:
        document.report(("sizes", name), f"'{name}' is not a consumer", suggest(name, consumers))
    for name in (name for name in unmetered if name not in study.sizes):
        document.report(("sizes",), f"the unmetered {name} has no size", "Give its floor area, or any other measure.")
    if unmetered and not study.sizes.keys() - unmetered:
        document.report(("sizes",), "no metered consumer has a size to compare with", "Give some theirs.")
    document.raise_problems()


def _trap_loss(study: LossStudy) -> float:
    """The heat lost through all traps, in W. A trap that has failed open leaks as a hole the size of its orifice."""
    if not (traps := study.traps):
        return 0.0
    pressure = np.array([traps.pressure])
    heat = Saturation(pressure)["vapour_enthalpy"] - COLD_WATER
    (blown,) = leak(traps.orifice, pressure, study.atmospheric_pressure) * heat
    return traps.count * ((1 - traps.failed) * traps.sound_loss + traps.failed * float(blown))
