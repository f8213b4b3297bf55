import math

import numpy as np
import pytest
from iapws import IAPWS97

from tests.support.plants import header, one_meter, pipe, run, site, stream, tag

AREA = math.pi * 0.2**2 / 4
ENDS = [stream("in", "supply", tag("S"), node="A"), stream("out", "consumer", tag("F"), node="B")]


def segments(streams, pipes, columns, **more):
    return run(site(streams, segments=pipes, **more), columns)["segments"]


def test_steam_that_reads_just_below_saturation_is_vapour_and_no_cold_spot():
    streams = [ENDS[0] | {"temperature": tag("T", "degC"), "pressure": "1 MPaa"}, ENDS[1]]
    row = segments(streams, [pipe("1", "A", "B")], {"S": [10], "F": [10], "T": [179.0]}).loc[0]
    assert (round(row["velocity_m_s"], 1), row["flag"]) == (17.2, "ok")


def test_gauge_pressure_at_altitude():
    more = {
        "headers": [header(pressure="15 psig", temperature="saturated")],
        "atmospheric_pressure": "12.5 psia",
    }
    row = segments(ENDS, [pipe("1", "A", "B")], {"S": [3.6], "F": [3.6]}, **more).loc[0]
    assert round(1 / (row["velocity_m_s"] * AREA), 3) == 1.074


def test_each_node_takes_the_nearest_good_state_of_flowing_steam():
    streams = [
        ENDS[0] | {"pressure": tag("P", "MPaa")},
        stream("out", "consumer", tag("F"), node="D", pressure=tag("R", "MPaa")),
        stream("idle", "consumer", "0 t/h", node="C", pressure="0 barg", temperature="20 degC"),
    ]
    pipes = [pipe("1", "A", "B", "10 m"), pipe("2", "B", "C", "900 m"), pipe("3", "C", "D", "10 m")]
    table = segments(streams, pipes, {"S": [3.6, 3.6], "F": [3, 3], "P": [1.2, 1.2], "R": [0.6, "Bad"]})
    near, far = (IAPWS97(P=p, T=523.15).v / AREA for p in (1.2, 0.6))
    assert table["velocity_m_s"].tolist() == pytest.approx([near, (near + far) / 2, far, near, near, near])


def test_consumers_but_not_transfers_are_scaled_to_close_the_header():
    streams = [*ENDS, stream("down", "transfer", tag("X"), node="C", to_header="L")]
    pipes = [pipe("1", "A", "B"), pipe("2", "C", "A")]
    table = segments(streams, pipes, {"S": [20, 5], "F": [10, 3], "X": [6, 7]}, headers=[header(), header("L")])
    assert table["flow_t_h"][:2].tolist() == [14, -6]
    assert table["flag"][2:].tolist() == ["unknown", "unknown"]  # The transfer takes more than there is.


@pytest.mark.parametrize("consumed", [0, 0.01])
def test_with_no_consumer_to_scale_the_flows_are_unknown(consumed):
    table = segments(ENDS, [pipe("1", "A", "B")], {"S": [10, 9], "F": [8, consumed]})
    assert table["flag"].tolist() == ["ok", "unknown"]
    assert table.loc[1, ["flow_t_h", "velocity_m_s"]].isna().all()


def test_each_part_of_a_header_closes_by_itself():
    second = [stream("in2", "supply", "5 t/h", node="C"), stream("out2", "consumer", "1 t/h", node="D")]
    pipes = [pipe("1", "A", "B"), pipe("2", "B", "C", closed=True), pipe("3", "C", "D")]
    table = segments(ENDS + second, pipes, {"S": [10], "F": [9]})
    assert (table["flow_t_h"].tolist(), table["flag"].tolist()) == ([10, 0, 5], ["ok", "closed", "ok"])


def test_zero_flow_everywhere_is_solved_in_a_ring():
    kept_hot = [ENDS[0] | {"pressure": tag("P", "MPaa")}, ENDS[1]]
    table = segments(kept_hot, [pipe("1", "A", "B"), pipe("2", "B", "A")], {"S": [0], "F": [0], "P": [1.0]})
    assert (table["flow_t_h"].tolist(), set(table["flag"])) == ([0, 0], {"cold_spot"})


def test_laminar_flow_divides_as_hagen_and_poiseuille_say():
    pipes = [pipe("1", "A", "B", "100 m", "200 mm"), pipe("2", "A", "B", "50 m", "100 mm")]
    small_meters = [end | {"flow": end["flow"] | {"max": 0.02}} for end in ENDS]
    flows = segments(small_meters, pipes, {"S": [0.009], "F": [0.009]})["flow_t_h"]
    assert flows.tolist() == pytest.approx([0.008, 0.001])


def test_flow_reverses_when_the_other_supplier_takes_over():
    streams = [
        *ENDS,
        stream("in2", "supply", tag("W"), node="B"),
        stream("out2", "consumer", "5 t/h", node="A"),
    ]
    table = segments(streams, [pipe("1", "A", "B")], {"S": [15, 0], "F": [10, 10], "W": [0, 15]})
    assert table["flow_t_h"].tolist() == [10, -5]
    assert np.sign(table["velocity_m_s"]).tolist() == [1, -1]


def test_limits_are_set_by_the_site_the_header_and_the_segment():
    pipes = [
        pipe("1", "A", "X"),
        pipe("2", "X", "B", limits={"max_velocity": "200 ft/s", "min_velocity": "0 m/s"}),
    ]
    more = {"limits": {"min_velocity": "8 m/s"}, "headers": [header(limits={"max_velocity": "20 m/s"})]}
    table = segments(ENDS, pipes, {"S": [3, 7, 11], "F": [3, 7, 11]}, **more)  # 6.2, 14.4 and 22.6 m/s.
    assert table["flag"].tolist() == ["cold_spot", "ok", "ok", "ok", "bottleneck", "ok"]


def test_a_site_with_no_pipe_drawing_has_an_empty_table_of_segments():
    assert run(site(one_meter()), {"S": [2], "F": [1]})["segments"].empty
