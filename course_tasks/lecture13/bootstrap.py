"""Input uncertainty: how large it is, and the bootstrap that measures it. All the data are simulated."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from course_lib.checking import Custom, DataSet, Dice, Number, Parts, exercise
from course_tasks.frozen import lecture13 as frozen
from course_tasks.lecture13 import judges
from course_tasks.shared import t_method

ADDED_ERRORS = "That adds the standard errors. It is their squares that add."


def _morning(dice: Dice) -> dict[str, float]:
    hours, customers = dice.choice([3, 4, 5, 6]), dice.integer(35, 75)
    mean = round(dice.uniform(0.55, 0.75) * 60 * hours / customers, 2)
    sd = round(mean * dice.uniform(0.85, 1.15), 2)
    return {"hours": hours, "customers": customers, "mean service": mean, "sd service": sd}


MORNING = DataSet(
    "uncertainty-morning",
    {"hours": 4, "customers": 52, "mean service": 3.2, "sd service": 3.05},
    _morning,
    accept=frozen.uncertainty_morning,
)


@exercise(
    "uncertainty-input-errors",
    "How well are the inputs known?",
    [
        "A Poisson count's variance equals its mean. The rate is the count divided by a fixed time.",
        "Divide the count's standard deviation by the hours. For a mean, use s over the root of its count.",
    ],
    MORNING,
    shows="When service times vary about as much as their mean, both inputs have about the same relative "
    "error: one over the root of the number of customers.",
)
def input_errors(morning: dict[str, float]) -> Parts:
    hours, count, mean, sd = morning.values()
    root = math.sqrt(count)
    rate = Number(
        root / hours,
        {
            "That is the standard deviation of the count. The rate is per hour.": root,
            "The rate is not itself a Poisson count. Take the root first, then divide.": root / hours**0.5,
            "That is the rate itself. Its standard error is asked for.": count / hours,
            "That is the relative error. Give it in customers an hour.": 1 / root,
            "That divides by the lecture's two hours.": root / 2,
            "That is the variance of the rate. Take its root.": count / hours**2,
        },
        kind="deviation",
    )
    service = Number(
        sd / root,
        {
            t_method.NO_ROOT_N: sd,
            t_method.OVER_N: sd / count,
            "That puts the mean in place of s, which is right only for exponential times.": mean / root,
            t_method.VARIANCE: sd**2 / root,
            "The mean rests on one time for each customer, not for each hour.": sd / math.sqrt(hours),
            "That is the relative error. Give it in minutes.": sd / root / mean,
        },
        kind="deviation",
    )
    return Parts({"rate": rate, "mean service": service})


def _errors(dice: Dice) -> dict[str, float]:
    return {
        "input sd": round(dice.uniform(0.6, 1.8), 2),
        "run sd": round(dice.uniform(2.2, 4.8), 2),
        "runs": 10 * dice.integer(4, 12),
        "target": round(dice.uniform(0.15, 0.3), 2),
    }


ERRORS = DataSet(
    "uncertainty-errors",
    {"input sd": 0.9, "run sd": 3.4, "runs": 60, "target": 0.2},
    _errors,
    accept=frozen.uncertainty_errors,
)


@exercise(
    "uncertainty-coverage",
    "The coverage of the usual interval",
    [
        "The interval's half-width allows for simulation error alone, but its centre has both errors.",
        "Divide the half-width by the total standard error. How often is a standard normal value within "
        "that?",
    ],
    ERRORS,
    shows="The interval's width allows only for simulation error, but its centre also has input error. So "
    "more runs lower its coverage of the real system's mean.",
)
def usual_coverage(errors: dict[str, float]) -> Number:
    input_sd, run_sd, runs, _ = errors.values()
    noise = run_sd / math.sqrt(runs)
    total = math.hypot(input_sd, noise)

    def within(reach: float, multiplier: float = 1.96) -> float:
        return float(2 * stats.norm.cdf(multiplier * reach) - 1)

    right = within(noise / total)
    return Number(
        right,
        {
            "That leaves the simulation error out of the total error.": within(noise / input_sd),
            ADDED_ERRORS: within(noise / (input_sd + noise)),
            "That is how often it covers the fitted model's mean, not the real one.": 0.95,
            "That counts a miss on one side only. The interval can miss on either.": (1 + right) / 2,
            "The half-width is 1.96 standard errors, not one.": within(noise / total, 1),
            "That uses t. This modeller's multiplier is 1.96.": within(
                noise / total, stats.t.ppf(0.975, runs - 1)
            ),
            t_method.NO_ROOT_N: within(run_sd / math.hypot(input_sd, run_sd)),
            "That compares variances. Compare standard errors.": within((noise / total) ** 2),
            "That is the half-width in standard errors. Turn it into a probability.": 1.96 * noise / total,
        },
        kind="probability",
    )


@exercise(
    "uncertainty-refit-function",
    "A function for one bootstrap replicate",
    [
        "Generate `hours` hours of data from the fitted model. Then estimate both inputs from those data.",
        "Draw the count with `rng.poisson`, and that many service times with `rng.exponential`.",
    ],
    shows="A bootstrap replicate repeats the collection of input data, with the fitted model in place of "
    "the real system. Its variation depends on how much real data you have.",
)
def refit_function() -> Custom:
    def changed(change: Callable[..., Any]) -> Callable[..., Any]:
        return lambda fitted, hours, rng: change(*judges.refit(fitted, hours, rng), fitted, hours)

    mistakes = {
        judges.SAME_EACH_TIME: lambda fitted, hours, rng: fitted,
        judges.RATE_FIXED: changed(lambda rate, mean, fitted, hours: (fitted[0], mean)),
        judges.RATE_CENTRE: changed(lambda rate, mean, fitted, hours: (rate * hours, mean)),
        judges.RATE_SPREAD: lambda fitted, hours, rng: judges.refit(fitted, 1, rng),
        judges.MEAN_FIXED: changed(lambda rate, mean, fitted, hours: (rate, fitted[1])),
        judges.MEAN_CENTRE: changed(lambda rate, mean, fitted, hours: (rate, 1 / mean)),
        judges.SWAPPED: changed(lambda rate, mean, fitted, hours: (mean, rate)),
    }
    return Custom(judges.judge_refit, judges.refit, mistakes)


@exercise(
    "uncertainty-bootstrap-function",
    "A function for the bootstrap interval",
    [
        "For each bootstrap replicate, get a new model, simulate it, and keep one number.",
        "Collect `simulate(new_model(), runs).mean()` in a list, and give `np.quantile` two levels.",
    ],
    shows="The method needs only a way to fit and a way to run, so this function works for any model. "
    "More bootstrap replicates make the ends more precise, but do not narrow the interval.",
)
def bootstrap_function() -> Custom:
    mistakes = {message: judges.interval_by(ends) for message, ends in judges.WRONG_ENDS.items()}
    return Custom(judges.judge_interval, judges.interval_by(judges.percentile_interval), mistakes)


def _refits(dice: Dice) -> pd.DataFrame:
    typical, spread = dice.uniform(4, 12), dice.uniform(0.2, 0.35)
    means = typical * np.exp(dice.normal(0, spread, 200, decimals=4))
    runs = {f"run {i}": means * np.exp(dice.normal(0, 0.4, 200, decimals=4)) for i in range(1, 6)}
    return pd.DataFrame(runs).round(2).rename_axis("refit")


REFITS = DataSet("uncertainty-refits", _refits(Dice("refits 1")), _refits, accept=frozen.uncertainty_refits)
QUANTILE_METHODS = ("weibull", "hazen", "median_unbiased", "lower", "higher", "midpoint")


def interval_ends(values: np.ndarray, alpha: float, wrong: dict[str, Any]) -> dict[str, Number]:
    """The ends of a percentile interval, by any usual quantile. `wrong` has the ends that mistakes give."""
    ends = {}
    for i, name in enumerate(["low", "high"]):
        ends[name] = Number(
            float(judges.middle(values, alpha)[i]),
            {message: float(pair[i]) for message, pair in wrong.items()},
            also=[judges.middle(values, alpha, method)[i] for method in QUANTILE_METHODS],
            kind="signed",
        )
    return ends


@exercise(
    "uncertainty-percentile",
    "A percentile interval",
    [
        "Each bootstrap replicate gives one estimate of the mean wait. Take quantiles of those estimates.",
        "Take `mean(axis=1)`, and then the quantiles that leave 5% in each tail.",
    ],
    REFITS,
    shows="The interval is for the real system's mean, not for one day. It need not be symmetric, because "
    "a queue magnifies an overestimate of its traffic intensity more than an underestimate.",
)
def percentile(refits: pd.DataFrame) -> Parts:
    table = refits.to_numpy()
    wrong = {message: ends(table, 0.1) for message, ends in judges.WRONG_ENDS.items()}
    return Parts(interval_ends(table.mean(axis=1), 0.1, wrong))


@exercise(
    "uncertainty-noise",
    "Simulation error in the interval",
    [
        "The row means vary for two reasons. The variance within a row measures one of them.",
        "Average the rows' variances (`ddof=1`), and divide by the number of runs in a row. That is the "
        "variance of a row mean due to simulation error.",
    ],
    REFITS,
    shows="With few runs of each bootstrap replicate, simulation error widens the percentile interval. "
    "More runs reduce simulation error, but not input error.",
)
def noise_in_interval(refits: pd.DataFrame) -> Parts:
    table = refits.to_numpy()
    count, runs = table.shape
    between, within = table.mean(axis=1).var(ddof=1), table.var(axis=1, ddof=1).mean()
    noise = within / runs
    wrong_noises = {
        "The variance within a row divides by n - 1: use `ddof=1`.": table.var(axis=1).mean() / runs,
        "Divide by the runs in a row, not by the number of rows.": within / count,
        "That divides by the lecture's 20 runs. Count the runs in a row.": within / 20,
        "Average the rows' variances, not their standard deviations.": (
            table.std(axis=1, ddof=1).mean() ** 2 / runs
        ),
        "That variance mixes the bootstrap replicates. Take it within each row.": table.var(
            axis=0, ddof=1
        ).mean()
        / runs,
    }
    share = Number(
        noise / between,
        {message: value / between for message, value in wrong_noises.items()}
        | {
            "That uses the variance of one run. A row's mean varies less.": within / between,
            "Both variances divide by n - 1: use `ddof=1`.": (
                table.var(axis=1).mean() / runs / table.mean(axis=1).var()
            ),
            "That compares standard deviations. Compare variances.": math.sqrt(noise / between),
            "That is the simulation variance. Divide it by the variance of the means.": noise,
            "The variance of the means already includes simulation error.": noise / (between + noise),
        },
        also=[noise / table.mean(axis=1).var()],
        kind="probability",
    )
    input_sd = Number(
        math.sqrt(max(between - noise, 0)),
        {message: math.sqrt(max(between - value, 0)) for message, value in wrong_noises.items()}
        | {
            "That still includes simulation error. Subtract its variance.": math.sqrt(between),
            "That subtracts standard deviations. Subtract variances.": between**0.5 - noise**0.5,
            "That adds the simulation variance. Subtract it instead.": math.sqrt(between + noise),
        },
        also=[math.sqrt(max(table.mean(axis=1).var() - noise, 0))],
        kind="deviation",
    )
    follows = {"input sd": lambda own: math.sqrt(between * (1 - own["noise share"]))}
    return Parts({"noise share": share, "input sd": input_sd}, follows)
