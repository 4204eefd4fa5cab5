import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from course_tools import main
from course_tools.blanking import make_exercises

SOLVED = "# BEGIN SOLUTION\nhalf = 21\nanswer = 2 * half\n# END SOLUTION\nprint(answer)"


@pytest.fixture
def course(tmp_path):
    (tmp_path / "solutions").mkdir()
    cells = [new_markdown_cell("# Solutions"), new_code_cell(SOLVED)]
    cells.append(new_markdown_cell("It is 42.", metadata={"tags": ["solution"]}))
    nbformat.write(new_notebook(cells=cells), tmp_path / "solutions" / "01_a.ipynb")
    assert build(tmp_path) == 0
    return tmp_path


def build(root, *flags):
    return main(["build", "--root", str(root), *flags])


def edit(path, cell, source):
    notebook = nbformat.read(path, as_version=4)
    notebook.cells[cell].source = source
    nbformat.write(notebook, path)


def test_exercises_hold_no_solution_and_rebuilds_are_identical(course):
    exercises = nbformat.read(course / "exercises/01_a.ipynb", as_version=4)
    assert [cell.source for cell in exercises.cells] == [
        "# Exercises",
        "answer = ...  # your answer\nprint(answer)",
    ]
    assert exercises.cells[1].outputs == []
    before = {path: path.read_bytes() for path in course.glob("*/*.ipynb")}
    assert build(course) == 0
    assert before == {path: path.read_bytes() for path in before}


@pytest.mark.parametrize(("cell", "source"), [(0, "# New title"), (1, SOLVED.replace("21", "22"))])
def test_check_fails_when_out_of_step(course, cell, source):
    assert build(course, "--check") == 0
    edit(course / "solutions/01_a.ipynb", cell, source)
    assert build(course, "--check") == 1


def test_work_is_never_overwritten(course, capsys):
    path = course / "exercises/01_a.ipynb"
    edit(path, 1, "answer = 41")
    before = path.read_bytes()
    assert build(course) == 1
    assert path.read_bytes() == before
    assert "someone's work" in capsys.readouterr().err


def test_a_warning_fails_the_build(course, capsys):
    edit(course / "solutions/01_a.ipynb", 1, "import warnings\nwarnings.warn('careful')")
    assert build(course) == 1
    assert "careful" in capsys.readouterr().err


def test_an_unclosed_block_is_refused_rather_than_published():
    with pytest.raises(ValueError, match="lacks its BEGIN or END"):
        make_exercises(new_notebook(cells=[new_code_cell("# BEGIN SOLUTION\nx = 1")]))
