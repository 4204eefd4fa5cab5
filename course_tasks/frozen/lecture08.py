"""The acceptance rules of lecture 08's data sets. DO NOT EDIT."""

import math

import numpy as np
import pandas as pd
from scipy import stats

from course_lib.checking.acceptance import keeps_apart
from course_lib.stats import paired_t_test, regression_test, welch_test


def _welch_df(vx: float, vy: float, fx: int, fy: int) -> float:
    return (vx + vy) ** 2 / (vx**2 / fx + vy**2 / fy)


def compare_clinic(clinic: dict[str, np.ndarray]) -> bool:
    x, y = clinic["system"], clinic["model"]
    m, n, vx, vy = len(x), len(y), x.var(ddof=1), y.var(ddof=1)
    test = welch_test(x, y, 0.1)
    half_width = test.critical * test.standard_error
    other_degrees = [
        m + n - 2,
        _welch_df(vx, vy, m - 1, n - 1),
        _welch_df(x.var() / m, y.var() / n, m - 1, n - 1),
        _welch_df(vx / m, vy / n, m, n),
    ]
    other_half_widths = [
        stats.t.isf(0.025, test.df) * test.standard_error,
        stats.norm.isf(0.05) * test.standard_error,
        stats.t.isf(0.05, m + n - 2) * test.standard_error,
        test.critical * (stats.sem(x) + stats.sem(y)),
        2 * half_width,
    ]
    return (
        # compare-welch-df
        keeps_apart(test.df, other_degrees, 0.02)
        # compare-welch-interval
        and keeps_apart(test.estimate, [-test.estimate])
        and keeps_apart(half_width, other_half_widths)
        # compare-welch-decision
        and all(abs(abs(end) - epsilon) > 0.1 for end in test.interval for epsilon in (1, 4, 10))
    )


def compare_warehouse(warehouse: dict[str, pd.DataFrame]) -> bool:
    system, model = warehouse["system"], warehouse["model"]
    # compare-bonferroni-decision
    tests = [paired_t_test(system[name], model[name], 0.05 / 3) for name in system]
    return all(abs(abs(test.statistic) / test.critical - 1) > 0.05 for test in tests)


def compare_port(port: pd.DataFrame) -> bool:
    x, y = np.log(port.to_numpy()).T
    test = regression_test(x, y)
    without_logs = regression_test(port["system"], port["model"]).statistic
    residuals = y - np.polyval(np.polyfit(x, y, 1), x)
    model_on_system = (np.sum((y - x) ** 2) / np.sum(residuals**2) - 1) * (len(x) - 2) / 2
    # compare-regression-f
    return keeps_apart(test.statistic, [without_logs, model_on_system, 2 * test.statistic, test.p_value])


def compare_fitted_line(line: dict[str, float]) -> bool:
    slope, rho = line["slope"], line["correlation"]
    # compare-regression-slope
    return keeps_apart(slope / rho, [slope, rho / slope, (slope / rho) ** 2, slope * rho])


def compare_pipeline(pipeline: dict[str, float]) -> bool:
    ratio = pipeline["system spectrum"] / pipeline["model spectrum"]
    kx, ky = pipeline["system pieces"], pipeline["model pieces"]

    def is_clear(quantile: float, one_tailed: float) -> bool:
        end = math.log(ratio / stats.f.ppf(quantile, 2 * kx, 2 * ky))
        mistaken = [
            math.log(ratio / stats.f.ppf(quantile, kx, ky)),
            math.log(ratio / stats.f.ppf(quantile, 2 * ky, 2 * kx)),
            math.exp(end),
            end / math.log(10),
            math.log(ratio / stats.f.ppf(one_tailed, 2 * kx, 2 * ky)),
        ]
        return keeps_apart(end, mistaken, 0.006)

    # compare-spectral-interval
    return is_clear(0.975, one_tailed=0.95) and is_clear(0.025, one_tailed=0.05)


def compare_depot(depot: pd.DataFrame) -> bool:
    observed, runs = depot[["system"]].to_numpy(), depot.drop(columns="system").to_numpy()
    counts = np.bincount(np.sum(runs < observed, axis=1), minlength=6)
    line = np.arange(6) - 2.5
    bowl = line**2 - np.mean(line**2)
    slope, bend = (shape @ counts / np.sqrt(counts.mean() * shape @ shape) for shape in (line, bowl))
    weaker, stronger = sorted([abs(slope), abs(bend)])
    # compare-rank-histogram: the histogram has one clear shape, and no rank is tied.
    return stronger > max(3.5, 2.5 * weaker) and not np.any(runs == observed)
