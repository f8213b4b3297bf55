"""Notices when the site file, or a table that it names, has been saved."""

from pathlib import Path

from monitor.common.errors import InputError
from monitor.documents.document import file_state
from monitor.site.model import Site
from monitor.site_file.loader import files_of, has_changed


class SiteWatch:
    """Tells a new change from one that has already been tried and refused."""

    def __init__(self) -> None:
        self._refused: dict[Path, object] = {}

    def has_untried_change(self, site: Site) -> bool:
        if self._refused:
            return any(file_state(path) != state for path, state in self._refused.items())
        return has_changed(site)

    def begin(self, site: Site) -> None:
        """Call it before the files are read, so that a save in the meantime is not missed."""
        self._refused = {path: file_state(path) for path in [*files_of(site), *self._refused]}

    def refuse(self, error: InputError) -> None:
        """The mistake may be in a table that the site in force does not name."""
        named = {Path(problem.file.partition(", sheet '")[0]) for problem in error.problems if problem.file}
        self._refused = {path: file_state(path) for path in named} | self._refused

    def accept(self) -> None:
        self._refused = {}
