"""Judge a number."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np

from course_lib.checking import diagnosis
from course_lib.checking.acceptance import keeps_apart
from course_lib.checking.verdicts import (
    CORRECT,
    Answer,
    Deferred,
    Slips,
    Unexplained,
    Verdict,
    worked_out,
    wrong,
)
from course_lib.checking.wording import number_in, numbers_in, single, split_unit

UNKNOWN = "is not right, and it does not match a mistake that we recognise."
TIME_UNITS = {"minutes": timedelta(minutes=1), "ms": timedelta(milliseconds=1)}
THINGS_COUNTED = ("replications", "runs", "periods", "shifts", "pairs", "reports")


@dataclass
class Number(Answer):
    """A number. An `int` must be met exactly; otherwise the default tolerance allows for usual rounding.

    right: the answer.
    mistakes: {what to say: the value that the mistake gives}. If they are slow to work out, give a function
        that returns them. A mistake that happens to give the right answer on these data is ignored.
    tolerance: the largest error allowed, in the answer's own unit.
    also: what other correct methods give, such as working from rounded intermediates.
    clear_cut, slips: for tasks written for release 1.1, whose data set has no `accept` rule. There
        `mistakes` and `clear_cut` help to choose the personal data, and `slips` are further mistakes that do not.
    kind: a key of `diagnosis.QUANTITIES`, such as "probability", which tells what values are impossible.
    noise: the error allowed to an answer found by simulation.
    unit: "minutes", "ms" or "%". An answer may then name it, and a time may be a `timedelta`.

    Every number also knows the general mistakes, such as a percentage, the sign or a factor of 60.

    >>> interarrival = Number(60 / 7, {"That is the rate, not the mean time.": 7 / 60}, kind="time")
    >>> interarrival.judge(8.57).status
    'correct'
    >>> interarrival.judge(0.117).message
    'That is the rate, not the mean time.'
    >>> interarrival.judge(-3).message
    'A length of time cannot be negative.'
    """

    right: float
    mistakes: Any = field(default_factory=dict)
    tolerance: float | None = None
    also: Sequence[float] = ()
    clear_cut: bool = True
    slips: Slips = field(default_factory=dict)
    kind: str | None = None
    noise: float = 0
    unit: str = ""

    def __post_init__(self) -> None:
        if callable(self.mistakes):
            self.mistakes = Deferred(self.mistakes)
        if self.kind is not None and self.kind not in diagnosis.QUANTITIES:
            raise ValueError(f"kind must be one of {list(diagnosis.QUANTITIES)}, not {self.kind!r}.")

    @property
    def is_whole(self) -> bool:
        return isinstance(self.right, int | np.integer)

    @property
    def margin(self) -> float:
        if self.tolerance is not None:
            return self.tolerance
        if self.is_whole:
            return 1e-9
        size = abs(self.right)
        return max(0.005 * size, min(0.0051, 0.05 * size), 1e-9)

    def _near(self, value: float) -> bool:
        return any(abs(value - right) <= self.margin for right in (self.right, *self.also))

    def is_fair(self) -> bool:
        # Instructors' older tasks draw personal data until this holds. DO NOT EDIT.
        values = [] if isinstance(self.mistakes, Deferred) else self.mistakes.values()
        return self.clear_cut and keeps_apart(self.right, values, self.tolerance, self.also)

    @cached_property
    def known(self) -> dict[str, float]:
        """Every known mistake that gives a wrong value on these data, each under its own message."""
        slips = worked_out(self.slips)
        # One mistake may appear in both, with different wording. Only whole numbers coincide by chance.
        for value in [] if self.is_whole else self.mistakes.values():
            slips = {message: slip for message, slip in slips.items() if not math.isclose(slip, value)}
        return {
            message: int(value) if self.is_whole and float(value).is_integer() else float(value)
            for message, value in {**slips, **self.mistakes}.items()
            if math.isfinite(value) and not self._near(value)
        }

    def judge(self, answer: Any) -> Verdict:
        if figures := numbers_in(answer):
            return self._judge_result(figures)
        value = self._read(single(answer))
        if isinstance(value, str):
            return wrong(value)
        if self._near(value):
            return CORRECT
        right = int(self.right) if self.is_whole else float(self.right)
        causes = diagnosis.explanations(value, right, self.known, self.kind)
        if abs(value - right) <= self.noise and not (causes and diagnosis.digits_given(value) > 5):
            return CORRECT
        if not self.is_whole and diagnosis.could_round_to(value, right) and value:
            # Rounding explains it, so only a mistake that gives this very number is worth a question.
            exact = [message for message, slip in self.known.items() if math.isclose(slip, value)]
            return self.blame([*exact, self._too_rough(value)])
        impossible = self._impossibility(value)
        if causes:
            is_plain = not impossible or diagnosis.PERCENTAGE in causes
            return self.blame(causes, after="" if is_plain else impossible)
        return wrong(impossible) if impossible else self._best_guess(value)

    def slips_rounding_to(self, answer: Any) -> list[str]:
        """The mistakes that give this answer, however few its digits. This alone does not identify one."""
        value = self._read(single(answer))
        if isinstance(value, str) or self.is_whole:
            return []
        return [message for message, slip in self.known.items() if diagnosis.could_round_to(value, slip)]

    def _read(self, answer: Any) -> float | str:
        """The number in an answer, or what to say if there is none."""
        if isinstance(answer, str):
            figure, unit = split_unit(answer)
            if unit == self.unit or (self.is_whole and unit in THINGS_COUNTED):
                answer = figure
            answer = number_in(answer.removeprefix("±") if self.kind == "deviation" else answer)
            if answer is None:
                return "That is text. Give the number itself, without quotes" + (" or unit." if unit else ".")
        if isinstance(answer, timedelta) and self.unit in TIME_UNITS:
            answer = answer / TIME_UNITS[self.unit]
        if callable(answer):
            return "One number is wanted, and this is a function. Are the brackets after its name missing?"
        if hasattr(answer, "__len__"):
            return f"One number is wanted, and this holds {getattr(answer, 'size', len(answer))}."
        if isinstance(answer, bool | complex) or not hasattr(answer, "__float__"):
            return f"One number is wanted, and this is a {type(answer).__name__}."
        if not math.isfinite(answer):
            return f"Your calculation gave {answer}. Look for a division by zero or an empty sample."
        return float(answer)

    def _judge_result(self, figures: list[float]) -> Verdict:
        """A test's whole result is accepted, if the figure asked for is in it."""
        if any(
            math.isclose(figure, right, abs_tol=1e-12)
            for figure in figures
            for right in (self.right, *self.also)
        ):
            return CORRECT
        causes = [
            message for message, slip in self.known.items() if any(math.isclose(slip, f) for f in figures)
        ]
        if len(causes) == 1:
            return self.blame(causes)
        return wrong("That is a whole result, and the number asked for is not in it. Give just that number.")

    def _too_rough(self, value: float) -> str:
        decimals = max(math.ceil(-math.log10(2 * self.margin + 1e-12)), diagnosis.decimals_given(value) + 1)
        wanted = {1: "one decimal", 2: "two decimals", 3: "three decimals", 4: "four decimals"}
        return f"That is right but rounded too much: give {wanted.get(decimals, 'more decimals')}."

    def _impossibility(self, value: float) -> str:
        kind = self.kind or ("count" if self.is_whole and self.right >= 0 else "signed")
        quantity = diagnosis.QUANTITIES[kind]
        return "" if quantity.low <= value <= quantity.high else quantity.rule

    def _best_guess(self, value: float) -> Verdict:
        """No mistake fits exactly. One may fit roughly, the answer may be nearly right, or the cause is unknown."""
        error = abs(value - self.right)
        if self.is_whole:
            if not value.is_integer():
                return wrong(
                    "The answer is a whole number." + (" Which way should you round?" if error < 1 else "")
                )
            return Unexplained("incorrect", f"{value:g} {UNKNOWN}")
        rough = [
            message
            for message, slip in self.known.items()
            if abs(value - slip) <= error / 4
            and not isinstance(message, diagnosis.TwoMistakes)
            and (diagnosis.fits_roughly(value, slip) or abs(value - slip) <= self.noise)
        ]
        if rough:
            return wrong(
                "\n".join(["That is close to what a known mistake gives. Did you make this mistake?", *rough])
            )
        if error <= min(3 * self.margin, max(0.02 * abs(self.right), 1.5 * self.margin)):
            return wrong(
                "That is close. If you rounded an intermediate result, keep full precision until the end."
            )
        advice = "The difference is too large to come from rounding, so check the method."
        return Unexplained("incorrect", f"{value:.4g} {UNKNOWN} {advice}")
