"""The project's measure of error: the relative error with Fieller's interval."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from course_lib.checking import Function, exercise
from course_lib.checking.guard import StudentError, call_guarded
from course_lib.checking.verdicts import Verdict
from course_lib.stats import confidence_interval
from course_lib.stats.ratio_estimator import fieller_interval
from course_tasks.lecture14 import delta_method
from course_tasks.lecture14.protocol import relative_error
from course_tasks.shared.t_method import DDOF, REVERSED, USED_Z

CASES = [
    (np.array([40.0, 50, 60]), np.array([38.0, 44, 51])),
    (np.array([31.0, 55, 42, 78, 36]), np.array([35.0, 52, 47, 90, 36])),
    (np.array([20.0, 40, 90]), np.array([18.0, 30, 48])),  # unbounded
]
WRONG_COVARIANCE = (
    "The covariance in b is that of the system and the differences. Yours uses the model's column."
)
NOT_COVARIANCE = (
    "`np.cov` returns a matrix. The covariance is at `[0, 1]`; the entry at `[0, 0]` is a variance."
)


class ErrorFunction(Function):
    """A function that returns two numbers comes from a released notebook, and is judged as it asked."""

    def judge(self, answer: Any) -> Verdict:
        try:
            returned = (
                call_guarded(answer, *(column.copy() for column in CASES[0])) if callable(answer) else ()
            )
        except StudentError:
            returned = ()
        if isinstance(returned, tuple | list | np.ndarray) and np.size(returned) == 2:
            return delta_method.error_function().judge(answer)
        return super().judge(answer)


def _with_critical_value(critical: Callable[[int], float]) -> Callable[..., tuple[float, ...]]:
    """The right function, except that it uses critical(n) in place of t."""

    def mistaken(system: np.ndarray, model: np.ndarray) -> tuple[float, ...]:
        n = len(system)
        alpha = 2 * stats.t.sf(critical(n), n - 1)
        return relative_error(system, model)[0], *fieller_interval(system, model, alpha)

    return mistaken


def _with_wrong_moment(system: np.ndarray, model: np.ndarray, fault: str) -> tuple[float, ...]:
    """Fieller's formula as the task gives it, with a mistake in the variances or the covariance."""
    n, difference = len(system), system - model
    ddof = 0 if fault == DDOF else 1
    other = {WRONG_COVARIANCE: model, NOT_COVARIANCE: system}.get(fault, difference)
    k = stats.t.ppf(0.975, n - 1) ** 2 / n
    a = system.mean() ** 2 - k * system.var(ddof=ddof)
    b = system.mean() * difference.mean() - k * np.cov(system, other)[0, 1]
    c = difference.mean() ** 2 - k * difference.var(ddof=ddof)
    error = relative_error(system, model)[0]
    if a <= 0:
        return error, -np.inf, np.inf
    root = np.sqrt(max(b**2 - a * c, 0))
    return error, 100 * (b - root) / a, 100 * (b + root) / a


def _mean_of_ratios(system: np.ndarray, model: np.ndarray) -> tuple[float, ...]:
    return 100 * np.mean(1 - model / system), *fieller_interval(system, model)


def _mean_taken_as_known(system: np.ndarray, model: np.ndarray) -> tuple[float, ...]:
    return relative_error(system, model)[0], *confidence_interval(100 * (system - model) / system.mean())


@exercise(
    "project-error",
    "The relative error and its interval",
    [
        "The error is the mean difference divided by the system's mean. Then calculate k, a, b and c in turn.",
        "Use `ddof=1` in each variance. The covariance is `np.cov(system, difference)[0, 1]`.",
    ],
    shows="You will use this function twice: for a model's error, and later for what the gate saves.",
)
def error_function() -> Function:
    def t(n: int) -> float:
        return stats.t.ppf(0.975, n - 1)

    mistakes = {
        USED_Z: _with_critical_value(lambda n: stats.norm.ppf(0.975)),
        "Use the 0.975 quantile of t. A 95% interval leaves 2.5% in each tail.": _with_critical_value(
            lambda n: stats.t.ppf(0.95, n - 1)
        ),
        "Use n - 1 degrees of freedom, not n.": _with_critical_value(lambda n: t(n + 1)),
        "Square the critical value of t when you calculate k.": _with_critical_value(lambda n: np.sqrt(t(n))),
        "That divides the paired t interval by the system's mean, as if it were known.": _mean_taken_as_known,
        delta_method.MEAN_OF_RATIOS: _mean_of_ratios,
        REVERSED: lambda system, model: tuple(-np.array(relative_error(system, model))[[0, 2, 1]]),
    }
    for fault in (DDOF, WRONG_COVARIANCE, NOT_COVARIANCE):
        mistakes[fault] = partial(_with_wrong_moment, fault=fault)
    returns = ("the error", "the lower end of the interval", "the upper end of the interval")
    return ErrorFunction(relative_error, CASES, mistakes, tolerance=1e-3, returns=returns)
