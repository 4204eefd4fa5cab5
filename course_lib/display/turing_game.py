"""Play a round of the Turing test. The truth stays in the kernel until the labels are committed."""

from hashlib import sha256
from html import escape
from io import BytesIO
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.figure import Figure

from course_lib.display.still import BoxWithStill
from course_lib.display.style import ON_TOP, SHARP_DPI
from course_lib.display.turing_round import Round, grid
from course_lib.display.type_size import in_type_sizes
from course_lib.stats import turing_test

# With a slide's usual padding, the two buttons would not fit across a report.
SIDE_BY_SIDE = "<style>.course-turing .widget-toggle-button {padding: 0 0.4em !important}</style>"
MESSAGE_SIZE = in_type_sizes(1.125)
COLUMNS = f"repeat(auto-fill, minmax({in_type_sizes(11)}, 1fr))"


def _paragraph(text: str) -> str:
    return f'<div style="font-size:{MESSAGE_SIZE};line-height:1.3">{escape(text)}</div>'


class TuringGame(BoxWithStill):
    """A widget that shows a `Round`: shuffled reports, each with Real and Simulated buttons.

    Make it the last line of a cell to play. Committing the labels shows the truth and the p-value of
    your score, and opens the debrief. Every play draws new reports, from new days if the round can `renew`
    them.

    >>> import pandas as pd
    >>> real = pd.DataFrame({"customers": [41, 38, 52]})
    >>> simulated = pd.DataFrame({"customers": [44, 45, 43]})
    >>> game = TuringGame(Round(real, simulated, size=4))
    >>> len(game.choices)
    4
    """

    def __init__(self, round: Round) -> None:
        super().__init__(layout={"max_width": in_type_sizes(67)})
        self.round = round
        self.add_class("course-turing")
        self._deal()

    def _show(self, footers: list[Any], action: str, on_click: Any, message: str) -> None:
        stretched = {"margin": "0", "flex": "1 0 auto"}
        cards = [widgets.HTML(card, layout=stretched) for card in self._dealt.cards(self._rows)]
        board = widgets.GridBox(
            [widgets.VBox(pair) for pair in zip(cards, footers, strict=True)],
            layout={"grid_template_columns": COLUMNS, "grid_auto_rows": "1fr", "grid_gap": "4px 8px"},
        )
        self.button = widgets.Button(description=action, button_style="primary", layout={"flex": "none"})
        self.button.on_click(on_click)
        self.message = widgets.HTML(layout={"flex": "1"})
        self._say(message)
        self._buttons = widgets.VBox([self.button], layout={"flex": "none"})
        self.children = (board, widgets.HBox([self._buttons, self.message]))

    def _say(self, text: str) -> None:
        self.message.value = ON_TOP + SIDE_BY_SIDE + _paragraph(text)

    def _deal(self, _button: Any = None) -> None:
        self._dealt = self.round.afresh()
        self._rows = self._dealt.deal()
        self.choices = [
            widgets.ToggleButtons(options=("Real", "Simulated"), value=None, style={"button_width": "auto"})
            for _ in self._rows
        ]
        self._show(self.choices, "Commit labels", self._commit, self.round.rules)

    def _commit(self, _button: Any) -> None:
        if left := sum(choice.value is None for choice in self.choices):
            return self._say(f"Label them all first: {left} left.")
        truth = self._dealt.is_simulated[self._rows]
        labels = [choice.value == "Simulated" for choice in self.choices]
        try:
            result = turing_test(truth, labels, told=self.round.told)
        except ValueError as error:
            return self._say(str(error))
        self._is_right = truth == np.array(labels)
        marks = [
            widgets.HTML(_paragraph(f"{'✓' if right else '✗'} was {'simulated' if simulated else 'real'}"))
            for right, simulated in zip(self._is_right, truth, strict=True)
        ]
        verdict = "reject guessing" if result.reject else "do not reject guessing"
        self._score = (
            f"{result.correct} of {result.reports} right, p = {result.p_value:.3g}: {verdict} at α = 0.05."
        )
        self._show(marks, "Play again", self._deal, f"{self._score} {self.round.debrief}")
        if self.round.explain:
            debrief = widgets.Button(description="Debrief", button_style="primary")
            debrief.on_click(self._explain)
            self._buttons.children = (debrief, self.button)

    def _explain(self, _button: Any) -> None:
        """Shrink the reports to a table, so that they, the score and the evidence fit on one slide."""
        assert self.round.explain
        figure, picture = Figure(figsize=(9, 2), layout="constrained"), BytesIO()
        text = self.round.explain(figure.subplots())
        figure.savefig(picture, format="png", dpi=SHARP_DPI)
        image = widgets.Image(
            value=picture.getvalue(), layout={"width": in_type_sizes(50), "max_width": "100%"}
        )
        reports = widgets.HTML(_paragraph(self._score) + self._dealt.marked_table(self._rows, self._is_right))
        self._say(text)
        self._buttons.children = (self.button,)
        self.children = (widgets.VBox([reports, image]), self.children[1])

    def still(self) -> dict[str, Any]:
        """Example reports that do not reveal this play's answers: they are chosen only by their text."""
        rows = sorted(
            range(len(self.round.reports)),
            key=lambda row: sha256(self.round.cards([row])[0].encode()).digest(),
        )
        still = grid(self.round.cards(rows[: self.round.size], "Specimen"))
        return {"text/html": still, "text/plain": "<Turing game>"}
