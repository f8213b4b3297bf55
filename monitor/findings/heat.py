"""Findings on lost heat, and on thermometers and gauges."""

import math
from collections.abc import Iterator

import numpy as np

from monitor.diagnosis.disagreements import Disagreement, disagreements
from monitor.diagnosis.heat import HeatAccount
from monitor.findings.finding import Finding, Words, Writer, with_uncertainty
from monitor.units.conversion import GJ_H
from monitor.units.display import show

_INSULATION = "Inspect the insulation; `simulate --fit` shows where."


class HeatWriter(Writer):
    """Words the heat balances, and the sensors that disagree with the model."""

    def findings(self) -> Iterator[Finding]:
        sensors = list(disagreements(self.diagnosis.evidence))
        for account in (each for each in self.diagnosis.heat if each.excess.is_clear and not each.is_boiler):
            excess = account.excess
            zone = account.zone
            is_loss = excess.value > 0
            yield Finding(
                period=self.hours,
                zone=zone,
                kind="heat_loss" if is_loss else "sensor_error",
                words=self._lost(account, sensors) if is_loss else self._gained(account),
                size=excess.value / GJ_H,
                uncertainty=excess.uncertainty / GJ_H,
                unit="GJ/h",
                steam=max(excess.value, 0.0) / self.enthalpy(zone),
            )
        for each in sensors:
            port = each.errors[0].sensor.port
            # `relative` is the model's error against the reading. The finding gives the reading's against the model.
            errors = [1 / (1 + error.relative) - 1 for error in each.errors]
            yield Finding(
                period=self.hours,
                zone=self.zone(port.header),
                kind="sensor_error",
                words=self._shared(each) if each.is_shared else self._alone(each),
                stream=None if each.is_shared else port.stream.id,
                size=100 * float(np.mean(errors)),
                unit="%",
            )

    def _gained(self, account: HeatAccount) -> Words:
        heat = with_uncertainty(account.excess, self.units.heat_flow)
        return Words(
            f"{account.zone.name} seems to gain {heat} of heat, which pipes cannot.",
            "Its steam leaves hotter than it came.",
            f"Check the temperature and pressure of {account.furthest.stream.id} first.",
        )

    def _lost(self, account: HeatAccount, sensors: list[Disagreement]) -> Words:
        excess = account.excess
        model = account.modelled
        unit = self.units.heat_flow
        coldest = account.furthest.stream.id
        evidence = f"Its steam leaves cooler than it came, most of all at {coldest}."
        action = f"Check the temperature and pressure of {coldest}, and then the insulation on the way there."
        if model and excess.value - model.value < math.hypot(excess.uncertainty, model.uncertainty):
            evidence += f" The model's pipes account for it, with {show(model.value, unit)}."
            action = "This is what the insulation in the site file loses. Only better insulation lowers it."
        elif model:
            evidence += f" The model's pipes lose only {show(model.value, unit)}."
            alone = (each.errors[0].sensor for each in sensors if not each.is_shared)
            suspects = [sensor.tag.tag for sensor in alone if sensor.port.header in account.zone.headers]
            action = f"Calibrate {', '.join(suspects)} first." if suspects else _INSULATION
        sentence = (
            f"{account.zone.name} loses {with_uncertainty(excess, unit)} of heat beyond the steam that is missing."
        )
        return Words(sentence, evidence, action)

    def _alone(self, found: Disagreement) -> Words:
        (error,) = found.errors
        sensor = error.sensor
        unit = getattr(self.units, error.sensor.measures)
        return Words(
            f"The {sensor.measures} at {sensor.port.stream.id} ({sensor.tag.tag}) is far from the model's.",
            f"It reads {show(error.measured, unit)} where the model has {show(error.calculated, unit)}.",
            f"Calibrate {sensor.tag.tag}. If it is sound, check the site file's pipes on the way there.",
        )

    def _shared(self, found: Disagreement) -> Words:
        first = found.errors[0]
        tags = ", ".join(error.sensor.tag.tag for error in found.errors)
        measures = first.sensor.measures
        way = "below" if first.relative > 0 else "above"
        start = ", ".join(sensor.tag.tag for sensor in found.inputs) or f"the supply's {measures} in the site file"
        pipes = _INSULATION if measures == "temperature" else "Check the site file's bores, lengths and valves."
        return Words(
            f"Most of the {measures}s on {first.sensor.port.header} are far {way} the model's.",
            f"{tags} err alike, so the cause is likely one that they share.",
            f"Check {start}, from which the model starts. {pipes}",
        )
