"""Chooses the best single move for a flagged segment. The thresholds are this project's own judgement."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from monitor.advice.moves import LoadShift, Move, SupplyPair, ValveMove, supply_pairs, valve_moves
from monitor.advice.operating_point import OperatingPoint
from monitor.arrays import Codes, Floats, Mask
from monitor.balance.result import Flag, SegmentFlows
from monitor.balance.segments import flag_velocities, velocity_limits
from monitor.network.topology import Part

MARGIN = 0.1
"""Of a limit. A shift aims this far inside it, so that the usual swing of the load does not bring the flag back."""
_WORSE_BY = 0.05
"""Of its limit. A flagged segment that moves further out by less is no worse: flow meters are no more exact."""
_STEPS = 32
"""The amounts at which each shift is tried, before those that reach each segment's aim are interpolated."""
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
        self._is_flagged = np.isin(self._flag, _FLAGGED)
        repeated = self._outcomes([], [part], point.velocities([part], point.closed_inflow[:, np.newaxis]))
        self._repeats_record = repeated.flag == self._flag
        self._trials = [self._valve_trial(*each) for each in valve_moves(point, part)]
        self._trials += [self._shift_trials(pair) for pair in supply_pairs(point, part, highest_inflow)]

    def best(self, row: int) -> Offer | NoMove:
        """The best of the moves that clear the segment in this row of the site's list."""
        if not self._repeats_record[row, 0]:
            return NoMove.NOT_SOLVED
        if not self._trials:
            return NoMove.NOTHING_TO_MOVE
        ranked = []
        any_clears = False
        for trials in self._trials:
            clears = np.isin(trials.flag[row], (Flag.OK, Flag.CLOSED))
            any_clears |= bool(clears.any())
            for column in np.flatnonzero(clears & ~self._has_new_flag(trials)).tolist():
                ranked.append((self._rank(trials, row, column), trials, column))
        if not ranked:
            return NoMove.NEW_FLAGS if any_clears else NoMove.NONE_CLEARS
        _, trials, column = min(ranked, key=lambda each: each[0])
        cleared = self._cleared(trials, column)
        cleared[row] = False
        return Offer(
            move=trials.moves[column],
            speed=float(trials.speed[row, column]),
            also_clears=self._names(cleared),
            worsens=self._names(self._worsened(trials, column)),
        )

    def _rank(self, trials: _Trials, row: int, column: int) -> tuple[float, ...]:
        """The lower the better: harmless first, then proven, with a margin, clearing the most, and the smallest."""
        move = trials.moves[column]
        speed = trials.speed[row, column]
        aim = self._aims()[row, 0]
        is_short = speed < aim if self._flag[row, 0] == Flag.COLD_SPOT else speed > aim
        lacks_margin = is_short and trials.flag[row, column] == Flag.OK and not np.isclose(speed, aim, rtol=0.01)
        return (
            self._worsened(trials, column).sum(),
            isinstance(move, LoadShift) and not move.is_proven,
            lacks_margin,
            -self._cleared(trials, column).sum(),
            move.amount if isinstance(move, LoadShift) else len(move.isolates),
        )

    def _aims(self, margin: float = MARGIN) -> Floats:
        return np.where(self._flag == Flag.COLD_SPOT, self._lowest * (1 + margin), self._highest * (1 - margin))

    def _has_new_flag(self, trials: _Trials) -> Mask:
        is_new = np.isin(trials.flag, (*_FLAGGED, Flag.UNKNOWN)) & (trials.flag != self._flag)
        return np.asarray(is_new.any(axis=0))

    def _cleared(self, trials: _Trials, column: int) -> Mask:
        result: Mask = self._is_flagged[:, 0] & ~np.isin(trials.flag[:, column], _FLAGGED)
        return result

    def _worsened(self, trials: _Trials, column: int) -> Mask:
        change = trials.speed[:, column] - self._speed[:, 0]
        flag = trials.flag[:, column]
        colder = (flag == Flag.COLD_SPOT) & (change < -_WORSE_BY * self._lowest[:, 0])
        faster = (flag == Flag.BOTTLENECK) & (change > _WORSE_BY * self._highest[:, 0])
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
        amounts = [steps[1:]]
        for row in np.flatnonzero(self._is_flagged[:, 0] & np.isfinite(velocity).all(axis=1)).tolist():
            for margin in (MARGIN, MARGIN / 10):
                aim = self._aims(margin)[row, 0]
                amounts += [_crossings(steps, velocity[row], level) for level in (aim, -aim)]
        tried = np.unique(np.concatenate(amounts))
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
