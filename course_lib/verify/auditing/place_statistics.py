"""The statistics of one place in one run, from the end of the warm-up to the end of the run."""

import math

import numpy as np

from course_lib.verify.auditing.log_and_trace import visit_times
from course_lib.verify.auditing.records import Place, Reading

COLUMNS = ["requests", "utilisation", "Lq", "Wq", "Wq_served", "gave_up", "pre_empted", "still_there"]
STOCK_COLUMNS = ["level", "blocked"]


def ratio(top: float, bottom: float) -> float:
    """NaN where there is nothing to average over."""
    return float(top / bottom) if bottom else math.nan


def mean(values: np.ndarray) -> float:
    """NaN for no values, and no warning."""
    return ratio(values.sum(), values.size)


def time_within(begins: np.ndarray, ends: np.ndarray, since: float, until: float) -> float:
    """The total length of some spans between two times. A NaN is a moment that had not come by `until`."""
    begins, ends = (np.nan_to_num(times, nan=until).clip(since, until) for times in (begins, ends))
    return float((ends - begins).sum())


def area(readings: list[Reading], since: float, until: float) -> float:
    """The area under a step function, whose first value is taken to hold from the start."""
    times = np.clip([since, *(reading.time for reading in readings[1:]), until], since, until)
    widths, values = np.diff(times), np.array([reading.value for reading in readings], dtype=float)
    return float(widths[widths > 0] @ values[widths > 0])


def measures(place: Place, since: float, until: float) -> dict[str, float]:
    """Time averages cover the whole window. Counts and waits are of the requests made in it."""
    arrival, start, end = visit_times(place.visits)
    left_line = np.where(np.isnan(start), end, start)
    counted = arrival >= since
    outcomes = np.array([visit.outcome for visit in place.visits], dtype=str)[counted]
    has_started = ~np.isnan(start)
    busy_time = time_within(start[has_started], end[has_started], since, until)
    row = {
        "requests": int(counted.sum()),
        "utilisation": ratio(busy_time, area(place.capacities, since, until)),
        "Lq": ratio(time_within(arrival, left_line, since, until), until - since),
        "Wq": mean((np.nan_to_num(left_line, nan=until) - arrival)[counted]),
        "Wq_served": mean((start - arrival)[counted & has_started]),
        "gave_up": int((outcomes == "gave up").sum()),
        "pre_empted": int((outcomes == "pre-empted").sum()),
        "still_there": int(np.isnan(end[counted]).sum()),
    }
    return row if place.kind == "Resource" else row | _stock_measures(place, since, until)


def _stock_measures(place: Place, since: float, until: float) -> dict[str, float]:
    level = ratio(area(place.levels, since, until), until - since)
    if place.is_pool:
        utilisation = 1 - ratio(level, max(reading.value for reading in place.levels))
    else:
        room = area(place.capacities, since, until)
        utilisation = ratio(level * (until - since), room) if math.isfinite(room) else math.nan
    puts = [*place.blocked_puts, *place.still_blocked]
    asked = np.array([put.arrival for put in puts], dtype=float)
    freed = np.array([np.fmin(put.start, put.end) for put in puts], dtype=float)
    blocked = ratio(time_within(asked, freed, since, until), until - since)
    return {"utilisation": utilisation, "level": level, "blocked": blocked}
