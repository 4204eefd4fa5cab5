"""The case study: its calculations on small made-up tables."""

import numpy as np
import pandas as pd

from course_lib.checking import Choice, DataSet, Dice, Number, Parts, exercise
from course_tasks.frozen import lecture12 as frozen


def _alone(services: list[float]) -> pd.DataFrame:
    arrival = np.arange(5) * 100.0
    start = arrival + [0.2, 4.1, 0.2, 5.3, 0.3]
    end = (start + services).round(1)
    return pd.DataFrame({"size": [20, 150, 310, 480, 900], "arrival": arrival, "start": start, "end": end})


def _other_alone(dice: Dice) -> pd.DataFrame:
    cost = dice.uniform(0.04, 0.09)
    return _alone([cost * size + dice.uniform(0.5, 2) for size in (20, 150, 310, 480, 900)])


ALONE = DataSet("case-alone", _alone([2.6, 11.4, 22.1, 35.0, 63.2]), _other_alone, accept=frozen.case_alone)
PAIR = DataSet(
    "case-pair",
    {"A": {"arrival": 0, "work": 50}, "B": {"arrival": 8, "work": 14}},
    lambda dice: {
        "A": {"arrival": 0, "work": dice.integer(45, 80)},
        "B": {"arrival": dice.integer(3, 15), "work": dice.integer(8, 25)},
    },
    accept=frozen.case_pair,
)


@exercise(
    "case-cost",
    "The cost of a unit of size",
    ["A job's service runs from its start to its end.", "Add up the services, and divide by the total size."],
    ALONE,
    retired=True,
    shows="A ratio of totals weights each job by its size. So a tiny job, whose time is largely overhead, "
    "cannot sway the cost.",
)
def cost(jobs: pd.DataFrame) -> Number:
    service, size = jobs["end"] - jobs["start"], jobs["size"]
    mistakes = {
        "That is the mean of the jobs' own ratios, which lets a tiny job count as much as a large one.": (
            (service / size).mean()
        ),
        "That includes the delay. Service begins at `start`.": (jobs["end"] - jobs["arrival"]).sum()
        / size.sum(),
        "That is size per millisecond. Turn it over.": size.sum() / service.sum(),
        "That is per job, not per unit of size.": service.mean(),
        "That is a fitted slope. The lecture divides one total by another.": np.polyfit(size, service, 1)[0],
        "That is a slope fitted through the origin. The lecture divides one total by another.": (
            (size * service).sum() / (size**2).sum()
        ),
        "That is the median of the jobs' own ratios. Use the totals.": (service / size).median(),
        "That uses the delay. Service runs from `start` to `end`.": (jobs["start"] - jobs["arrival"]).sum()
        / size.sum(),
        "That uses the clock times of the ends. Subtract the starts.": jobs["end"].sum() / size.sum(),
        "That includes the idle time between jobs.": (jobs["end"].max() - jobs["start"].min()) / size.sum(),
        "That is in seconds. Give milliseconds.": service.sum() / size.sum() / 1000,
        "That is the lecture's computer. Use this table.": 0.0628,
    }
    return Number(service.sum() / size.sum(), mistakes, tolerance=0.0002, kind="positive")


@exercise(
    "case-load",
    "The offered load",
    ["An average job's work is its size times the cost.", "How many ms of work arrive in 1,000 ms?"],
    ALONE,
    retired=True,
    shows="The offered load is the work that arrives in a unit of time. With one interpreter, a second worker adds "
    "no capacity.",
)
def load(jobs: pd.DataFrame) -> Number:
    right = 25 * 400 * cost(jobs).right / 1000
    mistakes = {
        "You divided between two workers. The offered load is a share of what one thread could do.": right
        / 2,
        "The rate is per second, and the work is in milliseconds.": 1000 * right,
        "Give a share, not a percentage.": 100 * right,
        "Two workers do not double the work that arrives.": 2 * right,
        "That uses the table's mean size. The new jobs have a mean size of 400.": right
        * jobs["size"].mean()
        / 400,
        "That is one job's work, in ms. How many arrive in a second?": 400 * cost(jobs).right,
        "That is one job's work, in seconds. How many arrive in a second?": right / 25,
        "That is the share of the time left idle.": 1 - right,
        "That uses the lecture's cost alone. Use this computer's.": 0.628,
        "That uses the lecture's calibrated cost. Use this computer's.": 0.561,
        "That follows from a cost that is the mean of the jobs' own ratios. Correct the cost first.": (
            25 * 400 * ((jobs["end"] - jobs["start"]) / jobs["size"]).mean() / 1000
        ),
    }
    return Number(right, mistakes, tolerance=0.006, kind="positive")


@exercise(
    "case-sharing",
    "Processor sharing by hand",
    [
        "A runs alone until B arrives. From then on each gets half of every millisecond.",
        "B needs twice its work. The interpreter never rests until all the work of both is done.",
    ],
    PAIR,
    retired=True,
    shows="Sharing changes who finishes when, but not when all the work is done. Two independent servers "
    "would finish both jobs too soon.",
)
def sharing(jobs: dict[str, dict[str, int]]) -> Parts:
    a, b, arrives = jobs["A"]["work"], jobs["B"]["work"], jobs["B"]["arrival"]
    two_servers = "That is two independent servers. These workers share one interpreter."
    one_server = "That is one server, first come, first served. Here both jobs run at once."
    for_a = {
        two_servers: a,
        one_server: a,
        "That is A at full speed throughout. It slows down while B runs.": a,
        "A runs at half speed only while B is there.": 2 * a,
        "A does not stop while B runs: it carries on at half speed.": a + 2 * b,
        "That keeps A at half speed after B has gone.": arrives + 2 * (a - arrives),
        "That forgets the work that A did before B came.": arrives + a + b,
        "That is timed from B's arrival. Give the time on the clock.": a + b - arrives,
        "B stays for longer than its work, since it too runs at half speed.": a + b / 2,
    }
    for_b = {
        two_servers: arrives + b,
        one_server: a + b,
        "That is how long B takes. Give the time on the clock when it ends.": 2 * b,
        "That is B's work. Give the time on the clock when it ends.": b,
        "Only B's work takes twice as long, not the time before it came.": 2 * (arrives + b),
        "At half speed the work takes longer, not less.": arrives + b / 2,
    }
    return Parts(
        {
            "A": Number(a + b, for_a, kind="time", unit="ms"),
            "B": Number(arrives + 2 * b, for_b, kind="time", unit="ms"),
        }
    )


@exercise(
    "case-leakage",
    "Which column is an output?",
    [
        "For each column, ask whether it would have been the same on a busier day.",
        "Which one is affected by the other users?",
    ],
    shows="A recorded value that depends on congestion is an output. Using it as an input gives the model the "
    "answer that it should predict.",
)
def leakage() -> Choice:
    return Choice(
        "C",
        {
            "A": "The timetable fixes when a download is requested, however busy the link is.",
            "B": "A file has the same size however busy the link is, so it is a true input.",
            "D": "The link's rated speed is a parameter of the system, known beforehand.",
        },
    )
