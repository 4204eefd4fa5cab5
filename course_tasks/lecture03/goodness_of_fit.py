"""Assumptions: whether a family of distributions fits."""

import math
from typing import Any

import numpy as np
from scipy import stats

from course_lib.checking import Choice, DataSet, Dice, Function, Number, Open, Parts, Verdict, exercise
from course_lib.checking.acceptance import any_draw
from course_lib.checking.diagnosis import decimals_given
from course_lib.checking.verdicts import wrong
from course_lib.checking.wording import single
from course_lib.data import air_conditioning
from course_lib.stats import ks_test
from course_tasks.frozen import lecture03 as frozen
from course_tasks.lecture03.structure_and_pooling import decision_from, exponential, lognormal, simulated

PLAIN_P = "That is the standard K-S p-value, which does not allow for the estimated mean."


def _counts(dice: Dice) -> np.ndarray:
    bend = dice.uniform(1, 1.5)
    return np.bincount([int(8 * dice.uniform() ** bend) for _ in range(120)], minlength=8)


def _standard_loans() -> np.ndarray:
    dice = Dice("loan-times")
    return lognormal(dice, dice.uniform(8, 14), 0.6, 150)


def _other_loans(dice: Dice) -> np.ndarray:
    skewed, nearly_normal = lognormal(dice, 10, 0.6, 150), lognormal(dice, 10, 0.1, 150)
    return dice.choice([skewed, nearly_normal, exponential(dice, 10, 150)])


COUNTS = simulated("class-counts", _counts, accept=frozen.class_counts)
LOANS = DataSet("loan-times", _standard_loans(), _other_loans, accept=frozen.loan_times)


@exercise(
    "fit-chi-square",
    "A chi-square test by hand",
    [
        "Equally likely classes all have the same expected count: the total divided by k.",
        "The degrees of freedom are k - s - 1, and the p-value is `stats.chi2.sf(statistic, df)`.",
    ],
    COUNTS,
    shows="Each estimated parameter moves the distribution towards the data, and so removes a degree of freedom. "
    "If you forget this, the test rejects poor fits less often.",
)
def chi_square(counts: np.ndarray) -> Parts:
    k, squares = len(counts), (counts - counts.mean()) ** 2
    statistic = float(squares.sum() / counts.mean())
    mistakes = {
        "Divide by the expected count, not the observed one.": np.sum(squares / counts.clip(1)),
        "Divide each squared difference by the expected count.": squares.sum(),
        "Square each difference before you divide.": np.sqrt(squares).sum() / counts.mean(),
        "Divide by the expected count, not by its square.": statistic / counts.mean(),
        "Add the terms up. Do not average them.": statistic / k,
        "That is the p-value. Give the statistic.": stats.chi2.sf(statistic, k - 3),
        "That is the critical value. The statistic comes from the counts.": stats.chi2.isf(0.05, k - 3),
        "Use counts, not proportions of the total.": statistic / counts.sum(),
    }
    degrees = {
        "Subtract one degree of freedom for each estimated parameter.": k - 1,
        "Subtract two for the Weibull's parameters, and one more because the total is fixed.": k - 2,
        "Count the classes, not the observations.": int(counts.sum()) - 3,
        "That is the number of classes. Subtract one for the fixed total, and one for each estimated parameter.": k,
        "Only two parameters were estimated: the shape and the scale.": k - 4,
    }
    return Parts(
        {
            "statistic": Number(statistic, mistakes, kind="positive"),
            "df": Number(k - 3, degrees),
            "decision": decision_from(stats.chi2.sf(statistic, k - 3)),
        }
    )


