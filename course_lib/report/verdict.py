"""From each period's response to a decision. benchmarks/report_verdict.py measures how often it is wrong."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from course_lib.stats import bootstrap_t_interval, confidence_interval, rank_test, replay_test
from course_lib.stats.interval_rule import interval_decision
from course_lib.stats.ratio_estimator import estimate_relative_error

FEWEST_TO_ACCEPT = 5
STRICTER = (
    0.2  # an acceptance rests on 99% intervals, because 98% ones err over 5% of the time on some queues
)
NO_INTERVAL = (np.nan, np.nan)


@dataclass(frozen=True)
class Verdict:
    """The mean error of some periods, its intervals and the decision. Errors are in the tolerance's unit."""

    periods: int
    system: float
    model: float
    error: float
    interval: tuple[float, float]  # the t interval, at level alpha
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


def cautious_interval(values: np.ndarray, alpha: float, seed: int) -> tuple[float, float]:
    """The span of a t and a bootstrap-t interval. The second reaches further towards a long tail."""
    level = STRICTER * min(alpha, 0.05)
    ends = [*confidence_interval(values, level), *bootstrap_t_interval(values, level, seed=seed)]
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
    """The interval rule, made cautious. Each of several `groups` could say "refine", so they share alpha."""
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
        interval, refuting = confidence_interval(values, alpha), confidence_interval(values, alpha / groups)
        cautious = cautious_interval(values, alpha, seed) if enough else NO_INTERVAL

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
    """Say "refine" if the system is unusual among the replications even when forgiven the tolerance.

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
