"""Chooses the best single move for a flagged segment. The thresholds are this project's own judgement."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from monitor.advice.moves import LoadShift, Move, SupplyPair, ValveMove, supply_pairs, valve_moves
from monitor.advice.operating_point import OperatingPoint
from monitor.arrays import Codes, Floats, Mask
from monitor.balance.result import Flag, SegmentFlows
from monitor.balance.segments import flag_velocities, velocity_limits
from monitor.network.topology import Part

_MARGIN = 0.1
"""Of a limit. A shift aims this far inside it, so that the usual swing of the load does not bring the flag back."""
_LEAST_MARGIN = 0.01
"""Of a limit: the aim where the full margin would flag another pipe, and the allowance for interpolating an amount."""
_WORSE_BY = 0.05
"""Of its limit. A flagged segment that moves further out by less is no worse: flow meters are no more exact."""
_STEPS = 32
"""The amounts at which each shift is tried, before those that reach each segment's aim are interpolated."""
_MOST_BETWEEN = 64
"""Of the interpolated amounts. More are thinned out, which bounds the work where very many segments are flagged."""
_FLAGGED = (Flag.COLD_SPOT, Flag.BOTTLENECK)


class NoMove(Enum):
    """Why no move is offered."""

    NOTHING_TO_MOVE = auto()
    NONE_CLEARS = auto()
    NEW_FLAGS = auto()
    NOT_SOLVED = auto()
    """The flow is the model's, or the solver does not repeat the flag that is on record."""
    MOSTLY_ESTIMATED = auto()


@dataclass(frozen=True)
class Offer:
    """A move that clears a segment's flag, and creates no other."""

    move: Move
    speed: float
    """m/s in that segment afterwards."""
    also_clears: tuple[str, ...]
    worsens: tuple[str, ...]
    """Segments that are flagged already, and would be further from their limits."""


@dataclass(frozen=True)
class _Trials:
    """Moves with their outcomes, as [segment, move]."""

    moves: Sequence[Move]
    speed: Floats
    flag: Codes


