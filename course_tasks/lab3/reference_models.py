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
NOT_STARTED = (
    "Your log is empty. Are both machines started with `env.process`, and does the packer append each batch?"
)
NO_LOOP = "Only one batch is packed. Does each machine repeat its work in a `while True` loop?"
ASKED_EARLY = (
    'Note "start" after `yield conveyor.get()`. Yours is the time at which the packer began to wait.'
)
NO_BOX_MAKER = (
    "No new box ever arrives. Is the box maker started with `env.process`, and does it `put` each box?"
)
ENDLESS_BOXES = (
    "The box maker is never blocked. The Container needs a `capacity`, and the `put` needs a `yield`."
)
NEVER_BLOCKED = "The maker is never blocked. The Store needs a `capacity`, and the `put` needs a `yield`."
STAMPED_EARLY = '"placed" is noted when the batch is made. A blocked maker places it later, after the `put`.'
STARTS_EMPTY = "The conveyor starts empty. Put the initial batches on it before the run."
ONE_DICT = "The initial batches are all one dict, as in `[{...}] * n`. Make a new dict for each."
CLOCK_RESET = (
    "The run time restarts with every batch. Subtract each batch's work from the remaining run time."
)
WALL_CLOCK = "The run time passes while the machine waits. Only work should use it up."
STARTS_OVER = "After a repair, your model starts the batch again. It should do only the remaining work."
ONE_BREAKDOWN = (
    "Your model allows only one breakdown in a batch. A short run time can cause a second, so use `while`."
)
SAME_REPAIR = 'Remove each downtime when it is used, with `machine["downs"].pop(0)`. Yours repeats the first.'
LAST_REPAIR = "Take the first downtime, with `pop(0)`. A plain `pop()` takes the last."
INSTANT_RUN = "Wait for the rest of the run time before the repair. In your model that work takes no time."
INSTANT_REPAIR = "Wait for the downtime. In your model a repair takes no time."
INSTANT_REST = "After any repairs, wait for the work that remains. In your model it takes no time."
MAKER_NEVER_FAILS = "The candy maker never breaks down. It must use `work` too."
PACKER_NEVER_FAILS = "The packer never breaks down. It must use `work` too."
BOX_MAKER_NEVER_FAILS = "The box maker never breaks down. It must use `work` too."
RACK_FIRST = "The packer uses the rack while there are boxes on the conveyor. Use the conveyor's boxes first."
RACK_STARTS_EMPTY = 'The rack starts empty. It should start with `line["rack_start"]` boxes.'
INSTANT_LOADING = "Loading the rack takes no time. The packer must wait for it."
LOADING_IS_WORK = "Wait for the loading with `env.timeout`. It is not work, so it uses up no run time."
ENDLESS_RACK = "Take one box off the rack for each batch that uses it. Your rack never runs out."
LAST_BOX_LEFT = "Take a box from the conveyor whenever its level is above 0. Your packer leaves the last one."
FREE_BOX = (
    "After the rack is loaded, the current batch must take one box from it. In your model it takes none."
)
CALLED_LATE = '"operator" is noted when the loading ends. Note it when the operator is called.'
EVERY_REPAIR = (
    "In your model every repair of the packer spoils candy. Only those longer than the limit should."
)
SHORT_REPAIRS = "Reverse the comparison. Repairs longer than the limit spoil candy, but in your model the shorter ones do."
NEVER_STUCK = (
    "No batch is ever rejected. Does the packer use `work_and_tell`, does that call `repaired(down)`, "
    'and does a marked batch get "rejected"?'
)
STUCK_EARLY = (
    "Your model marks the candy when the repair begins. Batches placed during the repair should stick too."
)
HAND_SPOILT = "Your model also rejects the batch inside the packer. Only those on the conveyor should stick."
MAKER_SPOILS = "In your model the candy maker's repairs also spoil candy. Only the packer's repairs should."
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
        yield env.timeout(0 if fault == INSTANT_RUN else run)
        left = minutes if fault == STARTS_OVER else left - run
        downs = machine["downs"]
        down = downs[0] if fault == SAME_REPAIR else downs.pop(-1 if fault == LAST_REPAIR else 0)
        yield env.timeout(0 if fault == INSTANT_REPAIR else down)
        if repaired is not None:
            repaired(down)
        if fault == ONE_BREAKDOWN:
            break
    if fault != CLOCK_RESET:
        runs[0] = max(0, runs[0] - left)
    yield env.timeout(0 if fault == INSTANT_REST else left)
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
        if fault != NOT_STARTED:
            self.env.process(self.pack())
        if "box_time" in line:
            box_places = math.inf if fault == ENDLESS_BOXES else line["box_places"]
            self.boxes = simpy.Container(self.env, box_places, init=line["box_start"])
            self.rack = 0 if fault == RACK_STARTS_EMPTY else line["rack_start"]
            if fault != NO_BOX_MAKER:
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
        while not (self.fault == NO_LOOP and self.log):
            asked = self.env.now
            batch = self.in_hand = yield self.candy.get()
            batch["start"] = asked if self.fault == ASKED_EARLY else self.env.now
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
        left_alone = 1 if self.fault == LAST_BOX_LEFT else 0
        if self.boxes.level > left_alone and not (self.fault == RACK_FIRST and self.rack > 0):
            yield self.boxes.get(1)
            return
        if self.rack == 0:
            batch["operator"] = self.env.now
            if self.fault == LOADING_IS_WORK:
                yield from self.work("packer", self.line["load_time"])
            else:
                yield self.env.timeout(0 if self.fault == INSTANT_LOADING else self.line["load_time"])
            if self.fault == CALLED_LATE:
                batch["operator"] = self.env.now
            self.rack = self.line["rack_size"] + (self.fault == FREE_BOX)
        if self.fault != ENDLESS_RACK:
            self.rack -= 1

    def after_repair(self, down: float) -> None:
        is_long = down > self.line.get("limit", math.inf)
        if {EVERY_REPAIR: True, SHORT_REPAIRS: not is_long, NEVER_STUCK: False}.get(self.fault, is_long):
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
