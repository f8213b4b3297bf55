"""What can be told of a database's address and a query without SQLAlchemy, which may not be installed."""

import re
from urllib.parse import unquote

_SECRET_OPTION = re.compile(r"(pass(word|wd|phrase|code)?\d*|pwd|secret\w*|token|api_?key|credentials?)[\s+]*=", re.I)
_ADDRESS = re.compile(r"\w+(\+\w+)?://([^/?]*@)?(\[[^\]]+\]|[^/:?@]*)(:\d+)?([/?].*)?")
_PARAMETER = re.compile(r"(?<![:\w\\]):(\w+)(?![:\w])")


def holds_password(url: str) -> bool:
    """Whether a URL has a password: before the host, among its options, or in an ODBC connection string.

    >>> holds_password("mssql+pyodbc:///?odbc_connect=DSN%3Dh%3BPWD%3Dx"), holds_password("postgresql://me@h:5432/d")
    (True, False)
    """
    while (plain := unquote(url)) != url:
        url = plain
    user = "" if url.startswith("sqlite:///") else url.split("://", 1)[-1].rpartition("@")[0]
    return ":" in user or "/" in user or bool(_SECRET_OPTION.search(url))


def is_address(url: str) -> bool:
    return bool(_ADDRESS.fullmatch(url))


def parameters_of(query: str) -> set[str]:
    """The names that SQLAlchemy will bind.

    >>> sorted(parameters_of("SELECT v::float, '12:30' FROM t WHERE t >= :start AND tag IN :tags"))
    ['start', 'tags']
    """
    return set(_PARAMETER.findall(query))
