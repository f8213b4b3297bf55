"""Where the given flows do not fit the network, `simulate` says so."""

import pandas as pd

from tests.support.plants import csv_text, document, header, pipe, stream, tag, write_site


def simulated(cli, folder, data, columns=None):
    (folder / "a.csv").write_text(csv_text(columns or {"unused": [1]}))
    return cli("simulate", write_site(folder, data), folder / "a.csv", "--out", folder).err


def test_flow_behind_a_closed_valve_leaves_the_whole_header_unknown(cli, tmp_path):
    streams = [stream("in", "supply", tag("S"), node="A"), *(stream(n, "consumer", tag(n), node=n) for n in "BC")]
    data = document(streams, segments=[pipe("1", "A", "B"), pipe("2", "B", "C", valve={"tag": "V"})])
    said = simulated(cli, tmp_path, data, {"S": [3, 3.1, 1], "B": [1, 1.1, 1], "C": [2, 2, 0], "V": [1, 0, 0]})
    assert "no result in 1 h: nothing feeds node C" in said
    assert pd.read_csv(tmp_path / "segments.csv").query("segment == 1")["flow_t_h"].fillna(-1).tolist() == [3, -1, 1]
    assert pd.read_csv(tmp_path / "headers.csv")["heat_loss_kw"].isna().tolist() == [False, True, False]


def test_much_scaling_is_told(cli, tmp_path):
    streams = [stream("in", "supply", tag("S"), node="A"), stream("out", "consumer", tag("F"), node="B")]
    said = simulated(cli, tmp_path, document(streams, segments=[pipe("1", "A", "B")]), {"S": [3], "F": [2]})
    assert "The consumers on H are scaled by 1.50" in said


def test_a_let_down_that_must_pass_more_than_its_flow_or_raise_the_pressure_is_told(cli, tmp_path):
    streams = [
        stream("in", "supply", "1 t/h", node="A", pressure="4 bara"),
        stream("down", "transfer", "1 t/h", node="B", to_header="L", to_node="X"),
        stream("out", "consumer", "3 t/h", "L", node="Y"),
    ]
    segments = [pipe("1", "A", "B"), pipe("2", "X", "Y", header="L")]
    said = simulated(cli, tmp_path, document(streams, segments=segments, headers=[header(), header("L", "8 bara")]))
    assert "down holds the pressure of L, and so brings 3.00 t/h where its `flow` says 1.00 t/h" in said
    assert "down passes steam to a higher pressure" in said
