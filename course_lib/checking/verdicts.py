"""What every kind of answer has in common."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any, Literal, NamedTuple

from course_lib.checking.diagnosis import as_question

Status = Literal["correct", "incorrect", "blank", "self-assessed"]
# {what to say: the answer that the mistake gives}, or a function that works that out when it is needed.
Slips = Mapping[str, Any] | Callable[[], Mapping[str, Any]]


class Verdict(NamedTuple):
    """How an `Answer` judges a student's attempt: a status, and what to tell them.

    >>> Verdict("incorrect", "That is the rate, not the mean time.").status
    'incorrect'
    """

    status: Status
    message: str = ""

    @property
    def causes(self) -> list[str]:
        """The known mistakes that the message names. Code should read this, and never search the message."""
        return []


class Diagnosed(Verdict):
    """A wrong answer that known mistakes explain."""

    named: list[str]

    @property
    def causes(self) -> list[str]:
        return self.named


class Unexplained(Verdict):
    """A wrong answer that is neither a known mistake nor close to the right one."""


class Deferred(Mapping[str, Any]):
    """Known mistakes that are worked out only when they are first needed, which is after a wrong answer."""

    def __init__(self, work_out: Callable[[], Mapping[str, Any]]) -> None:
        self._mistakes = cache(work_out)

    def __getitem__(self, message: str) -> Any:
        return self._mistakes()[message]

    def __iter__(self) -> Iterator[str]:
        return iter(self._mistakes())

    def __len__(self) -> int:
        return len(self._mistakes())


BLANK = Verdict("blank", "Replace the ... with your answer and run the cell again.")
CORRECT = Verdict("correct")


def wrong(message: str, causes: Sequence[str] = ()) -> Verdict:
    """The verdict on a wrong answer. `causes` are the known mistakes that the message names."""
    if not causes:
        return Verdict("incorrect", message)
    verdict = Diagnosed("incorrect", message)
    verdict.named = list(causes)
    return verdict


def worked_out(slips: Slips) -> Mapping[str, Any]:
    """The mistakes as a dictionary."""
    return slips() if callable(slips) else slips


class Answer:
    """The base of every kind of answer. A new kind sets `right` and `mistakes`, and writes `judge`.

    >>> class Even(Answer):
    ...     right, mistakes = 2, {"That is odd.": 3}
    ...
    ...     def judge(self, answer):
    ...         return CORRECT if answer % 2 == 0 else wrong("That is odd.")
    >>> Even().judge(10).status
    'correct'
    """

    right: Any
    mistakes: Mapping[str, Any]

    def judge(self, answer: Any) -> Verdict:
        """The verdict on a student's answer, which is not blank."""
        raise NotImplementedError

    def is_fair(self) -> bool:
        """Whether these data make a good question. It is asked only where a data set has no `accept` rule."""
        return True

    @staticmethod
    def blame(causes: list[str], after: str = "") -> Verdict:
        """The verdict on an answer that any of these mistakes would give."""
        return wrong(f"{as_question(causes)} {after}".strip(), causes)
