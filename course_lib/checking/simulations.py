"""Judge a student's queue with several servers, which runs in an environment that we give it."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from typing import Any

import pandas as pd
import simpy

from course_lib.checking.guard import call_guarded
from course_lib.checking.stages import Stage
from course_lib.checking.verification_tests import VerificationTest as VerificationTest  # a released path

EVENTS = {"arrival": "arrives", "start": "starts service", "end": "leaves"}


class SimPyModel(Stage):
    """A `Stage` for `model(env, arrivals, services, servers)`, which logs each customer's (arrival, start, end).

    cases: the last three arguments, smallest first. No two customers arrive together.
    mistakes: {what is wrong: a model with that mistake}.

    >>> def one_customer(env, arrivals, services, servers):
    ...     env.run(env.timeout(arrivals[0] + services[0]))
    ...     return [(arrivals[0], arrivals[0], env.now)]
    >>> task = SimPyModel(one_customer, cases=[([1], [4], 1)])
    >>> task.judge(one_customer).status
    'correct'
    """

    precision = 1e-5
    event_limit = 20_000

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
        return call_guarded(model, simpy.Environment(), *deepcopy(case))

    def _right_log(self, case: tuple[Any, ...]) -> pd.DataFrame:
        return self.tabulate(self.right(simpy.Environment(), *deepcopy(case)))

    def tabulate(self, log: Any) -> pd.DataFrame:
        """The columns of a table go by their order, whatever they are called."""
        return super().tabulate(log.to_numpy() if isinstance(log, pd.DataFrame) else log)
