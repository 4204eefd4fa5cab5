"""What the text of a cell means: a number, a time of day, a date or a duration."""

import re
from collections.abc import Iterable
from datetime import date
from math import nan

import pandas as pd

MISSING = {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none"}
MINUTES_IN = {
    **dict.fromkeys(["ms", "millisecond", "milliseconds"], 1 / 60_000),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1 / 60),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 1.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 60.0),
    **dict.fromkeys(["d", "day", "days"], 1440.0),
}


def number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    """What a number looks like when it is written with these two marks."""
    grouped = rf"[1-9]\d?\d?([{thousands} '’])\d\d\d(?:\1\d\d\d)*"  # 1,234,567 or 1 234 567, but no mixture
    with_whole_part = rf"(?:\d+|{grouped})(?:[{decimal}]\d*)?"
    fraction_alone = rf"[{decimal}]\d+"
    exponent = r"[eE][-+]?\d+"
    return re.compile(rf"[-+]?(?:{with_whole_part}|{fraction_alone})(?:{exponent})?")


NUMBER = {".": number_pattern(".", ","), ",": number_pattern(",", ".")}  # by decimal mark
MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
WEEKDAY = r"[^\W\d]+\.?,? "  # any word, so any language
DATE_IN_FIGURES = r"\d{1,4}[-/.] ?\d\d?[-/.] ?\d{1,4}\.?"  # 4/3/24 or 2024-03-04
DAY_AND_MONTH = rf"\d\d?[a-z.]*[- /]?{MONTH}|{MONTH}\.? \d\d?[a-z]*"  # 4th March or Mar 4
DATE_IN_WORDS = rf"(?:{DAY_AND_MONTH})\.?,?[- /]?\d\d(?:\d\d)?"
ANY_DATE = rf"(?:{WEEKDAY})?(?:{DATE_IN_FIGURES}|{DATE_IN_WORDS})"
DATE = re.compile(ANY_DATE, re.IGNORECASE)
CLOCK = re.compile(
    rf"(?:(?P<date>{ANY_DATE})(?:,? +|T| at ))??"  # perhaps a date
    r"(?P<h>\d{1,4})"  # the hour
    r"(?:(?P<mark>[:.h])(?P<m>[0-5]\d)"  # the minutes,
    r"(?:(?P=mark)(?P<s>[0-5]\d(?:[.,]\d+)?))?"  # and perhaps seconds after the same mark,
    r"|(?= ?[ap]))"  # or neither, as in 4 pm
    r" ?(?:(?P<half>[ap])\.? ?m\.?)?"  # perhaps am or pm
    r" ?(?:Z|UTC|(?P<zone>[-+]\d\d):?(?P<zone_m>\d\d))?",  # perhaps a time zone
    re.IGNORECASE,
)
THREE_PART_DURATION = re.compile(r"(-?)(\d+)([:.])([0-5]\d)\3([0-5]\d(?:[.,]\d+)?)")  # 0:01:30
TWO_PART_DURATION = re.compile(r"(\d+):([0-5]\d(?:[.,]\d+)?)")  # 1:30
WITH_HUNDREDTHS = re.compile(r"(\d+)[:.]([0-5]\d)[:.](\d\d)(?:\.0+)?")  # 1:30:75 on a stopwatch
WITH_FRACTION = re.compile(r"\d+:[0-5]\d\.\d+")  # 1:30.75
ISO = re.compile(r"\d{4}-\d\d-\d\d[ T](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?")
WITH_UNIT = re.compile(r"(.*\d) ?([a-zA-Z]+)\.?")


