"""Common mistakes in a half-width, and in the replications that a half-width needs, for lectures 10 to 12."""

import math
from typing import Any

import numpy as np

from course_lib._moved import moved_names
from course_lib.stats import sample_size
from course_tasks.shared.t_method import RIGHT, USED_Z, Way, slips_of

WHOLE_WIDTH = "That is the whole width. Give half of it."
FIRST_GUESS = "That is the first guess, from z. Increase n until the half-width with t is small enough."
PILOTS_T = "That keeps the pilot's t. The critical value falls as n grows."
FURTHER = "That is the number of further runs. Give the total."
TOO_FEW = "That leaves the half-width just too large."
TOO_MANY = "That is enough, but not the smallest n."


def half_width_slips(x: Any, y: Any = None, paired: bool = True, alpha: float = 0.05) -> dict[str, float]:
    """Wrong answers for the half-width of an interval for x, or for x - y."""
    low, high = RIGHT.interval(x, y, paired, alpha)
    critical = RIGHT.critical(alpha, RIGHT.df(x, y, paired))
    error = RIGHT.standard_error(x, y, paired)
    slips = slips_of(lambda way: way.half_width(x, y, paired, alpha)) | {
        WHOLE_WIDTH: high - low,
        "That is the interval's upper end. Give its distance from the centre.": high,
        "That is the interval's lower end. Give its distance from the centre.": low,
        "That is the critical value. Multiply it by the standard error.": critical,
        "That is the standard error. Multiply it by the critical value.": error,
        "That multiplies t by the variance of the estimate. Take its square root first.": critical * error**2,
    }
    if paired:
        slips["The standard error is s divided by the square root of n, not of n - 1."] = (
            critical * RIGHT.sd(x, y) / math.sqrt(len(x) - 1)
        )
    return slips


def first_guess(way: Way, sd: float, half_width: float, alpha: float) -> int:
    """The replications that would do if s were known, so that z could stand for t."""
    return math.ceil((way.critical(alpha, math.inf) * sd / half_width) ** 2)


def runs_for(way: Way, sd: float, half_width: float, alpha: float) -> int:
    """The fewest replications for a half-width. As t exceeds z, none below the first guess will do."""
    n = max(2, first_guess(way, sd, half_width, alpha))
    while way.critical(alpha, way.df_from(n)) * sd / math.sqrt(n) > half_width:
        n += 1
    return n


def runs_slips(half_width: float, *pilot: Any) -> dict[str, int]:
    """Wrong answers for the replications at 95%. `pilot` is one sample, or two paired columns."""
    sd, done = RIGHT.sd(*pilot), len(pilot[0])
    slips = slips_of(lambda way: runs_for(way, way.sd(*pilot), half_width, 0.05))
    if USED_Z in slips:
        slips[FIRST_GUESS] = slips.pop(USED_Z)
    n = runs_for(RIGHT, sd, half_width, 0.05)
    return slips | {
        TOO_FEW: n - 1,
        TOO_MANY: n + 1,
        FURTHER: n - done,
        "That adds the pilot's runs, which the total already includes.": n + done,
        PILOTS_T: math.ceil((RIGHT.critical(0.05, done - 1) * sd / half_width) ** 2),
        "That uses the pilot's standard error where s belongs.": (
            runs_for(RIGHT, sd / np.sqrt(done), half_width, 0.05)
        ),
        "That plans the power of a test. Here only the half-width matters.": sample_size(half_width / sd),
        "The target is the half-width, not the whole width.": runs_for(RIGHT, sd, half_width / 2, 0.05),
    }


__getattr__ = moved_names(with_slips="course_tasks.frozen.common:with_slips")
