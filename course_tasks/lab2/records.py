"""The simulated shop's records for lab 2: its order books and its ledger."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from course_lib.checking import Dice
from course_tasks.shared.shop_records import ShopRecords, outputs

Job = dict[str, Any]


@dataclass(frozen=True)
class OrderBooks(ShopRecords):
    """Independent periods of the shop, each with 60 days of orders before its recorded `days`."""

    @property
    def job_lists(self) -> list[pd.DataFrame]:
        """A table of jobs for each period."""
        tables = super().job_lists
        return [_without_ties(table, Dice(f"{self.key}/digits/{i}")) for i, table in enumerate(tables)]

    @property
    def orders(self) -> list[list[Job]]:
        """The same jobs as the lab writes them: for each period, a list of dictionaries."""
        return [table.to_dict("records") for table in self.job_lists]


def _without_ties(table: pd.DataFrame, dice: Dice) -> pd.DataFrame:
    """Times with four decimals sometimes coincide, and two right models may settle a tie differently."""
    table.insert(0, "id", range(1, len(table) + 1))
    table["arrival"] += 1e-9 * table["id"]
    table["times"] = [tuple(time + dice.uniform(0, 1e-5) for time in times) for times in table["times"]]
    return table


def read_ledger() -> pd.DataFrame:
    """The shop's average jobs in the shop and days in the shop, in 20 independent years of 250 working days.

    >>> read_ledger().shape
    (20, 2)
    """
    years = outputs(ShopRecords("lab2-ledger", periods=20, days=250), "edd")
    ledger = years[["jobs_in_shop", "days_in_shop"]].round(2)
    return ledger.set_axis(pd.RangeIndex(1, len(ledger) + 1, name="year"))
