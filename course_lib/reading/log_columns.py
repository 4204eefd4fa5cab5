"""A log's columns: which is which, what unit each is in, and how many minutes its durations are."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from course_lib._checks import one_of
from course_lib.reading import cell_values
from course_lib.reading.file_contents import plain
from course_lib.reading.text_table import Sheet

UNIT_IN_HEADER = re.compile(r"(?:[(\[/_]|\bin )\s*([a-z]+)\.?\s*[)\]]?$", re.IGNORECASE)
BRACKET_ONWARDS = re.compile(r"[(\[].*")
Faults = list[tuple[Any, Any]]  # which rows, and what to say: one text, or a text for each row
Unit = str | Mapping[str, str] | None
STOPWATCH = ("mm:ss", "mm:ss:cc")
TIME_OF_DAY = ("hh:mm", "hh.mm")
UNITS = (*cell_values.MINUTES_IN, *STOPWATCH, *TIME_OF_DAY, "hh:mm:ss")
MOMENTS = ("arrival", "start", "end")
DURATIONS = ("interarrival", "wait", "service")
STOPWATCH_IN_HEADER = re.compile(r"(?<![:a-z])(?:mm?|mins?) ?: ?(?:ss?|secs?)\b", re.IGNORECASE)
CLOCK_IN_HEADER = re.compile(r"\bhh?:mm\b(?!:)", re.IGNORECASE)
SLOW = 20  # minutes: a long service, whereas as many seconds are a short one
PAST_A_DAY = r"^((?:2[4-9]|[3-9]\d|\d{3,}):[0-5]\d):00(?:\.0+)?$"  # Excel turns a typed 25:30 into 25:30:00


def matching(table: Sheet, name: str) -> list[str]:
    """The headings that match a name, perhaps followed by a unit in brackets."""
    titles = list(table.text)
    if name in titles:
        return [name]
    found = [title for title in titles if plain(title) == plain(name)]
    return found or [title for title in titles if plain(BRACKET_ONWARDS.sub("", title)) == plain(name)]


def find_column(table: Sheet, role: str, name: str) -> str:
    """The one heading that matches a name."""
    found = matching(table, name)
    if len(found) != 1:
        titles = list(table.text)
        advice = ""
        if role == "arrival":
            advice = (
                "If the file has a row for each event, pass time=, entity= and event=. "
                "If it has interarrival times, pass interarrival=. "
            )
        raise ValueError(
            f"The file has {'more than one' if found else 'no'} column {name!r}. Its columns are {titles[:50]}; "
            f"name the right one with {role}=. {advice}" + " ".join(table.notes)
        )
    if found[0] in table.lacking:
        raise ValueError(
            f"{table.lacking[found[0]]} Give the sheets the same headings, or leave that one out of sheet=."
        )
    return found[0]


def stated_unit(table: Sheet, name: str) -> str | None:
    """The unit that the file gives a column, in its heading or in a row of units."""
    for label in (name, f"({table.units.get(name, '').strip('()[]')})"):
        label = unicodedata.normalize("NFKC", label)  # full-width brackets
        found = UNIT_IN_HEADER.search(label)
        if STOPWATCH_IN_HEADER.search(label):
            return "mm:ss"
        if CLOCK_IN_HEADER.search(label):
            return "hh:mm"
        if found and found[1].lower() in cell_values.MINUTES_IN:
            return found[1].lower()
    return None


def units_by_role(table: Sheet, names: dict[str, str], unit: Unit) -> dict[str, str | None]:
    """Each column's unit: that given for it alone, or else the file's, or else that given for all."""
    own, common = {}, None
    if isinstance(unit, Mapping):
        roles = {plain(name): role for role, name in names.items()} | {role: role for role in names}
        if "interarrival" in names:
            roles.setdefault("gap", "interarrival")  # read_log accepts both names
        for key, value in unit.items():
            if plain(key) not in roles:
                raise ValueError(f"unit names {key!r}, but the columns of times are {list(names)}.")
            own[roles[plain(key)]] = one_of(str(value).lower(), "unit", UNITS)
    elif unit is not None:
        common = one_of(str(unit).lower(), "unit", UNITS)
    units = {}
    for role, name in names.items():
        stated = stated_unit(table, name)
        is_form = common is not None and common not in cell_values.MINUTES_IN
        has_colons = table.text[name].head(50).str.contains(":").any()
        if is_form and (has_colons or (common == "hh.mm" and role not in DURATIONS)):
            stated = None  # the user has said how to read 2:30, as our errors ask
        units[role] = own.get(role) or stated or common
    for role in ("start", "end"):  # moments are written alike
        if role in units and units[role] is None and ("arrival" in own or units.get("arrival") in STOPWATCH):
            units[role] = units["arrival"]
    return units


def hours_or_minutes(table: Sheet, name: str, row: int) -> str:
    return (
        f"{table.where(row)}, column {name!r}: does {table.text[name][row]!r} begin with hours or with minutes? "
        "A spreadsheet adds :00 to a typed mm:ss. Pass unit='mm:ss:cc' if it begins with minutes, or "
        "unit='hh:mm:ss' if with hours."
    )


def as_stopwatch(table: Sheet, name: str, unit: str) -> pd.Series:
    """A column in which 2:30 is minutes and seconds, with what a spreadsheet does to such readings undone."""
    column = table.text[name]
    long_form = column[column.str.fullmatch(cell_values.WITH_HUNDREDTHS.pattern)]
    if long_form.empty:
        return column
    if column.str.fullmatch(cell_values.TWO_PART_DURATION.pattern).any():
        column = column.str.replace(PAST_A_DAY, r"\1", regex=True)
        long_form = long_form[long_form == column[long_form.index]]
    last_part = long_form.str.extract(cell_values.WITH_HUNDREDTHS)[2].astype(int)
    is_usual = len(long_form) > (column != "").sum() / 2
    has_hundredths = (last_part >= 60).mean() >= 0.1
    if is_usual and unit != "mm:ss:cc" and ((last_part == 0).mean() >= 0.8 or has_hundredths):
        question = hours_or_minutes(table, name, long_form.index[-1])
        if unit == "mm:ss" and has_hundredths:
            raise ValueError(question)
        if unit == "mm:ss":
            table.refusal_if_slow = question
        table.queries.append(f"{question} It was read as hours.")
    return column


def elapsed(table: Sheet, name: str, unit: str | None) -> pd.Series:
    """A column of durations or elapsed times, in minutes."""
    column = table.text[name]
    if unit and (unit in STOPWATCH or cell_values.MINUTES_IN.get(unit, 60) < 60):
        column = as_stopwatch(table, name, unit)
    decimal = table.decimal_in(name)
    values = np.fromiter((cell_values.duration(cell, unit, decimal) for cell in column.to_numpy()), float)
    minutes = pd.Series(values, column.index)
    unread = column[minutes.isna()]
    bare = unread[unread.str.fullmatch(r"[-\d.,:]*\d")]
    if unit not in cell_values.MINUTES_IN and len(bare) > minutes.count():
        raise ValueError(
            f"{table.where(bare.index[0])}, column {name!r}: {bare.iloc[0]!r} has no unit. Pass unit='seconds', "
            "'minutes' or 'hours'; 'days' for a spreadsheet's serial numbers, such as 45400.375; 'mm:ss' for "
            "stopwatch readings; or 'hh.mm' for times of day written as 10.05. If the columns differ, pass "
            "a dict, such as unit={'arrival': 'mm:ss', 'service': 'seconds'}."
        )
    return minutes.where(np.isfinite(minutes))


def is_slow(times: pd.DataFrame) -> bool:
    """Whether a typical service (or stay, or interarrival time) is as long as if seconds were read as minutes."""
    times = times.dropna(axis=1, how="all")
    steps = times.diff(axis=1)["end"] if "end" in times else times.filter(["arrival"]).diff().abs().stack()
    return bool(steps.dropna().quantile(0.5) >= SLOW)


def query_stopwatch(
    table: Sheet, name: str, unit: str | None, unit_has_other_use: bool, times: pd.DataFrame
) -> None:
    """Refuse or warn if readings such as 0:20, about to be taken for times of day, may be a stopwatch's."""
    column = table.text[name]
    sample = column[column.str.contains(r"\d")].head(5000)
    short = sample.str.replace(PAST_A_DAY, r"\1", regex=True).str.extract(r"^(\d+):[0-5]\d$")[0].dropna()
    if unit in (*TIME_OF_DAY, "hh:mm:ss"):
        return
    if len(short) <= len(sample) / 2:
        is_padded = len(sample) > 1 and sample.str.fullmatch(r"\d+:\d\d:00(?:\.0+)?").all()
        if is_padded and re.match("0?[01]:", sample.iloc[0]) and re.match("0?[0-5]:", sample.iloc[1]):
            table.queries.append(hours_or_minutes(table, name, sample.index[-1]) + " It was read as hours.")
        return
    leading = short.astype(int)
    steps = leading.diff()
    is_newest_first = steps.dropna().between(-5, 0).all()
    first = leading.iloc[-1 if is_newest_first else 0]
    unit_is_idle = cell_values.MINUTES_IN.get(unit or "", 60) < 60 and not unit_has_other_use
    question = (
        f"{table.where(short.index[0])}, column {name!r}: is {column[short.index[0]]!r} a time of day, or minutes "
        "and seconds on a stopwatch? Pass unit='hh:mm' or unit='mm:ss'"
    )
    question += (
        ", or a dict such as unit={'arrival': 'hh:mm', 'service': 's'}." if unit_has_other_use else "."
    )
    passes_a_day = (leading > 24).sum() > 1
    slow = is_slow(times)
    # A real log may begin at 0:20 or 2:15, so an early start is no sign if its services are of a likely length.
    begins_like_a_stopwatch = (first < 6 and (slow or passes_a_day)) or (first == 0 and "end" not in times)
    if sum([unit_is_idle, begins_like_a_stopwatch, passes_a_day]) > 1:
        raise ValueError(question)
    is_long_and_slow = slow and len(leading) >= 5 and leading.max() - leading.min() >= 4
    if unit_is_idle or first < 2 or begins_like_a_stopwatch or passes_a_day or is_long_and_slow:
        table.queries.append(f"{question} It was read as a time of day.")
