"""Folded feedback, worked solutions that run, and help after a late `sign_in`."""

import re
import subprocess
import sys

import pytest

from course_lib import check, given, hint, our_version, sign_in, solution
from course_lib.checking import EXERCISES, Choice, Number, Parts, session
from course_lib.checking.prerequisites import prerequisites
from course_lib.checking.session import SESSION
from course_lib.checking.views import Feedback

EVIDENCE = "\n".join(f"row <{number}>" for number in range(6))


@pytest.fixture(autouse=True)
def fresh_session(monkeypatch):
    monkeypatch.setattr(SESSION, "student", "")
    monkeypatch.setattr(SESSION, "drawn_for", {})


def code_of(id):
    return "\n".join(re.findall(r"(?s)```python\n(.*?)\n```", solution(id).markdown))


def test_long_evidence_is_folded_under_the_next_step_and_its_list():
    feedback = Feedback("a", "incorrect", f"Do this.\n- or this\n{EVIDENCE}")
    shown, folded = feedback._repr_html_().split("<details>")
    assert "Do this.<br>- or this" in shown
    assert "row" not in shown
    assert "row &lt;5&gt;" in folded
    assert EVIDENCE in repr(feedback)


@pytest.mark.parametrize(
    ("status", "rest"), [("correct", EVIDENCE), ("self-assessed", EVIDENCE), ("incorrect", "It gave 3.")]
)
def test_other_feedback_is_not_folded(status, rest):
    assert "<details" not in Feedback("a", status, f"First.\n{rest}")._repr_html_()


def test_parts_lead_with_something_to_fix():
    numbers = Parts({"mean": Number(3, {"Divide by n.": 30}), "sd": Number(2)})
    assert numbers.judge({"mean": 30, "sd": ...}).message.startswith("mean: Divide by n.")
    choices = Parts({name: Choice("yes", {"no": "Think of the queue."}) for name in "AB"})
    assert "Think of the queue." in choices.judge({"A": "yes", "B": "no"}).message.splitlines()[0]


@pytest.mark.parametrize("asked", ["half_width", "half-width"])
@pytest.mark.parametrize("typed", ["half_width", "half-width", "Half width"])
def test_a_key_may_be_spelt_either_way(asked, typed):
    assert Parts({"mean": Number(3), asked: Number(2)}).judge({typed: 2, "mean": 3}).status == "correct"


@pytest.mark.parametrize("function", [hint, solution, our_version])
@pytest.mark.parametrize("argument", [[1], {}, None, 3, ..., print])
def test_help_explains_an_argument_that_is_not_a_name(function, argument):
    assert "in quotes" in function(argument).text


def test_no_solution_reads_a_name_that_it_does_not_define(tmp_path):
    for id, task in EXERCISES.items():
        if not task.is_retired:
            # A notebook has `display` without importing it.
            code = f"from IPython.display import display\n{code_of(id)}"
            (tmp_path / f"{id}.py").write_text(code, encoding="utf-8")
    ruff = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select", "F821", tmp_path]
    found = subprocess.run(ruff, capture_output=True, text=True, check=False)
    assert found.returncode == 0, found.stdout + found.stderr


@pytest.mark.parametrize("student", ["", "ada"])
def test_a_solution_that_builds_on_an_earlier_answer_runs_alone(student):
    sign_in(student)
    SESSION.results.clear()
    exec(code_of("start-utilisation"), {})
    assert {id: feedback.status for id, feedback in SESSION.results.items()} == {
        "start-utilisation": "correct"
    }


def test_prerequisites_follow_changes_in_place_and_names_defined_later():
    cells = [
        "def total():\n    return sum(rows)",
        "rows = [1]\nother = 1 / 0",
        "rows.append(2)\nrows[0] += 4",
    ]
    names = {}
    exec(prerequisites("total()", cells), names)
    assert names["total"]() == 7


def test_a_late_sign_in_is_explained_until_the_data_are_drawn_again():
    given("five-customers")
    assert "five-customers" in sign_in("ada").text
    feedback = check("start-average-delay", 1.6)  # right for the standard data
    assert feedback.message.startswith('Run the cell with `given("five-customers")` again')
    assert "gave you the standard data. This check uses the data for ada." in feedback.message
    given("five-customers")
    assert "given" not in sign_in("ada").text
    assert "sign_in" not in check("start-average-delay", 1.6).message


def test_buttons_need_a_kernel_and_are_not_made_while_marking(monkeypatch):
    assert check("start-average-delay", 99).show_controls is None
    monkeypatch.setattr(session, "in_kernel", lambda: True)
    assert check("start-average-delay", 99).show_controls is not None
    monkeypatch.setattr(SESSION, "edition", 3)
    assert check("start-average-delay", 99).show_controls is None
