"""Judge a student's SimPy model, and a student's verification test."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import simpy
from simpy.resources.resource import Release, Request

from course_lib.checking.answers import BLANK, CORRECT, Answer, Verdict, wrong
from course_lib.checking.functions import NOT_A_FUNCTION, is_untouched
from course_lib.checking.guard import StudentError, call_guarded
from course_lib.verify.auditing.audit import Audit, audit

EVENT_LIMIT = 20_000
TIMES = "arrives at {:g}, starts at {:g}, ends at {:g}"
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


def _slip_in_waiting(got: tuple, right: tuple, env: _Counted, servers: int) -> str:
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


def first_finding(seen: Audit) -> str:
    """The audit's likeliest cause, as a line of feedback. The tiny inputs of a check say nothing of growth."""
    for finding in seen.findings:
        if finding.kind not in ("growing line", "replications repeat"):
            return f"The audit says: {finding.what} {finding.why}\nSee {finding.where}"
    return ""


@dataclass
class SimPyModel(Answer):
    """`model(env, arrivals, services, servers)` must give `right`'s (arrival, start, end) for each customer.

    cases: the last three arguments, smallest first.
    mistakes: {what is wrong: a model with that fault}.

    >>> def one_customer(env, arrivals, services, servers):
    ...     env.run(env.timeout(arrivals[0] + services[0]))
    ...     return [(arrivals[0], arrivals[0], env.now)]
    >>> task = SimPyModel(one_customer, cases=[([1], [4], 1)])
    >>> task.judge(one_customer).status
    'correct'
    """

    right: Callable[..., Any]
    cases: Sequence[tuple[list[float], list[float], int]]  # smallest first; no two arrive together
    mistakes: Mapping[str, Callable[..., Any]] = field(default_factory=dict)

    def judge(self, answer: Any) -> Verdict:
        if not callable(answer) or is_untouched(answer):
            return BLANK if callable(answer) else NOT_A_FUNCTION
        for case in self.cases:
            if fault := self._fault(answer, case):
                return wrong("{}\nThe inputs were arrivals={}, services={}, servers={}.".format(fault, *case))
        return CORRECT

    def _fault(self, model: Callable[..., Any], case: tuple) -> str:
        try:
            with warnings.catch_warnings(action="ignore"), audit() as seen:
                env = _Counted()
                log = call_guarded(model, env, *deepcopy(case))
        except StudentError as error:
            if env.events > EVENT_LIMIT:
                return ENDLESS
            is_plain = "not a generator" in str(error)
            return f"{error}" + ("\nA process must `yield` each event that it waits for." if is_plain else "")
        cause = first_finding(seen)
        if env.events and env.now == 0 and env.peek() < np.inf:
            return "The clock never moved. Call `env.run()` before you return the log."
        try:
            rows = sorted((float(came), float(start), float(end)) for came, start, end in np.array(log))
        except (TypeError, ValueError):
            return "Return a list with one (arrival, start, end) for each customer."
        wanted = sorted(self.right(simpy.Environment(), *case))
        if len(rows) != len(wanted):
            cause = cause if env.events else NO_PROCESS
            return f"{cause}\nYour log holds {len(rows)} of {len(wanted)} customers.".strip()
        for number, (got, right) in enumerate(zip(rows, wanted, strict=True), start=1):
            if not np.allclose(got, right):
                slip = _slip_in_waiting(got, right, env, servers=case[2])
                if slip in (
                    OWN_RESOURCE,
                    EARLY_RELEASE,
                    NO_REQUEST,
                ):  # the audit would see only their effects
                    cause = slip
                cause = cause or _slip_in_log(np.array(rows), np.array(wanted)) or slip
                yours, ours = (TIMES.format(*row) for row in (got, right))
                return f"{cause}\nCustomer {number} {yours}; the right one {ours}.".strip()
        return "" if env.events else "The times are right, but nothing ran in the `env` that you were given."


@dataclass
class VerificationTest(Answer):
    """`test(model, seed)` must return True for the `sound` model, and False for `needed` of the `faulty`.

    right: a test that does so.
    faulty: {the fault's name: a model that has it}.
    also_sound: {what to say if the test flags it: another right model}. With other parameters or random
        numbers, these stop a test that only compares the model with a copy of `sound`.

    Here the "models" are functions that should turn hours into minutes:

    >>> def one_hour(model, seed):
    ...     return model(1) == 60
    >>> faulty = {"gives seconds": lambda hours: 3600 * hours}
    >>> task = VerificationTest(one_hour, sound=lambda hours: 60 * hours, faulty=faulty, needed=1)
    >>> task.judge(one_hour).message
    'It catches 1 of 1 faults. False alarms: 0 in 8 tries.'
    """

    right: Callable[..., Any]
    sound: Any
    faulty: Mapping[str, Any]
    needed: int
    mistakes: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    also_sound: Mapping[str, Any] = field(default_factory=dict)

    @staticmethod
    def _flags(test: Callable[..., Any], model: Any, seed: int, is_faulty: bool = False) -> bool:
        try:
            passed = call_guarded(test, model, seed)
        except StudentError as error:  # As in pytest, a test that a fault makes crash has caught it.
            if isinstance(error.__cause__, Exception if is_faulty else AssertionError):
                return True
            raise
        if not isinstance(passed, bool | np.bool_):
            raise StudentError(f"Return True (it passes) or False, not {passed!r:.60}.")
        return not passed

    def judge(self, answer: Any) -> Verdict:
        if not callable(answer):
            return NOT_A_FUNCTION
        if is_untouched(answer) and not {True, False} & set(answer.__code__.co_consts):
            return BLANK
        try:
            return self._score(answer)
        except StudentError as error:
            return wrong(str(error))

    def _score(self, test: Callable[..., Any]) -> Verdict:
        # A test at the 5% level fails this about 1% of the time; one at the 1% level, all but never.
        alarms = 0
        for tried in range(1, 31):
            alarms += self._flags(test, self.sound, tried)
            if alarms > 4:
                advice = "Check what it expects, and allow for chance and for rounding."
                return wrong(f"Your test flags the right model, under {alarms} of {tried} seeds. {advice}")
            if tried == 8 and not alarms:
                break
        for message, model in self.also_sound.items():  # Three alarms in a row are not chance.
            if all(self._flags(test, model, seed) for seed in (1, 2, 3)):
                return wrong(message)
        missed = []
        for name, model in self.faulty.items():  # A catch counts if it is made under two seeds of three.
            first, second = (self._flags(test, model, seed, True) for seed in (1, 2))
            if not (first if first == second else self._flags(test, model, 3, True)):
                missed.append(name)
        caught = len(self.faulty) - len(missed)
        score = f"It catches {caught} of {len(self.faulty)} faults. False alarms: {alarms} in {tried} tries."
        score += f" It misses: {'; '.join(missed)}." if missed else ""
        return Verdict("correct", score) if caught >= self.needed else wrong(f"{score} Catch {self.needed}.")
