"""What a site lacks for the model."""

from collections.abc import Iterator

from monitor.common.errors import bad_input
from monitor.site.model import Site


def model_warnings(site: Site) -> Iterator[str]:
    """Raises `InputError` if there is nothing to model."""
    if not site.segments:
        raise bad_input(site.path, "", "the site has no segments, so there is nothing to model", "Add its pipes.")
    if bare := [segment.id for segment in site.segments if not site.covering(segment).is_given]:
        names = "Every segment" if len(bare) == len(site.segments) else ", ".join(bare[:8]) + ", ..." * (len(bare) > 8)
        yield f"{names}: no `heat_loss` or `insulation` is given, so no heat is lost there."
