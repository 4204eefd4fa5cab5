"""Say what an audit watched and what it missed, so that "no findings" is not taken for "no bugs"."""

from collections.abc import Iterator

from course_lib.verify.auditing.audit_recorder import TIMEOUTS_PER_REQUEST, Watcher
from course_lib.verify.auditing.records import RunRecord

NEVER_WATCHED = "Queues that the model keeps in its own lists, and code that did not run."


def counts(runs: list[RunRecord]) -> dict[str, int]:
    """How much was watched, added up over the runs."""
    return {
        "runs": len(runs),
        "resources": sum(not place.may_be_hidden for run in runs for place in run.places),
        "requests": sum(len(place.visits) for run in runs for place in run.places),
        "processes": sum(len(starts) for run in runs for starts in run.processes.starts().values()),
        "timeouts": sum(len(run.timeouts) for run in runs),
    }


def blind_spots(watcher: Watcher, runs: list[RunRecord], max_requests: int) -> Iterator[str]:
    """The known reasons why the audit missed part of its block."""
    places = [place for run in runs for place in run.places]
    hidden = {place.name for place in places if place.may_be_hidden}
    used_in_some_run = {place.name for place in places if place.visits}
    unwatched = sorted(watcher.unwatched_classes | (hidden - used_in_some_run))
    if not runs:
        yield (
            "The audit saw no run. Call env.run() inside the block, and in this process: "
            "it cannot see into other workers, or into code that does not use SimPy."
        )
    elif not places and not unwatched and not watcher.saw_older_resource:
        yield (
            "The audit saw no Resource, Store or Container, so it checked no queue. "
            "Its delays() method measures the model's timeouts."
        )
    if watcher.saw_other_processes:
        yield (
            "Work was sent to other operating-system processes, and the audit cannot see runs in those workers. "
            "Run every replication in this process, for example with n_jobs=1."
        )
    if watcher.saw_older_resource:
        yield (
            "A resource that was made before the block was used in it, and the audit did not watch it. "
            "Make the resources inside the block."
        )
    if unwatched:
        yield (
            f"The audit saw no request at {', '.join(unwatched)}. It cannot watch a resource whose class does not "
            "pass its requests on to SimPy's Resource, Store or Container."
        )
    if watcher.was_cut_short:
        limit = f"{max_requests:,} requests"
        if watcher.room_for_timeouts < 0:
            limit = f"{TIMEOUTS_PER_REQUEST * max_requests:,} timeouts and processes"
        yield (
            f"The audit stopped recording at its limit of {limit}, and the model "
            "continued. The tables end there. Raise max_requests to record more."
        )
