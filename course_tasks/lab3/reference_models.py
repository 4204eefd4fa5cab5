"""Our SimPy candy line for lab 3. It leaves out any part that `line` does not mention, so it serves every stage.

`fault` plants one of the usual mistakes, so that a student's model that behaves alike can be told its cause.
"""

import math
from collections.abc import Callable, Generator
from copy import deepcopy
from typing import Any

import simpy

from course_tasks.lab3.records import Line

Process = Generator[simpy.Event, Any, None]
Log = list[dict[str, Any]]

PUT_FIRST = "A batch goes on the conveyor before it has been made. Work first, and then `put`."
UNFINISHED = (
    "The log has a batch that is still in the packer at the end. Add a batch to the log when it is done."
)
NEVER_BLOCKED = "The maker is never blocked. The Store needs a `capacity`, and the `put` needs a `yield`."
STAMPED_EARLY = '"placed" is noted when the batch is made. A blocked maker places it later, after the `put`.'
STARTS_EMPTY = "The conveyor starts empty. Put the initial batches on it before the run."
ONE_DICT = "The initial batches are all one dict, as in `[{...}] * n`. Make a new dict for each."
CLOCK_RESET = "The run time starts afresh with every batch. Take each batch's work off what is left of it."
WALL_CLOCK = "The run time passes while the machine waits. Only work should use it up."
STARTS_OVER = "After a repair the batch is begun again. Only the rest of its work remains."
ONE_BREAKDOWN = "A batch suffers at most one breakdown. A short run time may bring a second: use `while`."
MAKER_NEVER_FAILS = "The candy maker never breaks down. It needs `work` too."
PACKER_NEVER_FAILS = "The packer never breaks down. It needs `work` too."
BOX_MAKER_NEVER_FAILS = "The box maker never breaks down. It needs `work` too."
RACK_FIRST = "The packer uses the rack while there are boxes on the conveyor. The conveyor comes first."
RACK_STARTS_EMPTY = 'The rack starts empty. It should start with `line["rack_start"]` boxes.'
INSTANT_LOADING = "Loading the rack takes no time. The packer must wait for it."
FREE_BOX = "After the rack is loaded, the batch in hand takes no box from it."
CALLED_LATE = '"operator" is noted when the loading ends. Note it when the operator is called.'
EVERY_REPAIR = "Every repair of the packer spoils candy. Only those longer than the limit do."
STUCK_EARLY = "The candy sticks when the repair begins. What is placed during the repair sticks too."
HAND_SPOILT = "The batch inside the packer is rejected too. Only those on the conveyor stick."
MAKER_SPOILS = "The candy maker's repairs spoil candy too. Only the packer's do."
REJECTS_DROPPED = "Stuck batches are left out of the log. Keep them in it, with their times."
ONLY_FLAGGED = '"rejected" holds True or 1. It should hold the time at which the batch is finished.'


def work(
    env: simpy.Environment,
    machine: dict[str, Any],
    minutes: float,
    *,
    fault: str = "",
    repaired: Callable[[float], None] | None = None,
) -> Process:
    """Do some minutes of work, with any breakdowns. `repaired` is called with each downtime as it ends."""
    runs, left = machine["runs"], minutes
    if fault == WALL_CLOCK:
        runs[0] = max(0, runs[0] - (env.now - machine.get("idle since", 0)))
    while runs[0] < left:
        run = runs.pop(0)
        yield env.timeout(run)
        left = minutes if fault == STARTS_OVER else left - run
        down = machine["downs"].pop(0)
        yield env.timeout(down)
        if repaired is not None:
            repaired(down)
        if fault == ONE_BREAKDOWN:
            break
    if fault != CLOCK_RESET:
        runs[0] = max(0, runs[0] - left)
    yield env.timeout(left)
    machine["idle since"] = env.now


def one_machine(
    working: Callable[..., Process], jobs: list[tuple[float, float]], runs: list[float], downs: list[float]
) -> Log:
    """Give one machine some jobs, each a (time at which it is ready, minutes of work)."""
    env, machine = simpy.Environment(), {"runs": runs, "downs": downs}
    log: Log = []

    def in_turn() -> Process:
        for ready, minutes in jobs:
            yield env.timeout(max(0, ready - env.now))
            start = env.now
            yield from working(env, machine, minutes)
            log.append({"start": start, "end": env.now})

    env.process(in_turn())
    env.run()
    return log


