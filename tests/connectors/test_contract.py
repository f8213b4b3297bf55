"""What every kind of source must do."""

import re
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pandas as pd
import pytest

from connectors.files.source import merged
from connectors.protocol import Request
from monitor.common.errors import SourceError
from tests.support import sources
from tests.support.plants import document, one_meter, wobbling, write_site
from tests.support.processes import free_port
from tests.support.sources import FAILURE, HOUR, T0, Polls, by_hour, opened, pairs, silent_port

SERVERS = ["pi", "opcua", "influxdb", "influxdb fields", "sql"]
HISTORIANS = [*SERVERS, "influxdb 3", "sqlite", "odbc"]
AWKWARD = [
    "O'Brien",
    'the "big" one',
    r"Area\Unit\FI 1",
    "a;b",
    "Dampf Süd 蒸汽",
    "x' OR '1'='1",
    'x"; DROP MEASUREMENT steam; --',
    "50% & $t0 :start {tag} #1+2,a=b",
]

every_source = pytest.mark.parametrize("fill", ["files", *HISTORIANS], indirect=True)
every_historian = pytest.mark.parametrize("fill", HISTORIANS, indirect=True)
every_server = pytest.mark.parametrize("fill", SERVERS, indirect=True)


@pytest.fixture
def fill(request, tmp_path):
    server = request.getfixturevalue
    return {
        "files": lambda samples: sources.fill_files(tmp_path, samples),
        "pi": lambda samples: sources.fill_pi(server("pi"), samples),
        "opcua": lambda samples: sources.fill_opcua(server("opcua"), samples),
        "influxdb": lambda samples: sources.fill_influx(server("limited_influx"), samples),
        "influxdb fields": lambda samples: sources.fill_influx(server("limited_influx"), samples, as_fields=True),
        "sql": lambda samples: sources.fill_postgres(server("postgres"), samples, tmp_path),
        "influxdb 3": lambda samples: (
            sources.fill_influx(server("limited_influx"), samples) | {"url": server("influx_3_url")}
        ),
        "sqlite": lambda samples: sources.fill_sqlite(samples, tmp_path, "sql"),
        "odbc": lambda samples: sources.fill_sqlite(samples, tmp_path, "odbc"),
    }[request.param]


def read(source, tags, hours):
    return pairs(merged(source.read(Request(tags, T0, T0 + hours * HOUR))))


def at_port(section, port):
    return section | {"url": re.sub(r"(?<=127\.0\.0\.1:)\d+", str(port), section["url"])}


@every_source
def test_every_sample_of_the_tags_asked_for_and_none_of_an_unknown_one(fill):
    samples = {"A": by_hour(*(n + 0.25 for n in range(60))), "B": by_hour(*(-1.5 * n for n in range(60)))}
    with closing(opened(fill(samples | {"C": by_hour(*[7.5] * 60)}))) as source:
        assert read(source, ["A", "nowhere", "B"], 60) == samples


@every_source
def test_a_bad_sample_fails_in_the_sources_own_words(fill):
    samples = {"A": by_hour(1.5, FAILURE, 0.0), "B": by_hour(4.5, 5.5, 6.5)}
    with closing(opened(fill(samples))) as source:
        assert read(source, ["A", "B"], 3) == samples


@every_source
def test_tag_names_stay_text(fill):
    samples = {tag: by_hour(n + 0.5, n + 0.75) for n, tag in enumerate(AWKWARD)}
    with closing(opened(fill(samples | {"x": by_hour(99.5, 99.5)}))) as source:
        assert read(source, [*AWKWARD, "ends in \\"], 2) == samples
        found = source.describe(AWKWARD, T0 + 2 * HOUR)
    assert {tag: info.latest for tag, info in found.items()} == {tag: some[-1] for tag, some in samples.items()}


@every_source
def test_describe_gives_the_last_sample_before_an_instant(fill):
    with closing(opened(fill({"A": by_hour(1.5, 2.5, 3.5), "B": by_hour(1.5, FAILURE, 3.5)}))) as source:
        found = source.describe(["A", "B", "nowhere"], T0 + 2 * HOUR)
    assert {tag: (info.found, info.latest) for tag, info in found.items()} == {
        "A": (True, (T0 + HOUR, 2.5)),
        "B": (True, (T0 + HOUR, FAILURE)),
        "nowhere": (False, None),
    }


