"""Stopped users, shut-down headers, pipes with dates, and unmetered streams."""

import numpy as np
import pandas as pd
import pytest

import monitor
from tests.support.plants import (
    csv_text,
    document,
    header,
    one_meter,
    pipe,
    run,
    site,
    stream,
    tag,
    wobbling,
    write_site,
)

SMALL_PLANT = [
    stream("boiler", "supply", tag("S", "kg/h", max=8000)),
    stream("dryer", "consumer", tag("F", "kg/h", max=2500)),
    stream("other", "consumer", tag("K", "kg/h", max=4000)),
]
A_THOUSANDTH = {"F": wobbling(1500, 24) + wobbling(1.5, 12), "K": wobbling(2000, 36)}


def test_a_consumer_whose_supply_falls_with_it_has_stopped():
    tables = run(site(SMALL_PLANT), A_THOUSANDTH | {"S": wobbling(3600, 24) + wobbling(2100, 12)})
    assert tables["corrections"].empty
    assert tables["balance"]["mass_imbalance_t_h"].tolist() == pytest.approx([0.1] * 36, abs=0.003)


def test_a_whole_plant_that_stops_is_not_scaled_up():
    columns = {"S": wobbling(3600, 24) + wobbling(3, 12), "K": wobbling(2000, 24) + wobbling(2.5, 12)}
    assert run(site(SMALL_PLANT), A_THOUSANDTH | columns)["corrections"].empty


@pytest.mark.parametrize("supply", [tag("S", "kg/h"), "unmetered"])
def test_a_small_reading_is_scaled_up_if_the_supply_goes_on_or_is_unknown(supply):
    plant = site([stream("boiler", "supply", supply), *SMALL_PLANT[1:]])
    corrections = run(plant, A_THOUSANDTH | {"S": wobbling(3600, 36)})["corrections"]
    assert corrections["rule"].tolist() == ["unit_flip"] * 12


def gauged(pressure=None, **more):
    boiler = stream(
        "boiler", "supply", tag("S", "kg/h", max=8000), node="A", **({"pressure": pressure} if pressure else {})
    )
    streams = [boiler, stream("user", "consumer", tag("F", "kg/h", max=4000), node="B"), *more.pop("streams", [])]
    headers = [header(pressure="10 barg", temperature="saturated", pipes={"insulation": "50 mm"})]
    return document(streams, headers=headers, segments=[pipe("1", "A", "B")], ambient={"air": "15 degC"}, **more)


@pytest.mark.parametrize(
    ("supply", "gauge", "state"),
    [(12, 0.0, "shut_down"), (12, 1.9, "shut_down"), (12, 2.1, "running"), (0, 10.0, "running"), (900, 0.5, "running")],
)
def test_a_header_is_shut_down_with_no_supply_and_no_pressure(supply, gauge, state):
    tables = run(site(**gauged(tag("P", "barg"))), {"S": [supply], "F": [0], "P": [gauge]})
    row = tables["balance"].iloc[0]
    assert row["state"] == state
    assert (tables["segments"]["flag"][0] == "shut_down") == (state == "shut_down")
    assert row.filter(like="_pct").isna().all() == (state == "shut_down")
    assert tables["daily"].iloc[0].filter(like="_pct").isna().all() == (state == "shut_down")


def test_a_header_that_is_kept_hot_has_real_cold_spots():
    tables = run(site(**gauged(tag("P", "barg"))), {"S": [0, 0], "F": [0, 0], "P": [10, "Bad"]})
    assert tables["segments"]["flag"].tolist() == ["cold_spot"] * 2


def test_with_no_gauge_every_flow_must_be_idle():
    balance = run(site(**gauged()), {"S": [12, 12, 500, 9], "F": [3, 500, 3, None]})["balance"]
    assert balance["state"].tolist() == ["shut_down", "running", "running", "running"]


def test_formulas_and_substitute_values_are_zero_on_a_cold_header():
    plant = site(**gauged(tag("P", "barg"), streams=[stream("tracing", "consumer", "0.2 t/h", node="B")]))
    balance = run(plant, {"S": [2300, "Bad"], "F": [2000, 0], "P": [10, 0]})["balance"]
    assert balance["state"].tolist() == ["running", "shut_down"]
    assert balance["mass_imbalance_t_h"].tolist() == [0.1, 0]


def simulated(cli, folder, data, columns):
    (folder / "a.csv").write_text(csv_text(columns))
    cli("simulate", write_site(folder, data), folder / "a.csv", "--out", folder / "o")
    return pd.read_csv(folder / "o" / "segments.csv"), pd.read_csv(folder / "o" / "nodes.csv")


