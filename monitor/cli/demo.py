import tempfile
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli import common
from monitor.common.errors import bad_input


def demo(
    host: common.Host = "127.0.0.1",
    port: common.Port = common.DEFAULT_PORT,
    token_file: common.TokenFile = None,
    operator_token_file: common.OperatorTokenFile = None,
    days: Annotated[int, typer.Option(min=1, max=3660, help="Days of history to start with.")] = 70,
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives another refinery.")] = 1,
    keep: Annotated[Path | None, typer.Option(metavar="DIR", help="A new folder to keep the demo's files in.")] = None,
) -> None:
    """Run the monitor on a simulated refinery."""
    from monitor.common.errors import StoppingError
    from monitor.demo.live import LiveHistorian
    from monitor.service.logs import start_logging
    from monitor.service.monitor import Monitor
    from monitor.service.runner import serve
    from monitor.service.web.guard import read_operator_token, read_token
    from monitor.service.web.server import address_of, listen
    from monitor.site_file.loader import load_site
    from monitor.store.database import Database

    if keep and keep.exists() and (keep.is_file() or any(keep.iterdir())):
        raise bad_input(keep, "", "this is not an empty folder", "Give --keep a new one.")
    token = read_token(token_file)
    operator_token = read_operator_token(operator_token_file, token)
    start_logging()
    with ExitStack() as stack:
        listener = stack.enter_context(listen(host, port))
        folder = keep or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="steam-demo-")))
        historian = LiveHistorian(folder, time.time(), days, seed)
        database = Database(folder / "store")
        stack.enter_context(database.owned(create=True))
        monitor = stack.enter_context(closing(Monitor(load_site(historian.site_path), database)))
        monitor.stop_on_signals()
        with common.progress_bar("Simulating") as progress, suppress(StoppingError):
            monitor.cycle(progress)
        print(f"A simulated refinery, not real data, is at {address_of(listener)}", flush=True)
        print("Watch: a turbine gets wet steam within two minutes, and a pipe overloads after eight.", flush=True)
        print(f"Its site file, readings and store are in {folder}. Ctrl-C stops it.", flush=True)
        serve(
            monitor, listener, token, before_cycle=lambda: historian.run_to(time.time()), operator_token=operator_token
        )
