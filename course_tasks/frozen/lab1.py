"""The acceptance rules of lab 1's data sets. DO NOT EDIT."""

from typing import Any

from course_lib.checking.acceptance import keeps_apart
from course_tasks.lab1.faulty_programs import lane_day
from course_tasks.lab1.reference_models import Parameters, average_delay, play


def _morning_delays(inputs: dict[str, list[float]], nudge: float = 0) -> list[float]:
    """The average delay without walk-ins and with them, when the arrivals are moved by `nudge`."""
    bank = Parameters(tellers=1, minutes=120)
    cars = {"arrivals": [time + nudge for time in inputs["arrivals"]], "services": inputs["services"]}
    return [average_delay(play(bank, each)) for each in (cars, cars | {"walk_ins": inputs["walk_ins"]})]


def lab1_morning(morning: dict[str, Any]) -> bool:
    # lab1-morning: the two models differ, and one of them clearly does not fit the record.
    cars_only, walk_ins = delays = _morning_delays(morning["inputs"])
    are_apart = keeps_apart(cars_only, [walk_ins]) and keeps_apart(walk_ins, [cars_only])
    one_is_far_off = max(abs(delay - morning["recorded_delay"]) for delay in delays) > 1
    # With a tie between two events, right models could differ.
    has_no_tie = all(
        abs(nudged - delay) < 1e-4
        for nudge in (-1e-6, 1e-6)
        for nudged, delay in zip(_morning_delays(morning["inputs"], nudge), delays, strict=True)
    )
    return are_apart and one_is_far_off and has_no_tie


def lab1_lane(cars: dict[str, list[float]]) -> bool:
    # lab1-find-lane
    room = 3
    log = lane_day(cars["arrivals"], cars["services"], room, "original")
    turned_away = [row for row in log if "turned_away" in row]
    victim = next(row for row in turned_away if row["waiting"] < room)
    # If a car comes just as another leaves, rounding decides which is first.
    times = [round(row[event], 6) for row in log for event in ("arrival", "end") if event in row]
    has_no_tie = len(set(times)) == len(times)
    return has_no_tie and keeps_apart(victim["arrival"], [turned_away[0]["arrival"]], 0.0051)
