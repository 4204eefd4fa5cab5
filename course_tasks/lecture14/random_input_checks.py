"""Judge a student's generator of periods by what it draws."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy import stats

from course_lib.checking.functions import NOT_A_FUNCTION, is_untouched
from course_lib.checking.guard import StudentError, call_guarded
from course_lib.checking.verdicts import BLANK, CORRECT, Verdict, wrong
from course_lib.data import write_lock_recording
from course_tasks.lecture14.protocol import PERIOD


@cache
def _recorded_work() -> np.ndarray:
    return write_lock_recording()["work"].to_numpy()


def draw_period(load: float, rng: np.random.Generator, fault: str = "") -> tuple[np.ndarray, np.ndarray]:
    mean = _recorded_work().mean()
    shape = 1 if fault == "exponential" else (mean / _recorded_work().std()) ** 2
    expected = PERIOD * load / mean
    writes = round(expected) if fault == "fixed count" else rng.poisson(expected)
    return np.sort(rng.uniform(0, PERIOD, writes)), rng.gamma(shape, mean / shape, writes)


FIXED_COUNT = "The number of writes varies too little from period to period. It should be Poisson."
WORK_SPREAD = "The work has the right mean, but not the spread of the recorded work."
NOT_FROM_RNG = (
    "The same seed gave two different periods, so a prediction could not be repeated. Draw only from `rng`: "
    "a SciPy distribution needs `random_state=rng`."
)


def _drawn(draw: Callable[..., Any], load: float, periods: int) -> list[np.ndarray]:
    """Some of a student's periods, each as an array of two rows: arrivals and work."""
    rng = np.random.default_rng(14)
    results = [call_guarded(draw, load, rng) for _ in range(periods)]
    try:
        drawn = [np.array([arrivals, work], dtype=float) for arrivals, work in results]
    except (TypeError, ValueError):
        drawn = []
    if not drawn or any(period.ndim != 2 or not np.isfinite(period).all() for period in drawn):
        raise StudentError("Return two arrays of numbers, of the same length: `arrivals, work`.")
    return drawn


def _fault_in_arrivals(drawn: Sequence[np.ndarray], load: float) -> str:
    """Each limit, here and for the work, is at least five standard errors wide for 200 periods."""
    arrivals, _ = np.hstack(drawn)
    counts = np.array([period.shape[1] for period in drawn])
    gaps = np.hstack([np.diff(period[0]) for period in drawn])
    expected = PERIOD * load / _recorded_work().mean()
    if not gaps.size:
        return "There are hardly any writes. The arrival rate is `load` divided by the mean work, in milliseconds."
    if np.array_equal(drawn[0], drawn[1]):
        return "Every period is the same. Draw from the `rng` that you are given, and do not make a new one."
    if (gaps < 0).any():
        return (
            "Put the arrivals in order. Use `np.sort` if they are times on the clock, "
            "or `np.cumsum` if they are interarrival times."
        )
    if not 0 <= arrivals.min() <= 0.99 * PERIOD <= arrivals.max() <= PERIOD:
        return (
            f"The arrivals run from {arrivals.min():.4g} to {arrivals.max():.4g}, not from 0 to {PERIOD} ms."
        )
    if arrivals.min() == 0:
        return "A write arrives at exactly 0. The first arrival comes after an interarrival time, like all the others."
    if abs(counts.mean() / expected - 1) > 0.07:
        return (
            f"At load {load} you make {counts.mean():.0f} writes a period, and about {expected:.0f} are expected. "
            "The arrival rate is `load` divided by the mean work."
        )
    if counts.var() < 0.5 * counts.mean():
        return FIXED_COUNT
    if (counts == counts.max()).mean() > 0.05:
        return f"Many periods stop at exactly {counts.max()} writes. Do you draw enough interarrival times?"
    if abs(gaps.std() / gaps.mean() - 1) > 0.1:
        return "The interarrival times should be exponential, with a cv of 1."
    return ""


def _fault_in_work(drawn: Sequence[np.ndarray]) -> str:
    _, work = np.hstack(drawn)
    recorded = _recorded_work()
    if abs(work.mean() / recorded.mean() - 1) > 0.05:
        return f"Your mean work is {work.mean():.3g} ms, unlike the log's. `rng.gamma` takes a shape and a scale."
    if abs(work.std() / recorded.std() - 1) > 0.1:
        return WORK_SPREAD
    if abs(stats.skew(work) - stats.skew(recorded)) > 0.35:
        return "The work has the right mean and spread, but another shape. Use the family that fitted."
    return ""


def judge_generator(draw: Any) -> Verdict:
    if not callable(draw):
        return NOT_A_FUNCTION
    if is_untouched(draw):
        return BLANK
    try:
        for load in (0.7, 0.3):
            drawn = _drawn(draw, load, periods=200)
            if fault := _fault_in_arrivals(drawn, load) or _fault_in_work(drawn):
                return wrong(fault, [fault])
            if not np.array_equal(drawn[0], _drawn(draw, load, periods=1)[0]):
                return wrong(NOT_FROM_RNG, [NOT_FROM_RNG])
    except StudentError as error:
        return wrong(str(error))
    return CORRECT
