"""The site file's `dispatch` section. The plant's defaults are those of Case and others, Hill Air Force Base."""

from typing import Annotated

from monitor.documents import quantities as q
from monitor.documents.quantities import Name, Quantity, Settings
from monitor.site.outputs import FuelPrice, Money
from monitor.units.conversion import RANKINE, ZERO_FAHRENHEIT, Kind

WaterTemperature = Annotated[float, Quantity(Kind.TEMPERATURE, "1 degC", "200 degC")]


class Dispatch(Settings):
    supplies: tuple[Name, ...] = ()
    """Those to lower. Default: those upstream of regulators; or, with no regulators, the primary ones."""
    min_pressure: q.Pressure | None = None
    """For a consumer that does not give its own. Default: 20 psig."""
    margin: q.PressureDifference = 0.0
    """Above what every regulator and consumer needs."""
    floor: q.Pressure | None = None
    """The lowest send-out pressure."""
    max_velocity: q.Speed | None = None
    condensate: WaterTemperature = ZERO_FAHRENHEIT + 135 * RANKINE
    make_up: WaterTemperature = ZERO_FAHRENHEIT + 60 * RANKINE
    """The temperatures of the water that comes back, and of that which replaces leaks and blow-down."""
    blow_down: q.Share = 0.02
    efficiency: Annotated[float, Quantity(Kind.SHARE, "1 %", "100 %")] = 0.79
    fuel_price: FuelPrice | None = None
    capital: Money | None = None
    """What the controls would cost."""