def is_value(cell: str) -> bool:
    """Whether a cell looks like data, not a heading."""
    unit = WITH_UNIT.fullmatch(cell)
    if unit and unit[2].lower() in MINUTES_IN:
        cell = unit[1]
    forms = (*NUMBER.values(), CLOCK, DATE, WITH_FRACTION)
    return len(cell) < 50 and any(form.fullmatch(cell) for form in forms)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove: 1,5 proves a comma, but 1,500 proves nothing."""
    proved = set()
    for cell in cells:
        if cell.isdigit():
            continue
        possible = [mark for mark in NUMBER if NUMBER[mark].fullmatch(cell)]
        if len(possible) == 1:
            proved.add(possible[0])
    return proved


def number(cell: str, decimal: str) -> float:
    """The number in a cell, or NaN. `decimal` settles only what could be read either way.

    >>> number("1,5", "."), number("1,500", "."), number("1,500", ",")
    (1.5, 1500.0, 1.5)
    """
    if decimal == "." and cell.replace(".", "", 1).isdecimal():  # the usual case, quickly
        return float(cell)
    preferred_first = [",", "."] if decimal == "," else [".", ","]
    for mark in preferred_first:
        if NUMBER[mark].fullmatch(cell):
            ungrouped = re.sub(rf"[^-+\deE{mark}]", "", cell)
            return to_float(ungrouped)
    return nan


def to_float(digits: str) -> float:
    """Digits that may have a decimal point or a decimal comma."""
    return float(digits.replace(",", "."))


def clock(cell: str) -> tuple[str, float, float]:
    """The date as written ("" if none), the minutes since midnight (or NaN), and the zone's offset.

    >>> clock("4:05 PM"), clock("1 May 2024 07.01.30")
    (('', 965.0, 0.0), ('1 May 2024', 421.5, 0.0))
    """
    if ISO.fullmatch(cell):  # what programs write, and so the form of the longest logs
        hour, minute, second = cell[11:].split(":")
        return cell[:10], int(hour) * 60 + int(minute) + float(second) / 60, 0.0
    found = CLOCK.fullmatch(cell) if len(cell) < 50 else None
    if not found:
        return "", nan, 0.0
    day, hour, _, minute, second, half, zone, zone_minute = found.groups("")
    hours = int(hour)
    if half:
        if hours > 12:
            return "", nan, 0.0
        hours %= 12  # 12 am is hour 0
        if half.lower() == "p":
            hours += 12
    elif hours > 24 and (day or not second):  # only the form 25:10:00 may count on past midnight
        return "", nan, 0.0
    minutes = hours * 60 + int(minute or 0) + to_float(second or "0") / 60
    offset = 0.0
    if zone:
        sign = zone[0]
        offset = int(zone) * 60.0 + int(sign + zone_minute)
    return day, minutes, offset


def duration(cell: str, unit: str | None, decimal: str) -> float:
    """Minutes in 90, 90 s, 1:30 or 0:01:30; NaN if unreadable. `unit` is for a cell that shows none.

    >>> duration("90 s", None, "."), duration("1:30", "mm:ss", "."), duration("1:30", "hours", ".")
    (1.5, 1.5, 90.0)
    """
    minutes_in_unit = MINUTES_IN.get(unit or "", nan)
    if cell.replace(decimal, "", 1).isdecimal():  # the usual case, quickly
        return to_float(cell) * minutes_in_unit
    if unit == "mm:ss:cc" and (found := WITH_HUNDREDTHS.fullmatch(cell)):
        return int(found[1]) + float(f"{found[2]}.{found[3]}") / 60
    if found := THREE_PART_DURATION.fullmatch(cell):
        minus, hours, _, minutes, seconds = found.groups()
        length = int(hours) * 60 + int(minutes) + to_float(seconds) / 60
        return -length if minus else length
    found = WITH_UNIT.fullmatch(cell)
    if found and found[2].lower() in MINUTES_IN:
        return number(found[1], decimal) * MINUTES_IN[found[2].lower()]
    if found := TWO_PART_DURATION.fullmatch(cell):
        if not unit:  # hours and minutes, or minutes and seconds?
            return nan
        length = int(found[1]) + to_float(found[2]) / 60
        is_in_hours = unit in ("hh.mm", "hh:mm", "hh:mm:ss") or minutes_in_unit >= 60
        return length * 60 if is_in_hours else length
    return number(cell, decimal) * minutes_in_unit


def day_number(text: str, dayfirst: bool) -> float:
    """A date as a count of days, or NaN if there is no such date."""
    figures = re.search(r"(\d+)[-/.] ?(\d+)[-/.] ?(\d+)", text)
    try:
        if not figures:
            return pd.Timestamp(text).toordinal() if DATE.fullmatch(text) else nan
        numbers = [int(figure) for figure in figures.groups()]
        if len(figures[1]) == 4:
            year, month, day = numbers
        elif dayfirst:
            day, month, year = numbers
        else:
            month, day, year = numbers
        if year < 100:
            year += 2000
        return date(year, month, day).toordinal()
    except (ValueError, OverflowError):
        return nan


def day_numbers(written: Iterable[str], dayfirst: bool | None) -> dict[str, float]:
    """Each date as a count of days, or NaN. Day or month first is settled by all the dates together."""
    texts = list(dict.fromkeys(written))
    by_day = pd.Series([day_number(text, dayfirst=True) for text in texts], texts, float)
    by_month = pd.Series([day_number(text, dayfirst=False) for text in texts], texts, float)
    if dayfirst is None:
        dayfirst = by_day.count() >= by_month.count()
        some_need_day_first = (by_day.notna() & by_month.isna()).any()
        some_need_month_first = (by_month.notna() & by_day.isna()).any()
        proved = some_need_day_first != some_need_month_first
        same_spacing = (by_day - by_day.min()).equals(by_month - by_month.min())  # then it does not matter
        if not proved and not same_spacing:
            # Compared as text, because NaN differs even from itself.
            example = next(text for text in texts if str(by_day[text]) != str(by_month[text]))
            raise ValueError(
                f"Does the day or the month come first in {example!r}? Pass dayfirst=True or False."
            )
    return (by_day if dayfirst else by_month).to_dict()
