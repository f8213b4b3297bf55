"""One poll of a source of files: what is new in each file, and what stands to be said of them all."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from connectors.files import blocks
from connectors.files.bookmark import Bookmark, Findings, Mark, Position, ReadSettings
from connectors.files.dates import DAY_MS
from connectors.files.following import NewRows, checked, read_on, read_whole
from connectors.files.listing import FileState
from connectors.files.numbers import UndecidedError
from connectors.files.options import ReadOptions
from connectors.files.reader import read_bytes
from connectors.files.screening import Screen, UnitCheck
from connectors.files.upgrade import is_as_it_was, part_already_read
from connectors.protocol import Batch, Delivery, Occasion, Request
from connectors.series import Series, merged_by_tag
from monitor.common.errors import Problem

_MOST_WARNINGS = 12
"""For each file, whose newest are kept."""
_MOST_NAMES = 4
_CLOCK_WARNING_LASTS_MS = 7 * DAY_MS
_CLOCK_CHANGED = (
    "The files' time zone or date order has changed. Readings stored under the old one stay at their old times,"
    " beside the new. If those times were wrong, start a new store."
)


class Poll:
    """Each file is given to `follow` in turn, and `batch` hands over what has been read so far."""

    def __init__(
        self,
        request: Request,
        names: dict[Path, str],
        options: ReadOptions,
        check_unit: UnitCheck | None,
        on_change: Collection[str],
    ) -> None:
        """`names` has the name under which each of the source's files is remembered."""
        self._request = request
        self._names = names
        self._screen = Screen(options, check_unit, on_change, self._kept)
        self._settings = ReadSettings.of(options, request.tags)
        self._settings_key = self._settings.key
        self._deliveries: list[Delivery] = []
        self.samples_waiting = 0
        self._bookmark = bookmark = Bookmark.parse(request.bookmark)
        bookmark.marks = {name: bookmark.marks[name] for name in names.values() if name in bookmark.marks}
        bookmark.settings[self._settings_key] = self._settings
        clock = [str(options.zone), options.date_order]
        if bookmark.clock not in (None, clock):
            bookmark.clock_changed = request.end
        bookmark.clock = clock

    def follow(self, path: Path, state: FileState, options: ReadOptions) -> None:
        """Read what is new in a file. It may be called again, with other options, if it raises."""
        options = replace(options, skip_bad_rows=True)
        mark = self._bookmark.marks.get(self._names[path])
        if mark is None and self._bookmark.first_release:
            if is_as_it_was(state, self._bookmark.first_release):
                self._read_whole(path, state, options, Occasion.UPGRADE)
                return
            self._read_old_part(path, state, options)
        if mark and self._is_outdated(mark):
            mark = self._read_again(path, mark, options)
        if mark is None:
            self._read_whole(path, state, options)
            return
        position = checked(path, mark.state, state, mark.position)
        if position is None:
            self._read_whole(path, state, options)
        elif state != mark.state or position.waiting:
            self._read_changed(path, state, mark._replace(position=position), options)
        else:
            self._bookmark.marks[self._names[path]] = mark._replace(position=position)

    def _read_whole(
        self, path: Path, state: FileState, options: ReadOptions, occasion: Occasion = Occasion.CHANGED
    ) -> None:
        part = self._parse(path, read_bytes(path), state.written, options)
        self._keep(path, state, part, self._take(path, part, state.written, Findings(), occasion))

    def _parse(self, path: Path, data: bytes, written: int, options: ReadOptions) -> NewRows:
        """A file that no longer shows its date order or its decimal mark keeps those that it had."""
        mark = self._bookmark.marks.get(self._names[path])
        before = mark.position if mark else Position()
        try:
            part = read_whole(path, data, written, self._request.tags, options)
        except UndecidedError:
            date_order = options.date_order or before.date_order
            options = replace(options, date_order=date_order, decimal=options.decimal or before.decimal)
            part = read_whole(path, data, written, self._request.tags, options)
        return replace(part, position=part.position._replace(date_order=part.position.date_order or before.date_order))

    def _read_changed(self, path: Path, state: FileState, mark: Mark, options: ReadOptions) -> None:
        """The rows that were read before are still there."""
        again_at = mark.findings.read_again_at
        # A copy is given its original's time only once it is complete, and that time holds for all its rows.
        is_backdated = state.written < mark.state.written
        if is_backdated or (again_at is not None and state.written // 10**6 >= again_at):
            self._read_whole(path, state, options)
            return
        if state.size == mark.state.size == mark.position.read_to and not mark.position.waiting:
            self._bookmark.marks[self._names[path]] = mark._replace(state=state)
            return
        part = read_on(path, mark.position, state.written, self._request.tags, options)
        if part is None:
            self._read_whole(path, state, options)
            return
        # Windows may not move a file's modification time while its writer keeps it open.
        is_held_open = state.written == mark.state.written and state.size > mark.state.size
        seen = self._request.end * 10**6 if is_held_open and mark.findings.ahead_until is None else state.written
        taken = self._take(path, part, state.written, mark.findings, judged_at=max(seen, state.written))
        self._keep(path, state, part, taken, before=mark)

    def _is_outdated(self, mark: Mark) -> bool:
        """Whether the rows that have been read would now give something else."""
        if mark.settings != self._settings_key:
            before = self._bookmark.settings[mark.settings]
            if before.options != self._settings.options or not set(before.tags) >= set(self._settings.tags):
                return True
        clashes = self._clashes_of_wanted_tags(mark)
        return len(self._screen.unit_problems("", clashes)) < len(clashes)

    def _clashes_of_wanted_tags(self, mark: Mark) -> list[Sequence[str]]:
        return [clash for clash in mark.findings.unit_clashes if clash[0] in self._request.tags]

    def _read_again(self, path: Path, mark: Mark, options: ReadOptions) -> Mark | None:
        """Read the old rows under today's settings, as of when they were written. `None` if they have changed."""
        data = read_bytes(path)[: mark.position.read_to]
        if not data or blocks.extended([], 0, data) != list(mark.position.checksums):
            return None
        part = self._parse(path, data, mark.state.written, options)
        before = self._bookmark.settings[mark.settings]
        if before.options == self._settings.options:
            # A tag that has been read is left alone: the site's unit for it may have changed since.
            done = set(before.tags) - {tag for tag, _ in mark.findings.unit_clashes}
        else:
            done = set()
        taken = self._take(path, part, mark.state.written, Findings(), Occasion.REREAD, done)
        part = replace(part, position=part.position._replace(waiting=len(data) < mark.state.size))
        return self._keep(path, mark.state, part, taken)

    def _read_old_part(self, path: Path, state: FileState, options: ReadOptions) -> None:
        """Of a file that has changed since the first release last read it."""
        tags = self._request.tags
        found = part_already_read(path, read_bytes(path), state, self._bookmark.first_release, tags, options)
        if found:
            data, written = found
            part = read_whole(path, data, written, tags, replace(options, encoding="utf-8"))
            self._take(path, part, written, Findings(), Occasion.UPGRADE)

    def _take(
        self,
        path: Path,
        part: NewRows,
        written: int,
        findings: Findings,
        occasion: Occasion = Occasion.CHANGED,
        done: Collection[str] = (),
        judged_at: int | None = None,
    ) -> tuple[Findings, bool]:
        """Screen a part and deliver it, but for the tags that are `done`. Returns as `Screen.set_aside`."""
        open_ended = part.open_ended
        for export in part.exports:
            export.units = {tag: units for tag, units in export.units.items() if tag not in done}
            findings, ends_alone = self._screen.set_aside(
                export, judged_at or written, self._request.end, self._bookmark.early_rows, findings
            )
            open_ended |= ends_alone
        merged = merged_by_tag(export.series for export in part.exports)
        series = {tag: samples for tag, samples in merged.items() if len(samples) and tag not in done}
        if series:
            self._deliveries.append(Delivery(self._names[path], part.position.opening, written, series, occasion))
            self.samples_waiting += sum(map(len, series.values()))
        return findings, open_ended

    def _keep(
        self, path: Path, state: FileState, part: NewRows, taken: tuple[Findings, bool], before: Mark | None = None
    ) -> Mark:
        """Mark the part as read. If it is open-ended, the next rows are read together with it."""
        findings, open_ended = taken
        warnings: list[str] = []
        for export in part.exports:
            warnings += export.warnings
        position: Position = part.position
        if open_ended and before:
            position = before.position._replace(waiting=position.waiting)
            findings = findings._replace(last_warnings=_newest([*warnings, *part.last_warnings]))
        else:
            position = position._replace(context=0) if open_ended else position
            findings = findings._replace(
                warnings=_newest([*findings.warnings, *warnings]), last_warnings=part.last_warnings
            )
        mark = self._bookmark.marks[self._names[path]] = Mark(state, self._settings_key, position, findings)
        return mark

    def _kept(self, start: int, end: int) -> dict[str, Series]:
        """The caller's samples, and those that it is about to be given."""
        stored = self._request.kept(start, end) if self._request.kept else {}
        return within([stored, *(delivery.series for delivery in self._deliveries)], start, end)

    def batch(self) -> Batch:
        deliveries = self._deliveries
        self._deliveries = []
        self.samples_waiting = 0
        series = merged_by_tag(delivery.series for delivery in deliveries)
        return Batch(series, self._bookmark.text(), deliveries=deliveries)

    def last_batch(self) -> Batch:
        """It has every warning that stands, those of the newest file first."""
        marks = self._bookmark.marks
        if all(name in marks for name in self._names.values()):
            self._bookmark.first_release = []
        changed = self._bookmark.clock_changed
        is_recent = changed is not None and abs(self._request.end - changed) < _CLOCK_WARNING_LASTS_MS
        warnings = [_CLOCK_CHANGED] if is_recent else []
        for path, mark in reversed(self._marked()):
            found = mark.findings
            warnings += [*found.last_warnings, *reversed(found.warnings)]
            if found.others:
                warnings.append(_none_of_the_tags(path, self._request.tags, found.others))
        ahead = [mark.findings.ahead_until for mark in marks.values() if mark.findings.ahead_until is not None]
        return replace(self.batch(), warnings=list(dict.fromkeys(warnings)), ahead_until=max(ahead, default=None))

    def unit_problems(self) -> list[Problem]:
        problems = []
        for path, mark in self._marked():
            problems += self._screen.unit_problems(str(path), self._clashes_of_wanted_tags(mark))
        return problems

    def _marked(self) -> list[tuple[Path, Mark]]:
        marks = self._bookmark.marks
        return [(path, marks[name]) for path, name in self._names.items() if name in marks]


def within(parts: Iterable[Mapping[str, Series]], start: int, end: int) -> dict[str, Series]:
    """The samples of a period, from parts of which a later one revises an earlier one."""
    cut = []
    for part in parts:
        cut.append({tag: series.between(start, end) for tag, series in part.items()})
    return merged_by_tag(cut)


def _newest(warnings: list[str]) -> list[str]:
    return list(dict.fromkeys(warnings))[-_MOST_WARNINGS:]


def _none_of_the_tags(path: Path, tags: Sequence[str], others: Sequence[str]) -> str:
    wanted = ", ".join(tags[:_MOST_NAMES]) + (", ..." if len(tags) > _MOST_NAMES else "")
    return (
        f"{path}: none of the site's tags ({wanted}) is here; it has {', '.join(others)}. Give each `tag` in the site"
        " file as the export spells it, or narrow `source.path`."
    )
