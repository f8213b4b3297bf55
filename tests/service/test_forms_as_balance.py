"""With every form of flow, and however the readings arrive, the store ends with the tables that `balance` gives."""

import os
from contextlib import closing

import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from monitor.cleaning.checkpoint import Checkpoint
from monitor.pipeline import compute
from monitor.readings.context import in_memory
from monitor.readings.hourly import span
from monitor.service.monitor import Monitor
from monitor.site_file.loader import load_site, parse_site
from monitor.store.database import Database
from tests.support.faulty import deliveries
from tests.support.many_forms import SITE, columns_of_many_forms
from tests.support.plants import HOUR, START, csv_text, hourly, tables_of, write_site
from tests.support.stores import assert_as_balance

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@settings(max_examples=4, phases=[Phase.generate])
@given(seed=st.integers(0, 10**6), per_hour=st.sampled_from([1, 1, 3]), stamp=st.sampled_from(["start", "end"]))
def test_over_any_polls_and_restarts(tmp_path_factory, seed, per_hour, stamp):
    folder = tmp_path_factory.mktemp("site")
    path = write_site(folder, SITE | {"source": {"kind": "files", "path": "*.csv", "stamp": stamp}})
    database = Database(folder / "store")
    step = HOUR // per_hour
    now = START + 1000 * HOUR
    for n, (columns, first, last) in enumerate(
        deliveries(columns_of_many_forms(seed, 600 * per_hour, per_hour), seed, 8)
    ):
        file = folder / f"{n:03}.csv"
        file.write_text(
            csv_text({name: values[first:last] for name, values in columns.items()}, START + first * step, step)
        )
        os.utime(file, (now + n, now + n))
        with database.owned(create=True), closing(Monitor(load_site(path), database, lambda: now + HOUR)) as monitor:
            monitor.cycle()
            assert not monitor.health.errors()
    assert_as_balance(path, folder / "store")


@settings(max_examples=4, phases=[Phase.generate])
@given(seed=st.integers(0, 10**6), size=st.integers(20, 90))
def test_wherever_the_work_is_cut(seed, size):
    plant = parse_site(SITE)
    samples = hourly(columns_of_many_forms(seed, 400))
    whole = span(plant, samples)
    past = Checkpoint.blank(plant)
    expected = tables_of(plant, [compute(plant, in_memory(samples), whole, whole.end, past)])
    pieces = []
    for hours in whole.split(size):
        pieces.append(compute(plant, in_memory(samples), hours, whole.end, past))
        past = past.after(pieces[-1].cleaned, plant)
    for name, found in tables_of(plant, pieces).items():
        pd.testing.assert_frame_equal(found, expected[name], atol=2e-6, rtol=0, obj=name)
