"""What lecture 04's tasks say to the answers that students give."""

import numpy as np
import pytest
from scipy import stats

from course_lib import check, given
from course_lib.checking import EXERCISES
from course_lib.checking.choices import NOT_ACCEPT
from course_lib.stats import power, rank_test, sample_size, t_test
from course_tasks.lecture04.hypothesis_tests import OBSERVED_ERROR
from course_tasks.shared import t_method

JOBS, DELAYS = given("jobshop-wip"), given("bank-delays")


def test_a_decision_may_be_given_as_the_test_gives_it():
    result = t_test(JOBS, 22.5)
    for answer in ("Reject H0", result.reject, result):
        assert check("jobshop-wip-decision", answer).correct
    assert NOT_ACCEPT in check("jobshop-wip-decision", "accept").message


@pytest.mark.parametrize(
    ("id", "answer", "cause"),
    [
        ("jobshop-wip-n", 5, t_method.RAW_DELTA),
        ("jobshop-wip-n", sample_size(2 / JOBS.var(ddof=1), 0.8), t_method.VARIANCE),
        ("jobshop-wip-power", power((22.5 - JOBS.mean()) / JOBS.std(ddof=1), 7), OBSERVED_ERROR),
        ("jobshop-wip-power", power(2 / JOBS.std(), 7), t_method.DDOF),
        ("jobshop-flow-decision", (stats.t.ppf(0.99, 6), "do not reject"), t_method.ONE_TAIL),
        (
            "interval-function",
            lambda x, alpha: stats.norm.interval(1 - alpha, x.mean(), stats.sem(x)),
            t_method.USED_Z,
        ),
    ],
)
def test_a_known_mistake_is_the_cause(id, answer, cause):
    assert cause in check(id, answer).causes


@pytest.mark.parametrize(
    ("id", "answer", "words"),
    [
        ("jobshop-wip-t", t_test(JOBS, 4).statistic, "other part"),
        ("jobshop-wip-power", power(2 / JOBS.std(ddof=1), 6), "degrees of freedom"),
        ("jobshop-flow-decision", (0.913, "do not reject"), "That is the statistic"),
        ("jobshop-wip-power", stats.norm.sf(1.96 - 2 / stats.sem(JOBS)), "noncentral t"),
        ("bank-one-sided-p", 1 - stats.ttest_1samp(DELAYS, 4.3, alternative="less").pvalue, "other tail"),
        ("bank-one-sided-p", 0.0068, "halved it again"),
        ("interval-function", lambda x, alpha: t_test(x, 0, alpha).interval, "does the task"),
        ("one-day-rank", (3, 4 / 141, "reject"), "one tail"),
        ("one-day-t-test", (0.05, "B"), "new day"),
        ("one-day-t-test", (0.6, "C"), "worse"),
    ],
)
def test_a_mistake_is_named(id, answer, words):
    feedback = check(id, answer)
    assert not feedback.correct
    assert words in feedback.message


def test_a_miscount_carried_through_is_one_fault():
    day = given("one-day")
    count = np.sum(day["runs"] < day["day"])
    message = check("one-day-rank", (count, 2 * (1 + count) / 141, "reject")).message
    assert "ties" in message and "for p follows" in message


@pytest.mark.parametrize("student", ["", "ada", "grace", "alan"])
def test_the_rank_is_the_lectures(student):
    task = EXERCISES["one-day-rank"]
    data = task.data.of(student)
    assert task.answer(student).right["p"] == pytest.approx(rank_test(data["day"], data["runs"]).p_value)


@pytest.mark.parametrize("student", ["", "ada", "grace"])
def test_a_simulated_rate_of_false_alarms_passes(student):
    task, rng = EXERCISES["one-day-t-test"], np.random.default_rng(2)
    study = task.data.of(student)
    runs, days = rng.normal(4, 2, (study["runs"], 10_000)), rng.normal(4, 2, 10_000)
    rate = np.mean(stats.ttest_1samp(runs - days, 0).pvalue <= study["alpha"])
    assert task.answer(student).judge((rate, "B")).status == "correct"
