"""Mistakes that show in a model's logs, compared with ours. A pattern counts only if every case has it."""

import difflib
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from course_lib.checking.model_diagnosis.log_differences import Diagnosis, Difference, same_times

SHARED_ROW = "Make a new row inside the process each time. Your log holds the same row object several times."
MISSPELT_KEY = "Check the spelling of your log's keys."
EMPTY_LOG = "Your log is empty. Append each row to the list that you return, and return it after the run."
REPEATED_ROWS = "Add each row to the log only once. Your log has several rows where ours has one."
MISSING_ROWS = "Some rows are missing from your log, though the others are right."
FEWER_ROWS = (
    "Rows are missing from your log. Is the line that adds a row inside the right loop, and always reached?"
)
UNFINISHED_MISSING = (
    "Add each row to the log on arrival, and fill it in later. Your log lacks some who had not finished."
)
NEVER_LOGGED = "One of the times is never written in your log."
LOGGED_EARLY = "A time is recorded too early. Read `env.now` after the `yield` that waits for that event."
LOGGED_LATE = "A time is recorded too late, or overwritten. Read `env.now` at the moment of that event."
SWAPPED_COLUMNS = "Two times are swapped in your log."
DURATIONS = "Your log holds a length of time where a clock time belongs. Log `env.now`."
CONSTANT = (
    "One of the times is the same in every row. Read `env.now` inside the process, when the event happens."
)
ROUNDED = "Do not round the times in your log."
NEVER_HAPPENED = "Your log gives a time for something that did not happen. Leave it out, or make it `None`."
WRONG_ORDER = "Is the queue served in the right order? Check the queue discipline, and any priorities."
WRONG_BRANCH = "Is the condition of an `if` wrong? Check `>` against `>=`, any `not`, and what you count."
Logs = Sequence[pd.DataFrame]


def diagnose_form(log: Any, first: Difference) -> Iterator[Diagnosis]:
    """What is wrong with a log as it was returned, before it became a table."""
    columns = list(first.our_log.columns)
    has_extra_rows = first.our_log.isna().all(axis=1).any()  # as when each row is appended twice
    if isinstance(log, list) and not has_extra_rows:
        rows = [id(row) for row in log if isinstance(row, dict | list)]
        if len(set(rows)) == 1 < len(rows) and len(rows) == len(log):
            yield Diagnosis(SHARED_ROW)
    try:
        keys = [str(key) for key in pd.DataFrame(log).columns]
    except (TypeError, ValueError):
        return
    lacking = [column for column in columns if column not in keys]
    if len(lacking) < len(columns):  # otherwise it has tuples, or is of another form
        for key in keys:
            if key not in columns and (alike := difflib.get_close_matches(key.lower(), lacking)):
                yield Diagnosis(MISSPELT_KEY, f'Your log has "{key}" but no "{alike[0]}".')


def diagnose_logs(ours: Logs, yours: Logs, entity: str, events: Mapping[str, str]) -> Iterator[Diagnosis]:
    """Mistakes in what was recorded. `ours` and `yours` have a log for each case."""
    if all(log.empty for log in yours):
        yield Diagnosis(EMPTY_LOG)
    elif all(len(our) == len(your) for our, your in zip(ours, yours, strict=True)):
        yield from _columns(pd.concat(ours), pd.concat(yours), entity, events)
    else:
        yield from _rows(ours, yours)


def diagnose_order(first: Difference, entity: str, events: Mapping[str, str]) -> Iterator[Diagnosis]:
    """Whether the first difference is that the right thing happens at the right time, to someone else."""
    if first.column == first.our_log.columns[0] or first.is_missing_row or first.is_extra_row:
        return
    time = np.fmin(first.ours, first.yours)
    differs = first.differs[first.column].to_numpy()
    ours, yours = (
        np.flatnonzero(differs & same_times(log[first.column], time))
        for log in (first.our_log, first.your_log)
    )
    if len(ours) and len(yours):
        does = f"{entity} {ours[0] + 1} {events[first.column]}"
        yield Diagnosis(
            WRONG_ORDER, f"At time {time:g} {does} in our model, and {entity} {yours[0] + 1} in yours."
        )


