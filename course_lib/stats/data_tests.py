"""Tests of input data: homogeneity, independence and goodness of fit."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from course_lib import _checks as checks
from course_lib.stats.fitting import FAMILIES, fit, observations
from course_lib.stats.result import HypothesisTest


@dataclass(frozen=True, repr=False, eq=False)
class DataTest(HypothesisTest):
    """The result of a test of input data: H0 in words (`null`), `statistic`, `p_value` and `reject`.

    `df` is the degrees of freedom. `ks_test` fills in `d_plus` and `d_minus`, the furthest that the data's
    distribution function lies above and below the fitted one. `chi_square_test` fills in `table`.
    A field that does not apply to the test is None.

    >>> result = kruskal_wallis([1, 2, 3, 4, 5], [6, 7, 8, 9, 10])
    >>> result.df, result.reject, result.table
    (1, True, None)
    """

    title: str
    null: str
    statistic: float
    p_value: float
    alpha: float
    df: int | None = None
    d_plus: float | None = None
    d_minus: float | None = None
    table: Any = None

    def _summary(self) -> tuple[str, dict[str, str]]:
        extras = {"degrees of freedom": self.df, "D+": self.d_plus, "D-": self.d_minus}
        details = "".join(f", {name} {value:.4g}" for name, value in extras.items() if value is not None)
        verdict = "reject H0" if self.reject else "do not reject H0, which does not prove that it is true"
        return self.title, {
            "H0": self.null,
            "Statistic": f"{self.statistic:.4g}{details}",
            "p-value": f"{self.p_value:.3g}",
            f"At α = {self.alpha:g}": verdict,
        }


def kruskal_wallis(*samples: ArrayLike, alpha: float = 0.05) -> DataTest:
    """Do some of these independent samples tend to hold larger values than others?

    Give two or more `samples` in the same units, each of at least 5 values; `alpha` is the level.
    Returns a `DataTest` with the statistic and p-value of `scipy.stats.kruskal`.

    >>> round(kruskal_wallis([1, 2, 3, 4, 5], [6, 7, 8, 9, 10]).p_value, 3)
    0.009
    """
    if len(samples) < 2:
        raise ValueError("Give two or more samples, each as its own argument: kruskal_wallis(*samples).")
    groups = [observations(x, 5, f"sample {i}") for i, x in enumerate(samples, 1)]
    h, p = map(float, stats.kruskal(*groups))
    return DataTest("Kruskal-Wallis test", "the samples share one distribution", h, p, alpha, len(groups) - 1)


def two_sample_ks(first: ArrayLike, second: ArrayLike, alpha: float = 0.05) -> DataTest:
    """Do two independent samples differ in any way? Small samples and ties make the test conservative.

    `first` and `second` are in the same units, each of at least 5 values; `alpha` is the level.
    Returns a `DataTest` from `scipy.stats.ks_2samp`. Its statistic is the largest vertical distance between
    the two samples' distribution functions.

    >>> round(two_sample_ks([1, 2, 3, 4, 5], [4, 5, 6, 7, 8]).statistic, 2)
    0.6
    """
    x = observations(first, 5, "first")
    y = observations(second, 5, "second")
    d, p = map(float, stats.ks_2samp(x, y))
    return DataTest("Two-sample Kolmogorov-Smirnov test", "the samples share one distribution", d, p, alpha)


def autocorrelation(sample: ArrayLike, lags: int = 10) -> np.ndarray:
    """How strongly each value of `sample`, in time order, is correlated with the values after it.

    Returns an array of the correlations at lags 1 to `lags`, where a lag counts observations. Each lies
    between -1 and 1. For n independent values, about 95% of them lie within 2 / sqrt(n) of zero.

    >>> autocorrelation([1, 3, 1, 3], lags=2).tolist()
    [-0.75, 0.5]
    """
    lags = checks.whole_number(lags, "lags", at_least=1)
    x = observations(sample, lags + 1, f"For {lags} lags, sample")
    x -= x.mean()
    return np.array([x[:-lag] @ x[lag:] for lag in range(1, lags + 1)]) / (x @ x)


def _ljung_box(series: np.ndarray, lags: int) -> Any:
    """Q for one series, or for each row."""
    n = series.shape[-1]
    x = series - series.mean(axis=-1, keepdims=True)
    # Q is n (n + 2) times the sum over the lags of autocorrelation² / (n - lag).
    total = 0
    for lag in range(1, lags + 1):
        products = np.vecdot(x[..., :-lag], x[..., lag:])
        total += products**2 / (n - lag)
    return n * (n + 2) * total / np.vecdot(x, x) ** 2


@cache
def _shuffled_q(n: int, lags: int) -> np.ndarray:
    """Q for 9,999 random orders of n ranks. The seed is fixed so that a sample always gets one p-value."""
    in_order = np.tile(np.arange(n), (9999, 1))
    shuffled = np.random.default_rng(0).permuted(in_order, axis=1)
    return _ljung_box(shuffled, lags)


def independence_test(sample: ArrayLike, lags: int = 5, alpha: float = 0.05) -> DataTest:
    """Ljung and Box's test: are the autocorrelations of `sample` at lags 1 to `lags` all zero?

    `sample` is in time order, in any units, and `alpha` is the level. The test uses the ranks from
    `scipy.stats.rankdata`, so that skewness does not affect it. The usual p-value, `scipy.stats.chi2.sf`, is
    too small for short series, so up to 300 values it comes from shuffling. Returns a `DataTest`.

    >>> independence_test([1, 2, 3, 4, 5, 6, 7, 8, 9, 8, 7, 6, 5, 4, 3, 2], lags=1).reject
    True
    """
    lags = checks.whole_number(lags, "lags", at_least=1)
    x = observations(sample, max(10, 5 * lags), f"For {lags} lags, sample")
    if (np.diff(x) >= 0).all() or (np.diff(x) <= 0).all():
        raise ValueError(
            "sample is sorted. Give values in the order observed; for clock times, give the interarrival times."
        )
    q = float(_ljung_box(stats.rankdata(x), lags))
    if x.size > 300:
        p = stats.chi2.sf(q, lags)
    else:
        shuffled = _shuffled_q(x.size, lags)
        p = (np.sum(shuffled >= q) + 1) / (shuffled.size + 1)  # The observed order counts as one more.
    null = "the values are independent, from one distribution"
    return DataTest("Ljung-Box test on ranks", null, q, float(p), alpha)


def _count_edges(distribution: Any, n: int) -> np.ndarray:
    """Upper ends of cells of whole numbers, merged from the left until each expects at least 5."""
    edges: list[float] = []
    used = 0.0  # The probability in the cells so far.
    while True:
        edge = distribution.ppf(min(1, used + 5 / n))
        expected_beyond = n * distribution.sf(edge)
        if expected_beyond < 5:  # Too few for another cell, so this one takes all the rest.
            return np.array(edges)
        edges.append(edge)
        used = distribution.cdf(edge)


def chi_square_test(
    sample: ArrayLike, family: str, classes: int | None = None, alpha: float = 0.05
) -> DataTest:
    """The chi-square goodness-of-fit test: fit `family` to `sample`, and compare the counts in k classes.

    `family` is a name that `fit` knows. `classes` is k, chosen from the sample's size if left out. The
    classes are equally likely; for "poisson" they are whole numbers, merged until each expects 5 or more.
    With s fitted parameters, this is `scipy.stats.chisquare(observed, expected, ddof=s)`. Its k - s - 1
    degrees of freedom reject more often than `alpha` when k is small: then prefer `ks_test`. The endpoints
    of a uniform or triangular fit are left out of s, since counting them would reject a true family too often.

    Returns a `DataTest`, whose `.table` gives each class's upper end and its two counts.

    >>> result = chi_square_test(np.arange(1, 21), "exponential", classes=4)
    >>> result.table["observed"].tolist(), round(result.statistic, 1), result.df
    ([3, 4, 7, 6], 2.0, 2)
    """
    x = observations(sample, 15)
    fitted = fit(sample, family)
    distribution = fitted.distribution
    n = x.size
    # Endpoints come from the extreme values and hardly affect the counts, so they use no degrees of freedom.
    s = len(fitted.parameters.keys() - {"low", "high"})
    if fitted.family == "poisson":
        if classes is not None:
            raise ValueError("Leave classes out for counts: cells are merged until each expects at least 5.")
        edges = _count_edges(distribution, n)
    else:
        k = min(n // 5, round(2 * n**0.4)) if classes is None else checks.whole_number(classes, "classes")
        if k > n / 5:
            raise ValueError(f"Each class must expect 5 or more, so {n} values allow {n // 5} classes.")
        edges = distribution.ppf(np.arange(1, k) / k)
    df = edges.size - s  # k - s - 1, as k classes have k - 1 edges between them.
    if df < 1:
        raise ValueError(f"Too few classes: this test needs {s + 2}, each expecting 5 or more observations.")
    edges = np.append(edges, np.inf)
    observed = np.bincount(np.searchsorted(edges, x), minlength=edges.size)
    expected = n * np.diff(distribution.cdf(edges), prepend=0)
    table = pd.DataFrame({"up to": edges, "observed": observed, "expected": expected})
    chi2 = float(np.sum((observed - expected) ** 2 / expected))
    p = float(stats.chi2.sf(chi2, df))
    return DataTest("Chi-square test", f"the data are {fitted.family}", chi2, p, alpha, df, table=table)


def _distances(rows: np.ndarray, family: str) -> np.ndarray:
    """D+ and D- of each row, from the distribution fitted to that row."""
    estimates = FAMILIES[family].estimate(rows)
    columns = [estimate[:, np.newaxis] for estimate in estimates]  # Each row has its own parameters.
    fitted_cdf = FAMILIES[family].distribution(*columns).cdf(np.sort(rows))
    # At the i-th smallest value, the data's distribution function steps from (i - 1) / n up to i / n.
    n = rows.shape[1]
    d_plus = (np.arange(1, n + 1) / n - fitted_cdf).max(axis=1)
    d_minus = (fitted_cdf - np.arange(n) / n).max(axis=1)
    return np.array([d_plus, d_minus])


def ks_test(
    sample: ArrayLike, family: str, alpha: float = 0.05, seed: int | None = None, resamples: int = 1999
) -> DataTest:
    """The Kolmogorov-Smirnov goodness-of-fit test, at level `alpha`, of `sample` against a continuous `family`.

    The statistic is that of `scipy.stats.kstest` against `fit(sample, family)`. But that function's p-value
    is too large when the parameters came from the same data. So, like `scipy.stats.goodness_of_fit`, we
    draw `resamples` samples from the fit, fit the family to each, and count those that fit at least as
    badly (a parametric bootstrap). `seed` makes the draws repeatable. Returns a `DataTest`.

    >>> result = ks_test([9, 10, 10, 11, 12, 9, 11, 8], "exponential", seed=1)
    >>> round(result.statistic, 2), result.reject
    (0.55, True)
    """
    x = observations(sample, 5)
    fitted = fit(sample, family)
    if fitted.family == "poisson":
        raise ValueError("The K-S test is for continuous families. For counts, use chi_square_test.")
    resamples = checks.resamples(resamples, alpha)
    d_plus, d_minus = _distances(np.array([x]), fitted.family)[:, 0].tolist()
    d = max(d_plus, d_minus)

    rng = np.random.default_rng(seed)
    ends = fitted.distribution.support()
    lowest, highest = np.nextafter(ends, ends[::-1])  # Just inside the two ends.
    batch = 1 + 500_000 // x.size  # Samples drawn at a time, to limit the memory used.
    as_large = 0
    for done in range(0, resamples, batch):
        count = min(batch, resamples - done)
        rows = fitted.distribution.rvs((count, x.size), random_state=rng)
        rows = rows.clip(lowest, highest)  # A draw can round to an end, where the fit would fail.
        distances = _distances(rows, fitted.family).max(axis=0)
        as_large += int(np.sum(distances >= d))
    p = (as_large + 1) / (resamples + 1)  # The observed sample counts as one more.
    title = f"Kolmogorov-Smirnov test, {resamples} bootstrap samples"
    return DataTest(title, f"the data are {fitted.family}", d, p, alpha, d_plus=d_plus, d_minus=d_minus)
