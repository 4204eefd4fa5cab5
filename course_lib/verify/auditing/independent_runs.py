"""Leave out runs that repeat another run's random numbers. Counted twice, they would make chance look real."""

import numpy as np

from course_lib.verify.auditing.records import RunRecord

# This many equal timeouts, or equal changes of a discrete input, do not happen in two runs by chance.
TELLING_TIMEOUTS, TELLING_CHANGES = 20, 15


def independent_runs(runs: list[RunRecord]) -> list[RunRecord]:
    """The runs, without any whose timeouts are the same as the first ones of another run."""
    in_order = sorted(runs, key=lambda run: (run.packed_timeouts, run.end))
    repeats = {
        run
        for run, following in zip(in_order, in_order[1:], strict=False)
        if following.packed_timeouts.startswith(run.packed_timeouts) and not _may_repeat_by_chance(run)
    }
    return [run for run in runs if run not in repeats]


def _may_repeat_by_chance(run: RunRecord) -> bool:
    delays = run.timeouts["delay"]
    return delays.size < TELLING_TIMEOUTS and bool((delays == delays.round(3)).all())


def independent_samples(samples: list[np.ndarray]) -> list[np.ndarray]:
    """Of the samples that begin alike, only the longest. One input may have a fixed seed while others vary."""
    longest: dict[object, np.ndarray] = {}
    for number, sample in enumerate(sorted(samples, key=len)):
        longest[_telling_beginning(sample) or number] = sample
    return list(longest.values())


def _telling_beginning(sample: np.ndarray) -> tuple[float, ...]:
    """The first values, as many as two independent samples would not share. Empty if there are too few."""
    first = sample[:100].round(9)
    has_ties = np.unique(first).size < first.size
    if not has_ties and (first != first.round(6)).all():
        return tuple(first[:2]) if first.size >= 2 else ()
    changes = first[np.diff(first, prepend=np.nan) != 0]
    is_telling = changes.size >= TELLING_CHANGES and np.unique(changes).size > 3
    return tuple(changes[:TELLING_CHANGES]) if is_telling else ()
