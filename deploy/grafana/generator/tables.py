"""Tables of the present, from Prometheus, and of the chosen period, from InfluxDB."""

from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_uppercase

from grafana_foundation_sdk.builders import table
from grafana_foundation_sdk.builders.common import TableSortByFieldState
from grafana_foundation_sdk.models.dashboard import DataTransformerConfig, DynamicConfigValue

from .queries import INFLUXDB, IS_PAST, PROMETHEUS, InfluxQuery, instant_rows, live
from .style import NOT_LIVE, StateLabel, grey, not_a_number, words

BY_SIZE = None
"""For `decimals`: Grafana chooses them for each value, so that a small plant's steam does not read 0.0."""


@dataclass(frozen=True)
class TableColumn:
    title: str
    expression: str
    unit: str = "none"
    decimals: int | None = 1
    states: Sequence[StateLabel] = ()
    missing: str = "unknown"


def live_table(
    title: str, labels: Sequence[str], columns: Sequence[TableColumn], empty: str = "UNKNOWN"
) -> table.Panel:
    """A row for each combination of `labels`. For a past moment one row says so, since none would be good news."""
    panel = _table(title, columns, empty).datasource(PROMETHEUS)
    names = {label: label.capitalize() for label in labels}
    past = f'label_replace(NaN * {IS_PAST}, "{labels[0]}", "{NOT_LIVE}", "", "")'
    for ref_id, column in zip(ascii_uppercase, columns, strict=False):
        rows = f"max by ({', '.join(labels)}) ({column.expression})"
        panel.with_target(instant_rows(live(rows, in_the_past=past), ref_id))
        names[f"Value #{ref_id}" if len(columns) > 1 else "Value"] = column.title
    panel.with_transformation(DataTransformerConfig("merge", options={}))
    return panel.with_transformation(_arranged(names, with_time=False))


def history_table(title: str, columns: Sequence[TableColumn], source: str, with_time: bool = False) -> table.Panel:
    """`source` is the statement from its FROM on."""
    fields = ", ".join(f'{column.expression} AS "{column.title}"' for column in columns)
    panel = _table(title, columns, "No such hour in InfluxDB").datasource(INFLUXDB)
    panel.with_target(InfluxQuery(f"SELECT {fields} {source}", "table"))
    return panel.with_transformation(_arranged({}, with_time))


def by(column: str, descending: bool = True) -> TableSortByFieldState:
    return TableSortByFieldState().display_name(column).desc(descending)


def _table(title: str, columns: Sequence[TableColumn], empty: str) -> table.Panel:
    """Grafana puts `noValue` into each empty cell as well as into an empty table, so every column has its own."""
    panel = table.Panel().title(title).no_value(empty).color_scheme(grey()).filterable(True).span(12).height(9)
    panel.override_by_regexp("/.*/", [DynamicConfigValue("noValue", "-")])
    for column in columns:
        panel.override_by_name(column.title, _look(column))
    return panel


def _look(column: TableColumn) -> list[DynamicConfigValue]:
    settings: dict[str, object] = {"unit": column.unit, "decimals": column.decimals, "noValue": column.missing}
    settings["mappings"] = [*(words(column.states) if column.states else []), not_a_number("unknown")]
    if column.states:
        settings["custom.cellOptions"] = {"type": "color-text"}
    return [DynamicConfigValue(name, value) for name, value in settings.items() if value is not None]


def _arranged(names: dict[str, str], with_time: bool) -> DataTransformerConfig:
    order = {name: n for n, name in enumerate(names)}
    options = {"renameByName": names, "indexByName": order, "excludeByName": {"Time": not with_time}}
    return DataTransformerConfig("organize", options=options)
