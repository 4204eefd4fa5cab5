"""Follow one run, and each resource in it, while it is live. The hooks call these methods."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from types import FrameType
from typing import Any

import simpy
from simpy.events import PENDING, Condition
from simpy.resources.base import Get, Put
from simpy.resources.resource import Request
from simpy.resources.store import FilterStoreGet, StoreGet

from course_lib.verify.auditing.noticing_reads import on_read
from course_lib.verify.auditing.reachability import NEARBY, within_reach
from course_lib.verify.auditing.records import NO_PROCESS, Place, Reading, RunRecord, Visit
from course_lib.verify.auditing.resource_names import name_of
from course_lib.verify.auditing.source_code import Site

SERVICE = (simpy.Timeout, simpy.Process)
# What a process may wait for as its service begins. A release is a kind of get.
WORK = (*SERVICE, Condition, Get)
# What is read when a process yields a request that has been granted, or tests whether it has been.
SIGNS_OF_A_GRANT = ("_ok", "triggered", "processed")
LOANS_SEARCHED = 50  # of one process, for the item that it puts back


class RunWatch:
    """One environment. `owner` is the audit's Watcher, which counts the records and hears of activity."""

    def __init__(self, env: simpy.Environment, owner: Any) -> None:
        self.env, self.owner = env, owner
        self.record = RunRecord(env.now, env.now)
        self.places: list[PlaceWatch] = []
        self.processes: list[simpy.Process] = []
        self.is_resting = self.has_crashed = False
        self.most_processes = 32
        self._unnamed: list[tuple[PlaceWatch, list[FrameType]]] = []
        self._made_at: Counter[Site] = Counter()
        self._names: Counter[str] = Counter()
        self._abandoned: dict[int, list] = {}  # the callbacks of each abandoned timeout, by its row
        self.timeouts_made = 0
        self.timeout_lines: dict[tuple[int, int], int] = {}

    def add_place(self, resource: Any, site: Site, frames: list[FrameType]) -> "PlaceWatch":
        watch = ServerWatch if isinstance(resource, simpy.Resource) else StockWatch
        place = watch(self, resource, site)
        self.places.append(place)
        self.record.places.append(place.record)
        self._made_at[site] += 1
        self._unnamed.append((place, frames))
        return place

    def name_places(self) -> None:
        """Done as late as first use, because a resource is assigned to its variable after it is made."""
        for place, frames in self._unnamed:
            is_one_of_many = self._made_at[place.record.site] > 1
            name = name_of(place.resource, frames, is_one_of_many)
            self._names[name] += 1
            place.record.name = name if self._names[name] == 1 else f"{name} #{self._names[name]}"
        self._unnamed.clear()

    def live_processes(self) -> list[simpy.Process]:
        return [process for process in self.processes if process._value is PENDING]

    def add_process(self, process: Any, started_at: float, parent: int) -> None:
        """Enter a process in the record, and give it its index there."""
        entries = self.record.processes
        process._audit_index = len(entries.functions)
        entries.functions.append(getattr(process._generator, "__name__", "process"))
        entries.started_at.append(started_at)
        entries.parents.append(parent)
        self.processes.append(process)
        if len(self.processes) > self.most_processes:  # let Python free those that have ended
            self.processes = self.live_processes()
            self.most_processes = 32 + 2 * len(self.processes)

    def index_of(self, process: Any) -> int:
        """The index of a process in the record, even if it started before the audit."""
        if process is None:
            return self.record.processes.add_request()
        if process._audit_index is None:
            self.add_process(process, math.nan, NO_PROCESS)
        return process._audit_index

    def forget_indexes(self) -> None:
        """Another audit continues this run, and numbers its processes afresh."""
        for process in self.processes:
            process._audit_index = None  # type: ignore[attr-defined]

    def stopped_waiting(self, events: Sequence[Any], is_for_a_request: bool = False) -> None:
        """A process was interrupted, or a condition was met, so the timeouts among `events` may be left unused."""
        for event in events:
            watch, row = getattr(event, "_audit_row", (None, 0))
            if watch is not self:
                continue
            if event.callbacks is not None:
                self.record.abandoned_at[row] = self.env._now
                self._abandoned[row] = event.callbacks
            if is_for_a_request:
                self.record.site_of_timeout(row).races_a_request = True

    def condition_met(self, condition: Any) -> None:
        """Note which requests were not granted in time, and which timeouts were abandoned."""
        parts = parts_of(condition)
        has_unchecked_request = False
        for part in parts:
            note = getattr(part, "_audit_note", None)
            if note is None:
                continue
            site, callbacks = note
            if part.callbacks is None:
                # Its callbacks lead back to it, a cycle that only the slow garbage collector could free.
                # They have all run, so it is enough to keep their number.
                part._audit_note = site, range(len(callbacks))
            if site is not None and not site.is_checked and isinstance(part, Request):
                has_unchecked_request = True
                place = part.resource._audit_watch  # type: ignore[attr-defined]
                place.lost_race(part, condition._value)
        self.stopped_waiting(parts, has_unchecked_request)

    def settle_timeouts(self) -> None:
        """A timeout was not abandoned after all if somebody went on to wait for it."""
        for row, callbacks in self._abandoned.items():
            if callbacks:
                del self.record.abandoned_at[row]
        self._abandoned.clear()

    def has_events_left(self) -> bool:
        return any(event.callbacks for *_, event in self.env._queue)


