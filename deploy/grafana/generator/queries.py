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


def of_site(metric: str) -> str:
    return f"steam_{metric}{{{SITE}}}"


def of_headers(metric: str) -> str:
    return f"steam_{metric}{{{SITE},{HEADER}}}"


def now(expression: str, legend: str = "") -> prometheus.Dataquery:
    """An instant query: a value that has been withdrawn does not linger."""
    return prometheus.Dataquery().datasource(PROMETHEUS).expr(expression).instant().legend_format(legend).ref_id("A")


def rows_now(expression: str, ref_id: str) -> prometheus.Dataquery:
    return now(expression).format(PromQueryFormat.TABLE).ref_id(ref_id)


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
