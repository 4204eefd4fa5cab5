"""What holds for every task. Right answers are tested by the solutions notebooks, which work them out afresh."""

import re

import pytest

from course_lib import check, solution
from course_lib.checking import EXERCISES, Number, Parts
from course_lib.checking.catalogue import listed_tasks, modules_by_lecture
from course_lib.checking.diagnosis import TwoMistakes
from course_lib.checking.registry import exercises_of
from course_tools.marking.editions import handed_out

MARKED = [id for id, exercise in EXERCISES.items() if exercise.is_marked]


def wrong_answers(answer):
    """{a known mistake: the answer that it gives}, for those that lead to a wrong answer on these data."""
    if isinstance(answer, Parts):
        parts = {name: wrong_answers(part) for name, part in answer.parts.items()}
        return {cause: answer.right | {name: parts[name][cause]} for name in parts for cause in parts[name]}
    if isinstance(answer, Number):
        clearly_wrong = {
            cause: value for cause, value in answer.known.items() if abs(value - answer.right) > answer.noise
        }
        return {cause: value for cause, value in clearly_wrong.items() if not isinstance(cause, TwoMistakes)}
    return dict(answer.mistakes)


@pytest.mark.parametrize("id", MARKED)
def test_known_mistakes_are_refused_and_named(id):
    answer = EXERCISES[id].answer()
    mistakes = wrong_answers(answer)
    assert mistakes
    for cause, mistaken in mistakes.items():
        verdict = answer.judge(mistaken)
        assert verdict.status == "incorrect", cause
        assert cause in verdict.causes or cause in verdict.message


@pytest.mark.parametrize("lecture", modules_by_lecture())
def test_the_notebook_sets_the_listed_tasks_in_their_order(lecture):
    checked = re.findall(r'(?m)^check\(\s*"([\w-]+)"', "\n".join(handed_out(lecture)))
    assert checked == listed_tasks(lecture) == [task.id for task in exercises_of(lecture)]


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
