"""What every dashboard has: the site and header variables, and links to the others."""

from collections.abc import Sequence

from grafana_foundation_sdk.builders.dashboard import Dashboard, DashboardLink, QueryVariable
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.common import DataSourceRef

from .queries import INFLUX_SITE, INFLUXDB, PROMETHEUS, SITE

_TAG = "steam"
_NO_BACKTICK = "/^[^`]*$/"
"""A backtick would end PromQL's raw string, so a name that has one is not offered."""


def live_variables() -> list[QueryVariable]:
    """From Prometheus, so that the live panels work without InfluxDB."""
    headers = f'{{__name__=~"steam_balance_timestamp_seconds|steam_mostly_estimated",{SITE}}}'
    return _variables(PROMETHEUS, "label_values(steam_monitor_stale, site)", f"label_values({headers}, header)")


def history_variables() -> list[QueryVariable]:
    """From InfluxDB, which goes further back."""
    sites = 'SHOW TAG VALUES FROM "steam_balance" WITH KEY = "site"'
    return _variables(INFLUXDB, sites, f'SHOW TAG VALUES WITH KEY = "header" WHERE {INFLUX_SITE}')


def board(
    uid: str, title: str, variables: Sequence[QueryVariable], panels: Sequence[Builder[model.Panel]]
) -> Dashboard:
    """Panels are laid out in order, in rows 24 wide. The time zone is left to Grafana's default."""
    others = DashboardLink("Steam").type(model.DashboardLinkType.DASHBOARDS).tags([_TAG]).include_vars(True)
    others.build().placement = None  # type: ignore[assignment]  # The SDK's default hides the links in a menu.
    dashboard = Dashboard(title).uid(uid).tags([_TAG]).timezone("").readonly().link(others).variables([*variables])
    for number, panel in enumerate(panels, start=1):
        panel.build().id_val = number
        dashboard.with_panel(panel)
    return dashboard.tooltip(model.DashboardCursorSync.CROSSHAIR)


def _variables(source: DataSourceRef, sites: str, headers: str) -> list[QueryVariable]:
    everything = model.VariableOption(selected=True, text="All", value="$__all")
    header = _variable("header", source, headers).multi(True).include_all(True).all_value(".*").current(everything)
    return [_variable("site", source, sites), header]


def _variable(name: str, source: DataSourceRef, query: str) -> QueryVariable:
    return (
        QueryVariable(name)
        .label(name.capitalize())
        .datasource(source)
        .query(query)
        .regex(_NO_BACKTICK)
        .allow_custom_value(False)
        .refresh(model.VariableRefresh.ON_DASHBOARD_LOAD)
        .sort(model.VariableSort.ALPHABETICAL_ASC)
    )
