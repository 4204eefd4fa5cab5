"""Find the timeouts that make up each service at a resource."""

from bisect import bisect_left
from collections import defaultdict

import numpy as np

from course_lib.verify.auditing.records import NO_PROCESS, Place, RunRecord, Visit


def timeouts_while_holding(run: RunRecord, place: Place) -> list[np.ndarray]:
    """For each of `place.visits`, the rows of `run.timeouts` that its process made while it held the place.

    If it made none, they are those of the processes that it started meanwhile, as in
    `yield env.process(service())`. A visit that never began service has none. One that has not ended may
    have more to come, and so may one that was pre-empted.
    """
    timeouts = run.timeouts
    own_rows: dict[int, list[int]] = defaultdict(list)
    childrens_rows: dict[int, list[int]] = defaultdict(list)
    makers, lines, made_at = (timeouts[column].tolist() for column in ("process", "line", "made_at"))
    for row, process in enumerate(makers):
        if process != NO_PROCESS:
            own_rows[process].append(row)
            childrens_rows[run.processes.parents[process]].append(row)

    def is_patience(row: int, visit: Visit) -> bool:
        """In `yield request | timeout`, a free server is granted before the timeout is even made."""
        is_unused = run.abandoned_at.get(row) == made_at[row] and visit.outcome != "pre-empted"
        return is_unused or run.timeout_sites[lines[row]].races_a_request

    def during(visit: Visit, rows: list[int]) -> list[int]:
        if visit.timeouts_at_start is None:
            return []
        stop = len(timeouts) if visit.timeouts_at_end is None else visit.timeouts_at_end
        between = rows[bisect_left(rows, visit.timeouts_at_start) : bisect_left(rows, stop)]
        return [row for row in between if not is_patience(row, visit)]

    def held(visit: Visit) -> list[int]:
        return during(visit, own_rows[visit.process]) or [
            row
            for row in during(visit, childrens_rows[visit.process])
            if run.processes.started_at[makers[row]] >= visit.start
        ]

    return [timeouts[held(visit)] for visit in place.visits]
