"""The README and the manual, as their readers meet them."""

import re

import pytest

import cqga_dist
from tests.helpers import ROOT
from tools.examples import blocks, run_page

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples_run_and_print_what_the_page_shows(page, tmp_path):
    """Guards the commands, and the output that is quoted below them."""
    run_page(page, tmp_path)


def test_the_reference_has_every_public_name():
    """Guards against a new name missing from the manual."""
    listed = re.findall(r"^::: cqga_dist\.(\w+)", (ROOT / "docs" / "reference.md").read_text(), re.MULTILINE)
    assert sorted([*listed, "__version__"]) == sorted(cqga_dist.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_source_files_that_a_page_names_exist(page):
    """Guards the recipes against a file that has moved."""
    named = set(re.findall(r"`(\w+/[\w/]+\.(?:py|toml|csv))`", page.read_text()))
    folders = "cqga_dist", "tests", "benchmarks", "results"
    files = [str(path) for folder in folders for path in (ROOT / folder).rglob("*.*")]
    assert not [name for name in named if not any(file.endswith(f"/{name}") for file in files)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
