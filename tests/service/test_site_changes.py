import copy

import pytest

from tests.support.pi_server import Pi
from tests.support.plants import HOUR, START, csv_text, document, pipe, stream, tag, wobbling, write_site
from tests.support.processes import service, wait_for
from tests.support.stores import assert_as_balance, stored_tables

OLD = document(
    [stream("in", "supply", tag("S"), node="A"), stream("out", "consumer", tag("F"), node="B")],
    segments=[pipe("old", "A", "B")],
    source={"kind": "files", "path": "*.csv", "poll": "0.1 s"},
    limits={"stale_after": "3650 d"},
)
NEW = copy.deepcopy(OLD)
NEW["segments"].append(pipe("new", "B", "C"))
NEW["streams"].append(stream("added", "consumer", tag("G"), node="C"))


def deliver(folder, day, **instead):
    columns = {"S": wobbling(20, 24), "F": wobbling(12, 24), "G": wobbling(5, 24)} | instead
    (folder / "next.tmp").write_text(csv_text(columns, START + day * 24 * HOUR))
    (folder / "next.tmp").replace(folder / f"{day}.csv")


def daily_imbalance(site, store):
    return stored_tables(site, store)["daily"]["mass_imbalance_t"].tolist()


def test_a_changed_site_is_picked_up_and_a_broken_one_is_not(cli, tmp_path):
    site, store = write_site(tmp_path, OLD), tmp_path / "store"
    deliver(tmp_path, 0)
    with service(tmp_path, "run", site, "--store", store) as running:
        running.wait_for_hour(START + 24 * HOUR)
        write_site(tmp_path, NEW | {"segmnets": []})
        wait_for(lambda: running.metrics()["steam_collector_success"][("site_file",)] == 0, "the report")
        deliver(tmp_path, 1)
        running.wait_for_hour(START + 48 * HOUR)
        assert running.log.count("Did you mean 'segments'?") == 1

        write_site(tmp_path, NEW)
        wait_for(lambda: running.metrics()["steam_collector_success"][("site_file",)] == 1, "the new site")
        deliver(tmp_path, 2)
        running.wait_for_hour(START + 72 * HOUR)
        assert set(running.metrics()["steam_segment_cold_spot"]) == {("H", "old"), ("H", "new")}
        assert daily_imbalance(site, store) == [192, 192, 72]

        assert "running service" in cli("replay", site, "--store", store).out
        assert_as_balance(site, store)


@pytest.fixture
def changed(cli, tmp_path):
    """Three days under the old site file, and one under the new."""
    site, store = write_site(tmp_path, OLD), tmp_path / "store"
    for day in range(4):
        write_site(tmp_path, NEW if day == 3 else OLD)
        deliver(tmp_path, day)
        cli("run", site, "--store", store, "--once")
    return site, store


def test_late_data_are_computed_under_the_revision_of_their_hour(cli, tmp_path, changed):
    site, store = changed
    deliver(tmp_path, 0, S=wobbling(21, 24))
    cli("run", site, "--store", store, "--once")
    assert daily_imbalance(site, store) == [216, 192, 192, 72]
    assert stored_tables(site, store)["segments"]["segment"].value_counts().to_dict() == {"old": 96, "new": 24}


def test_replay_recomputes_the_days_that_it_is_given_and_no_others(cli, changed):
    site, store = changed
    cli("replay", site, "--store", store, "--from", "2025-01-07", "--to", "2025-01-07")
    cli("run", site, "--store", store, "--once")
    assert daily_imbalance(site, store) == [192, 72, 192, 72]


def test_a_failure_is_carried_across_a_change_of_site(cli, tmp_path):
    site, store = write_site(tmp_path, OLD), tmp_path / "store"
    deliver(tmp_path, 0, F=wobbling(12, 14) + ["Bad"] * 10)
    cli("run", site, "--store", store, "--once")
    write_site(tmp_path, NEW)
    deliver(tmp_path, 1, F=["Bad"] * 24)
    cli("run", site, "--store", store, "--once")
    corrections = stored_tables(site, store)["corrections"]
    assert corrections[["value", "rule"]].to_numpy().tolist() == [[12, "held"]] * 34


def test_a_zone_whose_hours_begin_elsewhere_is_refused(cli, tmp_path, changed):
    site, store = changed
    write_site(tmp_path, NEW | {"timezone": "Asia/Kolkata"})
    assert "start a new store" in cli("run", site, "--store", store, "--once", status=2).err


