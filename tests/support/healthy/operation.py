"""What truly flows in a plant, and the events that disturb it."""

from dataclasses import dataclass, field

import numpy as np

from tests.support.healthy.families import YEAR

LOSS = 0.02
"""Of a header's peak load: traps and leaks, whenever it is hot."""
DESIGN_VELOCITY = 22.0
"""m/s at peak load."""
USERS_ON_A_LATERAL = 3
_EVENT_HOURS = 12


@dataclass
class Upset:
    """How far things are from normal, by name and hour. What is not named is normal."""

    load: dict = field(default_factory=dict)
    """A user's flow, in place of its own."""
    vented: dict = field(default_factory=dict)
    """By header."""
    pressure: dict = field(default_factory=dict)
    """By header: a share of the usual gauge pressure."""
    firing: dict = field(default_factory=dict)
    """By boiler: a share of its usual share."""
    superheat: dict = field(default_factory=dict)
    """By stream: a share of its usual superheat."""


@dataclass
class Event:
    upset: Upset
    header: str
    kinds: tuple = ()
    """An alarm of one of these kinds tells of it. With none, any will do that is not about an instrument."""
    subject: str | None = None
    """What the alarm must name."""


def peak(flow):
    return np.quantile(flow, 0.995)


def true_flows(plant, upset):
    """Each stream's flow. The sources follow the load, from the last header up to the boilers."""
    flows = {}
    passed_on = 0.0
    for header in reversed(plant.headers):
        users = {name: upset.load.get(name, load) for name, load in header.users.items()}
        is_hot = plant.is_fired * upset.pressure.get(header.id, 1.0)
        lost = LOSS * peak(sum(header.users.values())) * is_hot + upset.vented.get(header.id, 0.0)
        passed_on = passed_on + sum(users.values()) + lost
        shares = {name: share * upset.firing.get(name, 1.0) for name, share in header.sources.items()}
        total = np.maximum(sum(shares.values()), 1e-9)
        flows |= users | {name: passed_on * share / total for name, share in shares.items()}
    return flows


def during(start):
    """The share of each hour that an event covers. It starts `start` hours into the year, which need not be whole."""
    hours = np.arange(len(YEAR))
    return np.clip(hours + 1 - start, 0, 1) - np.clip(hours + 1 - start - _EVENT_HOURS, 0, 1)


def user_trips(plant, share):
    """The largest user of the last header stops."""
    header = plant.headers[-1]
    name, load = next(iter(header.users.items()))
    return Event(Upset(load={name: load * (1 - share)}), header.id, ("cold_spot",), f"to-{name}")


def main_overloads(plant, share):
    """The users on the first lateral draw 1.7 times their joint peak, which is some 37 m/s in it."""
    header = plant.headers[-1]
    users = dict(list(header.users.items())[:USERS_ON_A_LATERAL])
    coincidence = peak(sum(users.values())) / sum(map(peak, users.values()))
    load = {name: own * (1 - share) + 1.7 * coincidence * peak(own) * share for name, own in users.items()}
    return Event(Upset(load=load), header.id, ("bottleneck",), f"{header.id}-lateral0")


def vent_sticks_open(plant, share):
    """It passes 15 % of the last header's peak load, and has no meter."""
    header = plant.headers[-1]
    vented = 0.15 * peak(sum(header.users.values())) * share * plant.is_fired
    return Event(Upset(vented={header.id: vented}), header.id, ("high_imbalance",))


def superheat_is_lost(plant, share):
    """A spray valve sticks open before the first turbine. A saturated plant has no superheat to lose."""
    header = plant.headers[0]
    if header.celsius is None:
        return None
    return Event(Upset(superheat={"TURBINE1": 1 - 0.98 * share}), header.id, ("low_superheat",), "TURBINE1")


def boiler_trips(plant, share):
    """The largest boiler stops. With others, pressure and loads sag by a fifth; with none, the header goes cold."""
    first = plant.headers[0]
    left = 1 - share * (0.2 if len(first.sources) > 1 else 1.0)
    load = {}
    for header in plant.headers:
        load |= {name: own * left for name, own in header.users.items()}
    return Event(Upset(load=load, pressure={first.id: left}, firing={"BOILER1": 1 - share}), first.id)


EVENTS = {
    "a large user trips": user_trips,
    "a main overloads": main_overloads,
    "a vent sticks open": vent_sticks_open,
    "superheat is lost": superheat_is_lost,
    "a boiler trips": boiler_trips,
}
