"""The store with two lines: the student writes the replay, and holds it against the records."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd

from course_lib.checking import DataSet, Dice, Function, Parts, exercise
from course_lib.models import TellerLines
from course_tasks.lecture04 import tests_and_intervals
from course_tasks.lecture05 import paired_tests
from course_tasks.shared.t_method import RIGHT

PEAK_START, PEAK_END, CLOSING = 120, 240, 480  # minutes after 9:00
DAYS = 15
# For each line, the times at which everyone who has joined it leaves.
Lines = list[list[float]]


def _shortest(lines: Lines, now: float) -> int:
    return int(np.argmin([sum(end > now for end in line) for line in lines]))


def _delays(
    arrivals: np.ndarray, services: np.ndarray, pick: Callable[[Lines, float], int] = _shortest
) -> np.ndarray:
    """Each customer's delay, if they join the line that `pick` chooses and stay in it."""
    lines: Lines = [[], []]
    delays = []
    for arrival, service in zip(arrivals, services, strict=True):
        line = lines[pick(lines, arrival)]
        start = max([arrival, *line[-1:]])
        line.append(start + service)
        delays.append(start - arrival)
    return np.array(delays)


WRONG_PICKS: dict[str, Callable[[Lines, float], int]] = {
    "That is one shared line, or customers who know which server will be free first. They can only count heads.": (
        lambda lines, now: int(np.argmin([max([now, *line]) for line in lines]))
    ),
    "When the lines are equally long, the customer joins the first, not the one with less work.": (
        lambda lines, now: min(
            (sum(end > now for end in line), max([now, *line]), i) for i, line in enumerate(lines)
        )[2]
    ),
    "Count the customer being served as part of the line.": (
        lambda lines, now: int(np.argmin([max(0, sum(end > now for end in line) - 1) for line in lines]))
    ),
    "Your customers take the lines in turn. Are those who have left still being counted?": (
        lambda lines, now: int(np.argmin([len(line) for line in lines]))
    ),
    "Everyone joins the same line. Is the choice made on arrival, and the shorter line chosen?": lambda lines, now: (
        0
    ),
    "You look only at whether a server is busy. Count everyone in each line.": (
        lambda lines, now: int(np.argmin([any(end > now for end in line) for line in lines]))
    ),
}


@exercise(
    "store-replay-function",
    "The store: write the replay",
    [
        "For each line, keep a list of the times at which its customers leave. Those later than an arrival are still there.",
        "Service starts at the arrival, or when the last customer in the chosen line leaves, whichever is later.",
        "In SimPy, give each line a `Resource`. Its length is `line.count + len(line.queue)`.",
    ],
    shows="A replay has no random numbers: the record supplies the inputs, and the model only the logic. "
    "So you can check it by hand, customer by customer.",
)
def replay_function() -> Function:
    def right(arrivals: np.ndarray, services: np.ndarray) -> np.ndarray:
        return _delays(arrivals, services)

    by_hand = [
        ([1, 2], [5, 3]),
        ([0, 1, 2], [9, 2, 1]),
        ([0, 1, 2], [3, 9, 1]),
        ([0, 1, 4, 5], [9, 2, 3, 1]),
        ([0, 1, 2, 3, 4], [9, 6, 5, 1, 2]),
    ]
    cases = [(np.array(arrivals, float), np.array(services, float)) for arrivals, services in by_hand]
    arrivals, services = _customers(Dice("store-replay-function"))
    at_peak = (arrivals >= PEAK_START) & (arrivals < PEAK_END)
    cases.append((arrivals[at_peak], services[at_peak]))
    mistakes: dict[str, Callable[..., object]] = {
        message: partial(_delays, pick=pick) for message, pick in WRONG_PICKS.items()
    }
    mistakes |= {
        "Those are whole stays. A delay ends when service starts.": lambda a, s: right(a, s) + s,
        "Those are the times at which service starts. Subtract the arrivals.": lambda a, s: right(a, s) + a,
        "Return every customer's delay, not their mean.": lambda a, s: right(a, s).mean(),
        "The arrivals are clock times, not gaps between customers.": lambda a, s: right(a.cumsum(), s),
        "Your delays are in order of starting service. Return them in order of arrival.": (
            lambda a, s: right(a, s)[np.argsort(a + right(a, s), kind="stable")]
        ),
        "Your delays are in order of leaving. Return them in order of arrival.": (
            lambda a, s: right(a, s)[np.argsort(a + right(a, s) + s, kind="stable")]
        ),
    }
    return Function(right, cases, mistakes, forbids=["replay", "simulate"])


