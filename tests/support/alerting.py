"""Prometheus and Alertmanager on 127.0.0.1, run from the files in deploy/ with only addresses and durations changed."""

import json
import os
import re
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import yaml

from tests.support.plants import ROOT
from tests.support.processes import free_port, program, running, wait_for

DEPLOY = ROOT / "deploy"
TOKEN = "a-token-for-tests-0123456789"
WITH_TOKEN = os.environ | {"STEAM_BALANCE_TOKEN": TOKEN}

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}


def shipped(name):
    return yaml.safe_load((DEPLOY / name).read_text(encoding="utf-8"))


def shipped_rules():
    files = sorted(DEPLOY.glob("prometheus/rules/*.yml"))
    return [rule for path in files for group in shipped(path)["groups"] for rule in group["rules"]]


def shipped_alerts():
    return {rule["alert"]: rule for rule in shipped_rules() if "alert" in rule}


def quickened(text):
    """Settings 3000 times shorter and range selectors 150 times, but no shorter than a busy host needs."""

    def shorter(match):
        shortest = 0.5 if match[1].startswith(("scrape", "evaluation")) else 2
        seconds = int(match[2]) * _SECONDS[match[3]] / (150 if match[1] == "[" else 3000)
        return f"{match[1]}{round(1000 * max(seconds, shortest))}ms"

    return re.sub(r"(\[|\w*(?:for|interval|wait): )(\d+)([smhd])\b", shorter, text)


def replaced(text, changes):
    for old, new in changes.items():
        assert old in text, old
        text = text.replace(old, str(new))
    return text


@contextmanager
def _server(command, folder, **options):
    address = f"127.0.0.1:{free_port()}"
    with (
        running([*command, f"--web.listen-address={address}"], folder / "log", **options) as process,
        httpx.Client(base_url=f"http://{address}", timeout=30, trust_env=False) as client,
    ):
        wait_for(lambda: process.poll() is not None or client.get("/-/ready").is_success, "the server")
        assert process.poll() is None, (folder / "log").read_text()
        yield client


def _address(client):
    return client.base_url.netloc.decode()


@contextmanager
def prometheus(folder, monitors, alertmanager=None):
    """Started through the compose file's entry point, which hands it the token."""
    program("prometheus", "prometheus")
    (folder / "rules").mkdir(parents=True)
    for path in DEPLOY.glob("prometheus/rules/*.yml"):
        (folder / "rules" / path.name).write_text(quickened(path.read_text()))
    changes = {
        '["monitor:9871"]': json.dumps([_address(monitor.client) for monitor in monitors]),
        '["alertmanager:9093"]': json.dumps([_address(alertmanager)] if alertmanager else []),
        "/run/steam": folder,
    }
    settings = replaced(quickened((DEPLOY / "prometheus/prometheus.yml").read_text()), changes)
    (folder / "prometheus.yml").write_text(settings)
    container = shipped("compose.yaml")["services"]["prometheus"]
    places = {"$$": "$", "/run/steam": folder, "=/etc/prometheus": f"={folder}", "=/prometheus": f"={folder}/data"}
    command = replaced("\n".join(container["entrypoint"] + container["command"]), places).split("\n")
    with _server(command, folder, env=WITH_TOKEN) as client:
        yield client


@contextmanager
def prometheus_holding(folder, series, times):
    """It scrapes nothing, so its last sample stays the present. Each series has its value at each of the times."""
    lines = []
    for each in series:
        labels = dict(each["metric"])
        name = labels.pop("__name__")
        selector = ",".join(f"{key}={json.dumps(value, ensure_ascii=False)}" for key, value in labels.items())
        lines += [f"{name}{{{selector}}} {each['value'][1]} {time}\n" for time in times]
    folder.mkdir(parents=True)
    (folder / "samples").write_text("".join(lines) + "# EOF\n", encoding="utf-8")
    (folder / "empty.yml").write_text("")
    load = ["tsdb", "create-blocks-from", "openmetrics", folder / "samples", folder / "data"]
    subprocess.run([program("promtool", "prometheus"), *load], check=True, capture_output=True)
    command = ["prometheus", f"--config.file={folder}/empty.yml", f"--storage.tsdb.path={folder}/data"]
    with _server(command, folder) as client:
        yield client


def query(client, expression, **when):
    """The series of an instant query, or of a range query if `start`, `end` and `step` are given."""
    reply = client.post(f"/api/v1/query{'_range' if 'step' in when else ''}", data={"query": expression, **when}).json()
    assert reply["status"] == "success", (expression, reply)
    return reply["data"]["result"]


@contextmanager
def alertmanager(folder, webhook_url):
    """Its receiver is given a webhook, as the shipped file shows."""
    command = [program("prometheus-alertmanager", "prometheus-alertmanager"), "--cluster.listen-address="]
    settings = yaml.safe_load(quickened((DEPLOY / "alertmanager/alertmanager.yml").read_text()))
    (receiver,) = (each for each in settings["receivers"] if each["name"] == settings["route"]["receiver"])
    receiver["webhook_configs"] = [{"url": webhook_url, "send_resolved": True}]
    folder.mkdir(parents=True)
    (folder / "alertmanager.yml").write_text(yaml.safe_dump(settings))
    with _server([*command, f"--config.file={folder}/alertmanager.yml", f"--storage.path={folder}"], folder) as client:
        yield client


@contextmanager
def webhook():
    """Yields its address and the list of what it has been sent."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/", received
        finally:
            server.shutdown()
