import json

import pytest

from connectors.influx.client import InfluxServer, RejectedError
from monitor.common.errors import SourceError
from tests.support.certificates import Authority
from tests.support.influx import Influx
from tests.support.sources import HOUR, T0, by_hour, fill_influx, opened, pairs, secret_file


def read(section, tags="A"):
    return pairs(opened(section).samples(list(tags), T0, T0 + 24 * HOUR))


def section_at(url, **more):
    return {"kind": "influxdb", "url": url, "database": "plant", "measurement": "steam", **more}


@pytest.mark.parametrize("as_fields", [False, True])
def test_a_row_limit_cuts_nothing(limited_influx, as_fields):
    """The first tag fills the limit exactly, and the last takes several pages."""
    sizes = {"A": 100, **{f"M{n}": 3 for n in range(30)}, "Z": 21_000}
    samples = {tag: [(T0 + n * 1000, n + 0.5) for n in range(size)] for tag, size in sizes.items()}
    assert read(fill_influx(limited_influx, samples, as_fields), sizes) == samples


def test_version_3_sends_its_pages_with_no_separator_and_none_for_no_rows(limited_influx, influx_3_url):
    samples = {"A": [(T0 + n * 1000, n + 0.5) for n in range(21_000)], "B": by_hour(1.5)}
    section = fill_influx(limited_influx, samples) | {"url": influx_3_url}
    assert read(section, "AB") == samples
    assert read(section, "X") == {}


def test_version_3_cores_file_limit_is_kept_to(limited_influx, influx_3_url):
    samples = {"A": by_hour(*(n + 0.5 for n in range(240)))}
    source = opened(fill_influx(limited_influx, samples) | {"url": influx_3_url})
    assert pairs(source.samples(["A"], T0, T0 + 240 * HOUR)) == samples
    found = source.describe(["A", "X"], T0 + 900 * HOUR)
    assert found["A"].latest == samples["A"][-1]
    assert (found["X"].found, found["X"].remark) == (False, "no points in 60 days")


def test_fields_of_every_type(limited_influx):
    section = fill_influx(limited_influx, {"A": by_hour(1.5)}, as_fields=True)
    lines = [f'steam,I=tag I=3i,B=true,S="4.5" {T0}', f'steam S="Bad Input" {T0 + HOUR}']
    limited_influx.write(section["database"], lines)
    expected = {"A": by_hour(1.5), "I": by_hour(3), "B": by_hour("true"), "S": by_hour(4.5, "Bad Input")}
    assert read(section, "AIBS") == expected


def test_further_tags_a_retention_policy_and_awkward_names(limited_influx):
    database = fill_influx(limited_influx, {"A": by_hour(1.5)})["database"]
    limited_influx.write(database, [f'a\\ "b",k"ey=A,site={site} from={n} {T0}' for n, site in enumerate(["x", "o'k"])])
    layout = {"database": database, "measurement": 'a "b"', "tag_key": 'k"ey', "field": "from"}
    section = section_at(limited_influx.url, **layout, retention_policy="autogen")
    assert read(section | {"where": {"site": "o'k"}}) == {"A": by_hour(1)}
    assert read(section | {"where": {"site": "x"}}) == {"A": by_hour(0)}
    with pytest.raises(SourceError, match="retention policy not found"):
        read(section | {"retention_policy": "other"})


def test_a_tag_with_only_later_samples_is_found(limited_influx):
    info = opened(fill_influx(limited_influx, {"A": by_hour(1.5)})).describe(["A"], T0)["A"]
    assert (info.found, info.latest) == (True, None)


def test_a_missing_database_is_an_error(limited_influx):
    with pytest.raises(SourceError, match="database not found"):
        read(section_at(limited_influx.url))


def test_a_write_that_is_refused(limited_influx):
    server = InfluxServer(limited_influx.url, fill_influx(limited_influx, {"A": by_hour(1.5)})["database"])
    server.write(["other v=1 60"])
    assert server.query("SELECT v FROM other")[0]["values"] == [[60_000, 1]]
    with pytest.raises(RejectedError, match="field type conflict"):
        server.write(['other v="text" 61'])


def test_tls_and_a_user_that_may_only_read(tmp_path):
    authority, admin = Authority(tmp_path), ("admin", "admin-word")
    with Influx(tmp_path / "influx", "auth-enabled = true", authority).started() as influx:
        influx.rows("CREATE USER admin WITH PASSWORD 'admin-word' WITH ALL PRIVILEGES")
        for statement in (
            "CREATE DATABASE plant",
            "CREATE USER me WITH PASSWORD 'flüx:1'",
            "GRANT READ ON plant TO me",
        ):
            influx.rows(statement, auth=admin)
        influx.write("plant", [f"steam A=1.5 {T0}"], admin)
        section = section_at(influx.url, username="me", password=secret_file(tmp_path, "flux-wrong"))
        with pytest.raises(SourceError, match=r"CERTIFICATE_VERIFY_FAILED.*ca_file"):
            read(section)
        section["ca_file"] = str(authority.ca_file)
        with pytest.raises(SourceError, match=r"401.*Check the user name"):
            read(section)
        secret_file(tmp_path, "flüx:1")
        assert read(section) == {"A": by_hour(1.5)}


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("<html>", "did not answer as"),
        ("", "did not answer as"),
        ({"results": [{"series": [{"name": "databases", "values": [["_internal"]]}]}]}, "did not answer as"),
        ({"results": [{"series": [{"values": [[T0, 1]], "partial": True}]}]}, "cut its answer short"),
        ({"results": [{"series": [{"values": [[T0, 1]]}], "partial": True}]}, "cut its answer short"),
        ({"error": "engine closed"}, "engine closed"),
    ],
)
def test_an_answer_that_is_not_whole_is_an_error(pi, body, words):
    """The stand-in for PI serves as any web server."""
    pi.body = (body if isinstance(body, str) else json.dumps(body)).encode()
    with pytest.raises(SourceError, match=words):
        read(section_at(pi.url))


@pytest.mark.parametrize("part", ["headers", "body"])
def test_a_dripping_answer_meets_the_deadline(pi, part):
    pi.dripping = part
    with pytest.raises(SourceError, match="took over"):
        read(section_at(pi.url, timeout="0.2 s"))


def test_a_token_is_sent_but_never_quoted_and_a_rate_limit_is_passed_on(pi, tmp_path):
    pi.authorization = "Token another"
    section = section_at(pi.url, token=secret_file(tmp_path, 'flux"token'))
    with pytest.raises(SourceError, match=r"Token \*\*\*"):
        read(section)
    pi.status, pi.retry_after = 429, 30
    with pytest.raises(SourceError, match="429") as caught:
        read(section)
    assert caught.value.retry_after == 30
