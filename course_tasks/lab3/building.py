"""Lab 3, first half: the book's five shifts, the choice of entity, and the stages of the candy line."""

from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from functools import partial
from typing import Any

import pandas as pd
import simpy

from course_lib.checking import Answer, Dice, Number, Parts, Stage, Verdict, exercise
from course_lib.checking.functions import NOT_A_FUNCTION, holds_blank, is_untouched
from course_lib.checking.guard import StudentError, call_guarded
from course_lib.checking.model_diagnosis.log_differences import Diagnosis
from course_lib.checking.verdicts import BLANK, CORRECT, wrong
from course_tasks.lab3 import reference_models as ours
from course_tasks.lab3.misreadings import NO_YIELD_FROM, confused_keys, work_not_waited_for
from course_tasks.lab3.records import Line

EVENTS = {"placed": "is placed on the conveyor", "start": "is taken by the packer", "end": "is packed"}
WITH_OPERATOR = EVENTS | {"operator": "calls the operator"}
SOUND = {"runs": [99], "downs": [1]}
NO_YIELD = "`work` has no `yield`, so no time can pass in it. Use `yield env.timeout(...)`."
CHANGES_LINE = (
    "Begin with `line = deepcopy(line)`. The log is right, but your model changes `line`, "
    "so a second run on the same record would give a different result."
)


class LineStage(Stage):
    """A stage whose model must also leave its record as it found it, so that the record can be used again."""

    def judge(self, answer: Any) -> Verdict:
        verdict = super().judge(answer)
        if verdict == CORRECT:
            (line,) = deepcopy(self.cases[-1])
            try:
                call_guarded(answer, line)
            except StudentError as error:
                return wrong(str(error))
            if line != self.cases[-1][0]:
                return wrong(CHANGES_LINE, [CHANGES_LINE])
        if verdict.status == "incorrect" and (statement := work_not_waited_for(answer)):
            return wrong(f"{NO_YIELD_FROM}\nNothing waits for `{statement}`.", [NO_YIELD_FROM])
        return verdict

    def _misread_inputs(self, answer: Callable[..., Any], logs: list[pd.DataFrame]) -> Iterator[Diagnosis]:
        confusions = [
            diagnosis
            for diagnosis, wanted, used in confused_keys(self.cases[-1][0])
            if self._is_confusion(wanted, used, logs)
        ]
        return iter(confusions) if confusions else super()._misread_inputs(answer, logs)

    def _is_confusion(self, wanted: str, used: str, logs: list[pd.DataFrame]) -> bool:
        """Whether our model gives these logs when it reads the key `used` in place of `wanted`."""
        try:
            return not any(
                self._first_difference(self._right_log((line | {wanted: line[used]},)), log)
                for (line,), log in zip(self.cases, logs, strict=True)
            )
        except (ValueError, IndexError):  # such as a capacity of 0, or a shared record that runs out
            return False


def line_stage(lines: list[Line], events: dict[str, str], *faults: str) -> Stage:
    mistakes = {fault: partial(ours.candy_line, fault=fault) for fault in faults}
    return LineStage(ours.candy_line, [(line,) for line in lines], events, "batch", mistakes)


def troubled(line: Line, key: str, *machines: str) -> Line:
    """The line, with frequent breakdowns of some machines. Their four decimals keep events from tying."""
    dice, records = Dice(f"lab3/{key}"), {}
    for machine in machines:
        runs: list[float] = []
        while sum(runs) < line["minutes"] + 5:
            runs.append(round(dice.uniform(0.2, 20), 4))
        records[machine] = {"runs": runs, "downs": [round(dice.uniform(0.5, 9), 4) for _ in runs]}
    return line | records


@exercise(
    "lab3-entity",
    "Choose the entity",
    [
        "Total events = pieces in a shift × events for each × shifts. Divide by the speed, and convert seconds to hours.",
        "Write each conveyor's capacity in pieces. The batch must divide every one of them, and be at most 5,000.",
    ],
    shows="Model items in batches when the size of a batch does not change the answer. "
    "A question about single pieces would need a smaller entity.",
)
def entity() -> Parts:
    seconds = 800_000 * 5 * 400 / 200_000
    hours = {
        "That is in seconds. Give hours.": seconds,
        "That counts one event for each piece.": seconds / 3600 / 5,
    }
    batch = {
        "That fits every conveyor, but one batch is more than half of the error that matters.": 8_000,
        "That is small enough, but the 2-metre conveyor would not hold a whole number of them.": 5_000,
        "That meets both conditions, but a larger batch does too, and runs faster.": 2_000,
    }
    return Parts({"hours": Number(seconds / 3600, hours, tolerance=0.03), "batch": Number(4_000, batch)})


