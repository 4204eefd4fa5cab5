"""Note what a SimPy model does as it runs, so that it can be compared with what our model does."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple
from unittest.mock import patch

import simpy
from simpy.events import Condition, Initialize, Interruption
from simpy.resources.base import Put
from simpy.resources.resource import Preempted, Release, Request

from course_lib.checking.guarding.student_code import paused_at


class TooManyEvents(RuntimeError):
    """The run went past the limit that was given to `observing`."""


class Resumption(NamedTuple):
    """The time at which a process stopped waiting, and the student's line at which it had waited."""

    time: float
    line: str


@dataclass
class Observations:
    """What happened during one call of a model."""

    environments: set[simpy.Environment] = field(default_factory=set)  # those that were run
    until: float = math.inf  # the time at which the last `env.run` was told to stop
    events: int = 0
    with_processes: set[simpy.Environment] = field(default_factory=set)
    has_late_process: bool = False  # whether the main program started one after the clock had moved
    has_preemption: bool = False
    waits_for: set[Callable] = field(default_factory=set)  # `Condition.all_events`, `any_events` or both
    timeouts: list[tuple[float, float]] = field(default_factory=list)  # when each began, and its delay
    asked: dict[Put, float] = field(default_factory=dict)  # when each request, or put, was made
    granted: dict[Request, float] = field(default_factory=dict)
    held_for: list[float] = field(default_factory=list)
    last_granted: dict[simpy.Process | None, Request] = field(default_factory=dict)
    delays_while_held: dict[Request, set[float]] = field(default_factory=dict)
    resumptions: dict[simpy.Process, list[Resumption]] = field(default_factory=dict)

    @property
    def clock(self) -> float:
        """The time at which the run ended."""
        return max((env.now for env in self.environments), default=0)

    @property
    def capacities(self) -> list[float]:
        """The capacity of each resource that was used, smallest first."""
        return sorted(resource.capacity for resource in {request.resource for request in self.granted})

    @property
    def waits(self) -> list[tuple[float, float]]:
        """The beginning and the end of each wait in a resource's queue."""
        times = [(self.asked[request], granted) for request, granted in self.granted.items()]
        return [(asked, granted) for asked, granted in times if granted > asked]

    @property
    def most_services_in_a_turn(self) -> int:
        """The largest number of different delays that a process waited for while it held one request."""
        return max(map(len, self.delays_while_held.values()), default=0)

    @property
    def resource_use(self) -> list[float]:
        """The times and priorities of the requests, then the times held. Priorities count only by their order."""
        requests = [
            (self.asked[request], time, self._rank(request)) for request, time in self.granted.items()
        ]
        return [*chain.from_iterable(sorted(requests)), *sorted(self.held_for)]

    def _rank(self, request: Request) -> int:
        """How many requests to the same resource had a more urgent priority."""
        own = getattr(request, "priority", 0)
        others = [getattr(each, "priority", 0) for each in self.granted if each.resource is request.resource]
        return sum(other < own for other in others if other != own)

    def note_resumptions(self, time: float, event: simpy.Event) -> None:
        """Note the processes that wait for an event that is about to happen."""
        if isinstance(event, Initialize):
            return
        for callback in event.callbacks or []:
            process = getattr(callback, "__self__", None)
            if isinstance(process, simpy.Process) and (place := paused_at(process._generator)):
                self.resumptions.setdefault(process, []).append(Resumption(time, str(place)))

    def note(self, env: simpy.Environment, event: simpy.Event) -> None:
        """Note an event that is being scheduled."""
        self.events += 1
        if isinstance(event, Initialize):
            self.with_processes.add(env)
            self.has_late_process |= env.now > 0 and env.active_process is None
        elif isinstance(event, Request) and event in self.asked:
            self.granted[event] = env.now
            self.last_granted[event.proc] = event
        elif isinstance(event, Release) and event.request in self.granted:
            self.held_for.append(env.now - self.granted[event.request])
        elif isinstance(event, simpy.Timeout):
            self.timeouts.append((env.now, event._delay))
            request = self.last_granted.get(env.active_process)
            if request and request.processed and request in request.resource.users:
                self.delays_while_held.setdefault(request, set()).add(float(event._delay))
        elif isinstance(event, Condition):
            self.waits_for.add(event._evaluate)
        elif isinstance(event, Interruption):
            self.has_preemption |= isinstance(getattr(event.value, "cause", None), Preempted)


@contextmanager
def observing(event_limit: float = math.inf) -> Iterator[Observations]:
    """Observe every model in a `with` block. Enter it before an audit, which must see the model's own calls."""
    seen = Observations()
    simpy_run, simpy_schedule, simpy_put = simpy.Environment.run, simpy.Environment.schedule, Put.__init__
    simpy_step = simpy.Environment.step

    def run(env: simpy.Environment, until: Any = None) -> Any:
        seen.environments.add(env)
        result = simpy_run(env, until)
        is_open_ended = until is None or (
            isinstance(until, simpy.Event) and not isinstance(until, simpy.Timeout)
        )
        seen.until = math.inf if is_open_ended else float(env.now)
        return result

    def schedule(env: simpy.Environment, event: simpy.Event, *args: Any, **kwargs: Any) -> None:
        seen.note(env, event)
        if seen.events > event_limit:
            raise TooManyEvents
        simpy_schedule(env, event, *args, **kwargs)

    def step(env: simpy.Environment) -> None:
        for time, _, _, event in env._queue[:1]:
            seen.note_resumptions(time, event)
        simpy_step(env)

    def put(request: Put, resource: Any) -> None:
        seen.asked[request] = resource._env.now
        simpy_put(request, resource)

    with (
        patch.multiple(simpy.Environment, run=run, schedule=schedule, step=step),
        patch.object(Put, "__init__", put),
    ):
        yield seen
