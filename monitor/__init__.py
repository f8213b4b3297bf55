"""Steam balance monitor. The names in `__all__` are its public Python surface; see docs/python.md."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from monitor.api import InputError, compute_balance, load_site

__all__ = ["InputError", "compute_balance", "load_site"]


def __getattr__(name: str) -> Any:
    """Loads pandas and the rest on first use, so that `steam-balance --help` is quick."""
    if name not in __all__:
        raise AttributeError(f"module 'monitor' has no attribute '{name}'")
    from monitor import api

    return getattr(api, name)
