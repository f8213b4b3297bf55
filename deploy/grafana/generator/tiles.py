"""Panels that show one figure or state of the present."""

from collections.abc import Sequence

from grafana_foundation_sdk.builders import stat
from grafana_foundation_sdk.builders.common import ReduceDataOptions
from grafana_foundation_sdk.models.common import BigValueColorMode, BigValueGraphMode, BigValueTextMode

from .queries import HAS_WINDOW, IS_PAST, PROMETHEUS, instant, live, of_site
from .style import CRITICAL, GREY, NOT_LIVE, UNKNOWN, WARNING, StateLabel, unknown_or, words


def tile(title: str, expression: str, legend: str = "") -> stat.Panel:
    """It says UNKNOWN for a past moment."""
    return _stat(title, live(expression), legend)


def _stat(title: str, expression: str, legend: str = "") -> stat.Panel:
    return (
        stat.Panel()
        .title(title)
        .datasource(PROMETHEUS)
        .with_target(instant(expression, legend))
        .reduce_options(ReduceDataOptions().calcs(["last"]))
        .color_mode(BigValueColorMode.BACKGROUND_SOLID)
        .graph_mode(BigValueGraphMode.NONE)
        .text_mode(BigValueTextMode.VALUE_AND_NAME if legend else BigValueTextMode.VALUE)
        .thresholds(unknown_or(GREY))
        .no_value("UNKNOWN")
        .span(3)
        .height(4)
    )


def count(title: str, each: str, colour: str = WARNING) -> stat.Panel:
    """`each` is 0 or 1 for every item, so that none is told apart from not known."""
    return tile(title, f"sum({each})").decimals(0).thresholds(unknown_or(GREY, colour))


def state(title: str, expression: str, states: Sequence[StateLabel], legend: str = "") -> stat.Panel:
    return tile(title, expression, legend).mappings(words(states))


def freshness() -> stat.Panel:
    code = f"2 * ({of_site('monitor_stale')} == 1) or {of_site('monitor_simulated')}"
    states = [
        StateLabel("Live"),
        StateLabel("SIMULATED", UNKNOWN),
        StateLabel("STALE", CRITICAL),
        StateLabel(NOT_LIVE, CRITICAL),
    ]
    return (
        _stat("Data", live(code, in_the_past=f"3 * {IS_PAST}"))
        .mappings(words(states))
        .no_value("NO MONITOR")
        .description("PAST: the time range ends before now, as after a drag on a chart. Choose one that ends now.")
    )


def as_of() -> stat.Panel:
    """A screen that has stopped refreshing shows it here."""
    return _stat("Shown as of", f"0 * {of_site('monitor_stale')} + 1000 * time()").unit("dateTimeAsIso")


def age() -> stat.Panel:
    return tile("Age of the data", of_site("monitor_data_age_seconds")).unit("s").decimals(0)


def age_of_newest() -> stat.Panel:
    """Of the values that `queries.newest` gives."""
    of_window = f"time() - {of_site('now_timestamp_seconds')} and on (site) {HAS_WINDOW}"
    return tile("Age of the data", f"({of_window}) or {of_site('monitor_data_age_seconds')}").unit("s").decimals(0)


def period() -> stat.Panel:
    """Which values `queries.newest` gives. A window that has been withdrawn leaves its timestamp."""
    cases = [
        f"0 * max by (site) ({HAS_WINDOW})",
        f"2 + 0 * max by (site) ({of_site('now_timestamp_seconds')})",
        f"1 + 0 * max by (site) ({of_site('monitor_stale')})",
    ]
    code = " or ".join(f"({case})" for case in cases)
    states = [StateLabel("Last minutes"), StateLabel("Last hour"), StateLabel("LAST HOUR: MINUTES ARE LATE", WARNING)]
    return state("Values of", f"({code}) and on (site) {of_site('monitor_stale')} == 0", states)


def failing_meters() -> stat.Panel:
    return count("Failing meters, whole site", of_site("tags_failing"))
