"""Job lists for the job shop, made with Dice so that they are the same in every NumPy version."""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np
import pandas as pd

from course_lib.checking import Dice
from course_lib.models import JobShop
from course_lib.models.job_shop import COLUMNS


@dataclass(frozen=True)
class ShopRecords:
    """Independent periods of orders. Nothing is drawn or run until it is asked for."""

    key: str
    periods: int
    days: int

    def redrawn(self, dice: Dice) -> Self:
        """Records of the same size, with other orders. Students' personal data are drawn with this."""
        return replace(self, key=f"{dice.uniform():.9f}")

    @property
    def job_lists(self) -> list[pd.DataFrame]:
        """For each period, warm-up included, jobs drawn from the default JobShop's input distributions."""
        shop = JobShop(days=self.days)
        return [_job_list(shop, Dice(f"{self.key}/{period}")) for period in range(self.periods)]

    @property
    def jobs_in_shop(self) -> np.ndarray:
        """The average in each period at the simulated "real" shop, whose queue discipline is earliest due date."""
        return outputs(self, "edd")["jobs_in_shop"].to_numpy(copy=True)


@cache
def outputs(records: ShopRecords, rule: str = "fifo") -> pd.DataFrame:
    """A row of outputs for each job list."""
    shop = JobShop(rule=rule, days=records.days)
    return pd.DataFrame([shop.replay(jobs).outputs for jobs in records.job_lists])


def _job_list(shop: JobShop, dice: Dice) -> pd.DataFrame:
    def exponential(mean: float) -> float:
        return round(-mean * math.log(dice.uniform()), 4)

    routes, shares = list(shop.routes), np.cumsum(list(shop.routes.values()))
    jobs, clock = [], 0.0
    while (clock := round(clock + exponential(1 / shop.arrival_rate), 4)) < shop.warm_up + shop.days:
        route = routes[shares.searchsorted(dice.uniform())]
        times = tuple(exponential(shop.mean_days[group]) for group in route)
        jobs.append((clock, round(clock + shop.allowance * sum(times), 4), route, times))
    return pd.DataFrame(jobs, columns=COLUMNS)
