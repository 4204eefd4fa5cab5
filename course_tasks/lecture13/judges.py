"""Judges of a student's bootstrap, whose results are random and so cannot be compared digit by digit."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from course_lib.checking.answers import BLANK, CORRECT, Verdict, is_blank, wrong
from course_lib.checking.diagnosis import as_question
from course_lib.checking.functions import NOT_A_FUNCTION, is_untouched
from course_lib.checking.guard import StudentError, call_guarded

CALLS = 1000
# With this many calls, a right method is at least 6 standard errors inside each limit, whatever its seed.
CENTRE_LIMIT = 0.4  # in standard deviations of one bootstrap replicate
SPREAD_LIMITS = (0.82, 1.22)  # as a ratio to the right standard deviation
REFIT_CASES = [((16.0, 2.5), 4.0), ((400.0, 0.125), 0.5)]

SAME_EACH_TIME = "Every call gives the same result. Draw new data from `rng`, and do not seed it inside."
RATE_FIXED = "The rate never varies. The number of customers is random too."
RATE_CENTRE = (
    "The rates are centred in the wrong place. Draw the count for all the hours; return it per hour."
)
RATE_SPREAD = "The rates have the wrong spread. Is the count Poisson, and for exactly `hours` hours?"
MEAN_FIXED = "The mean service time never varies. Draw new service times, and estimate it from them."
MEAN_CENTRE = "The mean service times are centred in the wrong place. NumPy's `exponential` takes the mean."
MEAN_SPREAD = "The mean service times have the wrong spread. Average one exponential time for each customer."
SWAPPED = "The two values are the wrong way round. Return the rate first."


class _NotAttempted(Exception):
    """The function is still the blank that the notebook came with."""


def _pair_from(function: Callable[..., Any], *arguments: Any) -> np.ndarray:
    """Call a student's function, which must return two finite numbers."""
    result = call_guarded(function, *arguments)
    if is_blank(result):
        if is_untouched(function):
            raise _NotAttempted
        raise StudentError("It returns nothing. Is a `return` missing?")
    try:
        pair = np.array(list(result.values()) if isinstance(result, dict) else result, dtype=float).ravel()
    except (TypeError, ValueError):
        pair = np.array([])
    if pair.size != 2 or not np.isfinite(pair).all():
        raise StudentError("It should return a pair of finite numbers.")
    return pair


def _judged(function: Any, rule: Callable[[Any], Verdict]) -> Verdict:
    if not callable(function):
        return NOT_A_FUNCTION
    try:
        return rule(function)
    except _NotAttempted:
        return BLANK
    except StudentError as error:
        return wrong(str(error))


def refit(fitted: tuple[float, float], hours: float, rng: np.random.Generator) -> tuple[float, float]:
    """One bootstrap replicate of Poisson arrivals and exponential service times."""
    rate, mean = fitted
    count = rng.poisson(rate * hours)
    return count / hours, rng.exponential(mean, count).mean()


def judge_refit(function: Any) -> Verdict:
    """Call it many times, and compare the centre and spread of its results with theory."""
    return _judged(function, _refit_verdict)


def _refit_verdict(function: Callable[..., Any]) -> Verdict:
    rng = np.random.default_rng(13)
    for fitted, hours in REFIT_CASES:
        draws = np.array([_pair_from(function, fitted, hours, rng) for _ in range(CALLS)])
        # A Poisson count of N, and the mean of N exponential times, both have a relative error of 1 / root N.
        errors = np.array(fitted) / np.sqrt(fitted[0] * hours)
        if fault := _fault_in_draws(draws, fitted, errors):
            centre, spread = draws.mean(axis=0), draws.std(axis=0)
            return wrong(
                f"{fault}\nWith fitted={fitted} and hours={hours:g}, {CALLS:,} calls average "
                f"({centre[0]:.3g}, {centre[1]:.3g}), with standard deviations ({spread[0]:.2g}, "
                f"{spread[1]:.2g}). Those should be near ({errors[0]:.2g}, {errors[1]:.2g}).",
                [fault],
            )
    return CORRECT


def _fault_in_draws(draws: np.ndarray, fitted: tuple[float, float], errors: np.ndarray) -> str:
    is_fixed = np.ptp(draws, axis=0) < 1e-9
    if is_fixed.all():
        return SAME_EACH_TIME
    centre, spread = draws.mean(axis=0), draws.std(axis=0) / errors
    if np.all(abs(centre[::-1] - fitted) < CENTRE_LIMIT * errors):
        return SWAPPED
    messages = [(RATE_FIXED, RATE_CENTRE, RATE_SPREAD), (MEAN_FIXED, MEAN_CENTRE, MEAN_SPREAD)]
    for i, (fixed, off_centre, off_spread) in enumerate(messages):
        if is_fixed[i]:
            return fixed
        if abs(centre[i] - fitted[i]) > CENTRE_LIMIT * errors[i]:
            return off_centre
        if not SPREAD_LIMITS[0] < spread[i] < SPREAD_LIMITS[1]:
            return off_spread
    return ""


