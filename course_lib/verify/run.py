"""The results of one run of any model: its outputs, its log and its trace."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import pandas as pd

from course_lib._summary import Summary

TRACE_COLUMNS = ["time", "event", "entity", "place", "waiting", "busy"]
Records: TypeAlias = Sequence[Mapping[str, Any]] | Mapping[str, Any] | pd.DataFrame


@dataclass(frozen=True, repr=False, eq=False)
class Run(Summary):
    """One run: its `outputs`, and the raw records that become `log` and `trace` when first asked for.

    `customers` and `events` are each a list of dicts (the rows), a dict of columns or a table. Times are in
    the unit of the model's clock.

    >>> run = Run({"average_delay": 1.0}, customers={"arrival": [0, 1], "start": [0, 3], "end": [3, 4]})
    >>> run.log["start"].tolist()
    [0, 3]
    """

    outputs: dict[str, float]
    customers: Records = ()
    events: Records = ()

    @cached_property
    def log(self) -> pd.DataFrame:
        """A row for each customer, in order of arrival."""
        return pd.DataFrame(self.customers)

    @cached_property
    def trace(self) -> pd.DataFrame:
        """A row for each event: time, event, entity, place, and the state just after it."""
        if len(self.events) == 0:
            return pd.DataFrame(columns=TRACE_COLUMNS)
        return pd.DataFrame(self.events)

    def _summary(self) -> tuple[str, dict[str, str]]:
        return "Outputs of one run", {
            name: f"{value:,.3f}" if isinstance(value, float) else str(value)
            for name, value in self.outputs.items()
        }
