"""Optional dependencies: libraries that only some plants need."""

from collections.abc import Iterator
from contextlib import contextmanager

from monitor.common.errors import bad_input


@contextmanager
def needing(extra: str, place: str = "source", also: str = "") -> Iterator[None]:
    """Turns a failed import inside the block into an error that says which extra to install."""
    try:
        yield
    except ImportError as error:
        cause = f"a library that it needs cannot be loaded ({str(error).partition(chr(10))[0]})"
        remedy = f"{also} In the monitor's checkout, run: pip install '.[{extra}]'".strip()
        raise bad_input("", place, cause, remedy) from None
