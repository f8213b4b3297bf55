"""The data sources, and queries in which the chosen site and header stay text.

Grafana's `regex` format escapes everything that means something in a regular expression, and the slash. That is all an
InfluxQL /literal/ needs. In PromQL the result stands in a raw string, where quotes and backslashes mean nothing.
"""

from dataclasses import dataclass

from grafana_foundation_sdk.builders import prometheus
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.cog.variants import Dataquery
from grafana_foundation_sdk.models.common import DataSourceRef
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

PROMETHEUS = DataSourceRef(type_val="prometheus", uid="steam-prometheus")
INFLUXDB = DataSourceRef(type_val="influxdb", uid="steam-influxdb")

SITE = "site=~`${site:regex}`"
HEADER = "header=~`${header:regex}`"
HEADER_OR_NONE = "header=~`${header:regex}|`"
INFLUX_SITE = '"site" =~ /^${site:regex}$/'
INFLUX_HEADER = '"header" =~ /^${header:regex}$/'

DAY = "time(1d)"
ZONE = "tz('${__timezone}')"

IS_PAST = 'max(present_over_time(up{job="steam-balance"}[35d] offset -35d2m))'
"""1 if Prometheus has scraped more than two minutes after the moment that is asked about, and else empty.

Grafana puts an instant query at the end of the time range, which a drag on any chart fixes in the past, and PromQL
has no other way to know the present. Two minutes allow for a browser's clock, by this project's own judgement; 35 days
are what the compose file keeps.
"""


def of_site(metric: str) -> str:
    return f"steam_{metric}{{{SITE}}}"


def of_headers(metric: str) -> str:
    return f"steam_{metric}{{{SITE},{HEADER}}}"


HAS_WINDOW = of_site("now_header_shut_down")
"""It has series for as long as the site's window of the last minutes is live, however little else is known."""


def newest(metric: str) -> str:
    """The window's value where the site has a live one, and else the hour's.

    What is unknown in a live window stays unknown: the hour's value would pass for one of the last minutes.
    """
    return f"({of_headers(f'now_{metric}')} or ({of_headers(metric)} unless on (site) {HAS_WINDOW}))"


def live(expression: str, in_the_past: str | None = None) -> str:
    """The expression for the present only. For a past moment it is empty, or gives `in_the_past`."""
    present = f"({expression}) unless on () {IS_PAST}"
    return present if in_the_past is None else f"({present}) or {in_the_past}"


def instant(expression: str, legend: str = "") -> prometheus.Dataquery:
    """An instant query: a value that has been withdrawn does not linger."""
    return prometheus.Dataquery().datasource(PROMETHEUS).expr(expression).instant().legend_format(legend).ref_id("A")


def instant_rows(expression: str, ref_id: str) -> prometheus.Dataquery:
    return instant(expression).format(PromQueryFormat.TABLE).ref_id(ref_id)


def over_time(expression: str, legend: str) -> prometheus.Dataquery:
    return prometheus.Dataquery().datasource(PROMETHEUS).expr(expression).range().legend_format(legend).ref_id("A")


def hours(measurement: str = "steam_balance", where: str = '"known" = true') -> str:
    """FROM and WHERE for the chosen hours. A rewritten point keeps its void fields, so `where` must rule those out."""
    chosen = INFLUX_SITE if measurement == "steam_site_balance" else f"{INFLUX_SITE} AND {INFLUX_HEADER}"
    return f'FROM "{measurement}" WHERE {chosen} AND {where} AND $timeFilter'


def known(field: str) -> str:
    """For a field that can be void in an hour that has a balance, such as a share of no supply."""
    return f'"known" = true AND "unknown" !~ /(^|,){field}(,|$)/'


@dataclass(frozen=True)
class InfluxQuery(Dataquery, Builder[Dataquery]):
    """The SDK has no builder for InfluxQL."""

    statement: str
    result_format: str = "time_series"

    def build(self) -> Dataquery:
        return self

    def to_json(self) -> dict[str, object]:
        query: dict[str, object] = {
            "refId": "A",
            "datasource": INFLUXDB,
            "query": self.statement,
            "rawQuery": True,
            "resultFormat": self.result_format,
        }
        if self.result_format != "table":
            query["alias"] = "$col"
        return query
