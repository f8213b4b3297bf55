"""Files as a source of readings."""

import glob
import json
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import chain
from pathlib import Path

from connectors.files.export import Export
from connectors.files.following import Mark, read_new_rows
from connectors.files.numbers import UndecidedError
from connectors.files.options import ReadOptions
from connectors.files.reader import read_file
from connectors.protocol import Batch, Request, TagInfo
from connectors.series import Series
from monitor.common.errors import InputError, Problem, SourceError

UnitCheck = Callable[[str, str], tuple[str, str] | None]
"""Given a tag and a file's word for its unit, the cause and remedy of a clash, if there is one."""

_UNFINISHED = (".tmp", ".part", ".partial", ".crdownload", ".filepart")
_BATCH_SAMPLES = 2_000_000
_CLOCK_CHANGED = (
    "The files' time zone or date order has changed. Readings stored under the old one stay at their old times,"
    " beside the new. If those times were wrong, start a new store."
)


def matching_files(folder: Path, pattern: str) -> list[Path]:
    """The files that a pattern or a folder names, in the order in which they were last written."""
    whole = folder / pattern
    if whole.is_file():
        return [whole]
    if whole.is_dir():
        folder = whole
        pattern = "*"
    found = map(folder.joinpath, glob.iglob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
    written = {}
    for path in found:
        with suppress(FileNotFoundError):
            if path.is_file() and not path.name.startswith((".", "~$")) and path.suffix not in _UNFINISHED:
                written[path] = path.stat().st_mtime_ns
    return sorted(written, key=lambda path: (written[path], path))


def merged(exports: Iterable[Export | Batch]) -> dict[str, Series]:
    """Where exports overlap, the later one stands."""
    parts: dict[str, list[Series]] = {}
    for export in exports:
        for tag, series in export.series.items():
            parts.setdefault(tag, []).append(series)
    return {tag: Series.merged(series) for tag, series in parts.items()}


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
        self, folder: Path, patterns: Sequence[str], options: ReadOptions, check_unit: UnitCheck | None = None
    ) -> None:
        self._folder = folder
        self._patterns = patterns
        self._options = options
        self._check_unit = check_unit

    def exports(self, tags: Sequence[str] | None) -> list[Export]:
        """Every table in the files, which are taken to be complete."""
        missing = [p for p in self._patterns if not matching_files(self._folder, p)]
        if missing:
            problems = (Problem(str(self._folder / p), "", "there is no such file", "Check the path.") for p in missing)
            raise InputError(*problems)
        paths = self._paths()
        files = self._each(paths, paths, tags, lambda path, options: self._checked(read_file(path, tags, options)))
        return list(chain.from_iterable(files))

    def read(self, request: Request) -> Iterator[Batch]:
        """What is new since the bookmark, whatever its time: a late file is as welcome as a fresh one."""
        paths = self._paths()
        if not paths:
            raise SourceError(f"no file matches {', '.join(str(self._folder / p) for p in self._patterns)}")
        settings = zlib.crc32(repr((sorted(request.tags), self._options)).encode())
        saved = json.loads(request.bookmark or "{}")
        known = saved["files"] if saved.get("settings") == settings else {}
        marks = {path: Mark(*known[str(path)]) for path in paths if str(path) in known}
        pending: list[Export] = []
        clock = [str(self._options.zone), self._options.date_order]
        if saved.get("clock", clock) != clock:
            pending.append(Export(str(self._folder), warnings=[_CLOCK_CHANGED]))

        def read_one(path: Path, options: ReadOptions) -> list[Export]:
            exports, mark = read_new_rows(path, marks.get(path), request.tags, options)
            self._checked(exports)
            if exports and path not in marks:  # It came late, so the files written after it must have the last word.
                for later in [p for p, old in marks.items() if old.written > mark.written > 0]:
                    del marks[later]
            marks[path] = mark
            return exports

        def batch() -> Batch:
            files = {str(path): mark for path, mark in marks.items()}
            bookmark = json.dumps({"settings": settings, "clock": clock, "files": files})
            return Batch(merged(pending), bookmark, list(chain.from_iterable(export.warnings for export in pending)))

        changed = (path for path in paths if not _unchanged(path, marks.get(path)))
        samples = 0
        try:
            for exports in self._each(changed, paths, request.tags, read_one):
                pending += exports
                samples += sum(sum(map(len, export.series.values())) for export in exports)
                if samples > _BATCH_SAMPLES:
                    yield batch()
                    pending = []
                    samples = 0
        except InputError:  # One bad file does not hold up the others.
            yield batch()
            raise
        if pending:
            yield batch()

    def describe(self, tags: Sequence[str], before: int) -> dict[str, TagInfo]:
        return described(self.exports(tags), tags, before)

    def close(self) -> None:
        """No file is kept open."""

    def _paths(self) -> list[Path]:
        matches = [matching_files(self._folder, pattern) for pattern in self._patterns]
        return list(dict.fromkeys(chain.from_iterable(matches)))

    def _each(
        self,
        paths: Iterable[Path],
        siblings: Sequence[Path],
        tags: Sequence[str] | None,
        read: Callable[[Path, ReadOptions], list[Export]],
    ) -> Iterator[list[Export]]:
        """Each file's tables in turn, and then one `InputError` for all the files that could not be read."""
        sibling_options = cache(lambda: self._sibling_options(siblings, tags))
        problems: list[Problem] = []
        for path in paths:
            try:
                try:
                    exports = read(path, self._options)
                except UndecidedError:
                    exports = read(path, sibling_options())
                yield exports
            except InputError as error:
                problems += error.problems
            except FileNotFoundError:  # Moved away since it was listed.
                continue
        if problems:
            raise InputError(*problems)

    def _sibling_options(self, paths: Sequence[Path], tags: Sequence[str] | None) -> ReadOptions:
        """The conventions of the newest file that shows its own, for a file that does not."""
        for path in reversed(paths):
            with suppress(InputError):
                for export in read_file(path, tags, self._options):
                    if export.date_order or export.decimal:
                        order = self._options.date_order
                        mark = self._options.decimal
                        return replace(
                            self._options,
                            date_order=order or export.date_order,
                            decimal=mark or export.decimal,
                        )
        return self._options

    def _checked(self, exports: list[Export]) -> list[Export]:
        problems = []
        for export in exports:
            for tag, units in export.units.items():
                clashes = [self._check_unit(tag, unit) for unit in units] if self._check_unit else []
                problems += [Problem(export.name, f"tag {tag}", *clash) for clash in clashes if clash]
        if problems:
            raise InputError(*problems)
        return exports


def _unchanged(path: Path, mark: Mark | None) -> bool:
    try:
        state = path.stat()
    except FileNotFoundError:
        return True
    return mark is not None and (mark.size, mark.written) == (state.st_size, state.st_mtime_ns)
