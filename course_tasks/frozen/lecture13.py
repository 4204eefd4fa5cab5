"""The acceptance rules of lecture 13's data sets. DO NOT EDIT."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from course_lib.checking.acceptance import keeps_apart

QUANTILE_METHODS = ("weibull", "hazen", "median_unbiased", "lower", "higher", "midpoint")


def _middle(values: np.ndarray, method: Any = "linear") -> np.ndarray:
    return np.quantile(values, [0.05, 0.95], method=method)


def _ends_are_apart(values: np.ndarray, mistaken: list[Any]) -> bool:
    """Whether both ends of a 90% percentile interval differ from those of some mistaken intervals."""
    return all(
        keeps_apart(
            _middle(values)[side],
            [ends[side] for ends in mistaken],
            also=[_middle(values, method)[side] for method in QUANTILE_METHODS],
        )
        for side in (0, 1)
    )


def uncertainty_morning(morning: dict[str, float]) -> bool:
    hours, count, mean, sd = morning.values()
    root = math.sqrt(count)
    # uncertainty-input-errors
    is_rate_clear = keeps_apart(root / hours, [root, root / hours**0.5])
    return is_rate_clear and keeps_apart(sd / root, [sd, sd / count, mean / root])


def uncertainty_errors(errors: dict[str, float]) -> bool:
    input_sd, run_sd, runs, target = errors.values()
    noise = run_sd / math.sqrt(runs)

    def coverage(total: float) -> float:
        return float(2 * stats.norm.cdf(1.96 * (noise / total)) - 1)

    def is_total_clear(of_inputs: float, of_runs: float) -> bool:
        return keeps_apart(math.hypot(of_inputs, of_runs), [of_inputs + of_runs, of_inputs])

    mornings = input_sd**2 / (target**2 - (run_sd / math.sqrt(2000)) ** 2)
    return (
        # uncertainty-coverage
        keeps_apart(coverage(math.hypot(input_sd, noise)), [coverage(input_sd), coverage(input_sd + noise)])
        # uncertainty-data-or-runs
        and is_total_clear(input_sd, noise / math.sqrt(5))
        and is_total_clear(input_sd / math.sqrt(3), noise)
        # uncertainty-mornings
        and 0.1 < mornings % 1 < 0.9
        and math.ceil((input_sd / target) ** 2) < math.ceil(mornings)
    )


def uncertainty_refits(refits: pd.DataFrame) -> bool:
    table = refits.to_numpy()
    means = table.mean(axis=1)
    between, within = means.var(ddof=1), table.var(axis=1, ddof=1).mean()
    noise = within / table.shape[1]
    return (
        # uncertainty-percentile
        _ends_are_apart(means, [_middle(table), _middle(table.mean(axis=0))])
        # uncertainty-noise
        and 0.15 < noise / between < 0.45
        and keeps_apart(noise / between, [within / between], also=[noise / means.var()])
        and keeps_apart(
            math.sqrt(between - noise), [math.sqrt(between)], also=[math.sqrt(means.var() - noise)]
        )
    )


def uncertainty_one_at_a_time(table: pd.DataFrame) -> bool:
    variances, sds = table.var(), table.std()
    _, second, largest = sorted(variances / variances.sum())
    # uncertainty-contribution
    return largest > 1.3 * second and keeps_apart(largest, [sds.max() / sds.sum()])


def uncertainty_records(study: dict[str, float]) -> bool:
    records, mean, run_sd, runs, input_sd = study.values()
    difference, noise = mean - records, run_sd / math.sqrt(runs)
    t, z = difference / noise, difference / math.hypot(input_sd, noise)
    # uncertainty-verdict
    return (
        keeps_apart(t, [-t, difference / run_sd])
        and keeps_apart(z, [difference / (input_sd + noise), difference / input_sd])
        and abs(abs(z) - 1.96) > 0.2
        and abs(t) > 2.5
    )


def uncertainty_two_designs(table: pd.DataFrame) -> bool:
    runner, robot = table["runner"].to_numpy(), table["robot"].to_numpy()
    differences = runner - robot
    t_interval = stats.t.interval(0.9, len(differences) - 1, differences.mean(), stats.sem(differences))
    # uncertainty-designs
    is_clear_of_zero = min(abs(_middle(differences))) > 0.15
    return is_clear_of_zero and _ends_are_apart(differences, [_middle(runner) - _middle(robot), t_interval])


def uncertainty_nudges(nudges: pd.DataFrame) -> bool:
    effects = (nudges["up"] - nudges["down"]).to_numpy() / 2
    input_sd = math.hypot(*effects)
    # uncertainty-delta
    return keeps_apart(input_sd, [effects.sum(), 2 * input_sd])
