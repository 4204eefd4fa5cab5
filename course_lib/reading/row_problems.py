"""The entries of a log's `problem` column that other code acts on.

A log may be filtered, joined to another, or saved and loaded again, so this column is all that it keeps of a
row's problems. Code that writes the column and code that reads it both use the values here.

>>> column = pd.Series(["", SEPARATOR.join([blank("start"), OUT_OF_ORDER]), unreadable("end", "late")])
>>> has_any(column, [blank("start"), unreadable("end")]).tolist()
[False, True, True]
>>> has_only(column, [blank("start"), unreadable("end")]).tolist()
[True, False, True]
"""

import re
from collections.abc import Collection

import pandas as pd

SEPARATOR = "; "
QUOTED_CELL = re.compile(r""" '(?:[^'\\]|\\.)*'| "(?:[^"\\]|\\.)*\"""")  # as `repr` writes it

STARTS_BEFORE_ARRIVAL = "service starts before arrival"
LEAVES_BEFORE_ARRIVAL = "leaves before arrival"
ISOLATED = "arrival is far from all the others (mistyped?)"
OUT_OF_ORDER = "arrival is out of order (mistyped, or a new day that needs date=?)"
DUPLICATE = "row is an exact duplicate of an earlier row (entered twice?)"
UNKNOWN_ARRIVAL = "arrival is unknown, since this gap or an earlier one is missing or negative"


def blank(time: str) -> str:
    return f"{time} is blank"


def unreadable(time: str, cell: str = "") -> str:
    """With no `cell`, this stands for the problem whatever the cell holds."""
    quoted = f" {cell[:40]!r}" if cell else ""
    return f"{time}{quoted} cannot be read"


def undated(time: str) -> str:
    return f"{time} has no date"


def repeated(time: str) -> str:
    return f"{time} is recorded more than once"


ARRIVAL_IN_DOUBT = {
    STARTS_BEFORE_ARRIVAL,
    LEAVES_BEFORE_ARRIVAL,
    ISOLATED,
    OUT_OF_ORDER,
    UNKNOWN_ARRIVAL,
    *(problem("arrival") for problem in (blank, unreadable, undated, repeated)),
}


def _entries(problems: str) -> set[str]:
    """One row's problems, without any text that is quoted from the user's file."""
    return set(QUOTED_CELL.sub("", problems).split(SEPARATOR)) - {""}


def has_any(column: pd.Series, problems: Collection[str]) -> pd.Series:
    """Marks the rows that have at least one of these problems."""
    return column.isin([text for text in column.dropna().unique() if _entries(text) & set(problems)])


def has_only(column: pd.Series, problems: Collection[str]) -> pd.Series:
    """Marks the rows that have no problem apart from these."""
    return column.isin([text for text in column.dropna().unique() if _entries(text) <= set(problems)])
