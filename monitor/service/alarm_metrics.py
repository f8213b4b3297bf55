"""The metrics of the alarms. The shipped Prometheus rules add no delay or limit to them."""

from collections.abc import Iterator

from prometheus_client.core import Metric

from monitor.alarms.board import AlarmState, Board
from monitor.alarms.rules import Key
from monitor.fields import Number
from monitor.service.gauges import gauge
from monitor.site.channels import channels
from monitor.site.model import Site


def alarm_gauges(site: Site, board: Board) -> Iterator[Metric]:
    """`raised` makes an alarm that has got worse a new alert, which Alertmanager sends again."""
    labels = []
    states = []
    values = []
    limits = []
    for key, status in board.statuses.items():
        if told := status.tracker.annunciation:
            labels.append(_labels(site, key) | {"raised": site.clock.label(told.time)})
            states.append(status.state)
            values.append(_as_in_tables(status.tracker.value, key.rule.quantity))
            limits.append(_as_in_tables(status.tracker.limit, key.rule.quantity))
    yield gauge("alarm_active", "1 for each alarm that has not returned to normal.", labels, [1] * len(labels))
    for state in (AlarmState.ACKNOWLEDGED, AlarmState.SHELVED):
        yield gauge(f"alarm_{state}", f"1 if it is {state}.", labels, [each is state for each in states])
    yield gauge("alarm_value", "Its last value beyond the limit, in the unit of the tables.", labels, values)
    yield gauge("alarm_limit", "The limit, in the same unit.", labels, limits)
    yield gauge("standing_conditions", "How many last or keep recurring.", [{"site": site.name}], [len(board.standing)])


def _labels(site: Site, key: Key) -> dict[str, str]:
    """Prometheus takes an empty label for none."""
    about = key.rule.about
    channel = channels(site).get(key.subject) if about == "tag" else None
    labels = {"site": site.name, "header": key.header, "condition": key.condition}
    labels |= {name: key.subject if name == about else "" for name in ("segment", "stream", "tag")}
    return labels | {"measures": str(channel.measures) if channel else ""}


def _as_in_tables(value: float, quantity: Number | None) -> float:
    return quantity.in_tables.from_si(value) if quantity else value
