"""Follow one process through a run."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from course_lib.verify.auditing.log_and_trace import LEAVING
from course_lib.verify.auditing.records import RunRecord, Visit


class Step(NamedTuple):
    time: float
    order: float  # the number of timeouts that the run had made before it, which settles ties
    event: str
    place: str = ""
    line: int | None = None
    delay: float = math.nan


def steps_of(run: RunRecord, entity: str) -> pd.DataFrame:
    """A row for each thing that the process called `entity` did, in order."""
    process = _process_called(run, entity)
    started_at = run.processes.started_at[process]
    steps = [] if math.isnan(started_at) else [Step(started_at, -1, "process started")]
    visits = [entry for entry in run.history if isinstance(entry, Visit) and entry.process == process]
    steps += _visit_steps(visits)
    steps += _timeout_steps(run, process)
    steps.sort(key=lambda step: (step.time, step.order))
    return pd.DataFrame(steps, columns=Step._fields).drop(columns="order").astype({"line": "Int64"})


def _process_called(run: RunRecord, entity: str) -> int:
    functions = run.processes.functions
    names = [run.processes.name(process) for process in range(len(functions))]
    if entity not in names:
        last_of_each = dict(zip(functions, names, strict=True))
        known = ", ".join(repr(name) for name in last_of_each.values()) or "none"
        raise ValueError(
            f"This run has no entity {entity!r}. An entity is a process function's name and a number from 1. "
            f"The last of each function: {known}."
        )
    return names.index(entity)


def _visit_steps(history: list[Visit]) -> Iterator[Step]:
    """A visit is in the history once for each of its events."""
    remaining: dict[Visit, list[Step]] = {}
    for visit in history:
        if visit not in remaining:
            events = [
                (visit.arrival, visit.timeouts_at_arrival, "arrival"),
                (visit.start, visit.timeouts_at_start, "start"),
                (visit.end, visit.timeouts_at_end, LEAVING.get(visit.outcome, "")),
            ]
            remaining[visit] = [
                Step(float(time), order, event, visit.place.name, visit.site.line)
                for time, order, event in events
                if order is not None
            ]
        yield remaining[visit].pop(0)


def _timeout_steps(run: RunRecord, process: int) -> Iterator[Step]:
    timeouts = run.timeouts
    for row in np.flatnonzero(timeouts["process"] == process).tolist():
        made_at, delay, index, _ = timeouts[row].tolist()
        line = run.timeout_sites[index].line
        order = row + 0.5  # after whatever happened when `row` timeouts had been made
        yield Step(made_at, order, "timeout", "", line, delay)
        if row in run.abandoned_at:
            yield Step(run.abandoned_at[row], order, "timeout abandoned", "", line)
        elif made_at + delay <= run.end:
            yield Step(made_at + delay, order, "timeout ended", "", line)
