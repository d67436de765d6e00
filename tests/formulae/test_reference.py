"""The formula reference and the errata page are generated, and must not fall behind."""

import re
import runpy
from pathlib import Path

import pytest

from stablepop_sym.book.verification import examples
from stablepop_sym.formulae.catalogue import find_formulae


@pytest.fixture(scope="module")
def pages():
    return runpy.run_path(str(Path(__file__).parents[2] / "docs" / "generate.py"))["pages"]()


def test_the_pages_are_current(pages):
    stale = [path.name for path, text in pages.items() if path.read_text("utf-8") != text]
    assert stale == [], "Run `python -m docs.generate`."


def test_the_pages_are_complete_and_their_links_lead_somewhere(pages):
    texts = {path.name: text for path, text in pages.items()}
    anchors = {name: set(re.findall(r'<a id="([^"]+)"', text)) for name, text in texts.items()}
    assert {record.name for record in find_formulae()} <= anchors["formulae.md"]
    assert {record.name for record in find_formulae() if record.erratum} == anchors["errata.md"]
    assert all(f"`{example.id}`" in texts["errata.md"] for example in examples() if example.misprint)
    for name, text in texts.items():
        for page, anchor in re.findall(r"\]\(([\w.]*)#([^)]+)\)", text):
            if (page or name) in ("formulae.md", "errata.md"):  # Sphinx checks the links to headings
                assert anchor in anchors[page or name]
