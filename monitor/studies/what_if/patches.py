"""Applies scenarios to a site file, and reports what is then wrong at the scenarios' own lines."""

import copy
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from monitor.common.errors import InputError, Problem, suggest
from monitor.documents.document import Document, Key
from monitor.network.topology import topology
from monitor.site.channels import channels, tag_uses
from monitor.site.model import Site
from monitor.site_file.loader import build_site
from monitor.studies.inputs import load_study
from monitor.studies.what_if.make_up import swing_supplies
from monitor.studies.what_if.scenarios import Keys, Scenario, Scenarios

_SECTIONS = "headers", "segments", "streams", "regulators"
_OMITTED_SECTIONS = "source", "influxdb", "export", "dispatch"
"""Sections that a scenario does not need. Some hold passwords, which must not travel to a cluster."""
_REPLACES = {
    "size": ("inner_diameter", "wall_thickness"),
    "inner_diameter": ("size", "schedule"),
    "insulation": ("heat_loss",),
    "heat_loss": ("insulation",),
    "closed": ("valve",),
}


class FlowChange(NamedTuple):
    """A stream's flow is multiplied by `factor`, and then `more` kg/s are added. `key` is its place in the file."""

    key: Key
    stream: str
    factor: float = 1.0
    more: float = 0.0


class Patch(NamedTuple):
    """The site file with some scenarios applied, as plain data that can go to another process."""

    name: str
    document: Keys
    title: str = ""
    flows: tuple[FlowChange, ...] = ()
    warmer: float = 0.0
    warnings: tuple[str, ...] = ()


def base_case(site: Site) -> Patch:
    """The patch that changes nothing, against which the scenarios are compared."""
    return Patch("today", {key: value for key, value in site.document.items() if key not in _OMITTED_SECTIONS})


def load_patches(path: Path, site: Site) -> list[Patch]:
    """Reads a file of scenarios, and gives a checked patch for each scenario and each combination."""
    found, document = load_study(path, Scenarios)
    patches = [_Patcher(site, document).patch(found, places) for places in found.wanted(document)]
    document.raise_problems()
    return patches


