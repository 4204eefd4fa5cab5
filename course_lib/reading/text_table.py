"""A table while it is still text, and how its columns become numbers."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import islice
from math import isnan
from typing import Any

import numpy as np
import pandas as pd

from course_lib.reading import cell_values
from course_lib.reading.file_contents import plain
from course_lib.reading.size_limits import Budget

EITHER_WAY = r"[-+]?[1-9]\d?\d?[.,]\d\d\d(?: ?[a-z]+)?"  # 1,500 is one and a half, or fifteen hundred
WHOLE = re.compile(r"[-+]?\d+")
SHEET_APART = 10**7  # added to the index for each further sheet; Excel's rows stop short of it


@dataclass
class Sheet:
    """A table as text, indexed by the row in the file."""

    text: pd.DataFrame
    separator: str
    decimal: str | None
    notes: list[str]
    units: dict[str, str] = field(default_factory=dict)  # from a row of units below the header
    places: dict[str, int] = field(default_factory=dict)  # of the columns in the file, from 0
    titles: list[str] = field(default_factory=list)  # of the sheets, if a list of them was read
    lacking: dict[str, str] = field(default_factory=dict)  # a column that some sheet lacks, and what to say
    queries: list[str] = field(
        default_factory=list
    )  # doubts about a unit, which `warn=False` does not silence
    refusal_if_slow: str = ""  # a query that becomes an error if the services prove very long
    sorted_by: list[str] = field(default_factory=list)  # columns within whose values the clock starts again
    clock: str = ""  # how a log's arrivals were read, such as "a time of day"
    is_dated: bool = False  # whether a log's arrivals have a calendar date as well as a time

    def line(self, index: Any) -> Any:
        """The row in the file, for one entry of the index or for many."""
        return index % SHEET_APART if self.titles else index

    def where(self, index: int) -> str:
        """How to tell the user of a row: "Row 5", or "Row 5 of sheet 'Monday'"."""
        sheet = f" of sheet {self.titles[index // SHEET_APART]!r}" if self.titles else ""
        return f"Row {self.line(index)}{sheet}"

    def decimal_in(self, name: str) -> str:
        """A column's decimal mark, judged by its own cells, then by the rest of the file."""
        column = self.text[name]
        either_way = column[column.str.fullmatch(EITHER_WAY)]
        if self.decimal or either_way.empty:
            return self.decimal or "."
        marks = cell_values.decimal_marks(column.head(200_000).unique()[:5000])
        if not marks:
            marks = cell_values.decimal_marks(
                islice(filter(None, self.text.head(1000).to_numpy().flat), 50_000)
            )
        if len(marks) == 1:
            return marks.pop()
        # Semicolons divide the cells in the countries that write a decimal comma.
        customary = "," if self.separator == ";" else "."
        used = "," if either_way.str.contains(",").any() else "."
        if used == customary:
            return used
        raise ValueError(
            f"{self.where(either_way.index[0])}, column {name!r}: is the mark in {either_way.iloc[0]!r} a "
            "decimal mark, or does it group thousands? Name the decimal mark with decimal=',' or decimal='.'."
        )

    def typed(self, name: str) -> pd.Series:
        """A column as numbers if it holds nothing else; otherwise as text, so that nothing is lost."""
        column, decimal = self.text[name], self.decimal_in(name)
        texts = column.to_numpy()
        filled = np.fromiter((cell.lower() not in cell_values.MISSING for cell in texts), bool, len(texts))
        if filled.any() and all(isnan(cell_values.number(cell, ".")) for cell in texts[filled][:100]):
            return column.mask(column == "")
        values = np.full(len(texts), np.nan)
        values[filled] = np.fromiter((cell_values.number(cell, decimal) for cell in texts[filled]), float)
        unread = filled & np.isnan(values)
        has_long_id = any(len(cell) > 15 and cell.isdecimal() for cell in texts)  # which a float would round
        if not unread.any() and not has_long_id:
            whole = all(map(WHOLE.fullmatch, texts))
            return pd.Series(values.astype("int64") if whole else values, column.index)
        if 0 < unread.sum() <= filled.sum() / 2:
            row = column.index[unread.argmax()]
            self.notes.append(
                f"Column {name!r} is left as text: r{self.where(row)[1:]} holds {column[row]!r}, not a number."
            )
        return column.mask(column == "")


def unused(name: str, taken: Collection[str]) -> str:
    """The name, numbered if it is taken.

    >>> unused("wait", ["wait", "wait (2)"])
    'wait (3)'
    """
    label, number = name, 1
    while label in taken:
        number += 1
        label = f"{name} ({number})"
    return label


def stacked(tables: dict[str, Sheet], budget: Budget) -> Sheet:
    """Several sheets as one table, with a column that names the sheet. Columns are matched by heading."""
    spelling: dict[str, str] = {}  # of each heading, as on the first sheet that has it
    units: dict[str, str] = {}
    parts, notes = {}, []
    for place, (title, table) in enumerate(tables.items()):
        renamed: dict[str, str] = {}
        for name in table.text:
            renamed[name] = unused(spelling.setdefault(plain(name), name), list(renamed.values()))
        for name, unit in table.units.items():
            if units.setdefault(renamed[name], unit) != unit:
                raise ValueError(
                    f"Sheet {title!r} gives {name!r} a different unit. Read it alone, with sheet=."
                )
        parts[title] = table.text.rename(columns=renamed).set_axis(table.text.index + place * SHEET_APART)
        notes += [f"Sheet {title!r}: {note}" for note in table.notes]
    headings = list(dict.fromkeys(name for part in parts.values() for name in part))
    lacking = {
        name: f"Sheet {title!r} has no column {name!r}. Its columns are {list(tables[title].text)[:50]}."
        for title, part in parts.items()
        for name in headings
        if name not in part
    }
    budget.check(sum(map(len, parts.values())), 0, len(lacking))
    notes += lacking.values()
    label = unused("sheet", headings)
    text = pd.concat(
        part.reindex(columns=headings, fill_value="").assign(**{label: title})
        for title, part in parts.items()
    )
    decimal = next(iter(tables.values())).decimal
    return Sheet(text.astype(object), "", decimal, notes, units, titles=list(tables), lacking=lacking)
