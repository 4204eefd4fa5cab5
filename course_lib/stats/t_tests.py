"""The one-sample, paired and Welch t tests."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from course_lib import _checks as checks
from course_lib.stats.result import HypothesisTest

ALTERNATIVES = ("two-sided", "less", "greater")


@dataclass(frozen=True, repr=False)
class TTest(HypothesisTest):
    """A t test of whether `quantity` equals `mu0`: the result of `t_test`, `paired_t_test` or `welch_test`.

    `estimate`, `standard_error` and `mu0` are in the units of the data. `df` is the degrees of freedom.
    The statistic, critical value, p-value, decision and interval all follow from these.

    >>> result = t_test([3, 4, 5], mu0=1)
    >>> result.estimate, result.df, round(result.p_value, 3), result.reject
    (4.0, 2, 0.035, True)
    """

    name: str
    quantity: str
    estimate: float
    standard_error: float
    df: float
    mu0: float
    alpha: float
    alternative: str = "two-sided"

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.one_of(self.alternative, "alternative", ALTERNATIVES)

    @property
    def statistic(self) -> float:
        """How many standard errors the estimate lies above mu0."""
        return (self.estimate - self.mu0) / self.standard_error

    @property
    def critical(self) -> float:
        """Where rejection begins: for |t| if two-sided, and for t itself (so negative for "less") if not."""
        tail = self.alpha / 2 if self.alternative == "two-sided" else self.alpha
        value = float(stats.t.isf(tail, self.df))
        return -value if self.alternative == "less" else value

    @property
    def p_value(self) -> float:
        """The probability, if H0 holds, of a statistic at least this extreme."""
        if self.alternative == "two-sided":
            return float(2 * stats.t.sf(abs(self.statistic), self.df))
        if self.alternative == "less":
            return float(stats.t.sf(-self.statistic, self.df))
        return float(stats.t.sf(self.statistic, self.df))

    @property
    def interval(self) -> tuple[float, float]:
        """The 1 - alpha confidence interval; one end is infinite if the test is one-sided."""
        margin = self.critical * self.standard_error
        if self.alternative == "less":
            return -math.inf, self.estimate - margin  # The critical value, and so the margin, is negative.
        if self.alternative == "greater":
            return self.estimate - margin, math.inf
        return self.estimate - margin, self.estimate + margin

    def _summary(self) -> tuple[str, dict[str, str]]:
        relation = {"two-sided": "≠", "less": "<", "greater": ">"}[self.alternative]
        rule = {"two-sided": "|t| >", "less": "t <", "greater": "t >"}[self.alternative]
        low, high = self.interval
        return self.name, {
            "Hypotheses": f"H0: {self.quantity} = {self.mu0:g};  H1: {self.quantity} {relation} {self.mu0:g}",
            "Estimate": f"{self.format(self.estimate)}, standard error {self.format(self.standard_error)}",
            "Statistic": f"t = {self.statistic:.3f}, df = {round(self.df, 2):g}, {self._p_text()}",
            "Critical value": f"reject if {rule} {self.critical:.3f} (alpha = {self.alpha:g})",
            f"{100 * (1 - self.alpha):g}% interval": f"[{self.format(low)}, {self.format(high)}]",
            "Conclusion": "Reject H0: evidence that model and system differ on this output."
            if self.reject
            else "Do not reject H0: no difference detected, which does not prove agreement.",
        }

    def format(self, value: float) -> str:
        """Write a `value` in the data's units, to the decimal place of the standard error's third digit.

        >>> t_test([3, 4, 5], mu0=1).format(3.14159)  # The standard error is 0.577.
        '3.142'
        """
        first_digit = math.floor(math.log10(self.standard_error))
        decimals = max(0, 2 - first_digit)
        return f"{value:,.{decimals}f}"


def t_test(sample: ArrayLike, mu0: float, alpha: float = 0.05, alternative: str = "two-sided") -> TTest:
    """Test whether independent replications of a model have the system's mean, `mu0`.

    `sample` holds one value for each replication, in the units of `mu0`. `alpha` is the probability
    of a Type I error (rejecting a true H0). `alternative` is "two-sided", or says that the model's mean is
    "less" or "greater" than `mu0`. The test is exact for normal values.

    Returns a `TTest`. Its statistic and p-value are those of `scipy.stats.ttest_1samp(sample, mu0)`.

    >>> result = t_test([2.79, 1.12, 2.24, 3.45, 3.13, 2.38], mu0=4.3)
    >>> round(result.statistic, 2), round(result.critical, 3), result.reject
    (-5.32, 2.571, True)
    """
    y = checks.sample(sample, "sample")
    sd = checks.spread(y.std(ddof=1), "the sample", scale=abs(y).max())
    return t_test_from_summary(float(y.mean()), sd, y.size, mu0, alpha, alternative)


def t_test_from_summary(
    mean: float, sd: float, n: int, mu0: float, alpha: float = 0.05, alternative: str = "two-sided"
) -> TTest:
    """Make the test of `t_test` when only the `mean` and standard deviation of `n` replications are given.

    `sd` is the sample standard deviation (with divisor n - 1), not the standard error. `mean`, `sd` and
    `mu0` are in the same units. `alpha` and `alternative` are as in `t_test`.

    Returns the same `TTest` as `t_test` does for the values themselves.

    >>> result = t_test_from_summary(mean=2.51, sd=0.82, n=6, mu0=4.3)
    >>> round(result.statistic, 2), round(result.critical, 3), result.reject
    (-5.35, 2.571, True)
    """
    mean = checks.number(mean, "mean")
    n = checks.whole_number(n, "n", at_least=2)
    error = checks.number(sd, "sd", above=0) / math.sqrt(n)
    mu0 = checks.number(mu0, "mu0")
    return TTest(f"One-sample t test, n = {n}", "model mean", mean, error, n - 1, mu0, alpha, alternative)


def paired_t_test(system: ArrayLike, model: ArrayLike, alpha: float = 0.05) -> TTest:
    """Test whether system - model averages zero, when each pair shares its inputs.

    `system` and `model` are in the same units and are matched by position: for example, a recorded day and
    its trace-driven simulation. The differences must be independent and roughly normal. `alpha` is the level
    of the test.

    Returns a two-sided `TTest`, which agrees with `scipy.stats.ttest_rel(system, model)`.

    >>> round(paired_t_test([21.7, 19.2, 22.8, 19.4], [24.6, 21.1, 19.7, 24.9]).statistic, 3)
    -0.999
    """
    x = checks.sample(system, "system")
    y = checks.sample(model, "model")
    if x.size != y.size:
        raise ValueError(
            f"A paired test needs one model value for each system value, but system has {x.size} and "
            f"model has {y.size}. For independent samples, use welch_test."
        )
    d = x - y
    sd = checks.spread(d.std(ddof=1), "the differences", scale=np.abs([x, y]).max())
    error = sd / math.sqrt(d.size)
    name = f"Paired t test of system - model, {d.size} pairs"
    return TTest(name, "mean difference", float(d.mean()), error, d.size - 1, 0.0, alpha)


def welch_test(system: ArrayLike, model: ArrayLike, alpha: float = 0.05) -> TTest:
    """Test whether two independent samples have the same mean; their variances may differ.

    `system` and `model` are in the same units, and may differ in size. `alpha` is the level.

    Returns a two-sided `TTest` of system - model, which agrees with
    `scipy.stats.ttest_ind(system, model, equal_var=False)`.

    >>> round(welch_test([1, 2, 3], [2, 4, 6, 8]).df, 2)
    4.08
    """
    x = checks.sample(system, "system")
    y = checks.sample(model, "model")
    # The variance of each sample's mean.
    var_x = x.var(ddof=1) / x.size
    var_y = y.var(ddof=1) / y.size
    error = checks.spread(math.sqrt(var_x + var_y), "either sample", scale=max(abs(x).max(), abs(y).max()))
    df = (var_x + var_y) ** 2 / (var_x**2 / (x.size - 1) + var_y**2 / (y.size - 1))
    name = f"Welch's t test of system - model, n = {x.size} and {y.size}"
    return TTest(name, "mean difference", float(x.mean() - y.mean()), error, float(df), 0.0, alpha)
