"""An open network of first-come, first-served stations.

This file says what a network is and what is measured. `network_run.py` simulates it in SimPy.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from course_lib import _checks as checks
from course_lib.models.model import Model, Run
from course_lib.models.network_record import recorded_jobs
from course_lib.models.network_run import LiveNetwork, ReplayedNetwork, RunningNetwork
from course_lib.models.streams import Streams, streams

ROUNDING = 1e-9
LOG_COLUMNS = ["entity", "place", "arrival", "start", "end", "wait", "service"]
TRACE_COLUMNS = ["time", "event", "entity", "place", "waiting", "busy", "servers"]


@dataclass(frozen=True)
class Station:
    """Servers that share a queue: one part of a `QueueNetwork`.

    Args:
        name: What routes, outputs and traces call the station.
        mean_service: Mean minutes of one service.
        servers: How many jobs it can serve at once.
        arrival_rate: Jobs per minute from outside the network, in a Poisson process.
        routes: {next station: probability}. Everyone else leaves the network.
        cv: Coefficient of variation (standard deviation / mean) of the gamma service times.
            1 is exponential and 0 is constant.

    An inspector who sends one job in five back to be painted:

    >>> Station("inspect", mean_service=0.8, routes={"paint": 0.2})
    Station(name='inspect', mean_service=0.8, servers=1, arrival_rate=0, routes={'paint': 0.2}, cv=1)
    """

    name: str
    mean_service: float
    servers: int = 1
    arrival_rate: float = 0
    routes: Mapping[str, float] = field(default_factory=dict)
    cv: float = 1

    def __post_init__(self) -> None:
        at = f"at station {self.name!r}"
        checks.number(self.mean_service, f"mean_service {at}", above=0)
        servers = checks.whole_number(self.servers, f"servers {at}", at_least=1)
        object.__setattr__(self, "servers", servers)  # how a frozen dataclass stores a cleaned value
        for name in ("arrival_rate", "cv"):
            checks.number(getattr(self, name), f"{name} {at}", at_least=0)
        if not isinstance(self.routes, Mapping):
            raise ValueError(f"routes {at} must map names to probabilities, such as {{'paint': 0.9}}.")
        for to, probability in self.routes.items():
            checks.number(probability, f"The route to {to!r} {at}", at_least=0)
        total = sum(self.routes.values())
        if total > 1 + ROUNDING:
            raise ValueError(f"The routing probabilities {at} add up to {total:g}, which is more than 1.")


@dataclass(frozen=True)
class QueueNetwork(Model):
    """Stations that pass jobs to one another, starting empty.

    Args:
        stations: A list of `Station`.
        minutes: Length of a run, warm-up included.
        warm_up: Minutes at the start that the outputs leave out.
        check: Whether to refuse a station that is overloaded, is never reached, or has no route to the exit.

    A run has five outputs per station: "NAME utilisation"; "NAME L" and "NAME Lq", the time averages of the
    jobs present and in queue; and "NAME W" and "NAME Wq", the mean time at the station and the mean delay
    in queue for one visit, in minutes. Its log has a row for each visit.

    Half of all jobs go round again, so this desk is twice as busy as its arrivals alone would make it:

    >>> desk = Station("desk", mean_service=1, arrival_rate=0.3, routes={"desk": 0.5})
    >>> run = QueueNetwork([desk], minutes=10_000).run(seed=1)
    >>> round(run.outputs["desk utilisation"], 1)
    0.6
    """

    stations: Sequence[Station]
    minutes: float = 1000
    warm_up: float = 0
    check: bool = True

    def __post_init__(self) -> None:
        stations = tuple(self.stations) if isinstance(self.stations, Sequence) else ()
        if not stations or not all(isinstance(station, Station) for station in stations):
            raise ValueError("stations must be a list of one or more Station objects.")
        object.__setattr__(self, "stations", stations)
        checks.number(self.warm_up, "warm_up", at_least=0)
        checks.number(self.minutes, "minutes (which includes warm_up)", above=self.warm_up)
        self._check_names()
        if self.check:
            self._check_loads()

    @property
    def names(self) -> list[str]:
        """The stations' names, in the order given.

        >>> QueueNetwork([Station("desk", mean_service=1, arrival_rate=0.5)]).names
        ['desk']
        """
        return [station.name for station in self.stations]

    def arrival_rates(self) -> pd.Series:
        """Each station's total arrival rate, in jobs per minute, if every station is stable.

        This solves the traffic equations: a station's rate is what comes from outside plus its share of
        every station's rate. Here, rate = 0.3 + 0.5 * rate:

        >>> desk = Station("desk", mean_service=1, arrival_rate=0.3, routes={"desk": 0.5})
        >>> QueueNetwork([desk]).arrival_rates().to_dict()
        {'desk': 0.6}
        """
        # routing[i, j] is the probability of going from station i to station j.
        routing = np.array([[s.routes.get(to, 0) for to in self.names] for s in self.stations], dtype=float)
        self._check_ways_out(routing)
        outside = [station.arrival_rate for station in self.stations]
        # rates = outside + routing.T @ rates, with the unknowns moved to the left.
        rates = np.linalg.solve(np.eye(len(routing)) - routing.T, outside)
        return pd.Series(rates, self.names)

    def start(self, seed: int | None = None, replication: int = 0) -> LiveNetwork:
        """The replication that `run` would make, paused at minute 0, for you or a `Controller` to advance.

        >>> network = QueueNetwork([Station("desk", mean_service=1, arrival_rate=0.5)])
        >>> live = network.start(seed=1)
        >>> live.env.run(until=60)
        >>> live.mean_service["desk"] = 10  # the clerk slows down after an hour
        >>> live.env.run(until=180)
        >>> live.waiting["desk"] > 20
        True
        """
        return LiveNetwork(self, streams(seed, replication))

    def simulate(self, random: Streams) -> Run:
        """Make one run. `run` and `replicate` call this.

        Each station has three streams of its own: "arrivals NAME", "service NAME" and "routes NAME".

        >>> network = QueueNetwork([Station("desk", mean_service=1, arrival_rate=0.5)])
        >>> list(network.simulate(streams(seed=1)).outputs)
        ['desk utilisation', 'desk L', 'desk W', 'desk Lq', 'desk Wq']
        """
        return self._play(LiveNetwork(self, random))

    def replay(self, visits: pd.DataFrame | Mapping[str, Any]) -> Run:
        """Run a trace-driven simulation of `minutes` on a table of visits, such as a log. Returns the `Run`.

        `visits` has the columns `entity`, `place`, `arrival` (a clock time in minutes) and `service`
        (minutes). An entity's rows, in order, are its route. Only its first arrival is an input: the model
        works out the later ones, so they may be blank. Of each station, only the name and servers are used.

        Ben waits for Ann to leave the desk at minute 3. She goes on to the till:

        >>> shop = QueueNetwork([Station("desk", 1), Station("till", 1)], minutes=10, check=False)
        >>> visits = {
        ...     "entity": ["Ann", "Ann", "Ben"],
        ...     "place": ["desk", "till", "desk"],
        ...     "arrival": [0, None, 1],
        ...     "service": [3, 1, 2],
        ... }
        >>> shop.replay(visits).log
          entity place  arrival  start  end  wait  service
        0    Ann  desk      0.0    0.0  3.0   0.0      3.0
        1    Ben  desk      1.0    3.0  5.0   2.0      2.0
        2    Ann  till      3.0    3.0  4.0   0.0      1.0
        """
        jobs = recorded_jobs(pd.DataFrame(visits), self.names)
        first = min((job.arrival for job in jobs), default=0)
        if first >= self.minutes:
            raise ValueError(
                f"The first job arrives at minute {first:g}, but the run ends at minute {self.minutes:g}. "
                "Count times from the start of the record, or raise minutes."
            )
        return self._play(ReplayedNetwork(self, jobs))

    def _play(self, running: RunningNetwork) -> Run:
        running.env.run(until=self.minutes)
        outputs = {}
        for station in self.stations:
            visits = [visit for visit in running.visits if visit["place"] == station.name]
            for name, value in self._measures(visits, station.servers).items():
                outputs[f"{station.name} {name}"] = float(value)
        log = _take_columns(running.visits, LOG_COLUMNS)
        trace = _take_columns(running.tracer.rows, TRACE_COLUMNS)
        return Run(outputs, log, trace)

    def _measures(self, visits: list[dict], servers: int) -> dict[str, float]:
        """L and Lq are time averages; W and Wq average the stays and delays that ended after the warm-up."""
        times = np.array([(v["arrival"], v["start"], v["end"]) for v in visits], dtype=float).reshape(-1, 3)
        arrival, start, end = times.T
        stays = (end - arrival)[end >= self.warm_up]
        delays = (start - arrival)[start >= self.warm_up]

        # The area under a count of jobs is the sum of the jobs' times. Count only the measured minutes,
        # and let whoever is still there at the end stay until the end.
        measured = np.nan_to_num(times, nan=self.minutes).clip(self.warm_up, self.minutes)
        minutes_in_line, minutes_in_service = np.diff(measured).sum(axis=0)
        line = minutes_in_line / (self.minutes - self.warm_up)
        busy = minutes_in_service / (self.minutes - self.warm_up)
        return {
            "utilisation": busy / servers,
            "L": line + busy,
            "W": stays.mean() if stays.size else np.nan,
            "Lq": line,
            "Wq": delays.mean() if delays.size else np.nan,
        }

    def _check_names(self) -> None:
        for station in self.stations:
            if self.names.count(station.name) > 1:
                raise ValueError(f"More than one station is called {station.name!r}.")
            for to in station.routes:
                if to not in self.names:
                    raise ValueError(
                        f"Station {station.name!r} routes to {to!r}, which is not in {self.names}."
                    )

    def _check_loads(self) -> None:
        advice = "To simulate it anyway, pass check=False."
        for station, rate in zip(self.stations, self.arrival_rates(), strict=True):
            load = rate * station.mean_service / station.servers
            if load <= ROUNDING:
                raise ValueError(f"Station {station.name!r} is never reached. {advice}")
            if load >= 1 - ROUNDING:
                raise ValueError(
                    f"Station {station.name!r} is unstable: its traffic intensity is {load:.3g}, not below 1. {advice}"
                )

    def _check_ways_out(self, routing: np.ndarray) -> None:
        # Start from the stations where jobs leave. Each pass adds those that send jobs to one of them.
        can_leave = routing.sum(axis=1) < 1 - ROUNDING
        for _ in self.stations:
            can_leave |= routing[:, can_leave].any(axis=1)
        if not can_leave.all():
            trap = self.names[can_leave.argmin()]
            raise ValueError(f"No route from station {trap!r} ever leaves the network.")


def _take_columns(rows: list[dict], names: list[str]) -> dict[str, list]:
    """Move the rows into columns, which take less memory when many long runs are kept."""
    columns = {name: [row[name] for row in rows] for name in names}
    rows.clear()  # SimPy's processes would otherwise hold them until the next full garbage collection
    return columns
