"""What `validate` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from course_lib._summary import Summary
from course_lib.report import example_text, figures, sections, wording
from course_lib.report.document import Report
from course_lib.report.first_difference import noticeable
from course_lib.report.settings import Settings
from course_lib.report.verdict import Verdict, errors, overall


@dataclass(frozen=True, repr=False, eq=False)
class Validation(Summary):
    """The findings of `validate`. In a notebook it shows the verdict and its cautions.

    `periods` has a row for each period, `customers` one for each customer compared, and `departures` says
    where each replay first leaves the record. `stages` compares each part of the stay.
    Times are in the `unit` given to `validate`.

    >>> from course_lib.display import validate
    >>> log = pd.DataFrame({"arrival": [0, 1], "start": [0, 4], "end": [3, 7]})
    >>> result = validate(log, lambda arrival, service: [0, 2], tolerance=1)
    >>> result.periods["difference"].tolist()
    [0.5]
    >>> "Undecided" in result.report("Two customers", "To show the idea.").html()
    True
    """

    settings: Settings
    model: Any
    log: pd.DataFrame
    busy_until: Any
    periods: pd.DataFrame
    customers: pd.DataFrame
    verdicts: dict[Any, Verdict]
    runs: dict[str, np.ndarray]
    departures: pd.DataFrame
    sensitivity: pd.DataFrame
    cautions: list[str]
    replays_service: bool
    starts_in_doubt: bool
    stages: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def is_calibration(self) -> bool:
        """Whether the model was tuned on every period, so that none is held out."""
        return not self.periods["held out"].any()

    @property
    def judged(self) -> pd.DataFrame:
        """The rows of `periods` on which the verdict rests."""
        return self.periods if self.is_calibration else self.periods[self.periods["held out"]]

    @property
    def decision(self) -> str:
        """The verdict: "accept", "refine", "more" periods, or "none" if nothing was put to the test."""
        decision = overall([verdict.decision for verdict in self.verdicts.values()])
        return "none" if decision == "accept" and self.is_calibration else decision

    @property
    def error(self) -> float:
        """The mean of system - model over the judged periods; in per cent of the system's if the tolerance is."""
        system, model = self.judged["system"].to_numpy(), self.judged["model"].to_numpy()
        return float(errors(system, model, self.settings.relative).mean())

    @property
    def table(self) -> pd.DataFrame:
        """A row for each value of `by`, or just one: the means, the error, both intervals and the decision."""
        rows = [
            {"periods": each.periods, "system": each.system, "model": each.model, "error": each.error}
            | dict(zip(["low", "high"], each.interval, strict=True))
            | dict(zip(["cautious low", "cautious high"], each.cautious, strict=True))
            | {"decision": "none" if each.decision == "accept" and self.is_calibration else each.decision}
            for each in self.verdicts.values()
        ]
        return pd.DataFrame(rows, pd.Index(list(self.verdicts), name=self.settings.by))

    @property
    def has_stages(self) -> bool:
        """Whether `stages` says more than the delay does: there are several places, or the ends differ."""
        times = self.customers
        errors = (times["end"] - times["start"]) - (times["model end"] - times["model start"])
        return self.settings.place is not None or bool(
            (errors.abs() > noticeable(times.assign(compared=True))).any()
        )

    @property
    def problems(self) -> pd.DataFrame:
        """The rows with problems: what was wrong, what was done, and the times that were replayed."""
        return sections.problem_rows(self.log, self.settings)

    def figures(self) -> list[Figure]:
        """The report's figures. To see them in a notebook, `display(*result.figures())`."""
        return figures.draw(self)

    def report(
        self,
        title: str,
        purpose: str,
        model_in_words: str = "",
        assumptions: Sequence[str] = (),
        source: Mapping[str, Any] | None = None,
    ) -> Report:
        """The findings with your own words, as a `Report` that you can `add` to and `save`.

        `source` says where the log came from, such as {"File": "log.csv"}.
        """
        listed = [assumptions] if isinstance(assumptions, str) else list(assumptions)
        words = {"title": title, "purpose": purpose, "model_in_words": model_in_words, "assumptions": listed}
        example_text.refuse_if_left_in(self.log, words)
        return sections.write(self, title, purpose, model_in_words, listed, dict(source or {}))

    def _summary(self) -> tuple[str, dict[str, str]]:
        lines = wording.evidence(self)
        lines |= {f"Caution {number}": text for number, text in enumerate(self.cautions, start=1)}
        return wording.headline(self), lines
