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
from monitor.clock import EVER, HOUR, Hours
from monitor.metering.ports import port_states
from monitor.metering.values import Values
from monitor.network.topology import beyond_the_balance
from monitor.now.cleaning import clean_windows
from monitor.now.hours import CleanedHours
from monitor.now.minutes import with_minutes
from monitor.now.peaks import consecutive_windows, keep_peaks
from monitor.now.sustained import keep_least, keep_sustained
from monitor.now.windows import windows_in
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
_WINDOWS_SHARE = 4
"""Windows are in memory beside their hours, and get one part in this many."""


class Modelling(Enum):
    """Whether `compute` runs the model, besides the balance."""

    NEVER = auto()
    WHERE_GIVEN = auto()
    """For the systems that say how they lose heat. Its failure, even by a bug, leaves the balance whole."""
    ALWAYS = auto()
    CASE_ONLY = auto()


WindowWatcher = Callable[[Computed], None]
"""Is shown the results of each hour's consecutive windows, in time order and a bounded number at a time."""


def compute(
    site: Site,
    samples: Samples,
    hours: Hours,
    known_to: int,
    past: Checkpoint,
    modelling: Modelling = Modelling.NEVER,
    watch_windows: WindowWatcher | None = None,
) -> Computed:
    """The results of some hours, given the checkpoint before them and the samples up to `known_to`."""
    periods = _clean(site, samples, hours, known_to, past)
    cleaned = _in_one_piece([period.cleaned for period in periods])
    values = Values(site, cleaned, past)
    results = _balance(cleaned, values, modelling)
    for period in periods:
        for windows in consecutive_windows(site, period, _columns_at_a_time(site) // _WINDOWS_SHARE):
            in_windows = clean_windows(site, period, values, windows)
            found = _balance(in_windows, Values(site, in_windows, past, around=values), Modelling.NEVER)
            keep_sustained(found, period.samples, windows)
            keep_peaks(results, found)
            keep_least(results, found)
            if watch_windows:
                watch_windows(found)
    return results


def compute_windows(site: Site, samples: Samples, windows: Hours, hours: Hours, past: Checkpoint) -> Computed:
    """The results of any windows within some hours, the last of which may be unfinished.

    The model is run only where the balance leaves it some segments' flows.
    """
    periods = _clean(site, samples, hours, hours.end, past, running_until=windows.end)
    values = Values(site, _in_one_piece([period.cleaned for period in periods]), past)
    parts = [(period, windows_in(windows, period.cleaned.hours)) for period in periods]
    cleaned = _in_one_piece([clean_windows(site, period, values, part) for period, part in parts if len(part)])
    modelling = Modelling.WHERE_GIVEN if beyond_the_balance(site) else Modelling.NEVER
    results = _balance(cleaned, Values(site, cleaned, past, around=values), modelling)
    for period, part in parts:
        if len(part):
            keep_sustained(results, period.samples, part)
    return results


def _balance(cleaned: Cleaned, values: Values, modelling: Modelling) -> Computed:
    site = values.site
    states = port_states(site, values)
    results = Computed(
        site=site,
        hours=cleaned.hours,
        cleaned=cleaned,
        streams=Streams(**{field.name: getattr(states, field.name) for field in fields(Streams)}),
        balances=balance_zones(site, values, states),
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
    watch_windows: WindowWatcher | None = None,
) -> Iterator[Computed]:
    """As `compute`, for a period of any length within the `known` hours. `past` is from before those."""
    known = known or hours
    past = past or Checkpoint.blank(site)
    size = _columns_at_a_time(site)
    for piece in Hours(known.start, hours.start).split(size):
        for period in _clean(site, samples, piece, known.end, past):
            past = past.after(period.cleaned, site)
    for piece in hours.split(size):
        results = compute(site, samples, piece, known.end, past, modelling, watch_windows)
        yield results
        if piece.end < hours.end:
            past = past.after(results.cleaned, site)


def _columns_at_a_time(site: Site) -> int:
    return max(720, _CELLS_AT_A_TIME // (1 + len(channels(site)) + len(site.segments)))


def _clean(
    site: Site, samples: Samples, hours: Hours, known_to: int, past: Checkpoint, running_until: int = EVER
) -> list[CleanedHours]:
    """Each tag has one unit between two dated changes of instrument, so those periods are cleaned in turn."""
    periods = []
    for period in between_changes(site, hours):
        looked_at = Hours(period.start, min(known_to, period.end + look_ahead(site) * HOUR))
        found = samples_for(site, samples, looked_at)
        means = hourly_means(site, found, looked_at, running_until=running_until)
        readings, estimates = estimate_amounts(site, samples, means)
        cleaned = replace(cut(clean(site, readings, estimates, past), period.within(looked_at)), hours=period)
        stages = CleanedHours(samples=found, readings=readings, estimates=estimates, cleaned=cleaned)
        periods.append(with_minutes(site, samples, stages))
        if period.end < hours.end:
            past = past.after(cleaned, site)
    return periods


def _in_one_piece(pieces: list[Cleaned]) -> Cleaned:
    if len(pieces) == 1:
        return pieces[0]
    return replace(joined(pieces), hours=replace(pieces[0].hours, end=pieces[-1].hours.end))


def watched(pieces: Iterable[Computed], *watchers: Callable[[Computed], None]) -> Iterator[Computed]:
    """Passes the pieces on, after showing each to the watchers."""
    for results in pieces:
        for watch in watchers:
            watch(results)
        yield results