def diagnose_decision(first: Difference, entity: str, events: Mapping[str, str]) -> Iterator[Diagnosis]:
    """Whether the first difference is that someone takes one path in our model, and another in the student's."""
    ours, yours = first.our_log.iloc[first.row], first.your_log.iloc[first.row]
    only_ours, only_yours = ours[yours.isna()].dropna(), yours[ours.isna()].dropna()
    if first.column in [*only_ours.index, *only_yours.index] and len(only_ours) and len(only_yours):
        our_path, your_path = (events[str(times.idxmin())] for times in (only_ours, only_yours))
        paths = f"In our model {entity} {first.row + 1} {our_path}, and in yours it {your_path}."
        yield Diagnosis(WRONG_BRANCH, paths)


def _row_set(log: pd.DataFrame) -> set[tuple]:
    return set(log.round(6).fillna(math.inf).itertuples(index=False, name=None))


def _rows(ours: Logs, yours: Logs) -> Iterator[Diagnosis]:
    pairs = list(zip(ours, yours, strict=True))
    if all(len(your) >= len(our) and _row_set(our) <= _row_set(your) for our, your in pairs):
        if all(_row_set(our.iloc[:, :1]) == _row_set(your.iloc[:, :1]) for our, your in pairs):
            yield Diagnosis(REPEATED_ROWS)
    elif all(_row_set(your) <= _row_set(our) for our, your in pairs):
        for column in ours[0].columns:
            if all(_row_set(your) == _row_set(our.dropna(subset=column)) for our, your in pairs):
                yield Diagnosis(UNFINISHED_MISSING)
        yield Diagnosis(MISSING_ROWS, "Is a process started for each one, and does every path add its row?")


def _columns(
    ours: pd.DataFrame, yours: pd.DataFrame, entity: str, events: Mapping[str, str]
) -> Iterator[Diagnosis]:
    wrong = [column for column in ours if not same_times(ours[column], yours[column]).all()]
    if len(wrong) == 2 and same_times(ours[wrong], yours[wrong[::-1]]).all():
        yield Diagnosis(SWAPPED_COLUMNS, f'They are "{wrong[0]}" and "{wrong[1]}".')
    causes = [_what_it_holds(column, ours, yours[column].to_numpy()) for column in wrong]
    # A column that nothing explains shows that the model is wrong, and not only its record.
    if (
        len(set(causes)) == 1
        and causes[0]
        and (len(wrong) < ours.notna().any().sum() or set(causes) == {ROUNDED})
    ):
        yield Diagnosis(causes[0], f"It is the time at which a {entity} {events[wrong[0]]}.")


def _what_it_holds(column: str, ours: pd.DataFrame, held: np.ndarray) -> str:
    """The mistake that puts these values in a column; "" if none does."""
    right = ours[column].to_numpy()
    happened = ~np.isnan(right)
    if np.isnan(held).all():
        return NEVER_LOGGED
    if same_times(held[happened], right[happened]).all():
        is_extra = ~happened & ~np.isnan(held)
        is_filler = set(held[is_extra]) <= {0, -1, math.inf}
        is_copy = any(same_times(held[is_extra], ours[other][is_extra]).all() for other in ours)
        return NEVER_HAPPENED if is_filler or is_copy else ""
    both = happened & ~np.isnan(held)
    held, right, ours = held[both], right[both], ours[both]
    if len(set(right)) < 3 or same_times(held, right).all():
        return ""  # too few values to show a pattern, or none that differs
    if len(set(held)) == 1:
        return CONSTANT
    if any(same_times(held, right.round(decimals)).all() for decimals in range(5)):
        return ROUNDED
    for other in ours.columns.drop(column):
        if same_times(held, ours[other]).all():
            return LOGGED_EARLY if (held <= right).all() else LOGGED_LATE
        if same_times(held, abs(right - ours[other])).all():
            return DURATIONS
    return ""
