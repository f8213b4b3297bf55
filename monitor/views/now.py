"""The newest window, and the last hours at its step."""

from collections.abc import Collection

from monitor.balance.result import Balances
from monitor.fields import Shown, shown_fields
from monitor.network.topology import topology
from monitor.now.recent import Recent
from monitor.site.channels import channels
from monitor.site.model import Site
from monitor.views import hour as hour_views
from monitor.views.history import HISTORIES
from monitor.views.plain import Json, field_values
from monitor.views.window import Window

_TREND = ("supply_t_h", "consumption_t_h", "remainder_t_h", "mass_imbalance_t_h", "mass_imbalance_pct", "estimated_pct")


class _RecentWindow(Window):
    """Each window takes the place of a stored hour."""

    def __init__(self, recent: Recent) -> None:
        self.hours = recent.windows.hours
        self.pieces = [recent.windows]
        self.site = recent.windows.site
        self.channels = channels(self.site, self.hours.end - 1)


def timing(site: Site, recent: Recent, now: float, is_live: bool) -> Json:
    """When the newest window was, and whether it may be shown as now."""
    return {
        "stale": not is_live,
        "end": site.clock.label(recent.end),
        "age_seconds": max(0, round(now - recent.end)),
        "window_seconds": recent.windows.hours.step,
    }


def newest(today: Site, recent: Recent) -> Json:
    """Each header's balance with its last hours, and the values that the diagrams show."""
    window = _RecentWindow(recent)
    balances = window.rows("balances")
    trend_fields = [field for field in shown_fields(Balances, Shown.API) if field.column in _TREND]
    trends = {field: window.of("balances", field.attribute) for field in trend_fields}

    def balance(row: int, headers: Collection[str]) -> Json:
        trend = {field.column: field_values(field, values[row]) for field, values in trends.items()}
        return balances[row] | hour_views.estimated_sides(window, headers) | {"recent": _axis(today, recent) | trend}

    zones = topology(window.site).balanced
    network = hour_views.network(today, window.site, window)
    return {
        "headers": [hour_views.about(window.site, zone) | balance(row, zone.headers) for row, zone in enumerate(zones)],
        "site": balance(-1, window.site.header_by_id),
        "segments": network["segments"],
        "streams": network["streams"],
    }


def history(today: Site, recent: Recent, kind: str, name: str, header: str | None) -> Json:
    """As an hour's history, with a value for each window."""
    found = HISTORIES[kind](_RecentWindow(recent), name, header)
    return {"kind": kind, "id": name, **_axis(today, recent), **found}


def _axis(site: Site, recent: Recent) -> Json:
    windows = recent.windows.hours
    return {"start": site.clock.label(windows.start), "step_seconds": windows.step}
