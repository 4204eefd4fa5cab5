"""Face validity: predicting a model's response to its inputs, and separating it from sampling error."""

import math
from collections.abc import Callable

import pandas as pd
from scipy import stats

from course_lib.checking import Choice, DataSet, Dice, Number, Parts, exercise
from course_lib.stats import t_test
from course_tasks.frozen import lecture02 as frozen
from course_tasks.shared.t_method import ONE_TAIL, RIGHT, USED_Z, Way, slips_of


def _pairs(dice: Dice) -> pd.DataFrame:
    base = dice.normal(6, 1.5, 8).clip(2)
    return pd.DataFrame(
        {"base": base, "changed": (base + dice.normal(dice.uniform(-0.7, 0.7), 0.4, 8)).round(2)}
    )


PAIRS = DataSet(
    "clinic-pairs",
    pd.DataFrame(
        {
            "base": [5.12, 8.40, 3.95, 6.71, 4.48, 9.06, 5.83, 7.27],
            "changed": [5.49, 9.31, 4.02, 7.35, 4.39, 9.88, 6.31, 7.60],
        }
    ),
    _pairs,
    accept=frozen.clinic_pairs,
)


def _delays_by_source(quiet: list[float], rises: list[float]) -> pd.DataFrame:
    sources = ["your model", "queueing formula", "sign-in book", "head nurse"]
    table = pd.DataFrame({"quiet": quiet}, sources)
    return table.assign(busy=table["quiet"] + rises).round(1)


def _other_sources(dice: Dice) -> pd.DataFrame:
    quiet = [dice.integer(30, 55) / 10 for _ in range(3)] + [dice.integer(3, 6)]
    rises = [dice.integer(35, 55) / 10, dice.integer(60, 80) / 10, dice.integer(20, 70) / 10]
    return _delays_by_source(quiet, [*rises, dice.integer(2, 8)])


SOURCES = DataSet(
    "clinic-sources",
    _delays_by_source([3.8, 4.3, 4.4, 5], [4.6, 6.9, 5.9, 3]),
    _other_sources,
    accept=frozen.clinic_sources,
)


@exercise(
    "face-standards",
    "A subjective test and an objective one",
    [
        "One kind of test compares the model with a person's judgement, and one with data from the system.",
        "Find busy minus quiet in each row. Then take the chosen source's rise minus your model's.",
    ],
    SOURCES,
    shows="A subjective test uses judgement, and an objective test uses data. A formula is another model, "
    "however precise its figures.",
)
def standards(table: pd.DataFrame) -> Parts:
    rises = table["busy"] - table["quiet"]
    differences, levels = rises - rises["your model"], table - table.loc["your model"]

    def difference(standard: str, other: str) -> Number:
        mistakes = {
            f"That uses the {other}. Is that a judgement, or data from the system?": differences[other],
            "That uses the formula, which is another model: neither judgement nor data.": (
                differences["queueing formula"]
            ),
            "The sign is reversed. Take the source's rise minus the model's.": -differences[standard],
            "That is the source's own rise. Subtract the model's.": rises[standard],
            "That compares the busy days alone. Compare the rises.": levels.loc[standard, "busy"],
            "That compares the quiet days alone. Compare the rises.": levels.loc[standard, "quiet"],
        }
        return Number(differences[standard], mistakes, kind="signed")

    return Parts(
        {
            "subjective": difference("head nurse", "sign-in book"),
            "objective": difference("sign-in book", "head nurse"),
        }
    )


@exercise(
    "face-directions",
    "Predict the directions",
    [
        "Utilisation is about the traffic intensity: arrival rate times mean service, divided by the number of servers.",
        "Delay depends on the traffic intensity, and also on how variable the arrivals and service times are.",
    ],
    shows="Utilisation depends on the work for each server. Delay also depends on how evenly that work comes.",
)
def directions() -> Parts:
    def move(right: str, why: str) -> Choice:
        unmoved = dict.fromkeys(["same", "stays the same", "unchanged", "no change"], "barely moves")
        return Choice(right, dict.fromkeys(["rises", "falls", "barely moves"], why), aliases=unmoved)

    work = "Utilisation depends on the work for each doctor. Calculate that, before and after the change."
    evenness = (
        "With the same total work, delay depends on how evenly it comes. Recall the lecture's four cars."
    )
    return Parts(
        {
            "a": move("barely moves", work),
            "b": move("falls", evenness),
            "c": move("rises", evenness),
            "d": move("barely moves", work),
        }
    )


