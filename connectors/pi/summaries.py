"""Turns one point's hourly summaries into samples."""

import re
from datetime import datetime
from typing import Any

from connectors.pi.client import errors_in
from connectors.series import Series
from connectors.values import milliseconds, reading

_OUTAGE = re.compile(
    r"\[-10[47]\d\d\]|time[d ]*out|connect|\brpc\b|pinet|unavailable|not available|offline|denied|no (read )?access",
    re.IGNORECASE,
)
"""PI numbers the errors of its network from -10700, and those of access from -10400."""
_BAD_DATA = re.compile(r"no good (data|value)|calc\w* failed|events are bad|no data|not enough values", re.IGNORECASE)


class StreamError(Exception):
    """PI could not read a point. That says nothing about its meter."""


def is_outage(words: str) -> bool:
    """Whether an error's text blames the network or the user's rights, and not the data."""
    return bool(_OUTAGE.search(without_names(words)))


def without_names(words: str) -> str:
    """An error's text without the quoted names of points, which could hold a word such as "offline"."""
    return re.sub(r"(?<!\w)'.*?'(?!\w)", "", words)


def hourly_samples(stream: Any, hours: range, min_good: float) -> Series:
    """One stream's averages. `hours` are the starts that were asked for, and `min_good` is a share of an hour."""
    if message := errors_in(stream):
        raise StreamError(message)
    summaries: dict[str, dict[int, Any]] = {"Average": {}, "PercentGood": {}}
    for item in stream.get("Items") or []:
        timed = item.get("Value") or {}
        _raise_if_unread(errors_in(item) or errors_in(timed), timed.get("Value"))
        time = milliseconds(datetime.fromisoformat(timed["Timestamp"]))
        if hours.start <= time < hours.stop and item["Type"] in summaries:
            if time not in hours:
                raise StreamError(f"a summary is stamped {timed['Timestamp']}, which is not the start of an hour")
            summaries[item["Type"]][time] = timed
    shares = summaries["PercentGood"]
    return Series.of((time, _hour(mean, shares.get(time), min_good)) for time, mean in summaries["Average"].items())


def _raise_if_unread(transfer_errors: str, value: Any) -> None:
    """Raises `StreamError` if PI failed to fetch an hour, as opposed to finding bad data in it.

    An error beside the value means the first, and one in place of the value the second, unless its text says otherwise.
    """
    if transfer_errors and (is_outage(transfer_errors) or not _BAD_DATA.search(transfer_errors)):
        raise StreamError(transfer_errors)
    if is_outage(message := errors_in(value)):
        raise StreamError(message)


def _hour(average: Any, percent_good: Any, min_good: float) -> float | str:
    mean = _number(average)
    if isinstance(mean, str):
        return mean
    if average.get("Questionable"):
        return "Questionable"
    if percent_good is None:
        raise StreamError("an average came without its percent good")
    percent = _number(percent_good)
    if isinstance(percent, str):
        return percent
    return mean if percent >= min_good * 100 - 1e-9 and percent > 0 else f"only {int(percent)} % good"


def _number(timed: Any) -> float | str:
    value = timed.get("Value")
    if isinstance(value, dict):  # A digital state. Its own `Value` is a code, not a reading.
        return str(value.get("Name") or errors_in(value) or "Bad")
    number = errors_in(timed) or reading(value)
    return number if isinstance(number, str) or timed.get("Good", True) else "Bad"
