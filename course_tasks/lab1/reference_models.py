"""Our stages of the bank lab. Each takes a `fault`, which plants one of the mistakes that a check can name."""

import math
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd
import simpy

Inputs = Mapping[str, Sequence[float]]
Log = list[dict[str, float]]
CAR, WALK_IN = 0, 1


@dataclass(frozen=True, repr=False)
class Parameters:
    """The same fields and defaults as the notebook's. Times are in minutes, and the rate is cars an hour."""

    arrival_rate: float = 45
    mean_service: float = 1.1
    sd_service: float = 0.2
    tellers: int = 1
    minutes: float = 120
    mean_walk_in: float = 3
    mean_patience: float = 10

    def __repr__(self) -> str:
        # Feedback shows only what differs from the defaults, in a form that can be pasted into a cell.
        changed = [field.name for field in fields(self) if getattr(self, field.name) != field.default]
        return f"Parameters({', '.join(f'{name}={getattr(self, name)}' for name in changed)})"


class _Day:
    """One run of the whole model. An input that is left out switches its feature off."""

    def __init__(self, bank: Parameters, inputs: Inputs, fault: str) -> None:
        self.bank, self.inputs, self.fault = bank, inputs, fault
        self.env = simpy.Environment()
        self.teller = simpy.PriorityResource(self.env, 1 if fault == "one teller" else bank.tellers)
        self.walk_ins = iter(inputs.get("walk_ins", []))
        self.log: Log = []

    def car(self, arrival: float, service: float, patience: float) -> Generator:
        env = self.env
        yield env.timeout(0 if self.fault == "no arrival" else arrival)
        row = {"arrival": arrival}
        self.log.append(row)
        priority = {"no priority": WALK_IN, "cars last": WALK_IN + 1}.get(self.fault, CAR)
        if self.fault == "clock time":
            patience += arrival
        if self.fault == "endless patience":
            patience = math.inf
        with self.teller.request(priority) as turn:
            if self.fault != "no wait":
                yield turn if patience == math.inf else turn | env.timeout(patience)
                if not turn.triggered:
                    row["gave_up"] = patience if self.fault == "minutes waited" else env.now
                    if self.fault != "no return":
                        return
            row["start"] = env.now
            if self.fault == "end in advance":
                row["end"] = env.now + service
            if self.fault != "outside":
                yield env.timeout(service)
        if self.fault == "outside":
            yield env.timeout(service)
        row["end"] = env.now

    def serve_walk_ins(self) -> Generator:
        for duration in self.inputs["walk_ins"] if self.fault == "own lists" else self.walk_ins:
            with self.teller.request(WALK_IN) as turn:
                yield turn
                yield self.env.timeout(duration)

    def run(self) -> Log:
        arrivals = self.inputs["arrivals"]
        if self.fault == "interarrival times":
            arrivals = np.cumsum(arrivals).tolist()
        patiences = self.inputs.get("patiences", [math.inf] * len(arrivals))
        for times in zip(arrivals, self.inputs["services"], patiences, strict=True):
            self.env.process(self.car(*times))
        for _ in range({"one loop": 1, "no walk-ins": 0}.get(self.fault, self.bank.tellers)):
            self.env.process(self.serve_walk_ins())
        never_closes = self.fault == "no closing" or self.bank.minutes == math.inf
        self.env.run(until=None if never_closes else self.bank.minutes)
        return [row for row in self.log if "end" in row or self.fault != "finished only"]


def play(bank: Parameters, inputs: Inputs, fault: str = "") -> Log:
    """Stages 2, 6 and 7: the log of one run on given inputs."""
    return _Day(bank, inputs, fault).run()


def one_teller(arrivals: Sequence[float], services: Sequence[float], fault: str = "") -> Log:
    """Stage 1: one teller, who stays until the last car has left."""
    return play(Parameters(minutes=math.inf), {"arrivals": arrivals, "services": services}, fault)


def draw_inputs(bank: Parameters, seed: int, fault: str = "") -> dict[str, Any]:
    """Stage 3: one day's arrival and service times, each from its own stream."""
    arrival_rng, service_rng = np.random.default_rng(None if fault == "no seed" else seed).spawn(2)
    if fault == "one stream":
        service_rng = arrival_rng
    if fault == "twin streams":
        arrival_rng, service_rng = np.random.default_rng(seed), np.random.default_rng(seed)
    mean_interarrival = bank.arrival_rate / 60 if fault == "rate for mean" else 60 / bank.arrival_rate
    arrivals = []
    clock = arrival_rng.exponential(mean_interarrival)
    while clock < bank.minutes:
        arrivals.append(clock)
        clock += arrival_rng.exponential(mean_interarrival)
    spread = bank.sd_service**2 if fault == "variance" else bank.sd_service
    services = service_rng.normal(bank.mean_service, spread, len(arrivals))
    return {"arrivals": arrivals, "services": services if fault == "negative" else np.maximum(services, 0)}


def as_table(log: Any) -> pd.DataFrame:
    """A log as the notebook tabulates it: in order of arrival, with NaN for what never happened."""
    table = pd.DataFrame(log).reindex(columns=["arrival", "start", "end", "gave_up"])
    return table.astype(float).sort_values("arrival", ignore_index=True)


def average_delay(log: Any) -> float:
    """The mean delay, in minutes, of the cars that began service."""
    table = as_table(log)
    return float((table["start"] - table["arrival"]).mean())


def assert_sound(bank: Parameters, table: pd.DataFrame, fault: str = "") -> None:
    """Stage 4: raise AssertionError if a log breaks one of the three rules."""
    served = table.dropna(subset="start")
    start, end = served["start"].to_numpy(), served["end"].fillna(math.inf).to_numpy()
    assert (served["arrival"] <= start).all() and (start <= end).all(), "times out of order"
    assert fault == "any order" or (np.diff(start) >= 0).all(), "served out of turn"
    busy = [np.sum((start <= now) & (now <= end if fault == "touching" else now < end)) for now in start]
    assert max(busy, default=0) <= bank.tellers, "more cars in service than tellers"


def replicate(
    model: Callable[..., Any],
    draw: Callable[..., Any],
    bank: Parameters,
    seeds: Iterable[int],
    fault: str = "",
) -> pd.DataFrame:
    """Stage 5: a row of outputs for each seed."""
    rows = []
    for seed in seeds:
        table = as_table(model(bank, draw(bank, 1 if fault == "one seed" else seed)))
        if fault != "no assertions":
            assert_sound(bank, table)
        delays = table["end" if fault == "whole stay" else "start"] - table["arrival"]
        mean = delays.sum() / len(table) if fault == "all cars" else delays.mean()
        served = table["end" if fault == "finished" else "start"].count()
        if fault == "all served":
            served = len(table)
        if fault == "backwards":
            mean = -mean
        rows.append({"cars": len(table), "served": served, "average_delay": mean})
    return pd.DataFrame(rows)
