import shutil

import numpy as np
import pandas as pd
import pytest

import monitor
from tests.support.plants import EXAMPLE, ROOT, csv_text, document, one_meter, pipe, stream, tag, write_site

EXPECTED = ROOT / "tests" / "data" / "example_expected"
"""From a plain `iapws` and `fluids` calculation, which takes one mean specific volume for each header."""


@pytest.fixture
def example(cli, tmp_path):
    outcome = cli("balance", EXAMPLE / "site.yaml", "--out", tmp_path)
    return outcome, lambda name: [pd.read_csv(folder / f"{name}.csv") for folder in (tmp_path, EXPECTED)]


def assert_columns(found, expected, same, near):
    pd.testing.assert_frame_equal(found[same], expected[same])
    for column, tolerance in near.items():
        np.testing.assert_allclose(found[column], expected[column], atol=tolerance, rtol=0, err_msg=column)


def test_the_example_gives_its_expected_tables(example):
    _, both = example
    assert_columns(*both("corrections"), ["time", "tag", "raw", "rule"], {"value": 0.0006})
    masses = dict.fromkeys(["supply_t_h", "consumption_t_h", "mass_imbalance_t_h", "mass_imbalance_pct"], 0.005)
    assert_columns(
        *both("balance"),
        ["time", "header"],
        masses | {"heat_imbalance_gj_h": 0.02, "heat_imbalance_pct": 0.02},
    )
    masses = dict.fromkeys(["supply_t", "consumption_t", "mass_imbalance_t", "mass_imbalance_pct"], 0.005)
    assert_columns(*both("daily"), ["date", "header", "hours"], masses | {"heat_imbalance_gj": 0.02})

    found, expected = both("segments")
    assert_columns(found, expected, ["time", "header", "segment"], {})
    np.testing.assert_allclose(found["velocity_m_s"], expected["velocity_m_s"], rtol=0.03, atol=0.0005)
    speed = expected["velocity_m_s"].abs()
    clear = ((speed / 5 - 1).abs() > 0.03) & ((speed / 30 - 1).abs() > 0.03)
    assert found["flag"][clear].tolist() == expected["flag"][clear].tolist()
    ring = found["segment"].isin(["H2", "H3", "H4"])
    assert_columns(found[~ring], expected[~ring], [], {"flow_t_h": 0.005})


def test_the_summary_says_what_to_act_on(example):
    outcome, _ = example
    assert "145 hours" in outcome.out
    assert "LPS: 5.0 t/h is unaccounted for" in outcome.out
    assert "H6 (HPS): 145 of 145 h" in outcome.out
    assert "FI120: 36 h corrected (I/O Timeout)" in outcome.out


def test_parquet_and_python_give_the_same_tables_as_csv(cli, example, tmp_path):
    cli("balance", EXAMPLE / "site.yaml", "--out", tmp_path, "--format", "parquet")
    parquet, csv = pd.read_parquet(tmp_path / "segments.parquet"), example[1]("segments")[0]
    assert [time.isoformat() for time in parquet["time"]] == csv["time"].tolist()
    pd.testing.assert_frame_equal(parquet.drop(columns="time"), csv.drop(columns="time"))
    pd.testing.assert_frame_equal(
        monitor.compute_balance(EXAMPLE / "site.yaml")["segments"], parquet, check_dtype=False
    )


def test_a_period_is_cleaned_with_what_comes_before_and_after_it(cli, example, tmp_path):
    cli(
        "balance",
        EXAMPLE / "site.yaml",
        "--out",
        tmp_path / "day",
        "--from",
        "2025-10-25",
        "--to",
        "2025-10-25",
    )
    whole = example[1]("balance")[0]
    expected = whole[whole["time"].str.startswith("2025-10-25")].reset_index(drop=True)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "day" / "balance.csv"), expected)


def test_names_and_historians_words_stay_text(cli, tmp_path):
    streams = [stream("in", "supply", tag("S"), node="A"), stream("out", "consumer", tag("F"), node="B")]
    site = write_site(tmp_path, document(streams, segments=[pipe('=1+1, "x"', "A", "B")]))
    (tmp_path / "data.csv").write_text(csv_text({"S": [9, 8], "F": [7, "@SUM(A1)"]}))
    cli("balance", site, tmp_path / "data.csv", "--out", tmp_path)
    assert pd.read_csv(tmp_path / "segments.csv")["segment"][0] == '\'=1+1, "x"'
    assert pd.read_csv(tmp_path / "corrections.csv")["raw"][0] == "'@SUM(A1)"


def test_a_missing_tag_is_a_warning_with_the_nearest_name(cli, tmp_path):
    (tmp_path / "data.csv").write_text(csv_text({"S": [9], "FI-100": [7]}))
    site = write_site(tmp_path, document(one_meter(tag("FI100"))))
    outcome = cli("balance", site, tmp_path / "data.csv", "--out", tmp_path)
    assert "FI100 is not in the readings" in outcome.err
    assert "'FI-100'" in outcome.err
    assert "the flow of out (FI100) is unknown" in outcome.out


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "data.csv: there is no such file"),
        ("", "there are no readings"),
        ("time,X\n2025-01-01 00:00,1\n", "none of the site's tags"),
        (
            "time,FI100\n2025-01-01 00:00,1\n2025-02-30 00:00,1\n",
            "data.csv, line 3: '2025-02-30 00:00' is not a date",
        ),
    ],
)
def test_bad_data_exit_with_2_and_leave_earlier_tables_alone(cli, tmp_path, content, words):
    shutil.copy(EXAMPLE / "site.yaml", tmp_path)
    (tmp_path / "balance.csv").write_text("earlier")
    if content is not None:
        (tmp_path / "data.csv").write_text(content)
    assert words in cli("balance", tmp_path / "site.yaml", "--out", tmp_path, status=2).err
    assert (tmp_path / "balance.csv").read_text() == "earlier"
