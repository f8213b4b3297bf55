import openpyxl
import pytest

from monitor.common.errors import InputError
from monitor.site.pipe_sizes import pipe_size
from monitor.site_file.loader import has_changed, load_site
from monitor.units.conversion import Mistake
from tests.support.plants import document, pipe, site, stream, tag, write_site

STREAMS = [stream("in", "supply", tag("S"), node="A"), stream("out", "consumer", tag("F"), node="C")]


def with_table(folder, section, content, **more):
    (folder / "table.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_site(write_site(folder, document(STREAMS) | {section: "table.csv"} | more))


@pytest.mark.parametrize(
    "content",
    [
        "id,header,from,to,length,inner_diameter\nA-B,H,A,B,1219.2 m,202.74 mm\nB-C,H,B,C,30.48 m,102.26 mm\n",
        "from,to,inner_diameter_mm,length_ft\nA,B,202.74,4000\nB,C,102.26,100\n",
        "Line list\nFrom node;To node;Length [m];DN\nA;B;1.219,2;200\n\nB;C;30,48;100\nTotal;;1249,68;\n".encode(
            "utf-16"
        ),
        'Pipe,FROM,TO,Length,NPS,Sch\n,,,ft,,\nA-B,A,B,"4,000",8,40\nEast side\nB-C,B,C,100.0,4,STD\n',
        "Name\tFrom\tTo\tLength (ft)\tSize\tClosed\nA-B\tA\tB\t4000\t8 in sch 40\tno\nB-C\tB\tC\t100\tDN100\t\n",
    ],
)
def test_segments_in_any_form(tmp_path, content):
    found = [
        (s.id, s.header, s.from_node, s.to_node, s.length, s.inner_diameter)
        for s in with_table(tmp_path, "segments", content).segments
    ]
    assert found == [
        pytest.approx(("A-B", "H", "A", "B", 1219.2, 0.20274)),
        pytest.approx(("B-C", "H", "B", "C", 30.48, 0.10226)),
    ]


def test_streams_with_tags_and_constants(tmp_path):
    text = (
        "Stream;Role;Primary;Flow (t/h);Max;Accuracy (%);Pressure (barg);Temperature tag;Temperature unit;"
        "Feed;Two way\n"
        "CHP;Supply;x;FI100;120;1,5;PI100;0100;°F;;\nVent;consumer;;0,5;;;3,5;;;;\n"
        "Unit;CONSUMER;;FI120;;;50 psig;;;FQ1;yes\n"
    )
    chp, vent, unit = with_table(tmp_path, "streams", text).streams
    assert (chp.primary, chp.flow.tag, chp.flow.unit.name, chp.flow.max, chp.flow.accuracy) == (
        True,
        "FI100",
        "t/h",
        120,
        0.015,
    )
    assert (chp.pressure.unit.name, chp.temperature.tag, chp.temperature.unit.name) == ("barg", "0100", "degF")
    assert (vent.flow.value, vent.pressure, unit.pressure) == pytest.approx((0.5 / 3.6, 451_325, 446_062.9))
    assert (unit.feed.tag, unit.flow.bidirectional) == ("FQ1", True)


def test_both_tables_from_one_workbook_with_mistakes_named_by_sheet_and_row(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Pipes": [[], [None, "From", "To", "Length (m)", "Bore (mm)"], [None, 1, 2, 10.5, 200]],
        "Meters": [["Node", "Role", "Flow (t/h)"], [1, "supply", "S"], [2, "consumer", 3]],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "plant.xlsx")
    path = write_site(tmp_path, document("plant.xlsx", segments="plant.xlsx"))
    plant = load_site(path)
    assert ([s.id for s in plant.segments], [s.id for s in plant.streams], has_changed(plant)) == (
        ["1-2"],
        ["1", "2"],
        False,
    )
    book["Pipes"]["E3"] = 200_000
    book.save(tmp_path / "plant.xlsx")
    assert has_changed(plant)
    with pytest.raises(
        InputError, match=r"plant.xlsx, sheet 'Pipes', row 3 \(segments\[1-2\].inner_diameter\): 200000 mm"
    ):
        load_site(path)


def test_a_column_that_is_not_understood_is_warned_of(tmp_path):
    plant = with_table(tmp_path, "segments", "from,to,length_m,dn,Ruoghness (mm)\nA,C,1,50,1\n")
    assert "the column 'Ruoghness (mm)' is not used. Did you mean 'roughness'?" in plant.notes[0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("from,to,length,dn\nA,C,10,50\n", r"line 2 \(segments\[A-C\].length\): '10' has no unit"),
        ("from,to,length_m,size\nA,C,10,50\n", "'50' is not a pipe size"),
        ("from,to,length_m\nA,C,10\n", "'inner_diameter' is missing"),
        ('from,to,length_m,dn\nA,C,"1,200",50\n', "may mean 1200.*decimal"),
        ("from,to,length_m,length_ft,dn\nA,C,1,3,50\n", "both stand for `length`"),
        ("a,b\n1,2\n", "no row of titles has 'from' and 'to'"),
    ],
)
def test_mistakes_in_a_table(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        with_table(tmp_path, "segments", content)


@pytest.mark.parametrize(
    ("size", "inches"),  # Outside diameter less two walls, from ASME B36.10M.
    [
        ("DN200", 7.981),
        ("8 in sch 80", 7.625),
        ('3/4" Sch. 160', 0.612),
        ("NPS 1½", 1.610),
        ("DN 700", 27.25),
        ("2 in sch 10S", 2.157),
    ],
)
def test_bores_by_size_and_schedule(size, inches):
    assert pipe_size(size)[0] / 0.0254 == pytest.approx(inches, abs=0.011)


@pytest.mark.parametrize(("size", "words"), [("DN210", "not a standard size"), ("2 in sch 140", "comes in schedules")])
def test_sizes_that_are_not_made(size, words):
    with pytest.raises(Mistake, match=words):
        pipe_size(size)


def test_a_size_may_stand_in_the_place_of_the_bore():
    plant = site(STREAMS, segments=[pipe("1", "A", "B", bore="8 in sch 40"), pipe("2", "B", "C", bore="8 in")])
    assert [s.inner_diameter for s in plant.segments] == pytest.approx([0.20274, 0.2032])


@pytest.mark.parametrize("encoding", ["cp1252", "gbk", "cp932", "cp949"])
def test_a_degree_sign_in_any_code_page(tmp_path, encoding):
    text = "Stream,Role,Flow (t/h),Temperature (°C)\nin,supply,S,200\n"
    assert with_table(tmp_path, "streams", text.encode(encoding)).streams[0].temperature == pytest.approx(473.15)


def test_names_in_a_guessed_code_page_are_warned_of(tmp_path):
    text = "id,from,to,length_m,DN\nТруба,A,C,10,100\n".encode("cp1251")
    assert "set `segments.encoding`" in with_table(tmp_path, "segments", text).notes[0]
    path = write_site(tmp_path, document(STREAMS) | {"segments": {"file": "table.csv", "encoding": "cp1251"}})
    assert (load_site(path).segments[0].id, load_site(path).notes) == ("Труба", [])
    path.write_bytes(path.read_bytes() + "# Котёл\n".encode("cp1251"))
    assert "save it as UTF-8" in load_site(path).notes[0]


def test_a_table_with_no_rows_is_warned_of(tmp_path):
    assert "no rows" in with_table(tmp_path, "segments", "from,to,length_m,DN\n").notes[0]
