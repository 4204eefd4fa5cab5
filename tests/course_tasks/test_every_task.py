"""Every exercise accepts its right answer, and rejects and names every mistake it knows."""

import pytest

from course_lib import check, solution
from course_lib.checking import EXERCISES

MARKED = [id for id, exercise in EXERCISES.items() if exercise.is_marked]


@pytest.mark.parametrize("id", MARKED)
def test_right_answer_passes_and_known_mistakes_are_named(id):
    answer = EXERCISES[id].answer()
    assert check(id, answer.right).correct
    assert answer.mistakes
    for message, mistaken in answer.mistakes.items():
        verdict = answer.judge(mistaken)
        assert verdict.status == "incorrect", message
        assert message in verdict.message


@pytest.mark.parametrize("id", MARKED)
def test_nonsense_is_never_correct_and_never_raises(id):
    for nonsense in ("nonsense", [1, 2, "x"], object(), float("nan"), {"a": 1}, lambda *args: 1 / 0):
        assert check(id, nonsense).status == "incorrect"


@pytest.mark.parametrize("id", EXERCISES)
def test_has_staged_hints_and_a_worked_solution(id):
    assert len(EXERCISES[id].hints) >= 2
    assert f'"{id}"' in solution(id).markdown


@pytest.mark.parametrize(
    ("id", "right", "near_miss"),
    [
        ("jobshop-wip-t", -3.68, -3.975),
        ("jobshop-wip-power", 0.90, 0.101),
        ("jobshop-wip-n", 6, 5),
        ("jobshop-flow-t", 0.91, 0.986),
        ("jobshop-flow-n", 8, 7),
        ("jobshop-flow-decision", (3.71, "Do not reject"), (3.143, "do not reject")),
    ],
)
def test_job_shop_reference_answers(id, right, near_miss):
    assert check(id, right).correct
    assert not check(id, near_miss).correct
