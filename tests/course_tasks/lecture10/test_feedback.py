"""Lecture 10's tasks, tried with answers that a student might give."""

import numpy as np
import pytest
from scipy import stats

from course_lib import check, given
from course_lib.checking.registry import exercises_of
from course_lib.stats import batch_means, replications_for, t_test
from course_tasks.shared.t_method import DDOF, USED_Z


def test_every_marked_task_says_what_it_shows():
    assert all(task.shows for task in exercises_of("10") if task.is_marked)


@pytest.mark.parametrize(
    ("id", "answer", "said"),
    [
        ("output-theory-check", (0.24, "investigate"), "give three decimals"),
        ("output-theory-check", (3.361, "investigate"), "upper end"),
        ("output-standard-error", 21.1125, "the mean itself"),
        ("output-half-width", 1.895, "critical value"),
        ("output-half-width", 8.925, "prediction interval"),
        ("output-prediction", 30.04, "90%"),
        ("output-replications", (9, 79), "square is missing"),
        ("output-kind", ("terminating", "steady-state", "steady-state"), "2 of 3"),
        ("output-replications-function", lambda *case: replications_for(*case), "calls `replications_for`"),
        ("output-batch-function", lambda *case: batch_means(*case), "calls `batch_means`"),
        ("output-batch-function", lambda x, k, drop: x[drop:].reshape(k, -1).mean(axis=0), "axis"),
    ],
)
def test_a_mistake_is_named(id, answer, said):
    feedback = check(id, answer)
    assert not feedback.correct
    assert said in feedback.message


def test_a_mistake_in_both_counts_is_the_only_cause():
    assert check("output-replications", (67, 69)).causes == (DDOF,)


def test_coverage_with_z_is_named():
    def coverage(studies, truth):
        return np.mean(abs(studies.mean(axis=1) - truth) <= 1.96 * stats.sem(studies, axis=1))

    assert USED_Z in check("output-coverage-function", coverage).causes


def test_a_t_test_will_do_for_the_verdict():
    assert check("output-theory-check", (0.241, t_test(given("output-batches"), 2.679))).correct
