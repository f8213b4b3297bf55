"""The one way from readings to results. The service, `balance` and `replay` all call it."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields, replace
from enum import Enum, auto

from monitor.arrays import cut, joined
from monitor.balance.headers import balance_zones
from monitor.balance.result import Streams
from monitor.balance.segments import segment_flows
from monitor.cleaning.checkpoint import Checkpoint
from monitor.cleaning.result import Cleaned
from monitor.cleaning.rules import clean
from monitor.clock import HOUR, Hours
from monitor.metering.ports import port_states
from monitor.metering.values import Values
from monitor.readings.context import Samples, samples_for
from monitor.readings.hourly import hourly_means
from monitor.readings.spreading import estimate_amounts
from monitor.results import Computed
from monitor.simulation.assembly import failed_model
from monitor.simulation.model import Case, case_of, simulate
from monitor.simulation.result import Model
from monitor.site.channels import between_changes, channels, look_ahead
from monitor.site.model import Site

log = logging.getLogger(__name__)

_CELLS_AT_A_TIME = 1_200_000
"""Tags and segments times hours. It bounds the memory, however long the period."""


class Modelling(Enum):
    """Whether `compute` runs the model, besides the balance."""

    NEVER = auto()
    WHERE_GIVEN = auto()
    """For the systems that say how they lose heat. Its failure, even by a bug, leaves the balance whole."""
    ALWAYS = auto()
    CASE_ONLY = auto()


def compute(
    site: Site, samples: Samples, hours: Hours, known_to: int, past: Checkpoint, modelling: Modelling = Modelling.NEVER
) -> Computed:
    """The results of some hours, given the checkpoint before them and the samples up to `known_to`."""
    cleaned = _clean(site, samples, hours, known_to, past)
    values = Values(site, cleaned, past)
    states = port_states(site, values)
    balances = balance_zones(site, values, states)
    results = Computed(
        site=site,
        hours=hours,
        cleaned=cleaned,
        streams=Streams(**{field.name: getattr(states, field.name) for field in fields(Streams)}),
        balances=balances,
        segments=segment_flows(site, values, states),
    )
    if modelling is Modelling.NEVER or (modelling is Modelling.WHERE_GIVEN and not site.has_heat_loss):
        return results
    case = case_of(site, values, states)
    if modelling is Modelling.CASE_ONLY:
        return replace(results, case=case)
    return replace(results, case=case, model=simulate(case) if modelling is Modelling.ALWAYS else _guarded(case))


def _guarded(case: Case) -> Model:
    try:
        return simulate(case, only_with_heat_loss=True)
    except Exception as error:
        log.exception("The model failed. The balance goes on without it.")
        return failed_model(case.site, len(case.no_data), f"the model failed ({type(error).__name__})")


def compute_in_pieces(
    site: Site,
    samples: Samples,
    hours: Hours,
    known: Hours | None = None,
    past: Checkpoint | None = None,
    modelling: Modelling = Modelling.NEVER,
) -> Iterator[Computed]:
    """As `compute`, for a period of any length within the `known` hours. `past` is from before those."""
    known = known or hours
    past = past or Checkpoint.blank(site)
    size = max(720, _CELLS_AT_A_TIME // (1 + len(channels(site)) + len(site.segments)))
    for piece in Hours(known.start, hours.start).split(size):
        past = past.after(_clean(site, samples, piece, known.end, past), site)
    for piece in hours.split(size):
        results = compute(site, samples, piece, known.end, past, modelling)
        yield results
        if piece.end < hours.end:
            past = past.after(results.cleaned, site)


def _clean(site: Site, samples: Samples, hours: Hours, known_to: int, past: Checkpoint) -> Cleaned:
    """Each tag has one unit between two dated changes of instrument, so those periods are cleaned in turn."""
    pieces = []
    for period in between_changes(site, hours):
        looked_at = Hours(period.start, min(known_to, period.end + look_ahead(site) * HOUR))
        readings = hourly_means(site, samples_for(site, samples, looked_at), looked_at)
        cleaned = clean(site, *estimate_amounts(site, samples, readings), past)
        pieces.append(replace(cut(cleaned, period.within(looked_at)), hours=period))
        if period.end < hours.end:
            past = past.after(pieces[-1], site)
    return replace(joined(pieces), hours=hours) if len(pieces) > 1 else pieces[0]


def watched(pieces: Iterable[Computed], *watchers: Callable[[Computed], None]) -> Iterator[Computed]:
    """Passes the pieces on, after showing each to the watchers."""
    for results in pieces:
        for watch in watchers:
            watch(results)
        yield results