@exercise(
    "lab3-starving",
    "Stage 1: a maker feeds a packer",
    [
        "Write two processes, each a `while True` loop, and start both. They share one `simpy.Store(env)`.",
        'The maker waits `line["candy_time"]`, and puts a dict on the conveyor. '
        'The packer gets one, notes "start", waits, notes "end", and appends it to the log.',
    ],
    shows="Starving needs no extra code, because a `get` on an empty Store waits until there is an item.",
)
def starving() -> Stage:
    lines = [
        {"minutes": 3.5, "candy_time": 2, "pack_time": 1},
        {"minutes": 7.5, "candy_time": 2, "pack_time": 1},
        {"minutes": 8.5, "candy_time": 1, "pack_time": 3},
        {"minutes": 40.005, "candy_time": 0.83, "pack_time": 1.07},
    ]
    return line_stage(
        lines, EVENTS, ours.PUT_FIRST, ours.UNFINISHED, ours.NOT_STARTED, ours.NO_LOOP, ours.ASKED_EARLY
    )


@exercise(
    "lab3-blocking",
    "Stage 2: a finite conveyor",
    [
        "Give the Store a `capacity`. Before the run, `put` the initial batches on it, with no `yield`.",
        'The maker may wait at `yield conveyor.put(batch)`. Set `batch["placed"]` on the line after that.',
    ],
    shows="A slow machine blocks the machine before it and starves the machine after it, so each affects the other.",
)
def blocking() -> Stage:
    keys = ("minutes", "candy_time", "pack_time", "candy_places", "candy_start")
    rows: list[tuple[float, ...]] = [
        (2.5, 3, 1, 2, 2),
        (10.5, 1, 3, 1, 0),
        (16.5, 1, 3, 2, 1),
        (9.5, 2, 1, 3, 1),
    ]
    rows.append((40.005, 0.61, 1.07, 5, 3))
    lines = [dict(zip(keys, row, strict=True)) for row in rows]
    return line_stage(lines, EVENTS, ours.NEVER_BLOCKED, ours.STAMPED_EARLY, ours.STARTS_EMPTY, ours.ONE_DICT)


class Work(Answer):
    """The student's `work`, which is tried on one machine with a list of jobs."""

    def __init__(self, cases: list[tuple[Any, ...]], *faults: str) -> None:
        self.right = ours.work
        self.mistakes = {fault: partial(ours.work, fault=fault) for fault in faults}
        faulty = {fault: self._on_one_machine(work) for fault, work in self.mistakes.items()}
        events = {"start": "is begun", "end": "is finished"}
        self.stage = Stage(self._on_one_machine(ours.work), cases, events, "job", faulty)

    @staticmethod
    def _on_one_machine(work: Callable[..., Any]) -> Callable[..., Any]:
        return partial(ours.one_machine, work)

    def judge(self, answer: Any) -> Verdict:
        if not callable(answer):
            return NOT_A_FUNCTION
        verdict = self.stage.judge(self._on_one_machine(answer))
        if verdict == CORRECT:
            return verdict
        if is_untouched(answer) or holds_blank(answer):
            return BLANK
        return wrong(NO_YIELD, [NO_YIELD]) if self._lacks_yield(answer) else verdict

    @staticmethod
    def _lacks_yield(work: Callable[..., Any]) -> bool:
        # Look at what it returns, because a plain function may hand back a helper's generator.
        try:
            return not isinstance(call_guarded(work, simpy.Environment(), deepcopy(SOUND), 2), Iterable)
        except StudentError:
            return False


@exercise(
    "lab3-breakdown-clock",
    "Stage 3: a clock that counts only work",
    [
        '`machine["runs"][0]` is the work left before the next breakdown. Is it enough for this job?',
        "While it is not enough: work for that long, subtract it from `minutes`, "
        "wait for the repair, and `pop(0)` both lists.",
        'After the loop, work for the minutes that remain, and subtract them from `machine["runs"][0]`.',
    ],
    shows="Only `work` uses up a run time, so its clock stops by itself whenever the machine is blocked or starved.",
)
def breakdown_clock() -> Work:
    cases: list[tuple[Any, ...]] = [
        ([(0, 2)], [9], [1]),
        ([(0, 2)], [1.5, 9], [4, 1]),
        ([(0, 2), (0, 2)], [3, 9], [4, 1]),
        ([(0, 2), (10, 2), (20, 2)], [5, 30], [3, 1]),
        ([(0, 3)], [1, 0.5, 9], [2, 4, 1]),
    ]
    record = troubled({"minutes": 70}, "clock", "machine")["machine"]
    cases.append(([(9 * number, 3 + number % 4) for number in range(8)], record["runs"], record["downs"]))
    of_clock = (ours.CLOCK_RESET, ours.WALL_CLOCK, ours.STARTS_OVER, ours.ONE_BREAKDOWN)
    of_waits = (ours.INSTANT_RUN, ours.INSTANT_REPAIR, ours.INSTANT_REST)
    return Work(cases, *of_clock, *of_waits, ours.SAME_REPAIR, ours.LAST_REPAIR)