def test_a_shut_down_header_loses_no_heat_in_the_model(cli, tmp_path):
    segments, nodes = simulated(
        cli, tmp_path, gauged(tag("P", "barg")), {"S": [2050, 12], "F": [2000, 0], "P": [10, 0]}
    )
    assert (segments["heat_loss_kw"] > 0).tolist() == [True, False]
    assert (segments["flag"][1], segments["condensate_t_h"][1]) == ("shut_down", 0)
    assert nodes["temperature_c"].isna().tolist() == [False, False, True, True]
    assert nodes["flag"][2:].tolist() == ["shut_down"] * 2


def test_a_pipe_is_closed_until_it_is_built(cli, tmp_path):
    not_yet = [{"to": "2025-01-06 01:00"}]
    data = gauged(streams=[stream("new", "consumer", tag("N"), node="C", out_of_service=not_yet)])
    data["segments"].append(pipe("2", "B", "C", bore="80 mm", out_of_service=not_yet))
    columns = {"S": [2100, 3100], "F": [2000, 2000], "N": [None, 1]}
    assert run(site(**data), columns)["segments"].query("segment == '2'")["flag"].tolist() == ["closed", "ok"]
    new = simulated(cli, tmp_path, data, columns)[0].query("segment == 2")
    assert (new["flag"].iloc[0], new["heat_loss_kw"].iloc[0]) == ("closed", 0)
    assert new["heat_loss_kw"].iloc[1] > 0


def let_down(**low):
    streams = [
        stream("boiler", "supply", tag("S"), header="HP", node="A"),
        stream("high", "consumer", tag("H"), header="HP", node="A"),
        stream("prv", "transfer", "unmetered", header="HP", node="B", to_header="LP", to_node="C"),
        stream("waste heat", "supply", tag("W"), header="LP", node="C"),
        stream("low", "consumer", tag("L"), header="LP", node="D"),
    ]
    headers = [header("HP", "42 barg", "400 degC"), header("LP", "3.5 barg", "saturated", **low)]
    segments = [pipe("1", "A", "B", header="HP"), pipe("2", "C", "D", header="LP")]
    plant = site(streams, headers=headers, segments=segments, costs={"price": "30 EUR/t"})
    return run(plant, {"S": [62], "H": [40], "W": [10], "L": [31]})


def test_an_unmetered_let_down_cancels_in_the_joined_balance_and_the_sites():
    tables = let_down()
    balance = tables["balance"].set_index("header")
    assert balance["mass_imbalance_t_h"].fillna(-1).to_dict() == {"HP": -1, "LP": -1, "HP+LP": 1}
    assert (balance["supply_t_h"]["HP"], balance["remainder_t_h"]["HP"]) == (62, 22)
    assert tables["site_balance"]["mass_imbalance_t_h"][0] == 1
    assert tables["site_daily"]["cost"][0] == 30
    assert tables["flows"].query("stream == 'prv'")[["flow_t_h", "basis"]].values.tolist() == [[22, "calculated"]] * 2
    assert tables["segments"][["flow_t_h", "basis"]].values.tolist() == [[22, "estimated"], [32, "estimated"]]


def test_the_header_whose_loss_is_known_gives_the_let_down():
    assert set(let_down(loss="0.4 t/h")["flows"].query("stream == 'prv'")["flow_t_h"]) == {21.4}


def with_unmetered(*nodes):
    streams = [stream("in", "supply", tag("S"), node="A"), stream("out", "consumer", tag("F"), node="B")]
    streams += [stream(f"rest {node}", "consumer", "unmetered", node=node) for node in nodes]
    return document(streams, segments=[pipe("1", "A", "B"), pipe("2", "B", "C")])


def test_an_unmetered_consumer_takes_the_remainder_if_it_can():
    tables = run(site(**with_unmetered("C")), {"S": [10, 11, 10], "F": [7, 11.1, 12]})
    balance = tables["balance"]
    assert balance["remainder_t_h"].tolist() == [3, -0.1, -2]
    assert balance["mass_imbalance_t_h"].isna().all()
    assert (balance["supply_t_h"][0], balance["measured_pct"][0]) == (10, 85)
    assert tables["segments"].query("segment == '2'")["flow_t_h"].fillna(-1).tolist() == [3, 0, -1]
    assert tables["daily"][["hours", "supply_t", "remainder_t"]].values.tolist() == [[0, 31, pytest.approx(0.9)]]


def test_two_unmetered_consumers_leave_the_segments_unknown():
    tables = run(site(**with_unmetered("B", "C")), {"S": [10], "F": [7]})
    assert (tables["balance"]["remainder_t_h"][0], set(tables["segments"]["flag"])) == (3, {"unknown"})


def test_the_model_is_solved_with_the_remainder(cli, tmp_path):
    segments, _ = simulated(cli, tmp_path, with_unmetered("C"), {"S": [10], "F": [7]})
    assert segments["flow_t_h"].tolist() == pytest.approx([10, 3])


