"""The acceptance rules of lecture 09's data sets. DO NOT EDIT."""

import math

import numpy as np
import pandas as pd
from scipy import stats

from course_lib.checking.acceptance import keeps_apart
from course_lib.models.theory import mg1
from course_lib.stats import fit, frequency_moments


def _variance_is_apart(variance: float, n: int) -> bool:
    return keeps_apart(variance, [variance * (n - 1) / n, math.sqrt(variance)])


def input_orders(table: pd.DataFrame) -> bool:
    x, f = table["orders"].to_numpy(), table["count"].to_numpy()
    (mean, variance), n = frequency_moments(x, f), f.sum()
    observed, no_tail = np.append(f[:3], f[3:].sum()), n * stats.poisson.pmf(range(4), mean)
    expected = np.append(no_tail[:3], n * stats.poisson.sf(2, mean))
    squares = (observed - expected) ** 2
    chi2 = np.sum(squares / expected)
    return (
        # input-frequency
        keeps_apart(mean, [x.mean(), f.mean()])
        and _variance_is_apart(variance, n)
        # input-chi-square
        and keeps_apart(chi2, [np.sum(squares / observed), np.sum((observed - no_tail) ** 2 / no_tail)])
        and abs(stats.chi2.sf(chi2, 2) - 0.05) > 0.01
    )


def input_calls(table: pd.DataFrame) -> bool:
    # input-classes
    mean, variance = frequency_moments(table["lower"] + 5, table["count"])
    return keeps_apart(mean, [mean - 5, mean + 5]) and _variance_is_apart(variance, table["count"].sum())


def input_repairs(x: np.ndarray) -> bool:
    # input-lognormal
    mu, sigma = fit(x, "lognormal").parameters.values()
    return (
        keeps_apart(mu, [x.mean(), math.log(x.mean()), mu / math.log(10)])
        and keeps_apart(sigma, [np.log(x).std(), sigma**2])
        and keeps_apart(math.exp(mu + sigma**2 / 2), [math.exp(mu), math.exp(mu + sigma**2)])
    )


def input_alarms(minutes: np.ndarray) -> bool:
    # input-ks
    n = len(minutes)
    tops, cdf = np.arange(1, n + 1) / n, np.sort(minutes) / 60
    plus, minus = np.max(tops - cdf), np.max(cdf - tops + 1 / n)
    unsorted_plus = np.max(tops - minutes / 60)
    return keeps_apart(plus, [minus, unsorted_plus]) and keeps_apart(minus, [plus, minus - 1 / n])


def input_summary(summary: dict[str, float]) -> bool:
    # input-equal-classes
    k, mean = int(summary["n"] // 5), summary["mean"]
    cut = -math.log1p(-1 / k)
    return keeps_apart(mean * cut, [cut / mean, mean * math.log(k), 1 / k, mean / k])


def input_services(services: np.ndarray) -> bool:
    # input-queue
    def delay_is_apart(family: str) -> bool:
        fitted = fit(services, family).distribution
        mean, sd = fitted.mean(), fitted.std()
        delay = mg1(1 / 6, mean, sd)["Wq"]
        mistaken = [
            delay + mean,
            delay / 60,
            10 * (mean**2 + sd**2) / (2 * (1 - 10 * mean)),
            mg1(1 / 6, mean, services.std(ddof=1))["Wq"],
            mg1(1 / 6, mean, 0)["Wq"],
        ]
        return keeps_apart(delay, mistaken)

    return delay_is_apart("exponential") and delay_is_apart("gamma")
