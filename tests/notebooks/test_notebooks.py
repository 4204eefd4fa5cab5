"""Every notebook runs from the top in a fresh kernel, and is in step with its source."""

import re

import nbformat
import pytest

from course_lib.checking import registry
from course_tools import main
from course_tools.executing import execute
from tests import ROOT
from tests.notebooks.saved_text import assert_in_step, pictures, same_text, stale_cells

SHORT_LECTURES = {"00": 4, "12": 7}  # the first, and the one that leads into the project


def notebooks(folder):
    return pytest.mark.parametrize(
        "path", sorted((ROOT / folder).glob("*.ipynb")), ids=lambda path: path.stem
    )


def outputs(notebook):
    return [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]


def run_again(path):
    """The notebook after a fresh run, which must say what was saved. Errors and warnings raise."""
    fresh = execute(nbformat.read(path, as_version=4))
    assert_in_step(path, fresh)
    return fresh


def statuses(notebook):
    """The status of each check in the notebook."""
    return re.findall(
        r'data-status="([a-z-]+)"', "".join(data.get("text/html", "") for data in outputs(notebook))
    )


def exercises_of(path):
    return registry.exercises_of(path.name.split("_")[0])


@notebooks("notebooks")
def test_lecture_runs_clean_and_draws_what_was_saved(path):
    assert pictures(run_again(path)) > 0


@notebooks("solutions")
def test_every_solution_passes(path):
    assert statuses(run_again(path)) == [
        "correct" if e.is_marked else "self-assessed" for e in exercises_of(path)
    ]


@notebooks("exercises")
def test_untouched_exercises_are_all_not_attempted(path):
    notebook = execute(nbformat.read(path, as_version=4))
    assert statuses(notebook) == ["blank"] * len(exercises_of(path))


@notebooks("notebooks")
def test_each_lecture_has_enough_checked_tasks(path):
    assert sum(exercise.is_marked for exercise in exercises_of(path)) >= SHORT_LECTURES.get(path.name[:2], 10)


def test_committed_notebooks_are_in_step():
    assert main(["build", "--check", "--root", str(ROOT)]) == 0


def test_a_change_to_a_model_makes_saved_text_stale():
    source = "from course_lib.models import Bank\nBank().replicate(3, seed=1)['average_delay'].mean()"
    saved = execute(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)]))
    slower = source.replace("Bank()", "Bank(mean_service=1.11)")
    fresh = execute(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(slower)]))
    assert stale_cells(saved, fresh)
    assert same_text("gap 2.2e-16, n = 6", "gap 4.4e-16, n = 6")
    assert not same_text("t = 2.571, n = 6", "t = 2.572, n = 6")
