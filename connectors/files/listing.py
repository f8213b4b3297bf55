"""Finds the files that a pattern names, and the entries among them that cannot be examined."""

import glob
import os
import stat
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from monitor.common.errors import Problem

_UNFINISHED = (".tmp", ".part", ".partial", ".crdownload", ".filepart")


class FileState(NamedTuple):
    """What the file system says of a file. Times are nanoseconds since 1970."""

    size: int
    written: int
    changed: int
    """The status change time, which moves even where a program sets `written` back."""
    inode: int


@dataclass
class Listing:
    files: dict[Path, FileState] = field(default_factory=dict)
    """In the order in which they were last written."""
    problems: list[Problem] = field(default_factory=list)

    def add(self, path: Path) -> None:
        try:
            state = path.stat()
        except OSError as error:
            moved_away = isinstance(error, FileNotFoundError) and not os.path.islink(path)  # noqa: PTH114
            if not moved_away:
                self.report(path, error)
            return
        if stat.S_ISREG(state.st_mode):
            self.files[path] = FileState(state.st_size, state.st_mtime_ns, state.st_ctime_ns, state.st_ino)

    def report(self, path: Path, error: OSError) -> None:
        remedy = "Check its rights and its disk, or move it out of the folder."
        self.problems.append(Problem(str(path), "", f"cannot be examined: {error.strerror}", remedy))


def list_files(folder: Path, pattern: str) -> Listing:
    """`pattern` is a file, a folder or a glob."""
    listing = Listing()
    whole = folder / pattern
    if os.path.isdir(whole):  # noqa: PTH112
        folder = whole
        pattern = "*"
    elif os.path.lexists(whole):
        listing.add(whole)
        return listing
    _report_closed_folders(folder, Path(pattern), listing)
    for path in _matches(folder, pattern):
        if not path.name.startswith((".", "~$")) and path.suffix not in _UNFINISHED:
            listing.add(path)
    listing.files = dict(sorted(listing.files.items(), key=lambda item: (item[1].written, item[0])))
    return listing


def matching_files(folder: Path, pattern: str) -> list[Path]:
    """The files that a pattern or a folder names, in the order in which they were last written."""
    return list(list_files(folder, pattern).files)


def _matches(folder: Path, pattern: str) -> list[Path]:
    return [folder / name for name in glob.iglob(pattern, root_dir=folder, recursive=True)]  # noqa: PTH207


def _report_closed_folders(folder: Path, pattern: Path, listing: Listing) -> None:
    """A glob passes over a folder that it cannot list, in silence."""
    searched = pattern if pattern.name == "**" else pattern.parent
    for path in dict.fromkeys(_matches(folder, f"{searched}{os.sep}") or [folder / searched]):
        try:
            os.scandir(path).close()
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError as error:
            listing.report(path, error)
