"""Further comparisons: a whole distribution, by its rank histogram. All the data are simulated."""

import numpy as np
import pandas as pd
from scipy import stats

from course_lib.checking import Choice, DataSet, Dice, Function, Number, Parts, exercise
from course_tasks.frozen import lecture08 as frozen

DAYS, RUNS = 60, 5
# The model's bias in minutes and its standard deviation, where the system's is 3.
FAULTS = {"too narrow": (0, 1.3), "too wide": (0, 8), "too low": (-2.5, 3), "too high": (2.5, 3)}


def _depot(dice: Dice, fault: str | None = None) -> pd.DataFrame:
    bias, sd = FAULTS[fault or dice.choice(list(FAULTS))]
    usual = dice.normal(70, 8, DAYS)  # Each day has its own workload, which its runs share.
    columns = {"system": usual + dice.normal(0, 3, DAYS)}
    for run in range(1, RUNS + 1):
        columns[f"run {run}"] = usual + dice.normal(bias, sd, DAYS)
    return pd.DataFrame(columns).round(2)


DEPOT = DataSet("compare-depot", _depot(Dice("depot 1"), "too wide"), _depot, accept=frozen.compare_depot)


def _ranks(observed: np.ndarray, runs: np.ndarray) -> np.ndarray:
    return np.sum(runs < observed[:, None], axis=1)


def _counts(observed: np.ndarray, runs: np.ndarray) -> np.ndarray:
    return np.bincount(_ranks(observed, runs), minlength=runs.shape[1] + 1)


@exercise(
    "compare-rank-counts",
    "A function for the rank histogram",
    [
        "A day's rank is the number of its own runs that lie below it. How many ranks are possible?",
        "Compare `runs` with `observed[:, None]` and sum each row. `np.bincount` needs a `minlength`.",
    ],
    shows="With r runs a day there are r + 1 ranks, and a valid model makes them equally likely whatever "
    "the distribution. A rank that never occurs is evidence too.",
    retired=True,
)
def rank_counts() -> Function:
    rng = np.random.default_rng(8)
    shuffled = [rng.permutation(days * size).reshape(days, size) / 2 for days, size in [(4, 5), (30, 8)]]
    cases = [
        (np.array([5.0, 1, 14]), np.array([[6.0, 7], [2, 3], [11, 16]])),
        (np.array([9.0, 4]), np.array([[1.0, 3, 2], [8, 0, 7]])),
        *[(values[:, 0], values[:, 1:]) for values in shuffled],
    ]
    mistakes = {
        "Those are the days' ranks. Count how many days have each rank.": _ranks,
        "That counts the runs above each day. A rank counts those below.": lambda x, y: _counts(-x, -y),
        "The top ranks need their counts even when no day has them.": lambda x, y: np.bincount(_ranks(x, y)),
        "There is one more rank than there are runs.": lambda x, y: np.bincount(
            _ranks(x, y), minlength=y.shape[1]
        ),
        "That has ten ranks, as for nine runs. Take the number from the shape of `runs`.": lambda x, y: (
            np.bincount(_ranks(x, y), minlength=10)
        ),
        "A rank that no day has needs a count of zero.": lambda x, y: _counts(x, y)[_counts(x, y) > 0],
        "Those are fractions. Give the numbers of days.": lambda x, y: _counts(x, y) / len(x),
        "Ranks start at 0 here, for a day below all its runs.": lambda x, y: np.append(0, _counts(x, y)),
        "That sums down the columns. Each day is a row.": lambda x, y: np.bincount(
            np.sum(y < x[:, None], axis=0), minlength=y.shape[1] + 1
        ),
    }
    return Function(_counts, cases, mistakes)


def _chi_square(counts: np.ndarray) -> Number:
    expected = counts.mean()
    squares = (counts - expected) ** 2
    statistic = float(squares.sum() / expected)
    seen = counts > 0
    mistakes = {
        "That is the p-value. Give the statistic.": stats.chi2.sf(statistic, RUNS),
        "Divide each squared difference by the expected count.": squares.sum(),
        "That divides by the observed counts. Divide by the expected ones.": np.sum(
            squares[seen] / counts[seen]
        ),
        "Square each difference before dividing.": np.sqrt(squares).sum() / expected,
        "That uses fractions. The statistic needs numbers of days.": statistic / DAYS,
        "That shares the days among as many ranks as there are runs. There is one rank more.": (
            np.sum((counts - DAYS / RUNS) ** 2) / (DAYS / RUNS)
        ),
    }
    if not seen.all():
        mistakes["A rank that no day has still counts."] = stats.chisquare(counts[seen]).statistic
    return Number(statistic, mistakes, kind="positive")


def _critical_value() -> Number:
    mistakes = {
        "That has a degree of freedom for every rank. The counts' fixed total takes one away.": (
            stats.chi2.isf(0.05, RUNS + 1)
        ),
        "That has one degree of freedom too few. Count the ranks; nothing was fitted.": (
            stats.chi2.isf(0.05, RUNS - 1)
        ),
        "That has ten ranks, as for nine runs. Count the depot's ranks.": stats.chi2.isf(0.05, 9),
        "The degrees of freedom come from the ranks, not the days.": stats.chi2.isf(0.05, DAYS - 1),
        "Only a large statistic counts against the model, so alpha is not halved.": (
            stats.chi2.isf(0.025, RUNS)
        ),
        "That is the lower tail. A large statistic counts against the model.": stats.chi2.ppf(0.05, RUNS),
    }
    return Number(stats.chi2.isf(0.05, RUNS), mistakes, kind="positive")


def _fault(counts: np.ndarray) -> Choice:
    # How far the histogram slopes and bends, each in standard deviations of what a valid model gives.
    line = np.arange(counts.size) - RUNS / 2
    bowl = line**2 - np.mean(line**2)
    slope, bend = (shape @ counts / np.sqrt(counts.mean() * shape @ shape) for shape in (line, bowl))
    evidence = {"too low": slope, "too high": -slope, "too narrow": bend, "too wide": -bend}
    fault = max(evidence, key=lambda name: evidence[name])
    why_not = {
        "too narrow": "Runs that lie too close together would often leave the day outside them, on both sides.",
        "too wide": "Runs that lie too far apart would nearly always have the day between them.",
        "too low": "Runs that are too low would pile the days up at the high ranks alone.",
        "too high": "Runs that are too high would pile the days up at the low ranks alone.",
        "none": "Compare the statistic with the critical value.",
    }
    aliases = {name.removeprefix("too "): name for name in FAULTS}
    return Choice(fault, why_not, aliases=aliases)


@exercise(
    "compare-rank-histogram",
    "What is wrong with the depot's model?",
    [
        "Count the ranks. A valid model expects the same number of days at each.",
        "Use `stats.chisquare(counts)` and `stats.chi2.ppf`. Then ask where the days fall among their runs.",
    ],
    DEPOT,
    shows="The statistic says that the model is wrong, and the shape says how: a slope for a shift, a U or "
    "a hump for the spread. Whether it matters is a question for the tolerance.",
    retired=True,
)
def rank_histogram(depot: pd.DataFrame) -> Parts:
    observed, runs = depot["system"].to_numpy(), depot.drop(columns="system").to_numpy()
    counts = _counts(observed, runs)
    return Parts({"chi-square": _chi_square(counts), "critical": _critical_value(), "fault": _fault(counts)})
