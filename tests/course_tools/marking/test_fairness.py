"""Which file is marked, what a student is shown, and which work is flagged."""

import json

import pytest

from course_lib.checking.catalogue import modules_by_lecture
from course_lib.checking.worked import MARKER
from course_lib.material import material_root
from course_tools.marking.copying import flag_copying
from course_tools.marking.notebook import Submission
from tests.course_tools.marking.classroom import (
    Markdown,
    answered,
    cells_of,
    grade,
    notebook,
    rows_of,
    without_kernels,
)

NAME = "04_input_output_tests"
OURS = {
    f"{folder}/{NAME}.ipynb": (material_root() / folder / f"{NAME}.ipynb").read_text(encoding="utf-8")
    for folder in ("notebooks", "exercises", "solutions")
}
LECTURE, BLANK, SOLUTIONS = OURS.values()
T, N = "jobshop-wip-t", "jobshop-wip-n"
ROSTER = "id,name\ns101,Ann Lee\ns102,Bo Ng"


@pytest.fixture
def quickly(monkeypatch):
    without_kernels(monkeypatch)


def with_cell(text, code):
    content = json.loads(text)
    content["cells"].append({"cell_type": "code", "source": code})
    return json.dumps(content)


def letters(output):
    return {path.name: path.read_text(encoding="utf-8") for path in (output / "feedback").iterdir()}


def whole_folder(tmp_path, files):
    output = grade(tmp_path, {f"s101/{name}": text for name, text in files.items()}, ROSTER)
    return rows_of(output / "marks.csv")["s101"], output


def test_only_the_students_file_in_a_whole_folder_is_marked(tmp_path, quickly):
    files = OURS | {
        f"exercises/{NAME}.new.ipynb": BLANK,
        f"solutions/{NAME}.new2.ipynb": SOLUTIONS,
        f"notebooks/{NAME}-restored-1.ipynb": with_cell(LECTURE, "1 + 1"),
        f"exercises/{NAME}-restored-1.ipynb": answered(T, student="s101"),
    }
    row, output = whole_folder(tmp_path, files)
    assert (row["files"], row["mark"], row["notes"]) == (f"s101/exercises/{NAME}-restored-1.ipynb", "1", "")
    assert len(letters(output)) == 1


@pytest.mark.parametrize("name", [f"solutions/{NAME}.ipynb", "a copy.ipynb"])
def test_changed_solutions_never_count_before_blank_exercises_but_are_pointed_out(tmp_path, quickly, name):
    files = OURS | {
        name: with_cell(SOLUTIONS, f'check("{T}", RIGHT)'),
        "old.ipynb": answered("start-one-run"),
    }
    output = grade(
        tmp_path, {f"s101/{name}": text for name, text in files.items()}, ROSTER, ["--lecture", "4"]
    )
    row = rows_of(output / "marks.csv")["s101"]
    assert (row["files"], row["mark"]) == (f"s101/exercises/{NAME}.ipynb", "0")
    assert f"Check the choice of file: s101/{name}" in row["notes"]


def test_own_work_counts_under_the_name_of_the_solutions(tmp_path, quickly):
    row, _ = whole_folder(tmp_path, OURS | {f"solutions/{NAME}.ipynb": answered(T, N)})
    assert row["mark"] == "2"


def test_solutions_alone_are_marked_and_flagged_to_the_instructor_only(tmp_path, quickly):
    row, output = whole_folder(tmp_path, {f"{NAME}.ipynb": SOLUTIONS})
    (letter,) = letters(output).values()
    assert "copy of the course's solutions" in row["notes"] and "solutions" not in letter


def test_two_worked_files_in_no_order_are_pointed_out(tmp_path, quickly):
    row, _ = whole_folder(tmp_path, {"a.ipynb": answered(T), "a-restored-1.ipynb": answered(T, N)})
    assert row["mark"] == "2" and "Check the choice of file: s101/a.ipynb" in row["notes"]


def test_feedback_says_nothing_of_a_classmate(tmp_path, quickly):
    files = {"s101.ipynb": answered(T, student="s102"), "s102.ipynb": answered(T, student="s102")}
    files["emailed.ipynb"] = answered(T, N, student="s102")
    found = letters(grade(tmp_path, files, ROSTER))
    assert sorted(found) == ["001_s101.txt", "003_s102.txt"]
    assert not any(word in found["001_s101.txt"] for word in ("s102", "Bo Ng"))
    assert not any(word in found["003_s102.txt"] for word in ("s101", "emailed", "earns"))


