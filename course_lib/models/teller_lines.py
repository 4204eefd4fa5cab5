"""Several tellers, and the ways in which customers can queue for them.

This file has the parameters, the random inputs and the outputs. teller_day.py simulates a day in SimPy.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from course_lib import _checks as checks
from course_lib.models.model import Model, Run
from course_lib.models.streams import Streams
from course_lib.models.teller_day import TellerDay


def _exponential(u: np.ndarray, cv: float) -> np.ndarray:
    return -np.log1p(-u)


def _constant(u: np.ndarray, cv: float) -> np.ndarray:
    return np.ones_like(u)


def _gamma(u: np.ndarray, cv: float) -> np.ndarray:
    shape = cv**-2
    scale = cv**2
    return special.gammaincinv(shape, u) * scale


def _lognormal(u: np.ndarray, cv: float) -> np.ndarray:
    sigma = np.log1p(cv**2) ** 0.5
    z = special.ndtri(u)  # the standard normal's inverse distribution function
    mean = np.hypot(1, cv)  # of exp(sigma * z)
    return np.exp(sigma * z) / mean


# Inverse distribution functions with mean 1 and coefficient of variation cv. Each turns the same uniform
# number u into a service time, so a slow customer stays slow whichever is chosen.
SERVICE = {"exponential": _exponential, "constant": _constant, "gamma": _gamma, "lognormal": _lognormal}


def _steps(value: float | Mapping[Any, float], name: str) -> tuple[np.ndarray, np.ndarray]:
    """A constant or a {from this minute: value} schedule, as its times and its values."""
    schedule = value if isinstance(value, Mapping) else {0: value}
    times = [checks.number(time, f"A minute in {name}", at_least=0) for time in schedule]
    if not times or times[0] != 0 or times != sorted(times):
        raise ValueError(f"{name} must start at minute 0 and run in order, such as {{0: 2, 120: 3}}.")
    values = [checks.number(value, name, at_least=0) for value in schedule.values()]
    return np.array(times), np.array(values)


@dataclass(frozen=True)
class TellerLines(Model):
    """A bank or shop with several tellers. It opens empty, and everyone inside at closing is served.

    The defaults are the five-teller bank of Law, *Simulation Modeling and Analysis*. A schedule is
    {from this minute: value}, such as {0: 2, 120: 3}.

    Args:
        tellers: Number of tellers on duty, or a schedule of it.
        shared_line: True for one shared queue. Otherwise each customer joins the shortest queue.
        jockeying: True if customers move to a queue that has become shorter.
        arrival_rate: Customers per hour (Poisson), or a schedule of it. Every other time is in minutes.
        mean_service: Mean service time, in minutes.
        service: Its distribution: "exponential", "constant", "gamma" or "lognormal".
        cv_service: Coefficient of variation (standard deviation / mean), for gamma and lognormal service.
        classes: {name: (share of arrivals, mean service in minutes)}. It replaces `mean_service`.
        priority: True if a class listed earlier goes ahead in the queue. Service is never interrupted.
        minutes: How long the doors are open, in minutes.

    The outputs are `customers` (a count), `utilisation` (service time / time on duty), `average_line`
    (customers waiting), and in minutes `average_delay`, `longest_delay` and each class's `delay_NAME`.

    Below, the third customer picks the slow teller's queue, and waits less after changing queues.

    >>> TellerLines(tellers=2).replay([0, 1, 2], [9, 2, 1]).log["wait"].tolist()
    [0.0, 0.0, 7.0]
    >>> TellerLines(tellers=2, jockeying=True).replay([0, 1, 2], [9, 2, 1]).log["wait"].tolist()
    [0.0, 0.0, 1.0]
    """

    tellers: int | Mapping[Any, int] = 5
    shared_line: bool = False
    jockeying: bool = False
    arrival_rate: float | Mapping[Any, float] = 60
    mean_service: float = 4
    service: str = "exponential"
    cv_service: float = 1  # standard deviation / mean, for gamma and lognormal service
    classes: Mapping[str, tuple[float, float]] | None = None
    priority: bool = False
    minutes: float = 480

    def __post_init__(self) -> None:
        for name in ("mean_service", "cv_service", "minutes"):
            checks.number(getattr(self, name), name, above=0)
        for name in ("shared_line", "jockeying", "priority"):
            if getattr(self, name) not in (True, False):
                raise ValueError(f"{name} must be True or False, not {getattr(self, name)!r}.")
        _, counts = _steps(self.tellers, "tellers")
        for count in counts:
            checks.whole_number(count, "tellers", at_least=1)
        _, rates = _steps(self.arrival_rate, "arrival_rate")
        checks.number(rates.max(), "arrival_rate", above=0)
        checks.one_of(self.service, "service", tuple(SERVICE))
        if self.cv_service != 1 and self.service in ("exponential", "constant"):
            raise ValueError(f"cv_service cannot change {self.service} service. Use 'gamma' or 'lognormal'.")
        if self.classes is None:
            if self.priority:
                raise ValueError("priority needs classes, listed from first served to last.")
            return
        listed = list(self.classes.values()) if isinstance(self.classes, Mapping) else []
        pairs = checks.numbers(listed, "classes")
        if pairs.shape[1:] != (2,) or (pairs <= 0).any() or not np.isclose(pairs[:, 0].sum(), 1):
            raise ValueError(
                "classes must be {name: (share, mean service)}, all above 0, shares adding to 1."
            )

    def simulate(self, random: Streams) -> Run:
        """Draw one day's customers from the streams `random`, simulate the day and return the `Run`.

        A changing arrival rate is sampled by thinning: draw candidates at the peak rate, and keep each with
        probability (rate at that moment) / (peak rate). Every candidate gets a class and a service time, so
        those who are kept have the same ones under any schedule with that peak.

        >>> from course_lib.models import streams
        >>> shop = TellerLines(arrival_rate={0: 0, 60: 30})
        >>> bool(shop.simulate(streams(seed=1)).log["arrival"].min() >= 60)
        True
        """
        times, rates = _steps(self.arrival_rate, "arrival_rate")
        peak = rates.max()
        arrival = self._poisson_arrivals(random["arrivals"], peak)
        n = arrival.size
        rate_then = rates[times.searchsorted(arrival, side="right") - 1]
        kept = random["thinning"].random(n) * peak < rate_then

        classes = list(self.classes.values()) if self.classes else [(1, self.mean_service)]
        shares, means = np.transpose(classes)
        boundaries = shares.cumsum()[:-1]  # these cut the range 0 to 1 into a piece for each class
        kind = boundaries.searchsorted(random["class"].random(n))

        inverse = SERVICE[self.service]
        service = means[kind] * inverse(random["service"].random(n), self.cv_service)
        return self._play(arrival[kept], service[kept], kind[kept])

    def replay(
        self, arrival_times: ArrayLike, service_times: ArrayLike, classes: Sequence[str] | None = None
    ) -> Run:
        """Run a trace-driven simulation: use recorded inputs and no random numbers. Returns the `Run`.

        Args:
            arrival_times: When each customer came, in minutes since opening, in order. The doors stay open
                until the last of them.
            service_times: The minutes of service that each customer needed.
            classes: The name of each customer's class. Give these only if the model has `classes`.

        The log has a row for each customer, and the trace a row for each event.

        >>> run = TellerLines(tellers=2, jockeying=True).replay([0, 1, 2], [9, 2, 1])
        >>> run.trace.query("entity == 'customer 2'")[["time", "event", "place"]].reset_index(drop=True)
           time      event   place
        0   2.0    arrival  line 1
        1   3.0     switch  line 1
        2   3.0    arrival  line 2
        3   3.0      start  line 2
        4   4.0  departure  line 2
        """
        arrival, service = checks.recorded_customers(arrival_times, service_times)
        if classes is None and self.classes is None:
            return self._play(arrival, service, np.zeros(arrival.size, dtype=int))
        if classes is None or self.classes is None or len(classes) != arrival.size:
            raise ValueError("Give one class for each customer if the model has classes, and none otherwise.")
        names = tuple(self.classes)
        kind = [names.index(checks.one_of(name, "A customer's class", names)) for name in classes]
        return self._play(arrival, service, np.array(kind, dtype=int))

    def _poisson_arrivals(self, stream: np.random.Generator, rate: float) -> np.ndarray:
        """Add up exponential interarrival times, for `rate` customers per hour, until the doors close."""
        times = np.empty(0)
        clock = 0.0
        while clock < self.minutes:
            interarrivals = stream.exponential(60 / rate, size=1024)
            times = np.append(times, clock + interarrivals.cumsum())
            clock = times[-1]
        return times[times < self.minutes]

    def _play(self, arrival: np.ndarray, service: np.ndarray, kind: np.ndarray) -> Run:
        """Simulate one day. `kind` is each customer's class, as its position in `classes`."""
        shifts, counts = _steps(self.tellers, "tellers")
        roster = {float(time): int(count) for time, count in zip(shifts, counts, strict=True)}
        rank = kind if self.priority else np.zeros_like(kind)
        day = TellerDay(
            arrival.tolist(), service.tolist(), rank.tolist(), roster, self.shared_line, self.jockeying
        )
        day.run()

        start = np.array(day.start, dtype=float)
        log = {
            "arrival": arrival,
            "start": start,
            "end": start + service,
            "wait": start - arrival,
            "service": service,
            "teller": np.array(day.teller, dtype=int) + 1,
        }
        outputs = self._measure(log)
        if self.classes:
            log["class"] = np.array(list(self.classes))[kind]
            for position, name in enumerate(self.classes):
                outputs[f"delay_{name}"] = _mean(log["wait"][kind == position])
        return Run(outputs, log, day.trace())

    def _measure(self, log: dict[str, np.ndarray]) -> dict[str, float]:
        """The day's outputs. Delays include every customer; the two time averages stop when the doors close."""
        arrival, start, wait = log["arrival"], log["start"], log["wait"]
        close = max(self.minutes, arrival.max(initial=0))
        shifts, counts = _steps(self.tellers, "tellers")
        shift_lengths = np.diff(np.minimum(shifts, close), append=close)
        rostered = counts @ shift_lengths
        worked = np.clip(close - start, 0, log["service"])
        waited = np.minimum(start, close) - arrival
        return {
            "customers": arrival.size,
            "utilisation": float(worked.sum() / rostered),
            "average_delay": _mean(wait),
            "longest_delay": float(wait.max()) if wait.size else np.nan,
            "average_line": float(waited.sum() / close),
        }


def _mean(values: np.ndarray) -> float:
    """The mean, or NaN if there are no values."""
    return float(values.mean()) if values.size else np.nan
