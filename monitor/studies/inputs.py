"""Study files, which are checked as site files are, and the readings that go with them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, TypeVar
from zoneinfo import ZoneInfo

from connectors.files.options import ReadOptions
from connectors.files.source import FileSource, merged
from connectors.series import Series
from monitor.common.errors import InputError, bad_input, suggest
from monitor.documents import quantities as q
from monitor.documents.document import Document, read_document
from monitor.documents.quantities import Name, Settings
from monitor.documents.schema_errors import validate
from monitor.units.conversion import Kind, is_unit_of

Model = TypeVar("Model", bound=Settings)
_PLAIN_FORMAT_REMEDY = "Save it as one table, with times as 2025-03-01 06:00 and numbers as 1234.5."


class StudyFile(Settings):
    name: Name
    units: Literal["metric", "us"] = "metric"
    atmospheric_pressure: q.Atmosphere = q.STANDARD_ATMOSPHERE

    @property
    def is_small(self) -> bool:
        """It has no meters that could say so."""
        return False


def load_study(path: Path, model: type[Model]) -> tuple[Model, Document]:
    """Reads and checks a study's file. The document that comes with it can report further mistakes by line."""
    document = read_document(path)
    if not isinstance(document.data, dict):
        raise bad_input(path, "", "this is not a study's file", "Start from an example in config/studies.")
    study = validate(model, document, {"atmosphere": q.atmosphere_in(document.data)})
    document.raise_problems()
    assert study is not None
    return study, document


def read_series(paths: Sequence[Path], wanted: str | Kind, zone: ZoneInfo) -> tuple[Series, list[str], list[str]]:
    """The samples of a tag, or of the one column in a kind of unit; the files' words for its unit; and any warnings."""
    source = FileSource(Path(), [str(path) for path in paths], ReadOptions(zone))
    try:
        exports = source.exports(None if isinstance(wanted, Kind) else [wanted])
    except InputError as error:  # These files are not a site's source, so none of its settings can fix them.
        raise InputError(
            *(replace(p, remedy=_PLAIN_FORMAT_REMEDY) if "`source." in p.remedy else p for p in error.problems)
        ) from None
    found = merged(exports)
    units: dict[str, list[str]] = {}
    for name in found:
        units[name] = [unit for export in exports for unit in export.units.get(name, ())]
    if isinstance(wanted, Kind):
        fitting = [name for name in found if units[name] and is_unit_of(units[name][0], wanted)]
        if len(fitting) != 1:
            cause = f"{len(fitting) or 'no'} columns of readings have a unit of {wanted.name.lower()}"
            raise bad_input(paths[0], "", cause, "Give one such column, with its unit in brackets in its title.")
        (wanted,) = fitting
    elif wanted not in found:
        others = [other for export in exports for other in export.others]
        raise bad_input(paths[0], "", f"it has no readings of '{wanted}'", suggest(wanted, others))
    return found[wanted], units[wanted], [warning for export in exports for warning in export.warnings]
