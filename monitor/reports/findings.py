"""A diagnosis in sentences, in the site's units, with the costliest finding first."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from monitor.clock import DAY, HOUR, Hours
from monitor.diagnosis import slopes, split
from monitor.diagnosis.account import Account
from monitor.diagnosis.circuit import SIGMAS_IN_95, circuit_of
from monitor.diagnosis.diagnose import Diagnosis
from monitor.diagnosis.faults import Fault
from monitor.diagnosis.heat import HeatAccount
from monitor.diagnosis.split import Amount, DatedChange, Split
from monitor.network.topology import Zone, topology
from monitor.physics import steam
from monitor.reports.costs import zone_costs
from monitor.site.display import PERCENT, display_units, show
from monitor.site.units import GJ_H, T_H, Unit

_WORTH_SAYING = 0.005
"""Of a section's supply."""


@dataclass(frozen=True)
class Finding:
    period: Hours
    zone: Zone
    kind: str
    sentence: str
    evidence: str
    action: str
    stream: str | None = None
    size: float = math.nan
    uncertainty: float = math.nan
    unit: str | None = None
    """Of these two, which are metric."""
    steam: float = 0.0
    """kg/s lost or misbooked: now, or on average if it comes and goes. Lost heat counts as the steam that holds it."""
    cost: float = math.nan
    """Of that steam, for each day."""
    heat: float = 0.0


def findings_of(diagnosis: Diagnosis) -> list[Finding]:
    found = [_priced(diagnosis, finding) for finding in _Writer(diagnosis).findings()]
    all_priced = not any(math.isnan(finding.cost) for finding in found)
    return sorted(found, key=lambda finding: -(finding.cost if all_priced else finding.heat))


def _enthalpy(diagnosis: Diagnosis, zone: Zone) -> float:
    header = max(map(diagnosis.evidence.site.header_by_id.__getitem__, zone.headers), key=lambda h: h.pressure)
    return float(steam.vapour(header.pressure, header.nominal_temperature).enthalpy)


def _priced(diagnosis: Diagnosis, finding: Finding) -> Finding:
    heat, price = (
        finding.steam * _enthalpy(diagnosis, finding.zone),
        zone_costs(diagnosis.evidence.site, finding.zone).price,
    )
    cost = DAY * price.amount * (heat if price.of_heat else finding.steam) if price else math.nan
    return replace(finding, heat=heat, cost=cost)


def _with_doubt(amount: Amount, unit: Unit) -> str:
    decimals = 1 if abs(amount.value / unit.scale) >= 2 else 2 if abs(amount.value / unit.scale) >= 0.2 else 3
    return f"{abs(amount.value) / unit.scale:,.{decimals}f} ± {show(amount.uncertainty, unit, decimals)}"


