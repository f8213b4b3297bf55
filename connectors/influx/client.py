"""InfluxDB through the route that 1.x, 2.x and 3.x share: `/write`, and `/query` with InfluxQL."""

import base64
import json
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import urllib3
from influxdb_client.client.influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException

from connectors.access import Secret, keep_secret, redacted, tls_context
from connectors.errors import SourceError

_MENDS = {401: "Check the user name and password, or the token.", 403: "Give this user the right to do it."}


class RejectedError(SourceError):
    """The server understood a write, and refused some or all of its points."""


@dataclass(frozen=True)
class InfluxServer:
    url: str
    database: str
    username: str | None = None
    password: Secret | None = None
    token: Secret | None = None
    ca_file: Path | None = None
    timeout: float = 30.0

    def write(self, lines: list[str]) -> None:
        """Points in line protocol, stamped in seconds."""
        self._call("POST", "/write", [("precision", "s")], "\n".join(lines).encode())

    def query(self, statement: str, parameters: dict[str, Any] | None = None) -> list[dict[str, Any]]:
        """The series of one statement, with times in milliseconds. `$name` in it stands for a parameter."""
        arguments = [("epoch", "ms"), ("q", statement), ("params", json.dumps(parameters or {}))]
        try:
            (result,) = json.loads(self._call("GET", "/query", arguments))["results"]
        except (ValueError, KeyError, TypeError):
            raise SourceError(f"{self.url} did not answer as InfluxDB does. Check the address.") from None
        if result.get("error"):  # It comes with status 200.
            raise SourceError(redacted(f"InfluxDB at {self.url} refused a query: {result['error']}"))
        if result.get("partial") or any(series.get("partial") for series in result.get("series", [])):
            raise SourceError(f"InfluxDB at {self.url} cut its answer short. Raise its max-row-limit.")
        return list(result.get("series", []))

    def _call(self, method: str, path: str, arguments: list[tuple[str, str]], body: bytes | None = None) -> bytes:
        deadline = time.monotonic() + self.timeout
        settings = {"timeout": self.timeout * 1000, "retries": False, "ssl_context": tls_context(self.ca_file)}
        client: Any = InfluxDBClient(self.url.rstrip("/"), org="-", **settings)  # type: ignore[arg-type]
        try:
            response = client.api_client.call_api(
                path,
                method,
                query_params=[("db", self.database), *arguments],
                header_params={"Content-Type": "text/plain; charset=utf-8", **self._authorization()},
                body=body,
                _preload_content=False,
                _return_http_data_only=True,
            )
            parts = []
            while part := response.read1(2**20):
                parts.append(part)
                if time.monotonic() > deadline:
                    raise SourceError(f"InfluxDB at {self.url} took over {self.timeout:g} s to answer")
            return b"".join(parts)
        except ApiException as error:
            raise self._refusal(error) from None
        except (urllib3.exceptions.HTTPError, OSError) as error:
            raise SourceError(redacted(f"InfluxDB at {self.url} cannot be reached: {_plainly(error)}")) from None
        finally:
            client.close()

    def _authorization(self) -> dict[str, str]:
        if self.token:
            return {"Authorization": f"Token {self.token.reveal()}"}
        if not self.password:
            return {}
        encoded = base64.b64encode(f"{self.username or ''}:{self.password.reveal()}".encode()).decode()
        keep_secret(encoded)
        return {"Authorization": f"Basic {encoded}"}

    def _refusal(self, error: Any) -> SourceError:
        if not error.status:
            return SourceError(
                redacted(f"InfluxDB at {self.url} cannot be reached: {error.reason}".replace("\n", ": "))
            )
        body = error.body.decode(errors="replace") if isinstance(error.body, bytes) else str(error.body or "")
        said = redacted(body).strip()[:300]
        message = f"InfluxDB at {self.url} answered {error.status}: {said} {_MENDS.get(error.status, '')}".strip()
        wait = (error.headers or {}).get("Retry-After", "")
        kind = RejectedError if error.status in (400, 422) else SourceError
        return kind(message, float(wait) if wait.isdigit() else None)


def _plainly(error: Exception) -> str:
    """Without the addresses of urllib3's objects, which would make each failure look new."""
    return str(error).rpartition("): ")[2].rpartition(">: ")[2] or type(error).__name__
