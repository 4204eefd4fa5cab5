"""Refuse a file that would fill the memory, before the memory is filled."""

from dataclasses import dataclass

import numpy as np

from course_lib._checks import number

MAX_MEMORY = 600  # MB: what Python, its libraries and Jupyter leave of Binder's 1 GB

# Bytes of memory, rounded up from what benchmarks/reader.py measures.
PER_BYTE = 4  # of the file
PER_CELL = 100  # that holds something
PER_EMPTY_CELL = 40  # in a column that is in use
PER_COLUMN = 5000
PER_TABLE_ROW = 30
PER_LOG_ROW = 650
PER_WORKBOOK_ROW = 600  # more, because openpyxl keeps each row's height and style


@dataclass
class Budget:
    """The memory that one reading may take, and what the sheets read so far have taken."""

    megabytes: float = MAX_MEMORY
    per_row: int = PER_TABLE_ROW
    spent: float = 0

    def __post_init__(self) -> None:
        number(self.megabytes, "max_memory", above=0)

    @property
    def largest_file(self) -> int:
        """In bytes. Even a file of few cells is held in several copies while it is decoded."""
        return int(self.megabytes * 1e6 / 6)

    def check_size(self, size: int, what: str = "The file") -> None:
        if size > self.largest_file:
            raise ValueError(
                f"{what} is over the limit of {self.largest_file / 1e6:g} MB. Split it into smaller files, "
                f"or raise max_memory={self.megabytes:g} (MB) if this computer has more to spare."
            )

    def check(self, rows: int, cells: int, columns: int = 0, other: float = 0) -> float:
        """The bytes that so many rows, filled cells and columns need, unless that is too many."""
        empty = max(0, rows * columns - cells)
        need = rows * self.per_row + cells * PER_CELL + empty * PER_EMPTY_CELL + columns * PER_COLUMN + other
        if self.spent + need > self.megabytes * 1e6:
            advice = "Clear any stray cells beside the table" if empty > cells else "Split the file"
            raise ValueError(
                f"{rows:,} rows with {cells:,} filled cells would need about {(self.spent + need) / 1e6:,.0f} MB "
                f"of memory, and the limit is {self.megabytes:g} MB (Binder has 1 GB in all). {advice}, or "
                "raise max_memory= (MB) if this computer has more to spare."
            )
        return need


def count_cells(text: bytes, separator: str) -> tuple[int, int]:
    """At most how many rows and cells hold something. Counting is far quicker than reading.

    >>> count_cells(b"a,b,,,,\\n1,2,,,,\\n", ",")
    (3, 4)
    """
    divides = np.zeros(256, bool)
    divides[list(f"\r\n{separator}".encode())] = True
    cells = 1
    for start in range(0, len(text), 1_000_000):
        is_mark = divides[np.frombuffer(text[start : start + 1_000_001], np.uint8)]
        cells += int(np.count_nonzero(is_mark[:-1] & ~is_mark[1:]))
    return min(cells, 1 + max(text.count(b"\n"), text.count(b"\r"))), cells
