"""Distinguish a queue that keeps growing from one that is only long.

At a traffic intensity of exactly 1, the queue length behaves like a random walk. Its standard deviation depends
on the variability of arrivals and departures. A stable queue grows less than that, and an overloaded one more.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from course_lib.verify.auditing.independent_runs import independent_runs
from course_lib.verify.auditing.records import Finding, Place, RunRecord
from course_lib.verify.auditing.source_code import Site
from course_lib.verify.auditing.traffic_intensity import Queue, irregularity, queue_at, traffic_intensity

FEWEST_ARRIVALS, SHORTEST_LINE = 20, 10
FEWEST_IF_DRAINED = 100  # fewer may be one batch of work, which is meant to queue
# Standard deviations of growth needed for a finding: in half of the runs, or in any single run.
GROWTH_IN_MOST, GROWTH_IN_ANY = 2.4, 5
RENEGING = 0.02  # if a larger share gives up, that limits the queue
TIMES_FULL = 8  # a queue that returns so often to its greatest length, and never passes it, is finite
UNEVEN_ARRIVALS = 11.3  # the 1% point of chi-square for the counts in four quarters
WHY = (
    "Work arrives faster than it is done. Unless you intend this overload, "
    "look for a rate used as a mean, mixed units, or too few servers."
)


def growing_queues(runs: list[RunRecord]) -> Iterator[Finding]:
    """A finding for each place whose queue grows steeply in single runs, or steadily in all runs together."""
    by_place: dict[tuple[Site, str], list[tuple[Place, RunRecord]]] = defaultdict(list)
    for run in runs:
        for place in run.places:
            by_place[place.site, place.name].append((place, run))
    independent = set(independent_runs(runs))
    for (site, name), places in by_place.items():
        queues = [queue_at(place, run) for place, run in places if run in independent and place.visits]
        if _is_limited(queues) or _is_a_rush(queues):
            continue
        what = _steep_growth(name, [growth(place, run) for place, run in places])
        for servers in sorted({queue.servers for queue in queues}):  # the block may compare designs
            alike = [queue for queue in queues if queue.servers == servers]
            intensity = traffic_intensity(alike, to_last_arrival=bool(what))
            if intensity and (what or _rises_on_average(alike)):
                what = f"{what or f'The queue at {name} kept growing.'} {intensity}"
                break
        if what:
            yield Finding("growing line", what, site, WHY, name)


def _steep_growth(name: str, in_each_run: list[tuple[float, int]]) -> str:
    steep = sum(rise > GROWTH_IN_MOST for rise, _ in in_each_run)
    steepest, length = max(in_each_run)
    if 2 * steep < len(in_each_run) and steepest <= GROWTH_IN_ANY:
        return ""
    what = f"The queue at {name} kept growing, to {length}, faster than chance can explain."
    if len(in_each_run) > 1:
        what += f" It did so in {steep} of {len(in_each_run)} runs."
    return what


def _is_limited(queues: list[Queue]) -> bool:
    """Whether customers give up, or are turned away when the queue is full."""
    if not queues:
        return False
    lengths = np.concatenate([queue.length_at(queue.joins) for queue in queues])
    if sum(queue.gave_up for queue in queues) > RENEGING * lengths.size:
        return True
    # With regular arrivals, even a growing queue stays at each length for a long time.
    is_irregular = np.mean([irregularity(np.diff(queue.joins)) for queue in queues]) > 0.5
    return bool(is_irregular and lengths.max() > 0 and (lengths == lengths.max()).sum() >= TIMES_FULL)


def _is_a_rush(queues: list[Queue]) -> bool:
    """Whether the arrival rate changes during the run, and the servers can keep up when it is low."""
    joined, left = np.zeros((2, 4))
    for queue in queues:
        quarters = np.linspace(queue.joins[0], queue.joins[-1], 5)
        # The first and last arrivals define the period, so they say nothing about its rate.
        joined += np.diff(queue.joins[1:-1].searchsorted(quarters, "right"))
        left += np.diff(queue.leaves.searchsorted(quarters, "right"))
    is_uneven = np.sum((joined - joined.mean()) ** 2) > UNEVEN_ARRIVALS * joined.mean()
    return bool(is_uneven and joined.min() < left.max())


def _rises_on_average(queues: list[Queue]) -> bool:
    lengths = [queue.length_at(np.linspace(queue.joins[0], queue.until, 41)[1:]) for queue in queues]
    return _keeps_rising(np.mean(lengths, axis=0))


def _keeps_rising(lengths: np.ndarray) -> bool:
    """`lengths` are those of a queue at 40 evenly spaced times."""
    _, second, third, fourth = lengths.reshape(4, 10).mean(axis=1)
    return bool(0 < second < third < fourth and fourth - second > 0.25 * fourth)


def growth(place: Place, run: RunRecord) -> tuple[float, int]:
    """The queue's rise in standard deviations, or 0 if it did not rise throughout; and its last length.

    A Store has two queues, those who wait for an item and the items that wait. The steeper is returned.
    """
    joins = np.array([visit.arrival for visit in place.visits], dtype=float)
    starts = np.array([visit.start for visit in place.visits], dtype=float)
    ends = np.array([visit.end for visit in place.visits], dtype=float)
    lines = [_rise(joins, np.where(np.isnan(starts), ends, starts), run)]
    if place.kind == "Store" and place.is_supplied and len(place.visits) >= SHORTEST_LINE:
        puts = np.array([time for time, _, putter in place.level_changes if putter is not None], dtype=float)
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
    if length[-1] < SHORTEST_LINE or not _keeps_rising(length):
        return 0, 0
    left = leaves[leaves <= last]
    variance = joins.size * irregularity(np.diff(joins)) + left.size * irregularity(np.diff(left))
    return float(length[-1] / np.sqrt(variance)), int(length[-1])