@exercise(
    "fit-distance-function",
    "A function for the K-S distance",
    [
        "Sort the sample. At the jth value the steps rise from (j - 1)/n to j/n.",
        "With `u = np.sort(x) / top`, find the largest of j/n - u and of u - (j - 1)/n.",
    ],
    shows="The largest distance is always at the top or the bottom of a step. So the K-S distance needs no "
    "classes.",
)
def distance_function() -> Function:
    def heights(x: np.ndarray, top: float, place: float) -> np.ndarray:
        """How far above the curve each step is: at its bottom for place 0, and at its top for place 1."""
        return (np.arange(len(x)) + place) / len(x) - np.sort(x) / top

    def right(x: np.ndarray, top: float) -> float:
        return max(heights(x, top, 1).max(), -heights(x, top, 0).min())

    def unsorted(x: np.ndarray, top: float) -> float:
        above = np.arange(1, len(x) + 1) / len(x) - x / top
        return max(above.max(), (1 / len(x) - above).max())

    samples = [[1.0, 2, 4], [5.0, 8, 9], [7.0, 1, 9, 6], [3.5, 0.2, 9.1, 4.4, 2.0, 6.3]]
    return Function(
        right,
        [(np.array(x), top) for x in samples for top in (10, 12)],
        {
            "That is only D+. The steps can lie below the curve too.": lambda x, top: heights(
                x, top, 1
            ).max(),
            "That is only D-. The steps can lie above the curve too.": lambda x, top: (
                -heights(x, top, 0).min()
            ),
            "You measure only to the top of each step. Measure to its bottom too.": lambda x, top: abs(
                heights(x, top, 1)
            ).max(),
            "You measure only to the bottom of each step. Measure to its top too.": lambda x, top: abs(
                heights(x, top, 0)
            ).max(),
            "You measure to the middle of each step. Measure to its top and its bottom.": lambda x, top: abs(
                heights(x, top, 0.5)
            ).max(),
            "Sort the sample first.": unsorted,
            "The distribution ends at `top`, not at the largest value.": lambda x, top: right(x, x.max()),
            "Divide by `top` to get the distribution function.": lambda x, top: right(x, 1),
        },
        forbids=["kstest", "ks_1samp", "ks_test"],
    )


class _BootstrapP(Number):
    """A simulated p-value, which may come inside its test's result."""

    def judge(self, answer: Any) -> Verdict:
        return super().judge(getattr(answer, "p_value", getattr(answer, "pvalue", answer)))


class _UnguessedP(_BootstrapP):
    """For a task with no other evidence, where the noise allowed would let a round guess pass."""

    def judge(self, answer: Any) -> Verdict:
        value = single(answer)
        if (
            isinstance(value, float)
            and 0 < value < 1
            and decimals_given(value) < 2
            and self._is_plausible(value)
        ):
            return wrong(
                "One decimal could be a guess. If your test gave just that, pass its whole result to `check`."
            )
        return super().judge(answer)

    def _is_plausible(self, value: float) -> bool:
        return abs(value - self.right) <= self.noise


def _bootstrap_noise(p: float) -> float:
    """The error allowed to 199 resamples, the smallest number that the lecture uses."""
    return 3.5 * math.sqrt(p * (1 - p) / 199) + 1 / 200


def _plain_test(hours: np.ndarray) -> Any:
    return stats.kstest(hours, stats.expon(scale=hours.mean()).cdf)


@exercise(
    "fit-aircraft",
    "Does a fit hold for one aircraft?",
    [
        "The mean is estimated from these same data, so the standard K-S p-value is not valid.",
        "Call `ks_test(plane_1, family, seed=1)` for each family.",
    ],
    retired=True,
)
def fit_aircraft() -> Parts:
    hours = air_conditioning()[0]
    p = ks_test(hours, "exponential", seed=1, resamples=49_999).p_value
    mistakes = {
        PLAIN_P: _plain_test(hours).pvalue,
        "That is D. Give the p-value.": ks_test(hours, "exponential", seed=1).statistic,
    }
    normal = decision_from(ks_test(hours, "normal", seed=1).p_value)
    p_value = _UnguessedP(p, mistakes, tolerance=0.05, kind="probability", noise=_bootstrap_noise(p))
    return Parts({"exponential p": p_value, "normal": normal})


def _failure_times(dice: Dice) -> np.ndarray:
    """Thirty times that the standard test does not reject, and on which the bootstrap's verdict is clear either way."""
    low, high = dice.choice([(0.13, 0.15), (0.225, 0.24)])
    while True:
        hours = (exponential(dice, 1, 30) ** 0.75 * 90 + 0.1).round(1)
        distance = stats.kstest(hours, stats.expon(scale=hours.mean()).cdf).statistic
        if low < distance < high:
            return hours


FAILURES = simulated("pump-failures", _failure_times, accept=any_draw)


