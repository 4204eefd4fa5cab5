"""A real queue to measure: writers that want the one write lock of a SQLite database on this computer."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from course_lib import _checks as checks
from course_lib.data.write_lock_bench import run_period
from course_lib.data.write_lock_conditions import doubts_after, doubts_before

MEAN_WORK = 15  # milliseconds
WORK_SHAPE = 4  # of a gamma distribution
DESIGNS = ("as built", "gated")
STAGES = ("exploratory", "held out", "trial")
HALF_A_MINUTE = {0.3: 3, 0.5: 3, 0.7: 3}
COLUMNS = ["period", "load", "design", "due", "work", "arrival", "start", "end"]


def write_lock_recording(stage: str = "exploratory") -> pd.DataFrame:
    """One of the three recordings that the project of lecture 14 uses.

    stage: "exploratory" to build a model on, "held out" to test it, or "trial" for both designs.

    Returns a row for each write, as `record_write_lock` does. Times are in milliseconds.

    >>> list(write_lock_recording("exploratory").columns)
    ['period', 'load', 'design', 'due', 'work', 'arrival', 'start', 'end']
    """
    if stage not in STAGES:
        raise ValueError(f"stage must be one of {', '.join(map(repr, STAGES))}, not {stage!r}.")
    return pd.read_csv(Path(__file__).with_name(f"write_lock_{stage.replace(' ', '_')}.csv.gz"))


def _draw_writes(load: float, length: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """When each write of a period of `length` ms is due, and its work."""
    # Given how many there are, Poisson arrivals are spread uniformly over the period.
    writes = max(1, rng.poisson(length * load / MEAN_WORK))
    due = np.sort(rng.uniform(0, length, writes))
    work = rng.gamma(WORK_SHAPE, MEAN_WORK / WORK_SHAPE, writes)
    return due.round(2), work.round(2)


def _load_of_each_period(periods: Mapping[float, int]) -> list[float]:
    if not isinstance(periods, Mapping) or not periods:
        raise ValueError("periods must be {load: how many periods}, such as {0.3: 4, 0.7: 4}.")
    loads = []
    for load, count in periods.items():
        if checks.number(load, "A load", above=0) >= 1:
            raise ValueError(
                f"The offered load is a share of the lock's time, so it must be below 1, not {load}."
            )
        loads += [float(load)] * checks.whole_number(count, f"The periods at load {load}", at_least=1)
    return loads


def _warn(doubts: list[str]) -> None:
    for doubt in doubts:
        warnings.warn(doubt, RuntimeWarning, stacklevel=3)


def record_write_lock(
    periods: Mapping[float, int] = HALF_A_MINUTE,
    designs: Sequence[str] = ("as built",),
    seconds: float = 3,
    seed: int | None = None,
) -> pd.DataFrame:
    """Record writes to a temporary database, in real time. With no arguments it takes half a minute.

    periods: {load: how many periods}. This is the offered load: the work that arrives per unit of time.
        The periods run in shuffled order, and each starts with a new, idle database.
    designs: "as built", "gated", or both. Each period's writes are run on every design, in shuffled order.
    seconds: for how long writes arrive in a period.
    seed: fixes the order, the due times and the work. The measured times differ from run to run.

    Returns a row for each write: period, load, design, when it was due, its work, and when it arrived,
    started (got the lock) and ended. Times are milliseconds from the start of the period.
    A `RuntimeWarning` says if this computer's clock or SQLite behaves differently from ours. No file is left.

    >>> with warnings.catch_warnings(action="ignore"):
    ...     writes = record_write_lock({0.5: 1}, designs=["as built", "gated"], seconds=0.1)
    >>> sorted(writes["design"].unique())
    ['as built', 'gated']
    """
    loads = _load_of_each_period(periods)
    designs = [designs] if isinstance(designs, str) else list(designs)
    if not designs or not set(designs) <= set(DESIGNS) or len(set(designs)) < len(designs):
        raise ValueError(f'designs must list "as built", "gated" or both, not {designs}.')
    length = 1000 * checks.number(seconds, "seconds", above=0)
    rng = np.random.default_rng(seed)

    _warn(doubts_before())
    logs = []
    for period, load in enumerate(rng.permutation(loads), start=1):
        due, work = _draw_writes(load, length, rng)
        for design in rng.permutation(designs).tolist():
            log = run_period(due, work, gated=design == "gated")
            logs.append(log.assign(period=period, load=load, design=design))
    recording = pd.concat(logs, ignore_index=True)
    _warn(doubts_after(recording))
    return recording[COLUMNS].round(dict.fromkeys(["arrival", "start", "end"], 2))
