"""Judge a choice among options."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from course_lib.checking.verdicts import CORRECT, Answer, Slips, Verdict, worked_out, wrong
from course_lib.checking.wording import DO_NOT_REJECT, option_meant, plain_words

NOT_ACCEPT = (
    'We do not say "accept". A test that finds no difference may just have had too few data, so it proves '
    'nothing. Answer "reject" or "do not reject".'
)


@dataclass
class Choice(Answer):
    """One of several options. Case and spacing make no difference, and a result or a boolean is accepted.

    right: the right option.
    why_not: {another option: what is wrong with it}.
    clear_cut: False to draw again, on a data set that has no `accept` rule. Prefer `accept`.
    aliases: {another wording, in lower case: the option that it means}.
    slips: {what to say: the option that a mistake in the calculation leads to}, or a function that gives that.

    >>> decision = Choice("reject", {"do not reject": "Compare t with the critical value."})
    >>> decision.judge("Reject H0").status, decision.judge(True).status
    ('correct', 'correct')
    >>> decision.judge("fail to reject").message
    'Compare t with the critical value.'
    """

    right: Any
    why_not: Mapping[Any, str]
    clear_cut: bool = True
    aliases: Mapping[str, Any] = field(default_factory=dict)
    slips: Slips = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.why_not = {option: why for option, why in self.why_not.items() if option != self.right}
        self.mistakes = {why: option for option, why in self.why_not.items()}

    def is_fair(self) -> bool:
        return self.clear_cut

    def judge(self, answer: Any) -> Verdict:
        options = [self.right, *self.why_not]
        alias = option_meant(answer, list(self.aliases))
        chosen = option_meant(answer if alias is None else self.aliases[alias], options)
        if chosen is None:
            if DO_NOT_REJECT in options and plain_words(answer).removeprefix("we ").startswith("accept"):
                return wrong(NOT_ACCEPT)
            return wrong(f"Answer with one of {', '.join(sorted(map(repr, options)))}.")
        if chosen == self.right:
            return CORRECT
        # A choice does not show how it was reached, so a possible mistake is worded as a question.
        slips = [f"- {message}" for message, option in worked_out(self.slips).items() if option == chosen]
        lines = [self.why_not[chosen]]
        if slips:
            lines = [
                "With these data, a known mistake gives that answer. Did you make it?",
                *slips,
                f"If not: {lines[0]}",
            ]
        return wrong("\n".join(lines), [self.why_not[chosen]])
