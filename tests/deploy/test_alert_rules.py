import re
import subprocess

import pytest

from monitor.alarms.rules import RULES
from tests.support.alerting import DEPLOY, shipped, shipped_alerts, shipped_rules
from tests.support.plants import ROOT
from tests.support.processes import program


def check(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_promtool_accepts_the_files_and_passes_the_rules_tests():
    promtool, folder = program("promtool", "prometheus"), DEPLOY / "prometheus"
    check(promtool, "check", "config", "--syntax-only", folder / "prometheus.yml")
    check(promtool, "check", "rules", "--lint-fatal", *folder.glob("rules/*.yml"))
    check(promtool, "test", "rules", folder / "rules.test.yml")


@pytest.mark.parametrize("name", shipped_alerts())
def test_each_alert_has_a_severity_a_runbook_and_a_test_in_which_it_fires(name):
    alert, manual = shipped_alerts()[name], (ROOT / "docs/alerts.md").read_text()
    assert alert["labels"]["severity"] in ("critical", "warning", "none")
    assert name.startswith("Steam")
    assert alert["labels"]["scope"] in ("process", "data", "service", "hold")
    assert alert["annotations"]["runbook_url"] == f"docs/alerts.md#{name.lower()}"
    assert f"\n### {name}\n" in manual
    cases = [case for test in shipped("prometheus/rules.test.yml")["tests"] for case in test["alert_rule_test"]]
    assert any(case["alertname"] == name and case.get("exp_alerts") for case in cases)


@pytest.mark.parametrize("name", shipped_alerts())
def test_the_manual_gives_each_alerts_severity_and_delays(name):
    alert, manual = shipped_alerts()[name], (ROOT / "docs/alerts.md").read_text()
    is_alarm = alert["expr"].startswith("alarm:")
    assert not is_alarm or alert.keys().isdisjoint({"for", "keep_firing_for"})
    delays = [] if is_alarm else [alert.get(key, "0m").replace("m", " min") for key in ("for", "keep_firing_for")]
    assert f"| [{name}](#{name.lower()}) | {' | '.join([alert['labels']['severity'], *delays])} |" in manual


@pytest.mark.parametrize("rule", RULES.values(), ids=RULES)
def test_each_condition_has_one_alert_of_its_severity_and_its_delays_are_in_the_manual(rule):
    (alert,) = (each for each in shipped_alerts().values() if re.search(rf'["|]{rule.name}["|]', each["expr"]))
    assert alert["labels"]["severity"] == rule.severity
    row = rf"\| `{rule.name}` \|[^|]+\| {rule.on_delay} h[^|]*\| {rule.off_delay} h \|"
    assert re.search(row, (ROOT / "docs/alarms.md").read_text())


def test_no_rule_holds_a_limit():
    expressions = re.sub(r"\[\w+\]", "", " ".join(rule["expr"] for rule in shipped_rules()))
    assert set(re.findall(r"\b\d[\d.]*", expressions)) == {"0", "1"}
    assert not re.search(r"[<>]=?\s*\d", expressions)


def test_alertmanagers_file_is_valid_as_shipped_and_with_its_examples_uncommented(tmp_path):
    amtool, path = program("amtool", "prometheus-alertmanager"), DEPLOY / "alertmanager/alertmanager.yml"
    check(amtool, "check-config", path)
    before, marker, examples = path.read_text().partition("- name: control-room\n")
    assert "email_configs" in examples
    (tmp_path / path.name).write_text(before + marker + examples.replace("# ", ""))
    check(amtool, "check-config", tmp_path / path.name)
