"""From a log to the customers who are replayed: units, periods, and rows with problems."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from course_lib import _checks as checks
from course_lib.reading import rounding, row_problems
from course_lib.report.settings import IN_A_MINUTE, Settings

TIMES = ["arrival", "start", "end", "wait", "service"]
BY_DEFAULT = "The default."  # the reason for a treatment that the user did not choose
TREATMENTS = ("stand in", "leave out", "keep", "gave up", "already there")


def column(log: pd.DataFrame, name: Any, setting: str) -> pd.Series:
    if name not in log:
        raise ValueError(f"{setting} names {name!r}, but the log's columns are {list(log.columns)}.")
    return log[name]


def with_all_times(log: pd.DataFrame, unit: str, log_unit: str | None) -> pd.DataFrame:
    """A copy with `row`, `problem` and every time, in `unit`. A time that cannot be worked out is NaN."""
    if not isinstance(log, pd.DataFrame) or "arrival" not in log or log.empty:
        raise ValueError("log must be a table with rows and a column 'arrival', such as read_log returns.")
    was_read = "row" in log and "problem" in log
    log_unit = checks.one_of(log_unit or ("min" if was_read else unit), "log_unit", tuple(IN_A_MINUTE))
    log = log.reset_index(drop=not any(name and name not in log for name in log.index.names))
    for name in TIMES:
        if name in log and not pd.api.types.is_numeric_dtype(log[name]):
            raise ValueError(f"The log's column {name!r} must hold numbers. Read clock times with read_log.")
    times = log.reindex(columns=TIMES).astype(float) * (IN_A_MINUTE[unit] / IN_A_MINUTE[log_unit])
    times = times.where(np.isfinite(times))
    arrival, wait, service = times["arrival"], times["wait"], times["service"]
    start = times["start"].fillna(arrival + wait).fillna(times["end"] - service)
    end = times["end"].fillna(start + service)
    log = log.assign(arrival=arrival, start=start, end=end, stay=end - arrival)
    log = log.assign(wait=wait.fillna(start - arrival), service=service.fillna(end - start))
    return log if was_read else with_problems(log, unit)


def with_problems(log: pd.DataFrame, unit: str) -> pd.DataFrame:
    """Check a table that did not come from `read_log`: number its rows, and say what is wrong with each."""
    notes: list[str] = []
    log = log.assign(row=np.arange(1, len(log) + 1), problem="")
    is_empty = log[TIMES].isna().all(axis=1)
    if is_empty.any():
        notes.append(f"Rows with no times at all were left out ({is_empty.sum()} in all).")
        log = log[~is_empty].reset_index(drop=True)
    for name, sources in (("wait", ["arrival", "start"]), ("stay", ["arrival", "end"])):
        minutes = log[[name, *sources]] / IN_A_MINUTE[unit]
        corrected = rounding.without_rounding_errors(minutes[name], name, minutes[sources], notes)
        log[name] = log[name].mask(corrected == 0, 0.0)
    log.attrs = log.attrs | {"notes": notes}
    for name in ("end", "start", "arrival"):
        if log[name].notna().any():
            log.loc[log[name].isna(), "problem"] = row_problems.blank(name)
    for name in ("stay", "wait", "service"):
        log.loc[log[name] < -1e-9, "problem"] = f"{name} is negative"
    return log


def default_treatments(log: pd.DataFrame, give_up: str | None) -> pd.Series:
    treatment = pd.Series(np.where(log["problem"] == "", "keep", "stand in"), log.index, dtype=object)
    if log["start"].notna().any():
        never_started = log["start"].isna() & log["arrival"].notna()
        blanks = [row_problems.blank(name) for name in ("start", "end", "wait", "service")]
        only_blanks = row_problems.has_only(log["problem"], blanks)
        treatment[never_started & (only_blanks if give_up else log["problem"] == "")] = "gave up"
    treatment[row_problems.has_any(log["problem"], [row_problems.DUPLICATE])] = "leave out"
    before_any_arrival = log["arrival"].notna().groupby(log["period"]).cumsum() == 0
    blanks = [row_problems.blank("arrival"), row_problems.blank("start")]
    arrival_blank = row_problems.has_only(log["problem"], blanks) & (log["problem"] != "")
    treatment[before_any_arrival & arrival_blank & log["end"].notna()] = "already there"
    return treatment


def named_row(log: pd.DataFrame, key: Any) -> pd.Series:
    """Marks the row that a key of `treatments` names: a row's number, or (period, row)."""
    has_period = isinstance(key, tuple) and len(key) == 2
    here = log["row"] == (key[1] if has_period else key)
    periods = log["period"][here].unique().tolist()
    if has_period:
        here &= log["period"] == str(key[0])
    if not here.any():
        advice = f"That row is in the periods {periods}." if periods else "Remove it."
        raise ValueError(f"treatments names row {key!r}, which is not in this log. {advice}")
    if len(periods) > 1 and not has_period:
        example = log["period"][here & (log["problem"] != "")].tolist() + periods
        raise ValueError(
            f"Each of the periods {periods} has a row {key}. Say which you mean, as in ({example[0]!r}, {key})."
        )
    return here


