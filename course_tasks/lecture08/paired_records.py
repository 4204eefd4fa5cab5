"""Further comparisons: trace-driven runs and long series. All the data are made up."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import stats

from course_lib.checking import Choice, DataSet, Dice, Function, Number, Open, Parts, exercise
from course_lib.stats import regression_test
from course_tasks.frozen import lecture08 as frozen


def _port(dice: Dice) -> pd.DataFrame:
    week = dice.normal(2, 0.7, 12)
    logs = {"system": week + dice.normal(0, 0.2, 12), "model": week + dice.normal(-0.2, 0.2, 12)}
    return pd.DataFrame({name: [round(math.exp(v), 1) for v in values] for name, values in logs.items()})


def _pipeline(dice: Dice) -> dict[str, float]:
    return {
        "system spectrum": round(dice.uniform(4, 9), 1),
        "model spectrum": round(dice.uniform(1.5, 3.5), 1),
        "system pieces": dice.integer(6, 12),
        "model pieces": dice.integer(30, 60),
    }


PORT = DataSet(
    "compare-port",
    pd.DataFrame(
        {
            "system": [8.8, 13.9, 3.8, 4.4, 31.6, 10.2, 5.5, 3.4, 12.3, 5.5, 8.4, 19.0],
            "model": [9.1, 10.3, 3.3, 3.4, 17.8, 8.8, 4.2, 3.9, 8.5, 5.3, 7.5, 14.6],
        }
    ),
    _port,
    accept=frozen.compare_port,
)
PIPELINE = DataSet(
    "compare-pipeline",
    {"system spectrum": 6.3, "model spectrum": 2.4, "system pieces": 8, "model pieces": 40},
    _pipeline,
    accept=frozen.compare_pipeline,
)


@exercise(
    "compare-regression-f",
    "Differences on sums",
    [
        "The test assumes normal responses. Which transformation helped with the bank's delays?",
        "Pass `np.log` of each column to `regression_test`, and read `.statistic`.",
    ],
    PORT,
    shows="Differences on sums test the mean and the variance together. Logarithms bring skewed delays nearer to "
    "the normal distribution that the test assumes.",
)
def regression_f(port: pd.DataFrame) -> Number:
    x, y = np.log(port.to_numpy()).T
    test, residuals = regression_test(x, y), y - np.polyval(np.polyfit(x, y, 1), x)
    naive = (np.sum((y - x) ** 2) / np.sum(residuals**2) - 1) * (len(x) - 2) / 2
    n, differences, sums = len(x), x - y, x + y
    on_sums, paired_t = stats.linregress(sums, differences), stats.ttest_1samp(differences, 0).statistic
    mistakes = {
        "That is F for the raw delays, which are skewed. Transform them first.": regression_test(
            port["system"], port["model"]
        ).statistic,
        "That is the naive test, of model on system. Regress differences on sums.": naive,
        "Two coefficients are tested, so the numerator is divided by 2.": 2 * test.statistic,
        "That is the p-value. Give the statistic.": test.p_value,
        "That tests the slope alone. Both coefficients are tested against zero.": (
            on_sums.slope / on_sums.stderr
        )
        ** 2,
        "That is the slope. Give the F statistic.": on_sums.slope,
        "That is the paired t statistic, which tests the means alone.": paired_t,
        "That is the square of the paired t statistic, which tests the means alone.": paired_t**2,
        "That is the critical value. Give the statistic.": stats.f.isf(0.05, 2, n - 2),
        "Two coefficients were fitted, so the denominator has n - 2, not n - 1.": test.statistic
        * (n - 1)
        / (n - 2),
        "Two coefficients were fitted, so the denominator has n - 2, not n.": test.statistic * n / (n - 2),
        "Pass the two columns. `regression_test` forms the differences and sums itself.": (
            regression_test(differences, sums).statistic
        ),
        "Take the logs of both columns, not of one.": regression_test(x, port["model"]).statistic,
        "These delays are all positive, so take plain logs without adding 1.": (
            regression_test(*np.log1p(port.to_numpy()).T).statistic
        ),
    }
    return Number(test.statistic, mistakes, kind="positive")


FITTED_LINE = DataSet(
    "compare-fitted-line",
    {"slope": 0.60, "correlation": 0.75},
    lambda dice: {"slope": dice.integer(35, 95) / 100, "correlation": dice.integer(55, 90) / 100},
    accept=frozen.compare_fitted_line,
)


@exercise(
    "compare-regression-slope",
    "A slope below 1",
    [
        "What slope would a model with the system's variance have?",
        "The slope is the correlation times the ratio that you want.",
    ],
    FITTED_LINE,
    shows="A model with the system's variance has a slope equal to the correlation, not to 1. So a slope "
    "below 1 does not by itself show that the model is wrong.",
)
def regression_slope(line: dict[str, float]) -> Number:
    slope, rho = line["slope"], line["correlation"]
    return Number(
        slope / rho,
        {
            "The slope is that ratio only if the correlation is 1.": slope,
            "That is the system's standard deviation divided by the model's. Invert it.": rho / slope,
            "That is the ratio of the variances.": (slope / rho) ** 2,
            "The slope already has the correlation as a factor. Divide by it.": slope * rho,
            "That is the correlation. The slope is that times the ratio asked for.": rho,
            "That divides by R squared. The slope has the correlation itself as a factor.": slope / rho**2,
            "No square root is needed: the slope contains the ratio of the standard deviations.": math.sqrt(
                slope / rho
            ),
            "That is one over the slope. The correlation matters too.": 1 / slope,
            "The correlation is a factor of the slope, so divide by it.": slope - rho,
        },
        kind="positive",
    )


@exercise(
    "compare-bootstrap-function",
    "A bootstrap p-value",
    [
        "Count the resampled differences that are at least as far from zero as the observed one, on either side.",
        "Add 1 to that count, and 1 to the number of resamples, before dividing.",
    ],
    shows="The runs show how large a difference can be by chance. Counting the observed difference among them keeps "
    "the p-value above zero.",
)
def bootstrap_function() -> Function:
    def by(extreme: Callable[..., np.ndarray], extra: int = 1) -> Callable[..., float]:
        return lambda observed, resampled: (
            (extra + extreme(observed, resampled).sum()) / (extra + len(resampled))
        )

    few, many = np.array([-3.0, -1, 0, 2]), np.random.default_rng(8).normal(size=99).round(1)
    return Function(
        by(lambda observed, resampled: abs(resampled) >= abs(observed)),
        [(1.5, few), (2, few), (-1.5, few), (9, few), (0.5, many), (-1.2, many)],
        {
            "Count the observed difference as one more resample.": by(
                lambda observed, resampled: abs(resampled) >= abs(observed), 0
            ),
            "That counts one tail only.": by(lambda observed, resampled: resampled >= observed),
            "That counts one tail only, and leaves out the observed difference.": by(
                lambda observed, resampled: resampled >= observed, 0
            ),
            "Ties count, and so does the observed difference itself.": by(
                lambda observed, resampled: abs(resampled) > abs(observed), 0
            ),
            "A tie is at least as extreme, so it counts.": by(
                lambda observed, resampled: abs(resampled) > abs(observed)
            ),
            "The observed difference can be negative: use its absolute value.": by(
                lambda observed, resampled: abs(resampled) >= observed
            ),
            "Resampled differences below zero count too: compare absolute values.": by(
                lambda observed, resampled: resampled >= abs(observed)
            ),
            "That counts the differences nearer to zero. Count those at least as far.": by(
                lambda observed, resampled: abs(resampled) <= abs(observed)
            ),
            "Add 1 to the number of resamples as well as to the count.": (
                lambda observed, resampled: (1 + np.sum(abs(resampled) >= abs(observed))) / len(resampled)
            ),
            "Add 1 to the count as well as to the number of resamples.": (
                lambda observed, resampled: np.sum(abs(resampled) >= abs(observed)) / (1 + len(resampled))
            ),
            "Comparing absolute values already counts both tails. Do not double it.": (
                lambda observed, resampled: (
                    2 * (1 + np.sum(abs(resampled) >= abs(observed))) / (1 + len(resampled))
                )
            ),
            "That is the count. Turn it into a fraction.": lambda observed, resampled: np.sum(
                abs(resampled) >= abs(observed)
            ),
        },
    )


@exercise(
    "compare-spectral-interval",
    "One spectral interval",
    [
        "Each piece gives two degrees of freedom, and the system's come first.",
        "Divide the ratio of the spectra by `stats.f.ppf(q, df_system, df_model)` for q = 0.975 and 0.025. Take logs.",
    ],
    PIPELINE,
    shows="The interval's width depends on the numbers of pieces and not on the spectra. It says nothing "
    "about the means, which need a comparison of their own.",
    retired=True,
)
def spectral_interval(pipeline: dict[str, float]) -> Parts:
    ratio = pipeline["system spectrum"] / pipeline["model spectrum"]
    kx, ky = pipeline["system pieces"], pipeline["model pieces"]

    def end(q: float) -> Number:
        limit = stats.f.ppf(q, 2 * kx, 2 * ky)
        right = math.log(ratio / limit)
        shared_among_15 = stats.f.ppf(1 - 0.025 / 15 if q > 0.5 else 0.025 / 15, 2 * kx, 2 * ky)
        by_normal = stats.norm.ppf(q) * math.sqrt(1 / kx + 1 / ky)
        other_end = math.log(ratio / stats.f.ppf(1 - q, 2 * kx, 2 * ky))
        mistakes = {
            "Each piece gives two degrees of freedom, not one.": math.log(ratio / stats.f.ppf(q, kx, ky)),
            "Put the system's degrees of freedom first, and subtract the limit's log.": math.log(
                ratio / stats.f.ppf(q, 2 * ky, 2 * kx)
            ),
            "That is an end for the ratio. Take its natural log.": math.exp(right),
            "Use natural logs, not base 10.": right / math.log(10),
            "Put half of alpha in each tail; one frequency needs no further sharing.": math.log(
                ratio / stats.f.ppf(0.95 if q > 0.5 else 0.05, 2 * kx, 2 * ky)
            ),
            "That uses alpha / 15, as for 15 frequencies. One frequency, chosen beforehand, keeps all of alpha.": (
                math.log(ratio / shared_among_15)
            ),
            "The ends are swapped. The upper F limit gives the lower end.": other_end,
            "That is for model - system. Put the system's spectrum in the numerator.": -other_end,
            "The ratio is upside down. Put the system's spectrum in the numerator.": math.log(
                1 / ratio / limit
            ),
            "Subtract the log of the F limit, not the limit itself.": math.log(ratio) - limit,
            "Take the log of the ratio as well as of the F limit.": ratio - math.log(limit),
            "That is the log of an F limit. Subtract it from the log of the ratio.": (
                math.log(stats.f.ppf(1 - q, 2 * kx, 2 * ky))
            ),
            "The degrees of freedom are twice the pieces, not the pieces minus 1.": (
                math.log(ratio / stats.f.ppf(q, kx - 1, ky - 1))
            ),
            "Each side has its own number of pieces.": math.log(ratio / stats.f.ppf(q, 2 * kx, 2 * kx)),
            "That is a normal approximation. Use the limits of F.": math.log(ratio) - by_normal,
            "That has a log to base 10, and a normal approximation. Use natural logs and F.": (
                math.log10(ratio) - by_normal
            ),
        }
        return Number(right, mistakes, tolerance=0.006, kind="signed")

    return Parts({"low": end(0.975), "high": end(0.025)})


@exercise(
    "compare-method",
    "Choose the method",
    [
        "First ask whether the model shared the system's inputs, and how many times.",
        'Then see the lecture\'s table, "Which method?".',
    ],
    shows="The method follows from how the data were gathered, and from what is to be compared. Choose it "
    "before you see the results.",
)
def method() -> Parts:
    why_not = {
        "welch": "Welch's interval compares only the means of independent samples.",
        "hotelling": "Hotelling's test is for the means of several responses.",
        "regression": "Differences on sums need pairs that are roughly normal, perhaps after taking logarithms.",
        "bootstrap": "The bootstrap, like `replay_test`, needs several trace-driven runs of each recorded day.",
        "spectral": "Spectra need one long stationary series from each side.",
    }
    right = {"a": "regression", "b": "spectral", "c": "welch", "d": "bootstrap"}
    aliases = {
        "welch's interval": "welch",
        "hotelling's test": "hotelling",
        "differences on sums": "regression",
        "bootstrap test": "bootstrap",
        "replay_test": "bootstrap",
        "replay test": "bootstrap",
        "permutation test": "bootstrap",
        "spectral intervals": "spectral",
        "spectral_rank_test": "spectral",
    }
    return Parts({study: Choice(name, why_not, aliases=aliases) for study, name in right.items()})


@exercise(
    "compare-advice",
    "Advice on a spectral comparison",
    [
        "What does the lecture say about these intervals when the series are a queue's delays?",
        "What do they assume, and what do they ignore?",
    ],
)
def advice() -> Open:
    return Open(
        [
            "says that the intervals make too many Type I errors on a queue's delays",
            "proposes comparing the model with itself to see what differences arise by chance",
            "asks whether the record is covariance stationary",
            "notes that spectra ignore the mean, and proposes a comparison of daily averages",
            "asks whether the difference matters for the model's purpose",
        ]
    )
