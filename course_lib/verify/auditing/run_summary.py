"""The mean of each measure over the replications, with a confidence interval."""

import math
import warnings
from collections import defaultdict

import numpy as np
import pandas as pd

from course_lib.verify.auditing.delays import delays_by_line
from course_lib.verify.auditing.place_statistics import COLUMNS, STOCK_COLUMNS
from course_lib.verify.auditing.records import RunRecord

SUMMARY_COLUMNS = ["place", "measure", "mean", "low", "high", "runs"]
ONE_RUN = (
    "A confidence interval needs at least two independent runs, so low and high are NaN. "
    "Make several replications inside the block, each with its own seed."
)


def delays_in_progress(runs: list[RunRecord], windows: list[tuple[float, float]]) -> pd.DataFrame:
    """A table for a model with no resource, in which each line that makes timeouts stands for a place."""
    columns: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(runs)))
    for number, (run, window) in enumerate(zip(runs, windows, strict=True)):
        for row in delays_by_line([run], [window]).itertuples():
            columns[f"{row.function}, line {row.line}"][number] += row.in_progress
    rows = [(number, place, value) for place in columns for number, value in enumerate(columns[place])]
    return pd.DataFrame(rows, columns=["run", "place", "in_progress"])


def summarise(table: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """A t interval for each place and measure. `table` has a row for each run and place."""
    from scipy import stats

    measures = [name for name in [*COLUMNS, *STOCK_COLUMNS, "in_progress"] if name in table]
    rows = []
    for place, runs in table.groupby("place", sort=False):
        for measure in measures:
            values = runs[measure].dropna()
            if values.empty:
                continue
            mean, count = values.mean(), len(values)
            half_width = stats.t.isf(alpha / 2, count - 1) * values.sem() if count > 1 else math.nan
            rows.append((place, measure, mean, mean - half_width, mean + half_width, count))
    if table["run"].nunique() == 1:
        warnings.warn(ONE_RUN, stacklevel=3)
    return pd.DataFrame(rows, columns=SUMMARY_COLUMNS)
