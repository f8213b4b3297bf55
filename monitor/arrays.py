"""Array types and helpers. Throughout the package, the last axis of an array is the hour."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Codes = NDArray[np.uint8]
Mask = NDArray[np.bool_]
Texts = NDArray[Any]
"""An object array of `str`, with `None` where there is nothing to say."""


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """The quotient, unknown (NaN) where the denominator is zero."""
    out = np.full(np.broadcast_shapes(numerator.shape, denominator.shape), np.nan)
    np.divide(numerator, denominator, out=out, where=denominator != 0)
    return out


def trailing(pick: np.ufunc, values: Floats, hours: int) -> Floats:
    """For each hour, the `np.fmax` or `np.fmin` of the `hours` before it, NaN where there are none.

    >>> trailing(np.fmax, np.array([3.0, 1.0, np.nan, 2.0, 0.0]), 2).tolist()
    [nan, 3.0, 3.0, 1.0, 2.0]
    """
    out = np.full_like(values, np.nan)
    out[..., 1:] = values[..., :-1]
    covered = 1
    while covered < hours:
        step = min(covered, hours - covered)
        out[..., step:] = pick(out[..., step:], out[..., :-step])
        covered += step
    return out


def runs(mask: Mask) -> tuple[Ints, Ints]:
    """The starts and (exclusive) ends of the runs of true values.

    >>> [part.tolist() for part in runs(np.array([True, False, True, True]))]
    [[0, 2], [1, 4]]
    """
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]
