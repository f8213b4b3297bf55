import pytest

from tests.support.influx import Influx, as_version_3
from tests.support.pi_server import Pi


@pytest.fixture
def pi():
    with Pi().started() as server:
        yield server


@pytest.fixture(scope="session")
def limited_influx(tmp_path_factory):
    """It cuts any unpaged answer at 100 rows."""
    with Influx(tmp_path_factory.mktemp("influx"), "max-row-limit = 100").started() as server:
        yield server


@pytest.fixture(scope="session")
def influx_3_url(limited_influx):
    with as_version_3(limited_influx) as url:
        yield url


@pytest.fixture(scope="session")
def postgres():
    from tests.support.postgres import postgres

    with postgres() as server:
        yield server


@pytest.fixture(scope="session")
def _opcua_server(tmp_path_factory):
    from tests.support.opcua_server import OpcUa

    with OpcUa(tmp_path_factory.mktemp("opcua")).started() as server:
        yield server


@pytest.fixture
def opcua(_opcua_server):
    yield _opcua_server
    _opcua_server.login = _opcua_server.reply = None