def parts_of(event: Any) -> list[Any]:
    """The events that are joined by `|` and `&` in a condition, or else the event itself."""
    parts, conditions = ([], [event]) if isinstance(event, Condition) else ([event], [])
    while conditions:
        for part in conditions.pop()._events:
            if isinstance(part, Condition):
                conditions.append(part)
            else:
                parts.append(part)
    return parts


class PlaceWatch:
    """What a Resource, a Store and a Container have in common: a queue of events that wait their turn."""

    def __init__(self, run: RunWatch, resource: Any, site: Site) -> None:
        self.run, self.owner, self.resource = run, run.owner, resource
        self.env: Any = run.env
        self.history = run.record.history
        kind = next(k for k in (simpy.Resource, simpy.Store, simpy.Container) if isinstance(resource, k))
        by_a_process = self.env.active_process is not None
        self.record = Place(kind.__name__, site, self.env.now, by_a_process, run.record.processes)
        self.record.capacities.append(Reading(self.env.now, resource.capacity, self.record))
        self.record.has_own_methods = any(
            not cls.__module__.startswith("simpy.")
            and not vars(cls).keys().isdisjoint(["request", "get", "put"])
            for cls in type(resource).__mro__
        )
        self.waiting: dict[Any, Visit] = {}

    def new_visit(self, site: Site, priority: Any) -> Visit:
        if not self.record.name:
            self.run.name_places()
        env, run = self.env, self.run
        process = env._active_proc
        if process is None or (index := process._audit_index) is None:
            index = run.index_of(process)
        return Visit(self.record, index, site, priority, env._now, run.timeouts_made)

    def notice_leavers(self, line: list) -> None:
        """Some models take a request out of SimPy's list by hand, and cancel nothing."""
        still_there = set(line)
        for event in [event for event in self.waiting if event not in still_there]:
            self.cancelled(event)

    def cancelled(self, event: Any) -> None:
        if visit := self.waiting.pop(event, None):
            self.close(visit, "gave up")

    def close(self, visit: Visit, outcome: str) -> None:
        visit.end, visit.outcome = self.env._now, outcome
        visit.timeouts_at_end = self.run.timeouts_made
        self.history.append(visit)

    def capacity_changed(self, capacity: float) -> None:
        reading = Reading(self.env.now, capacity, self.record, "staff")
        self.record.capacities.append(reading)
        if self.record.kind == "Resource":
            self.history.append(reading)

    def suspect(self, kind: str, site: Site) -> None:
        self.run.record.suspicions.setdefault((kind, site), self.record)


def has_listener(event: Any) -> bool:
    """SimPy gives each request one callback of its own. Any other is somebody waiting for it."""
    _, callbacks = event._audit_note
    return len(callbacks) > 1


def site_of(event: Any) -> Site | None:
    """Where a request, get or put was made. Any other event has no site."""
    note = getattr(event, "_audit_note", None)
    return note and note[0]


