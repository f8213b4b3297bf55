"""What the words above a column say: its job, its tag and its unit."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from connectors.files.sheet import fold

_TIME = re.compile(r"time|date|stamp|epoch|zeit|datum|fecha|heure|^ts$|^t$|utc")
_VALUE_WORDS = "valuey|value|values|val|average|avg|mean|reading|wert|valeur|valor"
_QUALITY_WORDS = (
    "(?:(?:opc|data)[ _]?)?quality(?:[ _]?(?:code|flag|detail))?|qual|status|statuscode|isgood|qualität"
    "|(?:percent|pct|%)[ _]?good|good|validity|(?:is)?valid|dataintegrity|questionable"
)
_QUALITY_HINT = re.compile(r"(?i)(?:(.*?)[\s_.:|-]+)?(?:q|qc|qf|qlty|flags?|state)")
_TIME_WORDS = "timestamp|datetime|time|date"
_TAG = re.compile(
    r"(tag|point|item|sensor|signal|variable|meter|channel|node|series|pitag|var)(name|id|path)?|tags|name|id|field|measurement"
)
_UNIT_LABEL = re.compile(r"(eng(ineering)?)?units?|uom|eu|einheit(en)?")
_SUFFIX = re.compile(rf"(?i)[\s_.:|-]+[(\[]?({_VALUE_WORDS}|{_QUALITY_WORDS}|{_TIME_WORDS})[)\]]?$")
_BRACKETS = re.compile(r"(.+?)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([ag]\))*)\))")
_UNIT = re.compile(
    r"(?:[a-z#]{1,6}[23]?(?:/[a-z]{1,4}[23]?)+|(?:m?bar|psi|[kmh]?pa|atm|inhg|mmhg)|(?:°|º|deg)[cfrk]|[cfk%]"
    r"|m3|ft3|k?gal(?:lons?|s)?|lit(?:re|er)s?|gp[mhd]|lpm|a?cf[mh]|ccf|mbh|btuh|dth|tonnes?"
    r"|tph|k?pph|[kmg]wh?|[kmgt]j|therms?|(?:mm?|k)?btu|[gmk]cal|mph|fps|t|kg|[km]?lbs?)(?:\(?[ag]\)?)?"
)
_BARE_UNIT = re.compile(
    r"(?i)(.+?)(?:\s+in\s+|[\s,_]+)([a-z]{1,4}3?/(?:h|hr|s|d)|(?:m?bar|psi|[km]pa)[ag]?|(?:°|º|deg ?)[cf]|tph|k?pph)"
)
_UTC = re.compile(r"(?:(?<![A-Za-z])(?i:utc|gmt)|(?<=[a-z])(?:UTC|Utc|GMT|Gmt)|(?i:(?<=time)|(?<=stamp))(?i:utc|gmt))")


_remembered = lru_cache(maxsize=4096)
"""Each poll of a growing file asks the same of the same titles."""


@_remembered
def _word(title: str) -> str:
    return re.sub(r"[\W_]", "", fold(_without_any_unit(title)[0]))


def says_time(title: str) -> bool:
    return bool(_TIME.search(fold(title)))


def ends_with_time(title: str) -> bool:
    """`Timestamp` or `FI100 Time`, but not `Runtime`."""
    return bool(re.search(rf"(?i)(^|[\W_])({_TIME_WORDS})\W*$", without_unit(title)[0]))


def is_time_word(title: str) -> bool:
    return bool(re.fullmatch(f"{_TIME_WORDS}|zeit|uhrzeit|datum|timeofday", _word(title)))


def says_utc(title: str) -> bool:
    """`Time (GMT)` or `TimestampUTC`, but not `Time (UTC+01:00)`."""
    return any(not re.match(r"[a-z]|\s?[-+]| Standard", title[match.end() :]) for match in _UTC.finditer(title))


@_remembered
def says_zone(title: str) -> bool:
    return bool(re.fullmatch("timezone(name|id)?|tz|zeitzone|(utc|gmt|tz|timezone)offset", _word(title)))


def says_hour(title: str) -> bool:
    return bool(re.fullmatch("(hour|hr)(ofday|end(ing)?|beginning|start(ing)?)?|he|stunde", _word(title)))


def period_side(title: str) -> str | None:
    """Which end of a period a title of times names.

    >>> period_side("StartTime"), period_side("Hour ending"), period_side("Calendar day")
    ('start', 'end', None)
    """
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]", " ", title).casefold()
    if re.search(r"\b(start(ing)?|begin(n|ning)?|from|von)(time|date)?\b", words):
        return "start"
    return "end" if re.search(r"\b(end(e|ing)?|stop|to|until|bis|he)(time|date)?\b", words) else None


@_remembered
def says_value(title: str) -> bool:
    return bool(re.fullmatch(f"(var|tag|float|real)?({_VALUE_WORDS})", _word(title)))


@_remembered
def says_quality(title: str) -> bool:
    """`Quality`, or `FI100 Quality`."""
    suffix = _SUFFIX.search(title)
    return is_quality_word(title) or bool(suffix and is_quality_word(suffix[1]))


def is_quality_word(title: str) -> bool:
    return bool(re.fullmatch(_QUALITY_WORDS, _word(title)))


@_remembered
def hints_at_quality(title: str) -> bool:
    """`Flag` or `FI100_Q`, which may as well be something else."""
    return bool(_QUALITY_HINT.fullmatch(title))


def quality_kind(title: str) -> str:
    """The word that makes this the title of a quality.

    >>> quality_kind("FI100 % Good"), quality_kind("OPC Quality"), quality_kind("FI100.Status")
    ('percentgood', 'opcquality', 'status')
    """
    suffix = None if is_quality_word(title) else _SUFFIX.search(title)
    words = suffix[1] if suffix else title
    return "percentgood" if "%" in title and _word(words) == "good" else _word(words)


def quality_owner(title: str) -> str:
    """The tag in the title of a quality, if there is one."""
    if hint := _QUALITY_HINT.fullmatch(title):
        title = title if says_quality(title) else hint[1] or ""
    return "" if is_quality_word(title) else spellings(title)[-1]


def says_tag(title: str) -> bool:
    return bool(_TAG.fullmatch(_word(title)))


def is_bookkeeping(title: str) -> bool:
    """A column that InfluxDB's exports always have, or a row number."""
    return fold(title) in ("result", "table", "index", "row", "#", "no", "no.")


