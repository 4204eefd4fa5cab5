"""The recipes in docs/exercises.md do what the page says. Each runs in a new Python, as a kernel would."""

import json
import os
import re
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from course_lib import check, hand_in
from course_lib.checking import use_own_data
from course_lib.material import FIRST_LECTURE
from course_tools import main
from course_tools.blanking import make_exercises
from tests import ROOT
from tests.course_tools.marking.classroom import notebook, rows_of, write

PAGE = (ROOT / "docs" / "exercises.md").read_text(encoding="utf-8")


def blocks_under(heading):
    section = PAGE.split(f"## {heading}\n")[1].split("\n## ")[0]
    return re.findall(r"```python\n(.*?)\n```", section, re.DOTALL)


NEW_TASK, SOLUTION, BLANKED = blocks_under("Add a task")
(OWN_NUMBERS,) = blocks_under("Change a task's numbers")
EXAM_KEY, EXAM_CELL = blocks_under("Set an unseen variant for an exam")


def python(folder, *arguments, **environment):
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True, text=True)


def result_in_course(folder, files, code, **environment):
    """What some code leaves in `result`, in a copy of the course that has these files of tasks."""
    write(folder, {FIRST_LECTURE: "", **files})
    program = f"from course_lib import *\n{code}\nimport json; print(json.dumps(result))"
    done = python(folder / "notebooks", "-c", program, **environment)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def test_an_added_task_is_set_and_judged(tmp_path):
    code = f"""
from course_lib.checking.session import SESSION
result = {{}}
for student in ["", "ada"]:
    sign_in(student)
    result[student] = [check("my-clinic-patients", 5).status]  # 12 an hour for 25 minutes
    for cell in {[SOLUTION, BLANKED]!r}:
        exec(cell)
        result[student].append(SESSION.results["my-clinic-patients"].status)
result["last"] = progress(1).rows[-1][0]
"""
    assert result_in_course(tmp_path, {"my_tasks/lecture01_clinic.py": NEW_TASK}, code) == {
        "": ["correct", "correct", "blank"],
        "ada": ["incorrect", "correct", "blank"],
        "last": "my-clinic-patients",
    }


def test_building_gives_the_cell_shown():
    solutions = new_notebook(cells=[new_markdown_cell("# Solutions"), new_code_cell(SOLUTION)])
    assert make_exercises(solutions).cells[1].source == BLANKED


def test_own_numbers_reach_every_student(tmp_path):
    code = """
from scipy import stats
sign_in("ada")
jobs = given("jobshop-wip")
result = [jobs.tolist(), check("jobshop-wip-t", stats.ttest_1samp(jobs, 22.5).statistic).status]
"""
    jobs, status = result_in_course(tmp_path, {"my_tasks/numbers.py": OWN_NUMBERS}, code)
    assert (jobs, status) == ([20.1, 23.4, 21.7, 19.8, 22.6, 20.9, 21.2], "correct")


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("jobshop-wop", [1, 2], "Did you mean 'jobshop-wip'"),
        ("jobshop-wip", [20.0, float("nan")], "none missing"),
        ("jobshop-wip", [20.0], "at least 2 observations"),
        ("verify-kiosk", [1, 2], "Give a dict"),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_unusable_data_are_refused_and_change_nothing(name, data, cause):
    with pytest.raises(ValueError, match=cause):
        use_own_data(name, data)
    assert check("jobshop-wip-t", -3.68).correct


def test_building_refuses_data_typed_into_the_notebook(tmp_path, capsys):
    cells = [
        new_markdown_cell("# Solutions"),
        new_code_cell('from course_lib import check\ncheck("jobshop-wip-t", 1.2)'),
    ]
    write(tmp_path, {"solutions/04_mine.ipynb": nbformat.writes(new_notebook(cells=cells))})
    assert main(["build", "04", "--root", str(tmp_path)]) == 1
    assert "use_own_data" in capsys.readouterr().err


def test_an_exam_is_marked_only_where_its_key_is(tmp_path):
    assert "correct" not in repr(hand_in("jobshop-wip-t", -3.68)).lower()
    answers = {"ada": "1.732", "bob": "2.0"}  # the mean is 23.5 and s is 1.528, so t = 1 / (1.528 / 7 ** 0.5)
    files = {f"work/{id}.ipynb": notebook([EXAM_CELL.replace("...", t)], None) for id, t in answers.items()}
    write(
        tmp_path, {"exam/lecture04_exam.py": EXAM_KEY, "roster.csv": "id,name\nada,Ada\nbob,Bob\n", **files}
    )
    command = [
        "-m",
        "course_tools",
        "grade",
        "work",
        "--roster",
        "roster.csv",
        "--lecture",
        "04",
        "--tasks",
        "exam-*",
    ]
    assert "No task is called" in python(tmp_path, *command).stderr
    done = python(tmp_path, *command, COURSE_TASKS="exam")
    assert done.returncode == 0, done.stderr
    marks = rows_of(tmp_path / "work-marks/gradebook.csv")
    assert {id: row["mark"] for id, row in marks.items()} == {"ada": "1", "bob": "0"}


def test_a_missing_folder_or_a_broken_file_is_named(tmp_path):
    code = 'result = check("jobshop-wip-t", -3.68).message'
    assert "not a folder" in result_in_course(tmp_path, {}, code, COURSE_TASKS="nowhere")
    assert "line 2 of oops.py" in result_in_course(tmp_path, {"my_tasks/oops.py": "\n1 / 0"}, code)


OLDER_TASK = """
from course_lib.checking import DataSet, Number, exercise
from course_lib.checking.registry import DATA_SETS
from course_lib.problems.common import t_statistic

DIE = DataSet("my-die", 6, lambda dice: dice.integer(1, 6))

@exercise("my-die", "A die", [], DIE)
def die(face) -> Number:
    return Number(face, {"a": 1, "b": 2, "c": 3, "d": 4}, slips={"e": 5})
"""


def test_a_task_written_for_release_1_1_draws_as_it_did(tmp_path):
    write(tmp_path, {"problems/__init__.py": "", "problems/lecture01_mine.py": OLDER_TASK})
    code = f"""
import course_lib.problems
course_lib.problems.__path__[:] = [{str(tmp_path / "problems")!r}]  # as if the file were in that package
course_lib.problems.__spec__.origin = {str(tmp_path / "problems/__init__.py")!r}
result = set()
for student in range(40):
    sign_in(student)
    result.add(given("my-die"))
result = sorted(result)
"""
    assert result_in_course(tmp_path, {}, code) == [5, 6]  # `mistakes` rule a draw out, and `slips` do not
