"""The settings of a validation, checked once, and how its numbers are worded."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from course_lib import _checks as checks

IN_A_MINUTE = {"ms": 60_000.0, "s": 60.0, "min": 1.0, "h": 1 / 60}
RESPONSES = {
    "wait": "average delay",
    "stay": "mean time in the system",
    "gave up": "share who gave up",
}
CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


def read_tolerance(tolerance: Any) -> tuple[float, bool]:
    """Its size, and whether that is in per cent."""
    if not isinstance(tolerance, str):
        return checks.number(tolerance, "tolerance", above=0), False
    percent = re.fullmatch(r"\s*(\d*\.?\d+)\s*%\s*", tolerance)
    if not percent:
        raise ValueError(f"tolerance must be a number, or text such as '10%', not {tolerance!r}.")
    return checks.number(float(percent[1]), "tolerance", above=0), True


def figure(value: float) -> str:
    """A number in a sentence: three figures, and never fewer than its whole part."""
    if math.isinf(value):
        return "−∞" if value < 0 else "∞"
    return f"{value:,.0f}" if abs(value) >= 999.5 else f"{round(value, 9):z.3g}"


def as_label(value: Any) -> str:
    """A value of `by` in a sentence, without the noise of floating point."""
    if isinstance(value, pd.Interval):
        return f"{as_label(value.left)} to {as_label(value.right)}"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def counted(count: int, noun: str) -> str:
    """Such as "1 period" or "3 periods"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


@dataclass(frozen=True)
class Settings:
    """The arguments of `validate`, which describes them."""

    tolerance: float
    relative: bool
    response: str | Callable[[pd.DataFrame], float]
    response_unit: str | None
    unit: str
    by: str | None
    give_up: str | None
    opens: str | None
    times_of_day: bool
    replays: int
    replications: int
    alpha: float
    seed: int
    place: str | None = None
    entity: str | None = None

    def __post_init__(self) -> None:
        checks.one_of(self.unit, "unit", tuple(IN_A_MINUTE))
        if not callable(self.response):
            checks.one_of(self.response, "response (unless it is a function)", tuple(RESPONSES))
        if self.give_up is not None:
            checks.one_of(self.give_up, "give_up", ("leave out", "model"))
        if self.response == "gave up" and self.give_up != "model":
            raise ValueError("To judge the share who gave up, let the model decide: give_up='model'.")
        if checks.probability(self.alpha, "alpha") < 0.005:
            raise ValueError(f"alpha must be at least 0.005, not {self.alpha:g}.")
        if self.replications:
            checks.resamples(self.replications, self.alpha, tails=2, name="replications (or 0, for none)")

    @property
    def response_name(self) -> str:
        if isinstance(self.response, str):
            return RESPONSES[self.response]
        name = getattr(self.response, "__name__", "<lambda>")
        return "response" if name == "<lambda>" else name.replace("_", " ")

    @property
    def value_unit(self) -> str:
        """The response's unit, which may be none."""
        if self.response_unit is not None:
            return self.response_unit
        return self.unit if self.response in ("wait", "stay") else ""

    @property
    def error_unit(self) -> str:
        return "%" if self.relative else self.value_unit

    def value(self, number: float) -> str:
        return f"{figure(number)} {self.value_unit}".strip()

    def error(self, number: float) -> str:
        return f"{figure(number)}%" if self.relative else self.value(number)

    def time(self, number: float) -> str:
        return f"{figure(number)} {self.unit}"

    def clock(self, moment: float) -> str:
        """A moment of the log, as a time of day."""
        seconds = round(60 * moment / IN_A_MINUTE[self.unit])
        return f"{pd.Timestamp(0) + pd.Timedelta(seconds=seconds):%H:%M:%S}"

    def on_day_of(self, moment: float, clock: Any, name: str) -> float:
        """The moment nearest to `moment` at which the clock reads `clock`, such as "12:10"."""
        parts = CLOCK.fullmatch(clock.strip()) if isinstance(clock, str) else None
        if not parts:
            raise ValueError(f"{name} must be a time of day such as '12:00' or '12:00:30', not {clock!r}.")
        minutes = 60 * int(parts[1]) + int(parts[2]) + float(parts[3] or 0) / 60
        scale = IN_A_MINUTE[self.unit]
        days = round((moment / scale - minutes) / 1440)
        return (1440 * days + minutes) * scale

    def measure(self, customers: pd.DataFrame) -> float:
        """One period's response, from the system's customers or the model's."""
        if self.response == "gave up":
            return float(customers["gave_up"].mean())
        if isinstance(self.response, str):
            return float(customers[self.response].mean())
        return checks.number(self.response(customers.copy()), "What the response function returns")
