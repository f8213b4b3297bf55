import os
import time
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from connectors.files import blocks
from connectors.files.options import ReadOptions
from connectors.files.source import FileSource
from connectors.protocol import Request
from monitor.common.errors import InputError, SourceError
from tests.support.exports import utc


class Follower:
    def __init__(self, folder, **options):
        self.folder, self.options, self.bookmark, self.got = folder, ReadOptions(**options), None, []

    def append(self, text, name="a.csv", encoding="utf-8"):
        with (self.folder / name).open("ab") as file:
            file.write(text.encode(encoding))

    def poll(self, tags=("A",)):
        """The new values of `A`, from a source that has only the bookmark to go by."""
        self.got = []
        for batch in FileSource(self.folder, ["*.csv"], self.options).read(Request(tags, None, 0, self.bookmark)):
            self.bookmark = batch.bookmark
            self.warnings = batch.warnings
            self.got += batch.series["A"].pairs() if "A" in batch.series else []
        return [value for _, value in self.got]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_only_new_files_and_new_rows_are_read(tmp_path, monkeypatch, encoding):
    files = Follower(tmp_path)
    files.append("Export\r\ntime,A\r\n", encoding=encoding)
    assert files.poll() == []
    files.append("2025-01-01 00:00,1\r\n", encoding=encoding)
    assert files.poll() == [1]
    files.append("2025-01-01 01:00,2\r\n", encoding=encoding)
    files.append("time,A\n2025-01-01 02:00,3\n", "b.csv")
    assert files.poll() == [2, 3]
    monkeypatch.setattr(Path, "open", None)
    assert files.poll() == []


def test_a_last_line_with_no_ending_waits_until_the_file_is_quiet(tmp_path, monkeypatch):
    files = Follower(tmp_path)
    files.append("time,A\n2025-01-01 00:00,11\n2025-01-01 01:00,1")
    assert files.poll() == [11]
    files.append("2\n2025-01-01 02:00,13")
    assert files.poll() == [12]
    later = time.time() + 200
    monkeypatch.setattr("connectors.files.following.time.time", lambda: later)
    assert (files.poll(), files.poll()) == ([13], [])


def test_a_rewritten_file_and_a_new_tag_are_read_from_the_top(tmp_path):
    files = Follower(tmp_path)
    files.append("time,A,B\n2025-01-01 00:00,1,5\n")
    files.poll()
    (tmp_path / "a.csv").write_text("time,A,B\n2025-01-01 00:00,7,5\n2025-01-01 01:00,8,5\n")
    assert files.poll(("B",)) == []
    assert (files.poll(("A", "B")), files.poll(("A", "B"))) == ([7, 8], [])


def test_new_rows_are_understood_as_the_old_ones_were(tmp_path):
    files = Follower(tmp_path, zone=ZoneInfo("Europe/Berlin"))
    files.append("time\tA\n26/10/2025 02:00\t1,5\n")
    files.poll()
    files.append("26/10/2025 02:00\t2,5\n")
    files.poll()
    assert files.got[-1] == (utc("2025-10-26 01:00"), 2.5)
    files.append("01/11/2025 01:00\t1,234\n")
    files.poll()
    assert files.got == [(utc("2025-11-01 00:00"), 1.234)]


def test_a_bad_file_is_reported_until_it_is_fixed_and_holds_up_no_other(tmp_path):
    files = Follower(tmp_path)
    files.append("time,A,A\n2025-01-01 00:00,1,2\n")
    files.append("time,A\n2025-01-02 00:00,2\n", "b.csv")
    for expected in ([(utc("2025-01-02"), 2)], []):
        with pytest.raises(InputError, match=r"a\.csv, columns 2 and 3"):
            files.poll()
        assert files.got == expected


def test_an_empty_folder_is_an_outage(tmp_path):
    with pytest.raises(SourceError, match="no file matches"):
        Follower(tmp_path).poll()


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("tag,time,value,status\nA,2025-01-01 00:00,5,192\n", "A,2025-01-01 01:00,0,0\n", "Bad"),
        ("time;A\n2025-01-01 00:00;1,250\n", "2025-01-01 01:00;1,300.5\n", 1250),
    ],
)
def test_new_rows_are_judged_together_with_the_old(tmp_path, old, new, expected):
    files = Follower(tmp_path)
    files.append(old)
    files.poll()
    files.append(new)
    assert str(expected) in str(files.poll())


