"""Estimate a distribution's parameters. Each estimator works along the last axis: many samples at once."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from course_lib import _checks as checks
from course_lib._summary import Summary


def _newton(step: Callable[[np.ndarray], np.ndarray], guess: np.ndarray) -> np.ndarray:
    """Newton's method for positive unknowns: none may more than halve in one step."""
    for _ in range(200):
        last = guess
        guess = np.maximum(last - step(last), last / 2)
        if np.allclose(guess, last, rtol=1e-5, atol=0):
            return guess
    raise ValueError(
        "The estimates did not converge. Are the values almost all the same? Try another family."
    )


def _normal(x: np.ndarray) -> tuple[np.ndarray, ...]:
    return x.mean(-1), x.std(-1, ddof=1)


def _trigamma(x: np.ndarray) -> np.ndarray:
    """The slope of the digamma function, which Newton's method needs."""
    return special.zeta(2, x)


def _gamma(x: np.ndarray) -> tuple[np.ndarray, ...]:
    """The shape k solves log(k) - digamma(k) = log(mean) - mean(log). The scale is mean / k."""
    mean = x.mean(-1)
    target = np.log(mean) - np.log(x).mean(-1)

    def step(k: np.ndarray) -> np.ndarray:
        error = np.log(k) - special.digamma(k) - target
        slope = 1 / k - _trigamma(k)
        return error / slope

    shape = _newton(step, guess=0.5 / target)
    return shape, mean / shape


def _weibull(x: np.ndarray) -> tuple[np.ndarray, ...]:
    """The shape k solves: the mean of log(x) weighted by x**k, minus its unweighted mean, equals 1 / k."""
    logs = np.log(x) - np.log(x.max(-1, keepdims=True))  # Scaled, so that no power overflows.

    def step(k: np.ndarray) -> np.ndarray:
        weights = special.softmax(k[..., np.newaxis] * logs, axis=-1)  # x**k, as shares of the total
        weighted_mean = (weights * logs).sum(-1)
        weighted_variance = (weights * logs**2).sum(-1) - weighted_mean**2
        error = weighted_mean - logs.mean(-1) - 1 / k
        slope = weighted_variance + 1 / k**2
        return error / slope

    shape = _newton(step, guess=1.28 / logs.std(-1))  # The sd of a Weibull's log is about 1.28 / k.
    powers = np.exp(shape[..., np.newaxis] * logs)
    scale = x.max(-1) * powers.mean(-1) ** (1 / shape)
    return shape, scale


def _beta(x: np.ndarray) -> tuple[np.ndarray, ...]:
    """a solves digamma(a) - digamma(a + b) = mean(log(x)), and b solves the same with 1 - x."""
    targets = np.array([np.log(x).mean(-1), np.log1p(-x).mean(-1)])

    def step(a_and_b: np.ndarray) -> np.ndarray:
        total = a_and_b.sum(0)
        errors = special.digamma(a_and_b) - special.digamma(total) - targets
        own_slopes = _trigamma(a_and_b)
        # Both equations involve a + b. Solving the two together adds the same term to each error.
        coupling = (errors / own_slopes).sum(0) / (1 / _trigamma(total) - (1 / own_slopes).sum(0))
        return (errors + coupling) / own_slopes

    # Start from the a and b that give the sample's mean and variance.
    mean = x.mean(-1)
    a_plus_b = mean * (1 - mean) / x.var(-1) - 1
    return tuple(_newton(step, guess=np.array([mean, 1 - mean]) * a_plus_b))


def _rising_side(x: np.ndarray, end: np.ndarray) -> np.ndarray:
    """For each value in turn as a triangle's mode: the sum of log(height / peak) over the values before it."""
    logs = np.log(abs(x - end[..., np.newaxis]))
    return logs.cumsum(-1) - np.arange(1, x.shape[-1] + 1) * logs


def _triangular(x: np.ndarray) -> tuple[np.ndarray, ...]:
    """The maximum-likelihood mode is one of the values. The endpoints are found on finer and finer grids."""
    x = np.sort(x)
    smallest, span = x[..., 0], np.ptp(x, axis=-1)
    unit = (x - smallest[..., np.newaxis]) / span[..., np.newaxis]  # From 0 to 1.
    best = np.full(span.shape, -np.inf)
    below = above = np.full(span.shape, 0.4)  # How far the two ends lie outside the data.
    peak = np.zeros(span.shape, dtype=int)
    for step in 0.1 / 2.5 ** np.arange(9):
        offsets = step * np.arange(-4, 5)
        rising = [(margin, _rising_side(unit, -margin)) for margin in np.add.outer(offsets, below).clip(1e-9)]
        falling = [
            (margin, _rising_side(unit[..., ::-1], 1 + margin)[..., ::-1])
            for margin in np.add.outer(offsets, above).clip(1e-9)
        ]
        for (low_margin, left), (high_margin, right) in product(rising, falling):
            by_mode = left + right
            log_likelihood = by_mode.max(-1) - x.shape[-1] * np.log(low_margin + 1 + high_margin)
            is_better = log_likelihood > best
            best = np.where(is_better, log_likelihood, best)
            below = np.where(is_better, low_margin, below)
            above = np.where(is_better, high_margin, above)
            peak = np.where(is_better, by_mode.argmax(-1), peak)
    mode = np.take_along_axis(x, peak[..., np.newaxis], axis=-1)[..., 0]
    return smallest - below * span, mode, x[..., -1] + above * span


