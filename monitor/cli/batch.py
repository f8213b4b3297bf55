"""A period of a site, for the commands that work through one."""

import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from monitor.alarms.log import AlarmLog
from monitor.cli import common
from monitor.clock import ALWAYS, HOUR, Hours
from monitor.pipeline import Modelling, compute_in_pieces
from monitor.readings.context import in_memory
from monitor.readings.gather import Gathered, gather
from monitor.readings.plausibility import site_warnings
from monitor.results import Computed
from monitor.simulation.model import Case, joined_cases
from monitor.site.channels import channels
from monitor.site.model import Site


class BatchRun:
    """A period's readings, computed piece by piece.

    With `may_be_steady`, a site that names no tag is computed as one steady state, at the present hour.
    """

    def __init__(
        self, site: Site, data: Sequence[Path] | None, period: Hours = ALWAYS, may_be_steady: bool = False
    ) -> None:
        self.site = site
        self.is_steady = may_be_steady and not channels(site)
        for warning in site_warnings(site):
            common.warn(warning)
        if self.is_steady and data:
            common.warn("The site names no tag, so the readings are not used.")
        now = site.clock.floor(time.time())
        steady = Gathered(samples={}, known=Hours(now, now + HOUR), wanted=Hours(now, now + HOUR), exports=[])
        self.gathered = steady if self.is_steady else gather(site, data or (), common.warn, period)
        self.hours = self.gathered.wanted

    @property
    def title(self) -> str:
        start, end = (f"{self.site.clock.local(time):%Y-%m-%d %H:%M}" for time in (self.hours.start, self.hours.end))
        span = "one steady state" if self.is_steady else f"{common.count(len(self.hours), 'hour')}, {start} to {end}"
        return f"{self.site.name}: {span}"

    def pieces(
        self, modelling: Modelling, progress: Callable[[int, int], None] = lambda done, total: None
    ) -> Iterator[Computed]:
        samples = self.gathered.samples
        known = self.gathered.known
        for results in compute_in_pieces(self.site, in_memory(samples), self.hours, known, modelling=modelling):
            yield results
            progress(len(Hours(self.hours.start, results.hours.end)), len(self.hours))

    def alarms_before(self, modelling: Modelling) -> AlarmLog:
        """A log for the period that has taken the known hours before it, so that what already stood is no news."""
        known = self.gathered.known
        log = AlarmLog(self.site, self.hours)
        before = Hours(known.start, self.hours.start)
        for results in compute_in_pieces(self.site, in_memory(self.gathered.samples), before, known, None, modelling):
            log.add(results)
        return log

    def case(self) -> Case:
        """The model's inputs for the whole period."""
        return joined_cases([results.case for results in self.pieces(Modelling.CASE_ONLY) if results.case])
