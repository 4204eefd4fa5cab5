"""Comparisons beyond one mean: several responses, and trace-driven simulations. All are system - model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from course_lib import _checks as checks
from course_lib.stats.result import HypothesisTest
from course_lib.stats.spectra import spectral_intervals as spectral_intervals  # its path in release 1.0
from course_lib.stats.t_tests import paired_t_test, welch_test


@dataclass(frozen=True, repr=False)
class Comparison(HypothesisTest):
    """The result of `hotelling_test`, `regression_test`, `replay_test` and similar tests.

    `null` is H0 in words, and `symbol` is what the `statistic` is called. See also `p_value` and `reject`.

    >>> result = regression_test([3, 5, 4, 8], [1, 3, 4, 4])
    >>> result.symbol, round(result.p_value, 2), result.reject
    ('F', 0.25, False)
    """

    name: str
    null: str
    symbol: str
    statistic: float
    p_value: float
    alpha: float

    def _summary(self) -> tuple[str, dict[str, str]]:
        return self.name, {
            "Hypothesis": f"H0: {self.null}",
            "Statistic": f"{self.symbol} = {self.statistic:.3f}, {self._p_text()} (alpha = {self.alpha:g})",
            "Conclusion": "Reject H0: evidence that model and system differ."
            if self.reject
            else "Do not reject H0: no difference detected, which does not prove agreement.",
        }


def _tables(system: ArrayLike, model: ArrayLike) -> tuple[np.ndarray, np.ndarray, list]:
    """Both tables as arrays, and the responses' names. Two DataFrames are matched by column name."""
    if isinstance(system, pd.DataFrame) and isinstance(model, pd.DataFrame):
        if unmatched := set(system.columns) ^ set(model.columns):
            raise ValueError(f"Only one of the tables has the columns {sorted(map(str, unmatched))}.")
        model = model[system.columns]
    x = checks.numbers(system, "system")
    y = checks.numbers(model, "model")
    if x.ndim != 2 or y.ndim != 2 or x.shape[1] != y.shape[1] or not (x.size and y.size):
        raise ValueError(
            f"Give two tables with a column for each response, not shapes {x.shape} and {y.shape}."
        )
    return x, y, list(getattr(system, "columns", range(x.shape[1])))


def bonferroni_intervals(
    system: ArrayLike, model: ArrayLike, alpha: float = 0.05, *, paired: bool = False
) -> pd.DataFrame:
    """Intervals for system - model on k responses, which all hold together with probability at least 1 - alpha.

    `system` and `model` are tables with a row for each day or replication and a column for each response.
    Each column gets `welch_test` at alpha / k, or `paired_t_test` if the rows are `paired`. In SciPy that
    is `ttest_ind(..., equal_var=False)` or `ttest_rel`, then `.confidence_interval(1 - alpha / k)`.

    Returns a table with a row for each response: "difference", "low" and "high", in that response's units.

    >>> system = pd.DataFrame({"wait": [4, 5, 6], "served": [50, 52, 57]})
    >>> model = pd.DataFrame({"wait": [1, 2, 3], "served": [51, 55, 56]})
    >>> bonferroni_intervals(system, model).loc["wait"].round(2).tolist()
    [3.0, 0.15, 5.85]
    """
    x, y, names = _tables(system, model)
    alpha_each = checks.probability(alpha, "alpha") / len(names)
    test = paired_t_test if paired else welch_test
    rows = []
    for system_column, model_column in zip(x.T, y.T, strict=True):
        result = test(system_column, model_column, alpha_each)
        rows.append((result.estimate, *result.interval))
    return pd.DataFrame(rows, index=names, columns=["difference", "low", "high"])


def hotelling_test(
    system: ArrayLike, model: ArrayLike, alpha: float = 0.05, *, paired: bool = False
) -> Comparison:
    """Test at level `alpha` whether system and model have the same mean on every response at once.

    `system` and `model` are tables with a row for each day or replication and a column for each response,
    in any units. Set `paired` if their rows share inputs. The test assumes jointly normal responses and,
    unless paired, equal covariances.

    Returns a `Comparison` whose statistic is T². SciPy has no such test; the p-value is from
    `scipy.stats.f.sf`. With one response, T² is the square of the t statistic:

    >>> result = hotelling_test([[4], [6], [8]], [[1], [2], [3]], paired=True)
    >>> round(result.statistic, 1), round(paired_t_test([4, 6, 8], [1, 2, 3]).statistic ** 2, 1)
    (48.0, 48.0)
    """
    x, y, names = _tables(system, model)
    if paired and len(x) != len(y):
        raise ValueError(f"Paired tables need the same rows, but have {len(x)} and {len(y)}.")
    k = len(names)
    groups = [x - y] if paired else [x, y]
    residuals = np.vstack([group - group.mean(axis=0) for group in groups])
    df = len(residuals) - len(groups)
    if df < k:
        raise ValueError(f"There are too few rows for {k} responses: add at least {k - df}.")

    # Measure each response in its own standard deviations, so that units do not matter.
    largest = abs(np.vstack([x, y])).max(axis=0)
    sd = [checks.spread(residuals[:, j].std(), f"column {names[j]!r}", scale=largest[j]) for j in range(k)]
    residuals = residuals / sd
    mean_difference = (x.mean(axis=0) - y.mean(axis=0)) / sd
    if np.linalg.matrix_rank(residuals, tol=1e-6) < k:
        raise ValueError("One response is a linear function of the others. Leave it out.")

    # T² is d' C⁻¹ d, where d is the difference between the means and C is its covariance matrix.
    pooled_covariance = residuals.T @ residuals / df
    difference_covariance = pooled_covariance * sum(1 / len(group) for group in groups)
    t2 = float(mean_difference @ np.linalg.solve(difference_covariance, mean_difference))
    f = t2 * (df - k + 1) / (df * k)
    p_value = float(stats.f.sf(f, k, df - k + 1))
    return Comparison(f"Hotelling's test, {k} responses", "all the means agree", "T²", t2, p_value, alpha)