def refuse_if_jumbled(log: pd.DataFrame) -> None:
    """Many arrivals out of order are not typing errors. Their estimated times would cluster, and create a queue."""
    by_default = log["reason"] == BY_DEFAULT
    out_of_order = row_problems.has_any(log["problem"], [row_problems.OUT_OF_ORDER])
    astray = (by_default & out_of_order).groupby(log["period"])
    jumbled = astray.sum()[astray.sum() > np.maximum(3, astray.size() / 10)]
    if len(jumbled):
        raise ValueError(
            f"In period {jumbled.index[0]}, {jumbled.iloc[0]} arrivals are out of order: too many for typing errors. If "
            "the file holds several days or sessions, name their columns with read_log's date=. If its clock "
            "goes from 12:59 to 1:00, write 13:00 or add PM. If the times are right, sort the file by arrival."
        )


def with_treatments(log: pd.DataFrame, chosen: Mapping[Any, Any], give_up: str | None) -> pd.DataFrame:
    """Add each row's `treatment` and the `reason` for it."""
    log = log.assign(treatment=default_treatments(log, give_up), reason=BY_DEFAULT)
    for row, choice in chosen.items():
        here = named_row(log, row)
        if not isinstance(choice, tuple | list) or len(choice) != 2:
            raise ValueError(f"Row {row} needs (treatment, your reason), not {choice!r}.")
        log.loc[here, "treatment"] = checks.one_of(choice[0], f"Row {row}'s treatment", TREATMENTS)
        log.loc[here, "reason"] = str(choice[1])

    refuse_if_jumbled(log)
    kept = log["treatment"] == "keep"
    recorded = [name for name in ("wait", "service", "stay") if log[name].notna().any()]
    possible = log[["arrival", *recorded]].notna().all(axis=1) & ~(log["service"] < -1e-9)
    if (kept & ~possible).any():
        rows = log["row"][kept & ~possible].tolist()[:10]
        raise ValueError(f"Rows {rows} cannot be kept: a time is missing or impossible.")
    stand_ins = log["treatment"] == "stand in"
    if stand_ins.sum() > kept.sum() or not kept.any():
        commonest = log["problem"][~kept].mode().iloc[0]
        raise ValueError(
            f"Only {kept.sum()} of {len(log)} rows are usable, and {stand_ins.sum()} would need estimated times, so the "
            f"replay would be mostly guesses. The commonest problem is: {commonest}. Check the columns and "
            "the unit given to read_log, and that all columns are rounded alike. "
            "If a blank start means that the customer gave up, set give_up."
        )
    return log


def estimated_times(log: pd.DataFrame, place: str | None = None) -> tuple[pd.Series, pd.Series]:
    """Each row's arrival and service time: as recorded if believable, and otherwise estimated."""
    sound = log["treatment"] == "keep"
    times = log["arrival"].where(sound).groupby(log["period"])
    first, last = times.transform("min"), times.transform("max")
    slack = (last - first) / 10
    midway = pd.concat([times.ffill(), times.bfill()], axis=1).mean(axis=1)
    doubted = ~sound & row_problems.has_any(log["problem"], row_problems.ARRIVAL_IN_DOUBT)
    in_hours = log["arrival"].between(first - slack, last + slack) | (log["treatment"] == "gave up")
    arrival = log["arrival"].where(in_hours & ~doubted & log["arrival"].notna(), midway)
    services = log["service"].where(sound).groupby(np.zeros(len(log)) if place is None else log[place])
    believable = log["service"].between(-1e-9, services.transform("max"))
    service = log["service"].where(believable, services.transform("median")).clip(lower=0)

    # Those already there join just in time to start when they did, or else ahead of the first arrival.
    there = log["treatment"] == "already there"
    joins = pd.concat([first, log["start"].where(there)], axis=1).min(axis=1)
    arrival = arrival.mask(there, joins)
    remaining = log["service"].fillna(log["end"] - joins).clip(lower=0)
    return arrival, service.mask(there & remaining.notna(), remaining)


def customers_to_replay(log: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The rows that the model gets, in order of arrival. A period with no usable row is not replayed."""
    arrival, service = estimated_times(log, settings.place)
    sound = log["treatment"] == "keep"
    gave_up = log["treatment"] == "gave up"
    customers = log.assign(arrival=arrival, service=service, gave_up=gave_up, compared=sound | gave_up)
    customers.loc[gave_up, ["start", "end", "wait", "stay"]] = np.nan
    replayed = (log["treatment"] != "leave out") & sound.groupby(log["period"]).transform("any")
    if settings.give_up != "model":
        replayed &= ~gave_up
    return customers[replayed].sort_values("arrival", kind="stable")


def require_response(log: pd.DataFrame, settings: Settings) -> None:
    """Say what the log lacks, if it cannot give the response."""
    if log["wait"].isna().all() and log["stay"].isna().all():
        inputs = "arrivals and service times" if log["service"].notna().any() else "arrivals"
        raise ValueError(
            f"This log has {inputs} only, so there is no output to compare. It can test an input model "
            "(lecture 09). For a report, record when each service starts, or when each customer leaves."
        )
    if settings.response in ("wait", "gave up") and log["wait"].isna().all():
        raise ValueError(
            "This log does not say when service started, so it has no delays. Use response='stay'."
        )
    if settings.response == "stay" and log["stay"].isna().all():
        raise ValueError("This log does not say when customers left. Use response='wait'.")
