"""The SimPy part of `QueueNetwork`: jobs move between stations, on random inputs or on recorded ones."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Generator, Sequence
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np
import simpy

from course_lib.models.network_record import RecordedJob
from course_lib.models.streams import Streams
from course_lib.verify.tracing import Tracer

if TYPE_CHECKING:
    from course_lib.models.network import QueueNetwork, Station


class RunningNetwork(ABC):
    """The stations and their queues. A subclass says when jobs come, how long they take and where they go."""

    def __init__(self, network: "QueueNetwork") -> None:
        self.env = simpy.Environment()
        self.tracer = Tracer(self.env)
        self.stations = {s.name: s for s in network.stations}
        self.servers = {s.name: simpy.Resource(self.env, s.servers) for s in network.stations}
        self.waiting = dict.fromkeys(network.names, 0)
        self.busy = dict.fromkeys(network.names, 0)
        self.visits: list[dict[str, Any]] = []

    @abstractmethod
    def _service_time(self, job: Any, place: str) -> float:
        """The minutes needed by the service that is starting now."""

    @abstractmethod
    def _next_place(self, job: Any, place: str) -> str | None:
        """Where the job goes from `place`, or None if it leaves the network."""

    def _job(self, job: Any, place: str | None) -> Generator:
        """The life of one job: wait, be served, move on."""
        while place is not None:
            visit: dict[str, Any] = {
                "entity": job,
                "place": place,
                "arrival": self.env.now,
                "start": np.nan,
                "end": np.nan,
                "wait": np.nan,
                "service": np.nan,
            }
            self.visits.append(visit)
            self.waiting[place] += 1
            self._record("arrival", job, place)
            with self.servers[place].request() as turn:
                yield turn
                self.waiting[place] -= 1
                self.busy[place] += 1
                self._record("start", job, place)
                visit["start"] = self.env.now
                visit["wait"] = visit["start"] - visit["arrival"]
                visit["service"] = self._service_time(job, place)
                yield self.env.timeout(visit["service"])
                visit["end"] = self.env.now
                self.busy[place] -= 1
                self._record("departure", job, place)
            place = self._next_place(job, place)

    def _record(self, event: str, job: Any, place: str) -> None:
        servers = self.stations[place].servers
        self.tracer.record(
            event, job, place, waiting=self.waiting[place], busy=self.busy[place], servers=servers
        )


class LiveNetwork(RunningNetwork):
    """A random run in progress, as `QueueNetwork.start` gives it. Its clock, `env.now`, is in minutes.

    Read `waiting` and `busy` (numbers of jobs), or change `mean_service` (minutes): each is a dict by
    station. `tracer.trace` holds the events so far. `QueueNetwork.start` has an example.
    """

    def __init__(self, network: "QueueNetwork", random: Streams) -> None:
        super().__init__(network)
        self.random = random
        self.numbers = count(1)
        self.mean_service = {s.name: s.mean_service for s in network.stations}
        for station in network.stations:
            if station.arrival_rate > 0:
                self.env.process(self._arrivals(station))

    def _arrivals(self, station: "Station") -> Generator:
        arrival_stream = self.random[f"arrivals {station.name}"]
        while True:
            yield self.env.timeout(arrival_stream.exponential(1 / station.arrival_rate))
            self.env.process(self._job(f"job {next(self.numbers)}", station.name))

    def _service_time(self, job: Any, place: str) -> float:
        mean = self.mean_service[place]
        cv = self.stations[place].cv
        if cv == 0:
            return mean
        return self.random[f"service {place}"].gamma(shape=cv**-2, scale=mean * cv**2)

    def _next_place(self, job: Any, place: str) -> str | None:
        # The cumulative probabilities divide 0 to 1 into one interval per route. A uniform number picks one.
        chance = self.random[f"routes {place}"].random()
        for to, probability in self.stations[place].routes.items():
            chance -= probability
            if chance < 0:
                return to
        return None


class ReplayedNetwork(RunningNetwork):
    """A run whose arrivals, routes and service times all come from a record."""

    def __init__(self, network: "QueueNetwork", jobs: Sequence[RecordedJob]) -> None:
        super().__init__(network)
        self.steps_left = {job.name: deque(job.steps) for job in jobs}
        self.cut_short = {job.name for job in jobs if job.cut_short}
        for job in jobs:
            self.env.process(self._enter(job))

    def _enter(self, job: RecordedJob) -> Generator:
        yield self.env.timeout(job.arrival)
        yield from self._job(job.name, job.steps[0].place)

    def _service_time(self, job: Any, place: str) -> float:
        step = self.steps_left[job].popleft()
        if np.isnan(step.service):
            raise self._ran_out(job, f"has no service time at {place!r}")
        return step.service

    def _next_place(self, job: Any, place: str) -> str | None:
        if self.steps_left[job]:
            return self.steps_left[job][0].place
        if job in self.cut_short:
            raise self._ran_out(job, f"has no end at {place!r}, so it does not say where the job went next")
        return None

    def _ran_out(self, job: Any, reason: str) -> ValueError:
        return ValueError(
            f"The record of {job!r} ran out at minute {self.env.now:g}: it {reason}. "
            "Give a longer record, or lower minutes."
        )
