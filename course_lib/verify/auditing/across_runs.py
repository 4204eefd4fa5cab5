"""The questions that an audit answers from all of its runs together."""

import warnings
from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from course_lib import _checks as checks
from course_lib.verify.auditing import compare_statistics, drawn_inputs
from course_lib.verify.auditing.arrival_rates import rate_table
from course_lib.verify.auditing.independent_runs import independent_runs
from course_lib.verify.auditing.input_checks import compare_inputs, specification
from course_lib.verify.auditing.input_results import InputCheck
from course_lib.verify.auditing.records import Finding, RunRecord
from course_lib.verify.auditing.routing import Stop, compare_routing
from course_lib.verify.auditing.run_summary import delays_in_progress, summarise


class AcrossRuns:
    """The part of `Audit` that works across replications."""

    if TYPE_CHECKING:  # What `Audit` provides. Each raises RuntimeError before the end of the block.

        @property
        def _records(self) -> list[RunRecord]:
            """One for each environment that ran."""

        @property
        def findings(self) -> list[Finding]:
            """What looks wrong."""

        @property
        def blind_spots(self) -> list[str]:
            """The reasons why the audit missed part of the block."""

        def table(self, warm_up: float = 0) -> pd.DataFrame:
            """A row for each run and resource."""

        def _window(self, number: int, warm_up: float) -> tuple[float, float]:
            """The times at which the warm-up and the run ended."""

    def summary(self, warm_up: float = 0, alpha: float = 0.05) -> pd.DataFrame:
        """The mean of each measure of `table` over the runs, with a 100(1 - alpha)% t confidence interval.

        The columns are place, measure, mean, low, high and runs. The first `warm_up` units of each run are
        left out. The runs should be replications of one design. A run that repeats another counts once.
        With one run there is no interval: low and high are NaN, and a warning says so.
        A model with no resource gets `in_progress` for each line of `delays`.
        """
        alpha = checks.probability(alpha, "alpha")
        table = self.table(warm_up)
        if table.empty:
            windows = [self._window(number, warm_up) for number in range(len(self._records))]
            table = delays_in_progress(self._records, windows)
        if table.empty:
            warnings.warn("The audit saw no resource and no timeout, so the summary is empty.", stacklevel=2)
        independent = set(independent_runs(self._records))
        kept = [number for number, run in enumerate(self._records) if run in independent]
        if len(kept) < len(self._records):
            warnings.warn(self._note_on_repeats(len(kept)), stacklevel=2)
        return summarise(table[table["run"].isin(kept)], alpha)

    def compare(
        self,
        place: str | None = None,
        *,
        utilisation: float | None = None,
        Lq: float | None = None,
        Wq: float | None = None,
        run: int | None = None,
        warm_up: float = 0,
        tolerance: float = 0.005,
    ) -> compare_statistics.Statistics:
        """Compare your model's own statistics for one `place` with the audit's mean over all runs.

        `run` chooses a single run, counted from 0. `place` may be left out if there is only one. Values agree
        within the relative `tolerance`. The result shows both, names the mistake if it recognises one, and
        has the field `agree`.
        """
        count = len(self._records)
        if not count:
            raise ValueError("The audit saw 0 runs, so there is nothing to compare.")
        if run is not None and checks.whole_number(run, "run") >= count:
            raise ValueError(f"The audit saw {count} runs, counted from 0, so none is run {run}.")
        windows = defaultdict(list)
        for number in range(count) if run is None else [int(run)]:
            for each in self._records[number].places:
                windows[each.name].append(compare_statistics.Window(each, *self._window(number, warm_up)))
        if not windows:
            raise ValueError("The audit saw no resource, so there is nothing to compare. Try `delays()`.")
        if place is None and len(windows) == 1:
            (place,) = windows
        chosen = windows[checks.one_of(place, "place", tuple(windows))]
        given = {"utilisation": utilisation, "Lq": Lq, "Wq": Wq}
        yours = {name: checks.number(value, name) for name, value in given.items() if value is not None}
        if not yours:
            raise ValueError("Give your own utilisation, Lq or Wq, as in compare('teller', Wq=2.1).")
        return compare_statistics.compare(chosen, yours, checks.number(tolerance, "tolerance", at_least=0))

    def check_input(
        self,
        name: str,
        interarrival: Any = None,
        service: Any = None,
        alpha: float = 0.05,
        *,
        arrival_rates: Any = None,
        repeat_every: float | None = None,
        line: int | str | None = None,
    ) -> InputCheck:
        """Compare the times that the model drew, in all runs, with its specification.

        `name` is a resource or a process function. `interarrival` and `service` are each a mean or a SciPy
        distribution, in the unit of the model's clock. For Poisson arrivals whose rate changes, give
        `arrival_rates` as {start of period: arrivals per unit of time}, and `repeat_every` if the table
        repeats. If several lines make timeouts, `line` chooses one by its number or some of its text. It gives
        the service times or, in a call without `service`, the timeouts whose ends are the arrivals.
        A correct model is said to differ with probability at most `alpha`, for the whole call.

        The result has `agrees` and `table()`, and prints what differs, the likely cause, and which events
        were counted as arrivals. If a source's arrivals are ambiguous, a ValueError asks for `line`.

        >>> import random, simpy
        >>> from course_lib.verify import audit
        >>> def machine(env, rng):
        ...     while True:
        ...         yield env.timeout(rng.expovariate(4))  # a rate, where the mean should be 4
        >>> with audit() as seen:
        ...     env = simpy.Environment()
        ...     _ = env.process(machine(env, random.Random(1)))
        ...     env.run(until=100)
        >>> result = seen.check_input("machine", service=4)
        >>> result.agrees, "a rate used as a mean" in str(result)
        (False, True)
        """
        alpha = checks.probability(alpha, "alpha")
        drawn_inputs.check_name(self._records, name)
        given = {"interarrival": interarrival, "service": service}
        times = {input: specification(value, input) for input, value in given.items() if value is not None}
        if not times and arrival_rates is None:
            raise ValueError("Give interarrival, service or arrival_rates, as in service=2.5.")
        if interarrival is not None and arrival_rates is not None:
            raise ValueError("Give either interarrival or arrival_rates, because both describe the arrivals.")
        if repeat_every is not None and arrival_rates is None:
            raise ValueError("repeat_every is the length of the table in arrival_rates, which is missing.")
        rates = None if arrival_rates is None else rate_table(arrival_rates, repeat_every)
        runs = independent_runs(self._records)
        arrivals = []
        notes = self._notes(len(runs))
        if interarrival is not None or rates is not None:
            arrivals = drawn_inputs.arrivals(runs, name, line if service is None else None)
            notes = (*drawn_inputs.notes_on_arrivals(arrivals), *notes)
        comparisons = compare_inputs(runs, name, times, rates, arrivals, line, alpha)
        return InputCheck(name, alpha, tuple(comparisons), notes)

    def check_routing(
        self, shares: Mapping[Any, float], after: Stop | None = None, alpha: float = 0.05
    ) -> InputCheck:
        """Compare the share of entities that took each route, in all runs, with the specification.

        `shares` is such as {"x_ray": 0.3, "ward": 0.7}. A route is a resource, a process function, or a
        pair (function, line) for one line that makes timeouts. Every entry to a route is counted, unless
        `after` names the place where the choice is made. Then only each entity's next route counts, and the
        shares may add up to less than 1. `alpha` and the result are as in `check_input`. If the audit cannot
        follow the entities, the verdict is "cannot be seen", with the reason.
        """
        alpha = checks.probability(alpha, "alpha")
        runs = independent_runs(self._records)
        comparison = compare_routing(runs, shares, after, alpha)
        name = "the routes" if after is None else f"the routes after {after}"
        return InputCheck(name, alpha, (comparison,), self._notes(len(runs)))

    def assert_no_findings(self, allow_blind_spots: bool = False) -> None:
        """For a test: raise AssertionError if there is a finding, or if part of the block was not watched.

        `allow_blind_spots=True` accepts a model that was watched only in part, such as one with no resource.
        A block in which nothing was watched always fails.
        """
        __tracebackhide__ = True  # pytest then shows the line of the test, and not this one
        if self.findings:
            raise AssertionError(f"The audit has findings.\n{self}")
        if not any(run.places or run.timeouts.size for run in self._records):
            raise AssertionError(f"The audit watched nothing, so it cannot pass the model.\n{self}")
        if self.blind_spots and not allow_blind_spots:
            advice = "If you expect that, pass allow_blind_spots=True."
            raise AssertionError(f"The audit could not check the whole model. {advice}\n{self}")

    def _notes(self, independent: int) -> tuple[str, ...]:
        repeats = [self._note_on_repeats(independent)] if independent < len(self._records) else []
        return (*repeats, *self.blind_spots)

    def _note_on_repeats(self, independent: int) -> str:
        return (
            f"Only {independent} of the {len(self._records)} runs were used, because the others repeat them. "
            "Give each replication its own seed."
        )
