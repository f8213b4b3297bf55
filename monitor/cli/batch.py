"""A period of a site, for the commands that work through one."""

import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from monitor.cli import common
from monitor.clock import ALWAYS, HOUR, Hours
from monitor.pipeline import Computed, Modelling, compute_in_pieces
from monitor.readings.gather import Gathered, gather
from monitor.readings.plausibility import site_warnings
from monitor.simulation.model import Case, joined_cases
from monitor.site.channels import channels
from monitor.site.model import Site


class Batch:
    """If it `may_be_steady`, a site that names no tag has one hour: the present one."""

    def __init__(
        self, site: Site, data: Sequence[Path] | None, period: Hours = ALWAYS, may_be_steady: bool = False
    ) -> None:
        self.site, self.is_steady = site, may_be_steady and not channels(site)
        for warning in site_warnings(site):
            common.warn(warning)
        if self.is_steady and data:
            common.warn("The site names no tag, so the readings are not used.")
        now = site.clock.floor(time.time())
        steady = Gathered({}, Hours(now, now + HOUR), Hours(now, now + HOUR), [])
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
        samples, known = self.gathered.samples, self.gathered.known
        for results in compute_in_pieces(self.site, lambda _: samples, self.hours, known, modelling=modelling):
            yield results
            progress(len(Hours(self.hours.start, results.hours.end)), len(self.hours))

    def case(self) -> Case:
        """What the model would be told of the whole period."""
        return joined_cases([results.case for results in self.pieces(Modelling.CASE_ONLY) if results.case])
