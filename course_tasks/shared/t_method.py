"""Common mistakes in t tests and t intervals, written once for every task that uses it.

A task writes its calculation once, as a function (`working`) of a `Way`. `slips_of` then repeats the
calculation with each known mistake, and keeps the results that differ from the right one.

>>> sample = np.array([1.0, 2, 6])
>>> mistakes = slips_of(lambda way: way.standard_error(sample))
>>> round(mistakes[DDOF], 3), USED_Z in mistakes
(1.247, False)
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from course_lib.checking.diagnosis import both
from course_lib.stats import power, sample_size

DDOF = "Your standard deviation divides by n. The sample standard deviation divides by n - 1: use `ddof=1`."
VARIANCE = "You used the variance where the standard deviation belongs."
NO_ROOT_N = "You used s, the spread of one observation, where the standard error of the mean belongs."
OVER_N = "The standard error is s divided by the square root of n, not by n."
USED_Z = "You used the normal distribution. With s estimated, use t."
ONE_TAIL = "That is for one tail. Here alpha is split between two."
TWO_TAILS = "That is for two tails. Here only one counts."
ALPHA_TWICE = "Alpha was halved twice, or you used the significance level of another task."
DEGREES = "The degrees of freedom are n - 1, not n."
DEGREES_LESS = "That has one degree of freedom too few: 1 was subtracted from n twice."
USUAL_ALPHA = "That is for alpha = 0.05 (95%), which is not the level asked for."
UNPAIRED = "That treats the two sides as independent samples. They are paired, so work with the differences."
POOLED = "That pools the two variances. Welch's interval keeps them separate."
REVERSED = "The sign is reversed: the subtraction is the wrong way round."
RAW_DELTA = "Delta is the difference divided by s, not the difference itself."
DELTA_OVER_SE = "Delta is the difference divided by s, not by the standard error."
OTHER_POWER = "That is for the other usual power (0.8 for 0.9, or 0.9 for 0.8), not the one asked for."
SLIPS = (
    DDOF, VARIANCE, NO_ROOT_N, OVER_N, USED_Z, ONE_TAIL, TWO_TAILS, ALPHA_TWICE, DEGREES, DEGREES_LESS,
    USUAL_ALPHA, UNPAIRED, POOLED, REVERSED, RAW_DELTA, DELTA_OVER_SE, OTHER_POWER,
)  # fmt: skip
# The mistakes that are common enough to be made together.
COMMON = (DDOF, NO_ROOT_N, UNPAIRED, USED_Z, ONE_TAIL, DEGREES, USUAL_ALPHA)


@dataclass(frozen=True)
class Way:
    """The steps of a t test or interval, done correctly or with one mistake (`slip`) and perhaps a `second`.

    Where a step takes `x` and `y`, they are two samples, `paired` unless it says otherwise. With no `y`, it
    works on the one sample.
    """

    slip: str = ""
    second: str = ""

    @property
    def message(self) -> str:
        return both(self.slip, self.second) if self.second else self.slip

    def makes(self, slip: str) -> bool:
        return slip in (self.slip, self.second)

    def _instead(self, by_slip: dict[str, Any], right: Any) -> Any:
        """What one of these mistakes puts in place of the right value."""
        return by_slip.get(self.slip, by_slip.get(self.second, right))

    def sd(self, x: ArrayLike, y: ArrayLike | None = None) -> float:
        """The standard deviation of x, or of the differences x - y."""
        if y is not None:
            if self.makes(UNPAIRED):
                return math.hypot(self.sd(x), self.sd(y))
            return self.sd(np.asarray(x) - np.asarray(y))
        sd = float(np.std(np.asarray(x), ddof=0 if self.makes(DDOF) else 1))
        return sd**2 if self.makes(VARIANCE) else sd

    def error_from(self, sd: float, n: int) -> float:
        """The standard error of a mean of n values."""
        return sd / self._instead({NO_ROOT_N: 1, OVER_N: n}, math.sqrt(n))

    def standard_error(self, x: Any, y: Any = None, paired: bool = True) -> float:
        if y is None or paired:
            return self.error_from(self.sd(x, y), len(x))
        if self.makes(POOLED):
            squares = (len(x) - 1) * self.sd(x) ** 2 + (len(y) - 1) * self.sd(y) ** 2
            return math.sqrt(squares / (len(x) + len(y) - 2) * (1 / len(x) + 1 / len(y)))
        return math.hypot(self.standard_error(x), self.standard_error(y))

    def df(self, x: Any, y: Any = None, paired: bool = True) -> float:
        """n - 1, or Welch's degrees of freedom for samples that are not paired."""
        if y is None or (paired and not self.makes(UNPAIRED)):
            return self.df_from(len(x))
        if self.makes(POOLED) and not paired:
            return len(x) + len(y) - 2
        a, b = self.standard_error(x) ** 2, self.standard_error(y) ** 2
        return (a + b) ** 2 / (a**2 / self.df_from(len(x)) + b**2 / self.df_from(len(y)))

    def df_from(self, n: int) -> int:
        return n - self._instead({DEGREES: 0, DEGREES_LESS: 2}, 1)

    def difference(self, x: ArrayLike, y: ArrayLike) -> float:
        """The mean of x minus the mean of y, which may be one number."""
        difference = float(np.mean(np.asarray(x)) - np.mean(np.asarray(y)))
        return -difference if self.makes(REVERSED) else difference

    def t(self, x: Any, y: Any = None, paired: bool = True, mu0: float = 0) -> float:
        return self.difference(x, mu0 if y is None else y) / self.standard_error(x, y, paired)

    def _tails(self, tails: int) -> int:
        return self._instead({ONE_TAIL: 1, TWO_TAILS: 2}, tails)

    def _alpha(self, alpha: float) -> float:
        return self._instead({USUAL_ALPHA: 0.05, ALPHA_TWICE: alpha / 2}, alpha)

    def _distribution(self, df: float) -> Any:
        return stats.norm if self.makes(USED_Z) else stats.t(df)

    def critical(self, alpha: float, df: float, tails: int = 2) -> float:
        return float(self._distribution(df).isf(self._alpha(alpha) / self._tails(tails)))

    def p_value(self, t: float, df: float, alternative: str = "two-sided") -> float:
        distribution = self._distribution(df)
        if alternative == "two-sided" or self.makes(TWO_TAILS):
            return float(self._tails(2) * distribution.sf(abs(t)))
        return float(distribution.sf(t if alternative == "greater" else -t))

    def half_width(self, x: Any, y: Any = None, paired: bool = True, alpha: float = 0.05) -> float:
        return self.critical(alpha, self.df(x, y, paired)) * self.standard_error(x, y, paired)

    def interval(
        self, x: Any, y: Any = None, paired: bool = True, alpha: float = 0.05
    ) -> tuple[float, float]:
        centre = float(np.mean(x)) if y is None else self.difference(x, y)
        half = self.half_width(x, y, paired, alpha)
        return centre - half, centre + half

    def decision(
        self, x: Any, y: Any = None, paired: bool = True, mu0: float = 0, alpha: float = 0.05
    ) -> str:
        is_beyond = abs(self.t(x, y, paired, mu0)) >= self.critical(alpha, self.df(x, y, paired))
        return "reject" if is_beyond else "do not reject"

    def delta(self, difference: float, sd: float, n: int) -> float:
        """A difference in standard deviations, when `sd` came from n observations."""
        return difference / self._instead({RAW_DELTA: 1, DELTA_OVER_SE: sd / math.sqrt(n)}, sd)

    def power(self, delta: float, n: int, alpha: float = 0.05, tails: int = 2) -> float:
        tails, alpha = self._tails(tails), self._alpha(alpha)
        if self.makes(USED_Z):
            z, shift = stats.norm.isf(alpha / tails), abs(delta) * math.sqrt(n)
            return float(stats.norm.sf(z - shift) + (tails == 2) * stats.norm.sf(z + shift))
        return power(abs(delta), n, alpha, "two-sided" if tails == 2 else "greater")

    def sample_size(self, delta: float, target: float, alpha: float = 0.05, tails: int = 2) -> int:
        """The fewest replications that detect delta with the target power."""
        tails, alpha = self._tails(tails), self._alpha(alpha)
        if self.makes(OTHER_POWER):
            target = 0.8 if target == 0.9 else 0.9
        if self.makes(USED_Z):
            return math.ceil(((stats.norm.isf(alpha / tails) + stats.norm.ppf(target)) / delta) ** 2)
        return sample_size(abs(delta), target, alpha, "two-sided" if tails == 2 else "greater")


