"""The overview and /metrics under 20 clients that ask without pause, over a store of five years."""

import http.client
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from common import Report, command, refinery

CLIENTS, REQUESTS = 20, 100


def client(address: str, route: str) -> list[float]:
    """The seconds that each of one client's requests takes."""
    connection = http.client.HTTPConnection(address)
    times = []
    for _ in range(REQUESTS):
        start = time.perf_counter()
        connection.request("GET", route)
        response = connection.getresponse()
        response.read()
        times.append(time.perf_counter() - start)
        assert response.status == 200
    return times


def main() -> None:
    report = Report()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        run = [
            "run",
            refinery(folder, days=5 * 365).site_path,
            "--store",
            folder / "store",
            "--until",
            "2026-01-01T00:10Z",
        ]
        command(*run, "--once", runs=1)
        arguments = [sys.executable, "-m", "monitor", *map(str, run), "--port", "0"]
        with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as service:
            try:
                address = service.stdout.readline().split("//")[1].strip()
                for route in ("/api/v1/overview", "/metrics", "/"):
                    with ThreadPoolExecutor(CLIENTS) as pool:
                        times = np.concatenate(list(pool.map(client, [address] * CLIENTS, [route] * CLIENTS))) * 1000
                    report.figure(f"{route}: 95th percentile, ms", np.percentile(times, 95), at_most=100)
                    report.figure("  the slowest, which is the first of a new hour, ms", times.max())
            finally:
                service.terminate()
    report.finish()


if __name__ == "__main__":
    main()
