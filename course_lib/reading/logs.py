"""Read a log of arrivals and services, in any of the usual layouts, as a row for each customer."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from course_lib.reading import (
    cell_values,
    event_logs,
    log_columns,
    log_times,
    placeholders,
    rounding,
    size_limits,
    suspect_rows,
)
from course_lib.reading.event_logs import Names, listed
from course_lib.reading.log_columns import Faults, Unit, find_column
from course_lib.reading.tables import read_sheet
from course_lib.reading.text_table import Sheet, unused
from course_lib.reading.unused_rows import unused_rows

TIMES = ["arrival", "start", "end", "wait", "service"]


def customer_columns(table: Sheet, asked: dict[str, str], dates: list[str]) -> dict[str, str]:
    """The heading for each role. Columns called start and end are used if they are needed and there."""
    names = {role: find_column(table, role, name) for role, name in asked.items()}
    has_start = "start" in names or "wait" in names or {"end", "service"} <= names.keys()
    needed = {"start": not has_start, "end": "end" not in names and "service" not in names}
    for role in needed:
        if needed[role] and set(log_columns.matching(table, role)) - set(names.values()):
            names[role] = find_column(table, role, role)
    if len(names.keys() & set(TIMES[1:])) < 2:
        first_rows = table.text.drop(columns=[*names.values(), *dates]).head(20)
        timelike = [
            name
            for name, column in first_rows.items()
            if any(cell_values.is_value(cell) and not cell.isdecimal() for cell in column)
            or log_columns.stated_unit(table, name)
            or any(word in name.lower() for word in (*TIMES[1:], "depart", "time"))
        ]
        if timelike:
            table.notes.append(
                f"Some times are left blank. If {timelike[:10]} hold them, name them with start=, end=, wait= "
                "or service=."
            )
    return names


def customer_times(
    table: Sheet,
    names: dict[str, str],
    unit: Unit,
    periods: log_times.Periods,
    dayfirst: bool | None,
    guess: bool,
) -> tuple[pd.DataFrame, pd.Series, Faults]:
    """The minutes in each named column of a file with a row for each customer; the periods; and the faults."""
    faults: Faults = []
    notes, queries = list(table.notes), list(table.queries)
    units = log_columns.units_by_role(table, names, unit)
    log, period = log_times.on_one_clock(table, names, units, periods, dayfirst, faults)
    for role in ("wait", "service"):
        if role in names:
            log[role] = log_columns.elapsed(table, names[role], units[role])
    written = pd.DataFrame({role: table.text[names[role]] for role in log if role in names})
    cells = table.text[list(names.values())]
    if guess and (rows := placeholders.fill_their_row(cells, log, periods.number)).any():
        table.notes, table.queries = notes, queries  # forget any doubt that these rows raised
        for name in names.values():
            placeholders.blank_out(table, name, rows & (table.text[name] != ""), guessed=True)
        return customer_times(table, names, unit, periods, dayfirst, guess)
    if guess and (found := placeholders.implausible(written, log)).any(axis=None):
        for role in found:
            placeholders.blank_out(table, names[role], found[role], guessed=True)
        return customer_times(
            table, names, unit, periods, dayfirst, guess=False
        )  # they may have moved others
    return log, period, faults + [suspect_rows.unreadable(written[role], log[role], role) for role in written]


def event_times(
    table: Sheet,
    names: dict[str, str],
    role: pd.Series,
    unit: Unit,
    periods: log_times.Periods,
    dayfirst: bool | None,
    guess: bool,
) -> tuple[event_logs.Visits, pd.Series, Faults]:
    """The same for a file with a row for each event."""
    faults: Faults = []
    units = {"arrival": log_columns.units_by_role(table, {"time": names["time"]}, unit)["time"]}
    times, period = log_times.on_one_clock(
        table, {"arrival": names["time"]}, units, periods, dayfirst, faults, first_is="an event"
    )
    # A visit may run into the next date, but not into the next run or session.
    only_dates = periods.is_calendar and periods.number.nunique() == periods.day.nunique()
    scope = periods.number * 0 if only_dates else periods.number
    of_events, faults = faults, []
    visits = event_logs.visits_of(table, names, role, times["arrival"], scope, faults)
    for rows, words in of_events:
        faults.append((rows.groupby(visits.owner).any(), words))
    if guess:
        found = placeholders.implausible(visits.written, visits.times)
        for cell in np.unique(visits.written.to_numpy()[found.to_numpy()]):
            table.notes.append(f"{cell!r} was taken to mean no time. Pass missing=[] if it is a real time.")
        visits = event_logs.Visits(visits.times.mask(found), visits.written.mask(found, ""), visits.owner)
    faults += [
        suspect_rows.unreadable(visits.written[name], visits.times[name], name) for name in visits.times
    ]
    return visits, period[visits.times.index], faults


def fill_in_times(log: pd.DataFrame, faults: Faults, notes: list[str]) -> None:
    """Work out whichever of start, end, wait and service the file allows, and cross-check those that it has."""
    start_from = ["start"] if "start" in log else ["end", "service"]
    sources = {"wait": ["arrival", *start_from], "service": [*start_from, "end"]}
    if "start" not in log and "wait" in log:
        sources["service"] = ["arrival", "wait", "end"]
        log["start"] = log["arrival"] + log["wait"]
    if "start" not in log and "end" in log and "service" not in log:
        stay = log["end"] - log["arrival"]
        log["stay"] = rounding.without_rounding_errors(stay, "stay", log[["arrival", "end"]], notes)
    if "start" not in log:
        log["start"] = log.get("end", np.nan) - log.get("service", np.nan)
    if "end" not in log:
        log["end"] = log["start"] + log.get("service", np.nan)
    durations = {"wait": log["start"] - log["arrival"], "service": log["end"] - log["start"]}
    for role, duration in durations.items():
        duration = duration.mask(duration.abs() < 1e-8, 0.0)  # rounding must not make a wait of zero negative
        if role not in log:
            log[role] = rounding.without_rounding_errors(duration, role, log.filter(sources[role]), notes)
        disagrees = (log[role] - duration).abs() > 1
        faults.append((disagrees, f"{role} disagrees with the times by over a minute"))


def how_read(log: pd.DataFrame, clock: str) -> str:
    """A sentence in which a wrong unit stands out."""
    medians = {name: log[name].dropna() for name in ("wait", "service", "stay") if name in log}
    typical = [f"{name} {times.median():.4g} min" for name, times in medians.items() if len(times)]
    return f"Each arrival was read as {clock}." + (f" Medians: {', '.join(typical)}." if typical else "")


def finished(
    log: pd.DataFrame,
    period: pd.Series,
    faults: Faults,
    table: Sheet,
    others: list[str],
    dates: list[str],
    left_out: pd.Series,
) -> pd.DataFrame:
    """The log with its rows, days, remaining times and problems, and then the file's `others` columns."""
    fill_in_times(log, faults, table.notes)
    log = log.assign(row=table.line(log.index), day=period.rank(method="dense").astype(int))
    log = log[["row", "day", *TIMES, *(["stay"] if "stay" in log else [])]]
    log = log.assign(
        problem=suspect_rows.problem_column(faults + suspect_rows.doubts(log, table, others), log.index)
    )
    if left_out.any():
        log, table.text = log[~left_out], table.text[~left_out]
        log = log.assign(day=log["day"].rank(method="dense").astype(int))
    notes, problems = list(table.notes), suspect_rows.problem_notes(log, table)
    carried: dict[str, pd.Series] = {}
    for name in others:
        try:
            column = table.typed(name)
        except ValueError:  # an ambiguous number in a column that was not asked for stays text
            column = table.text[name]
        carried[unused(name, [*log, *carried])] = column.infer_objects()
    table.notes = list(dict.fromkeys(notes)) + problems
    log = pd.concat([log, pd.DataFrame(carried, log.index)], axis=1).reset_index(drop=True).infer_objects()
    renamed = dict(zip(others, carried, strict=True))
    log.attrs = {
        "read_as": how_read(log, table.clock),
        "times_of_day": table.clock == log_times.A_TIME_OF_DAY,
        "date": [renamed[name] for name in dates if name in renamed],
        "sorted_by": [renamed[name] for name in table.sorted_by],
        "queries": list(dict.fromkeys(table.queries)),
        "notes": list(dict.fromkeys(notes)),
    }
    return log


