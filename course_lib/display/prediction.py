"""Predict, then reveal: the answers are not worked out until every prediction has been committed."""

from collections.abc import Callable, Sequence
from io import BytesIO
from typing import Any

import ipywidgets as widgets
import pandas as pd
from matplotlib.figure import Figure

from course_lib.display.still import BoxWithStill
from course_lib.display.style import FIGURE_SIZE, SHARP_DPI
from course_lib.display.type_size import TYPE_SIZE, in_type_sizes

MOVES = ("falls", "barely moves", "rises")


class Prediction(BoxWithStill):
    """A grid of questions, one for each of `rows` and `columns`: will it fall, barely move or rise?

    Once every answer is committed, `reveal(figure)` is called. It draws the evidence on that matplotlib
    figure, and returns a DataFrame of the right MOVES with the same rows and columns.

    >>> def reveal(figure):
    ...     figure.subplots().bar(["one teller", "two"], [4.0, 0.3])
    ...     return pd.DataFrame({"Delay": ["falls"]}, index=["Add a teller"])
    >>> list(Prediction(["Add a teller"], ["Delay"], reveal).guesses)
    [('Add a teller', 'Delay')]
    """

    def __init__(self, rows: Sequence[str], columns: Sequence[str], reveal: Callable[..., Any]) -> None:
        self.reveal = reveal
        self.blank = pd.DataFrame("?", index=list(rows), columns=list(columns))
        self.guesses: dict[tuple[str, str], Any] = {}
        cells = [widgets.Label(text) for text in ("", *columns)]
        for row in rows:
            cells.append(widgets.Label(row))
            for column in columns:
                guess = widgets.Dropdown(options=("?", *MOVES), layout={"width": in_type_sizes(10)})
                self.guesses[row, column] = guess
                cells.append(guess)
        widths = f"max-content repeat({len(columns)}, {in_type_sizes(11)})"
        grid = {"grid_template_columns": widths, "grid_gap": "0 12px"}
        self.button = widgets.Button(description="Commit and reveal", button_style="primary")
        self.button.layout.width = "max-content"
        self.button.on_click(self._commit)
        self.message = widgets.Label()
        super().__init__([widgets.GridBox(cells, layout=grid), widgets.HBox([self.button, self.message])])
        self.add_class("course-prediction")

    def _commit(self, _button: Any) -> None:
        if left := sum(guess.value == "?" for guess in self.guesses.values()):
            self.message.value = f"Predict them all first: {left} left."
            return
        self.message.value = "Running the model..."
        figure = Figure((FIGURE_SIZE[0], 2.3), layout="constrained")
        png = BytesIO()
        try:
            marked = self._mark(self.reveal(figure))
            figure.savefig(png, format="png", dpi=SHARP_DPI)
        except Exception as error:  # JupyterLab would send it to a log that nobody has open
            self.message.value = f"Nothing was revealed. {type(error).__name__}: {error}"
            return
        heading = '<th style="text-align:left;white-space:nowrap;padding-right:1em">'
        html = marked.to_html(border=0).replace("<th>", heading)
        table = widgets.HTML(f'<div style="font-size:{TYPE_SIZE};line-height:1.3">{html}</div>')
        picture = widgets.Image(
            value=png.getvalue(), layout={"width": in_type_sizes(56), "max_width": "100%"}
        )
        self.children = (table, picture)  # the controls go, so a prediction cannot be changed afterwards

    def _mark(self, truth: pd.DataFrame) -> pd.DataFrame:
        """The right answers, each ticked or crossed, with the score in the corner."""
        marked = self.blank.copy()
        score = 0
        for place, guess in self.guesses.items():
            right = truth.loc[place]
            if guess.value == right:
                score += 1
                marked.loc[place] = f"✓ {right}"
            else:
                marked.loc[place] = f"✗ {right} (you: {guess.value})"
        marked.columns.name = f"{score} of {marked.size} right"
        return marked

    def still(self) -> dict[str, Any]:
        """The empty grid, which gives no answer away."""
        return {"text/html": self.blank.to_html(), "text/plain": self.blank.to_string()}
