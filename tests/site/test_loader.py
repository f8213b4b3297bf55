import pytest

from monitor.common.errors import InputError
from monitor.site_file.loader import load_site
from tests.support.plants import EXAMPLE, ROOT, header, one_meter, pipe, site, stream, tag

MISTAKES = """\
name: Works
timezone: Europe/Bratislva
headers:
  - {id: HPS, pressure: 35 bar, temperature: 340 degC}
segments:
  - {id: H1, header: HPS, from: CHP, to: A, length: 400 m, inner_diameter: 200 m}
  - {id: H1, header: HPS, from: A, to: B, lenght: 300 m, inner_diameter: 200 mm}
  - {id: H3, header: HPS, from: X, to: Y, length: 30 furlong, inner_diameter: 200 mm}
streams:
  - {id: CHP, header: HPS, node: CHP, role: supply, flow: {tag: F1, unit: t/h, maxx: 10}}
  - {id: CRUDE, header: HPS, node: BB, role: consumer, flow: {tag: F2, unit: tons}}
  - {id: COKER, header: HP, node: B, role: consumr, flow: 3 t/h}
"""


def problems_of(tmp_path, text):
    (tmp_path / "site.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
    with pytest.raises(InputError) as caught:
        load_site(tmp_path / "site.yaml")
    return [str(problem) for problem in caught.value.problems]


def test_every_mistake_is_reported_at_once_with_its_line_and_remedy(tmp_path):
    found = problems_of(tmp_path, MISTAKES)
    expected = [
        (2, "Did you mean 'Europe/Bratislava'?"),
        (4, "Write barg for gauge"),
        (6, "200 m is not plausible here. It must be from 3 mm to 3 m"),
        (7, "Did you mean 'length'?"),
        (7, "'H1' is already used on line 6"),
        (8, "'furlong' is not a unit of length"),
        (8, "nothing feeds the part of HPS that holds X, Y"),
        (10, "Did you mean 'max'?"),
        (11, "metric or short tons"),
        (11, "node 'BB' is on no segment of HPS. Did you mean 'B'?"),
        (12, "Did you mean 'consumer'?"),
        (12, "there is no header 'HP'. Did you mean 'HPS'?"),
    ]
    assert len(found) == len(expected), found
    for problem, (line, words) in zip(found, expected, strict=True):
        assert f"site.yaml, line {line} " in problem
        assert words in problem


@pytest.mark.parametrize("path", sorted([*(ROOT / "config").glob("*.yaml"), *(ROOT / "config").glob("*/site*.yaml")]))
def test_the_shipped_sites_load(path):
    assert load_site(path).headers


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "not a site file"),
        ("- a\n- b\n", "not a site file"),
        ("name: a\n\theaders: b\n", "Indent with spaces"),
        ("name: {a\nheaders: b\n", "line 2: this is not valid YAML"),
        ("name: a\nname: b\n", "line 2: 'name' is given twice, first on line 1"),
        ("name: *a\n", "*a is not defined"),
        ("name: a\n---\nname: b\n", "several documents"),
        ("name: " + "[" * 50 + "]" * 50, "nested over 32 deep"),
        (
            "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)),
            "expands to over",
        ),
        (bytes(range(256)), "not a text file"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_file_that_is_not_a_site(tmp_path, text, words):
    assert any(words in problem for problem in problems_of(tmp_path, text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_site_saved_on_windows(tmp_path, encoding):
    text = (EXAMPLE / "site.yaml").read_text().replace("340 degC", "340 °C").replace("\n", "\r\n")
    (tmp_path / "site.yaml").write_bytes(text.encode(encoding))
    assert load_site(tmp_path / "site.yaml").headers[0].temperature == pytest.approx(613.15)


def test_names_stay_as_typed_and_anchors_are_shared(tmp_path):
    (tmp_path / "site.yaml").write_text(
        "name: 2025\ntimezone: UTC\nheaders: [{id: NO, pressure: 1 barg, temperature: saturated}]\nstreams:\n"
        "  - &first {id: 1.10, header: NO, role: supply, flow: {tag: 010, unit: t/h}}\n"
        "  - {<<: *first, id: off}\n"
    )
    plant = load_site(tmp_path / "site.yaml")
    assert [(s.id, s.header, s.flow.tag) for s in plant.streams] == [
        ("1.10", "NO", "010"),
        ("off", "NO", "010"),
    ]


def test_gauge_pressure_follows_the_sites_atmosphere():
    plant = site(one_meter(), headers=[header(pressure="15 psig")], atmospheric_pressure="12.5 psia")
    assert plant.headers[0].pressure == pytest.approx(27.5 * 6894.757)


PIPED = [stream("in", "supply", tag("S"), node="A"), stream("out", "consumer", tag("F"), node="B")]
TWO = {"headers": [header(), header("L")]}


@pytest.mark.parametrize(
    ("streams", "more", "words"),
    [
        (one_meter(), {"segments": [pipe("1", "A", "B")]}, "'node' is missing"),
        (PIPED, {"segments": [pipe("1", "A", "B", closed=True)]}, "nothing feeds the part of H that holds B"),
        (PIPED, {"segments": [pipe("1", "A", "B"), pipe("2", "B", "B")]}, "starts and ends at 'B'"),
        (
            PIPED,
            {"segments": [pipe("1", "A", "B"), pipe("2", "B", "C", header="L")], **TWO},
            "'B' is on header H",
        ),
        ([stream("t", "transfer", tag("F"))], {}, "'to_header' is missing"),
        ([stream("t", "transfer", tag("F"), to_header="H")], {}, "its own header"),
        (one_meter(to_header="L"), TWO, "a consumer has no 'to_header'"),
        (one_meter(primary=True), {}, "cannot be the central plant"),
        (one_meter(tag("S", "kg/h")), {}, "tag 'S' is described differently"),
        (one_meter(tag("F", max=0)), {}, "range cannot be 0"),
        (one_meter({"per_degree": "1 t/h/K", "below": "15 degC"}), {}, "no air temperature"),
        (one_meter(out_of_service=[{"from": "2025-02-02", "to": "2025-02-01"}]), {}, "ends before it starts"),
        (one_meter(), {"headers": [header(temperature="250 degF")]}, "water boils at 179.9 degC"),
        (one_meter(), {"limits": {"min_velocity": "40 m/s"}}, "not below max_velocity"),
        (one_meter(), {"cleaning": {"frozen_after": "2.5 h"}}, "whole number of hours"),
        (one_meter(), {"atmospheric_pressure": "1 barg"}, "cannot be a gauge pressure"),
        (one_meter(), {"source": {"kind": "files", "path": "a", "stamps": "end"}}, "Did you mean 'stamp'"),
        (
            one_meter(),
            {"regulators": [{"id": "R", "from": "A", "to": "B", "setpoint": "1 barg"}]},
            "on no segment",
        ),
    ],
)
def test_mistakes_of_meaning(streams, more, words):
    with pytest.raises(InputError, match=words):
        site(streams, **more)


def test_a_mothballed_line_behind_a_closed_valve_is_no_mistake():
    segments = [pipe("1", "A", "B"), pipe("2", "B", "C", closed=True), pipe("3", "C", "D")]
    assert len(site(PIPED, segments=segments).segments) == 3
