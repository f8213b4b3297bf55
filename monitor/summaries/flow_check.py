"""What `check` says of each flow."""

from collections.abc import Iterable
from contextlib import closing

import numpy as np

from connectors.files.source import merged
from connectors.protocol import Request
from monitor.arrays import Codes, Floats
from monitor.clock import DAY, Hours
from monitor.common.errors import InputError, SourceError
from monitor.flows.form import Basis
from monitor.network.topology import topology
from monitor.pipeline import compute_in_pieces
from monitor.readings.context import in_memory, usual_context
from monitor.readings.hourly import span
from monitor.readings.sources import open_source
from monitor.results import Results
from monitor.site.channels import channels
from monitor.site.model import Site
from monitor.units.display import display_units, show


def flow_rows(site: Site, pieces: Iterable[Results] = ()) -> list[list[str]]:
    """Titles, and for each stream what its flow is worked out from. With results, also its usual value and basis."""
    units = display_units(site)
    streams = [results.streams for results in pieces]
    rows = [["Stream", "Header", *(["Usually", "Basis"] if streams else []), "Worked out from"]]
    for stream in site.streams:
        port = stream.ports[0]
        found = []
        if streams:
            row = topology(site).row_of[port]
            flow = port.sign * np.concatenate([piece.inflow[row] for piece in streams])
            basis = np.concatenate([piece.basis[row] for piece in streams])
            found = [show(_usual(flow), units.flow), _bases(basis)]
        rows.append([stream.id, stream.header, *found, stream.flow.describe(units)])
    return rows


def _usual(flow: Floats) -> float:
    """The median of the hours in which it flows."""
    flowing = flow[np.isfinite(flow) & (flow != 0)]
    return float(np.median(flowing)) if len(flowing) else 0.0 if np.isfinite(flow).any() else np.nan


def _bases(codes: Codes) -> str:
    """Such as `measured 98 %, estimated 2 %`, of the hours in which it is known."""
    hours = {basis.name.lower(): int(np.sum(codes == basis)) for basis in Basis}
    shares = {word: count / sum(hours.values()) for word, count in hours.items() if count}
    if len(shares) <= 1:
        return "".join(shares)
    return ", ".join(f"{word} {min(max(100 * share, 1), 99):.0f} %" for word, share in shares.items())


def recent_results(site: Site, now_ms: int) -> list[Results]:
    """The last day from a historian; none if it has no readings then, or cannot give them."""
    end = site.clock.floor(now_ms / 1000)
    day = Hours(end - DAY, end)
    request = Request(list(channels(site)), (day.start - usual_context(site)) * 1000, end * 1000 + 1)
    try:
        with closing(open_source(site)) as source:
            samples = merged(source.read(request))
    except (InputError, SourceError):  # `check` has already shown what the source says of each tag.
        return []
    hours = span(site, samples) & day
    return list(compute_in_pieces(site, in_memory(samples), hours)) if len(hours) else []