def _triangle(low: Any, mode: Any, high: Any) -> Any:
    """SciPy gives the mode as a share of the way from low to high."""
    return stats.triang((mode - low) / (high - low), low, high - low)


class Family(NamedTuple):
    """The parameters' names, how to estimate them, how to hand them to SciPy, and the values allowed."""

    parameters: tuple[str, ...]
    estimate: Callable[[np.ndarray], tuple[np.ndarray, ...]]
    distribution: Callable[..., Any]
    support: str


SUPPORTS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "finite": np.isfinite,
    "0 or more": lambda x: x >= 0,
    "above 0": lambda x: x > 0,
    "strictly between 0 and 1": lambda x: (x > 0) & (x < 1),
    "whole and 0 or more": lambda x: (x >= 0) & (x % 1 == 0),
}
FAMILIES = {
    "exponential": Family(("mean",), lambda x: (x.mean(-1),), lambda m: stats.expon(0, m), "0 or more"),
    "gamma": Family(("shape", "scale"), _gamma, lambda k, s: stats.gamma(k, 0, s), "above 0"),
    "normal": Family(("mean", "sd"), _normal, stats.norm, "finite"),
    "lognormal": Family(
        ("mu", "sigma"), lambda x: _normal(np.log(x)), lambda m, s: stats.lognorm(s, 0, np.exp(m)), "above 0"
    ),
    "weibull": Family(("shape", "scale"), _weibull, lambda k, s: stats.weibull_min(k, 0, s), "above 0"),
    "beta": Family(("a", "b"), _beta, stats.beta, "strictly between 0 and 1"),
    "uniform": Family(
        ("low", "high"), lambda x: (x.min(-1), x.max(-1)), lambda a, b: stats.uniform(a, b - a), "finite"
    ),
    "triangular": Family(("low", "mode", "high"), _triangular, _triangle, "finite"),
    "poisson": Family(("mean",), lambda x: (x.mean(-1),), stats.poisson, "whole and 0 or more"),
}


@dataclass(frozen=True, repr=False)
class Fit(Summary):
    """A `family`, its estimated `parameters` by name, and the SciPy `distribution` that has them.

    >>> fitted = fit([1, 2, 6], "exponential")
    >>> round(float(fitted.distribution.sf(3)), 3)  # The chance of a value above 3.
    0.368
    """

    family: str
    parameters: dict[str, float]
    distribution: Any

    def _summary(self) -> tuple[str, dict[str, str]]:
        return f"Fitted {self.family}", {name: f"{value:.5g}" for name, value in self.parameters.items()}


def observations(values: ArrayLike, at_least: int, name: str = "sample") -> np.ndarray:
    """One column of data, long enough and not constant."""
    x = checks.sample(values, name, at_least=0)
    if x.size < at_least:
        raise ValueError(f"{name} needs at least {at_least} observations, but has {x.size}.")
    if np.ptp(x) <= 1e-12 * np.abs(x).max():
        raise ValueError(f"{name} is constant: every value is {x[0]:g}. Was it measured, or filled in?")
    return x


def fit(sample: ArrayLike, family: str) -> Fit:
    """Estimate the parameters of a `family` of distributions from `sample`, and return a `Fit`.

    `family` is "exponential", "gamma", "normal", "lognormal", "weibull", "beta", "uniform", "triangular" or
    "poisson". A lognormal's mu and sigma describe the logs. A shape, and a beta's a and b, have no units.
    Every other parameter is in the sample's units.

    The estimates are by maximum likelihood, as in `scipy.stats.gamma.fit(sample, floc=0)` and similar calls,
    except that a normal's or lognormal's variance divides by n - 1. A uniform's ends are then the smallest
    and largest values, so the true ends lie a little further out.

    >>> fit([1, 2, 6], "exponential").parameters
    {'mean': 3.0}
    """
    family = checks.one_of(str(family).lower(), "family", tuple(FAMILIES))
    x = observations(sample, 3)
    names, estimate, distribution, support = FAMILIES[family]
    allowed = SUPPORTS[support](x)
    outside = x[~allowed]
    if outside.size:
        raise ValueError(
            f"The {family} family needs values that are {support}, but sample holds {outside[0]:g} "
            f"({outside.size} outside in all). Look for rounding or a recording error, or try another family."
        )
    values = [float(value) for value in estimate(x)]
    return Fit(family, dict(zip(names, values, strict=True)), distribution(*values))
