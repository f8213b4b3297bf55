"""The site file's `now`."""

from typing import Annotated

from pydantic import BeforeValidator

from monitor.common.errors import Mistake
from monitor.documents.quantities import Quantity, Settings
from monitor.units.conversion import Kind

RECENT_HOURS = 6
"""How far back the windows are shown. The project's own choice: most of a shift."""


class NowSection(Settings):
    """The last few minutes."""

    window: Annotated[float, Quantity(Kind.DURATION, "1 s", "30 min")] = 300.0
    """How long a time they are averaged over, unless the source's step is longer."""


def _on_or_off(value: object) -> object:
    if isinstance(value, dict | NowSection):
        return value
    word = str(value).strip().casefold()
    if word in ("false", "no", "off"):
        return None
    if word in ("true", "yes", "on"):
        return {}
    raise Mistake("this must be `false` or a mapping", "Write `now: false`, or `now: {window: 5 min}`.")


NowSetting = Annotated[NowSection | None, BeforeValidator(_on_or_off, json_schema_input_type=NowSection | bool)]
