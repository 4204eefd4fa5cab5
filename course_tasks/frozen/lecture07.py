"""The acceptance rules of lecture 07's data sets. DO NOT EDIT."""

import numpy as np
import pandas as pd
from scipy import stats

from course_lib.checking.acceptance import keeps_apart
from course_lib.stats import close_enough


def _half_width(errors: np.ndarray) -> float:
    return stats.t.isf(0.025, errors.size - 1) * stats.sem(errors)


def calibrate_days(days: pd.DataFrame) -> bool:
    all_days = (days["system"] - days["model"]).to_numpy()
    held_out = all_days[~days["tuned_on"].to_numpy()]

    # calibrate-held-out
    mean, half_width, standard_error = held_out.mean(), _half_width(held_out), stats.sem(held_out)
    other_half_widths = [
        stats.norm.isf(0.025) * standard_error,
        2 * half_width,
        standard_error,
        stats.t.isf(0.025, held_out.size - 1) * stats.sem(held_out, ddof=0),
        _half_width(all_days),
    ]
    if not (keeps_apart(mean, [all_days.mean(), -mean]) and keeps_apart(half_width, other_half_widths)):
        return False

    # calibrate-verdict
    results = [close_enough(held_out, 0, epsilon) for epsilon in (0.5, 1.5, 2)]
    return all(abs(end - result.epsilon) > 0.05 for result in results for end in (result.best, result.worst))


def credible_means(means: dict[str, float]) -> bool:
    validation, output = means["system"] - means["model"], means["model"] - means["estimate"]
    total = validation + output
    # credible-errors
    return (
        keeps_apart(validation, [total, -validation])
        and keeps_apart(output, [total, -output])
        and keeps_apart(validation, [total, 0.0, -validation])
    )
