"""`course grade` with real kernels, on one small class in which much goes wrong."""

import pytest

from course_lib import given
from course_lib.checking.registry import exercises_of
from course_lib.checking.worked import worked_code
from course_lib.stats import t_test
from course_tools import main
from tests.course_tools.marking.classroom import (
    Markdown,
    cells_of,
    contents,
    grade,
    notebook,
    rows_of,
    signed,
    write,
)
from tests.released import signed_in

pytestmark = pytest.mark.xdist_group("marking")
SOLVED = cells_of("solutions/04_*.ipynb")
FULL = str(sum(task.is_marked for task in exercises_of("04")))
FORMULA = '=CONCAT("a","b")'
IMPORTS = "from course_lib import check, given, sign_in\nfrom course_lib.stats import t_test\n"
SIGN_SLIP = 'x = given("jobshop-wip")\ncheck("jobshop-wip-t", -t_test(x, 22.5).statistic)'
ESSAY = "Run <b>more</b> replications & ask again."


def typed_t(student):
    with signed_in(student):
        return f'check("jobshop-wip-t", {t_test(given("jobshop-wip"), 22.5).statistic:.3f})'


def changed(cells, text, change):
    (place,) = [place for place, cell in enumerate(cells) if text in cell and not isinstance(cell, Markdown)]
    return [*cells[:place], change(cells[place]), *cells[place + 1 :]]


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    root = tmp_path_factory.mktemp("class")
    first, *rest = [cell for cell in signed(SOLVED, "007") if not isinstance(cell, Markdown)]
    rest = [code.replace('check("jobshop-flow-t", t_flow)', "") for code in rest]
    shuffled = [rest[2], first, *rest[:2], *rest[3:], 'check("jobshop-wip-t", ...)', SIGN_SLIP]

    top = (
        "%matplotlib widget\nfrom google.colab import drive\ndrive.mount('d')\nfrom helpers import gone, f\n"
    )
    colab = changed(signed(SOLVED, "bo"), "sign_in(", lambda code: top + code)
    colab = changed(colab, '"jobshop-wip-t"', lambda code: code.replace("t_wip)", "f(t_wip))"))
    colab = changed(colab, '"jobshop-wip-n"', Markdown)
    colab = changed(colab, '"jobshop-advice"', lambda code: Markdown(ESSAY))
    stale = 'n = 1\nn = n / 0\ncheck("jobshop-flow-n", n)'
    files = {
        "renamed.ipynb": notebook([*shuffled, "open('litter.txt', 'w').close()  # \ud83d"]),
        "Bo_bo_file/a.ipynb": notebook([*colab, "input()", "exit()", stale, "def ("]),
        "Bo_bo_file/helpers.py": "def f(x):\n    return x * int(open('data/one.txt').read())",
        "Bo_bo_file/data/one.txt": "1",
        "di.ipynb": notebook([IMPORTS + 'sign_in("bo")', SIGN_SLIP]),
        "ed.ipynb": notebook([IMPORTS + 'sign_in("")', typed_t(""), SIGN_SLIP]),
        ".ipynb_checkpoints/ed.ipynb": notebook(SOLVED),
        "flo.ipynb": '{"cells": [',
        "gus.pdf": "",
    }
    work = write(root / "work", files)
    roster = f"Autumn class\n\nName;Student ID\n{FORMULA};007\nBø;BO\nD;di\nE;ed\nF;flo\nG;gus\n"
    write(root, {"roster.csv": roster})
    before = contents(work)
    assert main(["grade", str(work), "--roster", str(root / "roster.csv")]) == 0
    assert contents(work) == before
    return root / "work-marks", rows_of(root / "work-marks/gradebook.csv")


def test_the_released_columns_come_first(marked):
    tasks = [task.id for task in exercises_of("04")]
    assert list(marked[1]["007"]) == ["id", "name", "file", "mark", "out of", "notes", "feedback", *tasks]


def test_renamed_moved_copied_and_deleted_cost_nothing(marked):
    row = marked[1]["007"]
    assert row["mark"] == row["out of"] == FULL
    assert "No check line for jobshop-flow-t;" in row["notes"] and "Cell" not in row["notes"]
    assert "Both right and wrong answers to jobshop-wip-t" in row["notes"]
    assert (row["jobshop-advice"], marked[1]["ed"]["jobshop-advice"]) == ("written", "not attempted")


@pytest.mark.parametrize(
    "note",
    [
        "Cell 2 raised ModuleNotFoundError: No module named 'google",
        "with jobshop-wip-n, is Markdown",
        "asked for input()",
        "raised ZeroDivisionError",
        "raised SyntaxError",
    ],
)
def test_a_failing_line_is_reported_and_costs_only_itself(marked, note):
    assert note in marked[1]["BO"]["notes"]
    assert marked[1]["BO"]["mark"] == FULL


