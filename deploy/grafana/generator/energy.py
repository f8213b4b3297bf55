"""How much steam and heat went missing, by day and over the period?"""

from grafana_foundation_sdk.builders import table, timeseries
from grafana_foundation_sdk.builders.dashboard import Dashboard, TimeOption, TimePicker
from grafana_foundation_sdk.models.dashboard import DynamicConfigValue

from . import charts
from .board import board, history_variables
from .queries import DAY, ZONE, hours
from .tables import BY_SIZE, TableColumn, by, history_table

_T = "suffix:t"
_GJ = "suffix:GJ"
_HEAT_KNOWN = '"heat_known" = true'
_PERIODS = {
    "Last month": ("now-1M/M", "now-1M/M"),
    "This month": ("now/M", "now"),
    "Last 30 days": ("now-30d/d", "now"),
    "This year": ("now/y", "now"),
    "Last year": ("now-1y/y", "now-1y/y"),
}

# A point is an hour's mean, so a sum of t/h is in tonnes.
_MASS = [
    TableColumn("Hours", 'count("supply_t_h")', decimals=0),
    TableColumn("Supply", 'sum("supply_t_h")', _T, BY_SIZE),
    TableColumn("Consumption", 'sum("consumption_t_h")', _T, BY_SIZE),
    TableColumn("Imbalance", 'sum("mass_imbalance_t_h")', _T, BY_SIZE),
    TableColumn("Of supply", '100 * sum("mass_imbalance_t_h") / sum("supply_t_h")', "percent"),
    TableColumn("Estimated, hourly mean", 'mean("estimated_pct")', "percent"),
]
_HEAT = [
    TableColumn("Hours", 'count("heat_imbalance_gj_h")', decimals=0),
    TableColumn("Supply", 'sum("heat_supply_gj_h")', _GJ, BY_SIZE),
    TableColumn("Imbalance", 'sum("heat_imbalance_gj_h")', _GJ, BY_SIZE),
    TableColumn("Of supply", '100 * sum("heat_imbalance_gj_h") / sum("heat_supply_gj_h")', "percent"),
]
_MODEL = [
    TableColumn("Hours", 'count("heat_loss_kw")', decimals=0),
    TableColumn("Heat loss", 'sum("heat_loss_kw") * 0.0036', _GJ, BY_SIZE),
    TableColumn("Condensate", 'sum("condensate_t_h")', _T, BY_SIZE),
]


def dashboard() -> Dashboard:
    panels = [
        history_table("Steam over the period", _MASS, f'{hours()} GROUP BY "header"').span(14).height(6),
        history_table("Heat over the period", _HEAT, f'{hours(where=_HEAT_KNOWN)} GROUP BY "header"')
        .span(10)
        .height(6),
        charts.daily("Whole site: daily imbalance", _daily_sum("mass_imbalance_t_h", hours("steam_site_balance")), _T),
        _for_each("daily imbalance", _daily_sum("mass_imbalance_t_h", hours()), _T),
        _for_each("daily imbalance, of supply", _daily_share(), "percent"),
        _for_each("daily heat imbalance", _daily_sum("heat_imbalance_gj_h", hours(where=_HEAT_KNOWN)), _GJ),
        history_table("Losses from the pipes, by the model", _MODEL, f'{hours("steam_model")} GROUP BY "header"')
        .span(24)
        .height(6),
        _days(),
        _hours_flagged("Hours as a cold spot", "cold_spot"),
        _hours_flagged("Hours as a bottleneck", "bottleneck"),
    ]
    periods = [TimeOption().display(name).from_val(start).to(end) for name, (start, end) in _PERIODS.items()]
    energy = board("steam-energy", "Steam: energy manager", history_variables(), panels)
    return energy.time(*_PERIODS["Last 30 days"]).timepicker(TimePicker().quick_ranges([*periods]))


def _for_each(title: str, statement: str, unit: str) -> timeseries.Panel:
    return charts.for_each_header(charts.daily(title, statement, unit), title)


def _daily_sum(field: str, source: str) -> str:
    return f'SELECT sum("{field}") AS "Imbalance" {source} GROUP BY {DAY} fill(null) {ZONE}'


def _daily_share() -> str:
    """InfluxQL makes 0 of a division by zero, so days with no supply are left out."""
    sums = f'SELECT sum("mass_imbalance_t_h") AS "lost", sum("supply_t_h") AS "supply" {hours()} GROUP BY {DAY} {ZONE}'
    return f'SELECT 100 * "lost" / "supply" AS "Imbalance" FROM ({sums}) WHERE "supply" > 0 {ZONE}'


def _days() -> table.Panel:
    source = f'{hours()} GROUP BY {DAY}, "header" fill(null) {ZONE}'
    return (
        history_table("Days in ${__timezone}", _MASS, source, with_time=True)
        .description("Sums over the hours that have a balance. A day with fewer hours than its length is partial.")
        .override_by_name("Time", [DynamicConfigValue("unit", "time:YYYY-MM-DD")])
        .sort_by([by("Time")])
        .span(24)
        .height(12)
    )


def _hours_flagged(title: str, flag: str) -> table.Panel:
    flagged = hours("steam_segment", f'"known" = true AND "flag" = \'{flag}\'')
    columns = [TableColumn("Hours", 'count("flag")', decimals=0)]
    return history_table(title, columns, f'{flagged} GROUP BY "header", "segment"').sort_by([by("Hours")])
