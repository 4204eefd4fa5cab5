"""Every lecture has a main path, folds its drawing away, and can be presented."""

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


def test_the_main_path_says_how_long_it_takes_and_ends_in_the_summary(cells):
    minutes = re.search(r"main path[^.]*?(\d+) minutes", cells[0].source + cells[1].source, re.I)
    assert minutes
    assert int(minutes[1]) <= 75
    sections = [
        title for c in cells if c.cell_type == "markdown" for title in re.findall(r"(?m)^## (.*)", c.source)
    ]
    if "Going further" in sections:
        sections = sections[: sections.index("Going further")]
    assert sections[-1] == "Summary"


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