class _World:
    """A simple model with a skewed output. It supplies all the randomness, so a student's seed has no effect.

    Each model has a stream of its own. The order of the calls, and any spare call, then hardly matter.
    """

    def __init__(self) -> None:
        self.rng = np.random.default_rng(13)
        self.streams: dict[tuple[float, float], np.random.Generator] = {}

    def new_model(self) -> tuple[float, float]:
        return refit((12.0, 3.0), 5, self.rng)

    def simulate(self, model: tuple[float, float], runs: int) -> np.ndarray:
        rate, mean = model
        if (rate, mean) not in self.streams:
            self.streams[rate, mean] = np.random.default_rng(int(1e9 * rate * mean))
        return (rate * mean / 20) ** 3 * self.streams[rate, mean].exponential(1, runs)


def table_of(new_model: Callable, simulate: Callable, refits: int, runs: int) -> np.ndarray:
    """The outputs, with a row for each bootstrap replicate and a column for each run."""
    return np.array([simulate(new_model(), runs) for _ in range(refits)])


def middle(values: Any, alpha: float, method: Any = "linear") -> np.ndarray:
    """The two quantiles that leave out a share alpha of the values."""
    return np.quantile(values, [alpha / 2, 1 - alpha / 2], method=method)


def interval_by(ends: Callable[[np.ndarray, float], Any]) -> Callable[..., Any]:
    """A bootstrap function whose last step is `ends(table, alpha)`."""

    def interval(new_model: Callable, simulate: Callable, refits: int, runs: int, alpha: float) -> Any:
        return ends(table_of(new_model, simulate, refits, runs), alpha)

    return interval


def percentile_interval(table: np.ndarray, alpha: float) -> np.ndarray:
    return middle(table.mean(axis=1), alpha)


def t_interval(values: np.ndarray, alpha: float) -> tuple[float, float]:
    return stats.t.interval(1 - alpha, len(values) - 1, values.mean(), stats.sem(values))


# {what to say: the ends that the mistake gives, from a table with a row for each bootstrap replicate}
WRONG_ENDS: dict[str, Callable[[np.ndarray, float], Any]] = {
    "Those are quantiles of single runs. Take each bootstrap replicate's mean first.": middle,
    "That averages across the bootstrap replicates. Each is a row, and needs its own mean.": (
        lambda table, alpha: middle(table.mean(axis=0), alpha)
    ),
    "That leaves alpha in each tail. Split it between the two.": (
        lambda table, alpha: percentile_interval(table, 2 * alpha)
    ),
    "That is a 95% interval, which is not the level asked for.": (
        lambda table, alpha: percentile_interval(table, 0.05)
    ),
    "That is a t interval, which shrinks with more bootstrap replicates. Take quantiles of the means.": (
        lambda table, alpha: t_interval(table.mean(axis=1), alpha)
    ),
    "That is a t interval of all the runs. Take quantiles of the models' means.": (
        lambda table, alpha: t_interval(table.ravel(), alpha)
    ),
    "That is a normal interval, which ignores the skew. Take quantiles of the means.": (
        lambda table, alpha: stats.norm.interval(1 - alpha, table.mean(), table.mean(axis=1).std(ddof=1))
    ),
    "That uses one run of each model. Average all its runs.": lambda table, alpha: middle(table[:, 0], alpha),
    "That takes each bootstrap replicate's median. Take its mean.": lambda table, alpha: middle(
        np.median(table, 1), alpha
    ),
    "`np.percentile` takes percentages, and `np.quantile` takes fractions.": (
        lambda table, alpha: np.percentile(table.mean(axis=1), [alpha / 2, 1 - alpha / 2])
    ),
    "The ends are the wrong way round. Give the lower first.": (
        lambda table, alpha: percentile_interval(table, alpha)[::-1]
    ),
}
ONE_MODEL = "It needs a new model for each bootstrap replicate. Call `new_model()` inside the loop."
INTERVAL_CASES = [(400, 4, 0.2), (1000, 10, 0.05)]  # refits, runs, alpha


def judge_interval(function: Any) -> Verdict:
    """Its ends must be quantiles of the models' means, by any of the usual definitions of a quantile."""
    return _judged(function, _interval_verdict)


def _interval_verdict(function: Callable[..., Any]) -> Verdict:
    for refits, runs, alpha in INTERVAL_CASES:
        theirs, ours = _World(), _World()
        ends = _pair_from(function, theirs.new_model, theirs.simulate, refits, runs, alpha)
        table = table_of(ours.new_model, ours.simulate, refits, runs)
        means = table.mean(axis=1)
        shares_below = np.array([np.mean(means <= end) for end in ends])
        if np.all(abs(shares_below - [alpha / 2, 1 - alpha / 2]) <= 3 / refits):
            continue
        causes = [
            said for said, mistake in WRONG_ENDS.items() if np.allclose(ends, mistake(table, alpha), 0.02)
        ]
        if len(theirs.streams) <= 1:
            causes = [ONE_MODEL]
        low, high = middle(means, alpha)
        example = (
            f"With refits={refits}, runs={runs} and alpha={alpha} it returns ({ends[0]:.3g}, {ends[1]:.3g}); "
            f"that should be about ({low:.3g}, {high:.3g})."
        )
        return wrong(f"{as_question(causes)}\n{example}" if causes else example, causes)
    return CORRECT
