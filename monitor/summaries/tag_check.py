"""What `check` says of each tag."""

from collections.abc import Mapping

from connectors.protocol import TagInfo
from monitor.common.errors import Problem
from monitor.readings.sources import unit_clash
from monitor.site.channels import channels
from monitor.site.model import Site


def latest_rows(site: Site, found: Mapping[str, TagInfo]) -> list[list[str]]:
    """Titles, and a row for each tag."""
    rows = [["Tag", "Found", "Latest", "At", "Unit", "Source's unit", "Remark"]]
    for tag, channel in channels(site).items():
        info = found[tag]
        time, value = info.latest or (None, "")
        at = "" if time is None else f"{site.clock.local(time / 1000):%Y-%m-%d %H:%M}"
        clash = "unit clash" if info.unit and unit_clash(site, tag, info.unit) else ""
        remark = "; ".join(filter(None, [clash, info.remark, "no samples" if info.found and not at else ""]))
        latest = f"failed: {value}" if isinstance(value, str) and value else f"{value:.6g}" if at else ""
        rows.append([tag, "yes" if info.found else "NO", latest, at, channel.unit.name, info.unit or "", remark])
    return rows


def unit_problems(site: Site, found: Mapping[str, TagInfo]) -> list[Problem]:
    clashes = {tag: unit_clash(site, tag, info.unit) for tag, info in found.items() if info.unit}
    return [Problem(str(site.path), f"tag {tag}", *clash) for tag, clash in clashes.items() if clash]
