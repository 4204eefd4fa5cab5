"""Output analysis: error and risk, replications for a half-width, and batch means."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from course_lib.checking import Choice, DataSet, Function, Number, Open, Parts, exercise
from course_lib.stats import confidence_interval, prediction_interval, replications_for
from course_tasks.frozen import lecture10 as frozen
from course_tasks.shared.precision import (
    FIRST_GUESS,
    FURTHER,
    first_guess,
    half_width_slips,
    runs_for,
    runs_slips,
)
from course_tasks.shared.t_method import (
    ALPHA_TWICE,
    NO_ROOT_N,
    ONE_TAIL,
    RIGHT,
    USUAL_ALPHA,
    Way,
    faulty_functions,
    reworded,
    slips_of,
)

CLINIC = DataSet(
    "output-clinic",
    np.array([21.4, 16.8, 25.9, 19.3, 28.0, 14.6, 22.7, 20.2]),
    lambda dice: dice.normal(dice.uniform(18, 28), dice.uniform(3, 5), 8, decimals=1),
    accept=frozen.output_clinic,
)
BATCHES = DataSet(
    "output-batches",
    np.array([3.31, 2.74, 3.62, 2.95, 3.18, 2.58, 3.47, 3.09, 2.86, 3.40]),
    lambda dice: dice.normal(dice.uniform(2.5, 3.2), dice.uniform(0.35, 0.55), 10),
    accept=frozen.output_batches,
)
THEORY = 2.679


def _or_at_90(mistakes: dict[str, Any]) -> dict[str, Any]:
    """One tail at 95% gives the same value as the 90% of an earlier task, so we ask about both."""
    return mistakes | {"That is for 90%, as in an earlier task. This one is at 95%.": mistakes[ONE_TAIL]}


def _half_width(sample: np.ndarray, alpha: float, mistakes: Callable[[], dict[str, float]]) -> Number:
    right = confidence_interval(sample, alpha)[1] - sample.mean()
    return Number(right, mistakes, tolerance=0.005 * right, kind="deviation")


def _half_width_mistakes(sample: np.ndarray, alpha: float) -> dict[str, float]:
    messages = {
        ONE_TAIL: "That puts all of alpha in one tail, or is for a lower confidence than the one asked for.",
        NO_ROOT_N: "You multiplied t by s. Multiply it by the standard error.",
    }
    for_one_more = prediction_interval(sample, alpha)[1] - sample.mean()
    return reworded(half_width_slips(sample, alpha=alpha), messages) | {
        "That is the prediction interval, for one more value. This one is for the mean.": for_one_more
    }


@exercise(
    "output-kind",
    "Terminating or steady-state?",
    ["Look at the question, not the system.", "Does the question name a starting state and an end?"],
    shows="The question decides the kind of simulation, so one system can need both. Only a steady-state "
    "run has a "
    "warm-up to discard.",
)
def kind() -> Parts:
    why_not = {
        "terminating": "A run is terminating only if the question names a starting state and an end.",
        "steady-state": "If the answer depends on the initial state, it is not a steady-state answer, "
        "even in a system that never closes.",
    }
    aliases = {"steady": "steady-state", "non terminating": "steady-state", "transient": "terminating"}
    rights = {"clinic": "terminating", "port": "steady-state", "storm": "terminating"}
    return Parts({name: Choice(right, why_not, aliases=aliases) for name, right in rights.items()})


@exercise(
    "output-standard-error",
    "The standard error",
    ["It is the spread of the mean, not of single days.", "Divide `std(ddof=1)` by the root of n."],
    CLINIC,
    shows="The standard error says how much the mean would vary if the whole study were repeated. It is "
    "about our estimate, not about single days.",
)
def standard_error(waits: np.ndarray) -> Number:
    n, s = len(waits), waits.std(ddof=1)

    def mistakes() -> dict[str, float]:
        messages = {NO_ROOT_N: "That is s, the spread of single days. The mean of several varies less."}
        return reworded(slips_of(lambda way: way.standard_error(waits)), messages) | {
            "That is the variance of the mean. Take its root.": s**2 / n,
            "That divides s by the root of n - 1. Only the variance has n - 1.": s / math.sqrt(n - 1),
            "That is the mean itself. Its standard error is asked for.": waits.mean(),
            "That is the variance of single days.": s**2,
            "That is the standard deviation of single days, with n for n - 1.": waits.std(),
            "That is a half-width. The standard error has no t in it.": RIGHT.half_width(waits),
            "That is the spread for predicting one more day, not for the mean.": s * math.sqrt(1 + 1 / n),
        }

    return Number(s / math.sqrt(n), mistakes, kind="deviation")


@exercise(
    "output-half-width",
    "A 90% confidence interval",
    ["Multiply the standard error by t. What is alpha here?", "t is `stats.t.ppf(1 - alpha / 2, n - 1)`."],
    CLINIC,
    shows="Nine in ten intervals made in this way contain the model's true mean. A higher confidence "
    "level needs a wider interval.",
)
def half_width(waits: np.ndarray) -> Number:
    # Halving this alpha once too often also gives 95%.
    messages = dict.fromkeys([USUAL_ALPHA, ALPHA_TWICE], "That is for 95%; this interval is 90%.")
    return _half_width(waits, 0.1, lambda: reworded(_half_width_mistakes(waits, 0.1), messages))


@exercise(
    "output-prediction",
    "A prediction interval",
    ["Allow for the day's own spread, and for the error in the mean.", "Add t s √(1 + 1/n) to the mean."],
    CLINIC,
    shows="This interval allows for the variation of single days, and for the sampling error of the mean. "
    "So it is much wider than the confidence interval.",
)
def prediction(waits: np.ndarray) -> Number:
    n, mean, (low, high) = len(waits), waits.mean(), prediction_interval(waits)
    reach, t = high - mean, stats.t.isf(0.025, n - 1)
    s, widening = waits.std(ddof=1), math.sqrt(1 + 1 / n)

    def working(way: Way) -> float:
        return mean + way.critical(0.05, way.df_from(n)) * way.sd(waits) * widening

    def mistakes() -> dict[str, float]:
        return _or_at_90(slips_of(working)) | {
            "That is the confidence interval, for the mean of all days.": confidence_interval(waits)[1],
            "You left out the 1/n, which allows for error in the mean.": mean + t * s,
            "That is the lower end.": low,
            "That is the half-width. Add it to the mean.": reach,
            "The root of 1 + 1/n is missing.": mean + reach * widening,
            "That has the standard error where s belongs. One day varies more.": mean + reach / math.sqrt(n),
            "Variances add. That adds s and the standard error.": mean + t * (s + s / math.sqrt(n)),
            "That takes the mean and s as known. Allow for having estimated them.": mean + 1.96 * s,
            "That is the sample's own 0.975 quantile. Eight days are too few for it.": np.quantile(
                waits, 0.975
            ),
            "That is the whole width. Give the upper end.": 2 * reach,
        }

    return Number(high, mistakes, tolerance=0.06, kind="time", unit="minutes")


@exercise(
    "output-error-or-risk",
    "The effect of more replications",
    ["Which interval measures only sampling error?", "Put a large n into 1/√n, and into √(1 + 1/n)."],
    shows="More runs reduce error, which is the sampling error of the mean. Risk is the variation between "
    "days, and more runs do not reduce it.",
)
def error_or_risk() -> Parts:
    error = {
        "same": "Error in an estimate is reduced by more runs.",
        "half": "A standard error falls as the root of n. How many times larger is n?",
        "sixteenth": "A standard error falls as the root of n, not as n.",
    }
    risk = dict.fromkeys(["half", "quarter", "sixteenth"], "Do days differ less because we simulate more?")
    ratios = {"1": "same", "0.5": "half", "0.25": "quarter", "0.0625": "sixteenth"}
    ratios |= {"1/2": "half", "1/4": "quarter", "1/16": "sixteenth"}
    return Parts(
        {
            "confidence": Choice("quarter", error, aliases=ratios),
            "prediction": Choice("same", risk, aliases=ratios),
        }
    )


@exercise(
    "output-replications",
    "Replications for a half-width",
    [
        "The first guess is (z s / half-width) squared, rounded up.",
        "From there, add 1 to n until t s / √n is small enough. Compute t again for each n.",
    ],
    CLINIC,
    shows="The guess from z is a lower bound, since t is always larger. Both use s from a pilot study, so "
    "check "
    "the half-width after the runs.",
)
def replications(waits: np.ndarray) -> Parts:
    s, pilot = waits.std(ddof=1), len(waits)
    guess, n = first_guess(RIGHT, s, 1, 0.05), replications_for(s, 1)

    def guess_mistakes() -> dict[str, int]:
        found = _or_at_90(slips_of(lambda way: first_guess(way, way.sd(waits), 1, 0.05)))
        pilots_t = stats.t.isf(0.025, pilot - 1)
        return found | {
            "Round up, not down.": guess - 1,
            "That is from t. The first guess uses z.": n,
            "That uses the pilot's t. The first guess uses z.": math.ceil((pilots_t * s) ** 2),
            "The square is missing: the half-width falls as the root of n.": math.ceil(1.96 * s),
            "That uses the pilot's standard error where s belongs.": (
                first_guess(RIGHT, stats.sem(waits), 1, 0.05)
            ),
            "The target is the half-width, not the whole width.": first_guess(RIGHT, s, 0.5, 0.05),
            FURTHER: guess - pilot,
        }

    return Parts(
        {
            "first guess": Number(guess, guess_mistakes, kind="count"),
            "total": Number(n, lambda: _or_at_90(runs_slips(1, waits)), kind="count"),
        }
    )


@exercise(
    "output-replications-function",
    "A function for the number of replications",
    [
        "Start at n = 2, the fewest that give an interval, and count up in a `while` loop.",
        "Go on while `stats.t.ppf(1 - alpha / 2, n - 1) * sd / np.sqrt(n)` exceeds the half-width.",
    ],
    shows="The critical value depends on n, so n must be found by search. Halving the half-width takes "
    "about four times as many runs, unless n is small.",
)
def replications_function() -> Function:
    right = partial(runs_for, RIGHT)
    cases = [(1, 1, 0.05), (2, 1, 0.1), (1.6562, 0.5, 0.05), (3, 0.5, 0.01), (1, 4, 0.05), (1, 20, 0.05)]
    mistakes: dict[str, Callable[..., int]] = faulty_functions(runs_for, cases) | {
        FIRST_GUESS: partial(first_guess, RIGHT),
        "That is one too few: the last n that fails.": lambda *case: right(*case) - 1,
        "That is one too many. Does n go up again after it passes?": lambda *case: right(*case) + 1,
        "The target is the half-width, not the whole width.": lambda sd, half, alpha: right(
            sd, half / 2, alpha
        ),
        "`sd` is the standard deviation already. Do not square it.": lambda sd, *rest: right(sd**2, *rest),
        "Start from n = 2, which can be enough.": lambda *case: max(3, right(*case)),
    }
    return Function(right, cases, mistakes, forbids=["replications_for"])


def _coverage(way: Way, studies: np.ndarray, truth: float) -> float:
    critical = way.critical(0.05, way.df_from(studies.shape[1]))
    return float(
        np.mean([abs(study.mean() - truth) <= critical * way.standard_error(study) for study in studies])
    )


def _coverage_by(interval: Callable[[np.ndarray], tuple[float, float]]) -> Callable[..., float]:
    def coverage(studies: np.ndarray, truth: float) -> float:
        return float(np.mean([low <= truth <= high for low, high in map(interval, studies)]))

    return coverage


@exercise(
    "output-coverage-function",
    "A function that measures coverage",
    [
        "`for study in studies` gives one row at a time. Make an interval from each.",
        "Collect `low <= truth <= high` for every row; the mean of those is the share.",
    ],
    shows="The 95% is the nominal coverage of the method, over many studies. When the true mean is known, "
    "you can measure the actual coverage.",
)
def coverage_function() -> Function:
    rng, right = np.random.default_rng(10), partial(_coverage, RIGHT)

    def n_from_rows(studies: np.ndarray, truth: float) -> float:
        half_widths = (
            stats.t.isf(0.025, len(studies) - 1) * studies.std(axis=1, ddof=1) / math.sqrt(len(studies))
        )
        return float(np.mean(abs(studies.mean(axis=1) - truth) <= half_widths))

    tiny = np.array([[1.0, 2, 3], [7, 8, 9], [2, 4, 6], [3, 4, 5]])
    cases = [(tiny, 4), (tiny, 5), *((rng.exponential(2, (60, n)), 2) for n in (4, 10))]
    return Function(
        right,
        cases,
        faulty_functions(_coverage, cases)
        | {
            "That is the share that miss.": lambda studies, truth: 1 - right(studies, truth),
            "Return a share, not a count.": lambda studies, truth: len(studies) * right(studies, truth),
            "Return a share, not a percentage.": lambda studies, truth: 100 * right(studies, truth),
            "A study is a row, not a column.": lambda studies, truth: right(studies.T, truth),
            "n is the number of replications in a study, not the number of studies.": n_from_rows,
            "Those are prediction intervals.": _coverage_by(prediction_interval),
            "That checks only the lower end.": _coverage_by(lambda x: (confidence_interval(x)[0], math.inf)),
            "That checks only the upper end.": _coverage_by(lambda x: (-math.inf, confidence_interval(x)[1])),
            "That judges only the first study. Is `return` inside the loop?": (
                lambda studies, truth: right(studies[:1], truth)
            ),
        },
    )


@exercise(
    "output-skew",
    "A limit for bad days",
    ["What does the prediction formula assume?", "Does the central limit theorem apply to one day?"],
    shows="The central limit theorem applies to means, not to single days. A quantile of the runs does "
    "not assume any distribution.",
)
def skew() -> Choice:
    return Choice(
        "D",
        {
            "A": "That is a limit for the mean. With so many runs, a large share of single days lies above it.",
            "B": "That formula needs single days to be normal, and many runs do not make them so.",
            "C": "More runs make the mean and s more precise, but single days stay skewed.",
        },
    )


@exercise(
    "output-batch-function",
    "A function for batch means",
    [
        "Slice off the warm-up first. Each batch contains consecutive values.",
        "`reshape(batches, -1)` puts one batch in each row.",
    ],
    shows="Neighbouring values are correlated, but the means of long batches are nearly independent. They "
    "can then be treated as replications.",
)
def batch_function() -> Function:
    def means(series: np.ndarray, batches: int, warm_up: int) -> np.ndarray:
        return np.array([batch.mean() for batch in np.array_split(series[warm_up:], batches)])

    rng = np.random.default_rng(10)
    return Function(
        means,
        [
            (np.array([0.0, 0, 1, 3, 5, 7]), 2, 2),
            *(
                (rng.exponential(3, 12 * k + drop).round(1), k, drop)
                for k, drop in [(3, 0), (4, 8), (10, 20)]
            ),
        ],
        {
            "You kept the warm-up.": lambda x, k, drop: means(x, k, 0),
            "The warm-up is at the start, and you dropped the end.": lambda x, k, drop: means(
                x[: len(x) - drop], k, 0
            ),
            "Those are the batches' totals. Return their means.": (
                lambda x, k, drop: x[drop:].reshape(k, -1).sum(axis=1)
            ),
            "That averages across the batches. Check the axis.": (
                lambda x, k, drop: x[drop:].reshape(k, -1).mean(axis=0)
            ),
            "Return a mean for each batch, not one for all.": lambda x, k, drop: x[drop:].mean(),
            "Those are the batches themselves. Return their means.": lambda x, k, drop: x[drop:].reshape(
                k, -1
            ),
            "Successive values go into different batches. Each batch needs consecutive values.": (
                lambda x, k, drop: x[drop:].reshape(-1, k).mean(axis=0)
            ),
            "`batches` is the number of batches, not their size.": (
                lambda x, k, drop: x[drop:].reshape(-1, k).mean(axis=1)
            ),
        },
        forbids=["batch_means"],
    )


@exercise(
    "output-theory-check",
    "A steady-state check against theory",
    [
        "Treat the batch means as replications: n is the number of batches.",
        "Is the distance from their mean to the theoretical value more than the half-width?",
    ],
    BATCHES,
    shows="An estimate never equals theory, so compare the difference with the half-width. Even a correct "
    "program misses about one time in twenty.",
)
def theory_check(means: np.ndarray) -> Parts:
    def mistakes() -> dict[str, float]:
        error_by_cars = means.std(ddof=1) / math.sqrt(20_000)
        return _half_width_mistakes(means, 0.05) | {
            "n is the number of batches, not of cars.": stats.t.isf(0.025, 19_999) * error_by_cars,
            "Divide s by the root of the number of batches, not of cars.": (
                stats.t.isf(0.025, len(means) - 1) * error_by_cars
            ),
        }

    half = _half_width(means, 0.05, mistakes)
    distance = abs(means.mean() - THEORY) / half.right
    why_not = {
        "consistent": "Work out both ends of the interval, and see where theory falls.",
        "investigate": "An estimate never equals theory exactly. Is the difference more than the half-width?",
    }
    aliases = {"reject": "investigate", "do not reject": "consistent", "inconsistent": "investigate"}
    # A bare True could mean "contains theory" or "reject", so it stands for neither verdict.
    aliases |= {"true": "unclear", "false": "unclear"}
    verdict = Choice("investigate" if distance > 1 else "consistent", why_not, aliases=aliases)
    return Parts({"half-width": half, "verdict": verdict})


@exercise(
    "output-advice",
    "Review a colleague's claim",
    [
        "Are the 5,000 values independent?",
        "Is the interval for a mean or for one day? For the model or the clinic?",
    ],
)
def advice() -> Open:
    return Open(
        [
            "says that successive patients' waits are correlated, so the interval is too narrow",
            "sees that the clinic's day is terminating: replicate whole days, each from empty",
            "separates error in the mean from the risk of a bad day",
            "proposes quantiles of many days, or a prediction interval if days look normal",
            "notes that any such interval describes the model, which still needs validating",
        ]
    )
