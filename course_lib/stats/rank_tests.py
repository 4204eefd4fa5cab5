"""Tests that ask whether the system looks like one more run of the model. They are valid for skewed data.

If model and system have the same distribution, each of the values is equally likely to be the system's.
Each p-value counts the permutations that are at least as extreme. None of them replaces a tolerance.
"""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from course_lib import _checks as checks
from course_lib.stats.comparisons import Comparison
from course_lib.stats.result import HypothesisTest
from course_lib.stats.spectra import log_spectrum


@dataclass(frozen=True, repr=False)
class RankTest(HypothesisTest):
    """The result of `rank_test`, with the number of `days` of the system and of `runs` of the model.

    `statistic` is the share of (day, run) pairs in which the system's value is the larger; a tie counts
    as half. For one day it is that day's percentile among the runs. Under H0 it is near 0.5.

    >>> round(rank_test(7.5, range(1, 100)).statistic, 2)
    0.07
    """

    days: int
    runs: int
    statistic: float
    p_value: float
    alpha: float

    @property
    def can_reject(self) -> bool:
        """False if there are so few values that even the most extreme order would not be rejected."""
        fewer = min(self.days, self.runs, 50)  # Beyond that, there are always enough possible orders.
        return 2 / math.comb(self.days + self.runs, fewer) <= self.alpha

    def _summary(self) -> tuple[str, dict[str, str]]:
        if self.days == 1:
            title = f"Rank test, 1 observed value among {self.runs} runs"
            place = f"above {self.statistic:.1%} of the runs"
        else:
            title = f"Rank test (Mann-Whitney), {self.days} observed values among {self.runs} runs"
            place = f"above the model in {self.statistic:.1%} of the pairs"
        if self.reject:
            conclusion = "Reject H0: evidence that model and system differ on this output."
        elif self.can_reject:
            conclusion = "Do not reject H0: no difference detected, which does not prove agreement."
        else:
            conclusion = "Do not reject H0. With so few values this test could never reject: add runs."
        return title, {
            "Hypothesis": "H0: system and model have the same distribution",
            "Statistic": f"the system is {place}, {self._p_text()} (alpha = {self.alpha:g})",
            "Conclusion": conclusion,
        }


def _two_sided_p(observed: float, others: np.ndarray, slack: float = 0) -> float:
    """Twice the share of values in the smaller tail. A value within `slack` is a tie, and is counted."""
    as_extreme = min(np.sum(others <= observed + slack), np.sum(others >= observed - slack))
    return min(1.0, 2 * float(as_extreme + 1) / (others.size + 1))  # The observed value counts as one more.


