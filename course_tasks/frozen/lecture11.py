"""The acceptance rules of lecture 11's data sets. DO NOT EDIT."""

import math
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from course_lib.checking.acceptance import keeps_apart
from course_lib.stats import paired_t_test, replications_for, welch_test


def _interval_is_apart(estimate: float, error: float, df: float, other_half_widths: list[float]) -> bool:
    half_width = stats.t.isf(0.025, df) * error
    mistaken = [error, stats.norm.isf(0.025) * error, 2 * half_width, stats.t.isf(0.05, df) * error]
    return keeps_apart(estimate, [-estimate]) and keeps_apart(half_width, mistaken + other_half_widths)


def design_rules(days: dict[str, np.ndarray]) -> bool:
    a, b = days["fifo"], days["spt"]
    test, pooled_df = welch_test(b, a), a.size + b.size - 2
    error, v1, v2 = test.standard_error, stats.sem(a) ** 2, stats.sem(b) ** 2
    pooled = (a.size * a.var() + b.size * b.var()) / pooled_df
    mistaken_errors = [
        stats.sem(a) + stats.sem(b),
        error**2,
        math.sqrt(a.var() / a.size + b.var() / b.size),
        math.sqrt(pooled * (1 / a.size + 1 / b.size)),
        math.hypot(a.std(ddof=1), b.std(ddof=1)),
    ]
    mistaken_dfs = [pooled_df, a.size - 1, (v1 + v2) ** 2 / (v1**2 / a.size + v2**2 / b.size)]
    return (
        # design-standard-error
        keeps_apart(error, mistaken_errors)
        # design-welch-df
        and keeps_apart(test.df, mistaken_dfs, 0.02)
        # design-welch-interval
        and _interval_is_apart(b.mean() - a.mean(), error, test.df, [stats.t.isf(0.025, pooled_df) * error])
    )


def design_tellers(delays: pd.DataFrame) -> bool:
    new, old = delays["new"], delays["old"]
    test, unpaired = paired_t_test(new, old), welch_test(new, old)
    other_half_widths = [
        unpaired.critical * unpaired.standard_error,
        stats.t.isf(0.025, 2 * test.df) * test.standard_error,
        test.critical * test.standard_error * math.sqrt(1 - 1 / len(delays)),
    ]
    variance, sd = (new - old).var(), (new - old).std()
    gain, n = delays.var().sum() / variance, replications_for(sd, 0.15, 0.05)
    return (
        # design-paired-interval
        _interval_is_apart(np.mean(new) - np.mean(old), test.standard_error, test.df, other_half_widths)
        # design-gain
        and keeps_apart(gain, [1 / gain, math.sqrt(gain), old.var() / variance])
        # design-replications
        and n > 16
        and all(replications_for(sd * nudge, 0.15, 0.05) == n for nudge in (0.998, 1.002))
    )


def design_conveyors(production: pd.DataFrame) -> bool:
    # design-contenders
    def beaten(alpha: float) -> set[str]:
        pairs = combinations(production, 2)
        tests = {(a, b): paired_t_test(production[a], production[b], alpha) for a, b in pairs}
        return {b if test.estimate > 0 else a for (a, b), test in tests.items() if test.reject}

    alpha = 0.05 / math.comb(production.shape[1], 2)
    return bool(beaten(alpha)) and beaten(0.8 * alpha) == beaten(1.25 * alpha)


def design_study_size(size: dict[str, int]) -> bool:
    # design-bonferroni
    designs, outputs = size["designs"], size["outputs"]
    count = outputs * math.comb(designs, 2)
    mistaken_counts = [count // outputs, outputs * (designs - 1), 2 * count]
    mistaken_alphas = [0.1 / other for other in mistaken_counts] + [1 - 0.1 / count]
    return keeps_apart(count, mistaken_counts) and keeps_apart(0.1 / count, mistaken_alphas)