class CandyLine:
    """The makers, the conveyors, the packer and the rack, for one run."""

    def __init__(self, line: Line, fault: str) -> None:
        self.line, self.fault = deepcopy(line), fault
        self.env = simpy.Environment()
        self.log: Log = []
        places = math.inf if fault == NEVER_BLOCKED else line.get("candy_places", math.inf)
        self.candy = simpy.Store(self.env, places)
        shared = {"placed": 0}
        for _ in range(0 if fault == STARTS_EMPTY else line.get("candy_start", 0)):
            self.candy.put(shared if fault == ONE_DICT else {"placed": 0})
        self.env.process(self.make_candy())
        self.env.process(self.pack())
        if "box_time" in line:
            self.boxes = simpy.Container(self.env, line["box_places"], init=line["box_start"])
            self.rack = 0 if fault == RACK_STARTS_EMPTY else line["rack_start"]
            self.env.process(self.make_boxes())

    def work(self, name: str, minutes: float, repaired: Callable[[float], None] | None = None) -> Process:
        spared = {
            MAKER_NEVER_FAILS: "candy_maker",
            BOX_MAKER_NEVER_FAILS: "box_maker",
            PACKER_NEVER_FAILS: "packer",
        }
        if name in self.line and name != spared.get(self.fault):
            yield from work(self.env, self.line[name], minutes, fault=self.fault, repaired=repaired)
        else:
            yield self.env.timeout(minutes)

    def make_candy(self) -> Process:
        if self.fault == PUT_FIRST:
            yield self.candy.put({"placed": 0})
        while True:
            repaired = self.after_repair if self.fault == MAKER_SPOILS else None
            yield from self.work("candy_maker", self.line["candy_time"], repaired)
            batch = {"placed": self.env.now}
            yield self.candy.put(batch)
            if self.fault != STAMPED_EARLY:
                batch["placed"] = self.env.now

    def make_boxes(self) -> Process:
        while True:
            yield from self.work("box_maker", self.line["box_time"])
            yield self.boxes.put(1)

    def pack(self) -> Process:
        while True:
            batch = self.in_hand = yield self.candy.get()
            batch["start"] = self.env.now
            if self.fault == UNFINISHED:
                self.log.append(batch)
            if "box_time" in self.line:
                yield from self.fetch_box(batch)
            yield from self.work("packer", self.line["pack_time"], self.after_repair)
            batch["end"] = self.env.now
            if batch.pop("is_stuck", False):
                batch["rejected"] = True if self.fault == ONLY_FLAGGED else self.env.now
                if self.fault == REJECTS_DROPPED:
                    continue
            if self.fault != UNFINISHED:
                self.log.append(batch)

    def fetch_box(self, batch: dict[str, Any]) -> Process:
        if self.boxes.level > 0 and not (self.fault == RACK_FIRST and self.rack > 0):
            yield self.boxes.get(1)
            return
        if self.rack == 0:
            batch["operator"] = self.env.now
            yield self.env.timeout(0 if self.fault == INSTANT_LOADING else self.line["load_time"])
            if self.fault == CALLED_LATE:
                batch["operator"] = self.env.now
            self.rack = self.line["rack_size"] + (self.fault == FREE_BOX)
        self.rack -= 1

    def after_repair(self, down: float) -> None:
        if down > self.line.get("limit", math.inf) or self.fault == EVERY_REPAIR:
            for batch in self.candy.items:
                if self.fault != STUCK_EARLY or batch["placed"] < self.env.now - down:
                    batch["is_stuck"] = True
            if self.fault == HAND_SPOILT:
                self.in_hand["is_stuck"] = True


def candy_line(line: Line, *, fault: str = "") -> Log:
    """The log of one run: a row for each batch that is packed in time."""
    model = CandyLine(line, fault)
    model.env.run(until=line["minutes"])
    return model.log
