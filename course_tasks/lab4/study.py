"""The offered loads of the study, and the results that its paper reports.

Monks, Worthington, Allen, Pitt, Stein and James (2016), "A modelling tool for capacity planning in acute and
community stroke services", BMC Health Services Research 16:530, CC BY 4.0.
"""

from collections.abc import Sequence

from course_tasks.lab4.correct_program import INTERARRIVAL, KINDS, ROUTING, STAY, STROKE_STAY_BEFORE_ESD

# {a row of the table: {beds: the published probability of delay}}
PUBLISHED = {
    "today, acute": {9: 0.19, 10: 0.14, 11: 0.09, 12: 0.06, 13: 0.04, 14: 0.02},
    "today, rehab": {10: 0.20, 12: 0.11, 13: 0.08, 14: 0.05, 15: 0.03, 16: 0.02},
    "5% more, acute": {10: 0.16, 11: 0.11, 12: 0.07, 13: 0.05, 14: 0.03},
    "5% more, rehab": {12: 0.13, 13: 0.09, 14: 0.07, 15: 0.04, 16: 0.02},
    "today, shared": {22: 0.057, 26: 0.016},
    "no neuro, acute": {10: 0.09, 11: 0.05, 12: 0.03, 13: 0.02, 14: 0.01, 15: 0.01},
    "no neuro, rehab": {12: 0.03, 13: 0.02, 14: 0.01, 15: 0.01, 16: 0.00},
}


def shares(unit: str, kind: str) -> dict[str, float]:
    """The probability of each destination."""
    row = ROUTING[unit][kind]
    return {name: part / sum(row) for name, part in zip(("rehab", "esd", "elsewhere"), row, strict=True)}


def mean_stay(unit: str, kind: str) -> float:
    with_esd = shares(unit, kind)["esd"] if kind == "stroke" else 0
    return with_esd * STROKE_STAY_BEFORE_ESD[unit][0] + (1 - with_esd) * STAY[unit][kind][0]


def direct_rate(unit: str, kind: str) -> float:
    """Patients a day who enter a unit from outside."""
    return 1 / INTERARRIVAL[unit][kind] if kind in INTERARRIVAL[unit] else 0


def transfer_rate(unit: str, kind: str) -> float:
    """Patients a day who enter a unit from the acute unit."""
    return direct_rate("acute", kind) * shares("acute", kind).get(unit, 0)


def arrival_rate(unit: str, kind: str) -> float:
    return direct_rate(unit, kind) + transfer_rate(unit, kind)


def offered_load(unit: str, kinds: Sequence[str] = KINDS) -> float:
    """The mean number of occupied beds when there is no limit, from Little's law."""
    return sum(arrival_rate(unit, kind) * mean_stay(unit, kind) for kind in kinds)


def load_of_row(row: str) -> float:
    """The offered load for a row of PUBLISHED."""
    scenario, unit = row.split(", ")
    kinds = [kind for kind in KINDS if kind != "neuro" or scenario != "no neuro"]
    units = ["acute", "rehab"] if unit == "shared" else [unit]
    demand = 1.05 if scenario == "5% more" else 1
    return demand * sum(offered_load(each, kinds) for each in units)
