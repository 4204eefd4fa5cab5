"""Bed occupancy in an acute stroke unit and a rehabilitation unit. All times are in days.

Implements the model of Monks et al. (2016), BMC Health Services Research 16:530.
"""

import math
from collections.abc import Generator, Sequence

import numpy as np
import simpy

WARM_UP = 3 * 365
DAYS = 5 * 365
KINDS = ("stroke", "tia", "neuro", "other")

# Mean time between admissions from outside.
INTERARRIVAL = {
    "acute": {"stroke": 1.2, "tia": 9.3, "neuro": 3.6, "other": 3.2},
    "rehab": {"stroke": 21.8, "neuro": 31.7, "other": 28.6},
}

# Mean and standard deviation of the length of stay.
STAY = {
    "acute": {"stroke": (7.4, 8.6), "tia": (1.8, 2.3), "neuro": (4.0, 5.0), "other": (3.8, 5.2)},
    "rehab": {"stroke": (28.4, 27.2), "tia": (18.7, 23.5), "neuro": (27.6, 28.4), "other": (16.1, 14.1)},
}
STROKE_STAY_BEFORE_ESD = {"acute": (4.6, 4.8), "rehab": (30.3, 23.1)}

# Percentage of patients who go to (rehabilitation, ESD, elsewhere).
ROUTING = {
    "acute": {"stroke": (24, 13, 63), "tia": (1, 1, 98), "neuro": (11, 5, 84), "other": (5, 10, 85)},
    "rehab": {"stroke": (0, 40, 60), "tia": (0, 0, 100), "neuro": (0, 9, 91), "other": (0, 13, 88)},
}


def draw_interarrival(rng: np.random.Generator, unit: str, kind: str, demand: float = 1.0) -> float:
    """The time until the next admission. A `demand` of 1.05 means 5% more patients."""
    return rng.exponential(INTERARRIVAL[unit][kind] / demand)


def draw_stay(rng: np.random.Generator, unit: str, kind: str, destination: str) -> float:
    """A lognormal length of stay, with the mean and standard deviation of the specification."""
    if kind == "stroke" and destination == "esd":
        mean, sd = STROKE_STAY_BEFORE_ESD[unit]
    else:
        mean, sd = STAY[unit][kind]
    # Convert to the parameters of the underlying normal distribution.
    sigma = math.sqrt(math.log(1 + (sd / mean) ** 2))
    mu = math.log(mean) - sigma**2 / 2
    return rng.lognormal(mu, sigma)


def draw_destination(rng: np.random.Generator, unit: str, kind: str) -> str:
    """Where a patient goes on leaving `unit`."""
    to_rehab, to_esd, to_elsewhere = ROUTING[unit][kind]
    point = rng.random() * (to_rehab + to_esd + to_elsewhere)
    if point < to_rehab:
        return "rehab"
    return "esd" if point < to_rehab + to_esd else "elsewhere"


def run(
    seed: int, warm_up: int = WARM_UP, days: int = DAYS, demand: float = 1.0, kinds: Sequence[str] = KINDS
) -> dict[str, np.ndarray]:
    """One replication. Returns each unit's occupied beds on each of the `days` after the warm-up period."""
    env = simpy.Environment()
    arrival_rng, stay_rng, routing_rng = np.random.default_rng(seed).spawn(3)
    occupied = {"acute": 0, "rehab": 0}
    counts: dict[str, list[int]] = {"acute": [], "rehab": []}

    def acute_patient(kind: str) -> Generator:
        destination = draw_destination(routing_rng, "acute", kind)
        occupied["acute"] += 1
        yield env.timeout(draw_stay(stay_rng, "acute", kind, destination))
        occupied["acute"] -= 1
        if destination == "rehab":
            env.process(rehab_patient(kind))

    def rehab_patient(kind: str) -> Generator:
        destination = draw_destination(routing_rng, "rehab", kind)
        occupied["rehab"] += 1
        yield env.timeout(draw_stay(stay_rng, "rehab", kind, destination))
        occupied["rehab"] -= 1

    def admissions(unit: str, kind: str) -> Generator:
        patient = acute_patient if unit == "acute" else rehab_patient
        while True:
            yield env.timeout(draw_interarrival(arrival_rng, unit, kind, demand))
            env.process(patient(kind))

    def daily_count() -> Generator:
        while True:
            for unit in counts:
                counts[unit].append(occupied[unit])
            yield env.timeout(1)

    for unit in INTERARRIVAL:
        for kind in INTERARRIVAL[unit]:
            if kind in kinds:
                env.process(admissions(unit, kind))
    env.process(daily_count())
    env.run(until=warm_up + days)
    # Keep only the data collection period.
    return {unit: np.array(counts[unit][warm_up:]) for unit in counts}


def replicate(
    replications: int,
    seed: int,
    warm_up: int = WARM_UP,
    days: int = DAYS,
    demand: float = 1.0,
    kinds: Sequence[str] = KINDS,
) -> list[dict[str, np.ndarray]]:
    """The results of independent replications. The same `seed` gives the same list."""
    run_seeds = np.random.SeedSequence(seed).generate_state(replications)
    return [run(run_seed, warm_up, days, demand, kinds) for run_seed in run_seeds]


def delay_probability(counts: Sequence[int] | np.ndarray, beds: int) -> float:
    """The estimated probability that a patient is delayed, if the unit has this number of beds."""
    counts = np.asarray(counts)
    return float(np.sum(counts == beds) / np.sum(counts <= beds))
