"""Study files, which are checked as site files are, and the readings that go with them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, TypeVar
from zoneinfo import ZoneInfo

from connectors.errors import bad_input, suggest
from connectors.files.options import ReadOptions
from connectors.files.source import FileSource, merged
from connectors.series import Series
from monitor.site import quantities as q
from monitor.site.document import Document, read_document
from monitor.site.quantities import Name, Section
from monitor.site.schema_errors import validate

Model = TypeVar("Model", bound=Section)


class StudyFile(Section):
    name: Name
    units: Literal["metric", "us"] = "metric"
    atmospheric_pressure: q.Atmosphere = q.STANDARD_ATMOSPHERE


def load_study(path: Path, model: type[Model]) -> tuple[Model, Document]:
    """With its document, which knows the lines for any further mistakes."""
    document = read_document(path)
    if not isinstance(document.data, dict):
        raise bad_input(path, "", "this is not a study's file", "Start from an example in config/studies.")
    study = validate(model, document, {"atmosphere": q.atmosphere_in(document.data)})
    document.raise_problems()
    assert study is not None
    return study, document


def read_series(paths: Sequence[Path], tag: str | None, zone: ZoneInfo) -> tuple[Series, list[str], list[str]]:
    """A tag's samples, or those of the files' only one; the files' words for its unit; and any warnings."""
    source = FileSource(Path(), [str(path) for path in paths], ReadOptions(zone))
    exports = source.exports(None if tag is None else [tag])
    found = merged(exports)
    if len(found) != 1:
        others = [*found, *(other for export in exports for other in export.others)]
        if tag is None:
            cause = f"it has {len(found)} columns of readings"
            raise bad_input(paths[0], "", cause, "Give it a date and one value a row.")
        raise bad_input(paths[0], "", f"it has no readings of '{tag}'", suggest(tag, others))
    ((name, series),) = found.items()
    units = [unit for export in exports for unit in export.units.get(name, ())]
    return series, units, [warning for export in exports for warning in export.warnings]
