"""The simulated refinery's headers, units and pipes. Its proportions follow Hanus and others (2020).

That paper gives the number of units on each header, and publishes no network. The names, loads and pipes are made up.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from monitor.arrays import Floats, Ints
from monitor.network.graph import Graph
from monitor.network.solver import solve_flows
from monitor.physics import friction, steam
from monitor.site.pipes import Segment
from monitor.units.conversion import T_H, ZERO_CELSIUS

_PROCESS_UNITS = (
    "CRUDE", "VACUUM", "REFORMER", "CRACKER", "HYDROCRACKER", "ALKYLATION", "ISOMERISATION", "HYDROTREATER", "COKER",
    "VISBREAKER", "AROMATICS", "BITUMEN", "GAS_PLANT", "AMINE", "SOUR_WATER", "MEROX", "LUBE_OIL", "BLENDING", "FLARE",
    "DEAERATOR", "LOADING", "WORKSHOPS", "LABORATORY",
)  # fmt: skip
_BORES = (25, 32, 40, 50, 65, 80, 100, 125, 150, 200, 250, 300, 350, 400, 450, 500, 600, 700, 800, 900, 1000)
"""mm: the nominal sizes, taken as bores."""
_DESIGN_VELOCITY = 16.0
"""m/s, about midway between the default limits for a cold spot and a bottleneck."""
_SIZING_ROUNDS = 4
_RINGS = 2
_WITHOUT_FEED = ("FLARE", "WORKSHOPS", "LOADING", "LABORATORY")


@dataclass(frozen=True)
class Level:
    """A pressure level: what a header is built from. Flows are yearly means in t/h."""

    id: str
    barg: float
    celsius: float
    units: int
    consumed: float
    leak: float
    tracing: float
    """t/h for each degree of air below 14 degC."""
    suppliers: tuple[tuple[str, float], ...]
    """Besides the central plant."""
    special: str
    """One more consumer, which is there to be flagged."""
    special_velocity: float
    """m/s in that consumer's pipe."""


LEVELS = (
    Level(
        id="HPS",
        barg=35,
        celsius=340,
        units=18,
        consumed=64,
        leak=5.0,
        tracing=0.0,
        suppliers=(("SULPHUR", 14), ("CRACKER_WHB", 19), ("HYDROGEN", 12)),
        special="COMPRESSOR",
        special_velocity=3.1,
    ),
    Level(
        id="MPS",
        barg=10,
        celsius=240,
        units=20,
        consumed=76,
        leak=7.0,
        tracing=0.0,
        suppliers=(("CRUDE_WHB", 6), ("COKER_WHB", 4)),
        special="EJECTORS",
        special_velocity=16.0,
    ),
    Level(
        id="LPS",
        barg=4.5,
        celsius=185,
        units=27,
        consumed=88,
        leak=9.0,
        tracing=1.6,
        suppliers=(("FLASH_DRUM", 5), ("PUMP_EXHAUST", 8)),
        special="TANK_FARM",
        special_velocity=38.0,
    ),
)
_TRANSFERS = {"HPS": ("TURBINE", 22.0), "MPS": ("LETDOWN", 12.0)}
"""By header: the name and the flow in t/h of what passes steam to the next one."""
MEAN_COLD = 5.5
"""The simulated year's mean of the degrees below 14 degC."""


@dataclass(frozen=True)
class PlantUnit:
    """A part of the refinery that supplies, consumes or transfers steam. Its `flow` is the yearly mean in t/h."""

    id: str
    number: int
    """As in its tags: FI101, PI101, TI101."""
    role: str
    flow: float
    junction: str
    primary: bool = False
    has_feed: bool = False
    to_header: str | None = None
    to_node: str | None = None


@dataclass
class Main:
    """A header with its units and pipes."""

    level: Level
    id: str
    units: list[PlantUnit] = field(default_factory=list)
    pipes: list[Segment] = field(default_factory=list)

    @property
    def central_plant(self) -> PlantUnit:
        return self.units[0]

    def design_flow(self, unit: PlantUnit) -> float:
        """A consumer's pipe carries its share of what is lost on the way, too."""
        lost = self.level.leak + self.level.tracing * MEAN_COLD
        return unit.flow * (1 + lost / self.level.consumed * (unit.role == "consumer"))


def build_plant(seed: int = 1, copies: int = 1, levels: tuple[Level, ...] = LEVELS) -> list[Main]:
    """Three headers, or several such refineries in one site."""
    random = np.random.default_rng(seed)
    mains: list[Main] = []
    for copy in range(copies):
        suffix = f"_{copy + 1}" if copy else ""
        arriving = None
        for n, level in enumerate(levels):
            onward = levels[n + 1].id + suffix if level.id in _TRANSFERS else None
            main = Main(level, level.id + suffix)
            main.units = _units(main, 100 * (len(mains) + 1), onward, arriving, random)
            main.pipes = _sized(main, _pipes(main, random), arriving)
            mains.append(main)
            arriving = next((unit for unit in main.units if unit.to_header), None)
    return mains


