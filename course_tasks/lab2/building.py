"""Lab 2, first half: the six stages in which the student builds the job shop."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from course_lib.checking import Custom, Dice, Function, exercise
from course_tasks.lab2 import reference_models as ours
from course_tasks.lab2.judges import ShopStage, judge_orders
from course_tasks.lab2.records import Job


def _jobs(*rows: tuple[float, float, str, list[float]]) -> list[Job]:
    """Jobs from rows of arrival, due date, route (in words) and times."""
    return [
        {"id": number, "arrival": arrival, "due": due, "route": route.split(), "times": times}
        for number, (arrival, due, route, times) in enumerate(rows, start=1)
    ]


def _crowd(key: str) -> list[Job]:
    """Twelve jobs, close enough together to queue."""
    dice, clock, rows = Dice(key), 0.0, []
    for _ in range(12):
        clock = round(clock + dice.uniform(0.05, 0.6), 4)
        route = dice.choice(list(ours.SHOP.routes))
        times = [round(dice.uniform(0.2, 2), 4) for _ in route]
        rows.append((clock, round(clock + dice.uniform(2, 12), 4), " ".join(route), times))
    return _jobs(*rows)


def _with_each(function: Callable[..., Any], *faults: str) -> dict[str, Callable[..., Any]]:
    return {fault: partial(function, fault=fault) for fault in faults}


# In no case do two jobs join a queue, or one join it as a machine becomes free, at the same instant.
ONE_STEP = _jobs((1, 9, "saw", [2]))
TWO_STEPS = _jobs((1, 9, "saw drill", [2, 3]))
RETURNS = _jobs((1, 20, "mill drill mill", [2, 1, 4]))
TWO_JOBS = _jobs((1, 20, "saw drill", [3, 5]), (2, 20, "saw", [4]))
THREE_AT_THE_SAW = _jobs((0, 20, "saw", [5]), (1, 12, "saw", [6]), (2, 15, "saw", [2]))
URGENT_LAST = _jobs((0, 20, "saw", [5]), (1, 15, "saw", [2]), (2, 12, "saw", [6]))
OVERTAKEN = _jobs((0, 30, "drill", [8]), (1, 20, "saw drill", [5, 1]), (2, 20.5, "drill", [3]))
BACK_AT_THE_MILL = _jobs((0, 30, "mill drill mill", [1, 2, 6]), (0.5, 30, "mill", [4]), (2, 30, "mill", [3]))
CROWDS = [_crowd(f"lab2-crowd-{number}") for number in (1, 2)]
# This job ends after any `until` that would cut short a run of this lab.
LATE_JOB = _jobs((1, 9, "saw", [2]), (20_000, 20_009, "saw", [3]))
SMALL_SHOP = {"saw": 2, "lathe": 2, "mill": 2, "drill": 1}
RULES = ("fifo", "spt", "edd")
ROUTE_FAULTS = (
    ours.WHOLE_JOB,
    ours.NO_ARRIVAL,
    ours.AS_INTERARRIVALS,
    ours.FIRST_ARRIVAL,
    ours.LAST_STEP,
    ours.SECOND_VISIT,
)
MACHINE_FAULTS = (
    ours.ONE_MACHINE,
    ours.OWN_MACHINES,
    ours.WHOLE_SHOP,
    ours.FIRST_GROUP,
    ours.KEEPS_MACHINE,
    ours.EARLY_START,
    ours.LATE_ARRIVAL,
)


@exercise(
    "lab2-routes",
    "Stage 1: routes",
    [
        'Write a process for one job. It first waits with `yield env.timeout(job["arrival"])`.',
        'Then loop over `zip(job["route"], job["times"])`: note `env.now`, wait for the time, and append a row.',
        "Start a process for each job with `env.process`, call `env.run()`, and return the log.",
    ],
    shows="The route is stored in the job, so one process function works for every kind of job.",
)
def routes() -> ShopStage:
    cases = [(jobs,) for jobs in (ONE_STEP, TWO_STEPS, RETURNS, TWO_JOBS, CROWDS[0], LATE_JOB)]
    return ShopStage(ours.open_shop, cases, mistakes=_with_each(ours.open_shop, *ROUTE_FAULTS))


@exercise(
    "lab2-groups",
    "Stage 2: groups of machines",
    [
        "Make a dictionary of resources from `machines`, once, before any process starts.",
        "In the loop: note the arrival. Then, inside `with groups[group].request() as turn:`, do three things: "
        "`yield turn`, note the start, and wait for the processing time.",
    ],
    shows="Each `with` ends before the next step begins, so a job never holds one machine while it waits for another.",
)
def groups() -> ShopStage:
    cases = [
        (TWO_STEPS, {"saw": 1, "drill": 1}),
        (TWO_JOBS, {"saw": 1, "drill": 1}),
        (THREE_AT_THE_SAW, {"saw": 2}),
        (RETURNS, {"mill": 1, "drill": 1}),
        (OVERTAKEN, {"saw": 1, "drill": 1}),
        *[(jobs, SMALL_SHOP) for jobs in CROWDS],
        (LATE_JOB, {"saw": 1}),
    ]
    return ShopStage(
        ours.fifo_shop, cases, mistakes=_with_each(ours.fifo_shop, *MACHINE_FAULTS, *ROUTE_FAULTS)
    )


@exercise(
    "lab2-rules",
    "Stage 3: scheduling rules",
    [
        "Change `Resource` to `PriorityResource`, and work out a new priority at each step.",
        'The priority is 0 for "fifo", this step\'s time for "spt", and `job["due"]` for "edd". '
        "Pass it as `request(priority=...)`.",
    ],
    shows="A scheduling rule gives each request a priority. The jobs are an input, "
    "so you can run every rule on the same jobs.",
)
def rules() -> ShopStage:
    cases = [
        (THREE_AT_THE_SAW, {"saw": 1}, "fifo"),
        (THREE_AT_THE_SAW, {"saw": 1}, "spt"),
        (URGENT_LAST, {"saw": 1}, "edd"),
        *[(OVERTAKEN, {"saw": 1, "drill": 1}, rule) for rule in RULES],
        (BACK_AT_THE_MILL, {"mill": 1, "drill": 1}, "spt"),
        *[(jobs, SMALL_SHOP, rule) for jobs in CROWDS for rule in RULES],
        (LATE_JOB, {"saw": 1}, "fifo"),
    ]
    faults = (
        ours.NO_RULE,
        ours.HIGHEST_FIRST,
        ours.TOTAL_WORK,
        ours.FIRST_TIME,
        ours.FIRST_VISIT,
        ours.OLDEST_JOB,
        ours.ALLOWANCE,
        ours.DAYS_LEFT,
        ours.SAME_TIME,
        ours.WHOLE_DAYS,
    )
    return ShopStage(ours.shop, cases, mistakes=_with_each(ours.shop, *faults, *MACHINE_FAULTS))


@exercise(
    "lab2-time-average",
    "Stage 4: a time average",
    [
        "A job is inside the window from the later of its arrival and `since`, to the earlier of its end and `until`.",
        "Use `np.maximum` and `np.minimum`, turn negative lengths into 0, add them up, and divide by `until - since`.",
    ],
    shows="The area under the graph of the count is the total time that the jobs spend in the window. "
    "That is also why Little's law holds.",
)
def time_average() -> Function:
    stays = [
        ([1], [3], 0, 4),
        ([0, 1], [3, 6], 0, 4),
        ([0, 1, 5], [3, 6, 9], 2, 8),
        ([0, 1, 3, 9], [1.5, 12, 4, 11], 2, 7),
    ]
    cases = [
        (np.array(came, float), np.array(left, float), since, until) for came, left, since, until in stays
    ]
    faults = (
        ours.NO_CLIP,
        ours.NEGATIVE,
        ours.OVER_UNTIL,
        ours.OVER_JOBS,
        ours.NO_CLIP_AT_END,
        ours.NO_CLIP_AT_START,
        ours.ABSOLUTE,
        ours.AREA,
    )
    return Function(ours.time_average, cases, _with_each(ours.time_average, *faults))


@exercise(
    "lab2-measure",
    "Stage 5: the outputs of a run",
    [
        "Start with `jobs = stays(log)`. The window runs from `warm_up` to `warm_up + days`.",
        'Give every job to `time_average`. For the second output keep `jobs[jobs["end"].between(since, until)]`.',
    ],
    shows="One output is averaged over time and the other over jobs. "
    "So they treat a job that is only partly in the window differently.",
)
def measure() -> Function:
    three, crowd = ours.open_shop(THREE_AT_THE_SAW), ours.fifo_shop(CROWDS[0], SMALL_SHOP)
    cases = [(ours.open_shop(TWO_STEPS), 0, 10), (three, 0, 6), (three, 4.5, 6), (crowd, 3, 7), (crowd, 5, 8)]
    faults = (
        ours.ALL_JOBS,
        ours.ARRIVED,
        ours.WHOLLY_INSIDE,
        ours.NO_END,
        ours.DAYS_AS_END,
        ours.ONLY_FINISHED,
        ours.BY_STEP,
        ours.FROM_ZERO,
    )
    outputs = ("the jobs in the shop", "the days in the shop")
    return Function(ours.measure, cases, _with_each(ours.measure, *faults), returns=outputs)


@exercise(
    "lab2-orders",
    "Stage 6: random orders",
    [
        "Keep a clock. Add an exponential interarrival time with mean `1 / ARRIVAL_RATE`, and stop once it reaches `days`.",
        "For each job choose a route, draw `exponential(MEAN_DAYS[group])` for each of its groups, and then "
        "work out the due date.",
    ],
    shows="All the random values are in the job list, so the same model runs on random or recorded orders.",
)
def orders() -> Custom:
    faults = (ours.RATE_AS_MEAN, ours.EQUAL_SHARES, ours.NO_SEED, ours.ONE_SEED, ours.DUE)
    return Custom(judge_orders, ours.make_jobs, _with_each(ours.make_jobs, *faults))
