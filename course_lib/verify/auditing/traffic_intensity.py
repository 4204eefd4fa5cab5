"""Estimate a resource's traffic intensity from its arrivals and service times, over several runs."""

import math
from dataclasses import dataclass

import numpy as np

from course_lib.verify.auditing.records import Place, RunRecord

STANDARD_ERRORS = 2.4  # how far above 1 the estimate must be
FEWEST_SERVICES = 50


@dataclass(frozen=True)
class Queue:
    """One place in one run. `servers` is 0 unless it is a Resource with fixed capacity and no pre-emption."""

    joins: np.ndarray
    leaves: np.ndarray  # the times of leaving the queue, in order
    services: np.ndarray  # their lengths, with any that are in progress counted to the end of the run
    work_left: float
    gave_up: int
    servers: float
    until: float

    def length_at(self, times: np.ndarray) -> np.ndarray:
        """The number waiting just after each time."""
        return self.joins.searchsorted(times, "right") - self.leaves.searchsorted(times, "right")


def queue_at(place: Place, run: RunRecord) -> Queue:
    """The times of a place's visits, as arrays."""
    joins = np.array([visit.arrival for visit in place.visits], dtype=float)
    starts = np.array([visit.start for visit in place.visits], dtype=float)
    ends = np.array([visit.end for visit in place.visits], dtype=float)
    has_started = ~np.isnan(starts)
    leaves = np.where(has_started, starts, ends)
    capacities = {reading.value for reading in place.capacities}
    is_plain = place.kind == "Resource" and len(capacities) == 1
    is_plain = is_plain and not any(visit.outcome == "pre-empted" for visit in place.visits)
    return Queue(
        joins=joins,
        leaves=np.sort(leaves[~np.isnan(leaves)]),
        services=(np.fmin(ends, run.end) - starts)[has_started],
        work_left=place.work_left,
        gave_up=int((~has_started & ~np.isnan(ends)).sum()),
        servers=capacities.pop() if is_plain else 0,
        until=run.end,
    )


def traffic_intensity(queues: list[Queue], to_last_arrival: bool) -> str:
    """A sentence that gives the traffic intensity, if it is clearly above 1. Otherwise an empty string.

    The arrival rate is measured to the end of each run, or only to its last arrival.
    """
    servers = queues[0].servers
    services = np.concatenate([queue.services for queue in queues])
    intervals = np.concatenate([np.diff(queue.joins) for queue in queues])
    time = intervals.sum() if to_last_arrival else sum(queue.until - queue.joins[0] for queue in queues)
    if not servers or services.size < FEWEST_SERVICES or not intervals.any():
        return ""
    rate = intervals.size / time
    mean_service = (services.sum() + sum(queue.work_left for queue in queues)) / services.size
    intensity = rate * mean_service / servers
    relative_error = math.sqrt(
        irregularity(intervals) / intervals.size + irregularity(services) / services.size
    )
    if intensity <= math.exp(STANDARD_ERRORS * relative_error):
        return ""
    return (
        f"Its traffic intensity is about {intensity:.2f}, which is above 1: the arrival rate is {rate:.3g}, "
        f"the mean service time is {mean_service:.3g}, and the number of servers is {servers:g}."
    )


def irregularity(times: np.ndarray) -> float:
    """The squared coefficient of variation (1 for exponential times), but at least 1/4."""
    if times.size < 2 or not times.any():
        return 1
    return max(times.var() / times.mean() ** 2, 0.25)
