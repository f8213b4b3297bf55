"""The JSON API. Whatever reads the store runs on a worker thread, so /metrics never waits for it."""

import asyncio
import json
from collections.abc import Callable
from functools import lru_cache

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from connectors.access import redacted
from monitor.alarms.board import Board
from monitor.clock import DAY, HOUR, Hours
from monitor.common.errors import bad_input, suggest
from monitor.periods import typed_moment
from monitor.service.freshness import EXPLANATIONS
from monitor.service.monitor import Monitor
from monitor.service.snapshot import Snapshot
from monitor.service.web.now import window_timing
from monitor.site.model import Site
from monitor.store.database import Connection
from monitor.store.diagnoses import read_diagnosis
from monitor.store.hours import is_stored, stored_hours
from monitor.views import hour as hour_views
from monitor.views import site as site_views
from monitor.views.advice import advice
from monitor.views.history import HISTORIES, UnknownNameError
from monitor.views.plain import Json
from monitor.views.window import Window

MOST_DAYS_OF_HISTORY = 92
"""A quarter of a year: this project's own judgement of what one chart can show."""
MOST_WARNINGS = 50
_VIEWS: dict[str, tuple[Callable[[Site, Site, Window], Json], int]] = {
    "network": (hour_views.network, 1),
    "quality": (hour_views.quality, hour_views.LOOK_BACK),
    "advice": (advice, hour_views.LOOK_BACK),
}


