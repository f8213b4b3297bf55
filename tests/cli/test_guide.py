"""Runs the commands of docs/guide.md, and holds the lines that it shows against what they print."""

import re
import shlex
import shutil
from contextlib import ExitStack

from tests.support.plants import ROOT
from tests.support.processes import service, wait_for


def test_the_guide(cli, tmp_path, monkeypatch):
    folder = shutil.copytree(ROOT / "config" / "guide", tmp_path / "guide")
    monkeypatch.chdir(folder)
    blocks = re.findall(r"```(console|yaml)\n(.*?)```", (ROOT / "docs" / "guide.md").read_text(), re.DOTALL)
    assert len(blocks) == 7
    with ExitStack() as stack:
        for kind, text in blocks:
            if kind == "yaml":
                (folder / "site.yaml").write_text(text)
                continue
            command, *shown = text.splitlines()
            arguments = shlex.split(command.removeprefix("$ steam-balance "))
            if arguments[0] == "run":
                running = stack.enter_context(service(tmp_path, *arguments))
                wait_for(lambda: "Stored 48" in running.log, "the backfill")  # noqa: B023
                printed = running.log
            else:
                _, printed, warnings = cli(*arguments)
                assert warnings == ""
            assert [line for line in shown if line not in printed] == [], printed
