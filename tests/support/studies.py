"""Runs a study as a user does."""

import pandas as pd
import yaml

from tests.support.plants import ROOT

STUDIES, OAK_RIDGE = ROOT / "config" / "studies", ROOT / "config" / "oak_ridge"
PSI, BTU = 0.0689475729, 1055.05585262
"""In bar and J."""


def psig(bara):
    return (bara - 1.01325) / PSI


def study(cli, folder, *arguments):
    """Its tables by name, with what it printed as `said`."""
    outcome = cli("study", *arguments, "--out", folder / "out")
    report = (folder / "out" / "report.html").read_text(encoding="utf-8")
    assert 'src="http' not in report
    tables = {path.stem: pd.read_csv(path) for path in (folder / "out").glob("*.csv")}
    return tables | {"said": outcome.out + outcome.err, "report": report}


def refusal(cli, folder, *arguments):
    message = cli("study", *arguments, "--out", folder / "refused", status=2).err
    assert not (folder / "refused").exists()
    return message


def write_study(folder, data, example=None):
    """`data` may change one of the examples; `None` removes a key."""
    base = yaml.safe_load((STUDIES / example).read_text(encoding="utf-8")) if example else {}
    (folder / "study.yaml").write_text(yaml.safe_dump(base | data, sort_keys=False), encoding="utf-8")
    return folder / "study.yaml"
