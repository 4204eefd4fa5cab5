"""The project's first stages: its purpose, the raw log, the input models, and the obvious model."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from course_lib.checking import Choice, Custom, Number, Open, Parts, Stage, exercise
from course_lib.data import write_lock_recording
from course_lib.stats import fit
from course_tasks.lecture14 import faulty_models as faults
from course_tasks.lecture14.delta_method import MEAN_OF_RATIOS
from course_tasks.lecture14.protocol import compare, decision, relative_error
from course_tasks.lecture14.random_input_checks import FIXED_COUNT, WORK_SPREAD, draw_period, judge_generator
from course_tasks.lecture14.reference_models import obvious
from course_tasks.shared.precision import half_width_slips
from course_tasks.shared.t_method import RIGHT

EVENTS = {"arrival": "arrives", "start": "gets the lock", "end": "ends"}
# The second write arrives after any `until` that would cut short a period.
LATE_WRITE = ([2, 20_000], [15, 10])
BY_MODEL = "Divide by the system's mean, not the model's."
WHY_NOT = {
    "accept": "Accepting needs the whole interval within the tolerance, at every traffic intensity.",
    "refine": "Refining needs an interval that lies completely beyond the tolerance.",
    "more": "These intervals are enough for a decision. Compare both ends of each with the tolerance.",
}


@exercise(
    "project-purpose",
    "Purpose and tolerance",
    [
        "What will somebody do differently because of the model?",
        "How large could its error be without changing that decision?",
    ],
)
def purpose() -> Open:
    return Open(
        [
            "names the decision: whether to put the gate in",
            "defines one response exactly, with its unit, and says what counts as one observation",
            "gives a tolerance, with a reason that comes from the decision and not from the data",
            "gives the range of traffic intensities over which the model must hold",
            "says which data may be used to build the model, and which may only test it",
        ]
    )


@exercise(
    "project-log",
    "The response, from the raw log",
    [
        "Keep the rows whose `load` is 0.5, and calculate `end - arrival` for each.",
        "Group by period and take means. Those few numbers are your sample for a t interval.",
    ],
    shows="There are about a thousand writes in these periods, but they delay one another. Only the periods are "
    "independent, and they differ a great deal.",
)
def response() -> Parts:
    writes = write_lock_recording().query("load == 0.5")
    times = writes["end"] - writes["arrival"]
    means = times.groupby(writes["period"]).mean()
    waits = (writes["start"] - writes["arrival"]).groupby(writes["period"]).mean()
    for_mean = {
        "That pools the writes, so busy periods get more weight. Average the periods' means.": times.mean(),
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
        "Take interarrival times within each period: `groupby('period')['arrival'].diff()`. A cv is s / mean.",
        "`fit(work, family).parameters` gives estimates, and `ks_test(work, family, resamples=199)` a p-value.",
    ],
    shows="Interarrival times with a cv near 1 are consistent with Poisson arrivals. The cv of the work is half "
    "that of an exponential distribution, so assuming exponential work would overestimate the waits.",
)
def inputs() -> Parts:
    writes = write_lock_recording()
    heavy, work = writes.query("load == 0.7"), writes["work"]
    interarrival = heavy.groupby("period")["arrival"].diff().dropna()
    mixed = writes.groupby("period")["arrival"].diff().dropna()
    by_period = interarrival.groupby(heavy["period"])
    gamma = fit(work, "gamma").parameters
    for_cv = {
        "That averages each period's own cv. Pool the ten periods, and take one cv.": (
            by_period.std() / by_period.mean()
        ).mean(),
        "That mixes the three traffic intensities, whose interarrival times have different means.": mixed.std()
        / mixed.mean(),
        "That is the standard deviation. Divide it by the mean.": interarrival.std(),
    }
    families = {
        "exponential": "An exponential has a cv of 1, and its most common values are near zero. Plot the work.",
        "lognormal": "Its shape is similar, but compare the Q-Q plots, and run a goodness-of-fit test.",
    }
    return Parts(
        {
            "cv of interarrival times": Number(
                interarrival.std() / interarrival.mean(), for_cv, tolerance=0.006
            ),
            "mean work": Number(work.mean(), {"That is the median.": work.median()}, kind="time"),
            "cv of work": Number(
                work.std() / work.mean(),
                {"That is the gamma's shape, which is 1 / cv².": gamma["shape"]},
                tolerance=0.006,
            ),
            "family": Choice("gamma", families),
        },
        aliases={"cv of gaps": "cv of interarrival times"},
    )


@exercise(
    "project-draw",
    "Draw a period's inputs",
    [
        "Writes arrive at a rate of load / mean work, each millisecond. A gamma's mean is shape × scale.",
        "Draw a Poisson number of writes, spread them uniformly over the period, and sort them.",
    ],
    shows="A trace-driven simulation can only repeat periods that happened. With this you can simulate as many as a "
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
    "project-obvious-verdict",
    "The verdict on the obvious model",
    [
        "`compare(exploratory, obvious)` gives a row for each period. Group it by load.",
        "Give each group's two columns to `relative_error`. If any interval is beyond the tolerance, refine.",
    ],
    shows="The model's times are too short, and its error grows with the traffic intensity. So it is missing "
    "something that happens when writers compete for the lock.",
)
def obvious_verdict() -> Parts:
    parts: dict[str, Number | Choice] = {}
    decisions = []
    for load, periods in compare(write_lock_recording(), obvious).groupby("load"):
        system, model = periods["system"], periods["model"]
        error, low, high = relative_error(system, model)
        decisions.append(decision(low, high))
        mistakes = {
            BY_MODEL: error * system.mean() / model.mean(),
            MEAN_OF_RATIOS: 100 * (1 - model / system).mean(),
            "That is in milliseconds. Give it in per cent of the system's mean.": (system - model).mean(),
        }
        parts[f"error at {load}"] = Number(error, mistakes, tolerance=0.06, kind="signed")
    return Parts(parts | {"decision": Choice(worst_of(decisions), WHY_NOT)})


def worst_of(decisions: Sequence[str]) -> str:
    """The verdict on a model that must hold at every traffic intensity."""
    return max(decisions, key=["accept", "more", "refine"].index)
