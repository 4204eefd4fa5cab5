"""Lets a cell of a lab or the project wait politely for the functions that it needs."""

from collections.abc import Callable
from typing import Any

from course_lib.checking.functions import holds_blank, is_untouched


def written(*functions: Callable[..., Any]) -> bool:
    """Whether all these functions have been filled in. If not, print which are still to do.

    It does not say that they are right: that is the job of `check`.

    >>> def replay(bank, inputs): ...
    >>> written(replay)
    Finish `replay` first (leave no `...` in it), then run this cell again.
    False
    """
    blank = [f"`{each.__name__}`" for each in functions if is_untouched(each) or holds_blank(each)]
    if blank:
        print(f"Finish {', '.join(blank)} first (leave no `...` in it), then run this cell again.")
    return not blank
