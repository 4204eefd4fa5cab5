"""A fast path for `Bank.replicate` with one teller: many replications at once, in NumPy arrays.

The model itself is in bank.py. This file reaches the same results with no event list, and the tests compare
the two car by car. Times are in minutes. Every array has a row for each car and a column for each replication.
"""

from collections.abc import Iterator
from itertools import islice, pairwise
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.random import Generator

from course_lib.models.bank_outputs import outputs
from course_lib.models.streams import BLOCK, ROWS, block_draws

if TYPE_CHECKING:
    from course_lib.models.bank import Bank

CELLS = 2_000_000  # about the most numbers in one working array, which bounds memory in long runs


def cars(bank: "Bank", seed: int, replications: range) -> tuple[np.ndarray, np.ndarray]:
    """Arrival and service times, with enough rows for every replication to pass closing time."""
    mean_interarrival = 60 / bank.arrival_rate
    interarrivals = block_draws(seed, "arrivals", Generator.standard_exponential, replications)
    arrival = _clock_times((rows * mean_interarrival for rows in interarrivals), bank.minutes)

    normals = block_draws(seed, "service", Generator.standard_normal, replications)
    z = np.vstack(list(islice(normals, len(arrival) // ROWS)))

    # Keep the rows up to the first in which every replication's car comes too late.
    needed = arrival.min(axis=1).searchsorted(bank.minutes) + 1
    service = bank.mean_service + bank.sd_service * z[:needed]
    return arrival[:needed], np.maximum(service, 0)


def walk_ins(bank: "Bank", seed: int, replications: range) -> Iterator[np.ndarray]:
    """An endless sequence of walk-in service times, a few rows at a time."""
    for rows in block_draws(seed, "walk-ins", Generator.standard_exponential, replications):
        yield rows * bank.walk_in_mean


def _running(operation: np.ufunc, table: np.ndarray) -> np.ndarray:
    """Running totals or maxima down each column, in place. A wide table is far quicker a row at a time."""
    if table.shape[1] < BLOCK:
        return operation.accumulate(table, axis=0, out=table)
    for above, row in pairwise(table):
        operation(above, row, out=row)
    return table


def _clock_times(durations: Iterator[np.ndarray], until: float) -> np.ndarray:
    """Running totals of the durations, until every column has reached `until`."""
    batches = [_running(np.add, next(durations))]
    clock = batches[-1][-1]  # how far each replication has got
    while clock.min() < until:
        batches.append(clock + _running(np.add, next(durations)))
        clock = batches[-1][-1]
    return np.vstack(batches)


def one_teller(bank: "Bank", seed: int, replications: range) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Every car's arrival, start and service time, with no event list.

    Until a car starts, the teller is either serving earlier cars or away from cars, so

        start = earlier service + time away.

    No car starts before it arrives, so the time away is at least its slack: arrival - earlier service. Time
    away never shrinks, so it is the largest slack so far. With walk-ins, all the time away is spent on
    them, and it continues until the current walk-in is finished.
    """
    arrival, service = cars(bank, seed, replications)
    earlier_service = _running(np.add, service.copy()) - service
    slack = arrival - earlier_service
    away = _running(np.maximum, slack.copy())
    if bank.walk_in_mean is not None:
        walk_in_ends = _clock_times(walk_ins(bank, seed, replications), bank.minutes)
        for column, ends in zip(away.T, walk_in_ends.T, strict=True):
            in_hand = ends.searchsorted(column)
            column[:] = ends.take(in_hand, mode="clip")  # clips only cars after closing
    wait = np.maximum(away - slack, 0)
    return arrival, arrival + wait, service


def _longest_line(arrival: np.ndarray, start: np.ndarray, close: float) -> np.ndarray:
    """The most cars that wait at once, in each replication.

    A queue grows only at an arrival, and by one car. Suppose that the maximum so far is 3 when car 10 arrives.
    Cars start in order, so if car 7 is still waiting then so are 8, 9 and 10, and the maximum becomes 4.
    If car 7 has started, the maximum does not change. So it is enough to check one earlier car.
    """
    arrival = np.where(arrival < close, arrival, np.inf)  # a car that comes too late finds nobody waiting
    width = arrival.shape[1]
    columns = np.arange(width)
    record = np.zeros(width, dtype=int)
    for car, now in enumerate(arrival):
        earlier_car = car - record
        its_start = start.take(earlier_car * width + columns)  # start[earlier_car, columns], but quicker
        still_waiting = its_start > now
        record += still_waiting
    return record


def replicate(bank: "Bank", seed: int, replications: range) -> pd.DataFrame:
    """The outputs of a one-teller bank, worked out a chunk of replications at a time."""
    per_minute = bank.arrival_rate / 60
    if bank.walk_in_mean is not None:
        per_minute = max(per_minute, 1 / bank.walk_in_mean)
    rows = bank.minutes * per_minute
    width = int(np.clip(CELLS / rows, 1, 2 * BLOCK))  # replications in a chunk

    table: dict[str, np.ndarray] = {}
    for first in range(0, len(replications), width):
        chunk = slice(first, first + width)
        arrival, start, service = one_teller(bank, seed, replications[chunk])
        longest = _longest_line(arrival, start, bank.minutes)
        for name, values in outputs(bank, arrival, start, service, longest).items():
            if name not in table:
                table[name] = np.empty(len(replications), values.dtype)
            table[name][chunk] = values
    return pd.DataFrame(table, index=replications, copy=False)
