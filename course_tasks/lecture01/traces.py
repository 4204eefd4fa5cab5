"""Verification: finding the errors in a trace, by reading it and with an invariant."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from course_lib.checking import Custom, DataSet, Dice, Function, Number, Verdict, exercise
from course_lib.checking.acceptance import any_draw
from course_lib.checking.answers import CORRECT, wrong
from course_lib.data import published
from course_tasks.lecture01.theory_and_counts import shuffled

TOO_FEW = "Your list does not have all the errors yet."
NOT_AN_ERROR = "is not an error. Work that entry out from the event times."


def _entries(answer: Any) -> dict[tuple[float, str], np.ndarray]:
    """{(time, column): value}, from one (time, column, value) or from any collection of them."""
    triples = answer.to_numpy().tolist() if isinstance(answer, pd.DataFrame) else list(answer)
    if len(triples) == 3 and isinstance(triples[1], str):
        triples = [triples]
    return {
        (round(float(time), 6), str(column).strip().lower()): np.asarray(value, float)
        for time, column, value in triples
    }


def _corrections(shown: pd.DataFrame, right: pd.DataFrame, repeats: Collection[tuple] = ()) -> Custom:
    """The answer is a list of (time, column, right value), one for each entry in which the tables differ.

    `repeats` holds each (time, column) that only carries an earlier error on, and so may be left out.
    """
    errors = {
        (time, column): np.ravel(should)
        for column in right
        for time, entry, should in zip(shown["time"], shown[column], right[column], strict=True)
        if not np.allclose(entry, should)
    }
    needed = [entry for entry in errors if entry not in repeats]

    def rule(answer: Any) -> Verdict:
        try:
            found = _entries(answer)
        except (TypeError, ValueError):
            return wrong('Give a list of (time, "column", correct value), one for each wrong entry.')
        for (time, column), value in found.items():
            if column not in shown or time not in shown["time"].to_numpy():
                advice = "Give the row's `time`, not its number, and the column's heading."
                return wrong(f"The trace has no entry for {column!r} at time {time:g}. {advice}")
            if (time, column) not in errors:
                return wrong(f"`{column}` at time {time:g} {NOT_AN_ERROR}", [NOT_AN_ERROR])
            if np.array_equal(value.ravel(), np.ravel(shown.loc[shown["time"] == time, column].item())):
                return wrong(
                    f"That is what the trace shows for `{column}` at time {time:g}. Give the correct value."
                )
            # A wrong stored arrival is first in its queue, so it may be given alone or with those behind it.
            should = errors[time, column] if value.size > 1 else errors[time, column][:1]
            if value.size != should.size or not np.allclose(value.ravel(), should):
                return wrong(f"`{column}` at time {time:g} is wrong, but your value for it is wrong too.")
        return CORRECT if all(entry in found for entry in needed) else wrong(TOO_FEW, [TOO_FEW])

    listed = [(*entry, errors[entry][0].item()) for entry in needed]
    return Custom(rule, listed, {TOO_FEW: listed[1:], NOT_AN_ERROR: [*listed, (0, "busy", 1)]})


def _books(times: list[float], events: list[str]) -> pd.DataFrame:
    """What a correct single-server, first-in first-out program records at each event."""
    rows, queue = [], list[float]()
    busy, before, delay, queue_area, busy_area = 0, 0.0, 0.0, 0.0, 0.0
    for now, event in zip(times, events, strict=True):
        queue_area += len(queue) * (now - before)
        busy_area += busy * (now - before)
        if event == "arrival":
            queue.append(now)
        elif event == "departure":
            busy = 0
        if queue and not busy:
            busy, delay = 1, delay + now - queue.pop(0)
        rows.append((now, busy, len(queue), tuple(queue), delay, queue_area, busy_area))
        before = now
    columns = ["time", "busy", "waiting", "queue_arrivals", "total_delay", "queue_area", "busy_area"]
    return pd.DataFrame(rows, columns=columns).round(6)


@exercise(
    "verify-banks-errors",
    "The errors in Banks's trace",
    ["Can the server be idle while a customer is present?", "Compare `busy` with `in_system` in every row."],
    shows="Both errors occur at an arrival to an empty system. A pattern in the wrong rows tells you where "
    "in the program to look.",
)
def banks_errors() -> Custom:
    trace = published.banks_faulty_trace()
    return _corrections(trace, _books(trace["time"], trace["event"])[["busy"]])


@exercise(
    "verify-banks-line",
    "Banks's average queue length, corrected",
    [
        "The number in the queue is the number in the system minus the number in service.",
        "Multiply each row's queue length by the time until the next row. Add up, and divide by the run's length.",
    ],
    shows="The wrong average looked as reasonable as the correct one. The trace showed which was which.",
)
def banks_line() -> Number:
    trace = published.banks_faulty_trace()
    present, lasted = trace["in_system"].to_numpy()[:-1], np.diff(trace["time"])
    queue, faulty = np.maximum(present - 1, 0), present - trace["busy"].to_numpy()[:-1]
    area, in_queue = float(queue @ lasted), np.maximum(trace["in_system"] - 1, 0)
    mistakes = {
        "That is what the program with the bug reports. Correct `busy` first.": np.average(
            faulty, weights=lasted
        ),
        "That counts the customer in service as well.": np.average(present, weights=lasted),
        "That is the area. Divide it by the length of the run.": area,
        "That averages the rows. Weight each by how long it lasted.": in_queue.mean(),
        "A row's state lasts until the next event. You weighted it by the time since the one before.": (
            np.average(in_queue[1:], weights=lasted)
        ),
        "An empty system has a queue length of 0. Subtracting 1 from every row makes it -1.": (
            np.average(present - 1, weights=lasted)
        ),
        "That divides the area by the customers, which gives a delay. Divide by the length of the run.": (
            area / (trace["event"] == "arrival").sum()
        ),
        "That divides the area by the number of rows. Divide by the length of the run.": area / len(trace),
        "That corrects only the first error.": (area + lasted[faulty > queue][1]) / lasted.sum(),
        "That corrects only the second error.": (area + lasted[faulty > queue][0]) / lasted.sum(),
    }
    return Number(np.average(queue, weights=lasted), mistakes, kind="positive")


TRACE_HINTS = [
    "Trust only the times and the events, and work out each row for yourself.",
    "An area grows by the time since the last event, times the state just *before* this one.",
    "A customer's delay is added when their service starts. A stored arrival time is the clock on arrival.",
]


@exercise(
    "verify-law-errors",
    "The errors in Law's trace",
    TRACE_HINTS,
    shows="A trace can be checked from its times and events alone. Errors this small would never stand out "
    "in an average.",
)
def law_errors() -> Custom:
    trace = published.law_faulty_trace(event_list=True)
    return _corrections(trace, _books(trace["time"], trace["event"]), repeats=[(2.1, "queue_arrivals")])


def _faulty_trace(dice: Dice) -> pd.DataFrame:
    events = ["start", *["arrival"] * 3, "departure", "arrival", *["departure"] * 3]
    times = np.cumsum([0, *(dice.integer(3, 14) for _ in events[1:])]) / 10
    trace = _books(times.tolist(), events)
    for column in shuffled(["total_delay", "queue_area", "busy_area"], dice)[:2]:
        trace.loc[dice.integer(4, 7), column] -= dice.choice([0.1, 0.2])
    trace.insert(1, "event", events)
    return trace.round(6)


TRACE = DataSet("verify-trace", _faulty_trace(Dice("standard")), _faulty_trace, accept=any_draw)


@exercise(
    "verify-new-errors",
    "The errors in a new trace",
    TRACE_HINTS,
    TRACE,
    shows="Each running total can be rebuilt from the events, so you can check a trace without reading the "
    "program.",
)
def new_errors(trace: pd.DataFrame) -> Custom:
    return _corrections(trace, _books(trace["time"], trace["event"]))


@exercise(
    "verify-invariant",
    "An invariant as a function",
    [
        "Check that no count is negative, busy is at most servers, and nobody waits at an idle server.",
        "Nobody waits at an idle server if the queue is empty or every server is busy.",
    ],
    shows="An invariant holds in every run of a correct program, so a single violation proves that there "
    "is a bug.",
)
def invariant() -> Function:
    def possible(waiting: int, busy: int, servers: int) -> bool:
        return waiting >= 0 and 0 <= busy <= servers and (waiting == 0 or busy == servers)

    return Function(
        possible,
        [(w, b, c) for c in (1, 2, 3) for w in (0, 1, 4, -1) for b in (*range(c + 2), -1)],
        {
            "Nobody may wait while a server is idle.": lambda w, b, c: w >= 0 and 0 <= b <= c,
            "With several servers, customers wait only if all of them are busy.": (
                lambda w, b, c: w >= 0 and 0 <= b <= c and (w == 0 or b > 0)
            ),
            "A count cannot be negative.": lambda w, b, c: b <= c and (w == 0 or b == c),
            "A queue length cannot be negative.": lambda w, b, c: 0 <= b <= c and (w == 0 or b == c),
            "No more servers can be busy than exist.": lambda w, b, c: min(w, b) >= 0 and (w == 0 or b >= c),
            "The number of busy servers cannot be negative.": (
                lambda w, b, c: w >= 0 and b <= c and (w == 0 or b == c)
            ),
            "Every server can be busy with nobody in the queue.": (
                lambda w, b, c: possible(w, b, c) and (w > 0 or b < c)
            ),
            "A server can be idle, so long as nobody is waiting.": lambda w, b, c: w >= 0 and b == c,
            "All the servers can be busy at once.": lambda w, b, c: possible(w, b, c) and b < c,
            "That rules out waiting at an idle server. The counts also have limits.": lambda w, b, c: (
                w == 0 or b == c
            ),
            "That finds only waiting at an idle server. The counts also have limits.": (
                lambda w, b, c: not (w > 0 and b < c)
            ),
            "No count can be negative, even when no server is idle.": (
                lambda w, b, c: b <= c and not (w > 0 and b < c)
            ),
            "True and False are the wrong way round.": lambda w, b, c: not possible(w, b, c),
        },
    )
