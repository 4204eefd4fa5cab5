"""Verification techniques as tests of the permit office, and a table of the bugs that each one detects.

Each takes a model and a seed, sees only the model's behaviour, and returns True if the model passes.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from course_lib.puzzles.suspects import FAULTS, NO_FAULT, Office, planted

ALPHA = 0.001  # of each statistical comparison; small, because there are several
DAYS = 10


def forecast_range(model: Office, seed: int) -> bool:
    """The average delay lies between the M/M/1 delays for the quietest hour and for the busiest."""
    load = np.array(model.hourly_rates) / 60 * model.mean_service
    delay = model.mean_service * load / (1 - load)
    return bool(delay.min() < model.replicate(DAYS, seed)["average_delay"].mean() < delay.max())


def input_statistics(model: Office, seed: int) -> bool:
    """Arrivals in each hour (Poisson) and the total of the service times (gamma) are as intended."""
    log = pd.concat(model.run(seed, day).log for day in range(DAYS))
    counts, _ = np.histogram(log["arrival"], np.arange(0, model.closing + 1, 60))
    arrivals = stats.poisson(DAYS * np.array(model.hourly_rates))
    service = stats.gamma(len(log), scale=model.mean_service)
    return all(
        np.all((law.ppf(ALPHA / 2) <= seen) & (seen <= law.isf(ALPHA / 2)))
        for law, seen in [(arrivals, counts), (service, log["service"].sum())]
    )


def contents_and_counts(model: Office, seed: int) -> bool:
    """Both servers are reached, and every day ends with the office empty."""
    total = model.replicate(DAYS, seed).sum()
    return bool(total.filter(like="count").all() and not total.filter(regex="contents|line").any())


def trace_invariants(model: Office, seed: int) -> bool:
    """A server is busy after each start and free after each departure, and serves in order of arrival."""
    for _, trace in model.run(seed).trace.groupby("place"):
        came, began, left = (trace[trace["event"] == event] for event in ("arrival", "start", "departure"))
        in_order = list(began["entity"]) == list(came["entity"])[: len(began)]
        if not in_order or not began["busy"].all() or left["busy"].any():
            return False
    return True


def hand_worked_case(model: Office, seed: int) -> bool:
    """Three customers, who come just before closing and all need advice, leave when they should."""
    log = model.replay(model.closing - np.array([3, 2, 1]), [4, 1, 1], [True] * 3).log
    return np.allclose(log["advice_end"], model.closing + 1 + 60 * model.advice_hours * np.array([1, 2, 3]))


def queueing_theory(model: Office, seed: int) -> bool:
    """At traffic intensity 0.5, a confidence interval for the desk's delay contains the M/M/1 value."""
    steady = replace(model, hourly_rates=(30 / model.mean_service,) * 24, advice_share=0)
    delays = steady.replicate(DAYS, seed)["average_delay"]
    return bool(abs(delays.mean() - model.mean_service) <= stats.t.isf(ALPHA / 2, DAYS - 1) * delays.sem())


def replications_differ(model: Office, seed: int) -> bool:
    """Two replications do not have the same arrivals."""
    return not model.run(seed, 0).log["arrival"].equals(model.run(seed, 1).log["arrival"])


TECHNIQUES = {
    "forecast": forecast_range,
    "inputs": input_statistics,
    "counts": contents_and_counts,
    "trace": trace_invariants,
    "by hand": hand_worked_case,
    "theory": queueing_theory,
    "rerun": replications_differ,
}


def detection_table(seed: int = 1) -> pd.DataFrame:
    """Run every technique (the columns) on the office with each bug (the rows), and on the correct one.

    The forecast, inputs and theory columns depend on samples, so another seed can change a borderline cell.
    """
    rows = {
        fault: ["" if passes(planted(fault), seed) else "caught" for passes in TECHNIQUES.values()]
        for fault in (*FAULTS, NO_FAULT)
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=list(TECHNIQUES))
