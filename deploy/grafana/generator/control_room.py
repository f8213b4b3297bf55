"""Is anything wrong now, and where?"""

from grafana_foundation_sdk.builders import stat, table
from grafana_foundation_sdk.builders.dashboard import Dashboard

from . import charts, tiles
from .board import board, live_variables
from .queries import HEADER_OR_NONE, SITE, newest, of_headers
from .style import CRITICAL, UNKNOWN, WARNING, StateLabel
from .tables import BY_SIZE, TableColumn, by, live_table

_T_H = "suffix:t/h"
_M_S = "velocityms"
_NO_MODEL = "The model has no result, or the site gives no heat-loss data"
_NONE_KNOWN = "None among the known values"


def dashboard() -> Dashboard:
    panels = [
        tiles.freshness().span(4),
        tiles.period().span(4),
        tiles.age_of_newest().span(4),
        tiles.count("Cold spots", _unless_muted("segment", "cold_spot")).span(4),
        tiles.count("Bottlenecks", _unless_muted("segment", "bottleneck")).span(4),
        tiles.count("Low superheat", _unless_muted("stream", "low_superheat"), CRITICAL).span(4),
        tiles.as_of().span(4),
        _header_states(),
        _unknown_segments(),
        tiles.failing_meters().span(4),
        _alerts(),
        _imbalances(),
        _flagged("Cold spots", "cold_spot", "min").sort_by([by("Velocity", descending=False)]),
        _flagged("Bottlenecks", "bottleneck", "max").sort_by([by("Velocity")]),
        _superheat(),
        charts.last_hours("imbalance of the last hours", f"max({newest('mass_imbalance_ratio')})", "percentunit"),
        charts.last_hours("least superheat", f"min({_watched('stream', 'superheat_kelvin')})", "suffix:K"),
        charts.last_hours("highest velocity", f"max({_watched('segment', 'velocity_meters_per_second')})", _M_S),
        _balances(),
        _model_headers(),
        _model_margins(),
        charts.hourly("imbalance", {"Imbalance": "mass_imbalance_pct"}, "percent"),
        charts.hourly(
            "supply and consumption", {"Supply": "supply_t_h", "Consumption": "consumption_t_h"}, _T_H
        ).override_by_name("Consumption", charts.DASHED),
    ]
    return (
        board("steam-control-room", "Steam: control room", live_variables(), panels).time("now-7d", "now").refresh("1m")
    )


def _unless_muted(item: str, flag: str) -> str:
    return f"{newest(f'{item}_{flag}')} * (1 - {of_headers(f'{item}_muted')})"


def _watched(item: str, quantity: str) -> str:
    return f"{newest(f'{item}_{quantity}')} unless {of_headers(f'{item}_muted')} == 1"


def _unknown_segments() -> stat.Panel:
    each = f"0 * {newest('segment_cold_spot')} or 0 * {of_headers('segment_muted')} + 1"
    return tiles.count("Segments of unknown flow", each, UNKNOWN).span(4)


def _header_states() -> stat.Panel:
    """The first case that has a series counts. Every header has a timestamp, also when the rest is withdrawn."""
    every = of_headers("balance_timestamp_seconds")
    cases = [
        f"5 + ({newest('header_shut_down')} == 1)",
        f"6 + ({of_headers('header_shut_down')} == 1)",
        f"3 + ({of_headers('balance_known')} == 0)",
        f"1 + ({of_headers('mostly_estimated')} == 1) and {every}",
        f"abs({of_headers('unexplained_imbalance_ratio')}) > bool {of_headers('max_imbalance_ratio')}",
        f"3 + {of_headers('balance_known')}",
        f"8 + {of_headers('header_shut_down')}",
        f"5 + 0 * {every}",
    ]
    states = [
        StateLabel("Balanced"),
        StateLabel("HIGH IMBALANCE", WARNING),
        StateLabel("MOSTLY ESTIMATED", UNKNOWN),
        StateLabel("NO BALANCE", UNKNOWN),
        StateLabel("NO SUPPLY", UNKNOWN),
        StateLabel("STALE", CRITICAL),
        StateLabel("SHUT DOWN", WARNING),
        StateLabel("Started up"),
        StateLabel("Not fully metered"),
    ]
    panel = tiles.state("Headers", " or ".join(f"({case})" for case in cases), states, "{{header}}")
    return panel.span(12).description("The balance is judged by the hour. A shutdown shows as soon as it is known.")


