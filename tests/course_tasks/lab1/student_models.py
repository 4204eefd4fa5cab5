"""The bank lab's model in three styles unlike ours. `slip` plants a fault that a student might make."""

import math

import numpy as np
import pandas as pd
import simpy


def cars_of(inputs):
    patiences = inputs.get("patiences", [1e9] * len(inputs["arrivals"]))
    return list(zip(inputs["arrivals"], inputs["services"], patiences, strict=True))


class Branch:
    """A class, explicit requests and releases, and a process for every walk-in."""

    def __init__(self, bank, inputs, slip):
        self.env, self.slip, self.rows = simpy.Environment(), slip, []
        kind = simpy.PreemptiveResource if slip == "pre-empts" else simpy.PriorityResource
        self.tellers = kind(self.env, bank.tellers)
        for minutes in inputs.get("walk_ins", []):
            self.env.process(self.walk_in(minutes))
        for car in cars_of(inputs):
            story = self.car(*car)
            if slip != "not started":
                self.env.process(story)
        self.env.run(until=bank.minutes)

    def walk_in(self, minutes):
        turn = self.tellers.request(priority=-9 if self.slip == "walk-ins first" else 5)
        yield turn
        try:
            yield self.env.timeout(minutes)
        except simpy.Interrupt:
            return
        self.tellers.release(turn)

    def car(self, arrival, service, patience):
        yield self.env.timeout(arrival)
        row = dict.fromkeys(["end", "start", "gave_up"]) | {"arrival": arrival, "note": "car"}
        self.rows.insert(0, row)
        turn = self.tellers.request(priority=-1)
        if self.slip == "clock time":
            patience += arrival
        if turn not in (yield self.env.any_of([turn, self.env.timeout(patience)])):
            if self.slip != "no cancel":
                turn.cancel()
            row["gave_up"] = self.env.now
            return
        row["start"] = self.env.now
        yield self.env.timeout(service)
        row["end"] = self.env.now
        if self.slip != "no release":
            self.tellers.release(turn)


def with_a_class(bank, inputs, slip=""):
    rows = Branch(bank, inputs, slip).rows
    return [row for row in rows if row["end"] or slip != "finished only"]


def with_a_source(bank, inputs):
    """One process makes the cars, a walk-in's time is taken once a teller is had, and the log is a table."""
    env, cars = simpy.Environment(), cars_of(inputs)
    tellers = simpy.PriorityResource(env, bank.tellers)
    times, lobby = np.full((len(cars), 4), np.nan), list(inputs.get("walk_ins", []))

    def car(number, service, patience):
        times[number, 0] = env.now
        with tellers.request(priority=1) as turn:
            if turn in (yield turn | env.timeout(patience)):
                times[number, 1] = env.now
                yield env.timeout(service)
                times[number, 2] = env.now
            else:
                times[number, 3] = env.now

    def source():
        for number, (arrival, *needs) in enumerate(cars):
            yield env.timeout(arrival - env.now)
            env.process(car(number, *needs))

    def counter():
        while lobby:
            with tellers.request(priority=2) as turn:
                yield turn
                yield env.timeout(lobby.pop(0) if lobby else 0)

    for process in [source(), *(counter() for _ in range(bank.tellers))]:
        env.process(process)
    env.run(until=bank.minutes)
    return pd.DataFrame(times, columns=["arrival", "start", "end", "gave_up"])


def with_active_tellers(bank, inputs):
    """No resource: each teller is a process that takes cars from a store. The log is a dict of columns."""
    env, rows = simpy.Environment(), []
    line, lobby = simpy.Store(env), list(inputs.get("walk_ins", []))

    def car(arrival, service, patience):
        yield env.timeout(arrival)
        rows.append(row := {"arrival": arrival, "service": service})
        yield line.put(row)
        yield env.timeout(patience)
        if "start" not in row:
            line.items.remove(row)
            row["gave_up"] = env.now

    def teller():
        while True:
            if lobby and not line.items:
                yield env.timeout(lobby.pop(0))
                continue
            row = yield line.get()
            row["start"] = env.now
            yield env.timeout(row["service"])
            row["end"] = env.now

    for process in [*(car(*each) for each in cars_of(inputs)), *(teller() for _ in range(bank.tellers))]:
        env.process(process)
    env.run(until=bank.minutes)
    return {
        name: [row.get(name, math.nan) for row in rows] for name in ("arrival", "start", "end", "gave_up")
    }
