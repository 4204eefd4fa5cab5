"""Comparing two designs: independent and paired intervals, and synchronisation."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from course_lib.checking import Choice, DataSet, Dice, Function, Number, Parts, exercise
from course_lib.models import streams
from course_lib.stats import paired_t_test, replications_for, welch_test
from course_tasks.frozen import lecture11 as frozen
from course_tasks.shared.precision import half_width_slips, runs_slips
from course_tasks.shared.t_method import DEGREES, NO_ROOT_N, POOLED, RIGHT, reworded, slips_of

Samples = dict[str, np.ndarray]
REVERSED = "The sign is reversed. Take the new design minus the old."


def _other_rules(dice: Dice) -> Samples:
    return {
        "fifo": dice.normal(dice.uniform(4.0, 4.6), dice.uniform(0.8, 1.1), 7),
        "spt": dice.normal(dice.uniform(2.9, 3.3), dice.uniform(0.3, 0.5), 10),
    }


def _other_tellers(dice: Dice) -> pd.DataFrame:
    old = dice.normal(5, 1.2, 8)
    return pd.DataFrame({"old": old, "new": (0.8 * old + dice.normal(0, 0.35, 8)).round(2)})


RULES = DataSet(
    "design-rules",
    {
        "fifo": np.array([3.41, 5.62, 4.05, 2.98, 4.87, 3.66, 5.13]),
        "spt": np.array([3.12, 2.71, 3.58, 2.94, 3.35, 2.49, 3.81, 3.03, 2.86, 3.27]),
    },
    _other_rules,
    accept=frozen.design_rules,
)
TELLERS = DataSet(
    "design-tellers",
    pd.DataFrame(
        {
            "old": [4.62, 6.85, 3.41, 5.27, 7.34, 3.96, 5.71, 4.18],
            "new": [3.95, 5.21, 3.12, 3.88, 6.02, 3.64, 4.35, 3.09],
        }
    ),
    _other_tellers,
    accept=frozen.design_tellers,
)


def estimate_mistakes(new: Any, old: Any) -> dict[str, float]:
    difference = new.mean() - old.mean()
    return {
        REVERSED: -difference,
        "That is the new design's own mean. Subtract the old one's.": new.mean(),
        "That is the old design's own mean. The difference is asked for.": old.mean(),
        "That is the ratio of the means. Give their difference.": new.mean() / old.mean(),
        "That is the relative change. Give the difference in the data's own unit.": difference / old.mean(),
        "That is the change in per cent. Give the difference in the data's own unit.": (
            100 * difference / old.mean()
        ),
        "That is the difference of the totals. Compare the means.": new.sum() - old.sum(),
    }


def _estimate(new: Any, old: Any, paired: bool) -> Number:
    mistakes = estimate_mistakes(new, old) | {
        "That is the t statistic. The estimate is not divided by its standard error.": RIGHT.t(
            new, old, paired
        )
    }
    return Number(RIGHT.difference(new, old), mistakes, kind="signed")


def paired_mistakes(new: pd.Series, old: pd.Series, alpha: float = 0.05) -> dict[str, float]:
    critical, n = RIGHT.critical(alpha, len(new) - 1), len(new)
    return half_width_slips(new, old, alpha=alpha) | {
        "That standard error ignores the pairs. Work with the differences.": (
            critical * RIGHT.standard_error(new, old, paired=False)
        ),
        "That is for one design's own mean. Work with the differences.": RIGHT.half_width(new, alpha=alpha),
        "That is for the other design's own mean. Work with the differences.": RIGHT.half_width(
            old, alpha=alpha
        ),
        "In the standard error, n counts pairs, not runs.": critical * RIGHT.sd(new, old) / math.sqrt(2 * n),
    }


@exercise(
    "design-standard-error",
    "The standard error of a difference",
    ["The variance of one mean is s squared over its own n.", "Add the two variances, then take the root."],
    RULES,
    shows="The variances of independent means add, even though the means are subtracted. A difference is "
    "less certain than either mean.",
)
def standard_error(days: Samples) -> Number:
    a, b = days["fifo"], days["spt"]
    right = welch_test(b, a).standard_error

    def mistakes() -> dict[str, float]:
        v1, v2 = a.var(ddof=1), b.var(ddof=1)
        messages = {NO_ROOT_N: "Divide each variance by its number of replications."}
        return reworded(slips_of(lambda way: way.standard_error(b, a, paired=False)), messages) | {
            "Variances add; standard errors do not.": stats.sem(a) + stats.sem(b),
            "That is the variance of the difference. Take its root.": right**2,
            "The variances add, although the means are subtracted.": math.sqrt(
                abs(v1 / a.size - v2 / b.size)
            ),
            "That subtracts the standard errors. Work with variances, which add.": abs(
                stats.sem(a) - stats.sem(b)
            ),
            "Each variance goes over its own n, not over the total.": math.sqrt(
                (v1 + v2) / (a.size + b.size)
            ),
            "Each variance is over the other rule's n.": math.sqrt(v1 / b.size + v2 / a.size),
            "Both variances are over FIFO's n. The rules have different numbers of runs.": math.sqrt(
                (v1 + v2) / a.size
            ),
            "Both variances are over SPT's n. The rules have different numbers of runs.": math.sqrt(
                (v1 + v2) / b.size
            ),
            "Under the root go variances, not standard deviations.": math.sqrt(
                v1**0.5 / a.size + v2**0.5 / b.size
            ),
            "That is FIFO's standard error alone. Both means are uncertain.": stats.sem(a),
            "That is SPT's standard error alone. Both means are uncertain.": stats.sem(b),
            "That treats all the runs as one sample.": stats.sem(np.concatenate([a, b])),
        }

    return Number(right, mistakes, kind="deviation")


@exercise(
    "design-welch-df",
    "Welch's degrees of freedom",
    [
        "Start from v = s squared over n, for each rule.",
        "Divide (v1 + v2) ** 2 by the sum of v ** 2 / (n - 1) over the two rules.",
    ],
    RULES,
    shows="Welch's degrees of freedom lie between the smaller n - 1 and n1 + n2 - 2. They are influenced "
    "most by the design whose mean is less certain.",
)
def welch_df(days: Samples) -> Number:
    a, b = days["fifo"], days["spt"]
    right, v1, v2 = welch_test(b, a).df, stats.sem(a) ** 2, stats.sem(b) ** 2

    def formula(first: float, second: float) -> float:
        return (first + second) ** 2 / (first**2 / (a.size - 1) + second**2 / (b.size - 1))

    def mistakes() -> dict[str, float]:
        messages = {
            POOLED: "That count holds only if the two variances are equal.",
            DEGREES: "The divisors in the denominator are n - 1, not n.",
        }
        return reworded(slips_of(lambda way: way.df(b, a, paired=False)), messages) | {
            "That is the lowest that Welch's degrees of freedom could be. Use the formula.": a.size - 1,
            "Divide each variance by its n before it goes into the formula.": formula(
                a.var(ddof=1), b.var(ddof=1)
            ),
            "That has standard errors where their squares belong.": formula(stats.sem(a), stats.sem(b)),
            "In the denominator, each term is over the other rule's n - 1.": formula(v2, v1),
            "The numerator must be squared.": right / (v1 + v2),
            "Each term of the denominator must be squared.": (v1 + v2) ** 2
            / (v1 / (a.size - 1) + v2 / (b.size - 1)),
            "That is rounded down, as for a printed table. Give two decimals.": math.floor(right),
            "That is for SPT's runs alone. Use the formula.": b.size - 1,
            "That treats all the runs as one sample.": a.size + b.size - 1,
        }

    return Number(right, mistakes, tolerance=0.02, kind="positive")


@exercise(
    "design-welch-interval",
    "The interval from independent runs",
    [
        "The estimate is SPT's mean minus FIFO's.",
        "The half-width is `stats.t.ppf(0.975, df)` standard errors.",
    ],
    RULES,
    shows="An interval gives the size of the difference as well as its direction. With few independent "
    "runs, it leaves the size very uncertain.",
)
def welch_interval(days: Samples) -> Parts:
    spt, fifo = days["spt"], days["fifo"]
    test = welch_test(spt, fifo)
    error = test.standard_error

    def mistakes() -> dict[str, float]:
        other_df = {
            "Use Welch's degrees of freedom, not n1 + n2 - 2.": spt.size + fifo.size - 2,
            "That rounds the degrees of freedom down.": math.floor(test.df),
            "That rounds the degrees of freedom up.": math.ceil(test.df),
            "Use Welch's degrees of freedom, not FIFO's n - 1.": fifo.size - 1,
            "Use Welch's degrees of freedom, not SPT's n - 1.": spt.size - 1,
            "Welch's formula gives the degrees of freedom. Do not take 1 from it.": test.df - 1,
        }
        found = {message: RIGHT.critical(0.05, df) * error for message, df in other_df.items()}
        found["Variances add; standard errors do not."] = test.critical * (stats.sem(spt) + stats.sem(fifo))
        found["That adds the two rules' own half-widths."] = RIGHT.half_width(spt) + RIGHT.half_width(fifo)
        return half_width_slips(spt, fifo, paired=False) | found

    half_width = Number(test.critical * error, mistakes, kind="deviation")
    return Parts({"estimate": _estimate(spt, fifo, paired=False), "half-width": half_width})


@exercise(
    "design-paired-interval",
    "The interval from common random numbers",
    ["Subtract row by row first.", "The differences are one sample, with n - 1 degrees of freedom."],
    TELLERS,
    shows="Random variation that both designs share cancels in each difference. The differences are then "
    "one ordinary "
    "sample.",
)
def paired_interval(delays: pd.DataFrame) -> Parts:
    new, old = delays["new"], delays["old"]
    test = paired_t_test(new, old)

    def mistakes() -> dict[str, float]:
        return paired_mistakes(new, old) | {
            "The degrees of freedom come from the pairs, not from all the runs.": (
                stats.t.isf(0.025, 2 * test.df) * test.standard_error
            )
        }

    half_width = Number(test.critical * test.standard_error, mistakes, kind="deviation")
    return Parts({"estimate": _estimate(new, old, paired=True), "half-width": half_width})


@exercise(
    "design-gain",
    "The variance reduction factor",
    [
        "With independent runs, the variance of a difference would be the sum of the two variances.",
        "Divide that sum by the variance of the paired differences.",
    ],
    TELLERS,
    shows="Independent sampling would need about this many times as many runs for the same standard "
    "error. The variance reduction comes from the positive correlation within pairs.",
)
def gain(delays: pd.DataFrame) -> Number:
    old, new, n = delays["old"], delays["new"], len(delays)
    paired = (new - old).var()
    right = delays.var().sum() / paired
    mistakes = {
        "That is upside down: the independent variance goes on top.": 1 / right,
        "That compares standard deviations. The runs needed follow the variance.": math.sqrt(right),
        "An independent difference carries the variance of both designs.": old.var() / paired,
        "That has only the new design's variance on top. An independent difference carries both.": (
            new.var() / paired
        ),
        "The variance of the sum includes the covariance. Add the two variances.": (old + new).var() / paired,
        "That averages the two variances. For a difference they add.": right / 2,
        "The variances add, although the means are subtracted.": (old.var() - new.var()) / paired,
        "Variances add; standard deviations do not.": (old.std() + new.std()) ** 2 / paired,
        "That is the share of the variance that was removed. Give the ratio.": 1 - 1 / right,
        "The top divides by n and the bottom by n - 1. Use `ddof=1` in both.": right * (n - 1) / n,
        "The top divides by n - 1 and the bottom by n. Use `ddof=1` in both.": right * n / (n - 1),
        "The top is the variance of a mean, but the bottom is that of one difference.": right / n,
        "The bottom is the variance of a mean, but the top is that of one difference.": right * n,
        "The bottom is a standard deviation. Use the variance.": right * math.sqrt(paired),
        "That is the correlation, not the factor. Give the ratio of variances.": old.corr(new),
    }
    return Number(right, mistakes, kind="positive")


@exercise(
    "design-replications",
    "Replications for a stated precision",
    [
        "The standard deviation that counts is that of the differences.",
        "Find the smallest n with t * s / sqrt(n) <= 0.15, or call `replications_for`.",
    ],
    TELLERS,
    shows="The runs needed depend on the spread of the differences, not of either design. That spread comes "
    "from a small pilot study, so check the half-width afterwards.",
)
def pairs_needed(delays: pd.DataFrame) -> Number:
    sd = (delays["new"] - delays["old"]).std()
    n = replications_for(sd, 0.15, 0.05)

    def mistakes() -> dict[str, int]:
        found = runs_slips(0.15, delays["new"], delays["old"])
        found["Count pairs, not runs."] = 2 * n
        found["That is for the lecture's half-width of 0.1."] = replications_for(sd, 0.1)
        for name in delays:
            message = f"That uses the spread of the {name} design. Use that of the differences."
            found[message] = replications_for(delays[name].std(), 0.15)
        return found

    return Number(n, mistakes, kind="count")


@exercise(
    "design-verdict-function",
    "A function to read an interval",
    [
        "Compare the ends with -epsilon and epsilon, not with zero.",
        '"better" needs both ends to be below -epsilon.',
    ],
    shows="The verdict depends on the tolerance, not on zero. A real difference can be too small to "
    "matter, and an interval that contains zero can also contain large differences.",
)
def verdict_function() -> Function:
    def verdict(low: float, high: float, epsilon: float) -> str:
        if high < -epsilon or low > epsilon:
            return "better" if high < 0 else "worse"
        return "equivalent" if -epsilon <= low and high <= epsilon else "more"

    ends = [(-4, -3), (3, 4), (-0.5, 0.5), (-3, 3), (-3, -0.5), (0.5, 3), (0.2, 0.6), (-1.8, -1.2), (-0.5, 3)]
    return Function(
        verdict,
        [(low, high, epsilon) for epsilon in (1, 2) for low, high in ends],
        {
            "Smaller is better here, so a negative difference favours the new design.": (
                lambda low, high, epsilon: verdict(-high, -low, epsilon)
            ),
            "An interval that contains zero may just be wide. That is not equivalence.": (
                lambda low, high, epsilon: "equivalent" if low < 0 < high else verdict(low, high, epsilon)
            ),
            "Excluding zero is not enough: the difference must be large enough to matter.": (
                lambda low, high, epsilon: verdict(low, high, epsilon if low < 0 < high else 0)
            ),
            "Your function compares the ends with zero, and ignores epsilon.": (
                lambda low, high, epsilon: verdict(low, high, 0)
            ),
            "That judges the centre of the interval. The whole of it must be in one zone.": (
                lambda low, high, epsilon: verdict((low + high) / 2, (low + high) / 2, epsilon)
            ),
            "An interval that crosses -epsilon or epsilon settles nothing. It is not equivalence.": (
                lambda low, high, epsilon: verdict(low, high, epsilon).replace("more", "equivalent")
            ),
            "An interval wholly within epsilon of zero needs no more runs.": (
                lambda low, high, epsilon: verdict(low, high, epsilon).replace("equivalent", "more")
            ),
            "The threshold for better is -epsilon, not epsilon.": (
                lambda low, high, epsilon: "better" if high < epsilon else verdict(low, high, epsilon)
            ),
            "One end beyond the threshold is not enough. The whole interval must be.": (
                lambda low, high, epsilon: "better" if low < -epsilon else verdict(high, high, epsilon)
            ),
        },
    )


@exercise(
    "design-synchronise",
    "Fix the synchronisation",
    [
        "With one stream, the first service time is whichever number follows the last interarrival time.",
        'Take interarrival times from `random["arrivals"]` and service times from `random["service"]`.',
    ],
    shows="A shared seed is not enough. With a stream for each input, each random number is used for the "
    "same purpose in both runs.",
)
def synchronise() -> Function:
    def drawn_from(
        first: str, second: str, interarrival: float = 1.5, service: float = 1.1
    ) -> Callable[..., tuple]:
        def inputs(cars: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
            random = streams(seed)
            return random[first].exponential(interarrival, cars), random[second].exponential(service, cars)

        return inputs

    right = drawn_from("arrivals", "service")
    return Function(
        right,
        [(2, 1), (3, 1), (10, 2)],
        {
            "Both inputs still share one stream.": drawn_from("arrivals", "arrivals"),
            "The two streams are swapped.": drawn_from("service", "arrivals"),
            'The second stream is named "service", with no s.': drawn_from("arrivals", "services"),
            'Both inputs come from the "service" stream.': drawn_from("service", "service"),
            "The two means are swapped.": drawn_from("arrivals", "service", 1.1, 1.5),
            "`exponential` takes the mean, not the rate.": drawn_from(
                "arrivals", "service", 1 / 1.5, 1 / 1.1
            ),
            "Return the interarrival times first.": lambda cars, seed: right(cars, seed)[::-1],
            "Your function ignores its seed.": lambda cars, seed: right(cars, 1),
            "Return the interarrival times, not the arrival times.": (
                lambda cars, seed: (np.cumsum(right(cars, seed)[0]), right(cars, seed)[1])
            ),
        },
    )


@exercise(
    "design-broken-pairs",
    "The effect of lost synchronisation",
    [
        "Is each run, taken alone, still a correct run of its design?",
        "What happens to the correlation in a pair?",
    ],
    shows="A paired interval needs the pairs to be independent of one another. Losing the correlation "
    "within pairs makes the interval wider, but it stays valid.",
)
def broken_pairs() -> Choice:
    return Choice(
        "B",
        {
            "A": "Each run is still a correct run of its own design, so each mean is still unbiased.",
            "C": "The interval uses the spread that the differences really have, whatever caused it.",
            "D": "A seed fixes the numbers, but not what each number is used for.",
        },
    )
