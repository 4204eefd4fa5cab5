"""The SimPy part of `JobShop`: a list of jobs goes through the machines, and what happens is recorded."""

import math
from collections.abc import Generator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import simpy

from course_lib.verify.run import Run

TRACE_COLUMNS = ["time", "event", "entity", "place", "waiting", "busy", "priority", "servers"]


class Job(NamedTuple):
    """One order: the days on which it arrives and is due, the groups it visits, and its days at each."""

    arrival: float
    due: float
    route: tuple[str, ...]
    times: tuple[float, ...]


class Group:
    """Identical machines that share one queue."""

    def __init__(self, env: simpy.Environment, name: str, size: int) -> None:
        self.name = name
        self.size = size
        self.machines = simpy.PriorityResource(env, size)
        self.waiting = 0
        self.busy = 0
        self.days_worked = 0.0  # by all its machines together, in the measured days


class ShopFloor:
    """One run of a shop that starts empty on day 0 and is measured from day `warm_up` for `days`."""

    def __init__(
        self, jobs: Sequence[Job], machines: Mapping[str, int], rule: str, warm_up: float, days: float
    ) -> None:
        self.env = simpy.Environment()
        self.jobs = jobs
        self.groups = {name: Group(self.env, name, int(size)) for name, size in machines.items()}
        self.rule = rule
        self.warm_up = warm_up
        self.days = days
        self.last_day = warm_up + days
        self.start = np.full(len(jobs), np.nan)
        self.end = np.full(len(jobs), np.nan)
        self.wait = np.full(len(jobs), np.nan)
        self.events: list[Any] = []  # the trace, row after row in one flat list, which is quickest to fill

    def run(self) -> Run:
        """Simulate every job, and stop at the end of the last measured day."""
        for i, job in enumerate(self.jobs):
            self.env.process(self._follow_route(i, job))
        # Stop slightly late, so that a job that ends on the last instant counts.
        self.env.run(until=math.nextafter(self.last_day, math.inf))
        log = self._log()
        return Run(self._outputs(log), log, self._trace())

    def _follow_route(self, i: int, job: Job) -> Generator:
        """The life of one job: at each group on its route it waits for a machine, then holds it."""
        env = self.env
        name = f"job {i + 1}"
        waited = 0.0
        yield env.timeout(job.arrival)
        for step, time in enumerate(job.times):
            group = self.groups[job.route[step]]
            priority = self._priority(job, time)
            joined = env.now
            group.waiting += 1
            self._record(joined, "arrival", name, group, priority)
            with group.machines.request(priority) as turn:
                yield turn
                started = env.now
                group.waiting -= 1
                group.busy += 1
                self._record(started, "start", name, group, priority)
                if step == 0:
                    self.start[i] = started
                waited += started - joined
                group.days_worked += self._measured_part(started, started + time)
                yield env.timeout(time)
                group.busy -= 1
                self._record(env.now, "departure", name, group, priority)
        self.end[i] = env.now
        self.wait[i] = waited

    def _priority(self, job: Job, time: float) -> Any:
        """SimPy serves the lowest number first, and equal numbers in order of request."""
        if self.rule == "spt":
            return time
        if self.rule == "edd":
            return job.due
        return 0

    def _measured_part(self, since: float, until: float) -> float:
        """How much of a span of time lies in the measured days."""
        if until <= self.warm_up:
            return 0.0
        return min(until, self.last_day) - max(since, self.warm_up)

    def _record(self, time: float, event: str, job: str, group: Group, priority: float) -> None:
        self.events += (time, event, job, group.name, group.waiting, group.busy, priority, group.size)

    def _trace(self) -> dict[str, list]:
        width = len(TRACE_COLUMNS)
        trace = {name: self.events[k::width] for k, name in enumerate(TRACE_COLUMNS)}
        self.events.clear()  # unfinished processes would otherwise keep a second copy alive
        return trace

    def _log(self) -> dict[str, Any]:
        arrival = np.array([job.arrival for job in self.jobs])
        due = np.array([job.due for job in self.jobs])
        work = np.array([sum(job.times) for job in self.jobs])
        return {
            "arrival": arrival,
            "due": due,
            "route": [job.route for job in self.jobs],
            "times": [job.times for job in self.jobs],
            "end": self.end,
            "days_in_shop": self.end - arrival,
            "lateness": self.end - due,
            "start": self.start,
            "wait": self.wait,
            "service": np.where(np.isnan(self.start), np.nan, work),
        }

    def _outputs(self, log: dict[str, Any]) -> dict[str, float]:
        # A job is present from its arrival to its end or, if it has none, to the end of the run.
        since = np.maximum(log["arrival"], self.warm_up)
        until = np.fmin(log["end"], self.last_day)
        job_days = (until - since).clip(min=0).sum()
        finished = log["end"] >= self.warm_up
        outputs = {
            "jobs_in_shop": float(job_days / self.days),
            "days_in_shop": _mean(log["days_in_shop"][finished]),
            "lateness": _mean(log["lateness"][finished]),
            "share_late": _mean(log["lateness"][finished] > 0),
            "throughput": float(finished.sum() / self.days),
        }
        for name, group in self.groups.items():
            outputs[f"{name} utilisation"] = float(group.days_worked / (group.size * self.days))
        return outputs


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if values.size else math.nan
