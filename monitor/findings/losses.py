"""Findings on steam that no meter sees."""

import math
from collections.abc import Iterator
from dataclasses import replace

from monitor.diagnosis import slopes
from monitor.diagnosis.account import Account
from monitor.diagnosis.circuit import SIGMAS_IN_95
from monitor.diagnosis.faults import ALWAYS, Fault
from monitor.diagnosis.split import Amount, DatedChange, Split
from monitor.findings.finding import Finding, Words, Writer, with_uncertainty
from monitor.units.conversion import T_H
from monitor.units.display import PERCENT, show, usual_decimals

# These thresholds are this project's own judgement. They decide what is said, and change no estimate.
_REPORTING_THRESHOLD = 0.005
"""A flow under this share of its section's supply is not reported."""
_MOSTLY_METER_ERROR = 0.5
"""A steady loss may be a zero error, if over this share of it appears only once a span error is corrected."""
_WITHIN_METER_ERROR = 0.05
"""A loss under this share of the supply could be one large meter's error."""
_REVERSAL = 0.7
"""A step up has ended once a later step down takes back this share of it."""
_DEDUCTIONS = {"known_loss": "known loss", "condensate": "modelled condensate", "meter_errors": "meter errors"}


class LossWriter(Writer):
    """Words each section's unmetered flow: steady, following the weather or a meter, or changing at a date."""

    def findings(self) -> Iterator[Finding]:
        for split in self.diagnosis.splits:
            account = split.account
            steady = split.parts["steady"]
            weather = split.parts["weather"]
            if _is_reportable(account, steady):
                yield self._steady(split)
            if split.base is not None and _is_reportable(account, weather):
                yield self._finding(account, "weather_flow", weather, self._weather(split, split.base))
            yield from (self._change(split, change) for change in _changes(split))
            yield from (self._in_step(account, f) for f in self.diagnosis.in_step if f.only_in == account.section)

    def _finding(self, account: Account, kind: str, amount: Amount, words: Words) -> Finding:
        return Finding(
            period=self.hours,
            zone=account.section.zone,
            kind=kind,
            words=words,
            size=amount.value / T_H,
            uncertainty=amount.uncertainty / T_H,
            unit="t/h",
            steam=0.0 if self._feeds_another_header(account) else abs(amount.value),
        )

    def _feeds_another_header(self, account: Account) -> bool:
        """Steam that an unmetered transfer may take is not lost, and cannot be priced as if it were."""
        streams = self.site.streams
        return any(row < len(streams) and streams[row].is_internal for row in account.left_out)

    def _steady(self, split: Split) -> Finding:
        account = split.account
        steady = split.parts["steady"]
        unit = self.units.flow
        from_meters = -split.parts["meter_errors"].value / steady.value
        spans = (f for f in self.diagnosis.faults if f.flow in account.rows and not f.is_reversed)
        if from_meters <= _MOSTLY_METER_ERROR or not any(fault.course == ALWAYS for fault in spans):
            return self._finding(account, "unmetered_flow", steady, self._steady_words(split))
        words = Words(
            f"Either {account.section.name} steadily {'loses' if steady.value > 0 else 'gains'} "
            f"{with_uncertainty(steady, unit)}, or its faulty meter's zero is off too.",
            "This flow appears only once that meter's span is put right. "
            f"As read, the imbalance is {show(split.parts['imbalance'].value, unit)}.",
            "Calibrate that meter at several loads before looking for leaks.",
        )
        certain = abs(steady.value) * max(1 - from_meters, 0.0)
        return replace(self._finding(account, "unmetered_flow", steady, words), steam=certain)

    def _steady_words(self, split: Split) -> Words:
        account = split.account
        steady = split.parts["steady"]
        unit = self.units.flow
        amount = with_uncertainty(steady, unit)
        name = account.section.name
        share = abs(steady.value) / account.supply
        visible = 0.5 * 10.0 ** -usual_decimals(unit, 2) * unit.scale
        besides = [
            f"{show(split.parts[key].value, unit, 2)} of {words}"
            for key, words in _DEDUCTIONS.items()
            if abs(split.parts[key].value) > visible
        ]
        evidence = f"That is {show(share, PERCENT, 0)} of the supply, over {len(account.hours):,} hours"
        evidence += f", after {' and '.join(besides)}." if besides else "."
        if len(account.hours) < slopes.LEAST_HOURS_FOR_SLOPES:
            evidence += " The period is too short to rule out a meter's error."
        if steady.value < 0:
            action = "Look for a supply with no meter, a passing let-down valve, or an offset in a large meter."
            return Words(f"{name} steadily gives out {amount} more than is metered into it.", evidence, action)
        if users := ", ".join(self.flows[n].id for n in account.left_out):
            sentence = f"{amount} leaves {name} unmetered, with what is drawn by {users}."
            return Words(sentence, evidence, "Get a reading of those users, to tell how much of it is lost.")
        heat = next((each for each in self.diagnosis.heat if each.zone == account.section.zone), None)
        if heat and math.isfinite(heat.implied) and not heat.is_boiler:
            decimals = 2 if self.site.units == "metric" else 0
            implied, usual = (show(each, self.units.enthalpy, decimals) for each in (heat.implied, heat.usual))
            evidence += f" The imbalance holds {implied}, and the steam supplied {usual}."
        action = "Survey the traps, vents and relief valves, and look for users with no meter."
        if share < _WITHIN_METER_ERROR:
            action = "Check the largest meters first: a few per cent on one would explain it. Then look for leaks."
        return Words(f"{name} steadily loses {amount} that no meter sees.", evidence, action)

    def _weather(self, split: Split, base: float) -> Words:
        weather = split.parts["weather"]
        unit = self.units.flow
        degree = self.units.temperature_difference
        way = "takes an unmetered"
        action = "Meter the tracing and heating, and see that they are shut off in mild weather."
        if users := ", ".join(self.flows[n].id for n in split.account.left_out):
            action = f"This includes what is drawn by {users}. Get hourly readings of those users to tell the rest."
        if weather.value < 0:
            way = "meters a surplus of"
            action = "Check the meters of the consumers that heat, and their protection from frost."
        return Words(
            f"In the cold, {split.account.section.name} {way} {with_uncertainty(weather, unit)}, "
            "on average over the period.",
            f"The imbalance now changes by {show(split.per_degree * degree.scale, unit, 2)} for each "
            f"{degree.name} of air below about {show(base, self.units.temperature, 0)}.",
            action,
        )

    def _in_step(self, account: Account, fault: Fault) -> Finding:
        flow = self.flows[fault.flow]
        name = account.section.name
        inflow = float(account.inflows(self.diagnosis.evidence.flows)[account.rows == fault.flow].mean())
        amount = Amount(fault.share * inflow, SIGMAS_IN_95 * fault.sigma * abs(inflow))
        share = with_uncertainty(Amount(fault.share, SIGMAS_IN_95 * fault.sigma), PERCENT)
        too_much = "by too much for a span error. The two may only share a cause, such as changes of load."
        words = Words(
            f"{name} {'loses' if amount.value > 0 else 'gains'} an unmetered {share} of the flow of {flow.id}.",
            "The imbalance rises and falls with that flow, but "
            + ("the balance at its other end does not." if fault.is_plausible else too_much),
            "Look for spray water, a by-pass or a branch with no meter beside it."
            if fault.is_plausible
            else f"Check the unit and range of {flow.tag}, that it is not counted twice, and for a by-pass.",
        )
        return replace(self._finding(account, "unmetered_flow", amount, words), stream=flow.id)

    def _change(self, split: Split, change: DatedChange) -> Finding:
        size = change.size.value
        undone = (
            c.hour
            for c in _changes(split)
            if c.hour > change.hour and not c.is_ramp and c.size.value < -_REVERSAL * size < 0
        )
        end = next(undone, None)
        period = self.period(change.hour, end or math.inf)
        finding = self._finding(split.account, "unmetered_flow", change.size, self._change_words(split, change, end))
        return replace(finding, period=period, steam=max(size, 0.0) * (len(period) / len(self.hours) if end else 1.0))

    def _change_words(self, split: Split, change: DatedChange, end: int | None) -> Words:
        subject = f"The unmetered flow from {split.account.section.name}"
        date = self.date(change.hour)
        amount = with_uncertainty(change.size, self.units.flow)
        rose = change.size.value > 0
        if change.is_ramp:
            return Words(
                f"{subject} has {'grown' if rose else 'shrunk'} by {amount} since about {date}.",
                "The change is gradual, and cannot be tied to any one meter's flow.",
                "Look for failing traps, a growing leak or a seasonal user." if rose else "Check for a drifting meter.",
            )
        until = f", until {self.date(end)}" if end else ""
        evidence = f"The imbalance stepped at about {self.date(change.hour, '%H:%M')}"
        evidence += ", and the step cannot be tied to any one meter's flow."
        action = "Confirm from that day's log what was shut or repaired, such as tracing or a leak."
        if rose:
            action = "Look in that day's log for a new leak, an opened vent or tracing switched on."
        for other in self.diagnosis.splits:
            if other is not split and any(change.is_opposite(each) for each in _changes(other)):
                evidence += f" That of {other.account.section.name} stepped the other way."
                action = f"Look for a by-pass or a passing valve that joins it to {other.account.section.name}."
        return Words(f"{subject} {'rose' if rose else 'fell'} by {amount} on {date}{until}.", evidence, action)


def _is_reportable(account: Account, amount: Amount) -> bool:
    return amount.is_clear and abs(amount.value) > _REPORTING_THRESHOLD * account.supply


def _changes(split: Split) -> list[DatedChange]:
    return [change for change in split.changes if _is_reportable(split.account, change.size)]
