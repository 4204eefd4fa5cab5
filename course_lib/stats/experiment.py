"""Replications of any SimPy model, measured by the audit."""

import inspect
import io
import warnings
from collections.abc import Callable, Mapping
from contextlib import ExitStack, redirect_stdout
from copy import copy
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from course_lib import _checks as checks
from course_lib.stats import model_calls, seeding

SAME_RUNS = (
    "Every replication gave the same results, so they are not independent. If the model is random, it has a "
    "fixed seed that cannot be varied from outside, such as random.Random(42). Give it an argument `seed`."
)


class Experiment:
    """Independent replications of a SimPy model that needs no change.

    `model` is a function that makes one run, or the path of a script that does. `inputs` gives values to the
    function's arguments, or to global variables such as "BEDS" or "g.beds". What the model prints is hidden.

    A function with an argument `seed`, `random_seed`, `rng_seed` or `random_state` gets a seed for each
    replication. In any other model, the seeds given to `random.seed`, `np.random.seed` and
    `np.random.default_rng` are varied. Replication i always has the same seed, which follows from `seed`.

    >>> import random, simpy
    >>> def job(hours):
    ...     random.seed(42)
    ...     env = simpy.Environment()
    ...     env.run(until=env.timeout(random.uniform(0, hours)))
    ...     return {"finished": env.now}
    >>> Experiment(job, {"hours": 8}).replicate(5)["finished"].nunique()
    5
    """

    def __init__(
        self, model: Callable[..., Any] | str | Path, inputs: Mapping[str, Any] | None = None, seed: int = 1
    ) -> None:
        if inspect.isgeneratorfunction(model) or not (callable(model) or isinstance(model, str | Path)):
            raise ValueError(
                "The model must be the function that makes an Environment and runs it, written without "
                "brackets, or the path of a script. A process function, which has `yield`, is not enough."
            )
        self.model = model
        self.inputs = dict(inputs or {})
        self.seed = checks.whole_number(seed, "seed")
        self._warnings_given: set[str] = set()

    def run(self, replication: int) -> Any:
        """Make one replication, counted from 0, and return what the model returns."""
        seed = seeding.seed_of(checks.whole_number(replication, "replication"), self.seed)
        seed_argument = model_calls.seed_argument(self.model) if callable(self.model) else None
        with ExitStack() as stack:
            stack.enter_context(redirect_stdout(io.StringIO()))
            stack.enter_context(seeding.global_generators_seeded(seed))
            if seed_argument:
                inputs = self.inputs | {seed_argument: seed}
            else:
                inputs = self.inputs
                stack.enter_context(seeding.own_seeds_varied(seed))
            if callable(self.model):
                return model_calls.call_function(self.model, inputs)
            return model_calls.run_script(Path(self.model), inputs)

    def changed(self, inputs: Mapping[str, Any]) -> "Experiment":
        """The experiment with other values for some `inputs`, and the same seeds."""
        other = copy(self)
        other.inputs = self.inputs | dict(inputs)
        return other

    def replicate(self, n: int, warm_up: float = 0) -> pd.DataFrame:
        """A row for each of `n` replications, and a column for each measure.

        The numbers that the model returns come first, as it computed them. The audit's measures follow, and
        leave out the first `warm_up` units of time: "nurse Wq" is the `Wq` of the resource `nurse`, and
        "patient in_progress" is the mean number of timeouts under way in the process function `patient`.
        """
        rows = []
        for replication in range(checks.whole_number(n, "n", at_least=1)):
            returned, seen = self._audited_run(replication)
            row = numbers_in(returned)
            for place, measures in seen.table(warm_up).set_index("place").iterrows():
                row |= {f"{place} {name}": value for name, value in measures.drop(["run", "line"]).items()}
            in_progress = seen.delays(warm_up).groupby("function")["in_progress"].sum()
            rows.append(row | in_progress.add_suffix(" in_progress").to_dict())
        table = pd.DataFrame(rows, dtype=float)
        if n > 1 and len(table.drop_duplicates()) == 1:
            warnings.warn(SAME_RUNS, stacklevel=2)
        return table

    def number_present(self, place: str, n: int, points: int = 60) -> pd.DataFrame:
        """How many entities are at a `place`: a row for each of `n` replications, and a column for each time.

        For a resource, those who wait and those in service are counted. For a process function, its timeouts
        under way are. Each value is a time average over one of `points` equal parts of the shortest run.
        """
        audits = [self._audited_run(i)[1] for i in range(checks.whole_number(n, "n", at_least=1))]
        names = {name for seen in audits for name in [*seen.table()["place"], *seen.delays()["function"]]}
        checks.one_of(place, "place", tuple(sorted(names)))
        shortest = min(seen.runs[0].outputs["end"] for seen in audits)
        edges = np.linspace(0, shortest, checks.whole_number(points, "points", at_least=1) + 1)
        areas = np.array([time_spent_after(seen, place, edges) for seen in audits])
        return pd.DataFrame(-np.diff(areas) / np.diff(edges), columns=(edges[:-1] + edges[1:]) / 2)

    def _audited_run(self, replication: int) -> tuple[Any, Any]:
        from course_lib.verify import audit  # The rest of this package does not need SimPy.

        with warnings.catch_warnings(record=True) as caught, audit() as seen:
            returned = self.run(replication)
        for warning in caught:  # Every run tends to give the same ones, so each is passed on once.
            if str(warning.message) not in self._warnings_given:
                self._warnings_given.add(str(warning.message))
                warnings.warn(warning.message, stacklevel=3)
        if len(seen.runs) != 1:
            raise ValueError(
                f"One call of the model must run one new SimPy Environment, but it ran {len(seen.runs)}. "
                "Name the function that makes a single replication."
            )
        return returned, seen


def time_spent_after(seen: Any, place: str, times: np.ndarray) -> list[float]:
    """For each of the `times`, the total time that entities spent at the place from then to the run's end."""
    run = seen.runs[0]
    end = run.outputs["end"]
    if place in set(seen.table()["place"]):
        visits = run.log[run.log["place"] == place]
        arrived, left = visits["arrival"].to_numpy(float), visits["end"].fillna(end).to_numpy(float)
        return [(left.clip(min=time) - arrived.clip(min=time)).sum() for time in times]

    def in_progress(since: float) -> float:
        delays = seen.delays(warm_up=since)
        return float(delays["in_progress"][delays["function"] == place].sum())

    return [in_progress(time) * (end - time) if time < end else 0 for time in times]


def numbers_in(returned: Any) -> dict[str, float]:
    """The single numbers in a model's result, by name. Lists and other objects in it are left out."""
    if isinstance(returned, pd.DataFrame):
        returned = returned.iloc[0] if len(returned) == 1 else None
    if isinstance(returned, Mapping | pd.Series):
        named = dict(returned.items())
    elif isinstance(returned, tuple):
        names = getattr(returned, "_fields", [f"result[{index}]" for index in range(len(returned))])
        named = dict(zip(names, returned, strict=True))
    else:
        named = getattr(returned, "__dict__", {"result": returned})
    return {str(name): float(value) for name, value in named.items() if isinstance(value, Real)}
