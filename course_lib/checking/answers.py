"""Answers that the checker does not judge itself: written ones, and those with a rule of their own.

Every other kind can be imported from here too, as it could in release 1.0.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from course_lib.checking.choices import Choice
from course_lib.checking.numbers import Number
from course_lib.checking.parts import Parts
from course_lib.checking.verdicts import BLANK, CORRECT, Answer, Status, Verdict, wrong
from course_lib.checking.wording import is_blank

__all__ = [
    "BLANK",
    "CORRECT",
    "Answer",
    "Choice",
    "Custom",
    "Number",
    "Open",
    "Parts",
    "Status",
    "Verdict",
    "is_blank",
    "wrong",
]


@dataclass
class Open(Answer):
    """A written answer. It is never marked: writing one reveals the `rubric` to compare it with.

    >>> print(Open(["names the unit"]).judge("About five.").message)
    A good answer:
    ☐ names the unit
    """

    rubric: Sequence[str]

    def __post_init__(self) -> None:
        self.right, self.mistakes = "Any text.", {}

    def judge(self, answer: Any) -> Verdict:
        return Verdict("self-assessed", "\n".join(["A good answer:", *(f"☐ {line}" for line in self.rubric)]))


@dataclass
class Custom(Answer):
    """Any other answer. `rule` takes the attempt and returns a `Verdict`; `right` is one that it accepts.

    >>> def is_positive(answer):
    ...     return CORRECT if answer > 0 else wrong("A rate is positive.")
    >>> Custom(is_positive, right=1).judge(-3).message
    'A rate is positive.'
    """

    rule: Callable[[Any], Verdict]
    right: Any
    mistakes: Mapping[str, Any] = field(default_factory=dict)

    def judge(self, answer: Any) -> Verdict:
        return self.rule(answer)
