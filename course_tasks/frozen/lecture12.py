"""The acceptance rules of lecture 12's data sets. DO NOT EDIT."""

import math

import numpy as np
import pandas as pd
from scipy import stats

from course_lib.checking.acceptance import keeps_apart
from course_lib.stats import close_enough, confidence_interval, replications_for


def case_alone(jobs: pd.DataFrame) -> bool:
    service, size = jobs["end"] - jobs["start"], jobs["size"]
    cost = service.sum() / size.sum()
    wrong_costs = [
        (service / size).mean(),
        (jobs["end"] - jobs["arrival"]).sum() / size.sum(),
        size.sum() / service.sum(),
        service.mean(),
    ]
    load = 25 * 400 * cost / 1000
    return (
        keeps_apart(cost, wrong_costs, 0.0002)  # case-cost
        and keeps_apart(load, [load / 2, 1000 * load, 100 * load], 0.006)  # case-load
    )


def case_pair(jobs: dict[str, dict[str, int]]) -> bool:
    a, b, arrives = jobs["A"]["work"], jobs["B"]["work"], jobs["B"]["arrival"]
    return (
        keeps_apart(a + b, [a, 2 * a, a + 2 * b])  # case-sharing: A
        and keeps_apart(arrives + 2 * b, [arrives + b, 2 * b, a + b])  # case-sharing: B
    )


def case_held_out(periods: pd.DataFrame) -> bool:
    system, model = periods["system"], periods["model"]
    difference = system - model

    # case-relative-error
    error = 100 * difference.mean() / system.mean()
    wrong_errors = [
        -error,
        100 * (difference / system).mean(),
        100 * difference.mean() / model.mean(),
        difference.mean(),
        error / 100,
    ]
    if not keeps_apart(error, wrong_errors, 0.06):
        return False

    # case-relative-verdict: each end of the interval, and its distance from the tolerance
    scale = 100 / system.mean()
    interval = confidence_interval(error + scale * (difference - error / 100 * system))
    paired = confidence_interval(difference)
    of_ratios = confidence_interval(100 * difference / system)
    return all(
        keeps_apart(end, [scale * paired[side], of_ratios[side], paired[side]], 0.06)
        and abs(abs(end) - 10) > 0.3
        for side, end in enumerate(interval)
    )


def case_undecided(study: dict[str, float]) -> bool:
    # case-periods-to-accept
    done, room = study["periods"], 10 - abs(study["error"])
    s = study["half-width"] * math.sqrt(done) / stats.t.isf(0.025, done - 1)
    return replications_for(s * 0.998, room) == replications_for(s * 1.002, room)


def case_periods(periods: pd.DataFrame) -> bool:
    system, model = periods["system"], periods["model"]
    difference = system - model
    errors = 100 * difference / system
    mean, s = errors.mean(), errors.std()
    wrong_means = [
        -mean,
        100 * (difference / model).mean(),
        100 * difference.sum() / system.sum(),
        difference.mean(),
        mean / 100,
    ]
    rule = close_enough(errors, 0, 10)
    wrong_worst_cases = [rule.best, errors.abs().max(), abs(mean) + stats.norm.isf(0.025) * errors.sem()]
    return (
        keeps_apart(mean, wrong_means, 0.06)  # case-error
        and keeps_apart(rule.worst, wrong_worst_cases, 0.06)  # case-verdict: the worst case
        and min(abs(rule.best - 10), abs(rule.worst - 10)) > 0.3  # case-verdict: the decision
        and replications_for(s * 0.9995, 2) == replications_for(s * 1.0005, 2)  # case-periods-needed
    )


def case_sheet(sheet: str) -> bool:
    # case-sheet-delay
    rows = [line.split(";") for line in sheet.splitlines()[2:]]
    delays = pd.Series(
        (pd.Timedelta(seen) - pd.Timedelta(came)).total_seconds() / 60 if seen else np.nan
        for came, seen, _ in rows
    )
    corrected = delays.mask(delays < 0, delays + 240)
    wrong_means = [
        delays.mean(),
        delays[delays >= 0].mean(),
        corrected.fillna(0).mean(),
        60 * corrected.mean(),
    ]
    return keeps_apart(corrected.mean(), wrong_means, 0.006)
