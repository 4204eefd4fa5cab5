"""Do this computer's clock and SQLite behave as ours did? Students: read this after your diagnosis."""

import sqlite3
import threading
import time
from collections.abc import Callable

import numpy as np
import pandas as pd

from course_lib.data.write_lock_bench import run_period

COARSEST_CLOCK = 0.01  # milliseconds
MOST_OVERRUN = 1.5  # milliseconds, for nine timers in ten
# {for how long a second writer finds the lock taken: when our SQLite lets it in}, in milliseconds
EXPECTED_WAITS = {22: 33, 60: 78}


def sleep_overruns(sleeps: int = 50, sleep: Callable[[float], object] = time.sleep) -> np.ndarray:
    """By how many milliseconds each of some 2 ms calls of `sleep` overruns."""
    overruns = []
    for _ in range(sleeps):
        before = time.perf_counter()
        sleep(0.002)
        overruns.append(1000 * (time.perf_counter() - before) - 2)
    return np.array(overruns)


def blocked_wait(blocked_for: float) -> float:
    """How long a writer waits for a lock that becomes free after `blocked_for` ms: the median of three."""
    due, work = np.array([0, 10]), np.array([10 + blocked_for, 1])
    second_writes = [run_period(due, work).iloc[1] for _ in range(3)]
    return float(np.median([write["start"] - write["arrival"] for write in second_writes]))


def doubts_before() -> list[str]:
    """Try the clock and SQLite, for about a second. Returns a sentence for each way in which they differ."""
    doubts = []
    tick = 1000 * time.get_clock_info("perf_counter").resolution
    if tick > COARSEST_CLOCK:
        doubts.append(f"This clock ticks only every {tick:g} ms, which is too coarse for the project.")
    # The recorder uses both calls. On Windows they have different timers, and the first ticks every 15.6 ms.
    timers = {"wait for an arrival (Event.wait)": threading.Event().wait, "sleep (time.sleep)": time.sleep}
    overruns = {name: np.quantile(sleep_overruns(sleep=call), 0.9) for name, call in timers.items()}
    worst = max(overruns, key=lambda name: overruns[name])
    if overruns[worst] > MOST_OVERRUN:
        doubts.append(
            f"This computer's timers run late: one {worst} in ten overruns by {overruns[worst]:.1f} ms or more. "
            "Close other programs. If that does not help, use write_lock_recording(), or expect a log that no "
            "simple model fits."
        )
    for blocked_for, expected in EXPECTED_WAITS.items():
        wait = blocked_wait(blocked_for)
        if not expected - 1 <= wait <= 1.15 * expected:
            cause = "Late timers may be the cause." if doubts else "Your log may need another model."
            doubts.append(
                f"SQLite {sqlite3.sqlite_version} behaves differently here: a trial write waited {wait:.0f} ms, "
                f"where ours waits about {expected}. {cause}"
            )
            break
    return doubts


def doubts_after(log: pd.DataFrame) -> list[str]:
    """A sentence for each way in which the timers failed while `log` was being recorded."""
    overruns = {
        "arrived": log["arrival"] - log["due"],
        "ended": log["end"] - log["start"] - log["work"],
    }
    return [
        f"The recording was disturbed: one write in ten {what} at least {late.quantile(0.9):.1f} ms late. "
        "The computer was busy, its timers are coarse, or the offered load is too high."
        for what, late in overruns.items()
        if late.quantile(0.9) > MOST_OVERRUN
    ]