@_remembered
def says_unit(title: str) -> bool:
    return bool(_UNIT_LABEL.fullmatch(_word(title)))


@_remembered
def looks_like_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(fold(unbracketed(cell))))


def unbracketed(cell: str) -> str:
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("[]", "()") else cell


def without_unit(title: str) -> tuple[str, str | None]:
    """A title and what its brackets hold.

    >>> without_unit("PI100 [bar(g)]"), without_unit("FI100")
    (('PI100', 'bar(g)'), ('FI100', None))
    """
    match = _BRACKETS.fullmatch(title)
    return (match[1], (match[2] or match[3] or "").strip() or None) if match else (title, None)


def _without_any_unit(title: str) -> tuple[str, str | None]:
    match = _BARE_UNIT.fullmatch(title)
    return (match[1], match[2]) if match else without_unit(title)


@_remembered
def unit_in(title: str) -> str | None:
    """The unit at the end of a title, in brackets or not.

    >>> unit_in("Value (kg/h)"), unit_in("FI100 kg/h"), unit_in("Boiler C")
    ('kg/h', 'kg/h', None)
    """
    unit = _without_any_unit(title)[1]
    return unit if unit and looks_like_unit(unit) else None


@_remembered
def spellings(title: str) -> tuple[str, ...]:
    r"""The tag names that a title may stand for, the most literal first.

    >>> spellings(r"\\PI01\FI100 ValueY (t/h)")[-1]
    'FI100'
    """
    bare = _without_any_unit(title)[0]
    stem = _without_any_unit(_SUFFIX.sub("", bare))[0]
    return tuple(dict.fromkeys([title, bare, stem, re.sub(r"^\\\\[^\\]+\\", "", stem)]))


class TagMatcher:
    """Finds the wanted tags among a file's names, in any letter case and with stray spaces."""

    def __init__(self, tags: Sequence[str]) -> None:
        self._exact = set(tags)
        self._folded: dict[str, str | None] = {}
        for tag in self._exact:  # Tags that differ only in case must be spelt exactly.
            self._folded[fold(tag)] = None if fold(tag) in self._folded else tag

    def match(self, titles: Iterable[str]) -> tuple[str, int] | None:
        """The tag that one of these titles names, and how loosely: 0 is letter for letter."""
        found = []
        for title in filter(None, titles):
            if title in self._exact:
                return title, 0
            tags = (self._folded.get(fold(name)) for name in spellings(title))
            found += [(tag, looseness) for looseness, tag in enumerate(tags, 1) if tag]
        return min(found, key=lambda match: match[1], default=None)
