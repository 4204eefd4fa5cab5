"""Find processes that wait for one another for ever, from the state in which a run ended.

Each blocked process has *helpers*, the processes that could end its wait. Start by supposing that every
blocked process is stuck, and free any that has a helper who is not. Those who remain are deadlocked.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import simpy
from simpy.events import AllOf

from course_lib.verify.auditing.leaks import who_can_act
from course_lib.verify.auditing.reachability import ANYWHERE, NEARBY, within_reach
from course_lib.verify.auditing.records import Finding, Visit
from course_lib.verify.auditing.run_recorder import RunWatch, ServerWatch, StockWatch, has_listener, site_of


class Wait(NamedTuple):
    visit: Visit
    helpers: frozenset
    held: list  # the requests that must be released, if the wait is for a Resource


def deadlocks(run: RunWatch) -> Iterator[Finding]:
    """At most one finding, which follows the chain of who waits for whom."""
    pending = dict(_pending_events(run))
    if not pending:
        return
    known = {event: [wait] for event, wait in pending.items()}
    waits = {process: _waits_of(process.target, known) for process in run.live_processes()}
    stuck = _those_stuck(waits)
    if stuck:  # a request that was handed on can be released by someone who is not stuck
        is_handed_on = any(isinstance(place, ServerWatch) and place.is_handed_on for place in run.places)
        reach = within_reach(who_can_act(run, but=frozenset(stuck)), ANYWHERE if is_handed_on else NEARBY)
        firm = {
            process: [wait for wait in waits[process] if not any(id(held) in reach for held in wait.held)]
            for process in stuck
        }
        stuck = _those_stuck(firm)
    if stuck:
        yield from _describe_circle(stuck)
    elif not run.has_events_left():
        yield from _describe_standstill(waits)


def _pending_events(run: RunWatch) -> Iterator[tuple[Any, Wait]]:
    for place in run.places:
        if isinstance(place, ServerWatch) and len(place.holding) >= place.resource.capacity:
            held = list(place.holding)
            holders = frozenset(request.proc for request in held)
            yield from ((event, Wait(visit, holders, held)) for event, visit in place.waiting.items())
        elif isinstance(place, StockWatch):
            borrowers, takers = frozenset(loan.taker for loan in place.loans), frozenset(place.takers)
            yield from ((event, Wait(visit, borrowers, [])) for event, visit in place.waiting.items())
            yield from ((event, Wait(visit, takers, [])) for event, visit in place.putting.items())


def _waits_of(event: Any, known: dict[Any, list[Wait]]) -> list[Wait]:
    """The waits that must all end before `event` can happen. `known` keeps the answer for every event seen.

    This uses a stack and not recursion, because thousands of processes may each wait for the next.
    """
    stack = [(event, False)]
    while stack:
        current, parts_are_known = stack.pop()
        if parts_are_known:
            known[current] = [wait for part in _parts_of(current) for wait in known[part]]
        elif current not in known:
            known[current] = []  # for the present, in case it waits for itself
            stack.append((current, True))
            stack += [(part, False) for part in _parts_of(current)]
    return known[event]


def _parts_of(event: Any) -> tuple:
    """The events that must all happen before this one."""
    if getattr(event, "_evaluate", None) is AllOf.all_events:
        return event._events
    if isinstance(event, simpy.Process) and event.is_alive:
        return (event.target,)
    return ()


def _those_stuck(waits: dict[Any, list[Wait]]) -> dict[Any, Wait]:
    """Each deadlocked process, and one of its waits that cannot end."""
    suspects = set(waits)
    while True:
        stuck = {}
        for process, own in waits.items():
            for wait in own:
                if process in suspects and wait.helpers and wait.helpers <= suspects:
                    stuck[process] = wait
        if len(stuck) == len(suspects):
            return stuck
        suspects = set(stuck)


def _describe_circle(stuck: dict[Any, Wait]) -> Iterator[Finding]:
    helpers = frozenset().union(*(wait.helpers for wait in stuck.values()))
    circle = [wait.visit for process, wait in stuck.items() if process in helpers]
    first, kind = circle[0], "deadlock"
    if len({visit.place for visit in circle}) > 1:
        waiting = "; ".join(f"{visit.entity} waits for {visit.place.name}" for visit in circle[:4])
        what = f"{waiting}. Each can continue only after another one does. {len(stuck)} processes are stuck."
        why = "They request the same resources in different orders. Use the same order everywhere."
    elif first.place.kind == "Resource":
        what = f"{first.entity} waits for {first.place.name}, but the processes that hold it are waiting for it too."
        why = "It is requested again while still held. A `release` is missing before the next request."
        if any(site_of(request) is first.site for wait in stuck.values() for request in wait.held):
            kind = "never released"  # a loop that comes round to the same request
    else:
        return  # workers who have emptied a list of jobs wait for more, which is correct
    yield Finding(kind, what, first.site, why, first.place.name)


def _describe_standstill(waits: dict[Any, list[Wait]]) -> Iterator[Finding]:
    """With no event left, a live process that holds a Resource will never release it."""
    for own in waits.values():
        for wait in own:
            if wait.held and all(helper in waits for helper in wait.helpers):
                visit = wait.visit
                what = f"The run ran out of events while {visit.entity} was waiting for {visit.place.name}."
                why = "The process that holds it is waiting for something that can no longer happen."
                yield Finding("deadlock", what, visit.site, why, visit.place.name)
                return


def left_waiting(run: RunWatch) -> Iterator[Finding]:
    """Customers who still wait at a Store or Container when no event is left.

    A worker who waits for the next job is not a customer. Workers ask repeatedly, and do not end.
    """
    places = [place for place in run.places if isinstance(place, StockWatch) and place.waiting]
    if not places or run.has_events_left():
        return
    alive = {run.index_of(process) for process in run.live_processes()}
    for place in places:
        name = place.record.name
        waiting = Counter(visit.site for event, visit in place.waiting.items() if has_listener(event))
        for site, count in waiting.items():
            askers = [visit.process for visit in place.record.visits if visit.site is site]
            each_asks_once = len(set(askers)) == len(askers)
            if each_asks_once and not alive.issuperset(askers):
                what = f"The run ran out of events at time {run.env.now:.4g}, with {count} still waiting at {name}."
                why = "Nothing can supply them any more. Check the condition under which it is refilled."
                yield Finding("left waiting", what, site, why, name)
