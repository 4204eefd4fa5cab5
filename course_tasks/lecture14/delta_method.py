"""Answers in the form that released notebooks ask for: an estimate and the delta method's half-width."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from course_lib.checking import Function
from course_tasks.lecture14.protocol import shortfall
from course_tasks.shared.t_method import REVERSED, RIGHT, USED_Z

MEAN_OF_RATIOS = "That averages each period's own percentage, which is biased. Average first, then divide."
MEAN_TAKEN_AS_KNOWN = (
    "The half-width treats the first mean as known. "
    "Use the standard deviation of difference - error * system."
)


def error_function() -> Function:
    """`relative_error`, returning the error and a half-width."""

    def right(system: np.ndarray, model: np.ndarray) -> tuple[float, float]:
        return shortfall(pd.Series(system), pd.Series(model))

    def scaled(factor: Callable[[int], float]) -> Callable[..., tuple[float, float]]:
        """The right error, with a half-width that is out by a factor that depends on the number of periods."""

        def mistaken(system: np.ndarray, model: np.ndarray) -> tuple[float, float]:
            error, half_width = right(system, model)
            return error, half_width * factor(len(system))

        return mistaken

    def t(n: int) -> float:
        return RIGHT.critical(0.05, n - 1)

    def of_ratios(system: np.ndarray, model: np.ndarray) -> tuple[float, float]:
        ratios = 100 * (system - model) / system
        return ratios.mean(), RIGHT.half_width(ratios)

    mistakes = {
        USED_Z: scaled(lambda n: RIGHT.critical(0.05, np.inf) / t(n)),
        "Use `ddof=1` in the standard deviation. NumPy divides by n unless you say so.": scaled(
            lambda n: np.sqrt((n - 1) / n)
        ),
        "Use the 0.975 quantile of t. A 95% interval leaves 2.5% in each tail.": scaled(
            lambda n: RIGHT.critical(0.1, n - 1) / t(n)
        ),
        "Use n - 1 degrees of freedom, not n.": scaled(lambda n: t(n + 1) / t(n)),
        "Multiply the standard error by the critical value of t.": scaled(lambda n: 1 / t(n)),
        "Divide the standard deviation by the root of n.": scaled(np.sqrt),
        "Give the half-width in per cent too. Yours is a fraction.": scaled(lambda n: 0.01),
        MEAN_OF_RATIOS: of_ratios,
        REVERSED: lambda system, model: (-right(system, model)[0], right(system, model)[1]),
        MEAN_TAKEN_AS_KNOWN: lambda system, model: (
            right(system, model)[0],
            100 * RIGHT.half_width(system, model) / system.mean(),
        ),
    }
    cases = [
        (np.array([20.0, 40, 90]), np.array([18.0, 30, 48])),
        (np.array([31.0, 55, 42, 78, 36]), np.array([35.0, 52, 47, 90, 36])),
    ]
    return Function(right, cases, mistakes, tolerance=1e-3, returns=("the error", "the half-width"))
