"""The case study's real recording: time spent sharing, and a rival model."""

import numpy as np
import pandas as pd

from course_lib.checking import Function, Number, Parts, exercise
from course_lib.data import thread_pool_recording


@exercise(
    "case-overlap-function",
    "A function for the time spent sharing",
    [
        "Two jobs overlap from the later of their starts to the earlier of their ends, if that is positive.",
        "No more than two run at once, so you can add up the overlap of every pair, each pair once.",
    ],
    retired=True,
    shows="Two independent servers and one shared interpreter behave alike until jobs overlap. So this is "
    "the time that can tell them apart.",
)
def overlap_function() -> Function:
    def overlap(start: np.ndarray, end: np.ndarray) -> float:
        return np.triu(signed_overlaps(start, end), 1).clip(0).sum()

    def neighbours(start: np.ndarray, end: np.ndarray) -> float:
        return (np.minimum(end[:-1], end[1:]) - start[1:]).clip(0).sum()

    def signed_overlaps(start: np.ndarray, end: np.ndarray) -> np.ndarray:
        return np.minimum.outer(end, end) - np.maximum.outer(start, start)

    logs = [([0, 10], [20, 25]), ([0, 30], [20, 35]), ([0, 10], [40, 30]), ([0, 5, 20, 60], [50, 12, 55, 70])]
    return Function(
        overlap,
        [(np.array(start, float), np.array(end, float)) for start, end in logs],
        {
            "You count each overlap twice, once for each job.": lambda s, e: 2 * overlap(s, e),
            "A long job can overlap several later ones, not only the next.": neighbours,
            "That is the busy time, when at least one job runs.": lambda s, e: (e - s).sum() - overlap(s, e),
            "Jobs that do not overlap add nothing, not a negative time.": lambda s, e: np.triu(
                signed_overlaps(s, e), 1
            ).sum(),
            "That pairs each job with itself too.": lambda s, e: np.triu(signed_overlaps(s, e)).clip(0).sum(),
            "That pairs each job with itself, and counts each other pair twice.": lambda s, e: (
                signed_overlaps(s, e).clip(0).sum()
            ),
            "An overlap stops at the earlier of the two ends, which may be the later job's.": (
                lambda s, e: np.triu(np.subtract.outer(e, s), 1).clip(0).sum()
            ),
            "That is the time when exactly one job runs.": lambda s, e: (e - s).sum() - 2 * overlap(s, e),
            "The span from first start to last end includes idle time.": lambda s, e: (
                (e - s).sum() - (e.max() - s[0])
            ),
        },
    )


def _one_server(arrival: np.ndarray, work: np.ndarray) -> np.ndarray:
    """The ends, without a loop: all work so far, plus all idle time so far."""
    done = np.cumsum(work)
    return done + np.maximum.accumulate(arrival - (done - work))


def _replayed(jobs: pd.DataFrame, cost: float | pd.Series) -> pd.DataFrame:
    """The jobs, with the rival's time in the system and delay for each."""
    jobs = jobs.assign(work=cost * jobs["size"], time=0.0)
    for _, period in jobs.groupby("period"):
        arrival = period["arrival"].to_numpy()
        jobs.loc[period.index, "time"] = _one_server(arrival, period["work"].to_numpy()) - arrival
    return jobs.assign(delay=jobs["time"] - jobs["work"])


@exercise(
    "case-rival-function",
    "A rival model",
    [
        "Go through the jobs in order, remembering when the server is next free.",
        "A job starts at the later of its arrival and the previous job's end.",
    ],
    retired=True,
    shows="One server needs one rule: start at the later of the arrival and the previous end. A rival this "
    "simple is cheap to try.",
)
def rival_function() -> Function:
    logs = [([0, 10], [30, 10]), ([5, 50], [10, 10]), ([2, 4, 5, 40, 41], [9, 3, 6, 2.5, 1])]
    return Function(
        _one_server,
        [(np.array(arrival, float), np.array(work, float)) for arrival, work in logs],
        {
            "Nobody waits in your model. A job must wait for the one before.": lambda a, w: a + w,
            "A job cannot start before it arrives.": lambda a, w: np.cumsum(w),
            "Those are the starts. Return the ends.": lambda a, w: _one_server(a, w) - w,
            "Those are times in the system. Return the ends.": lambda a, w: _one_server(a, w) - a,
            "Those are the delays. Return the ends.": lambda a, w: _one_server(a, w) - a - w,
            "The server can fall idle: no job starts before it arrives.": lambda a, w: a[0] + np.cumsum(w),
            "Return every job's end, not only the last.": lambda a, w: _one_server(a, w)[-1],
            "The job before may have waited too. Use its real end.": (
                lambda a, w: np.maximum(a, np.append(0, (a + w)[:-1])) + w
            ),
        },
    )


@exercise(
    "case-rival-replay",
    "The rival on the recording",
    [
        'Each period has its own clock, so replay them one at a time: `held_out.groupby("period")`.',
        "A job's time in the system is its end minus its arrival. Take off its work to get its delay.",
    ],
    retired=True,
    shows="The rival is near the system on time in the system, and far from it on delay. A second response "
    "can expose a structure that the first lets pass.",
)
def rival_replay() -> Parts:
    jobs = thread_pool_recording().query("stage == 'held out'")
    work = 0.056 * jobs["size"]
    rival = _replayed(jobs, 0.056)
    time = rival["time"].mean()
    one_run = (_one_server(jobs["arrival"].to_numpy(), work.to_numpy()) - jobs["arrival"]).mean()
    for_time = {
        "You replayed all the periods as one. Each starts empty, with its clock at 0.": one_run,
        "That is the system's time. Give the model's.": (jobs["end"] - jobs["arrival"]).mean(),
    }
    for_delay = {
        "That includes the job's own work. The delay stops when the job starts.": time,
        "That is the system's delay. Give the model's.": (jobs["start"] - jobs["arrival"]).mean(),
    }

    def for_either(response: str) -> dict[str, float]:
        period_means = rival.groupby("period")[response].mean()
        return {
            "That averages the periods' means. Average over all the jobs together.": period_means.mean(),
            "That is the last period alone. Collect the jobs of all of them.": period_means.iloc[-1],
            "That uses the cost of jobs run alone. Use 0.056.": _replayed(jobs, 0.0628)[response].mean(),
            "That uses 0.0561. Use 0.056, as the task says.": _replayed(jobs, 0.0561)[response].mean(),
            "That replays every stage. Use only the held-out one.": _replayed(thread_pool_recording(), 0.056)[
                response
            ].mean(),
            "That takes `end - start` as the work, but it includes the sharing. Use cost times size.": (
                _replayed(jobs, (jobs["end"] - jobs["start"]) / jobs["size"])[response].mean()
            ),
            "That is a mean time on the clock. Subtract each job's arrival.": (
                rival[response] + jobs["arrival"]
            ).mean(),
            "That is the mean work.": work.mean(),
        }

    parts = {
        "time": Number(time, lambda: for_either("time") | for_time, 0.06, kind="time", unit="ms"),
        "delay": Number(
            time - work.mean(), lambda: for_either("delay") | for_delay, 0.06, kind="time", unit="ms"
        ),
    }
    return Parts(parts, follows={"delay": lambda own: own["time"] - work.mean()})
