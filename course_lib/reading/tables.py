"""Read a table from a user's file."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any

import pandas as pd

from course_lib._checks import one_of
from course_lib.reading import delimiters, excel, file_contents, size_limits
from course_lib.reading.find_table import find_table
from course_lib.reading.text_table import Sheet, stacked

OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"  # a file's first bytes tell its kind
WORKBOOK = b"PK\x03\x04"


def read_sheet(
    source: Any,
    sheet: str | int | Sequence[str | int] | None,
    encoding: str | None,
    decimal: str | None,
    header: int | None = None,
    names: Sequence[str] = (),
    budget: size_limits.Budget | None = None,
    times_as_typed: bool = False,
) -> Sheet:
    """The table in a file, as text. Only titles, comments, rules and empty rows are left out."""
    if decimal is not None:
        one_of(decimal, "decimal", (".", ","))
    budget = budget or size_limits.Budget()
    data = file_contents.content(source, budget)
    if isinstance(data, bytes) and data.startswith(OLD_WORKBOOK):
        raise ValueError(
            "This is an old .xls or a password-protected workbook. Save it as plain .xlsx or CSV."
        )
    if isinstance(data, bytes) and data.startswith(WORKBOOK):
        tables = {}
        for page in excel.chosen_pages(data, sheet, budget):
            short_times: Counter[int] = Counter()
            rows = excel.page_rows(page, short_times if times_as_typed else None)
            try:
                table = find_table(rows, Sheet(pd.DataFrame(), "", decimal, []), header, names, budget)
            except ValueError as error:
                raise ValueError(f"Sheet {page.title!r}: {error}") from None
            for name, place in table.places.items():
                if short_times[place] < 0:  # its format merely hides the seconds, so 2:30 is 2:30:00
                    table.text[name] = table.text[name].str.replace(r"^(\d+:\d\d)$", r"\1:00", regex=True)
            tables[page.title] = table
        return stacked(tables, budget) if isinstance(sheet, list | tuple | range) else table

    notes = []
    if isinstance(data, bytes):
        data, guess = file_contents.decode(data, encoding, names)
        if guess:
            notes.append(
                f"The file is not UTF-8 and was read as {guess}; if letters look wrong, pass encoding=."
            )
    rows, separator = delimiters.text_rows(data, decimal, budget)
    return find_table(rows, Sheet(pd.DataFrame(), separator, decimal, notes), header, names, budget, data)


def read_table(
    source: Any,
    sheet: str | int | Sequence[str | int] | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    max_memory: float = size_limits.MAX_MEMORY,
) -> pd.DataFrame:
    """Read a table from a CSV, TSV, text or xlsx file.

    source: a path, an open file or an upload widget.
    sheet: a workbook's sheet, by name or by position from 0; needed only if several are in use.
        A list of sheets gives their rows in turn, with a column "sheet".
    encoding: such as "cp1250"; found from the file unless given.
    decimal: "." or ","; needed only if the file cannot tell what 1,500 means.
    header: the header's row, counting from 1, or 0 for none; found from the file unless given.
    max_memory: in MB. A file that would need more is refused; the default suits Binder.

    Returns a DataFrame. A column of numbers becomes numbers, and any other stays text. Titles above the
    header are left out. Anything doubtful gives a warning that names its row.

    >>> from io import StringIO
    >>> read_table(StringIO("Monday's study\\n\\nKunde;Dauer\\n1;2,5\\n2;0,75"))
       Kunde  Dauer
    0      1   2.50
    1      2   0.75
    """
    found = read_sheet(source, sheet, encoding, decimal, header, budget=size_limits.Budget(max_memory))
    table = pd.DataFrame({name: found.typed(name) for name in found.text}).infer_objects()
    last = found.text.iloc[-1]
    label = next(cell for cell in last if cell)
    if re.fullmatch(r"(?i)(totals?|sum|mean|average):?", label):
        found.notes.append(f"{found.where(last.name)} looks like a summary, not an observation. It is kept.")
    if found.notes:
        warnings.warn("\n".join(found.notes), stacklevel=2)
    return table.reset_index(drop=True)
