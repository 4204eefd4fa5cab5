"""Put times of day on one continuous clock, and find those that do not belong where they stand."""

from bisect import bisect_right

import numpy as np
import pandas as pd

DAY = 1440
OVERNIGHT = 6 * 60  # the longest step in minutes that is taken to cross midnight when no date says so
FAR = 45  # minutes; a mistyped hour moves a time by more than this


def midnights(step: np.ndarray) -> np.ndarray:
    """The minutes to add to a step between two times of day: a day, minus a day, or none."""
    into_tomorrow = step <= OVERNIGHT - DAY  # as from 23:58 to 00:03
    into_yesterday = step >= DAY - OVERNIGHT
    return np.select([into_tomorrow, into_yesterday], [DAY, -DAY], default=0)


def apart_on_the_dial(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The minutes between times of day by the shorter way round: 23:58 and 00:03 are 5 apart."""
    return np.abs((first - second + DAY / 2) % DAY - DAY / 2)


def past_midnight(times: np.ndarray) -> np.ndarray:
    """Successive times of day, counted on past 24:00.

    Midnight is judged on the most central of each five times, so a mistyped one moves no other.

    >>> past_midnight(np.array([1430.0, 1435, 720, 2, 6])).tolist()
    [1430.0, 1435.0, 720.0, 1442.0, 1446.0]
    """
    if np.ptp(times) < DAY - OVERNIGHT or times.max() > DAY:
        return times
    # A row for each time: itself, and its two neighbours on each side.
    near = np.lib.stride_tricks.sliding_window_view(np.pad(times, 2, mode="reflect"), 5)
    distance_to_rest = sum(apart_on_the_dial(near, near[:, [k]]) for k in range(5))
    central = near[np.arange(len(times)), np.argmin(distance_to_rest, axis=1)]
    steps = np.diff(central, prepend=central[0])
    added_to_central = np.cumsum(midnights(steps))
    added = added_to_central + midnights(times - central)
    first_day = min(added[0], added_to_central.min())
    return times + added - first_day


def is_shuffled(times: np.ndarray, by_over: float = 0) -> bool:
    """Whether the times often step forwards and often step back, `by_over` so many minutes."""
    steps = np.diff(times[~np.isnan(times)])
    return bool(min((steps > by_over).sum(), (steps < -by_over).sum()) >= max(3, len(steps) / 5))


def within_one_day(times: np.ndarray) -> np.ndarray:
    """Times of day in any order, as one session. It passes midnight only if its long pause is in the daytime.

    >>> within_one_day(np.array([60.0, 1380, 5])).tolist()
    [1500.0, 1380.0, 1445.0]
    """
    in_order = np.sort(times)
    pauses = np.diff(in_order)
    if pauses.max() <= max(OVERNIGHT, DAY - np.ptp(times)):
        return times
    return times + DAY * (times <= in_order[pauses.argmax()])


def period_offsets(arrival: pd.Series, day: pd.Series, at_least: int) -> pd.Series:
    """Whole days to add to each period, `at_least` more each time, so that it follows the one before."""
    spans = arrival.groupby(day).agg(["min", "max"])
    overlap = spans["max"].shift() - spans["min"]  # with the period before, in minutes
    steps = np.ceil(overlap / DAY).fillna(0).clip(lower=at_least)
    days_added = steps.cumsum() - at_least  # the first period stays where it is
    return day.map(days_added * DAY)


def isolated(times: np.ndarray) -> np.ndarray:
    """Marks the earliest and the latest time if they lie far from all the others."""
    marks = np.zeros(len(times), bool)
    if len(times) > 2:
        order = np.argsort(times)
        steps = np.diff(times[order])
        far = max(FAR, 20 * np.quantile(steps, 0.75, method="lower"))
        marks[order[0]] = steps[0] > far
        marks[order[-1]] = steps[-1] > far
    return marks


def out_of_order(times: np.ndarray) -> np.ndarray:
    """Marks the fewest times without which the rest never decrease (by patience sorting).

    >>> out_of_order(np.array([1, 2, 9, 3, 4])).tolist()
    [False, False, True, False, False]
    """
    # A chain is a choice of times that never decreases. ends[k] is the lowest end of a chain of k + 1.
    ends: list[float] = []
    predecessors = []  # for each time, how many come before it in the longest chain that it ends
    for time in times.tolist():
        count = bisect_right(ends, time)
        predecessors.append(count)
        if count == len(ends):
            ends.append(time)
        else:
            ends[count] = time
    # Walk back along the longest chain. Whatever is not on it is out of order.
    marks = np.ones(len(times), bool)
    wanted = len(ends) - 1
    for place in reversed(range(len(times))):
        if predecessors[place] == wanted:
            marks[place] = False
            wanted -= 1
    return marks


def misplaced(times: np.ndarray) -> np.ndarray:
    """Marks the rows of one day (columns: arrival, start, end) that break the order the log is kept in."""
    arrival, start, end = times.T
    marks = out_of_order(arrival)
    if marks.sum() < max(2, len(times) / 10):
        return marks
    # With so many, the log may be kept newest first, or in order of service or of leaving.
    orders = [-arrival] + [column for column in (start, end) if not np.isnan(column).any()]
    best = min((out_of_order(order) for order in orders), key=np.sum)
    return best if best.sum() <= marks.sum() / 4 else marks
