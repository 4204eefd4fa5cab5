"""Put a log's arrivals, starts and ends on one clock, and number its days or periods."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from course_lib.reading import cell_values, row_problems, suspect_rows
from course_lib.reading import clock_times as timeline
from course_lib.reading.file_contents import plain
from course_lib.reading.log_columns import (
    DURATIONS,
    MOMENTS,
    STOPWATCH,
    TIME_OF_DAY,
    Faults,
    elapsed,
    query_stopwatch,
)
from course_lib.reading.text_table import Sheet

A_TIME_OF_DAY = "a time of day"
SERIAL_DAYS = (20_000, 80_000)  # as a spreadsheet counts them, from 1954 to 2119
UNIX_DAYS = (10_000, 50_000)  # since 1970, from 1997 to 2106


class Periods(NamedTuple):
    """What the columns named by `date` say of each row."""

    number: pd.Series  # of its period
    day: pd.Series  # which several periods may share
    is_calendar: bool  # whether `day` counts calendar days
    is_given: bool


def holds_clock_times(column: pd.Series, unit: str | None) -> bool:
    """Whether a column holds times of day, and not the time elapsed since some start."""
    if unit in (*TIME_OF_DAY, *STOPWATCH):
        return unit == "hh.mm" or (unit == "hh:mm" and holds_clock_times(column, None))
    filled = column[column != ""].head(500)
    sample = filled if (filled == "0").all() else filled[filled != "0"]  # a form's unused rows may show 0
    values = [cell for cell in sample if cell_values.is_value(cell)]
    clocks = sum(cell_values.CLOCK.fullmatch(cell) is not None for cell in values)
    numbers = sum(not np.isnan(cell_values.number(cell, ".")) for cell in sample)  # 10.05 counts as both
    return clocks >= len(values) / 2 and numbers <= len(values) / 2


def with_two_decimals(cell: str) -> str:
    """Undo a spreadsheet's shortening of the time 10.50 to 10.5."""
    number = cell_values.number(cell, ".")
    return f"{number:.2f}" if number == round(number, 2) else cell


def clock_times(column: pd.Series, unit: str | None) -> pd.DataFrame:
    """The date as written, the minutes since midnight and the zone of each cell."""
    codes, distinct = pd.factorize(column.to_numpy())  # so that each text is read only once
    if unit == "hh.mm":
        distinct = [with_two_decimals(cell) for cell in distinct]
    parts = pd.DataFrame(map(cell_values.clock, list(distinct)), columns=["date", "minutes", "zone"])
    return parts.iloc[codes].set_axis(column.index)


def days_of(labels: pd.Series, dayfirst: bool | None, faults: Faults) -> tuple[pd.Series, bool]:
    """A number for each row's date or period, and whether it counts calendar days."""
    labels = labels.map({text: cell_values.clock(text)[0] or text for text in labels.unique()})
    given = labels[labels != ""]
    dates = labels.map(cell_values.day_numbers(given, dayfirst)).astype(float)
    dated = dates.count() * 2 > len(given)
    if not dated:
        periods = given.map({text: plain(text).rstrip(".") for text in given.unique()})
        dates = pd.Series(pd.factorize(periods)[0], given.index, float).reindex(labels.index)
    if given.duplicated().any() or labels.iloc[0] == "":  # else each day is named once, on its first row
        faults.append((labels == "", "date is blank"))
    faults.append((dates.isna() & (labels != ""), "date cannot be read"))
    return dates.ffill().bfill().fillna(0), dated


def periods_of(table: Sheet, headings: list[str], dayfirst: bool | None, faults: Faults) -> Periods:
    """The periods: one for each combination of labels, such as Monday and morning."""
    if not headings:
        zeros = pd.Series(0.0, table.text.index)
        return Periods(zeros, zeros, False, False)
    labels = [days_of(table.text[heading], dayfirst, faults) for heading in headings]
    day, is_calendar = next((label for label in labels if label[1]), labels[0])
    combination = day.groupby([numbers for numbers, _ in labels], sort=False).ngroup()
    return Periods(day.groupby([day, combination]).ngroup(), day, is_calendar, True)


