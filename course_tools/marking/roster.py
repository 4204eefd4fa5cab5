"""Read a roster: a plain list of ids, or the file that Moodle, Canvas or Blackboard exports."""

import codecs
import csv
import io
import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from course_lib.checking.session import plain_id
from course_lib.reading.excel import WhichSheet
from course_lib.reading.file_contents import content, decode, plain
from course_lib.reading.tables import read_sheet
from course_tools.marking.platforms import BLACKBOARD, CANVAS, MOODLE

ID_HEADINGS = ("student id", "id", "id number", "student number", "username")
NAME_HEADINGS = ("name", "fullname", "studentname", "student", "firstname", "lastname", "surname")
PLATFORM_IDS = {MOODLE: "Identifier", CANVAS: "ID", BLACKBOARD: "Username"}
BYTE_ORDER_MARKS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}

Roster = dict[str, tuple[str, str]]  # plain id: (id as written, name)


@dataclass
class Table:
    """A roster's cells, and how they were written, so that a copy can be written in the same way."""

    rows: list[list[str]]  # the header first
    lines: list[int]  # where each is in the file
    suffix: str = ".csv"
    encoding: str = "utf-8"
    has_mark: bool = True  # of byte order
    separator: str = ","
    quotes_all: bool = False

    @cached_property
    def headings(self) -> list[str]:
        return [plain(cell) for cell in self.rows[0]]

    def column(self, heading: str) -> int | None:
        return self.headings.index(plain(heading)) if plain(heading) in self.headings else None

    def cell(self, row: int, heading: str) -> str:
        """The text under a heading, or "" if there is none."""
        column = self.column(heading)
        return "" if column is None else self.rows[row][column].strip()


@dataclass
class ClassList:
    table: Table
    platform: str = ""
    students: Roster = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)  # each student's row of the table
    by_platform_id: dict[str, str] = field(default_factory=dict)

    def ids_of(self, student: str) -> set[str]:
        """All that stands in a student's row, any of which they may have been told to sign in with."""
        cells = {plain_id(cell) for cell in self.table.rows[self.rows[student]]}
        mailboxes = {cell.partition("@")[0] for cell in cells}
        return (cells | mailboxes | {cell.removeprefix("participant ") for cell in cells}) - {""}

    def cell(self, student: str, heading: str) -> str:
        return self.table.cell(self.rows[student], heading)


def platform_of(header: list[str]) -> str:
    headings = {plain(cell) for cell in header}
    if "identifier" in headings and headings & {"grade", "status", "maximumgrade"}:
        return MOODLE
    if "id" in headings and headings & {"sisuserid", "sisloginid"}:
        return CANVAS
    has_names = {"lastname", "firstname"} <= headings
    if "username" in headings and (has_names or any(re.search(r"\|\d+$", cell) for cell in headings)):
        return BLACKBOARD
    return ""


def _exported_table(path: Path) -> Table | None:
    """The file cell for cell, if it is a platform's own."""
    data = content(path)
    assert isinstance(data, bytes)
    try:
        text, code_page = decode(data, BYTE_ORDER_MARKS.get(data[:2]), [])
    except ValueError:
        return None
    has_mark, text = text.startswith("\ufeff"), text.removeprefix("\ufeff")
    separator = max(",;\t", key=text.partition("\n")[0].count)
    try:
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=separator))
    except csv.Error:
        return None
    if not rows or not platform_of(rows[0]):
        return None
    numbered = {line: row + [""] * (len(rows[0]) - len(row)) for line, row in enumerate(rows, 1) if any(row)}
    encoding = BYTE_ORDER_MARKS.get(data[:2]) or code_page or "utf-8"
    quotes_all = all(cell.startswith('"') for cell in text.split(separator, 3)[:3])
    return Table([*numbered.values()], [*numbered], path.suffix, encoding, has_mark, separator, quotes_all)


def _any_table(path: Path, headings: list[str]) -> Table:
    """Every cell is read as text, so that 007 is not 7."""
    for heading in headings:
        try:
            text = read_sheet(path, None, None, None, names=[heading]).text
        except WhichSheet:  # Its advice names an argument that this command does not have.
            raise ValueError(
                f"{path} has several sheets. Save the class list alone, in a file of its own."
            ) from None
        table = Table([list(text.columns), *text.to_numpy().tolist()], [0, *text.index])
        if table.column(heading) is not None:
            break
    return table


def read_class_list(path: Path, id_column: str | None = None) -> ClassList:
    headings = [id_column] if id_column else [*ID_HEADINGS, "identifier"]
    table = _exported_table(path) or _any_table(path, headings)
    id_heading = next((heading for heading in headings if table.column(heading) is not None), None)
    if id_heading is None:
        raise ValueError(f"{path} has no id column among {table.rows[0]}. Name it with --id-column.")
    found = ClassList(table, platform_of(table.rows[0]))
    names = [
        cell for cell in table.rows[0] if plain(cell) in NAME_HEADINGS and plain(cell) != plain(id_heading)
    ]
    for row, line in list(enumerate(table.lines))[1:]:
        written = table.cell(row, id_heading)
        own = table.cell(row, PLATFORM_IDS[found.platform]) if found.platform else ""
        if found.platform == CANVAS and not own:  # "Points Possible", and the row on posting above it
            continue
        if own and (not written or plain_id(written) in found.students):
            written = own
        student = plain_id(written)
        if not student:
            raise ValueError(f"Row {line} of {path} has no id.")
        if student in found.students:
            raise ValueError(f"Row {line} of {path} repeats the id {written!r}.")
        found.students[student] = written, " ".join(filter(None, (table.cell(row, name) for name in names)))
        found.rows[student] = row
        own = plain_id(own).removeprefix("participant ")  # Moodle's files bear only the number
        if own in found.by_platform_id:
            raise ValueError(f"Row {line} of {path} repeats the id {own!r}.")
        if own:
            found.by_platform_id[own] = student
    return found


def read_roster(path: Path, id_column: str | None = None) -> Roster:
    """Only the ids and names."""
    return read_class_list(path, id_column).students
