"""Our stages of lab 2's job shop, each able to make one named mistake."""

from collections.abc import Generator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import simpy

from course_lib.models import JobShop
from course_tasks.lab2.records import Job

Log = list[dict[str, Any]]
SHOP = JobShop()  # the lab's parameters are its defaults

NO_ARRIVAL = "Every job starts on day 0. Wait for its arrival first."
AS_INTERARRIVALS = "`arrival` is a time on the clock, not an interarrival time."
FIRST_ARRIVAL = "A row's `arrival` is when the job reaches that group, not when it entered the shop."
LAST_STEP = "Only the last step is logged. Append a row inside the loop over the route."
SECOND_VISIT = (
    "A job that returns to a group has a new processing time. Pair `route` and `times` by position."
)
WHOLE_JOB = "Wait only for this step's time. Each of your steps takes the job's total time."
FIRST_GROUP = "Request a machine of this step's group. Each of your steps uses the first group of the route."
ONE_MACHINE = "Every group has one machine. Take its capacity from `machines`."
WHOLE_SHOP = "Your groups are those of `MACHINES`. Use the argument, `machines`."
OWN_MACHINES = (
    "No job waits. Make each group's resource once, outside the job's process, and `yield` the request."
)
KEEPS_MACHINE = "A job keeps its machines until its route ends. Give each back when its step ends."
EARLY_START = "`start` is read before the wait for a machine. Read the clock after the request's `yield`."
LATE_ARRIVAL = "`arrival` is read after the wait for a machine. Read the clock before the request."
NO_RULE = "Every rule acts as first in, first out. Pass the priority to a `PriorityResource`'s request."
HIGHEST_FIRST = "The order is reversed. SimPy serves the lowest number first."
TOTAL_WORK = '"spt" orders jobs by the time of this step, not by the job\'s total.'
FIRST_TIME = '"spt" orders jobs by the time of this step, not by that of the first.'
FIRST_VISIT = (
    'On a return to a group, "spt" orders jobs by the new time. `route.index` finds only the first visit.'
)
OLDEST_JOB = '"fifo" orders jobs by arrival at this group, not by arrival in the shop.'
ALLOWANCE = '"edd" orders jobs by the due date itself, not by the days allowed.'
DAYS_LEFT = (
    'For "edd", use the due date itself. The days left, worked out at different times, cannot be compared.'
)
SAME_TIME = (
    'For "spt", use the time that this job needs at this step. Your waiting jobs all have the same priority.'
)
WHOLE_DAYS = "Do not round the priority. It can be any number."


def _priority(job: Job, group: str, time: float, rule: str, now: float, fault: str) -> Any:
    priorities = {"fifo": 0, "spt": time, "edd": job["due"]}
    priorities |= {
        NO_RULE: {rule: 0},
        HIGHEST_FIRST: {rule: -priorities[rule]},
        TOTAL_WORK: {"spt": sum(job["times"])},
        FIRST_TIME: {"spt": job["times"][0]},
        FIRST_VISIT: {"spt": job["times"][job["route"].index(group)]},
        OLDEST_JOB: {"fifo": job["arrival"]},
        ALLOWANCE: {"edd": job["due"] - job["arrival"]},
        DAYS_LEFT: {"edd": job["due"] - now},
        SAME_TIME: {"spt": 0},
        WHOLE_DAYS: {"spt": int(time)},
    }.get(fault, {})
    return priorities[rule]


def shop(jobs: Sequence[Job], machines: Mapping[str, int], rule: str, fault: str = "") -> Log:
    """Stage 3: a row for each step of each job."""
    env = simpy.Environment()
    sizes = {
        ONE_MACHINE: dict.fromkeys(machines, 1),
        OWN_MACHINES: _plenty(jobs),
        WHOLE_SHOP: SHOP.machines,
    }.get(fault, machines)
    groups = {name: simpy.PriorityResource(env, size) for name, size in sizes.items()}
    log: Log = []

    def follow_route(job: Job, arrival: float) -> Generator:
        yield env.timeout(0 if fault == NO_ARRIVAL else arrival)
        kept = []
        for step, (group, time) in enumerate(zip(job["route"], job["times"], strict=True), start=1):
            if fault == SECOND_VISIT:
                time = job["times"][job["route"].index(group)]
            if fault == WHOLE_JOB:
                time = sum(job["times"])
            used = groups[job["route"][0] if fault == FIRST_GROUP else group]
            joined = job["arrival"] if fault == FIRST_ARRIVAL else env.now
            turn = used.request(_priority(job, group, time, rule, env.now, fault))
            yield turn
            start = joined if fault == EARLY_START else env.now
            if fault == LATE_ARRIVAL:
                joined = start
            yield env.timeout(time)
            if fault == KEEPS_MACHINE:
                kept.append(turn)
            else:
                used.release(turn)
            if fault != LAST_STEP or step == len(job["route"]):
                log.append(
                    {"job": job["id"], "group": group, "arrival": joined, "start": start, "end": env.now}
                )
        for turn in kept:
            turn.resource.release(turn)

    arrivals = [job["arrival"] for job in jobs]
    for job, arrival in zip(
        jobs, np.cumsum(arrivals) if fault == AS_INTERARRIVALS else arrivals, strict=True
    ):
        env.process(follow_route(job, arrival))
    env.run()
    return log


