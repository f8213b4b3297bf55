"""A period's alarm load in a few lines, for the engineer who has yet to put the monitor before an operator."""

from collections import Counter

from monitor.alarms.log import AlarmLog
from monitor.alarms.modelling import needs_model
from monitor.alarms.standing import standing_conditions
from monitor.clock import DAY, Hours
from monitor.pipeline import Modelling
from monitor.summaries.balance import Advice, few

_MOST_A_DAY = 1
"""This project's own target. EEMUA 191's one in ten minutes is for a whole console, of which steam is a small part."""
_LEAST_DAYS_FOR_A_RATE = 7
"""Over a shorter time, the first telling of each standing condition makes up most of the load."""
_MOST_NAMED = 3


def alarm_load(log: AlarmLog, hours: Hours, modelling: Modelling) -> Advice:
    """How many alarms there were, of which kinds, and what stands at the end."""
    alarms = log.alarms()
    days = (hours.end - hours.start) / DAY
    heading = f"Alarms: {len(alarms):,}" if alarms else "Alarms: none"
    lines = []
    if alarms:
        kinds = Counter(alarm.kind.replace("_", " ") for alarm in alarms)
        lines.append(", ".join(f"{kind} {count:,}" for kind, count in kinds.most_common()))
    if alarms and days >= _LEAST_DAYS_FOR_A_RATE:
        heading += f", or {len(alarms) / days:.2f} a day"
        clock = log.annunciator.site.clock
        ((day, most),) = Counter(clock.local(alarm.start).date() for alarm in alarms).most_common(1)
        lines.append(f"The most on one day: {most}, on {day}")
    if days >= _LEAST_DAYS_FOR_A_RATE and len(alarms) > _MOST_A_DAY * days:
        named = Counter(subject for alarm in alarms for subject in alarm.subjects).most_common(_MOST_NAMED)
        commonest = ", ".join(f"{subject} ({count:,})" for subject, count in named)
        lines.append(f"That is over {_MOST_A_DAY} a day. Check the limits or planned shutdowns of {commonest}")
        lines.append("A turbine's pipe alarms at every crossing, unless it has `alarm_every_crossing: false`")
    if modelling is Modelling.NEVER and needs_model(log.annunciator.site):
        lines.append("The service also raises alarms from the model. Add --model to count those too")
    standing = []
    for tracker in standing_conditions(log.annunciator):
        key = tracker.point.key
        where = f" ({key.header})" if key.header and key.header not in key.title else ""
        times = f" in {tracker.occurrences:,} occurrences" if tracker.occurrences > 1 else ""
        standing.append(f"{key.title}{where}: {tracker.hours:,} h{times}")
    sections = [(heading, lines)]
    if standing and days >= _LEAST_DAYS_FOR_A_RATE:
        sections.append(("Standing conditions at the end, the most harmful first", few(standing)))
    return sections
