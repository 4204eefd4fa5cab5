"""Right models of lab 3's line, written unlike the notebook's. Each serves every stage."""

import math
from collections import deque

import pandas as pd
import simpy

COLUMNS = ["placed", "start", "end", "operator", "rejected"]


class Machine:
    """Keeps a total of work done, and leaves its record alone."""

    def __init__(self, env, record):
        self.env, self.record = env, record or {"runs": [math.inf]}
        self.worked, self.failures, self.repairs = 0, 0, []

    def work(self, minutes, on_repair=lambda down: None):
        target = self.worked + minutes
        while (fails_at := sum(self.record["runs"][: self.failures + 1])) < target:
            down = self.record["downs"][self.failures]
            yield self.env.timeout(fails_at - self.worked + down)
            self.worked, self.failures = fails_at, self.failures + 1
            self.repairs.append((self.env.now, down))
            on_repair(down)
        yield self.env.timeout(target - self.worked)
        self.worked = target


class TokenLine:
    """Places on the conveyor are a Resource, requested and released by hand. The log is a DataFrame, last first."""

    def __init__(self, line):
        self.line, self.env, self.rows = line, simpy.Environment(), []
        self.places = simpy.Resource(self.env, line.get("candy_places", 10_000))
        self.candy = simpy.Store(self.env)
        self.boxes = simpy.Store(self.env, line.get("box_places", 1))
        self.rack = line.get("rack_start")
        for _ in range(line.get("box_start", 0)):
            self.boxes.put("box")
        self.env.process(self.pack())
        self.env.process(self.make_candy())
        if "box_time" in line:
            self.env.process(self.make_boxes())

    def make_candy(self):
        maker = Machine(self.env, self.line.get("candy_maker"))
        for number in range(10_000):
            if number >= self.line.get("candy_start", 0):
                yield self.env.process(maker.work(self.line["candy_time"]))
            place = self.places.request()
            yield place
            self.candy.put((self.env.now, place))

    def make_boxes(self):
        maker = Machine(self.env, self.line["box_maker"])
        while True:
            yield self.env.process(maker.work(self.line["box_time"]))
            yield self.boxes.put("box")

    def pack(self):
        packer, limit = Machine(self.env, self.line.get("packer")), self.line.get("limit", math.inf)
        while True:
            placed, place = yield self.candy.get()
            self.places.release(place)
            start, operator = self.env.now, None
            is_stuck = any(end > placed and down > limit for end, down in packer.repairs)
            if self.boxes.items:
                yield self.boxes.get()
            elif self.rack:
                self.rack -= 1
            elif self.rack == 0:
                operator, self.rack = start, self.line["rack_size"] - 1
                yield self.env.timeout(self.line["load_time"])
            yield self.env.process(packer.work(self.line["pack_time"]))
            self.rows.append((placed, start, self.env.now, operator, self.env.now if is_stuck else None))


def with_tokens(line):
    model = TokenLine(line)
    model.env.run(until=line["minutes"])
    return pd.DataFrame(model.rows[::-1], columns=COLUMNS)


def with_containers(line):
    """Containers count both conveyors, and a counter says how many batches are stuck. The log is in columns."""
    env, log = simpy.Environment(), {column: [] for column in COLUMNS}
    candy = simpy.Container(env, line.get("candy_places", math.inf), line.get("candy_start", 0))
    boxes = simpy.Container(env, line.get("box_places", math.inf), line.get("box_start", 10_000))
    placed, state = deque([0] * candy.level), {"stuck": 0, "rack": line.get("rack_start")}

    def feed(name, minutes, conveyor, times):
        maker = Machine(env, line.get(name))
        while True:
            yield from maker.work(minutes)
            yield conveyor.put(1)
            times.append(env.now)

    def spoil(down):
        if down > line.get("limit", math.inf):
            state["stuck"] = candy.level

    def pack():
        packer = Machine(env, line.get("packer"))
        while True:
            yield candy.get(1)
            start, operator, is_stuck = env.now, math.nan, state["stuck"] > 0
            state["stuck"] -= is_stuck
            if boxes.level == 0 and state["rack"] == 0:
                operator = env.now
                yield env.timeout(line["load_time"])
                state["rack"] = line["rack_size"] - 1
            elif boxes.level == 0:
                state["rack"] -= 1
            else:
                yield boxes.get(1)
            yield from packer.work(line["pack_time"], spoil)
            row = (placed.popleft(), start, env.now, operator, env.now if is_stuck else math.nan)
            for column, time in zip(COLUMNS, row, strict=True):
                log[column].append(time)

    if "box_time" in line:
        env.process(feed("box_maker", line["box_time"], boxes, []))
    env.process(feed("candy_maker", line["candy_time"], candy, placed))
    env.process(pack())
    env.run(until=line["minutes"])
    return log


def work_in_one_wait(env, machine, minutes):
    total = minutes
    machine["runs"][0] -= minutes
    while machine["runs"][0] < 0:
        machine["runs"][:2] = [sum(machine["runs"][:2])]
        total += machine["downs"].pop(0)
    yield env.timeout(total)


def work_by_recursion(env, machine, minutes):
    step = min(minutes, machine["runs"][0])
    yield env.timeout(step)
    machine["runs"][0] -= step
    if step < minutes:
        yield env.timeout(machine["downs"][0])
        machine["runs"], machine["downs"] = machine["runs"][1:], machine["downs"][1:]
        yield env.process(work_by_recursion(env, machine, minutes - step))
