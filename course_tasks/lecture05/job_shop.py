"""Trace-driven validation of a job-shop model: its benefit, and the queue discipline that it finds."""

import math

import numpy as np

from course_lib.checking import Choice, Number, Open, Parts, exercise
from course_tasks.lecture05.paired_tests import HISTORY
from course_tasks.shared import t_method
from course_tasks.shared.shop_records import ShopRecords, outputs


def _replayed(history: ShopRecords, rule: str = "fifo", output: str = "jobs_in_shop") -> np.ndarray:
    return outputs(history, rule)[output].to_numpy()


@exercise(
    "shop-replay-gain",
    "The job shop: the benefit of trace-driven simulation",
    [
        'The model\'s value for one list is `JobShop(days=10).replay(job_list).outputs["jobs_in_shop"]`.',
        "With independent inputs the two variances add. For the same standard error, n is proportional to the variance.",
    ],
    HISTORY,
    shows="Recording the real system is expensive. Trace-driven simulation needs fewer periods when system and "
    "model are positively correlated. A ratio of variances from four periods is a very rough estimate.",
)
def replay_gain(history: ShopRecords) -> Parts:
    system, model = history.jobs_in_shop, _replayed(history)
    replayed, fresh = (system - model).var(ddof=1), system.var(ddof=1) + model.var(ddof=1)
    gain = fresh / replayed

    def variance(right: float, mistakes: dict[str, float]) -> Number:
        of_any_variance = {
            t_method.DDOF: right * (1 - 1 / len(system)),
            "That is the variance of the mean. Give the variance for one period.": right / len(system),
        }
        return Number(right, of_any_variance | mistakes, kind="variance")

    days = _replayed(history, output="days_in_shop")
    replayed_mistakes = {
        "That adds the two variances, as if the inputs were not shared.": fresh,
        "That is the difference of the variances. Take the differences first.": abs(
            system.var(ddof=1) - model.var(ddof=1)
        ),
        "That uses the model's days in the shop. The record is of jobs in the shop.": (system - days).var(
            ddof=1
        ),
    }
    fresh_mistakes = {
        "That is the model's variance alone. The system's periods vary too.": model.var(ddof=1),
        "That is the system's variance alone. The model's periods vary too.": system.var(ddof=1),
        "That is the variance of the sum, which includes the covariance.": (system + model).var(ddof=1),
        "Add the variances, not the standard deviations.": system.std(ddof=1) + model.std(ddof=1),
    }
    gain_mistakes = {
        "That is the ratio of the standard errors. The number of periods grows as its square.": math.sqrt(
            gain
        ),
        "The number of periods is proportional to the variance, not to its square.": gain**2,
        "That is a number of periods. Give the ratio of the two numbers of periods.": gain * len(system),
    }
    return Parts(
        {
            "replayed": variance(replayed, replayed_mistakes),
            "fresh": variance(fresh, fresh_mistakes),
            "times": Number(gain, gain_mistakes, kind="positive"),
        },
        follows={"times": lambda own: own["fresh"] / own["replayed"]},
    )


@exercise(
    "shop-replay-advice",
    "Advice after the trace-driven simulation",
    [
        "Which errors does the interval for system - model rule out?",
        "What does a trace-driven simulation not test?",
    ],
)
def advice() -> Open:
    return Open(
        [
            "gives the interval for system - model, in jobs, and compares it with the 2 jobs that matter",
            "does not call the model valid because a test failed to reject",
            "says that trace-driven simulation tests the model's logic, but not its input distributions",
            "notes that four periods give only a rough standard deviation, and so a rough n",
            "proposes a next step, such as watching how the shop chooses jobs, then retesting on new periods",
        ]
    )


@exercise(
    "shop-find-rule",
    "The job shop: which queue discipline does it use?",
    [
        "Pass each list to `JobShop(rule=rule, days=10).replay`, for each of the three queue disciplines.",
        "The mean absolute error is `np.abs(system - model).mean()`. What would it be for a model that is exactly right?",
    ],
    HISTORY,
    shows="With the same inputs, four periods can distinguish between these models. A real shop would match none "
    "exactly, and a discipline chosen on these periods would need testing on new ones.",
)
def find_rule(history: ShopRecords) -> Parts:
    def mean_absolute_error(rule: str, other_rule: str) -> Number:
        d = history.jobs_in_shop - _replayed(history, rule)
        mistakes = {
            "That is the mean of the signed differences. Take the absolute value of each first.": d.mean(),
            "Take absolute values before you average. If you average first, the errors cancel.": abs(
                d.mean()
            ),
            "That is the root mean square error. Average the absolute differences.": math.sqrt(np.mean(d**2)),
            "That is the largest absolute error. Average the four.": abs(d).max(),
            "That is the error of another queue discipline.": abs(
                history.jobs_in_shop - _replayed(history, other_rule)
            ).mean(),
            "That is the total. Average the four.": abs(d).sum(),
        }
        return Number(abs(d).mean(), mistakes, kind="positive")

    why_not = dict.fromkeys(["fifo", "spt"], "Another queue discipline has a smaller error. Run all three.")
    return Parts(
        {
            "fifo": mean_absolute_error("fifo", "spt"),
            "spt": mean_absolute_error("spt", "fifo"),
            "rule": Choice("edd", why_not),
        }
    )
