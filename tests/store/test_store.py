import resource
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import PureWindowsPath

import pandas as pd
import pytest

from monitor.store import schema
from monitor.store.database import is_network_path
from tests.support.faulty import SITE, faulty_columns
from tests.support.plants import EXAMPLE, HOUR, ROOT, START, csv_text, write_site
from tests.support.processes import COMMAND, service, wait_for
from tests.support.stores import assert_as_balance

SITE_FILE = EXAMPLE / "site.yaml"
FIXTURES = sorted((ROOT / "tests" / "data").glob("store_format_*"))


@pytest.fixture
def store(cli, tmp_path):
    cli("run", SITE_FILE, "--store", tmp_path / "store", "--once", "--until", "2025-10-26")
    return tmp_path / "store"


def execute(store, statement):
    with closing(sqlite3.connect(store / "store.sqlite")) as db, db:
        db.execute(statement)


def assert_refused_and_untouched(cli, store, words):
    before = (store / "store.sqlite").read_bytes()
    assert words in cli("run", SITE_FILE, "--store", store, "--once", status=2).err
    assert words in cli("export", SITE_FILE, "--store", store, "--out", store / "a.csv", status=2).err
    assert (store / "store.sqlite").read_bytes() == before


def test_a_store_from_a_newer_release(cli, store):
    execute(store, f"PRAGMA user_version = {len(schema.MIGRATIONS) + 1}")
    assert_refused_and_untouched(cli, store, "a newer release wrote this store")


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"not a database" * 100,
        lambda data: data[: len(data) // 2],
        lambda data: data[:8192] + bytes(len(data) - 8192),
    ],
    ids=["overwritten", "cut short", "zeroed"],
)
def test_a_damaged_store(cli, store, damage):
    (store / "store.sqlite").write_bytes(damage((store / "store.sqlite").read_bytes()))
    assert_refused_and_untouched(cli, store, "the store is damaged")


def test_a_damaged_record_is_never_read_as_numbers(cli, store):
    execute(store, "UPDATE hours SET balances = cast(substr(balances, 1, 40) || x'ff' || substr(balances, 42) AS BLOB)")
    assert_refused_and_untouched(cli, store, "the store is damaged")


def test_someone_elses_database(cli, tmp_path):
    execute(tmp_path, "CREATE TABLE invoices (id)")
    assert_refused_and_untouched(cli, tmp_path, "not a steam-balance store")


def test_a_second_service_is_refused_and_sigterm_stops_the_first_cleanly(cli, tmp_path, store):
    with service(tmp_path, "run", SITE_FILE, "--store", store) as first:
        second = subprocess.run([*COMMAND, "run", SITE_FILE, "--store", store, "--port", "0"], capture_output=True)
        assert (second.returncode, b"already using this store" in second.stderr) == (2, True)
        first.wait_for_hour(1761692400)
    assert (first.process.returncode, first.log.splitlines()[-1][-8:]) == (0, "Stopped.")
    assert not (store / "store.sqlite-wal").exists()
    assert_as_balance(SITE_FILE, store)


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_a_full_disk_is_reported_and_the_service_goes_on_when_there_is_room(tmp_path):
    """A limit on the size of files fails writes as a full disk does, and needs no rights."""
    site = write_site(tmp_path, SITE | {"source": {"kind": "files", "path": "*.csv", "poll": "0.1 s"}})
    columns = faulty_columns(1, 2000) | {"S": [30 + n % 7 for n in range(2000)]}
    (tmp_path / "a.csv").write_text(csv_text({name: values[:50] for name, values in columns.items()}))
    with service(tmp_path, "run", site, "--store", tmp_path / "store") as running:
        running.wait_for_hour(START + 50 * HOUR)
        resource.prlimit(running.process.pid, resource.RLIMIT_FSIZE, (20_000, resource.RLIM_INFINITY))
        (tmp_path / "b.tmp").write_text(csv_text(columns))
        (tmp_path / "b.tmp").rename(tmp_path / "b.csv")
        wait_for(lambda: running.metrics()["steam_collector_success"][("source",)] == 0, "the failure")
        assert "the disk is full" in running.log
        resource.prlimit(running.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        running.wait_for_hour(START + 2000 * HOUR)
    assert "Traceback" not in running.log
    assert_as_balance(site, tmp_path / "store")


def test_a_backup_taken_while_the_service_runs_is_a_whole_store(cli, tmp_path, store):
    with service(tmp_path, "run", SITE_FILE, "--store", store, "--until", "2025-10-27") as running:
        running.wait_for_hour(1761519600)
        cli("backup", "--store", store, "--out", tmp_path / "copy")
    assert "a store here already" in cli("backup", "--store", store, "--out", tmp_path / "copy", status=2).err
    assert "Wrote 97 hours" in cli("export", SITE_FILE, "--store", tmp_path / "copy", "--out", tmp_path / "a.csv").out
    cli("run", SITE_FILE, "--store", tmp_path / "copy", "--once")
    assert_as_balance(SITE_FILE, tmp_path / "copy")


def test_every_format_has_a_fixture():
    assert [path.name for path in FIXTURES] == [f"store_format_{n + 1}" for n in range(len(schema.MIGRATIONS))]


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.name)
def test_a_store_of_each_format_opens_whole_and_goes_on(cli, tmp_path, fixture):
    """Each holds the example up to 2025-10-26, in the middle of a long failure."""
    store = shutil.copytree(fixture, tmp_path / "store")
    cli("export", SITE_FILE, "--store", store, "--out", tmp_path / "daily.csv")
    expected = pd.read_csv(ROOT / "tests/data/example_expected/daily.csv").query("header == 'LPS'")[:3]
    found = pd.read_csv(tmp_path / "daily.csv").query("header == 'LPS'")
    pd.testing.assert_frame_equal(found[expected.columns], expected, atol=0.005)
    cli("run", SITE_FILE, "--store", store, "--once")
    newer = ["state", "measured_pct", "basis", "uncertainty_t_h"]
    oldest = assert_as_balance(SITE_FILE, store, newer_columns=newer)["balance"].iloc[0]
    assert oldest[["state", "measured_pct"]].isna().all()
    cli("replay", SITE_FILE, "--store", store)
    assert_as_balance(SITE_FILE, store)


