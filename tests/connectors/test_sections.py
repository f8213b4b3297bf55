"""The site file's `source`, for historians."""

import subprocess
import sys

import pytest

from monitor.common.errors import InputError
from monitor.site_file.loader import parse_site
from tests.support.plants import START, document, one_meter, write_site
from tests.support.sources import QUERY, opened, secret_file

PI = {"kind": "pi", "url": "https://127.0.0.1/piwebapi", "server": "S"}
OPCUA = {"kind": "opcua", "url": "opc.tcp://127.0.0.1:4840"}
INFLUX = {"kind": "influxdb", "url": "http://127.0.0.1:8086", "database": "d", "measurement": "m"}
SQL = {"kind": "sql", "url": "postgresql://me@127.0.0.1/d", "query": QUERY.format("t")}
ODBC = {"kind": "odbc", "connection": "DSN=IP21", "query": QUERY.format("t")}
SECURED = OPCUA | {"security_policy": "Basic256Sha256", "certificate": "a", "private_key": "b"}
LOGIN = {"username": "me", "password": {"env": "NOT_SET"}}

URLS_WITH_A_PASSWORD = [
    "postgresql://me:hunter2@127.0.0.1/d",
    "postgresql://me:hunter2/x?y@127.0.0.1/d",
    "postgresql://me%3Ahunter2@127.0.0.1/d",
    "postgresql://me@127.0.0.1/d?sslmode=require&PassWord=hunter2",
    "postgresql://me@127.0.0.1/d?pass%77ord=hunter2",
    "postgresql://me@127.0.0.1/d?sslpassword=hunter2",
    "mysql://me@127.0.0.1/d?passwd=hunter2",
    "mssql+pyodbc:///?odbc_connect=DSN%3Dh%3BPWD+%3Dhunter2",
    "oracle+oracledb://?dsn=me/hunter2@127.0.0.1",
    "trino://me@127.0.0.1/d?access_token=hunter2",
    "host=127.0.0.1 password=hunter2",
]


@pytest.mark.parametrize(
    ("section", "words"),
    [
        (PI | {"kind": "opc-ua"}, "Did you mean 'opcua'?"),
        ({"url": "https://me:hunter2@127.0.0.1"}, "'kind' is missing"),
        ({"kind": "pi", "url": PI["url"]}, "(source.server): 'server' is missing"),
        (PI | {"look_back": "1 d"}, "Did you mean 'lookback'?"),
        (PI | {"pasword": "hunter2"}, "Did you mean 'password'?"),
        (PI | {"stamp": "end"}, "Remove `stamp`"),
        (PI | {"window": "0 h"}, "from 1 min to 90 d"),
        (PI | {"url": "https://me:hunter2@127.0.0.1"}, "must not hold a user"),
        (PI | {"username": "me", "password": "hunter2"}, "must not stand in the site file"),
        (PI | {"token": ["hunter2"]}, "must not stand in the site file"),
        (PI | LOGIN | {"kerberos": True}, "Keep one way"),
        (INFLUX | {"field": "v"}, "Add `tag_key`"),
        (INFLUX | {"tagkey": "v"}, "Did you mean 'tag_key'?"),
        (INFLUX | {"where": "site"}, "must be a mapping"),
        (OPCUA | {"url": "http://127.0.0.1:4840"}, "opc.tcp://host:port"),
        (OPCUA | {"url": "opc.tcp://127.0.0.1"}, "has no port"),
        (OPCUA | {"url": "opc.tcp://me:hunter2@127.0.0.1:4840"}, "must not hold a user"),
        (OPCUA | {"node_id": "ns=2;s=FI100"}, "with {tag} in it"),
        (OPCUA | {"username": "me"}, "go together"),
        (OPCUA | {"certificate": "a"}, "without a `security_policy`"),
        (OPCUA | {"security_policy": "Basic256"}, "Did you mean 'Basic256Sha256'?"),
        (SECURED, "needs `server_certificate`"),
        (SECURED | {"private_key": "-----BEGIN PRIVATE KEY----- hunter2"}, "not its content"),
        (SQL | {"password": "hunter2"}, "must not stand in the site file"),
        (SQL | {"url": "postgresql://me:hunter2"}, "not a database's address"),
        *((SQL | {"url": url}, "must not hold a password") for url in URLS_WITH_A_PASSWORD),
        (SQL | {"query": "SELECT * FROM t"}, "must use :start, :end"),
        (SQL | {"query": SQL["query"].replace(":start", ":strat")}, "Did you mean ':start'?"),
        (SQL | {"query": SQL["query"].replace(":tags", "(:tags)")}, "brackets or quotes"),
        (SQL | {"url": "mysql://127.0.0.1/d", "ca_file": "a"}, "only for PostgreSQL"),
        (ODBC | {"connection": "DSN=IP21;Pwd = hunter2"}, "must not hold a password"),
        (ODBC | {"connection": "IP21"}, "names no DSN or DRIVER"),
        (ODBC | {"time_format": "%d-%b-%y"}, "a time to the second"),
        (ODBC | {"query": "SELECT * FROM t"}, "must use :start, :end"),
    ],
)
def test_a_mistake_is_explained_without_quoting_a_secret(cli, tmp_path, section, words):
    outcome = cli("check", write_site(tmp_path, document(one_meter(), source=section)), "--offline", status=2)
    assert words in outcome.err
    assert ", line " in outcome.err
    assert "hunter2" not in outcome.out + outcome.err


