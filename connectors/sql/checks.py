"""What can be told of a database's address and a query without its driver, which may not be installed."""

import re
from collections.abc import Callable
from urllib.parse import unquote

_SECRET_OPTION = re.compile(r"(pass(word|wd|phrase|code)?\d*|pwd|secret\w*|token|api_?key|credentials?)[\s+]*=", re.I)
ADDRESS = re.compile(r"\w+(\+\w+)?://([^/?]*@)?(?P<host>\[[^\]]+\]|[^/:?@]*)(:\d+)?([/?].*)?")
_PARAMETER = re.compile(r"(?<![:\w\\]):(\w+)(?![:\w])")
_ODBC_OPTION = re.compile(r"\s*([^=;]+?)\s*=\s*(?:\{((?:[^}]|\}\})*)\}\s*|([^;]*))(?:;|$)")


def holds_password(url: str) -> bool:
    """Whether a URL has a password: before the host, among its options, or in an ODBC connection string.

    >>> holds_password("mssql+pyodbc:///?odbc_connect=DSN%3Dh%3BPWD%3Dx"), holds_password("postgresql://me@h:5432/d")
    (True, False)
    """
    while (plain := unquote(url)) != url:
        url = plain
    user = "" if url.startswith("sqlite:///") else url.split("://", 1)[-1].rpartition("@")[0]
    return ":" in user or "/" in user or bool(_SECRET_OPTION.search(url))


def odbc_holds_password(connection: str) -> bool:
    return bool(_SECRET_OPTION.search(connection))


def odbc_options(connection: str) -> dict[str, str]:
    """The options of an ODBC connection string, by their names in lower case.

    >>> odbc_options("DRIVER={Aspen; SQLplus};HOST = ip21;")
    {'driver': 'Aspen; SQLplus', 'host': 'ip21'}
    """
    found = _ODBC_OPTION.findall(connection)
    return {key.lower(): braced.replace("}}", "}") or plain.strip() for key, braced, plain in found}


def is_address(url: str) -> bool:
    return bool(ADDRESS.fullmatch(url))


def parameters_of(query: str) -> set[str]:
    """The names of a query's parameters, by SQLAlchemy's rule.

    >>> sorted(parameters_of("SELECT v::float, '12:30' FROM t WHERE t >= :start AND tag IN :tags"))
    ['start', 'tags']
    """
    return set(_PARAMETER.findall(query))


def with_parameters(query: str, written: Callable[[str], str]) -> str:
    r"""The query with each parameter, from left to right, replaced by what `written` gives for its name.

    >>> with_parameters(r"WHERE t >= :start AND u = '\:x'", lambda name: "?")
    "WHERE t >= ? AND u = ':x'"
    """
    return re.sub(rf"\\:|{_PARAMETER.pattern}", lambda match: written(match[1]) if match[1] else ":", query)
