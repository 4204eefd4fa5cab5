"""Input modelling: choosing a family, and estimating its parameters."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import stats

from course_lib.checking import Choice, DataSet, Dice, Function, Number, Parts, exercise
from course_lib.data import air_conditioning
from course_lib.stats import class_moments, fit, frequency_moments
from course_tasks.frozen import lecture09 as frozen

DIVISOR = "Your variance divides by n. The sample variance divides by n - 1."


def _table(
    name: str, column: str, values: range, counts: list[int], accept: Callable[[pd.DataFrame], bool]
) -> DataSet:
    def vary(dice: Dice) -> pd.DataFrame:
        others = [max(1, count + dice.integer(-3, 3)) for count in counts]
        return pd.DataFrame({column: values, "count": others})

    return DataSet(name, pd.DataFrame({column: values, "count": counts}), vary, accept=accept)


def draw_lognormal(dice: Dice, mu: float, sigma: float, n: int) -> np.ndarray:
    return np.exp(dice.normal(mu, sigma, n, decimals=4)).round(1)


ORDERS = _table("input-orders", "orders", range(7), [19, 17, 9, 6, 4, 3, 2], accept=frozen.input_orders)
CLASSES = _table("input-calls", "lower", range(0, 60, 10), [7, 14, 9, 5, 3, 2], accept=frozen.input_calls)
REPAIRS = DataSet(
    "input-repairs",
    np.array([5.2, 11.8, 3.9, 7.4, 21.5, 6.1, 9.3, 4.6, 14.2, 8.0]),
    lambda dice: draw_lognormal(dice, 2.1, 0.55, 10),
    accept=frozen.input_repairs,
)

ARISES = {
    "binomial": "A binomial counts the successes in a fixed number of trials.",
    "geometric": "A geometric counts the trials up to the first success.",
    "negative binomial": "A negative binomial counts the trials up to a set number of successes.",
    "poisson": "A Poisson counts independent events in a fixed time, with no upper limit.",
    "exponential": "An exponential is the time between events at a constant rate, and is memoryless.",
    "erlang": "An Erlang is a sum of several exponential stages.",
    "weibull": "A Weibull is a lifetime whose failure rate may change with age.",
    "beta": "A beta is continuous, lies between two limits, and is usually fitted to data.",
    "triangular": "A triangular is built from a minimum, a most likely value and a maximum.",
}


@exercise(
    "input-families",
    "Choose the family",
    [
        "First ask whether it is a count or a measurement.",
        "Then read the lecture's three tables of families.",
    ],
    shows="The process that produces a quantity often suggests its family before there are any data. The data then test "
    "that choice.",
)
def families() -> Parts:
    right = ["binomial", "erlang", "triangular", "weibull", "negative binomial"]
    aliases = {
        "binom": "binomial",
        "nbinom": "negative binomial",
        "weibull min": "weibull",
        "triang": "triangular",
    }
    return Parts(
        {
            letter: Choice(family, ARISES, aliases=aliases)
            for letter, family in zip("abcde", right, strict=True)
        }
    )


UNWEIGHTED = "That ignores how often each value was seen."
OF_COUNTS = "That describes the column of counts. They are the weights, not the data."
ROWS = "n is the sum of the counts, not the number of rows."


def _table_moments(x: pd.Series, f: pd.Series, more_means: dict[str, float]) -> Parts:
    """The mean and variance of values `x` seen `f` times. `more_means` are the task's own mistakes in the mean."""
    (mean, variance), n = frequency_moments(x, f), f.sum()
    means = more_means | {
        UNWEIGHTED: x.mean(),
        OF_COUNTS: f.mean(),
        ROWS: mean * n / len(f),
        "A mean divides by n. Only the variance has n - 1.": mean * n / (n - 1),
    }
    variances = {
        DIVISOR: variance * (n - 1) / n,
        "That is s. Give its square.": math.sqrt(variance),
        UNWEIGHTED: x.var(ddof=1),
        f"{UNWEIGHTED} It also divides by n.": x.var(ddof=0),
        OF_COUNTS: f.var(ddof=1),
        ROWS: variance * (n - 1) / (len(f) - 1),
        "Weight each squared distance by its count.": np.sum((x - mean) ** 2) / (n - 1),
        "Square each distance before you weight it, so that the count is not squared.": (
            np.sum((f * (x - mean)) ** 2) / (n - 1)
        ),
        "Square the distances from the mean, not the values.": np.sum(f * x**2) / (n - 1),
        "That is the sum of squares. Divide it by n - 1.": variance * (n - 1),
    }
    return Parts(
        {
            "mean": Number(mean, means, kind="positive"),
            "variance": Number(variance, variances, kind="variance"),
        },
        follows={"variance": lambda own: np.sum(f * (x - own["mean"]) ** 2) / (n - 1)},
    )


@exercise(
    "input-frequency",
    "Mean and variance from a frequency table",
    [
        "n is the sum of the counts.",
        "Weight each value, and each squared distance from the mean, by its count.",
    ],
    ORDERS,
    shows="A frequency table of exact values loses only their order, so the mean and variance are those of "
    "the raw data.",
)
def frequency(table: pd.DataFrame) -> Parts:
    return _table_moments(table["orders"], table["count"], {})


