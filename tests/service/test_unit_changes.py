"""Readings that arrive, and hours that are replayed, after a tag's unit has changed in the site file."""

import pytest

from tests.support.plants import HOUR, START, csv_text, document, stream, tag, wobbling, write_site
from tests.support.stores import stored_tables

USE = wobbling(12, 72)
"""In t/h."""
KG_H = [1000 * flow for flow in USE]
KLB_H = [flow / 0.45359237 for flow in USE]


class Folder:
    def __init__(self, cli, path):
        self._cli = cli
        self._path = path
        self._files = 0

    def describe(self, flow):
        streams = [stream("in", "supply", tag("S")), stream("out", "consumer", flow)]
        self.site = write_site(self._path, document(streams, source={"kind": "files", "path": "*.csv"}))

    def deliver(self, flows, first, end):
        self._files += 1
        columns = {"S": wobbling(20, 72)[first:end], "F": flows[first:end]}
        (self._path / f"{self._files}.csv").write_text(csv_text(columns, START + first * HOUR))
        self.command("run", "--once")

    def command(self, name, *flags, **expected):
        return self._cli(name, self.site, "--store", self._path / "store", *flags, **expected)

    def assert_right(self):
        tables = stored_tables(self.site, self._path / "store")
        assert tables["balance"]["consumption_t_h"].tolist() == pytest.approx(USE, rel=1e-5)
        assert tables["corrections"].empty


@pytest.fixture
def folder(cli, tmp_path):
    made = Folder(cli, tmp_path)
    made.describe(tag("F"))
    return made


@pytest.mark.parametrize(("unit", "flows"), [("kg/h", KG_H), ("klb/h", KLB_H)])
def test_a_fresh_export_of_stored_hours_in_the_new_unit_changes_nothing(folder, unit, flows):
    folder.deliver(USE, 0, 48)
    folder.describe(tag("F", unit))
    folder.deliver(flows, 24, 72)
    folder.assert_right()


@pytest.mark.parametrize("late", [USE, KLB_H], ids=["in the old unit", "in the new unit"])
def test_a_gap_before_the_change_may_be_filled_in_either_unit(folder, late):
    folder.deliver(USE[:45] + [None] * 3, 0, 48)
    folder.describe(tag("F", "klb/h"))
    folder.deliver(KLB_H, 48, 72)
    folder.deliver(late, 45, 48)
    folder.assert_right()


def test_a_replay_does_not_spoil_the_past_of_a_unit_that_really_changed(folder):
    folder.deliver(USE, 0, 48)
    folder.describe(tag("F", "klb/h"))
    folder.deliver(KLB_H, 48, 72)
    refusal = folder.command("replay", status=2)
    assert "tag F: its readings that were taken as t/h would be taken as klb/h" in refusal.err
    folder.assert_right()
    folder.describe([tag("F", to="2025-01-07"), tag("F", "klb/h", **{"from": "2025-01-08"})])
    assert folder.command("replay").err == ""
    folder.assert_right()


def test_a_replay_can_be_told_to_read_the_past_in_the_new_unit(folder):
    folder.deliver(USE, 0, 48)
    folder.describe(tag("F", "klb/h"))
    folder.deliver(KLB_H, 48, 72)
    assert "The past readings of F now count as klb/h, not t/h." in folder.command("replay", "--relabel").err


def test_a_replay_mends_a_mistaken_unit(folder):
    folder.deliver(KLB_H, 0, 48)
    folder.describe(tag("F", "klb/h"))
    folder.deliver(KLB_H, 48, 72)
    assert "The past readings of F now count as klb/h, not t/h." in folder.command("replay").err
    folder.assert_right()
