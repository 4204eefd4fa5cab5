"""The exact score of a Turing test: could a judge have labelled the reports this well by guessing?"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from course_lib import _checks as checks
from course_lib.stats.result import HypothesisTest


@dataclass(frozen=True, repr=False)
class TuringTest(HypothesisTest):
    """The result of `turing_test`: `correct` labels out of `reports`, the `p_value`, and `reject`.

    `told` is whether the judge knew how many were simulated. Rejecting H0 means that the judge did better
    than guessing.

    >>> result = turing_test([1, 1, 1, 0, 0, 0], [1, 1, 1, 0, 0, 0], told=True)
    >>> result.correct, result.p_value, result.reject
    (6, 0.05, True)
    """

    correct: int
    reports: int
    told: bool
    p_value: float
    alpha: float

    def _summary(self) -> tuple[str, dict[str, str]]:
        verdict = (
            "Reject: the judge can tell them apart"
            if self.reject
            else "Do not reject: this could be guessing"
        )
        return f"Turing test: {self.correct} of {self.reports} labels right", {
            "H0": "the judge cannot tell simulated reports from real ones",
            "p-value": f"{self.p_value:.3g} ({'hypergeometric' if self.told else 'binomial'})",
            "Conclusion": f"{verdict} (α = {self.alpha:g}).",
        }


def _flags(values: ArrayLike, name: str) -> np.ndarray:
    array = np.asarray(values)
    if array.ndim != 1 or not array.size or not np.isin(array, (0, 1)).all():
        raise ValueError(f"{name} must be a list with True (simulated) or False (real) for each report.")
    return array.astype(bool)


def turing_test(truth: ArrayLike, labels: ArrayLike, *, told: bool, alpha: float = 0.05) -> TuringTest:
    """The probability of at least this many right labels by guessing, tested at level `alpha`.

    `truth` and the judge's `labels` have True (simulated) or False (real) for each report.
    `told=True`: the judge knew how many were simulated, and labelled that many (`scipy.stats.hypergeom`).
    `told=False`: a fair coin chose each report's source, and the labels were free (`scipy.stats.binom`).

    Returns a `TuringTest`.

    >>> turing_test([1, 1, 0, 0], [1, 1, 0, 0], told=False).p_value
    0.0625
    """
    truth = _flags(truth, "truth")
    labels = _flags(labels, "labels")
    if truth.size != labels.size:
        raise ValueError(f"There are {truth.size} reports but {labels.size} labels.")
    reports = truth.size
    simulated = int(truth.sum())
    correct = int((truth == labels).sum())
    # sf(x - 1) is the chance of x or more.
    if told:
        if labels.sum() != simulated:
            raise ValueError(f"Label exactly {simulated} as simulated, not {labels.sum()}.")
        found = (truth & labels).sum()
        p = stats.hypergeom.sf(found - 1, reports, simulated, simulated)
    else:
        p = stats.binom.sf(correct - 1, reports, 0.5)
    # Rounded, so that an exact 1/20 is not pushed over alpha = 0.05 by floating-point error.
    return TuringTest(correct, reports, told, float(f"{p:.12g}"), checks.probability(alpha, "alpha"))
