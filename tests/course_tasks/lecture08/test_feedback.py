"""Lecture 08's tasks name the mistakes that students make, and ask for the evidence with a verdict."""

import numpy as np
import pytest
from scipy import stats

from course_lib import check, given
from course_lib.stats import bonferroni_intervals, hotelling_test, regression_test, welch_test
from course_tasks.lecture08 import independent_samples
from course_tasks.shared import t_method

X, Y = given("compare-clinic").values()
SYSTEM, MODEL = given("compare-warehouse").values()
ERRORS = (SYSTEM - MODEL).sem()
LOGS = np.log(given("compare-port"))
LOW, HIGH = stats.ttest_ind(X, Y, equal_var=False).confidence_interval(0.9)
ENDLESS = 2.015 * stats.sem(X)  # t from a table, for 5 degrees of freedom


def half_widths(**options):
    table = bonferroni_intervals(SYSTEM, MODEL, **options)
    return (table["high"] - table["low"]) / 2


def t_squared_as_a_matrix(differences):
    mean = differences.mean(axis=0, keepdims=True)
    return len(differences) * mean @ np.linalg.inv(np.cov(differences.T)) @ mean.T


@pytest.mark.parametrize(
    ("id", "answer"),
    [
        ("compare-hotelling-function", t_squared_as_a_matrix),
        ("compare-welch-df", welch_test(X, Y)),
        ("compare-welch-limits", (HIGH, ENDLESS, "more")),
        ("compare-bonferroni-intervals", (*(2.933 * ERRORS).round(3), 1)),
        ("compare-regression-f", regression_test(LOGS["system"], LOGS["model"])),
        ("compare-method", ("differences on sums", "spectral intervals", "Welch's interval", "Bootstrap")),
        ("compare-method", ("regression", "spectral_rank_test", "welch", "replay_test")),
    ],
)
def test_a_right_answer_passes(id, answer):
    assert check(id, answer).correct


@pytest.mark.parametrize(
    ("id", "answer", "said"),
    [
        (
            "compare-spectral-interval",
            (-0.0381, 2.3414),
            "low, high: That uses alpha / 15",
        ),
        ("compare-hotelling-function", lambda d: hotelling_test(d, 0 * d, paired=True).statistic, "for you"),
        ("compare-welch-df", 5, "system's sample alone"),
        ("compare-welch-limits", (LOW, ENDLESS, "more"), "nearer to zero"),
        ("compare-welch-limits", (HIGH, 0, "more"), "recorded days remains"),
        ("compare-welch-limits", (HIGH, ENDLESS, "accept"), "both ends"),
        ("compare-bonferroni-critical", 1.833, "one interval and one tail"),
        ("compare-bonferroni-critical", 2.262, "for one interval. Share alpha"),
        ("compare-bonferroni-intervals", (*3.5 * ERRORS, 1), "packing, delay follows from that"),
        ("compare-bonferroni-intervals", (*half_widths(paired=True), 2), "exclude zero"),
        ("compare-regression-slope", 0.6 / 0.75**2, "R squared"),
        (
            "compare-bootstrap-function",
            lambda gap, gaps: (1 + sum(gaps >= abs(gap))) / (1 + len(gaps)),
            "below",
        ),
    ],
)
def test_a_mistake_is_named(id, answer, said):
    feedback = check(id, answer)
    assert not feedback.correct
    assert said in feedback.message


@pytest.mark.parametrize(
    ("id", "answer", "cause"),
    [
        ("compare-welch-interval", (LOW, HIGH), independent_samples.AN_END),
        ("compare-welch-limits", (HIGH, 1.645 * stats.sem(X), "more"), t_method.USED_Z),
        ("compare-bonferroni-critical", 2.394, t_method.USED_Z),
        ("compare-bonferroni-intervals", (*2.262 * ERRORS, 2), independent_samples.SINGLE_INTERVAL),
        ("compare-bonferroni-intervals", (*half_widths(), 0), t_method.UNPAIRED),
    ],
)
def test_a_mistake_has_one_cause(id, answer, cause):
    assert check(id, answer).causes == (cause,)


def test_a_verdict_without_its_evidence_learns_nothing():
    assert len({check("compare-bonferroni-intervals", (9, 9, 9, guess)).message for guess in range(4)}) == 1