def read_log(
    source: Any,
    arrival: str | Sequence[str] = "arrival",
    start: Names = None,
    end: Names = None,
    *,
    wait: str | None = None,
    service: str | None = None,
    date: Names = None,
    unit: Unit = None,
    dayfirst: bool | None = None,
    sheet: str | int | Sequence[str | int] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    warn: bool = True,
    gap: str | None = None,
    time: str | None = None,
    entity: str | None = None,
    event: Names = None,
    missing: Any = None,
    max_memory: float = size_limits.MAX_MEMORY,
    interarrival: str | None = None,
) -> pd.DataFrame:
    """Read a log as a row for each customer. Problems are reported, not corrected. See docs/reading-files.md.

    source: a path, an open file or an upload widget.
    arrival: the heading of the column of arrival times.
    start, end, wait, service: the headings of up to two more columns, from which the others are computed. By
        default they are the columns "start" and "end". What cannot be worked out is NaN.
    date: the heading of a column of days or periods, or a list such as ["day", "session"].
    unit: the unit of plain numbers, such as "seconds" or "minutes"; "mm:ss" for stopwatch readings; "hh:mm" or
        "hh.mm" for times of day; or a dict such as {"arrival": "mm:ss", "service": "seconds"}.
    dayfirst: whether 4/3/24 is in March; needed only if the dates cannot tell.
    sheet, encoding, decimal, max_memory: as for `read_table`. In a list of sheets, each is a period.
    warn: whether to give a warning that lists the first few problems.
    interarrival: the heading of a column of interarrival times (the time since the previous arrival), in
        place of `arrival`. `gap` is another name for this argument.
    time, entity, event: the three headings of a log with a row for each event. `arrival`, `start` and `end`
        then name events, or lists of them. A list of columns for `event` is joined with spaces.
    missing: what the file writes for no time, such as [-1, "left"]. By default 0:00:00, -1, 9999 and similar
        values count as blank where they do not fit their row; [] takes them all as written.

    Returns a DataFrame of row (in the file), day, arrival, start, end, wait, service and problem, then the
    file's other columns. A log with ends but no starts also has stay. All times are in minutes, and times
    of day count from the first midnight. `log.attrs["read_as"]` says how the times were read, and
    `log.attrs["notes"]` lists what was guessed.

    The first customer here is served across midnight. The second has a time that cannot be right:

    >>> from io import StringIO
    >>> file = StringIO("In,Served,Out\\n23:58,23:59,00:03\\n00:02,00:01,00:06")
    >>> log = read_log(file, arrival="In", start="Served", end="Out", warn=False)
    >>> log["service"].tolist()
    [4.0, 5.0]
    >>> log["problem"].tolist()
    ['', 'service starts before arrival']

    With a row for each event:

    >>> file = StringIO("t,id,what\\n0,a,in\\n0,a,serve\\n1,b,in\\n3,a,out\\n3,b,serve\\n5,b,out")
    >>> log = read_log(file, "in", "serve", "out", time="t", entity="id", event="what", unit="minutes")
    >>> log["wait"].tolist()
    [0.0, 2.0]
    """
    if gap and interarrival:
        raise ValueError("gap= is another name for interarrival=. Pass only one of them.")
    interarrival = interarrival or gap
    by_event = bool(time or entity or event)
    asked: dict[str, Any] = {"arrival": arrival, "start": start, "end": end, "wait": wait, "service": service}
    if by_event and (not (time and entity and event) or wait or service or interarrival):
        raise ValueError(
            "A log of events needs all of time=, entity= and event=, and no wait=, service= or interarrival=."
        )
    if interarrival and arrival != "arrival":
        raise ValueError("Pass arrival= or interarrival=, not both.")
    if interarrival:
        asked = {"interarrival": interarrival} | asked | {"arrival": None}
    headings = {"time": time, "entity": entity} if by_event else asked
    wanted = {role: str(name) for role, name in headings.items() if name}
    budget = size_limits.Budget(max_memory, size_limits.PER_LOG_ROW)
    in_header = [*wanted.values(), *listed(event), *listed(date)]
    table = read_sheet(source, sheet, encoding, decimal, None, in_header, budget, times_as_typed=True)

    dates = [find_column(table, "date", name) for name in listed(date)]
    if table.titles:
        dates = list(dict.fromkeys([table.text.columns[-1], *dates]))
    faults: Faults = []
    periods = log_times.periods_of(table, dates, dayfirst, faults)
    guess = missing is None
    if by_event:
        names = {role: find_column(table, role, name) for role, name in wanted.items()}
        kinds = [find_column(table, "event", name) for name in listed(event)]
        role = event_logs.roles_of_events(table, kinds, asked)
        placeholders.blank_the_certain(table, {"time": names["time"]}, None if guess else listed(missing))
        visits, period, more = event_times(table, names, role, unit, periods, dayfirst, guess)
        log, used = visits.times, []
        left_out = pd.Series(False, log.index)
        example = table.text[names["time"]].iloc[0]
        table.text = event_logs.attributes(table, visits, [names["time"], *kinds])
    else:
        names = customer_columns(table, wanted, dates)
        example = table.text[next(iter(names.values()))].iloc[0]
        placeholders.blank_the_certain(table, names, None if guess else listed(missing))
        log, period, more = customer_times(table, names, unit, periods, dayfirst, guess)
        left_out = unused_rows(table, names, dates, periods.number)
        used = [name for name in names.values() if name not in dates]
    if log["arrival"].isna().all():
        heading = next(iter(names.values()))
        raise ValueError(f"Column {heading!r} holds no times that can be read; it begins {example!r}.")

    log = finished(
        log, period, faults + more, table, [name for name in table.text if name not in used], dates, left_out
    )
    if table.refusal_if_slow and log_columns.is_slow(log[list(log_columns.MOMENTS)]):
        raise ValueError(table.refusal_if_slow)
    # The times may be wrong by a factor of 60, so warn=False does not silence these.
    for query in log.attrs["queries"]:
        warnings.warn(query, stacklevel=2)
    if table.notes and warn:
        warnings.warn("\n".join(table.notes), stacklevel=2)
    return log
