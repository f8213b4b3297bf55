"""Commands whose files have the same name, given the same `--out` folder."""

import pandas as pd
import pytest

from tests.support.plants import EXAMPLE, ROOT

SITE = EXAMPLE / "site.yaml"
STUDIES = ROOT / "config" / "studies"
ARGUMENTS = {
    "balance": ["balance", SITE],
    "simulate": ["simulate", SITE, "--to", "2025-10-23"],
    "diagnose": ["diagnose", SITE],
    "study economics": ["study", "economics", STUDIES / "economics.yaml"],
    "study survey": ["study", "survey", STUDIES / "survey.yaml"],
}


@pytest.mark.parametrize(
    ("first", "second", "file"),
    [
        ("balance", "simulate", "segments.csv"),
        ("simulate", "balance", "segments.csv"),
        ("diagnose", "study economics", "report.html"),
        ("study survey", "diagnose", "report.html"),
        ("study economics", "study survey", "report.html"),
    ],
)
def test_replacing_another_commands_file_gives_a_warning(cli, tmp_path, first, second, file):
    assert "replaces" not in cli(*ARGUMENTS[first], "--out", tmp_path).err
    before = (tmp_path / file).read_bytes()
    warnings = cli(*ARGUMENTS[second], "--out", tmp_path).err
    assert f"results of `{first}`, and `{second}` replaces {file} there. Give each command its own --out" in warnings
    assert (tmp_path / file).read_bytes() != before


def test_what_if_replaces_the_segments_of_balance(cli, tmp_path):
    scenarios = tmp_path / "scenarios.yaml"
    scenarios.write_text("scenarios: [{id: A, scale: {CRUDE: 80 %}}]")
    cli("balance", SITE, "--out", tmp_path)
    warnings = cli("study", "what-if", SITE, scenarios, "--to", "2025-10-23", "--out", tmp_path).err
    assert "results of `balance`, and `study what-if` replaces segments.csv there" in warnings
    assert "scenario" in pd.read_csv(tmp_path / "segments.csv")


@pytest.mark.parametrize("second", ["balance", "study economics"])
def test_a_rerun_or_a_command_with_other_files_gives_none(cli, tmp_path, second):
    cli("balance", SITE, "--out", tmp_path)
    assert "replaces" not in cli(*ARGUMENTS[second], "--out", tmp_path).err


def test_tables_collide_only_in_the_same_format(cli, tmp_path):
    cli("balance", SITE, "--format", "parquet", "--out", tmp_path)
    assert "replaces" not in cli(*ARGUMENTS["simulate"], "--out", tmp_path).err
    assert "replaces segments.parquet" in cli(*ARGUMENTS["simulate"], "--format", "parquet", "--out", tmp_path).err
