"""Start here: a queue by hand, the four terms, and a confidence interval."""

import numpy as np
import pandas as pd
from scipy import stats

from course_lib.checking import Choice, DataSet, Dice, Function, Number, Parts, exercise
from course_lib.models import Bank
from course_tasks.frozen import lecture00 as frozen
from course_tasks.shared.t_method import RIGHT, slips_of


def _customers(interarrival_times: list[float], service: list[float]) -> pd.DataFrame:
    return pd.DataFrame(
        {"arrival": np.cumsum(interarrival_times).round(1), "service": service},
        index=range(1, len(service) + 1),
    )


def _other_customers(dice: Dice) -> pd.DataFrame:
    return _customers(*([dice.integer(5, high) / 10 for _ in range(5)] for high in (45, 70)))


CUSTOMERS = DataSet(
    "five-customers",
    _customers([1, 1, 2, 6, 1], [4, 2, 1, 3, 2]),
    _other_customers,
    accept=frozen.five_customers,
)


def _log(arrivals: np.ndarray, services: np.ndarray) -> pd.DataFrame:
    return Bank(minutes=1e6).replay(arrivals, services).log


@exercise(
    "start-average-delay",
    "Average delay of five customers",
    [
        "Take the customers in turn. Each starts at the later of their arrival and the previous one's departure.",
        "A delay is start minus arrival. Average all five, zeros included.",
    ],
    CUSTOMERS,
    shows="One long service can delay several customers behind it. A case that you have worked by hand is "
    "the first test of any program.",
)
def average_delay(customers: pd.DataFrame) -> Number:
    log = _log(customers["arrival"], customers["service"])
    wait, arrival, service = log["wait"], log["arrival"], log["service"]
    overlap = (arrival + service).shift() - arrival
    mistakes = {
        "That is the total delay. Divide by the number of customers.": wait.sum(),
        "That is time in the system. A delay stops when service starts.": (wait + service).mean(),
        "You left out the customers who did not wait. Their zeros count.": wait.sum() / max(1, sum(wait > 0)),
        "You divided by four. The first customer counts too.": wait.sum() / 4,
        "That is the average service time. A delay is the time before service starts.": service.mean(),
        "That is the average start time. Subtract each arrival.": log["start"].mean(),
        "That is the average departure time. A delay is start minus arrival.": log["end"].mean(),
        "That is the longest delay. Average all five.": wait.max(),
        "That is the average number in the queue. Divide the total delay by the number of customers.": (
            wait.sum() / log["end"].max()
        ),
        "A delay is passed on: the server is free at the previous start plus service, not the previous "
        "arrival plus service.": overlap.clip(lower=0).sum() / 5,
        "Nobody can start before they arrive, so no delay is below zero.": (
            (log["end"].shift() - arrival).sum() / 5
        ),
        "That starts each service as soon as the last ends. A service cannot start before its customer arrives.": (
            arrival.iloc[0] + service.cumsum() - service - arrival
        ).mean(),
        "The arrivals are clock times, not interarrival times. Do not add them up.": (
            _log(arrival.cumsum(), service)["wait"].mean()
        ),
    }
    return Number(wait.mean(), mistakes, kind="time", unit="minutes")


@exercise(
    "start-utilisation",
    "Utilisation of the server",
    [
        "The server is busy for the sum of the service times.",
        "Divide by the time at which customer 5 leaves.",
    ],
    CUSTOMERS,
    shows="Utilisation is a fraction of time, not of customers. A server can be idle for part of the day and "
    "still keep people waiting.",
)
def utilisation(customers: pd.DataFrame) -> Number:
    log = _log(customers["arrival"], customers["service"])
    busy, end = log["service"].sum(), log["end"].max()
    last, waited = log.iloc[-1], log["wait"].sum()
    mistakes = {
        "Give a fraction between 0 and 1, not a percentage.": 100 * busy / end,
        "That is the fraction of the time the server is idle.": 1 - busy / end,
        "The period runs until the last customer leaves, not until they arrive.": busy / last["arrival"],
        "The period starts at time 0, not at the first arrival.": busy / (end - log["arrival"].min()),
        "That is the busy time. Divide it by the length of the period.": busy,
        "That is the average service time. Divide the busy time by the length of the period.": busy / 5,
        "The period runs until the last customer leaves, not until their service starts.": busy
        / last["start"],
        "The last customer waits before being served, so leaves later than that.": (
            busy / (last["arrival"] + last["service"])
        ),
        "That counts time in the queue as work. The server is busy only during service.": (busy + waited)
        / end,
        "That is the fraction of the customers' time spent in service. Use the server's time.": (
            busy / (busy + waited)
        ),
        "That divides the delays by the period. The server's work is the service times.": waited / end,
        "That uses one average service. Add up all five.": busy / 5 / end,
    }
    return Number(busy / end, mistakes, kind="probability")


