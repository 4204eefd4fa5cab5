"""Simulated branches that differ from their model in two hidden ways. This file has the answers."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from course_lib import _checks as checks
from course_lib.checking import Dice
from course_lib.models import TellerLines
from course_lib.models.teller_lines import SERVICE
from course_lib.puzzles.mystery import BUSINESS_SHARE, HOURS, MEAN_SERVICE, MODEL, RATE, replay

BUDGET, UNSEEN_DAYS = 15, 30
BUSIEST = 600  # customers an hour: a model with more is refused before its days are drawn
WRONG_CUSTOMERS = (
    "Its customers are not like the branch's. A trace-driven simulation cannot show this, because it "
    "uses the recorded customers. Compare your assumptions about customer classes, arrival times and "
    "service times with your records."
)
WRONG_QUEUE = (
    "Its customers are like the branch's, but a trace-driven simulation does not reproduce their delays. "
    "Replay the days that you observed, and find the first customer of each day whose delay is wrong."
)


def _differences(dice: Dice) -> list[dict[str, Any]]:
    """Two changes to the model. They are of different kinds, so that neither undoes the other."""

    def for_a_spell(usual: int, then: int) -> dict[int, int]:
        start = 60 * dice.integer(1, 3)
        return {0: usual, start: then, start + 60 * dice.integer(1, 2): usual}

    def classes(share: float = BUSINESS_SHARE, business: float = 1, personal: float = 1) -> dict[str, Any]:
        return {
            "business": (share, business * MEAN_SERVICE["business"]),
            "personal": (1 - share, personal * MEAN_SERVICE["personal"]),
        }

    mixes = [classes(share=0.42), classes(business=1.45), classes(business=0.65), classes(personal=1.4)]
    kinds: list[list[dict[str, Any]]] = [
        [{"jockeying": True}, {"shared_line": True}, {"priority": True}],
        [{"tellers": for_a_spell(3, count)} for count in (2, 4)],
        [{"arrival_rate": for_a_spell(RATE, rate)} for rate in (16, 58)],
        [{"classes": mix} for mix in mixes],
        [{"service": "gamma", "cv_service": cv} for cv in (0.4, 0.55)],
    ]
    first = kinds.pop(dice.integer(0, len(kinds) - 1))
    return [dice.choice(first), dice.choice(dice.choice(kinds))]


def _rate_by_minute(model: TellerLines) -> np.ndarray:
    """Customers an hour, in each minute of the day."""
    schedule: Any = model.arrival_rate if hasattr(model.arrival_rate, "items") else {0: model.arrival_rate}
    step = np.searchsorted(list(schedule), np.arange(60 * HOURS), side="right") - 1
    return np.array(list(schedule.values()))[step]


def _customers(model: TellerLines, key: str) -> pd.DataFrame:
    """One day's customers. Each hour has its own stream, so models with one key use common random numbers."""
    classes = dict(model.classes or {})
    arrivals, kinds, uniforms = [], [], []
    for hour, rates in enumerate(_rate_by_minute(model).reshape(HOURS, 60)):
        dice = Dice(f"{key}/{hour}")
        expected = np.append(0, rates.cumsum() / 60)  # arrivals by each minute of this hour
        count = 0.0
        while (count := count - math.log(dice.uniform())) < expected[-1]:
            arrivals.append(60 * hour + np.interp(count, expected, np.arange(61)))
            kinds.append("business" if dice.uniform() < classes["business"][0] else "personal")
            uniforms.append(dice.uniform())
    means = np.array([classes[kind][1] for kind in kinds])
    service = means * SERVICE[model.service](np.array(uniforms), model.cv_service)
    return pd.DataFrame({"arrival": arrivals, "service": service, "class": kinds}).round(3)


@lru_cache(maxsize=200)
def _day(branch: "SecondMystery", number: int) -> pd.DataFrame:
    """One day at the branch. Days with a negative number are never released."""
    truth = branch._truth()
    return replay(truth, _customers(truth, branch._key(number))).assign(day=number)


def _are_alike(own: pd.DataFrame, real: pd.DataFrame) -> bool:
    """Whether two sets of customers, of UNSEEN_DAYS each, agree within the tolerances that the task states."""

    def agree(measure: Any, tolerance: float) -> bool:
        return bool(np.all(abs(measure(own) - measure(real)) <= tolerance))

    def hourly(log: pd.DataFrame) -> np.ndarray:
        return np.histogram(log["arrival"], bins=60 * np.arange(HOURS + 1))[0] / UNSEEN_DAYS

    def means(log: pd.DataFrame) -> pd.Series:
        return log.groupby("class")["service"].mean()

    return (
        agree(lambda log: len(log) / len(real), 0.08)
        and agree(hourly, 8)
        and agree(lambda log: (log["class"] == "business").mean(), 0.06)
        and agree(lambda log: means(log) / means(real), 0.15)
        and agree(lambda log: (log["service"] / log["class"].map(means(log))).std(), 0.2)
    )


@dataclass(frozen=True, repr=False)
class SecondMystery:
    """One of a student's branches. `model` is what its manager believes; `observe` returns its records.

    >>> branch = SecondMystery(seed=1).case(2)
    >>> branch
    Case 2: a simulated branch that can be observed for 15 days
    >>> branch.observe(days=3)["day"].nunique()
    3
    """

    seed: int
    number: int = 1
    model = MODEL

    def __repr__(self) -> str:
        return f"Case {self.number}: a simulated branch that can be observed for {BUDGET} days"

    def case(self, number: int) -> "SecondMystery":
        """The student's branch with this number, from 1 up. The same number always gives the same branch."""
        return replace(self, number=checks.whole_number(number, "The case's number", at_least=1))

    def observe(self, days: int = BUDGET) -> pd.DataFrame:
        """The records of the first so many days, in minutes. They are exact, so a correct model reproduces them."""
        days = checks.whole_number(days, "days", at_least=1)
        if days > BUDGET:
            raise ValueError(f"The budget allows {BUDGET} days of observation, and no more.")
        log = pd.concat([_day(self, number) for number in range(1, days + 1)], ignore_index=True)
        return log[["day", "class", "teller", "arrival", "start", "end", "wait", "service"]]

    def shortcoming(self, model: TellerLines) -> str:
        """Which part of `model` (inputs or logic) fails to match the held-out days, or "" if both match.

        It gives no hour, size or direction: those are for the student to find in the records.
        """
        if model.minutes != MODEL.minutes or set(model.classes or ()) != set(MEAN_SERVICE):
            return "Keep the opening hours and the two classes: start from the branch's `model`."
        if _rate_by_minute(model).max() > BUSIEST:
            return WRONG_CUSTOMERS
        numbers = range(-UNSEEN_DAYS, 0)
        days = [_day(self, number) for number in numbers]
        real = pd.concat(days, ignore_index=True)
        own = pd.concat([_customers(model, self._key(number)) for number in numbers], ignore_index=True)
        if not _are_alike(own, real):
            return WRONG_CUSTOMERS
        replayed = pd.concat([replay(model, day) for day in days], ignore_index=True)
        miss = (replayed["wait"] - real["wait"]).abs().mean()
        return WRONG_QUEUE if miss > 0.05 * real["wait"].mean() else ""

    def _key(self, part: int | str) -> str:
        return f"second-mystery/{self.seed}/{self.number}/{part}"

    def _secret(self) -> list[dict[str, Any]]:
        return _differences(Dice(self._key("secret")))

    def _truth(self) -> TellerLines:
        first, second = self._secret()
        return replace(MODEL, **first, **second)
