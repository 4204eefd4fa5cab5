"""The model of the bug hunt, and its copies with bugs. This file has the answers to the hunt."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import simpy
from numpy.typing import ArrayLike

from course_lib import _checks as checks
from course_lib.models import Model, Run, Streams, streams

NO_FAULT = "no fault"
# Each bug, and its symptom.
FAULTS = {
    "rate for mean": "desk services would average 1 / mean_service, not mean_service",
    "minutes for hours": "a time that is given in hours would last only that many minutes",
    "status not set": "the trace would show a service in progress with `busy` at 0, and nobody would wait for it",
    "never released": "a server would have contents 1 and total count 1, with a queue that never moves",
    "route never taken": "a server's total count would be 0 in every run, and nobody would be waiting for it",
    "last in, first out": "some customers would start service before others who came earlier",
    "lost at closing": "the trace would stop at closing time, on most days with customers still at the desk",
    "one seed": "every replication would give exactly the same outputs",
    "wrong period": "arrivals counted hour by hour, over many runs, would not follow hourly_rates",
}


@dataclass(frozen=True)
class Office(Model):
    """A permit office, with one clerk at a desk and one adviser. Its clock is in minutes.

    - It opens empty, for one hour for each of `hourly_rates`. Arrivals are Poisson at that hour's rate.
    - Everyone goes to the desk, where service is exponential with mean `mean_service` minutes.
    - Each then sees the adviser with probability `advice_share`, for exactly `advice_hours` hours.
    - Both queues are first in, first out. The doors shut at closing time, and everyone inside is served.

    The log has arrival, start, end, wait and service (all at the desk), advice_start and advice_end.
    What never happened is NaN. The system and its parameters are ours.

    >>> Office().replay([1, 2, 3], [4, 1, 1]).log["start"].tolist()
    [1.0, 5.0, 6.0]
    """

    hourly_rates: tuple[float, ...] = (12, 18, 27)
    mean_service: float = 2.0
    advice_share: float = 0.25
    advice_hours: float = 0.1

    _fault: ClassVar[str] = NO_FAULT

    def __post_init__(self) -> None:
        if not checks.durations(self.hourly_rates, "hourly_rates").any():
            raise ValueError("hourly_rates needs a rate for each hour, and at least one above 0.")
        object.__setattr__(self, "hourly_rates", tuple(np.atleast_1d(self.hourly_rates).tolist()))
        for name in ("mean_service", "advice_hours"):
            checks.number(getattr(self, name), name, above=0)
        if checks.number(self.advice_share, "advice_share", at_least=0) > 1:
            raise ValueError(f"advice_share is a probability, so it cannot be {self.advice_share}.")

    @property
    def closing(self) -> float:
        """The minute at which the doors shut."""
        return 60.0 * len(self.hourly_rates)

    def simulate(self, random: Streams) -> Run:
        if self._fault == "one seed":
            random = streams(12345)
        # Thinning: draw arrivals at the peak rate, and keep each with probability (its hour's rate) / peak.
        rates, draw = np.array(self.hourly_rates), random["arrivals"]
        offered = np.sort(draw.uniform(0, self.closing, draw.poisson(rates.max() * rates.size)))
        hour = (offered // 60).astype(int)
        if self._fault == "wrong period":
            hour -= 1
        arrival = offered[draw.random(offered.size) < rates[hour] / rates.max()]
        scale = 1 / self.mean_service if self._fault == "rate for mean" else self.mean_service
        service = random["service"].exponential(scale, arrival.size)
        return _Day(self).run(arrival, service, random["route"].random(arrival.size) < self.advice_share)

    def replay(
        self, arrival_times: ArrayLike, service_times: ArrayLike, needs_advice: ArrayLike | None = None
    ) -> Run:
        """Run on inputs of your own. `needs_advice` is True or False for each customer; by default, False."""
        arrival = checks.durations(arrival_times, "arrival_times")
        service = checks.durations(service_times, "service_times")
        advice = checks.durations(0 * arrival if needs_advice is None else needs_advice, "needs_advice") > 0
        if not arrival.size == service.size == advice.size:
            raise ValueError(f"Give a service time, and any needs_advice, for all {arrival.size} arrivals.")
        if (np.diff(arrival) < 0).any() or (arrival >= self.closing).any():
            raise ValueError(f"arrival_times must be clock times, in order, before minute {self.closing:g}.")
        return _Day(self).run(arrival, service, advice)


class _Server:
    """One server and its queue, with the status kept by hand as in an event-scheduling program."""

    def __init__(self, place: str, fault: str, env: simpy.Environment, events: list[dict]) -> None:
        self.place, self.fault, self.env, self.events = place, fault, env, events
        self.line: list[simpy.Event] = []
        self.waiting = self.busy = self.count = 0

    def serve(self, customer: int, minutes: float, row: dict[str, float], prefix: str = "") -> Generator:
        self.waiting += 1
        self.record("arrival", customer)
        if self.busy:
            self.line.append(self.env.event())
            yield self.line[-1]
        elif self.fault != "status not set":
            self.busy = 1
        self.waiting -= 1
        self.count += 1
        row[prefix + "start"] = self.record("start", customer)
        yield self.env.timeout(minutes)
        if self.fault != "never released":
            self.busy = 0
        row[prefix + "end"] = self.record("departure", customer)
        if self.line and not self.busy:
            self.busy = 1
            self.line.pop(-1 if self.fault == "last in, first out" else 0).succeed()

    def record(self, event: str, customer: int) -> float:
        now = float(self.env.now)
        row = {"time": now, "event": event, "entity": f"customer {customer}", "place": self.place}
        self.events.append(row | {"waiting": self.waiting, "busy": self.busy})
        return now


class _Day:
    """The state of one run."""

    def __init__(self, office: Office) -> None:
        self.office, self.fault, self.env = office, office._fault, simpy.Environment()
        self.events: list[dict[str, Any]] = []
        at_desk, at_adviser = self.fault, NO_FAULT
        if self.fault == "never released":
            at_desk, at_adviser = at_adviser, at_desk
        self.desk = _Server("desk", at_desk, self.env, self.events)
        self.adviser = _Server("adviser", at_adviser, self.env, self.events)

    def customer(self, number: int, row: dict[str, float], needs_advice: bool) -> Generator:
        yield self.env.timeout(row["arrival"])
        yield from self.desk.serve(number, row["service"], row)
        if needs_advice and self.fault != "route never taken":
            minutes = self.office.advice_hours * (1 if self.fault == "minutes for hours" else 60)
            yield from self.adviser.serve(number, minutes, row, prefix="advice_")

    def run(self, arrival: np.ndarray, service: np.ndarray, needs_advice: np.ndarray) -> Run:
        columns = ["arrival", "start", "end", "wait", "service", "advice_start", "advice_end"]
        rows = [
            dict.fromkeys(columns, math.nan) | {"arrival": time, "service": minutes}
            for time, minutes in zip(arrival.tolist(), service.tolist(), strict=True)
        ]
        for number, row in enumerate(rows):
            self.env.process(self.customer(number, row, needs_advice[number]))
        self.env.run(until=self.office.closing if self.fault == "lost at closing" else None)

        log = {name: np.array([row[name] for row in rows]) for name in columns}
        log["wait"] = log["start"] - arrival
        delays = log["wait"][~np.isnan(log["wait"])]
        outputs = {"arrivals": len(rows), "average_delay": float(delays.mean()) if delays.size else math.nan}
        for server in (self.desk, self.adviser):
            state = {"count": server.count, "contents": server.busy, "line": server.waiting}
            outputs |= {f"{server.place}_{name}": value for name, value in state.items()}
        return Run(outputs, log, self.events)


def planted(fault: str) -> Office:
    """An office with the given bug. The bug belongs to its class, so `replace` keeps it and no field shows it."""
    checks.one_of(fault, "fault", (*FAULTS, NO_FAULT))
    return type("Office", (Office,), {"_fault": fault, "__doc__": Office.__doc__, "__module__": __name__})()
