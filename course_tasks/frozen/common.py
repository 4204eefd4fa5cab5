"""`course_lib.problems.common`, as released. DO NOT EDIT.

Instructors' own tasks may use these answers on a data set with no acceptance rule. The values in `mistakes`,
`also` and `clear_cut` then choose their students' data. The course's tasks use `shared/t_answers.py`.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from course_lib.checking import Choice, Number
from course_lib.checking.verdicts import worked_out
from course_lib.stats import power, sample_size, t_test
from course_tasks.shared import t_method
from course_tasks.shared.t_method import Way, slips_of


def with_slips(answer: Number, more: Callable[[], dict[str, Any]]) -> Number:
    """An answer with further known mistakes, which affect no draw."""
    return replace(answer, slips=lambda: {**worked_out(answer.slips), **more()})


def whole_number(right: int, mistakes: Iterable[tuple[str, int]]) -> Number:
    """Different slips often give the same whole number; the student is then asked about each."""
    distinct: dict[int, str] = {}
    slips = {}
    for message, value in mistakes:
        if value != right:
            distinct.setdefault(value, message)
            slips[message] = value
    return Number(int(right), {message: value for value, message in distinct.items()}, slips=slips)


def t_statistic(sample: np.ndarray, mu0: float, reverse: str, **more: float) -> Number:
    """The one-sample statistic. `reverse` is what to say when its sign is wrong."""
    n, mean, s = len(sample), sample.mean(), sample.std(ddof=1)
    t = (mean - mu0) / (s / math.sqrt(n))
    mistakes = {
        reverse: -t,
        t_method.DDOF: t * math.sqrt(n / (n - 1)),
        "The standard error is s over the root of n, and you used the root of n - 1.": t
        * math.sqrt(1 - 1 / n),
        t_method.NO_ROOT_N: t / math.sqrt(n),
        t_method.VARIANCE: t / s,
    }

    def slips() -> dict[str, float]:
        return slips_of(lambda way: way.t(sample, mu0=mu0)) | {
            "That is the difference itself. Divide it by its standard error.": mean - mu0,
            "That is the p-value. The statistic is asked for.": t_test(sample, mu0).p_value,
            "That tests against 0. Subtract the value in H0 first.": mean / (s / math.sqrt(n)),
            "The standard error needs brackets: you divided by s, and then by the root of n.": t / n,
        }

    from_rounded = [(round(mean, d) - mu0) / (round(s, d) / math.sqrt(n)) for d in (2, 3)]
    return Number(t, mistakes | more, also=from_rounded, slips=slips, kind="signed")


def t_decision(sample: np.ndarray, mu0: float, alpha: float, pair: tuple[Any, Any] | None = None) -> Choice:
    """The two-sided test's decision. If the sample is of differences, `pair` is the two columns."""
    test = t_test(sample, mu0, alpha)
    x, y = pair or (sample, None)

    def slips() -> dict[str, str]:
        found = slips_of(lambda way: way.decision(x, y, mu0=mu0, alpha=alpha))
        # A decision says little of its working, so ask only about the commonest slips.
        common = (t_method.UNPAIRED, t_method.USUAL_ALPHA, t_method.ONE_TAIL, t_method.USED_Z)
        return {slip: found[slip] for slip in common if slip in found}

    return Choice(
        "reject" if test.reject else "do not reject",
        {
            "reject": "Rejecting needs |t| beyond the critical value. Check alpha, both tails, and n - 1 degrees.",
            "do not reject": "Compare the size of t with the critical value, ignoring its sign.",
        },
        clear_cut=abs(abs(test.statistic) / test.critical - 1) > 0.1,
        slips=slips,
    )


def replications(difference: float, sd: float, target: float, alpha: float, *pilot: np.ndarray) -> Number:
    """The fewest replications at which the two-sided t test detects `difference` with power `target`.

    `pilot` is the sample that `sd` came from, or the two paired columns. With it, more slips are known.
    """
    delta = difference / sd
    n = sample_size(delta, target, alpha)

    def working(way: Way) -> int:
        own_delta = (
            way.delta(difference, way.sd(*pilot), len(pilot[0])) if pilot else way.delta(difference, sd, 1)
        )
        return way.sample_size(own_delta, target, alpha)

    def slips() -> dict[str, int]:
        found = slips_of(working)
        found["Delta is upside down. It is the difference over s."] = sample_size(1 / delta, target, alpha)
        if pilot and n > len(pilot[0]):
            found["That is the number of further runs. Give the total."] = n - len(pilot[0])
        if len(pilot) == 2:
            for name, column in zip(("first", "second"), pilot, strict=True):
                one_side = sample_size(difference / t_method.RIGHT.sd(column), target, alpha)
                found[f"That uses the spread of the {name} column. Use that of the differences."] = one_side
        return found

    mistakes = {"That has the power, but is not the smallest n. Did you read a chart, or round delta?": n + 1}
    if n > 2:
        short = power(delta, n - 1, alpha)
        mistakes[f"That gives power {short:.4f}, short of {target}. Did you read a chart, or round?"] = n - 1
    clear_cut = all(sample_size(delta * nudge, target, alpha) == n for nudge in (0.997, 1.003))
    return Number(n, mistakes, clear_cut=clear_cut, slips=slips, kind="count")
