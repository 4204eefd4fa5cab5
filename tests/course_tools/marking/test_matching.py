"""Plain rosters and plain file names, through the functions that release 1.0 had."""

import pytest

from course_tools.marking.grade import as_text
from course_tools.marking.submissions import Submission, identify, read_roster, reconcile


def test_a_formula_becomes_text():
    assert [as_text(cell) for cell in ("+1", "-a", "@a", " =1", 0)] == ["'+1", "'-a", "'@a", "' =1", 0]


@pytest.mark.parametrize(
    "file, code, student, note",
    [
        ("lee_007_881_x.ipynb", 'sign_in("007")', "007", ""),
        ("04_input_output_tests (1).ipynb", 'sign_in(" ANN ")', "ann", ""),
        ("ann-lee/x.ipynb", '# sign_in("ann")', "ann-lee", "No id in sign_in"),
        ("joanna_1007.ipynb", 'sign_in("")', "", "no id in its path"),
        ("ann_007.ipynb", 'sign_in("ann")', "", "several ids"),
        ("x.ipynb", "sign_in(7)", "", "'7' is not on the roster"),
    ],
)
def test_matching(file, code, student, note):
    work = Submission(file, {1: code})
    identify(work, dict.fromkeys(["007", "04", "1", "ann", "ann-lee"]))
    assert work.student == student
    assert note in work.notes[0] if note else not work.notes


def test_without_a_roster_sign_in_decides_and_duplicates_are_both_kept():
    works = [Submission(name, {1: 'sign_in("Ann")'}) for name in "ab"]
    identify(works[0], {})
    identify(works[1], {}, standard_data=True)
    rows = [(work.student, work.variant, work.notes[0][:9]) for work in reconcile(works, {})]
    assert rows == [("ann", "ann", "Duplicate"), ("ann", "", "Duplicate")]


@pytest.mark.parametrize(
    "text, error",
    [("id,name\na,A\nA,B", "repeats"), ("id,name\n,A", "has no id"), ("code,name\n1,A", "--id-column")],
)
def test_a_doubtful_roster_is_refused(tmp_path, text, error):
    (tmp_path / "roster.csv").write_text(text)
    with pytest.raises(ValueError, match=error):
        read_roster(tmp_path / "roster.csv")


@pytest.mark.parametrize("text", ["id\n007\n7", "Student ID\n007\n7", "Group\tID number\nA\t007\nB\t7"])
def test_roster_ids_stay_text(tmp_path, text):
    (tmp_path / "roster.csv").write_text(text, encoding="utf-16")
    assert list(read_roster(tmp_path / "roster.csv")) == ["007", "7"]
