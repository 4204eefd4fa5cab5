"""Measure the error rates and the power of the audit's statistical checks, for docs/error-rates.md.

Run: python -m benchmarks.audit_error_rates [WORD]    With a WORD, only the rows that hold it.
"""

import sys
import warnings
from collections.abc import Callable
from typing import Any

from scipy import stats

from course_lib.verify.auditing.growing_queues import growing_queues
from tests.course_lib.verify.auditing.specified_models import (
    RATES,
    bank,
    carwash,
    clinic,
    exponential,
    hospital,
    lognormal,
    ward,
    watch,
)

Trial = Callable[[str], bool]  # it is given a seed
BOTH = {"interarrival": stats.expon(scale=1.25), "service": stats.expon()}


def differs(result: Any) -> bool:
    return any(each.verdict == "differs" for each in result.comparisons)


def teller(specified: dict[str, Any], **model: Any) -> Trial:
    return lambda seed: differs(watch(bank, seed=seed, **model).check_input("teller", **specified))


def rates(**model: Any) -> Trial:
    return lambda seed: differs(watch(ward, seed=seed, **model).check_input("patient", arrival_rates=RATES))


def routes(x_ray: float, **model: Any) -> Trial:
    shares = {"x_ray": x_ray, "lab": 0.3}
    return lambda seed: differs(watch(clinic, seed=seed, **model).check_routing(shares, after="triage"))


def cars(**model: Any) -> Trial:
    times = stats.randint(5, 10)
    return lambda seed: differs(watch(carwash, seed=seed, **model).check_input("machine", interarrival=times))


def stages(**model: Any) -> Trial:
    shares = {"rehab": 0.3}
    return lambda seed: differs(watch(hospital, seed=seed, **model).check_routing(shares, after="acute"))


def growth(intensity: float = 1, **model: Any) -> Trial:
    model["interarrival"] = exponential(1 / intensity)
    return lambda seed: any(growing_queues(watch(bank, seed=seed, **model)._records))


def rarely_long(rng: Any) -> float:
    return 10.5 if rng.random() < 0.05 else 0.5


# Each row has its number of trials, which is smaller where a trial is slow.
CORRECT: dict[str, tuple[int, Trial]] = {
    "Two exponential distributions | 1 run of 16 customers": (1000, teller(BOTH, until=20)),
    "Two exponential distributions | 20 runs of 4": (400, teller(BOTH, runs=20, until=5)),
    "Two means, exponential times | 1 run of 32": (
        1000,
        teller({"interarrival": 1.25, "service": 1}, until=40),
    ),
    "A mean, lognormal with sigma 1 | 1 run of 32": (
        1000,
        teller({"service": 1}, service=lognormal(1), until=40),
    ),
    "A mean, lognormal with sigma 1.5 | 1 run of 32": (
        1000,
        teller({"service": 1}, service=lognormal(1.5), until=40),
    ),
    "A mean, 5% of times 21 times as long | 1 run of 32": (
        1000,
        teller({"service": 1}, service=rarely_long, until=40),
    ),
    "A discrete distribution | 1 run of 16": (
        1000,
        teller({"service": stats.randint(0, 3)}, service=lambda rng: rng.randrange(3), until=20),
    ),
    "A service in two steps | 10 runs of 12": (
        400,
        teller({"service": stats.gamma(2, scale=0.5)}, service=exponential(0.5), steps=2, runs=10, until=15),
    ),
    "Exponential arrivals made by thinning | 10 runs of 8": (
        400,
        teller({"interarrival": stats.expon(scale=1.25)}, rate=lambda _: 0.8, runs=10, until=10),
    ),
    "A table of three rates | 1 run of 68": (1000, rates()),
    "Three routes, one with a long walk | 5 runs of 20": (400, routes(0.2, runs=5, until=20)),
    "Exponential service, with reneging | 1 run of 32": (
        400,
        teller({"service": stats.expon()}, patience=2, until=40),
    ),
    "Discrete arrivals, four present at time 0 | 5 runs of 9": (400, cars(runs=5, until=40)),
    "A route entered by `yield from` | 3 runs of 20": (400, stages(runs=3, until=20)),
}
WRONG: dict[str, tuple[int, Trial]] = {
    "Service 20% too long, against a distribution | 80 customers": (
        200,
        teller({"service": stats.expon(scale=1 / 1.2)}),
    ),
    "Service 20% too long, against a distribution | 400 customers": (
        100,
        teller({"service": stats.expon(scale=1 / 1.2)}, until=500),
    ),
    "Service 20% too long, against a mean | 400 customers": (100, teller({"service": 1 / 1.2}, until=500)),
    "Service 20% too short, against a mean | 400 customers": (100, teller({"service": 1.25}, until=500)),
    "Thinning that loses 24% of arrivals | 5 runs of 68": (100, rates(mistake="wrong maximum", runs=5)),
    "Thinning against the last arrival's rate | 20 runs of 68": (100, rates(mistake="old rate", runs=20)),
    "A share of 20% where 30% is specified | 200 patients": (100, routes(0.3, until=200)),
}
GROWTH: dict[str, tuple[int, Trial]] = {
    "Traffic intensity 0.9 | 1 run of 100": (400, growth(0.9)),
    "Traffic intensity 0.9 | 10 runs of 30": (200, growth(0.9, runs=10, until=30)),
    "Traffic intensity 0.9 | 10 runs of 100": (100, growth(0.9, runs=10)),
    "Traffic intensity 1.1 | 1 run of 1,000": (50, growth(1.1, until=1000)),
    "Traffic intensity 1.1 | 10 runs of 100": (50, growth(1.1, runs=10)),
    "Traffic intensity 1.1 | 10 runs of 300": (50, growth(1.1, runs=10, until=300)),
    "Traffic intensity 1.3, room for 15 | 10 runs of 100": (40, growth(1.3, runs=10, room=15)),
    "Traffic intensity 1.3, mean patience 50 | 10 runs of 100": (40, growth(1.3, runs=10, patience=50)),
    "Traffic intensity 0.6, then 2 until the end | 10 runs of 100": (
        40,
        growth(runs=10, rate=lambda time: 0.6 if time < 50 else 2),
    ),
}


def main(word: str = "") -> None:
    warnings.filterwarnings("ignore", "The audit saw no Resource")
    for cases in (CORRECT, WRONG, GROWTH):
        for name, (trials, trial) in cases.items():
            if word in name:
                rate = sum(trial(f"{name} {number}") for number in range(trials)) / trials
                print(f"| {name} | {trials:,} | {rate:.1%} |", flush=True)
        print()


if __name__ == "__main__":
    main(*sys.argv[1:])