def test_a_check_is_not_given_the_old_value_of_a_line_that_failed(marked):
    assert "Both right and wrong" not in marked[1]["BO"]["notes"]


def test_written_answers_are_collected_as_text(marked):
    page = (marked[0] / "written.html").read_text(encoding="utf-8")
    assert "<blockquote>Run &lt;b&gt;more&lt;/b&gt; replications &amp; ask again.</blockquote>" in page
    assert page.count("<blockquote>") == 2 and "Not attempted:</em> D di; E ed." in page
    assert marked[1]["BO"]["jobshop-advice"] == "written" and "it was collected" in marked[1]["BO"]["notes"]


def test_the_roster_decides_the_data_and_saved_outputs_count_for_nothing(marked):
    assert marked[1]["ed"]["mark"] == "0"
    assert "On the standard data, which it used, it would earn 1." in marked[1]["ed"]["notes"]
    assert "the path says di, sign_in says bo" in marked[1]["di"]["notes"]
    letter = (marked[0] / "feedback" / marked[1]["ed"]["feedback"]).read_text(encoding="utf-8")
    assert "would earn" not in letter and "Your id was not found" in letter


def test_corrupt_and_missing_have_no_mark_rather_than_nought(marked):
    for rows in (marked[1], rows_of(marked[0] / "marks.csv")):
        assert rows["flo"]["mark"] == rows["gus"]["mark"] == ""
        assert "Not a readable notebook" in rows["flo"]["notes"]
        assert "Missing" in rows["gus"]["notes"] and "gus.pdf" in rows["gus"]["notes"]


def test_summary_counts_a_mistake_across_variants(marked):
    summary = (marked[0] / "summary.txt").read_text(encoding="utf-8")
    assert "2 × jobshop-wip-t: The sign is reversed" in summary and "gus.pdf: Not a notebook" in summary


@pytest.mark.parametrize(
    "file, key, name", [("marks.csv", "id", "name"), ("upload.csv", "Student ID", "Name")]
)
def test_names_stay_text(marked, file, key, name):
    rows = rows_of(marked[0] / file, key)
    assert (rows["007"][name], rows["BO"][name]) == ("'" + FORMULA, "Bø")


def test_earlier_marks_and_the_submissions_are_never_written_over(marked, capsys):
    work, before = marked[0].with_name("work"), contents(marked[0].parent)
    assert main(["grade", str(work)]) == 1
    assert "not empty" in capsys.readouterr().err
    assert main(["grade", str(work), "--output", str(work / "marks")]) == 1
    assert "among the submissions" in capsys.readouterr().err
    assert contents(marked[0].parent) == before


def test_typed_numbers_are_marked_on_the_id_that_the_student_signed_in_with(tmp_path):
    roster = "Student,ID,SIS User ID,SIS Login ID,Section,Ex (7)\nPoints Possible,,,,,12\n"
    roster += "A,5101,240001,a,1,\nB,5102,240002,b,1,"
    files = {
        "a_5101_990001_work.ipynb": notebook([IMPORTS + 'sign_in("240001")', typed_t("240001")]),
        "b_5102_990002_work.ipynb": notebook([IMPORTS + 'me = "240002"\nsign_in(me)', typed_t("240002")]),
    }
    rows = rows_of(grade(tmp_path, files, roster, ["--tasks", "jobshop-wip-t"]) / "upload.csv", "ID")
    assert rows["5101"]["Ex (7)"] == rows["5102"]["Ex (7)"] == "12"


def test_a_spoilt_first_cell_keeps_its_imports(tmp_path):
    tops = {"name": "Name: Ann Lee\n", "exit": "raise SystemExit\n", "time": "%%time\nimport absent\n"}
    files = {f"{id}.ipynb": notebook([top + IMPORTS, typed_t("")]) for id, top in tops.items()}
    rows = rows_of(grade(tmp_path, files, options=["--tasks", "jobshop-wip-t"]) / "gradebook.csv", "file")
    assert [(row["mark"], "Cell 1 raised" in row["notes"]) for row in rows.values()] == [("1", True)] * 3


def test_our_version_earns_nothing_but_what_is_built_on_it_does(tmp_path):
    solved = cells_of("solutions/lab1_*.ipynb")
    cells = solved[: next(place for place, cell in enumerate(solved) if '"lab1-replay"' in cell) + 1]
    # The student's own cell is gone, so the original check line is run at the end, after our version.
    ours = f"# Our version of lab1-one-teller\n{worked_code('lab1-one-teller', 'lab1')}"
    cells = changed(cells, '"lab1-one-teller"', lambda code: ours)
    options = ["--tasks", "lab1-one-teller,lab1-replay"]
    (row,) = rows_of(
        grade(tmp_path, {"a.ipynb": notebook(cells)}, options=options) / "gradebook.csv"
    ).values()
    assert (row["lab1-one-teller"], row["lab1-replay"]) == ("0", "1")
    assert "Used our version of lab1-one-teller" in row["notes"]
