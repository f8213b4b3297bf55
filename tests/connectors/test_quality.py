import pytest

from connectors.quality import UndecidedQualityError, failure_reasons


@pytest.mark.parametrize(
    "column",
    [
        {"Good": None, " GOOD ": None, "Good_LocalOverride": None, "OK": None, "": None, None: None},
        {"Bad": "Bad", "Uncertain": "Uncertain", "Not Good": "Not Good", "Comm Fail": "Comm Fail"},
        {True: None, False: "quality false", "TRUE": None, "N": "quality n", float("nan"): None},
        {192: None, "216": None, "192.0": None, 0: "Bad (0)", 1: "Bad (1)", 24: "Bad (24)", 68: "Uncertain (68)"},
        {0x400C0: None, 0x40000: "Bad (262144)"},
        {0: None, 0x00960000: None, 0x400: None, "0x40000000": "Uncertain (0x40000000)"},
        {0: None, -(2**31): "Bad (0x80000000)", 0x808C00C0: "Bad (0x808C00C0)"},
        {24: "Bad (24)"},
    ],
)
def test_conventions(column):
    assert failure_reasons(list(column)) == list(column.values())


@pytest.mark.parametrize("column", [[0], [1], [0, 1], ["0", "Good"], [0, 16], [0, 192, 0x80000000]])
def test_zero_and_one_are_not_guessed_at(column):
    with pytest.raises(UndecidedQualityError):
        failure_reasons(column)


def test_a_list_of_good_values_settles_it():
    assert failure_reasons([0.0, 1, 192, "Good", "fine", None], ["0", "Fine"]) == [
        *(None, "quality 1", "quality 192"),
        *("Good", None, None),
    ]
