"""The manual's examples run. A block that starts with `# NAME.EXT` is a file."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("page", ["solvers.md", "formats.md"])
def test_examples_run(cli, page):
    ran = 0
    for kind, code in re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S):
        if name := re.search(r"^# (\S+\.\w+)$", "\n".join(code.splitlines()[:2]), re.M):
            Path(name[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(name[1]).write_text(code)
        elif kind == "python":
            exec(code, {})
        elif kind == "sh":
            for line in code.splitlines():
                finished = cli("", *shlex.split(line, comments=True)[1:])
                assert finished.status == 0, (line, finished)
                assert line.partition("# prints ")[2] in finished.out
                ran += 1
    assert ran >= 3


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)
