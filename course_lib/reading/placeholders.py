"""Find the cells that look like times but stand for "none": 0:00:00, -1, 9999 or 1900-01-01."""

import re
from collections.abc import Sequence
from math import nan

import numpy as np
import pandas as pd

from course_lib.reading import cell_values
from course_lib.reading.file_contents import plain
from course_lib.reading.text_table import Sheet

MIDNIGHT = r"(?:00?[:.]00(?:[:.]00)?(?:[.,]0+)?|12:00(?::00)? ?am)(?:Z|\+00:00)?"
FIRST_OR_LAST_YEAR = r"(?:0000|0001|1753|1899|1900|1904|1970|9999)"  # of some program's calendar
NO_SUCH_DATE = re.compile(
    rf"(?:{FIRST_OR_LAST_YEAR}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]{FIRST_OR_LAST_YEAR})(?:[ T].*)?"
)
NO_SUCH_TIME = re.compile(r"99[:.]99(?:[:.]99)?|[-–—_.:/? ]+|nat|\\n", re.IGNORECASE)
PERHAPS_A_TIME = re.compile(rf"(?:.*[ T])?{MIDNIGHT}|23:59:59|(?:0|-1|-9+|9{{3,}})(?:[.,]0+)?", re.IGNORECASE)


def blank_out(table: Sheet, name: str, rows: pd.Series, guessed: bool) -> None:
    """Empty some cells of a column. If that is a guess, say so."""
    if guessed and rows.any():
        first = rows.idxmax()
        table.notes.append(
            f"{table.where(first)}, column {name!r}: {table.text[name][first]!r} was taken to mean no time, and "
            f"counts as blank ({rows.sum()} in this column). Pass missing=[] if it is a real time."
        )
    table.text[name] = table.text[name].mask(rows.reindex(table.text.index, fill_value=False), "")


def blank_the_certain(table: Sheet, names: dict[str, str], missing: Sequence[object] | None) -> None:
    """Empty the cells that the user calls `missing`, and those that can be no time, whatever their row."""
    words = cell_values.MISSING | {plain(word) for word in missing or ()}
    numbers = {cell_values.number(word, ".") for word in words} - {nan}  # so that -1 also matches -1.0
    clocks = {cell_values.clock(word) for word in words if ":" in word and cell_values.clock(word)[1] >= 0}
    for name in names.values():
        column = table.text[name]
        distinct = column.unique()
        blanks = [cell for cell in distinct if cell.lower() in words or NO_SUCH_TIME.fullmatch(cell)]
        if missing:
            blanks += [
                cell
                for cell in distinct
                if plain(cell) in words
                or cell_values.number(cell, ".") in numbers
                or cell_values.clock(cell) in clocks
            ]
        blank_out(table, name, column.isin(blanks), guessed=False)
    # A program may also put every time in 1900 or 1970, and then they are real.
    first = table.text[next(iter(names.values()))]
    if missing is None and first[first != ""].head(500).str.fullmatch(NO_SUCH_DATE.pattern).mean() < 0.5:
        for name in names.values():
            blank_out(table, name, table.text[name].str.fullmatch(NO_SUCH_DATE.pattern), guessed=True)


def too_long(steps: pd.Series, suspect: pd.Series, slack: pd.Series | float = 3) -> pd.Series:
    """Marks the steps in minutes that are backwards, or `slack` times the long ones in rows with no suspect."""
    usual = steps[~suspect & (steps >= 0)]
    longest = slack * usual.quantile(0.99, interpolation="higher") if len(usual) else 0
    return (steps < 0) | (steps > np.maximum(longest, 5 if len(usual) > 2 else 15))


def suspects(written: pd.DataFrame) -> pd.DataFrame:
    """Marks the cells that may be a time or a placeholder."""
    is_suspect = np.frompyfunc(PERHAPS_A_TIME.fullmatch, 1, 1)(written.to_numpy()).astype(bool)
    return pd.DataFrame(is_suspect, written.index, written.columns)


