"""From each period's response to a decision. benchmarks/report_verdict.py measures how often it is wrong."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from course_lib.stats import bootstrap_t_interval, confidence_interval, rank_test, replay_test
from course_lib.stats.interval_rule import interval_decision
from course_lib.stats.ratio_estimator import estimate_relative_error, fieller_interval

FEWEST_TO_ACCEPT = 5
# The safety margin uses this share of alpha. Without it, some queues are wrongly accepted over 5% of the time.
STRICTER = 0.2
NO_INTERVAL = (np.nan, np.nan)


@dataclass(frozen=True)
class Verdict:
    """The mean error of some periods, its intervals and the decision. Errors are in the tolerance's unit."""

    periods: int
    system: float
    model: float
    error: float
    interval: tuple[float, float]  # at level alpha: Fieller's in per cent, and otherwise the paired t
    cautious: tuple[float, float]  # the wider one that an acceptance needs
    decision: str  # "accept", "refine", "more", or "none" if the periods could not test the model
    by_rank: bool = False  # whether "refine" came from the replications
    p_value: float = np.nan  # of the system's rank among them


def errors(system: np.ndarray, model: np.ndarray, relative: bool) -> np.ndarray:
    """A value for each period, whose mean is the error and whose spread gives its standard error."""
    if not relative:
        return system - model
    if not system.mean() > 0:
        raise ValueError("The system's mean response is not above 0, so give the tolerance in units, not %.")
    return estimate_relative_error(system, model).pseudo_values


def error_interval(
    system: np.ndarray, model: np.ndarray, relative: bool, alpha: float
) -> tuple[float, float]:
    """Fieller's interval for an error in per cent, and the paired t interval for one in the response's unit."""
    if relative:
        return fieller_interval(system, model, alpha)
    return confidence_interval(system - model, alpha)


def cautious_interval(
    values: np.ndarray, interval: tuple[float, float], alpha: float, seed: int
) -> tuple[float, float]:
    """The reported interval with a safety margin, which an acceptance needs because errors are skewed.

    It is widened to include stricter t and bootstrap-t intervals for the mean of `values`. Fieller's own
    interval at that level is often unbounded on a short record, and would then accept no model at all.
    """
    level = STRICTER * min(alpha, 0.05)
    ends = [*interval, *confidence_interval(values, level), *bootstrap_t_interval(values, level, seed=seed)]
    return min(ends), max(ends)


def judge(
    system: ArrayLike,
    model: ArrayLike,
    tolerance: float,
    relative: bool = False,
    alpha: float = 0.05,
    seed: int = 1,
    groups: int = 1,
) -> Verdict:
    """The confidence-interval approach. Each of several `groups` could say "refine", so they share alpha."""
    system, model = np.asarray(system, dtype=float), np.asarray(model, dtype=float)
    values = errors(system, model, relative)
    count, error = len(values), float(values.mean())
    enough = count >= FEWEST_TO_ACCEPT
    if count == 1:
        interval = refuting = cautious = NO_INTERVAL
    elif np.ptp(values) <= 1e-9 * max(tolerance, abs(error)):  # no spread, so each interval is a point
        interval = refuting = (error, error)
        cautious = interval if enough else NO_INTERVAL
    else:
        interval = error_interval(system, model, relative, alpha)
        refuting = error_interval(system, model, relative, alpha / groups)
        cautious = cautious_interval(values, interval, alpha, seed) if enough else NO_INTERVAL

    decision = "more"
    if interval_decision(*cautious, mu0=0, epsilon=tolerance) == "accept":
        decision = "accept"
    elif interval_decision(*refuting, mu0=0, epsilon=tolerance) == "refine":
        decision = "refine"
    return Verdict(count, float(system.mean()), float(model.mean()), error, interval, cautious, decision)


def rank_p_value(system: np.ndarray, runs: np.ndarray, seed: int) -> float:
    """How unusual the system is among the replications, which have a row for each period. Two-sided."""
    if len(system) == 1:
        return rank_test(system, runs[0]).p_value
    return replay_test(system, runs, seed=seed).p_value


def with_ranks(
    verdict: Verdict,
    system: np.ndarray,
    model: np.ndarray,
    runs: np.ndarray,
    tolerance: float,
    relative: bool,
    alpha: float,
    seed: int,
) -> Verdict:
    """Say "refine" if the system is unusual among the replications even after allowing for the tolerance.

    Replications do not show how the error varies between periods, so every period must miss on the same side.
    """
    if np.ptp(runs, axis=1).max() <= 1e-9 * abs(runs).max():
        return verdict
    verdict = replace(verdict, p_value=rank_p_value(system, runs, seed))
    if verdict.decision != "more" or abs(verdict.error) <= tolerance:
        return verdict
    side = np.sign(verdict.error)
    forgiven = system - side * (system * tolerance / 100 if relative else tolerance)
    still_beyond = (side * (forgiven - model) > 0).all() and side * (forgiven.mean() - runs.mean()) > 0
    if still_beyond and rank_p_value(forgiven, runs, seed) <= alpha:
        return replace(verdict, decision="refine", by_rank=True)
    return verdict


def overall(decisions: list[str]) -> str:
    """The model is accepted only if every group accepts it."""
    return next(decision for decision in ("refine", "more", "none", "accept") if decision in decisions)