def _rank_p_value(x: np.ndarray, y: np.ndarray) -> float:
    if x.size == 1:
        return _two_sided_p(x[0], y)
    has_ties = np.unique(np.concatenate([x, y])).size < x.size + y.size
    if min(x.size, y.size) > 8 or (x.size * y.size > 5000 and not has_ties):
        method = "asymptotic"
    elif has_ties:  # The seed is fixed so that the same data always get the same p-value.
        method = stats.PermutationMethod(9999, batch=1 + 200_000 // y.size, rng=0)
    else:
        method = "exact"
    return float(stats.mannwhitneyu(x, y, method=method).pvalue)


def rank_test(system: ArrayLike, model: ArrayLike, alpha: float = 0.05) -> RankTest:
    """Would the system's day, or days, be unusual among the model's replications?

    `system` is one observed value, or several independent ones. `model` has a value for each replication,
    in the same units and under the same conditions. The test is two-sided, at level `alpha`. One day needs
    at least 39 runs at 0.05, and 199 is a good number. With too few to reject, it warns.

    For several days this is `scipy.stats.mannwhitneyu(system, model)`. It detects a shift, and can miss a
    difference in spread alone. Returns a `RankTest`.

    >>> result = rank_test(196.5, range(1, 200))  # 3 of the 199 runs are higher.
    >>> result.p_value, result.reject
    (0.04, True)
    """
    x = checks.sample(system, "system", at_least=1)
    y = checks.sample(model, "model")
    checks.spread(y.std(), "the model's runs", scale=abs(y).max())
    ranks = stats.rankdata(np.concatenate([x, y]))[: x.size]
    pairs_won = ranks.sum() - x.size * (x.size + 1) / 2  # Take away the days' ranks among themselves.
    result = RankTest(x.size, y.size, float(pairs_won / (x.size * y.size)), _rank_p_value(x, y), alpha)
    if not result.can_reject:
        message = f"With {y.size} runs this test can never reject at alpha = {alpha:g}. Make more runs."
        warnings.warn(message, stacklevel=2)
    return result


def replay_test(
    system: ArrayLike,
    replays: ArrayLike,
    alpha: float = 0.05,
    *,
    resamples: int = 1999,
    seed: int | None = None,
) -> Comparison:
    """Is the system, over all the recorded days, higher or lower than its replays? A permutation test.

    A replay is one replication of a trace-driven simulation.
    `system` has a value for each day. `replays`, in the same units, has a row for each day and a column for
    each replay of that day, with fresh random numbers for the unrecorded inputs. Each of the `resamples`
    picks at random which of a day's values is the system's; `seed` makes that repeatable. The nominal level
    `alpha` holds on any scale, but pass the logs of skewed responses for more power.

    This is our own variant of `bootstrap_test`. Returns a two-sided `Comparison`, whose statistic is the
    mean of system - the day's average replay.

    >>> replays = [[1, 2, 3], [2, 4, 3], [5, 4, 6], [3, 1, 2]]
    >>> result = replay_test([11, 12, 15, 13], replays, seed=1)
    >>> result.statistic, result.reject
    (9.75, True)
    """
    x = checks.sample(system, "system", at_least=1)
    y = checks.numbers(replays, "replays")
    if y.ndim != 2 or len(y) != x.size or not y.size:
        raise ValueError(f"replays needs {x.size} rows (days) and a column for each replay, not {y.shape}.")
    resamples = checks.resamples(resamples, alpha, tails=2)
    count = y.shape[1]
    if 2 / (count + 1) ** min(x.size, 50) > alpha:
        raise ValueError(
            f"With {x.size} days and {count} replays of each, this test can never reject at "
            f"alpha = {alpha:g}. Replay each day more often."
        )
    values = np.column_stack([x, y])
    checks.spread(values.std(axis=1).max(), "the values of each day", scale=abs(values).max())
    centred = values - values.mean(axis=1, keepdims=True)

    chosen = np.random.default_rng(seed).integers(count + 1, size=(resamples, x.size))
    shuffled = centred[np.arange(x.size), chosen].mean(axis=1)
    observed = centred[:, 0].mean()
    slack = 1e-9 * abs(centred).max()  # Ties count, even after rounding.
    p_value = _two_sided_p(observed, shuffled, slack)
    name = f"Permutation test, {x.size} days with {count} replications each"
    difference = float(np.mean(x - y.mean(axis=1)))
    return Comparison(
        name,
        "the system behaves like one more trace-driven replication",
        "mean difference",
        difference,
        p_value,
        alpha,
    )


def spectral_rank_test(
    system: ArrayLike, runs: ArrayLike, alpha: float = 0.05, *, segment: int = 32
) -> Comparison:
    """Is the system's spectrum further from the usual one than the spectra of the model's runs are?

    `system` is one long series in time order. `runs` has a row for each replication: a series of the same
    length, units and starting conditions. At `alpha` = 0.05 it takes at least 19 runs, and 199 is a good
    number. Spectra are averaged over pieces of `segment` observations, as in `spectral_intervals`.

    This is our own variant of those intervals, for series far from normal. Returns a `Comparison`. Its
    statistic is the system's largest difference from the mean log spectrum, in standard deviations.

    >>> series = np.random.default_rng(1).normal(size=(40, 256))
    >>> spectral_rank_test(series[0].cumsum(), series[1:], segment=8).p_value
    0.025
    """
    x = checks.sample(system, "system", at_least=0)
    y = checks.numbers(runs, "runs")
    if y.ndim != 2 or y.shape[1] != x.size:
        raise ValueError(f"runs needs a row of {x.size} values for each replication, not shape {y.shape}.")
    checks.resamples(len(y), alpha, name="the number of runs")
    logs = np.vstack([log_spectrum(x, segment, "system")[1], log_spectrum(y, segment, "each run")[1]])
    checks.spread(logs[1:].std(axis=0).min(), "the runs", scale=abs(logs).max())
    # The system goes into the mean and the deviation too, so that it is treated just as a run is.
    differences = abs(stats.zscore(logs)).max(axis=1)
    p_value = float(np.mean(differences >= differences[0]))
    name = f"Rank test of the spectrum, among {len(y)} runs"
    return Comparison(
        name, "the series behaves like one more run", "largest difference", differences[0], p_value, alpha
    )