def fill_their_row(written: pd.DataFrame, times: pd.DataFrame, period: pd.Series) -> pd.Series:
    """Marks the rows that show only cells such as 0:00:00, unless they could be a real customer at that time."""
    first = written.iloc[:, 0]
    candidates = written[(first == "") | suspects(first.to_frame()).any(axis=1)]
    suspect = suspects(candidates)
    cells = suspect.sum(axis=1).where((suspect | (candidates == "")).all(axis=1), 0)
    cells = cells.reindex(written.index, fill_value=0)
    doubted = cells > 0
    if not doubted.any() or doubted.all():
        return pd.Series(False, written.index)
    arrival = times["arrival"]
    sound = arrival.mask(doubted).groupby(period)
    is_astray = doubted
    for step in (arrival - sound.ffill(), sound.bfill() - arrival):  # to the sound row on each side
        among_usual_steps = step.where(doubted, sound.diff().abs())
        is_astray = is_astray & (step.isna() | too_long(among_usual_steps, doubted))
    is_repeated = doubted.groupby(period).transform("sum") > 1
    service = times.get("service", times.get("end", nan) - times.get("start", arrival))
    is_oddly_instant = (service == 0) & (not (service[~doubted] == 0).any())
    return doubted & ((is_astray & (is_repeated | (cells > 1))) | (is_repeated & is_oddly_instant))


def implausible(written: pd.DataFrame, times: pd.DataFrame) -> pd.DataFrame:
    """Marks the cells such as 0:00:00 that do not fit their row. A midnight that fits is a real one."""
    suspect = suspects(written)
    found = pd.DataFrame(False, written.index, written.columns)
    if not suspect.any(axis=None):
        return found
    doubted = suspect.any(axis=1)
    previous = times["arrival"]
    for role in [role for role in ("start", "end") if role in written]:
        step = times[role] - previous
        to_the_second = written[role].str.count(":") > 1  # which a real midnight seldom is
        unfit = too_long(step, doubted, slack=3 - 2 * to_the_second)
        if role == "start" and "end" in written:
            service = times["end"] - times["start"]
            instant_is_usual = (service[~doubted] == 0).any()
            # A real midnight may stand beside a mistyped arrival or end, which is then the odd one out.
            fits_the_end = (step > 0) & (service > 0) & ~too_long(service, doubted) & ~suspect["end"]
            end_is_odd = (times["end"] < previous) & ~suspect["end"]
            unfit &= ~fits_the_end
            unfit |= (step > 0) & (((service < 0) & ~end_is_odd) | ((service == 0) & (not instant_is_usual)))
        found[role] = suspect[role] & unfit
        if role == "end" and "start" in written:
            found["end"] |= found["start"] & (written["start"] == written["end"])
        # A text that is mostly a placeholder in this column is not believed where it happens to fit.
        mostly = found[role][suspect[role]].groupby(written[role]).transform("mean") >= 0.5
        found[role] |= mostly.reindex(found.index, fill_value=False) & (step > 0)
        if "arrival" in written and previous.equals(times["arrival"]):
            is_zero = written["arrival"].str.fullmatch(r"0(?:[.,]0+)?")  # a simulation may begin with a queue
            begins_at_zero = is_zero | (times["arrival"].abs() + times["arrival"].median() < 180)
            found["arrival"] |= (
                suspect["arrival"] & ~suspect[role] & too_long(step, doubted) & ~begins_at_zero
            )
        previous = times[role].mask(found[role]).fillna(previous)
    for role in [role for role in ("wait", "service") if role in written]:
        found[role] = suspect[role] & too_long(times[role], suspect[role])
    if "arrival" in written and (times["arrival"] < 0).equals(suspect["arrival"] & (times["arrival"] < 0)):
        found["arrival"] |= times["arrival"] < 0  # unless the clock itself begins below zero
    return found | (suspect & times[written.columns].isna())  # such as -1 among times of day
