"""Every lecture fits its classes, folds its drawing away, and can be presented."""

import re

import nbformat
import pytest

from tests import ROOT

LECTURES = sorted((ROOT / "notebooks").glob("*.ipynb"))
DRAWING = re.compile(
    r"^(draw_\w+|explore)\(|^def draw|\bax\.(legend|set|text|annotate|axhline|axvline)\(", re.M
)


@pytest.fixture(params=LECTURES, ids=lambda path: path.stem)
def cells(request):
    return nbformat.read(request.param, as_version=4).cells


def kind(cell):
    return cell.metadata.get("slideshow", {}).get("slide_type")


def is_folded(cell):
    return cell.metadata.get("jupyter", {}).get("source_hidden", False)


def slides(cells):
    found = []
    for cell in cells:
        if kind(cell) in ("slide", "subslide"):
            found.append([cell])
        elif kind(cell) not in ("notes", "skip"):
            found[-1].append(cell)
    return found


def classes(cells):
    """The main path's slides, as a list for each class. A class ends with the slides of its summary."""
    found = [[]]
    for slide in slides(cells):
        if slide[0].source.startswith("## Going further"):
            break
        if re.match(r"## Part [2-9]", slide[0].source):
            found.append([])
        found[-1].append(slide)
    return found


def test_each_class_has_at_most_30_slides_and_ends_in_a_summary(cells):
    for one_class in classes(cells):
        assert len(one_class) <= 30
        sections = [slide[0].source for slide in one_class if slide[0].source.startswith("## ")]
        assert sections[-1].startswith("## Summary")


def test_the_summary_leads_to_the_glossary_and_a_reading_list(cells):
    ending = "\n".join(cell.source for cell in cells).partition("## Summary\n")[2]
    assert "(../docs/glossary.md" in ending
    assert "### Reading" in ending


def test_every_diagram_has_alternative_text(cells):
    for words in re.findall(r"!\[(.*?)\]\(", "\n".join(cell.source for cell in cells)):
        assert len(words.split()) >= 8


def test_every_slide_has_a_title(cells):
    openings = [slide[0] for slide in slides(cells)]
    assert not [c.source[:60] for c in openings if c.cell_type != "markdown" or not re.match("#+ ", c.source)]


def test_the_room_predicts_at_least_twice_and_the_answer_waits(cells):
    questions = [slide for slide in slides(cells) if re.match("#+ Predict", slide[0].source)]
    assert len(questions) >= 2
    for question, *rest in questions:
        waits = rest and (kind(rest[0]) == "fragment" or "Prediction(" in rest[0].source)
        assert waits, question.source


def test_drawing_is_folded_under_a_line_that_says_what_it_draws(cells):
    code = [cell for cell in cells if cell.cell_type == "code"]
    assert not [cell.source[:60] for cell in code if DRAWING.search(cell.source) and not is_folded(cell)]
    assert not [cell.source[:60] for cell in code if is_folded(cell) and not cell.source.startswith("# ")]
