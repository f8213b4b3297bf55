"""InfluxDB through the route that 1.x, 2.x and 3.x share: `/write`, and `/query` with InfluxQL."""

import json
import re
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import urllib3
from influxdb_client.client.influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException

from connectors.access import Secret, authorization, quoted, tls_context, tls_remedy
from monitor.common.errors import SourceError
from monitor.common.timeouts import Deadline, retry_after, within

_REMEDIES = {401: "Check the user name and password, or the token.", 403: "Give this user the right to do it."}

_FILE_LIMIT = re.compile(r"parquet files", re.IGNORECASE)
_NOT_BLANK = re.compile(r"\S")


class FileLimitError(SourceError):
    """InfluxDB 3 Core refuses a query that would read too many of its files: by default 432, or about three days."""


class RejectedError(SourceError):
    """The server understood a write, and refused some or all of its points."""


@dataclass(frozen=True)
class InfluxServer:
    """A database in InfluxDB, and how to sign in to it. Each request has its own connection."""

    url: str
    database: str
    username: str | None = None
    password: Secret | None = None
    token: Secret | None = None
    ca_file: Path | None = None
    timeout: float = 30.0

    def write(self, lines: list[str]) -> None:
        """Writes points that are in line protocol, and stamped in seconds."""
        self._call("POST", "/write", [("precision", "s")], "\n".join(lines).encode())

    def query(self, statement: str, parameters: dict[str, Any] | None = None) -> list[dict[str, Any]]:
        """The series of one statement, with times in milliseconds. `$name` in it stands for a parameter.

        The answer is asked for in pages. Unpaged, it is cut at the server's `max-row-limit`, and nothing shows
        that if the cut falls between two series.
        """
        arguments = [("epoch", "ms"), ("q", statement), ("params", json.dumps(parameters or {}))]
        body = self._call("GET", "/query", [*arguments, ("chunked", "true")])
        if not body.strip():  # InfluxDB 3 sends no page for no rows, but so might a proxy. Unpaged, it says so.
            body = self._call("GET", "/query", arguments)
        try:
            return self._joined(_pages(body.decode(errors="replace")))
        except (ValueError, LookupError, TypeError, AttributeError):
            raise SourceError(f"{self.url} did not answer as InfluxDB does. Check the address.") from None

    @property
    def _name(self) -> str:
        return f"InfluxDB at {self.url}"

    def _joined(self, pages: list[Any]) -> list[dict[str, Any]]:
        """The series of a chunked answer, each joined from the pages that hold a part of it."""
        results: list[Any] = []
        for page in pages:
            results += [page] if "error" in page else page["results"]
        joined: dict[str, dict[str, Any]] = {}
        unfinished: dict[str, bool] = {}
        for result in results:
            if result.get("error"):  # It comes with status 200.
                kind = FileLimitError if _FILE_LIMIT.search(str(result["error"])) else SourceError
                raise kind(f"{self._name} refused a query: {quoted(result['error'])}")
            for series in result.get("series") or []:
                key = json.dumps([series.get("name"), series.get("tags")], sort_keys=True)
                unfinished[key] = series.pop("partial", False)
                joined.setdefault(key, {**series, "values": []})["values"] += series.get("values", [])
        if results[-1].get("partial") or any(unfinished.values()):
            raise SourceError(f"{self._name} cut its answer short. Raise its limits, or shorten `window`.")
        return list(joined.values())

    def _call(self, method: str, path: str, arguments: list[tuple[str, str]], body: bytes | None = None) -> bytes:
        headers = authorization(self.username, self.password, self.token, "Token")
        context = tls_context(self.ca_file) if self.url.lower().startswith("https") else None
        settings = {"timeout": self.timeout * 1000, "retries": False, "ssl_context": context}

        def call(deadline: Deadline) -> bytes:
            client: Any = InfluxDBClient(self.url.rstrip("/"), org="-", **settings)  # type: ignore[arg-type]
            try:
                response = client.api_client.call_api(
                    path,
                    method,
                    query_params=[("db", self.database), *arguments],
                    header_params={"Content-Type": "text/plain; charset=utf-8", **headers},
                    body=body,
                    _preload_content=False,
                    _return_http_data_only=True,
                )
                return _read(response, deadline)
            except ApiException as error:
                raise self._refusal(error) from None
            except (urllib3.exceptions.HTTPError, OSError) as error:
                raise self._unreachable(error) from None
            finally:
                client.api_client.rest_client.pool_manager.clear()
                client.close()

        return within(self.timeout, self._name, call)

    def _unreachable(self, error: object) -> SourceError:
        """The error for a failed connection. It omits urllib3's memory addresses, which make each failure look new."""
        words = quoted(str(error).rpartition("): ")[2].rpartition(">: ")[2] or type(error).__name__)
        return SourceError(f"{self._name} cannot be reached: {words}{tls_remedy(words)}")

    def _refusal(self, error: Any) -> SourceError:
        if not error.status:
            return self._unreachable(error.reason)
        body = error.body.decode(errors="replace") if isinstance(error.body, bytes) else str(error.body or "")
        message = f"{self._name} answered {error.status}: {quoted(body)} {_REMEDIES.get(error.status, '')}".strip()
        if _FILE_LIMIT.search(body):
            return FileLimitError(message)
        kind = RejectedError if error.status in (400, 422) else SourceError
        return kind(message, retry_after((error.headers or {}).get("Retry-After")))


def _pages(text: str) -> list[Any]:
    """The JSON documents of an answer. InfluxDB 1 and 2 end each with a line break, and 3.7 and later with nothing.

    >>> _pages('{"a": 1}{"b": 2}\\n{"c": 3}\\n')
    [{'a': 1}, {'b': 2}, {'c': 3}]
    """
    decoder = json.JSONDecoder()
    pages = []
    position = 0
    while start := _NOT_BLANK.search(text, position):
        page, position = decoder.raw_decode(text, start.start())
        pages.append(page)
    return pages


def _read(response: Any, deadline: Deadline) -> bytes:
    parts = []
    with closing(response):
        while part := response.read1(2**20):
            parts.append(part)
            deadline.check()
    return b"".join(parts)
