"""One day of `TellerLines` in SimPy: who waits in which queue, and when each is served.

A customer who can change queues does not fit a SimPy Resource, so the queues here are plain lists.
Times are in minutes. Customers and tellers are numbered from 0, and teller 0 is the leftmost.
"""

from bisect import insort
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from math import nan
from typing import Any

import simpy
from simpy.events import NORMAL, EventPriority

COLUMNS = ("time", "event", "entity", "place", "waiting", "busy", "priority", "servers")

# Within one instant, changes of staff and departures come first (SimPy's NORMAL). Then customers choose queues:
STRANDED = EventPriority(NORMAL + 1)  # first those whose queue has just closed,
NEWCOMER = EventPriority(NORMAL + 2)  # and then those who have just come.


class _LateTimeout(simpy.Event):
    """A timeout that lets every event with a lower `turn` at the same instant go first."""

    def __init__(self, env: simpy.Environment, delay: float, turn: EventPriority) -> None:
        super().__init__(env)
        self._ok = True  # these two lines mark an event as sure to happen, as in SimPy's own Timeout
        self._value = None
        env.schedule(self, turn, delay)


@dataclass(slots=True)
class _Line:
    """One queue, and the state of the tellers who serve it."""

    name: str
    waiting: list[int] = field(default_factory=list)  # customers, front first
    busy: int = 0  # tellers who are serving
    servers: int = 0  # tellers at their windows, busy or not


