"""Let a program judge the Turing game, many times over."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from course_lib import _checks as checks
from course_lib.models import Bank
from course_lib.puzzles.turing_rounds import FIGURES, REAL_BANK, daily_reports
from course_lib.stats import turing_test

KNOWN_DAYS = 30
Judge = Callable[[pd.DataFrame, pd.DataFrame], Any]


class BadLabels(ValueError):
    """What a judge returned cannot be scored."""


def _labels(returned: Any, size: int) -> np.ndarray:
    if returned is None:
        raise BadLabels("The judge returns nothing. Is a `return` missing?")
    if isinstance(returned, pd.Series):
        returned = returned.sort_index()  # a judge may have sorted the reports to rank them
    labels = np.asarray(returned, dtype=object).squeeze()
    if labels.shape != (size,):
        raise BadLabels(f"The judge must return one label for each of the {size} reports, not {labels.size}.")
    if not all(label in (True, False) for label in labels):
        raise BadLabels("Each label must be True (simulated) or False (real), not a score or a word.")
    if (count := labels.astype(bool).sum()) != size // 2:
        raise BadLabels(
            f"The judge must label exactly {size // 2} of {size} as simulated, not {count}. Rank the reports "
            'and take half: `rank(method="first")` breaks ties, but gives a NaN no rank.'
        )
    return labels.astype(bool)


def share_won(judge: Judge, model: Bank, size: int = 20, plays: int = 100, seed: int | None = None) -> float:
    """The share of plays in which an automatic judge rejects `model` at alpha = 0.05. No day is used twice.

    judge: a function of two tables, `known` (30 real days to study) and `reports` (shuffled, half of them
        simulated). It returns True (simulated) or False for each report, with exactly half True.
    model: the `Bank` to compare with the "real" bank, which is also simulated.
    size: the number of reports in a play.
    plays: the number of plays.
    seed: a whole number, to get the same plays again.

    >>> def fewest_cars(known, reports):
    ...     return reports["Cars served"].rank(method="first") <= len(reports) / 2
    >>> share_won(fewest_cars, Bank(arrival_rate=10), plays=5)
    1.0
    """
    size = checks.whole_number(size, "size", at_least=2)
    plays = checks.whole_number(plays, "plays", at_least=1)
    if size % 2:
        raise ValueError(f"size must be even, so that half can be simulated, not {size}.")
    rng = np.random.default_rng(seed)

    def days_for_each_play(bank: Bank, count: int) -> list[pd.DataFrame]:
        days = daily_reports(bank, count * plays, int(rng.integers(2**62)))[list(FIGURES)]
        return [days.iloc[first : first + count] for first in range(0, len(days), count)]

    wins = 0
    for known, real, simulated in zip(
        days_for_each_play(REAL_BANK, KNOWN_DAYS),
        days_for_each_play(REAL_BANK, size // 2),
        days_for_each_play(model, size // 2),
        strict=True,
    ):
        order = rng.permutation(size)
        reports = pd.concat([real, simulated]).iloc[order].reset_index(drop=True)
        labels = _labels(judge(known.reset_index(drop=True), reports), size)
        wins += turing_test(order >= size // 2, labels, told=True).reject
    return wins / plays
