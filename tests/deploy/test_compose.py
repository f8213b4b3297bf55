import os
import re
import subprocess
from pathlib import Path

import pytest
import yaml

from tests.support.alerting import DEPLOY, shipped
from tests.support.plants import ROOT
from tests.support.processes import program

EXAMPLE = dict(re.findall(r"^(\w+)=(.*)$", (DEPLOY / ".env.example").read_text(), re.MULTILINE))
SECRETS = {name: f"secret-of-{name}" for name in EXAMPLE if name.endswith(("TOKEN", "PASSWORD"))}


def compose_config(secrets):
    command = [
        program("docker-compose", "docker-compose"),
        "--env-file",
        ".env.example",
        "-f",
        "compose.yaml",
        "config",
    ]
    return subprocess.run(command, cwd=DEPLOY, env={"PATH": os.defpath} | secrets, capture_output=True, text=True)


@pytest.fixture(scope="module")
def services():
    done = compose_config(SECRETS)
    assert (done.returncode, done.stderr) == (0, "")
    return yaml.safe_load(done.stdout)["services"]


def mounts(service):
    """{path in the container: (path on the host, mode)}, without named volumes."""
    parts = [volume.split(":") for volume in service["volumes"] if volume.startswith("/")]
    return {Path(target): (Path(source), mode) for source, target, mode in parts}


def on_host(service, path):
    (found,) = (s / Path(path).relative_to(t) for t, (s, _) in mounts(service).items() if Path(path).is_relative_to(t))
    return found


@pytest.mark.parametrize("name", sorted(SECRETS.keys() - {"STEAM_BALANCE_OPERATOR_TOKEN"}))
def test_it_refuses_to_run_without_each_secret(name):
    assert EXAMPLE[name] == ""
    done = compose_config({other: value for other, value in SECRETS.items() if other != name})
    assert done.returncode == 1
    assert "set it in deploy/.env" in done.stderr


def test_every_password_and_token_comes_from_the_env_file(services):
    settings = [item for service in services.values() for item in service.get("environment", {}).items()]
    assert {value for name, value in settings if name.endswith(("TOKEN", "PASSWORD"))} == set(SECRETS.values())


def test_images_are_pinned_and_ports_are_on_loopback(services):
    assert set(services) == {"monitor", "prometheus", "alertmanager", "influxdb", "grafana"}
    assert Path(services["monitor"]["build"]["context"]) == ROOT
    for name, service in services.items():
        assert name == "monitor" or re.search(r":v?\d+\.\d+\.\d+$", service["image"])
        assert all(port.startswith("127.0.0.1:") for port in shipped("compose.yaml")["services"][name]["ports"])


def test_grafanas_bundled_plugins_stay_those_of_its_image(services):
    assert services["grafana"]["environment"]["GF_PLUGINS_PREINSTALL_AUTO_UPDATE"] == "false"


def test_what_is_mounted_exists_and_holds_what_each_server_opens(services):
    for service in services.values():
        assert all(source.is_dir() and mode == "ro" for source, mode in mounts(service).values())
    for name in ("prometheus", "alertmanager"):
        assert on_host(services[name], services[name]["command"][0].removeprefix("--config.file=")).is_file()
    assert on_host(services["monitor"], "/etc/steam-balance/site.yaml").is_file()
    assert os.access(on_host(services["influxdb"], "/docker-entrypoint-initdb.d/add-reader.sh"), os.X_OK)
    grafana, (provider,) = services["grafana"], shipped("grafana/provisioning/dashboards/steam.yml")["providers"]
    home = on_host(grafana, grafana["environment"]["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"])
    assert home in on_host(grafana, provider["options"]["path"]).iterdir()


def test_the_servers_find_each_other(services):
    listening = {f"{name}:{s['ports'][0].split(':')[-1]}" for name, s in shipped("compose.yaml")["services"].items()}
    settings, grafana = shipped("prometheus/prometheus.yml"), services["grafana"]["environment"]
    jobs = [*settings["scrape_configs"], *settings["alerting"]["alertmanagers"]]
    wanted = {target for job in jobs for target in job["static_configs"][0]["targets"]}
    wanted |= {value.removeprefix("http://") for name, value in grafana.items() if name.endswith("_URL")}
    assert wanted == listening - {"grafana:3000"}
    sources = (DEPLOY / "grafana/provisioning/datasources/steam.yml").read_text()
    assert set(re.findall(r"\$(\w+)", sources)) <= set(grafana)
    assert f"dbName: {services['influxdb']['environment']['DOCKER_INFLUXDB_INIT_BUCKET']}\n" in sources
