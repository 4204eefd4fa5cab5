"""The project's protocol as code: what was fixed before the held-out periods were recorded.

docs/write-lock.md gives it in words. One thing has changed since: the protocol named the delta method's
interval (`shortfall`), and the project uses Fieller's. Every decision is the same with both.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from course_lib.data import write_lock_recording
from course_lib.stats import fit
from course_lib.stats.interval_rule import interval_decision
from course_lib.stats.ratio_estimator import estimate_relative_error, fieller_interval
from course_tasks.lecture14.reference_models import STEPS, Log, obvious, revised

Model = Callable[[Sequence[float], Sequence[float]], Log]

TOLERANCE = 10  # per cent
HOLD_EXTRA, STEP_EXTRA = 0.178, 0.063  # milliseconds, from the exploratory periods
PERIOD = 3000  # milliseconds
TRIAL_LOAD, TRIAL_PERIODS = 0.7, 40
SIMULATED_PERIODS, PREDICTION_SEED = 400, 1404
WORTH_HAVING = 20  # per cent: the least saving for which the gate is adopted


class Estimate(NamedTuple):
    """A figure and the half-width of its 95% interval, in per cent."""

    value: float
    half_width: float

    @property
    def interval(self) -> tuple[float, float]:
        return self.value - self.half_width, self.value + self.half_width


def frozen(arrivals: Sequence[float], work: Sequence[float]) -> Log:
    """The database as built."""
    return revised(arrivals, [each + HOLD_EXTRA for each in work], [step + STEP_EXTRA for step in STEPS])


def gated(arrivals: Sequence[float], work: Sequence[float]) -> Log:
    """With a gate in front, writers wait in a queue and never find the database's lock taken."""
    return obvious(arrivals, [each + HOLD_EXTRA for each in work])


def mean_time(log: Log) -> float:
    """The response: the mean time in the system."""
    return float(np.mean([write["end"] - write["arrival"] for write in log]))


def compare(recording: pd.DataFrame, model: Model) -> pd.DataFrame:
    """A row for each period: its load, and its response in the system and in a replay."""
    rows = {}
    for period, writes in recording.groupby("period"):
        rows[period] = {
            "load": writes["load"].iloc[0],
            "system": (writes["end"] - writes["arrival"]).mean(),
            "model": mean_time(model(writes["arrival"].tolist(), writes["work"].tolist())),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def shortfall(first: pd.Series, second: pd.Series) -> Estimate:
    """mean(first - second) / mean(first), with the delta method's t interval, as the protocol fixed it.

    It is a model's relative error, given system and model, and the gate's saving, given the two designs.
    """
    error = estimate_relative_error(first, second)
    critical = float(stats.t.ppf(0.975, len(first) - 1))
    return Estimate(error.value, critical * error.standard_error)


def relative_error(system: ArrayLike, model: ArrayLike) -> tuple[float, float, float]:
    """The same estimate as `shortfall`, followed by the ends of Fieller's 95% interval."""
    return estimate_relative_error(system, model).value, *fieller_interval(system, model)


def decision(low: float, high: float) -> str:
    """The confidence-interval approach: "accept", "refine" or "more"."""
    return interval_decision(low, high, mu0=0, epsilon=TOLERANCE)


@cache
def simulated_trial(periods: int = SIMULATED_PERIODS, seed: int = PREDICTION_SEED) -> pd.DataFrame:
    """Each design's response in some simulated periods, drawn from the fitted input models."""
    work_done = write_lock_recording("exploratory")["work"]
    mean, shape = work_done.mean(), fit(work_done, "gamma").parameters["shape"]
    rng = np.random.default_rng(seed)
    rows = []
    for _ in range(periods):
        writes = rng.poisson(PERIOD * TRIAL_LOAD / mean)
        arrivals = np.sort(rng.uniform(0, PERIOD, writes)).tolist()
        work = rng.gamma(shape, mean / shape, writes).tolist()
        rows.append(
            {"as built": mean_time(frozen(arrivals, work)), "gated": mean_time(gated(arrivals, work))}
        )
    return pd.DataFrame(rows)


def prediction(simulated: pd.DataFrame) -> Estimate:
    """The saving that the trial should measure, allowing for sampling error in the trial and the simulation."""
    saving, low, high = relative_error(simulated["as built"], simulated["gated"])
    return Estimate(saving, (high - low) / 2 * math.sqrt(1 + len(simulated) / TRIAL_PERIODS))
