"""Dates and times as typed on the command line or in a request."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

from monitor.clock import EVER, Clock, Hours
from monitor.common.errors import Mistake, bad_input
from monitor.documents.quantities import read_moment, read_zone


def typed_moment(name: str, text: str) -> date | datetime:
    """The date or time given for the option or parameter `name`, which an error names."""
    try:
        return read_moment(text)
    except Mistake as mistake:
        raise bad_input("", name, mistake.cause, mistake.remedy) from None


def typed_zone(name: str, text: str) -> ZoneInfo:
    """The time zone given for the option or parameter `name`, which an error names."""
    try:
        return read_zone(text)
    except Mistake as mistake:
        raise bad_input("", name, mistake.cause, mistake.remedy) from None


def read_period(clock: Clock, first: str | None, last: str | None, first_name: str, last_name: str) -> Hours:
    """The hours from `first` to `last`. Both dates are included, and the period is open where one is not given."""
    start = clock.floor(clock.instant(typed_moment(first_name, first))) if first else -EVER
    end = clock.floor(clock.after(typed_moment(last_name, last))) if last else EVER
    if end <= start:
        raise bad_input("", last_name, f"{last} is before {first}", "Swap them.")
    return Hours(start, end)