class Api:
    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._readers = asyncio.Semaphore(2)
        self._answers = lru_cache(maxsize=24)(self._start)

    async def status(self, request: Request) -> Response:
        monitor = self._monitor
        snapshot = self._monitor.snapshot
        now = self._monitor.now()
        clock = snapshot.site.clock
        newest = snapshot.newest
        problems = [{"job": job, "message": redacted(str(error))} for job, error in monitor.health.errors().items()]
        staleness = monitor.staleness(snapshot, now)
        age = snapshot.age(now)
        warnings = monitor.source_warnings.standing
        state = {
            "now": clock.label(now),
            "stale": staleness is not None,
            "stale_reason": staleness and staleness.reason,
            "stale_message": staleness and EXPLANATIONS[staleness.reason],
            "problems": problems,
            "warnings": warnings[:MOST_WARNINGS],
            "warning_count": len(warnings),
            "first_hour": newest and clock.label(snapshot.first_hour),
            "newest_hour": newest and clock.label(newest.hours.start),
            "age_seconds": None if age is None else round(age),
            "version": snapshot.version,
            "alarms_version": monitor.alarms.board(now).version,
            "answering": request.scope["write_access"],
            "window": window_timing(monitor, snapshot, now),
        }
        return JSONResponse(site_views.describe_site(snapshot.site) | state)

    async def view(self, request: Request) -> Response:
        """Everyone who asks for the same thing at once waits for one computation, which is then kept."""
        name = request.url.path.rpartition("/")[2]
        snapshot = self._monitor.snapshot
        is_live_overview = name == "overview" and not request.query_params.get("hour")
        board = self._monitor.alarms.board(self._monitor.now()) if is_live_overview else None
        answer = self._answers(name, snapshot, self._hour(request, snapshot), board)
        try:
            body = await asyncio.shield(answer)
        except Exception:
            self._answers.cache_clear()
            raise
        stale = snapshot.staleness(self._monitor.now()) is not None and "hour" not in request.query_params
        return Response(b'{"stale":%s,%s' % (b"true" if stale else b"false", body[1:]), media_type="application/json")

    def _start(self, name: str, snapshot: Snapshot, hour: int, board: Board | None) -> asyncio.Future[bytes]:
        def overview(db: Connection) -> Json:
            window = _window(db, snapshot, hour, hour_views.LOOK_BACK)
            alarms = board or self._monitor.alarms.past_board(db, hour)
            return hour_views.overview(snapshot.site, snapshot.in_force(window.pieces[-1]), window, alarms)

        def build(db: Connection) -> Json:
            view, length = _VIEWS[name]
            window = _window(db, snapshot, hour, length)
            return view(snapshot.site, snapshot.in_force(window.pieces[-1]), window)

        return asyncio.ensure_future(self._read(snapshot, hour, overview if name == "overview" else build))

    async def diagram(self, request: Request) -> Response:
        snapshot = self._monitor.snapshot
        header = request.query_params.get("header", "")
        hour = self._hour(request, snapshot)

        def build(db: Connection) -> Json:
            site = _window(db, snapshot, hour, 1).site
            if header not in site.header_by_id:
                raise HTTPException(404, f"There is no header '{header}'. {suggest(header, site.header_by_id)}")
            same_pipes = site.document.get("segments") == snapshot.site.document.get("segments")
            same = same_pipes and site.document["streams"] == snapshot.site.document["streams"]
            return site_views.diagram(snapshot.site if same else site, header)  # Today's positions, where they fit.

        return Response(await self._read(snapshot, hour, build), media_type="application/json")

    async def findings(self, request: Request) -> Response:
        snapshot = self._monitor.snapshot
        hour = self._hour(request, snapshot)
        period = Hours(hour - 3 * DAY, hour + HOUR)
        body = await self._read(snapshot, hour, lambda db: {"diagnosis": read_diagnosis(db, period)})
        return Response(body, media_type="application/json")

    async def history(self, request: Request) -> Response:
        snapshot = self._monitor.snapshot
        asked = request.query_params
        kind = asked.get("kind", "")
        name = asked.get("id", "")
        days = asked.get("days", "7")
        if kind not in HISTORIES:
            raise bad_input("", "kind", f"'{kind}' is not known", suggest(kind, HISTORIES))
        if not (days.isascii() and days.isdigit() and 1 <= int(days) <= MOST_DAYS_OF_HISTORY):
            raise bad_input("", "days", f"'{days}' is out of range", f"Ask for 1 to {MOST_DAYS_OF_HISTORY}.")
        hour = self._hour(request, snapshot)

        def build(db: Connection) -> Json:
            window = _window(db, snapshot, hour, int(days) * 24)
            try:
                found = HISTORIES[kind](window, name, request.query_params.get("header"))
            except UnknownNameError as error:
                raise HTTPException(404, str(error)) from None
            return {"kind": kind, "id": name, "start": snapshot.site.clock.label(window.hours.start), **found}

        return Response(await self._read(snapshot, hour, build), media_type="application/json")

    async def _read(self, snapshot: Snapshot, hour: int, build: Callable[[Connection], Json]) -> bytes:
        def work() -> bytes:
            with self._monitor.database.reading() as db:
                content = {"hour": snapshot.site.clock.label(hour)} | build(db)
            return json.dumps(content, separators=(",", ":"), allow_nan=False).encode()

        async with self._readers:
            return await run_in_threadpool(work)

    @staticmethod
    def _hour(request: Request, snapshot: Snapshot) -> int:
        clock = snapshot.site.clock
        if typed := request.query_params.get("hour"):
            if typed[-6:-5] == " " and typed.count(":") > 1 and len(typed) > 19:  # The + of an offset, not escaped.
                typed = f"{typed[:-6]}+{typed[-5:]}"
            return clock.floor(clock.instant(typed_moment("hour", typed)))
        if snapshot.newest is None:
            raise HTTPException(503, "There is no complete hour yet.")
        return snapshot.newest.hours.start


def _window(db: Connection, snapshot: Snapshot, hour: int, length: int) -> Window:
    stored = stored_hours(db)
    clock = snapshot.site.clock
    if not is_stored(db, hour):
        span = f" They run from {clock.label(stored.start)} to {clock.label(stored.end - HOUR)}." if len(stored) else ""
        raise HTTPException(404, f"{clock.label(hour)} is not among the stored hours.{span}")
    return Window(db, hour, length)
