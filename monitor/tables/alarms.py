"""The `alarms` table, a row each time that an operator is told something, and the `journal` of the answers."""

from collections.abc import Sequence

import pyarrow as pa

from monitor.alarms.journal import JournalEntry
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


def journal_table(clock: Clock, entries: Sequence[JournalEntry]) -> pa.Table:
    """A row for each alarm that an operator has answered."""
    return pa.table(
        {
            "time": moments(clock, [entry.time for entry in entries]),
            "operator": labels([entry.operator for entry in entries]),
            "action": labels([entry.action.value for entry in entries]),
            "kind": labels([entry.key.rule.kind for entry in entries]),
            "header": labels([entry.key.header for entry in entries]),
            "subject": labels([entry.key.subject for entry in entries]),
            "until": moments(clock, [entry.until for entry in entries]),
            "note": labels([entry.note for entry in entries]),
            "address": labels([entry.address for entry in entries]),
        }
    )
