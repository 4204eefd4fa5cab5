"""Find the table among a file's rows, and gather its cells column by column."""

import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np
import pandas as pd

from course_lib.reading import headers, space_separated
from course_lib.reading.cell_values import is_value
from course_lib.reading.comment_rows import (
    COMMENT_MARKS,
    Blocks,
    Row,
    Shape,
    could_name_columns,
    filled_rows,
    is_comment,
    section,
    shape_of,
)
from course_lib.reading.delimiters import WIDE_GAP, Rows
from course_lib.reading.size_limits import Budget
from course_lib.reading.text_table import Sheet, unused

FAR_BELOW = 100  # empty rows, after which a last row is more likely a mistake than an observation


def header_and_start(
    head: list[Row], shape: Shape, header: int | None, names: Sequence[str]
) -> tuple[Row | None, int]:
    """The header, if any, and the line at which data begin. `header` is its line, 0 for none, or None to look."""
    if header == 0:
        return None, 0
    if header is not None:
        for row in head:
            if row.line == header:
                return row, header + 1
        raise ValueError(f"header={header}, but that row is empty. Rows count from 1; header=0 means none.")
    for row in head:
        if row.texts[0] == "[run number]" and len(row.texts) == shape.width:  # NetLogo's, below a small table
            return row, row.line + 1
    for place, row in enumerate(head[:-1]):  # a program's settings above "RUN 1" are no part of the table
        found, below = section(row, shape), head[place + 1].texts
        if found and int(found[2]) <= 1 and len(below) == shape.width > 1 and not headers.count_values(below):
            head = head[place + 1 :]
            break
    rows = [row for row in head if not is_comment(row, shape) or could_name_columns(row, shape)]
    rows = [row for row in rows if shape.width == 1 or not section(row, shape)] or head
    top, first = headers.find_header([row.texts for row in rows], names)
    return (None, rows[first].line) if top is None else (rows[top], rows[top].line + 1)


def line_of(text: str, row: Row) -> str:
    return re.split(r"\r\n?|\n", text, maxsplit=row.line)[row.line - 1]


def comment_with_wide_gaps(above: list[Row], shape: Shape, text: str) -> Row | None:
    """The last row above the data, if it is a header like "# Time in  Time out"."""
    if not above or any(map(is_value, above[-1].texts)):
        return None
    titles = WIDE_GAP.split(line_of(text, above[-1]).strip("#%/ "))
    return above[-1] if len(titles) == shape.width and not titles[0].endswith(":") else None


def gathered(body: Iterable[Row], titles: tuple[str, ...], table: Sheet, budget: Budget) -> pd.DataFrame:
    """The rows under their titles, indexed by line. Only filled cells are stored, so a stray cell costs little."""
    lines = array("q")
    columns: dict[
        int, tuple[array, list[str]]
    ] = {}  # by place: the rows that have a cell there, and its text
    for place in range(len(titles)):
        if titles[place]:
            columns[place] = array("i"), []
    for count, row in enumerate(body):
        lines.append(row.line)
        for place, cell in enumerate(row.texts):
            if cell:
                if place not in columns:
                    columns[place] = array("i"), []
                    budget.check(0, 0, len(columns))
                positions, texts = columns[place]
                positions.append(count)
                texts.append(cell)
    budget.spent += budget.check(len(lines), sum(len(texts) for _, texts in columns.values()), len(columns))
    grid = np.full((len(columns), len(lines)), "", dtype=object)
    for column, place in zip(grid, sorted(columns), strict=True):
        positions, texts = columns.pop(place)
        column[np.asarray(positions)] = np.array(texts, dtype=object)
        title = " ".join(titles[place].split()) if place < len(titles) else ""
        table.places[unused(title or f"column {place + 1}", table.places)] = place
    return pd.DataFrame(grid.T, np.asarray(lines), list(table.places), dtype=object, copy=False)


def noting_extra_cells(body: Iterable[Row], top: Row, notes: list[str]) -> Iterator[Row]:
    """The same rows, with a note on the first in which a decimal comma may have cut a number in two."""
    noted = False
    for row in body:
        if len(row.texts) > top.width and not noted and is_value(row.texts[-1]):
            notes.append(f"Row {row.line} has more cells than the header. Is a comma a decimal mark?")
            noted = True
        yield row


def note_second_header(head: list[Row], top: Row, notes: list[str]) -> None:
    """Say so if the row just above the header could equally be the header."""
    for row in head:
        is_as_wide = len(row.texts) == len(top.texts) > 1 and all(row.texts)
        is_words = not headers.count_values(row.texts) and not row.texts[0].startswith(COMMENT_MARKS)
        if row.line == top.line - 1 and is_as_wide and is_words and not row.texts[0].endswith(":"):
            notes.append(
                f"Row {top.line} was taken for the header, and row {row.line} was left out. If row {top.line} "
                f"holds units, put each in brackets, as in (kg). If it is the header, pass header={top.line}."
            )


def find_table(
    numbered: Rows, table: Sheet, header: int | None, names: Sequence[str], budget: Budget, text: str = ""
) -> Sheet:
    """Fill an empty `table` from a file's rows. The file's `text` is needed if spaces divide the cells."""
    rows = filled_rows(numbered)
    head = list(islice(rows, 200 + (header or 0)))
    if not head:
        raise ValueError("The file is empty.")
    shape = shape_of(head, table.separator)
    top, start = header_and_start(head, shape, header, names)
    if top is None and header is None and shape.spaced:
        top = comment_with_wide_gaps([row for row in head if row.line < start], shape, text)
    if top and header is None and not names and not shape.spaced:
        note_second_header(head, top, table.notes)
    below = [row for row in head if row.line >= start]
    blocks = Blocks([row for row in head if row.line < start], top, shape)
    body: Iterable[Row] = blocks.observations(chain(below, rows))
    titles = top.texts if top else ()
    if table.separator in (" ", "  "):
        body = space_separated.checked(body, shape.width, text, table)
    if top and shape.spaced:
        titles = headers.spaced_titles(line_of(text, top), titles, shape.width)
    if top and table.separator == ",":
        body = noting_extra_cells(body, top, table.notes)

    table.text = gathered(body, titles, table, budget)
    lines = table.text.index
    if lines.empty:
        raise ValueError(f"The file has no rows of data below {', '.join(head[-1].texts)[:80]!r}.")
    if headers.only_units(below[0].texts if below else ()):
        units = dict(enumerate(below[0].texts))
        table.units = {name: units[place] for name, place in table.places.items() if units.get(place)}
    if column := blocks.column():
        table.text[unused(column[0], table.places)] = pd.Series(column[1], lines, object)
    for row in lines[1:][np.diff(lines) > FAR_BELOW][:1]:
        table.notes.append(f"Row {row} is far below the rows before it. Was it typed by mistake? It is kept.")
    return table
