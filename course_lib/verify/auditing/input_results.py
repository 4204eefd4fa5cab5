"""What `check_input` and `check_routing` return."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from course_lib._summary import Lines, Summary
from course_lib.verify.auditing.input_tests import FEWEST_VALUES

Verdict = Literal["agrees", "differs", "too few data", "cannot be seen"]
FITS = 0.01  # a mistake is named if a test of the data against it has a p-value above this


@dataclass(frozen=True)
class Comparison:
    """One input beside its specification. `causes` describes each known mistake that fits the data.

    If the verdict is "cannot be seen", `observed` gives the reason, and `p_value` is NaN.
    """

    input: str
    specified: str
    observed: str
    count: int
    p_value: float
    verdict: Verdict
    causes: tuple[str, ...] = ()


def verdict_of(p_value: float, alpha: float, is_enough: bool) -> Verdict:
    """A few values can show a large difference, but they cannot show agreement."""
    if p_value <= alpha:
        return "differs"
    return "agrees" if is_enough else "too few data"


@dataclass(frozen=True, repr=False)
class InputCheck(Summary):
    """Inputs beside their specification. In a test, write `assert result.agrees, result`."""

    name: str
    alpha: float
    comparisons: tuple[Comparison, ...]
    notes: tuple[str, ...] = ()

    @property
    def agrees(self) -> bool:
        """Whether every input had enough data, and none differs from its specification."""
        return all(each.verdict == "agrees" for each in self.comparisons)

    def __bool__(self) -> bool:
        """Without this, `assert seen.check_input(...)` could never fail."""
        return self.agrees

    def table(self) -> pd.DataFrame:
        """A row for each input: input, specified, observed, count, p_value, verdict and causes."""
        return pd.DataFrame([vars(each) for each in self.comparisons])

    def _summary(self) -> tuple[str, Lines]:
        lines = []
        for each in self.comparisons:
            figures = f"Specified: {each.specified}. Observed: {each.observed}."
            if each.verdict == "cannot be seen":
                figures = each.observed
            lines.append((each.input, f"{each.verdict.capitalize()}. {figures}"))
            if each.verdict == "too few data":
                advice = (
                    f"Make longer runs, or more runs with different seeds. Random data need {FEWEST_VALUES}"
                )
                lines.append(("Next", f"{advice} values or more, and small errors need hundreds."))
            elif each.verdict == "differs":
                lines.append(_explanation(each.input, each.causes))
        lines += [("Note", note) for note in self.notes]
        return f"Check of {self.name}, at alpha = {self.alpha:g}", lines


def _explanation(input: str, causes: tuple[str, ...]) -> tuple[str, str]:
    if not causes:
        advice = "Check the parameters, the units and the family."
        if input == "routing":
            advice = "Check the probabilities, and that they are in the same order as the routes."
        return "Cause", f"None of the usual mistakes fits. {advice}"
    if len(causes) == 1:
        return "Likely cause", f"The data fit {causes[0]}."
    return "Possible causes", " ".join(f"Is it {cause}?" for cause in causes)
