"""Distinguish a queue that keeps growing from one that is only long.

At a traffic intensity of exactly 1, the queue length behaves like a random walk. Its standard deviation depends
on the variability of arrivals and departures. A stable queue grows less than that, and an overloaded one more.
"""

import numpy as np

from course_lib.verify.auditing.records import Place, RunRecord

FEWEST_ARRIVALS, SHORTEST_LINE = 20, 10
FEWEST_IF_DRAINED = 100  # fewer may be one batch of work, which is meant to queue


def growth(place: Place, run: RunRecord) -> tuple[float, int]:
    """The queue's rise in standard deviations, or 0 if it did not rise throughout; and its last length.

    A Store has two queues, those who wait for an item and the items that wait. The steeper is returned.
    """
    joins = np.array([visit.arrival for visit in place.visits], dtype=float)
    starts = np.array([visit.start for visit in place.visits], dtype=float)
    ends = np.array([visit.end for visit in place.visits], dtype=float)
    lines = [_rise(joins, np.where(np.isnan(starts), ends, starts), run)]
    if place.kind == "Store" and place.is_supplied and len(place.visits) >= SHORTEST_LINE:
        puts = np.array([reading.time for reading in place.levels if reading.event == "put"], dtype=float)
        lines.append(_rise(puts, starts, run))
    return max(lines)


def _rise(joins: np.ndarray, leaves: np.ndarray, run: RunRecord) -> tuple[float, int]:
    leaves = np.sort(leaves[~np.isnan(leaves)])
    if joins.size < FEWEST_ARRIVALS:
        return 0, 0
    first, last = joins[0], joins[-1]
    share_of_run = (last - first) / max(run.end - first, 1e-300)
    if share_of_run < 0.1 or (share_of_run < 0.8 and joins.size < FEWEST_IF_DRAINED):
        return 0, 0
    moments = np.linspace(first, last, 41)[1:]
    length = joins.searchsorted(moments, "right") - leaves.searchsorted(moments, "right")
    quarters = length.reshape(4, 10).mean(axis=1)
    second, third, fourth = quarters[1:]
    keeps_rising = 0 < second < third < fourth and fourth - second > 0.25 * fourth
    if length[-1] < SHORTEST_LINE or not keeps_rising:
        return 0, 0
    left = leaves[leaves <= last]
    variance = joins.size * _irregularity(joins) + left.size * _irregularity(left)
    return float(length[-1] / np.sqrt(variance)), int(length[-1])


def _irregularity(times: np.ndarray) -> float:
    """The squared coefficient of variation of the times between events (1 if Poisson), but at least 1/4."""
    intervals = np.diff(times)
    if intervals.size < 2 or not intervals.any():
        return 1
    return max(intervals.var() / intervals.mean() ** 2, 0.25)
