"""How often the report's verdict is wrong, on simulated queues whose true mean error is known.

    python benchmarks/report_verdict.py [coverage | accept | power | refine]

With no argument it runs all four, which takes a few minutes.
"""

import sys
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy import stats

from course_lib.data import thread_pool_recording
from course_lib.models import TellerLines
from course_lib.report.verdict import errors, judge, with_ranks
from course_lib.stats import confidence_interval
from course_lib.stats.ratio_estimator import estimate_relative_error, fieller_interval

DAYS = (5, 6, 7, 8, 9, 10, 12, 15, 20, 30)
MOST_CUSTOMERS = 110


@dataclass(frozen=True)
class Case:
    """A system, by default the example's cafe, and how its model differs from it."""

    rates: tuple[float, float] = (30, 42)  # a day's arrivals an hour lie between these
    minutes: float = 90
    shape: float = 3  # of the gamma service times
    mean_service: float = 2.6
    servers: int = 2
    longest_walk: float = 0.1  # to the counter, which the model ignores
    model_servers: int = 2
    model_service: float = 1  # the model's service times, as a share of the system's
    redraws: bool = False  # whether the model draws service times of its own


ONE_SERVER = {"shape": 1, "mean_service": 1.1, "servers": 1, "longest_walk": 0, "model_servers": 1}
CASES = {
    "cafe, walk ignored": Case(),
    "cafe, a server too many": Case(model_servers=3),
    "cafe, own service times": Case(model_service=0.9, redraws=True),
    "M/M/1, service 10% short": Case((42, 42), 60, **ONE_SERVER, model_service=0.9),
    "the same, 20 customers": Case((30, 30), 40, **ONE_SERVER, model_service=0.9),
}
THREEFOLD = {
    "cafe, delays a third": Case(model_service=0.74),
    "cafe, delays threefold": Case(model_service=1.38),
}


def average_delay(arrival, service, walk, servers, minutes):
    """First come, first served, for many days at once: a row is a day and a column a customer."""
    days = np.arange(len(arrival))
    free, total = np.zeros((len(days), servers)), np.zeros(len(days))
    came = arrival < minutes
    for i in range(came.sum(axis=1).max()):
        server = free.argmin(axis=1)
        start = np.maximum(arrival[:, i], free[days, server]) + walk[:, i]
        free[days, server] = start + service[:, i]
        total += (start - arrival[:, i]) * came[:, i]
    return total / came.sum(axis=1)


@cache
def simulate(case, days=30_000, replications=0):
    """Each day's average delay in the system, in its replay, and in replications with shuffled services."""
    rng, size = np.random.default_rng(1), (days, MOST_CUSTOMERS)
    arrival = (rng.exponential(60, size) / rng.uniform(*case.rates, (days, 1))).cumsum(axis=1)
    service = rng.gamma(case.shape, case.mean_service / case.shape, size)
    system = average_delay(
        arrival, service, rng.uniform(0, case.longest_walk, size), case.servers, case.minutes
    )

    def replay(times):
        if case.redraws:
            times = rng.gamma(case.shape, case.mean_service / case.shape, size)
        return average_delay(arrival, case.model_service * times, 0 * times, case.model_servers, case.minutes)

    def shuffled():  # among the customers who came, and no others
        order = (rng.random(size) + (arrival >= case.minutes)).argsort(axis=1)
        return np.take_along_axis(service, order, axis=1)

    return system, replay(service), np.transpose([replay(shuffled()) for _ in range(replications)])


def true_error(case, relative):
    return errors(*simulate(case)[:2], relative).mean()


def share_accepted(case, days, relative, error_over_tolerance, studies):
    system, model, _ = simulate(case)
    tolerance = true_error(case, relative) / error_over_tolerance
    samples = np.random.default_rng(days).integers(len(system), size=(studies, days))
    differences = system[samples] - model[samples]
    excess = differences - (tolerance * system[samples] / 100 if relative else tolerance)
    # For speed, skip the studies that even the 95% interval would not accept.
    hopeful = excess.mean(axis=1) + stats.t.isf(0.025, days - 1) * stats.sem(excess, axis=1) <= 0
    decisions = [judge(system[rows], model[rows], tolerance, relative).decision for rows in samples[hopeful]]
    return decisions.count("accept") / studies


