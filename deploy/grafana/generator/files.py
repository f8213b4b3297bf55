"""The dashboards as the files that Grafana loads."""

import json
from pathlib import Path

from grafana_foundation_sdk.cog.encoder import JSONEncoder

from . import control_room, data_quality, energy

FOLDER = Path(__file__).parents[1] / "dashboards"


def dashboard_files() -> dict[str, str]:
    boards = [module.dashboard().build() for module in (control_room, energy, data_quality)]
    return {f"{b.uid}.json": json.dumps(b, cls=JSONEncoder, indent=2, sort_keys=True) + "\n" for b in boards}
