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


def assert_as_balance(site_path, store, *data, newer_columns=()):
    """`newer_columns` are those that some stored hours are too old to have."""
    found = stored_tables(site_path, store)
    for name, expected in monitor.compute_balance(site_path, *data).items():
        columns = [column for column in expected if column not in newer_columns]
        assert list(found[name]) == list(expected)
        pd.testing.assert_frame_equal(found[name][columns], expected[columns], atol=2e-6, rtol=0, obj=name)
    return found
