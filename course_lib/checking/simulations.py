"""Judge a student's queue with several servers, which runs in an environment that we give it."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd
import simpy
from simpy.resources.resource import Release, Request

from course_lib.checking.guard import StudentError, call_guarded
from course_lib.checking.stages import Stage, Trial
from course_lib.checking.verification_tests import VerificationTest as VerificationTest  # a released path

EVENT_LIMIT = 20_000
EVENTS = {"arrival": "arrives", "start": "starts service", "end": "leaves"}
NO_RUN = "The clock never moved. Call `env.run()` before you return the log."
ENDLESS = "The run never ran out of events, so we stopped it. Is there a loop that never ends?"
# These three are words of the audit's findings.
NO_YIELD = "A `yield` is missing before `env.timeout`."
NO_RELEASE = "A `release` is missing"
NO_WAIT = "The `yield` of this request is missing."
# These are found here.
NO_SERVICE = "The service takes no time. Is its `yield` missing, or is the end noted too early?"
NO_PROCESS = "No process was started. Calling its function is not enough: pass the call to `env.process`."
NO_REQUEST = "Nobody asked for a server. Each customer must `yield` a request to a `simpy.Resource`."
OWN_RESOURCE = (
    "Each customer has a resource of their own, so nobody queues. Make one, and let them all share it."
)
WRONG_CAPACITY = "The resource's capacity is not the number of servers."
EARLY_RELEASE = (
    "The server is given back as soon as it is taken. The service's `timeout` belongs inside the `with` block, "
    "or before the `release`."
)
GAPS = "The arrivals are clock times, and your model waits for each as if it were a gap."
EARLY_START = "The end is right, but the start is the arrival. Note `env.now` after the request is granted."
DURATIONS = "Your log holds a length of time where a clock time belongs. Give (arrival, start, end)."


class _Counted(simpy.Environment):
    """Counts its events, stops a run that has too many, and notes how its resources are used."""

    def __init__(self) -> None:
        super().__init__()
        self.events = 0
        self.granted: dict[Request, float] = {}
        self.held_for: list[float] = []

    def schedule(self, event: simpy.Event, *args: Any, **kwargs: Any) -> None:
        self.events += 1
        if self.events > EVENT_LIMIT:
            raise RuntimeError(ENDLESS)
        if isinstance(event, Request):
            self.granted[event] = self.now
        elif isinstance(event, Release) and event.request in self.granted:
            self.held_for.append(self.now - self.granted[event.request])
        super().schedule(event, *args, **kwargs)


def _slip_in_log(rows: np.ndarray, wanted: np.ndarray) -> str:
    """A slip in what was recorded. Each array has a row of (arrival, start, end) for each customer."""
    arrival, start, end = wanted.T
    if not np.allclose(rows[:, 0], arrival):
        return GAPS if np.allclose(rows[:, 0], arrival.cumsum()) else ""
    if np.allclose(rows[:, 1], arrival) and np.allclose(rows[:, 2], end):
        return EARLY_START
    holds_delay = np.allclose(rows[:, 1], start - arrival)
    holds_length = any(np.allclose(rows[:, 2], length) for length in (end - start, end - arrival))
    return DURATIONS if holds_delay or holds_length else ""


def _slip_in_waiting(got: np.ndarray, right: np.ndarray, env: _Counted, servers: int) -> str:
    """Why a customer's (arrival, start, end) are not the right ones, judging by how resources were used."""
    arrival, start, end = got
    if start == end and right[1] < right[2]:
        return NO_SERVICE
    if not np.allclose([arrival, end - start], [right[0], right[2] - right[1]]):
        return ""  # more than the wait is wrong
    resources = {request.resource for request in env.granted}
    if not resources:
        return NO_REQUEST
    if len(resources) > servers:
        return OWN_RESOURCE
    if env.held_for and not any(env.held_for):
        return EARLY_RELEASE
    if sum(resource.capacity for resource in resources) != servers:
        return WRONG_CAPACITY
    return "A customer did not wait. Is the request's `yield` missing?" if start == arrival else ""


class SimPyModel(Stage):
    """A `Stage` for `model(env, arrivals, services, servers)`, which logs each customer's (arrival, start, end).

    cases: the last three arguments, smallest first. No two customers arrive together.
    mistakes: {what is wrong: a model with that fault}.

    >>> def one_customer(env, arrivals, services, servers):
    ...     env.run(env.timeout(arrivals[0] + services[0]))
    ...     return [(arrivals[0], arrivals[0], env.now)]
    >>> task = SimPyModel(one_customer, cases=[([1], [4], 1)])
    >>> task.judge(one_customer).status
    'correct'
    """

    precision = 1e-5

    def __init__(
        self,
        right: Callable[..., Any],
        cases: Sequence[tuple[list[float], list[float], int]],
        mistakes: Mapping[str, Callable[..., Any]] | None = None,
    ) -> None:
        super().__init__(right, cases, EVENTS, mistakes=mistakes or {})

    def _argument_names(self) -> list[str]:
        return ["arrivals", "services", "servers"]

    def _call(self, model: Callable[..., Any], case: tuple[Any, ...]) -> Any:
        env = _Counted()
        try:
            return call_guarded(model, env, *deepcopy(case))
        except StudentError as error:
            if env.events > EVENT_LIMIT:
                raise StudentError(ENDLESS) from error
            raise
        finally:
            self._last_env = env

    def _right_log(self, case: tuple[Any, ...]) -> pd.DataFrame:
        return self.tabulate(self.right(simpy.Environment(), *deepcopy(case)))

    def _trial(self, model: Callable[..., Any], case: tuple[Any, ...]) -> Trial:
        log, finding = super()._trial(model, case)
        env = self._last_env
        if not env.events:
            raise StudentError(NO_PROCESS)
        if env.now == 0 and env.peek() < np.inf:
            raise StudentError(NO_RUN)
        rows, wanted = log.to_numpy(), self._right_log(case).to_numpy()
        if rows.shape != wanted.shape or np.allclose(rows, wanted):
            return Trial(log, finding)
        first = np.isclose(rows, wanted).all(axis=1).argmin()
        mistake = _slip_in_waiting(rows[first], wanted[first], env, servers=case[2])
        if mistake in (OWN_RESOURCE, EARLY_RELEASE, NO_REQUEST):  # the audit would see only their effects
            return Trial(log, mistake)
        return Trial(log, finding or _slip_in_log(rows, wanted) or mistake)

    def tabulate(self, log: Any) -> pd.DataFrame:
        """The columns of a table go by their order, whatever they are called."""
        return super().tabulate(log.to_numpy() if isinstance(log, pd.DataFrame) else log)
