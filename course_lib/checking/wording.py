"""The many ways in which a student may hand over one answer."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

import numpy as np

REJECT, DO_NOT_REJECT = "reject", "do not reject"
# Each pattern must match at the start of the text, or of a printed result's conclusion.
DECISIONS = {
    DO_NOT_REJECT: r"(we )?(do not|don'?t|not|cannot|can'?t|fails? to|failed to|no) reject|(h0 is )?not rejected",
    REJECT: r"(we )?reject|(h0 is )?rejected",
}
# The fields of a result object, ours or SciPy's, that may hold the number asked for.
NUMBER_FIELDS = ("statistic", "p_value", "pvalue", "critical", "estimate", "standard_error", "df")
UNIT_NAMES = {
    "min": "minutes",
    "mins": "minutes",
    "minute": "minutes",
    "milliseconds": "ms",
    "percent": "%",
    "per cent": "%",
}
SYNONYMS = {
    "true": "yes",
    "false": "no",
    "yes": "true",
    "no": "false",
    "more replications": "more",
    **dict.fromkeys(["rise", "increase", "increases", "up", "goes up"], "rises"),
    **dict.fromkeys(["fall", "decrease", "decreases", "down", "goes down"], "falls"),
    **dict.fromkeys(["can't tell", "can not tell", "inconclusive"], "cannot tell"),
}


def is_blank(answer: Any) -> bool:
    """Whether an answer is still the `...` that it was handed out as."""
    if isinstance(answer, dict | list | tuple) and answer:
        return all(map(is_blank, answer.values() if isinstance(answer, dict) else answer))
    return answer is None or answer is ... or (isinstance(answer, str) and not answer.strip(" .\n"))


def unknown_name(name: Any, known: Iterable[str], what: str = "exercise") -> str:
    """The message for a name that is not among the known ones, with the nearest that is."""
    nearest = get_close_matches(str(name), list(known), n=1)
    return f"There is no {what} called {name!r}." + (f" Did you mean {nearest[0]!r}?" if nearest else "")


def plain_words(text: Any) -> str:
    """Text without its case, hyphens, spare spaces or surrounding marks.

    >>> plain_words(" (Steady-State). ")
    'steady state'
    """
    text = str(text).casefold().replace("’", "'").replace("₀", "0")
    return re.sub(r"[\s_-]+", " ", text).strip(" .()*\"'")


def single(answer: Any) -> Any:
    """The one item of an array, Series, list or set that holds only one; anything else as it is.

    >>> single(np.array([[24]])), single({"B"}), single([1, 2])
    (24, 'B', [1, 2])
    """
    if isinstance(answer, set | frozenset | list | tuple) and len(answer) == 1:
        return single(next(iter(answer)))
    if hasattr(answer, "__array__") and np.size(answer) == 1:
        return np.asarray(answer).item()
    return answer


def option_meant(answer: Any, options: list[Any]) -> Any:
    """Which of the options an answer stands for, or None.

    >>> option_meant("Reject H0", ["reject", "do not reject"]), option_meant(False, ["yes", "no"])
    ('reject', 'no')
    """
    answer = single(answer)
    by_words = {plain_words(option): option for option in options}
    listed = {plain_words(piece) for piece in re.split(r",|/| or | and ", str(answer))}
    if isinstance(answer, str) and len(listed & by_words.keys()) > 1:
        return by_words.get(plain_words(answer))  # "A, B" chooses neither
    for reading in _readings(answer):
        if reading in by_words:
            return by_words[reading]
    return None


def _readings(answer: Any) -> list[str]:
    """What an answer might mean, the most literal first."""
    if isinstance(answer, bool):
        return ["true", "yes", REJECT] if answer else ["false", "no", DO_NOT_REJECT]
    if hasattr(answer, "decision"):
        return [answer.decision]
    if hasattr(answer, "reject"):
        return [REJECT if answer.reject else DO_NOT_REJECT]
    if isinstance(answer, float) and answer.is_integer():
        return [str(answer), str(int(answer))]
    whole = plain_words(answer)
    conclusion = re.split(r"\b(?:conclusion|decision):? ", whole)[-1]
    first_clause = re.split(r"[:,.)] |$", conclusion)[0].removeprefix("option ")
    decisions = [decision for decision, pattern in DECISIONS.items() if re.match(pattern, conclusion)]
    return [whole, *decisions, first_clause, SYNONYMS.get(first_clause, "")]


def numbers_in(result: Any) -> list[float]:
    """The figures that a result object carries; none if it is not one."""
    fields = [getattr(result, name, None) for name in NUMBER_FIELDS] if not hasattr(result, "iloc") else []
    return [float(value) for value in fields if isinstance(value, int | float | np.number)]


def number_in(text: str) -> float | None:
    """The number that some text spells, or None.

    >>> number_in("12.5%"), number_in("3/8"), number_in("three")
    (0.125, 0.375, None)
    """
    text = text.strip().replace("−", "-")
    try:
        if "/" in text:
            top, bottom = text.split("/")
            return float(top) / float(bottom)
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except (ValueError, ZeroDivisionError):
        return None


def split_unit(text: str) -> tuple[str, str]:
    """The figure in some text, and the unit after it, which is "" if there is none.

    >>> split_unit("2.5 mins"), split_unit("1e-3")
    (('2.5', 'minutes'), ('1e-3', ''))
    """
    found = re.fullmatch(r"(.*\d) *(%|per ?cent|[a-z]+)\.?", text.strip().casefold())
    if not found:
        return text, ""
    return found[1], UNIT_NAMES.get(found[2], found[2])