class ServerWatch(PlaceWatch):
    """A Resource of any kind."""

    def __init__(self, run: RunWatch, resource: Any, site: Site) -> None:
        super().__init__(run, resource, site)
        self.holding: dict[Any, Visit] = {}
        self.is_handed_on = False  # whether a request has been released by someone who did not make it
        self.was_held = False  # for longer than an instant
        self._lost_races: dict[Any, int] = {}  # how many timeouts had been made when each request lost

    def asked(self, request: Any, site: Site) -> None:
        if len(self.waiting) != len(self.resource.put_queue):
            self.notice_leavers(self.resource.put_queue)
        visit = self.waiting[request] = self.new_visit(site, getattr(request, "priority", 0))
        self.record.visits.append(visit)
        self.history.append(visit)

    def put_granted(self, request: Any) -> None:
        visit = self.waiting.pop(request, None)
        if visit is None:
            return
        users = self.resource.users
        if len(self.holding) >= len(users):  # the newcomer is already among the users, so someone has gone
            outcome = "pre-empted" if hasattr(request, "preempt") else "served"
            for holder in [holder for holder in self.holding if holder not in users]:
                self.close(self.holding.pop(holder), outcome)
        visit.start, visit.outcome = self.env._now, "in service"
        visit.timeouts_at_start = self.run.timeouts_made
        self.holding[request] = visit
        self.history.append(visit)
        if not visit.site.waited and visit.start > visit.arrival and not has_listener(request):
            self._notice_a_late_yield(request, visit.site)

    def _notice_a_late_yield(self, request: Any, site: Site) -> None:
        """A process that books ahead yields its request, or tests it, only after it has been granted."""

        def report() -> None:
            if self.env.active_process is not None and request.callbacks is None:
                site.waited = True

        on_read(request, SIGNS_OF_A_GRANT, report)

    def lost_race(self, request: Any, result: Any) -> None:
        """`yield request | timeout` has ended without the request. A correct process finds that out."""
        visit = self.waiting.get(request)
        if visit is None:
            return
        self._lost_races[request] = self.run.timeouts_made

        def report() -> None:
            if self.env.active_process is request.proc:
                visit.site.is_checked = True

        on_read(result, ("events",), report)
        on_read(request, SIGNS_OF_A_GRANT, report)

    def _check_it_left(self, request: Any, visit: Visit) -> None:
        """Did a process that lost the race spend time here, without waiting for its request again?"""
        lost_at = self._lost_races.pop(request)
        on_read(request, (), lambda: None)  # SimPy itself tests a request as it cancels it
        if not has_listener(request) and self.run.timeouts_made > lost_at:
            self.run.record.continued_without.append((visit, lost_at))

    def cancelled(self, request: Any) -> None:
        if visit := self.waiting.pop(request, None):
            self._check_it_waited(request, visit)
            self.close(visit, "gave up")

    def get_granted(self, release: Any, _: Any) -> None:
        request = release.request
        if not isinstance(request, simpy.Event):
            return  # SimPy lets anything be released, and ignores it
        visit = self.holding.pop(request, None)
        if visit is None:
            if request in self.waiting:
                self._check_it_waited(request, self.waiting[request])
            return
        self.close(visit, "served")
        if release.proc is not release.request.proc:
            self.is_handed_on = True
        if not visit.site.waited or self._lost_races:
            self._check_it_waited(request, visit)
        if visit.end > visit.start:
            self.was_held = True
        elif not self.was_held and release.proc is not None:
            self._check_what_follows(release, visit)

    def _check_it_waited(self, request: Any, visit: Visit) -> None:
        """The sign of a missing yield: the request had to queue, but its process did other work meanwhile."""
        if request in self._lost_races:
            self._check_it_left(request, visit)
        if visit.site.waited or has_listener(request):
            visit.site.waited = True
            return
        finished = request.proc and request.proc.target
        has_worked = isinstance(finished, (*SERVICE, Condition)) and finished.processed
        had_to_queue = visit.start != visit.arrival and self.env.now > visit.arrival
        if has_worked and had_to_queue and not visit.outranks_customers:
            self.suspect("never yielded", visit.site)

    def _check_what_follows(self, release: Any, visit: Visit) -> None:
        """The server was given straight back. Does the service come afterwards, or in another process?"""
        process = release.proc
        if isinstance(process.target, SERVICE):
            return  # it did wait for a service, which took no time
        newest = self.run.processes[-1] if self.run.processes else process
        if newest is not process and isinstance(newest.target, simpy.events.Initialize):
            self.suspect("process not waited for", visit.site)
            return

        def look(_: simpy.Event) -> None:
            if process.is_alive and isinstance(process.target, WORK):
                self.suspect("service outside the with", visit.site)

        release.callbacks.append(look)


@dataclass(slots=True, eq=False)
class Loan:
    """What one `get` took from a Store or Container that may be a pool."""

    item: Any
    taker: Any
    visit: Visit
    taker_ended: float = math.inf

    def note_end(self, taker: simpy.Process) -> None:
        self.taker_ended = taker.env.now


