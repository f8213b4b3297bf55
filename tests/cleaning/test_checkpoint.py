from itertools import pairwise

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.cleaning.checkpoint import Checkpoint
from monitor.clock import Hours
from monitor.pipeline import compute
from monitor.readings.context import in_memory
from monitor.readings.hourly import span
from monitor.site_file.loader import parse_site
from tests.support.faulty import SITE, faulty_columns
from tests.support.plants import hourly, run, tables_of

PLANT = parse_site(SITE)


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6), cuts=st.sets(st.integers(1, 199), min_size=5, max_size=25))
def test_resuming_from_a_checkpoint_changes_nothing(seed, cuts):
    columns = faulty_columns(seed, 200)
    samples = hourly(columns)
    whole = span(PLANT, samples)

    def pieces():
        past, edges = (
            Checkpoint.blank(PLANT),
            [whole.start + cut * 3600 for cut in sorted(cuts) if cut < len(whole)],
        )
        for start, end in pairwise([whole.start, *edges, whole.end]):
            results = compute(PLANT, in_memory(samples), Hours(start, end), whole.end, past)
            past = past.after(results.cleaned, PLANT)
            yield results

    expected = run(PLANT, columns)
    for name, table in tables_of(PLANT, pieces()).items():
        pd.testing.assert_frame_equal(table, expected[name], atol=2e-6, rtol=0, obj=name)
