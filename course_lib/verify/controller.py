"""A debugger that counts in simulated time, for any SimPy model."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from course_lib import _checks as checks
from course_lib.verify.tracing import Tracer


class Controller:
    """Advance the model that `tracer` records, in place of `env.run`. Between calls it is paused.

    Each move returns the trace rows that it added, and gives up after `max_events` SimPy events.

    >>> from course_lib.models import QueueNetwork, Station
    >>> live = QueueNetwork([Station("desk", mean_service=1, arrival_rate=0.8)]).start(seed=1)
    >>> rows = Controller(live.tracer).run_until(lambda: live.waiting["desk"] == 3)
    >>> int(rows["waiting"].iloc[-1])
    3
    """

    def __init__(self, tracer: Tracer, max_events: int = 200_000) -> None:
        if not isinstance(tracer, Tracer):
            raise TypeError("Controller needs a Tracer. For a bare environment, use Controller(Tracer(env)).")
        self.tracer, self.env = tracer, tracer.env
        self.max_events = checks.whole_number(max_events, "max_events", at_least=1)

    def step(self, rows: int = 1) -> pd.DataFrame:
        """Go on until the trace has at least that many more rows, or nothing is left to happen."""
        target = len(self.tracer.rows) + checks.whole_number(rows, "rows", at_least=1)
        return self._advance(lambda: len(self.tracer.rows) >= target or self.env.peek() == math.inf)

    def run_to(self, time: float) -> pd.DataFrame:
        """Carry out every event up to and including `time`, and leave the clock there."""
        checks.number(time, "time (the clock cannot go back)", at_least=self.env.now)
        rows = self._advance(lambda: self.env.peek() > time)
        # No event is due by then, so the clock can be set. A timeout would miss: .3 + (.9 - .3) exceeds .9.
        self.env._now = time
        return rows

    def run_until(self, condition: Callable[[], Any]) -> pd.DataFrame:
        """Stop as soon as `condition()` is true. It is tested before each SimPy event."""
        if not callable(condition):
            raise TypeError("The condition must be a function, such as lambda: len(server.queue) >= 5.")
        return self._advance(condition)

    def _advance(self, done: Callable[[], Any]) -> pd.DataFrame:
        first, events = len(self.tracer.rows), 0
        while not done():
            if self.env.peek() == math.inf:
                raise RuntimeError(
                    f"The model ran out of events at time {self.env.now:g}, before the condition held."
                )
            if events == self.max_events:
                raise RuntimeError(
                    f"Paused at time {self.env.now:g} after {events:,} events, before the goal was reached. "
                    "Check that the clock advances and that the condition can become true. If so, raise max_events."
                )
            self.env.step()
            events += 1
        return pd.DataFrame(self.tracer.rows[first:], index=range(first, len(self.tracer.rows)))
