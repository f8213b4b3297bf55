"""Turns a site file into a `Site`, or into the list of all that is wrong with it."""

from pathlib import Path
from typing import Any

from monitor.common.errors import bad_input
from monitor.documents.document import Document, file_state, read_document
from monitor.documents.quantities import atmosphere_in
from monitor.documents.schema_errors import validate
from monitor.site.model import Site
from monitor.site_file.consistency import check_consistency
from monitor.site_file.references import check_references, report_placeholders


def load_site(path: str | Path) -> Site:
    """Read and check a site file. Raises `InputError` with every mistake in it."""
    document = read_document(Path(path))
    if isinstance(document.data, dict) and any(
        isinstance(document.data.get(key), str | dict) for key in ("segments", "streams")
    ):
        from monitor.site_file.tables import read_tables  # Late: it brings the readers of CSV and workbooks.

        read_tables(document, Path(path).parent)
    return build_site(document)


def parse_site(data: dict[str, Any], file: str = "site.yaml") -> Site:
    """As `load_site`, from plain data."""
    return build_site(Document(file, data))


def files_of(site: Site) -> list[Path]:
    """The site file, and the tables that it names."""
    return list(site._origin.read_from)


def has_changed(site: Site) -> bool:
    """Whether any file that the site was read from has been written since."""
    return any(file_state(path) != state for path, state in site._origin.read_from.items())


def build_site(document: Document) -> Site:
    if not isinstance(document.data, dict):
        remedy = "It needs at least the keys name, timezone, headers and streams."
        raise bad_input(document.file, "", "this is not a site file", remedy)
    report_placeholders(document, document.data)
    site = validate(Site, document, {"atmosphere": atmosphere_in(document.data)})
    check_references(document)
    if site is not None:
        check_consistency(site, document)
    document.raise_problems()
    assert site is not None
    site._origin = document
    return site
