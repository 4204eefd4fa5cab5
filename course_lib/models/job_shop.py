"""A job shop: each job takes its own route among groups of identical machines.

This file says what a shop is and where its jobs come from. `shop_floor.py` simulates them in SimPy.
"""

import math
from bisect import bisect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from course_lib import _checks as checks
from course_lib.models.model import Model, Run
from course_lib.models.shop_floor import Job, ShopFloor
from course_lib.models.streams import Streams

RULES = ("fifo", "spt", "edd")
COLUMNS = ["arrival", "due", "route", "times"]
MACHINES = {"saw": 3, "lathe": 5, "mill": 5, "drill": 3}
MEAN_DAYS = {"saw": 0.6, "lathe": 1.0, "mill": 0.8, "drill": 0.44}
ROUTES: dict[tuple[str, ...], float] = {
    ("saw", "lathe", "drill"): 0.4,
    ("saw", "mill", "lathe", "drill"): 0.3,
    ("mill", "drill", "mill"): 0.3,
}


@dataclass(frozen=True)
class JobShop(Model):
    """A shop that starts empty, runs for `warm_up` days, and is then measured for `days`.

    Times are in days. You can use another unit, if you use it for every time and rate.

    Args:
        rule: The queue discipline, or dispatching rule. A free machine takes the job that has waited
            longest at its group ("fifo"), has the shortest processing time there ("spt"), or has the
            earliest due date ("edd").
        arrival_rate: Jobs per day, in a Poisson process.
        machines: {group: number of machines}. A group shares one queue.
        mean_days: {group: mean days of processing} for one visit.
        routes: {tuple of groups: share of jobs}. The shares add up to 1.
        cv: Coefficient of variation (standard deviation / mean) of the gamma processing times.
            1 is exponential, 0 is constant, and `k ** -0.5` is k-Erlang.
        allowance: A job is due at its arrival plus this multiple of its total processing time.
        days: Days measured.
        warm_up: Days run before measuring starts.
        step_days: {route: mean days of each of its steps}. A route listed here does not use `mean_days`.

    A run's outputs are `jobs_in_shop` (a time average); `days_in_shop`, `lateness` (days), `share_late`
    and `throughput` (jobs per day) of the jobs that finish in the measured days; and "GROUP utilisation",
    the share of those days for which the group's average machine works. Its log has a row for each job.

    Two jobs a day, each needing 0.3 days on the one saw, keep it busy 60% of the time:

    >>> route = ("saw", "drill")
    >>> shop = JobShop(
    ...     arrival_rate=2,
    ...     machines={"saw": 1, "drill": 2},
    ...     routes={route: 1},
    ...     step_days={route: (0.3, 0.8)},
    ...     days=1000,
    ... )
    >>> round(shop.run(seed=1).outputs["saw utilisation"], 1)
    0.6
    """

    rule: str = "fifo"
    arrival_rate: float = 5.6
    machines: Mapping[str, int] = field(default_factory=MACHINES.copy)
    mean_days: Mapping[str, float] = field(default_factory=MEAN_DAYS.copy)
    routes: Mapping[tuple[str, ...], float] = field(default_factory=ROUTES.copy)
    cv: float = 1
    allowance: float = 2
    days: float = 30
    warm_up: float = 60
    step_days: Mapping[tuple[str, ...], Sequence[float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        checks.one_of(self.rule, "rule", RULES)
        for name in ("arrival_rate", "days"):
            checks.number(getattr(self, name), name, above=0)
        for name in ("cv", "allowance", "warm_up"):
            checks.number(getattr(self, name), name, at_least=0)
        examples = {
            "machines": MACHINES,
            "mean_days": MEAN_DAYS,
            "routes": ROUTES,
            "step_days": {("saw", "drill"): (0.5, 0.2)},
        }
        for name, example in examples.items():
            if not isinstance(getattr(self, name), Mapping):
                raise ValueError(f"{name} must be a dictionary, such as {example}.")
        for group, count in self.machines.items():
            checks.whole_number(count, f"machines[{group!r}]", at_least=1)
        for group, mean in self.mean_days.items():
            if isinstance(group, tuple) and np.ndim(mean):
                raise ValueError("mean_days has one mean per group. Give the means of a route in step_days.")
            checks.number(mean, f"mean_days[{group!r}]", above=0)
        for route, share in self.routes.items():
            checks.number(share, f"routes[{route!r}]", at_least=0)
        total = sum(self.routes.values())
        if not math.isclose(total, 1):
            raise ValueError(f"The shares of the routes must add up to 1, not {total:g}.")
        self._check_step_days()

    def simulate(self, random: Streams) -> Run:
        """Make one run from the streams "arrivals", "routes" and "times". `run` and `replicate` call this.

        Every job is drawn in full before the run starts, so with one seed every discipline gets the same jobs:

        >>> from course_lib.models import streams
        >>> fifo = JobShop(rule="fifo").simulate(streams(seed=1))
        >>> spt = JobShop(rule="spt").simulate(streams(seed=1))
        >>> fifo.log["times"].equals(spt.log["times"])
        True
        """
        return self._play(self._draw_jobs(random))

    def replay(self, jobs: pd.DataFrame | Mapping[str, Any]) -> Run:
        """Run a trace-driven simulation on a job list, such as another run's log. Returns the `Run`.

        `jobs` is a table with a row for each job, in order of arrival. Its columns are `arrival` and `due`
        (clock times in days), `route` (a list of groups) and `times` (the days of processing at each).

        The saw becomes free on day 3, and takes the one-day job ahead of the four-day job:

        >>> jobs = {"arrival": [0, 1, 2], "due": 9, "route": [["saw"]] * 3, "times": [[3], [4], [1]]}
        >>> JobShop(rule="spt", machines={"saw": 1}, warm_up=0).replay(jobs).log["end"].tolist()
        [3.0, 8.0, 4.0]
        """
        return self._play(self._read_jobs(pd.DataFrame(jobs)))

    @property
    def _last_day(self) -> float:
        return self.warm_up + self.days

    def _play(self, jobs: list[Job]) -> Run:
        return ShopFloor(jobs, self.machines, self.rule, self.warm_up, self.days).run()

    def _draw_jobs(self, random: Streams) -> list[Job]:
        routes = list(self.routes)
        means = {route: self._means(route) for route in routes}
        # The cumulative shares divide 0 to 1 into one interval per route. A uniform number picks one.
        stretch_ends = list(accumulate(self.routes.values()))
        arrivals, choices, work = random["arrivals"], random["routes"], random["times"]
        jobs = []
        clock = arrivals.exponential(1 / self.arrival_rate)
        while clock < self._last_day:
            chance = stretch_ends[-1] * choices.random()
            route = routes[bisect(stretch_ends, chance)]
            times = tuple(mean * self._factor(work) for mean in means[route])
            due = clock + self.allowance * sum(times)
            jobs.append(Job(clock, due, route, times))
            clock += arrivals.exponential(1 / self.arrival_rate)
        return jobs

    def _means(self, route: tuple[str, ...]) -> list[float]:
        """The mean days of each step of a route."""
        _check_route(route, self.machines, "machines")
        if route in self.step_days:
            return list(self.step_days[route])
        _check_route(route, self.mean_days, "mean_days", advice=" Add it, or list the route in step_days.")
        return [self.mean_days[group] for group in route]

    def _factor(self, stream: np.random.Generator) -> float:
        """A gamma variate with mean 1 and standard deviation `cv`."""
        variance = self.cv**2
        return stream.gamma(1 / variance, variance) if variance else 1.0

    def _read_jobs(self, table: pd.DataFrame) -> list[Job]:
        missing = [name for name in COLUMNS if name not in table]
        if missing:
            raise ValueError(f"A job list needs the columns {COLUMNS}, and this one lacks {missing}.")
        arrival = checks.durations(table["arrival"], "arrival")
        due = checks.numbers(table["due"], "due")
        if (np.diff(arrival) < 0).any():
            raise ValueError(
                "arrival must hold clock times in order. If they are interarrival times, use np.cumsum."
            )
        if arrival.size and not self.warm_up <= arrival[-1] < self._last_day:
            raise ValueError(
                f"The last job arrives on day {arrival[-1]:g}, but the shop is measured from day "
                f"{self.warm_up:g} to day {self._last_day:g}. Set warm_up and days to suit the job list."
            )
        jobs = []
        for i, (route, listed) in enumerate(zip(table["route"], table["times"], strict=True)):
            _check_route(route, self.machines, "machines")
            times = checks.durations(listed, f"times of job {i}").tolist()
            if len(times) != len(route):
                raise ValueError(f"Job {i} has {len(route)} steps in its route but {len(times)} times.")
            jobs.append(Job(float(arrival[i]), float(due[i]), tuple(route), tuple(times)))
        return jobs

    def _check_step_days(self) -> None:
        for route, listed in self.step_days.items():
            name = f"step_days[{route!r}]"
            if route not in self.routes:
                raise ValueError(
                    f"step_days has the route {route!r}, but routes has only {list(self.routes)}."
                )
            _check_route(route, self.machines, "machines")
            if not isinstance(listed, list | tuple | np.ndarray) or len(listed) != len(route):
                raise ValueError(f"{name} must list one mean per step, {len(route)} in all, not {listed!r}.")
            for mean in listed:
                checks.number(mean, f"Each mean in {name}", above=0)


def _check_route(route: Any, groups: Mapping[str, Any], name: str, advice: str = "") -> None:
    if not isinstance(route, list | tuple) or not route:
        raise ValueError(f"A route is a list or tuple of groups, such as ('saw',), not {route!r}.")
    for group in route:
        if group not in groups:
            raise ValueError(
                f"The route {route!r} visits {group!r}, but {name} has only {list(groups)}.{advice}"
            )
