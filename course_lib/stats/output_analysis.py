"""How precise a simulation's answer is, and how many replications a given precision needs."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from course_lib import _checks as checks


def _interval(sample: ArrayLike, alpha: float, new_values: int) -> tuple[float, float]:
    """The t interval for the mean (`new_values` is 0), or widened by the variance of one new value (1)."""
    values = checks.sample(sample, "sample")
    n = len(values)
    mean = float(values.mean())
    s = checks.spread(values.std(ddof=1), "sample", scale=abs(mean))
    t = float(stats.t.isf(checks.probability(alpha, "alpha") / 2, n - 1))
    half_width = t * s * math.sqrt(new_values + 1 / n)
    return mean - half_width, mean + half_width


def confidence_interval(sample: ArrayLike, alpha: float = 0.05) -> tuple[float, float]:
    """The t interval for the mean of independent values: exact if they are normal, else good for large n.

    Returns (low, high) at confidence 1 - `alpha`, in the units of `sample`. It is
    `scipy.stats.t.interval(1 - alpha, n - 1, mean, scipy.stats.sem(sample))`.

    >>> np.round(confidence_interval([3, 4, 5]), 2).tolist()
    [1.52, 6.48]
    """
    return _interval(sample, alpha, new_values=0)


def bootstrap_t_interval(
    sample: ArrayLike, alpha: float = 0.05, *, resamples: int = 1999, seed: int | None = None
) -> tuple[float, float]:
    """An interval for the mean of independent values that allows for their skew.

    The t interval takes its critical values from a table that assumes normal data. This one finds them by
    working out t in `resamples` samples drawn, with replacement, from `sample`. `seed` makes the draws
    repeatable. Returns (low, high) at confidence 1 - `alpha`, in the units of `sample`. It reaches further
    on the side of the long tail. On average delays it needs about 60 values to reach its nominal coverage.

    >>> delays = [0.4, 0.6, 0.7, 0.9, 1.0, 1.2, 1.5, 2.1, 3.4, 8.2]  # Their mean is 2.
    >>> low, high = bootstrap_t_interval(delays, seed=1)
    >>> high - 2 > 2 * (2 - low)
    True
    """
    values = checks.sample(sample, "sample", at_least=5)
    mean = values.mean()
    error = checks.spread(stats.sem(values), "sample", scale=abs(mean))
    resamples = checks.resamples(resamples, alpha, tails=2)
    rng = np.random.default_rng(seed)
    batch = 1 + 500_000 // values.size  # Samples drawn at a time, to limit the memory used.
    t_values = []
    for done in range(0, resamples, batch):
        rows = rng.choice(values, (min(batch, resamples - done), values.size))
        errors = rows.std(axis=1, ddof=1) / math.sqrt(values.size)
        # A row that repeats one value has no spread, and so a huge t.
        t_values.append((rows.mean(axis=1) - mean) / np.maximum(errors, 1e-9 * error))
    low_t, high_t = np.quantile(np.concatenate(t_values), [alpha / 2, 1 - alpha / 2], method="weibull")
    low = -math.inf if high_t > 1e6 else float(mean - high_t * error)
    high = math.inf if low_t < -1e6 else float(mean - low_t * error)
    return low, high


def prediction_interval(sample: ArrayLike, alpha: float = 0.05) -> tuple[float, float]:
    """A prediction interval: it contains one new value with probability 1 - `alpha`.

    It assumes independent, normal values, however large the sample. Returns (low, high) in the units of
    `sample`: the mean plus or minus t s sqrt(1 + 1/n), with t from `scipy.stats.t.isf(alpha / 2, n - 1)`.

    >>> np.round(prediction_interval([3, 4, 5]), 2).tolist()
    [-0.97, 8.97]
    """
    return _interval(sample, alpha, new_values=1)


def replications_for(sd: float, half_width: float, alpha: float = 0.05) -> int:
    """How many replications bring a 1 - `alpha` confidence interval down to `half_width`.

    `sd` is the standard deviation of one replication's result, say from a pilot run, in the units of
    `half_width`. Returns the smallest n, pilot included, with `scipy.stats.t.isf(alpha / 2, n - 1)` times
    sd / sqrt(n) at most `half_width`. If s turns out larger than `sd`, the interval will be wider.

    >>> replications_for(1.6562, half_width=0.5)
    45
    """
    ratio = checks.number(sd, "sd", above=0) / checks.number(half_width, "half_width", above=0)
    tail = checks.probability(alpha, "alpha") / 2
    if ratio > 1e6:
        raise ValueError("half_width is under a millionth of sd. Are they in the same units?")
    n = max(2, math.ceil((stats.norm.isf(tail) * ratio) ** 2))  # t exceeds z, so no smaller n will do
    while stats.t.isf(tail, n - 1) * ratio > math.sqrt(n):
        n += 1
    return n


def batch_means(series: ArrayLike, batches: int, warm_up: int = 0) -> np.ndarray:
    """Drop the first `warm_up` values of `series`, and average the rest in equal, consecutive `batches`.

    `warm_up` counts observations, not time. Any remainder is dropped from the start too, where the data
    are least like the steady state. Returns an array with a mean for each batch, in the series' units.

    >>> batch_means([9, 9, 1, 3, 5, 7], batches=2, warm_up=1).tolist()
    [2.0, 6.0]
    """
    values = checks.sample(series, "series", at_least=0)
    batches = checks.whole_number(batches, "batches", at_least=2)
    warm_up = checks.whole_number(warm_up, "warm_up")
    left = values[warm_up:]
    if len(left) < batches:
        raise ValueError(
            f"series has {len(values)} values and a warm_up of {warm_up} leaves {len(left)}: "
            f"too few for {batches} batches."
        )
    remainder = len(left) % batches
    return left[remainder:].reshape(batches, -1).mean(axis=1)
