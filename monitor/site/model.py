"""The site file as objects. Every quantity is SI, and every pressure absolute."""

from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from monitor import tags
from monitor.clock import Clock
from monitor.common.errors import Mistake
from monitor.documents import quantities as q
from monitor.documents.document import Document
from monitor.documents.quantities import Name, Settings
from monitor.flows.choice import KnownFlow
from monitor.physics import steam
from monitor.site.access import InfluxSection
from monitor.site.connections import AnySource
from monitor.site.dispatch import Dispatch
from monitor.site.limits import HeaderLimits, SiteLimits
from monitor.site.now import NowSection, NowSetting
from monitor.site.outputs import Costs, DiagnosisSettings, MorningExport
from monitor.site.pipes import Conductivity, Covering, Segment
from monitor.site.planned import PlannedTime
from monitor.site.streams import AnyStream, Stream
from monitor.tags import SATURATED, Cleaning
from monitor.units.conversion import ZERO_CELSIUS, Kind
from monitor.units.display import are_small_meters

_NOMINAL_SUBCOOLING = 5.0
"""K. A nominal temperature this little below saturation is taken as a rounded saturation temperature."""


class Header(Settings):
    """A pressure level."""

    id: Name
    pressure: q.Pressure
    """Nominal: it is the substitute value where nothing is measured."""
    temperature: tags.NominalTemperature
    """Nominal, or `saturated`."""
    loss: KnownFlow | None = None
    """Known unmetered flow. `0 t/h` says that the header is tight; left out, its loss is unknown."""
    limits: HeaderLimits | None = None
    costs: Costs | None = None
    pipes: Covering | None = None
    """How its segments lose heat, unless they say otherwise."""
    planned_shutdowns: tuple[PlannedTime, ...] = ()
    """Dated or weekly periods in which it may be shut down without an alarm."""

    @model_validator(mode="after")
    def _is_steam(self) -> Self:
        boiling = float(steam.saturation_temperature(self.pressure))
        if self.temperature == SATURATED:
            if self.pressure > steam.CRITICAL_PRESSURE:
                raise Mistake("no steam is saturated above 220.64 bara", "Give the header's temperature.")
        elif self.temperature < boiling - _NOMINAL_SUBCOOLING:
            raise Mistake(
                f"at this pressure water boils at {boiling - ZERO_CELSIUS:.1f} degC, so the header would hold no steam",
                "Check the units of both, or write `temperature: saturated`.",
            )
        return self

    @cached_property
    def nominal_temperature(self) -> float:
        if self.temperature == SATURATED:
            return float(steam.saturation_temperature(self.pressure))
        return self.temperature


class Node(Settings):
    """What is known of a node besides its name."""

    id: Name
    x: Annotated[float, Field(ge=-1e9, le=1e9)] | None = None
    y: Annotated[float, Field(ge=-1e9, le=1e9)] | None = None
    """Its place in the diagram, in any unit: x to the right, y upward."""


class Regulator(Settings):
    """A pressure-reducing valve between two nodes, whose flow is not metered."""

    id: Name
    from_node: Name = Field(alias="from")
    to_node: Name = Field(alias="to")
    setpoint: q.Pressure
    min_drop: q.PressureDifference = 0.0


class Ambient(Settings):
    air: tags.AirTemperature | None = None
    ground: tags.AirTemperature | None = None
    wind: tags.Wind | None = None
    soil_conductivity: Conductivity = 1.3


class Site(Settings):
    """A steam network, its instruments and its limits."""

    name: Name
    timezone: q.Zone
    """The IANA zone of the site's hours and days."""
    atmospheric_pressure: q.Atmosphere = q.STANDARD_ATMOSPHERE
    units: Literal["metric", "us"] = "metric"
    """What people see in pages, workbooks and messages."""
    simulated: bool = False
    """Labels everything that people see as made-up data."""
    headers: Annotated[tuple[Header, ...], Field(min_length=1)]
    segments: tuple[Segment, ...] = ()
    streams: tuple[AnyStream, ...]
    regulators: tuple[Regulator, ...] = ()
    nodes: tuple[Node, ...] = ()
    ambient: Ambient = Ambient()
    costs: Costs = Costs()
    limits: SiteLimits = SiteLimits()
    planned_shutdowns: tuple[PlannedTime, ...] = ()
    """Dated or weekly periods in which any header may be shut down without an alarm."""
    cleaning: Cleaning = Cleaning()
    now: NowSetting = NowSection()
    """The last few minutes, where the source is finer than an hour. `false` turns them off."""
    diagnosis: DiagnosisSettings = DiagnosisSettings()
    dispatch: Dispatch | None = None
    """Settings of `study dispatch`, and of the page's advice."""
    source: AnySource | None = None
    influxdb: InfluxSection | None = None
    """Where results are also written."""
    export: MorningExport | None = None
    """Writes each day's figures to a folder the next morning."""

    _origin: Document = PrivateAttr()

    __hash__ = object.__hash__  # By identity, so that what is derived from a site can be cached.

    def __eq__(self, other: object) -> bool:
        return self is other

    @property
    def path(self) -> Path:
        return Path(self._origin.file)

    @property
    def folder(self) -> Path:
        """What the site file's paths are relative to."""
        return self.path.absolute().parent

    @property
    def document(self) -> dict[str, Any]:
        """The file's content as plain data, from which `parse_site` builds the same site."""
        return dict(self._origin.data)

    @property
    def notes(self) -> list[str]:
        return self._origin.notes

    @cached_property
    def clock(self) -> Clock:
        return Clock(self.timezone)

    @cached_property
    def is_small(self) -> bool:
        """Whether it works in kg/h or lb/h, as the meters of its supplies tell, or else those of its other streams."""
        metered = [stream for stream in self.streams if stream.flow.is_metered]
        supplies = [stream for stream in metered if stream.ports[0].inward and not stream.ports[0].is_water]
        meters = [mention.tag for stream in supplies or metered for mention in stream.flow.mentions()]
        return are_small_meters([(tag.unit, tag.max) for tag in meters if tag.kind is Kind.FLOW])

    @cached_property
    def header_by_id(self) -> dict[str, Header]:
        return {header.id: header for header in self.headers}

    @cached_property
    def header_of_node(self) -> dict[str, str]:
        ends = [(end, s.header) for s in self.segments for end in (s.from_node, s.to_node)]
        joints = [(port.node, port.header) for stream in self.streams for port in stream.ports]
        return {node: header for node, header in (*joints, *ends) if node and header}

    def outlet_pressure(self, stream: Stream) -> float:
        """Behind a stream's valve, if it gives no `to_pressure`: that of the header it feeds, or the atmosphere."""
        return self.header_by_id[stream.fed_header].pressure if stream.fed_header else self.atmospheric_pressure

    def header_limits(self, header: str) -> SiteLimits:
        return self.limits.overridden(self.header_by_id[header].limits)

    def covering(self, segment: Segment) -> Covering:
        return segment.covering(self.header_by_id[segment.header].pipes)

    @cached_property
    def has_heat_loss(self) -> bool:
        """Whether any segment says how it loses heat. The service then runs the model."""
        return any(self.covering(segment).is_given for segment in self.segments)

    def header_costs(self, header: str) -> Costs:
        return self.costs.overridden(self.header_by_id[header].costs)

    @cached_property
    def currency(self) -> str:
        return next((price.currency for h in self.header_by_id if (price := self.header_costs(h).price)), "")

    def segment_limits(self, segment: Segment) -> SiteLimits:
        return self.header_limits(segment.header).overridden(segment.limits)
