"""Further comparisons: independent samples, and several responses. All the data are made up."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import stats

from course_lib.checking import Choice, DataSet, Dice, Function, Number, Parts, exercise
from course_lib.stats import bonferroni_intervals, welch_test
from course_lib.stats.interval_rule import interval_decision
from course_tasks.frozen import lecture08 as frozen
from course_tasks.shared import t_method

Samples = dict[str, np.ndarray]
Tables = dict[str, pd.DataFrame]


def _clinic(dice: Dice) -> Samples:
    return {"system": dice.normal(dice.uniform(15, 22), 3.5, 6, 1), "model": dice.normal(14, 2, 12, 1)}


def _warehouse(dice: Dice) -> Tables:
    means = {"picking": 14, "packing": 8, "delay": 25}
    system = pd.DataFrame({name: dice.normal(mean, mean / 7, 10, 1) for name, mean in means.items()})
    errors = pd.DataFrame({name: dice.normal(dice.uniform(-0.7, 0.7), 0.5, 10, 1) for name in means})
    return {"system": system, "model": (system - errors).round(1)}


_DAYS = pd.DataFrame(
    {
        "picking": [12.1, 15.8, 13.4, 17.0, 11.2, 14.6, 16.3, 12.9, 13.8, 15.1],
        "packing": [7.4, 9.1, 6.8, 9.9, 6.5, 8.3, 8.8, 7.0, 8.1, 9.4],
        "delay": [21.5, 29.0, 23.2, 31.4, 19.8, 26.1, 27.7, 22.4, 24.9, 28.3],
    }
)
_ERRORS = [
    [0.9, 0.4, 1.2, 0.7, -0.1, 1.0, 0.6, 1.4, 0.3, 0.8],
    [0.6, -0.2, 0.9, 0.3, -0.3, 0.8, 0.1, 0.7, 0.0, 0.6],
    [-0.8, 1.1, 0.4, -1.5, 0.2, 0.9, -0.6, -1.2, 0.7, -0.3],
]
CLINIC = DataSet(
    "compare-clinic",
    {
        "system": np.array([18.2, 23.5, 15.1, 20.8, 16.4, 21.9]),
        "model": np.array([13.1, 15.9, 12.4, 16.8, 14.2, 11.5, 15.0, 13.7, 17.3, 12.9, 14.8, 13.4]),
    },
    _clinic,
    accept=frozen.compare_clinic,
)
WAREHOUSE = DataSet(
    "compare-warehouse",
    {"system": _DAYS, "model": (_DAYS - np.transpose(_ERRORS)).round(1)},
    _warehouse,
    accept=frozen.compare_warehouse,
)


@exercise(
    "compare-observations",
    "What is an observation?",
    [
        "Welch's interval needs values that are independent of each other.",
        "Does one patient's delay tell you about the next one's? Does one day's average?",
    ],
    shows="Each day or run gives one independent number, however many patients it holds. Both sides' means "
    "are estimates, and Welch's interval allows for both.",
)
def observations() -> Choice:
    return Choice(
        "B",
        {
            "A": "Delays within a day are autocorrelated, so the interval would be far too narrow.",
            "C": "One day is a sample of one, however many patients it has.",
            "D": "A mean of six days is not known exactly. That would ignore the system's sampling error.",
        },
    )


def _welch_df(vx: float, vy: float, fx: int, fy: int) -> float:
    return (vx + vy) ** 2 / (vx**2 / fx + vy**2 / fy)


@exercise(
    "compare-welch-df",
    "Welch's degrees of freedom",
    [
        "Start with the variance of each mean: `x.var(ddof=1) / len(x)`.",
        "Square their sum. Divide by the sum of each one's square divided by its own sample size minus 1.",
    ],
    CLINIC,
    shows="Welch's degrees of freedom lie between the smaller sample's n - 1 and m + n - 2. They depend "
    "most on the sample whose mean is less certain.",
)
def welch_df(clinic: Samples) -> Number:
    x, y = clinic["system"], clinic["model"]
    m, n, sx, sy = len(x), len(y), x.var(ddof=1), y.var(ddof=1)
    right, vx, vy = welch_test(x, y).df, sx / m, sy / n
    mistakes = {
        "That is m + n - 2, which assumes equal variances.": m + n - 2,
        "Divide each variance by its sample size first.": _welch_df(sx, sy, m - 1, n - 1),
        "Your variances divide by n. Use `ddof=1`.": _welch_df(x.var() / m, y.var() / n, m - 1, n - 1),
        "The denominator divides by m - 1 and n - 1, not m and n.": _welch_df(vx, vy, m, n),
        "Tables need a whole number, but SciPy does not. Give it unrounded.": math.floor(right),
        "That is the system's sample alone. Welch's formula uses both.": m - 1,
        "That is the model's sample alone. Welch's formula uses both.": n - 1,
        "That counts the values as one sample. Use Welch's formula.": m + n - 1,
        "Each variance goes with its own sample's size minus 1. Yours are swapped.": _welch_df(
            vx, vy, n - 1, m - 1
        ),
        "The formula takes variances, not standard deviations.": _welch_df(
            sx**0.5 / m, sy**0.5 / n, m - 1, n - 1
        ),
        "The formula takes the variances of the means, not their standard errors.": (
            _welch_df(vx**0.5, vy**0.5, m - 1, n - 1)
        ),
        "Square the sum in the numerator.": right / (vx + vy),
        "Square each variance in the denominator.": (vx + vy) ** 2 / (vx / (m - 1) + vy / (n - 1)),
        "The numerator is the square of the sum, not the sum of the squares.": (
            right * (vx**2 + vy**2) / (vx + vy) ** 2
        ),
    }
    return Number(right, mistakes, tolerance=0.02, kind="positive")


AN_END = "That is an end of the interval. Give its centre and its half-width."


@exercise(
    "compare-welch-interval",
    "Welch's interval",
    [
        "The standard error is the square root of the sum of the two means' variances.",
        'Multiply it by `stats.t.ppf(0.95, nu)`. Answer as `{"difference": ..., "half-width": ...}`.',
    ],
    CLINIC,
    shows="The variances of independent means add, though the means are subtracted. So the interval needs "
    "neither pairs nor samples of one size.",
)
def welch_interval(clinic: Samples) -> Parts:
    x, y = clinic["system"], clinic["model"]
    test = welch_test(x, y, 0.1)
    error, half = test.standard_error, test.critical * test.standard_error

    def mistakes() -> dict[str, float]:
        shared = t_method.slips_of(lambda way: way.half_width(x, y, paired=False, alpha=0.1))
        shared.pop(t_method.DEGREES_LESS, None)  # too near the answer to be told from other small mistakes
        shared.pop(t_method.ALPHA_TWICE)  # the same value as the usual alpha, which is likelier
        shared["That is for 95%; this interval is 90%."] = shared.pop(t_method.USUAL_ALPHA)
        return shared | {
            "Use Welch's degrees of freedom, not m + n - 2.": stats.t.isf(0.05, len(x) + len(y) - 2) * error,
            "Add the variances of the means, not their standard errors.": (
                test.critical * (stats.sem(x) + stats.sem(y))
            ),
            "That is the whole width.": 2 * half,
            AN_END: test.estimate + half,
            "That is the standard error. Multiply it by the critical value.": error,
            "That is the critical value. Multiply it by the standard error.": test.critical,
            "Take the square root of the summed variances.": test.critical * error**2,
            "Do not round the degrees of freedom.": stats.t.isf(0.05, math.floor(test.df)) * error,
            "Use Welch's degrees of freedom, not the system's alone.": stats.t.isf(0.05, len(x) - 1) * error,
            "That leaves out the model's sampling error. Both means are estimates.": test.critical
            * stats.sem(x),
        }

    difference = Number(
        test.estimate,
        {
            "The sign is reversed. Take system - model.": -test.estimate,
            AN_END: test.estimate - half,
            "That is the t statistic. Give the difference of the means.": test.statistic,
            "Use every run. The samples need not be the same size.": x.mean() - y[: len(x)].mean(),
        },
        kind="signed",
    )
    return Parts({"difference": difference, "half-width": Number(half, mistakes, kind="deviation")})


def _decision(clinic: Samples, epsilon: float) -> Choice:
    low, high = welch_test(clinic["system"], clinic["model"], 0.1).interval
    why_not = {
        "accept": "Accept only if both ends of the interval are within the tolerance of zero.",
        "refine": "Refine only if the whole interval is beyond the tolerance.",
        "more": "More data are needed only if the interval lies across the edge of the tolerance.",
    }
    return Choice(interval_decision(low, high, 0, epsilon), why_not)


@exercise(
    "compare-welch-decision",
    "Is the clinic's model close enough?",
    [
        "Draw the interval, and a band from minus the tolerance to plus the tolerance.",
        "Is the interval inside the band, outside it, or across its edge?",
    ],
    CLINIC,
    shows="One interval can give different verdicts for different tolerances.",
    retired=True,
)
def welch_decision(clinic: Samples) -> Parts:
    tolerances = {"1 minute": 1, "4 minutes": 4, "10 minutes": 10}
    return Parts({name: _decision(clinic, epsilon) for name, epsilon in tolerances.items()})


@exercise(
    "compare-welch-limits",
    "What could more runs settle?",
    [
        "Accept when the whole interval is within the tolerance, so look at the end further from zero.",
        "With infinitely many runs the model's mean has no variance. That leaves a t interval on the recorded days alone.",
    ],
    CLINIC,
    shows="Runs remove only the model's sampling error. To narrow the interval beyond that limit, "
    "record more days.",
)
def welch_limits(clinic: Samples) -> Parts:
    x, y = clinic["system"], clinic["model"]
    test = welch_test(x, y, 0.1)
    half = test.critical * test.standard_error
    nearer, further = sorted(abs(end) for end in test.interval)

    def tolerance_mistakes() -> dict[str, float]:
        shared = t_method.slips_of(
            lambda way: abs(test.estimate) + way.half_width(x, y, paired=False, alpha=0.1)
        )
        shared.pop(t_method.ALPHA_TWICE)  # the same value as the usual alpha, which is likelier
        return shared | {
            "That is the half-width. The tolerance is measured from zero, not from the centre.": half,
            "That is the end nearer to zero. The whole interval must lie within the tolerance.": nearer,
            "That is the interval's centre. The whole interval must lie within the tolerance.": abs(
                test.estimate
            ),
            "That is the interval's width. The tolerance is measured from zero.": 2 * half,
        }

    def endless_mistakes() -> dict[str, float]:
        shared = t_method.slips_of(lambda way: way.half_width(x, alpha=0.1))
        shared.pop(t_method.ALPHA_TWICE)
        return shared | {
            "Runs remove only the model's sampling error. That of the recorded days remains.": 0.0,
            "That is the half-width from the runs made so far.": half,
            "The degrees of freedom change too, once only the recorded days are left.": test.critical
            * stats.sem(x),
            "That keeps the model's sampling error. More runs remove that, and leave the system's.": (
                t_method.RIGHT.half_width(y, alpha=0.1)
            ),
            "That is the standard error. Multiply it by the critical value.": stats.sem(x),
        }

    endless = t_method.RIGHT.half_width(x, alpha=0.1)
    return Parts(
        {
            "smallest tolerance": Number(further, tolerance_mistakes, kind="time", unit="minutes"),
            "endless half-width": Number(endless, endless_mistakes, kind="deviation"),
            "4 minutes": _decision(clinic, 4),
        }
    )


@exercise(
    "compare-bonferroni-critical",
    "Bonferroni's critical value",
    [
        "Share alpha among the three intervals, then between each one's two tails.",
        "Trace-driven runs give pairs, so the degrees of freedom are the number of days minus 1.",
    ],
    WAREHOUSE,
    shows="Each interval is wider than it would be alone. In return all three contain their true values with at least "
    "95% confidence, however the responses are related.",
)
def bonferroni_critical(warehouse: Tables) -> Number:
    n, k = warehouse["system"].shape

    def mistakes() -> dict[str, float]:
        shared = t_method.slips_of(lambda way: way.critical(0.05 / k, way.df_from(n)))
        shared["That is for one interval. Share alpha among all three."] = shared.pop(t_method.USUAL_ALPHA)
        shared["Each interval has two tails: halve its share of alpha."] = shared.pop(t_method.ONE_TAIL)
        return shared | {
            "The days are paired, so there are n differences, not 2n values.": stats.t.isf(
                0.025 / k, 2 * n - 2
            ),
            "That is for one interval and one tail. Share alpha among all the tails.": stats.t.isf(
                0.05, n - 1
            ),
            "The degrees of freedom come from the days, not from the responses.": stats.t.isf(
                0.025 / k, k - 1
            ),
            "Each interval has n - 1 degrees of freedom, however many there are.": stats.t.isf(
                0.025 / k, n - k
            ),
            "Share alpha among the responses, not among the days.": stats.t.isf(0.025 / n, n - 1),
            "That multiplies alpha by the number of intervals. Divide it.": stats.t.isf(0.025 * k, n - 1),
            "That is each interval's share of alpha. Give the value of t.": 0.05 / k,
        }

    return Number(stats.t.isf(0.025 / k, n - 1), mistakes, kind="positive")


@exercise(
    "compare-bonferroni-decision",
    "Which responses differ?",
    [
        "A response differs if its simultaneous interval excludes zero.",
        "Call `bonferroni_intervals`, and remember that these runs are trace-driven, so they are paired.",
    ],
    WAREHOUSE,
    shows="An interval that contains zero does not show agreement. Its ends show how large the error could be.",
    retired=True,
)
def bonferroni_decision(warehouse: Tables) -> Parts:
    system, model = warehouse["system"], warehouse["model"]
    why_not = {
        "differs": "This simultaneous interval contains zero. Did you share alpha among the three?",
        "not shown": "This interval excludes zero. Did you treat the days as pairs?",
    }
    parts = {}
    for name, row in bonferroni_intervals(system, model, paired=True).iterrows():
        parts[str(name)] = Choice("differs" if row["low"] * row["high"] > 0 else "not shown", why_not)
    return Parts(parts)


SINGLE_INTERVAL = "That is a single 95% interval. Share alpha among all three."


@exercise(
    "compare-bonferroni-intervals",
    "Simultaneous intervals",
    [
        "The runs are trace-driven, so work with each response's differences.",
        "A half-width is task 5's critical value times a standard error. Does the mean difference exceed it?",
    ],
    WAREHOUSE,
    shows="An interval that excludes zero shows a difference, even after allowing for three comparisons. One that "
    "contains zero does not show agreement. Its ends show how large the error could be.",
)
def simultaneous_intervals(warehouse: Tables) -> Parts:
    system, model = warehouse["system"], warehouse["model"]

    def half_width(name: str) -> Number:
        x, y = system[name], model[name]
        right = t_method.RIGHT.half_width(x, y, alpha=0.05 / 3)

        def mistakes() -> dict[str, float]:
            shared = t_method.slips_of(lambda way: way.half_width(x, y, alpha=0.05 / 3))
            shared[SINGLE_INTERVAL] = shared.pop(t_method.USUAL_ALPHA)
            return shared | {
                "That is the whole width.": 2 * right,
                "That is the standard error. Multiply it by the critical value.": stats.sem(x - y),
                "That is the mean difference. Give the half-width.": (x - y).mean(),
                "That is the interval's upper end. Give the half-width.": (x - y).mean() + right,
            }

        return Number(right, mistakes, kind="deviation")

    def from_picking(name: str) -> Callable[[dict], float]:
        """One wrong critical value scales all three half-widths alike."""
        ratio = stats.sem(system[name] - model[name]) / stats.sem(system["picking"] - model["picking"])
        return lambda own: own["picking"] * ratio

    differ = list(bonferroni_decision(warehouse).right.values()).count("differs")
    why_not = dict.fromkeys(range(4), "Count the intervals that exclude zero, on either side of it.")
    return Parts(
        {**{name: half_width(name) for name in system}, "differ": Choice(differ, why_not)},
        follows={name: from_picking(name) for name in ("packing", "delay")},
    )


@exercise(
    "compare-hotelling-function",
    "A function for T-squared",
    [
        "You need the columns' means, and `np.cov(differences, rowvar=False)` divided by the number of days.",
        "With those as `mean` and `V`, `np.linalg.solve(V, mean)` is V's inverse times `mean`.",
    ],
    shows="T-squared measures the difference in standard errors, allowing for how the responses move together. So "
    "it can find a pattern that no single interval shows.",
    retired=True,
)
def hotelling_function() -> Function:
    def covariance(differences: np.ndarray) -> np.ndarray:
        return np.cov(differences, rowvar=False) / len(differences)

    def with_matrix(matrix: Callable[[np.ndarray], np.ndarray]) -> Callable[[np.ndarray], float]:
        return lambda d: d.mean(axis=0) @ matrix(d) @ d.mean(axis=0)

    def t_squared(differences: np.ndarray) -> float:
        mean = differences.mean(axis=0)
        return mean @ np.linalg.solve(covariance(differences), mean)

    rng = np.random.default_rng(8)
    tables = [
        np.array([[1.0, 2], [2, 1], [3, 5], [2, 4]]),
        *(rng.normal(1, 1, s).round(1) for s in [(6, 2), (12, 3)]),
    ]
    return Function(
        t_squared,
        [(table,) for table in tables],
        {
            "V belongs to the means: divide the covariance matrix by n.": lambda d: t_squared(d) / len(d),
            "Your covariances divide by n, not n - 1.": lambda d: t_squared(d) * len(d) / (len(d) - 1),
            "That adds up squared t statistics, ignoring the covariances.": lambda d: np.sum(
                (d.mean(axis=0) / stats.sem(d)) ** 2
            ),
            "That is scaled to F. Return T-squared itself.": lambda d: (
                t_squared(d) * (len(d) - d.shape[1]) / ((len(d) - 1) * d.shape[1])
            ),
            "Multiply by the inverse of V, not by V.": with_matrix(covariance),
            "The inverse of the covariance matrix is missing.": with_matrix(
                lambda d: len(d) ** 2 * covariance(d)
            ),
            "`np.cov` takes each row as a variable, unless you give it `rowvar=False`.": with_matrix(np.cov),
            "`1 / V` and `V ** -1` invert each entry. The inverse of the matrix is wanted.": with_matrix(
                lambda d: 1 / covariance(d)
            ),
            "Divide the covariance matrix by n, not by n - 1.": lambda d: t_squared(d) * (1 - 1 / len(d)),
            "V holds variances, so it is divided by n, not by its root.": lambda d: (
                t_squared(d) / len(d) ** 0.5
            ),
            "The covariance matrix is divided by n, not multiplied.": lambda d: t_squared(d) / len(d) ** 2,
            "n is the number of days, not of responses.": lambda d: t_squared(d) * d.shape[1] / len(d),
            "That is T. Return its square.": lambda d: t_squared(d) ** 0.5,
        },
        forbids=["hotelling_test"],
    )
