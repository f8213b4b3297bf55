"""Gathers the names that other people's programs rely on, by using the product as they do.

Each name is one line of text, such as `option steam-balance balance --out` or `column balance/daily.csv 3 hours`.
`python -m tests.support.surface` appends today's new names to the released list. It cannot remove one.
"""

import csv
import inspect
import io
import json
import re
import shutil
import tempfile
import threading
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import typer
import yaml
from prometheus_client.parser import text_string_to_metric_families

import monitor
from monitor import cli
from tests.support.processes import service, wait_for

ROOT = Path(__file__).parents[2]
INPUTS = ROOT / "tests" / "data" / "surface"
RELEASED = ROOT / "tests" / "data" / "released_surface.txt"

DAYS = 14
NOW = "2025-03-15T00:10Z"
PAST_HOUR = "2025-03-10T12:00"

# A new command that writes tables, a new study, route, parameter or stored table is held once it is named here.
TABLE_COMMANDS = {
    "balance": "balance {inputs}/site.yaml",
    "simulate": "simulate {inputs}/site.yaml --fit --to 2025-03-02",
    "diagnose": "diagnose {inputs}/site.yaml",
    "what-if": "study what-if {inputs}/heating.yaml {inputs}/what_if.yaml --workers 1",
    "dispatch": "study dispatch {inputs}/heating.yaml --fuel {inputs}/fuel.csv",
    "losses": "study losses {inputs}/losses.yaml",
    "survey": "study survey {examples}/survey.yaml",
    "economics": "study economics {examples}/economics.yaml",
    "blending": "study blending {examples}/blending.yaml",
}
STUDY_COMMANDS = {
    "what-if": ["what-if", INPUTS / "heating.yaml"],
    "losses": ["losses"],
    "survey": ["survey"],
    "economics": ["economics"],
    "blending": ["blending"],
}
PLAIN_ROUTES = ("/", "/healthz", "/readyz", "/metrics")
JSON_ROUTES = {
    "status": {},
    "overview": {"hour": PAST_HOUR},
    "network": {"hour": PAST_HOUR},
    "quality": {"hour": PAST_HOUR},
    "advice": {"hour": PAST_HOUR},
    "findings": {"hour": PAST_HOUR},
    "diagram": {"header": "HP", "hour": PAST_HOUR},
    "history[header]": {"kind": "header", "id": "HP", "days": 1, "hour": PAST_HOUR},
    "history[segment]": {"kind": "segment", "id": "H1", "days": 1, "hour": PAST_HOUR},
    "history[stream]": {"kind": "stream", "id": "BOILER", "days": 1, "hour": PAST_HOUR},
    "history[tag]": {"kind": "tag", "id": "F_COKER", "days": 1, "hour": PAST_HOUR},
}
DOWNLOAD_PARAMETERS = {"from": "2025-03-03", "to": "2025-03-04", "decimal": "comma"}
STORED_TABLES = (
    *("balance", "site_balance", "daily", "site_daily", "segments", "corrections", "low_superheat"),
    *("nodes", "model_segments", "model_streams", "model_headers"),
    *("meters", "findings", "imbalance", "checks"),
)
UNKNOWN_KEY = "zzzzzz"


def released_names():
    lines = RELEASED.read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def todays_names(folder):
    """Every name, once, in a stable order. `folder` is an empty one to work in."""
    inputs = shutil.copytree(INPUTS, folder / "inputs")
    write_readings(inputs / "readings.csv")
    names = [
        *command_names(typer.main.get_command(cli.app), "steam-balance"),
        *site_keys(),
        *study_keys(folder),
        *python_names(inputs),
        *written_tables(inputs, folder),
        *alert_names(),
        *service_names(inputs, folder),
    ]
    return list(dict.fromkeys(names))


def write_readings(path):
    """Two weeks with a gross error in one meter, low superheat at the tanks, and a tag that has failed."""
    random = np.random.default_rng(1)
    hours = 24 * DAYS

    def around(mean, deviation):
        return random.normal(mean, deviation, hours)

    crude = around(20, 4)
    coker = around(6, 1)
    turbine = around(12, 2)
    readings = pd.DataFrame(
        {
            "time": pd.date_range("2025-03-01", periods=hours, freq="h", tz="UTC"),
            "F_BOILER": crude + coker + turbine + around(0.5, 0.1),
            "F_CRUDE": 1.3 * crude,
            "F_COKER": coker,
            "F_TURBINE": turbine,
            "F_TANKS": turbine - around(1, 0.1),
            "P_BOILER": around(35, 0.1),
            "T_BOILER": around(340, 1),
            "T_COKER": around(300, 1),
            "P_TANKS": around(4, 0.01),
            "T_TANKS": around(154, 0.2),
            "AIR": around(5, 4),
        }
    )
    readings.loc[hours - 130 :, "T_COKER"] = np.nan
    readings.to_csv(path, index=False, float_format="%.3f")