def diagnosed(cli, folder, streams, columns, **more):
    (folder / "a.csv").write_text(csv_text({name: np.round(values, 4) for name, values in columns.items()}))
    cli("diagnose", write_site(folder, document(streams, **more)), folder / "a.csv", "--out", folder / "o")
    return {name: pd.read_csv(folder / "o" / f"{name}.csv") for name in ("checks", "meters", "findings")}


def test_meters_that_close_a_header_by_construction_do_not_check_each_other(cli, tmp_path):
    random = np.random.default_rng(1)
    streams = [*one_meter(), stream("rest", "consumer", {"sum": [tag("S")], "minus": [tag("F")]})]
    columns = {"S": random.uniform(30, 40, 400), "F": random.uniform(10, 20, 400)}
    found = diagnosed(cli, tmp_path, streams, columns, headers=[header(loss="0 t/h")])
    assert set(found["checks"]["verdict"]) == {"cannot_be_checked"}
    assert found["meters"]["standardised_adjustment"].isna().all()


def test_a_counter_that_is_read_by_hand_is_not_called_silent(cli, tmp_path):
    load = np.random.default_rng(1).uniform(10, 20, 400)
    counts = np.where(np.arange(400) % 96 == 0, 2.0 * np.arange(400), np.nan)
    streams = [*one_meter(), stream("dorm", "consumer", tag("D", "t", totaliser=True, read_every="4 d"))]
    found = diagnosed(cli, tmp_path, streams, {"S": load + 2, "F": load, "D": counts})
    assert not found["findings"]["finding"].str.contains("no good reading").any()


@pytest.mark.parametrize(("boiler_goes_on", "repaired"), [(True, 5), (False, 0)])
def test_a_part_time_user_is_scaled_up_only_if_the_balance_confirms_it(boiler_goes_on, repaired):
    """The dryer runs for 8 hours a day and otherwise rests at a thousandth of that, as its flip does."""
    dryer = np.array((wobbling(0.8, 16) + wobbling(800, 8)) * 3)
    read = dryer.copy()
    read[-6:-1] /= 1000
    supply = (dryer if boiler_goes_on else read) + wobbling(2100, 72)
    corrections = run(site(SMALL_PLANT), {"S": supply, "F": read, "K": wobbling(2000, 72)})["corrections"]
    assert corrections["rule"].tolist() == ["unit_flip"] * repaired


def test_a_shutdown_gives_a_header_with_an_unmetered_consumer_no_balance_either():
    tables = run(site(**with_unmetered("C")), {"S": [10, 0], "F": [7, 0]})
    assert tables["balance"]["state"].tolist() == ["running", "shut_down"]
    assert tables["daily"][["hours", "supply_t", "remainder_t"]].values.tolist() == [[0, 10, 3]]


@pytest.mark.parametrize("user", [0, 0.4])
def test_a_header_on_standby_has_cold_spots_and_no_percentage(cli, tmp_path, user):
    data = gauged(tag("P", "barg"))
    columns = {"S": [120], "F": [user], "P": [10]}
    tables = run(site(**data), columns)
    row = tables["balance"].iloc[0]
    assert (row["state"], row["mass_imbalance_t_h"]) == ("running", pytest.approx(0.12 - user / 1000))
    assert np.isnan([row["mass_imbalance_pct"], tables["daily"]["mass_imbalance_pct"][0]]).all()
    assert tables["segments"][["flag", "basis"]].values.tolist() == [["cold_spot", "estimated"]]
    assert simulated(cli, tmp_path, data, columns)[0]["condensate_t_h"][0] > 0


def test_noise_is_not_scaled_up_beyond_what_the_boiler_supplies():
    """The other consumer has failed, and the imbalance scatters too much to tell by itself."""
    random = np.random.default_rng(0)
    supply = np.append(random.uniform(1500, 7000, 24), 100)
    columns = {"S": supply, "F": [*wobbling(1500, 24), 1.5], "K": [*wobbling(200, 24), "Bad"]}
    assert run(site(SMALL_PLANT), columns)["corrections"]["tag"].tolist() == ["K"]


@pytest.mark.parametrize(("boiler_goes_on", "reasons"), [(False, []), (True, ["unit changed within the hour"])])
def test_a_user_that_stops_within_an_hour_has_not_changed_its_unit(tmp_path, boiler_goes_on, reasons):
    read = np.array(wobbling(1500, 6 * 25 - 3) + wobbling(1.5, 3))
    used = np.array(wobbling(1500, len(read))) if boiler_goes_on else read
    other = 2000 + 100 * np.sin(np.arange(len(read)) / 5)
    (tmp_path / "a.csv").write_text(csv_text({"S": used + other + 100, "F": read, "K": other}, step=600))
    path = write_site(tmp_path, document(SMALL_PLANT, cleaning={"frozen": False}))
    assert monitor.compute_balance(path, tmp_path / "a.csv")["corrections"]["reason"].tolist() == reasons
