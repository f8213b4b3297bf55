import pytest

from monitor.units.conversion import Kind, Mistake, parse_quantity


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [  # Factors from NIST SP 811, appendix B.
        ("7.625 in", Kind.LENGTH, 0.193675),
        ("400m", Kind.LENGTH, 400),
        ("1e3 ft", Kind.LENGTH, 304.8),
        ("35 barg", Kind.PRESSURE, 3_601_325),
        ("35 bar(g)", Kind.PRESSURE, 3_601_325),
        ("1.0 MPa abs", Kind.PRESSURE, 1e6),
        ("100 kPaa", Kind.PRESSURE, 1e5),
        ("250 PSIG", Kind.PRESSURE, 250 * 6894.757 + 101_325),
        ("264.7 psia", Kind.PRESSURE, 264.7 * 6894.757),
        ("-0.5 barg", Kind.PRESSURE, 51_325),
        ("10 kg/cm²g", Kind.PRESSURE, 980_665 + 101_325),
        ("10 psi", Kind.PRESSURE_DIFFERENCE, 68_947.57),
        ("5 degF", Kind.TEMPERATURE, 258.15),
        ("340 °C", Kind.TEMPERATURE, 613.15),
        ("18 degF", Kind.TEMPERATURE_DIFFERENCE, 10),
        ("5.8 klb/h", Kind.FLOW, 5800 * 1.259979e-4),
        ("5.8 Mlb/hr", Kind.FLOW, 5800 * 1.259979e-4),
        ("3.6 t/h", Kind.FLOW, 1),
        ("1 klb/h/degF", Kind.FLOW_PER_DEGREE, 0.1259979 * 1.8),
        ("2 %", Kind.SHARE, 0.02),
    ],
)
def test_quantities(text, kind, expected):
    assert parse_quantity(text, kind) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        ("35 bar", Kind.PRESSURE, "gauge or absolute"),
        ("100 kPa", Kind.PRESSURE, "kPag for gauge or kPaa"),
        ("10 psig", Kind.PRESSURE_DIFFERENCE, "'psi'"),
        ("400", Kind.LENGTH, "no unit"),
        ("1,200 m", Kind.LENGTH, "two ways"),
        ("1 200 m", Kind.LENGTH, "two ways"),
        ("12 ton/h", Kind.FLOW, "metric or short"),
        ("12 degC", Kind.FLOW, "not a unit of mass flow"),
        ("1e999 m", Kind.LENGTH, "not a length"),
    ],
)
def test_doubtful_quantities_are_refused(text, kind, words):
    with pytest.raises(Mistake, match=words):
        parse_quantity(text, kind)
