"""The bank's seven outputs, worked out from each car's times."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from course_lib.models.bank import Bank


def _total(values: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """`(values * counted).sum(axis=0)`, but quicker, since it makes no array of the products."""
    return np.einsum("ij,ij->j" if values.ndim == 2 else "i,i->", values, counted)


def outputs(
    bank: "Bank", arrival: np.ndarray, start: np.ndarray, service: np.ndarray, longest_line: np.ndarray
) -> dict[str, np.ndarray]:
    """The book's Y1 to Y7. An average over no cars is NaN.

    `arrival`, `start` and `service` are in minutes, with a row for each car. For many runs at once, give
    them a column for each run. A car that is still waiting at closing has a `start` at or after closing.
    """
    close = bank.minutes
    served = (start < close).astype(float)  # 1 for a car that began service, 0 for one that did not
    count = served.sum(axis=0)

    # Time after closing does not count.
    start = np.minimum(start, close)
    waited = start - np.minimum(arrival, close)
    worked = np.minimum(service, close - start)

    with np.errstate(invalid="ignore"):  # 0 / 0 is NaN, with no warning
        mean_service = _total(service, served) / count
        squares = _total((service - mean_service) ** 2, served)
        degrees_of_freedom = np.where(count > 1, count - 1, np.nan)
        return {
            "utilisation": worked.sum(axis=0) / (bank.tellers * close),
            "average_delay": _total(waited, served) / count,
            "longest_line": longest_line,
            "arrival_rate": (arrival < close).sum(axis=0) * 60 / close,
            "mean_service": mean_service,
            "sd_service": np.sqrt(squares / degrees_of_freedom),
            # Each minute that a car waits adds one to the area under the graph of queue length.
            "average_line": waited.sum(axis=0) / close,
        }
