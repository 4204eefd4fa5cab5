"""Statistics of a model's timeouts, which measure it even if it has no Resource."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd

from course_lib.verify.auditing.place_statistics import mean, ratio
from course_lib.verify.auditing.records import RunRecord

COLUMNS = ["function", "line", "count", "mean", "sd", "in_progress"]
Line = tuple[str, int, str]  # the file or notebook cell, the line's number, and the function


def delays_by_line(runs: list[RunRecord], windows: list[tuple[float, float]]) -> pd.DataFrame:
    """A row for each line that made timeouts, over all runs. Each run counts only within its window."""
    delays: dict[Line, list[np.ndarray]] = defaultdict(list)
    time_in_progress: dict[Line, float] = defaultdict(float)
    for run, (since, until) in zip(runs, windows, strict=True):
        timeouts = run.timeouts
        spans = _ends(run).clip(since, until) - timeouts["made_at"].clip(since, until)
        totals = np.bincount(timeouts["line"], weights=spans)
        is_counted = timeouts["made_at"] >= since
        for index, site in enumerate(run.timeout_sites):
            line = site.code.co_filename, site.line, site.function
            delays[line].append(timeouts["delay"][is_counted & (timeouts["line"] == index)])
            time_in_progress[line] += totals[index]
    total_time = sum(until - since for since, until in windows)
    rows = []
    for line in sorted(delays):
        _, number, function = line
        drawn = np.concatenate(delays[line])
        sd = drawn.std(ddof=1) if drawn.size > 1 and np.isfinite(drawn).all() else math.nan
        rows.append(
            (function, number, drawn.size, mean(drawn), sd, ratio(time_in_progress[line], total_time))
        )
    return pd.DataFrame(rows, columns=COLUMNS)


def _ends(run: RunRecord) -> np.ndarray:
    """When each timeout ended, or was abandoned."""
    ends = run.timeouts["made_at"] + run.timeouts["delay"]
    ends[list(run.abandoned_at)] = list(run.abandoned_at.values())
    return ends
