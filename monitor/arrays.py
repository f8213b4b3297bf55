"""Array types and helpers. Throughout the package, the last axis of an array is the hour."""

from collections.abc import Hashable, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Arrays = TypeVar("Arrays", bound=Any)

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


def alike(codes: NDArray[Any]) -> list[tuple[list[Any], Ints]]:
    """Each distinct column of a [row, hour] array, with the hours that have it.

    >>> [(column, hours.tolist()) for column, hours in alike(np.array([[1, 0, 1]]))]
    [([0], [1]), ([1], [0, 2])]
    """
    if (codes == codes[:, :1]).all():
        return [(codes[:, 0].tolist(), np.arange(codes.shape[1]))]
    columns, which = np.unique(codes, axis=1, return_inverse=True)
    return [(column.tolist(), np.flatnonzero(which.ravel() == n)) for n, column in enumerate(columns.T)]


def cut(arrays: Arrays, hours: slice | Ints) -> Arrays:
    """A copy of a dataclass of arrays with only some of its hours."""
    parts = {field.name: getattr(arrays, field.name) for field in fields(arrays)}
    return replace(arrays, **{name: part[..., hours] for name, part in parts.items() if isinstance(part, np.ndarray)})


def joined(pieces: Sequence[Arrays]) -> Arrays:
    """The opposite of `cut`: one dataclass of arrays with the hours of several."""
    names = [field.name for field in fields(pieces[0]) if isinstance(getattr(pieces[0], field.name), np.ndarray)]
    return replace(pieces[0], **{name: np.concatenate([getattr(p, name) for p in pieces], axis=-1) for name in names})


def cells(rows: Sequence[int], hours: Ints) -> tuple[Ints, Ints]:
    """The index of some rows in some hours."""
    return np.array(rows, dtype=np.int64).reshape(-1, 1), hours


def matching_rows(ours: Sequence[Hashable], theirs: Sequence[Hashable]) -> tuple[list[int], list[int]]:
    """The places, in each of two lists of names, of the names in both. A repeated name is matched in turn.

    >>> matching_rows("abb", "bcba")
    ([0, 1, 2], [3, 0, 2])
    """
    waiting: dict[Hashable, list[int]] = {}
    for row, name in enumerate(theirs):
        waiting.setdefault(name, []).append(row)
    our_rows = []
    their_rows = []
    for row, name in enumerate(ours):
        if waiting.get(name):
            our_rows.append(row)
            their_rows.append(waiting[name].pop(0))
    return our_rows, their_rows
