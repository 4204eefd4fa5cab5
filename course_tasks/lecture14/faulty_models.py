"""Faulty models of the write lock, so that a student's bug can be named and a student's test tried."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, count
from typing import Any

import numpy as np
import simpy

from course_lib.checking import Dice
from course_tasks.lecture14.protocol import HOLD_EXTRA
from course_tasks.lecture14.reference_models import Log, Process, obvious, revised


def random_writes(writes: int, seed: int) -> tuple[list[float], list[float]]:
    """Arrivals and holds at a traffic intensity of about 0.7, with decimals enough to avoid ties."""
    dice = Dice(f"project-writes/{seed}")
    arrivals = sorted(round(dice.uniform(0, 21 * writes), 4) for _ in range(writes))
    return arrivals, [round(dice.uniform(3, 27), 4) for _ in range(writes)]


def _no_waiting(arrivals: Sequence[float], holds: Sequence[float], *_steps: Sequence[float]) -> Log:
    env = simpy.Environment()
    log = []

    def write(arrival: float, hold: float) -> Process:
        yield env.timeout(arrival + hold)
        log.append({"arrival": arrival, "start": arrival, "end": env.now})

    for arrival, hold in zip(arrivals, holds, strict=True):
        env.process(write(arrival, hold))
    env.run()
    return log


def _start_too_early(model: Callable[..., Log], *inputs: Sequence[float]) -> Log:
    return [write | {"start": write["arrival"]} for write in model(*inputs)]


def _with_fault(fault: str, arrivals: Sequence[float], holds: Sequence[float], steps: Sequence[float]) -> Log:
    env = simpy.Environment()
    lock = simpy.Resource(env, capacity=1)
    log = []
    everyones_failures = count()

    def write(arrival: float, hold: float) -> Process:
        yield env.timeout(arrival)
        failures = everyones_failures if fault == "shared count" else count()
        if fault == "sleeps first":
            yield env.timeout(steps[next(failures)])
        while lock.queue if fault == "looks at the queue" else lock.count:
            failed = next(failures)
            if fault == "gives up" and failed == len(steps):
                return
            place = failed % len(steps) if fault == "starts again" else min(failed, len(steps) - 1)
            yield env.timeout(steps[place])
            if fault == "one sleep":
                break
        with lock.request() as turn:
            yield turn
            start = env.now
            yield env.timeout(hold)
        log.append({"arrival": arrival, "start": start, "end": env.now})

    for arrival, hold in zip(arrivals, holds, strict=True):
        env.process(write(arrival, hold))
    env.run()
    return log


def _all_at_once(arrivals: Sequence[float], holds: Sequence[float]) -> Log:
    log = obvious([0] * len(holds), holds)
    return [write | {"arrival": arrival} for write, arrival in zip(log, arrivals, strict=True)]


NO_WAITING = "Nobody waits. Do all the writes share one lock, and is it kept for the whole hold?"
EARLY_START = "The start is the arrival. Note `env.now` once the write has the lock."
OF_OBVIOUS: dict[str, Callable[..., Log]] = {
    NO_WAITING: _no_waiting,
    "Make each write wait until its arrival. Yours all ask for the lock at time 0.": _all_at_once,
    EARLY_START: partial(_start_too_early, obvious),
    "The arrivals are clock times, and your model treats them as interarrival times.": lambda arrivals, holds: (
        obvious(list(accumulate(arrivals)), holds)
    ),
}
# {a short name: (what to tell a student whose model does this, the model)}
_OF_REVISED: dict[str, tuple[str, Callable[..., Log]]] = {
    "writers wait in a queue": (
        "Make a writer sleep while `lock.count` is not zero. Yours still wait in a queue, "
        "and get the lock the moment it is free.",
        lambda arrivals, holds, steps: obvious(arrivals, holds),
    ),
    "two can hold the lock": (NO_WAITING, _no_waiting),
    "the wrong start is logged": (EARLY_START, partial(_start_too_early, revised)),
    "the holds are too long": (
        "Your holds are longer than `holds`. Leave the overruns out of this model.",
        lambda arrivals, holds, steps: revised(arrivals, np.add(holds, HOLD_EXTRA).tolist(), steps),
    ),
    "a writer sleeps before its first try": (
        "Your writer sleeps even if the lock is free. It tries first, and sleeps only if that fails.",
        partial(_with_fault, "sleeps first"),
    ),
    "only the first step is used": (
        "Every sleep is the first step. Move on to the next after each failure.",
        lambda arrivals, holds, steps: revised(arrivals, holds, steps[:1]),
    ),
    "the first step is skipped": (
        "The first step is skipped. Count the failure after the sleep, not before it.",
        lambda arrivals, holds, steps: revised(arrivals, holds, list(steps[1:]) or steps),
    ),
    "the steps are added up twice": (
        "Each step is one sleep, and your writers sleep for the running total.",
        lambda arrivals, holds, steps: revised(arrivals, holds, np.cumsum(steps).tolist()),
    ),
    "a writer joins a queue after one sleep": (
        "After one sleep your writer joins a queue. It should keep trying: `while`, not `if`.",
        partial(_with_fault, "one sleep"),
    ),
    "writers share one count": (
        "Your writers share one count of failures. Each write starts from the first step.",
        partial(_with_fault, "shared count"),
    ),
    "the steps start again": (
        "When the steps run out you start them again. The last one should repeat.",
        partial(_with_fault, "starts again"),
    ),
    "a writer gives up": (
        "When the steps run out your writer gives up. The last one should repeat.",
        partial(_with_fault, "gives up"),
    ),
}
OF_REVISED: dict[str, Callable[..., Any]] = dict(_OF_REVISED.values()) | {
    "Test `lock.count`, which counts the holders. `lock.queue` lists only the waiting requests.": partial(
        _with_fault, "looks at the queue"
    ),
    "Repeat the last step, `steps[len(steps) - 1]`. Your writers never reach it.": (
        lambda arrivals, holds, steps: revised(arrivals, holds, steps[:-1])
    ),
}
BY_NAME = {name: model for name, (_, model) in _OF_REVISED.items()}
