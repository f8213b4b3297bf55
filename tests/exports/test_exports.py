import zipfile

import openpyxl
import pandas as pd
import pytest
from iapws import IAPWS97

from tests.support.plants import HOUR, START, csv_text, document, header, pipe, stream, tag, wobbling, write_site

FORMULA = "=HYPERLINK(1)"
HEAT = IAPWS97(P=1, T=523.15).h / 1000


@pytest.fixture
def works(cli, tmp_path):
    """Two and a half days that lose 2 t/h, with six hours estimated on the second. Returns a way to run the monitor."""
    streams = [
        stream("in", "supply", tag("S"), FORMULA, node="A"),
        stream("out", "consumer", tag("F"), FORMULA, node="B"),
    ]
    data = document(
        streams, headers=[header(FORMULA)], segments=[pipe("-1+1", "A", "B", bore="100 mm", header=FORMULA)]
    )
    flows = wobbling(8, 30) + ["@Bad"] * 6 + wobbling(8, 24)
    (tmp_path / "a.csv").write_text(csv_text({"S": wobbling(10, 60), "F": flows}))

    def run(*arguments, until="2025-02-01", **more):
        site = write_site(tmp_path, data | {"source": {"kind": "files", "path": "*.csv"}} | more)
        cli("run", site, "--store", tmp_path / "s", "--once", "--until", until)
        if arguments:
            cli("export", site, "--store", tmp_path / "s", *arguments)

    return run


def test_the_workbook(works, tmp_path):
    path = tmp_path / "days.xlsx"
    works("--out", path, costs={"price": "30 EUR/t", "co2": "66 kg/GJ"})
    sheets = {name: pd.read_excel(path, name) for name in ("Days", "Months", "Segments", "Corrections")}
    days = sheets["Days"]
    assert days["Imbalance (t)"].tolist() == [48, 48, 24]
    assert days["Cost of imbalance (EUR)"].tolist() == [1440, 1440, 720]
    assert days["CO2 of imbalance (t)"][0] == pytest.approx(48 * HEAT * 0.066)
    assert days["Note"].fillna("").tolist() == ["", "11 % estimated.", "Partial: 12 of 24 hours."]
    assert sheets["Months"].loc[0, ["Imbalance (t)", "Note"]].tolist() == [
        120,
        "Partial: 60 of 744 hours. 4 % estimated.",
    ]
    assert sheets["Segments"].loc[0, ["Segment", "Bottleneck (hours)", "Cold spot (hours)"]].tolist() == ["-1+1", 60, 0]
    assert sheets["Corrections"].loc[0, ["Tag", "Hours", "Reason"]].tolist() == ["F", 6, "@Bad"]
    book = openpyxl.load_workbook(path)
    assert book["Days"]["B2"].value == FORMULA
    assert not any(cell.data_type == "f" for sheet in book.worksheets for row in sheet.rows for cell in row)
    assert "'Chart data'!$B$2:$B$4" in zipfile.ZipFile(path).read("xl/charts/chart1.xml").decode()


def test_the_workbook_is_in_the_sites_units_and_has_no_costs_unless_given(works, tmp_path):
    works("--out", tmp_path / "days.xlsx", units="us")
    days = pd.read_excel(tmp_path / "days.xlsx")
    assert days["Imbalance (klb)"][0] == pytest.approx(48 / 0.45359237)
    assert days["Heat imbalance (MMBtu)"][0] == pytest.approx(48 * HEAT / 1.055056)
    assert days.filter(regex="Cost|CO2").empty


def test_csv_with_semicolons_and_decimal_commas_holds_the_same(works, tmp_path):
    works("--out", tmp_path / "point.csv", costs={"price": "9 USD/MMBtu"})
    works("--out", tmp_path / "comma.csv", "--decimal-comma", costs={"price": "9 USD/MMBtu"})
    point = pd.read_csv(tmp_path / "point.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "comma.csv", sep=";", decimal=","), point)
    assert (point["header"][0], point["cost"][0]) == (f"'{FORMULA}", pytest.approx(9 * 48 * HEAT / 1.055056))


def test_any_other_table_is_one_sheet(works, tmp_path):
    works("--out", tmp_path / "a.xlsx", "--table", "corrections")
    row = pd.read_excel(tmp_path / "a.xlsx").loc[0]
    assert row[["time", "raw", "value"]].tolist() == ["2025-01-07T06:00:00+00:00", "@Bad", 8]


def test_each_day_is_written_the_next_morning_and_again_when_its_figures_change(works, tmp_path):
    folder, export = tmp_path / "out", {"folder": "out", "at": "6:30"}

    def written():
        return {path.name.removeprefix("steam-balance-"): path.stat().st_mtime_ns for path in sorted(folder.glob("*"))}

    works(until="2025-01-07 06:29", export=export)
    assert written() == {}
    works(until="2025-01-07 06:30", export=export)
    assert list(written()) == ["2025-01-06.csv", "2025-01.xlsx"]
    works(until="2025-01-08 12:00", export=export)
    before = written()
    assert list(before) == ["2025-01-06.csv", "2025-01-07.csv", "2025-01.xlsx"]

    (tmp_path / "late.csv").write_text(csv_text({"F": [7.0, 7.2] * 3}, START + 30 * HOUR))
    works(until="2025-01-08 13:00", export=export)
    assert [name for name, time in written().items() if time != before[name]] == ["2025-01-07.csv", "2025-01.xlsx"]
    assert pd.read_csv(folder / "steam-balance-2025-01-07.csv")["mass_imbalance_t"].tolist() == [53.4]
    assert pd.read_excel(folder / "steam-balance-2025-01.xlsx")["Imbalance (t)"].tolist() == [48, 53.4]
