"""Decides which of a table's samples are readings, and says what is wrong with the others."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from connectors.files import strays
from connectors.files.autumn import place_single_passes
from connectors.files.bookmark import Findings
from connectors.files.dates import Ints
from connectors.files.export import Export
from connectors.files.options import ReadOptions
from connectors.protocol import Kept
from monitor.common.errors import Problem

UnitCheck = Callable[[str, str], tuple[str, str] | None]
"""Given a tag and a file's word for its unit, the cause and remedy of a clash, if there is one."""

_MOST_NAMES = 4
_AHEAD_REMEDY = "If these are true readings, check `source.timezone` and the clock of the machine that writes the file."
_LONE_REMEDY = "Correct its time. If that is right, put the row in a file of its own."


@dataclass(frozen=True)
class Screen:
    options: ReadOptions
    check_unit: UnitCheck | None
    on_change: Collection[str]
    kept: Kept
    """The readings that came before."""

    def warn_of_strays(self, export: Export, modified_ns: int) -> None:
        """For a command that is given its files: stray rows are used as they stand, with a warning."""
        times = export.row_times()
        written = strays.write_time(modified_ns, times)
        ahead = strays.rows_ahead(export, times, written, self.options)
        lone = strays.lone_rows(export, np.setdiff1d(times, ahead, assume_unique=True), written, self.on_change)
        self._report(export, ahead, lone, "used here, but the service leaves {} out")

    def place_autumn_hour(self, export: Export, modified_ns: int) -> None:
        if export.single_pass:
            written = strays.write_time(modified_ns, export.row_times())
            place_single_passes(export, written, self.kept, self.options)

    def set_aside(
        self, export: Export, modified_ns: int, now: int, early_rows: strays.EarlyRows, found: Findings
    ) -> tuple[Findings, bool]:
        """For the service: takes out what is no reading.

        Returns the file's findings, but for the warnings, and whether its last row was left out for lying alone.
        """
        times = export.row_times()
        written = strays.write_time(modified_ns, times)
        known_early = strays.with_readings(export, early_rows.among(export, times))
        ahead = np.union1d(known_early, strays.rows_ahead(export, times, written, self.options))
        if len(newly_early := np.setdiff1d(ahead, known_early)):
            forgotten = early_rows.remember(export, newly_early, now)
            if len(forgotten):
                found = found._replace(read_again_at=found.read_again_at or int(forgotten[-1]))
        if len(ahead):
            found = found._replace(ahead_until=max(int(ahead[-1]), found.ahead_until or 0))
        lone = strays.lone_rows(export, np.setdiff1d(times, ahead, assume_unique=True), written, self.on_change)
        if found.span:  # Its neighbours are in the part of the file that was not read again.
            lone = lone[(lone < found.span[0]) | (lone > found.span[1])]
        self._report(export, ahead, lone, "left out")
        export.remove(np.concatenate([ahead, lone]))
        self.place_autumn_hour(export, modified_ns)
        ends_alone = any(len(column.utc) and column.utc[-1] in lone for column, _ in export.time_columns)
        return self._without_unit_clashes(export, _with_contents(found, export)), ends_alone

    def unit_problems(self, file: str, units: Collection[Collection[str]]) -> list[Problem]:
        """A problem for each (tag, the file's word for its unit) that clashes with the site's unit."""
        problems = []
        for tag, unit in units:
            if self.check_unit and (clash := self.check_unit(tag, unit)):
                problems.append(Problem(file, f"tag {tag}", *clash))
        return problems

    def _without_unit_clashes(self, export: Export, found: Findings) -> Findings:
        clashes = [list(pair) for pair in stated_units(export) if self.unit_problems(export.name, [pair])]
        for tag, _ in clashes:
            export.series.pop(tag, None)
        return found._replace(unit_clashes=[*found.unit_clashes, *(c for c in clashes if c not in found.unit_clashes)])

    def _report(self, export: Export, ahead: Ints, lone: Ints, fate: str) -> None:
        if len(ahead):
            first = strays.label(int(ahead[0]), self.options)
            last = strays.label(int(ahead[-1]), self.options)
            if len(ahead) == 1:
                text = f"the row dated {first} was written ahead of its time. It is {fate.format('it')}."
            else:
                text = f"the rows dated {first} to {last} were written ahead of their time."
                text += f" They are {fate.format('them')}."
            export.warnings.append(f"{export.place_of(int(ahead[0]))}: {text} {_AHEAD_REMEDY}")
        for time in lone[:_MOST_NAMES].tolist():
            text = f"the row dated {strays.label(time, self.options)} lies alone, far from the other rows"
            export.warnings.append(f"{export.place_of(time)}: {text}. It is {fate.format('it')}. {_LONE_REMEDY}")
        if len(lone) > _MOST_NAMES:
            export.warnings[-1] += f" There are {len(lone) - _MOST_NAMES} more like it."


def stated_units(export: Export) -> list[tuple[str, str]]:
    """Each tag with each word that the file has for its unit."""
    pairs = []
    for tag, units in export.units.items():
        pairs += [(tag, unit) for unit in units]
    return pairs


def _with_contents(found: Findings, export: Export) -> Findings:
    ends = list(found.span)
    for series in export.series.values():
        ends += series.times[[0, -1]].tolist() if len(series) else []
    has_tags = found.has_tags or bool(export.series)
    return found._replace(
        span=[min(ends), max(ends)] if ends else (),
        has_tags=has_tags,
        others=() if has_tags else found.others or export.others[:_MOST_NAMES],
    )
