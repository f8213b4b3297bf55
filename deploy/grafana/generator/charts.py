"""Trends. An hour that is not known is a gap, and is never bridged."""

from grafana_foundation_sdk.builders import timeseries
from grafana_foundation_sdk.builders.common import VizLegendOptions
from grafana_foundation_sdk.models import common
from grafana_foundation_sdk.models.dashboard import DynamicConfigValue

from .queries import INFLUXDB, PROMETHEUS, ZONE, InfluxQuery, hours, known, over_time
from .style import LIGHT_GREY, grey

DASHED = [
    DynamicConfigValue("custom.lineStyle", {"fill": "dash", "dash": [8, 6]}),
    DynamicConfigValue("color", {"mode": "fixed", "fixedColor": LIGHT_GREY}),
]


def hourly(title: str, fields: dict[str, str], unit: str) -> timeseries.Panel:
    """The named fields of the balance, in a chart for each header."""
    means = ", ".join(f'mean("{field}") AS "{name}"' for name, field in fields.items())
    source = hours(where=" AND ".join(known(field) for field in fields.values()))
    query = InfluxQuery(f"SELECT {means} {source} GROUP BY time($__interval) fill(null) {ZONE}")
    panel = _chart(title, unit, legend=len(fields) > 1).datasource(INFLUXDB).with_target(query).interval("1h")
    return for_each_header(panel, title)


def daily(title: str, statement: str, unit: str) -> timeseries.Panel:
    """A bar for each day, which covers the day that it stands for."""
    panel = _chart(title, unit, legend=False).datasource(INFLUXDB).with_target(InfluxQuery(statement))
    return panel.draw_style(common.GraphDrawStyle.BARS).bar_alignment(common.BarAlignment.AFTER).fill_opacity(70)


def scraped(title: str, expression: str, unit: str = "none") -> timeseries.Panel:
    return _chart(title, unit, legend=False).datasource(PROMETHEUS).with_target(over_time(expression, title))


def last_hours(title: str, expression: str, unit: str) -> timeseries.Panel:
    """What Prometheus has scraped in the four hours that the page shows too, in a chart for each header."""
    return for_each_header(scraped(title, expression, unit).time_from("4h").interval("1m"), title)


def for_each_header(panel: timeseries.Panel, title: str) -> timeseries.Panel:
    """Side by side, since lines that are all grey could not be told apart in one chart."""
    return panel.title(f"${{header}}: {title}").repeat("header").repeat_direction("h").max_per_row(3)


def _chart(title: str, unit: str, legend: bool) -> timeseries.Panel:
    return (
        timeseries.Panel()
        .title(title)
        .unit(unit)
        .color_scheme(grey())
        .legend(VizLegendOptions().show_legend(legend).display_mode(common.LegendDisplayMode.LIST))
        .line_interpolation(common.LineInterpolation.STEP_AFTER)
        .line_width(2)
        .span_nulls(False)
        .axis_soft_min(0)
        .no_value("Nothing is known of this period")
        .span(24)
        .height(7)
    )