@exercise(
    "start-four-words",
    "Verification, validation, calibration or credibility",
    [
        "Ask what is being compared with what: program with conceptual model, or model with real system.",
        "If the model is changed to improve the match, it is not being tested. One case is about a person.",
    ],
    shows="The term depends on what is being compared. Agreement with the data that were used to "
    "calibrate a model does not validate it.",
)
def four_words() -> Parts:
    meanings = {
        "verification": "Verification compares the program with the conceptual model. It uses no real data.",
        "validation": "Validation compares a finished model with the real system, on data not used to calibrate it.",
        "calibration": "Calibration changes the model to bring it nearer to the real system.",
        "credibility": "Credibility is whether the decision makers trust the model.",
    }
    rights = {"A": "calibration", "B": "verification", "C": "credibility", "D": "validation"}
    return Parts({case: Choice(right, meanings) for case, right in rights.items()})


@exercise(
    "start-delays-function",
    "A function for the delays",
    [
        "Keep one variable: the time at which the server is next free. It starts at 0.",
        "For each customer, `start = max(arrival, free)`; record the delay; then `free = start + service`.",
    ],
    shows="The program needs to remember only when the server is next free. A second program, written in "
    "another way, is a strong check on the first.",
)
def delays_function() -> Function:
    def delays(arrivals: np.ndarray, services: np.ndarray) -> np.ndarray:
        starts = arrivals.copy()
        for i in range(1, len(starts)):
            starts[i] = max(arrivals[i], starts[i - 1] + services[i - 1])
        return starts - arrivals

    def unclipped(arrivals: np.ndarray, services: np.ndarray) -> np.ndarray:
        ends = arrivals + delays(arrivals, services) + services
        return np.append(0, ends[:-1]) - arrivals

    rng = np.random.default_rng(0)
    cases = [([1, 2], [3, 1]), ([1, 5], [2, 1]), ([1, 2, 3], [4, 2, 1])]
    cases += [(list(np.cumsum(rng.integers(1, 5, n))), list(rng.integers(1, 6, n))) for n in (5, 8, 30)]
    return Function(
        delays,
        [(np.array(a, dtype=float), np.array(s, dtype=float)) for a, s in cases],
        {
            "Those are times in the system. A delay stops when service starts.": lambda a, s: (
                delays(a, s) + s
            ),
            "Those are the start times. Subtract the arrivals.": lambda a, s: delays(a, s) + a,
            "Return every customer's delay, not their average.": lambda a, s: delays(a, s).mean(),
            "The server is free at the previous start plus service, not the previous arrival plus service.": (
                lambda a, s: np.append(0, np.maximum(0, (a + s)[:-1] - a[1:]))
            ),
            "Those are the departure times. A delay is start minus arrival.": (
                lambda a, s: delays(a, s) + a + s
            ),
            "Return every customer's delay, not their total.": lambda a, s: delays(a, s).sum(),
            "That is the last delay alone. Collect them all in a list.": lambda a, s: delays(a, s)[-1],
            "That is the first delay alone. Is the `return` inside the loop?": lambda a, s: [0],
            "The first customer is missing. Their delay of 0 counts.": lambda a, s: delays(a, s)[1:],
            "Customers who did not wait are missing. Their zeros count.": (
                lambda a, s: [delay for delay in delays(a, s) if delay > 0]
            ),
            "The arrivals are clock times, not interarrival times. Do not add them up.": (
                lambda a, s: delays(a.cumsum(), s)
            ),
            "The server can be idle. It is next free at start plus service, not after the services so far.": (
                lambda a, s: np.maximum(0, s.cumsum() - s - a)
            ),
            "Nobody can start before they arrive. Take the later of the arrival and the time the server is free.": (
                lambda a, s: s.cumsum() - s - a
            ),
            "A delay cannot be negative. A customer who finds the server free has a delay of 0.": unclipped,
            "Nobody waits. Is the time at which the server is next free ever updated?": (lambda a, s: 0 * a),
        },
        forbids=("replay", "run"),  # a model of the library's, or SimPy
    )