def _junction(header: str, n: int) -> str:
    return f"{header[0]}{n:02}{header[3:]}"


def _units(
    main: Main, number: int, onward: str | None, arriving: PlantUnit | None, random: np.random.Generator
) -> list[PlantUnit]:
    """The header's units, numbered from `number`: supplies first, two to a junction, and the others one to each.

    `onward` is the header that its transfer leads to, and `arriving` the transfer that it receives.
    """
    level = main.level
    leaving = [_TRANSFERS[level.id]] if onward else []
    consumers = _PROCESS_UNITS[: level.units - len(level.suppliers) - len(leaving) - 2]
    shares = random.uniform(1, 4, len(consumers) + 1)
    loads = dict(zip([*consumers, level.special], (shares / shares.sum() * level.consumed).tolist(), strict=True))
    needed = level.consumed + level.leak + level.tracing * MEAN_COLD + sum(flow for _, flow in leaving)
    central = needed - sum(flow for _, flow in level.suppliers) - (arriving.flow if arriving else 0)
    supplies = [(name, "supply", flow) for name, flow in [("CHP", central), *level.suppliers]]
    transfers = [(name, "transfer", flow) for name, flow in leaving]
    consuming = [(name, "consumer", flow) for name, flow in loads.items()]
    units = []
    for n, (name, role, flow) in enumerate(supplies + transfers + consuming):
        unit = PlantUnit(
            id=f"{name}_{level.id[:2]}{main.id[3:]}",
            number=number + n + 1,
            role=role,
            flow=flow,
            junction=_junction(main.id, 1 + n // 2 if role == "supply" else n),
            primary=n == 0,
            has_feed=n > 0 and role != "transfer" and name not in _WITHOUT_FEED,
        )
        if role == "transfer" and onward:
            unit = replace(unit, to_header=onward, to_node=_junction(onward, 2))
        units.append(unit)
    return units


def _pipes(main: Main, random: np.random.Generator) -> list[Segment]:
    """A main with side branches, two more pipes that close rings, and a spur to each unit."""
    count = main.level.units - _RINGS + 1
    links = [(n - 1 if n < 6 or n % 3 else n - 3, n) for n in range(2, count + 1)]
    links += [(3, 3 * (count // 6) + 3), (4, 3 * (count // 3) - 1)]
    ends = [(_junction(main.id, a), _junction(main.id, b)) for a, b in links]
    ends += [(u.id, u.junction) if u.role == "supply" else (u.junction, u.id) for u in main.units]
    lengths = np.where(np.arange(len(ends)) < len(links), 150, 50) * random.uniform(0.5, 1.5, len(ends))
    lengths[len(links) - _RINGS : len(links)] *= 2.5
    lengths[-1] = 900 / main.level.special_velocity  # The slower the special consumer's steam, the longer its spur.
    return [
        Segment.model_validate(
            {"id": f"{main.id[:2]}-{n + 1:02}{main.id[3:]}", "header": main.id, "from": start, "to": end}
            | {"length": f"{round(length, -1)} m", "inner_diameter": "200 mm"}
        )
        for n, ((start, end), length) in enumerate(zip(ends, lengths.tolist(), strict=True))
    ]


def _sized(main: Main, pipes: list[Segment], arriving: PlantUnit | None) -> list[Segment]:
    """Standard bores for the design velocity. The rings' flows depend on the bores, so it takes some rounds."""
    nodes = sorted({pipe.from_node for pipe in pipes} | {pipe.to_node for pipe in pipes})
    flows = {unit.id: main.design_flow(unit) * (1 if unit.role == "supply" else -1) for unit in main.units}
    flows |= {arriving.to_node or "": arriving.flow} if arriving else {}
    injections = np.array([[flows.get(node, 0.0) * T_H] for node in nodes])
    state = steam.vapour((main.level.barg + 1) * 1e5, main.level.celsius + ZERO_CELSIUS)
    viscosity = steam.viscosity(state.volume, state.temperature)
    for _ in range(_SIZING_ROUNDS):
        graph = Graph(nodes, pipes)

        def law(rows: Ints, hours: Ints, flow: Floats, graph: Graph = graph) -> tuple[Floats, Floats]:
            return friction.pressure_drop(
                flow, state.volume, viscosity, graph.length[rows], graph.diameter[rows], graph.roughness[rows]
            )

        volume_flows = np.abs(solve_flows(graph, injections, law)[:, 0]) * state.volume
        pipes = [_with_bore(main, pipe, flow) for pipe, flow in zip(graph.segments, volume_flows, strict=True)]
    return pipes


def _with_bore(main: Main, pipe: Segment, volume_flow: float) -> Segment:
    velocity = main.level.special_velocity if pipe.to_node == main.units[-1].id else _DESIGN_VELOCITY
    ideal = 1000 * math.sqrt(4 * volume_flow / math.pi / velocity) or _BORES[0]
    nearest = min(_BORES, key=lambda bore: abs(math.log(bore / ideal)))
    return pipe.model_copy(update={"inner_diameter": nearest / 1000})
