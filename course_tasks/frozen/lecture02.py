"""The acceptance rules of lecture 02's data sets. DO NOT EDIT."""

import math

import pandas as pd
from scipy import stats

from course_lib.checking.acceptance import keeps_apart
from course_lib.stats import t_test


def _is_clear_decision(values: pd.Series) -> bool:
    """Whether zero is well inside the 95% interval, or well outside it."""
    test = t_test(values, 0)
    return bool(abs(abs(test.statistic) / test.critical - 1) > 0.2)


def clinic_pairs(pairs: pd.DataFrame) -> bool:
    changes = pairs["changed"] - pairs["base"]
    n, s = len(pairs), changes.std()
    t, error = stats.t.isf(0.025, n - 1), s / math.sqrt(n)
    ratio = pairs.var().sum() / changes.var()
    half_widths = [
        t * math.sqrt(pairs.var().sum() / n),
        1.96 * error,
        stats.t.isf(0.05, n - 1) * error,
        stats.t.isf(0.025, n) * error,
        stats.t.isf(0.025, 9) * error,
        error,
        t * error * math.sqrt(1 - 1 / n),
        t * s,
        2 * t * error,
    ]
    ratios = [math.sqrt(ratio), 1 / ratio, pairs["base"].var() / changes.var(), ratio / 2, ratio * n]
    return (
        keeps_apart(t * error, half_widths)  # face-half-width
        and keeps_apart(ratio, ratios, 0.02 * ratio)  # face-saving
        and _is_clear_decision(changes)  # face-signal
    )


def clinic_sources(table: pd.DataFrame) -> bool:
    # face-standards
    rises = table["busy"] - table["quiet"]
    errors, busy = rises - rises["your model"], table["busy"] - table["busy"]["your model"]
    for standard, other in (("head nurse", "sign-in book"), ("sign-in book", "head nurse")):
        right = errors[standard]
        mistaken = [errors[other], errors["queueing formula"], -right, rises[standard], busy[standard]]
        if not keeps_apart(right, mistaken):
            return False
    return True


def clinic_swing(swing: pd.Series) -> bool:
    # face-elasticity
    low, base, high = swing
    mistaken = [
        (high - low) / base / 0.1,
        (high - low) / 2,
        (high - base) / base / 0.1,
        (base - low) / base / 0.1,
        (high - low) / base,
        (high - low) / low / 0.2,
    ]
    return keeps_apart((high - low) / base / 0.2, mistaken)


def clinic_ranges(ranges: pd.DataFrame) -> bool:
    # face-critical-input: one input clearly leads, and it is not the one with the largest elasticity.
    size, width = ranges.iloc[:, 0].abs(), ranges.iloc[:, 1]
    reach = (size * width).sort_values()
    return bool(reach.iloc[-1] > 1.2 * reach.iloc[-2] and reach.index[-1] != size.idxmax())


def clinic_corners(corners: pd.Series) -> bool:
    # face-interaction
    base, a, b, both = corners
    right = both - a - b + base
    return keeps_apart(right, [-right, both - base, both - a - b, a + b - base, right / 2])


def clinic_weeks(weeks: pd.DataFrame) -> bool:
    # face-objective-test
    errors = weeks["busy"] - weeks["quiet"] - 4.0
    mean = errors.mean()
    return keeps_apart(mean, [-mean, mean + 4.0]) and _is_clear_decision(errors)
