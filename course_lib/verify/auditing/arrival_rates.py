"""Compare arrivals with a Poisson process whose rate changes from period to period."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from course_lib import _checks as checks
from course_lib.verify.auditing.drawn_inputs import Arrivals
from course_lib.verify.auditing.input_mistakes import RATE_AS_MEAN, UNITS
from course_lib.verify.auditing.input_results import FITS, Comparison, verdict_of
from course_lib.verify.auditing.input_tests import FEWEST_VALUES, bonferroni, poisson_p_values

THINNING = "thinning against the wrong rate"


@dataclass(frozen=True)
class RateTable:
    """Each rate holds from its start to the next start. The table repeats after `cycle`, if that is finite."""

    starts: np.ndarray
    rates: np.ndarray
    cycle: float

    def period_at(self, times: np.ndarray) -> np.ndarray:
        """The row of the table that holds at each time."""
        return self.starts.searchsorted(times % self.cycle, "right") - 1

    def time_in_periods(self, until: float | np.ndarray) -> np.ndarray:
        """How long each period has lasted from time 0. For several times, there is a row for each."""
        cycles, rest = np.divmod(np.asarray(until, dtype=float)[..., np.newaxis], self.cycle)
        lengths = np.diff(self.starts, append=self.cycle)
        in_last_cycle = (rest - self.starts).clip(0, lengths)
        return in_last_cycle + cycles * lengths if math.isfinite(self.cycle) else in_last_cycle


def rate_table(given: Any, repeat_every: float | None) -> RateTable:
    """Read a dict or Series of rates by start time, or rows of (start, rate)."""
    is_mapping = hasattr(given, "items") and not hasattr(given, "columns")
    rows = checks.numbers(list(given.items()) if is_mapping else given, "arrival_rates")
    if rows.ndim != 2 or rows.shape[1] != 2:
        raise ValueError("arrival_rates must give each period's start and rate, as in {0: 0.5, 60: 1.2}.")
    starts, rates = rows.T
    if starts[0] != 0 or (np.diff(starts) <= 0).any():
        raise ValueError("The periods in arrival_rates must be in order, and the first must start at time 0.")
    if (rates < 0).any() or not rates.any():
        raise ValueError("arrival_rates cannot be negative, and at least one must be above zero.")
    if repeat_every is None:
        return RateTable(starts, rates, math.inf)
    return RateTable(starts, rates, checks.number(repeat_every, "repeat_every", above=starts[-1]))


def compare_rates(runs: list[Arrivals], table: RateTable, alpha: float) -> Comparison:
    """Test the number of arrivals in each period, and their total."""
    # Many programs begin with a customer at time 0, who is not part of the Poisson process.
    times = np.concatenate([run.after_the_start for run in runs])
    counts = np.bincount(table.period_at(times), minlength=table.rates.size)
    watched = np.sum([table.time_in_periods(r.until) - table.time_in_periods(r.since) for r in runs], axis=0)
    if not watched.any():
        return Comparison("arrival_rates", "a table of rates", "no time passed", 0, 1.0, "too few data")
    expected = table.rates * watched
    p_value = _counts_p_value(counts, expected)
    verdict = verdict_of(p_value, alpha, expected.sum() >= FEWEST_VALUES)

    specified = f"mean rate {expected.sum() / watched.sum():.4g}"
    observed = f"mean rate {counts.sum() / watched.sum():.4g}, from {counts.sum():,} arrivals"
    causes: list[str] = []
    if verdict == "differs":
        worst = np.argmax(np.abs(counts - expected) / np.sqrt(expected + 1e-9))
        observed += (
            f"; the period that starts at {table.starts[worst]:g} had {counts[worst]:,}, "
            f"where {expected[worst]:,.1f} were expected"
        )
        mistakes = [*_wrong_rates(table.rates, watched), _rate_of_last_arrival(runs, table)]
        causes = [cause for cause, wrong in mistakes if _counts_p_value(counts, wrong) > FITS]
        if not causes and counts.any() and expected.any():
            factor = counts.sum() / expected.sum()
            if _counts_p_value(counts, factor * expected) > FITS:
                scaled = f"every rate multiplied by about {factor:.2g}"
                causes = [f"{THINNING}: dividing by a rate that is not the candidates' rate", scaled]
    return Comparison("arrival_rates", specified, observed, times.size, p_value, verdict, tuple(causes))


def _counts_p_value(counts: np.ndarray, expected: np.ndarray) -> float:
    in_total = poisson_p_values(counts.sum(), expected.sum())
    return bonferroni([in_total, bonferroni(poisson_p_values(counts, expected))])


def _wrong_rates(rates: np.ndarray, watched: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """Each mistake, with the number of arrivals that it would give in each period."""
    highest = rates.max()
    wrong = {
        RATE_AS_MEAN: np.divide(1, rates, out=np.zeros_like(rates), where=rates > 0),
        f"{UNITS}, which makes the rates 60 times too high": rates * 60,
        f"{UNITS}, which makes the rates 60 times too low": rates / 60,
        "thinning that accepts every candidate, so that the highest rate always holds": highest,
        "thinning that rejects the candidates that it should accept": highest - rates,
        f"{THINNING}: candidates drawn at the period's rate, not at the highest": rates**2 / highest,
        f"{THINNING}: candidates drawn at the mean rate, not at the highest": (
            rates.clip(max=np.average(rates, weights=watched))
        ),
        "the first period's rate used throughout": rates[0],
        "a table that is read one period late": np.roll(rates, 1),
        "a table that is read one period early": np.roll(rates, -1),
    }
    for cause, wrong_rates in wrong.items():
        yield cause, wrong_rates * watched


def _rate_of_last_arrival(runs: list[Arrivals], table: RateTable) -> tuple[str, np.ndarray]:
    """A program that looks up the rate only at each arrival keeps it after the period has changed."""
    expected = np.zeros(table.rates.size)
    for run in runs:
        moments = np.concatenate([[run.since], run.times, [run.until]])
        periods = table.period_at(moments[:-1])
        changes = np.flatnonzero(np.diff(periods, prepend=-1))
        lasted = np.diff(table.time_in_periods(np.append(moments[changes], run.until)), axis=0)
        expected += table.rates[periods[changes]] @ lasted
    return f"{THINNING}, or no thinning: the rate at the last arrival is used, not that at the next", expected
