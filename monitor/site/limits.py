"""The limits at which things are flagged. The narrowest part of the site that sets one decides.

The defaults for velocity and pressure drop are from Hanus and others (2020). The rest are this project's own judgement.
"""

from typing import Annotated

from monitor.documents import quantities as q
from monitor.documents.quantities import Overrides, Quantity
from monitor.units.conversion import Kind


class SegmentLimits(Overrides):
    min_velocity: q.Speed = 5.0
    """Slower steam is a cold spot."""
    max_velocity: q.Speed = 30.0
    """Faster steam is a bottleneck."""
    max_pressure_drop: Annotated[float, Quantity(Kind.PRESSURE_GRADIENT, "0 kPa/m")] = 300.0
    """In the model, a steeper drop by friction is a bottleneck too."""
    alarm_again_after: Annotated[float, Quantity(Kind.DURATION, "0 h", "366 d")] = 7 * 24 * 3600.0
    """A condition that comes back sooner than this is standing, and alarms only if it gets clearly worse."""
    alarm_every_crossing: bool = False
    """A pipe alarms each time it crosses a limit. One that feeds a turbine does, unless its own limits say `false`."""


class SuperheatLimit(Overrides):
    min_superheat: Annotated[float, Quantity(Kind.TEMPERATURE_DIFFERENCE, "0 K", "500 K")] | None = None
    """A measured temperature nearer to saturation is flagged. Default: 10 K, and none on a saturated header."""


class HeaderLimits(SegmentLimits, SuperheatLimit):
    max_imbalance: q.Share = 0.1
    """A larger mass imbalance, of either sign, needs attention. A share of supply."""
    max_estimated: q.Share = 0.5
    """With a larger share of the flow filled in, the header's flags are not to be trusted."""
    max_heat_loss: Annotated[float, Quantity(Kind.POWER, "0 W")] | None = None
    max_condensate: Annotated[float, q.FLOW] | None = None
    """More than these from a header's pipes, by the model, need attention."""
    min_pressure: q.Pressure | None = None
    max_pressure: q.Pressure | None = None
    """A measured pressure outside these alarms. Default: 15 % of the nominal gauge pressure to either side of it."""


class SiteLimits(HeaderLimits):
    stale_after: Annotated[float, Quantity(Kind.DURATION, "1 min", "3650 d")] = 3 * 3600.0
    """Live values are withdrawn once their hour ended longer ago than this."""
    max_backlog: Annotated[float, Quantity(Kind.DURATION, "0 h", "3650 d")] = 3 * 3600.0
    """More stored hours than this waiting for InfluxDB need attention."""
