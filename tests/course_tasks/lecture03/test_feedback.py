"""What lecture 03's tasks say to the answers that students give."""

import numpy as np
import pytest
from scipy import stats

from course_lib import check, given
from course_lib.checking import EXERCISES
from course_lib.data import air_conditioning
from course_lib.stats import autocorrelation, ks_test
from course_tasks.lecture03.goodness_of_fit import PLAIN_P


def test_a_boolean_answers_yes_or_no():
    assert check("pool-branches", (False, True, False)).correct
    assert check("pool-spread", (0.387, 2.17e-5, False)).correct


def test_the_right_verdict_needs_its_evidence():
    assert not check("pool-spread", (0.5, 0.01, "no")).correct
    assert not check("fit-bootstrap", (0.2, 0.3, "do not reject")).correct


def test_a_short_bootstrap_passes_and_a_guess_does_not():
    aircraft = EXERCISES["fit-aircraft"].answer()
    for seed in range(40):
        result = ks_test(air_conditioning()[0], "exponential", seed=seed, resamples=199)
        p = result if result.p_value == 0.5 else result.p_value
        assert aircraft.judge((p, "reject")).status == "correct"
    assert "guess" in aircraft.judge((0.5, "reject")).message


@pytest.mark.parametrize("student", ["", "ada", "grace"])
def test_any_seed_passes_and_the_plain_p_value_is_named(student):
    task = EXERCISES["fit-bootstrap"]
    hours, answer = task.data.of(student), task.answer(student)
    for seed in range(20):
        result = ks_test(hours, "exponential", seed=seed, resamples=199)
        assert answer.judge((result.statistic, result.p_value, answer.right["decision"])).status == "correct"
    plain = stats.kstest(hours, "expon", args=(0, hours.mean()))
    assert PLAIN_P in answer.judge((plain.statistic, plain.pvalue, "do not reject")).causes


def test_the_mixture_agrees_with_a_simulation():
    gaps = np.random.default_rng(1).exponential([30, 170], (500_000, 2))
    assert check("pool-mixture", (np.mean(gaps > 70), np.mean(gaps[gaps > 70] > 140))).correct
    assert "no memory" in check("pool-mixture", (0.380, 0.380)).message
    assert "average mean" in check("pool-mixture", (np.exp(-0.7), np.exp(-0.7))).message


def test_some_clerks_have_dependence_left_and_some_do_not():
    verdicts = {EXERCISES["independence-clerks"].answer(f"s{i}").right["dependence left"] for i in range(8)}
    assert verdicts == {"yes", "no"}


def test_subtracting_one_mean_is_named():
    times = given("two-clerks")
    answer = (autocorrelation(times, 1), autocorrelation(times - times.mean(), 1), "yes")
    assert "changes nothing" in check("independence-clerks", answer).message


def test_the_forbidden_helpers_are_refused():
    assert (
        "does the task" in check("autocorrelation-function", lambda x, j: autocorrelation(x, j)[-1]).message
    )
    assert (
        "does the task"
        in check("fit-distance-function", lambda x, top: stats.kstest(x / top, "uniform")[0]).message
    )


def test_our_distance_is_scipys():
    answer = EXERCISES["fit-distance-function"].answer()
    for x, top in answer.cases:
        assert answer.right(x, top) == pytest.approx(stats.kstest(x / top, "uniform").statistic)


def test_the_loan_distances_are_scipys_and_the_count_needs_them():
    loans = given("loan-times")
    logs = np.log(loans)
    distances = (
        stats.kstest(loans, stats.expon(scale=loans.mean()).cdf).statistic,
        stats.kstest(loans, stats.norm(loans.mean(), loans.std(ddof=1)).cdf).statistic,
        stats.kstest(logs, stats.norm(logs.mean(), logs.std(ddof=1)).cdf).statistic,
    )
    assert check("fit-loan-distances", (*distances, 2)).correct
    assert not check("fit-loan-distances", (*distances, 1)).correct
    assert not check("fit-loan-distances", (0.5, 0.5, 0.5, 2)).correct
