"""Lecture 00's tasks name the mistakes in a queue worked by hand."""

import numpy as np
import pytest
from scipy import stats

from course_lib import check
from course_lib.checking import EXERCISES
from course_lib.models import Bank
from course_tasks.shared import t_method


# By hand: arrivals 1, 2, 4, 10, 11; services 4, 2, 1, 3, 2; starts 1, 5, 7, 10, 13; the last leaves at 15.
@pytest.mark.parametrize(
    ("id", "answer", "words"),
    [
        ("start-average-delay", 2.67, "did not wait"),
        ("start-average-delay", 8 / 4, "divided by four"),
        ("start-average-delay", 36 / 5, "average start time"),
        ("start-average-delay", 8 / 15, "number in the queue"),
        ("start-average-delay", (3 + 2) / 5, "passed on"),
        ("start-utilisation", 12, "busy time"),
        ("start-utilisation", 20 / 15, "time in the queue as work"),
        ("start-utilisation", 12 / 20, "customers' time"),
        ("start-many-runs", (0.278, 0.629, "cannot tell"), "lecture's ten days"),
        ("start-many-runs", (0.278, 0.593, "too high"), "whole interval"),
    ],
)
def test_slips_are_named(id, answer, words):
    feedback = check(id, answer)
    assert not feedback.correct
    assert words in feedback.message


@pytest.mark.parametrize(
    ("id", "answer", "cause"),
    [
        ("start-many-runs", (0.269, 0.574, "cannot tell"), t_method.DDOF),
        ("start-many-runs", (0.278, 0.545, "cannot tell"), t_method.USED_Z),
    ],
)
def test_mistakes_of_the_t_method_are_recognised(id, answer, cause):
    assert cause in check(id, answer).causes


def simpy_delays(arrivals, services):
    return Bank(minutes=1e6).replay(arrivals, services).log["wait"]


def test_our_delays_agree_with_a_simpy_model():
    task = EXERCISES["start-delays-function"].answer()
    for case in task.cases:
        np.testing.assert_allclose(task.right(*case), simpy_delays(*case))


def test_a_second_implementation_may_not_borrow_the_first():
    assert "does the task for you" in check("start-delays-function", simpy_delays).message


def test_the_interval_agrees_with_scipy():
    task, verdicts = EXERCISES["start-many-runs"], set()
    for student in ["", *map(str, range(12))]:
        days = task.data.of(student)
        low, high = stats.ttest_1samp(days, 2.3).confidence_interval()
        verdict = "too high" if low > 2.3 else "too low" if high < 2.3 else "cannot tell"
        rounded = round(stats.sem(days), 3), round((high - low) / 2, 3)
        assert task.answer(student).judge((*rounded, verdict)).status == "correct"
        verdicts.add(verdict)
    assert len(verdicts) == 3


def test_a_guessed_verdict_learns_nothing():
    guesses = ("too high", "too low", "cannot tell")
    assert len({check("start-many-runs", (1, 2, guess)).message for guess in guesses}) == 1
