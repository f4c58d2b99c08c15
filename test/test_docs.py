"""The commands and the Python code in the README and under docs/ work as they are printed.

A page runs from top to bottom in a scratch folder that holds copies of examples/ and config/.

- In `sh`, `bash` and `console` blocks, each `field-route` command is run. It must exit with 0, or as a
  comment such as `# exits 2` says. Of other commands, only the files that they name are checked.
- `python` blocks are run, and share their names.
- `<!-- file: NAME -->` on the line before a block saves it under that name.
- `<!-- not run: REASON -->` on the line before a block skips it.
"""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(
    r"(?:<!-- *(?P<mark>file|not run): *(?P<note>[^\n]+?) *-->\s*?)?"
    r"^ *```(?P<language>\w*)\n(?P<text>.*?)^ *```$",
    re.MULTILINE | re.DOTALL,
)
OURS = re.compile(r"(?:scripts/env +|\S*/bin/)?field-route\b")
REPOSITORY_FILE = re.compile(r"(?<![\w/.-])(?:scripts|benchmarks|config|examples|test|\.ci)/[\w./-]*\w")
FIELD_ROUTE = shlex.join([sys.executable, "-c", "from field_route_planner.cli.main import main; main()"])


def run_page(text, folder):
    """Raises AssertionError at the first thing that does not work."""
    for name in ("examples", "config"):
        shutil.copytree(ROOT / name, folder / name)
    names = {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        content = textwrap.dedent(block["text"])
        if block["mark"] == "file":
            (folder / block["note"]).write_text(content, encoding="utf-8")
        elif block["mark"]:
            continue
        elif block["language"] == "python":
            exec(compile(content, "<page>", "exec"), names)
        elif block["language"] in ("sh", "bash", "console"):
            for line in content.replace("\\\n", " ").splitlines():
                if block["language"] != "console" or line.startswith("$ "):
                    run_command(line.removeprefix("$ ").strip(), folder)


def run_command(line, folder):
    if start := OURS.match(line):
        command = ["bash", "-o", "pipefail", "-c", FIELD_ROUTE + line[start.end() :]]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
        expected = re.search(r"# exits (\d)", line)
        assert done.returncode == (int(expected[1]) if expected else 0), f"{line}\n{done.stderr}"
        return
    launched = re.findall(r"ros2 launch field_route_planner (\S+)", line)
    for name in (*REPOSITORY_FILE.findall(line), *(f"launch/{name}" for name in launched)):
        assert (ROOT / name).exists(), f"{line}\nnames {name}, which does not exist"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_works_as_printed(page, folder):
    """Every command and every piece of Python in it runs."""
    run_page(page.read_text(encoding="utf-8"), folder)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    """Each link to a file of the repository finds it."""
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!\w+:|#)([^)#\s]+)", prose)
    assert [target for target in targets if not os.path.exists(page.parent / target)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_find_their_heading(page):
    """A link to a section breaks silently when that is renamed."""

    def anchors(file):
        headings = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    links = re.findall(r"\]\(([\w./-]*)#([^)]+)\)", page.read_text(encoding="utf-8"))
    assert [link for link in links if link[1] not in anchors(page.parent / (link[0] or page.name))] == []


def test_the_pictures_can_be_drawn(monkeypatch):
    """The script reaches into the planner's stages, so it breaks when they change."""
    monkeypatch.syspath_prepend(ROOT / "docs/pictures")
    pictures = runpy.run_path(str(ROOT / "docs/pictures/draw.py"))["PICTURES"]
    assert set(pictures) == {file.stem for file in ROOT.glob("docs/pictures/*.png")}
    assert all(draw().width > 400 for draw in pictures.values())


@pytest.mark.parametrize(
    "block",
    [
        "```sh\nscripts/env field-route fields \\\n  missing.kml\n```",
        "```console\n$ field-route fields examples/case_study.geojson  # exits 2\n```",
        "```sh\nros2 launch field_route_planner missing.launch.py\n```",
        "```python\nassert 1 == 2\n```",
    ],
)
def test_a_wrong_page_fails(block, folder):
    """Unless the block is marked as not run."""
    run_page(f"<!-- not run: it is wrong -->\n{block}", folder / "marked")
    with pytest.raises(AssertionError):
        run_page(block, folder / "plain")


def test_every_flag_is_in_the_manual():
    """The page on the command line names each command, and each flag of those that plan."""
    from field_route_planner.cli.main import COMMANDS, main

    page = (ROOT / "docs/command-line.md").read_text(encoding="utf-8")
    commands = [main.get_command(None, name) for name in ("plan", "fields", "batch", "compare-depots")]
    flags = {max(flag.opts, key=len) for c in commands for flag in c.params if flag.opts[0].startswith("-")}
    assert [word for word in (*COMMANDS, *flags) if not re.search(rf"`{word}[` ]", page)] == []
