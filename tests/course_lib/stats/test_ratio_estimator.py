"""The ratio estimator, against other ways to find the same figures."""

import numpy as np
import pytest

from course_lib.stats import confidence_interval
from course_lib.stats.ratio_estimator import estimate_relative_error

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
        low, high = confidence_interval(estimate_relative_error(system, model).pseudo_values)
        covered.append(low < 50 < high)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.02)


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
