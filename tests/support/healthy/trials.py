"""Runs a plant through `compute_balance`, and judges its `alarms` table."""

import warnings

import numpy as np
import pandas as pd

import monitor
from tests.support.healthy.families import FAMILIES, YEAR
from tests.support.healthy.instruments import readings
from tests.support.healthy.operation import EVENTS, Upset, during
from tests.support.healthy.site_file import site_document
from tests.support.plants import write_site

_WEEK = 7 * 24
_ABOUT_INSTRUMENTS = ("failing_meter", "no_balance")


class Trial:
    """One site of a family. Its seed sets its sizes, weather, noise and faults, and the season."""

    def __init__(self, family, seed, folder):
        self._seed = seed
        self._folder = folder
        self._plant = FAMILIES[family](np.random.default_rng(seed))
        self._site = monitor.load_site(write_site(folder, site_document(self._plant)))
        self._first_hour = seed * 11 % 39 * _WEEK  # Consecutive seeds are a season apart, and leave 13 weeks to run.

    def alarms(self, days, upset=None):
        hours = slice(self._first_hour, self._first_hour + days * 24)
        path = self._folder / "readings.csv"
        readings(self._plant, upset or Upset(), hours, self._seed).to_csv(path, index=False)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            return monitor.compute_balance(self._site, path)["alarms"]

    def delays(self):
        """By event, the hours until its alarm: infinite if none comes. Each is planted by itself, in the third week.

        An alarm counts only if the same plant does not raise it without the event.
        """
        random = np.random.default_rng(self._seed)
        third_week = self._first_hour + 2 * _WEEK + np.arange(_WEEK)
        anyway = self.alarms(days=22)
        delays = {}
        for name, plant_event in EVENTS.items():
            start = random.choice(third_week[self._plant.is_producing[third_week]]) + random.random()
            if event := plant_event(self._plant, during(start)):
                began = YEAR[0] + pd.Timedelta(hours=start)
                raised = _telling_of(event, self.alarms(days=22, upset=event.upset))
                news = raised - _telling_of(event, anyway)
                waits = [(time - began) / pd.Timedelta(hours=1) for time, _ in news if time > began]
                delays[name] = min(waits, default=np.inf)
        return delays


def _telling_of(event, alarms):
    """The start and the kind of each alarm that would tell an operator of the event."""
    kinds = alarms["kind"]
    is_of_kind = kinds.isin(event.kinds) if event.kinds else ~kinds.isin(_ABOUT_INSTRUMENTS)
    subjects = [{name.strip() for name in str(subject).split(",")} for subject in alarms["subject"]]
    names_it = np.array([event.subject is None or event.subject in names for names in subjects], dtype=bool)
    telling = alarms[is_of_kind & names_it & (alarms["header"] == event.header)]
    return set(zip(telling["start"], telling["kind"], strict=True))
