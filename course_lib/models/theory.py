"""Steady-state queueing formulas: exact answers to compare with a simulation.

Use any unit of time, but the same one throughout: with arrivals per minute, give service in minutes.
Service is always given by its mean time, never by its rate. The measures are:

    utilisation   the share of time for which a server is busy
    L, Lq         the mean number of customers in the system, and in the queue
    W, Wq         the mean time in the system, and the mean delay in the queue, in your unit of time

>>> mm1(arrival_rate=0.5, mean_service=1).to_dict()
{'utilisation': 0.5, 'L': 1.0, 'W': 2.0, 'Lq': 0.5, 'Wq': 1.0}
"""

import numpy as np
import pandas as pd
from scipy import stats

from course_lib import _checks as checks
from course_lib.models.network import QueueNetwork


def mm1(arrival_rate: float, mean_service: float) -> pd.Series:
    """The M/M/1 queue: Poisson arrivals, exponential service, one server.

    `arrival_rate` is in customers per minute and `mean_service` in minutes (or any one unit of time).
    Returns utilisation, L and Lq (customers), and W and Wq (minutes).

    Raising the traffic intensity from 0.8 to 0.9 more than doubles the delay:

    >>> print(mm1(0.8, 1)["Wq"].round(2), mm1(0.9, 1)["Wq"].round(2))
    4.0 9.0
    """
    return mg1(arrival_rate, mean_service, sd_service=mean_service)


def mg1(arrival_rate: float, mean_service: float, sd_service: float) -> pd.Series:
    """The M/G/1 queue: Poisson arrivals, any service distribution, one server (Pollaczek-Khinchine).

    `arrival_rate` is in customers per minute; `mean_service` and its standard deviation `sd_service` are in
    minutes (or any one unit of time). Returns utilisation, L and Lq (customers), and W and Wq (minutes).

    Constant service gives half the delay of exponential service:

    >>> print(mg1(0.8, 1, sd_service=0)["Wq"].round(2), mg1(0.8, 1, sd_service=1)["Wq"].round(2))
    2.0 4.0
    """
    load = _load(arrival_rate, mean_service, 1)
    spread = arrival_rate * checks.number(sd_service, "sd_service", at_least=0)
    line = (load**2 + spread**2) / (2 * (1 - load))
    return _measures(arrival_rate, mean_service, load, line)


def mmc(arrival_rate: float, mean_service: float, servers: int) -> pd.Series:
    """The M/M/c queue: Poisson arrivals, exponential service, and `servers` who share one queue.

    `arrival_rate` is in customers per minute and `mean_service` in minutes (or any one unit of time).
    Returns utilisation, L and Lq (customers), and W and Wq (minutes).

    >>> mmc(1.2, 1, servers=2)[["Lq", "Wq"]].round(4).tolist()
    [0.675, 0.5625]
    """
    load = _load(arrival_rate, mean_service, servers)
    # Each queue length is `load` times as likely as the one before, so Lq is a geometric sum.
    just_full = mmc_probability(servers, arrival_rate, mean_service, servers)
    line = just_full * load / (1 - load) ** 2
    return _measures(arrival_rate, mean_service, load, line)


def mmc_probability(n: int, arrival_rate: float, mean_service: float, servers: int = 1) -> float:
    """The long-run share of time with exactly `n` customers present at an M/M/c queue.

    `arrival_rate` is in customers per minute and `mean_service` in minutes (or any one unit of time).

    One server with a traffic intensity of 0.8 is idle for a fifth of the time:

    >>> round(mmc_probability(0, arrival_rate=0.8, mean_service=1), 3)
    0.2
    """
    load = _load(arrival_rate, mean_service, servers)
    n = checks.whole_number(n, "n")
    # Until every server is busy, n has the weight a**n / n!, where a = load * servers. Poisson
    # probabilities are in those proportions, and do not overflow. Each waiting customer multiplies it by `load`.
    poisson = stats.poisson(load * servers)
    in_service = min(n, servers)
    weight = poisson.pmf(in_service) * load ** (n - in_service)
    total = poisson.cdf(servers - 1) + poisson.pmf(servers) / (1 - load)
    return float(weight / total)


def erlang_loss(offered_load: float, servers: int) -> float:
    """Erlang's loss formula: the probability that an arrival finds every server busy, and is lost.

    Arrivals are Poisson, and there is no queue. Service times may have any distribution.
    `offered_load` is the arrival rate times the mean service time, and may be more than `servers`.

    >>> round(erlang_loss(2, servers=2), 4)
    0.4
    """
    offered_load = checks.number(offered_load, "offered_load", above=0)
    servers = checks.whole_number(servers, "servers", at_least=1)
    lost = 1.0
    for count in range(1, servers + 1):  # This recursion avoids the factorials, which overflow.
        lost = offered_load * lost / (count + offered_load * lost)
    return lost


def jackson(network: QueueNetwork) -> pd.DataFrame:
    """The steady state of a `QueueNetwork` with exponential service, by Jackson's theorem.

    Each station has the measures of an M/M/c queue at the rate that the traffic equations give it.
    Returns a row for each station: arrival_rate (jobs per minute), utilisation, L and Lq (jobs), and W and Wq
    (minutes, for one visit).

    >>> from course_lib.models import Station
    >>> desk = Station("desk", mean_service=1, arrival_rate=0.3, routes={"desk": 0.5})
    >>> jackson(QueueNetwork([desk]))
          arrival_rate  utilisation    L    W   Lq   Wq
    desk           0.6          0.6  1.5  2.5  0.9  1.5
    """
    table = {}
    for station, rate in zip(network.stations, network.arrival_rates(), strict=True):
        if not np.isclose(station.cv, 1):
            raise ValueError(
                f"Station {station.name!r} has cv {station.cv:g}, but Jackson's theorem needs cv 1."
            )
        try:
            measures = mmc(rate, station.mean_service, station.servers)
        except ValueError as error:
            raise ValueError(f"Station {station.name!r}: {error}") from None
        table[station.name] = {"arrival_rate": rate, **measures}
    return pd.DataFrame(table).T


def _load(arrival_rate: float, mean_service: float, servers: int) -> float:
    """The traffic intensity: the work that arrives per server per unit of time. It must be below 1."""
    arrival_rate = checks.number(arrival_rate, "arrival_rate", above=0)
    mean_service = checks.number(mean_service, "mean_service", above=0)
    servers = checks.whole_number(servers, "servers", at_least=1)
    load = arrival_rate * mean_service / servers
    if load >= 1:
        raise ValueError(
            f"The queue is unstable, with no steady state: its traffic intensity is {load:.3g}, not below 1."
        )
    return load


def _measures(arrival_rate: float, mean_service: float, load: float, line: float) -> pd.Series:
    """Every measure follows from the mean queue length, by Little's law."""
    delay = line / arrival_rate
    stay = delay + mean_service
    return pd.Series({"utilisation": load, "L": arrival_rate * stay, "W": stay, "Lq": line, "Wq": delay})
