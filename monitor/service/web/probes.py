"""The routes for machines that watch the service: metrics, health and readiness."""

import time

from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from monitor.service import metrics
from monitor.service.freshness import EXPLANATIONS
from monitor.service.monitor import Monitor

_LONGEST_SILENCE = 120.0
"""Seconds without the scheduler's heartbeat, which comes every second. This project's own judgement."""


async def scrape(request: Request) -> Response:
    return Response(metrics.render(request.app.state.monitor), media_type=CONTENT_TYPE_PLAIN_0_0_4)


async def health(request: Request) -> Response:
    """Whether a restart would help. A source that is down is no reason for one."""
    monitor: Monitor = request.app.state.monitor
    if time.monotonic() - monitor.health.heartbeat > _LONGEST_SILENCE:
        return PlainTextResponse("the scheduler has stopped\n", 503)
    return PlainTextResponse("ok\n")


async def readiness(request: Request) -> Response:
    """Whether there is a fresh hour to show. It needs no token, so it names nothing of the site."""
    monitor: Monitor = request.app.state.monitor
    snapshot = monitor.snapshot
    if staleness := monitor.staleness(snapshot, monitor.now()):
        state = "the newest hour is stale" if snapshot.newest else "no hour yet"
        return PlainTextResponse(f"{state}\n{staleness.reason}: {EXPLANATIONS[staleness.reason]}\n", 503)
    return PlainTextResponse("ready\n")
