"""Lecture 12's tasks, tried with answers that a student might give."""

import numpy as np
import pytest
from scipy import stats

from course_lib import check, given
from course_lib.checking import EXERCISES
from course_lib.checking.registry import exercises_of
from course_tasks.lecture12.own_study import SWAPPED
from course_tasks.lecture12.relative_error import IN_MS, MEAN_OF_RATIOS, MEAN_TAKEN_AS_KNOWN


def test_every_marked_task_says_what_it_shows():
    assert all(task.shows for task in exercises_of("12") if task.is_marked)


@pytest.mark.parametrize(
    ("id", "answer", "cause"),
    [
        ("case-relative-error", 4.277, MEAN_OF_RATIOS),
        ("case-relative-error", 4.15, IN_MS),
        ("case-relative-verdict", (-1.640, 9.940, "accept"), IN_MS),
        ("case-relative-verdict", (-3.022, 18.315, "more"), MEAN_TAKEN_AS_KNOWN),
        ("case-sheet-rows", (9, 6), SWAPPED),
    ],
)
def test_a_mistake_is_recognised(id, answer, cause):
    assert cause in check(id, answer).causes


@pytest.mark.parametrize(
    ("id", "answer", "said"),
    [
        ("case-error-bias", (-16, -16, 43.1), "calculated twice"),
        ("case-error-bias", (-16, 0, 50), "true mean"),
        ("case-periods-to-accept", 20, "not centred on zero"),
        ("case-load", 0.628, "lecture's cost"),
        ("case-sharing", (50, 22), "A, B: That is two independent servers"),
        ("case-rival-replay", (44.9, 25.77), "delay follows from that"),
        ("case-sheet-rows", (4, 7), "counts customers"),
        ("case-sheet-delay", 19.25, "total"),
    ],
)
def test_the_message_describes_the_mistake(id, answer, said):
    feedback = check(id, answer)
    assert not feedback.correct
    assert said in feedback.message


def test_the_interval_agrees_with_the_delta_method_from_the_covariance_matrix():
    periods = given("case-held-out")
    system, model = periods.mean()
    gradient = np.array([model / system**2, -1 / system])  # of 1 - model / system
    standard_error = np.sqrt(gradient @ periods.cov() @ gradient / len(periods))
    low, high = 100 * np.array(stats.t.interval(0.95, len(periods) - 1, 1 - model / system, standard_error))
    assert check("case-relative-verdict", (low, high, "more")).correct
    assert check("case-relative-error", (low + high) / 2).correct


@pytest.mark.parametrize("student", ["", "a", "b"])
def test_a_search_with_t_tests_finds_fiellers_interval(student):
    task = EXERCISES["case-fieller"]
    system, model = task.data.of(student).to_numpy().T
    errors = np.arange(-100, 100, 0.1)
    kept = errors[stats.ttest_1samp(np.outer(1 - errors / 100, system) - model, 0, axis=1).pvalue > 0.05]
    answer = task.answer(student)
    assert answer.judge((kept.min(), kept.max(), answer.right["decision"])).status == "correct"


@pytest.mark.parametrize("student", ["", "a", "b", "c"])
def test_a_simulation_finds_the_bias_that_the_formula_gives(student):
    task = EXERCISES["case-error-bias"]
    noisy = task.data.of(student)
    model, sigma = noisy["mean"], np.sqrt(np.log1p(noisy["cv"] ** 2))
    system = model * np.random.default_rng(1).lognormal(-(sigma**2) / 2, sigma, 1_000_000)
    scores = 100 * np.mean(1 - model / system), 100 * (1 - model / system.mean()), stats.hmean(system)
    assert task.answer(student).judge(scores).status == "correct"


@pytest.mark.parametrize(
    ("id", "answer"), [("case-error", 8.6), ("case-verdict", (16.9, "more")), ("case-periods-needed", 97)]
)
def test_a_task_on_the_biased_measure_is_retired_and_warns_of_it(id, answer):
    feedback = check(id, answer)
    assert EXERCISES[id].is_retired
    assert feedback.correct
    assert "biased" in feedback.message