@exercise(
    "fit-bootstrap",
    "A K-S test with an estimated mean",
    [
        "The mean is estimated from these same data, so the standard K-S p-value is not valid.",
        '`ks_test(hours, "exponential", seed=1)` has the fields `.statistic` and `.p_value`.',
    ],
    FAILURES,
    shows="A fitted distribution is close to its own sample, so the standard p-value is too large. "
    "The bootstrap fits again to every simulated sample, as you did to the real one.",
)
def fit_bootstrap(hours: np.ndarray) -> Parts:
    test, plain = ks_test(hours, "exponential", seed=1, resamples=19_999), _plain_test(hours)
    d, p = test.statistic, test.p_value
    d_mistakes = {
        "That is a p-value. Give the distance.": plain.pvalue,
        "That is the smaller of D+ and D-. D is the larger.": min(test.d_plus or 0, test.d_minus or 0),
        "That is for an exponential with mean 1. Fit the mean first.": stats.kstest(hours, "expon").statistic,
        "SciPy's `scale` is the mean, not the rate.": stats.kstest(
            hours, stats.expon(scale=1 / hours.mean()).cdf
        ).statistic,
        "That fits a location too. Here the exponential starts at 0.": stats.kstest(
            hours, stats.expon(*stats.expon.fit(hours)).cdf
        ).statistic,
        "That is D times the square root of n. Give D itself.": d * math.sqrt(len(hours)),
    }
    distance = Number(d, d_mistakes, tolerance=0.0006, kind="probability")
    p_mistakes = {PLAIN_P: plain.pvalue, "That is D. Give the p-value.": d}
    p_value = _BootstrapP(p, p_mistakes, kind="probability", noise=_bootstrap_noise(p))
    return Parts({"D": distance, "p": p_value, "decision": decision_from(p)})


@exercise(
    "fit-loans",
    "Which families are rejected?",
    [
        "Draw a histogram first. Is it symmetric? Does it peak at zero?",
        "`ks_test(loans, family, seed=1).reject` is True when the family is rejected.",
    ],
    LOANS,
    shows="A test can reject a family, but cannot prove one. If several are not rejected, choose among them by "
    "what you know of the process.",
    retired=True,
)
def fit_loans(loans: np.ndarray) -> Parts:
    tests = {family: ks_test(loans, family, seed=1) for family in ("exponential", "normal", "lognormal")}
    return Parts({family: decision_from(test.p_value) for family, test in tests.items()})


@exercise(
    "fit-loan-distances",
    "Which families are rejected?",
    [
        "Draw a histogram first. Is it symmetric? Does it peak at zero?",
        "`ks_test(loans, family, seed=1)` has the distance in `.statistic`, and the decision in `.reject`.",
    ],
    LOANS,
    shows="A test can reject a family, but cannot prove one. If several are not rejected, choose among them by "
    "what you know of the process.",
)
def fit_loan_distances(loans: np.ndarray) -> Parts:
    tests = {family: ks_test(loans, family, seed=1) for family in ("exponential", "normal", "lognormal")}

    def distance(family: str) -> Number:
        test = tests[family]
        mistakes = {
            "That is the p-value. Give the distance.": test.p_value,
            "That is the smaller of D+ and D-. D is the larger.": min(test.d_plus or 0, test.d_minus or 0),
            "That is D times the square root of n. Give D itself.": test.statistic * math.sqrt(len(loans)),
        }
        others = [other for other in tests if other != family]
        mistakes |= {f"That is the distance for the {other}.": tests[other].statistic for other in others}
        return Number(test.statistic, mistakes, tolerance=0.0006, kind="probability")

    rejected = sum(test.reject for test in tests.values())
    why_not = dict.fromkeys(range(4), "A family is rejected if its p-value is at most alpha. Count those.")
    return Parts({**{family: distance(family) for family in tests}, "rejected": Choice(rejected, why_not)})


@exercise(
    "assumptions-advice",
    "Review a colleague's input model",
    [
        "Take the six steps in order. Which were skipped?",
        "Where did the p-value come from, and what can it show?",
    ],
)
def advice() -> Open:
    return Open(
        [
            "asks whether one day is representative, and how the times were recorded",
            "tests homogeneity (busy and quiet hours, or classes of customer) before pooling",
            "checks independence on the values in time order",
            "replaces the standard K-S p-value with one that allows for the estimated mean, and looks at a Q-Q plot",
            "says that not rejecting does not prove the family",
        ]
    )
