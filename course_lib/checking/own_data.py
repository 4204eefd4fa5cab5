"""Let an instructor replace the data that the course's tasks are set on."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from course_lib.checking.acceptance import any_draw
from course_lib.checking.registry import DATA_SETS, EXERCISES
from course_lib.checking.variants import Dice
from course_lib.checking.wording import unknown_name


def _in_the_form_of(ours: Any, theirs: Any) -> Any:
    """The instructor's data as the tasks expect them. A list is accepted for an array."""
    if isinstance(ours, np.ndarray):
        values = np.asarray(theirs, dtype=float)
        if values.ndim != ours.ndim or not np.isfinite(values).all():
            raise ValueError(f"Give numbers with none missing, laid out like {ours.tolist()}.")
        return values
    if isinstance(ours, pd.DataFrame):
        theirs = pd.DataFrame(theirs)
    if isinstance(ours, pd.DataFrame | Mapping) and isinstance(theirs, pd.DataFrame | Mapping):
        if missing := [name for name in ours if name not in theirs]:
            raise ValueError(f"They lack {missing}.")
    elif not isinstance(theirs, int | float if isinstance(ours, int | float) else type(ours)):
        raise ValueError(f"Give a {type(ours).__name__}, not a {type(theirs).__name__}.")
    return theirs


def use_own_data(
    name: str,
    standard: Any,
    vary: Callable[[Dice], Any] | None = None,
    accept: Callable[[Any], bool] = any_draw,
) -> None:
    """Set every task that uses the data set `name` on your own data. Call it in a file in `my_tasks/`.

    standard: your data, in the same form and units as `given(name)` has them.
    vary, accept: as for a `DataSet`. Without `vary`, every student gets `standard`, with or without an id.

    Raises ValueError, and changes nothing, if the tasks cannot be set on these data.

    >>> use_own_data("five-customers", {"arrival": [1, 2]})
    Traceback (most recent call last):
    ValueError: These data cannot replace 'five-customers'. They lack ['service'].
    """
    if name not in DATA_SETS:
        raise ValueError(unknown_name(name, DATA_SETS, "data set"))
    data = DATA_SETS[name]
    refusal = f"These data cannot replace {name!r}."
    try:
        standard = _in_the_form_of(data.standard, standard)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{refusal} {error}") from error
    for task in [task for task in EXERCISES.loaded.values() if task.data is data and not task.is_retired]:
        try:
            task.make(standard)
        except Exception as error:
            raise ValueError(f"{refusal} The task {task.id!r} failed on them: {error!r}") from error
    data.standard, data.vary, data.accept = standard, vary, accept
    data._drawn.clear()
