"""The usual ways to program a distribution wrongly. Each is named only if the data fit what it would give."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from course_lib.verify.auditing.input_results import FITS
from course_lib.verify.auditing.input_tests import is_constant, mean_p_value, p_value

RATE_AS_MEAN = "a rate used as a mean, or a mean used as a rate"
UNITS = "a mix of units, such as hours for minutes"
LOGNORMAL = (
    "a lognormal that was given the mean and standard deviation of the variable "
    "in place of those of its logarithm"
)
MEAN_AS_MEDIAN = "a lognormal with mu = log(mean), where mu should be log(mean) - sigma²/2"
SWAPPED = "swapped parameters"
SLIGHT_SKEW = 0.5  # the logarithms of exponential times have a skewness of -1.14
LARGEST_EXPONENT = 700  # math.exp overflows soon after this


def mean_of(specified: Any) -> float:
    """The mean of an input, which is either a mean already or a distribution."""
    return specified if isinstance(specified, float) else float(specified.mean())


def likely_causes(values: np.ndarray, specified: Any) -> list[str]:
    """The known mistakes that fit values which differ from their specification."""
    mean = mean_of(specified)
    causes = [cause for cause, factor in _wrong_scales(mean) if p_value(values / factor, specified) > FITS]
    if isinstance(specified, float):
        if _logarithms_have_mean(values, mean):
            causes.append(LOGNORMAL)
        if _logarithms_have_mean(values, math.log(mean)):  # a mean alone cannot tell these two apart
            causes += [MEAN_AS_MEDIAN, "a median in the specification, which this check read as a mean"]
        return causes

    positive = values[values > 0]  # a program has to replace a negative time, often by zero
    if positive.size:
        causes += [cause for cause, wrong in _wrong_parameters(specified) if p_value(positive, wrong) > FITS]
    if not causes and is_constant(values):
        causes.append("a constant time, as when one value is drawn once and used for everyone")
    elif not causes and mean_p_value(values, mean) > FITS:
        causes.append("the specified mean with another spread or another family of distributions")
    return causes


def _wrong_scales(mean: float) -> list[tuple[str, float]]:
    """Mistakes that multiply every time by one factor."""
    if not 0 < mean < math.inf:
        return []
    return [
        (f"{RATE_AS_MEAN}, which gives a mean of 1/{mean:.4g} = {1 / mean:.4g}", 1 / mean**2),
        (f"{UNITS}, which makes the times 60 times too long", 60),
        (f"{UNITS}, which makes the times 60 times too short", 1 / 60),
        (f"an hourly rate used as a mean in minutes: 60/{mean:.4g} = {60 / mean:.4g}", 60 / mean**2),
    ]


def _logarithms_have_mean(values: np.ndarray, mean: float) -> bool:
    from scipy import stats

    if values.size < 3 or values.min() <= 0 or is_constant(values):
        return False
    logarithms = np.log(values)
    # Rounded times, or a mix of similar lognormals, fail a test of normality but are nearly symmetric.
    is_normal = (
        abs(stats.skew(logarithms)) < SLIGHT_SKEW or stats.shapiro(logarithms[:5000]).pvalue > FITS / 2
    )
    return bool(is_normal and stats.ttest_1samp(logarithms, mean).pvalue > FITS / 2)


def _wrong_parameters(specified: Any) -> Iterator[tuple[str, Any]]:
    """Mistakes that belong to one family, each with the distribution that it produces."""
    from scipy import stats

    if not hasattr(specified, "dist") or hasattr(specified, "pmf"):
        return
    family, mean, sd = specified.dist.name, specified.mean(), specified.std()
    names = [*(specified.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(names, specified.args, strict=False)) | specified.kwds
    shape, loc, scale = given[names[0]], given["loc"], given["scale"]

    if family == "lognorm":
        if mean < LARGEST_EXPONENT:
            yield LOGNORMAL, stats.lognorm(sd, scale=math.exp(mean))
        yield MEAN_AS_MEDIAN, stats.lognorm(shape, scale=mean)
        if scale > 1:
            yield f"{SWAPPED}: mu and sigma", stats.lognorm(math.log(scale), loc, math.exp(shape))
        yield "a variance used as sigma", stats.lognorm(shape**2, loc, scale)
        spread = math.log(1 + (mean / sd) ** 2)
        swapped = stats.lognorm(math.sqrt(spread), scale=sd * math.exp(-spread / 2))
        yield f"{SWAPPED}: the mean and the standard deviation", swapped
    elif family == "norm" and mean > 0:
        yield f"{SWAPPED}: the mean and the standard deviation", _positive_normal(sd, mean)
        yield "a variance used as a standard deviation", _positive_normal(mean, sd**2)
    elif family in ("gamma", "erlang", "weibull_min"):
        make = stats.weibull_min if family == "weibull_min" else stats.gamma
        yield f"{SWAPPED}: the shape and the scale", make(scale, loc, shape)
        yield "a rate used as the scale", make(shape, loc, 1 / scale)
    elif family == "beta":
        yield f"{SWAPPED}: the two shapes", stats.beta(given["b"], shape, loc, scale)
    elif family == "uniform" and loc > 0:
        yield "the upper limit used as the width, which SciPy calls scale", stats.uniform(loc, loc + scale)
    elif family == "triang" and shape > 0:
        # This is what random.triangular(low, mode, high) draws.
        cause = f"{SWAPPED}: `random.triangular` takes low, high, mode, and NumPy takes low, mode, high"
        yield cause, stats.triang(1, loc, scale * math.sqrt(shape))


def _positive_normal(mean: float, sd: float) -> Any:
    from scipy import stats

    return stats.truncnorm(-mean / sd, math.inf, mean, sd)
