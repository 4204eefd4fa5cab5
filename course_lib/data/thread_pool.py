"""A real queue to measure: jobs of pure-Python work, sent to a pool of threads on this computer."""

import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from course_lib import _checks as checks

MEAN_WORK = 20  # milliseconds that an average job takes when it runs alone


def thread_pool_recording() -> pd.DataFrame:
    """The recording that lecture 12 uses. docs/data.md gives its method and hardware.

    Returns a row for each job, as `record_thread_pool` does. Times are in milliseconds.

    >>> list(thread_pool_recording().columns)
    ['stage', 'period', 'size', 'due', 'arrival', 'start', 'end']
    """
    return pd.read_csv(Path(__file__).with_suffix(".csv"))


def _job(size: int) -> tuple[float, float]:
    """Add up `size` thousand squares, and return the clock at the start and the end."""
    start = time.perf_counter()
    for _ in range(size):
        total = 0
        for number in range(1000):
            total += number * number
    return start, time.perf_counter()


def _period(due: np.ndarray, sizes: np.ndarray, workers: int) -> pd.DataFrame:
    """Submit each job at its `due` millisecond, or as soon after as this thread gets to run."""
    submitted = []
    with ThreadPoolExecutor(workers) as pool:
        zero = time.perf_counter()
        for moment, size in zip(due.tolist(), sizes.tolist(), strict=True):
            seconds_to_go = zero + moment / 1000 - time.perf_counter()
            time.sleep(max(0, seconds_to_go))
            arrival = time.perf_counter()
            submitted.append((arrival, pool.submit(_job, size)))
    readings = np.array([(arrival, *job.result()) for arrival, job in submitted])
    times = pd.DataFrame(1000 * (readings - zero), columns=["arrival", "start", "end"])
    return pd.DataFrame({"size": sizes, "due": due}).join(times)


def _milliseconds_per_size() -> float:
    """How long this computer takes over a job of size 1, from the median of 20 jobs of size 100."""
    seconds = []
    for _ in range(20):
        start, end = _job(100)
        seconds.append(end - start)
    return 1000 * float(np.median(seconds)) / 100


def record_thread_pool(
    loads: dict[str, float], periods: int = 4, seconds: float = 2.5, seed: int | None = None
) -> pd.DataFrame:
    """Time 60 jobs on one worker (stage "alone"), then record some periods of each named stage.

    loads: {stage: load}. This is the offered load: the work that arrives at the stage's two threads, as a
        share of what one thread could do. Arrivals are due as a Poisson process and sizes are exponential.
    periods: how many to record of each stage.
    seconds: the length of a period. This runs in real time, and "alone" takes 3 seconds more.
    seed: fixes when jobs are due. The measured times differ from run to run.

    Returns a row for each job: stage, period, size (thousands of squares to add up), and when it was due,
    arrived, started and ended, in milliseconds from the start of its period.

    >>> jobs = record_thread_pool({"light": 0.3}, periods=1, seconds=0.2)
    >>> jobs["stage"].unique().tolist()
    ['alone', 'light']
    """
    if not isinstance(loads, dict) or "alone" in loads:
        raise ValueError('loads must be {stage: load}, such as {"first": 0.6}, with no stage called "alone".')
    periods = checks.whole_number(periods, "periods", at_least=1)
    seconds = checks.number(seconds, "seconds", above=0)
    rates = {
        stage: checks.number(load, f"The offered load of {stage}", above=0) / MEAN_WORK
        for stage, load in loads.items()
    }
    rng = np.random.default_rng(seed)
    mean_size = MEAN_WORK / _milliseconds_per_size()

    def sizes(n: int) -> np.ndarray:
        return np.ceil(rng.exponential(mean_size, n)).astype(int)

    well_apart = np.arange(60) * 2.5 * MEAN_WORK
    alone = _period(well_apart, sizes(60), workers=1)
    logs = [alone.assign(stage="alone", period=0)]
    length = 1000 * seconds
    for stage, rate in rates.items():
        for _ in range(periods):
            # Given how many there are, Poisson arrivals are spread uniformly over the period.
            jobs = max(1, rng.poisson(length * rate))
            due = np.sort(rng.uniform(0, length, jobs))
            log = _period(due, sizes(jobs), workers=2)
            logs.append(log.assign(stage=stage, period=len(logs)))
    recording = pd.concat(logs, ignore_index=True)
    return recording[["stage", "period", "size", "due", "arrival", "start", "end"]].round(2)
