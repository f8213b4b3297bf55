"""Compares a store with what `balance` makes of the same readings."""

import pandas as pd

import monitor
from monitor.clock import ALWAYS
from monitor.site_file.loader import load_site
from monitor.store.database import Database
from monitor.store.hours import read_results
from tests.support.plants import tables_of


def stored_tables(site_path, store):
    with Database(store).reading() as db:
        return tables_of(load_site(site_path), read_results(db, ALWAYS))


def assert_as_balance(site_path, store, *data):
    found = stored_tables(site_path, store)
    for name, expected in monitor.compute_balance(site_path, *data).items():
        pd.testing.assert_frame_equal(found[name], expected, atol=2e-6, rtol=0, obj=name)
    return found