class TellerDay:
    """The state of one run, and the events that change it.

    `arrival`, `service` and `rank` have a value for each customer; a lower rank goes ahead in a queue.
    `roster` is {from this minute: tellers on duty}. After `run`, read `start`, `teller` and `trace()`.

    >>> day = TellerDay([0, 1], [3, 2], rank=[0, 0], roster={0: 1}, shared_line=False, jockeying=False)
    >>> day.run()
    >>> day.start
    [0.0, 3.0]
    """

    def __init__(
        self,
        arrival: Sequence[float],
        service: Sequence[float],
        rank: Sequence[int],
        roster: dict[float, int],
        shared_line: bool,
        jockeying: bool,
    ) -> None:
        self.arrival = arrival
        self.service = service
        self.rank = rank
        self.roster = roster
        self.shared_line = shared_line
        self.jockeying = jockeying and not shared_line
        self.env = simpy.Environment(initial_time=0.0)

        most = max(roster.values())
        self.on_duty = 0  # the tellers numbered below this are on duty
        self.serving: list[int | None] = [None] * most  # each teller's customer
        if shared_line:
            self.line_of = [_Line("line 1")] * most  # the same queue object for every teller
        else:
            self.line_of = [_Line(f"line {teller + 1}") for teller in range(most)]

        self.names = [f"customer {customer}" for customer in range(len(arrival))]
        self.start = [nan] * len(arrival)  # when each customer's service began,
        self.teller = [0] * len(arrival)  # and who gave it
        self.cells: list[Any] = []  # the trace, row after row; one flat list is the quickest to fill

    def run(self) -> None:
        """Simulate the day until everyone has been served."""
        self.env.process(self.staffing())
        self.env.process(self.arrivals())
        self.env.run()

    # Customers

    def arrivals(self) -> Generator:
        """The process that lets customers in."""
        # Schedule every arrival at time 0. Adding up interarrival times would cause rounding errors.
        alarms = [_LateTimeout(self.env, time, NEWCOMER) for time in self.arrival]
        for customer, alarm in enumerate(alarms):
            yield alarm
            self.join(customer, self.least_busy_teller())

    def lengths(self) -> list[int]:
        """With one queue per teller: the customers at each teller on duty, counting the one in service."""
        return [len(line.waiting) + line.busy for line in self.line_of[: self.on_duty]]

    def least_busy_teller(self) -> int:
        """The teller with the fewest customers, or the leftmost such teller on a tie."""
        if self.shared_line:
            for teller in range(self.on_duty):
                if self.serving[teller] is None:
                    return teller
            return 0  # all are busy, and any teller's queue is the shared one
        lengths = self.lengths()
        return lengths.index(min(lengths))

    def join(self, customer: int, teller: int) -> None:
        """Join the teller's queue, behind everyone of the same or a lower rank."""
        line = self.line_of[teller]
        insort(line.waiting, customer, key=self.rank.__getitem__)
        self.record("arrival", customer, line)
        self.serve_next(teller)

    def switch(self, customer: int, line: _Line, teller: int) -> None:
        """Leave `line` for the queue of `teller`."""
        line.waiting.remove(customer)
        self.record("switch", customer, line)
        self.join(customer, teller)

    # Tellers

    def serve_next(self, teller: int) -> None:
        """If the teller is free, begin to serve the customer at the front of the queue."""
        line = self.line_of[teller]
        if self.serving[teller] is not None or not line.waiting:
            return
        customer = line.waiting.pop(0)
        line.busy += 1
        self.serving[teller] = customer
        self.start[customer] = self.env.now
        self.teller[customer] = teller
        self.record("start", customer, line)
        service = self.env.timeout(self.service[customer], value=customer)
        service.callbacks.append(self.finish)  # SimPy calls finish(service) when the time is up

    def finish(self, service: simpy.Event) -> None:
        """A customer leaves. The teller serves the next one, or leaves if the shift is over."""
        customer: Any = service.value
        teller = self.teller[customer]
        line = self.line_of[teller]
        line.busy -= 1
        self.serving[teller] = None
        self.record("departure", customer, line)
        if teller < self.on_duty:
            self.look_for_work(teller)
        else:
            self.change_servers(teller, -1)

    def look_for_work(self, teller: int) -> None:
        """Serve the teller's own queue. With jockeying, take customers from queues longer by two or more."""
        self.serve_next(teller)
        while self.jockeying:
            lengths = self.lengths()
            worth_leaving = lengths[teller] + 2
            if max(lengths) < worth_leaving:
                return
            longer = [other for other, length in enumerate(lengths) if length >= worth_leaving]
            nearest = min(longer, key=lambda other: abs(other - teller))
            line = self.line_of[nearest]
            self.switch(line.waiting[-1], line, teller)

    # Changes of staff

    def staffing(self) -> Generator:
        """The process that follows the roster."""
        alarms = [self.env.timeout(time) for time in self.roster]
        for alarm, wanted in zip(alarms, self.roster.values(), strict=True):
            yield alarm
            coming = range(self.on_duty, wanted)
            going = range(wanted, self.on_duty)
            self.on_duty = wanted

            for teller in coming:
                if self.serving[teller] is None:  # one who is still finishing a customer never left
                    self.change_servers(teller, +1)
                self.look_for_work(teller)
            for teller in going:
                if self.serving[teller] is None:  # a busy teller goes later, in `finish`
                    self.change_servers(teller, -1)
            if going and not self.shared_line:
                if not self.jockeying:  # the choice is final, so see who leaves at this instant first
                    yield _LateTimeout(self.env, 0, STRANDED)
                self.empty_lines(going)

    def empty_lines(self, tellers: range) -> None:
        """Those who were waiting for these tellers choose again, in the order that they came in."""
        stranded = {}
        for teller in tellers:
            for customer in self.line_of[teller].waiting:
                stranded[customer] = self.line_of[teller]
        for customer in sorted(stranded):
            self.switch(customer, stranded[customer], self.least_busy_teller())

    def change_servers(self, teller: int, change: int) -> None:
        """A teller comes to the window (+1) or leaves it (-1)."""
        line = self.line_of[teller]
        line.servers += change
        self.record_staff(teller, line)

    # The trace

    def record(self, event: str, customer: int, line: _Line) -> None:
        """Add a customer's row, in the order of COLUMNS, with the state of the queue just after the event."""
        name = self.names[customer]
        rank = self.rank[customer]
        self.cells += (self.env.now, event, name, line.name, len(line.waiting), line.busy, rank, line.servers)

    def record_staff(self, teller: int, line: _Line) -> None:
        """Add a teller's row, which has no priority."""
        name = f"teller {teller + 1}"
        self.cells += (
            self.env.now,
            "staff",
            name,
            line.name,
            len(line.waiting),
            line.busy,
            nan,
            line.servers,
        )

    def trace(self) -> dict[str, list]:
        """The trace, as a column for each name in COLUMNS."""
        width = len(COLUMNS)
        return {name: self.cells[position::width] for position, name in enumerate(COLUMNS)}
