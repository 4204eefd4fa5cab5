"""Tell a duration that rounding has made negative from one that is mistyped."""

import numpy as np
import pandas as pd

# In minutes, coarsest first.
STEPS = {
    1: "a minute",
    0.1: "0.1 minutes",
    1 / 60: "a second",
    0.01: "0.01 minutes",
    1 / 600: "0.1 seconds",
}


def precision(minutes: pd.Series) -> float:
    """The coarsest step to which nine in ten of these times are rounded, or 0 if there is none.

    >>> precision(pd.Series([660.0, 664.0])), precision(pd.Series([660.3, 664.0]))
    (1, 0.1)
    """
    for step in STEPS:
        in_steps = minutes.dropna() / step
        if (np.abs(in_steps - in_steps.round()) < 1e-4).mean() >= 0.9:
            return step
    return 0


def without_rounding_errors(
    duration: pd.Series, role: str, sources: pd.DataFrame, notes: list[str]
) -> pd.Series:
    """A duration, with 0 where it is negative only because the columns it comes from are rounded differently."""
    if not (duration < 0).any():
        return duration
    steps = {precision(column) for _, column in sources.items()}
    by_rounding = (duration < 0) & (duration > 1e-6 - max(steps))
    if len(steps) == 1 or not by_rounding.any():
        return duration
    notes.append(
        f"The times of {' and '.join(sources)} are rounded differently, so each {role} may be wrong by up to "
        f"{STEPS[max(steps)]}. A {role} that is negative by less than this counts as 0 ({by_rounding.sum()} in all)."
    )
    return duration.mask(by_rounding, 0.0)