REAL_MEAN = 2.3


def _other_days(dice: Dice) -> np.ndarray:
    median = dice.choice([1.3, 2.2, 3.5])
    return np.exp(dice.normal(np.log(median), 0.4, 16)).round(2)


DAYS = DataSet(
    "sixteen-days",
    np.array(
        [1.62, 2.95, 1.38, 4.41, 2.07, 1.84, 3.26, 2.49, 1.15, 5.02, 2.31, 1.73, 3.68, 2.12, 1.49, 2.86]
    ),
    _other_days,
    accept=frozen.sixteen_days,
)


@exercise(
    "start-many-runs",
    "From one run to an interval",
    [
        "The standard error is `days.std(ddof=1)` divided by the square root of the number of days.",
        "The half-width is that times `stats.t.ppf(0.975, n - 1)`. Is 2.3 within one half-width of the mean?",
    ],
    DAYS,
    shows="One run is one observation, so judge a model by a confidence interval for its mean. An interval "
    "that contains the real value does not prove the model valid: its other values are plausible too.",
)
def many_runs(days: np.ndarray) -> Parts:
    n, s = len(days), RIGHT.sd(days)
    error, half = RIGHT.standard_error(days), RIGHT.half_width(days)
    other_errors = slips_of(lambda way: way.standard_error(days)) | {
        "The standard error is s divided by the square root of n, not of n - 1.": s / np.sqrt(n - 1),
        "n is the number of days, not of customers in a day.": s / np.sqrt(100),
        "The lecture had ten days. Count the days in this task.": s / np.sqrt(10),
        "That is the difference from the real mean. Give the standard error of the model's mean.": (
            abs(days.mean() - REAL_MEAN)
        ),
    }
    other_half_widths = slips_of(lambda way: way.half_width(days)) | {
        "2.26 is for the lecture's ten days. Find t for this many.": stats.t.isf(0.025, 9) * error,
        "That is the multiplier alone. Multiply it by the standard error.": half / error,
        "That is the standard error. It still needs its multiplier.": error,
        "That is the whole width of the interval.": 2 * half,
        "That is the upper end. Give its distance from the mean.": days.mean() + half,
    }
    difference = (days.mean() - REAL_MEAN) / half  # in half-widths
    verdict = Choice(
        "cannot tell" if abs(difference) < 1 else "too high" if difference > 0 else "too low",
        {
            "too high": "That needs the whole interval to lie above the real mean. Work out both its ends.",
            "too low": "That needs the whole interval to lie below the real mean. Work out both its ends.",
            "cannot tell": "That is for an interval that contains the real mean. Work out both its ends.",
        },
        aliases={"can't tell": "cannot tell"},
    )
    return Parts(
        {
            "standard error": Number(error, other_errors, tolerance=0.0006, kind="deviation"),
            "half-width": Number(half, other_half_widths, tolerance=0.0016, kind="deviation"),
            "verdict": verdict,
        },
        follows={"half-width": lambda own: own["standard error"] * half / error},
    )


@exercise(
    "start-one-run",
    "What to do after one run",
    ["Look again at the lecture's histogram of 500 replications.", "How far can one run fall from the mean?"],
    shows="One run is one observation. Until you know the model's mean, and how well you know it, you cannot say "
    "that there is anything to fix.",
    retired=True,
)
def one_run() -> Choice:
    return Choice(
        "replicate",
        {
            "reject": "One run of a random model can fall this far from its own mean. You cannot tell yet.",
            "reseed": "A seed picked for its answer says nothing about the model, and hides how much it varies.",
            "calibrate": "You would be calibrating the model to the sampling error of one run.",
        },
    )
