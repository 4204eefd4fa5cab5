"""Is the model close enough? The confidence-interval approach of Banks, Carson, Nelson and Nicol."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from course_lib import _checks as checks
from course_lib._summary import Summary
from course_lib.stats.t_tests import TTest, t_test

CONCLUSIONS = {
    "accept": "Accept: on this output, even the worst-case error is within the tolerance.",
    "refine": "Refine the model: even the best-case error is larger than the tolerance.",
    "more": "More replications: the error may be smaller or larger than the tolerance.",
}


def interval_decision(low: float, high: float, mu0: float, epsilon: float) -> str:
    """Whether to "accept" a model, "refine" it, or collect "more" data, given a confidence interval.

    low, high: the ends of the interval, for the model's mean or for its error.
    mu0: the system's value; 0 if the interval is for the error.
    epsilon: the largest error that does not matter, in the same units.

    >>> interval_decision(4.0, 4.5, mu0=4.3, epsilon=1), interval_decision(1.7, 3.4, mu0=4.3, epsilon=1)
    ('accept', 'more')
    """
    if low - mu0 >= -epsilon and high - mu0 <= epsilon:
        return "accept"
    if low - mu0 > epsilon or high - mu0 < -epsilon:
        return "refine"
    return "more"


@dataclass(frozen=True, repr=False)
class IntervalDecision(Summary):
    """What a two-sided `test`'s interval says about the model's error, given the tolerance `epsilon`.

    `close_enough` returns this. `interval`, `best`, `worst` and `epsilon` are in the units of the data.

    >>> result = close_enough([3.9, 4.0, 4.1], mu0=4.2, epsilon=0.5)
    >>> round(result.worst, 2), result.decision
    (0.45, 'accept')
    """

    test: TTest
    epsilon: float

    @property
    def interval(self) -> tuple[float, float]:
        """The confidence interval for the model's mean."""
        return self.test.interval

    @property
    def best(self) -> float:
        """The distance from the system's value to the nearer limit of the interval, also when the value is inside."""
        return min(abs(end - self.test.mu0) for end in self.interval)

    @property
    def worst(self) -> float:
        """The distance from the system's value to the far end of the interval."""
        return max(abs(end - self.test.mu0) for end in self.interval)

    @property
    def decision(self) -> str:
        """The verdict: "accept" the model, "refine" it, or run "more" replications."""
        return interval_decision(*self.interval, self.test.mu0, self.epsilon)

    def _summary(self) -> tuple[str, dict[str, str]]:
        test = self.test
        low, high, best, worst = map(test.format, (*self.interval, self.best, self.worst))
        return f"Confidence-interval approach, n = {test.df + 1:.0f}, tolerance {self.epsilon:g}", {
            f"{100 * (1 - test.alpha):g}% interval": f"[{low}, {high}] for the model mean",
            "System value": f"{test.mu0:g}, {'outside' if test.reject else 'inside'} the interval",
            "Best-case error": best if test.reject else f"{best} to the nearer limit (the error may be 0)",
            "Worst-case error": worst,
            "Decision": CONCLUSIONS[self.decision],
        }


def close_enough(sample: ArrayLike, mu0: float, epsilon: float, alpha: float = 0.05) -> IntervalDecision:
    """Decide whether the model's mean is within `epsilon` of the system's value, `mu0`.

    `sample` holds one value for each replication, in the units of `mu0` and `epsilon`. The decision uses
    the interval `scipy.stats.ttest_1samp(sample, mu0).confidence_interval(1 - alpha)`.

    Returns an `IntervalDecision`. Its `.decision` is "accept" if the whole interval is within `epsilon`
    of `mu0`, "refine" if none of it is, and otherwise "more", for more replications.

    >>> result = close_enough([2.79, 1.12, 2.24, 3.45, 3.13, 2.38], mu0=4.3, epsilon=1)
    >>> round(result.best, 2), round(result.worst, 2), result.decision
    (0.92, 2.64, 'more')
    """
    return IntervalDecision(t_test(sample, mu0, alpha), checks.number(epsilon, "epsilon", above=0))