@exercise(
    "face-half-width",
    "The half-width of a change",
    [
        "Subtract run by run first, and work with the one column of differences.",
        "The half-width is `stats.t.ppf(0.975, n - 1) * d.std(ddof=1) / np.sqrt(n)`.",
    ],
    PAIRS,
    shows="Paired runs are analysed through their differences. Random variation that both runs share cancels, "
    "and does not widen the interval.",
)
def half_width(pairs: pd.DataFrame) -> Number:
    base, changed = pairs["base"], pairs["changed"]
    n, s = len(pairs), (changed - base).std()
    t, error, unpaired = stats.t.isf(0.025, n - 1), s / math.sqrt(n), math.sqrt(pairs.var().sum() / n)

    def mistakes() -> dict[str, float]:
        shared = slips_of(lambda way: way.half_width(changed, base))
        del shared[USED_Z], shared[ONE_TAIL]  # the list below words these two for an interval
        return shared | {
            "1.96 is for very many runs. Take the multiplier from the t distribution.": 1.96 * error,
            "A 95% interval leaves 2.5% in each tail: use 0.975, not 0.95.": stats.t.isf(0.05, n - 1) * error,
            "2.26 is for the lecture's ten runs. Find t for this many.": stats.t.isf(0.025, 9) * error,
            "That is the standard error. It still needs its multiplier.": error,
            "That is the whole width of the interval.": 2 * t * error,
            "That treats the two columns as independent. Use the differences.": t * unpaired,
            "That ignores the pairs, as a two-sample interval does. Use the differences.": (
                stats.t.isf(0.025, 2 * n - 2) * unpaired
            ),
            "That ignores the pairs, and takes 1.96 for t. Use the differences.": 1.96 * unpaired,
            "That is for the base column alone. Use the differences.": RIGHT.half_width(base),
            "That is for the changed column alone. Use the differences.": RIGHT.half_width(changed),
            "Two standard errors is only a rough rule. Take the multiplier from the t distribution.": 2
            * error,
            "n is the number of pairs, not of runs.": stats.t.isf(0.025, 2 * n - 1) * s / math.sqrt(2 * n),
            "The standard error is s divided by the square root of n, not of n - 1.": t
            * s
            / math.sqrt(n - 1),
            "That is the upper end of the interval. Give its distance from the mean.": (
                RIGHT.interval(changed, base)[1]
            ),
            "That is the mean change. Give the distance from it to either end.": (changed - base).mean(),
        }

    return Number(t * error, mistakes, kind="deviation")


def side(values: pd.Series, words: tuple[str, str]) -> Choice:
    """Where the 95% interval lies: `words` are for below zero and above it."""
    test = t_test(values, 0)
    below, above = words
    advice = "Check its ends, and the order of subtraction."
    return Choice(
        words[test.estimate > 0] if test.reject else "cannot tell",
        {
            below: f"That needs the whole interval to be below zero. {advice}",
            above: f"That needs the whole interval to be above zero. {advice}",
            "cannot tell": "That is for an interval that includes zero. Make one interval, from the differences.",
        },
        aliases={"can't tell": "cannot tell", "could not tell": "cannot tell"},
    )


