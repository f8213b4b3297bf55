"""Files as a source of readings."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from connectors.files.export import Export
from connectors.files.listing import FileState, Listing, list_files
from connectors.files.numbers import UndecidedError
from connectors.files.options import ReadOptions
from connectors.files.poll import Poll, within
from connectors.files.reader import read_file
from connectors.files.screening import Screen, UnitCheck, stated_units
from connectors.protocol import Batch, Request, TagInfo
from connectors.series import Series, merged_by_tag
from monitor.common.errors import InputError, Problem, SourceError, bad_input

_BATCH_SAMPLES = 2_000_000

_Read = Callable[[Path, FileState, ReadOptions], None]


def merged(exports: Iterable[Export | Batch]) -> dict[str, Series]:
    """Where exports overlap, the later one stands."""
    return merged_by_tag(export.series for export in exports)


def described(exports: Sequence[Export], tags: Sequence[str], before: int) -> dict[str, TagInfo]:
    series = merged(exports)
    units: dict[str, str] = {}
    for export in exports:
        units |= {tag: words[0] for tag, words in export.units.items()}
    latest = {tag: samples.between(0, before)[-1:].pairs() for tag, samples in series.items()}
    return {tag: TagInfo(tag in series, next(iter(latest.get(tag, ())), None), units.get(tag)) for tag in tags}


class FileSource:
    """The files that some patterns name, each pattern's in the order in which they were written."""

    def __init__(
        self,
        folder: Path,
        patterns: Sequence[str],
        options: ReadOptions,
        check_unit: UnitCheck | None = None,
        on_change: Collection[str] | None = None,
    ) -> None:
        """`on_change` has the tags that are stored on change. Without it, `exports` does not look for stray rows."""
        self._folder = folder
        self._patterns = patterns
        self._options = options
        self._check_unit = check_unit
        self._on_change = on_change

    def exports(self, tags: Sequence[str] | None) -> list[Export]:
        """Every table in the files, which are taken to be complete. Any bad row is an error."""
        listing = self._listing(must_match=True)
        exports: list[Export] = []

        def kept(start: int, end: int) -> dict[str, Series]:
            return within((export.series for export in exports), start, end)

        screen = Screen(self._options, self._check_unit, self._on_change or (), kept)

        def read(path: Path, state: FileState, options: ReadOptions) -> None:
            for export in read_file(path, tags, options):
                listing.problems += screen.unit_problems(export.name, stated_units(export))
                if self._on_change is not None:
                    screen.warn_of_strays(export, state.written)
                screen.place_autumn_hour(export, state.written)
                export.release_sheet()
                exports.append(export)

        for _ in self._each(listing, tags, read):
            pass
        if listing.problems:
            raise InputError(*listing.problems)
        return exports

    def read(self, request: Request) -> Iterator[Batch]:
        """What is new since the bookmark, whatever its time: a late file is as welcome as a fresh one.

        A bad row is left out with a warning. Files and tags that cannot be read are an `InputError`, which comes
        after all that the others have given.
        """
        listing = self._listing(must_match=False)
        if not listing.files and not listing.problems:
            raise SourceError(f"no file matches {', '.join(str(self._folder / p) for p in self._patterns)}")
        names = {path: self._name(path) for path in listing.files}
        poll = Poll(request, names, self._options, self._check_unit, self._on_change or ())
        for _ in self._each(listing, request.tags, partial(_survive, poll.follow)):
            if poll.samples_waiting > _BATCH_SAMPLES:
                yield poll.batch()
        if listing.files:
            yield poll.last_batch()
        if problems := [*listing.problems, *poll.unit_problems()]:
            raise InputError(*problems)

    def describe(self, tags: Sequence[str], before: int) -> dict[str, TagInfo]:
        return described(self.exports(tags), tags, before)

    def close(self) -> None:
        """No file is kept open."""

    def _name(self, path: Path) -> str:
        """A name that does not depend on the folder from which the service was started."""
        return str(path).removeprefix(str(self._folder / "_")[:-1])

    def _listing(self, must_match: bool) -> Listing:
        whole = Listing()
        for pattern in self._patterns:
            listing = list_files(self._folder, pattern)
            whole.files |= listing.files
            whole.problems += listing.problems
            if must_match and not listing.files and not listing.problems:
                whole.problems.append(
                    Problem(str(self._folder / pattern), "", "there is no such file", "Check the path.")
                )
        return whole

    def _each(self, listing: Listing, tags: Sequence[str] | None, read: _Read) -> Iterator[None]:
        """Reads each file in turn, and pauses after it. What goes wrong is added to the listing's problems."""
        sibling_options = cache(lambda: self._sibling_options(list(listing.files), tags))
        for path, state in listing.files.items():
            try:
                try:
                    read(path, state, self._options)
                except UndecidedError:
                    read(path, state, sibling_options())
            except InputError as error:
                if os.path.lexists(path):  # Else it has been moved away since it was listed.
                    listing.problems += error.problems
            yield

    def _sibling_options(self, paths: Sequence[Path], tags: Sequence[str] | None) -> ReadOptions:
        """The conventions of the newest file that shows its own, for a file that does not."""
        for path in reversed(paths):
            with suppress(InputError):
                for export in read_file(path, tags, replace(self._options, skip_bad_rows=True)):
                    if export.date_order or export.decimal:
                        return replace(
                            self._options,
                            date_order=self._options.date_order or export.date_order,
                            decimal=self._options.decimal or export.decimal,
                        )
        return self._options


def _survive(read: _Read, path: Path, state: FileState, options: ReadOptions) -> None:
    """Whatever goes wrong with one file, even a fault of this program, costs the service only that file."""
    try:
        read(path, state, options)
    except InputError:
        raise
    except OSError as error:
        if error.errno is None:  # The caller's store has failed, and not the file.
            raise
        raise bad_input(path, "", f"cannot be read: {error.strerror}", "Check the path and its rights.") from None
    except Exception as error:
        cause = f"could not be read, for a reason that was not foreseen ({type(error).__name__}: {error})"
        raise bad_input(path, "", cause, "Move it out of the folder, and report this with the file.") from error
