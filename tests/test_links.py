"""Every relative link in the README, the manual and the notebooks leads to a file, and to a heading in it."""

import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[1]
PATTERNS = ["README.md", "docs/*.md", "templates/validation_report.ipynb", "templates/study.ipynb"]
PATTERNS += [f"{folder}/*.ipynb" for folder in ("notebooks", "exercises", "solutions")]
PAGES = [page for pattern in PATTERNS for page in sorted(ROOT.glob(pattern))]


def tokens(page):
    if page.suffix == ".ipynb":
        texts = [cell.source for cell in nbformat.read(page, 4).cells if cell.cell_type == "markdown"]
    else:
        texts = [page.read_text(encoding="utf-8")]
    parser = MarkdownIt().enable("table")
    return [token for text in texts for token in parser.parse(text)]


def anchors(page):
    """GitHub's anchors for a Markdown page; JupyterLab's, which keep case and punctuation, for a notebook."""
    found, parsed = [], tokens(page)
    for opening, inline in zip(parsed, parsed[1:], strict=False):
        if opening.type == "heading_open":
            words = "".join(child.content for child in inline.children)
            name = (re.sub(r"[^\w\- ]", "", words.lower()) if page.suffix == ".md" else words).replace(
                " ", "-"
            )
            found.append(name)
    return {*found, *(f"{name}-{i}" for name in found for i in range(1, found.count(name)))}


def broken_links(page):
    children = [child for token in tokens(page) for child in token.children or []]
    for link in filter(None, (child.attrGet("href") or child.attrGet("src") for child in children)):
        url = urlsplit(link)
        if url.scheme:
            continue
        target = page.parent / unquote(url.path) if url.path else page
        to_heading = url.fragment and target.suffix in (".md", ".ipynb")
        if not target.exists() or (to_heading and unquote(url.fragment) not in anchors(target)):
            yield link


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    assert list(broken_links(page)) == []


def test_missing_files_pictures_and_headings_are_found(tmp_path):
    page = tmp_path / "a.md"
    text = "# Why `t`?\n[a](#why-t) [b](a.md#how) [c](b.md) ![d](d.png) `x[0](y)`"
    page.write_text(text, encoding="utf-8")
    assert list(broken_links(page)) == ["a.md#how", "b.md", "d.png"]
