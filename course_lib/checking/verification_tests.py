"""Judge a student's verification test by trying it on correct models and on models with bugs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from course_lib.checking.functions import NOT_A_FUNCTION, is_untouched
from course_lib.checking.guard import StudentError, call_guarded
from course_lib.checking.verdicts import BLANK, Answer, Verdict, wrong

FLAGS_SOUND_MODEL = "Your test flags the right model."


@dataclass
class VerificationTest(Answer):
    """`test(model, seed)` must return True for the `sound` model, and False for `needed` of the `faulty`.

    right: a test that does so.
    faulty: {the bug's name: a model that has it}.
    also_sound: {what to say if the test flags it: another right model}. With other parameters or random
        numbers, these stop a test that only compares the model with a copy of `sound`.

    Here the "models" are functions that should turn hours into minutes:

    >>> def one_hour(model, seed):
    ...     return model(1) == 60
    >>> faulty = {"gives seconds": lambda hours: 3600 * hours}
    >>> task = VerificationTest(one_hour, sound=lambda hours: 60 * hours, faulty=faulty, needed=1)
    >>> task.judge(one_hour).message
    'It catches 1 of 1 bugs. It rejects the correct model in 0 of 8 tries.'
    """

    right: Callable[..., Any]
    sound: Any
    faulty: Mapping[str, Any]
    needed: int
    mistakes: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    also_sound: Mapping[str, Any] = field(default_factory=dict)

    @staticmethod
    def _flags(test: Callable[..., Any], model: Any, seed: int, is_faulty: bool = False) -> bool:
        try:
            passed = call_guarded(test, model, seed)
        except StudentError as error:  # As in pytest, a test that crashes because of a bug has detected it.
            if isinstance(error.__cause__, Exception if is_faulty else AssertionError):
                return True
            raise
        if not isinstance(passed, bool | np.bool_):
            raise StudentError(f"Return True (it passes) or False, not {passed!r:.60}.")
        return not passed

    def judge(self, answer: Any) -> Verdict:
        if not callable(answer):
            return NOT_A_FUNCTION
        if is_untouched(answer) and not {True, False} & set(answer.__code__.co_consts):
            return BLANK
        try:
            return self._score(answer)
        except StudentError as error:
            return wrong(str(error))

    def _score(self, test: Callable[..., Any]) -> Verdict:
        # A test at the 5% level fails this about 1% of the time; one at the 1% level, almost never.
        alarms = 0
        for tried in range(1, 31):
            alarms += self._flags(test, self.sound, tried)
            if alarms > 4:
                advice = "Check what it expects, and allow for chance and for rounding."
                return wrong(
                    f"{FLAGS_SOUND_MODEL} It did so under {alarms} of {tried} seeds. {advice}",
                    [FLAGS_SOUND_MODEL],
                )
            if tried == 8 and not alarms:
                break
        for (
            message,
            model,
        ) in self.also_sound.items():  # Three rejections in a row are very unlikely to be chance.
            if all(self._flags(test, model, seed) for seed in (1, 2, 3)):
                return wrong(message, [message])
        missed = []
        for (
            name,
            model,
        ) in self.faulty.items():  # A bug counts as detected if the test rejects it with two of three seeds.
            first, second = (self._flags(test, model, seed, True) for seed in (1, 2))
            if not (first if first == second else self._flags(test, model, 3, True)):
                missed.append(name)
        caught = len(self.faulty) - len(missed)
        score = f"It catches {caught} of {len(self.faulty)} bugs. It rejects the correct model in {alarms} of {tried} tries."
        causes = [misses(name) for name in missed]
        score += f" It misses: {'; '.join(missed)}." if missed else ""
        if caught >= self.needed:
            return Verdict("correct", score)
        return wrong(f"{score} It must catch {self.needed}.", causes)


def misses(fault: str) -> str:
    """The cause in the verdict on a test that misses this bug."""
    return f"It misses: {fault}."
