"""A help desk, and versions of it with bugs that a metamorphic test can catch."""

import numpy as np
import pandas as pd

from course_lib import _checks as checks

FAULTS_OF_SCALE = ("rate for mean", "a stray constant", "closing time ignored")
FAULTS_OF_STAFFING = ("staffing changes the customers", "servers pool their speed")


def help_desk(
    seed: int,
    servers: int = 2,
    mean_gap: float = 3,
    mean_service: float = 5,
    minutes: float = 120,
    *,
    mean_interarrival: float | None = None,
    _fault: str = "",
) -> pd.DataFrame:
    """Simulate identical `servers` with one first-in, first-out queue. All times are in minutes.

    Interarrival and service times are exponential, with means `mean_interarrival` and `mean_service`.
    `mean_gap` is another name for the first, used if `mean_interarrival` is not given. The doors shut at
    `minutes`, and everyone inside is served. With the same `seed`, each customer always gets the same
    random numbers.

    Returns a row for each customer, in order of arrival.

    >>> list(help_desk(seed=1).columns)
    ['arrival', 'start', 'end']
    """
    servers = checks.whole_number(servers, "servers", at_least=1)
    given_as = "mean_gap" if mean_interarrival is None else "mean_interarrival"
    if mean_interarrival is None:
        mean_interarrival = mean_gap
    for name, time in {given_as: mean_interarrival, "mean_service": mean_service, "minutes": minutes}.items():
        if checks.number(time, name) <= 0:
            raise ValueError(f"{name} must be above 0, not {time}.")
    if _fault == "rate for mean":
        mean_service = 1 / mean_service
    elif _fault == "a stray constant":
        mean_service += 0.5
    elif _fault == "closing time ignored":
        minutes = 120
    elif _fault == "staffing changes the customers":
        seed += servers
    elif _fault == "servers pool their speed":
        mean_service /= servers

    rng = np.random.default_rng(seed)
    free_at, rows = np.zeros(servers), []
    arrival = rng.exponential(mean_interarrival)
    while arrival < minutes:
        server = free_at.argmin()
        start = max(arrival, free_at[server])
        free_at[server] = start + rng.exponential(mean_service)
        rows.append((arrival, start, free_at[server]))
        arrival += rng.exponential(mean_interarrival)
    return pd.DataFrame(rows, columns=["arrival", "start", "end"], dtype=float)
