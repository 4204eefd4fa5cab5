"""Tell a file's observations from its comments, rules and the lines that announce a run."""

import re
from collections.abc import Iterable, Iterator
from statistics import median_high
from typing import NamedTuple

import numpy as np

from course_lib.reading import cell_values, headers
from course_lib.reading.delimiters import RULE, Rows
from course_lib.reading.file_contents import plain

TIDY = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2009": " ", "−": "-", "\u200b": None, "\ufeff": None})
TIDY |= {wide: chr(wide - 0xFEE0) for wide in range(0xFF0B, 0xFF1B)}  # full-width digits and their marks
COMMENT_MARKS = ("#", "//", "%")
NUMBERED_OR_SPOILT = re.compile(r"# ?[\w-]*\d[\w-]*|#\S+[!?]|#N/A|#{3,}", re.IGNORECASE)  # #12, #DIV/0!
SECTION = re.compile(  # "##### RUN 1 #####", "Day 2:" or "Scenario 1 - Replication 3 of 5"
    r"[\W_]*(?:scenario \d+\W+)?(run|replication|rep|scenario|day|session)[ #:=]*(\d+)(?: of \d+)?[\W_]*",
    re.IGNORECASE,
)


class Row(NamedTuple):
    """A row of the file that has something in it."""

    line: int  # counting from 1
    texts: tuple[str, ...]  # its cells, without the empty ones at the end
    width: int  # how many cells were written, empty or not


class Shape(NamedTuple):
    """What the first rows show of the table, by which any other row is judged."""

    width: int  # of a usual row
    has_values: bool
    spaced: bool  # whether spaces divide the cells


def filled_rows(numbered: Rows) -> Iterator[Row]:
    """The rows that are not empty, a rule or a Markdown fence, with odd spaces and digits made plain."""
    for line, raw in numbered:
        texts = [cell.strip() if cell.isascii() else cell.translate(TIDY).strip() for cell in raw]
        while texts and not texts[-1]:
            texts.pop()
        if not texts or texts[0].startswith("```"):
            continue
        if texts[-1][-1].isalnum() or not RULE.fullmatch("|".join(texts)):
            yield Row(line, tuple(texts), len(raw))


def shape_of(rows: list[Row], separator: str) -> Shape:
    unmarked = [row.texts for row in rows if not row.texts[0].startswith(COMMENT_MARKS)]
    with_values = [texts for texts in unmarked if headers.count_values(texts)]
    width = median_high(map(len, with_values or unmarked or [rows[-1].texts]))
    return Shape(width, bool(with_values), separator == " ")


def is_comment(row: Row, shape: Shape) -> bool:
    """Whether a row is a comment, whatever numbers it holds. "#12, 3.5" and "#red, 3.5" are data."""
    first = row.texts[0]
    if not first.startswith(COMMENT_MARKS):
        return False
    if first in COMMENT_MARKS or (shape.spaced and not first.strip("#")):
        return shape.spaced or len(row.texts) != shape.width or shape.width == 1
    if NUMBERED_OR_SPOILT.fullmatch(first):
        return shape.spaced and len(row.texts) > shape.width
    if first.startswith("# ") or re.search("[:=]", first):
        return True
    return shape.has_values and (len(row.texts) != shape.width or shape.width == 1)


def could_name_columns(comment: Row, shape: Shape) -> bool:
    """Whether a comment is like NumPy's header, "# time wait"."""
    words = [cell for cell in comment.texts if cell not in COMMENT_MARKS and not cell.startswith(("(", "["))]
    is_prose = any(cell_values.is_value(word) or re.search(r":( |$)|=", word) for word in words)
    return not is_prose and (len(words) == shape.width or (len(words) > shape.width > 1 and not shape.spaced))


def section(row: Row, shape: Shape) -> re.Match[str] | None:
    """The word and the number, if a row only announces a run or a day."""
    stands_alone = shape.has_values and (len(row.texts) < shape.width or len(row.texts) == 1)
    if (
        stands_alone
        or row.texts[0].startswith(COMMENT_MARKS)
        or (shape.spaced and len(row.texts) != shape.width)
    ):
        return SECTION.fullmatch(" ".join(row.texts))
    return None


class Blocks:
    """Follows a table that is broken into runs, by lines such as "RUN 2" or by its header coming again."""

    def __init__(self, above: list[Row], top: Row | None, shape: Shape) -> None:
        self.top, self.shape = top, shape
        self.heading = [plain(cell) for cell in top.texts] if top else []
        self.count = 0  # of the observations so far
        announced = [found for row in above if (found := section(row, shape))]
        self.starts = {0: announced[-1] if announced else None}  # by the observations before each block

    def observations(self, rows: Iterable[Row]) -> Iterator[Row]:
        """The rows that are data."""
        waiting: list[Row] = []  # lone texts, which are the next block's title if a header follows
        after_header = True
        for row in rows:
            first = row.texts[0]
            if not first[:1].isdigit():  # so that the usual row passes quickly
                if self.heading[:1] == [plain(first)] and self.heading == [plain(cell) for cell in row.texts]:
                    if self.shape.has_values:
                        self.starts.setdefault(self.count, None)
                        waiting, after_header = [], True
                        continue
                elif found := section(row, self.shape):
                    self.starts[self.count + len(waiting)] = found
                    yield from self.counted(waiting)
                    continue
                elif is_comment(row, self.shape) or (after_header and headers.only_units(row.texts)):
                    continue
                elif (
                    len(row.texts) == 1 < self.shape.width
                    and len(waiting) < 5
                    and not cell_values.is_value(first)
                ):
                    waiting.append(row)
                    continue
            after_header = False
            if waiting:
                yield from self.counted(waiting)
            self.count += 1
            yield row
        yield from self.counted(waiting)

    def counted(self, waiting: list[Row]) -> Iterator[Row]:
        while waiting:
            self.count += 1
            yield waiting.pop(0)

    def column(self) -> tuple[str, np.ndarray] | None:
        """A heading and each observation's block, if there are several blocks."""
        starts = {start: found for start, found in self.starts.items() if start < self.count}
        if len(starts) < 2:
            return None
        announced = [found for found in starts.values() if found]
        word = announced[-1][1].lower() if announced else "block"
        labels = [found[2] for found in announced]
        if len(set(labels)) < len(starts):
            labels = [str(number + 1) for number in range(len(starts))]
        lengths = np.diff([*starts, self.count])
        return word if word in ("block", "day", "session") else "run", np.array(labels, object).repeat(
            lengths
        )
