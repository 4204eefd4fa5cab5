"""Write the marks into a copy of the roster, in the form in which its platform takes it back."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from course_lib.reading.file_contents import plain
from course_tools.marking.platforms import BLACKBOARD, CANVAS, MOODLE
from course_tools.marking.reports import as_text
from course_tools.marking.roster import PLATFORM_IDS, ClassList
from course_tools.marking.scheme import Scheme
from course_tools.marking.scoring import Result

# The heading of a column that takes marks. Blackboard's calculated totals say "up to".
MARK_HEADINGS = {
    MOODLE: r"(Grade)",
    CANVAS: r"(.+) \(\d+\)",
    BLACKBOARD: r"(?!.*\[Total Pts: up to)(.+?) ?(?:\[Total Pts: [^]]*\])? ?\|\d+",
}
NOT_A_FORMULA = re.compile(r"-|[-+]?[\d.,]+")  # Moodle writes "-" for no date


@dataclass
class Upload:
    class_list: ClassList
    heading: str  # of the column for the marks, which is added if the roster lacks it
    warning: str = ""

    def maximum(self, student: str) -> str:
        """What the platform has the assignment out of, as it is written there; or ""."""
        table = self.class_list.table
        text = ""
        if self.class_list.platform == MOODLE:
            text = self.class_list.cell(student, "Maximum grade")
        elif self.class_list.platform == CANVAS:
            rows = [place for place, row in enumerate(table.rows) if plain(row[0]) == "pointspossible"]
            text = table.cell(rows[0], self.heading) if rows else ""
        elif found := re.search(r"\[Total Pts: ([\d.,]+)", self.heading):
            text = re.sub(r",(?=\d{3}\b)", "", found[1])  # Blackboard writes 1,000
        if "," in text and "." in text:  # the first of the two only groups the thousands
            text = text.replace(min(",.", key=text.index), "")
        return text if re.fullmatch(r"\d+([.,]\d+)?", text) and re.search("[1-9]", text) else ""

    def scaled(self, student: str, mark: float, out_of: float) -> str:
        maximum = self.maximum(student)
        if maximum:
            mark = mark / out_of * float(maximum.replace(",", "."))
        figure = f"{mark:.2f}".rstrip("0").rstrip(".")
        return figure.replace(".", ",") if "," in maximum else figure

    def write(self, results: dict[str, Result], output: Path) -> tuple[str, list[str]]:
        """Write the copy. Return its name, and notes on marks that the roster held already."""
        table = self.class_list.table
        platform = self.class_list.platform
        key = table.column(PLATFORM_IDS[platform]) if platform else None  # it must find its ids unchanged
        rows = [
            [
                cell if place == key or NOT_A_FORMULA.fullmatch(cell) else as_text(cell)
                for place, cell in enumerate(row)
            ]
            for row in table.rows
        ]
        column, comments = table.column(self.heading), table.column("Feedback comments")
        if column is None:
            column = max(map(len, rows))
            rows = [row + [""] * (column + 1 - len(row)) for row in rows]
            rows[0][column] = self.heading
        notes = []
        for student, result in results.items():
            if result.mark is None:
                continue
            row = rows[self.class_list.rows[student]]
            before, after = str(row[column]).strip(), self.scaled(student, result.mark, result.out_of)
            if before == "EX":
                notes.append(f"{student}: Excused on the roster, and this was not changed.")
                continue
            if re.fullmatch(r"\d+([.,]\d+)?", before) and _number(before) != _number(after):
                notes.append(f"{student}: The roster had {before}, and its copy has {after}.")
            row[column] = after
            if comments is not None and not row[comments]:
                row[comments] = f"{result.mark} of {result.out_of} on the checked tasks."
        text = io.StringIO()
        quoting: Literal[0, 1] = csv.QUOTE_ALL if table.quotes_all else csv.QUOTE_MINIMAL
        csv.writer(text, delimiter=table.separator, quoting=quoting).writerows(rows)
        name = f"upload{table.suffix}"
        with open(output / name, "xb") as file:
            file.write(("\ufeff" * table.has_mark + text.getvalue()).encode(table.encoding, "replace"))
        return name, notes


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def plan_upload(class_list: ClassList, scheme: Scheme, wanted: str | None, labels: set[str]) -> Upload:
    """Find the column for the marks. `labels` may hold the assignment's name, from the files' names."""
    header = class_list.table.rows[0]
    pattern = MARK_HEADINGS.get(class_list.platform)
    titles = {cell: found[1] for cell in header if pattern and (found := re.fullmatch(pattern, cell.strip()))}
    if wanted:
        named = [cell for cell in header if plain(wanted) in (plain(cell), plain(titles.get(cell, cell)))]
        if len(named) != 1:
            raise ValueError(f"--grade-column must name just one of {list(titles) or header}.")
        return Upload(class_list, named[0])
    candidates = [cell for cell, title in titles.items() if title in labels] or list(titles)
    if len(candidates) == 1:
        return Upload(class_list, candidates[0])
    heading = f"Mark for {scheme.title}"
    warning = (
        f"The roster has {len(titles)} columns of marks, so its copy gets a new one. To fill one of them, "
    )
    return Upload(class_list, heading, f"{warning}name it with --grade-column." if titles else "")