class _Patcher:
    def __init__(self, site: Site, document: Document) -> None:
        self._site = site
        self._document = document
        self._data = copy.deepcopy(base_case(site).document)
        self._origins: dict[tuple[str, str, str | None], Key] = {}
        """By section, id and key: where a scenario set it."""
        self._flows: list[FlowChange] = []
        self._new_flows: dict[str, Key] = {}
        self._warnings: list[str] = []

    def patch(self, file: Scenarios, places: tuple[int, ...]) -> Patch:
        scenarios = [file.scenarios[n] for n in places]
        for n, scenario in zip(places, scenarios, strict=True):
            self._apply(("scenarios", n), scenario)
        name = "+".join(scenario.id for scenario in scenarios)
        self._check(name, ("scenarios", places[-1]))
        title = scenarios[0].title if len(places) == 1 else None
        warmer = sum(each.warmer for each in scenarios)
        return Patch(
            name=name,
            document=self._data,
            title=title or "",
            flows=tuple(self._flows),
            warmer=warmer,
            warnings=tuple(self._warnings),
        )

    def _find(self, key: Key, name: str, *sections: str) -> Keys:
        found: list[Keys] = [item for section in sections for item in self._data.get(section, ())]
        named = [item for item in found if item.get("id") == name]
        if not named:
            remedy = suggest(name, [str(item.get("id")) for item in found])
            self._document.report(key, f"'{name}' is not among the site's {' or '.join(sections)}", remedy)
        return named[0] if named else {}

    def _apply(self, key: Key, scenario: Scenario) -> None:
        """Removals come first, so that a scenario can replace a thing by another of the same name."""
        for n, name in enumerate(scenario.remove):
            gone = self._find((*key, "remove", n), name, "streams", "segments", "regulators")
            for section in _SECTIONS:
                if section in self._data:
                    self._data[section] = [item for item in self._data[section] if item is not gone]
            self._flows = [change for change in self._flows if change.stream != name]
        for section in _SECTIONS:
            for n, item in enumerate(getattr(scenario.add, section, ())):
                self._data.setdefault(section, []).append(copy.deepcopy(item))
                self._origins[section, str(item.get("id")), None] = (*key, "add", section, n)
            for name, keys in getattr(scenario, section).items():
                _merge(self._find((*key, section, name), name, section), keys)
                self._origins |= {(section, name, each): (*key, section, name, each) for each in keys}
        _merge(self._data.setdefault("ambient", {}), scenario.ambient)
        new_flows = {name: (*key, "streams", name) for name, keys in scenario.streams.items() if "flow" in keys}
        self._new_flows |= new_flows
        self._flows = [change for change in self._flows if change.stream not in new_flows]
        changes = [FlowChange((*key, "scale", name), name, factor=value) for name, value in scenario.scale.items()]
        changes += [FlowChange((*key, "shift", name), name, more=value) for name, value in scenario.shift.items()]
        self._flows += [change for change in changes if self._find(change.key, change.stream, "streams")]

    def _check(self, name: str, key: Key) -> None:
        """Checks the patched site. A mistake is reported once, however many combinations have it."""
        patched = Document(self._document.file, self._data, self._places(key))
        with suppress(InputError):  # Its problems stay in `patched`.
            site = build_site(patched)
            self._check_flows(site)
            added = {segment.id for segment in site.segments} - {segment.id for segment in self._site.segments}
            if bare := [s.id for s in site.segments if s.id in added and not site.covering(s).is_given]:
                self._warnings.append(f"{', '.join(bare)} has no `heat_loss` or `insulation`, and so loses no heat.")
            for use in (use for use in tag_uses(site) if use.tag.tag not in channels(self._site)):
                cause = f"the site does not read the tag '{use.tag.tag}'"
                patched.report(use.key, cause, "Give a constant, or one of the site's tags.")
        seen = {_identity(problem) for _, problem in self._document.problems}
        self._document.problems += [
            (line, replace(problem, place=f"scenario {name}, {problem.place}"))
            for line, problem in patched.problems
            if _identity(problem) not in seen
        ]

    def _places(self, scenario: Key) -> dict[Key, tuple[str, int]]:
        """For the patched site's values, the line that set each; or else the scenario's first."""
        lines = self._document.places
        places: dict[Key, tuple[str, int]] = {(section,): lines[scenario] for section in self._data}
        for section in _SECTIONS:
            for n, item in enumerate(self._data.get(section, ())):
                for each in (None, *item):
                    if origin := self._origins.get((section, str(item.get("id")), each)):
                        places[(section, n, each) if each else (section, n)] = lines.get(origin, lines[scenario])
        return places

    def _check_flows(self, site: Site) -> None:
        ports = topology(site).ports
        streams = {stream.id: stream for stream in site.streams}
        references = {ports[swing.port].stream.id for swing in swing_supplies(site)}
        changed = [(change.stream, change.key) for change in self._flows]
        for name, key in [*changed, *self._new_flows.items()]:
            if name in references:
                cause = f"{name} makes up its header's difference, so its flow cannot be set"
                self._document.report(key, cause, "Change the other streams, or make another supply `primary`.")
        for change in self._flows:
            if change.more and streams[change.stream].flow.follows_pressure:
                self._document.report(
                    change.key, "this flow follows the pressure", "Use `scale`, or give a new `flow`."
                )


def _identity(problem: Problem) -> tuple[str, str]:
    """What a problem is known by, whichever scenario it appears in: its key and its cause."""
    return problem.place.partition(" (")[2], problem.cause


def _merge(item: Keys, keys: Keys) -> None:
    for key in keys:
        for replaced in _REPLACES.get(key, ()):
            item.pop(replaced, None)
    for key, value in keys.items():
        if key == "pipes" and isinstance(value, dict):
            _merge(item.setdefault(key, {}), value)
        else:
            item[key] = copy.deepcopy(value)
