"""A simulated "real" branch that may differ from its model in one hidden way. This file has the answer."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from course_lib import _checks as checks
from course_lib.checking import Dice
from course_lib.models import TellerLines

DAYS_ON_OFFER, UNSEEN_DAYS, HOURS = 10, 40, 6
RATE, BUSINESS_SHARE, MEAN_SERVICE = 36, 0.25, {"business": 7.0, "personal": 3.0}
MODEL = TellerLines(
    tellers=3,
    arrival_rate=RATE,
    classes={
        "business": (BUSINESS_SHARE, MEAN_SERVICE["business"]),
        "personal": (1 - BUSINESS_SHARE, MEAN_SERVICE["personal"]),
    },
    minutes=60 * HOURS,
)


def possibilities(hour: int) -> dict[str, TellerLines]:
    """What the branch may really be. Anything temporary lasts for the given hour."""

    def for_the_hour(usual: int, then: int) -> dict[int, int]:
        return {0: usual, 60 * hour: then, 60 * hour + 60: usual}

    return {
        "nothing": MODEL,
        "jockeying": replace(MODEL, jockeying=True),
        "priority": replace(MODEL, priority=True),
        "break": replace(MODEL, tellers=for_the_hour(3, 2)),
        "extra teller": replace(MODEL, tellers=for_the_hour(3, 4)),
        "rush": replace(MODEL, arrival_rate=for_the_hour(32, 56)),
    }


def replay(model: TellerLines, day: pd.DataFrame) -> pd.DataFrame:
    return model.replay(day["arrival"], day["service"], list(day["class"])).log


@cache
def _day(seed: str, number: int) -> pd.DataFrame:
    """One day at the branch. Its inputs come from Dice, so a seed means the same days everywhere."""
    truth, dice = Mystery(seed)._truth(), Dice(f"mystery/{seed}/{number}")
    rates = truth.arrival_rate if isinstance(truth.arrival_rate, dict) else {0: RATE}
    rows = []
    for (clock, rate), until in zip(rates.items(), [*list(rates)[1:], truth.minutes], strict=True):
        while (clock := clock - 60 / rate * math.log(dice.uniform())) < until:
            kind = "business" if dice.uniform() < BUSINESS_SHARE else "personal"
            rows.append((round(clock, 3), round(-MEAN_SERVICE[kind] * math.log(dice.uniform()), 3), kind))
    return replay(truth, pd.DataFrame(rows, columns=["arrival", "service", "class"])).assign(day=number)


class Mystery:
    """The branch for a seed. `model` is what its manager believes; `observe` returns its records."""

    model = MODEL

    def __init__(self, seed: int | str) -> None:
        self._seed = str(seed)

    def __repr__(self) -> str:
        return f"A simulated branch with {DAYS_ON_OFFER} days of records"

    def _secret(self) -> tuple[str, int]:
        dice = Dice(f"mystery/{self._seed}")
        return dice.choice(list(possibilities(1))), dice.integer(1, HOURS - 2)

    def _truth(self) -> TellerLines:
        difference, hour = self._secret()
        return possibilities(hour)[difference]

    def observe(self, days: int = DAYS_ON_OFFER) -> pd.DataFrame:
        """The records of the first so many days, with times to a tenth of a minute."""
        if checks.whole_number(days, "days", at_least=1) > DAYS_ON_OFFER:
            raise ValueError(f"The branch will release {DAYS_ON_OFFER} days of records, and no more.")
        log = pd.concat([_day(self._seed, number) for number in range(1, days + 1)], ignore_index=True)
        return log[["day", "class", "teller", "arrival", "start", "end", "wait", "service"]].round(1)

    def shortcoming(self, model: TellerLines) -> str:
        """The first way in which `model` fails to match the held-out days, or "" if there is none."""
        if model.minutes != MODEL.minutes or set(model.classes or ()) != set(MEAN_SERVICE):
            return "Keep the opening hours and the two classes: start from `branch.model`."
        days = [_day(self._seed, -number) for number in range(1, UNSEEN_DAYS + 1)]
        system = pd.concat(days)
        replayed = pd.concat([replay(model, day) for day in days])
        fresh = pd.concat([model.run(1, number).log for number in range(UNSEEN_DAYS)])

        def hour(log: pd.DataFrame) -> np.ndarray:
            return (log["arrival"] // 60).clip(upper=HOURS - 1).to_numpy()

        def hourly_delay(log: pd.DataFrame) -> pd.Series:
            return log.groupby(hour(log))["wait"].mean()

        def errors(log: pd.DataFrame, measure: Callable[[pd.DataFrame], pd.Series]) -> pd.Series:
            real = measure(system)
            return measure(log).reindex(real.index, fill_value=0) / real - 1

        comparisons = [
            ("arrivals, hour by hour,", fresh, 0.25, lambda log: log.groupby(hour(log)).size()),
            ("service times", fresh, 0.2, lambda log: log.groupby("class")["service"].mean()),
            ("average delays", replayed, 0.08, lambda log: pd.Series({"overall": log["wait"].mean()})),
            ("delays, class by class,", replayed, 0.15, lambda log: log.groupby("class")["wait"].mean()),
            ("delays, hour by hour,", replayed, 0.2, hourly_delay),
        ]
        for name, log, tolerance, measure in comparisons:
            misses = errors(log, measure)
            if (misses.abs() <= tolerance).all():
                continue
            lines = [
                f"On {UNSEEN_DAYS} unseen days, its {name} differ from the branch's by more than {tolerance:.0%}.",
                f"Model minus branch, as a share of the branch's: {_signed(misses)}.",
            ]
            if log is replayed and measure is not hourly_delay:
                lines.append(f"Delays by time of arrival: {_signed(errors(log, hourly_delay))}.")
            return "\n".join(lines)
        return ""


def _signed(errors: pd.Series) -> str:
    """Relative errors in words. An hour is named by its minutes, as a schedule would name it."""
    names = [
        key if isinstance(key, str) else f"minutes {60 * key:g}-{60 * key + 60:g}" for key in errors.index
    ]
    return "; ".join(f"{name}: {round(100 * error):+d}%" for name, error in zip(names, errors, strict=True))
