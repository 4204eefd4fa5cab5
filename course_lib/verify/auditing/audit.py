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
from course_lib.verify.auditing.findings import all_findings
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
        reasons = {
            "The audit saw no run. Call env.run() inside the block, and in this process: "
            "it cannot see into other workers, or into code that does not use SimPy.": not self._records,
            "A resource that was made before the block was used in it, and the audit did not watch it. "
            "Make the resources inside the block.": self._watched.saw_older_resource,
            f"The audit stopped recording at its limit of {self.max_requests:,} requests, and the model "
            "continued. The tables end there. Raise max_requests to record more.": self._watched.was_cut_short,
        }
        return [reason for reason, holds in reasons.items() if holds]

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

    def _window(self, number: int, warm_up: float) -> tuple[float, float]:
        record = self._records[number]
        since = record.start + checks.number(warm_up, "warm_up", at_least=0)
        if warm_up and since >= record.end:
            raise ValueError(f"Run {number} ended at time {record.end:g}, within a warm-up of {warm_up:g}.")
        return since, record.end

    def _summary(self) -> tuple[str, Lines]:
        if not self._is_over:
            return "An audit whose block has not ended", {}
        requests = sum(run.outputs["requests"] for run in self.runs)
        lines = [("Watched", f"runs: {len(self.runs)}, requests: {requests:,}")]
        lines += [("Not watched", reason) for reason in self.blind_spots]
        for number, finding in enumerate(self.findings, start=1):
            lines.append((f"{number}. {finding.title}", finding.what))
            lines.append(("Where", finding.where))
            lines.append(("Likely cause", finding.why))
        if not self.findings:
            lines.append(
                ("Findings", "None. An audit cannot detect a wrong rate, route or queue discipline.")
            )
        return "Audit", lines


def audit(max_requests: int = 500_000) -> Audit:
    """Watch every Resource, Store and Container that is made inside a `with` block, over any number of runs.

    The model needs no change, and its results stay the same. Afterwards the returned object has `findings`,
    `table(warm_up)`, `compare(...)` and `runs`. Times are in the unit of the model's own clock. To bound its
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
