"""The public Python surface."""

import warnings
from pathlib import Path

import pandas as pd
import pyarrow as pa

from monitor.alarms.modelling import modelling_for_alarms
from monitor.common.errors import InputError
from monitor.pipeline import compute_in_pieces
from monitor.readings.context import in_memory
from monitor.readings.gather import gather
from monitor.site.model import Site
from monitor.site_file.loader import load_site
from monitor.tables.catalogue import BALANCE_TABLES, build_tables
from monitor.tables.columns import decoded

__all__ = ["InputError", "compute_balance", "load_site"]


def compute_balance(site: Site | str | Path, *data: str | Path, model: bool | None = None) -> dict[str, pd.DataFrame]:
    """The tables of `steam-balance balance`, by name, with `time` on the site's clock.

    `site` is a site file or what `load_site` made of one. `data` files replace the site's source. Bad input
    raises `InputError`, and suspect input gives a `UserWarning`. `model` is as `--model`.
    """
    if not isinstance(site, Site):
        site = load_site(site)
    samples, hours, *_ = gather(site, data, lambda text: warnings.warn(text, stacklevel=4))
    pieces: dict[str, list[pa.Table]] = {name: [] for name in BALANCE_TABLES}
    results = compute_in_pieces(site, in_memory(samples), hours, modelling=modelling_for_alarms(site, hours, model))
    for name, table in build_tables(BALANCE_TABLES, site, results):
        pieces[name].append(decoded(table))
    return {name: pa.concat_tables(tables).to_pandas() for name, tables in pieces.items()}
