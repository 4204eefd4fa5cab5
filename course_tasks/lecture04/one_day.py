"""One observed day: its rank among the replications, and why it is not a known mean."""

import math
from typing import Any

import numpy as np
from scipy import stats

from course_lib.checking import Choice, DataSet, Dice, Number, Parts, exercise
from course_lib.stats import t_test
from course_tasks.frozen import lecture04 as frozen
from course_tasks.shared.t_answers import whole_number
from course_tasks.shared.t_method import RIGHT


def _day_among_runs(dice: Dice) -> dict[str, Any]:
    """The day lies in one tail, and ties with a run, so that "at least as extreme" matters."""
    runs = np.exp(dice.normal(dice.uniform(1, 1.6), 0.45, dice.integer(110, 190), decimals=4)).round(1)
    place = dice.choice([dice.integer(1, 2), dice.integer(3, 14)])
    return {"runs": runs, "day": float(np.sort(runs)[dice.choice([place - 1, -place])])}


ONE_DAY = DataSet("one-day", _day_among_runs(Dice("one-day")), _day_among_runs, accept=frozen.one_day)


@exercise(
    "one-day-rank",
    "One day among the replications",
    [
        "Count the runs at or above the day, and those at or below it. Use the smaller count.",
        "`min(np.sum(runs >= day), np.sum(runs <= day))` is the count. In the p-value, add 1 to it and to the runs.",
    ],
    ONE_DAY,
    shows="If the model is right, the real day is just one more replication, and as likely to fall at one rank "
    "as at another. That needs no normal distribution, but one day can expose only a large error.",
)
def one_day_rank(data: dict[str, Any]) -> Parts:
    runs, day = data["runs"], data["day"]
    n = len(runs)
    count, far_side = sorted([int(np.sum(runs >= day)), int(np.sum(runs <= day))])

    def p_from(count: int) -> float:
        return min(1.0, 2 * (1 + count) / (n + 1))

    p = p_from(count)
    as_far = int(np.sum(abs(runs - runs.mean()) >= abs(day - runs.mean())))
    counts = [
        ("A run that ties with the day is at least as extreme, so it counts.", n - far_side),
        ("That is the farther side. Count the tail that the day lies in.", far_side),
        ("That counts the runs that are less extreme than the day.", n - count),
        ("Count only the runs here. The day itself is added in the p-value.", count + 1),
        ("That counts by distance from the mean, on both sides. Count the nearer tail alone.", as_far),
    ]
    mistakes = {
        "That is one tail. A day at either end would have counted against the model, so double it.": p / 2,
        "The day counts as one more, both among the extreme values and in the total.": 2 * count / n,
        "The total is the runs and the day, so it is one more than the runs.": 2 * (1 + count) / n,
        "The day is as extreme as itself, so add 1 to the count.": 2 * count / (n + 1),
        "Add 1 to the count before you double it.": (1 + 2 * count) / (n + 1),
        "That is the share of runs in one tail. Count the day too, and allow for both tails.": count / n,
        "That is the t test's p-value, which treats the day as a known mean.": t_test(runs, day).p_value,
        "That assumes that days are normal. Use the rank.": 2
        * stats.norm.sf(abs(day - runs.mean()) / RIGHT.sd(runs)),
    }
    why_not = {
        "reject": "Rejecting needs the rank's p-value to be at most alpha. The t test does not apply to one day.",
        "do not reject": "A p-value of at most alpha is evidence against the model.",
    }
    decision = Choice("reject" if p <= 0.05 else "do not reject", why_not)
    return Parts(
        {
            "count": whole_number(count, counts),
            "p": Number(p, mistakes, tolerance=0.00006, kind="probability"),
            "decision": decision,
        },
        follows={"p": lambda own: p_from(own["count"])},
    )


STUDY = DataSet(
    "one-day-study",
    {"runs": 15, "alpha": 0.05},
    lambda dice: {"runs": dice.integer(7, 24), "alpha": dice.choice([0.01, 0.05, 0.1])},
    accept=frozen.one_day_study,
)


@exercise(
    "one-day-t-test",
    "The t test against one day",
    [
        "In each trial draw the runs and one more value, the day, from the same normal distribution.",
        "Test the runs with the day as mu0, and count the rejections. Whose variation does the standard error include?",
    ],
    STUDY,
    shows="The standard error includes the sampling error of the model's mean, but not that of the day. "
    "More runs reduce only the first, so they make a perfect model fail more often.",
)
def one_day_t_test(study: dict[str, Any]) -> Parts:
    n, alpha = study["runs"], study["alpha"]

    def rejected(alpha: float) -> float:
        # Mean - day has variance sigma² (1 + 1/n), which is n + 1 times what the test allows for.
        return RIGHT.p_value(RIGHT.critical(alpha, n - 1) / math.sqrt(n + 1), n - 1)

    rate = rejected(alpha)
    mistakes = {
        "That is alpha, the rate against the true mean. Draw a new day in each trial.": alpha,
        "That is the share of trials that do not reject.": 1 - rate,
        "That counts rejections in one tail only.": rate / 2,
        "That is for alpha = 0.05, which is not your level.": rejected(0.05),
    }
    why_not = {
        "A": "These values are exactly normal, so skew cannot be the cause.",
        "C": "More runs make it worse. Try your simulation with ten times as many.",
        "D": "The day and the runs were drawn from one distribution, so the model has no bias.",
    }
    # 0.02 is four standard errors of 10,000 trials.
    share = Number(rate, mistakes, kind="probability", noise=0.02)
    return Parts({"rate": share, "cause": Choice("B", why_not)})
