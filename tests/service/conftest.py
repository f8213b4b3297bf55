import pytest

from tests.support.live import Plant


@pytest.fixture
def plant(tmp_path):
    with Plant(tmp_path) as plant:
        yield plant
