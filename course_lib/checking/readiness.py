"""Lets a cell of a lab or the project check that the functions it needs have been written."""

from collections.abc import Callable
from typing import Any

from course_lib.checking.functions import holds_blank, is_untouched
from course_lib.checking.guarding.later_cells import CELLS


def written(*functions: Callable[..., Any]) -> bool:
    """Whether all these functions have been filled in. If not, print which are still to do.

    It does not say that they are right: that is the job of `check`. A function that had to be stopped counts
    as unfinished until its cell is run again. In the rest of this cell, a call that never ends is stopped.

    >>> def replay(bank, inputs): ...
    >>> written(replay)
    Finish `replay` first (leave no `...` in it), then run this cell again.
    False
    """
    blank = [f"`{each.__name__}`" for each in functions if is_untouched(each) or holds_blank(each)]
    if blank:
        print(f"Finish {', '.join(blank)} first (leave no `...` in it), then run this cell again.")
        return False
    for function in functions:
        if advice := CELLS.advice_on(function):
            print(
                f"Correct `{function.__name__}` first, then run this cell again. We had to stop it.\n{advice}"
            )
            return False
    for function in functions:
        CELLS.watch(function)
    CELLS.start_cell()
    CELLS.limits_time = True
    return True
