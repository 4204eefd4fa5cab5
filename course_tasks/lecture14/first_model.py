"""The project's first stages: its purpose, the raw log, the input models, and the obvious model."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from course_lib.checking import Choice, Custom, Function, Number, Open, Parts, Stage, exercise
from course_lib.data import write_lock_recording
from course_lib.stats import fit
from course_tasks.lecture14 import faulty_models as faults
from course_tasks.lecture14.protocol import compare, decision, shortfall
from course_tasks.lecture14.random_input_checks import FIXED_COUNT, WORK_SPREAD, draw_period, judge_generator
from course_tasks.lecture14.reference_models import obvious
from course_tasks.shared.precision import half_width_slips
from course_tasks.shared.t_method import REVERSED, RIGHT, USED_Z

EVENTS = {"arrival": "arrives", "start": "gets the lock", "end": "ends"}
# The second write arrives after any `until` that would cut short a period.
LATE_WRITE = ([2, 20_000], [15, 10])
BY_MODEL = "Divide by the system's mean, not the model's."
MEAN_OF_RATIOS = "That averages each period's own percentage, which is biased. Average first, then divide."
MEAN_TAKEN_AS_KNOWN = (
    "The half-width treats the first mean as known. Use the standard deviation of what is left of each "
    "difference, as in lecture 12."
)
WHY_NOT = {
    "accept": "Accepting needs the whole interval within the tolerance, at every load.",
    "refine": "Refining needs an interval that lies wholly beyond the tolerance.",
    "more": "These intervals already settle it. Compare both ends of each with the tolerance.",
}


@exercise(
    "project-purpose",
    "Purpose and tolerance",
    [
        "What will somebody do differently because of the model?",
        "How wrong could it be, and still lead there?",
    ],
)
def purpose() -> Open:
    return Open(
        [
            "names the decision: whether to put the gate in",
            "defines one response exactly, with its unit, and says what counts as one observation",
            "gives a tolerance, with a reason that comes from the decision and not from the data",
            "gives the range of loads over which the model must hold",
            "says which data may shape the model, and which may only test it",
        ]
    )


@exercise(
    "project-log",
    "The response, from the raw log",
    [
        "Keep the rows at load 0.5, and work out `end - arrival` for each.",
        "Group by period and take means. Those few numbers are your sample for a t interval.",
    ],
    shows="There are about a thousand writes at this load, but they delay one another. Only the periods are "
    "independent, and they differ a great deal.",
)
def response() -> Parts:
    writes = write_lock_recording().query("load == 0.5")
    times = writes["end"] - writes["arrival"]
    means = times.groupby(writes["period"]).mean()
    waits = (writes["start"] - writes["arrival"]).groupby(writes["period"]).mean()
    for_mean = {
        "That pools the writes, so busy periods weigh more. Average the periods' means.": times.mean(),
        "That is the wait. The time in the system runs to `end`.": waits.mean(),
    }
    for_half_width = {
        "That treats the writes as independent. Use one value a period.": RIGHT.half_width(times)
    }
    return Parts(
        {
            "mean": Number(means.mean(), for_mean, kind="time"),
            "half-width": Number(RIGHT.half_width(means), lambda: half_width_slips(means) | for_half_width),
        }
    )


@exercise(
    "project-inputs",
    "Input models",
    [
        "Gaps make sense only within a period: `groupby('period')['arrival'].diff()`. A cv is s over the mean.",
        "`fit(work, family).parameters` gives estimates, and `ks_test(work, family, resamples=199)` a p-value.",
    ],
    shows="Gaps with a cv near 1 suit Poisson arrivals. The work varies only half as much as an exponential "
    "would, and assuming one would overstate the queue.",
)
def inputs() -> Parts:
    writes = write_lock_recording()
    heavy, work = writes.query("load == 0.7"), writes["work"]
    gaps = heavy.groupby("period")["arrival"].diff().dropna()
    mixed = writes.groupby("period")["arrival"].diff().dropna()
    by_period = gaps.groupby(heavy["period"])
    gamma = fit(work, "gamma").parameters
    for_cv = {
        "That averages each period's own cv. Pool the gaps of the ten periods, and take one cv.": (
            by_period.std() / by_period.mean()
        ).mean(),
        "That mixes the three loads, whose gaps have different means.": mixed.std() / mixed.mean(),
        "That is the standard deviation. Divide it by the mean.": gaps.std(),
    }
    families = {
        "exponential": "An exponential has a cv of 1, and its commonest values are near zero. Draw the work.",
        "lognormal": "It has the right outline, but test it: there are enough values to tell.",
    }
    return Parts(
        {
            "cv of gaps": Number(gaps.std() / gaps.mean(), for_cv, tolerance=0.006),
            "mean work": Number(work.mean(), {"That is the median.": work.median()}, kind="time"),
            "cv of work": Number(
                work.std() / work.mean(),
                {"That is the gamma's shape, which is 1 / cv².": gamma["shape"]},
                tolerance=0.006,
            ),
            "family": Choice("gamma", families),
        }
    )


@exercise(
    "project-draw",
    "Draw a period's inputs",
    [
        "Writes arrive at a rate of load / mean work, each millisecond. A gamma's mean is shape × scale.",
        "Draw a Poisson number of writes, spread them uniformly over the period, and sort them.",
    ],
    shows="A replay can only repeat periods that happened. With this you can simulate as many as a "
    "prediction needs.",
)
def generator() -> Custom:
    mistakes = {
        FIXED_COUNT: lambda load, rng: draw_period(load, rng, "fixed count"),
        WORK_SPREAD: lambda load, rng: draw_period(load, rng, "exponential"),
    }
    return Custom(judge_generator, draw_period, mistakes)


def as_arrays(cases: Sequence[Sequence[Any]]) -> list[tuple[Any, ...]]:
    """Cases whose arrivals and holds are arrays, as they are when the notebook replays a period."""
    return [(np.array(arrivals, float), np.array(holds, float), *rest) for arrivals, holds, *rest in cases]


@exercise(
    "project-obvious",
    "The obvious model",
    [
        "The lock is a `simpy.Resource` of capacity 1. Start a process for each write.",
        "A write waits until its arrival, requests the lock, notes `env.now`, and keeps the lock for its hold.",
    ],
    shows="The program does what we meant: it is verified. Whether the database does that is another question.",
)
def obvious_model() -> Stage:
    cases = [
        ([2], [15]),
        ([2, 7], [15, 10]),
        ([2, 7, 9, 60], [15, 10, 4, 8]),
        faults.random_writes(40, seed=1),
        LATE_WRITE,
    ]
    return Stage(obvious, as_arrays(cases), EVENTS, "write", faults.OF_OBVIOUS)


@exercise(
    "project-error",
    "The relative error and its interval",
    [
        "The error is the mean difference over the system's mean. Lecture 12 has the method.",
        "The standard error is the s of (difference - error * system), over the system's mean and the root of n.",
    ],
    shows="One function serves twice: now for a model's error, and later for what the gate saves.",
)
def error_function() -> Function:
    def right(system: np.ndarray, model: np.ndarray) -> tuple[float, float]:
        return shortfall(pd.Series(system), pd.Series(model))

    def scaled(factor: Callable[[int], float]) -> Callable[..., tuple[float, float]]:
        """The right error, with a half-width that is out by a factor that depends on the number of periods."""

        def mistaken(system: np.ndarray, model: np.ndarray) -> tuple[float, float]:
            error, half_width = right(system, model)
            return error, half_width * factor(len(system))

        return mistaken

    def t(n: int) -> float:
        return RIGHT.critical(0.05, n - 1)

    def of_ratios(system: np.ndarray, model: np.ndarray) -> tuple[float, float]:
        ratios = 100 * (system - model) / system
        return ratios.mean(), RIGHT.half_width(ratios)

    mistakes = {
        USED_Z: scaled(lambda n: RIGHT.critical(0.05, np.inf) / t(n)),
        "Use `ddof=1` in the standard deviation. NumPy divides by n unless you say so.": scaled(
            lambda n: np.sqrt((n - 1) / n)
        ),
        "Use the 0.975 quantile of t. A 95% interval leaves 2.5% in each tail.": scaled(
            lambda n: RIGHT.critical(0.1, n - 1) / t(n)
        ),
        "Use n - 1 degrees of freedom, not n.": scaled(lambda n: t(n + 1) / t(n)),
        "Multiply the standard error by the critical value of t.": scaled(lambda n: 1 / t(n)),
        "Divide the standard deviation by the root of n.": scaled(np.sqrt),
        "Give the half-width in per cent too. Yours is a fraction.": scaled(lambda n: 0.01),
        MEAN_OF_RATIOS: of_ratios,
        REVERSED: lambda system, model: (-right(system, model)[0], right(system, model)[1]),
        MEAN_TAKEN_AS_KNOWN: lambda system, model: (
            right(system, model)[0],
            100 * RIGHT.half_width(system, model) / system.mean(),
        ),
    }
    cases = [
        (np.array([20.0, 40, 90]), np.array([18.0, 30, 48])),
        (np.array([31.0, 55, 42, 78, 36]), np.array([35.0, 52, 47, 90, 36])),
    ]
    return Function(right, cases, mistakes, tolerance=1e-3)


@exercise(
    "project-obvious-verdict",
    "The verdict on the obvious model",
    [
        "`compare(exploratory, obvious)` gives a row for each period. Group it by load.",
        "Give each group's two columns to `relative_error`. One load beyond the tolerance sends the model back.",
    ],
    shows="The model is too quick, and the more so the busier the lock. So what it lacks has to do with "
    "writers meeting one another.",
)
def obvious_verdict() -> Parts:
    parts: dict[str, Number | Choice] = {}
    decisions = []
    for load, periods in compare(write_lock_recording(), obvious).groupby("load"):
        system, model = periods["system"], periods["model"]
        error = shortfall(system, model)
        decisions.append(decision(error))
        mistakes = {
            BY_MODEL: error.value * system.mean() / model.mean(),
            MEAN_OF_RATIOS: 100 * (1 - model / system).mean(),
            "That is in milliseconds. Give it in per cent of the system's mean.": (system - model).mean(),
        }
        parts[f"error at {load}"] = Number(error.value, mistakes, tolerance=0.06, kind="signed")
    return Parts(parts | {"decision": Choice(worst_of(decisions), WHY_NOT)})


def worst_of(decisions: Sequence[str]) -> str:
    """The verdict on a model that must hold at every load."""
    return max(decisions, key=["accept", "more", "refine"].index)
