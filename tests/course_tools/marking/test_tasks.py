"""Choosing and weighting tasks, across notebooks; and finding the written answers."""

import pytest

from course_lib.checking.catalogue import modules_by_lecture
from course_lib.checking.editions import released_editions
from course_lib.checking.registry import exercises_of
from course_tools import main
from course_tools.blanking import EDITION
from course_tools.marking.editions import check_lines
from course_tools.marking.essays import collect_essays, text_around
from course_tools.marking.notebook import read_submission
from course_tools.marking.scheme import make_scheme
from tests.course_tools.marking.classroom import (
    Markdown,
    answered,
    cells_of,
    grade,
    notebook,
    rows_of,
    without_kernels,
    write,
)

JOB_SHOP = [task.id for task in exercises_of("04") if task.id.startswith("jobshop-") and task.is_marked]
PAIRED = ["jobshop-paired-t", "jobshop-paired-decision", "jobshop-paired-n"]


@pytest.fixture(autouse=True)
def _quickly(monkeypatch):
    without_kernels(monkeypatch)


def marks(tmp_path, files, *options):
    rows = rows_of(grade(tmp_path, files, "id\nann\nbo", options) / "marks.csv")
    return [f"{row['mark']}/{row['out of']}" for row in rows.values()]


def read(tmp_path, cells, edition=2):
    return read_submission(write(tmp_path, {"a.ipynb": notebook(cells, edition)}) / "a.ipynb", "a.ipynb")


def test_the_job_shop_tasks_alone_earn_full_marks(tmp_path):
    assert marks(tmp_path, {"ann.ipynb": answered(*JOB_SHOP)}, "--tasks", "jobshop-*") == ["9/9", "/9"]


def test_tasks_that_nobody_tried_are_pointed_out(tmp_path, capsys):
    marks(tmp_path, {"ann.ipynb": answered(*JOB_SHOP)})
    assert "Nobody attempted bank-one-sided-p, interval-function" in capsys.readouterr().out


@pytest.mark.parametrize(
    "options, expected",
    [
        (["--tasks", "jobshop-*", "--lecture", "4,05"], ["12/12", "9/12"]),
        (["--tasks", "jobshop-*"], ["12/12", "9/12"]),
        (
            ["--tasks", "jobshop-wip-t=0.1, jobshop-wip-n = 0.2", "--tasks", "jobshop-paired-t=2"],
            ["2.3/2.3", "0.3/2.3"],
        ),
        (["--tasks", "jobshop-*=2,jobshop-flow-*=0", "--lecture", "04"], ["10/10", "10/10"]),
        (["--tasks", "jobshop-paired-?"], ["2/2", "/2"]),
    ],
)
def test_tasks_across_notebooks_with_weights(tmp_path, options, expected):
    files = {
        "ann/4.ipynb": answered(*JOB_SHOP),
        "ann/5.ipynb": answered(*PAIRED),
        "bo/4.ipynb": answered(*JOB_SHOP),
    }
    assert marks(tmp_path, files, *options) == expected
    assert "Duplicate" not in (tmp_path / "work-marks/summary.txt").read_text(encoding="utf-8")


def test_a_task_that_a_lab_sets_again_counts_once_and_in_either_notebook(tmp_path):
    own = exercises_of("lab3")[0].id
    files = {"ann.ipynb": answered(own, "candy-paired-t"), "bo.ipynb": answered("candy-paired-t", *PAIRED)}
    assert marks(tmp_path, files, "--lecture", "05,lab3", "--tasks", "candy-paired-t") == ["1/1", "1/1"]


@pytest.mark.parametrize(
    "options, error",
    [
        (["--tasks", "jobshop-wip-tt"], "Did you mean 'jobshop-wip-t'"),
        (["--tasks", "jobshop-wip-t=-1"], "weight of 0 or more"),
        (["--tasks", "jobshop-wip-t=nan"], "weight of 0 or more"),
        (["--tasks", "jobshop-advice=3"], "open question"),
        (["--tasks", "04=0"], "no task to mark"),
        (["--lecture", "77"], "has no exercises"),
        (["--grade-column", "x"], "needs a --roster"),
    ],
)
def test_a_doubtful_option_is_refused_before_anything_is_written(tmp_path, capsys, options, error):
    work = write(tmp_path / "work", {"a.ipynb": answered(*JOB_SHOP)})
    assert main(["grade", str(work), *options]) == 1
    assert error in capsys.readouterr().err and not (tmp_path / "work-marks").exists()


@pytest.mark.parametrize("lecture", modules_by_lecture())
def test_every_handed_out_notebook_is_recognised_and_holds_no_essay(tmp_path, lecture):
    work = read(tmp_path, cells_of(f"exercises/{lecture}_*.ipynb"), EDITION)
    scheme = make_scheme([work], [], [])
    collect_essays(work, scheme)
    assert scheme.lectures == [lecture] and scheme.tasks_in(work) == [
        task.id for task in exercises_of(lecture)
    ]
    assert set(check_lines(lecture, False)) == set(scheme.tasks)
    assert not work.essays and not work.notes


@pytest.mark.parametrize("edition", ["current", "released"])
@pytest.mark.parametrize(
    "place", ["above", "below", "in the prompt", "instead", "unquoted", "in a turned cell"]
)
def test_an_essay_is_found_wherever_it_was_written(tmp_path, edition, place):
    cells = cells_of("exercises/04_*.ipynb")
    if edition == "released":
        prompt, code, heading = released_editions()[1].prompts["jobshop-advice"]
        cells = ['check("jobshop-close-enough", 1)', Markdown(prompt), code, Markdown(heading)]
    at = next(number for number, cell in enumerate(cells) if '"jobshop-advice"' in cell)
    prompt, code = cells[at - 1 : at + 1]
    essay = Markdown("## My view\nIt isn't ready.\n\nRun it more.")
    cells[at - 1 : at + 1] = {
        "above": [prompt, essay, code],
        "below": [prompt, code, essay],
        "in the prompt": [Markdown(f"{prompt}\n\n{essay}"), code],
        "instead": [prompt, essay],
        "unquoted": [prompt, f"{essay}\n{code}"],
        "in a turned cell": [prompt, Markdown(f"{essay}\n{code}")],
    }[place]
    work = read(tmp_path, [Markdown("Not this."), *cells, Markdown("Nor this.")])
    assert text_around(work, "jobshop-advice", "04", with_code=True) == essay
