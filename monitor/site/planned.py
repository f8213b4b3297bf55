"""The times at which a header is meant to be shut down: between two dates, or every week."""

import re
from typing import Annotated, Self

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from monitor.arrays import Mask
from monitor.clock import DAY, HOUR, Clock, Hours
from monitor.common.errors import Mistake
from monitor.documents.period import Period
from monitor.documents.quantities import Settings, text_schema

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEK = 7 * DAY
_TIME_OF_WEEK = re.compile(r"(?:(?P<day>[a-z]{3,9})\s*)?(?:(?P<hour>\d{1,2}):(?P<minute>[0-5]\d))?")


def _weekday(word: str) -> int | None:
    return next((number for number, name in enumerate(_WEEKDAYS) if name.startswith(word)), None)


def _read_time(value: object) -> tuple[int | None, int | None]:
    """The day of the week and the seconds into the day. Either may be left out."""
    match = _TIME_OF_WEEK.fullmatch(str(value).strip().casefold())
    if match and match[0]:
        day = _weekday(match["day"]) if match["day"] else None
        seconds = int(match["hour"]) * HOUR + int(match["minute"]) * 60 if match["hour"] else None
        if (day is not None or not match["day"]) and (seconds or 0) <= DAY:
            return day, seconds
    raise Mistake(f"'{value}' is not a time of the week", "Write it as Fri 18:00, as Sat, or as 22:00 for every day.")


TimeOfWeek = Annotated[tuple[int | None, int | None], PlainValidator(_read_time), text_schema("Fri 18:00")]


class Weekly(Settings):
    """A time that comes back every week on the site's clock, or every day if it names none. A day is included whole."""

    start: TimeOfWeek = Field(alias="from")
    end: TimeOfWeek = Field(alias="to")

    @model_validator(mode="after")
    def _alike(self) -> Self:
        if (self.start[0] is None) != (self.end[0] is None):
            raise Mistake("only one end names a day", "Name the day at both ends, or at neither for every day.")
        if self.start == self.end and self.start[1] is not None:
            raise Mistake("this period ends as it starts", "Check `from` and `to`.")
        return self

    def covers(self, clock: Clock, hours: Hours) -> Mask:
        """The hours whose middle lies in it."""
        first_day, first_time = self.start
        last_day, last_time = self.end
        cycle = DAY if first_day is None else _WEEK
        start = (first_day or 0) * DAY + (first_time or 0)
        end = (last_day or 0) * DAY + (DAY if last_time is None else last_time)
        middles = [clock.local(hour + HOUR // 2) for hour in hours.starts.tolist()]
        into_week = np.array([time.weekday() * DAY + time.hour * HOUR + time.minute * 60 for time in middles])
        return np.asarray((into_week - start) % cycle < ((end - start) % cycle or cycle))


def _dated_or_weekly(value: object, info: ValidationInfo) -> Period | Weekly:
    ends = [str(value.get(key, "")) for key in ("from", "to")] if isinstance(value, dict) else []
    is_weekly = any(re.match(r"\s*([A-Za-z]|\d{1,2}:)", end) for end in ends)
    if isinstance(value, dict) and not value:
        raise Mistake("this period has no start and no end", "Give `from`, `to` or both.")
    return (Weekly if is_weekly else Period).model_validate(value, context=info.context)


PlannedTime = Annotated[Period | Weekly, PlainValidator(_dated_or_weekly, json_schema_input_type=Period | Weekly)]
