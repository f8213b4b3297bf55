"""Writes a report as one HTML file that needs nothing else. Every value is escaped."""

from pathlib import Path

import jinja2

from monitor.exports.writers import replacing


def write_report(path: Path, template: str, **content: object) -> None:
    """Fill a file of the `templates` folder with `content`, and save it as `path`."""
    loader = jinja2.PackageLoader("monitor.reports")
    pages = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    with replacing(path) as file:
        file.write(pages.get_template(template).render(content).encode())