@exercise(
    "input-classes",
    "Mean and variance from class intervals",
    [
        "Treat each value as the midpoint of its class.",
        "Add half the width to `lower`, then work as in task 2.",
    ],
    CLASSES,
    shows="The values are not exactly at the midpoints, so these results are approximate. Keep the raw data when "
    "you can.",
)
def classes(table: pd.DataFrame) -> Parts:
    mean, _ = class_moments(table["lower"], table["count"], 10)
    means = {
        "You used each class's lower end. Which point best represents the class?": mean - 5,
        "You used each class's upper end. Which point best represents the class?": mean + 5,
        "That uses the width of the lecture's classes, 3. Here the width is 10.": mean - 3.5,
        "Times are continuous: a class runs right up to the start of the next.": mean - 0.5,
    }
    return _table_moments(table["lower"] + 5, table["count"], means)


@exercise(
    "input-variance-function",
    "An accurate variance for large values",
    ["Find the weighted mean first.", "Subtract it from the values before you square anything."],
    shows="Two formulae that are equal in algebra can give different results on a computer. "
    "Subtracting the mean first keeps the digits that the variance depends on.",
)
def variance_function() -> Function:
    def variance(values: np.ndarray, counts: np.ndarray) -> float:
        return np.repeat(values, counts).var(ddof=1)

    def shortcut(x: np.ndarray, f: np.ndarray) -> float:
        return (np.sum(f * x**2) - f.sum() * (np.sum(f * x) / f.sum()) ** 2) / (f.sum() - 1)

    tables = [([1, 2], [1, 2]), ([0, 2, 5], [4, 3, 1]), (1e7 + np.array([0, 0.1, 0.2]), [500, 1, 500])]
    return Function(
        variance,
        [(np.array(x, dtype=float), np.array(f)) for x, f in tables],
        {
            DIVISOR: lambda x, f: variance(x, f) * (1 - 1 / f.sum()),
            "That ignores the counts.": lambda x, f: x.var(ddof=1),
            "That formula subtracts two very large sums, so rounding error hides the small variance.": shortcut,
            "Rounding error has hidden the variance. Subtract the mean before you square.": (
                lambda x, f: (np.sum(f * x * x) - np.sum(f * x) ** 2 / f.sum()) / (f.sum() - 1)
            ),
            f"{UNWEIGHTED} It also divides by n.": lambda x, f: x.var(),
            ROWS: lambda x, f: variance(x, f) * (f.sum() - 1) / (len(f) - 1),
            "The mean must be weighted by the counts too.": (
                lambda x, f: np.sum(f * (x - x.mean()) ** 2) / (f.sum() - 1)
            ),
            "Weight each squared distance by its count.": (
                lambda x, f: np.sum((x - np.average(x, weights=f)) ** 2) / (f.sum() - 1)
            ),
            "That is the sum of squares. Divide it by n - 1.": lambda x, f: variance(x, f) * (f.sum() - 1),
        },
        forbids=["frequency_moments", "class_moments"],
    )


@exercise(
    "input-qq-function",
    "The quantiles of a Q-Q plot",
    [
        "The jth of n values goes with the probability (j - 1/2)/n.",
        "Pass those to `stats.expon(scale=mean).ppf`.",
    ],
    shows="Each sorted value represents 1/n of the distribution, and is matched with the middle of that part. "
    "So the plot needs no bins, and every quantile is finite.",
)
def qq_function() -> Function:
    def quantiles(n: int, mean: float) -> np.ndarray:
        return -mean * np.log1p(-(np.arange(n) + 0.5) / n)

    return Function(
        quantiles,
        [(2, 1.0), (3, 10.0), (8, 2.5)],
        {
            "You used j/n, whose last quantile is infinite.": (
                lambda n, m: stats.expon.ppf(np.arange(1, n + 1) / n, scale=m)
            ),
            "Your j starts at 0. It runs from 1 to n.": (
                lambda n, m: stats.expon.ppf((np.arange(n) - 0.5) / n, scale=m)
            ),
            "SciPy's scale is the mean, not the rate.": lambda n, m: quantiles(n, 1 / m),
            "SciPy's first argument is a shift. Name the argument `scale`.": lambda n, m: m + quantiles(n, 1),
            "j/(n + 1) is another convention. The lecture uses (j - 1/2)/n.": (
                lambda n, m: stats.expon.ppf(np.arange(1, n + 1) / (n + 1), scale=m)
            ),
            "Your probabilities start at 0. Use (j - 1/2)/n, with j from 1 to n.": (
                lambda n, m: stats.expon.ppf(np.arange(n) / n, scale=m)
            ),
            "Those are the probabilities. Turn each into a quantile.": lambda n, m: (np.arange(n) + 0.5) / n,
            "That is `cdf`. Quantiles come from its inverse, `ppf`.": (
                lambda n, m: stats.expon.cdf((np.arange(n) + 0.5) / n, scale=m)
            ),
            "Those are for a mean of 1. Use the mean that is given.": lambda n, m: quantiles(n, 1),
        },
    )