RIGHT = Way()


def _wrong_ways(working: Callable[[Way], Any]) -> dict[Way, Any]:
    """{a way with one mistake, or two common ones: the result of the calculation}, where that is a new result."""
    right = working(RIGHT)

    def results(ways: list[Way], seen: list[Any]) -> dict[Way, Any]:
        found = {}
        for way in ways:
            with suppress(ArithmeticError, ValueError):  # a mistake may leave no result at all
                if (result := working(way)) not in seen:
                    found[way] = result
        return found

    singles = results([Way(slip) for slip in SLIPS], [right])
    # Counts and decisions coincide too often to identify two mistakes at once.
    if not isinstance(right, float | tuple | list):
        return singles
    pairs = combinations([slip for slip in COMMON if Way(slip) in singles], 2)
    return singles | results([Way(*pair) for pair in pairs], [right, *singles.values()])


def slips_of(working: Callable[[Way], Any]) -> dict[str, Any]:
    """{feedback message: the result with that mistake}, for each mistake that changes the result."""
    return {way.message: result for way, result in _wrong_ways(working).items()}


def reworded(mistakes: dict[str, float], messages: dict[str, str]) -> dict[str, float]:
    """The same mistakes, with some in a task's own words. `messages` is {shared message: the task's message}."""
    return {messages.get(message, message): value for message, value in mistakes.items()}


def when_needed(working: Callable[[Way], Any]) -> Callable[[], dict[str, Any]]:
    """For the `mistakes` of a Number or the `slips` of a Choice, which are worked out only once an answer is wrong."""
    return partial(slips_of, working)


def faulty_functions(function: Callable[..., Any], cases: list[tuple]) -> dict[str, Callable[..., Any]]:
    """The `mistakes` of a Function. `function` takes a Way and then a case's arguments."""

    def on_every_case(way: Way) -> list[float]:
        return np.hstack([np.ravel(function(way, *case)) for case in cases]).tolist()

    return {way.message: partial(function, way) for way in _wrong_ways(on_every_case)}
