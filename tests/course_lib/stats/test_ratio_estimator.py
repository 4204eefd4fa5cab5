"""The ratio estimator, against other ways to find the same figures."""

import numpy as np
import pytest
from scipy import stats

from course_lib.stats.ratio_estimator import estimate_relative_error, fieller_interval

SYSTEM = np.array([31.0, 55, 42, 78, 36, 120])
MODEL = np.array([35.0, 52, 37, 60, 36, 85])


def test_the_estimate_is_a_ratio_of_totals():
    error = estimate_relative_error(SYSTEM, MODEL)
    assert error.value == pytest.approx(100 * (362 - 305) / 362)
    assert error.pseudo_values.mean() == pytest.approx(error.value)


def test_the_standard_error_agrees_with_the_covariance_matrix():
    gradient = np.array([MODEL.mean() / SYSTEM.mean() ** 2, -1 / SYSTEM.mean()])  # of 1 - model / system
    variance = gradient @ np.cov(SYSTEM, MODEL) @ gradient / len(SYSTEM)
    assert estimate_relative_error(SYSTEM, MODEL).standard_error == pytest.approx(100 * np.sqrt(variance))


def test_the_interval_has_its_nominal_coverage():
    # The true error is 50%. It is large, so that taking the system's mean as known would cover too often.
    rng, covered = np.random.default_rng(1), []
    for _ in range(2000):
        system = rng.normal(50, 10, 30)
        model = 0.5 * system + rng.normal(0, 3, 30)
        low, high = fieller_interval(system, model)
        covered.append(low < 50 < high)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.02)


@pytest.mark.parametrize("alpha", [0.02, 0.05, 0.2])
def test_each_end_is_the_error_that_scipys_t_test_only_just_rejects(alpha):
    low, high = fieller_interval(SYSTEM, MODEL, alpha)
    assert low < estimate_relative_error(SYSTEM, MODEL).value < high
    for end in (low, high):
        assert stats.ttest_rel((1 - end / 100) * SYSTEM, MODEL).pvalue == pytest.approx(alpha)


def test_the_interval_is_unbounded_exactly_when_the_systems_mean_could_be_zero():
    p_value = stats.ttest_1samp(SYSTEM, 0).pvalue
    assert fieller_interval(SYSTEM, MODEL, 0.99 * p_value) == (-np.inf, np.inf)
    assert np.isfinite(fieller_interval(SYSTEM, MODEL, 1.01 * p_value)).all()


def test_the_same_percentage_in_every_period_gives_a_point():
    assert fieller_interval(SYSTEM, 0.7 * SYSTEM) == pytest.approx((30, 30))


def test_an_interval_needs_two_periods_and_a_possible_alpha():
    with pytest.raises(ValueError, match="at least 2"):
        fieller_interval([40], [50])
    with pytest.raises(ValueError, match="alpha"):
        fieller_interval(SYSTEM, MODEL, 95)


def test_one_period_gives_an_estimate_but_no_standard_error():
    error = estimate_relative_error([40], [50])
    assert error.value == -25
    with pytest.raises(ValueError, match="at least 2 periods"):
        _ = error.standard_error


@pytest.mark.parametrize(
    ("system", "model", "cause"),
    [
        ([1, 2, 3], [1], "system has 3 values but model has 1"),
        ([0, 0], [1, 2], "system mean above 0"),
        ([1, 2], [1, np.nan], "model has a missing"),
    ],
)
def test_bad_input_is_named(system, model, cause):
    with pytest.raises(ValueError, match=cause):
        estimate_relative_error(system, model)
