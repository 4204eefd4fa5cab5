"""Find a process that ignores the result of `yield request | timeout`, and is served without the resource.

Three things are observed. No process from that line looks at the result or at the request. A process whose
request was not granted goes on to make a timeout. And those who get the resource begin with the same timeout.
"""

from collections.abc import Iterator

import numpy as np

from course_lib.verify.auditing.records import Finding, RunRecord, Visit
from course_lib.verify.auditing.source_code import Site

EXAMINED = 20  # of each line's requests, among those that were granted and among those that were not


def served_without_the_resource(runs: list[RunRecord]) -> Iterator[Finding]:
    """A finding for each line whose requests are used in this way."""
    losers: dict[Site, list[tuple[RunRecord, Visit, int]]] = {}
    for run in runs:
        for visit, lost_at in run.continued_without:
            if not visit.site.is_checked:
                losers.setdefault(visit.site, []).append((run, visit, lost_at))
    for site, lost in losers.items():
        lost_visits = {visit for _, visit, _ in lost}
        won = [
            (run, visit, visit.timeouts_at_start)
            for run in runs
            for place in run.places
            for visit in place.visits
            if visit.site is site and visit.timeouts_at_start is not None and visit not in lost_visits
        ]
        services = {_first_work(*each) for each in won[:EXAMINED]} - {None}
        served = [visit for run, visit, row in lost[:EXAMINED] if _first_work(run, visit, row) in services]
        if served:
            name = served[0].place.name
            what = f"{served[0].entity} stopped waiting for {name}, and was then served without it."
            why = (
                "`yield request | timeout` ends when either event happens. "
                "Keep its result, and begin the service only `if request in result`."
            )
            yield Finding("served without the resource", what, site, why, name)


def _first_work(run: RunRecord, visit: Visit, since_row: int) -> Site | None:
    """The line of the first timeout that the process, or one that it started, made between then and leaving."""
    timeouts = run.timeouts[since_row : visit.timeouts_at_end]
    children = np.flatnonzero(np.array(run.processes.parents) == visit.process)
    for row in np.flatnonzero(np.isin(timeouts["process"], [visit.process, *children])):
        site = run.timeout_sites[timeouts["line"][row]]
        if not site.races_a_request:
            return site
    return None
