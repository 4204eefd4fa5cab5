"""The drive-in bank of Banks, Carson, Nelson and Nicol, *Discrete-Event System Simulation*, in SimPy.

`Bank` holds the parameters and draws the random inputs. `_Day` is the SimPy simulation: start reading
at its process `car`.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import simpy
from numpy.typing import ArrayLike

from course_lib import _checks as checks
from course_lib.models import bank_arrays
from course_lib.models.bank_outputs import outputs
from course_lib.models.model import Model, Run
from course_lib.models.streams import Streams

CAR, WALK_IN = 0, 1  # SimPy serves the lower priority number first


@dataclass(frozen=True, repr=False, eq=False)
class BankRun(Run):
    """A `Run` that also keeps `walk_in_times`: the minutes that each walk-in needed, in the order served.

    The log holds the cars' inputs, so with these the run can be replayed.

    >>> bank = Bank(walk_in_mean=3)
    >>> run = bank.run(seed=1)
    >>> bank.replay(run.log["arrival"], run.log["service"], run.walk_in_times).log.equals(run.log)
    True
    """

    walk_in_times: list[float] = field(default_factory=list)


@dataclass(frozen=True)
class Bank(Model):
    """A drive-in bank: cars queue for tellers. It opens empty and stops at closing time.

    Args:
        arrival_rate: Cars per hour, arriving as a Poisson process. Every other time is in minutes.
        mean_service: Mean of a car's normal service time, in minutes.
        sd_service: Its standard deviation, in minutes. A negative draw counts as 0.
        tellers: Number of tellers.
        lines: 1 for a shared queue, or equal to `tellers` for one queue per teller. A car joins the queue
            with the fewest cars and stays there.
        walk_in_mean: Mean of a walk-in customer's exponential service time, in minutes, or None for no
            walk-ins. A teller with no car serves walk-ins, and finishes the current one before serving
            a car. This is the book's revised model.
        minutes: Length of a run, in minutes.

    The outputs are `utilisation` (share of the tellers' time spent on cars), `average_delay` (minutes),
    `longest_line` and `average_line` (cars waiting), and the observed input statistics: `arrival_rate`
    (cars per hour), `mean_service` and `sd_service` (minutes).

    >>> Bank().replicate(6, seed=1).shape
    (6, 7)
    >>> Bank().replay([1, 2, 6], [3, 1, 1]).log["wait"].tolist()
    [0.0, 2.0, 0.0]
    """

    arrival_rate: float = 45
    mean_service: float = 1.1
    sd_service: float = 0.2
    tellers: int = 1
    lines: int = 1
    walk_in_mean: float | None = None
    minutes: float = 120

    def __post_init__(self) -> None:
        for name in ("arrival_rate", "mean_service", "minutes"):
            checks.number(getattr(self, name), name, above=0)
        checks.number(self.sd_service, "sd_service", at_least=0)
        for name in ("tellers", "lines"):
            object.__setattr__(self, name, checks.whole_number(getattr(self, name), name, at_least=1))
        if self.lines not in (1, self.tellers):
            raise ValueError(f"lines must be 1 or equal to tellers ({self.tellers}), not {self.lines}.")
        if self.walk_in_mean is not None:
            checks.number(self.walk_in_mean, "walk_in_mean (None for no walk-ins)", above=0)

    def simulate(self, random: Streams) -> Run:
        """Draw one replication's inputs from the streams `random`, simulate them and return the `Run`.

        `run` calls this. Override it to make a bank of your own, and `replicate` will use yours.

        >>> from course_lib.models import streams
        >>> Bank().simulate(streams(seed=1)).outputs == Bank().run(seed=1).outputs
        True
        """
        arrival = self._arrival_times(random)
        service = np.fromiter(islice(self._service_times(random), arrival.size), dtype=float)
        return _Day(self, arrival, service, self._walk_in_times(random)).run()

    def replay(
        self, arrival_times: ArrayLike, service_times: ArrayLike, walk_in_times: ArrayLike | None = None
    ) -> Run:
        """Run a trace-driven simulation: use recorded inputs and no random numbers. Returns the `Run`.

        Args:
            arrival_times: When each car came, in minutes since opening, in order.
            service_times: The minutes of service that each car needed.
            walk_in_times: The minutes that each walk-in needed, in the order served. Give these only if
                the bank has a `walk_in_mean`, and give enough to last until closing.

        Below, the third car comes just as the second leaves, and takes its place.

        >>> Bank(tellers=2, lines=2).replay([0, 1, 3], [9, 2, 1]).log
           arrival  start  end  wait  service
        0      0.0    0.0  9.0   0.0      9.0
        1      1.0    1.0  3.0   0.0      2.0
        2      3.0    3.0  4.0   0.0      1.0
        """
        arrival, service = checks.recorded_customers(arrival_times, service_times)
        if (arrival >= self.minutes).any():
            raise ValueError(
                f"A car arrives at {arrival[-1]:g}, but the run ends at {self.minutes:g}. Raise minutes."
            )
        if (walk_in_times is None) != (self.walk_in_mean is None):
            raise ValueError("Give walk_in_times if the bank has a walk_in_mean, and not otherwise.")
        walk_ins = checks.durations([] if walk_in_times is None else walk_in_times, "walk_in_times")
        return _Day(self, arrival, service, iter(walk_ins)).run()

    def _arrival_times(self, random: Streams) -> np.ndarray:
        """Add up exponential interarrival times until closing time."""
        mean_interarrival = 60 / self.arrival_rate
        batches = random.batches("arrivals", np.random.Generator.standard_exponential)
        times: list[float] = []
        clock = 0.0
        while clock < self.minutes:
            interarrivals = mean_interarrival * next(batches)
            times.extend(clock + interarrivals.cumsum())
            clock = times[-1]
        return np.array([time for time in times if time < self.minutes])

    def _service_times(self, random: Streams) -> Iterator[float]:
        """An endless sequence of normal service times, none below 0."""
        for z in random.batches("service", np.random.Generator.standard_normal):
            yield from np.maximum(self.mean_service + self.sd_service * z, 0)

    def _walk_in_times(self, random: Streams) -> Iterator[float]:
        """An endless sequence of exponential service times, if the bank has walk-ins."""
        if self.walk_in_mean is not None:
            for draws in random.batches("walk-ins", np.random.Generator.standard_exponential):
                yield from self.walk_in_mean * draws

    # The rest of this class only makes `replicate` quicker. It is not part of the model.

    def _has_fast_path(self) -> bool:
        """The array version handles only one teller, and would ignore a subclass's changes."""
        unchanged = type(self).simulate is Bank.simulate and type(self).run is Bank.run
        return unchanged and self.tellers == 1

    def _batch_size(self) -> int:
        return 2**14 if self._has_fast_path() else super()._batch_size()

    def _outputs(self, seed: int, replications: range) -> pd.DataFrame:
        if self._has_fast_path():
            return bank_arrays.replicate(self, seed, replications)
        return super()._outputs(seed, replications)


class _Line:
    """One queue of cars, and the tellers who serve it."""

    def __init__(self, env: simpy.Environment, name: str, tellers: int) -> None:
        self.name = name
        self.tellers = simpy.PriorityResource(env, tellers)
        self.waiting: list[int] = []  # the cars' numbers, front first
        self.busy = 0  # tellers who are serving a car
        self.free_at = 0.0  # when the latest service, of a car or a walk-in, ends


class _Day:
    """The state of one run, and the SimPy processes that change it. Cars are numbered from 0."""

    def __init__(
        self, bank: Bank, arrival: np.ndarray, service: np.ndarray, walk_ins: Iterator[float]
    ) -> None:
        self.bank = bank
        self.arrival = arrival
        self.service = service
        self.walk_ins = walk_ins
        self.env = simpy.Environment()
        tellers_each = bank.tellers // bank.lines
        self.lines = [_Line(self.env, f"line {k + 1}", tellers_each) for k in range(bank.lines)]
        self.start = np.full(arrival.size, np.inf)  # stays infinite for a car that is never served
        self.walk_in_times: list[float] = []
        self.events: list[dict[str, Any]] = []

    def car(self, number: int) -> Generator:
        """One car arrives, waits its turn, is served and leaves."""
        name = f"car {number}"
        duration = float(self.service[number])
        yield self.env.timeout(float(self.arrival[number]))

        line = self.choose_line()
        line.waiting.append(number)
        self.record("arrival", name, line)
        with line.tellers.request(priority=CAR) as turn:
            yield turn
            self.start[number] = self.env.now
            line.waiting.remove(number)
            line.busy += 1
            line.free_at = self.env.now + duration
            self.record("start", name, line)

            yield self.env.timeout(duration)
            line.busy -= 1
            self.record("departure", name, line)

    def serve_walk_ins(self, line: _Line) -> Generator:
        """There is always another walk-in, who gets a teller whenever no car wants one."""
        yield self.env.timeout(0)  # a car that is there at opening goes first
        while True:
            with line.tellers.request(priority=WALK_IN) as turn:
                yield turn
                duration = self.next_walk_in()
                line.free_at = self.env.now + duration
                self.record("walk-in start", "walk-in", line)

                yield self.env.timeout(duration)
                self.record("walk-in end", "walk-in", line)

    def choose_line(self) -> _Line:
        """The queue with the fewest cars. If several are equal, the first of them."""
        if len(self.lines) == 1:
            return self.lines[0]
        return min(self.lines, key=self.cars_staying)

    def cars_staying(self, line: _Line) -> int:
        """The cars at a queue with one teller, not counting any that leave at this very instant.

        SimPy takes the events of an instant in the order they were scheduled, which here puts arrivals
        before departures. A driver would not count a car that is leaving, so we do not count it.
        """
        if line.free_at > self.env.now:
            return len(line.waiting) + line.busy
        # The teller is free now, and cars at the front that need no time will leave at once.
        staying = len(line.waiting)
        for number in line.waiting:
            if self.service[number] > 0:
                break
            staying -= 1
        return staying

    def next_walk_in(self) -> float:
        """The minutes that the next walk-in needs."""
        duration = next(self.walk_ins, None)
        if duration is None:
            raise ValueError(
                f"walk_in_times ran out at minute {self.env.now:g} of {self.bank.minutes:g}. "
                "Give more of them, or lower minutes."
            )
        self.walk_in_times.append(float(duration))
        return float(duration)

    def record(self, event: str, entity: str, line: _Line) -> None:
        """Add a row to the trace, with the state of the queue just after the event."""
        self.events.append(
            {
                "time": float(self.env.now),
                "event": event,
                "entity": entity,
                "place": line.name,
                "waiting": len(line.waiting),
                "busy": line.busy,
            }
        )

    def run(self) -> Run:
        """Start the processes, run until closing time and gather the results."""
        bank = self.bank
        for number in range(self.arrival.size):
            self.env.process(self.car(number))
        if bank.walk_in_mean is not None:
            for teller in range(bank.tellers):
                self.env.process(self.serve_walk_ins(self.lines[teller % bank.lines]))
        self.env.run(until=bank.minutes)

        results = outputs(bank, self.arrival, self.start, self.service, self.longest_line())
        plain_numbers = {name: value.item() for name, value in results.items()}
        return BankRun(plain_numbers, self.log(), self.events, walk_in_times=self.walk_in_times)

    def longest_line(self) -> np.ndarray:
        """The queue is longest just after an arrival. Its length is arrivals minus starts of service."""
        come = np.arange(1, self.arrival.size + 1)
        begun = np.searchsorted(np.sort(self.start), self.arrival, side="right")
        return (come - begun).max(initial=0)

    def log(self) -> dict[str, np.ndarray]:
        """Each car's times. One that is still waiting at closing has no start, end or wait."""
        start = np.where(self.start < self.bank.minutes, self.start, np.nan)
        return {
            "arrival": self.arrival,
            "start": start,
            "end": start + self.service,
            "wait": start - self.arrival,
            "service": self.service,
        }
