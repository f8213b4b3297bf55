"""Interprets quality flags: words, OPC DA and HDA quality codes, and OPC UA status codes."""

import re
from collections.abc import Collection, Sequence

_GOOD_WORD = re.compile(r"(opc_?(quality|ua)?_?)?good.*|ok|okay|true|t|yes|y|g|valid|normal")
_CODE = re.compile(r"(-?\d{1,10})(?:\.0*)?|(0x[0-9a-f]{1,8})")
# OPC DA keeps the quality in bits 6 and 7, and OPC UA keeps the severity in bits 30 and 31.
_DA_QUALITY = 0xC0
_DA_UNCERTAIN = 0x40
_UA_UNCERTAIN = 2**30
_UA_BAD = 2**31


class UndecidedQualityError(ValueError):
    """A code such as 0 is good in one convention and bad in another, and the column does not show which it follows."""

    def __init__(self, value: str) -> None:
        super().__init__(f"quality {value} means good to some historians and bad to others")


def failure_reasons(qualities: Sequence[object], good: Collection[str] = ()) -> list[str | None]:
    """For each of a column's distinct values, why its samples have failed, or `None` if they have not.

    If `good` is given, those values are good and no others. Otherwise words, true and false, OPC DA and HDA
    qualities and OPC UA status codes are understood. Uncertain is a failure; an empty quality is none.

    >>> failure_reasons(["Good", "Bad Input", None, True, False])
    [None, 'Bad Input', None, None, 'quality false']

    0 is bad in OPC DA and as a flag, but good in OPC UA and as an error number. 1 is good only as a flag. They are
    judged by the other codes in the column, and raise `UndecidedQualityError` where those do not settle it.

    >>> failure_reasons([192, 0, 64]), failure_reasons([0, 0x80310000])
    ([None, 'Bad (0)', 'Uncertain (64)'], [None, 'Bad (0x80310000)'])
    >>> failure_reasons([0, 1], good=["1"])
    ['quality 0', None]
    """
    texts = [_text(quality) for quality in qualities]
    if good:
        allowed = {_meaning(text) for text in good}
        return [None if not text or _meaning(text) in allowed else _named(text) for text in texts]
    meanings = [_meaning(text) for text in texts]
    zero_is_good = _zero_is_good([code for code in meanings if isinstance(code, int)])
    return [
        _of_code(meaning, zero_is_good) if isinstance(meaning, int) else _of_word(text)
        for text, meaning in zip(texts, meanings, strict=True)
    ]


def _text(quality: object) -> str:
    return "" if quality is None or quality != quality else str(quality).strip()


def _meaning(text: str) -> int | str:
    """A code as 32 bits without a sign, since a database may keep a status code in a signed column."""
    word = text.casefold()
    match = _CODE.fullmatch(word)
    return (int(match[1]) if match[1] else int(match[2], 16)) % 2**32 if match else word


def _named(text: str) -> str:
    """The reason for a failure. A bare code or flag gets the word "quality" before it, to be understood alone."""
    meaning = _meaning(text)
    bare = isinstance(meaning, int) or len(meaning) == 1 or meaning in ("true", "false", "yes", "no")
    return f"quality {text.lower()}" if bare else text


def _of_word(text: str) -> str | None:
    return None if not text or _GOOD_WORD.fullmatch(text.casefold()) else _named(text)


def _zero_is_good(codes: list[int]) -> bool | None:
    shows_ua = any(code >= _UA_UNCERTAIN for code in codes)
    shows_da = any(code < _UA_UNCERTAIN and code & _DA_QUALITY == _DA_QUALITY for code in codes)
    return shows_ua if shows_ua != shows_da else None


def _of_code(code: int, zero_is_good: bool | None) -> str | None:
    if code >= _UA_UNCERTAIN:
        return f"{'Bad' if code >= _UA_BAD else 'Uncertain'} (0x{code:08X})"
    if code & _DA_QUALITY == _DA_QUALITY:
        return None
    like_zero = code & 0xFF == 0  # The higher bits are OPC UA's kinds of good, or OPC HDA's remarks.
    if zero_is_good is None and (like_zero or code == 1):
        raise UndecidedQualityError(str(code))
    if like_zero and zero_is_good:
        return None
    return f"{'Uncertain' if code & _DA_QUALITY == _DA_UNCERTAIN else 'Bad'} ({code})"
