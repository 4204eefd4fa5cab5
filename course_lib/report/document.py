"""A report as one HTML file that needs nothing else. Whatever is put into it stays text, never markup."""

import warnings
from base64 import b64encode
from collections.abc import Iterable
from html import escape
from io import BytesIO
from itertools import count
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from course_lib._summary import Summary

Part: TypeAlias = str | list | dict | pd.DataFrame | pd.Series | Figure | Summary
FLOATS = (float, np.floating)
PAGE_WIDTH = 90  # the characters of a table that fit across A4 or Letter paper
LONGEST_WORD = 30  # in a table, a longer word may be broken

# A second guard, after escaping: the browser may run no script and fetch nothing.
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; max-width: 56em; margin: 2em auto; padding: 0 1em;
       overflow-wrap: break-word }
h1 { line-height: 1.2 }
h2 { margin-top: 1.6em; border-bottom: 1px solid #ccc; break-after: avoid }
section:first-of-type { background: #eef6fb; padding: .1em 1.2em .6em; border-left: 5px solid #0072B2 }
section:first-of-type h2 { margin-top: .7em }
section:first-of-type h2 + p { font-size: 1.2em; font-weight: 600 }
section > div { margin: 1em 0; overflow-x: auto }
table { border-collapse: collapse; font-size: .92em; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: .25em 1.1em .25em 0; border-bottom: 1px solid #ddd }
th:first-child { min-width: 6.5em }
h2 + p { break-after: avoid }
tr, img { break-inside: avoid }
img { max-width: 100% }
@media print {
  body { font-size: 10.5pt; margin: 0 }
  section > div { overflow: visible }
  table { font-size: 9pt }
}
"""


def _digits(values: Iterable[object]) -> int:
    """Four significant figures, and more if the values differ only further down."""
    numbers = [float(value) for value in values if isinstance(value, FLOATS) and np.isfinite(value)]
    largest = max(map(abs, numbers), default=0)
    if not numbers or np.ptp(numbers) <= 1e-9 * largest:
        return 4
    return max(4, 3 + int(np.log10(largest / np.ptp(numbers))))


def _text(value: object, digits: int = 4) -> str:
    """A value as safe HTML. A float gets so many significant figures, and never fewer than its whole part."""
    if isinstance(value, tuple | list) and any(isinstance(each, FLOATS) for each in value):
        return f"({', '.join(_text(each, _digits(value)) for each in value)})"  # such as an interval
    if not isinstance(value, FLOATS):
        return escape(str(value))
    if np.isnan(value):
        return ""
    if abs(value) < 10 ** (digits - 1):
        return f"{float(value):z,.{digits}g}"  # z turns -0 into 0
    return f"{value:,.0f}"


def _cells(tag: str, values: Iterable[object]) -> str:
    return "".join(f"<{tag}>{_text(value)}</{tag}>" for value in values)


def _longest_word(text: str) -> int:
    return max(map(len, text.split()), default=0)


def _cell(tag: str, text: str) -> str:
    style = ' style="overflow-wrap:anywhere"' if _longest_word(text) > LONGEST_WORD else ""
    return f"<{tag}{style}>{text}</{tag}>"


def _table(rows: list[str]) -> str:
    return "<div><table>" + "\n".join(f"<tr>{row}</tr>" for row in rows) + "</table></div>" if rows else ""


def _column(heading: object, values: Iterable[object]) -> list[str]:
    """The text of a column's cells, heading first."""
    values = list(values)
    digits = _digits(values)
    return [_text(heading), *(_text(value, digits) for value in values)]


def _width(columns: list[list[str]]) -> int:
    """The characters that columns need when their text is wrapped, with the space between them."""
    return sum(min(max(map(_longest_word, column)), LONGEST_WORD) + 2 for column in columns)


def _data_frame(table: pd.DataFrame) -> str:
    """A table, continued below if it is too wide for paper. Row numbers that nobody named are left out."""
    index = table.index
    names = []
    if index.names != [None] or not pd.api.types.is_integer_dtype(index):
        for level, name in enumerate(index.names):
            names.append(_column("" if name is None else name, index.get_level_values(level)))
    blocks: list[list[list[str]]] = [[]]
    for heading, values in table.items():
        column = _column(heading, values)
        if blocks[-1] and _width([*names, *blocks[-1], column]) > PAGE_WIDTH:
            blocks.append([] if names else [blocks[0][0]])  # the first column then identifies the rows
        blocks[-1].append(column)

    tables = []
    for block in blocks:
        rows = []
        for number, row in enumerate(zip(*names, *block, strict=True)):
            headings = len(row) if number == 0 else len(names)
            rows.append("".join(_cell("th" if at < headings else "td", text) for at, text in enumerate(row)))
        tables.append(_table(rows))
    return "\n".join(tables)


def _picture(figure: Figure) -> str:
    png = BytesIO()
    figure.savefig(png, format="png", dpi=150, bbox_inches="tight")
    described = "; ".join(f"{ax.get_ylabel()} against {ax.get_xlabel()}" for ax in figure.axes)
    encoded = b64encode(png.getvalue()).decode()
    return f'<img alt="{escape(described)}" src="data:image/png;base64,{encoded}">'


def _html(part: Part) -> str:
    if isinstance(part, str):
        return _cells("p", [paragraph for paragraph in part.split("\n\n") if paragraph.strip()])
    if isinstance(part, list):
        return f"<ul>{_cells('li', part)}</ul>" if part else ""
    if isinstance(part, Figure):
        return _picture(part)
    if isinstance(part, Summary):
        return part._repr_html_()  # escapes its own text
    if isinstance(part, dict):
        digits = _digits(part.values())
        return _table(
            [_cell("th", _text(label)) + _cell("td", _text(value, digits)) for label, value in part.items()]
        )
    if isinstance(part, pd.DataFrame | pd.Series):
        return _data_frame(pd.DataFrame(part))
    raise TypeError(
        "A report takes text, lists, dicts, DataFrames, figures and the course's test results, "
        f"not {type(part).__name__}."
    )


class Report:
    """A report with a title, to which you `add` sections and which you then `save` as one HTML file.

    Sections stand in the order added. The first is highlighted, so put the verdict there.

    >>> report = Report("The cafe")
    >>> report.add("Verdict", "Delays < 2 minutes")
    >>> report.add("Evidence", {"Days observed": 10}, ["No Saturday was observed."])
    >>> "<p>Delays &lt; 2 minutes</p>" in report.html()
    True
    """

    def __init__(self, title: str) -> None:
        self.title = title
        self._sections: dict[str, str] = {}

    def add(self, heading: str, *parts: Part) -> None:
        """Add a section, or replace the one with this heading, so that a cell can be run twice.

        Text becomes paragraphs, a list bullets, and a dict, Series or DataFrame a table.
        A matplotlib figure or a result from `course_lib.stats` appears as it does in a notebook.
        """
        self._sections[heading] = "\n".join([_cells("h2", [heading]), *map(_html, parts)])

    def html(self) -> str:
        """The whole page."""
        sections = "\n".join(f"<section>{section}</section>" for section in self._sections.values())
        return (
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
            f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f"<title>{_text(self.title)}</title><style>{STYLE}</style></head>\n"
            f"<body><h1>{_text(self.title)}</h1>\n{sections}\n</body></html>\n"
        )

    def save(self, path: str | Path) -> Path:
        """Write the page and return where it went: if `name.html` exists, to `name-2.html`, and so on.

        The page is HTML, so any other name gets ".html" added, with a warning.
        """
        page = self.html().encode("utf-8", errors="replace")
        path = Path(path)
        if path.suffix.lower() not in (".html", ".htm"):
            path = path.with_name(f"{path.name}.html")
            warnings.warn(
                f"A report is an HTML page, so its name is {path.name}. For a PDF, print it from a browser.",
                stacklevel=2,
            )
        target = path
        numbers = count(2)
        path.parent.mkdir(parents=True, exist_ok=True)
        while True:
            try:
                with target.open("xb") as file:  # x refuses a file that exists
                    file.write(page)
                return target
            except FileExistsError:
                target = path.with_stem(f"{path.stem}-{next(numbers)}")
