"""Simulated records of a small candy line, which plays the role of the real system in lab 3.

Reading this file gives away what the lab asks you to find. Times are in minutes, and candy is in batches.
The line is worked out batch by batch, without SimPy, so it is also a second opinion on a SimPy model.
Students' personal data, and the rule that accepts them, come from this file. Its results must not change.
"""

import math
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from course_lib.checking import Dice

Line = dict[str, Any]
SHIFT, WARM_UP = 240, 180
DESIGN: Line = {
    "minutes": SHIFT,
    "candy_time": 0.6,
    "box_time": 0.8,
    "pack_time": 1.0,
    "candy_places": 20,
    "box_places": 6,
    "rack_size": 5,
    "load_time": 1.5,
}
MEAN_RUN_AND_DOWN = {"candy_maker": (10, 4), "box_maker": (25, 7), "packer": (45, 4)}
# The simulated factory continues after the shift, so that we know what happens to the batches on the conveyor.
OVERTIME = 100


class Batch(NamedTuple):
    """When a batch went on the conveyor, came off it and was packed, and what happened to it."""

    placed: float
    start: float
    end: float
    is_intervention: bool
    is_rejected: bool


class Machine:
    """Works through its recorded run times and downtimes, and notes each repair's (beginning, end)."""

    def __init__(self, record: dict[str, list[float]]) -> None:
        self.record = record
        self.left = record["runs"][0]
        self.repairs: list[tuple[float, float]] = []

    def finishes(self, clock: float, work: float) -> float:
        """When some minutes of work are done, if they begin at `clock`."""
        while self.left < work:
            clock, work = clock + self.left, work - self.left
            down = self.record["downs"][len(self.repairs)]
            self.repairs.append((clock, clock + down))
            clock += down
            self.left = self.record["runs"][len(self.repairs)]
        self.left -= work
        return clock + work


class Feeder:
    """A maker and its conveyor. `ready` is when the next item is, or will be, on the conveyor."""

    def __init__(self, maker: Machine, minutes_each: float, places: int, at_start: int) -> None:
        self.maker, self.minutes_each, self.places, self.at_start = maker, minutes_each, places, at_start
        self.taken: list[float] = []
        self.ready = 0.0
        self._bring_next()

    def take(self, clock: float) -> None:
        self.taken.append(clock)
        self._bring_next()

    def _bring_next(self) -> None:
        number = len(self.taken)
        if number >= self.at_start:
            made = self.maker.finishes(self.ready, self.minutes_each)
            has_room = self.taken[number - self.places] if number >= self.places else 0
            self.ready = max(made, has_room)


def work_out(line: Line) -> tuple[list[Batch], dict[str, Machine]]:
    """The batches packed in a line's minutes, and its machines. Without a "limit", no candy sticks."""
    machines = {name: Machine(line[name]) for name in MEAN_RUN_AND_DOWN}
    candy = Feeder(machines["candy_maker"], line["candy_time"], line["candy_places"], line["candy_start"])
    boxes = Feeder(machines["box_maker"], line["box_time"], line["box_places"], line["box_start"])
    packer, rack, clock = machines["packer"], line["rack_start"], 0.0
    batches: list[Batch] = []
    while True:
        placed = candy.ready
        clock = start = max(clock, placed)
        candy.take(start)
        is_intervention = boxes.ready > clock and rack == 0
        if is_intervention:
            clock, rack = clock + line["load_time"], line["rack_size"] - 1
        elif boxes.ready > clock:
            rack -= 1
        else:
            boxes.take(clock)
        is_rejected = any(placed < end for end in long_repairs(packer, line.get("limit", math.inf)))
        clock = packer.finishes(clock, line["pack_time"])
        if clock >= line["minutes"]:
            return batches, machines
        batches.append(Batch(placed, start, clock, is_intervention, is_rejected))


def long_repairs(machine: Machine, limit: float) -> list[float]:
    """When each repair of more than `limit` minutes ended."""
    return [end for beginning, end in machine.repairs if end - beginning > limit]


def production(line: Line, after: float = 0) -> int:
    """The good batches that a line packs after some minute."""
    return sum(batch.end > after and not batch.is_rejected for batch in work_out(line)[0])


def draw_breakdowns(dice: Dice, minutes: float) -> Line:
    """Exponential run times and downtimes for each machine: enough even if it never has to wait."""

    def exponential(mean: float) -> float:
        return round(-mean * math.log(dice.uniform()), 6)  # so many decimals that no two events tie

    records = {}
    for name, (mean_run, mean_down) in MEAN_RUN_AND_DOWN.items():
        runs: list[float] = []
        while sum(runs) < minutes + OVERTIME + 10:
            runs.append(exponential(mean_run))
        records[name] = {"runs": runs, "downs": [exponential(mean_down) for _ in runs]}
    return records


