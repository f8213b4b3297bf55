"""The routes."""

from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Route

from monitor.service import metrics
from monitor.service.monitor import Monitor


def build_app(monitor: Monitor) -> Starlette:
    async def scrape(_: Request) -> Response:
        body = metrics.render(monitor.snapshot, monitor.health.outcomes, monitor.now())
        return Response(body, media_type=CONTENT_TYPE_PLAIN_0_0_4)

    return Starlette(routes=[Route("/", lambda _: RedirectResponse("metrics")), Route("/metrics", scrape)])
