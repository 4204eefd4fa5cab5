"""Find the first event at which two logs differ, and put it into words."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd


class Diagnosis(NamedTuple):
    """A mistake: its `cause`, which is a named constant, and a sentence of `detail` about this run."""

    cause: str
    detail: str = ""


class Difference(NamedTuple):
    """The earliest event that two logs do not share. The logs have their rows side by side."""

    our_log: pd.DataFrame
    your_log: pd.DataFrame
    differs: pd.DataFrame  # True for each time that differs
    row: int
    column: str

    @property
    def ours(self) -> float:
        """When the event happens in our log; NaN if it never does."""
        return float(self.our_log[self.column].iloc[self.row])

    @property
    def yours(self) -> float:
        """When the event happens in the student's log; NaN if it never does."""
        return float(self.your_log[self.column].iloc[self.row])

    @property
    def is_missing_row(self) -> bool:
        """Whether the student's log lacks the whole row."""
        return bool(self.your_log.iloc[self.row].isna().all())

    @property
    def is_extra_row(self) -> bool:
        """Whether our log lacks the whole row."""
        return bool(self.our_log.iloc[self.row].isna().all())

    def in_words(self, entity: str, events: Mapping[str, str]) -> str:
        """Who does what, and when, in each model."""
        who, does = f"{entity} {self.row + 1}", events[self.column]
        if self.is_missing_row:
            return f"{who} {does} {_at(self.ours)}, and is not in your log at all."
        if self.is_extra_row:
            return f"your log has a {entity} that {does} {_at(self.yours)}, and ours does not."
        if math.isnan(self.ours):
            return f"{who} {does} {_at(self.yours)} in your model, and never in ours."
        return f"{who} {does} {_at(self.ours)} in our model, and {_at(self.yours)} in yours."

    def where_to_look(self, entity: str, events: Mapping[str, str]) -> str:
        """The part of the model that the difference points to, for when no cause is known."""
        who, does = f"{entity} {self.row + 1}", events[self.column]
        if self.is_missing_row or self.is_extra_row:
            return f"Check when your model adds a row to the log: {self.in_words(entity, events)}"
        if math.isnan(self.ours) or math.isnan(self.yours):
            return f"Check what decides whether a {entity} {does}: {self.in_words(entity, events)}"
        error = f"{abs(self.yours - self.ours):g} too {'early' if self.yours < self.ours else 'late'}"
        return f"Check what {who} waits for before it {does}: that happens {error} in your model."


def same_times(one: Any, other: Any, precision: float = 1e-7) -> np.ndarray:
    """Which times agree. NaN, for something that never happened, agrees with NaN."""
    return np.isclose(one, other, rtol=precision, atol=1e-7, equal_nan=True)


def first_difference(ours: pd.DataFrame, yours: pd.DataFrame, precision: float) -> Difference | None:
    """The earliest event that the two logs do not share; None if they agree."""
    ours, yours = _lined_up(ours, yours)
    differs = ~same_times(ours, yours, precision)
    if not differs.any():
        return None
    earlier = np.fmin(ours.to_numpy(), yours.to_numpy())
    row, place = min(np.argwhere(differs), key=lambda cell: earlier[cell[0], cell[1]])
    return Difference(ours, yours, pd.DataFrame(differs, columns=ours.columns), row, ours.columns[place])


def _lined_up(ours: pd.DataFrame, yours: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rows side by side. If one log lacks some, the rest are matched by their first column."""
    if len(ours) == len(yours):
        return ours, yours
    first = ours.columns[0]
    ours, yours = (
        log.set_index([log[first].fillna(math.inf), log.groupby(first, dropna=False).cumcount()])
        for log in (ours, yours)
    )
    rows = ours.index.union(yours.index)
    return ours.reindex(rows).reset_index(drop=True), yours.reindex(rows).reset_index(drop=True)


def _at(time: float) -> str:
    return "never" if math.isnan(time) else f"at time {time:g}"
