"""Bores from nominal sizes and schedules, by ASME B36.10M and B36.19M as `fluids` tabulates them."""

import re
from fractions import Fraction
from functools import cache

from monitor.common.errors import Mistake

_SMALL = {6: 1 / 8, 8: 1 / 4, 10: 3 / 8, 15: 1 / 2, 20: 3 / 4, 25: 1, 32: 1.25, 40: 1.5, 50: 2, 65: 2.5, 80: 3, 90: 3.5}
"""DN to NPS. From DN100 on, DN is 25 times NPS."""
_SCHEDULES = (
    "5", "10", "20", "30", "40", "60", "80", "100", "120", "140", "160", "STD", "XS", "XXS", "5S", "10S", "40S", "80S",
)  # fmt: skip
_SIZE = re.compile(
    r"(?:DN\s*(?P<dn>\d+)|(?P<nps>NPS)?\s*(?P<inches>(?:\d+[\s-]+)?\d+/[1-9]\d?|\d+\.?\d*)\s*(?P<unit>IN(?:CH(?:ES)?)?\.?|\")?)"
    r"[\s,]*(?:(?:SCHEDULE|SCH\.?|S)[\s-]*(?P<schedule>\w+)|(?P<weight>STD|XXS|XS))?"
)
_FRACTIONS = str.maketrans({"½": " 1/2", "¼": " 1/4", "¾": " 3/4", "”": '"', "″": '"'})


def names_a_size(text: str) -> bool:
    """Whether a text is a nominal size. `8 in sch 40` is, but a plain `8 in` is a length."""
    return bool(re.search(r"(?i)^\s*(DN|NPS)|sch|std|xs", text))


def pipe_size(text: str) -> tuple[float, float]:
    """The inner and outer diameters in m. With no schedule it is 40, or standard weight in sizes that have no 40.

    >>> pipe_size("DN200") == pipe_size('8" sch 40'), round(pipe_size("1-1/2 in XS")[0], 4)
    (True, 0.0381)
    """
    match = _SIZE.fullmatch(text.translate(_FRACTIONS).strip().upper())
    if not match or not (match["dn"] or match["nps"] or match["unit"]):
        raise Mistake(f"'{text}' is not a pipe size", "Write it as DN200, DN200 sch 80 or 8 in sch 40.")
    if match["dn"]:
        inches = _SMALL.get(int(match["dn"]), int(match["dn"]) / 25)
    else:
        inches = float(sum(map(Fraction, re.split(r"[\s-]+", match["inches"]))))
    schedule = match["schedule"] or match["weight"]
    made_in = [name for name in _SCHEDULES if inches in _sizes(name)]
    if not made_in:
        raise Mistake(f"{text} is not a standard size", "Check it, or give the pipe's `inner_diameter`.")
    chosen = schedule or next((name for name in ("40", "STD") if name in made_in), "")
    if chosen not in made_in:
        raise Mistake(f"{text} is not a standard pipe", f"That size comes in schedules {', '.join(made_in)}.")
    return _sizes(chosen)[inches]


@cache
def _sizes(schedule: str) -> dict[float, tuple[float, float]]:
    from fluids.piping import schedule_lookup  # Late: most sites give bores.

    sizes, inner, outer, _ = schedule_lookup[schedule]
    return {size: (bore / 1000, outside / 1000) for size, bore, outside in zip(sizes, inner, outer, strict=True)}
