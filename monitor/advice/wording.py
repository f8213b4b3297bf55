"""Advice in sentences, in the units that a site's people see."""

import math
from collections.abc import Callable, Sequence

from monitor.advice.moves import LoadShift, Move
from monitor.advice.onset import Beginning, Contribution, Factor, Onset
from monitor.advice.peaks import PeakAdvice
from monitor.advice.search import NoMove, Offer
from monitor.advice.segments import SegmentAdvice
from monitor.balance.result import Flag
from monitor.units.display import PERCENT, Display, decimals_for, show

_MOST_NAMED = 4
"""More names than this make a sentence hard to read."""
_NO_MOVE = {
    NoMove.NOTHING_TO_MOVE: "There is no valve to move, and no load to shift.",
    NoMove.NONE_CLEARS: "No single move of a valve, or of load between supplies, clears it.",
    NoMove.NEW_FLAGS: "Every single move that clears it would flag another pipe.",
    NoMove.NOT_SOLVED: "No move was tried, since the balance alone does not give this pipe's flow.",
    NoMove.MOSTLY_ESTIMATED: "No move is offered while most of this header's flow is estimated.",
}


def flow_sentence(advice: SegmentAdvice, units: Display) -> str:
    """How much more or less flow would clear it."""
    if math.isnan(advice.needed_flow):
        return "The flow that would clear it is unknown."
    change = _rounded(abs(advice.needed_flow - advice.flow), units, math.ceil)
    if advice.flag == Flag.COLD_SPOT:
        return f"{change} more would clear it: at least {_rounded(advice.needed_flow, units, math.ceil)} in all."
    return f"{change} less would clear it: at most {_rounded(advice.needed_flow, units, math.floor)} in all."


def peak_sentence(advice: PeakAdvice, units: Display) -> str:
    """How much less flow at the peak would clear it."""
    if math.isnan(advice.needed_flow):
        return "The flow that would clear it is unknown."
    change = _rounded(advice.peak_flow - advice.needed_flow, units, math.ceil)
    most = _rounded(advice.needed_flow, units, math.floor)
    return f"{change} less at the peak would clear it: at most {most} in all."


def _rounded(flow: float, units: Display, direction: Callable[[float], int]) -> str:
    """A flow rounded to its safe side, so that an operator who follows the figure does clear the flag."""
    number = units.flow.from_si(flow)
    per_unit = 10 ** decimals_for(number, units.flow)
    return show(direction(number * per_unit) / per_unit * units.flow.scale, units.flow)


def move_sentence(offer: Offer | NoMove, units: Display) -> str:
    """The move and what it would do, or why there is none."""
    if isinstance(offer, NoMove):
        return _NO_MOVE[offer]
    move = offer.move
    outcome = f"this pipe then runs at {show(offer.speed, units.velocity)}" if offer.speed else "this pipe is then shut"
    sentences = [f"{_action(move, units)}: {outcome}, with no new flag."]
    if offer.also_clears:
        sentences.append(f"It also clears {_listed(offer.also_clears)}.")
    if offer.worsens:
        sentences.append(f"It makes {_listed(offer.worsens)} worse.")
    if isinstance(move, LoadShift):
        if move.needs_start:
            sentences.append(f"Check that {move.raised.id} can run: it gives no steam at present.")
        elif not move.is_proven:
            sentences.append(f"Check that {move.raised.id} can give that much: it has not lately.")
    elif move.isolates:
        sentences.append(f"It cuts off {_listed(move.isolates)}, idle at present.")
    return " ".join(sentences)


def onset_sentence(onset: Onset, units: Display) -> str:
    """What changed when it began."""
    if onset.beginning is Beginning.UNKNOWN:
        return "What changed is unknown: nothing just before it can be compared."
    if onset.beginning is Beginning.START_UP:
        return "It began when the header was started up."
    speeds = f"from {show(onset.speed_before, units.velocity)} to {show(onset.speed_after, units.velocity)}"
    if onset.beginning is Beginning.DRIFT:
        return f"It drifted over its limit, {speeds}, with no sudden change."
    if onset.beginning is Beginning.UNTRACED:
        return f"It went {speeds} by the model. The cause is not traced."
    if not onset.changes:
        return f"It went {speeds}, and no single change explains that."
    return f"It began when {', and '.join(_change(change, units) for change in onset.changes)}."


def _action(move: Move, units: Display) -> str:
    if isinstance(move, LoadShift):
        return f"Shift {show(move.amount, units.flow)} from {move.lowered.id} to {move.raised.id}"
    return f"{'Open' if move.opens else 'Shut'} the valve in {move.segment.id}"


def _change(change: Contribution, units: Display) -> str:
    if change.cause in (Factor.VALVE_OPENED, Factor.VALVE_SHUT):
        return f"{change.subject} was {'opened' if change.cause is Factor.VALVE_OPENED else 'shut'}"
    way = "rose" if change.after > change.before else "fell"
    if change.cause is Factor.DENSITY:
        return f"the steam's density {way} by {show(abs(change.after / change.before - 1), PERCENT, 0)}"
    subject = "the unmetered flow" if change.cause is Factor.IMBALANCE else change.subject
    remark = " (estimated)" if change.is_estimated else ""
    return f"{subject} {way} from {show(change.before, units.flow)} to {show(change.after, units.flow)}{remark}"


def _listed(names: Sequence[str]) -> str:
    """The first few names, and how many more there are.

    >>> _listed("abcdef")
    'a, b, c, d and 2 more'
    """
    rest = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + rest
