"""The conditions that last or keep coming back, ranked by harm."""

from monitor.alarms.annunciator import Annunciator
from monitor.alarms.rules import SEVERITIES
from monitor.alarms.tracker import Tracker


def standing_conditions(annunciator: Annunciator) -> list[Tracker]:
    """Every condition that is active, or whose next crossing would be no news. So nothing that is quiet is unlisted.

    The gravest severity comes first, then the steam before its instruments, then turbines, and then `Tracker.harm`.
    """
    time = annunciator.until or 0

    def rank(tracker: Tracker) -> tuple[int, bool, bool, float]:
        point = tracker.point
        severity = SEVERITIES.index(point.severity)
        return severity, not point.key.rule.is_process, not point.at_turbine, -tracker.harm(time)

    def is_listed(tracker: Tracker) -> bool:
        is_over = not tracker.is_active and tracker.point.every_crossing and tracker.occurrences == 1
        return tracker.is_standing(time) and not is_over

    listed = [tracker for _, tracker in sorted(annunciator.trackers.items()) if is_listed(tracker)]
    return sorted(listed, key=rank)
