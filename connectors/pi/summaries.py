"""Turns one point's hourly summaries into samples."""

import re
from datetime import datetime
from typing import Any

from connectors.pi.client import errors_in
from connectors.series import Series
from connectors.values import milliseconds, reading

_NETWORK = re.compile(
    r"\[-107\d\d\]|time[d ]*out|connect|\brpc\b|pinet|unavailable|not available|offline", re.IGNORECASE
)
"""PI numbers the errors of its network from -10700."""
_ACCESS = re.compile(r"\[-104\d\d\]|denied|no (read )?access", re.IGNORECASE)
"""And those of access from -10400."""
_BAD_DATA = re.compile(r"no good (data|value)|calc\w* failed|events are bad|no data|not enough values", re.IGNORECASE)


class StreamError(Exception):
    """PI could not read a point. That says nothing about its meter."""


class _UnreadHourError(Exception):
    """PI could not give one hour of a point."""


def blames_network(words: str) -> bool:
    """Whether an error's text blames the way to the archive, and not the data."""
    return bool(_NETWORK.search(without_names(words)))


def blames_access(words: str) -> bool:
    """Whether an error's text blames the user's rights, and not the data."""
    return bool(_ACCESS.search(without_names(words)))


def without_names(words: str) -> str:
    """An error's text without the quoted names of points, which could hold a word such as "offline"."""
    return re.sub(r"(?<!\w)'.*?'(?!\w)", "", words)


def averages_in(stream: Any, hours: range, min_good: float) -> tuple[Series, list[str]]:
    """One stream's averages, and the reason for each hour that could not be read and is left out.

    `hours` are the starts that were asked for, which may be those of minutes. `min_good` is a share of each.
    """
    if message := errors_in(stream):
        raise StreamError(message)
    summaries: dict[str, dict[int, Any]] = {"Average": {}, "PercentGood": {}}
    unread = []
    for item in stream.get("Items") or []:
        try:
            time = _start_of(item, hours)
        except _UnreadHourError as error:
            unread.append(str(error))
            continue
        if time in hours and item["Type"] in summaries:
            summaries[item["Type"]][time] = item["Value"]
    samples = []
    for time, average in summaries["Average"].items():
        try:
            samples.append((time, _hour(average, summaries["PercentGood"].get(time), min_good)))
        except _UnreadHourError as error:
            unread.append(str(error))
    return Series.of(samples), unread


def time_of(timed: Any) -> int:
    """The time stamp of one of PI's timed values."""
    return milliseconds(datetime.fromisoformat(timed["Timestamp"]))


def _start_of(item: Any, hours: range) -> int:
    """The hour of a summary that PI has fetched, even if it found bad data there.

    An error beside the value is the transfer's, and one in its place the calculation's, unless its text says otherwise.
    """
    timed = item.get("Value") or {}
    transfer_errors = errors_in(item) or errors_in(timed)
    for message in (transfer_errors, errors_in(timed.get("Value"))):
        if blames_network(message) or blames_access(message):
            raise StreamError(message)
    if transfer_errors and not _BAD_DATA.search(transfer_errors):
        raise _UnreadHourError(transfer_errors)
    try:
        time = time_of(timed)
    except (LookupError, TypeError, ValueError):
        raise _UnreadHourError("a summary has no time stamp that can be read") from None
    if hours.start <= time < hours.stop and time not in hours:
        raise _UnreadHourError(f"a summary is stamped {timed['Timestamp']}, which is not the start of an hour")
    return time


def _hour(average: Any, percent_good: Any, min_good: float) -> float | str:
    mean = value_of(average)
    if isinstance(mean, str):
        return mean
    if average.get("Questionable"):
        return "Questionable"
    if percent_good is None:
        raise _UnreadHourError("an average came without its percent good")
    percent = value_of(percent_good)
    if isinstance(percent, str):
        return percent
    return mean if percent >= min_good * 100 - 1e-9 and percent > 0 else f"only {int(percent)} % good"


def value_of(timed: Any) -> float | str:
    """The number in one of PI's timed values, or else the reason why it has none."""
    value = timed.get("Value")
    if isinstance(value, dict):  # A digital state. Its own `Value` is a code, not a reading.
        return str(value.get("Name") or errors_in(value) or "Bad")
    number = errors_in(timed) or reading(value)
    return number if isinstance(number, str) or timed.get("Good", True) else "Bad"