def share_refined(case, days, tolerance, relative, studies=600):
    system, model, runs = simulate(case, days=1200, replications=199)
    refined = 0
    somebody_waited = np.flatnonzero(system)  # an error in per cent needs that
    for rows in np.random.default_rng(days).choice(somebody_waited, (studies, days)):
        verdict = judge(system[rows], model[rows], tolerance, relative)
        if verdict.decision == "more" and abs(verdict.error) > tolerance:
            verdict = with_ranks(
                verdict, system[rows], model[rows], runs[rows], tolerance, relative, alpha=0.05, seed=1
            )
        refined += verdict.decision == "refine"
    return refined / studies


def show(title, rows, columns):
    table = 100 * pd.DataFrame.from_dict(rows, orient="index", columns=columns)
    print(f"\n{title}\n{table.round(1).to_string()}", flush=True)


def thread_pool_periods():
    """Each measured period's mean time in the system, and that of lecture 12's one-server model."""
    rows = []
    for (stage, _), jobs in thread_pool_recording().query("stage != 'alone'").groupby(["stage", "period"]):
        log = TellerLines(tellers=1).replay(jobs["arrival"], 0.0561 * jobs["size"]).log
        rows.append((stage, jobs.eval("end - arrival").mean(), log.eval("end - arrival").mean()))
    return pd.DataFrame(rows, columns=["stage", "system", "model"])


def shares_covered(system, model, days, studies=2000):
    """The coverage of Fieller's interval and of the delta method's, and how often Fieller's is unbounded."""
    truth, outcomes = estimate_relative_error(system, model).value, []
    for rows in np.random.default_rng(days).integers(len(system), size=(studies, days)):
        low, high = fieller_interval(system[rows], model[rows])
        delta = confidence_interval(estimate_relative_error(system[rows], model[rows]).pseudo_values)
        outcomes.append((low <= truth <= high, delta[0] <= truth <= delta[1], np.isinf(high)))
    return np.mean(outcomes, axis=0)


def coverage():
    pairs = {name: simulate(case)[:2] for name, case in (CASES | THREEFOLD).items()}
    pool = thread_pool_periods()
    for name, periods in {
        "thread pool, all": pool,
        "thread pool, heavy": pool.query("stage == 'heavy'"),
    }.items():
        pairs[name] = periods["system"].to_numpy(), periods["model"].to_numpy()
    for days in (5, 10, 30):
        rows = {name: shares_covered(*pair, days) for name, pair in pairs.items()}
        title = f"Per cent of 2,000 studies of {days} periods whose 95% interval contains the relative error:"
        show(title, rows, ["Fieller", "delta method", "(Fieller unbounded)"])


def accept():
    rows = {
        f"{name}, in {unit}": [share_accepted(case, days, unit == "%", 1, studies=3000) for days in DAYS]
        for name, case in CASES.items()
        for unit in ("min", "%")
    }
    show("Per cent of 3,000 studies that accept when the error equals the tolerance, by days:", rows, DAYS)


def power():
    days = (5, 10, 20, 30)
    rows = {unit: [share_accepted(Case(), n, unit == "%", 0.5, 1000) for n in days] for unit in ("min", "%")}
    show(
        "Per cent of 1,000 studies of the cafe that accept when the error is half the tolerance:", rows, days
    )


def refine():
    days = (1, 2, 3, 5, 10)
    rows = {
        f"{name}, in {unit}": [
            share_refined(case, n, abs(true_error(case, unit == "%")), unit == "%") for n in days
        ]
        for name, case in (CASES | THREEFOLD).items()
        for unit in ("min", "%")
    }
    show("Per cent of 600 studies that say refine when the error equals the tolerance, by days:", rows, days)
    rows = {
        f"{name} (error {true_error(case, True):.0f}%)": [share_refined(case, n, 20, True) for n in days]
        for name, case in THREEFOLD.items()
    }
    show("Per cent that say refine of a threefold miss, with a tolerance of 20%:", rows, days)


if __name__ == "__main__":
    for part in (coverage, accept, power, refine):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
