"""Answers that several lectures ask for, each with the known mistakes of its method."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from course_lib.checking import Choice, Number
from course_lib.stats import close_enough, power, sample_size, t_test
from course_tasks.shared import t_method
from course_tasks.shared.t_method import Way, slips_of


def with_mistakes(answer: Number, more: Callable[[], Mapping[str, float]]) -> Number:
    """A shared answer, with the known mistakes of one task added to its list."""
    return replace(answer, mistakes=lambda: {**answer.mistakes, **more()})


def whole_number(right: int, mistakes: Iterable[tuple[str, int]]) -> Number:
    """A count, from pairs of a message and a value. A message that stands twice keeps its last wrong value."""
    return Number(int(right), {message: value for message, value in mistakes if value != right})


def t_statistic(sample: np.ndarray, mu0: float, reverse: str, **more: float) -> Number:
    """The one-sample statistic. `reverse` is what to say when its sign is wrong."""
    n, mean, s = len(sample), sample.mean(), sample.std(ddof=1)
    t = (mean - mu0) / (s / math.sqrt(n))

    def mistakes() -> dict[str, float]:
        found = slips_of(lambda way: way.t(sample, mu0=mu0))
        found.pop(t_method.REVERSED, None)
        return (
            found
            | more
            | {
                reverse: -t,
                "The standard error is s divided by the square root of n, but you used n - 1.": (
                    t * math.sqrt(1 - 1 / n)
                ),
                "That is the difference itself. Divide it by its standard error.": mean - mu0,
                "That is the p-value. The statistic is asked for.": t_test(sample, mu0).p_value,
                "That tests against 0. Subtract the value in H0 first.": mean / (s / math.sqrt(n)),
                "The standard error needs brackets: you divided by s, and then by the root of n.": t / n,
            }
        )

    from_rounded = [(round(mean, d) - mu0) / (round(s, d) / math.sqrt(n)) for d in (2, 3)]
    return Number(t, mistakes, also=from_rounded, kind="signed")


def t_decision(sample: np.ndarray, mu0: float, alpha: float, pair: tuple[Any, Any] | None = None) -> Choice:
    """The two-sided test's decision. If the sample is of differences, `pair` is the two columns."""
    test = t_test(sample, mu0, alpha)
    x, y = pair or (sample, None)

    def slips() -> dict[str, str]:
        found = slips_of(lambda way: way.decision(x, y, mu0=mu0, alpha=alpha))
        # A decision says little of its working, so ask only about the commonest mistakes.
        common = (t_method.UNPAIRED, t_method.USUAL_ALPHA, t_method.ONE_TAIL, t_method.USED_Z)
        return {slip: found[slip] for slip in common if slip in found}

    return Choice(
        "reject" if test.reject else "do not reject",
        {
            "reject": "Rejecting needs |t| beyond the critical value. Check alpha, both tails, and the degrees of freedom.",
            "do not reject": "Compare the size of t with the critical value, ignoring its sign.",
        },
        slips=slips,
    )


def rule_verdict(sample: np.ndarray, system: float, epsilon: float) -> Choice:
    """Whether to accept the model, refine it or collect more data, by the confidence-interval approach."""
    why_not = {
        "accept": "Accepting needs even the far end of the interval to be within the tolerance.",
        "refine": "Refining needs the whole interval to be beyond the tolerance. Rejecting H0 is not enough.",
        "more": "More data are needed only if the interval contains errors both within and beyond the tolerance.",
    }
    return Choice(close_enough(sample, system, epsilon).decision, why_not)


def replications(
    difference: float,
    sd: float,
    target: float,
    alpha: float,
    *pilot: np.ndarray,
    columns: tuple[str, str] = ("first", "second"),
) -> Number:
    """The fewest replications at which the two-sided t test detects `difference` with power `target`.

    `pilot` is the sample that `sd` came from, or the two paired `columns`. With it, more mistakes are known.
    """
    delta = difference / sd
    n = sample_size(delta, target, alpha)

    def working(way: Way) -> int:
        own_delta = (
            way.delta(difference, way.sd(*pilot), len(pilot[0])) if pilot else way.delta(difference, sd, 1)
        )
        return way.sample_size(own_delta, target, alpha)

    def mistakes() -> dict[str, int]:
        found = slips_of(working)
        found["Delta is upside down. It is the difference divided by s."] = sample_size(
            1 / delta, target, alpha
        )
        if pilot and n > len(pilot[0]):
            found["That is the number of further runs. Give the total."] = n - len(pilot[0])
        if len(pilot) == 2:
            for name, column in zip(columns, pilot, strict=True):
                one_side = sample_size(difference / t_method.RIGHT.sd(column), target, alpha)
                found[f"That uses the spread of the {name} column. Use that of the differences."] = one_side
        found["That has the power, but is not the smallest n. Did you read a chart, or round delta?"] = n + 1
        if n > 2:
            short = power(delta, n - 1, alpha)
            found[f"That gives power {short:.4f}, short of {target}. Did you read a chart, or round?"] = n - 1
        return found

    return Number(n, mistakes, kind="count")
