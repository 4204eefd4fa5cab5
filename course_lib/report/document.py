"""A report as one HTML file that needs nothing else. Whatever is put into it stays text, never markup."""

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
tr, img { break-inside: avoid }
img { max-width: 100% }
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
    if not isinstance(value, FLOATS):
        return escape(str(value))
    if np.isnan(value):
        return ""
    if abs(value) < 10 ** (digits - 1):
        return f"{float(value):z,.{digits}g}"  # z turns -0 into 0
    return f"{value:,.0f}"


def _cells(tag: str, values: Iterable[object]) -> str:
    return "".join(f"<{tag}>{_text(value)}</{tag}>" for value in values)


def _table_rows(table: pd.DataFrame) -> list[str]:
    """The heading, then each row under its name. Row numbers that nobody named are left out."""
    index = table.index
    is_named = index.names != [None] or not pd.api.types.is_integer_dtype(index)
    names = index.to_frame().to_numpy(object) if is_named else [[]] * len(table)
    corner = ["" if name is None else name for name in index.names] if is_named else []
    digits = [_digits(column) for _, column in table.items()]
    rows = [_cells("th", [*corner, *table.columns])]
    for name, row in zip(names, table.to_numpy(object), strict=True):
        cells = [f"<td>{_text(value, count)}</td>" for value, count in zip(row, digits, strict=True)]
        rows.append(_cells("th", name) + "".join(cells))
    return rows


def _picture(figure: Figure) -> str:
    png = BytesIO()
    figure.savefig(png, format="png", dpi=150)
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
        rows = [f"{_cells('th', [label])}<td>{_text(value, digits)}</td>" for label, value in part.items()]
    elif isinstance(part, pd.DataFrame | pd.Series):
        rows = _table_rows(pd.DataFrame(part))
    else:
        raise TypeError(
            "A report takes text, lists, dicts, DataFrames, figures and the course's test results, "
            f"not {type(part).__name__}."
        )
    return "<div><table>" + "\n".join(f"<tr>{row}</tr>" for row in rows) + "</table></div>" if rows else ""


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
        """Write the page and return where it went: if `name.html` exists, to `name-2.html`, and so on."""
        page = self.html().encode("utf-8", errors="replace")
        path = Path(path)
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
