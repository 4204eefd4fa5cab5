"""The p-values behind the input checks. SciPy is imported on first use, because it is slow to load."""

import zlib
from typing import Any

import numpy as np

FEWEST_VALUES = 10  # with fewer, a test that finds nothing says too little to count as agreement
# A test of a mean allows for one unseen value: so many times the largest value or, if the values are all the
# same and so say nothing about the tail, so many times the specified mean.
TIMES_LARGEST, TIMES_MEAN = 3, 10


def bonferroni(p_values: Any) -> float:
    """One p-value for several tests, valid however they depend on one another."""
    return min(1.0, len(p_values) * float(np.min(p_values)))


def is_constant(values: np.ndarray) -> bool:
    """Whether the values differ only by rounding error."""
    return bool(np.ptp(values) <= 1e-9 * values.max())


def p_value(values: np.ndarray, specified: Any) -> float:
    """Test the values against a mean or a SciPy distribution."""
    if isinstance(specified, float):
        return mean_p_value(values, specified)
    return distribution_p_value(values, specified)


def mean_p_value(values: np.ndarray, mean: float) -> float:
    """Test the mean of times that may be skewed, discrete or constant.

    A t test rejects too often here, because a small sample often lacks the rare long times. So each side
    of the test adds the value that would help the specified mean most: a long time, or zero.
    """
    long_time = TIMES_MEAN * mean if is_constant(values) else TIMES_LARGEST * values.max()
    with_long_time = np.append(values, long_time)
    with_zero = np.append(values, 0)
    return bonferroni([_chance_positive(with_long_time - mean), _chance_positive(mean - with_zero)])


def _chance_positive(differences: np.ndarray) -> float:
    """The chance that their sum is positive if each gets an exponential weight (the Bayesian bootstrap).

    It is found from the first three moments of that sum, so no resampling is needed.
    """
    from scipy import stats

    if (differences >= 0).all():
        return 1.0
    scaled = differences / np.abs(differences).max()
    sd = np.sqrt(np.sum(scaled**2))
    skewness = 2 * np.sum(scaled**3) / sd**3
    return float(stats.pearson3.sf(0, skewness, loc=scaled.sum(), scale=sd))


def distribution_p_value(values: np.ndarray, distribution: Any) -> float:
    """Combine a test of the shape (Kolmogorov-Smirnov) with one that is more sensitive to the scale."""
    from scipy import stats

    if hasattr(distribution, "pmf"):
        values = values.round(9)  # a difference of two clock times has rounding error
        steps = distribution.pmf(values)
        if not steps.all():
            return 0.0
        # Spreading each value over its step of the distribution function makes the tests exact.
        rng = np.random.default_rng(zlib.crc32(values.tobytes()))
        tails = distribution.sf(values) + steps * rng.random(values.size)
    else:
        tails = distribution.sf(values)

    # If the distribution is right, the tails are uniform, and so minus their logarithms are exponential.
    shape = stats.ks_1samp(tails, stats.uniform.cdf, method="asymp").pvalue
    total = -np.log(tails.clip(min=1e-300)).sum()
    scale = bonferroni([stats.gamma.cdf(total, values.size), stats.gamma.sf(total, values.size)])
    return bonferroni([shape, scale])


def poisson_p_values(counts: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """An exact two-sided test of each count."""
    from scipy import stats

    return 2 * np.minimum(stats.poisson.cdf(counts, expected), stats.poisson.sf(counts - 1, expected))


def shares_p_value(counts: np.ndarray, shares: np.ndarray) -> float:
    """Combine exact two-sided binomial tests of each share."""
    from scipy import stats

    total = counts.sum()
    each = 2 * np.minimum(stats.binom.cdf(counts, total, shares), stats.binom.sf(counts - 1, total, shares))
    return bonferroni(each[:1] if len(each) == 2 else each)  # with two routes, both tests are the same
