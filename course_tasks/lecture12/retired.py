"""Tasks on the mean of the periods' percentage errors, which is biased. They answer only for saved notebooks."""

import numpy as np
import pandas as pd
from scipy import stats

from course_lib.checking import Choice, DataSet, Dice, Number, Parts, exercise
from course_lib.stats import close_enough, replications_for
from course_tasks.frozen import lecture12 as frozen
from course_tasks.shared.t_answers import whole_number


def _other_periods(dice: Dice) -> pd.DataFrame:
    system = dice.normal(55, 12, 8, decimals=1)
    error = dice.normal(dice.uniform(-5, 22), dice.uniform(6, 13), 8)
    return pd.DataFrame({"system": system, "model": (system * (1 - error / 100)).round(1)})


PERIODS = DataSet(
    "case-periods",
    pd.DataFrame(
        {
            "system": [41.2, 66.0, 35.5, 92.4, 50.3, 28.9, 73.1, 47.6],
            "model": [40.1, 55.3, 37.0, 70.2, 47.5, 29.6, 61.8, 42.0],
        }
    ),
    _other_periods,
    accept=frozen.case_periods,
)


def _errors(periods: pd.DataFrame) -> pd.Series:
    return 100 * (periods["system"] - periods["model"]) / periods["system"]


@exercise(
    "case-error",
    "The mean error",
    ["Work out one error for each period first.", "Each is `100 * (system - model) / system`. Average them."],
    PERIODS,
    retired=True,
    shows="That is the mean of the periods' percentages. But a mean of ratios is a biased measure of error: "
    "divide the mean difference by the system's mean instead.",
)
def mean_error(periods: pd.DataFrame) -> Number:
    right, difference = _errors(periods).mean(), periods["system"] - periods["model"]
    mistakes = {
        "The sign is reversed. Differences are system - model.": -right,
        "Divide by the system's value, not the model's.": 100 * (difference / periods["model"]).mean(),
        "That is the error of the overall means. Find each period's error, then average.": (
            100 * difference.sum() / periods["system"].sum()
        ),
        "That is in milliseconds. The tolerance is in per cent.": difference.mean(),
        "That is a fraction. Give it in per cent.": right / 100,
    }
    return Number(right, mistakes, tolerance=0.06, kind="signed")


@exercise(
    "case-verdict",
    "The interval and the decision",
    [
        "The sample is the periods' errors, and a perfect model's mean error is 0.",
        "`close_enough(errors, 0, epsilon)` has the fields `.worst` and `.decision`.",
    ],
    PERIODS,
    retired=True,
    shows="That applies the rule rightly to the periods' percentages. But a mean of ratios is a biased "
    "measure of error: divide the mean difference by the system's mean instead.",
)
def verdict(periods: pd.DataFrame) -> Parts:
    errors = _errors(periods)
    rule = close_enough(errors, 0, 10)
    mistakes = {
        "That is the near end of the interval. The worst case is the far end.": rule.best,
        "That is the worst single period. Use the interval for the mean.": errors.abs().max(),
        "That uses z. With s estimated, use t.": abs(errors.mean()) + stats.norm.isf(0.025) * errors.sem(),
    }
    why_not = {
        "accept": "Accepting needs the whole interval within the tolerance, not just the mean.",
        "refine": "Refining needs the whole interval beyond the tolerance.",
        "more": "The interval already settles this one. Compare both its ends with the tolerance.",
    }
    return Parts(
        {
            "worst": Number(rule.worst, mistakes, tolerance=0.06, kind="positive"),
            "decision": Choice(rule.decision, why_not),
        }
    )


@exercise(
    "case-periods-needed",
    "How many periods?",
    ["The half-width is t times s over the root of n.", "Call `replications_for(s, half_width)`."],
    PERIODS,
    retired=True,
    shows="That is right for the periods' percentages. But a mean of ratios is a biased measure of error: "
    "divide the mean difference by the system's mean instead.",
)
def periods_needed(periods: pd.DataFrame) -> Number:
    errors = _errors(periods)
    s = errors.std()
    n = replications_for(s, 2)
    return whole_number(
        n,
        [
            ("That uses z. With s estimated, use t.", int(np.ceil((stats.norm.isf(0.025) * s / 2) ** 2))),
            ("Your standard deviation divides by n. Use `ddof=1`.", replications_for(errors.std(ddof=0), 2)),
            ("That is how many more. Give the number in all.", n - len(errors)),
            ("Two points is the half-width, not the whole width.", replications_for(s, 1)),
        ],
    )
