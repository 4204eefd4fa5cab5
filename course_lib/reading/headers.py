"""Which of a file's first rows is the header, and what it calls the columns."""

import re
from collections.abc import Sequence
from statistics import median_high

from course_lib.reading import cell_values, file_contents

SPOILT = re.compile(r"#\S+[!?]|-?inf|\d\S{0,5}|[a-z~<>]+ ?\d+\.\d+")  # #DIV/0!, 1O.5, about 1.5
OTHER_UNIT = re.compile(  # as symbols, so their case matters
    r"[kcmµμn]?m[23²³]?|[km]?g|[µμnu]s|m[lL]|[kM]?(?:Wh?|Hz|Pa)|[kKMG]B|lbs?|oz|ft|mph|rpm|pcs|bytes|count|"
    r"EUR|USD|GBP|[%$€£]|°[CF]?|\w{1,8}/(?:s|sec|min|h|hr|hour|d|day|kg|m[23²³]?)"
)
DASHES = {"-", "--", "–", "—"}


def count_values(row: tuple[str, ...]) -> int:
    """How many of a row's cells look like data. A comment has none."""
    if row[0].startswith("# "):
        return 0
    return sum(cell_values.is_value(cell) for cell in row)


def is_remark(row: tuple[str, ...]) -> bool:
    """Whether a row is like "Date:, 4/3/24", which is neither the header nor an observation."""
    return row[0].endswith(":") and count_values(row) > 0


def is_spoilt(row: tuple[str, ...]) -> bool:
    """Whether every cell is a missing or mistyped value."""
    return all(cell.lower() in cell_values.MISSING or SPOILT.fullmatch(cell) for cell in row)


def first_observation(rows: list[tuple[str, ...]]) -> int:
    """The position of the first row that has more than half the usual number of values."""
    counts = [count_values(row) for row in rows]
    usual = median_high([count for count in counts if count] or [0])
    first = 0
    for place, row in enumerate(rows):
        if counts[place] > usual / 2 and not is_remark(row):
            first = place
            break
    while first > 0 and is_spoilt(rows[first - 1]):
        first -= 1
    return first


def could_be_header(row: tuple[str, ...], width: int) -> bool:
    """Whether a row could name the columns of a table that is `width` cells wide."""
    if width == 1:
        is_sentence = re.match(r"#.*\w\W+\w", row[0])  # a hash, then several words
        return not is_sentence
    return len(row) > 1 and (count_values(row) == 0 or len(row) == width)


def find_header(rows: list[tuple[str, ...]], names: Sequence[str]) -> tuple[int | None, int]:
    """The positions of the header, if there is one, and of the first row below it.

    A row that holds all the `names` is the header. Failing that, it is the likeliest row above the data.

    >>> find_header([("Monday's study",), ("car", "wait"), ("1", "2.5"), ("2", "0")], names=[])
    (1, 2)
    """
    wanted = {file_contents.plain(name) for name in names}
    named = [
        place for place, row in enumerate(rows) if wanted and wanted <= set(map(file_contents.plain, row))
    ]
    if len(wanted) == 1:  # one word alone may also be a title, or an event in the data
        named = [place for place in named if not count_values(rows[place])]
        named.sort(key=lambda place: -len(rows[place]))
    if named:
        return named[0], named[0] + 1

    first = first_observation(rows)
    width = median_high([len(row) for row in rows[first:]])
    has_values = any(count_values(row) for row in rows)
    searched = rows[:first] if has_values else rows
    above = [place for place, row in enumerate(searched) if not is_remark(row)]

    def merit(place: int) -> tuple[bool, int, bool, bool, int]:
        """Tuples are compared from the left, so each quality only breaks ties in those before it."""
        row = rows[place]
        filled = min(width, sum(cell != "" and cell not in DASHES for cell in row))
        all_words = count_values(row) == 0
        nearness = place if has_values else -place  # to the numbers; in a table of words, to the top
        return not only_units(row), filled, all_words, not re.match("#( |$)", row[0]), nearness

    candidates = [place for place in above if could_be_header(rows[place], width)]
    if candidates:
        header = max(candidates, key=merit)
        return header, header + 1
    with_values = [place for place in above if count_values(rows[place])]
    return None, min(with_values, default=first)


def is_unit(cell: str) -> bool:
    """Whether a cell is like "(parcels)", "kg", "min" or "hh:mm"."""
    if OTHER_UNIT.fullmatch(cell):
        return True
    cell = cell.lower()
    if cell in ("day", "hour", "minute"):  # more likely the name of a column
        return False
    in_brackets = cell[0] + cell[-1] in ("()", "[]")
    return (
        in_brackets
        or cell in cell_values.MINUTES_IN
        or cell.startswith(("hh:", "h:mm", "mm:", "yyyy", "dd/", "dd.", "mm/"))
    )


def only_units(row: tuple[str, ...]) -> bool:
    """Whether a row is like "(hh:mm), min" or "-, kg, boxes", which belongs with the header."""
    filled = [cell for cell in row if cell.lower() not in cell_values.MISSING]
    others = [cell for cell in filled if not is_unit(cell)]
    if len(others) == len(filled) or any(map(cell_values.is_value, others)):
        return False
    return len(others) < len(filled) / 2 or not DASHES.isdisjoint(row)


def spaced_titles(line: str, words: tuple[str, ...], columns: int) -> tuple[str, ...]:
    """The headings of a table divided by spaces, though a heading may hold a space itself."""
    if words[0] in ("#", "%", "//") and len(words) != columns:  # NumPy writes its header as a comment
        words = words[1:]
    line = line.strip("#%/ \ufeff")
    at_wide_gaps = tuple(re.split(" {2,}", line))
    keeping_brackets = tuple(re.split(r" +(?![ (\[])", line))  # "wait (min)" is one heading
    for titles in (words, at_wide_gaps, keeping_brackets):
        if len(titles) == columns:
            return titles
    if words == at_wide_gaps and len(words) > columns:
        return words
    raise ValueError(
        f"Spaces divide the rows into {columns} cells but the header into {len(words)}. Use commas."
    )
