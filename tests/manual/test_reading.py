"""The manual stays short, and a newcomer can read its first two parts without the glossary."""

import re
from pathlib import Path

import pytest
from mkdocs.utils.yaml import yaml_load

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
GENERATED = {"catalog.md", "scheme-table.md", "sections.md"}
# Words of the glossary that have a meaning only inside this project. The path defines the few others that it uses.
PRIVATE = (
    "lanes?|mass|planner|shapes?|surplus|mentions?|labels?|secret points?|fingerprints?|sum-checks?"
    "|algebraic|witness(es)?|dialogues?|chunks?|net counts?"
)


def newcomers_path():
    _, *parts = yaml_load((ROOT / "mkdocs.yml").read_text("utf-8"))["nav"]
    pages = {title: entries for part in parts for title, entries in part.items()}
    assert list(pages) == ["Getting started", "Guides", "Reference", "Theory"]
    _overview, *started = pages["Getting started"]
    return [ROOT / "README.md", *(DOCS / page for page in ["index.md", *started, *pages["Guides"]])]


def words(pages):
    """As `wc -w` counts them: examples and the bars of tables too."""
    return sum(len(page.read_text("utf-8").split()) for page in pages)


def test_the_manual_is_short():
    written = [page for page in DOCS.rglob("*.md") if page.name not in GENERATED]
    assert words([ROOT / "README.md", *written]) <= 42_000


def test_the_newcomers_path_is_short():
    assert words(newcomers_path()) <= 8_000


@pytest.mark.parametrize("page", newcomers_path(), ids=lambda page: page.name)
def test_the_newcomers_path_has_no_private_term(page):
    prose = re.sub(r"```.*?```|`.*?`|\]\(.*?\)", "", page.read_text("utf-8"), flags=re.DOTALL)
    assert [found[0] for found in re.finditer(rf"\b({PRIVATE})\b", " ".join(prose.lower().split()))] == []


def test_the_index_leads_to_every_page():
    linked = set(re.findall(r"\]\((.*?)\)", (DOCS / "index.md").read_text("utf-8")))
    assert {page.relative_to(DOCS).as_posix() for page in DOCS.rglob("*.md")} - linked == {"index.md"}


def test_the_source_names_only_pages_that_exist():
    files = [
        path for folder in ("annotated", "benchmarks", "examples") for path in (ROOT / folder).rglob("*.py")
    ]
    named = {page for path in files for page in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8"))}
    assert named
    assert [page for page in named if not (ROOT / page).exists()] == []


def test_the_architecture_names_every_package():
    """Down to the second level, below which a folder is one scheme or one format."""
    page = (DOCS / "architecture.md").read_text("utf-8")
    packages = [*ROOT.glob("annotated/*/__init__.py"), *ROOT.glob("annotated/*/*/__init__.py")]
    assert [path.parent.name for path in packages if f"{path.parent.name}/" not in page] == []
