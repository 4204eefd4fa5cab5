"""The acceptance rules of lecture 03's data sets. DO NOT EDIT."""

import math

import numpy as np
from scipy import stats

from course_lib.checking.acceptance import keeps_apart
from course_lib.models import TellerLines
from course_lib.stats import autocorrelation, fit, kruskal_wallis, two_sample_ks

Samples = dict[str, np.ndarray]


def _is_clear_decision(p: float) -> bool:
    return not 0.03 < p < 0.08


def teller_morning(morning: Samples) -> bool:
    def delay(tellers: int, shared: bool) -> float:
        model = TellerLines(tellers=tellers, shared_line=shared)
        return model.replay(morning["arrival"], morning["service"]).outputs["average_delay"]

    # structure-delays
    separate, shared, service = delay(3, False), delay(3, True), morning["service"].mean()
    separate_is_apart = keeps_apart(separate, [shared, delay(5, False), separate + service])
    return separate_is_apart and keeps_apart(shared, [separate, delay(5, True), shared + service])


def service_record(record: np.ndarray) -> bool:
    # record-clean-mean
    kept = record[record != 999]
    minutes = np.where(kept > 60, kept / 60, kept)
    mistaken = [
        record.mean(),
        kept.mean(),
        np.where(record > 60, record / 60, record).mean(),
        minutes.sum() / len(record),
        kept[kept < 60].mean(),
    ]
    return keeps_apart(minutes.mean(), mistaken, 0.006)


def three_tellers(tellers: Samples) -> bool:
    # pool-tellers
    a, b, c = tellers.values()
    test = kruskal_wallis(a, b, c)
    mistaken = [test.p_value, kruskal_wallis(a, b).statistic, stats.f_oneway(a, b, c)[0]]
    return keeps_apart(test.statistic, mistaken) and _is_clear_decision(test.p_value)


def two_branches(branches: Samples) -> bool:
    # pool-branches
    east, west = branches.values()
    return two_sample_ks(east, west).p_value < 0.01 and kruskal_wallis(east, west).p_value > 0.1


def two_machines(machines: dict[str, int]) -> bool:
    # pool-mixture
    each = np.exp(-machines["hours"] / np.array([machines["mean A"], machines["mean B"]]))
    new, both = each.mean(), np.mean(each**2)
    return keeps_apart(new, [each.sum()]) and keeps_apart(both / new, [new, both])


def two_clerks(times: np.ndarray) -> bool:
    # independence-clerks
    first, second = np.split(times, 2)
    recorded = autocorrelation(times, 1)[0]
    adjusted = autocorrelation(np.concatenate([first - first.mean(), second - second.mean()]), 1)[0]
    band = 2 / math.sqrt(len(times))
    return (
        keeps_apart(recorded, [adjusted], 0.0051)
        and keeps_apart(adjusted, [recorded], 0.0051)
        and abs(abs(adjusted) - band) > 0.06
        and recorded > band
    )


def class_counts(counts: np.ndarray) -> bool:
    # fit-chi-square
    squares = (counts - counts.mean()) ** 2
    statistic = float(squares.sum() / counts.mean())
    p = stats.chi2.sf(statistic, len(counts) - 3)
    return keeps_apart(statistic, [np.sum(squares / counts.clip(1)), squares.sum()]) and _is_clear_decision(p)


def loan_times(loans: np.ndarray) -> bool:
    # fit-loans. Outside this range of distances, the bootstrap's decision is always clear.
    fits = [fit(loans, family).distribution for family in ("exponential", "normal", "lognormal")]
    distances = [stats.kstest(loans, fitted.cdf).statistic for fitted in fits]
    return not any(0.75 < distance * len(loans) ** 0.5 < 1.3 for distance in distances)
