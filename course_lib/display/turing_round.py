"""A round of the Turing test: real and simulated reports in one format, shown without their source."""

from base64 import b64encode
from collections.abc import Callable, Iterable, Sequence
from html import escape
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from course_lib import _checks as checks
from course_lib.display.style import GREY
from course_lib.display.type_size import TYPE_SIZE, in_type_sizes


def _as_text(column: pd.Series, decimals: int) -> list[str]:
    """One number format for both sources, so that 4 against 4.0 does not reveal the source."""
    whole = all(float(value).is_integer() for value in column if isinstance(value, Real))
    return [f"{v:.{0 if whole else decimals}f}" if isinstance(v, Real) else str(v) for v in column]


def _width_in_digits(text: str) -> float:
    """A decimal point is narrower than a digit."""
    return len(text) - 0.4 * text.count(".")


def grid(cards: Iterable[str], across: int = 5) -> str:
    """Cards in rows of `across`, all of one size."""
    style = (
        f"display:grid;grid-template-columns:repeat({across},minmax(0,1fr));grid-auto-rows:1fr;"
        f"gap:8px;max-width:{in_type_sizes(67)}"
    )
    return f'<div style="{style}">{"".join(cards)}</div>'


class Round:
    """The reports for a Turing test, to play with `TuringGame` or to print with `save`.

    real, simulated: tables with the same columns and a row for each report.
    chart: the columns to draw as bars, above `caption`. The rest become a small table.
    size: how many reports the judge sees.
    told: if True, exactly half are simulated and the judge knows it; otherwise a coin picks each source.
    decimals: the places shown, the same for both sources.
    debrief: what to tell the judge afterwards.
    renew: a function that returns two new tables, real and simulated. With it, each play has its own days.
    explain: a function that draws the evidence on the axes given, and returns the text to go with it.
        The game calls it only after the labels are committed.

    >>> real = pd.DataFrame({"customers": [41, 38, 52]})
    >>> simulated = pd.DataFrame({"customers": [44, 45, 43]})
    >>> Round(real, simulated, size=4).rules
    'Exactly 2 are simulated. Label every report.'
    """

    def __init__(
        self,
        real: pd.DataFrame,
        simulated: pd.DataFrame,
        *,
        chart: Sequence[str] = (),
        caption: str = "",
        size: int = 10,
        told: bool = True,
        decimals: int = 1,
        debrief: str = "",
        renew: Callable[[], tuple[pd.DataFrame, pd.DataFrame]] | None = None,
        explain: Callable[[Axes], str] | None = None,
    ) -> None:
        self.size, self.told = checks.whole_number(size, "size", at_least=2), told
        self.caption, self.debrief = caption, debrief
        self.renew, self.explain = renew, explain
        if told and self.size % 2:
            raise ValueError(f"size must be even, so that half can be simulated, not {size}.")
        if odd := set(real) ^ set(simulated) or set(chart) - set(real):
            raise ValueError(f"Both tables need the same columns; check {sorted(map(str, odd))}.")
        for name, table in {"real": real, "simulated": simulated}.items():
            if len(table) < (needed := self.size // 2 if told else self.size):
                raise ValueError(f"This round needs {needed} {name} reports, but has {len(table)}.")
            if incomplete := list(table.columns[table.isna().any()]):
                raise ValueError(f"The {name} reports have missing values in {incomplete}.")
        self.reports = pd.concat([real, simulated], ignore_index=True)
        self.is_simulated = np.arange(len(self.reports)) >= len(real)
        self.bars = checks.numbers(self.reports[list(chart)], "the chart")
        if (self.bars < 0).any():
            raise ValueError("The chart's bars cannot be negative.")
        self.chart, self.decimals = chart, checks.whole_number(decimals, "decimals")
        self.text = {name: _as_text(self.reports[name], self.decimals) for name in real if name not in chart}

    def afresh(self) -> "Round":
        """The same round on new tables from `renew`, or this one if it has no `renew`.

        Plays that reuse one small pool share its sampling error, so a judge's success rate can be far from
        the rate on new days.
        """
        if self.renew is None:
            return self
        return Round(
            *self.renew(),
            chart=self.chart,
            caption=self.caption,
            size=self.size,
            told=self.told,
            decimals=self.decimals,
            debrief=self.debrief,
            renew=self.renew,
            explain=self.explain,
        )

    def deal(self, seed: int | None = None) -> np.ndarray:
        """Row numbers of `reports`, drawn and shuffled; afresh every time unless there is a seed."""
        rng = np.random.default_rng(seed)
        k = self.size // 2 if self.told else rng.binomial(self.size, 0.5)
        simulated = rng.choice(np.flatnonzero(self.is_simulated), k, replace=False)
        real = rng.choice(np.flatnonzero(~self.is_simulated), self.size - k, replace=False)
        return rng.permutation(np.concatenate([simulated, real]))

    def cards(self, rows: Sequence[int] | np.ndarray, title: str = "Report") -> list[str]:
        """Each report as HTML that depends only on its figures and its place. All share one chart scale."""
        top, cards = self._top_of_scale(rows), []
        # Every card leaves room for the widest figure, so that a line wraps on all cards or on none.
        widths = {
            name: max((_width_in_digits(values[row]) for row in rows), default=0)
            for name, values in self.text.items()
        }
        for place, row in enumerate(rows, 1):
            lines = "".join(
                '<div style="display:flex;justify-content:space-between;gap:4px">'
                f"<span>{escape(str(name))}</span> "
                f'<b style="min-width:min({widths[name]:g}ch,60%);text-align:right">'
                f"{escape(values[row])}</b></div>"
                for name, values in self.text.items()
            )
            cards.append(
                f'<div class="course-report" style="border:1px solid {GREY};padding:3px 6px;'
                f"font-size:{TYPE_SIZE};line-height:1.2;break-inside:avoid;overflow-wrap:anywhere;"
                'box-sizing:border-box;height:100%">'
                f"<b>{escape(title)} {place}</b>{lines}{self._chart(self.bars[row], top)}</div>"
            )
        return cards

    def marked_table(self, rows: np.ndarray, is_right: np.ndarray) -> str:
        """The reports as one small HTML table, grouped by source, with each label marked right or wrong."""
        truth = self.is_simulated[rows]
        order = np.argsort(truth, kind="stable")
        lines = [("Report", [f"<b>{place + 1}</b> {'✓' if is_right[place] else '✗'}" for place in order])]
        for name, values in self.text.items():
            lines.append((str(name), [escape(values[row]) for row in rows[order]]))
        top = self._top_of_scale(rows)
        if self.bars.size:
            lines.append((self.caption, [self._bars(self.bars[row], top) for row in rows[order]]))

        sources = "".join(
            f'<th colspan="{count}" style="border:1px solid {GREY}">{source}</th>'
            for source, count in {"Real": (~truth).sum(), "Simulated": truth.sum()}.items()
            if count
        )
        body = ""
        for name, entries in lines:
            cells = "".join(f'<td style="padding:0 6px">{entry}</td>' for entry in entries)
            body += f'<tr><td style="text-align:left;width:10em">{escape(name)}</td>{cells}</tr>'
        style = f"width:100%;text-align:center;border-collapse:collapse;font-size:{TYPE_SIZE};line-height:1.2"
        return f'<table style="{style}"><tr><td></td>{sources}</tr>{body}</table>'

    def _top_of_scale(self, rows: Sequence[int] | np.ndarray) -> float:
        return np.ceil(self.bars[list(rows)].max(initial=0)) or 1

    def _chart(self, values: np.ndarray, top: float) -> str:
        if not values.size:
            return ""
        caption = f'<div style="font-size:max(13px, 0.76em)">{escape(self.caption)} (0 to {top:g})</div>'
        return self._bars(values, top) + caption

    def _bars(self, values: np.ndarray, top: float) -> str:
        bars = "".join(
            f'<rect x="{i + 0.1}" y="{1 - v / top:.3f}" width=".8" height="1" fill="#888"/>'
            for i, v in enumerate(values)
        )
        frame = f'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {values.size} 1" preserveAspectRatio="none"'
        image = b64encode(f"<svg {frame}>{bars}</svg>".encode()).decode()
        return (
            f'<img alt="Bar chart" src="data:image/svg+xml;base64,{image}" style="display:block;width:100%;'
            f'height:2.5em;margin:2px 0 0;border-bottom:1px solid {GREY}">'
        )

    @property
    def rules(self) -> str:
        if self.told:
            return f"Exactly {self.size // 2} are simulated. Label every report."
        return "The source of each report was chosen by a coin toss. Label every report."

    def save(self, sheet: str | Path, key: str | Path, seed: int | None = None) -> None:
        """Write one deal as two HTML pages to print: the judges' sheet, and its key. Never overwrites.

        With no seed the deal is made `afresh`. A seed repeats a deal from this round's own tables.
        """
        sheet, key = Path(sheet), Path(key)
        if sheet.resolve() == key.resolve():
            raise ValueError("The sheet and the key need different file names.")
        for path in (sheet, key):
            if path.exists():
                raise FileExistsError(f"{path} already exists. Choose another name, or delete it first.")
            if not path.parent.is_dir():
                raise FileNotFoundError(f"There is no folder {path.parent}.")
        dealt = self.afresh() if seed is None else self
        rows = dealt.deal(seed)
        truth, cards = dealt.is_simulated[rows].tolist(), dealt.cards(rows)
        box = f"border:1px solid {GREY};margin-bottom:12px;display:grid;grid-template-rows:1fr auto"
        boxed = f'<div style="{box}">{{}}{{}}</div>'.format
        blank = grid((boxed(card, "☐ Real ☐ Simulated") for card in cards), 3)
        marked = grid((boxed(c, "Simulated" if t else "Real") for c, t in zip(cards, truth, strict=True)), 3)
        score = f"<p><code>turing_test({truth}, labels, told={self.told})</code></p>"
        pages = {
            key: f"<h1>Key</h1>{marked}{score}<p>{escape(self.debrief)}</p>",
            sheet: f"<h1>Real or simulated?</h1><p>{self.rules}</p>{blank}<p>What were your reasons?</p>",
        }
        for path, body in pages.items():
            with path.open("x", encoding="utf-8") as file:
                file.write(f'<!doctype html><meta charset="utf-8"><title>Turing test</title>{body}')