@exercise(
    "input-lognormal",
    "Fit a lognormal",
    ["mu and sigma describe the natural logarithms.", "The distribution's mean is exp(mu + sigma**2 / 2)."],
    REPAIRS,
    shows="Mu and sigma describe the logarithms, not the times. The long tail puts the mean above the "
    "median, exp(mu).",
)
def lognormal(x: np.ndarray) -> Parts:
    mu, sigma = fit(x, "lognormal").parameters.values()
    raw, base_ten = "That describes the times, not their logarithms.", "Use natural logarithms, not base 10."
    order = "Take logarithms first and then summarise them, not the other way round."
    mus = {
        raw: x.mean(),
        order: math.log(x.mean()),
        base_ten: mu / math.log(10),
        "That is exp(mu), SciPy's `scale`. Mu is its logarithm.": math.exp(mu),
    }
    sigmas = {
        DIVISOR: np.log(x).std(),
        "That is sigma squared.": sigma**2,
        raw: x.std(ddof=1),
        order: math.log(x.std(ddof=1)),
        base_ten: sigma / math.log(10),
        "That is exp(sigma). Sigma stays on the scale of the logarithms.": math.exp(sigma),
    }
    means = {
        "exp(mu) is the median. The long tail puts the mean above it.": math.exp(mu),
        "Halve sigma squared.": math.exp(mu + sigma**2),
        "That is the sample's mean. The fitted distribution's need not equal it.": x.mean(),
        "Square sigma before you halve it.": math.exp(mu + sigma / 2),
        "Square sigma, and halve that.": math.exp(mu + sigma),
        "That is the logarithm of the mean. Take its exponential.": mu + sigma**2 / 2,
        "Half of sigma squared is added to mu, not subtracted.": math.exp(mu - sigma**2 / 2),
        "Only sigma squared is halved, not mu.": math.exp((mu + sigma**2) / 2),
    }
    return Parts(
        {
            "mu": Number(mu, mus, kind="signed"),
            "sigma": Number(sigma, sigmas, kind="deviation"),
            "mean": Number(math.exp(mu + sigma**2 / 2), means, kind="time"),
        },
        follows={"mean": lambda own: math.exp(own["mu"] + own["sigma"] ** 2 / 2)},
    )


def _g_and_slope(x: np.ndarray, shape: float) -> tuple[float, float]:
    """The slope of a Weibull's log-likelihood in its shape, and the slope of that."""
    logs, weights = np.log(x), x**shape / np.sum(x**shape)
    g = 1 / shape + logs.mean() - weights @ logs
    slope = -1 / shape**2 - weights @ logs**2 + (weights @ logs) ** 2
    return len(x) * g, len(x) * slope


@exercise(
    "input-newton",
    "Newton's method for a Weibull",
    [
        "Copy `g_and_slope` from the lecture. One step is k - g / slope.",
        "Repeat until k stops changing; the scale is `np.mean(x**k) ** (1 / k)`.",
    ],
    shows="The estimate of a Weibull's shape has no formula, but a few steps find it. With 12 values it is still "
    "a rough estimate, even when the steps have converged.",
    retired=True,
)
def newton() -> Parts:
    x, other = air_conditioning()[0], air_conditioning()[1]
    g, slope = _g_and_slope(x, 1)
    first = 1 - g / slope
    shape, scale = fit(x, "weibull").parameters.values()
    other_shape, other_scale = fit(other, "weibull").parameters.values()
    lectures = "That is the lecture's aircraft. Use the `hours` given here."
    steps = {
        "Subtract g / slope; you added it.": 1 + g / slope,
        "That is where it ends, not its first step.": shape,
        lectures: 1 - np.divide(*_g_and_slope(other, 1)),
        "That is the start. Give the shape after one step from it.": 1.0,
        "That is g / slope. Subtract it from the starting shape.": g / slope,
        "That is the change. Give the shape that it leads to.": -g / slope,
        "The step is g / slope, not slope / g.": 1 - slope / g,
        "Divide g by the slope before you subtract it.": 1 - g,
    }
    shapes = {
        lectures: other_shape,
        "That is only one step. Keep going.": first,
        "That is the scale. The shape has no unit.": scale,
    }
    scales = {
        "That is the mean, which is the scale only at shape 1.": x.mean(),
        "Finish by raising to the power 1/k.": scale**shape,
        lectures: other_scale,
        "Take the mean of the powers, not their sum.": np.sum(x**shape) ** (1 / shape),
        "That uses the shape after one step. Use the final shape.": (np.mean(x**first) ** (1 / first)),
        "The last power is 1/k, not k.": scale ** (shape**2),
        "That is the fitted distribution's mean, not its scale.": scale * math.gamma(1 + 1 / shape),
    }
    return Parts(
        {
            "first step": Number(first, steps, kind="positive"),
            "shape": Number(shape, shapes, kind="positive"),
            "scale": Number(scale, scales, kind="time"),
        },
        follows={"scale": lambda own: np.mean(x ** own["shape"]) ** (1 / own["shape"])},
    )
