"""The four programs that lab 1 hands out, corrected. `fault="original"` gives each as it is in the notebook."""

from collections.abc import Generator, Sequence

import numpy as np
import simpy

from course_tasks.lab1.reference_models import Log, one_teller

Times = Sequence[float]
CARD_CHECK = 0.5  # minutes


def cash_machine(arrivals: Times, services: Times, refused: Sequence[bool], fault: str = "") -> Log:
    """Program A. Every card is checked, and a refused customer then leaves."""
    env = simpy.Environment()
    machine = simpy.Resource(env)
    log: Log = []

    def customer(arrival: float, service: float, is_refused: bool) -> Generator:
        yield env.timeout(arrival)
        row = {"arrival": env.now}
        log.append(row)
        turn = machine.request()
        yield turn
        row["start"] = env.now
        yield env.timeout(CARD_CHECK)
        if not is_refused or fault == "serves all":
            yield env.timeout(service)
        row["end"] = env.now
        if not (is_refused and fault == "original"):
            machine.release(turn)

    for details in zip(arrivals, services, refused, strict=True):
        env.process(customer(*details))
    env.run()
    return log


def lane_day(arrivals: Times, services: Times, room: int, fault: str = "") -> Log:
    """Program B. A car that finds `room` cars waiting is turned away."""
    env = simpy.Environment()
    teller = simpy.Resource(env)
    log: Log = []

    def car(arrival: float, service: float) -> Generator:
        yield env.timeout(arrival)
        # The original's counter never forgets a car that was turned away.
        phantoms = sum("turned_away" in row for row in log) if fault == "original" else 0
        row = {"arrival": env.now, "waiting": len(teller.queue)}
        log.append(row)
        in_service = teller.count if fault == "counts the served" else 0
        if len(teller.queue) + phantoms + in_service >= room + (fault == "one too many"):
            row["turned_away"] = env.now
            return
        with teller.request() as turn:
            yield turn
            row["start"] = env.now
            yield env.timeout(service)
        row["end"] = env.now

    for times in zip(arrivals, services, strict=True):
        env.process(car(*times))
    env.run()
    return log


def loan_desk(
    seed: int, customers: int, mean_interarrival: float, forms: int, mean_form: float, fault: str = ""
) -> Log:
    """Program C. A service is the sum of `forms` independent exponential times."""
    arrival_rng, form_rng = np.random.default_rng(seed).spawn(2)
    arrivals = arrival_rng.exponential(mean_interarrival, customers).cumsum()
    times = form_rng.exponential(mean_form, (customers, forms))
    faulty = {"original": forms * times[:, 0], "one form": times[:, 0]}
    return one_teller(arrivals.tolist(), faulty.get(fault, times.sum(axis=1)).tolist())


def phone_line(arrivals: Times, services: Times, patiences: Times, menu: float, fault: str = "") -> Log:
    """Program D. Patience runs from the start of the call, and is longer than the menu."""
    env = simpy.Environment()
    clerk = simpy.Resource(env)
    log: Log = []

    def caller(arrival: float, service: float, patience: float) -> Generator:
        yield env.timeout(arrival)
        row = {"arrival": env.now}
        log.append(row)
        yield env.timeout(menu)
        on_hold = {"original": arrival + patience, "after the menu": patience}.get(fault, patience - menu)
        with clerk.request() as turn:
            yield turn | env.timeout(on_hold)
            if not turn.triggered:
                row["gave_up"] = env.now
                return
            row["start"] = env.now
            yield env.timeout(service)
        row["end"] = env.now

    for times in zip(arrivals, services, patiences, strict=True):
        env.process(caller(*times))
    env.run()
    return log
