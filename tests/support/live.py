"""A plant that writes files, and a monitor that polls them, both on a clock that the test sets."""

import asyncio
import os
from contextlib import ExitStack
from datetime import datetime
from zoneinfo import ZoneInfo

import httpx

from monitor.service.monitor import Monitor
from monitor.service.web.app import build_app
from monitor.site_file.loader import load_site
from monitor.store.database import Database
from monitor.store.hours import stored_hours
from monitor.store.samples import read_tag
from tests.support.plants import HOUR, START, document, stream, tag, write_site
from tests.support.processes import parse_metrics

WARSAW = ZoneInfo("Europe/Warsaw")
TITLES = "time,FS,FA,FB\n"
STREAMS = [
    stream("supply", "supply", tag("FS")),
    stream("a", "consumer", tag("FA", max=100)),
    stream("b", "consumer", tag("FB")),
]


def usual(hour):
    """FS, FA and FB, which differ from each hour to the next."""
    return [100 + hour % 7 / 4, 50 + hour % 5 / 4, 45 + hour % 3 / 4]


class Plant(ExitStack):
    """Hours are counted from `start`. Times are written on the clock of Warsaw, with no offset."""

    def __init__(self, folder, start=START, streams=STREAMS, **source):
        super().__init__()
        self.folder = folder / "in"
        self.folder.mkdir()
        self.store = folder / "store"
        self.start = start
        self.now = start
        self._source = {"poll": "0.1 s"} | ({} if "kind" in source else {"kind": "files", "path": "in"}) | source
        self.site = self.edit_site(streams)
        self.monitor = None

    def edit_site(self, streams=STREAMS, **source):
        site = document(streams, timezone=WARSAW.key, source=self._source | source)
        return write_site(self.folder.parent, site)

    def stamp(self, hour):
        return f"{datetime.fromtimestamp(self.start + round(hour * HOUR), WARSAW):%Y-%m-%d %H:%M}"

    def row(self, hour, values=None):
        return ",".join([self.stamp(hour), *map(str, values or usual(round(hour)))]) + "\n"

    def rows(self, first, end, values=None):
        return "".join(self.row(hour, values) for hour in range(first, end))

    def write(self, name, text, at, mode="w"):
        """`at` is the hour of the file's modification time."""
        with (self.folder / name).open(mode, encoding="utf-8", newline="") as file:
            file.write(text)
        self.touch(name, at)

    def append(self, name, text, at):
        self.write(name, text, at, "a")

    def touch(self, name, at):
        os.utime(self.folder / name, (self.start + at * HOUR,) * 2)

    def read(self, name):
        return (self.folder / name).read_text(encoding="utf-8")

    def poll(self, at):
        self.now = self.start + at * HOUR
        if self.monitor is None:
            database = Database(self.store)
            self.enter_context(database.owned(create=True))
            self.monitor = Monitor(load_site(self.site), database, lambda: self.now)
            self.callback(self.monitor.close)
        self.monitor.health.reset_back_off()
        self.monitor.cycle()

    def stop(self):
        self.close()
        self.monitor = None

    def samples(self, name):
        """The stored readings of a tag, by hour."""
        with Database(self.store).reading() as db:
            pairs = read_tag(db, name, 0, 2**50).pairs()
        return {(time / 1000 - self.start) / HOUR: value for time, value in pairs}

    def hours(self):
        with Database(self.store).reading() as db:
            return len(stored_hours(db))

    def get(self, route):
        return asyncio.run(self._client().get(route))

    def post(self, route, body):
        return asyncio.run(self._client().post(route, json=body))

    def _client(self):
        return httpx.AsyncClient(transport=httpx.ASGITransport(build_app(self.monitor)), base_url="http://127.0.0.1")

    def status(self):
        return self.get("/api/v1/status").json()

    def metrics(self):
        return parse_metrics(self.get("/metrics").text)

    def warnings(self):
        return "\n".join(self.monitor.source_warnings.standing)

    def errors(self):
        return "\n".join(map(str, self.monitor.health.errors().values()))