@pytest.mark.parametrize(
    "section",
    [
        PI | LOGIN | {"ca_file": "absent"},
        INFLUX | {"token": {"file": "absent"}},
        SECURED | LOGIN | {"server_certificate": "absent"},
        SQL | LOGIN | {"url": "postgresql://me@corp@[::1]:5432/d?passfile=absent", "ca_file": "absent"},
    ],
)
def test_parsing_and_opening_need_no_files_or_variables(section):
    source = parse_site(document(one_meter(), source=section)).source
    assert (source.poll, source.timeout, source.lookback, source.window) == (300, 30, 7 * 86_400, 86_400)
    opened(section).close()


@pytest.mark.parametrize(
    ("library", "section", "extra"),
    [
        ("httpx_gssapi", PI | {"kerberos": True}, "kerberos"),
        ("asyncua", OPCUA, "opcua"),
        ("sqlalchemy", SQL | {"url": "sqlite:///plant.db"}, "sql"),
        ("sqlalchemy", SQL, "postgresql"),
        ("psycopg", SQL, "postgresql"),
        ("pyodbc", ODBC, "odbc"),
    ],
)
def test_a_missing_library_names_its_extra(monkeypatch, library, section, extra):
    for name in [name for name in sys.modules if name.startswith(("connectors.opcua.", "connectors.sql."))]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=rf"pip install '\.\[{extra}\]'"):
        opened(section)


@pytest.mark.parametrize(("scheme", "words"), [("nosuch", "no dialect 'nosuch'"), ("mysql+pymysql", "driver for")])
def test_a_missing_dialect_or_driver(monkeypatch, scheme, words):
    monkeypatch.setitem(sys.modules, "pymysql", None)
    with pytest.raises(InputError, match=words):
        opened(SQL | {"url": f"{scheme}://127.0.0.1/d"})


KEYS = {"server_certificate": "c"}


@pytest.mark.parametrize(
    ("section", "words"),
    [
        (OPCUA | LOGIN, "password may travel in clear"),
        (SECURED | KEYS | LOGIN | {"security_mode": "Sign"}, "password may travel in clear"),
        (PI | LOGIN | {"url": "http://127.0.0.1/piwebapi"}, "password travels in clear"),
        (INFLUX | {"token": {"env": "NOT_SET"}}, "token travels in clear"),
        (INFLUX, "not verified"),
        (SQL, "not verified"),
        (SQL | {"url": SQL["url"] + "?sslmode=require"}, "not verified"),
        (SQL | {"url": SQL["url"] + "?sslmode=verify-ca"}, "not verified"),
        (SQL | {"url": "postgresql:///d?host=127.0.0.1"}, "not verified"),
        (SQL | {"url": "mysql+pymysql://127.0.0.1/d?ssl_ca=ca.pem&ssl_verify_identity=true"}, "not verified"),
        (SQL | {"url": "mssql+pyodbc://127.0.0.1/d?Encrypt=yes&TrustServerCertificate=yes"}, "not verified"),
        (SQL | {"url": "oracle+oracledb://127.0.0.1/d?protocol=tcps"}, "not verified"),
        (SQL | {"url": "trino://127.0.0.1/d"}, "not verified"),
        (ODBC, "not verified"),
    ],
)
def test_a_link_that_is_not_secure_is_warned_of_and_can_be_refused_or_allowed(cli, tmp_path, section, words):
    def check(status=0, **more):
        site = write_site(tmp_path, document(one_meter(), source=section | more))
        return " ".join(cli("check", site, "--offline", status=status).err.split())

    assert words in check()
    assert words in check(status=2, insecure="refuse")
    assert words not in check(insecure="allow")


@pytest.mark.parametrize(
    "section",
    [
        OPCUA,
        SECURED | KEYS | LOGIN,
        PI | LOGIN,
        INFLUX | {"url": "https://127.0.0.1:8086"},
        SQL | {"ca_file": "ca.pem"},
        SQL | {"url": SQL["url"] + "?sslmode=verify-full"},
        SQL | {"url": "postgresql:///d?host=/run/postgresql"},
        SQL | {"url": "sqlite:///plant.db"},
        SQL | {"url": "mysql+pymysql://127.0.0.1/d?ssl_ca=ca.pem"},
        SQL | {"url": "oracle+oracledb://me@/?dsn=tcps://127.0.0.1:2484/d"},
        SQL | {"url": "mssql+pyodbc:///?odbc_connect=DSN%3Dh%3BEncrypt%3Dyes"},
        ODBC | {"connection": "DRIVER={ODBC Driver 18 for SQL Server};Server=127.0.0.1;Encrypt=strict"},
    ],
)
def test_a_secure_link_is_neither_warned_of_nor_refused(section):
    for more in ({}, {"insecure": "refuse"}):
        assert parse_site(document(one_meter(), source=section | more)).source.security_warnings() == []


def test_the_service_logs_a_link_that_is_not_secure(cli, pi, tmp_path, caplog):
    pi.put_all({"S": [20, 21], "F": [20, 21]}, START)
    source = pi.section(start="2025-01-06", token=secret_file(tmp_path, "a-token-in-clear"))
    site = write_site(tmp_path, document(one_meter(), source=source))
    outcome = cli("run", site, "--store", tmp_path / "store", "--once", "--until", "2025-01-06 02:00")
    assert "token travels in clear" in outcome.err + caplog.text


def test_no_historians_library_is_loaded_before_it_is_needed():
    libraries = {"asyncua", "sqlalchemy", "psycopg", "pyodbc", "httpx", "influxdb_client"}
    code = f"import sys, monitor.readings.sources; print({libraries} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
