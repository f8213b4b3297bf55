from pathlib import Path
from typing import Annotated

import typer

from monitor.cli import common


def backup(
    store: common.StoreFolder,
    out: Annotated[Path, typer.Option(metavar="DIR", help="A folder with no store in it yet.")],
) -> None:
    """Copy a store as it is at one moment. The service may be running."""
    from monitor.store.database import Database

    Database(store).copy_to(out)
    print(f"Copied the store to {out}. To restore it, give that folder or a copy of it as --store.")
