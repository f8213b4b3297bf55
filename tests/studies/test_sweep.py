"""The same sweep in one process, on the cores, and on a real Dask cluster on 127.0.0.1."""

import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from distributed import Client

from tests.support.processes import free_port, running, wait_for
from tests.support.studies import OAK_RIDGE, refusal, study, write_study

DASK = [sys.executable, "-m", "dask"]
SCENARIOS = {"scenarios": [{"id": f"S{n}", "scale": {"D1": f"{100 + 10 * n} %"}} for n in range(12)]}


def sweep(cli, folder, name, *options):
    given = OAK_RIDGE / "site_weather.yaml", write_study(folder, SCENARIOS), "--to", "2023-01-10"
    study(cli, folder / name, "what-if", *given, *options)
    return {path.name: path.read_bytes() for path in (folder / name / "out").iterdir()}


def kill_a_busy_worker(client, workers):
    """One that has begun trials and has more to do."""

    def busy():
        waiting = client.processing()
        started = any(key.startswith("run_trial") for keys in client.has_what().values() for key in keys)
        return started and next((address for address, keys in waiting.items() if len(keys) > 1), None)

    address = wait_for(busy, "a busy worker", pause=0.01)
    workers[client.scheduler_info()["workers"][address]["name"]].kill()


def test_the_results_are_identical_wherever_they_are_run_and_if_a_worker_is_killed(cli, tmp_path):
    alone = sweep(cli, tmp_path, "alone", "--workers", 1)
    assert sweep(cli, tmp_path, "cores", "--workers", 2) == alone
    port, log, local = free_port(), tmp_path / "dask.log", ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0")
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:
        stack.enter_context(running([*DASK, "scheduler", *local, "--port", port, "--no-dashboard"], log, cwd=tmp_path))
        worker = [*DASK, "worker", address, *local, "--no-dashboard", "--no-nanny", "--nthreads", 1, "--name"]
        workers = {name: stack.enter_context(running([*worker, name], log, cwd=tmp_path)) for name in "ab"}
        client = stack.enter_context(Client(address, timeout=90, set_as_default=False))
        client.wait_for_workers(2, timeout=90)
        assert sweep(cli, tmp_path, "cluster", "--scheduler", address) == alone
        wait_for(lambda: not any(client.has_what().values()), "the cluster to forget the first sweep")
        killing = stack.enter_context(ThreadPoolExecutor(1)).submit(kill_a_busy_worker, client, workers)
        assert sweep(cli, tmp_path, "killed", "--scheduler", address) == alone
        killing.result()
        assert sorted(worker.poll() is None for worker in workers.values()) == [False, True]


def test_a_scheduler_that_is_not_there_is_said_plainly(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("monitor.studies.what_if.sweep._CONNECT_TIMEOUT", 0.2)
    given = "what-if", OAK_RIDGE / "site_existing.yaml", write_study(tmp_path, SCENARIOS), "--scheduler"
    assert "Write it as tcp://HOST:8786" in refusal(cli, tmp_path, *given, "nonsense")
    address = f"tcp://127.0.0.1:{free_port()}"
    assert address in cli("study", *given, address, "--out", tmp_path, status=1).err
