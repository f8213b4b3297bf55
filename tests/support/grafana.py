"""Stands in for Grafana: fills in a dashboard's variables as it does, and sends the queries to real servers."""

import json
import math
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from tests.support.alerting import DEPLOY, query
from tests.support.plants import unavailable
from tests.support.processes import program

_LIBRARY = Path(__file__).with_name("grafana_data")


def dashboards():
    return {path.stem: json.loads(path.read_text()) for path in sorted(DEPLOY.glob("grafana/dashboards/*.json"))}


def panel(uid, title):
    (found,) = (each for each in dashboards()[uid]["panels"] if each["title"] == title)
    return found


def _regex(value):
    """Grafana's `regex` format. None is "All", whose custom value is not escaped."""
    if value is None:
        return ".*"
    if isinstance(value, list):
        return f"({'|'.join(map(_regex, value))})"
    return re.sub(r"[\\^$*+?.()|\[\]{}/]", r"\\\g<0>", value)


@dataclass(frozen=True)
class Viewer:
    prometheus: object
    influx: object
    now: float
    start: int
    end: int
    timezone: str
    site: str
    header: object = None

    def fill(self, text):
        """An unknown variable is a KeyError."""
        values = {
            "${site:regex}": _regex(self.site),
            "${header:regex}": _regex(self.header),
            "${__timezone}": self.timezone,
            "$__interval": "1h",
            "$timeFilter": f"time >= {self.start * 1000}ms and time <= {self.end * 1000 - 1}ms",
        }
        return re.sub(r"\$\{[^}]*\}|\$\w+", lambda match: values[match[0]], text)

    def rows(self, target):
        """Those that hold a value. Prometheus's are its labels and `value`."""
        if target["datasource"]["type"] == "influxdb":
            rows = self.influx.rows(self.fill(target["query"]), "steam")
            columns = re.findall(r' AS "([^"]+)"', target["query"].partition(" FROM ")[0])
            return [row for row in rows if all(row[column] is not None for column in columns)]
        when = {"time": self.now} if target["instant"] else {"start": self.now - 60, "end": self.now, "step": 1}
        found = query(self.prometheus, self.fill(target["expr"]), **when)
        return [each["metric"] | {"value": float((each.get("value") or each["values"][-1])[1])} for each in found]

    def frames(self, table):
        """A table panel's results, in the shape that Grafana's data sources give for the format `table`."""
        frames = []
        for target in table["targets"]:
            rows = [dict(row) for row in self.rows(target)]
            for row in rows:
                row["Time"] = 1000 * row.pop("time", self.now)
                if "expr" in target:
                    value = row.pop("value")
                    name = f"Value #{target['refId']}" if len(table["targets"]) > 1 else "Value"
                    row[name] = "NaN" if math.isnan(value) else value
            names = sorted({name for row in rows for name in row}, key=lambda name: name != "Time")
            frames.append({"refId": target["refId"], "fields": [_field(name, rows) for name in names]})
        return frames

    def options(self, variable):
        if variable["datasource"]["type"] == "influxdb":
            values = [row["value"] for row in self.influx.rows(self.fill(variable["query"]), "steam")]
        else:
            selector, label = re.fullmatch(r"label_values\((.+), (\w+)\)", variable["query"]).groups()
            reply = self.prometheus.get(f"/api/v1/label/{label}/values", params={"match[]": self.fill(selector)})
            values = reply.raise_for_status().json()["data"]
        return {value for value in values if re.search(variable["regex"].strip("/"), value)}

    def words(self, tile):
        """What a state panel shows, by header."""
        (target,), defaults = tile["targets"], tile["fieldConfig"]["defaults"]
        states = defaults["mappings"][0]["options"]
        return {row.get("header"): states[f"{row['value']:g}"]["text"] for row in self.rows(target)}


def _field(name, rows):
    """A label that a series lacks is empty. JSON has no NaN, so it travels as text."""
    is_text = any(isinstance(row.get(name), str) and row[name] != "NaN" for row in rows)
    kind = "time" if name == "Time" else "string" if is_text else "number"
    return {"name": name, "type": kind, "values": [row.get(name, "" if is_text else None) for row in rows]}


def shown_tables(requests):
    """For each (viewer, table panel), its rows as text by column title, from Grafana's own `@grafana/data`."""
    if not (_LIBRARY / "node_modules").is_dir():
        unavailable("@grafana/data is not installed (npm ci --prefix tests/support/grafana_data)")
    tables = json.dumps([{"panel": table, "frames": viewer.frames(table)} for viewer, table in requests])
    command = [program("node", "nodejs"), _LIBRARY / "tables.js"]
    done = subprocess.run(command, input=tables, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