def interval_answer(
    working: Callable[[Way], tuple[float, float]], verdict: Choice, more: dict[str, tuple[float, float]]
) -> Parts:
    """The ends of an interval and the verdict that rests on them. `more` holds the task's own mistakes."""
    low, high = working(RIGHT)
    centre, half = (low + high) / 2, (high - low) / 2
    mistakes = slips_of(working) | more
    mistakes["The ends are the wrong way round."] = high, low
    mistakes["Go one half-width each way from the mean, not two."] = centre - 2 * half, centre + 2 * half
    mistakes["Go a whole half-width each way from the mean."] = centre - half / 2, centre + half / 2
    mistakes["That is centred on zero. Centre it on the mean."] = -half, half
    ends = {
        name: Number(right, {m: pair[i] for m, pair in mistakes.items()}, tolerance=0.006, kind="signed")
        for i, (name, right) in enumerate([("low", low), ("high", high)])
    }
    return Parts(ends | {"verdict": verdict}, follows={"high": lambda own: 2 * centre - own["low"]})


def other_multipliers(values: pd.Series) -> dict[str, tuple[float, float]]:
    """Intervals that extend the wrong number of standard errors each way."""
    multipliers = {
        "That goes one standard error each way. Multiply it by t.": 1,
        "Two standard errors is only a rough rule. Take the multiplier from the t distribution.": 2,
        "2.26 is for the lecture's ten runs. Find t for this many.": stats.t.isf(0.025, 9),
        "2.09 is for the lecture's twenty weeks. Find t for this many.": stats.t.isf(0.025, 19),
    }
    mean, error = values.mean(), values.sem()
    return {message: (mean - k * error, mean + k * error) for message, k in multipliers.items()}


@exercise(
    "face-interval",
    "Real response or sampling error?",
    ["The interval is the mean difference, plus and minus the half-width.", "Is zero inside it?"],
    PAIRS,
    shows="An interval gives a direction only if it lies entirely on one side of zero. One that includes zero "
    "does not show that nothing changed.",
)
def interval(pairs: pd.DataFrame) -> Parts:
    base, changed = pairs["base"], pairs["changed"]
    half = RIGHT.half_width(changed, base)
    more = other_multipliers(changed - base) | {
        "That is centred on the changed version's mean. Use the mean difference.": (
            changed.mean() - half,
            changed.mean() + half,
        ),
        "That is the interval for the changed version alone. Use the differences.": RIGHT.interval(changed),
    }
    return interval_answer(
        lambda way: way.interval(changed, base), side(changed - base, ("falls", "rises")), more
    )


@exercise(
    "face-saving",
    "What common random numbers saved",
    [
        "For independent runs, the variance of a difference is the sum of the two variances.",
        "Divide that sum by the variance of the differences that you have.",
    ],
    PAIRS,
    shows="The number of runs needed is proportional to the variance of a difference, which common random numbers "
    "reduce. A ratio from so few runs is only a rough guide.",
)
def saving(pairs: pd.DataFrame) -> Number:
    paired = (pairs["changed"] - pairs["base"]).var()
    ratio = pairs.var().sum() / paired
    mistakes = {
        "That is a ratio of standard deviations. The runs needed depend on the variance.": math.sqrt(ratio),
        "The ratio is upside down.": 1 / ratio,
        "Both versions vary: add their variances.": pairs["base"].var() / paired,
        "Add the two variances; do not average them.": ratio / 2,
        "That is the number of runs. Give how many times as many it is.": ratio * len(pairs),
        "Both versions vary: add the base's variance too.": pairs["changed"].var() / paired,
        "Variances add; standard deviations do not.": pairs.std().sum() ** 2 / paired,
        "That adds standard deviations. Add the variances, and divide by a variance.": (
            pairs.std().sum() / math.sqrt(paired)
        ),
        "That divides variances by a standard deviation. Use the variance of the differences.": (
            ratio * math.sqrt(paired)
        ),
        "The columns' variances divide by n, and that of the differences by n - 1. Use `ddof=1` for all.": (
            ratio * (1 - 1 / len(pairs))
        ),
        "The variance of the differences divides by n, and the others by n - 1. Use `ddof=1` for all.": (
            ratio / (1 - 1 / len(pairs))
        ),
        "That is the share of the variance that was removed. Give a ratio of variances.": 1 - 1 / ratio,
        "The variances are already squares. Do not square their ratio.": ratio**2,
    }
    return Number(ratio, mistakes, tolerance=0.02 * ratio, kind="positive")
