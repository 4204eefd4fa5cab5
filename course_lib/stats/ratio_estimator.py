"""A model's relative error as a ratio of totals, with its standard error: the ratio estimator."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from course_lib import _checks as checks


@dataclass(frozen=True)
class RelativeError:
    """What `estimate_relative_error` returns. Everything is in per cent of the system's mean.

    value: the estimate.
    pseudo_values: one number for each period. Their mean is `value` and the standard error of their mean is
        `standard_error`, so any confidence interval for their mean is an interval for the relative error.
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
    system = checks.sample(system, "system", at_least=1)
    model = checks.sample(model, "model", at_least=1)
    if len(system) != len(model):
        raise ValueError(f"system has {len(system)} values but model has {len(model)}. They must be paired.")
    if system.mean() <= 0:
        raise ValueError(f"A relative error needs a system mean above 0, but it is {system.mean():g}.")

    difference = system - model
    ratio = difference.mean() / system.mean()
    residuals = difference - ratio * system
    return RelativeError(float(100 * ratio), 100 * (ratio + residuals / system.mean()))
