"""What the words above a column say: its job, its tag and its unit."""

import re
from collections.abc import Iterable, Sequence

from connectors.files.sheet import fold

_TIME = re.compile(r"time|date|stamp|epoch|zeit|datum|fecha|heure|^ts$|^t$|utc")
_VALUE_WORDS = "valuey|value|values|val|average|avg|mean|reading|wert|valeur|valor"
_QUALITY_WORDS = "quality|qual|status|statuscode|opcquality|qualitycode|isgood|good|qualität"
_TIME_WORDS = "timestamp|datetime|time|date"
_TAG = re.compile(
    r"(tag|point|item|sensor|signal|variable|meter|channel|node|series|pitag|var)(name|id|path)?|name|id|field|measurement"
)
_UNIT_LABEL = re.compile(r"(eng(ineering)?)?units?|uom|eu|einheit(en)?")
_SUFFIX = re.compile(rf"(?i)[\s_.:|-]+[(\[]?({_VALUE_WORDS}|{_QUALITY_WORDS}|{_TIME_WORDS})[)\]]?$")
_BRACKETS = re.compile(r"(.+?)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([ag]\))*)\))")
_UNIT = re.compile(
    r"(?:[a-z#]{1,6}[23]?(?:/[a-z]{1,4}[23]?)+|(?:m?bar|psi|[kmh]?pa|atm|inhg|mmhg)|(?:°|º|deg)[cfrk]|[cfk%]"
    r"|tph|k?pph|[kmg]wh?|mph|fps|t|kg|[km]?lbs?)(?:\(?[ag]\)?)?"
)


def _word(title: str) -> str:
    return re.sub(r"[\W_]", "", fold(without_unit(title)[0]))


def says_time(title: str) -> bool:
    return bool(_TIME.search(fold(title)))


def ends_with_time(title: str) -> bool:
    """`Timestamp` or `FI100 Time`, but not `Runtime`."""
    return bool(re.search(rf"(?i)(^|[\W_])({_TIME_WORDS})\W*$", without_unit(title)[0]))


def says_value(title: str) -> bool:
    return bool(re.fullmatch(f"(var|tag|float|real)?({_VALUE_WORDS})", _word(title)))


def says_quality(title: str) -> bool:
    """`Quality`, or `FI100 Quality`."""
    suffix = _SUFFIX.search(title)
    return is_quality_word(title) or bool(suffix and is_quality_word(suffix[1]))


def is_quality_word(title: str) -> bool:
    return bool(re.fullmatch(_QUALITY_WORDS, _word(title)))


def says_tag(title: str) -> bool:
    return bool(_TAG.fullmatch(_word(title)))


def is_bookkeeping(title: str) -> bool:
    """A column that InfluxDB's exports always have, or a row number."""
    return fold(title) in ("result", "table", "index", "row", "#", "no", "no.")


def says_unit(title: str) -> bool:
    return bool(_UNIT_LABEL.fullmatch(_word(title)))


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


def spellings(title: str) -> list[str]:
    r"""The tag names that a title may stand for, the most literal first.

    >>> spellings(r"\\PI01\FI100 ValueY (t/h)")[-1]
    'FI100'
    """
    bare = without_unit(title)[0]
    stem = without_unit(_SUFFIX.sub("", bare))[0]
    return list(dict.fromkeys([title, bare, stem, re.sub(r"^\\\\[^\\]+\\", "", stem)]))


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
