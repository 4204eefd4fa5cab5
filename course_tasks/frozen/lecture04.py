"""The acceptance rules of lecture 04's data sets. DO NOT EDIT."""

import math
from typing import Any

import numpy as np
from scipy import stats

from course_lib.checking.acceptance import keeps_apart
from course_lib.stats import close_enough, power, t_test
from course_tasks.frozen import common

JOBS, DAYS = 22.5, 4


def has_clear_t_test(sample: np.ndarray, mu0: float, alpha: float, **mistaken_t: float) -> bool:
    """The conditions of a t statistic, with any further mistaken values, and of the test's decision."""
    statistic = common.t_statistic(sample, mu0, "reversed", **mistaken_t)
    return statistic.is_fair() and common.t_decision(sample, mu0, alpha).is_fair()


def has_clear_power(jobs: np.ndarray) -> bool:
    """The condition of the power to detect 2 jobs."""
    n, delta = len(jobs), 2 / jobs.std(ddof=1)
    shift, z = delta * math.sqrt(n), stats.norm.isf(0.025)
    right = power(delta, n)
    mistaken = [
        1 - right,
        power(delta, n, 0.05, "greater"),
        stats.norm.sf(z - shift) + stats.norm.sf(z + shift),
        power(2, n),
        power(2 / jobs.std(), n),
        100 * right,
    ]
    return keeps_apart(right, mistaken, 0.006)


def has_clear_verdict(sample: np.ndarray, mu0: float, epsilon: float, clearance: float) -> bool:
    """Whether the errors at both ends of the interval differ from `epsilon` by more than `clearance`."""
    result = close_enough(sample, mu0, epsilon)
    return min(abs(result.best - epsilon), abs(result.worst - epsilon)) > clearance


def jobshop_wip(jobs: np.ndarray) -> bool:
    return (
        has_clear_t_test(jobs, JOBS, 0.05)  # jobshop-wip-t, jobshop-wip-decision
        and has_clear_power(jobs)  # jobshop-wip-power
        and common.replications(2, jobs.std(ddof=1), 0.8, 0.05).is_fair()  # jobshop-wip-n
        # jobshop-close-enough
        and all(has_clear_verdict(jobs, JOBS, epsilon, 0.05) for epsilon in (0.5, 2, 4))
    )


def jobshop_flow(days: np.ndarray) -> bool:
    return (
        has_clear_t_test(days, DAYS, 0.01)  # jobshop-flow-t, jobshop-flow-decision
        and common.replications(0.5, days.std(ddof=1), 0.9, 0.01).is_fair()  # jobshop-flow-n
    )


def bank_delays(delays: np.ndarray) -> bool:
    # bank-one-sided-p
    test = t_test(delays, 4.3, alternative="less")
    p = test.p_value
    mistaken = [2 * min(p, 1 - p), 1 - p, stats.norm.cdf(test.statistic), test.statistic]
    return p > 0.005 and keeps_apart(p, mistaken, max(0.0006, 0.01 * p))


def one_day(data: dict[str, Any]) -> bool:
    # one-day-rank: the p-value and the decision
    runs, day = data["runs"], data["day"]
    n, count = len(runs), min(int(np.sum(runs >= day)), int(np.sum(runs <= day)))
    p = min(1.0, 2 * (1 + count) / (n + 1))
    return keeps_apart(p, [p / 2, 2 * count / n], 0.00006) and abs(p - 0.05) > 0.003


def one_day_study(study: dict[str, Any]) -> bool:
    # one-day-t-test: a rate near a half could be guessed
    n, alpha = study["runs"], study["alpha"]
    critical = stats.t.isf(alpha / 2, n - 1)
    rate = float(2 * stats.t.sf(critical / math.sqrt(n + 1), n - 1))
    return abs(rate - 0.5) > 0.04 and keeps_apart(rate, [alpha])