class StockWatch(PlaceWatch):
    """A Store or a Container. A `get` is a visit; a `put` is one only while it is blocked."""

    def __init__(self, run: RunWatch, resource: Any, site: Site) -> None:
        super().__init__(run, resource, site)
        self._is_store = self.record.kind == "Store"
        self._level: float | None = None  # the last one recorded
        self.putting: dict[Any, Visit] = {}
        self._priority = math.nan if isinstance(resource, simpy.FilterStore) else 0  # NaN: served in no order
        self.loans: dict[Loan, None] = {}  # a set that keeps its order
        self._loans_of: dict[Any, deque[Loan]] = defaultdict(deque)
        self._found_in_hand: dict[Site, int] = defaultdict(int)
        self.takers: set[Any] = set()  # the first few only: enough to tell a crew from a stream of customers
        self.is_handed_on = False

    def read_level(self, putter: int | None = None) -> None:
        """Also called before a run and a get, since a model may fill `items` without a put."""
        level = len(self.resource.items) if self._is_store else self.resource.level
        if level != self._level or putter is not None:
            self._level, record = level, self.record
            time = self.env._now if record.visits or record.puts else record.made_at
            record.level_changes.append((time, level, putter))
            self.history.append(record)

    def asked(self, event: Any, site: Site) -> None:
        self.read_level()
        if Put in type(event).__mro__:  # several times faster than isinstance, for an abstract class
            self.putting[event] = self.new_visit(site, 0)
            return
        if len(self.waiting) != len(self.resource.get_queue):
            self.notice_leavers(self.resource.get_queue)
        visit = self.waiting[event] = self.new_visit(site, self._priority)
        self.record.visits.append(visit)
        self.history.append(visit)

    def get_granted(self, get: Any, item: Any) -> None:
        visit = self.waiting.pop(get, None)
        if visit is None:
            return
        if self.env._now != visit.arrival:
            self._check_someone_waits(get, visit)
        visit.start, visit.outcome = self.env._now, "in service"
        visit.timeouts_at_start = self.run.timeouts_made
        self.read_level()
        self.history.append(visit)
        if len(self.takers) < 50:
            self.takers.add(get.proc)
        if not self.record.is_supplied:
            loan = Loan(item, get.proc, visit)
            self.loans[loan] = None
            self._loans_of[get.proc].append(loan)
            if not self.record.returns and get.proc is not None and get.proc.is_alive:
                get.proc.callbacks.append(loan.note_end)

    def put_granted(self, put: Any) -> None:
        visit = self.putting.pop(put, None)
        if visit is None:
            return
        if self.env._now > visit.arrival:
            self._check_someone_waits(put, visit)
            visit.start = self.env._now
            self.record.blocked_puts.append(visit)
        self.record.puts += 1
        self.read_level(visit.process)
        item: Any = getattr(put, "item", None)
        if type(item) in (StoreGet, FilterStoreGet) and item.resource is self.resource:
            self.suspect("request put back", visit.site)
        if self.record.is_supplied:
            return  # it is not a pool, so it has no loans
        if loan := self._loan_repaid_by(put):
            del self.loans[loan]
            takers_loans = self._loans_of[loan.taker]
            takers_loans.remove(loan)
            if not takers_loans:
                del self._loans_of[loan.taker]
            self.record.returns += 1
            self.is_handed_on |= loan.taker is not put.proc
            self.close(loan.visit, "served")
        elif self.env._now > self.record.made_at:
            self.record.is_supplied = True
            self.loans.clear()
            self._loans_of.clear()

    def _loan_repaid_by(self, put: Any) -> Loan | None:
        """The loan of the process that puts the item. If it has none, any loan of this item."""
        own = self._loans_of.get(put.proc)
        oldest = own[0] if own else None
        if self._is_store:
            for loan in islice(own, LOANS_SEARCHED) if own else self.loans:
                if loan.item is put.item:
                    return loan
        return oldest

    def cancelled(self, event: Any) -> None:
        if visit := self.putting.pop(event, None):
            visit.end = self.env._now
            self.record.blocked_puts.append(visit)
        super().cancelled(event)

    def _check_someone_waits(self, event: Any, visit: Visit) -> None:
        if event.proc is None:
            return
        if has_listener(event):
            visit.site.waited = True
            return
        kind = "never cancelled" if visit.site.waited else "never yielded"
        if (kind, visit.site) not in self.run.record.suspicions and not self._is_in_hand(event, visit.site):
            self.suspect(kind, visit.site)

    def _is_in_hand(self, event: Any, site: Site) -> bool:
        """Whether the process has kept the event, to wait for it later.

        The search takes longer as the model's lists grow. So a line that keeps its events is searched less and
        less often: only when its count reaches a power of two.
        """
        self._found_in_hand[site] += 1
        if self._found_in_hand[site].bit_count() > 1:
            return True
        return id(event) in within_reach([event.proc._generator], NEARBY)