def regression_test(system: ArrayLike, model: ArrayLike, alpha: float = 0.05) -> Comparison:
    """Test at level `alpha` whether paired values have both equal means and equal variances.

    This is Kleijnen, Bettonvil and Van Groenendaal's test: regress the differences on the sums, and ask
    whether slope and intercept are both 0. `system` and `model` are in the same units and matched by
    position. The pairs must be independent and jointly normal, so pass the logs of skewed responses.

    Returns a `Comparison` whose statistic is F. The p-value is from `scipy.stats.f.sf`.

    >>> round(regression_test([3, 5, 4, 8], [1, 3, 4, 4]).statistic, 3)
    3.0
    """
    x = checks.sample(system, "system", at_least=3)
    y = checks.sample(model, "model", at_least=3)
    if x.size != y.size:
        raise ValueError(f"The values must be pairs, but system has {x.size} and model has {y.size}.")
    scale = np.abs([x, y]).max()
    differences = x - y
    sums = x + y - np.mean(x + y)  # Centred, so that the line's intercept is the mean difference.
    checks.spread(sums.std(), "the sums", scale=scale)
    tilt = sums * (sums @ differences) / (sums @ sums)  # The least-squares slope, times each sum.
    residuals = differences - differences.mean() - tilt
    checks.spread(residuals.std(), "the residuals of the regression", scale=scale)

    # F asks how much better the line fits than H0 does, which predicts every difference to be 0.
    squares_about_zero = differences @ differences
    squares_about_line = residuals @ residuals
    df = x.size - 2
    f = float((squares_about_zero / squares_about_line - 1) * df / 2)
    p_value = float(stats.f.sf(f, 2, df))
    name = f"Regression of differences on sums, {x.size} pairs"
    return Comparison(name, "equal means and equal variances", "F", f, p_value, alpha)


def bootstrap_test(
    system: ArrayLike,
    replays: ArrayLike,
    alpha: float = 0.05,
    *,
    resamples: int = 1999,
    seed: int | None = None,
) -> Comparison:
    """Is the system further from the first replay, on average, than replays are from each other?

    A replay is one replication of a trace-driven simulation.
    `system` has a value for each day. `replays`, in the same units, has a row for each day and a column for
    each replay of that day's record, with fresh random numbers for the unrecorded inputs. `alpha` is the
    level, and `seed` makes the `resamples` repeatable. This is our version of the idea of Kleijnen, Cheng
    and Bettonvil (2001); SciPy has no such test. With few replays it rejects too often, and
    `replay_test` does not.

    Returns a `Comparison` whose statistic is the mean of system - first replay.

    >>> replays = [[1, 2, 3], [2, 4, 3], [5, 4, 6], [3, 1, 2]]
    >>> result = bootstrap_test([11, 12, 15, 13], replays, seed=1)
    >>> result.statistic, result.p_value
    (10.0, 0.0005)
    """
    x = checks.sample(system, "system")
    y = checks.numbers(replays, "replays")
    if y.ndim != 2 or len(y) != x.size or y.shape[1] < 3:
        raise ValueError(f"replays needs {x.size} rows (days) and 3 or more columns, not shape {y.shape}.")
    checks.spread(y.std(axis=1).max(), "the replays of each day", scale=abs(y).max())
    resamples = checks.resamples(checks.whole_number(resamples, "resamples", at_least=99), alpha)
    mean_difference = float((x - y[:, 0]).mean())

    # In each resample, pick two different replays of every day, and treat one as the system.
    rng = np.random.default_rng(seed)
    count = y.shape[1]
    one = rng.integers(count, size=(resamples, x.size))
    steps_on = rng.integers(1, count, size=(resamples, x.size))
    another = (one + steps_on) % count
    days = np.arange(x.size)
    resampled = (y[days, one] - y[days, another]).mean(axis=1)

    as_large = np.sum(abs(resampled) >= abs(mean_difference) * (1 - 1e-9))  # Ties count, even after rounding.
    p_value = float((as_large + 1) / (resamples + 1))  # The observed difference counts as one more.
    name = f"Bootstrap test, {x.size} days with {count} replications each"
    return Comparison(
        name,
        "the system behaves like one more trace-driven replication",
        "mean difference",
        mean_difference,
        p_value,
        alpha,
    )
