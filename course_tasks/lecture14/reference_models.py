"""The project's two models of the write lock. Each returns a log with a row for each write, in milliseconds."""

from collections.abc import Generator, Sequence
from typing import Any

import simpy

Log = list[dict[str, float]]
Process = Generator[simpy.Event, Any, None]
# For how long SQLite's default busy handler sleeps after each failed try. The last step repeats.
STEPS = (1, 2, 5, 10, 15, 20, 25, 25, 25, 50, 50, 100)


def obvious(arrivals: Sequence[float], holds: Sequence[float]) -> Log:
    """One server and one FIFO queue."""
    env = simpy.Environment()
    lock = simpy.Resource(env, capacity=1)
    log = []

    def write(arrival: float, hold: float) -> Process:
        yield env.timeout(arrival)
        with lock.request() as turn:
            yield turn
            start = env.now
            yield env.timeout(hold)
        log.append({"arrival": arrival, "start": start, "end": env.now})

    for arrival, hold in zip(arrivals, holds, strict=True):
        env.process(write(arrival, hold))
    env.run()
    return log


def revised(arrivals: Sequence[float], holds: Sequence[float], steps: Sequence[float]) -> Log:
    """No queue: a writer that finds the lock taken sleeps for the next of `steps`, and tries again."""
    env = simpy.Environment()
    lock = simpy.Resource(env, capacity=1)
    log = []

    def write(arrival: float, hold: float) -> Process:
        yield env.timeout(arrival)
        failures = 0
        while lock.count:
            yield env.timeout(steps[min(failures, len(steps) - 1)])
            failures += 1
        with lock.request() as turn:
            yield turn
            start = env.now
            yield env.timeout(hold)
        log.append({"arrival": arrival, "start": start, "end": env.now})

    for arrival, hold in zip(arrivals, holds, strict=True):
        env.process(write(arrival, hold))
    env.run()
    return log
