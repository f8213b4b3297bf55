"""The routes."""

import mimetypes
from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from monitor.alarms.journal import Action
from monitor.common.errors import InputError
from monitor.service.monitor import Monitor
from monitor.service.web import probes
from monitor.service.web.alarms import AlarmRoutes
from monitor.service.web.api import Api
from monitor.service.web.downloads import Downloads
from monitor.service.web.guard import Guard, refusal
from monitor.service.web.now import NowApi
from monitor.store.database import StoreError


def build_app(monitor: Monitor, token: str | None = None, operator_token: str | None = None) -> ASGIApp:
    mimetypes.add_type("text/javascript", ".js")  # Windows may say text/plain, and browsers then refuse the page.
    api = Api(monitor)
    now = NowApi(monitor)
    alarms = AlarmRoutes(monitor)
    answers = [Route(f"/api/v1/alarms/{action}", alarms.answer, methods=["POST"]) for action in Action]
    routes = [
        Route("/metrics", probes.scrape),
        Route("/healthz", probes.health),
        Route("/readyz", probes.readiness),
        Route("/api/v1/status", api.status),
        *(Route(f"/api/v1/{name}", api.view) for name in ("overview", "network", "quality", "advice")),
        Route("/api/v1/now", now.newest),
        Route("/api/v1/now/history", now.history),
        Route("/api/v1/now/advice", now.advice),
        Route("/api/v1/findings", api.findings),
        Route("/api/v1/diagram", api.diagram),
        Route("/api/v1/history", api.history),
        Route("/api/v1/alarms", alarms.lists),
        *answers,
        Route("/api/v1/tables/{file}", Downloads(monitor).table),
        Mount("/", StaticFiles(directory=Path(__file__).parent / "page", html=True)),
    ]
    app = Starlette(routes=routes, exception_handlers=dict.fromkeys((HTTPException, InputError, StoreError), _explain))
    app.state.monitor = monitor
    return Guard(app, token, operator_token, writing={route.path for route in answers})


async def _explain(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return refusal(error.status_code, error.detail, dict(error.headers or {}))
    return refusal(400 if isinstance(error, InputError) else 503, str(error))
