"""Judge a task of several parts, so that one mistake counts once and guessing reveals little."""

from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from course_lib.checking.choices import Choice
from course_lib.checking.numbers import Number
from course_lib.checking.verdicts import CORRECT, Answer, Deferred, Unexplained, Verdict, wrong
from course_lib.checking.wording import is_blank, numbers_in, plain_words, single


def _key(name: Any) -> str:
    return plain_words(name).replace(" ", "")


@dataclass
class Parts(Answer):
    """Several named answers, given as a dictionary or, in order, as a tuple.

    follows: {a part: a function of the student's answers, by name, that gives what that part should then be}.
        A wrong part that follows from an earlier wrong one is not a second mistake.
    aliases: {another name, such as the one in an earlier edition: the part that it means}.

    Of several choices, the student is told how many are right and given one idea, but not which are wrong.
    A single choice beside numbers is a verdict, and is not judged until its evidence is right.

    >>> sides = Parts({"side": Number(3), "area": Number(9)}, follows={"area": lambda own: own["side"] ** 2})
    >>> print(sides.judge({"side": 4, "area": 16}).message)
    side: 4 is not right, and it does not match a mistake that we recognise.
    What you give for area follows from that.
    """

    parts: Mapping[str, Answer]
    follows: Mapping[str, Callable[[dict[str, Any]], Any]] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.right = {name: part.right for name, part in self.parts.items()}
        self.mistakes = Deferred(self._mistakes_in_one_part)

    def _mistakes_in_one_part(self) -> dict[str, dict[str, Any]]:
        return {
            message: self.right | {name: mistaken}
            for name, part in self.parts.items()
            for message, mistaken in part.mistakes.items()
        }

    def is_fair(self) -> bool:
        return all(part.is_fair() for part in self.parts.values())

    def judge(self, answer: Any) -> Verdict:
        own = self._by_name(answer)
        if own is None:
            return wrong(f"Give {len(self.parts)} answers together, for: {', '.join(self.parts)}.")
        blank = [name for name in self.parts if is_blank(own[name])]
        verdicts = {name: part.judge(own[name]) for name, part in self.parts.items() if name not in blank}
        faults = {name: verdict for name, verdict in verdicts.items() if verdict.status != "correct"}
        if not faults and not blank:
            return CORRECT

        choices = [name for name, part in self.parts.items() if isinstance(part, Choice)]
        unreadable = [name for name in faults if name in choices and not faults[name].causes]
        unfinished = [f"{name}: {faults[name].message}" for name in unreadable]
        unfinished += [f"{name}: Not answered yet." for name in blank]
        evidence = {name: verdict for name, verdict in faults.items() if name not in choices}
        causes: list[str] = []
        if evidence:
            notes, causes = self._on_evidence(evidence, own)  # first, because later parts build on it
            notes += unfinished
            if choices:
                notes.append(f"We check {', '.join(choices)} once the rest is right.")
        elif unfinished:  # with some left blank, the count would give the others away one by one
            notes = unfinished
        else:
            notes = self._on_choices(faults, choices)
            causes = next(iter(faults.values())).causes
        return wrong("\n".join(notes), causes)

    def _by_name(self, answer: Any) -> dict[str, Any] | None:
        if numbers_in(answer) or hasattr(answer, "decision"):  # a test's result may hold every part
            is_pair = isinstance(answer, tuple) and len(answer) == len(self.parts)
            if not is_pair or any(isinstance(part, Choice) for part in self.parts.values()):
                return dict.fromkeys(self.parts, answer)
        if hasattr(answer, "items"):
            meant = {_key(alias): _key(name) for alias, name in self.aliases.items()}
            given = {meant.get(_key(name), _key(name)): value for name, value in answer.items()}
            if given.keys() & map(_key, self.parts):
                return {name: given.get(_key(name)) for name in self.parts}
            answer = None if isinstance(answer, dict) else list(answer.squeeze())
        if isinstance(answer, np.ndarray):
            answer = list(answer.ravel())
        if isinstance(answer, list | tuple) and len(answer) == len(self.parts):
            return dict(zip(self.parts, answer, strict=True))
        return None

    def _on_evidence(self, faults: dict[str, Verdict], own: dict[str, Any]) -> tuple[list[str], list[str]]:
        """What to say of the wrong parts, and the known mistakes that this names."""
        faults = self._with_borrowed_causes(faults, own)
        consequences = [name for name in list(faults)[1:] if self._follows_from_the_rest(name, own)]
        roots = {name: verdict for name, verdict in faults.items() if name not in consequences}
        # A mistake that explains several parts is the likeliest cause of each, and is reported once.
        shared = Counter(cause for verdict in faults.values() for cause in verdict.causes)
        names_by_message: dict[str, list[str]] = {}
        named: list[str] = []
        for name, verdict in roots.items():
            message, causes = verdict.message, verdict.causes
            if causes:
                most = max(shared[cause] for cause in causes)
                if most > 1:
                    causes = [cause for cause in causes if shared[cause] == most]
                    message = self.blame(causes).message
            elif isinstance(verdict, Unexplained) and named:
                message = "That is not right either, perhaps for the same reason."
            named += [cause for cause in causes if cause not in named]
            names_by_message.setdefault(message, []).append(name)
        notes = [f"{', '.join(names)}: {message}" for message, names in names_by_message.items()]
        if consequences:
            notes.append(f"What you give for {', '.join(consequences)} follows from that.")
        return notes, named

    def _with_borrowed_causes(self, faults: dict[str, Verdict], own: dict[str, Any]) -> dict[str, Verdict]:
        """A part with too few digits to show its mistake takes the one found in another part, if that fits."""
        found = {cause for verdict in faults.values() for cause in verdict.causes}
        borrowed = {}
        for name, verdict in faults.items():
            part = self.parts[name]
            if isinstance(part, Number) and not verdict.causes:
                causes = [cause for cause in part.slips_rounding_to(own[name]) if cause in found]
                if causes:
                    borrowed[name] = self.blame(causes)
        return faults | borrowed

    def _follows_from_the_rest(self, name: str, own: dict[str, Any]) -> bool:
        part = self.parts[name]
        if name in self.follows and isinstance(part, Number):
            with suppress(ArithmeticError, TypeError, ValueError):  # the earlier answer may be nonsense
                then = self.follows[name]({key: single(value) for key, value in own.items()})
                margin = max(part.margin, 0 if part.is_whole else 0.005 * abs(then))
                return Number(then, tolerance=margin).judge(own[name]).status == "correct"
        return False

    @staticmethod
    def _on_choices(faults: dict[str, Verdict], choices: list[str]) -> list[str]:
        name, verdict = next(iter(faults.items()))
        if len(choices) == 1:
            return [f"{name}: {verdict.message}"]
        count = f"{len(choices) - len(faults)} of {len(choices)} choices are right."
        return [f"{count} One idea: {verdict.message}"]