def test_a_corrected_mistake_is_taken_up_long_before_the_next_poll(tmp_path):
    """The mistake is in a table that only the changed site file names."""
    slow = {"source": OLD["source"] | {"poll": "1 h"}}
    site = write_site(tmp_path, OLD | slow)
    deliver(tmp_path, 0)
    pipes = "id,header,from,to,length,inner_diameter\nold,H,A,B,100 m,{}\n"
    with service(tmp_path, "run", site, "--store", tmp_path / "store") as running:
        running.wait_for_hour(START + 24 * HOUR)
        (tmp_path / "pipes.txt").write_text(pipes.format("wide"))
        write_site(tmp_path, OLD | slow | {"segments": "pipes.txt"})
        wait_for(lambda: running.metrics()["steam_collector_success"][("site_file",)] == 0, "the report")
        (tmp_path / "pipes.txt").write_text(pipes.format("200 mm"))
        wait_for(lambda: running.metrics()["steam_collector_success"][("site_file",)] == 1, "the new site")


def test_sigterm_stops_it_while_a_changed_site_file_waits(tmp_path):
    with Pi().started() as pi:
        pi.hanging = True
        hanging = OLD | {"source": pi.section(timeout="1 h")}
        site = write_site(tmp_path, hanging)
        with service(tmp_path, "run", site, "--store", tmp_path / "store") as running:
            wait_for(lambda: pi.requests, "a request")
            write_site(tmp_path, hanging | {"name": "Changed"})
    assert (running.process.returncode, running.log.splitlines()[-1][-8:]) == (0, "Stopped.")


def after_a_change_of_unit(cli, folder, before, after, days):
    """Runs two days under one description of the consumer, and a third under another. Returns the stored tables."""
    source = {"kind": "files", "path": "*.csv"}
    for day, (consumer, columns) in enumerate(zip((before, before, after), days, strict=True)):
        site = write_site(folder, document([stream("in", "supply", tag("S")), consumer], source=source))
        deliver(folder, day, **columns)
        cli("run", site, "--store", folder / "store", "--once")
    return stored_tables(site, folder / "store")


@pytest.mark.parametrize(("failure", "rule"), [(23, "mean_24h"), (24, "feed_ratio")])
def test_the_past_keeps_its_units(cli, tmp_path, failure, rule):
    """The feed changes its unit too, and the long failure begins before the change."""
    old = {"F": wobbling(12_000, 24), "G": wobbling(240, 24)}
    last_old = old | {"F": old["F"][:20] + ["Bad"] * 4} if rule == "feed_ratio" else old
    tables = after_a_change_of_unit(
        cli,
        tmp_path,
        stream("out", "consumer", tag("F", "kg/h"), feed=tag("G", "t/d")),
        stream("out", "consumer", tag("F"), feed=tag("G", "t/h")),
        [old, last_old, {"F": wobbling(12, 24 - failure) + ["Bad"] * failure, "G": wobbling(10, 24)}],
    )
    assert tables["corrections"]["rule"].iloc[-1] == rule
    assert tables["daily"]["mass_imbalance_t"].tolist() == pytest.approx([192] * 3, abs=0.2)


def test_the_idle_range_and_a_value_stored_on_change_keep_their_units(cli, tmp_path):
    """With no `max`, 1 % of 12,000 kg/h is idle, and 1 % of 12,000 t/h would be."""
    old = {"F": wobbling(12_000, 24)}
    meter = {"meter": "vortex", "design": {"pressure": "1 MPaa", "temperature": "250 degC"}}
    tables = after_a_change_of_unit(
        cli,
        tmp_path,
        stream("out", "consumer", tag("F", "kg/h", **meter), pressure=tag("G", "kPaa", on_change=True)),
        stream("out", "consumer", tag("F", **meter), pressure=tag("G", "MPaa", on_change=True)),
        [old | {"G": [1000] * 24}, old | {"G": [None] * 24}, {"F": [-5, *wobbling(12, 23)], "G": [None] * 24}],
    )
    assert tables["corrections"][["tag", "reason"]].values.tolist() == [["F", "negative"]]
    assert tables["balance"]["consumption_t_h"][48:].tolist() == pytest.approx([12, *wobbling(12, 23)])
