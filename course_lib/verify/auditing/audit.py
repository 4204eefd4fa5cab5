"""`with audit() as seen:`, and what can be asked of `seen` afterwards."""

import sys
import warnings
from contextlib import ExitStack
from functools import cached_property
from typing import Any, Self

import pandas as pd

from course_lib import _checks as checks
from course_lib._summary import Lines, Summary
from course_lib.verify.auditing import log_and_trace, place_statistics, simpy_hooks
from course_lib.verify.auditing.across_runs import AcrossRuns
from course_lib.verify.auditing.audit_recorder import Watcher
from course_lib.verify.auditing.blind_spots import NEVER_WATCHED, blind_spots, counts
from course_lib.verify.auditing.delays import delays_by_line
from course_lib.verify.auditing.findings import all_findings
from course_lib.verify.auditing.one_entity import steps_of
from course_lib.verify.auditing.records import Finding, RunRecord
from course_lib.verify.run import Run


class AuditedRun(Run):
    """A `Run` whose log and trace are made from the audit's record when they are first asked for."""

    _record: RunRecord

    def __init__(self, record: RunRecord) -> None:
        requests = sum(len(place.visits) for place in record.places)
        super().__init__({"requests": requests, "end": float(record.end)})
        object.__setattr__(self, "_record", record)  # a Run is frozen

    @cached_property
    def log(self) -> pd.DataFrame:
        """A row for each request: entity, place, arrival, start, end, wait, service and outcome."""
        return log_and_trace.log_of(self._record)

    @cached_property
    def trace(self) -> pd.DataFrame:
        """A row for each event: time, event, entity, place, and the state of that place just after it."""
        return log_and_trace.trace_of(self._record)


