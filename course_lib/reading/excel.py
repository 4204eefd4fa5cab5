"""From an .xlsx workbook to numbered rows of text."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from typing import Any

from course_lib.reading import size_limits
from course_lib.reading.delimiters import Rows
from course_lib.reading.file_contents import plain

HOURS_AND_MINUTES = re.compile(r"(\[\$[^\]]*\])?\[?hh?\]?\\?[:.]mm(;@)?", re.IGNORECASE)  # a cell's format
WITHIN_A_DAY = re.compile(r"^((?:[01]?\d|2[0-3]):\d\d):00(?:\.000)?$")
MEMORY_PER_BYTE = {
    "sharedStrings.xml": 10,
    "styles.xml": 50,
    "workbook.xml": 50,
}  # openpyxl loads these whole


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError) as error:
        raise ValueError(
            f"This is not a readable .xlsx workbook ({error}). Save it as .xlsx or CSV."
        ) from None


class WhichSheet(ValueError):
    """A workbook has several sheets, and the one to read was not named, or is not there."""


def check_unpacked(data: bytes, budget: size_limits.Budget) -> None:
    """Count the rows and values without parsing them, since a small workbook can unpack to a huge one."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    budget.check_size(sum(part.file_size for part in archive.infolist()), "Unpacked, it")
    rows = cells = other = 0
    for part in archive.infolist():
        other += part.file_size * MEMORY_PER_BYTE.get(part.filename.rpartition("/")[2], 1)
        if "worksheets/" in part.filename:
            with archive.open(part) as xml:
                while chunk := xml.read(1_000_000):
                    rows += chunk.count(b"<row") + chunk.count(b":row ")
                    cells += sum(map(chunk.count, (b"</v>", b":v>", b"</is>", b":is>")))
    other += rows * size_limits.PER_WORKBOOK_ROW
    budget.check(min(rows, cells), cells, other=other)
    budget.spent += other


def is_in_use(page: Any) -> bool:
    """Whether a workbook's sheet holds anything."""
    return any(cell is not None for row in page.values for cell in row)


def chosen_pages(data: bytes, sheet: Any, budget: size_limits.Budget) -> list[Any]:
    """The sheets asked for, by name or by position from 0; the only one in use if none is named."""
    import openpyxl

    with plain_errors():
        check_unpacked(data, budget)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        pages: list[Any] = book.worksheets
        for page in pages:
            page.reset_dimensions()  # some programs record a wrong size
        in_use = [page for page in pages if sheet is None and is_in_use(page)] or pages[:1]
    if sheet is None and len(in_use) == 1:
        return in_use
    by_name = {plain(page.title): page for page in pages}
    by_name |= {plain(place): page for place, page in enumerate(pages) if plain(place) not in by_name}
    asked = list(sheet) if isinstance(sheet, list | tuple | range) else [sheet]
    chosen = [
        pages[name] if isinstance(name, int) and 0 <= name < len(pages) else by_name.get(plain(name))
        for name in asked
    ]
    if sheet is None or not chosen or None in chosen or len(set(chosen)) < len(chosen):
        raise WhichSheet(
            "Choose a sheet with sheet=, or a list of different sheets to read them together; "
            f"the workbook has {[page.title for page in pages]}."
        )
    return chosen


def as_text(cell: object, day_zero: datetime) -> str:
    """A workbook cell as it might have been typed. The workbook counts its days from `day_zero`."""
    if isinstance(cell, datetime) and (cell - day_zero).days <= 365:  # a time cell that has run past 24:00
        cell = cell - day_zero
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(abs(cell.total_seconds()), 60)
        hours, minutes = divmod(minutes, 60)
        sign = "-" if cell.days < 0 else ""
        return f"{sign}{hours:.0f}:{minutes:02.0f}:{seconds:06.3f}"
    return "" if cell is None else str(cell)


def page_rows(page: Any, short_times: Counter[int] | None) -> Rows:
    """Each row that holds anything, with its number.

    Excel stores a typed 2:30 as two and a half hours, whatever was meant. If `short_times` is given, such
    a cell comes back as 2:30. Each adds one to its column's count, and each that hides seconds takes one off.
    """
    day_zero = max(page.parent.epoch, datetime(1899, 12, 31))  # Excel has a 1900 and a 1904 date system
    with plain_errors():
        for number, row in enumerate(page.rows, start=1):
            filled = [cell for cell in row if cell.value is not None]
            if not filled:
                continue
            texts = [""] * len(row)
            for cell in filled:
                text = as_text(cell.value, day_zero)
                is_time = isinstance(cell.value, time | timedelta | datetime) and "-" not in text
                if short_times is not None and is_time and HOURS_AND_MINUTES.fullmatch(cell.number_format):
                    short_times[cell.column - 1] += 1 if text.endswith((":00", ":00.000")) else -1
                    text = WITHIN_A_DAY.sub(r"\1", text)
                texts[cell.column - 1] = text
            yield number, texts
