"""The acceptance rules of lecture 00's data sets. DO NOT EDIT."""

import math

import numpy as np
import pandas as pd
from scipy import stats

from course_lib.checking.acceptance import keeps_apart
from course_lib.models import Bank


def five_customers(customers: pd.DataFrame) -> bool:
    log = Bank(minutes=1e6).replay(customers["arrival"], customers["service"]).log
    wait, arrival, service = log["wait"], log["arrival"], log["service"]
    busy, end = service.sum(), log["end"].max()
    # start-average-delay
    delays = [wait.sum(), (wait + service).mean(), wait.sum() / max(1, sum(wait > 0))]
    # start-utilisation
    shares = [100 * busy / end, 1 - busy / end, busy / arrival.max(), busy / (end - arrival.min())]
    return keeps_apart(wait.mean(), delays) and keeps_apart(busy / end, shares)


def sixteen_days(days: np.ndarray) -> bool:
    # start-many-runs: 2.3 is not near an end of the interval.
    n = len(days)
    half_width = stats.t.isf(0.025, n - 1) * (days.std(ddof=1) / math.sqrt(n))
    return bool(abs(abs((days.mean() - 2.3) / half_width) - 1) > 0.2)
