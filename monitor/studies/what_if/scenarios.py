"""The file of scenarios."""

from typing import Annotated, Any

from pydantic import Field

from monitor.common.errors import suggest
from monitor.documents.document import Document
from monitor.documents.quantities import Name, Quantity, Settings
from monitor.units.conversion import Kind

Keys = dict[str, Any]
"""As in the site file, whose own checks they get once they are applied."""


class Additions(Settings):
    segments: tuple[Keys, ...] = ()
    streams: tuple[Keys, ...] = ()
    regulators: tuple[Keys, ...] = ()


class Scenario(Settings):
    id: Name
    title: Name | None = None
    add: Additions = Additions()
    remove: tuple[Name, ...] = ()
    headers: dict[Name, Keys] = Field(default_factory=dict)
    segments: dict[Name, Keys] = Field(default_factory=dict)
    streams: dict[Name, Keys] = Field(default_factory=dict)
    regulators: dict[Name, Keys] = Field(default_factory=dict)
    scale: dict[Name, Annotated[float, Quantity(Kind.SHARE, "0 %", "10000 %")]] = Field(default_factory=dict)
    shift: dict[Name, Annotated[float, Quantity(Kind.FLOW, "-10000 t/h", "10000 t/h")]] = Field(default_factory=dict)
    ambient: Keys = Field(default_factory=dict)
    warmer: Annotated[float, Quantity(Kind.TEMPERATURE_DIFFERENCE, "-50 K", "50 K")] = 0.0


class Scenarios(Settings):
    scenarios: Annotated[tuple[Scenario, ...], Field(min_length=1)]
    combinations: tuple[Name, ...] = ()

    def wanted(self, document: Document) -> list[tuple[int, ...]]:
        """The cases to run, as indices into `scenarios`: each scenario alone, and then the combinations."""
        places: dict[str, int] = {}
        for n, scenario in enumerate(self.scenarios):
            if places.setdefault(scenario.id, n) != n:
                document.report(("scenarios", n, "id"), f"the id '{scenario.id}' is taken", "Choose another.")
            if "+" in scenario.id:
                document.report(("scenarios", n, "id"), "a + joins scenarios", "Put this one under `combinations`.")
        wanted: list[tuple[int, ...]] = [(n,) for n in places.values()]
        for n, combination in enumerate(self.combinations):
            names = [name.strip() for name in combination.split("+")]
            for name in (name for name in names if name not in places):
                document.report(("combinations", n), f"there is no scenario '{name}'", suggest(name, places))
            wanted.append(tuple(places[name] for name in names if name in places))
        document.raise_problems()
        return list(dict.fromkeys(wanted))
