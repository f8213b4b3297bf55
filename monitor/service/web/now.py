"""The routes of the newest windows. They answer from memory."""

import asyncio
import json
from collections.abc import Callable
from functools import lru_cache

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from monitor.common.errors import bad_input, suggest
from monitor.now.recent import Recent
from monitor.service.monitor import Monitor
from monitor.service.snapshot import Snapshot
from monitor.site.model import Site
from monitor.views import now as now_views
from monitor.views.advice import newest_advice
from monitor.views.history import HISTORIES, UnknownNameError
from monitor.views.plain import Json


def window_timing(monitor: Monitor, snapshot: Snapshot, now: float) -> Json | None:
    """`None` if the site has no windows."""
    if snapshot.recent is None:
        return None
    is_live = monitor.live_windows(snapshot, now) is not None
    return now_views.timing(snapshot.site, snapshot.recent, now, is_live)


class NowApi:
    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._bodies = lru_cache(maxsize=2)(self._start)

    async def newest(self, _: Request) -> Response:
        return await self._timed(now_views.newest)

    async def advice(self, _: Request) -> Response:
        return await self._timed(newest_advice)

    async def _timed(self, view: Callable[[Site, Recent], Json]) -> Response:
        """The values are worked out once for each poll, and their age for each request."""
        snapshot = self._monitor.snapshot
        body = await asyncio.shield(self._bodies(view, snapshot.site, _recent(snapshot)))
        timing = _compact(window_timing(self._monitor, snapshot, self._monitor.now()))
        return Response(timing[:-1] + b"," + body[1:], media_type="application/json")

    async def history(self, request: Request) -> Response:
        snapshot = self._monitor.snapshot
        asked = request.query_params
        kind = asked.get("kind", "")
        if kind not in HISTORIES:
            raise bad_input("", "kind", f"'{kind}' is not known", suggest(kind, HISTORIES))
        arguments = snapshot.site, _recent(snapshot), kind, asked.get("id", ""), asked.get("header")
        try:
            found = await run_in_threadpool(now_views.history, *arguments)
        except UnknownNameError as error:
            raise HTTPException(404, str(error)) from None
        return JSONResponse((window_timing(self._monitor, snapshot, self._monitor.now()) or {}) | found)

    @staticmethod
    def _start(view: Callable[[Site, Recent], Json], site: Site, recent: Recent) -> asyncio.Future[bytes]:
        return asyncio.ensure_future(run_in_threadpool(lambda: _compact(view(site, recent))))


def _recent(snapshot: Snapshot) -> Recent:
    if snapshot.site.now is None:
        raise HTTPException(404, "The site file turns the last minutes off. Remove `now: false` to have them.")
    if snapshot.recent is None:
        raise HTTPException(404, "The source has given no recent samples that are finer than an hour.")
    return snapshot.recent


def _compact(content: Json | None) -> bytes:
    return json.dumps(content, separators=(",", ":"), allow_nan=False).encode()
