"""The mean and variance of data that come as a table of counts."""

import numpy as np
from numpy.typing import ArrayLike

from course_lib import _checks as checks


def frequency_moments(values: ArrayLike, counts: ArrayLike) -> tuple[float, float]:
    """The mean and the variance (divisor n - 1) when each of `values` was seen `counts` times.

    Returns (mean, variance), in the units of `values` and their square. They are what NumPy's `mean` and
    `var(ddof=1)` give for `np.repeat(values, counts)`.

    >>> frequency_moments([1, 2, 3], [1, 3, 1])
    (2.0, 0.5)
    """
    x = checks.sample(values, "values", at_least=0)
    f = checks.durations(counts, "counts")
    if x.size != f.size:
        raise ValueError(f"Give one count for each value or class: there are {f.size} counts for {x.size}.")
    if (f % 1).any():
        raise ValueError(f"counts must be whole numbers, not shares, but holds {f[f % 1 > 0][0]:g}.")
    n = f.sum()
    if n < 2:
        raise ValueError(f"A variance needs at least 2 observations, but the counts add up to {n:g}.")
    if np.ptp(x[f > 0]) == 0:
        raise ValueError("The data look constant: all are in one value or class. Record them more finely.")
    mean = f @ x / n
    # Subtract before squaring: a difference of two large sums of squares loses the spread to rounding.
    return float(mean), float(f @ (x - mean) ** 2 / (n - 1))


def class_moments(lower: ArrayLike, counts: ArrayLike, width: float) -> tuple[float, float]:
    """The approximate mean and variance of data that were counted in classes of one `width`.

    `lower` holds each class's lower end, in the units of `width`, and `counts` how many values fell in it.
    Returns (mean, variance) as `frequency_moments` does, taking each value to be its class's midpoint.

    >>> class_moments([0, 2, 4], [1, 3, 1], width=2)
    (3.0, 2.0)
    """
    starts = checks.sample(lower, "lower", at_least=0)
    width = checks.number(width, "width", above=0)
    if (np.diff(np.sort(starts)) < 0.999 * width).any():  # 0.999 allows for rounded class limits
        raise ValueError(f"The classes overlap: some of their lower ends are less than {width:g} apart.")
    return frequency_moments(starts + width / 2, counts)
