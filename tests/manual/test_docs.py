"""Every example in the manual runs, and every link leads somewhere."""

import doctest
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

import annotated
from annotated.protocols.core import registry
from annotated.transcripts.headers import VERSION

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@each_page
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def commands_of(page):
    """The page's example commands. One with a name in capitals is a synopsis."""
    unfenced = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    lines = re.findall(r"^    annotated (.*)", unfenced.replace("\\\n", ""), re.MULTILINE)
    return [
        re.sub("'(ssh server )?annotated", f"'{sys.executable} -m annotated", line)
        for line in lines
        if "PROBLEM" not in line
    ]


def is_heavy(command):
    return any(word in command for word in ("--load", "--cluster", "facebook"))


@pytest.fixture
def stocked(tmp_path, monkeypatch):
    """A working folder with a small file for each name that the examples use."""
    monkeypatch.chdir(tmp_path)
    registry.schemes()
    monkeypatch.setattr(registry, "_schemes", dict(registry._schemes))  # a page may register its own
    edges = "".join(f"{u} {v}\n" for u, v in nx.karate_club_graph().edges)
    contents = {
        "edges graph monday": edges,
        "tuesday retracted motif": "0 9\n9 16\n",
        "updates": edges.replace("\n", " 1\n") + "0 1 -1\n",
        "colours": "".join(f"{vertex} {vertex % 3}\n" for vertex in range(34)),
        "east west keys part-0 part-1": "3\n1\n4\n1\n5\n",
        "clients": "10.0.0.1\n192.0.2.7\n",
        "book": "the cat saw the dog\n",
    }
    for names, text in contents.items():
        for name in names.split():
            Path(f"{name}.txt").write_text(text)
    for day in (1, 2):
        Path(f"day{day}.csv").write_text(f"page,user\n/,ann\n/,user{day}\n/,ann\n")
    Path("examples").symlink_to(ROOT / "examples")
    Path("docs/figures").mkdir(parents=True)


@each_page
def test_examples(page, stocked, cli):
    outcome = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert outcome.failed == 0
    for block in re.findall(r"```python\n(?!>>>)(.*?)```", page.read_text(), re.DOTALL):
        exec(block, {})
    for command in commands_of(page):
        if not is_heavy(command):
            status, _, errors = cli(
                *shlex.split(command, comments=True), *["--force"] * command.startswith("sketch")
            )
            assert status == 0, f"{command}: {errors}"


@pytest.mark.slow
@each_page
def test_heavy_examples(page, stocked, real_file):
    Path("facebook_combined.txt").symlink_to(real_file("facebook_combined.txt")[0])
    for command in filter(is_heavy, commands_of(page)):
        done = subprocess.run(
            f"{sys.executable} -m annotated {command}", shell=True, capture_output=True, text=True
        )
        assert done.returncode == 0, f"{command}: {done.stderr}"


@pytest.mark.parametrize("maker", ["make_catalog.py", "make_sections.py"])
def test_a_generated_page_is_current(maker):
    made = runpy.run_path(str(ROOT / "docs" / maker))
    assert made["page"]() == made["PAGE"].read_text(), f"run: python docs/{maker}"


def test_the_readmes_attack(cli):
    command, *shown = re.search(r"\$ annotated (attack .*?)\n```", PAGES[0].read_text(), re.DOTALL)[1].split(
        "\n"
    )
    status, output, _ = cli(*command.split())
    assert (status, "\n".join(shown) in output) == (0, True)


def test_the_version_names_the_formats(cli):
    status, output, _ = cli("--version")
    assert (status, output.splitlines()[0]) == (0, annotated.__version__)
    assert output.endswith(f"format versions 1 to {VERSION}\n")
