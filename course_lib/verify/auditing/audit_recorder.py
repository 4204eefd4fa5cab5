"""Keep track of every run in one audit, and of the lines of code that they pass through."""

import sys
from inspect import CO_COROUTINE, CO_GENERATOR
from itertools import islice
from types import FrameType
from typing import Any

import simpy

from course_lib.verify.auditing.deadlock import deadlocks, left_waiting
from course_lib.verify.auditing.leaks import leaks
from course_lib.verify.auditing.records import NO_PROCESS, Finding, RunRecord, pack_timeout
from course_lib.verify.auditing.run_recorder import RunWatch, ServerWatch, StockWatch
from course_lib.verify.auditing.shared_seeds import shared_seeds
from course_lib.verify.auditing.source_code import Site, generators_dropped, use_of_result

# Functions that only pass a request on, in SimPy or in a subclass. The line that matters is their caller's.
GO_BETWEENS = {"__init__", "request", "put", "get"}
CAN_WAIT = CO_GENERATOR | CO_COROUTINE  # the flags of a function that can be a process
# A run or a resource takes about as much memory as this many requests.
RUN_COST = RESOURCE_COST = 5
# Timeouts and processes take a tenth of the memory of a request, and have a limit of their own.
TIMEOUTS_PER_REQUEST = 10


