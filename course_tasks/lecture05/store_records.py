"""The store's simulated records, and our trace-driven model. Students' personal data depend on both."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from course_lib.checking import Dice
from course_lib.models import TellerLines

PEAK_START, PEAK_END, CLOSING = 120, 240, 480  # minutes after 9:00
DAYS = 15
# For each queue, the times at which everyone who has joined it leaves.
Lines = list[list[float]]


def _shortest(lines: Lines, now: float) -> int:
    return int(np.argmin([sum(end > now for end in line) for line in lines]))


def replayed_delays(
    arrivals: np.ndarray, services: np.ndarray, pick: Callable[[Lines, float], int] = _shortest
) -> np.ndarray:
    """Each customer's delay, if they join the queue that `pick` chooses and stay in it."""
    lines: Lines = [[], []]
    delays = []
    for arrival, service in zip(arrivals, services, strict=True):
        line = lines[pick(lines, arrival)]
        start = max([arrival, *line[-1:]])
        line.append(start + service)
        delays.append(start - arrival)
    return np.array(delays)


def day_of_customers(dice: Dice) -> tuple[np.ndarray, np.ndarray]:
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
    days = [store.replay(*day_of_customers(Dice(f"{key}/{day}"))) for day in range(DAYS)]
    return [day.log[["arrival", "start", "end"]].round(6) for day in days]


@dataclass(frozen=True)
class StoreRecords:
    """Days at a simulated store, whose customers switch queues. Nothing runs until it is asked for."""

    key: str

    @property
    def logs(self) -> list[pd.DataFrame]:
        """For each day, when each customer arrived, started service and left, in minutes after 9:00."""
        return [log.copy() for log in _logs(self.key)]


def arrives_at_peak(log: pd.DataFrame) -> pd.Series:
    return log["arrival"].between(PEAK_START, PEAK_END)


def peak_delays(
    logs: list[pd.DataFrame],
    service_from: str = "start",
    counted: Callable[[pd.DataFrame], pd.Series] = arrives_at_peak,
) -> tuple[np.ndarray, np.ndarray]:
    """Each day's mean delay of the customers who are `counted`, in the store and in the trace-driven model."""
    system, model = [], []
    for log in logs:
        replayed = replayed_delays(log["arrival"].to_numpy(), (log["end"] - log[service_from]).to_numpy())
        system.append((log["start"] - log["arrival"])[counted(log)].mean())
        model.append(replayed[counted(log)].mean())
    return np.array(system), np.array(model)
