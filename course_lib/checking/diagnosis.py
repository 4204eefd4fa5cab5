"""Say why a number is wrong, without claiming more than the number shows."""

import math
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple


class Quantity(NamedTuple):
    """A kind of number: the values that it can take, and what to say of any other."""

    low: float
    high: float
    rule: str


QUANTITIES = {
    "probability": Quantity(0, 1, "A probability or share lies between 0 and 1."),
    "correlation": Quantity(-1, 1, "A correlation lies between -1 and 1."),
    "time": Quantity(0, math.inf, "A length of time cannot be negative."),
    "rate": Quantity(0, math.inf, "A rate cannot be negative."),
    "count": Quantity(0, math.inf, "A count cannot be negative."),
    "deviation": Quantity(0, math.inf, "A spread or half-width cannot be negative."),
    "variance": Quantity(0, math.inf, "A variance cannot be negative."),
    "positive": Quantity(0, math.inf, "This quantity cannot be negative."),
    "signed": Quantity(-math.inf, math.inf, ""),
}
PERCENTAGE = "That looks like a percentage. Give it as a fraction, so that 50% is 0.5."
FRACTION = (
    "That is 100 times too small. Is it a fraction where a percentage is asked for, or divided by 100 twice?"
)
SIGN = "The size is right, but not the sign. Did you subtract in the wrong order?"
COMPLEMENT = "That is one minus the answer. Is it the chance of the opposite event, or the other tail?"
SIXTY = "That is wrong by a factor of 60. Are hours mixed with minutes, or minutes with seconds?"
SQUARED = "That is the square of the answer. Is it a variance, where a standard deviation is wanted?"
ROOT = "That is the square root of the answer. Is it a standard deviation, where a variance is wanted?"
INVERSE = "That is one over the answer. Did you confuse a rate with a mean, or invert a ratio?"
TWO_SLIPS = "Could it be two mistakes at once?"
# How closely a value that was worked at full precision fits a mistake, allowing for a table's four digits.
EXACT = 0.001


class TwoMistakes(str):
    """The message for two mistakes made together. It is offered only when no single mistake fits."""


def both(first: str, second: str) -> TwoMistakes:
    """The message for two mistakes made together, from the message of each."""
    return TwoMistakes(f"{TWO_SLIPS} {first} {second}")


def general_slips(right: float, kind: str | None) -> dict[str, list[float]]:
    """The mistakes that are possible for any number. Knowing its `kind` leaves out those that make no sense."""
    slips = {
        PERCENTAGE: [100 * right],
        FRACTION: [right / 100],
        SIGN: [-right],
        SIXTY: [60 * right, right / 60],
    }
    if kind in (None, "probability") and 0 < right < 1:
        slips[COMPLEMENT] = [1 - right]
    if kind in (None, "deviation") and right > 0:
        slips[SQUARED] = [right**2]
    if kind in (None, "variance") and right > 0:
        slips[ROOT] = [math.sqrt(right)]
    if kind in (None, "time", "rate", "positive", "probability") and right:
        slips[INVERSE] = [1 / right]
    return slips


def decimals_given(value: float) -> int:
    """How many decimals were typed. A computed value has a dozen or so."""
    return max(0, -int(Decimal(f"{value:.12g}").as_tuple().exponent))


def digits_given(value: float) -> int:
    """How many significant digits were typed."""
    return len(Decimal(f"{value:.12g}").as_tuple().digits)


def could_round_to(value: float, exact: float) -> bool:
    """Whether `value` is what `exact` becomes when it is written with no more decimals than `value` has."""
    return abs(value - exact) <= 0.5000001 * 10.0 ** -decimals_given(value)


def fits(value: float, slip: float) -> bool:
    """Whether a value equals a mistake's result, to the digits given. One digit is not enough."""
    if isinstance(slip, int):
        return value == slip
    is_rounded = digits_given(value) >= 2 and could_round_to(value, slip)
    return is_rounded or abs(value - slip) <= EXACT * abs(slip)


def fits_roughly(value: float, slip: float) -> bool:
    """Whether a value is near enough to a mistake's result to ask about it, as 0.0009 is to 0.00087."""
    is_small_and_rounded = decimals_given(value) >= 2 and could_round_to(value, slip)
    return is_small_and_rounded or abs(value - slip) <= 0.005 * abs(slip)


def closest(value: float, candidates: Iterable[tuple[str, float]]) -> list[str]:
    """The mistakes that fit. If one fits clearly better than the rest, only that one."""
    misses = sorted((abs(value - slip), message) for message, slip in candidates if fits(value, slip))
    if not misses:
        return []
    best = misses[0][0]
    as_good = [
        m for miss, m in misses if miss <= 3 * best + 1e-9 or miss <= 0.5 * 10.0 ** -decimals_given(value)
    ]
    return list(dict.fromkeys(as_good))


def explanations(value: float, right: float, known: Mapping[str, float], kind: str | None) -> list[str]:
    """The mistakes that give this value. Try the task's own, then the general ones, then pairs of mistakes."""
    general = [(message, slip) for message, slips in general_slips(right, kind).items() for slip in slips]
    if isinstance(right, int):  # small whole numbers are squares and roots by chance
        general = [(message, slip) for message, slip in general if message in (SIGN, SIXTY) and slip != right]
    doubles = [(message, slip) for message, slip in known.items() if isinstance(message, TwoMistakes)]
    singles = {message: slip for message, slip in known.items() if not isinstance(message, TwoMistakes)}
    found = closest(value, singles.items()) or closest(value, general)
    if not found and digits_given(value) >= 2:
        found = closest(value, [*doubles, *_two_slips(singles, kind)])
    return found


def _two_slips(known: Mapping[str, float], kind: str | None) -> Iterator[tuple[str, float]]:
    for message, slip in known.items():
        if kind == "probability":
            yield both(message, "It also looks like a percentage: give a fraction."), 100 * slip
        if kind == "signed":
            yield both(message, "The sign also looks reversed."), -slip


def as_question(messages: list[str]) -> str:
    """One diagnosis is stated. Several that fit equally well are listed as a question."""
    if len(messages) == 1:
        return messages[0]
    return "\n".join(
        ["More than one mistake gives this answer. Did you make one of these?", *(f"- {m}" for m in messages)]
    )
