"""The routes."""

from starlette.applications import Starlette
from starlette.responses import RedirectResponse
from starlette.routing import Route

from monitor.service.monitor import Monitor
from monitor.service.web import probes


def build_app(monitor: Monitor) -> Starlette:
    app = Starlette(
        routes=[
            Route("/", lambda _: RedirectResponse("metrics")),
            Route("/metrics", probes.scrape),
            Route("/healthz", probes.health),
            Route("/readyz", probes.readiness),
        ]
    )
    app.state.monitor = monitor
    return app
