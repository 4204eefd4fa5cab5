"""The acceptance rules of lab 3's data sets. DO NOT EDIT."""

import math

import numpy as np
from scipy import stats

from course_lib.checking.acceptance import keeps_apart
from course_tasks.frozen import common
from course_tasks.lab3.records import CandyRecords, pair, planned


def lab3_records(records: CandyRecords) -> bool:
    # The slowest condition comes last.
    return all(holds(records) for holds in (_first_test, _clue, _limit, _second_test, _conveyor))


def _standard_error(values: np.ndarray) -> float:
    return values.std(ddof=1) / math.sqrt(len(values))


def _interval(x: np.ndarray, y: np.ndarray, is_paired: bool = True) -> tuple[float, float]:
    """The 95% interval for the mean of x - y: the paired one, or Welch's."""
    error, df = _standard_error(x - y), len(x) - 1.0
    if not is_paired:
        a, b = _standard_error(x) ** 2, _standard_error(y) ** 2
        error, df = math.sqrt(a + b), (a + b) ** 2 / (a**2 / df + b**2 / df)
    centre, half_width = x.mean() - y.mean(), stats.t.isf(0.025, df) * error
    return centre - half_width, centre + half_width


def _ends_are_apart(x: np.ndarray, y: np.ndarray, wrong_pairs: list[tuple[np.ndarray, np.ndarray]]) -> bool:
    mistaken = [*(_interval(*wrong_pair) for wrong_pair in wrong_pairs), _interval(x, y, is_paired=False)]
    return all(
        keeps_apart(end, [ends[side] for ends in mistaken], tolerance=0.011)
        for side, end in enumerate(_interval(x, y))
    )


def _first_test(records: CandyRecords) -> bool:
    """lab3-first-test. The rest of the lab corrects a rejected model, so the test must reject."""
    system, model = pair(records, "March")
    differences = system - model
    from_empty = system - pair(records, "March", candy_start=0, box_start=0, rack_start=0)[1]
    t = common.t_statistic(
        differences,
        0,
        "reversed",
        unpaired=differences.mean() / math.hypot(_standard_error(system), _standard_error(model)),
        from_empty=from_empty.mean() / _standard_error(from_empty),
    )
    decision = common.t_decision(differences, 0, 0.05)
    return (
        keeps_apart(differences.mean(), [-differences.mean(), from_empty.mean()])
        and t.is_fair()
        and decision.is_fair()
        and decision.right == "reject"
    )


def _clue(records: CandyRecords) -> bool:
    """lab3-clue."""
    system, model = pair(records, "March")
    outputs = records.outputs("March")
    packer, *others = (
        np.corrcoef(outputs[column], system - model)[0, 1]
        for column in ("packer_down", "candy_maker_down", "box_maker_down")
    )
    stands_out = -packer > max(0.7, *(abs(other) + 0.2 for other in others))
    return stands_out and keeps_apart(packer, [*others, -packer])


def _limit(records: CandyRecords) -> bool:
    """lab3-limit."""
    sheet = records.inspections()
    harmless, harmful = sheet["repair"][sheet["stuck"] == 0], sheet["repair"][sheet["stuck"] > 0]
    low, high = harmless.max(), harmful.min()
    return (
        records.limit - 1 < low < records.limit < high < records.limit + 1
        and keeps_apart(low, [harmless.mean()])
        and keeps_apart(high, [harmful.max()])
    )


def _second_test(records: CandyRecords) -> bool:
    """lab3-second-test. The lab goes on to use the model, so it must be accepted."""
    system, model = pair(records, "April", limit=records.limit)
    wrong_pairs = [pair(records, "April"), pair(records, "March", limit=records.limit)]
    is_accepted = all(abs(end) < 2.45 for end in _interval(system, model))
    return is_accepted and _ends_are_apart(system, model, wrong_pairs)


def _conveyor(records: CandyRecords) -> bool:
    """lab3-conveyor."""
    means = {length: planned(records, "choose", length).mean() for length in (2, 4, 8, 12, 20, 28)}
    best, second = sorted(means, key=lambda length: -means[length])[:2]
    choosing, confirming = (
        (planned(records, purpose, best), planned(records, purpose, 20)) for purpose in ("choose", "confirm")
    )
    return (
        best < 20
        and means[best] - means[second] > 0.05
        and keeps_apart(best, [28, second])
        and _ends_are_apart(*confirming, [choosing])
    )