def _alerts() -> table.Panel:
    def firing(severity: str) -> str:
        return f'ALERTS{{alertname=~"Steam.+",alertstate="firing",severity="{severity}",{SITE},{HEADER_OR_NONE}}}'

    alerts = f"{firing('critical')} or 0 * {firing('warning')}"
    named = f'label_join({alerts}, "where", "", "segment", "stream", "tag", "collector")'
    severity = TableColumn("Severity", named, states=[StateLabel("Warning", WARNING), StateLabel("CRITICAL", CRITICAL)])
    panel = live_table("Alerts", ["alertname", "header", "where"], [severity], "None is firing")
    return panel.sort_by([by("Severity")]).description("Those that Alertmanager silences or holds back are listed too.")


def _imbalances() -> table.Panel:
    columns = [
        TableColumn(
            "State", newest("header_shut_down"), states=[StateLabel("Running"), StateLabel("SHUT DOWN", WARNING)]
        ),
        TableColumn("Imbalance", newest("mass_imbalance_tonnes_per_hour"), _T_H, BY_SIZE),
        TableColumn("Of supply", newest("mass_imbalance_ratio"), "percentunit"),
        TableColumn("Estimated", newest("estimated_ratio"), "percentunit"),
    ]
    return live_table("Imbalance at present", ["header"], columns)


def _balances() -> table.Panel:
    columns = [
        TableColumn("Supply", of_headers("supply_tonnes_per_hour"), _T_H, BY_SIZE),
        TableColumn("Consumption", of_headers("consumption_tonnes_per_hour"), _T_H, BY_SIZE),
        TableColumn("Imbalance", of_headers("mass_imbalance_tonnes_per_hour"), _T_H, BY_SIZE),
        TableColumn("Unexplained", of_headers("unexplained_imbalance_ratio"), "percentunit"),
        TableColumn("Limit", of_headers("max_imbalance_ratio"), "percentunit"),
        TableColumn("Unmetered and lost", of_headers("remainder_tonnes_per_hour"), _T_H, BY_SIZE, missing="-"),
        TableColumn("Measured", of_headers("measured_ratio"), "percentunit"),
    ]
    return live_table("Balance of the newest hour", ["header"], columns).span(24)


def _flagged(title: str, flag: str, limit: str) -> table.Panel:
    flagged = f"and {newest(f'segment_{flag}')} == 1"
    columns = [
        TableColumn("Velocity", f"{newest('segment_velocity_meters_per_second')} {flagged}", _M_S),
        TableColumn("Limit", f"{of_headers(f'segment_{limit}_velocity_meters_per_second')} {flagged}", _M_S),
        TableColumn(
            "State",
            f"{of_headers('segment_muted')} {flagged}",
            states=[StateLabel("FLAGGED", WARNING), StateLabel("Muted")],
        ),
    ]
    return live_table(title, ["header", "segment"], columns, _NONE_KNOWN).span(8)


def _superheat() -> table.Panel:
    measured = newest("stream_superheat_kelvin")
    code = f"{newest('stream_low_superheat')} * (1 + {of_headers('stream_muted')})"
    columns = [
        TableColumn("Superheat", measured, "suffix:K"),
        TableColumn("Limit", f"{of_headers('stream_min_superheat_kelvin')} and {measured}", "suffix:K", missing="none"),
        TableColumn("State", code, states=[StateLabel("Normal"), StateLabel("LOW", CRITICAL), StateLabel("Muted")]),
    ]
    panel = live_table("Measured superheat", ["header", "stream"], columns)
    return panel.sort_by([by("Superheat", descending=False)]).span(8)


def _model_headers() -> table.Panel:
    columns = [
        TableColumn("Heat loss", of_headers("model_heat_loss_watts"), "watt"),
        TableColumn("Condensate", of_headers("model_condensate_tonnes_per_hour"), _T_H, BY_SIZE),
        TableColumn(
            "State", of_headers("model_solved"), states=[StateLabel("NO RESULT", UNKNOWN), StateLabel("Solved")]
        ),
    ]
    return live_table("Losses from the pipes, by the model", ["header"], columns, _NO_MODEL)


def _model_margins() -> table.Panel:
    margin = of_headers("model_stream_superheat_margin_kelvin")
    code = f"{of_headers('model_stream_low_superheat')} * (1 + {of_headers('stream_muted')})"
    columns = [
        TableColumn("Margin", margin, "suffix:K"),
        TableColumn("State", code, states=[StateLabel("Normal"), StateLabel("LOW", WARNING), StateLabel("Muted")]),
    ]
    panel = live_table("Superheat above its limit, by the model", ["header", "stream"], columns, _NO_MODEL)
    return panel.sort_by([by("Margin", descending=False)])
