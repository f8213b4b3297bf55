"""What `check` says of each tag."""

from collections.abc import Mapping

from connectors.protocol import TagInfo
from monitor.common.errors import Problem
from monitor.readings.sources import unit_clash
from monitor.site.channels import Channel, channels
from monitor.site.model import Site


def latest_rows(site: Site, found: Mapping[str, TagInfo]) -> list[list[str]]:
    """Titles, and a row for each tag."""
    rows = [["Tag", "Found", "Latest", "At", "Unit", "Source's unit", "Remark"]]
    for tag, channel in channels(site).items():
        info = found[tag]
        time_ms, value = info.latest or (None, "")
        at = "" if time_ms is None else f"{site.clock.local(time_ms / 1000):%Y-%m-%d %H:%M}"
        latest = _reading(value) if info.latest else ""
        remark = _remark(site, tag, info)
        rows.append(
            [tag, "yes" if info.found else "NO", latest, at, _unit_of_samples(channel), info.unit or "", remark]
        )
    return rows


def _reading(value: float | str) -> str:
    return f"failed: {value}" if isinstance(value, str) else f"{value:.6g}"


def _remark(site: Site, tag: str, info: TagInfo) -> str:
    remarks = []
    if info.unit and unit_clash(site, tag, info.unit):
        remarks.append("unit clash")
    if info.remark:
        remarks.append(info.remark)
    if info.found and not info.latest:
        remarks.append("no samples")
    return "; ".join(remarks)


def unit_problems(site: Site, found: Mapping[str, TagInfo]) -> list[Problem]:
    """A problem for each tag whose unit in the source contradicts the site file's."""
    problems = []
    for tag, info in found.items():
        if info.unit and (clash := unit_clash(site, tag, info.unit)):
            cause, remedy = clash
            problems.append(Problem(file=str(site.path), place=f"tag {tag}", cause=cause, remedy=remedy))
    return problems


def _unit_of_samples(channel: Channel) -> str:
    return channel.unit.name.removesuffix("/h") if channel.is_amount else channel.unit.name
