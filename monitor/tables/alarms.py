"""The `alarms` table: a row each time that an operator is told something."""

from collections.abc import Sequence

import pyarrow as pa

from monitor.alarms.log import Alarm
from monitor.clock import Clock
from monitor.tables.columns import labels, moments


def alarms_table(clock: Clock, alarms: Sequence[Alarm]) -> pa.Table:
    """An alarm that has not returned to normal has no end."""
    return pa.table(
        {
            "start": moments(clock, [alarm.start for alarm in alarms]),
            "end": moments(clock, [alarm.end for alarm in alarms]),
            "kind": labels([alarm.kind for alarm in alarms]),
            "severity": labels([alarm.severity for alarm in alarms]),
            "header": labels([alarm.header for alarm in alarms]),
            "subject": labels([",".join(alarm.subjects) for alarm in alarms]),
            "cause": labels([alarm.cause.value for alarm in alarms]),
        }
    )
