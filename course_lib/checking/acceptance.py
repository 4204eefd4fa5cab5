"""The test that most acceptance rules are built from. DO NOT EDIT: it chooses students' personal data."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np


def keeps_apart(
    right: float, mistaken: Iterable[float], tolerance: float | None = None, also: Iterable[float] = ()
) -> bool:
    """Whether some mistaken values differ from each other, and are clearly not the right answer.

    right: the right answer on one draw of the data.
    mistaken: the values that mistakes give on that draw.
    tolerance: the error allowed to an answer. By default an `int` is exact, and any other number may be
        out by 0.5%, or by 0.0051 (at most 5%) if that is more. A mistaken value must miss by 1.2 times this.
    also: other values that count as right.

    >>> keeps_apart(2.0, [2.1, 4.0]), keeps_apart(2.0, [2.004, 4.0]), keeps_apart(2.0, [4.0, 4.0])
    (True, False, False)
    """
    if tolerance is None:
        is_whole = isinstance(right, int | np.integer)
        tolerance = 1e-9 if is_whole else max(0.005 * abs(right), min(0.0051, 0.05 * abs(right)), 1e-9)
    values, accepted = sorted(mistaken), [right, *also]
    are_distinct = all(high - low > 1e-9 for low, high in pairwise(values))
    is_any_accepted = any(abs(value - good) <= 1.2 * tolerance for value in values for good in accepted)
    return are_distinct and not is_any_accepted


def any_draw(data: object) -> bool:
    """The acceptance rule of a data set on which every draw makes a good question.

    >>> any_draw([2.0, 3.5])
    True
    """
    return True
