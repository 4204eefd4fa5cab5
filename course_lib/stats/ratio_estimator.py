"""A model's relative error as a ratio of totals, with Fieller's confidence interval."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from course_lib import _checks as checks


@dataclass(frozen=True)
class RelativeError:
    """What `estimate_relative_error` returns. Everything is in per cent of the system's mean.

    value: the estimate.
    pseudo_values: one number for each period. Their mean is `value`, and the standard error of their mean is
        `standard_error`. Use them to plan a number of periods. For an interval, use `fieller_interval`.
    """

    value: float
    pseudo_values: np.ndarray

    @property
    def standard_error(self) -> float:
        """The standard error of `value`. It needs at least two periods."""
        if len(self.pseudo_values) < 2:
            raise ValueError("A standard error needs at least 2 periods, but there is only 1.")
        return float(stats.sem(self.pseudo_values))


def estimate_relative_error(system: ArrayLike, model: ArrayLike) -> RelativeError:
    """The total of system - model, in per cent of the system's total.

    system, model: the response in each of some independent periods, in the same order and the same unit.

    Returns a `RelativeError`. Its `.value` is positive if the model's mean is too small. Its `.standard_error`
    comes from the delta method, which allows for the sampling error of the system's mean too.

    >>> error = estimate_relative_error(system=[20, 40], model=[18, 30])
    >>> round(error.value, 1), round(error.standard_error, 2)
    (20.0, 6.67)
    """
    system, model = _paired(system, model, at_least=1)
    difference = system - model
    ratio = difference.mean() / system.mean()
    residuals = difference - ratio * system
    return RelativeError(float(100 * ratio), 100 * (ratio + residuals / system.mean()))


def fieller_interval(system: ArrayLike, model: ArrayLike, alpha: float = 0.05) -> tuple[float, float]:
    """Fieller's confidence interval for the relative error, mean(system - model) / mean(system).

    If the true relative error is e, then (system - model) - e * system has mean 0. The interval contains
    every e for which a t test does not reject that.

    system, model: the response in each of two or more independent periods, in the same order and unit.
    alpha: the significance level; 0.05 gives a 95% interval.

    Returns (low, high) in per cent. The estimate is not in the middle. The result is (-inf, inf) if the
    t interval for the system's mean contains 0, because the divisor could then be as small as you like.

    >>> low, high = fieller_interval(system=[31, 55, 42, 78, 36], model=[30, 48, 39, 62, 35])
    >>> round(low, 1), round(high, 1)
    (-8.9, 18.8)
    """
    system, model = _paired(system, model, at_least=2)
    if not 0 < checks.number(alpha, "alpha") < 1:
        raise ValueError(f"alpha must be between 0 and 1, but it is {alpha:g}.")
    n, difference = len(system), system - model
    k = stats.t.isf(alpha / 2, n - 1) ** 2 / n

    # The t test does not reject e when a e² - 2 b e + c <= 0, so the ends are the roots of this quadratic.
    a = system.mean() ** 2 - k * system.var(ddof=1)
    b = system.mean() * difference.mean() - k * np.cov(system, difference)[0, 1]
    c = difference.mean() ** 2 - k * difference.var(ddof=1)
    if a <= 0:
        return -np.inf, np.inf
    root = np.sqrt(max(b**2 - a * c, 0))  # rounding can take an exact 0 below 0
    return float(100 * (b - root) / a), float(100 * (b + root) / a)


def _paired(system: ArrayLike, model: ArrayLike, at_least: int) -> tuple[np.ndarray, np.ndarray]:
    system = checks.sample(system, "system", at_least=at_least)
    model = checks.sample(model, "model", at_least=at_least)
    if len(system) != len(model):
        raise ValueError(f"system has {len(system)} values but model has {len(model)}. They must be paired.")
    if system.mean() <= 0:
        raise ValueError(f"A relative error needs a system mean above 0, but it is {system.mean():g}.")
    return system, model