@pytest.mark.parametrize("roster", [ROSTER, None])
def test_feedback_is_held_back_when_two_files_have_only_the_same_sign_in(tmp_path, quickly, roster):
    files = {name: answered(T, student="s102") for name in ("a.ipynb", "b.ipynb")}
    output = grade(tmp_path, files | {"c.ipynb": answered(T, student="s101")}, roster)
    assert list(letters(output)) == ["001_s101.txt"]
    assert "Feedback held back" in rows_of(output / "marks.csv")["s102"]["notes"]


def flags(cells, lecture="04"):
    work = Submission("a", dict(enumerate(cell for cell in cells if not isinstance(cell, Markdown))))
    flag_copying(work, [lecture])
    assert not work.for_student
    return " ".join(work.notes)


@pytest.mark.parametrize("lecture", modules_by_lecture())
def test_pasted_solutions_are_flagged_and_blank_exercises_are_not(lecture):
    pasted = [type(cell)(MARKER.sub("", cell)) for cell in cells_of(f"solutions/{lecture}_*.ipynb")]
    assert "line for line" in flags(pasted, lecture)
    assert not flags(cells_of(f"exercises/{lecture}_*.ipynb"), lecture)


@pytest.mark.parametrize(
    "code",
    [
        'exec(solution("a").markdown.split("```")[1][6:])',
        "from course_lib import solution as s\ntext = s(id).markdown\nget_ipython().run_cell(text)",
        "%run ../solutions/04_input_output_tests.ipynb",
        "from course_lib.checking import EXERCISES as E",
        "import course_lib.checking as c\nc.EXERCISES[id].answer().right",
        "%matplotlib inline\nfrom course_tasks.lab1 import reference_models",
        "from course_lib.problems.lab2_models import shop",
        'importlib.import_module("course_tasks.lab3.reference_models")',
    ],
)
def test_taking_the_answer_from_the_course_is_flagged(code):
    assert "May not be the student's own work" in flags([code])


def test_honest_work_is_not_flagged():
    short = [
        MARKER.sub("", cell) for cell in cells_of("solutions/04_*.ipynb") if 'check("jobshop-wip' in cell
    ]
    others = [
        'solution("a")',
        'eval("1")',
        "EXERCISES = 3  # course_tasks",
        "import course_lib.problems.suspects",
    ]
    assert len(short) >= 4 and not flags(short + others)


def test_ordinary_accidents_in_one_notebook(tmp_path):
    cells = [
        "import numpy as np\nfrom scipy import stats\nfrom course_lib import check, given, sign_in",
        'given = given("jobshop-wip")\ncheck = given.mean() > 22.5',
        'x = given("jobshop-wip")\nmu = float(np.loadtxt("data/mu.txt"))\n'
        f'check("{T}", (x.mean() - mu) / stats.sem(x))',
        "def interval(x, alpha):\n    return np.mean(x) - half(x, alpha), np.mean(x) + half(x, alpha)\n"
        'check("interval-function", interval)',
        "def half(x, alpha):\n    return quantile(alpha, len(x)) * stats.sem(x)",
        "quantile = lambda alpha, n: stats.t.ppf(1 - alpha / 2, n - 1)",
        f'import absent\nn = ...\nn = 1 / 0\ncheck("{N}", n)',
        'check("jobshop-flow-t", (1)',
        'check("jobshop-flow-n", ...)',
        'p = ...\ncheck("jobshop-wip-power", p / 2)',
    ]
    output = grade(tmp_path, {"s101/a.ipynb": notebook(cells), "s101/Data/MU.txt": "22.5"}, ROSTER)
    row, (letter,) = rows_of(output / "gradebook.csv")["s101"], letters(output).values()
    assert (row[T], row["interval-function"]) == ("1", "1") and "Both right" not in row["notes"]
    assert f"({N}): stopped by an error\n    Cell 7 raised ZeroDivisionError" in letter
    assert "(jobshop-flow-t): stopped by an error\n    Cell 8 raised SyntaxError" in letter
    assert "(jobshop-flow-n): not attempted" in letter and "(jobshop-wip-power): not attempted" in letter
    assert "run the cell" not in letter
