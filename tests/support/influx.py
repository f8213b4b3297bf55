"""A real InfluxDB 1 on 127.0.0.1, and a proxy that makes it answer as InfluxDB 3 Core does."""

import json
import re
import ssl
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import httpx

from tests.support.processes import free_port, program, running, wait_for


class Influx:
    """Its data outlive `started`, so a test can take it down and bring it back."""

    def __init__(self, folder, http_settings="", authority=None):
        """With an `Authority`, it speaks HTTPS."""
        self._influxd, self._folder, self.port = program("influxd", "influxdb"), folder, free_port()
        self.url = f"{'https' if authority else 'http'}://127.0.0.1:{self.port}"
        self._options = {"trust_env": False, "timeout": 60, "verify": ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)}
        if authority:
            http_settings += f'\nhttps-enabled = true\nhttps-certificate = "{authority.server_file}"'
            self._options["verify"].load_verify_locations(authority.ca_file)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "influxdb.conf").write_text(
            f'reporting-disabled = true\nreporting-enabled = false\nbind-address = "127.0.0.1:{free_port()}"\n'
            f'[meta]\ndir = "{folder}/meta"\n[data]\ndir = "{folder}/data"\nwal-dir = "{folder}/wal"\n'
            f"[monitor]\nstore-enabled = false\n"
            f'[http]\nbind-address = "127.0.0.1:{self.port}"\nlog-enabled = false\n{http_settings}\n'
        )

    @contextmanager
    def started(self):
        with running([self._influxd, "-config", self._folder / "influxdb.conf"], self._folder / "log"):
            wait_for(lambda: httpx.get(f"{self.url}/ping", **self._options), "InfluxDB")
            yield self

    def rows(self, statement, database="", auth=None):
        """A statement's rows as dictionaries, tags included, with times in seconds."""
        form = {"q": statement, "db": database, "epoch": "s"}
        reply = httpx.post(f"{self.url}/query", data=form, auth=auth, **self._options)
        (result,) = reply.raise_for_status().json()["results"]
        assert "error" not in result, result
        return [
            series.get("tags", {}) | dict(zip(series["columns"], row, strict=True))
            for series in result.get("series", [])
            for row in series.get("values", [])
        ]

    def write(self, database, lines, auth=None):
        """Points in line protocol, stamped in milliseconds."""
        request = {"params": {"db": database, "precision": "ms"}, "content": "\n".join(lines), "auth": auth}
        reply = httpx.post(f"{self.url}/write", **request, **self._options)
        assert reply.is_success, reply.text


FILE_LIMIT = "Query would exceed file limit of 432 parquet files. Please specify a smaller time range for your query."
_FILE_LIMIT_MS = 432 * 600_000


@contextmanager
def as_version_3(influx):
    """Yields the proxy's address. It follows the source of InfluxDB 3, `core/iox_v1_query_api/src/response`.

    Pages follow each other with no separator, no rows give no page, and a query that reaches back over more than
    432 files of ten minutes each is refused.
    """

    class Handler(BaseHTTPRequestHandler):
        def log_message(self, *_):
            pass

        def do_GET(self):
            query = parse_qs(urlsplit(self.path).query)
            bounds = {sign: int(time) for sign, time in re.findall(r"time (>=|<) (\d+)ms", query["q"][0])}
            if "<" in bounds and bounds["<"] - bounds.get(">=", 0) > _FILE_LIMIT_MS:
                pages = [json.dumps({"results": [{"statement_id": 0, "error": FILE_LIMIT}]})]
            else:
                pages = httpx.get(influx.url + self.path, trust_env=False, timeout=60).text.splitlines()
            if "chunked" in query:
                pages = [page for page in pages if json.loads(page) != {"results": [{"statement_id": 0}]}]
            self.send_response(200)
            self.end_headers()
            self.wfile.write("".join(pages).encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