def test_a_migration_is_applied_whole_or_not_at_all(cli, store, monkeypatch):
    released, step = schema.MIGRATIONS, "ALTER TABLE state ADD COLUMN note TEXT"
    monkeypatch.setattr(schema, "MIGRATIONS", (*released, (step, "this fails")))
    with pytest.raises(sqlite3.OperationalError):
        cli("run", SITE_FILE, "--store", store, "--once")
    monkeypatch.setattr(schema, "MIGRATIONS", (*released, (step,)))
    cli("export", SITE_FILE, "--store", store, "--out", store / "a.csv")
    with closing(sqlite3.connect(store / "store.sqlite")) as db:
        assert db.execute("PRAGMA user_version").fetchone() == (len(released) + 1,)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE state SET value = replace(value, '{', 'z') WHERE key = 'bookmark'",
        "UPDATE state SET value = replace(value, '1', '3') WHERE key = 'polled'",
        "UPDATE state SET value = cast(x'ff' AS TEXT) WHERE key = 'polled'",
        "UPDATE revisions SET document = replace(document, '[', 'Z')",
        "UPDATE revisions SET document = replace(document, 'barg', 'bara')",
        "UPDATE samples SET notes = replace(notes, '[', 'Z')",
        "UPDATE samples SET notes = replace(notes, '1', '0')",
    ],
)
def test_a_flipped_bit_in_stored_json_is_told_as_damage_to_the_store(cli, store, statement):
    execute(store, statement)
    error = cli("run", SITE_FILE, "--store", store, "--once", status=2).err
    assert f"{store / 'store.sqlite'}: the store is damaged" in error


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_a_backup_or_a_download_that_runs_out_of_room_names_the_right_place(tmp_path, store):
    def limit(pid=0):
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (40_000, resource.RLIM_INFINITY))

    with service(tmp_path, "run", SITE_FILE, "--store", store) as running:
        running.wait_for_hour(1761692400)
        command = [*COMMAND, "backup", "--store", store, "--out", tmp_path / "copy"]
        backup = subprocess.run(command, capture_output=True, text=True, preexec_fn=limit)
        limit(running.process.pid)
        downloads = [running.client.get(f"/api/v1/tables/segments.{kind}") for kind in ("csv", "xlsx")]
    assert (backup.returncode, list((tmp_path / "copy").iterdir())) == (1, [])
    assert backup.stderr.startswith(f"error: {tmp_path / 'copy'}: the backup cannot be written")
    for download in downloads:
        assert (download.status_code, "folder for temporary files" in download.json()["error"]) == (503, True)
    assert "Traceback" not in running.log


@pytest.mark.parametrize(
    ("path", "is_share"),
    [
        (r"\\server\share\steam", True),
        ("//server/share", True),
        (r"\\?\UNC\server\share\steam", True),
        (r"\\?\C:\steam", False),
        (r"C:\steam", False),
    ],
)
def test_a_network_share_is_told_from_a_local_disk(path, is_share):
    assert is_network_path(PureWindowsPath(path)) == is_share


def test_a_store_on_a_share_is_refused_with_the_reason_and_an_odd_local_name_opens(cli, tmp_path):
    refusal = cli("run", SITE_FILE, "--store", r"\\server\share\steam", "--once", status=2).err
    assert "this is on a network share" in refusal
    cli("run", SITE_FILE, "--store", f"/{tmp_path}/50% #1?ü", "--once", "--until", "2025-10-24")
    assert (tmp_path / "50% #1?ü" / "store.sqlite").is_file()