def dates_and_times(
    parts: dict[str, pd.DataFrame], dayfirst: bool | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each cell's day number (NaN if it has no date) and its minutes. A bad date spoils the time too."""
    written = pd.DataFrame({role: part["date"] for role, part in parts.items()})
    distinct = [text for role in written for text in written[role].unique() if text]
    calendar = cell_values.day_numbers(distinct, dayfirst)
    dates = pd.DataFrame({role: written[role].map(calendar) for role in written}, dtype=float)
    times = pd.DataFrame({role: part["minutes"] for role, part in parts.items()})
    has_bad_date = dates.isna() & (written != "")
    return dates, times.mask(has_bad_date)


def across_midnight(written: pd.Series, table: Sheet) -> np.ndarray:
    """One period's times of day, counted on past 24:00. A note says if a midnight may be something else."""
    times = written.to_numpy()
    if np.ptp(times) < timeline.DAY - timeline.OVERNIGHT or times.max() > timeline.DAY:
        return times
    counted_on = timeline.past_midnight(times)
    advice = "If not, add a column of dates and name it with date=."
    if timeline.is_shuffled(counted_on, by_over=timeline.FAR):
        table.notes.append(
            f"The rows are in no order of time, and were taken to lie within 24 hours. {advice}"
        )
        return timeline.within_one_day(times)
    midnights = np.flatnonzero(np.diff((counted_on - times).round())) + 1
    is_over_a_day = np.ptp(counted_on) > timeline.DAY
    if is_over_a_day and suspect_rows.label_changes_at(midnights, table.text.loc[written.index]):
        table.notes.append(
            f"{table.where(written.index[midnights[0]])}: the clock starts again where another column changes. "
            f"This was taken for the same day, and not for midnight. {advice}"
        )
        return times
    is_long_step = np.abs(counted_on[midnights] - counted_on[midnights - 1]) > timeline.FAR
    for row in written.index[midnights[is_long_step | is_over_a_day]][:1]:
        table.notes.append(
            f"{table.where(row)} was taken to be across midnight from the row before it. If the rows are only "
            "sorted by another column, sort the file by time."
        )
    return counted_on


def earliest_in_row(times: pd.DataFrame, day: pd.Series, table: Sheet) -> pd.Series:
    """Each row's first readable time, counted on past midnight within its day."""
    first = times.bfill(axis=1)["arrival"].dropna()
    counted_on = first.groupby(day).transform(lambda part: across_midnight(part, table))
    return counted_on.reindex(times.index)


def from_numbers(
    table: Sheet, times: pd.DataFrame, unit: str | None, periods: Periods
) -> tuple[pd.DataFrame, pd.Series]:
    """Place times that were written as numbers. Very large ones count from a fixed date, and so hold the day."""
    first = times.bfill(axis=1)["arrival"]
    days = first / timeline.DAY
    minutes_in_unit = cell_values.MINUTES_IN.get(unit or "", 1)
    table.clock = f"an elapsed time ({unit})" if unit else "an elapsed time"
    if minutes_in_unit == timeline.DAY and SERIAL_DAYS[0] < days.median() < SERIAL_DAYS[1]:
        table.clock, table.is_dated = A_TIME_OF_DAY, True
        day = np.floor(days.where(days.between(*SERIAL_DAYS))).ffill().bfill()
        times = (
            (times - day.min() * timeline.DAY) * 60_000
        ).round() / 60_000  # a serial holds no more than ms
        return times, periods.number if periods.is_given else day
    as_written = (first / minutes_in_unit).dropna()
    if (
        unit
        and as_written.between(35_000, 60_000).all()
        and 0 < (times.stack().diff().abs() / minutes_in_unit).median() < 0.05
    ):
        table.queries.append(
            f"The times were read as {unit}, but look like a spreadsheet's serial numbers. If so, pass "
            "unit='days', or a dict such as unit={'arrival': 'days', 'service': 'minutes'}."
        )
    if minutes_in_unit < 1 and UNIX_DAYS[0] < days.median() < UNIX_DAYS[1] and not periods.is_given:
        # The time zone is unknown, so a pause of a night's length begins a day, and not midnight.
        table.is_dated = True
        in_order = first[days.between(*UNIX_DAYS)].sort_values()
        day = (in_order.diff() > timeline.OVERNIGHT).cumsum()
        return times, day.reindex(times.index).ffill().bfill()
    offsets = timeline.period_offsets(times["arrival"], periods.number, at_least=0)
    return times.add(offsets, axis=0), periods.number


def from_interarrival_times(times: pd.Series, periods: Periods, faults: Faults) -> pd.Series:
    """Arrivals from the times between them. A period's first one counts from zero, and may be blank."""
    is_first = ~periods.number.duplicated()
    times = times.mask(is_first & times.isna(), 0.0)
    is_lost = (~(times >= 0)).groupby(periods.number).cummax()
    faults.append((is_lost, row_problems.UNKNOWN_ARRIVAL))
    return times.groupby(periods.number).cumsum().mask(is_lost)


def on_one_clock(
    table: Sheet,
    names: dict[str, str],
    units: dict[str, str | None],
    periods: Periods,
    dayfirst: bool | None,
    faults: Faults,
    first_is: str = "arrival",
) -> tuple[pd.DataFrame, pd.Series]:
    """The columns that hold moments, in minutes from the first midnight (or the stopwatch's zero); and the period.

    `first_is` is what a fault calls the time in the first column.
    """
    text = table.text
    roles: list[str] = [role for role in MOMENTS if role in names]
    if "interarrival" in names:
        for role in roles:
            if holds_clock_times(text[names[role]], units[role]):
                raise ValueError(
                    f"Interarrival times count from zero, but column {names[role]!r} seems to hold times of day. "
                    "Name a column of arrival times with arrival=, or pass unit='mm:ss' for stopwatch readings."
                )
        times = pd.DataFrame(
            {role: elapsed(table, names[role], units[role]) for role in ["interarrival", *roles]}
        )
        times.insert(0, "arrival", from_interarrival_times(times.pop("interarrival"), periods, faults))
        return from_numbers(table, times, None, periods)
    if not holds_clock_times(text[names["arrival"]], units["arrival"]):
        times = pd.DataFrame({role: elapsed(table, names[role], units[role]) for role in roles})
        return from_numbers(table, times, units["arrival"], periods)

    table.clock = A_TIME_OF_DAY
    parts = {role: clock_times(text[names[role]], units[role]) for role in roles}
    period, day = periods.number, periods.day
    dates, times = dates_and_times(parts, dayfirst)
    query_stopwatch(
        table, names["arrival"], units["arrival"], any(role in names for role in DURATIONS), times
    )

    table.is_dated = periods.is_calendar or bool(dates["arrival"].notna().any())

    # Place the arrivals first. `anchor` is the latest moment that we have placed in each row.
    if dates["arrival"].notna().any():
        faults.append((dates["arrival"].isna() & times["arrival"].notna(), row_problems.undated(first_is)))
        arrival_day = dates["arrival"].ffill().bfill()
        if not periods.is_given:
            period = arrival_day
        first_day = arrival_day.min()
        times["arrival"] += (arrival_day - first_day) * timeline.DAY
        anchor = times["arrival"].ffill().bfill()
    else:
        anchor = earliest_in_row(times, period, table)
        if periods.is_calendar:
            first_day = day.min()
            anchor += (day - first_day) * timeline.DAY
        else:
            first_day = dates.min().min()
            anchor += timeline.period_offsets(anchor, day, at_least=1)
        times["arrival"] = anchor.where(times["arrival"].notna())

    # A start or end without a date falls on the day of the moment before it, or just across midnight.
    for role in roles[1:]:
        by_its_date = times[role] + (dates[role] - first_day) * timeline.DAY
        step = times[role] % timeline.DAY - anchor % timeline.DAY
        by_the_anchor = anchor + step + timeline.midnights(step.to_numpy())
        times[role] = by_its_date.fillna(by_the_anchor)
        anchor = times[role].fillna(anchor)

    # Move everything to the time zone of the first arrival.
    zones = pd.DataFrame({role: part["zone"] for role, part in parts.items()})
    first_row = times["arrival"].notna().idxmax()
    return times - zones + zones.loc[first_row, "arrival"], period
