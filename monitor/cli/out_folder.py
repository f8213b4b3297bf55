"""Keeps a command from replacing its own input in the `--out` folder, and warns before it replaces another's file.

Three commands write a `segments` table, each with its own columns, and `diagnose` and every study write `report.html`.
Those names are public, so they stay.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from monitor.cli import common
from monitor.common.errors import bad_input

if TYPE_CHECKING:
    from monitor.site.model import Site

_REPORT = "report.html"
_SEGMENTS = "segments.{format}"


class _Outputs(NamedTuple):
    own_table: str
    """A table that no other command writes. It shows that this one has used the folder."""
    shared_files: tuple[str, ...]

    def shared_names(self, table_format: common.Format) -> set[str]:
        return {name.format(format=table_format) for name in self.shared_files}


_OUTPUTS = {
    "balance": _Outputs("balance", shared_files=(_SEGMENTS,)),
    "simulate": _Outputs("nodes", shared_files=(_SEGMENTS,)),
    "diagnose": _Outputs("findings", shared_files=(_REPORT,)),
    "study what-if": _Outputs("summary", shared_files=(_SEGMENTS, _REPORT)),
    "study dispatch": _Outputs("dispatch", shared_files=(_REPORT,)),
    "study losses": _Outputs("account", shared_files=(_REPORT,)),
    "study survey": _Outputs("survey", shared_files=(_REPORT,)),
    "study economics": _Outputs("options", shared_files=(_REPORT,)),
    "study blending": _Outputs("blending", shared_files=(_REPORT,)),
}


def warn_of_collisions(command: str, folder: Path, table_format: common.Format = common.Format.CSV) -> None:
    """Call it before `command` writes. Replacing its own earlier results needs no warning."""
    to_write = _OUTPUTS[command].shared_names(table_format)
    for other, outputs in _OUTPUTS.items():
        if other == command:
            continue
        if colliding := sorted(to_write & _shared_files_present(outputs, folder)):
            common.warn(
                f"{folder} also holds results of `{other}`, and `{command}` replaces {' and '.join(colliding)} there. "
                "Give each command its own --out folder."
            )


def _shared_files_present(outputs: _Outputs, folder: Path) -> set[str]:
    names: set[str] = set()
    for table_format in common.Format:
        if (folder / f"{outputs.own_table}.{table_format}").is_file():
            names |= outputs.shared_names(table_format)
    return {name for name in names if (folder / name).is_file()}


def refuse_to_replace_inputs(site: "Site", data: Sequence[Path] | None, outputs: Iterable[Path]) -> None:
    """A table of results may have the name of the site's own table of pipes, or of a file of readings."""
    from connectors.files.listing import matching_files
    from monitor.site.connections import FilesSource
    from monitor.site_file.loader import files_of

    inputs = [*files_of(site), *(data or ())]
    if isinstance(site.source, FilesSource):
        inputs += matching_files(site.folder, site.source.path)
    inputs = [path for path in inputs if path.exists()]
    for output in outputs:
        if output.exists() and any(map(output.samefile, inputs)):
            remedy = "Give `--out` another name or folder."
            raise bad_input(output, "", "the site reads this file, and results would replace it", remedy)
