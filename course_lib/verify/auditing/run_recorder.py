"""Follow one run, and each resource in it, while it is live. The hooks call these methods."""

import math
from collections import Counter
from dataclasses import dataclass
from types import FrameType
from typing import Any

import simpy
from simpy.events import PENDING
from simpy.resources.base import Get, Put

from course_lib.verify.auditing.reachability import NEARBY, within_reach
from course_lib.verify.auditing.records import NO_PROCESS, Place, Reading, RunRecord, Visit
from course_lib.verify.auditing.resource_names import name_of
from course_lib.verify.auditing.source_code import Site

# What a process may wait for as its service begins. A release is a kind of get.
WORK = (simpy.Timeout, simpy.Process, simpy.events.Condition, Get)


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

    def forget_ended_processes(self) -> None:
        self.processes = self.live_processes()
        self.most_processes = 32 + 2 * len(self.processes)

    def live_processes(self) -> list[simpy.Process]:
        return [process for process in self.processes if process._value is PENDING]

    def add_process(self, function: str, started_at: float, parent: int) -> int:
        """Enter a process in the record, and return its index there."""
        processes = self.record.processes
        processes.functions.append(function)
        processes.started_at.append(started_at)
        processes.parents.append(parent)
        return len(processes.functions) - 1

    def index_of(self, process: Any) -> int:
        """The index of a process in the record, even if it started before the audit."""
        if process is None:
            return self.add_process("request", math.nan, NO_PROCESS)
        if process._audit_index is None:
            process._audit_index = self.add_process(process.name, math.nan, NO_PROCESS)
            self.processes.append(process)
        return process._audit_index

    def has_events_left(self) -> bool:
        return any(event.callbacks for *_, event in self.env._queue)


class PlaceWatch:
    """What a Resource, a Store and a Container have in common: a queue of events that wait their turn."""

    def __init__(self, run: RunWatch, resource: Any, site: Site) -> None:
        self.run, self.env, self.owner, self.resource = run, run.env, run.owner, resource
        self.history = run.record.history
        kind = next(k for k in (simpy.Resource, simpy.Store, simpy.Container) if isinstance(resource, k))
        by_a_process = self.env.active_process is not None
        self.record = Place(kind.__name__, site, self.env.now, by_a_process, run.record.processes)
        self.record.capacities.append(Reading(self.env.now, resource.capacity, self.record))
        self.waiting: dict[Any, Visit] = {}

    def new_visit(self, site: Site, priority: Any) -> Visit:
        if not self.record.name:
            self.run.name_places()
        env = self.env
        return Visit(self.record, self.run.index_of(env._active_proc), site, priority, env._now)

    def join(self, event: Any, site: Site, priority: Any, line: list) -> None:
        if len(self.waiting) != len(line):
            self.notice_leavers(line)
        visit = self.waiting[event] = self.new_visit(site, priority)
        self.record.visits.append(visit)
        self.history.append(visit)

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
    return len(event._audit_callbacks) > 1


class ServerWatch(PlaceWatch):
    """A Resource of any kind."""

    def __init__(self, run: RunWatch, resource: Any, site: Site) -> None:
        super().__init__(run, resource, site)
        self.holding: dict[Any, Visit] = {}
        self.is_handed_on = False  # whether a request has been released by someone who did not make it
        self.was_held = False  # for longer than an instant

    def asked(self, request: Any, site: Site) -> None:
        self.join(request, site, getattr(request, "priority", 0), self.resource.put_queue)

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

    def cancelled(self, request: Any) -> None:
        if request in self.waiting:
            self._check_it_waited(request, self.waiting[request])
        super().cancelled(request)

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
        if not visit.site.waited:
            self._check_it_waited(request, visit)
        if visit.end > visit.start:
            self.was_held = True
        elif not self.was_held and release.proc is not None:
            self._check_what_follows(release, visit)

    def _check_it_waited(self, request: Any, visit: Visit) -> None:
        """The sign of a missing yield: the process has just ended a timeout that it began with no server."""
        if has_listener(request):
            visit.site.waited = True
            return
        finished = request.proc and request.proc.target
        if isinstance(finished, simpy.Timeout) and finished.processed and finished._delay > 0:
            began = self.env.now - finished._delay
            had_no_server = math.isnan(visit.start) or visit.start - began > 1e-9 * max(1, abs(began))
            if had_no_server and self.env.now > visit.arrival and not visit.outranks_customers:
                self.suspect("never yielded", visit.site)

    def _check_what_follows(self, release: Any, visit: Visit) -> None:
        """The server was given straight back. Does the service come afterwards, or in another process?"""
        process = release.proc
        if isinstance(process.target, simpy.Timeout | simpy.Process):
            return  # it did wait for a service, which took no time
        newest = self.run.processes[-1] if self.run.processes else process
        if newest is not process and isinstance(newest.target, simpy.events.Initialize):
            self.suspect("process not waited for", visit.site)
            return

        def look(_: simpy.Event) -> None:
            if process.is_alive and isinstance(process.target, WORK):
                self.suspect("service outside the with", visit.site)

        release.callbacks.append(look)


