"""The conditions that can alarm, with their delays. The terms are those of ISA-18.2.

Delays count hourly values. They are this project's own judgement: long enough that one odd hour is no alarm, and short
enough that an upset is raised within three hours of its start.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

from monitor.fields import FLOW, HEAT_LOSS, PRESSURE, SHARE, TEMPERATURE_DIFFERENCE, VELOCITY, Number

SEVERITIES = ("critical", "warning", "notice")
_SHIFT = 12
"""Hours. A meter that is filled in for, and is back within a shift, needs no action."""


@dataclass(frozen=True, kw_only=True)
class AlarmRule:
    """When a condition becomes active, and when it returns to normal."""

    name: str
    """The `condition` label of its metrics."""
    kind: str
    """As in the API's `attention`."""
    title: str
    """With a place for the name of what it is about."""
    about: str
    """`header`, `segment`, `stream` or `tag`."""
    quantity: Number | None = None
    """Of its value and its limit."""
    severity: str = "warning"
    on_delay: int
    """So many hours beyond the limit make it active."""
    on_delay_if_far: int = 2
    """Or so many in a row that are far beyond it. A worsening must last as long."""
    off_delay: int = 2
    """So many hours in a row on the good side of the dead band end it."""
    is_intermittent: bool = False
    """The hours of the on-delay need not follow each other, as long as no off-delay passes between them."""
    always_if_far_for: int | None = None
    """So many hours in a row far beyond the limit are news however often they recur."""
    is_process: bool = True
    """It is about the steam, and not about the readings."""
    rests_on_flows: bool = True
    """It is held back while most of its header's flow is estimated."""


SHUT_DOWN = AlarmRule(
    name="shut_down",
    kind="shut_down",
    title="Unplanned shutdown of {}",
    about="header",
    severity="critical",
    on_delay=1,
    off_delay=1,
    rests_on_flows=False,
)
LOW_SUPERHEAT = AlarmRule(
    name="low_superheat",
    kind="low_superheat",
    title="Low superheat at {}",
    about="stream",
    quantity=TEMPERATURE_DIFFERENCE,
    severity="critical",
    on_delay=1,
    on_delay_if_far=1,
    always_if_far_for=1,
    rests_on_flows=False,
)
HIGH_PRESSURE = AlarmRule(
    name="high_pressure",
    kind="high_pressure",
    title="High pressure on {}",
    about="header",
    quantity=PRESSURE,
    on_delay=2,
    on_delay_if_far=1,
    always_if_far_for=1,
    rests_on_flows=False,
)
LOW_PRESSURE = AlarmRule(
    name="low_pressure",
    kind="low_pressure",
    title="Low pressure on {}",
    about="header",
    quantity=PRESSURE,
    on_delay=2,
    on_delay_if_far=1,
    always_if_far_for=2,  # One such hour is part of every shutdown, which has its own alarm.
    rests_on_flows=False,
)
LOW_MARGIN = AlarmRule(
    name="low_margin",
    kind="low_margin",
    title="Low superheat likely at {}",
    about="stream",
    quantity=TEMPERATURE_DIFFERENCE,
    on_delay=2,
)
COLD_SPOT = AlarmRule(
    name="cold_spot",
    kind="cold_spot",
    title="Cold spot in {}",
    about="segment",
    quantity=VELOCITY,
    on_delay=3,
    off_delay=3,
)
COLD_ON_STANDBY = replace(COLD_SPOT, name="cold_on_standby")
"""Every pipe stands still on standby. Kept apart, that cannot make a later trip look like old news."""
BOTTLENECK = AlarmRule(
    name="bottleneck", kind="bottleneck", title="Bottleneck in {}", about="segment", quantity=VELOCITY, on_delay=2
)
PEAKS = AlarmRule(
    name="peak_bottleneck",
    kind="bottleneck",
    title="Recurring bottleneck in {}",
    about="segment",
    quantity=VELOCITY,
    on_delay=3,
    on_delay_if_far=3,
    off_delay=24,  # A batch that runs once a day still recurs.
    is_intermittent=True,
)
STEAM_MISSING = AlarmRule(
    name="high_imbalance",
    kind="high_imbalance",
    title="High imbalance",
    about="header",
    quantity=SHARE,
    on_delay=2,
    off_delay=3,
)
STEAM_IN_EXCESS = AlarmRule(
    name="negative_imbalance",
    kind="high_imbalance",
    title="High imbalance",
    about="header",
    quantity=SHARE,
    on_delay=2,
    off_delay=3,
)
HIGH_HEAT_LOSS = AlarmRule(
    name="high_heat_loss", kind="high_loss", title="High heat loss", about="header", quantity=HEAT_LOSS, on_delay=3
)
HIGH_CONDENSATE = AlarmRule(
    name="high_condensate", kind="high_loss", title="High condensate", about="header", quantity=FLOW, on_delay=2
)
NO_BALANCE = AlarmRule(
    name="no_balance",
    kind="no_balance",
    title="No balance",
    about="header",
    on_delay=2,
    is_process=False,
    rests_on_flows=False,
)
MOSTLY_ESTIMATED = AlarmRule(
    name="mostly_estimated",
    kind="mostly_estimated",
    title="Most of the flow is estimated",
    about="header",
    quantity=SHARE,
    on_delay=2,
    is_process=False,
    rests_on_flows=False,
)
FAILING_METER = AlarmRule(
    name="failing_meter",
    kind="failing_meter",
    title="{} is failing",
    about="tag",
    on_delay=_SHIFT,
    is_process=False,
    rests_on_flows=False,
)
FAILING_AT_TURBINE = replace(FAILING_METER, name="failing_at_turbine", on_delay=3)
"""Without its gauge or its thermometer, wet steam at a turbine goes unseen."""
METERS_DISAGREE = AlarmRule(
    name="meters_disagree",
    kind="failing_meter",
    title="The meters of {} disagree",
    about="stream",
    on_delay=_SHIFT,
    is_process=False,
    rests_on_flows=False,
)

RULES = {
    rule.name: rule
    for rule in (
        SHUT_DOWN,
        LOW_SUPERHEAT,
        HIGH_PRESSURE,
        LOW_PRESSURE,
        LOW_MARGIN,
        COLD_SPOT,
        COLD_ON_STANDBY,
        BOTTLENECK,
        PEAKS,
        STEAM_MISSING,
        STEAM_IN_EXCESS,
        HIGH_HEAT_LOSS,
        HIGH_CONDENSATE,
        NO_BALANCE,
        MOSTLY_ESTIMATED,
        FAILING_METER,
        FAILING_AT_TURBINE,
        METERS_DISAGREE,
    )
}


class Key(NamedTuple):
    """Names one condition of one thing. It stays the same across replays and revisions of the site file."""

    condition: str
    header: str
    subject: str

    @property
    def rule(self) -> AlarmRule:
        return RULES[self.condition]

    @property
    def title(self) -> str:
        return self.rule.title.format(self.subject)
