"""The manual's links lead somewhere, and every page can be reached."""

import re

import pytest

from tests.support.process import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"^ *```.*?^ *```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)


def links(page):
    """Each as the file that it leads to, and its anchor."""
    for found in re.finditer(r'\]\(([^)\s]+)\)|src="([^"]+)"', prose(page)):
        if "://" not in (target := found[1] or found[2]):
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_to_a_file_and_a_heading(page):
    broken = [
        (file, anchor)
        for file, anchor in links(page)
        if not file.is_file() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_each_parts_first_page_lists_all_its_pages():
    for first in (ROOT / "docs").glob("*/README.md"):
        assert set(first.parent.glob("*.md")) - {file for file, _ in links(first)} <= {first}


def test_operators_and_owners_never_read_of_carriers():
    pages = [page for page in PAGES if page.parent.name in ("operators", "owners")]
    assert pages and [page for page in pages if "carrier" in page.read_text().lower()] == []


def test_every_file_that_the_code_or_the_manual_names_is_there():
    code = [f for top in ("hub", "gateways") for f in (ROOT / top).rglob("*.*")]
    files = [*PAGES, *(file for file in code if file.suffix in (".py", ".js"))]
    pattern = r"(?<![\w/])(?:docs|hub|gateways|tests|benchmarks)/[\w/-]+\.(?:md|py|js|json|c)\b"
    named = {path for file in files for path in re.findall(pattern, file.read_text())}
    assert named and [path for path in named if not (ROOT / path).exists()] == []
