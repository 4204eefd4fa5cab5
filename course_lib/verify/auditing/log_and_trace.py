"""Turn a run's record into a log and a trace, with the columns that the course's own models use."""

import math
from collections import Counter

import numpy as np
import pandas as pd

from course_lib.verify.auditing.records import Place, Reading, RunRecord, Visit
from course_lib.verify.run import TRACE_COLUMNS

LEAVING = {"served": "departure", "gave up": "gave up", "pre-empted": "pre-empted"}


def _is_consumed(visit: Visit) -> bool:
    """What is taken from a Store or Container that is not a pool does not come back, so the visit ends there."""
    return visit.place.kind != "Resource" and not visit.place.is_pool and not math.isnan(visit.start)


def visit_times(visits: list[Visit]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The arrival, start and end of each visit."""
    times = [(v.arrival, v.start, v.start if _is_consumed(v) else v.end) for v in visits]
    arrival, start, end = np.array(times, dtype=float).reshape(-1, 3).T
    return arrival, start, end


def log_of(run: RunRecord) -> pd.DataFrame:
    """A row for each request, in order of arrival. One who gave up has no start, and ends on leaving."""
    visits = list(dict.fromkeys(entry for entry in run.history if isinstance(entry, Visit)))
    arrival, start, end = visit_times(visits)
    return pd.DataFrame(
        {
            "entity": [visit.entity for visit in visits],
            "place": [visit.place.name for visit in visits],
            "arrival": arrival,
            "start": start,
            "end": end,
            "wait": np.where(np.isnan(start), end, start) - arrival,
            "service": end - start,
            "outcome": ["served" if _is_consumed(visit) else visit.outcome for visit in visits],
        }
    )


def trace_of(run: RunRecord) -> pd.DataFrame:
    """A row for each event, in the order in which SimPy carried them out."""
    waiting: Counter[Place] = Counter()
    busy: Counter[Place] = Counter()
    mentions: Counter[Visit] = Counter()
    servers = {place: place.capacities[0].value for place in run.places if place.kind == "Resource"}
    level: dict[Place, float] = {}
    rows = []

    def add(time: float, event: str, entity: str, place: Place, priority: object = math.nan) -> None:
        state = (
            waiting[place],
            busy[place],
            priority,
            servers.get(place, math.nan),
            level.get(place, math.nan),
        )
        rows.append((float(time), event, entity, place.name, *state))

    levels = {place: iter(place.levels) for place in run.places}
    for mention in run.history:
        entry = next(levels[mention]) if isinstance(mention, Place) else mention
        place = entry.place
        if isinstance(entry, Reading):
            (servers if place.kind == "Resource" else level)[place] = entry.value
            if entry.event:
                add(entry.time, entry.event, entry.entity, place)
            continue
        mentions[entry] += 1
        if mentions[entry] == 1:
            waiting[place] += 1
            add(entry.arrival, "arrival", entry.entity, place, entry.priority)
        elif entry.outcome == "gave up":
            waiting[place] -= 1
            add(entry.end, "gave up", entry.entity, place, entry.priority)
        elif mentions[entry] == 2:
            waiting[place] -= 1
            busy[place] += 1
            add(entry.start, "start", entry.entity, place, entry.priority)
            if _is_consumed(entry):
                busy[place] -= 1
                add(entry.start, "departure", entry.entity, place, entry.priority)
        elif not _is_consumed(entry):
            busy[place] -= 1
            add(entry.end, LEAVING[entry.outcome], entry.entity, place, entry.priority)
    trace = pd.DataFrame(rows, columns=[*TRACE_COLUMNS, "priority", "servers", "level"])
    return trace if level else trace.drop(columns="level")