def _customers(dice: Dice) -> tuple[np.ndarray, np.ndarray]:
    """A day's arrivals and service times, to six decimals so that ties are very rare."""
    arrivals, clock = [], 0.0
    while (clock := round(clock - 60 / 36 * math.log(dice.uniform()), 6)) < CLOSING:
        if PEAK_START <= clock < PEAK_END or dice.uniform() < 0.5:  # 36 an hour at the peak, and 18 otherwise
            arrivals.append(clock)
    services = [round(0.01 - 3 * math.log(dice.uniform()), 6) for _ in arrivals]
    return np.array(arrivals), np.array(services)


@cache
def _logs(key: str) -> list[pd.DataFrame]:
    store = TellerLines(tellers=2, jockeying=True)
    days = [store.replay(*_customers(Dice(f"{key}/{day}"))) for day in range(DAYS)]
    return [day.log[["arrival", "start", "end"]].round(6) for day in days]


@dataclass(frozen=True)
class StoreRecords:
    """Days at a stand-in for the real store, whose customers change lines. Nothing runs until it is asked for."""

    key: str

    @property
    def logs(self) -> list[pd.DataFrame]:
        """For each day, when each customer arrived, started service and left, in minutes after 9:00."""
        return [log.copy() for log in _logs(self.key)]


RECORDS = DataSet(
    "store-records", StoreRecords("store-records"), lambda dice: StoreRecords(f"{dice.uniform():.9f}")
)


def _at_peak(log: pd.DataFrame) -> pd.Series:
    return log["arrival"].between(PEAK_START, PEAK_END)


def _peak_delays(
    logs: list[pd.DataFrame],
    service_from: str = "start",
    counted: Callable[[pd.DataFrame], pd.Series] = _at_peak,
) -> tuple[np.ndarray, np.ndarray]:
    """Each day's mean delay of the customers who are `counted`, in the store and in its replay."""
    system, model = [], []
    for log in logs:
        replayed = _delays(log["arrival"].to_numpy(), (log["end"] - log[service_from]).to_numpy())
        system.append((log["start"] - log["arrival"])[counted(log)].mean())
        model.append(replayed[counted(log)].mean())
    return np.array(system), np.array(model)


@exercise(
    "store-replay-error",
    "The store: the replay against the records",
    [
        "Replay each whole day, with `end - start` as the service times. Only then pick out those who came at the peak.",
        "Each day gives one pair of mean delays. Pass the two lists to `paired_t_test`, and read its `.interval`.",
    ],
    RECORDS,
    shows="The day is the unit, because delays within a day depend on each other. The customers are the same on "
    "both sides, so the difference comes from structure: the store's customers change lines, and yours do not.",
)
def replay_error(records: StoreRecords) -> Parts:
    logs = records.logs
    system, model = _peak_delays(logs)

    def slips() -> dict[str, tuple[float, float]]:
        workings = {
            "That averages over the whole day. Keep those who arrive at the peak.": _peak_delays(
                logs, counted=lambda log: log["arrival"] >= 0
            ),
            "That starts the model empty at 11:00, when the store was not. Replay from 9:00.": _peak_delays(
                [log[_at_peak(log)] for log in logs]
            ),
            "Your service times include the delay, which the model must work out for itself.": _peak_delays(
                logs, service_from="arrival"
            ),
            "That picks customers by when their service starts. Pick them by arrival.": _peak_delays(
                logs, counted=lambda log: log["start"].between(PEAK_START, PEAK_END)
            ),
        }
        by_customer = []
        for log in logs:
            replayed = _delays(log["arrival"].to_numpy(), (log["end"] - log["start"]).to_numpy())
            by_customer += list((log["start"] - log["arrival"] - replayed)[_at_peak(log)])
        return {message: RIGHT.interval(*pairs) for message, pairs in workings.items()} | {
            "That takes each customer as a pair. Delays within a day are dependent, so take one mean a day.": RIGHT.interval(
                np.array(by_customer)
            )
        }

    verdict = tests_and_intervals.rule_verdict(system - model, 0, 0.25, clearance=0.01)
    return Parts({**paired_tests.interval_ends(system, model, slips), "verdict": verdict})
