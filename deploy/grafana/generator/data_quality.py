"""How far can the figures be trusted, and which meters need work?"""

from grafana_foundation_sdk.builders import stat, table
from grafana_foundation_sdk.builders.dashboard import Dashboard

from . import charts, tiles
from .board import board, live_variables
from .queries import HEADER_OR_NONE, SITE, hours, of_headers, of_site
from .style import UNKNOWN, WARNING, StateLabel
from .tables import TableColumn, history_table, live_table


def dashboard() -> Dashboard:
    panels = [
        tiles.freshness().span(4),
        tiles.age(),
        tiles.failing_meters().span(4),
        _backlog(),
        _jobs(),
        _failing_meters(),
        _estimated(),
        charts.scraped("Failing meters, whole site", f"sum({of_site('tags_failing')})").decimals(0).span(12),
        charts.scraped("Age of the data", of_site("monitor_data_age_seconds"), "s").span(12),
        charts.hourly("share of flow estimated", {"Estimated": "estimated_pct"}, "percent"),
        _hours_without_balance(),
    ]
    return (
        board("steam-data-quality", "Steam: data quality", live_variables(), panels).time("now-7d", "now").refresh("5m")
    )


def _backlog() -> stat.Panel:
    behind = f"{of_site('influxdb_backlog_seconds')} > bool {of_site('influxdb_max_backlog_seconds')}"
    return tiles.state("InfluxDB", behind, [StateLabel("Keeping up"), StateLabel("BEHIND", WARNING)])


def _jobs() -> stat.Panel:
    states = [StateLabel("FAILING", WARNING), StateLabel("Working")]
    return tiles.state("The monitor's jobs", of_site("collector_success"), states, "{{collector}}").span(10)


def _failing_meters() -> table.Panel:
    failing = TableColumn(
        "State", f"0 * steam_tag_failing{{{SITE},{HEADER_OR_NONE}}}", states=[StateLabel("FAILING", WARNING)]
    )
    labels = ["header", "tag", "measures", "reason"]
    return live_table("Failing meters", labels, [failing], "None among the known values")


def _estimated() -> table.Panel:
    share = of_headers("estimated_ratio")
    states = [StateLabel("Within its limit"), StateLabel("MOSTLY ESTIMATED", UNKNOWN)]
    columns = [
        TableColumn("Estimated", share, "percentunit"),
        TableColumn("Limit", of_headers("max_estimated_ratio"), "percentunit"),
        TableColumn("State", f"{of_headers('mostly_estimated')} and {share}", states=states),
    ]
    return live_table("Share of flow estimated in the newest hour", ["header"], columns)


def _hours_without_balance() -> table.Panel:
    columns = [TableColumn("Header", '"header"'), TableColumn("Reason", '"reason"')]
    void = hours(where='"known" = false')
    newest = f"{void} ORDER BY time DESC LIMIT 500"
    return history_table("Hours without a balance, the newest 500", columns, newest, with_time=True).span(24)