@dataclass(frozen=True)
class CandyRecords:
    """One student's factory. Nothing is drawn or run until it is asked for.

    key: any text; it decides every draw.
    limit: the longest repair of the packer, in minutes, that does the candy no harm.

    >>> records = CandyRecords("example", limit=5)
    >>> len(records.shifts("March")), records.shifts("March")[0]["candy_places"]
    (10, 20)
    """

    key: str
    limit: int = field(repr=False)

    def shifts(self, month: str) -> list[Line]:
        """The inputs of ten shifts in "March" or "April": the design, the initial state and the breakdowns."""
        if month not in ("March", "April"):
            raise ValueError(f'There are records for "March" and "April", but not for {month!r}.')
        lines = []
        for number in range(10):
            dice = Dice(f"{self.key}/{month}/{number}")
            state = {
                "candy_start": dice.integer(4, DESIGN["candy_places"]),
                "box_start": dice.integer(2, DESIGN["box_places"]),
                "rack_start": dice.integer(0, DESIGN["rack_size"] - 1),
            }
            lines.append(DESIGN | state | draw_breakdowns(dice, SHIFT))
        return lines

    def outputs(self, month: str) -> pd.DataFrame:
        """For each of those shifts: good batches, interventions, and each machine's minutes under repair."""
        rows = []
        for batches, machines in self._watch(month):
            packed = [batch for batch in batches if batch.end < SHIFT]
            row: dict[str, float] = {
                "production": sum(not batch.is_rejected for batch in packed),
                "interventions": sum(batch.is_intervention for batch in packed),
            }
            for name, machine in machines.items():
                down = sum(min(end, SHIFT) - min(beginning, SHIFT) for beginning, end in machine.repairs)
                row[f"{name}_down"] = round(down, 1)
            rows.append(row)
        return pd.DataFrame(rows).rename_axis("shift")

    def inspections(self) -> pd.DataFrame:
        """For March's repairs of the packer: the minutes, the batches on the conveyor, and how many of them stuck.

        Batches that had stuck already are not counted, and a repair with none to count is left out.
        """
        rows = []
        for shift, (batches, machines) in enumerate(self._watch("March")):
            last_harm = -math.inf
            for beginning, end in machines["packer"].repairs:
                standing = sum(last_harm < batch.placed < end < batch.start for batch in batches)
                is_long = end - beginning > self.limit
                if standing and end < SHIFT:
                    rows.append((shift, round(end - beginning, 2), standing, standing if is_long else 0))
                if is_long:
                    last_harm = end
        return pd.DataFrame(rows, columns=["shift", "repair", "standing", "stuck"])

    def futures(self, purpose: str) -> list[Line]:
        """Thirty runs of new random inputs to "choose" or to "confirm" with: a warm-up from empty, then a shift."""
        if purpose not in ("choose", "confirm"):
            raise ValueError(f'The purpose is "choose" or "confirm", not {purpose!r}.')
        empty = {"minutes": WARM_UP + SHIFT, "candy_start": 0, "box_start": 0, "rack_start": 0}
        return [
            DESIGN | empty | draw_breakdowns(Dice(f"{self.key}/{purpose}/{number}"), WARM_UP + SHIFT)
            for number in range(30)
        ]

    def _watch(self, month: str) -> list[tuple[list[Batch], dict[str, Machine]]]:
        """What really happened. The packer's pace varies a little from shift to shift, and nobody records it."""
        paces = Dice(f"{self.key}/{month}/pace").normal(DESIGN["pack_time"], 0.008, n=10, decimals=5)
        unrecorded = {"limit": self.limit, "minutes": SHIFT + OVERTIME}
        return [
            work_out(line | unrecorded | {"pack_time": float(pace)})
            for line, pace in zip(self.shifts(month), paces, strict=True)
        ]


def pair(records: CandyRecords, month: str, **changes: Any) -> tuple[np.ndarray, np.ndarray]:
    """Production in a month's shifts: the simulated factory's, and the trace-driven model's with some changes."""
    replayed = [production(line | changes) for line in records.shifts(month)]
    return records.outputs(month)["production"].to_numpy(), np.array(replayed)


@cache
def planned(records: CandyRecords, purpose: str, length: int) -> np.ndarray:
    """Production after the warm-up, in each future run with this many metres of candy conveyor."""
    changes = {"candy_places": length, "limit": records.limit}
    return np.array([production(line | changes, after=WARM_UP) for line in records.futures(purpose)])
