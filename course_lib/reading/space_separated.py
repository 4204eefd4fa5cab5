"""Where spaces divide the cells, an empty cell or a name of two words moves the rest under wrong headings."""

import re
from collections.abc import Iterable, Iterator

from course_lib.reading.cell_values import is_value
from course_lib.reading.comment_rows import Row
from course_lib.reading.text_table import Sheet


def lines_up(short: str, full: str, separator: str) -> bool:
    """Whether each cell of a short line stands under the same cell of a full one, so that only its end is empty.

    >>> lines_up("1   2.5", "2   3.5   4", " "), lines_up("1         4", "2   3.5   4", " ")
    (True, False)
    """
    cell = r"\S+" if separator == " " else r"\S+( \S+)*"
    pairs = zip(re.finditer(cell, short), re.finditer(cell, full), strict=False)
    return all(ours.start() < theirs.end() and theirs.start() < ours.end() for ours, theirs in pairs)


def checked(body: Iterable[Row], width: int, text: str, table: Sheet) -> Iterator[Row]:
    """The same rows, but an error if one with more or fewer than `width` cells has values out of place."""
    full = None
    uneven: list[Row] = []
    for row in body:
        if len(row.texts) == width:
            full = full or row
        elif len(uneven) < 1000 and any(map(is_value, row.texts)):
            uneven.append(row)
        yield row
    if not full or not uneven:
        return
    lines = re.split(r"\r\n?|\n", text, maxsplit=max(full.line, uneven[-1].line))
    for row in uneven:
        line = lines[row.line - 1]
        same_kinds = all(is_value(a) == is_value(b) for a, b in zip(row.texts, full.texts, strict=False))
        if len(row.texts) > width:
            in_place = same_kinds and not is_value(row.texts[width])  # a remark at the end moves nothing
        else:
            in_place = lines_up(line, lines[full.line - 1], table.separator) if "  " in line else same_kinds
        if not in_place:
            raise ValueError(
                f"Spaces divide line {row.line} into {len(row.texts)} cells but line {full.line} into {width}, "
                "so numbers would fall under the wrong headings. If this is a printed report, copy out the "
                "table that you want. Divide its cells with commas or tabs."
            )
    table.notes.append(f"Row {uneven[0].line} does not have {width} cells. They are placed from the left.")