@dataclass(eq=False)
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
        self.putting: dict[Any, Visit] = {}
        self.loans: list[Loan] = []
        self.takers: set[Any] = set()  # the first few only: enough to tell a crew from a stream of customers
        self.is_handed_on = False

    def read_level(self, event: str = "", entity: str = "") -> None:
        """Also called before a run and a get, since a model may fill `items` without a put."""
        is_store = self.record.kind == "Store"
        level = len(self.resource.items) if is_store else self.resource.level
        levels = self.record.levels
        if event or not levels or levels[-1].value != level:
            is_first_filling = not self.record.visits and not self.record.puts
            time = self.record.made_at if is_first_filling else self.env.now
            levels.append(Reading(time, level, self.record, event, entity))
            self.history.append(levels[-1])

    def asked(self, event: Any, site: Site) -> None:
        self.read_level()
        if isinstance(event, Put):
            self.putting[event] = self.new_visit(site, 0)
        else:
            has_order = not isinstance(self.resource, simpy.FilterStore)
            self.join(event, site, 0 if has_order else math.nan, self.resource.get_queue)

    def get_granted(self, get: Any, item: Any) -> None:
        visit = self.waiting.pop(get, None)
        if visit is None:
            return
        self._check_someone_waits(get, visit)
        visit.start, visit.outcome = self.env.now, "in service"
        visit.timeouts_at_start = self.run.timeouts_made
        self.read_level()
        self.history.append(visit)
        if len(self.takers) < 50:
            self.takers.add(get.proc)
        if not self.record.is_supplied:
            self.loans.append(Loan(item, get.proc, visit))
            if not self.record.returns and get.proc is not None and get.proc.is_alive:
                get.proc.callbacks.append(self.loans[-1].note_end)

    def put_granted(self, put: Any) -> None:
        visit = self.putting.pop(put, None)
        if visit is None:
            return
        if self.env.now > visit.arrival:
            self._check_someone_waits(put, visit)
            visit.start = self.env.now
            self.record.blocked_puts.append(visit)
        self.record.puts += 1
        self.read_level("put", visit.entity)
        if loan := self._loan_repaid_by(put):
            self.loans.remove(loan)
            self.record.returns += 1
            self.is_handed_on |= loan.taker is not put.proc
            self.close(loan.visit, "served")
        elif self.env.now > self.record.made_at:
            self.record.is_supplied = True
            self.loans.clear()

    def _loan_repaid_by(self, put: Any) -> Loan | None:
        """The loan of the process that puts the item. If it has none, any loan of this item."""
        own = [loan for loan in self.loans if loan.taker is put.proc]
        if self.record.kind == "Container":
            return own[0] if own else None
        same = [loan for loan in own or self.loans if loan.item is put.item]
        return next(iter(same or own), None)

    def cancelled(self, event: Any) -> None:
        if visit := self.putting.pop(event, None):
            visit.end = self.env.now
            self.record.blocked_puts.append(visit)
        super().cancelled(event)

    def _check_someone_waits(self, event: Any, visit: Visit) -> None:
        if self.env.now == visit.arrival or event.proc is None:
            return
        if has_listener(event):
            visit.site.waited = True
        elif id(event) not in within_reach([event.proc._generator], NEARBY):
            self.suspect("never cancelled" if visit.site.waited else "never yielded", visit.site)
