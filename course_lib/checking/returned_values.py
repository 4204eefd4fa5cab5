"""Say which of the values that a student's function returns is wrong, or has the wrong shape."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

WRONG_SHAPE = "Check the shape of what you return."


def as_array(value: Any) -> np.ndarray | None:
    """The numbers in any container, without spare dimensions; None if it holds something else."""
    if isinstance(value, Mapping):
        value = list(value.values())
    elif isinstance(value, Iterator):
        value = list(islice(value, 100_000))
    try:
        return np.asarray(value, dtype=float).squeeze()
    except (TypeError, ValueError):
        return None


def shape_in_words(value: Any) -> str:
    """What a value holds, such as "one number" or "3 numbers"."""
    numbers = None if value is None else as_array(value)
    if numbers is None:
        return f"a `{type(value).__name__}`, not an array of numbers"
    return " by ".join(map(str, numbers.shape)) + " numbers" if numbers.ndim else "one number"


def paired_parts(got: Any, wanted: Any, names: Sequence[str] = ()) -> dict[str, tuple[Any, Any]]:
    """{its name in feedback: (the student's value, ours)} for each value of a returned tuple or dictionary."""
    if isinstance(wanted, Mapping) and isinstance(got, Mapping) and list(got) == list(wanted):
        return {f'"{key}"': (got[key], wanted[key]) for key in wanted}
    if isinstance(wanted, tuple) and isinstance(got, tuple | list) and len(got) == len(wanted):
        if len(names) != len(wanted):
            names = [f"value {number} of {len(wanted)}" for number in range(1, len(wanted) + 1)]
        return dict(zip(names, zip(got, wanted, strict=True), strict=True))
    return {}


def wrong_shape(got: Any, wanted: Any, names: Sequence[str] = ()) -> str:
    """A sentence about the first part of a result that has the wrong shape; "" if there is none."""
    for name, (yours, ours) in (paired_parts(got, wanted, names) or {"the result": (got, wanted)}).items():
        is_comparable = as_array(ours) is not None and not isinstance(yours, Iterator)  # It is used up.
        if is_comparable and shape_in_words(yours) != shape_in_words(ours):
            return f"Here {name} should hold {shape_in_words(ours)}, and yours is {shape_in_words(yours)}."
    return ""
