import time
from contextlib import ExitStack, closing, suppress
from enum import StrEnum
from typing import Annotated

import typer

from monitor.cli import common
from monitor.common.errors import InputError


class LogFormat(StrEnum):
    PLAIN = "plain"
    JSON = "json"


def run(
    site_file: common.SiteFile,
    store: common.StoreFolder,
    host: common.Host = "127.0.0.1",
    port: common.Port = common.DEFAULT_PORT,
    token_file: common.TokenFile = None,
    operator_token_file: common.OperatorTokenFile = None,
    once: Annotated[bool, typer.Option("--once", help="Catch up, and exit.")] = False,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="A time that stands in for now.")] = None,
    log_format: Annotated[LogFormat, typer.Option(help="The form of the log on standard error.")] = LogFormat.PLAIN,
) -> None:
    """Poll the source, store the results and serve them."""
    from monitor.common.errors import StoppingError
    from monitor.periods import typed_moment
    from monitor.readings.sources import open_source
    from monitor.service.logs import start_logging
    from monitor.service.monitor import Monitor
    from monitor.site_file.loader import load_site
    from monitor.store.database import Database

    site = load_site(site_file)
    database = Database(store)
    open_source(site).close()  # A site that cannot be run leaves no store behind.
    fixed = site.clock.instant(typed_moment("--until", until)) if until else None
    start_logging(log_format is LogFormat.JSON)
    with ExitStack() as stack:
        stack.enter_context(database.owned(create=True))
        now = time.time if fixed is None else lambda: fixed
        monitor = stack.enter_context(closing(Monitor(site, database, now, is_clock_fixed=fixed is not None)))
        monitor.stop_on_signals()
        if not once:
            from monitor.service.runner import serve
            from monitor.service.web.guard import read_operator_token, read_token
            from monitor.service.web.server import address_of, listen

            token = read_token(token_file)
            operator_token = read_operator_token(operator_token_file, token)
            listener = stack.enter_context(listen(host, port))
            print(f"Watching {site.name} at {address_of(listener)}", flush=True)
            serve(monitor, listener, token, operator_token=operator_token)
            return
        with common.progress_bar("Catching up") as progress, suppress(StoppingError):
            monitor.cycle(progress)
            monitor.deliver()
    if errors := monitor.health.errors().values():
        raise typer.Exit(2 if all(isinstance(error, InputError) for error in errors) else 1)
