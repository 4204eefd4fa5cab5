"""The acceptance rules of lecture 10's data sets. DO NOT EDIT."""

import math

import numpy as np
from scipy import stats

from course_lib.checking.acceptance import keeps_apart
from course_lib.stats import confidence_interval, prediction_interval, replications_for


def _half_width(sample: np.ndarray, alpha: float) -> float:
    return confidence_interval(sample, alpha)[1] - sample.mean()


def _half_width_is_apart(sample: np.ndarray, alpha: float, other: float) -> bool:
    n, error, right = len(sample), stats.sem(sample), _half_width(sample, alpha)
    mistaken = [
        stats.norm.isf(alpha / 2) * error,
        stats.t.isf(alpha, n - 1) * error,
        stats.t.isf(alpha / 2, n) * error,
        right * math.sqrt(1 - 1 / n),
        2 * right,
        right * math.sqrt(n),
        other,
    ]
    return keeps_apart(right, mistaken, 0.005 * right)


def _prediction_is_apart(waits: np.ndarray) -> bool:
    n, mean, (low, high) = len(waits), waits.mean(), prediction_interval(waits)
    reach, t = high - mean, stats.t.isf(0.025, n - 1)
    mistaken = [
        confidence_interval(waits)[1],
        mean + t * waits.std(ddof=1),
        mean + reach * stats.norm.isf(0.025) / t,
        mean + reach * math.sqrt(1 - 1 / n),
        low,
        reach,
    ]
    return keeps_apart(high, mistaken, 0.06)


def _first_guess_and_total(sd: float) -> tuple[int, int]:
    return math.ceil((stats.norm.isf(0.025) * sd) ** 2), replications_for(sd, 1)


def output_clinic(waits: np.ndarray) -> bool:
    n, s = len(waits), waits.std(ddof=1)
    return (
        # output-standard-error
        keeps_apart(s / math.sqrt(n), [s, s / n, waits.std() / math.sqrt(n), s**2 / n])
        # output-half-width
        and _half_width_is_apart(waits, 0.1, _half_width(waits, 0.05))
        # output-prediction
        and _prediction_is_apart(waits)
        # output-replications
        and all(_first_guess_and_total(s * nudge) == _first_guess_and_total(s) for nudge in (0.999, 1.001))
    )


def output_batches(means: np.ndarray) -> bool:
    # output-theory-check
    by_cars = stats.t.isf(0.025, 19_999) * means.std(ddof=1) / math.sqrt(20_000)
    half_widths_from_theory = abs(means.mean() - 2.679) / _half_width(means, 0.05)
    return _half_width_is_apart(means, 0.05, by_cars) and abs(half_widths_from_theory - 1) > 0.15
