import os
import time
from zoneinfo import ZoneInfo

import pytest

from connectors.files import following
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
    monkeypatch.setattr(following, "read_bytes", None)
    assert files.poll() == []


def test_a_last_line_with_no_ending_waits_until_the_file_is_quiet(tmp_path):
    files = Follower(tmp_path)
    files.append("time,A\n2025-01-01 00:00,11\n2025-01-01 01:00,1")
    assert files.poll() == [11]
    files.append("2\n2025-01-01 02:00,13")
    assert files.poll() == [12]
    os.utime(tmp_path / "a.csv", (time.time() - 200,) * 2)
    assert (files.poll(), files.poll()) == ([13], [])


def test_a_rewritten_file_and_a_new_tag_are_read_from_the_top(tmp_path):
    files = Follower(tmp_path)
    files.append("time,A,B\n2025-01-01 00:00,1,5\n")
    files.poll()
    (tmp_path / "a.csv").write_text("time,A,B\n2025-01-01 00:00,7,5\n2025-01-01 01:00,8,5\n")
    assert files.poll() == files.poll(("A", "B")) == [7, 8]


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
    files.append("time,A\n2025-01-01 00:00,1\n2025-01-32 00:00,1\n")
    files.append("time,A\n2025-01-02 00:00,2\n", "b.csv")
    for expected in ([(utc("2025-01-02"), 2)], []):
        with pytest.raises(InputError, match=r"a\.csv, line 3"):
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


def test_an_old_file_that_comes_late_does_not_revise_a_newer_one(tmp_path):
    files = Follower(tmp_path)
    files.append("time,A\n2025-01-01 01:00,2\n")
    files.poll()
    files.append("time,A\n2025-01-01 00:00,1\n2025-01-01 01:00,99\n", "old.csv")
    os.utime(tmp_path / "old.csv", (1e9, 1e9))
    assert (files.poll(), files.poll()) == ([1, 2], [])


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