class _Writer:
    def __init__(self, diagnosis: Diagnosis) -> None:
        self._diagnosis, self._site, self._hours = diagnosis, diagnosis.evidence.site, diagnosis.evidence.hours
        self._units, self._flows = display_units(self._site), circuit_of(self._site).flows

    def findings(self) -> Iterator[Finding]:
        for fault in self._diagnosis.faults:
            group = [fault, *fault.rivals]
            yield from (self._meter(each, [other for other in group if other is not each]) for each in group)
        for each in self._diagnosis.splits:
            yield from self._losses(each)
        for account in self._diagnosis.heat:
            yield from self._heat(account)
        yield from self._sensors()
        short = [each.account for each in self._diagnosis.splits if len(each.account.hours) < slopes.LEAST_HOURS]
        yield from map(self._too_little, [*self._diagnosis.too_short, *short])

    def _time(self, hour: int) -> int:
        return self._hours.start + hour * HOUR

    def _date(self, hour: int) -> str:
        return f"{self._site.clock.local(self._time(hour)):%Y-%m-%d}"

    def _zone(self, header: str) -> Zone:
        return topology(self._site).zones[topology(self._site).zone_of(header)]

    def _meter(self, fault: Fault, rivals: list[Fault]) -> Finding:
        flow, course, error = (
            self._flows[fault.flow],
            fault.course,
            Amount(fault.error, SIGMAS_IN_95 * fault.error_sigma),
        )
        off = f"{_with_doubt(error, PERCENT)} {'high' if fault.error > 0 else 'low'}"
        how = {
            "always": f"reads {off}",
            "since": f"has read {off} since {self._date(course.hour)}",
            "until": f"read {off} until {self._date(course.hour)}",
            "drift": f"has drifted since about {self._date(course.hour)}, and now reads {off}",
        }[course.kind]
        readings = self._diagnosis.evidence.flows[fault.flow]
        misbooked = abs(fault.share * float(np.nanmean(np.abs(readings))))
        evidence = (
            "The balances round it do not close within the meters' accuracy, and do once it is set aside."
            if fault.by_closure
            else "The imbalance rises and falls with this meter's flow."
            " An unmetered flow that keeps step with it would look the same."
        )
        evidence += (
            f" Its accuracy is {show(flow.accuracy, PERCENT)}; {show(misbooked, self._units.flow, 2)} is misbooked."
        )
        tags = " and ".join(self._flows[each.flow].tag or "" for each in (fault, *rivals))
        sentence = f"The meter of {flow.id} ({flow.tag}) {how}."
        if rivals:
            others = " or ".join(self._flows[each.flow].id for each in rivals)
            sentence = f"{sentence[:-1]}, or else the fault is in that of {others}."
            evidence += " The data cannot tell these meters apart."
        action = f"Calibrate {tags}: check the range, the impulse lines and the density compensation."
        has_ended = course.kind == "until"
        period = (
            Hours(self._hours.start, self._time(course.hour))
            if has_ended
            else Hours(self._time(course.hour), self._hours.end)
        )
        return Finding(
            period, self._zone(flow.header), "meter_error", sentence, evidence,
            "Correct any accounts that rest on its earlier readings." if has_ended else action,
            flow.id, 100 * error.value, 100 * error.uncertainty, "%", 0.0 if has_ended else misbooked,
        )  # fmt: skip

    def _losses(self, found: Split) -> Iterator[Finding]:
        account, unit = found.account, self._units.flow
        name, steady, weather = account.section.name, found.parts["steady"], found.parts["weather"]

        def is_worth_saying(amount: Amount) -> bool:
            return amount.is_clear and abs(amount.value) > _WORTH_SAYING * account.supply

        def finding(kind: str, amount: Amount, sentence: str, evidence: str, action: str) -> Finding:
            sizes = amount.value / T_H, amount.uncertainty / T_H
            return Finding(
                self._hours,
                account.section.zone,
                kind,
                sentence,
                evidence,
                action,
                None,
                *sizes,
                "t/h",
                abs(amount.value),
            )

        by_meters = found.parts["meter_errors"].value
        if is_worth_saying(steady) and by_meters / steady.value < -0.5:
            doubtful = finding(
                "unmetered_flow", steady,
                f"Either {name} steadily {'loses' if steady.value > 0 else 'gains'} {_with_doubt(steady, unit)}, "
                "or its faulty meter's zero is off too.",
                "This flow appears only once that meter's span is put right. "
                f"As read, the imbalance is {show(found.parts['imbalance'].value, unit)}.",
                "Calibrate that meter at several loads before looking for leaks.",
            )  # fmt: skip
            yield replace(doubtful, steam=abs(steady.value) * max(1 + by_meters / steady.value, 0.0))
        elif is_worth_saying(steady):
            yield finding("unmetered_flow", steady, *self._steady(found))
        if found.base is not None and is_worth_saying(weather):
            slope = found.per_degree / unit.scale * self._units.temperature_difference.scale
            way = "takes an unmetered" if weather.value > 0 else "meters a surplus of"
            yield finding(
                "weather_flow", weather,
                f"In the cold, {name} {way} {_with_doubt(weather, unit)}, on average over the period.",
                f"The imbalance now changes by {slope:z,.2f} {unit.name} for each "
                f"{self._units.temperature_difference.name} of air "
                f"below about {show(found.base, self._units.temperature, 0)}.",
                "Meter the tracing and heating, and see that they are shut off in mild weather." if weather.value > 0
                else "Check the meters of the consumers that heat, and their protection from frost.",
            )  # fmt: skip
        changes = [change for change in found.changes if is_worth_saying(change.size)]
        for change in changes:
            later = [
                c
                for c in changes
                if c.hour > change.hour and not c.is_ramp and c.size.value < -0.7 * change.size.value < 0
            ]
            end = self._time(later[0].hour) if later else self._hours.end
            period, rose = Hours(self._time(change.hour), end), change.size.value > 0
            lost = change.size.value * rose * (len(period) / len(self._hours) if later else 1.0)
            yield replace(
                finding("unmetered_flow", change.size, *self._change(name, change, later)), period=period, steam=lost
            )

    def _steady(self, found: Split) -> tuple[str, str, str]:
        account, unit, parts = found.account, self._units.flow, found.parts
        amount, name = _with_doubt(parts["steady"], unit), account.section.name
        taken_off = {"known_loss": "known loss", "condensate": "modelled condensate", "meter_errors": "meter errors"}
        besides = [
            f"{show(parts[key].value, unit, 2)} of {words}"
            for key, words in taken_off.items()
            if abs(parts[key].value) > 0.005 * unit.scale
        ]
        share = show(abs(parts["steady"].value) / account.supply, PERCENT, 0)
        evidence = f"That is {share} of the supply, over {len(account.hours):,} hours"
        evidence += f", after {' and '.join(besides)}." if besides else "."
        if account.left_out:
            evidence += f" It includes {', '.join(self._flows[n].id for n in account.left_out)}, with no working meter."
        if len(account.hours) < slopes.LEAST_HOURS:
            evidence += " The period is too short to rule out a meter's error."
        if parts["steady"].value < 0:
            action = "Look for a supply with no meter, a passing let-down valve, or an offset in a large meter."
            return f"{name} steadily gives out {amount} more than is metered into it.", evidence, action
        heat = next((each for each in self._diagnosis.heat if each.zone == account.section.zone), None)
        if heat and math.isfinite(heat.implied) and not heat.is_boiler:
            implied, usual = (
                show(h, self._units.enthalpy, 2 if self._site.units == "metric" else 0)
                for h in (heat.implied, heat.usual)
            )
            evidence += f" The imbalance holds {implied}, and the steam supplied {usual}."
        action = "Survey the traps, vents and relief valves, and look for users with no meter."
        if abs(parts["steady"].value) < 0.05 * account.supply:
            action = (
                "Check the largest meters first, since a few per cent on one would explain it. Then look for leaks."
            )
        return f"{name} steadily loses {amount} that no meter sees.", evidence, action

    def _change(self, name: str, change: DatedChange, later: list[DatedChange]) -> tuple[str, str, str]:
        amount, date, rose = _with_doubt(change.size, self._units.flow), self._date(change.hour), change.size.value > 0
        if change.is_ramp:
            return (
                f"The unmetered flow from {name} has {'grown' if rose else 'shrunk'} by {amount} since about {date}.",
                "The change is gradual, and cannot be tied to any one meter's flow.",
                "Look for failing traps, a growing leak or a seasonal user." if rose else "Check for a drifting meter.",
            )
        hour = f"{self._site.clock.local(self._time(change.hour)):%H:%M}"
        until = f", until {self._date(later[0].hour)}" if later else ""
        return (
            f"The unmetered flow from {name} {'rose' if rose else 'fell'} by {amount} on {date}{until}.",
            f"The imbalance stepped at about {hour}, and the step cannot be tied to any one meter's flow.",
            "Look in that day's log for a new leak, an opened vent or tracing switched on." if rose
            else "Confirm from that day's log what was shut or mended, such as tracing or a leak.",
        )  # fmt: skip

    def _heat(self, account: HeatAccount) -> Iterator[Finding]:
        excess, model, name, unit = account.excess, account.modelled, account.zone.name, self._units.heat_flow
        if account.is_boiler or not excess.is_clear:
            return
        thermometer = f"the temperature and pressure of {account.furthest.stream.id}"
        if excess.value < 0:
            kind, sentence = (
                "sensor_error",
                f"{name} seems to gain {_with_doubt(excess, unit)} of heat, which pipes cannot.",
            )
            evidence, action = "Its steam leaves hotter than it came.", f"Check {thermometer} first."
        else:
            kind, sentence = (
                "heat_loss",
                f"{name} loses {_with_doubt(excess, unit)} of heat beyond the steam that is missing.",
            )
            evidence = f"Its steam leaves cooler than it came, most of all at {account.furthest.stream.id}."
            action = f"Check {thermometer}, and then the insulation on the way there."
            wrong = [
                e.sensor.tag.tag
                for e in self._diagnosis.evidence.sensors
                if e.verdict == "wrong" and e.sensor.port.header in account.zone.headers
            ]
            if model and excess.value - model.value < math.hypot(excess.uncertainty, model.uncertainty):
                evidence += f" The model's pipes account for it, with {show(model.value, unit)}."
                action = "This is what the insulation in the site file loses. Only better insulation lowers it."
            elif model:
                evidence += f" The model's pipes lose only {show(model.value, unit)}."
                action = (
                    f"Calibrate {', '.join(wrong)} first."
                    if wrong
                    else "Inspect the insulation; `simulate --fit` shows where."
                )
        lost = max(excess.value, 0.0) / _enthalpy(self._diagnosis, account.zone)
        sizes = excess.value / GJ_H, excess.uncertainty / GJ_H
        yield Finding(self._hours, account.zone, kind, sentence, evidence, action, None, *sizes, "GJ/h", lost)

    def _sensors(self) -> Iterator[Finding]:
        for error in (error for error in self._diagnosis.evidence.sensors if error.verdict == "wrong"):
            sensor, unit = error.sensor, getattr(self._units, error.sensor.measures)
            yield Finding(
                self._hours, self._zone(sensor.port.header), "sensor_error",
                f"The {sensor.measures} at {sensor.port.stream.id} ({sensor.tag.tag}) is far from the model's.",
                f"It reads {show(error.measured, unit)} where the model has {show(error.calculated, unit)}.",
                f"Calibrate {sensor.tag.tag}. If it is sound, check the site file's pipes on the way there.",
                sensor.port.stream.id, 100 * (1 / (1 + error.relative) - 1), math.nan, "%",
            )  # fmt: skip

    def _too_little(self, account: Account) -> Finding:
        name, hours, flows = account.section.name, len(account.hours), self._diagnosis.evidence.flows
        doing = "explain the imbalance of" if hours < split.LEAST_HOURS else "judge from their changes the meters of"
        evidence = f"Every meter has a good reading in {hours} of {len(self._hours):,} hours."
        evidence += f" A full diagnosis needs {slopes.LEAST_HOURS}."
        worst = max(account.rows.tolist(), key=lambda row: np.isnan(flows[row]).sum(), default=None)
        action = "Give it a longer period."
        if worst is not None and np.isnan(flows[worst]).sum() > 2 * np.isnan(flows[account.rows]).all(axis=0).sum():
            flow = self._flows[worst]
            action = f"Mend {flow.tag}, which fails most often." if flow.tag else f"Give {flow.id} a flow meter."
            action = action if len(self._hours) >= slopes.LEAST_HOURS else f"{action} Give it a longer period."
        return Finding(
            self._hours,
            account.section.zone,
            "too_little_data",
            f"There is too little data to {doing} {name}.",
            evidence,
            action,
        )
