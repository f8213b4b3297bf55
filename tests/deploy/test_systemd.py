import re
import shutil
import subprocess
import sys
from pathlib import Path

from tests.support.alerting import DEPLOY, replaced
from tests.support.plants import EXAMPLE
from tests.support.processes import program

PROGRAM = "/opt/steam-balance/bin/steam-balance"
UNIT = (DEPLOY / "systemd/steam-balance@.service").read_text()


def setting(name):
    return re.search(rf"^{name}=(.*)$", UNIT.replace("\\\n", ""), re.MULTILINE)[1]


def test_systemd_accepts_the_unit_and_rates_it_as_confined(tmp_path):
    analyze, unit = program("systemd-analyze", "systemd"), tmp_path / "steam-balance@north.service"
    unit.write_text(replaced(UNIT, {PROGRAM: Path(sys.executable).with_name("steam-balance")}))
    verified = subprocess.run([analyze, "verify", unit], capture_output=True, text=True)
    assert verified.returncode == 0, verified.stderr
    assert unit.name not in verified.stderr
    rated = subprocess.run(
        [analyze, "security", "--offline=true", "--threshold=20", unit], capture_output=True, text=True
    )
    assert rated.returncode == 0, rated.stdout + rated.stderr


def test_its_command_runs_a_site_and_writes_only_to_its_state_directory(cli, tmp_path):
    shutil.copytree(EXAMPLE, tmp_path / "etc/steam-balance/north")
    before, state = set(tmp_path.rglob("*")), tmp_path / setting("StateDirectory").replace("%i", "north")
    state.mkdir(parents=True)
    variables = {f"${{{name}}}": value for name, value in re.findall(r"(\w+)=(\S+)", setting("Environment"))}
    places = {"/etc/": f"{tmp_path}/etc/", "%S": tmp_path, "%i": "north"}
    name, *arguments = replaced(setting("ExecStart"), places | variables).split()
    assert (name, variables["${HOST}"]) == (PROGRAM, "127.0.0.1")
    cli(*arguments, "--once")
    written = {path for path in set(tmp_path.rglob("*")) - before if path.is_file()}
    assert state / "store/store.sqlite" in written
    assert all(path.is_relative_to(state) for path in written)
