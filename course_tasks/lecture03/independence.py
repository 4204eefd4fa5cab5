"""Assumptions: whether one value says anything about the next."""

import math

import numpy as np

from course_lib.checking import Choice, Dice, Function, Number, Parts, exercise
from course_lib.data import coal_dates, coal_interarrival_times
from course_lib.stats import autocorrelation, independence_test
from course_tasks.frozen import lecture03 as frozen
from course_tasks.lecture03.structure_and_pooling import decision_from, exponential, simulated


@exercise(
    "autocorrelation-function",
    "A function for the autocorrelation",
    [
        "Subtract the mean of the whole series first.",
        "The pairs are `centred[:-lag]` and `centred[lag:]`. The divisor sums over all n values.",
    ],
    shows="Autocorrelation depends on the order: shuffling does not change the histogram, but removes the "
    "dependence. So keep data in the order recorded.",
)
def autocorrelation_function() -> Function:
    def right(x: np.ndarray, lag: int) -> float:
        centred = x - x.mean()
        return centred[:-lag] @ centred[lag:] / (centred @ centred)

    series = [np.array([1.0, 2, 4, 3, 7]), *(exponential(Dice("lags"), 3, n) for n in (8, 30))]
    return Function(
        right,
        [(x, lag) for x in series for lag in (1, 2, 3)],
        {
            "Your function ignores the lag.": lambda x, lag: right(x, 1),
            "Subtract the mean first.": lambda x, lag: x[:-lag] @ x[lag:] / (x @ x),
            "That gives each shifted copy its own mean and spread. Use those of the whole series.": (
                lambda x, lag: np.corrcoef(x[:-lag], x[lag:])[0, 1]
            ),
            "Divide a sum by a sum. The numerator has fewer terms, so a ratio of means differs.": lambda x, lag: (
                right(x, lag) * len(x) / (len(x) - lag)
            ),
            "That is the autocovariance. Divide by the sum of squares.": lambda x, lag: (
                right(x, lag) * x.var()
            ),
            "That is only the numerator. Divide by the sum of squares.": lambda x, lag: (
                right(x, lag) * x.var() * len(x)
            ),
            "The divisor is the sum of squares, not the variance.": lambda x, lag: right(x, lag) * len(x),
            "Your series wraps round from its end to its start. Use only the n - lag true pairs.": lambda x, lag: (
                (x - x.mean()) @ np.roll(x - x.mean(), lag) / (len(x) * x.var())
            ),
            "The divisor sums over all n values, not only those that start a pair.": lambda x, lag: (
                right(x, lag) * len(x) * x.var() / np.sum((x[:-lag] - x.mean()) ** 2)
            ),
        },
        forbids=["autocorrelation"],
    )


@exercise(
    "independence-coal",
    "Dependence, or a changing rate?",
    [
        "Keep the interarrival times in their recorded order.",
        "Call `independence_test` on all of them, and then on those with `ends >= 1900`.",
    ],
    retired=True,
)
def independence_coal() -> Parts:
    interarrival = coal_interarrival_times()
    parts = {"all years": interarrival, "from 1900": interarrival[coal_dates()[1:] >= 1900]}
    return Parts({name: decision_from(independence_test(x).p_value) for name, x in parts.items()})


def _two_clerks(dice: Dice) -> np.ndarray:
    """Sixty services by a quick clerk, then sixty by a slow one. For some students, slow ones also come in runs."""
    memory, level, noise = dice.choice([0, 0.55]), 0.0, []
    for shock in dice.normal(0, 0.5, 120, decimals=4):
        level = memory * level + shock
        noise.append(level)
    return (np.repeat([3, dice.uniform(3.8, 4.8)], 60) + noise).round(2)


CLERKS = simulated("two-clerks", _two_clerks, accept=frozen.two_clerks)


@exercise(
    "independence-clerks",
    "Dependence, or a change of clerk?",
    [
        "`autocorrelation(x, lags=1)` gives the lag-1 value. Keep the times in their recorded order.",
        "Subtract each clerk's mean from that clerk's sixty times. Join the results with `np.concatenate`.",
    ],
    CLERKS,
    shows="A change in the mean makes neighbouring values similar, even if each clerk's times are independent. "
    "So check homogeneity first, and then check whether any dependence remains.",
)
def independence_clerks(times: np.ndarray) -> Parts:
    first, second = np.split(times, 2)
    adjusted = np.concatenate([first - first.mean(), second - second.mean()])
    band = 2 / math.sqrt(len(times))

    def lag_1(x: np.ndarray) -> float:
        return autocorrelation(x, 1)[0]

    def answer(x: np.ndarray, more: dict[str, float]) -> Number:
        mistakes = more | {
            "That is lag 2. The array that `autocorrelation` returns starts at lag 1.": (
                autocorrelation(x, 2)[1]
            ),
            "That gives each shifted copy its own mean and spread. Use those of the whole series.": (
                np.corrcoef(x[:-1], x[1:])[0, 1]
            ),
            "That is the p-value of a test. Give the autocorrelation.": independence_test(x).p_value,
            "That is for the first clerk alone. Use all the times.": lag_1(first),
            "That is for the second clerk alone. Use all the times.": lag_1(second),
            "Sorting destroys the order that you are testing.": lag_1(np.sort(x)),
            "That is the edge of the band. Give the autocorrelation.": band,
        }
        return Number(lag_1(x), mistakes, tolerance=0.0051, kind="correlation")

    left = abs(lag_1(adjusted))
    why_not = dict.fromkeys(
        ["yes", "no"], "Compare the adjusted value, not the recorded one, with the band ±2/√n."
    )
    unchanged = "That is the recorded series' value. Subtracting one mean from all the times changes nothing."
    return Parts(
        {
            "recorded": answer(times, {"That is the value after adjusting.": lag_1(adjusted)}),
            "adjusted": answer(adjusted, {unchanged: lag_1(times)}),
            "dependence left": Choice("yes" if left > band else "no", why_not),
        }
    )