@exercise(
    "lab3-breakdowns",
    "Stage 4: add breakdowns to the line",
    [
        "Copy stage 2, and begin with `line = deepcopy(line)`. Then only the two timeouts change.",
        'The maker\'s timeout becomes `yield from work(env, line["candy_maker"], line["candy_time"])`.',
    ],
    shows="The record holds durations only. Your model calculates when each breakdown happens, "
    "so a trace-driven simulation tests that calculation too.",
)
def breakdowns() -> Stage:
    small: Line = {"minutes": 12.25, "candy_time": 2, "pack_time": 1, "candy_places": 2, "candy_start": 0}
    large = {"minutes": 60, "candy_time": 0.71, "pack_time": 1.03, "candy_places": 4, "candy_start": 2}
    lines = [
        small | {"candy_maker": {"runs": [3, 99], "downs": [4, 1]}, "packer": SOUND},
        small | {"candy_maker": SOUND, "packer": {"runs": [2.5, 99], "downs": [3, 1]}},
        *(troubled(large, f"breakdowns/{number}", "candy_maker", "packer") for number in range(2)),
    ]
    faults = (ours.MAKER_NEVER_FAILS, ours.PACKER_NEVER_FAILS, ours.WALL_CLOCK, ours.STAMPED_EARLY)
    return line_stage(lines, EVENTS, *faults)


def whole_line(**changes: Any) -> Line:
    """A line small enough to follow by hand, in which nothing breaks unless `changes` says so."""
    times = {"minutes": 6.25, "candy_time": 1, "box_time": 20, "pack_time": 1, "load_time": 2}
    sizes = {"candy_places": 2, "box_places": 2, "rack_size": 2}
    state = {"candy_start": 1, "box_start": 1, "rack_start": 0}
    machines = {name: deepcopy(SOUND) for name in ("candy_maker", "box_maker", "packer")}
    return times | sizes | state | machines | changes


def large_lines(key: str) -> list[Line]:
    line = whole_line(minutes=70, candy_time=0.61, box_time=0.83, pack_time=1.03, load_time=1.4)
    line |= {"candy_places": 7, "box_places": 3, "rack_size": 3, "box_start": 2, "rack_start": 1}
    return [troubled(line, f"{key}/{number}", "candy_maker", "box_maker", "packer") for number in range(3)]


@exercise(
    "lab3-rack",
    "Stage 5: boxes and the operator's rack",
    [
        "The box maker works like the candy maker, but with a Container. The rack is just a number: "
        "create it inside the packer's function, or declare it `nonlocal` there.",
        "Once the packer has its batch: `if boxes.level > 0`, get one. Otherwise, load the rack if it is empty, "
        "and then take one off the rack.",
    ],
    shows="An operator who always comes at once can be modelled as a delay, without a process. "
    "Record this in the assumptions document.",
)
def rack() -> Stage:
    lines = [
        whole_line(minutes=4.5),
        whole_line(minutes=5.5, rack_start=1),
        whole_line(minutes=9.5),
        whole_line(minutes=9.5, box_time=2.3, rack_start=1),
        whole_line(minutes=9.5, box_time=1.63, box_places=1, rack_start=3, rack_size=3),
        whole_line(minutes=9.5, box_time=1.63, box_places=1, rack_size=1),  # a box arrives during the loading
        *large_lines("rack"),
    ]
    faults = (ours.RACK_FIRST, ours.RACK_STARTS_EMPTY, ours.INSTANT_LOADING, ours.FREE_BOX, ours.CALLED_LATE)
    of_boxes = (
        ours.LOADING_IS_WORK,
        ours.ENDLESS_RACK,
        ours.LAST_BOX_LEFT,
        ours.NO_BOX_MAKER,
        ours.ENDLESS_BOXES,
    )
    return line_stage(lines, WITH_OPERATOR, *faults, *of_boxes, ours.BOX_MAKER_NEVER_FAILS, ours.WALL_CLOCK)
