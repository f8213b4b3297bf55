"""The service's log, on standard error."""

import json
import logging
import sys
from datetime import UTC, datetime

from connectors.access import redacted


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="seconds")
        message = redacted(super().format(record))
        if self._as_json:
            return json.dumps({"time": time, "level": record.levelname.lower(), "message": message})
        return f"{time} {record.levelname:<7} " + message.replace("\n", "\n    ")


def start_logging(as_json: bool = False) -> None:
    """Libraries log only their errors: at lower levels they repeat ours, and may quote requests."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter(as_json))
    logging.basicConfig(level=logging.ERROR, handlers=[handler], force=True)
    for package in ("monitor", "connectors"):
        logging.getLogger(package).setLevel(logging.INFO)
