"""A job shop that runs: what replaying its job lists gains, and what it finds."""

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
    "Our shop: what the replay gains",
    [
        'The model\'s value for one list is `JobShop(days=10).replay(job_list).outputs["jobs_in_shop"]`.',
        "With fresh inputs the two variances would add. A standard error stays the same if n grows as the variance does.",
    ],
    HISTORY,
    shows="Real periods are the scarce thing, and a replay makes each go further when system and model move "
    "together. A ratio of variances from four periods is a very rough estimate.",
)
def replay_gain(history: ShopRecords) -> Parts:
    system, model = history.jobs_in_shop, _replayed(history)
    replayed, fresh = (system - model).var(ddof=1), system.var(ddof=1) + model.var(ddof=1)
    gain = fresh / replayed

    def variance(right: float, mistakes: dict[str, float]) -> Number:
        of_any_variance = {
            t_method.DDOF: right * (1 - 1 / len(system)),
            "That is the variance of the mean. Give one period's.": right / len(system),
        }
        return Number(right, of_any_variance | mistakes, kind="variance")

    days = _replayed(history, output="days_in_shop")
    replayed_mistakes = {
        "That adds the two variances, as if the inputs were not shared.": fresh,
        "That is the difference of the variances. Take the differences first.": abs(
            system.var(ddof=1) - model.var(ddof=1)
        ),
        "That replays the days in the shop. The record is of jobs in the shop.": (system - days).var(ddof=1),
    }
    fresh_mistakes = {
        "That is the model's variance alone. The system's periods vary too.": model.var(ddof=1),
        "That is the system's variance alone. The model's periods vary too.": system.var(ddof=1),
        "That is the variance of the sum, which includes the covariance.": (system + model).var(ddof=1),
        "Add the variances, not the standard deviations.": system.std(ddof=1) + model.std(ddof=1),
    }
    gain_mistakes = {
        "That is the ratio of the standard errors. The periods needed grow as its square.": math.sqrt(gain),
        "The periods needed grow as the variance does, not as its square.": gain**2,
        "That is a number of periods. Give how many times as many.": gain * len(system),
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
    "Advice after the replay",
    ["Which errors does the interval for system - model rule out?", "What does a replay leave untested?"],
)
def advice() -> Open:
    return Open(
        [
            "gives the interval for system - model, in jobs, and holds it against the 2 jobs that matter",
            "does not call the model valid because a test failed to reject",
            "says that a replay tests the model's logic, and leaves its input distributions untested",
            "notes that four periods give only a rough standard deviation, and so a rough n",
            "proposes a next step, such as watching how the shop chooses jobs, then retesting on new periods",
        ]
    )


@exercise(
    "shop-find-rule",
    "Our shop: which rule does it follow?",
    [
        "Replay the four lists through `JobShop(rule=rule, days=10)`, for each of the three rules.",
        "The miss is `np.abs(system - model).mean()`. What would it be for a model that is exactly right?",
    ],
    HISTORY,
    shows="With the inputs shared, four periods can tell rival structures apart. A real shop would match none "
    "exactly, and a rule chosen on these periods would need testing on new ones.",
)
def find_rule(history: ShopRecords) -> Parts:
    def miss(rule: str, other_rule: str) -> Number:
        d = history.jobs_in_shop - _replayed(history, rule)
        mistakes = {
            "That is the mean of the signed differences. Take the size of each first.": d.mean(),
            "You took the size after averaging, so errors cancel. Take it before.": abs(d.mean()),
            "That is the root of the mean square. Average the sizes.": math.sqrt(np.mean(d**2)),
            "That is the largest miss. Average the four.": abs(d).max(),
            "That is the miss of another rule.": abs(
                history.jobs_in_shop - _replayed(history, other_rule)
            ).mean(),
            "That is the total. Average the four.": abs(d).sum(),
        }
        return Number(abs(d).mean(), mistakes, kind="positive")

    why_not = dict.fromkeys(["fifo", "spt"], "Another rule misses by less. Replay all three.")
    return Parts({"fifo": miss("fifo", "spt"), "spt": miss("spt", "fifo"), "rule": Choice("edd", why_not)})
