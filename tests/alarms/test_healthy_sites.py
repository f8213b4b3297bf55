"""One site of each family in `benchmarks/alarms.py`."""

import pytest

from tests.support.healthy.families import FAMILIES
from tests.support.healthy.trials import Trial

each_family = pytest.mark.parametrize("family", FAMILIES)


@each_family
def test_a_healthy_site_has_at_most_one_alarm_a_day(family, tmp_path):
    assert len(Trial(family, seed=0, folder=tmp_path).alarms(days=90)) <= 90


@each_family
def test_each_planted_event_is_raised_within_three_hours(family, tmp_path):
    delays = Trial(family, seed=0, folder=tmp_path).delays()
    assert max(delays.values()) <= 3, delays
