"""Judge a corrected program by what it does. Each item of the specification has a probe of its own.

A probe returns evidence of a fault, or "". Seeds are fixed, and a statistic may be five standard errors
from its expected value, so a correct program passes however it uses its random numbers.
"""

import math
from itertools import combinations, product
from types import ModuleType

import numpy as np

from course_lib.checking.guard import call_guarded
from course_lib.checking.verdicts import CORRECT, Verdict, wrong
from course_tasks.lab4 import correct_program as correct
from course_tasks.lab4.faults import FAULTS, FAULTS_EACH, program_with
from course_tasks.lab4.sources import MODEL_FILE, as_module, text_of
from course_tasks.lab4.study import offered_load, shares

DRAWS, STANDARD_ERRORS = 2000, 5
MARGIN = STANDARD_ERRORS / math.sqrt(DRAWS)  # for the mean of the draws, in standard deviations
UNITS = ("acute", "rehab")
FUNCTIONS = ("draw_interarrival", "draw_stay", "draw_destination", "run", "replicate", "delay_probability")

UNCHANGED = (
    "This file is exactly as it was handed out. Edit it, and save it. If the notebook was handed in or moved "
    "without the file, your version is missing, and the notebook wrote a new copy."
)
RENAMED = "Keep the names and the arguments of the program's functions, because the check calls them."
WRONG_LOAD = (
    "The draws are right, but the occupancy is not. Check how `run` admits, moves and counts patients."
)
CAUSES = {
    "arrivals": "Check the interarrival times. More demand means a higher rate, and so a shorter mean time.",
    "stays": "Check the lengths of stay. NumPy's lognormal takes the mean and standard deviation of the logarithm.",
    "routing": "Check each row of the routing table against the specification, in the order of its columns.",
    "warm-up": "Check which days `run` returns. They must be the `days` that follow the warm-up period.",
    "replications": "Check the seeds. Each replication needs its own, and all of them must come from `seed`.",
    "delay": "Check `delay_probability` against the formula in the specification.",
}


def probe_arrivals(model: ModuleType) -> str:
    rng = np.random.default_rng(1)
    for unit, means in correct.INTERARRIVAL.items():
        for kind, mean in means.items():
            found = np.mean([model.draw_interarrival(rng, unit, kind) for _ in range(DRAWS)])
            if not abs(found / mean - 1) < MARGIN:
                return f"The mean interarrival time for {unit}, {kind} is {found:.2f} days, not {mean}."
    usual, doubled = (np.mean(model.run(1, 50, 2000, demand)["acute"]) for demand in (1, 2))
    if not 1.5 * usual < doubled < 2.6 * usual:
        return f"With `demand=2`, the mean acute occupancy goes from {usual:.1f} to {doubled:.1f} beds."
    return ""


def probe_stays(model: ModuleType) -> str:
    rng = np.random.default_rng(2)
    cases = {(unit, kind, "elsewhere"): correct.STAY[unit][kind] for unit in UNITS for kind in correct.KINDS}
    cases |= {(unit, "stroke", "esd"): correct.STROKE_STAY_BEFORE_ESD[unit] for unit in UNITS}
    for case, (mean, sd) in cases.items():
        stays = np.array([model.draw_stay(rng, *case) for _ in range(DRAWS)])
        sigma = math.sqrt(math.log(1 + (sd / mean) ** 2))
        # Stays have a long tail, so the mean and variance of their logarithms are estimated much better.
        normal = (np.log(stays / mean) + sigma**2 / 2) / sigma
        if not (abs(normal.mean()) < MARGIN and abs(normal.std() - 1) < MARGIN / math.sqrt(2)):
            return (
                f"Stays for {', '.join(case)} have mean {stays.mean():.1f} and standard deviation "
                f"{stays.std():.1f}. They should be lognormal, with {mean} and {sd}."
            )
    return ""