def test_a_changed_time_zone_is_warned_of(tmp_path):
    files = Follower(tmp_path)
    files.append("time,A\n2025-01-01 01:00,2\n")
    files.poll()
    source = FileSource(tmp_path, ["*.csv"], ReadOptions(ZoneInfo("Europe/Berlin")))
    (batch,) = source.read(Request(["A"], None, 0, files.bookmark))
    assert "start a new store" in batch.warnings[0]


@pytest.mark.parametrize("poll_between", [False, True])
def test_a_second_table_that_is_appended_is_refused(tmp_path, poll_between):
    files = Follower(tmp_path)
    files.append("time,A,B\n2025-01-01 00:00,1,50\n")
    files.poll(("A", "B"))
    files.append("time,B,A\n")
    if poll_between:
        assert files.poll(("A", "B")) == []
    files.append("2025-01-01 01:00,60,2\n")
    with pytest.raises(InputError, match=r"a\.csv, line 3.*a second table"):
        files.poll(("A", "B"))
    assert files.got == []


def minutes(first, end, ending="\n"):
    return "".join(f"2025-01-01 {n // 60:02}:{n % 60:02},{1000 + n},{'x' * 200}{ending}" for n in range(first, end))


@pytest.mark.parametrize(
    ("encoding", "ending"),
    [("utf-8", "\n"), ("cp1252", "\r\n"), ("utf-16-be", "\r\n"), ("utf-32-le", "\n"), ("utf-8", "\r")],
)
def test_new_rows_of_a_long_file_are_read_alone_and_named_by_their_line(tmp_path, monkeypatch, encoding, ending):
    files = Follower(tmp_path)
    mark = "\ufeff" if encoding.startswith("utf") else ""
    files.append(f"{mark}time,A,Süd{ending}{minutes(0, 1000, ending)}", encoding=encoding)
    files.poll()
    monkeypatch.setattr("connectors.files.poll.read_bytes", None)
    for first in (1000, 1002):
        files.append(minutes(first, first + 2, ending), encoding=encoding)
        assert files.poll() == [first + 1000, first + 1001]
    files.append(f"2025-01-01 16:4{minutes(1005, 1007, ending)}", encoding=encoding)
    assert files.poll() == [2006]
    assert "a.csv, line 1006: '2025-01-01 16:42025-01-01 16:45' is not a time" in files.warnings[0]


@pytest.mark.parametrize("grows", [False, True])
def test_an_edit_that_moves_no_byte_of_a_long_file_is_found(tmp_path, monkeypatch, grows):
    """At once if the file has not grown. If it has, the blocks are checked in turn, five at each poll."""
    monkeypatch.setattr(blocks, "BLOCK_SIZE", 10_000)
    files = Follower(tmp_path)
    files.append(f"time,A,B\n{minutes(0, 1000)}")
    files.poll()
    with (tmp_path / "a.csv").open("r+b") as file:
        file.seek(file.read().index(b",1600,"))
        file.write(b",7777,")
    os.utime(tmp_path / "a.csv", (time.time() + 1,) * 2)
    if grows:
        files.append(minutes(1000, 1001))
    assert [7777 in files.poll() for _ in range(4)] == [not grows, False, grows, False]


def test_a_tag_that_stands_only_on_the_first_row_of_its_block_is_not_lost(tmp_path):
    files = Follower(tmp_path)
    rows = [f",2025-01-01 {n // 60:02}:{n % 60:02},{n}\n" for n in range(1400)]
    files.append(f"Tag,Time,Value\nB{''.join(rows)}A{''.join(rows[:-1])}")
    files.poll(("A", "B"))
    files.append(rows[-1])
    assert files.poll(("A", "B"))[-1] == 1399


def test_a_first_day_that_reads_alike_both_ways_does_not_settle_the_date_order(tmp_path):
    files = Follower(tmp_path)
    files.append("time,A\n01/01/2025 23:00,1\n")
    files.poll()
    files.append("01/13/2025 00:00,2\n")
    files.poll()
    assert files.got[-1] == (utc("2025-01-13"), 2)
