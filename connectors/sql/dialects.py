"""How each kind of database is held to reading, and to a time limit."""

import math
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import URL, Connection, text

from monitor.common.timeouts import Deadline


def connect_arguments(url: URL, timeout: float, ca_file: Path | None) -> dict[str, Any]:
    """Timeouts for the drivers whose arguments are known, unless the URL sets them. `ca_file` always applies."""
    seconds = math.ceil(timeout)
    libpq = {"connect_timeout": max(2, seconds), "keepalives_idle": 60, "application_name": "steam-balance"}
    mysql = {"connect_timeout": seconds, "read_timeout": seconds, "write_timeout": seconds}
    by_driver: dict[str, dict[str, Any]] = {
        "psycopg": libpq,
        "psycopg2": libpq,
        "pymysql": mysql,
        "mysqldb": mysql,
        "pyodbc": {"timeout": seconds},
        "pymssql": {"login_timeout": seconds, "timeout": seconds},
        "oracledb": {"tcp_connect_timeout": seconds},
        "pysqlite": {"timeout": timeout},
    }
    arguments = {key: value for key, value in by_driver.get(url.get_driver_name(), {}).items() if key not in url.query}
    return arguments | ({"sslmode": "verify-full", "sslrootcert": str(ca_file)} if ca_file else {})


def restrict_to_reading(connection: Connection, timeout: float, zone: ZoneInfo, deadline: Deadline) -> None:
    """Begins a read-only transaction where there is such a thing, and has the server end a slow statement."""
    dialect = connection.dialect.name
    limit = math.ceil(timeout * 1000)
    driver: Any = connection.connection.driver_connection
    if dialect == "postgresql":
        connection.exec_driver_sql("SET TRANSACTION READ ONLY")
        settings = "SELECT set_config('statement_timeout', :limit, true), set_config('TimeZone', :zone, true)"
        connection.execute(text(settings), {"limit": str(limit), "zone": zone.key})
    elif dialect in ("mysql", "mariadb"):
        is_maria = getattr(connection.dialect, "is_mariadb", False)
        setting = f"max_statement_time = {timeout:f}" if is_maria else f"max_execution_time = {limit}"
        connection.exec_driver_sql(f"SET SESSION {setting}")
        connection.exec_driver_sql("START TRANSACTION READ ONLY")
    elif dialect == "oracle":
        driver.call_timeout = limit
        connection.exec_driver_sql("SET TRANSACTION READ ONLY")
    elif dialect == "sqlite":
        connection.exec_driver_sql("PRAGMA query_only = ON")
        driver.text_factory = lambda text: text.decode(errors="replace")  # One garbled cell must not fail the rest.
        driver.set_progress_handler(lambda: deadline.left <= 0, 10_000)
    elif connection.dialect.driver == "pyodbc":
        driver.timeout = math.ceil(timeout)
