"""Find what was taken and never given back, from the state in which a run ended."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import simpy

from course_lib.verify.auditing.reachability import ANYWHERE, IN_HAND, NEARBY, within_reach
from course_lib.verify.auditing.records import Finding, Place, Visit
from course_lib.verify.auditing.run_recorder import RunWatch, ServerWatch, StockWatch, has_listener
from course_lib.verify.auditing.source_code import Site


def never_cancelled(place: Place, site: Site) -> Finding:
    """A process left the queue, but its request did not."""
    what = f"A process stopped waiting for {place.name}, but its request stayed in the queue."
    why = "A process that gives up must call `cancel()` on its request. A `with` block does this for you."
    return Finding("never cancelled", what, site, why, place.name)


def never_yielded(place: Place, site: Site) -> Finding:
    """A process did not wait for its turn."""
    what = f"A process should have waited in the queue at {place.name}, but continued without waiting."
    why = "The `yield` of this request is missing. Making a request does not wait for it."
    return Finding("never yielded", what, site, why, place.name)


def who_can_act(run: RunWatch, but: frozenset = frozenset()) -> list[Any]:
    """The live processes' generators, and the plain callbacks that are due to be called."""
    if not run.has_events_left():
        return []
    generators = [process._generator for process in run.live_processes() if process not in but]
    callbacks = [callback for *_, event in run.env._queue for callback in event.callbacks or []]
    resumes = simpy.Process._resume
    return generators + [call for call in callbacks if getattr(call, "__func__", None) is not resumes]


def leaks(run: RunWatch) -> Iterator[Finding]:
    """Requests that nobody can now release or cancel, and items that nobody can now return."""
    reach = cache(lambda steps: within_reach(who_can_act(run), steps))
    for place in run.places:
        if isinstance(place, ServerWatch):
            yield from _forgotten_requests(place, reach)
        elif isinstance(place, StockWatch) and place.record.kind == "Store":
            yield from _lost_items(place, reach)


def _forgotten_requests(place: ServerWatch, reach: Any) -> Iterator[Finding]:
    record = place.record
    longest_service = cache(lambda: max(v.end - v.start for v in record.visits if v.outcome == "served"))
    holders = Counter(visit.site for visit in place.holding.values())
    for request, visit in (place.holding | place.waiting).items():
        had_to_wait = visit.start != visit.arrival
        is_abandoned = had_to_wait and not has_listener(request)
        has_ended = request.proc is not None and not request.proc.is_alive
        if request in place.waiting and not is_abandoned:
            continue
        if not is_abandoned and not has_ended:
            continue
        if id(request) in reach(ANYWHERE if place.is_handed_on else NEARBY):
            continue
        if is_abandoned and request.proc is not None:
            yield (never_cancelled if visit.site.waited else never_yielded)(record, visit.site)
        elif (
            has_ended
            and _is_overdue(place, visit, longest_service)
            and not _has_gone_home(place, visit, holders)
        ):
            what = (
                f"{visit.entity} took {record.name} at time {visit.start:.4g}, and ended without giving it "
                f"back. {len(place.waiting)} were still waiting when the run ended."
            )
            why = (
                "A `release` is missing on some path through the process, or is given the wrong request. "
                "A `with` block releases on every path."
            )
            yield Finding("never released", what, visit.site, why, record.name)


def _has_gone_home(place: ServerWatch, visit: Visit, holders: Counter[Site]) -> bool:
    """Some of the staff may be taken off duty permanently, if others stay."""
    return visit.outranks_customers and holders[visit.site] < place.resource.capacity


def _is_overdue(place: ServerWatch, visit: Visit, longest_service: Callable[[], float]) -> bool:
    """Where others do the releasing, they may take the request from `users`, so allow the usual time."""
    if not place.is_handed_on or not place.run.has_events_left():
        return True
    return place.env.now - visit.start > 3 * longest_service()


def _lost_items(place: StockWatch, reach: Any) -> Iterator[Finding]:
    record = place.record
    ended = [loan for loan in place.loans if loan.taker is not None and not loan.taker.is_alive]
    # A stock that is simply used up leaves nobody waiting, and has few of its items put back.
    is_starved = bool(place.waiting) and not place.resource.items
    size = len(place.loans) + len(place.resource.items)
    if not ended or not (is_starved or record.returns > 2 * size):
        return
    stores = [other.resource for other in place.run.places if other is not place]
    held = reach(ANYWHERE if place.is_handed_on else IN_HAND) | within_reach(stores, NEARBY)
    # One who took an item and ended in the same instant consumed it, and did not borrow it.
    borrowed = [loan for loan in ended if record.returns or loan.taker_ended > loan.visit.start]
    lost = [loan for loan in borrowed if id(loan.item) not in held]
    if lost and not place.is_handed_on:
        lost = borrowed  # an item such as 2 or None may seem to be held, by a variable that merely equals it
    if lost:
        what = (
            f"{len(lost)} of the {size} items in {record.name} were taken by processes that ended without "
            f"putting them back. {len(place.waiting)} were still waiting for one when the run ended."
        )
        why = "If this Store is a pool, a `put` of the borrowed item is missing on some path."
        yield Finding("never returned", what, lost[0].visit.site, why, record.name)
