"""Findings on flow meters."""

from collections.abc import Iterator

import numpy as np

from monitor.diagnosis import slopes, split
from monitor.diagnosis.account import Account
from monitor.diagnosis.circuit import SIGMAS_IN_95, circuit_of
from monitor.diagnosis.faults import Fault
from monitor.diagnosis.outages import Outage
from monitor.diagnosis.split import Amount
from monitor.findings.finding import Finding, Words, Writer, with_uncertainty
from monitor.units.display import PERCENT, show

_ACCOUNTS = "Correct any accounts that rest on its readings of that time."


class MeterWriter(Writer):
    """Words gross errors, meters that drop to zero or fail, and periods with too little data."""

    def findings(self) -> Iterator[Finding]:
        for fault in self.diagnosis.faults:
            group = [fault, *fault.rivals]
            for suspect in group:
                rivals = [other for other in group if other is not suspect]
                yield self._gross_error(suspect, rivals)
        yield from map(self._dropout, self.diagnosis.dropouts)
        yield from map(self._failed_meter, self.diagnosis.silences)
        short = [
            each.account for each in self.diagnosis.splits if len(each.account.hours) < slopes.LEAST_HOURS_FOR_SLOPES
        ]
        yield from map(self._too_little, [*self.diagnosis.too_short, *short])

    def _gross_error(self, fault: Fault, rivals: list[Fault]) -> Finding:
        flow = self.flows[fault.flow]
        period = self.period(*fault.course.spell)
        error = Amount(fault.error, SIGMAS_IN_95 * fault.error_sigma)
        misbooked = abs(fault.share * float(np.nanmean(np.abs(self.diagnosis.evidence.flows[fault.flow]))))
        sentence = f"The meter of {flow.id} ({flow.tag}) {self._how(fault, error)}"
        evidence = f"{self._evidence(fault)} Its accuracy is {show(flow.accuracy, PERCENT)}; "
        evidence += f"{show(misbooked, self.units.flow, 2)} is misbooked."
        if rivals:
            sentence += f", or else the fault is in that of {' or '.join(self.flows[each.flow].id for each in rivals)}"
            evidence += " The data cannot tell these meters apart."
        tags = " and ".join(self.flows[each.flow].tag or "" for each in (fault, *rivals))
        action = f"Calibrate {tags}: check the range, the impulse lines and the density compensation."
        if fault.is_reversed:
            action = f"Check which way {tags} counts as positive, against the stream's `role` in the site file."
        elif not fault.by_closure and np.isnan(self.diagnosis.evidence.air).all():
            action += " If it feeds heating, first give the site an `ambient.air` tag, to rule out tracing."
        if period.end < self.hours.end:
            action = _ACCOUNTS
            misbooked = 0.0
        return Finding(
            period=period,
            zone=self.zone(flow.header),
            kind="meter_error",
            words=Words(f"{sentence}.", evidence, action),
            stream=flow.id,
            size=100 * error.value,
            uncertainty=100 * error.uncertainty,
            unit="%",
            steam=misbooked,
        )

    def _how(self, fault: Fault, error: Amount) -> str:
        off = f"{with_uncertainty(error, PERCENT)} {'high' if fault.error > 0 else 'low'}"
        off = "with the wrong sign" if fault.is_reversed else off
        date = self.date(fault.course.hour)
        return {
            "always": f"reads {off}",
            "since": f"has read {off} since {date}",
            "until": f"read {off} until {date}",
            "between": f"read {off} from {date} to {self.date(fault.course.last)}",
            "drift": f"has drifted since about {date}, and now reads {off}",
        }[fault.course.kind]

    def _evidence(self, fault: Fault) -> str:
        if not fault.by_closure:
            return (
                "The imbalance rises and falls with this meter's flow. "
                "An unmetered flow that keeps step with it would look the same."
            )
        words = "The balances round it do not close within the meters' accuracy, and do once it is set aside."
        in_one = np.count_nonzero(circuit_of(self.site).equations[:, fault.flow]) == 1
        return f"{words} A loss other than that in the site file would look the same." if in_one else words

    def _dropout(self, outage: Outage) -> Finding:
        flow = self.flows[outage.flow]
        goes_on = outage.end == len(self.hours)
        start = self.date(outage.start)
        end = self.date(outage.end)
        how = f"has read zero since {start}" if goes_on else f"read zero from {start} to {end}"
        words = Words(
            f"The meter of {flow.id} ({flow.tag}) {how}, while its steam seems to flow on.",
            f"The imbalance moved by the same {show(outage.unseen, self.units.flow, 2)} in the same hour. "
            "Those readings are left out of the diagnosis.",
            f"Check that {flow.tag} is in service, and that no by-pass round it is open." if goes_on else _ACCOUNTS,
        )
        return Finding(
            period=self.period(outage.start, outage.end),
            zone=self.zone(flow.header),
            kind="meter_error",
            words=words,
            stream=flow.id,
            size=-100.0,
            unit="%",
            steam=outage.unseen * goes_on,
        )

    def _failed_meter(self, outage: Outage) -> Finding:
        flow = self.flows[outage.flow]
        zone = self.zone(self.flows[outage.flow].header)
        is_left_out = any(outage.flow in each.account.left_out for each in self.diagnosis.splits)
        since = f"since {self.date(outage.start)}" if outage.start else "in this period"
        words = Words(
            f"The meter of {flow.id} ({flow.tag}) has given no good reading {since}.",
            f"Its flow counts as part of the loss of {zone.name}."
            if is_left_out
            else f"A change on {zone.name} {since} cannot be seen.",
            f"Repair {flow.tag}.",
        )
        return Finding(period=self.period(outage.start), zone=zone, kind="failed_meter", words=words, stream=flow.id)

    def _too_little(self, account: Account) -> Finding:
        name = account.section.name
        hours = len(account.hours)
        failed = np.isnan(self.diagnosis.evidence.flows)
        doing = (
            f"explain the imbalance of {name}"
            if hours < split.LEAST_HOURS_TO_SPLIT
            else f"judge the meters of {name} well"
        )
        evidence = f"Every meter has a good reading in {hours} of {len(self.hours):,} hours."
        evidence += f" A full diagnosis needs {slopes.LEAST_HOURS_FOR_SLOPES}."
        worst = max(account.rows.tolist(), key=lambda row: failed[row].sum(), default=None)
        action = "Give it a longer period."
        if worst is not None and failed[worst].sum() > 2 * failed[account.rows].all(axis=0).sum():
            flow = self.flows[worst]
            remedy = f"Repair {flow.tag}, which fails most often." if flow.tag else f"Give {flow.id} a flow meter."
            action = remedy if len(self.hours) >= slopes.LEAST_HOURS_FOR_SLOPES else f"{remedy} {action}"
        words = Words(f"There is too little data to {doing}.", evidence, action)
        return Finding(period=self.hours, zone=account.section.zone, kind="too_little_data", words=words)
