"""Pictures of experiments with a model: its response to an input, and its warm-up."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from course_lib import _checks as checks
from course_lib.display.style import GREY, MODEL, OTHER, SYSTEM, axes
from course_lib.stats import confidence_interval


def plot_sensitivity(
    values: ArrayLike,
    responses: Any,
    xlabel: str,
    ylabel: str,
    base: float | None = None,
    ax: Any = None,
    alpha: float = 0.05,
    **look: Any,
) -> Any:
    """Draw a model's mean response against the `values` of one input, and return the `Axes`.

    `responses` has an item for each value: a mean, or the replications, whose mean is drawn with its
    1 - `alpha` confidence interval. The labels should name the units. `base` marks the input's usual value.
    To add a curve to an earlier figure, pass its `ax`. `look`, such as `label` or `color`, goes to matplotlib.

    >>> ax = plot_sensitivity([1, 2], [[4, 6], [1, 2]], "Tellers", "Average delay (minutes)")
    >>> ax.lines[0].get_ydata().tolist()
    [5.0, 1.5]
    """
    inputs = checks.sample(values, "values")
    if len(responses) != inputs.size:
        raise ValueError(f"There are {inputs.size} values of the input, but {len(responses)} responses.")
    ax = ax or axes(xlabel, ylabel)
    (curve,) = ax.plot(inputs, [np.mean(each) for each in responses], **{"marker": "o"} | look)
    for value, replications in zip(inputs, responses, strict=True):
        if np.ptp(replications) > 0:
            ax.vlines(value, *confidence_interval(replications, alpha), color=curve.get_color())
    if (inputs == inputs.round()).all():
        ax.locator_params(axis="x", integer=True)
    if base is not None:
        ax.axvline(base, color=GREY, linestyle=":", label="base case")
    if base is not None or "label" in look:
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4)
    return ax


def plot_warm_up(
    across_runs: pd.Series,
    smoothed: pd.Series,
    xlabel: str,
    ylabel: str,
    one_run: ArrayLike | None = None,
    theory: float | None = None,
    warm_up: float | None = None,
) -> Any:
    """Draw the curves of Welch's method for choosing a warm-up period, and return the `Axes`.

    `across_runs` is the mean over replications at each time (or customer) in its index, and `smoothed` is
    its moving average. The labels should name the units. You may add the values of `one_run`, the
    steady-state value from `theory`, and the end of the chosen `warm_up`, in the units of the index.

    >>> means = pd.Series([0, 2, 3, 3.2, 2.9])
    >>> ax = plot_warm_up(means, means.rolling(3, center=True).mean(), "Day", "Beds in use", warm_up=2)
    """
    ax = axes(xlabel, ylabel)
    if one_run is not None:
        ax.plot(across_runs.index, one_run, color=GREY, linewidth=0.6, alpha=0.5, label="one run")
    ax.plot(across_runs, color=OTHER, linewidth=1, label="mean across runs")
    ax.plot(smoothed, color=MODEL, label="moving average")
    if theory is not None:
        ax.axhline(theory, color=SYSTEM, linestyle="--", label="theory")
    if warm_up:
        ax.axvline(warm_up, color="black", linestyle=":", label="end of warm-up")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4)
    return ax
