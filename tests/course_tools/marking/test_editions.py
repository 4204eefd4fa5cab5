"""A notebook of release 1.0 keeps its mark.

released_marks.json holds four short notebooks, each with an answer that is refused today, and the row of the
gradebook that `course grade` of commit 2e440e9 gave each.
"""

import json
from pathlib import Path

import pytest

from course_lib.checking.editions import released_editions
from course_lib.checking.session import SESSION
from course_tools.marking.editions import edition_of, tasks_of
from course_tools.marking.notebook import Submission
from course_tools.marking.record_edition import todays_edition
from tests.course_tools.marking.classroom import grade, notebook, rows_of
from tests.released import run_cells

RECORDED = json.loads(Path(__file__).with_name("released_marks.json").read_text(encoding="utf-8"))
TEXT_COLUMNS = ("id", "name", "file", "notes", "feedback")
STRICTER = {"01": "verify-test", "03": "fit-aircraft", "04": "interval-function", "07": "calibrate-bank"}


def test_a_released_notebook_gets_the_marks_that_it_got_then(tmp_path):
    cells = [
        "\n".join(case["code"]) for case in RECORDED.values()
    ]  # as one notebook, to start only one kernel
    output = grade(tmp_path, {"a.ipynb": notebook(cells, None)}, options=["--lecture", ",".join(RECORDED)])
    (row,) = rows_of(output / "gradebook.csv").values()
    then = [case["gradebook"] for case in RECORDED.values()]
    expected = {column: cell for old_row in then for column, cell in old_row.items()}
    expected |= {column: str(sum(int(old_row[column]) for old_row in then)) for column in ("mark", "out of")}
    assert {column: cell for column, cell in row.items() if column not in TEXT_COLUMNS} == expected
    assert [row[id] for id in STRICTER.values()] == ["1"] * 4


@pytest.mark.parametrize("lecture", STRICTER)
def test_the_same_answer_is_refused_in_a_later_notebook(lecture):
    assert SESSION.edition is None
    statuses, _ = run_cells(["\n".join(RECORDED[lecture]["code"])], {}, "")
    assert statuses[STRICTER[lecture]] == "incorrect"


def test_metadata_or_a_newer_task_shows_a_later_notebook():
    old = {1: 'check("jobshop-wip-t", t)'}
    assert edition_of(Submission("a", old)) == 1
    assert edition_of(Submission("a", old, edition=3)) == 3
    assert edition_of(Submission("a", old | {2: 'check("one-day-rank", r)'})) == 2


@pytest.mark.parametrize(("edition", "count"), [(1, 165), (2, 256)])
def test_each_edition_keeps_its_tasks(edition, count):
    work = Submission("a", {}, edition=edition)
    lectures = released_editions()[edition].tasks
    assert len({task.id for lecture in lectures for task in tasks_of(work, lecture)}) == count
    retired = {"start-one-run", "verify-little"}
    assert (retired <= released_editions()[edition].ids) == (edition == 1)


def test_recording_an_edition_takes_each_open_question_with_its_heading():
    today = todays_edition()
    assert today.check_lines["jobshop-wip-t"] == 'check("jobshop-wip-t", t_wip)'
    heading, *_, following = today.prompts["jobshop-advice"]
    assert heading.startswith("##") and following.startswith("##") and heading != following
    assert set(today.check_lines) == today.ids
