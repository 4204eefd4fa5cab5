"""From a platform's zip and roster to the file that it takes back."""

import pytest

from course_lib.checking.registry import exercises_of
from course_tools.marking.matching import identify
from course_tools.marking.notebook import Submission
from course_tools.marking.platforms import origin_of
from course_tools.marking.roster import read_class_list
from tests.course_tools.marking.classroom import answered, grade, rows_of, without_kernels, write, zipped

TASKS = [task.id for task in exercises_of("00")]  # five, all marked
MOODLE = """\ufeffIdentifier,"Full name","ID number","Email address",Status,Group,Grade,"Maximum Grade",\
"Last modified (submission)","Last modified (grade)","Feedback comments"
"Participant 880101","Student A",240001,a@example.edu,Submitted,Red,,100.00,"Monday, 5 October 2026, 9:12 AM",-,
"Participant 880102","Student B",240002,b@example.edu,"Submitted for grading - 2 hours late",Red,55.00,100.00,-,-,Good
"Participant 880103","Student C",,c@example.edu,"No submission",Red,,100.00,-,-,
"""
CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Quiz (77100),Exercises 00 (77123),Current Score
,,,,,Manual Posting,,
    Points Possible,,,,,20.00,10.00,(read only)
"Student, A",5101,240001,astu,One,7.00,,35.00
"Student, B",5102,240002,bstu,One,,EX,
"Student, Test",5999,,f00d,One,,,
"""
COLUMN = "Exercises_00 [Total Pts: 5 Score] |664617"
BLACKBOARD = [
    ["Last Name", "First Name", "Username", "Student ID", "Total [Total Pts: up to 9 Score] |1", COLUMN],
    ["Stü", "A", "a_stu", "007", "", "Needs Grading"],
    ["Stu", "B", "stu", "008", "", ""],
]
BLACKBOARD_TABS = "".join("\t".join(f'"{cell}"' for cell in row) + "\r\n" for row in BLACKBOARD)
ATTEMPT = "Exercises_00_a_stu_attempt_2026-10-0{}-09-12-44"


@pytest.fixture(autouse=True)
def _quickly(monkeypatch):
    without_kernels(monkeypatch)


def test_moodle(tmp_path):
    files = {
        "Student A_880101_assignsubmission_file_/240002.ipynb": answered(*TASKS, student="240002"),
        "Student B_880102_assignsubmission_file/mine.zip": zipped({"x/w.ipynb": answered(*TASKS[:2])}),
        "Student D_880104_assignsubmission_file_w.ipynb": answered(*TASKS, student="c@example.edu"),
        "Red_880103_assignsubmission_file/w.ipynb": answered(*TASKS),
    }
    output = grade(tmp_path, files, MOODLE, ["--due", "2026-10-05 09:00"])
    rows, before = rows_of(output / "upload.csv", "Full name"), rows_of(tmp_path / "roster.csv", "Full name")
    assert [row["Grade"] for row in rows.values()] == ["100", "40", ""]
    assert [row["Feedback comments"] for row in rows.values()] == ["5 of 5 on the checked tasks.", "Good", ""]
    for name, row in rows.items():
        assert row | {"Grade": "", "Feedback comments": ""} == before[name] | {
            "Grade": "",
            "Feedback comments": "",
        }
    marks = rows_of(output / "marks.csv")
    assert "Ids disagree" in marks["240001"]["notes"] and "2026-10-05 09:12" in marks["240001"]["notes"]
    assert [row["late"] for row in marks.values()] == ["late", "late", ""]
    summary = (output / "summary.txt").read_text(encoding="utf-8")
    assert "id 880104 is not on the roster" in summary and "had 55.00, and its copy has 40" in summary


@pytest.mark.parametrize(
    "rule, expected, late", [("last", "6", "late"), ("best", "8", ""), ("on-time", "2", "")]
)
def test_canvas(tmp_path, rule, expected, late):
    files = {
        "studenta_5101_990001_work.ipynb": answered(*TASKS[:4]),
        "studenta_5101_990002_work-1.ipynb": answered(*TASKS[:1]),
        "studenta_LATE_5101_990003_work-2.ipynb": answered(*TASKS[:3]),
        "studenta_LATE_5101_990004_blank.ipynb": answered(),
        "studentb_5102_990005_work.ipynb": answered(*TASKS),
    }
    output = grade(tmp_path, files, CANVAS, ["--attempt", rule, "--grade-column", "exercises 00"])
    written = (output / "upload.csv").read_text(encoding="utf-8")
    assert written == CANVAS.replace("7.00,,", f"7.00,{expected},")
    row = rows_of(output / "marks.csv")["5101"]
    assert row["late"] == late and ("earns more (4)" in row["notes"]) == (rule != "best")
    assert len(rows_of(output / "gradebook.csv", "file")) == len(files) + 1


def test_a_column_of_marks_is_never_guessed(tmp_path, capsys):
    output = grade(tmp_path, {"studenta_5101_990001_work.ipynb": answered(*TASKS)}, CANVAS)
    row = rows_of(output / "upload.csv", "ID")["5101"]
    assert (row["Quiz (77100)"], row["Exercises 00 (77123)"], row["Mark for lecture 00"]) == ("7.00", "", "5")
    assert "--grade-column" in capsys.readouterr().out


def test_a_decimal_comma_is_kept(tmp_path):
    roster = "Student;ID;SIS Login ID;Ex (7)\nPoints Possible;;;12,00\nA;5101;a;\n"
    output = grade(tmp_path, {"a_5101_990001_work.ipynb": answered(TASKS[0])}, roster)
    assert (output / "upload.csv").read_text() == roster.replace("a;\n", "a;2,4\n")


@pytest.mark.parametrize(
    "roster, column, mark",
    [
        ('Username,"Ex [Total Pts: 1,000 Score] |7"\na,', "Ex [Total Pts: 1,000 Score] |7", "200"),
        ('Username,"Ex [Total Pts: 12,5 Score] |7"\na,', "Ex [Total Pts: 12,5 Score] |7", "2,5"),
        ('Student,ID,SIS Login ID,Ex (7)\nPoints Possible,,,"1,000.00"\nA,1,a,', "Ex (7)", "200"),
        ('Student,ID,SIS Login ID,Ex (7)\nPoints Possible,,,"1.000,00"\nA,1,a,', "Ex (7)", "200"),
    ],
)
def test_a_maximum_may_have_its_thousands_grouped(tmp_path, roster, column, mark):
    output = grade(tmp_path, {"work.ipynb": answered(TASKS[0], student="a")}, roster)
    assert list(rows_of(output / "upload.csv", column))[-1] == mark


def test_a_note_on_a_notebook_that_was_not_marked_names_it(tmp_path):
    files = {"ann/good.ipynb": answered(*TASKS), "ann/broken.ipynb": "{"}
    row = rows_of(grade(tmp_path, files, "id\nann") / "marks.csv")["ann"]
    assert row["mark"] == "5" and "ann/broken.ipynb: Not a readable notebook" in row["notes"]


@pytest.mark.parametrize("has_receipts", [True, False])
def test_blackboard(tmp_path, has_receipts):
    files = {f"{ATTEMPT.format(day)}_work.ipynb": answered(*TASKS[:right]) for day, right in [(5, 2), (6, 4)]}
    if has_receipts:
        files |= {
            f"{ATTEMPT.format(day)}.txt": "Name: A Stü (a_stu)\nAssignment: Exercises_00\n" for day in (5, 6)
        }
    output = grade(tmp_path, files, BLACKBOARD_TABS.encode("utf-16"), ["--due", "2026-10-05"], "gc.xls")
    assert (output / "upload.xls").read_bytes() == BLACKBOARD_TABS.replace("Needs Grading", "4").encode(
        "utf-16"
    )
    notes = {
        file[-32:-20]: row["notes"] for file, row in rows_of(output / "gradebook.csv", "file").items() if file
    }
    assert ["Late" in note for note in notes.values()] == [False, True]
    assert ".txt" not in (output / "summary.txt").read_text(encoding="utf-8")


def test_without_a_roster_the_platform_still_says_whose_it_is(tmp_path):
    files = {f"S_{id}_assignsubmission_file/w.ipynb": answered(*TASKS[:id], student="ann") for id in (1, 2)}
    assert [row["mark"] for row in rows_of(grade(tmp_path, files) / "marks.csv").values()] == ["1", "2"]


def test_a_mistyped_id_does_not_displace_the_classmates_own_file(tmp_path):
    files = {"ann.ipynb": answered(TASKS[0], student="ann"), "work.ipynb": answered(*TASKS, student="ann")}
    assert rows_of(grade(tmp_path, files, "id\nann\nbo") / "marks.csv")["ann"]["mark"] == "1"


@pytest.mark.parametrize(
    "roster, file, typed, student, variant",
    [
        (CANVAS, "a_5101_9_w.ipynb", "240001", "5101", "240001"),
        (CANVAS, "a_5101_9_5102_240002.ipynb", "ASTU", "5101", "astu"),
        (CANVAS, "a_5101_9_w.ipynb", "240002", "5101", "5101"),
        (CANVAS, "emailed.ipynb", "240002", "5102", "240002"),
        (CANVAS, "z_5777_9_w.ipynb", "240002", "", None),
        (
            MOODLE,
            "Student A_880101_assignsubmission_file_/w.ipynb",
            "a@example.edu",
            "240001",
            "a@example.edu",
        ),
        (MOODLE, "all/Student A_880101_assignsubmission_file_/w.ipynb", "880101", "240001", "880101"),
        (MOODLE, "Student A_880101_assignsubmission_file_/b_880102_1_w.ipynb", "a", "240001", "a"),
        ("id,name\n1,Ann Lee\n2,Bo Ng", "Ann Lee_2_assignsubmission_file/w.ipynb", "2", "1", "1"),
        ("id,name\n1,Ann Lee\n2,Bo Ng", "leeann_5101_990001_w.ipynb", "2", "1", "1"),
    ],
)
def test_the_platform_chooses_the_student_and_their_row_the_data(
    tmp_path, roster, file, typed, student, variant
):
    class_list = read_class_list(write(tmp_path, {"r.csv": roster}) / "r.csv")
    work = Submission(file, {1: f'sign_in("{typed}")'}, origin=origin_of(file))
    identify(work, class_list.students, class_list=class_list)
    assert (work.student, work.variant) == (student, variant)
