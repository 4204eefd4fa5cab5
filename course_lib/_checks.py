"""Input checks shared by the statistics and the models. Each returns the cleaned value or names the problem."""

import math
from numbers import Real
from typing import Any

import numpy as np


def number(value: Any, name: str, *, above: float = -math.inf, at_least: float = -math.inf) -> float:
    """One finite number."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be one finite number, not {value!r}.")
    if float(value) <= above:
        raise ValueError(f"{name} must be greater than {above:g}, not {value}.")
    if float(value) < at_least:
        raise ValueError(f"{name} must be at least {at_least:g}, not {value}.")
    return float(value)


def whole_number(value: Any, name: str, *, at_least: int = 0) -> int:
    """A count; 6.0 is accepted as 6."""
    if not number(value, name, at_least=at_least).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value}.")
    return int(value)


def probability(value: Any, name: str) -> float:
    """A number strictly between 0 and 1."""
    result = number(value, name)
    if not 0 < result < 1:
        advice = f" For {result:g}%, write {result / 100:g}." if 1 <= result < 100 else ""
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {result:g}.{advice}")
    return result


def resamples(value: Any, alpha: float, *, tails: int = 1, name: str = "resamples") -> int:
    """Enough resamples for the smallest possible p-value, tails / (count + 1), to be at most alpha."""
    count = whole_number(value, name)
    fewest = math.ceil(tails / probability(alpha, "alpha") - 1e-9) - 1
    if count < fewest:
        raise ValueError(
            f"At alpha = {alpha:g}, {name} must be at least {fewest}, not {count}. "
            "With fewer, the p-value can never be small enough to reject."
        )
    return count


def one_of(value: Any, name: str, options: tuple[str, ...]) -> str:
    """One of a few words."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")
    return value


def numbers(values: Any, name: str) -> np.ndarray:
    """A new float array of any shape, with every value finite."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be a plain list of numbers, not lists of unequal length.") from None
    if array.dtype.kind not in "iufb":
        for item in np.asarray(values, dtype=object).flat:
            if not isinstance(item, Real):
                advice = " Convert text to numbers first." if isinstance(item, str) else ""
                raise ValueError(f"{name} must hold only numbers, but holds {item!r}.{advice}")
    array = array.astype(float)
    bad = np.flatnonzero(~np.isfinite(array))
    if bad.size:
        raise ValueError(
            f"{name} has a missing (NaN) or infinite value at position {bad[0]}, counting from 0 "
            f"({bad.size} in all). Find out why, then correct or remove it."
        )
    return array


def sample(values: Any, name: str, *, at_least: int = 2) -> np.ndarray:
    """One column of observations."""
    if len(getattr(values, "shape", ())) > 1:
        raise ValueError(f"{name} must be one column of numbers, not a table. Pick one: table['name'].")
    array = np.atleast_1d(numbers(values, name))
    if array.ndim > 1:
        raise ValueError(f"{name} must be one list of numbers, not a list of lists.")
    if array.size < at_least:
        raise ValueError(
            f"{name} needs at least {at_least} observations, but has {array.size}. "
            "Pass one value for each replication, not their mean."
        )
    return array


def durations(values: Any, name: str) -> np.ndarray:
    """One column of times, none negative; it may be empty."""
    array = sample(values, name, at_least=0)
    if (array < 0).any():
        raise ValueError(f"{name} cannot be negative, but holds {array.min():g}.")
    return array


def spread(sd: float, name: str, *, scale: float) -> float:
    """A standard deviation that is more than the rounding error of numbers as large as `scale`."""
    if sd <= 1e-14 * scale:
        raise ValueError(
            f"There is no variation in {name} (zero variance), so the standard error cannot be estimated. "
            "Did every replication use the same random numbers?"
        )
    return float(sd)


def recorded_customers(arrival_times: Any, service_times: Any) -> tuple[np.ndarray, np.ndarray]:
    """Clock times of arrival, in order, and a service time for each."""
    arrival = durations(arrival_times, "arrival_times")
    service = durations(service_times, "service_times")
    if arrival.size != service.size:
        raise ValueError(f"There are {arrival.size} arrival times but {service.size} service times.")
    if (np.diff(arrival) < 0).any():
        raise ValueError(
            "arrival_times must be clock times in order. If they are interarrival times, use np.cumsum."
        )
    return arrival, service
