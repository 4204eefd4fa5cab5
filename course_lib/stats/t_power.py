"""Power of the one-sample (or paired) t test on normal data, and the sample size that reaches a power."""

from bisect import bisect_left
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from course_lib import _checks as checks
from course_lib.stats.t_tests import ALTERNATIVES

LARGEST_SAMPLE = 10**9


def power(delta: ArrayLike, n: ArrayLike, alpha: float = 0.05, alternative: str = "two-sided") -> Any:
    """The probability that a t test on `n` replications, at level `alpha`, rejects H0.

    `delta` is (true mean - mu0) / standard deviation, so it has no units. `alternative` is "two-sided",
    "greater" (which detects a positive delta) or "less" (a negative one). The power is a tail of the
    noncentral t distribution, `scipy.stats.nct.sf`. Numbers give a float, and arrays an array.

    >>> round(power(0.6, 6), 3)
    0.224
    >>> power(0.6, [6, 30]).round(2)
    array([0.22, 0.89])
    """
    delta = checks.numbers(delta, "delta")
    n = checks.numbers(n, "n")
    alpha = checks.probability(alpha, "alpha")
    checks.one_of(alternative, "alternative", ALTERNATIVES)
    if (n < 2).any() or (n % 1).any():
        raise ValueError("n counts replications, so it must be a whole number, at least 2.")
    # SciPy's series stops converging at very large shifts, where the power is 0 or 1 at any usual alpha.
    shift = np.clip(delta * np.sqrt(n), -1e4, 1e4)
    critical = stats.t.isf(alpha / 2 if alternative == "two-sided" else alpha, n - 1)
    chance = 0.0
    if alternative in ("two-sided", "greater"):
        chance += stats.nct.sf(critical, n - 1, shift)
    if alternative in ("two-sided", "less"):
        # The lower tail is a mirrored upper tail, because nct.cdf gives NaN far out.
        chance += stats.nct.sf(critical, n - 1, -shift)
    result = np.clip(chance, 0, 1)
    return result if result.ndim else float(result)


_power = power  # sample_size has a parameter of the same name


def sample_size(delta: float, power: float = 0.9, alpha: float = 0.05, alternative: str = "two-sided") -> int:
    """The fewest replications with which a t test detects `delta` with at least the given `power`.

    `delta` is (true mean - mu0) / standard deviation. `alpha` and `alternative` describe the test, as in
    the function `power`, which this searches. Returns the whole number of replications, or of pairs.

    >>> sample_size(1 / 1.6562, power=0.9)
    31
    """
    delta = checks.number(delta, "delta")
    target = checks.probability(power, "power")
    if delta == 0:
        raise ValueError("delta is 0, so there is nothing to detect. Use difference / standard deviation.")
    if alternative == ("less" if delta > 0 else "greater"):
        raise ValueError(
            f"The alternative {alternative!r} is in the opposite direction to delta = {delta:g}. "
            "delta is (true mean - mu0) / standard deviation: change its sign or the alternative."
        )

    def enough(n: int) -> bool:
        return _power(delta, n, alpha, alternative) >= target

    # Double n until it is enough, then bisect to find the first n that is.
    limit = 2
    while not enough(limit):
        if limit > LARGEST_SAMPLE:
            raise ValueError(f"delta = {delta:g} would need more than {LARGEST_SAMPLE:,} replications.")
        limit *= 2
    return bisect_left(range(limit), True, lo=2, key=enough)