class MoveSearch:
    """Tries every single move in one part, once for all of its flagged segments."""

    def __init__(self, point: OperatingPoint, part: Part, recorded: SegmentFlows, highest_inflow: Floats) -> None:
        """`recorded` ends with the point's hour. `highest_inflow` is the most that each port has lately given."""
        self._point = point
        self._flag = recorded.flag[:, -1:]
        self._speed = np.abs(recorded.velocity[:, -1:])
        self._lowest, self._highest = (limit[:, np.newaxis] for limit in velocity_limits(point.site))
        self._best: dict[int, tuple[list[float], Offer]] = {}
        self._clearable: set[int] = set()
        self._has_moves = False

        repeated = flag_velocities(point.site, point.velocities([part], point.closed_inflow[:, np.newaxis]))
        self._targets = np.flatnonzero(np.isin(self._flag, _FLAGGED) & (repeated == self._flag)).tolist()
        if self._targets:
            for trials in self._every_trial(part, highest_inflow):
                self._has_moves = True
                self._keep_best(trials)

    def best(self, row: int) -> Offer | NoMove:
        """The best of the moves that clear the segment in this row of the site's list."""
        if row in self._best:
            return self._best[row][1]
        if row not in self._targets:
            return NoMove.NOT_SOLVED
        if not self._has_moves:
            return NoMove.NOTHING_TO_MOVE
        return NoMove.NEW_FLAGS if row in self._clearable else NoMove.NONE_CLEARS

    def _every_trial(self, part: Part, highest_inflow: Floats) -> Iterator[_Trials]:
        """A move that involves pipes of unknown flow is not tried."""
        for move, new_parts, velocity in valve_moves(self._point, part):
            if self._are_known(new_parts):
                yield self._valve_trial(move, new_parts, velocity)
        for pair in supply_pairs(self._point, part, highest_inflow):
            if self._are_known(pair.parts):
                yield self._shift_trials(pair)

    def _are_known(self, parts: Sequence[Part]) -> bool:
        return not any((self._flag[self._point.rows(part)] == Flag.UNKNOWN).any() for part in parts)

    def _keep_best(self, trials: _Trials) -> None:
        is_flagged = np.isin(trials.flag, _FLAGGED)
        is_new = (is_flagged | (trials.flag == Flag.UNKNOWN)) & (trials.flag != self._flag)
        is_harmless = ~is_new.any(axis=0)
        cleared = np.isin(self._flag, _FLAGGED) & np.isin(trials.flag, (Flag.OK, Flag.CLOSED))
        worsened = self._worsened(trials)
        lacks_margin = self._lacks_margin(trials)
        worsened_count = worsened.sum(axis=0)
        is_unproven = np.array([isinstance(move, LoadShift) and not move.is_proven for move in trials.moves])
        flags_left = is_flagged.sum(axis=0)
        size = np.array([move.amount if isinstance(move, LoadShift) else 0.0 for move in trials.moves])
        for row in self._targets:
            if cleared[row].any():
                self._clearable.add(row)
            columns = np.flatnonzero(cleared[row] & is_harmless)
            if not len(columns):
                continue
            # The criteria in their order of weight. The lower each is, the better.
            criteria = np.array([worsened_count, is_unproven, lacks_margin[row], flags_left, size])
            column = columns[np.lexsort(criteria[::-1, columns])[0]]
            rank = criteria[:, column].tolist()
            if row not in self._best or rank < self._best[row][0]:
                offer = Offer(
                    move=trials.moves[column],
                    speed=float(trials.speed[row, column]),
                    also_clears=self._names(cleared[:, column] & (np.arange(len(cleared)) != row)),
                    worsens=self._names(worsened[:, column]),
                )
                self._best[row] = rank, offer

    def _aims(self, margin: float) -> Floats:
        return np.where(self._flag == Flag.COLD_SPOT, self._lowest * (1 + margin), self._highest * (1 - margin))

    def _lacks_margin(self, trials: _Trials) -> Mask:
        aim = self._aims(_MARGIN - _LEAST_MARGIN)
        is_short = np.where(self._flag == Flag.COLD_SPOT, trials.speed < aim, trials.speed > aim)
        result: Mask = is_short & (trials.flag == Flag.OK)
        return result

    def _worsened(self, trials: _Trials) -> Mask:
        change = trials.speed - self._speed
        colder = (trials.flag == Flag.COLD_SPOT) & (change < -_WORSE_BY * self._lowest)
        faster = (trials.flag == Flag.BOTTLENECK) & (change > _WORSE_BY * self._highest)
        result: Mask = colder | faster
        return result

    def _names(self, chosen: Mask) -> tuple[str, ...]:
        return tuple(self._point.site.segments[row].id for row in np.flatnonzero(chosen))

    def _valve_trial(self, move: ValveMove, new_parts: Sequence[Part], velocity: Floats) -> _Trials:
        trial = self._outcomes([move], new_parts, velocity)
        if not move.opens:
            row = self._point.row_of[move.segment.id]
            trial.speed[row] = 0.0
            trial.flag[row] = Flag.CLOSED
        return trial

    def _shift_trials(self, pair: SupplyPair) -> _Trials:
        """Even steps, and the amounts between them at which each flagged segment reaches its aim, or just clears."""
        steps = np.linspace(0.0, pair.most, _STEPS + 1)
        velocity = pair.velocities(self._point, steps)
        amounts = []
        for margin in (_MARGIN, _LEAST_MARGIN):
            aims = self._aims(margin)[:, 0]
            for row in self._targets:
                amounts += [_crossings(steps, velocity[row], level) for level in (aims[row], -aims[row])]
        between = np.unique(np.concatenate(amounts))
        tried = np.union1d(steps[1:], between[:: 1 + len(between) // _MOST_BETWEEN])
        moves = [pair.shift(amount) for amount in tried.tolist()]
        return self._outcomes(moves, pair.parts, pair.velocities(self._point, tried))

    def _outcomes(self, moves: Sequence[Move], solved: Sequence[Part], velocity: Floats) -> _Trials:
        """Segments outside the parts that were solved stay as they are on record."""
        inside = np.zeros((len(velocity), 1), dtype=bool)
        for part in solved:
            inside[self._point.rows(part)] = True
        return _Trials(
            moves=moves,
            speed=np.where(inside, np.abs(velocity), self._speed),
            flag=np.where(inside, flag_velocities(self._point.site, velocity), self._flag),
        )


def _crossings(x: Floats, y: Floats, level: float) -> Floats:
    """Where straight lines between the points pass a level.

    >>> _crossings(np.array([0.0, 2.0, 4.0]), np.array([1.0, 5.0, 6.0]), 2.0).tolist()
    [0.5]
    """
    above = y - level
    before = np.flatnonzero(above[:-1] * above[1:] < 0)
    share = above[before] / (above[before] - above[before + 1])
    return x[before] + share * (x[before + 1] - x[before])
