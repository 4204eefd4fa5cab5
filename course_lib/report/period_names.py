"""Which period each row of a log belongs to, and what the period is called."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from course_lib.report.records import column

NAMES_A_PERIOD = re.compile(r"day|date|period|session|shift|sheet|run", re.IGNORECASE)
IS_A_PERIOD = re.compile(rf"(?:week)?(?:{NAMES_A_PERIOD.pattern})(?:[ _].*)?", re.IGNORECASE)


def as_text(values: pd.Series) -> pd.Series:
    text = values.astype(str).str.removesuffix(" 00:00:00").str.removesuffix(".0")
    return text.where(values.notna() & (values != ""))


def date_columns(log: pd.DataFrame) -> list[str]:
    """The columns that `read_log` was given as date=."""
    return [heading for heading in log.attrs.get("date", []) if heading in log]


def names_as_written(log: pd.DataFrame) -> pd.Series:
    """`read_log` numbers the days. Find the columns that it numbered, so that Monday is called Monday."""
    names = pd.Series("", np.unique(log["day"]))
    given = date_columns(log)
    likely = [heading for heading in log.columns.drop("day") if NAMES_A_PERIOD.search(str(heading))]
    for heading in given or likely:
        written = as_text(log[heading]).groupby(log["day"])
        if given or (written.nunique() == 1).all():
            names = (names + " " + written.first().fillna("")).str.strip()
            if names.is_unique and (names != "").all():
                return log["day"].map(names)
    return log["day"].astype(str)


def period_names(log: pd.DataFrame, period: str | Sequence[str] | None) -> pd.Series:
    """The name of each row's period, as text."""
    if period is None:
        period = [name for name in ("day", "period") if name in log]
        if len(period) == 2:  # use one of them alone if the other divides the log no further
            pairs = len(log[period].drop_duplicates())
            period = next(([name] for name in period if log[name].nunique() == pairs), period)
    headings = [period] if isinstance(period, str) else list(period)
    if "day" in headings:  # which already stands for every column given to read_log as date=
        headings = [heading for heading in headings if heading not in date_columns(log)]
    names = pd.Series("" if headings else "1", log.index)
    for heading in headings:
        values = column(log, heading, "period")
        if values.isna().any():
            raise ValueError(f"Row {log['row'][values.isna()].iloc[0]} has no {heading!r}, so no period.")
        is_numbered = heading == "day" and pd.api.types.is_integer_dtype(values)
        names += " " + (names_as_written(log) if is_numbered else values.astype(str))
    return names.str.strip()


def share_a_day(log: pd.DataFrame) -> bool:
    """Whether some periods are sessions of one day."""
    if "day" not in log:
        return False
    given = date_columns(log)
    places = [place for place, name in enumerate(given) if re.search("day|date", name, re.IGNORECASE)]
    of_the_day = given[: max(places, default=0) + 1] if len(given) > 1 else ["day"]  # such as Week and Day
    return bool(log[of_the_day].groupby(log["period"]).first().duplicated().any())


def undivided(log: pd.DataFrame) -> list[str]:
    """Columns such as Date that change within a period, and so may tell several periods apart."""
    found = []
    for heading in log.columns.drop(["day", "period", *date_columns(log)], errors="ignore"):
        if IS_A_PERIOD.fullmatch(str(heading)) or heading in log.attrs.get("sorted_by", []):
            values = as_text(log[heading]).groupby(log["period"])
            if values.nunique().between(2, values.size() / 2).any():
                found.append(heading)
    return found


def oldest_first(log: pd.DataFrame) -> pd.DataFrame:
    """Turn round a log that is kept newest first, so that those who arrive in the same minute stay in turn."""
    steps = log["arrival"].groupby(log["period"]).diff()
    is_newest_first = (steps < 0).sum() > 4 * (steps > 0).sum() + 1
    return log[::-1].reset_index(drop=True) if is_newest_first else log
