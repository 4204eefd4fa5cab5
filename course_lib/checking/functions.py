"""Judge a student's function by trying it on many inputs."""

import inspect
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from course_lib.checking import diagnosis
from course_lib.checking.answers import BLANK, CORRECT, Answer, Verdict, is_blank, wrong
from course_lib.checking.diagnosis import as_question
from course_lib.checking.guard import StudentError, call_guarded
from course_lib.checking.returned_values import WRONG_SHAPE, as_array, paired_parts, wrong_shape
from course_lib.checking.wording import option_meant

NOT_A_FUNCTION = wrong("Pass the function itself, with no brackets after its name.")
WORK_BY_HAND = "Work through this case by hand, and compare each step with your code."
# What to say, and how the mistake changes the right result.
GENERAL_SLIPS: list[tuple[str, Callable[[Any], Any]]] = [
    (diagnosis.PERCENTAGE, lambda right: 100 * right),
    (diagnosis.FRACTION, lambda right: right / 100),
    (diagnosis.SIGN, np.negative),
    (diagnosis.COMPLEMENT, lambda right: 1 - right),
    (diagnosis.SIXTY, lambda right: 60 * right),
    (diagnosis.SIXTY, lambda right: right / 60),
    (diagnosis.SQUARED, np.square),
    (diagnosis.ROOT, np.sqrt),
    (diagnosis.INVERSE, np.reciprocal),
    ("The values are right, but in the reverse order.", np.flip),
    ("The size is right, but the sign is lost.", np.abs),
    *[("Do not round the result.", partial(np.round, decimals=decimals)) for decimals in range(5)],
]


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        items = [*map(_brief, value[:10]), *(["..."] if len(value) > 10 else [])]
        return ("[{}]" if isinstance(value, list) else "({})").format(", ".join(items))
    return (
        f"{value:.6g}"
        if isinstance(value, float) and abs(value) < 1e4
        else " ".join(repr(value).split())[:120]
    )


def is_untouched(function: Callable[..., Any]) -> bool:
    """A body of `...` uses no names; one that forgot its `return` does."""
    code = getattr(function, "__code__", None)
    return code is not None and not code.co_names and len(code.co_code) <= 8


def holds_blank(function: Callable[..., Any]) -> bool:
    """Whether a function that came partly written still has a line of `...` in it."""
    try:
        return re.search(r"(?m)^ +\.\.\. *$", inspect.getsource(function)) is not None
    except (OSError, TypeError):
        return False


@dataclass
class Function(Answer):
    """A function that must agree with `right` on every case.

    cases: tuples of arguments, smallest first, because the first that fails is shown.
    mistakes: {what to say: a function that makes the mistake}.
    tolerance: the relative error allowed.
    forbids: the names of library functions that would do the task for the student.
    returns: what feedback calls each value of a returned tuple, such as ("the mean", "the half-width").

    >>> in_minutes = Function(lambda hours: 60 * hours, cases=[(1,), (2.5,)])
    >>> print(in_minutes.judge(lambda hours: 90 * hours).message)
    Work through this case by hand, and compare each step with your code.
    With hours=1 it returns 90; that should be 60.
    """

    right: Callable[..., Any]
    cases: Sequence[tuple[Any, ...]]
    mistakes: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    tolerance: float = 1e-4
    forbids: Collection[str] = ()
    returns: Sequence[str] = ()

    def judge(self, answer: Any) -> Verdict:
        if not callable(answer):
            return NOT_A_FUNCTION
        names = inspect.signature(self.right).parameters
        for case in self.cases:
            call = ", ".join(f"{name}={_brief(value)}" for name, value in zip(names, case, strict=False))
            try:
                got = call_guarded(answer, *deepcopy(case), forbidden=self.forbids)
            except StudentError as error:
                if not error.__cause__:
                    return wrong(str(error))
                causes = self._failing_alike(case, error)
                next_step, *evidence = str(error).split("\n")
                guesses = [f"- Could this be why? {cause}" for cause in causes]
                lines = [next_step, *guesses, *evidence, f"It was called with {call}."]
                return wrong("\n".join(lines), causes)
            if is_blank(got):
                if is_untouched(answer):
                    return BLANK
                return wrong(f"Is a `return` missing?\nWith {call} it returns nothing.")
            wanted = self.right(*deepcopy(case))
            if not self._same(got, wanted):
                example = f"With {call} it returns {_brief(got)}; that should be {_brief(wanted)}."
                if causes := self._causes(answer):
                    return wrong(f"{as_question(causes)}\n{example}", causes)
                if shape := wrong_shape(got, wanted, self.returns):
                    return wrong(f"{WRONG_SHAPE} {shape}\n{example}", [WRONG_SHAPE])
                return wrong(f"{self._wrong_parts(answer) or WORK_BY_HAND}\n{example}")
        return CORRECT

    def _same(self, got: Any, wanted: Any) -> bool:
        if isinstance(wanted, str):
            return option_meant(got, [wanted]) is not None
        got, wanted = as_array(got), as_array(wanted)
        if got is None or wanted is None or got.shape != wanted.shape:
            return False
        return bool(np.allclose(got, wanted, self.tolerance, 1e-7, equal_nan=True))

    def _wrong_parts(self, answer: Callable[..., Any]) -> str:
        """Which returned values are wrong, if the others are right on every case."""
        results = zip(self._results(answer) or [], self.cases, strict=False)
        cases = [paired_parts(got, self.right(*deepcopy(case)), self.returns) for got, case in results]
        if not cases or any(parts.keys() != cases[0].keys() for parts in cases):
            return ""
        right = [name for name in cases[0] if all(self._same(*parts[name]) for parts in cases)]
        others = [name for name in cases[0] if name not in right]
        if not right or not others:
            return ""
        return f"Check how you compute {' and '.join(others)}. The rest of what you return is right."

    def _failing_alike(self, case: tuple[Any, ...], error: StudentError) -> list[str]:
        """The mistakes that raise the same kind of error on this case."""
        alike = []
        for message, mistaken in self.mistakes.items():
            try:
                call_guarded(mistaken, *deepcopy(case))
            except StudentError as theirs:
                if isinstance(error.__cause__, type(theirs.__cause__)):
                    alike.append(message)
        return alike

    def _results(self, function: Callable[..., Any]) -> list[Any] | None:
        try:
            return [call_guarded(function, *deepcopy(case)) for case in self.cases]
        except StudentError:
            return None

    def _gives(self, function: Callable[..., Any], results: list[Any]) -> bool:
        """Whether a function gives these results. It is tried no further than the first that differs."""
        try:
            return all(
                self._same(result, call_guarded(function, *deepcopy(case)))
                for result, case in zip(results, self.cases, strict=True)
            )
        except StudentError:
            return False

    def _causes(self, answer: Callable[..., Any]) -> list[str]:
        """The mistakes that agree with the student's function on every case, or else a general mistake."""
        own = self._results(answer)
        if own is None:
            return []
        causes = [message for message, mistaken in self.mistakes.items() if self._gives(mistaken, own)]
        if causes:
            return causes
        rights = [as_array(self.right(*deepcopy(case))) for case in self.cases]
        if any(right is None for right in rights):
            return []
        with np.errstate(all="ignore"):
            for message, slip in GENERAL_SLIPS:
                if all(self._same(got, slip(right)) for got, right in zip(own, rights, strict=True)):
                    return [message]
        return []
