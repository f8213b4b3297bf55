"""The diagnosis's metrics."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from prometheus_client.core import Metric

from monitor.service.gauges import gauge


def finding_gauges(site: str, diagnosis: dict[str, Any]) -> Iterator[Metric]:
    end = datetime.fromisoformat(diagnosis["end"]).timestamp()
    yield gauge("diagnosis_timestamp_seconds", "End of the window that was diagnosed.", [{"site": site}], [end])
    standing = [finding for finding in diagnosis["findings"] if finding["end"] == diagnosis["end"]]
    at_stake: dict[tuple[str, str, str], float] = defaultdict(float)
    for finding in standing:
        at_stake[finding["header"], finding["stream"] or "", finding["kind"]] += finding["at_stake_t_h"]
    labels = [{"site": site, "header": header, "stream": stream, "kind": kind} for header, stream, kind in at_stake]
    yield gauge("finding_tonnes_per_hour", "Steam that is lost or misbooked.", labels, list(at_stake.values()))
    meters = {(f["header"], f["stream"]): f["size"] / 100 for f in standing if f["kind"] == "meter_error"}
    labels = [{"site": site, "header": header, "stream": stream} for header, stream in meters]
    yield gauge(
        "meter_error_ratio", "A blamed meter's error, positive if it reads high.", labels, list(meters.values())
    )
