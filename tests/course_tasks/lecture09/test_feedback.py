"""Lecture 09's tasks name the mistakes that students make, and count a mistake once when later answers follow from it."""

import numpy as np
import pytest
from scipy import stats

from course_lib import check, given
from course_lib.stats import frequency_moments
from course_tasks.lecture09.fitting import OF_COUNTS, UNWEIGHTED
from course_tasks.lecture09.goodness_of_fit import TOTALS

ORDERS, REPAIRS = given("input-orders"), given("input-repairs")
TENS = np.log10(REPAIRS)


def faults(id, answer):
    """The lines of feedback, less the offer of a hint."""
    feedback = check(id, answer)
    assert not feedback.correct
    return feedback.message.splitlines()[:-1]


def test_one_class_too_many_is_one_fault():
    assert faults("input-equal-classes", (9, 0.7538, 7)) == [
        "classes: With that many, each class expects fewer than 5.",
        "What you give for first cut, df follows from that.",
    ]


def test_logarithms_to_base_ten_are_one_fault():
    mu, sigma = TENS.mean(), TENS.std(ddof=1)
    assert faults("input-lognormal", (mu, sigma, np.exp(mu + sigma**2 / 2))) == [
        "mu, sigma: Use natural logarithms, not base 10.",
        "What you give for mean follows from that.",
    ]


@pytest.mark.parametrize(
    ("id", "answer", "said"),
    [
        ("input-equal-classes", (9, 0.7538, 8), "df: "),
        ("input-classes", (18.75, 189.7), "lecture's classes"),
        ("input-variance-function", lambda x, f: frequency_moments(x, f)[1], "does the task for you"),
        ("input-qq-function", lambda n, m: -m * np.log(1 - np.arange(1, n + 1) / (n + 1)), "convention"),
        ("input-lognormal", (2.07, 0.533, REPAIRS.mean()), "sample's mean"),
        ("input-newton", (1, 0.794, 94.96), "That is the start"),
        ("input-chi-square", (stats.chi2.sf(7.245, 2), 2, "reject"), "p-value"),
        ("input-ks", (0.067, 0.229), "above, below: That is the other distance"),
        ("input-ks", (0.229 - 1 / 7, 0.0667 + 1 / 7), "j starts at 0"),
        ("input-thinning-function", lambda t, r, peak, u: np.where(u < r / peak)[0], "positions"),
    ],
)
def test_a_mistake_is_named(id, answer, said):
    assert said in "\n".join(faults(id, answer))


@pytest.mark.parametrize(
    ("id", "answer", "cause"),
    [
        ("input-frequency", (ORDERS["orders"].mean(), ORDERS["orders"].var()), UNWEIGHTED),
        ("input-frequency", (ORDERS["count"].mean(), ORDERS["count"].var()), OF_COUNTS),
        ("input-chi-square", (7.245, 4, "reject"), TOTALS),
    ],
)
def test_a_mistake_is_the_only_cause(id, answer, cause):
    assert check(id, answer).causes == (cause,)


def test_other_right_methods_and_wordings_pass():
    assert check("input-variance-function", lambda x, f: np.cov(x, fweights=f)).correct
    assert check("input-families", ("binom", "Erlang", "triang", "weibull_min", "negative-binomial")).correct
