"""Whatever a release has published keeps its name."""

from tests.support.surface import RELEASED, append_new_names, released_names, todays_names


def test_no_released_name_is_gone(tmp_path):
    released = released_names()
    today = set(todays_names(tmp_path))
    gone = [name for name in released if name not in today]
    assert released
    assert not gone, "\n".join(
        [f"These lines of {RELEASED.name} no longer hold. Keep the old name working, and add a column last:", *gone]
    )


def test_extending_the_list_removes_nothing(tmp_path):
    path = tmp_path / "surface.txt"
    path.write_text("metric gone\nmetric kept\n")
    assert append_new_names(path, ["metric kept", "metric new"]) == 1
    assert append_new_names(path, ["metric kept", "metric new"]) == 0
    names = [line for line in path.read_text().splitlines() if line.startswith("metric")]
    assert names == ["metric gone", "metric kept", "metric new"]
