"""Whether a batch run needs the thermo-hydraulic model to find the alarms that the service would raise."""

import numpy as np

from monitor.clock import Hours
from monitor.metering.ports import min_superheat
from monitor.network.topology import beyond_the_balance, topology
from monitor.pipeline import Modelling
from monitor.site.model import Site

_QUICK_SEGMENT_HOURS = 500_000
"""The model solves this many in about two seconds. Over more, it would double a wait that is long already."""


def needs_model(site: Site) -> bool:
    """Whether any of the site's alarms rests on the model."""
    if not site.has_heat_loss:
        return False
    limits = [site.header_limits(header) for header in site.header_by_id]
    has_loss_limit = any(each.max_heat_loss is not None or each.max_condensate is not None for each in limits)
    has_margin = any(np.isfinite(min_superheat(site, port)) for port in topology(site).ports if not port.inward)
    return has_loss_limit or has_margin or bool(beyond_the_balance(site))


def modelling_for_alarms(site: Site, hours: Hours, asked: bool | None) -> Modelling:
    """Unless the user has `asked` for the model or against it, it runs where that is quick."""
    is_wanted = len(site.segments) * len(hours) <= _QUICK_SEGMENT_HOURS if asked is None else asked
    return Modelling.WHERE_GIVEN if is_wanted and needs_model(site) else Modelling.NEVER
