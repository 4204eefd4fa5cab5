"""The worked example in docs/exercises.md does what the page says."""

import re

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from course_lib import check, given, require, sign_in
from course_lib.checking import EXERCISES
from course_lib.checking.registry import DATA_SETS
from course_lib.checking.session import SESSION
from course_lib.material import material_root
from course_tools.blanking import make_exercises

PAGE = (material_root() / "docs" / "exercises.md").read_text(encoding="utf-8")
MODULE, SOLUTION, BLANKED = re.findall(r"```python\n(.*?)\n```", PAGE, re.DOTALL)[:3]
ID = "my-clinic-patients"


@pytest.fixture(autouse=True)
def added_exercise():
    exec(MODULE, {"__name__": re.search(r"problems/(lecture\w+)\.py", PAGE)[1]})
    yield
    sign_in("")
    SESSION.results.pop(ID, None)
    del EXERCISES[ID], DATA_SETS["my-clinic"]


def status_after(cell):
    exec(cell, {"check": check, "given": given})
    return SESSION.results[ID].status


@pytest.mark.parametrize("student", ["", "ada", "grace"])
def test_the_solution_passes_and_the_blank_is_not_attempted(student):
    sign_in(student)
    assert status_after(SOLUTION) == "correct"
    assert status_after(BLANKED) == "blank"
    assert check(ID, 5).correct == (student == "")  # 12 an hour for 25 minutes


def test_building_gives_the_cell_shown():
    notebook = new_notebook(cells=[new_markdown_cell("# Solutions"), new_code_cell(SOLUTION)])
    assert make_exercises(notebook).cells[1].source == BLANKED
    assert EXERCISES[ID].lecture == "01"


def test_require_raises_with_the_named_mistake():
    require(ID, 5)
    with pytest.raises(AssertionError, match="per hour"):
        require(ID, 300)