class Watcher:
    """Receives the calls from the hooks. `home` is the frame that contains the audit's `with`."""

    def __init__(self, home: FrameType, max_requests: int) -> None:
        self.home, self.entered_at, self.room = home, home.f_lasti, max_requests
        self.room_for_timeouts = TIMEOUTS_PER_REQUEST * max_requests
        self.is_recording = True
        self.was_cut_short = self.saw_older_resource = self.saw_other_processes = False
        self.unwatched: dict[int, Any] = {}  # resources that SimPy's own `__init__` has not set up, by id
        self.unwatched_classes: set[str] = set()
        self.shared_seeds: list[Finding] = []
        self.records: list[RunRecord] = []
        self.dropped_timeouts: list[Site] = []
        self.dropped_generators: list[tuple[str, Site]] = []
        self._awake: list[RunWatch] = []
        # Keyed by id, because hashing code is slow. Each value keeps its code alive.
        self._sites: dict[tuple[int, int], Site] = {}
        self._timeout_uses: dict[tuple[int, int], str] = {}
        self._frames: dict[int, FrameType] = {}

    def environment_made(self, env: simpy.Environment) -> None:
        """Earlier runs are probably over: look at how they ended, and let Python free their memory."""
        for watch in [watch for watch in self._awake if _has_begun(watch)]:
            self._rest(watch)
        self._watch_of(env)

    def run_begins(self, env: simpy.Environment, frame: FrameType) -> RunWatch | None:
        watch = self._watch_of(env)
        if watch is not None:
            watch.record.has_run = True
            watch.name_places()
            _read_levels(watch)
            for caller in self._callers(frame):
                self._frames.setdefault(id(caller.f_code), caller)
        return watch

    def resource_made(self, resource: Any, frame: FrameType) -> None:
        self.unwatched.pop(id(resource), None)
        watch = self._watch_of(resource._env)
        if watch is None:
            return
        while frame.f_back and _is_constructor_of(resource, frame):
            frame = frame.f_back
        makers = list(islice(self._callers(frame), 4))
        resource._audit_watch = watch.add_place(resource, self._site(frame), makers)
        self.room -= RESOURCE_COST

    def request_made(self, place: ServerWatch | StockWatch, event: Any, frame: FrameType) -> Site | None:
        if place.run.is_resting:
            self.wake(place.run)
        self.room -= 1
        if self.room < 0:
            self.was_cut_short = True
            self.finish()
            return None
        # The line that matters is the process's own, even if it asks through a function that others use too.
        code, is_in_a_process = frame.f_code, place.env._active_proc is not None
        while not code.co_flags & CAN_WAIT and (is_in_a_process or code.co_name in GO_BETWEENS):
            if (caller := frame.f_back) is None:
                break
            frame, code = caller, caller.f_code
        site = self._sites.get((id(code), frame.f_lasti)) or self._site(frame)
        place.asked(event, site)
        return site

    def timeout_made(self, timeout: Any, frame: FrameType) -> None:
        env = timeout.env
        watch = env._audit_watch
        if watch is None or watch.is_resting:
            watch = self._active_watch_of(env)
            if watch is None:
                return
        process = env._active_proc
        line = watch.timeout_lines.get((id(frame.f_code), frame.f_lasti))
        if line is None:
            line = self._timeout_line(watch, timeout, frame)
        index = NO_PROCESS if process is None else process._audit_index
        if index is None:
            index = watch.index_of(process)
        watch.record.packed_timeouts += pack_timeout(env._now, timeout._delay, line, index)
        timeout._audit_row = watch, watch.timeouts_made
        watch.timeouts_made += 1
        self.room_for_timeouts -= 1
        if self.room_for_timeouts < 0:
            self.was_cut_short = True
            self.finish()

    def _timeout_line(self, watch: RunWatch, timeout: Any, frame: FrameType) -> int:
        """A timeout that a function returns belongs to the line that called the function."""
        while (use := self._use_of(timeout, frame)) == "returned" and frame.f_back:
            frame = frame.f_back
        key = id(frame.f_code), frame.f_lasti
        if key not in watch.timeout_lines:
            site = self._site(frame)
            watch.timeout_lines[key] = len(watch.record.timeout_sites)
            watch.record.timeout_sites.append(site)
            if use == "dropped" and watch.env.active_process is not None:
                self.dropped_timeouts.append(site)
        return watch.timeout_lines[key]

    def _use_of(self, timeout: Any, frame: FrameType) -> str:
        key = id(frame.f_code), frame.f_lasti
        if key not in self._timeout_uses:
            self._site(frame)  # keeps the code alive
            self._timeout_uses[key] = (
                "returned" if _is_constructor_of(timeout, frame) else use_of_result(frame)
            )
        return self._timeout_uses[key]

    def process_made(self, process: Any) -> None:
        env = process.env
        watch = env._audit_watch
        if watch is None or watch.is_resting:
            watch = self._active_watch_of(env)
            if watch is None:
                return
        parent = NO_PROCESS if env._active_proc is None else env._active_proc._audit_index
        if parent is None:
            parent = watch.index_of(env._active_proc)
        watch.add_process(process, env._now, parent)
        self.room_for_timeouts -= 1
        code = getattr(process._generator, "gi_code", None)
        if id(code) not in self._frames:
            frame = sys._getframe(2)  # who called the hook; a frame is slow to fetch, so not fetched before
            self._frames[id(code)] = getattr(process._generator, "gi_frame", None) or frame
            self._frames.setdefault(id(frame.f_code), frame)

    def wake(self, watch: RunWatch) -> None:
        if watch.is_resting and self.is_recording:
            watch.is_resting = False
            self._awake.append(watch)

    def finish(self) -> None:
        """Stop recording, and look at how every run ended."""
        if not self.is_recording:
            return
        for watch in list(self._awake):
            self._rest(watch)
        self.is_recording = False
        self._frames[id(self.home.f_code)] = self.home
        self.shared_seeds = list(shared_seeds(self.records, self._frames))
        for frame in self._frames.values():
            inside = range(self.entered_at, frame.f_lasti + 1) if frame is self.home else None
            self.dropped_generators += generators_dropped(frame, inside)
        self._frames.clear()
        self.unwatched_classes = {type(resource).__name__ for resource in self.unwatched.values()}
        self.unwatched.clear()

    def _watch_of(self, env: Any) -> RunWatch | None:
        watch = getattr(env, "_audit_watch", None)
        if watch is not None and watch.owner.is_recording:
            return watch
        if not self.is_recording:
            return None
        if watch is not None:
            watch.forget_indexes()
        watch = env._audit_watch = RunWatch(env, self)
        self._awake.append(watch)
        self.records.append(watch.record)
        self.room -= RUN_COST
        return watch

    def _active_watch_of(self, env: Any) -> RunWatch | None:
        """The watch of a run in which something happens, unless Python is only clearing the run away."""
        if isinstance(sys.exception(), GeneratorExit):
            return None
        watch = self._watch_of(env)
        if watch is not None:
            watch.owner.wake(watch)
        return watch

    def _rest(self, watch: RunWatch) -> None:
        """Bring a run's record up to date. If the run goes on after all, `wake` resumes recording."""
        self._awake.remove(watch)
        watch.is_resting = True
        watch.record.end, watch.record.has_run = watch.env.now, _has_begun(watch)
        watch.name_places()
        watch.settle_timeouts()
        _read_levels(watch)
        for place in watch.places:
            if isinstance(place, ServerWatch):
                place.notice_leavers(place.resource.put_queue)
                place.record.work_left = _work_left(place)
            elif isinstance(place, StockWatch):
                place.notice_leavers(place.resource.get_queue)
                place.record.still_blocked = list(place.putting.values())
        is_whole = not watch.has_crashed and watch.env.active_process is None
        watch.record.at_the_end = []
        if is_whole:  # a leak or a deadlock explains why some are left waiting
            watch.record.at_the_end = [*leaks(watch), *deadlocks(watch)] or list(left_waiting(watch))

    def _site(self, frame: FrameType) -> Site:
        key = id(frame.f_code), frame.f_lasti
        site = self._sites.get(key)
        if site is None:
            site = self._sites[key] = Site(frame.f_code, frame.f_lineno)
            self._frames.setdefault(id(frame.f_code), frame)
        return site

    def _callers(self, frame: FrameType | None) -> Any:
        """The frame and those that called it, as far as the audit's own block."""
        while frame is not None:
            yield frame
            frame = None if frame is self.home else frame.f_back


def _has_begun(watch: RunWatch) -> bool:
    return watch.record.has_run or watch.env.now > watch.record.start  # it may be stepped, and never `run`


def _read_levels(watch: RunWatch) -> None:
    for place in watch.places:
        if isinstance(place, StockWatch):
            place.read_level()


def _is_constructor_of(thing: Any, frame: FrameType) -> bool:
    code = frame.f_code
    return code.co_name == "__init__" and frame.f_locals.get(code.co_varnames[0]) is thing


def _work_left(place: ServerWatch) -> float:
    """How long the timeouts of those now in service have still to run, added up."""
    targets = {request.proc.target for request in place.holding if request.proc}
    return sum(time - place.env.now for time, _, _, event in place.env._queue if event in targets)
