"""Whether the link to a database verifies its server, as far as its address shows."""

from collections.abc import Mapping
from urllib.parse import parse_qsl

from connectors.sql.checks import ADDRESS, odbc_options

_YES = ("yes", "true", "1", "on")
_SQL_SERVER_REMEDY = "Set Encrypt=yes, without TrustServerCertificate."
_GENERAL_REMEDY = "Give the driver's own options for TLS."


def remedy_for_url(url: str) -> str | None:
    """What an SQLAlchemy address lacks. `None` if it verifies the server, or its link never leaves the machine.

    >>> remedy_for_url("postgresql://me@db/plant?sslmode=require")
    'Give `ca_file` the authority that signed its certificate.'
    >>> remedy_for_url("postgresql://me@db/plant?sslmode=verify-full"), remedy_for_url("sqlite:///plant.db")
    (None, None)
    """
    address = ADDRESS.fullmatch(url)
    host = address["host"] if address else ""
    dialect, _, driver = url.partition("://")[0].lower().partition("+")
    options = {key.lower(): value for key, value in parse_qsl(url.partition("?")[2])}
    if dialect in ("sqlite", "duckdb"):
        return None
    if dialect in ("postgresql", "postgres"):
        return _postgresql(host, options)
    if dialect in ("mysql", "mariadb"):
        return _mysql(driver, options)
    if dialect == "oracle":
        return _oracle(host, options)
    if "odbc_connect" in options:
        return remedy_for_odbc(options["odbc_connect"])
    return _sql_server(options) if dialect == "mssql" and driver in ("", "pyodbc") else _GENERAL_REMEDY


def remedy_for_odbc(connection: str) -> str | None:
    """The same, for an ODBC connection string. What a DSN holds cannot be seen."""
    options = odbc_options(connection)
    driver = options.get("driver", "").lower()
    if "sqlite" in driver or options.get("sslmode", "").lower() in ("verify-full", "verify_identity"):
        return None
    return _sql_server(options) if "sql server" in driver or "encrypt" in options else _GENERAL_REMEDY


def _postgresql(host: str, options: Mapping[str, str]) -> str | None:
    """Only verify-full checks the server's name. No host, or a path, is a socket on this machine."""
    hosts = options.get("host", host).split(",")
    is_socket = all(not each or each.startswith("/") for each in hosts) and not options.keys() & {"service", "hostaddr"}
    if is_socket or options.get("sslmode") == "verify-full":
        return None
    return "Give `ca_file` the authority that signed its certificate."


def _mysql(driver: str, options: Mapping[str, str]) -> str | None:
    """PyMySQL checks the server's name with ssl_ca alone. Through SQLAlchemy, its ssl_verify_ options undo that."""
    undone = any(key.startswith("ssl_verify_") for key in options)
    checks_name = "ssl_ca" in options and options.get("ssl_check_hostname", "true").lower() in _YES and not undone
    if "unix_socket" in options or options.get("ssl_mode", "").upper() == "VERIFY_IDENTITY":
        return None
    if driver == "pymysql":
        return None if checks_name else "Add ssl_ca to `url`, with no other option for TLS."
    return "Add ssl_ca and ssl_mode=VERIFY_IDENTITY to `url`."


def _oracle(host: str, options: Mapping[str, str]) -> str | None:
    """From a host in its usual place SQLAlchemy makes a plain TCP address, whatever `protocol` says."""
    over_tls = "tcps" in options.get("dsn", "").lower()
    if over_tls and not host and options.get("ssl_server_dn_match", "true").lower() in _YES:
        return None
    return "Write `url` as oracle+oracledb://user@/?dsn=tcps://host:2484/service."


def _sql_server(options: Mapping[str, str]) -> str | None:
    encrypt = options.get("encrypt", "").lower()
    trusts_any = options.get("trustservercertificate", "").lower() in _YES
    return None if encrypt == "strict" or (encrypt in (*_YES, "mandatory") and not trusts_any) else _SQL_SERVER_REMEDY