def probe_routing(model: ModuleType) -> str:
    rng = np.random.default_rng(3)
    for unit, kind in product(UNITS, correct.KINDS):
        drawn = [model.draw_destination(rng, unit, kind) for _ in range(DRAWS)]
        for destination, share in shares(unit, kind).items():
            found = drawn.count(destination) / DRAWS
            if abs(found - share) > MARGIN * math.sqrt(share * (1 - share)) + 0.002:
                return f"From {unit}, {found:.0%} of {kind} patients go to {destination}, not {share:.0%}."
    return ""


def probe_warm_up(model: ModuleType) -> str:
    for warm_up, days in [(150, 20), (20, 150)]:
        for counts in model.run(1, warm_up, days).values():
            if abs(len(counts) - days) > 1:  # A program may count at both ends of the period.
                return f"With `warm_up={warm_up}` and `days={days}`, `run` returns {len(counts)} counts."
    runs = [model.run(seed, 150, 20) for seed in range(10)]
    for unit in UNITS:
        first = np.mean([counts[unit][0] for counts in runs])
        if first < 3:
            return f"After 150 days of warm-up, the first {unit} count averages {first:.1f}: the unit is nearly empty."
    return ""


def probe_replications(model: ModuleType) -> str:
    def results(seed: int) -> list[tuple[int, ...]]:
        return [tuple(counts["acute"]) for counts in model.replicate(4, seed, 20, 40)]

    first = results(1)
    if len(first) != 4 or len(set(first)) != 4:
        return f"We asked for 4 replications. The number of different results is {len(set(first))}."
    if results(1) != first:
        return "Two calls of `replicate` with the same seed give different results."
    if results(100) == first:
        return "Two calls of `replicate` with different seeds give the same results."
    return ""


def probe_delay(model: ModuleType) -> str:
    for counts, beds in [([1, 2, 2, 3, 5], 2), ([0, 3, 4, 4, 4, 6, 7, 9], 4), ([1, 2, 6], 5)]:
        found, right = (
            model.delay_probability(np.array(counts), beds),
            correct.delay_probability(counts, beds),
        )
        if not abs(found - right) < 0.001:
            return f"For the counts {counts} and {beds} beds it gives {found:.3f}, not {right:.3f}."
    return ""


def probe_occupancy(model: ModuleType) -> str:
    """This finds damage done while editing. It means something only once the other probes pass."""
    counts = model.run(2, 200, 6000)
    for unit, standard_error in [("acute", 0.14), ("rehab", 0.28)]:
        found, right = np.mean(counts[unit]), offered_load(unit)
        if not abs(found - right) < STANDARD_ERRORS * standard_error:
            return f"The mean {unit} occupancy is {found:.1f} beds, but the offered load is {right:.1f}."
    return ""


PROBES = {
    "arrivals": probe_arrivals,
    "stays": probe_stays,
    "routing": probe_routing,
    "warm-up": probe_warm_up,
    "replications": probe_replications,
    "delay": probe_delay,
}


def judge_program(source: object) -> Verdict:
    text = text_of(source, MODEL_FILE)
    if any(text.endswith(program_with(faults)) for faults in combinations(FAULTS, FAULTS_EACH)):
        return wrong(f"`{MODEL_FILE}`: {UNCHANGED}", [UNCHANGED])
    model = as_module(text, MODEL_FILE)
    if absent := [name for name in FUNCTIONS if not hasattr(model, name)]:
        return wrong(f"{RENAMED}\nThe program has no `{absent[0]}`.", [RENAMED])
    evidence = {item: found for item, probe in PROBES.items() if (found := call_guarded(probe, model))}
    if evidence:
        first = next(iter(evidence))
        count = (
            f"This check tests {len(PROBES)} items of the specification: {', '.join(PROBES)}. "
            f"Your program passes {len(PROBES) - len(evidence)} of them."
        )
        return wrong(f"{CAUSES[first]}\n{evidence[first]}\n{count}", [CAUSES[first]])
    if found := call_guarded(probe_occupancy, model):
        return wrong(f"{WRONG_LOAD}\n{found}", [WRONG_LOAD])
    return CORRECT