def _plenty(jobs: Sequence[Job]) -> dict[str, int]:
    """So many machines that no job waits."""
    return {group: len(jobs) for job in jobs for group in job["route"]}


def open_shop(jobs: Sequence[Job], fault: str = "") -> Log:
    """Stage 1: routes, with no waiting."""
    return shop(jobs, _plenty(jobs), "fifo", fault)


def fifo_shop(jobs: Sequence[Job], machines: Mapping[str, int], fault: str = "") -> Log:
    """Stage 2: groups of machines."""
    return shop(jobs, machines, "fifo", fault)


NO_CLIP = "A stay that overlaps an edge of the window counts only for its part inside."
NEGATIVE = "A stay wholly outside the window counts as 0, not as a negative time."
NO_CLIP_AT_END = "Count a stay only up to `until`. Your code counts the part after the window too."
NO_CLIP_AT_START = "Count a stay only from `since`. Your code counts the part before the window too."
ABSOLUTE = (
    "Turn a negative length into 0, not into its absolute value. That stay is wholly outside the window."
)
AREA = "Divide by the length of the window. You return the area."
OVER_UNTIL = "Divide by the length of the window, not by the time at which it ends."
OVER_JOBS = "That is the mean time for each job. Divide the area by the length of the window."


def time_average(
    arrivals: np.ndarray, ends: np.ndarray, since: float, until: float, fault: str = ""
) -> float:
    """Stage 4: the mean number present between two times."""
    entered = arrivals if fault == NO_CLIP_AT_START else np.maximum(arrivals, since)
    left = ends if fault == NO_CLIP_AT_END else np.minimum(ends, until)
    inside = abs(left - entered) if fault == ABSOLUTE else left - entered
    if fault == NO_CLIP:
        inside = (ends - arrivals)[inside > 0]
    if fault != NEGATIVE:
        inside = inside.clip(min=0)
    return float(inside.sum() / {OVER_UNTIL: until, OVER_JOBS: len(ends), AREA: 1}.get(fault, until - since))


ALL_JOBS = "Your days in the shop cover every job. Keep only those that end in the window."
ARRIVED = "Your days in the shop cover the jobs that arrive in the window. Take those that end in it."
WHOLLY_INSIDE = (
    "Your days in the shop cover only the jobs that both arrive and end in the window. "
    "Take every job that ends in it, whenever it arrived."
)
NO_END = "Jobs that end after the window are counted in the days in the shop."
BY_STEP = "Your days in the shop are those of single steps. Start from `stays(log)`, which has one row for each job."
DAYS_AS_END = "The window ends on day `warm_up + days`, not on day `days`."
FROM_ZERO = "Start the time average on day `warm_up`. Yours starts on day 0."
ONLY_FINISHED = (
    "Your jobs in the shop leave out those that end after the window. Give `time_average` every job."
)


def measure(log: Log, warm_up: float, days: float, fault: str = "") -> tuple[float, float]:
    """Stage 5: the jobs in the shop, and the days in the shop."""
    steps = pd.DataFrame(log)
    by_job = steps.groupby(steps.index if fault == BY_STEP else "job")
    arrivals, ends = by_job["arrival"].min().to_numpy(), by_job["end"].max().to_numpy()
    until = days if fault == DAYS_AS_END else warm_up + days
    counted = {
        ALL_JOBS: ends >= 0,
        ARRIVED: (warm_up <= arrivals) & (arrivals <= until),
        WHOLLY_INSIDE: (warm_up <= arrivals) & (ends <= until),
        NO_END: warm_up <= ends,
    }.get(fault, (warm_up <= ends) & (ends <= until))
    present = counted if fault == ONLY_FINISHED else ends >= 0
    since = 0 if fault == FROM_ZERO else warm_up
    jobs_in_shop = time_average(arrivals[present], ends[present], since, until)
    return jobs_in_shop, float((ends - arrivals)[counted].mean())


RATE_AS_MEAN = (
    "Too few jobs arrive. NumPy's `exponential` takes the mean interarrival time, which is 1 / rate."
)
EQUAL_SHARES = "The routes do not have the probabilities in `SHARES`. Did you give `choice` its `p`?"
NO_SEED = "The same seed must give the same jobs. Make the generators from `seed`, inside the function."
ONE_SEED = "Different seeds give the same jobs. Make the generators from `seed`."
DUE = "A job is due at its arrival plus twice its total processing time."


def make_jobs(days: float, seed: int, fault: str = "") -> list[Job]:
    """Stage 6: random orders."""
    arrival_rng, route_rng, work_rng = np.random.default_rng(
        {NO_SEED: None, ONE_SEED: 0}.get(fault, seed)
    ).spawn(3)
    mean_interarrival = SHOP.arrival_rate if fault == RATE_AS_MEAN else 1 / SHOP.arrival_rate
    routes = list(SHOP.routes)
    shares = None if fault == EQUAL_SHARES else list(SHOP.routes.values())
    jobs: list[Job] = []
    clock = arrival_rng.exponential(mean_interarrival)
    while clock < days:
        route = routes[route_rng.choice(len(routes), p=shares)]
        times = [work_rng.exponential(SHOP.mean_days[group]) for group in route]
        due = (0 if fault == DUE else clock) + SHOP.allowance * sum(times)
        jobs.append({"id": len(jobs) + 1, "arrival": clock, "due": due, "route": route, "times": times})
        clock += arrival_rng.exponential(mean_interarrival)
    return jobs