def run(*arguments, status=0):
    """What `steam-balance` prints, on both streams."""
    printed = io.StringIO()
    exit_status = None
    with redirect_stdout(printed), redirect_stderr(printed):
        try:
            cli.main([str(argument) for argument in arguments])
        except SystemExit as exit_:
            exit_status = exit_.code or 0
    assert exit_status == status, (arguments, printed.getvalue())
    return printed.getvalue()


def command_names(command, name):
    """From the parser rather than from `--help`, because a hidden alias keeps an old name working."""
    yield f"command {name}"
    arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
    for position, argument in enumerate(arguments, 1):
        yield f"argument {name} {position} {argument.metavar}"
    for option in command.params:
        if option.param_type_name == "option":
            yield from (f"option {name} {flag}" for flag in option.opts)
    for flag, choices in re.findall(r"(--[\w-]+) [\[<](\w+(?:\|\w+)+)", run(*name.split()[1:], "--help")):
        yield from (f"option {name} {flag} {choice}" for choice in choices.split("|"))
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from command_names(subcommand, f"{name} {word}")


def site_keys():
    schema = json.loads(run("schema"))

    def keys(node, path, enclosing):
        """`enclosing` holds the definitions on the way here, so that one which contains itself ends the walk."""
        if (reference := node.get("$ref")) and reference not in enclosing:
            yield from keys(schema["$defs"][reference.rpartition("/")[2]], path, {*enclosing, reference})
        for alternative in (*node.get("anyOf", ()), *node.get("oneOf", ()), *node.get("allOf", ())):
            yield from keys(alternative, path, enclosing)
        for container in ("items", "additionalProperties"):
            if isinstance(node.get(container), dict):
                yield from keys(node[container], path, enclosing)
        for value in [node["const"]] if "const" in node else node.get("enum", ()):
            yield f"site-key {path} = {value}"
        properties = node.get("properties", {})
        if path == "source" and "const" in properties.get("kind", {}):
            path = f"source[{properties['kind']['const']}]"
        for key, child in properties.items():
            child_path = f"{path}.{key}".lstrip(".")
            yield f"site-key {child_path}"
            yield from keys(child, child_path, enclosing)

    return keys(schema, "", set())


def study_keys(folder):
    """Study files have no published schema, but the error for an unknown key lists the known ones."""
    file = folder / "study.yaml"

    def keys_under(study, path, nest):
        """`nest` builds a whole file around a value for `path`."""
        for wrap in (lambda mapping: mapping, lambda mapping: [mapping]):
            file.write_text(json.dumps(nest(wrap({UNKNOWN_KEY: 1}))))
            printed = run("study", *STUDY_COMMANDS[study], file, "--out", folder / "unused", status=2)
            if known := re.search(rf"'{UNKNOWN_KEY}' is not a known key.*one of: (.*)\.", printed):
                break
        else:
            return
        for key in known[1].split(", "):
            yield f"study-key {study} {path}{key}"
            yield from keys_under(study, f"{path}{key}.", lambda value, key=key: nest(wrap({key: value})))

    for study in STUDY_COMMANDS:
        yield from keys_under(study, "", lambda value: value)


def python_names(inputs):
    for name in monitor.__all__:
        yield f"python monitor.{name}"
        if inspect.isfunction(function := getattr(monitor, name)):
            for position, parameter in enumerate(inspect.signature(function).parameters.values(), 1):
                star = "*" if parameter.kind is parameter.VAR_POSITIONAL else ""
                yield f"python monitor.{name} argument {position} {star}{parameter.name}"
    try:
        monitor.load_site(inputs / "absent.yaml")
    except monitor.InputError as error:
        for attribute in dir(error.problems[0]):
            if not attribute.startswith("_"):
                yield f"python monitor.InputError.problems[].{attribute}"
    for name, table in monitor.compute_balance(inputs / "site.yaml").items():
        yield from column_names(f"compute_balance/{name}", table.columns)


def column_names(table, titles):
    """With their positions, because spreadsheets and scripts also find a column by counting."""
    return [f"column {table} {position} {title}" for position, title in enumerate(titles, 1)]


def csv_titles(text):
    return next(csv.reader(io.StringIO(text)))


def written_tables(inputs, folder):
    for name, command in TABLE_COMMANDS.items():
        arguments = [word.format(inputs=inputs, examples=ROOT / "config" / "studies") for word in command.split()]
        run(*arguments, "--out", folder / name)
        for path in sorted((folder / name).iterdir()):
            yield f"file {name}/{path.name}"
            if path.suffix == ".csv":
                yield from column_names(f"{name}/{path.name}", csv_titles(path.read_text(encoding="utf-8")))