@every_source
def test_a_new_source_goes_on_from_any_bookmark(fill):
    samples = {"A": by_hour(*(n + 0.5 for n in range(72)))}
    section, request = fill(samples), Request(["A"], T0, T0 + 72 * HOUR)
    with closing(opened(section)) as source:
        first = next(source.read(request))
    with closing(opened(section)) as source:
        rest = list(source.read(Request(["A"], T0, request.end, first.bookmark)))
    assert pairs(merged([first, *rest])) == samples


@every_source
def test_it_works_from_any_thread_and_after_closing(fill):
    samples = {"A": by_hour(1.5, 2.5)}
    source = opened(fill(samples))
    for closed in (False, True, True):
        with ThreadPoolExecutor(1) as pool:
            assert pool.submit(read, source, ["A"], 2).result() == samples
        if closed:
            source.close()


@every_source
def test_from_a_site_file_to_an_exported_table(fill, cli, tmp_path):
    flows = {"S": wobbling(20, 30), "F": wobbling(18, 30)}
    flows["F"][26] = FAILURE
    section = fill({tag: by_hour(*values) for tag, values in flows.items()}) | {"start": "2025-01-06"}
    site, store = write_site(tmp_path, document(one_meter(), source=section)), tmp_path / "store"
    cli("run", site, "--store", store, "--once", "--until", "2025-01-07 06:00")
    for table in ("balance", "corrections"):
        cli("export", site, "--store", store, "--table", table, "--out", tmp_path / f"{table}.csv")
    flows["F"][26] = 18
    balance = pd.read_csv(tmp_path / "balance.csv")
    assert balance["supply_t_h"].tolist() == pytest.approx(flows["S"])
    assert balance["consumption_t_h"].tolist() == pytest.approx(flows["F"])
    (correction,) = (tmp_path / "corrections.csv").read_text().splitlines()[1:]
    assert FAILURE in correction
    assert not any(sources.postgres.PASSWORD.encode() in file.read_bytes() for file in store.iterdir())


@every_historian
def test_a_period_includes_its_start_but_not_its_end(fill):
    with closing(opened(fill({"A": by_hour(1.5, 2.5, 3.5, 4.5), "B": [(T0, 1.5), (T0 + 3 * HOUR, 2.5)]}))) as source:
        found = source.samples(["A", "B"], T0 + HOUR, T0 + 3 * HOUR)
    assert pairs(found) == {"A": by_hour(2.5, 3.5, start=T0 + HOUR)}


@every_historian
def test_an_unknown_tag_is_reported_once_in_each_poll_and_costs_nothing_else(fill):
    samples = {"A": by_hour(*(n + 0.5 for n in range(50)))}
    polls = Polls(fill(samples), ["nowhere", "A"])
    for hours in (49, 50):
        assert polls.at(T0 + hours * HOUR) == {"A": samples["A"][:hours]}
        (warning,) = polls.warnings
        assert warning.startswith("Source, tag nowhere: ")


@pytest.mark.parametrize("fill", HISTORIANS[1:], indirect=True)
def test_a_sample_from_long_before_the_start_is_given_since_it_may_still_hold(fill):
    old = [(T0 - 3000 * HOUR, 1.5), (T0 - 1000 * HOUR, 2.5)]
    with closing(opened(fill({"A": old}))) as source:
        assert read(source, ["A"], 2) == {"A": old[1:]}


@every_server
def test_opening_does_not_connect(fill):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        opened(at_port(fill({"A": by_hour(1.5)}), listener.getsockname()[1])).close()
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


@every_server
def test_a_server_that_is_down_is_an_error_that_reads_the_same_each_time(fill):
    messages = set()
    with closing(opened(at_port(fill({"A": by_hour(1.5)}), free_port()))) as source:
        for attempt in (lambda: read(source, ["A"], 1), lambda: source.describe(["A"], T0)):
            with pytest.raises(SourceError, match=r"127\.0\.0\.1") as caught:
                attempt()
            messages.add(str(caught.value))
    assert len(messages) == 1


@every_server
def test_a_server_that_says_nothing_is_given_up_on(fill):
    section = fill({"A": by_hour(1.5)}) | {"timeout": "0.2 s"}
    with silent_port() as port, pytest.raises(SourceError, match=r"took over 0\.2 s"):
        read(opened(at_port(section, port)), ["A"], 1)
