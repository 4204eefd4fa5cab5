"""Turn a table of visits into the jobs that `QueueNetwork.replay` simulates, or say what is wrong with it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from course_lib import _checks as checks

COLUMNS = ["entity", "place", "arrival", "service"]


class Step(NamedTuple):
    """One visit: the station, and the minutes of service there (NaN if the record ended first)."""

    place: str
    service: float


class RecordedJob(NamedTuple):
    """One job: the minute at which it enters, its visits, and whether the record ended before it left."""

    name: Any
    arrival: float
    steps: list[Step]
    cut_short: bool


def recorded_jobs(table: pd.DataFrame, stations: Sequence[str]) -> list[RecordedJob]:
    """A job for each entity in `table`, whose rows are its visits to the `stations`, in order."""
    missing = [name for name in COLUMNS if name not in table]
    if missing:
        raise ValueError(f"A table of visits needs the columns {COLUMNS}, and this one lacks {missing}.")
    if table["entity"].isna().any():
        raise ValueError("entity is blank in some rows. Name the job in every one of its rows.")
    places = table["place"].tolist()
    for place in places:
        if place not in stations:
            raise ValueError(f"The record has a visit to {place!r}, but the stations are {list(stations)}.")
    arrival = _minutes(table["arrival"], "arrival")
    service = _minutes(table["service"], "service")
    no_end = table["end"].isna().to_numpy() if "end" in table else np.zeros(len(table), dtype=bool)

    rows_of: dict[Any, list[int]] = {}
    for row, name in enumerate(table["entity"]):
        rows_of.setdefault(name, []).append(row)

    jobs = []
    for name, rows in rows_of.items():
        _check_job(name, arrival[rows], service[rows])
        steps = [Step(places[row], float(service[row])) for row in rows]
        jobs.append(RecordedJob(name, float(arrival[rows[0]]), steps, cut_short=bool(no_end[rows[-1]])))
    return jobs


def _minutes(column: pd.Series, name: str) -> np.ndarray:
    """A column of times, in which blanks are allowed and become NaN."""
    blank = column.isna().to_numpy()
    times = checks.durations(np.where(blank, 0, column.to_numpy(dtype=object)), name)
    times[blank] = np.nan
    return times


def _check_job(name: Any, arrival: np.ndarray, service: np.ndarray) -> None:
    if np.isnan(arrival[0]):
        raise ValueError(f"The first visit of {name!r} has no arrival time.")
    given = arrival[~np.isnan(arrival)]
    if (np.diff(given) < 0).any():
        raise ValueError(f"The visits of {name!r} are not in order of arrival. Sort the table by arrival.")
    if np.isnan(service[:-1]).any():
        raise ValueError(f"A visit of {name!r} has no service time, though a later visit follows it.")