def alert_names():
    for path in sorted((ROOT / "deploy" / "prometheus" / "rules").glob("*.yml")):
        for group in yaml.safe_load(path.read_text(encoding="utf-8"))["groups"]:
            yield from (f"alert {rule['alert']}" for rule in group["rules"] if "alert" in rule)


@contextmanager
def influx_recorder():
    """The address of a server that accepts every write, and the list that it adds the lines to."""
    lines = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            lines.extend(self.rfile.read(int(self.headers["Content-Length"])).decode().splitlines())
            self.send_response(204)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", lines
        finally:
            server.shutdown()


def service_names(inputs, folder):
    site_file = inputs / "site.yaml"
    with influx_recorder() as (url, lines):
        with site_file.open("a") as file:
            file.write(f"influxdb: {{url: '{url}', database: steam}}\n")
        with service(folder, "run", site_file, "--store", folder / "store", "--until", NOW) as running:

            def has_delivered():
                metrics = running.metrics()
                is_sent = metrics.get("steam_influxdb_backlog_seconds") == {(): 0}
                return lines and is_sent and running.client.get("/api/v1/findings").json().get("diagnosis")

            wait_for(has_delivered, "the diagnosis, and `steam_influxdb_backlog_seconds` to be 0")
            wait_for(lambda: list(inputs.glob("reports/*-14.csv")), "the morning export")
            yield from metric_names(running.client.get("/metrics").text)
            yield from route_names(running.client)
            yield from download_names(running.client)
    yield from influx_names(lines)
    for path in sorted(inputs.glob("reports/*")):
        yield f"file export/{re.sub(r'[0-9]', 'N', path.name)}"


def metric_names(text):
    for family in text_string_to_metric_families(text):
        for sample in family.samples:
            yield f"metric {sample.name}"
            yield from (f"metric {sample.name} label {label}" for label in sample.labels)


def route_names(client):
    yield from (f"route {path}" for path in PLAIN_ROUTES if client.get(path).is_success)
    for name, parameters in JSON_ROUTES.items():
        path = f"/api/v1/{name.partition('[')[0]}"
        yield from working_parameters(client, path, parameters)
        yield from json_fields(f"json {name} ", client.get(path, params=parameters).json())
    yield from json_fields("json refusal ", client.get("/api/v1/history").json())


def working_parameters(client, path, parameters):
    """A parameter works if the reply is different without it."""
    reply = client.get(path, params=parameters)
    if not reply.is_success:
        return
    yield f"route {path}"
    for name in parameters:
        others = {other: value for other, value in parameters.items() if other != name}
        if client.get(path, params=others).content != reply.content:
            yield f"route {path} ?{name}"


def json_fields(prefix, value):
    if isinstance(value, list):
        for item in value:
            yield from json_fields(f"{prefix.removesuffix('.')}[].", item)
    elif isinstance(value, dict):
        for key, child in value.items():
            yield f"{prefix}{key}"
            yield from json_fields(f"{prefix}{key}.", child)


def download_names(client):
    yield from working_parameters(client, "/api/v1/tables/daily.csv", DOWNLOAD_PARAMETERS)
    for table in STORED_TABLES:
        reply = client.get(f"/api/v1/tables/{table}.csv", params={"from": "2025-03-14"})
        if reply.is_success:
            yield from column_names(f"stored/{table}.csv", csv_titles(reply.text))
    yield from working_parameters(client, "/api/v1/tables/daily.parquet", {})
    if (reply := client.get("/api/v1/tables/daily.xlsx")).is_success:
        yield "route /api/v1/tables/daily.xlsx"
        yield from (f"sheet daily.xlsx {name}" for name in openpyxl.load_workbook(io.BytesIO(reply.content)).sheetnames)


def influx_names(lines):
    """No name in this site needs escaping. A field with no value is named in the field `unknown`."""
    names = set()
    for line in lines:
        series, _, rest = line.partition(" ")
        measurement, *tags = series.split(",")
        fields = dict(re.findall(r'(\w+)=("(?:\\.|[^"])*"|[^, ]*)', rest))
        void = re.findall(r"\w+", fields.get("unknown", ""))
        names.add(f"influxdb {measurement}")
        names.update(f"influxdb {measurement} tag {tag.partition('=')[0]}" for tag in tags)
        names.update(f"influxdb {measurement} field {field}" for field in (*fields, *void))
    return sorted(names)


def append_new_names(path, names):
    """Returns how many were new. The file is only ever opened to append."""
    listed = set(path.read_text(encoding="utf-8").splitlines())
    new = [name for name in names if name not in listed]
    if new:
        with path.open("a", encoding="utf-8") as file:
            file.write("".join(f"\n{line}" for line in (f"# Release {run('--version').strip()}", *new)) + "\n")
    return len(new)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(f"Added {append_new_names(RELEASED, todays_names(Path(scratch)))} names to {RELEASED}")