class Audit(AcrossRuns, Summary):
    """What `audit` saw: its `findings`, a `table` of statistics, and the `runs`."""

    def __init__(self, max_requests: int) -> None:
        self.max_requests = checks.whole_number(max_requests, "max_requests", at_least=1)
        self._watcher: Watcher | None = None
        self._is_over = False

    def __enter__(self) -> Self:
        if self._watcher is not None:
            raise RuntimeError("An audit watches one block. Start another with `with audit() as seen:`.")
        self._watcher = Watcher(sys._getframe(1), self.max_requests)
        self._hooks = ExitStack()
        self._hooks.enter_context(simpy_hooks.listening(self._watcher))
        return self

    def __exit__(self, error_type: type | None, *_: Any) -> None:
        assert self._watcher is not None
        self._hooks.close()
        self._watcher.finish()
        self._is_over = True
        if error_type is None and self.blind_spots:
            warnings.warn(" ".join(self.blind_spots), stacklevel=2)

    @property
    def _watched(self) -> Watcher:
        if self._watcher is None or not self._is_over:
            raise RuntimeError("Ask the audit what it saw after the end of `with audit() as seen:`.")
        return self._watcher

    @cached_property
    def _records(self) -> list[RunRecord]:
        return [record for record in self._watched.records if record.has_run]

    @property
    def blind_spots(self) -> list[str]:
        """The known reasons why the audit missed part of the block. Each is also given as a warning."""
        return list(blind_spots(self._watched, self._records, self.max_requests))

    @cached_property
    def watched(self) -> dict[str, int]:
        """The numbers of runs, resources, requests, processes and timeouts that the audit saw, in all runs."""
        return counts(self._records)

    @cached_property
    def findings(self) -> list[Finding]:
        """What looks wrong, where, and the likely cause. An empty list does not prove the model right."""
        return all_findings(self._watched, self._records)

    @cached_property
    def runs(self) -> list[Run]:
        """A `Run` for each environment that ran, in the order in which they were made."""
        return [AuditedRun(record) for record in self._records]

    def table(self, warm_up: float = 0) -> pd.DataFrame:
        """A row for each run and resource, leaving out the first `warm_up` units of the model's time.

        `utilisation` and `Lq` are time averages. `Wq` is the mean time in queue of every request made after
        the warm-up: until it was served, or gave up, or the run ended. `Wq_served` is for those who began
        service. A Store or Container also has its mean `level`, and the mean number of puts `blocked`.
        Its requests are its gets. Its utilisation is the share on loan if it is a pool, whose contents are
        borrowed and given back, and otherwise how full it is.
        """
        rows = [
            {"run": number, "place": place.name}
            | place_statistics.measures(place, *self._window(number, warm_up))
            | {"line": place.site.line}
            for number, record in enumerate(self._records)
            for place in record.places
        ]
        stock = place_statistics.STOCK_COLUMNS if any("level" in row for row in rows) else []
        return pd.DataFrame(rows, columns=["run", "place", *place_statistics.COLUMNS, *stock, "line"])

    def delays(self, warm_up: float = 0) -> pd.DataFrame:
        """A row for each line of the model that makes timeouts, over all runs, after the `warm_up`.

        `count`, `mean` and `sd` describe the delays as they were drawn, in the unit of the model's clock.
        `in_progress` is the time-average number under way. A timeout stops being under way when its process
        is interrupted, or when another event ends `yield event | timeout`.

        >>> import simpy
        >>> def stay(env, ward, nights):
        ...     with ward.request() as bed:
        ...         yield bed
        ...         yield env.timeout(nights)
        >>> with audit() as seen:
        ...     env = simpy.Environment()
        ...     ward = simpy.Resource(env, capacity=3)
        ...     stays = [env.process(stay(env, ward, nights)) for nights in (2, 4, 6)]
        ...     env.run(until=10)
        >>> seen.delays()
          function  line  count  mean   sd  in_progress
        0     stay     4      3   4.0  2.0          1.2
        """
        windows = [self._window(number, warm_up) for number in range(len(self._records))]
        return delays_by_line(self._records, windows)

    def follow(self, entity: str, run: int = 0) -> pd.DataFrame:
        """What one process did in one `run`: a row for each event, with its time, place, line and delay.

        `entity` is a name as in the log: "customer 3" is the third process of the function `customer`.

        >>> import simpy
        >>> def customer(env, teller):
        ...     with teller.request() as turn:
        ...         yield turn
        ...         yield env.timeout(3)
        >>> with audit() as seen:
        ...     env = simpy.Environment()
        ...     teller = simpy.Resource(env)
        ...     both = [env.process(customer(env, teller)) for _ in range(2)]
        ...     env.run()
        >>> seen.follow("customer 2")[["time", "event"]]
           time            event
        0   0.0  process started
        1   0.0          arrival
        2   3.0            start
        3   3.0          timeout
        4   6.0    timeout ended
        5   6.0        departure
        """
        if checks.whole_number(run, "run") >= len(self._records):
            raise ValueError(
                f"The audit saw {len(self._records)} runs, counted from 0, so none is run {run}."
            )
        return steps_of(self._records[run], entity)

    def _window(self, number: int, warm_up: float) -> tuple[float, float]:
        record = self._records[number]
        since = record.start + checks.number(warm_up, "warm_up", at_least=0)
        if warm_up and since >= record.end:
            raise ValueError(f"Run {number} ended at time {record.end:g}, within a warm-up of {warm_up:g}.")
        return since, record.end

    def _summary(self) -> tuple[str, Lines]:
        if not self._is_over:
            return "An audit whose block has not ended", {}
        lines = [("Watched", ", ".join(f"{name}: {count:,}" for name, count in self.watched.items()))]
        lines += [("Not watched", reason) for reason in [*self.blind_spots, NEVER_WATCHED]]
        for number, finding in enumerate(self.findings, start=1):
            lines.append((f"{number}. {finding.title}", finding.what))
            lines.append(("Where", finding.where))
            lines.append(("Likely cause", finding.why))
        if not self.findings:
            none = "None in the part that was watched." if self.blind_spots else "None."
            caution = "A wrong rate, route or queue discipline gives no finding."
            lines.append(("Findings", f"{none} {caution}"))
        return "Audit", lines


def audit(max_requests: int = 500_000) -> Audit:
    """Watch every Resource, Store and Container that is made inside a `with` block, over any number of runs.

    The model needs no change, and its results stay the same. Afterwards the returned object has `findings`,
    `table()`, `delays()`, `follow(...)`, `compare(...)` and `runs`.
    Times are in the unit of the model's own clock. To bound its
    memory, the audit stops recording after `max_requests`, and warns that it has.

    >>> import simpy
    >>> def customer(env, teller):
    ...     yield teller.request()  # and never releases it
    ...     yield env.timeout(3)
    >>> with audit() as seen:
    ...     env = simpy.Environment()
    ...     teller = simpy.Resource(env)
    ...     both = [env.process(customer(env, teller)) for _ in range(2)]
    ...     env.run(until=10)
    >>> [(finding.kind, finding.place) for finding in seen.findings]
    [('never released', 'teller')]
    >>> seen.table().loc[0, ["requests", "utilisation", "Lq", "Wq"]].tolist() == [2, 1, 1, 5]
    True
    """
    return Audit(max_requests)
