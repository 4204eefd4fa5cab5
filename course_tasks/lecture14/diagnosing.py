"""The project's puzzle: clues in the log, their cause, and the numbers of its rule."""

from typing import Any

import numpy as np

from course_lib.checking import (
    Choice,
    Custom,
    DataSet,
    Number,
    Parts,
    exercise,
)
from course_lib.checking.verdicts import CORRECT, Verdict, wrong
from course_lib.data import write_lock_recording
from course_tasks.lecture14.reference_models import STEPS

WAITED = 0.5  # milliseconds: a write that finds the lock free gets it in far less
NOTE = DataSet(
    "project-note",
    """\
From the engineer who looks after the database

SQLite keeps no line, and tells nobody when its lock comes free. A write tries for
the lock when it arrives. If the lock is free, the write takes it at once, whoever
else is waiting. If not, the writer sleeps, and tries again when it wakes.

The lengths of the sleeps are a fixed list of whole milliseconds. Call it `steps`.
Every write starts at the top of the list, and moves down one place after each
sleep. The last step repeats for as long as it takes: nobody gives up. There are
twelve steps, but I don't remember them. Can you get them from your log?

A sleep always lasts a little longer than it was asked to.

In SimPy, `lock.count` is the number of processes that hold a Resource. Looking at
it does not put you in its line.""",
)


@exercise(
    "project-clues",
    "Three clues in the log",
    [
        "Work within each period. Sort by `start`, and `shift()` gives the write that had the lock before.",
        "In order of start, a write was overtaken if its arrival is less than the `cummax()` of the arrivals.",
    ],
    shows="Holds are hardly longer than the work, so the service is not the cause. A FIFO queue would give zero "
    "for both the other clues, whatever its service times.",
)
def clues() -> Parts:
    writes = write_lock_recording().query("load == 0.7").sort_values(["period", "start"])
    periods = writes.groupby("period")
    waited = writes["start"] - writes["arrival"] > WAITED
    overtaken = writes["arrival"] < periods["arrival"].cummax()
    overtakes = writes["arrival"] > writes[::-1].groupby("period")["arrival"].cummin()[::-1]
    free = writes["start"] - periods["end"].shift()
    by_arrival = writes.sort_values(["period", "arrival"])
    free_by_arrival = by_arrival["start"] - by_arrival.groupby("period")["end"].shift()
    held = writes["end"] - writes["start"]
    stays = writes["end"] - writes["arrival"]
    for_stretch = {"That includes the wait. The hold runs from `start`.": stays.sum() / writes["work"].sum()}
    for_overtaken = {
        "That is the share that overtook somebody. Count those that were overtaken.": overtakes.mean(),
        "That compares each write with its neighbour only. Any later arrival counts.": (
            writes["arrival"] < periods["arrival"].shift()
        ).mean(),
    }
    for_free = {
        "That includes writes that did not wait, before which the lock was simply idle.": free.mean(),
        "That takes the previous write in order of arrival. Sort by `start`.": free_by_arrival[waited].mean(),
    }
    return Parts(
        {
            "stretch": Number(held.sum() / writes["work"].sum(), for_stretch),
            "overtaken": Number(overtaken.mean(), for_overtaken, kind="probability"),
            "free": Number(free[waited].mean(), for_free, tolerance=0.06),
        }
    )


PEAKS = [float(total) for total in np.cumsum(STEPS) if 5 < total < 100]


def _judge_peaks(answer: Any) -> Verdict:
    peaks = as_numbers(answer)
    if len(peaks) < 3 or not ((peaks > 5) & (peaks < 100)).all():
        return wrong("Give a list of three values between 5 and 100 ms.")
    distances = np.abs(peaks[:, None] - PEAKS)
    if distances.min(axis=1).max() > 1:
        return wrong(
            "Those are not all sharp peaks, to within 1 ms. Use bins of 0.25 ms. If the histogram has no "
            "sharp peaks, plot another quantity."
        )
    if len(set(distances.argmin(axis=1))) < 3:
        return wrong("Some of those belong to the same peak. Give three different ones.")
    return CORRECT


def as_numbers(answer: Any) -> np.ndarray:
    """A list of finite numbers as an array, and anything else as an empty one."""
    try:
        values = np.array(answer, dtype=float)
    except (TypeError, ValueError):
        return np.array([])
    return values if values.ndim == 1 and np.isfinite(values).all() else np.array([])


@exercise(
    "project-diagnosis",
    "The diagnosis",
    [
        "For each suspect, ask what it would do to the three clues. Which are still possible?",
        "Plot the waits below 60 ms in bins of 0.25 ms. Do the same for `start` minus the previous `end`.",
        "A pattern in the waits is tied to each write's own arrival. Which suspect would leave one?",
    ],
    shows="One cause explains the overtaking, the idle lock and the shape of the waits. That is better "
    "evidence than any improvement in fit.",
)
def diagnosis() -> Parts:
    cause = Choice(
        "E",
        {
            "A": "Then holds would be much longer than their work. Are they?",
            "B": "That explains overtaking. Would it leave the lock free while writers wait?",
            "C": "That leaves the lock free, but always for the same time, and would anyone be overtaken?",
            "D": "Then the starts would be at regular times, and the waits would be spread smoothly. Plot the waits.",
            "F": "Then the idle times would have a pattern, and the waits would be smooth. Plot both with narrow bins.",
        },
    )
    return Parts({"peaks": Custom(_judge_peaks, PEAKS[:3]), "cause": cause})


TOTALS = "Those are the waits after which writes get the lock. The steps are the differences between them."


def _judge_steps(answer: Any) -> Verdict:
    steps = as_numbers(answer)
    if not steps.size:
        return wrong("Give a list of twelve whole numbers of milliseconds.")
    if len(steps) > 3 and np.allclose(steps[:4], np.cumsum(STEPS[:4]), atol=0.5):
        return wrong(TOTALS, [TOTALS])
    for place, (own, right) in enumerate(zip(steps, STEPS, strict=False), start=1):
        if own != right:
            advice = "Round it: each sleep overruns a little." if abs(own - right) < 0.5 else "Look again."
            return wrong(f"The first that differs is step {place}, which you give as {own:g}. {advice}")
    if len(steps) != len(STEPS):
        return wrong(f"Right so far, but there are twelve steps, and you give {len(steps)}.")
    return CORRECT


@exercise(
    "project-steps",
    "The steps",
    [
        "A write can get the lock only when it tries. So which waits are possible?",
        "Round the waits down to whole milliseconds, and look at `value_counts().sort_index()`.",
        "Ignore the rare values, and take differences between neighbouring peaks, starting from zero.",
    ],
    shows="You have recovered SQLite's own table from a log. These numbers describe the system's structure: "
    "none of them was tuned to fit the mean time.",
)
def steps() -> Custom:
    return Custom(_judge_steps, list(STEPS), {TOTALS: np.cumsum(STEPS).tolist()})
