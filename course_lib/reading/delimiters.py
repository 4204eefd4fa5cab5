"""From text to numbered rows of cells: which mark divides them, and whether it can be trusted."""

import csv
import io
import re
import sys
from collections.abc import Iterator, Sequence

from course_lib.reading import size_limits
from course_lib.reading.cell_values import is_value

ONE_COLUMN = "\0"  # as a separator: text never holds it, so no line is divided
Rows = Iterator[tuple[int, Sequence[str]]]
RULE = re.compile(r"(?=.*[-=_*~#─═]{3}|\|.*(:-|-:))[-=_*~#+|:,;─═│┼\s]+")  # a line drawn across the page
WIDE_GAP = re.compile(" {2,}")


def is_one_value(cell: str) -> bool:
    """Like `is_value`, except that "100 200" counts as two."""
    return is_value(cell) and not re.fullmatch(r"[-\d.,]+( [\d.,]+)+", cell)


def is_several_values(cell: str) -> bool:
    """Whether a cell is like "5 2", which is left when "1,5 2,5" is wrongly cut at its commas."""
    if not cell or is_one_value(cell):
        return False
    pieces = re.split("[, ]+", cell.strip(", "))
    return all(is_value(piece) for piece in pieces)


def divided(lines: list[str], mark: str) -> list[list[str]]:
    """The cells of each line that a mark divides."""
    rows = [next(csv.reader([line], delimiter=mark, skipinitialspace=True)) for line in lines]
    return [[cell.strip() for cell in row] for row in rows if len(row) > 1]


def comma_divides(pairs: list[str], lines: list[str], data_lines: int, decimal: str | None) -> bool:
    """Whether the lines like "1,5" each hold two numbers. Unless `decimal` says, the header decides."""
    if decimal:
        return decimal == "."
    if len(pairs) == len(lines):
        raise ValueError(f"Is {pairs[0]!r} one number or two? Pass decimal=',' for one, decimal='.' for two.")
    first = lines.index(pairs[0])
    header_has_comma = first > 0 and "," in lines[first - 1]
    return header_has_comma and len(pairs) > data_lines / 2


def first_lines(text: str) -> list[str]:
    """The lines by which to judge a file: not empty ones, comments or rules."""
    head = re.sub(r"(?<=\d)[\xa0\u202f\u2009](?=\d{3})", "'", text[:100_000])  # these only group thousands
    lines = [line.strip(" ") for line in head.splitlines() if line.strip(' \t;,"')]
    lines = [line for line in lines if not RULE.fullmatch(line)]
    unmarked = [line for line in lines if not re.match(r"#|```|(//|% ).*\d", line)]
    rows_bear_hashes = len(unmarked) <= 1 and any(
        re.match(r"# ?\w*\d[,;\t|]", line) for line in lines
    )  # as in #12
    return (lines if rows_bear_hashes else unmarked)[:200]


def needs_wide_gaps(text: str) -> bool:
    """Whether cells hold single spaces, as in "Desk wait   3.25", so that only wider gaps make even rows."""
    lines = [line for line in first_lines(text) if WIDE_GAP.search(line) and any(map(is_value, line.split()))]
    cut = [WIDE_GAP.split(line) for line in lines]
    if any(is_several_values(cell) for row in cut for cell in row):
        return False
    return len({len(row) for row in cut}) == 1 and len({len(line.split()) for line in lines}) > 1


def separator(text: str, decimal: str | None) -> str:
    """What divides the cells, or ONE_COLUMN. It must divide most lines of data; titles are ignored.

    >>> separator("Monday, week 1\\ncar;wait\\n1;2,5\\n2;0,75", decimal=None)
    ';'
    """
    lines = first_lines(text)
    data_rows = {}  # for each mark, the lines in which it uncovers a value
    for mark in "\t;|, ":
        data_rows[mark] = [row for row in divided(lines, mark) if any(is_value(cell) for cell in row)]
    single_values = sum(is_one_value(line.strip('"')) for line in lines)
    data_lines = max(single_values, max(len(rows) for rows in data_rows.values()))

    if data_lines == 0:  # a table of words alone
        lines_divided = {ONE_COLUMN: 0} | {mark: len(divided(lines, mark)) for mark in "\t;,"}
        return max(lines_divided, key=lambda mark: lines_divided[mark])
    marks = [mark for mark, rows in data_rows.items() if len(rows) >= data_lines / 2]
    if marks and marks[0] in "\t;|":  # unlike a comma or a space, these are never part of a value
        return marks[0]
    pairs = [line for line in lines if re.fullmatch(r"-?\d+,\d*", line)]
    if pairs and single_values > data_lines / 2:
        return "," if comma_divides(pairs, lines, data_lines, decimal) else ONE_COLUMN
    if not marks or single_values >= 0.8 * data_lines:
        return ONE_COLUMN

    # A comma or a space is left. Take the first that seldom leaves two values in one cell.
    for mark in marks:
        badly_cut = [cell for row in data_rows[mark] for cell in row if is_several_values(cell)]
        if len(badly_cut) < len(data_rows[mark]) / 2:
            return mark
    return marks[0]


def text_rows(text: str, decimal: str | None, budget: size_limits.Budget) -> tuple[Rows, str]:
    """Each row with the line that it starts on, and the separator."""
    if "\0" in text:
        raise ValueError("This is not a text file or an .xlsx workbook. Save it as CSV or .xlsx.")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    text = re.sub(r"\x1b\[[\d;]*m", "", text)  # a terminal's colour codes
    declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text)  # Excel's own hint
    if declared:
        mark = declared[1]
        text = text[declared.end() :]
    else:
        mark = separator(text, decimal)
    budget.spent += size_limits.PER_BYTE * sys.getsizeof(text)
    # We add a last line of our own. If it turns up inside a cell, a quote was never closed.
    data = text.encode(errors="replace") + b"\n\0"
    budget.check(*size_limits.count_cells(data, mark))
    lines: Iterator[str] = io.TextIOWrapper(io.BytesIO(data), "utf-8")  # a quarter the size of a StringIO
    delimiter = mark
    if mark == " " and needs_wide_gaps(text):
        lines = (WIDE_GAP.sub("\t", line.strip(" ")) for line in lines)
        mark, delimiter = "  ", "\t"
    elif mark == " ":  # a no-break space keeps "4:05 pm" in one cell
        lines = (re.sub(r"(?i)(?<=\d) (?=[ap]\.?m\b)", "\xa0", line) for line in lines)

    def rows() -> Rows:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        line = 1
        try:
            for row in reader:
                if row and row[-1].endswith("\n\0"):
                    raise csv.Error("the file ends first")
                if row != ["\0"]:
                    yield line, row
                line = reader.line_num + 1
        except csv.Error as error:
            raise ValueError(
                f'Line {line} seems to open a quote (") that is never closed: {error}.'
            ) from None

    return rows(), mark
