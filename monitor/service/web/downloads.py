"""Stored tables as files."""

import asyncio
import logging
import re
import shutil
import tempfile
from pathlib import Path

from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, Response

from monitor.clock import DAY, HOUR, Hours
from monitor.common.errors import bad_input
from monitor.exports.stored import check_export, export_stored
from monitor.periods import read_period
from monitor.service.monitor import Monitor
from monitor.store.database import StoreError
from monitor.store.hours import stored_part

log = logging.getLogger(__name__)

# These limits are this project's own judgement, to keep a download from holding up the service.
MOST_DAYS = 366
MOST_DAYS_OF_DAILY = 3660
MOST_DAYS_OF_HOURLY_XLSX = 31
_MOST_WAITING = 4
_DEFAULT_DAYS = 31


class Downloads:
    """One file is made at a time, so that downloads cannot starve the monitor."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._turn = asyncio.Lock()
        self._waiting = 0

    async def table(self, request: Request) -> Response:
        name = Path(request.path_params["file"])
        check_export(name.stem, name)
        if self._waiting >= _MOST_WAITING:
            raise HTTPException(429, "Other downloads are being made. Try again shortly.", {"Retry-After": "10"})
        try:
            return await self._make(request, name)
        except StoreError:
            raise
        except OSError as error:
            remedy = "Free some space there, or set TMPDIR. The store is unharmed."
            message = f"The download cannot be made in the service's folder for temporary files. {remedy} ({error})"
            log.error(message)
            raise HTTPException(503, message) from None

    async def _make(self, request: Request, name: Path) -> Response:
        folder = Path(tempfile.mkdtemp(prefix="steam-download-"))
        self._waiting += 1
        try:
            async with self._turn:
                path = await run_in_threadpool(self._write, request, name, folder)
        except BaseException:
            shutil.rmtree(folder)
            raise
        finally:
            self._waiting -= 1
        return FileResponse(path, filename=path.name, background=BackgroundTask(shutil.rmtree, folder))

    def _write(self, request: Request, name: Path, folder: Path) -> Path:
        site = self._monitor.site
        asked = request.query_params
        period = read_period(site.clock, asked.get("from"), asked.get("to"), "from", "to")
        with self._monitor.database.reading() as db:
            hours = stored_part(db, site.clock, period, "")
            if not asked.get("from"):
                first = site.clock.local(hours.end - HOUR - (_DEFAULT_DAYS - 1) * DAY).date()
                hours &= Hours(site.clock.day(first).start, hours.end)
            if len(hours) > (most := _most_days(name)) * 24 + 1:
                remedy = "Ask for it in parts, or use `steam-balance export`."
                raise bad_input("", "", f"a download of {name} may span {most} days", remedy)
            dates = "-to-".join(f"{site.clock.local(hour):%Y-%m-%d}" for hour in (hours.start, hours.end - HOUR))
            prefix = re.sub(r"\W+", "-", site.name).strip("-")[:40]
            path = folder / f"{prefix}-{name.stem}-{dates}{name.suffix.lower()}".lstrip("-")
            path.touch()  # So that a full disk is not taken for a mistake in the request.
            export_stored(site, name.stem, db, hours, path, asked.get("decimal") == "comma")
        return path


def _most_days(name: Path) -> int:
    is_workbook = name.suffix.lower() == ".xlsx"
    if name.stem.endswith("daily"):
        return MOST_DAYS if is_workbook else MOST_DAYS_OF_DAILY
    return MOST_DAYS_OF_HOURLY_XLSX if is_workbook else MOST_DAYS
