"""The store with two queues: the student writes a trace-driven model, and compares it with the records."""

from collections.abc import Callable
from functools import partial

import numpy as np

from course_lib.checking import DataSet, Dice, Function, Parts, exercise
from course_tasks.frozen import lecture05 as frozen
from course_tasks.lecture05 import paired_tests
from course_tasks.lecture05.store_records import (
    PEAK_END,
    PEAK_START,
    Lines,
    StoreRecords,
    arrives_at_peak,
    day_of_customers,
    peak_delays,
    replayed_delays,
)
from course_tasks.shared.t_answers import rule_verdict
from course_tasks.shared.t_method import RIGHT

WRONG_PICKS: dict[str, Callable[[Lines, float], int]] = {
    "That is one shared queue, or customers who know which server will be free first. "
    "Customers can only count the people in each queue.": (
        lambda lines, now: int(np.argmin([max([now, *line]) for line in lines]))
    ),
    "When the queues are equally long, the customer joins the first, not the one with less work.": (
        lambda lines, now: min(
            (sum(end > now for end in line), max([now, *line]), i) for i, line in enumerate(lines)
        )[2]
    ),
    "Count the customer being served as part of the queue.": (
        lambda lines, now: int(np.argmin([max(0, sum(end > now for end in line) - 1) for line in lines]))
    ),
    "Your customers join the two queues alternately. Are you still counting customers who have left?": (
        lambda lines, now: int(np.argmin([len(line) for line in lines]))
    ),
    "Everyone joins the same queue. Does each customer choose the shorter queue on arrival?": lambda lines, now: (
        0
    ),
    "You look only at whether a server is busy. Count everyone in each queue.": (
        lambda lines, now: int(np.argmin([any(end > now for end in line) for line in lines]))
    ),
}


@exercise(
    "store-replay-function",
    "The store: write a trace-driven model",
    [
        "For each queue, keep a list of its customers' departure times. "
        "At an arrival, count the times that are still in the future.",
        "Service starts at the arrival, or when the last customer in the chosen queue leaves, whichever is later.",
        "In SimPy, give each server a `Resource`. The number of people there is `server.count + len(server.queue)`.",
    ],
    shows="This model uses no random numbers: the record supplies the inputs, and the model supplies the logic. "
    "So you can check it by hand, customer by customer.",
)
def replay_function() -> Function:
    def right(arrivals: np.ndarray, services: np.ndarray) -> np.ndarray:
        return replayed_delays(arrivals, services)

    by_hand = [
        ([1, 2], [5, 3]),
        ([0, 1, 2], [9, 2, 1]),
        ([0, 1, 2], [3, 9, 1]),
        ([0, 1, 4, 5], [9, 2, 3, 1]),
        ([0, 1, 2, 3, 4], [9, 6, 5, 1, 2]),
    ]
    cases = [(np.array(arrivals, float), np.array(services, float)) for arrivals, services in by_hand]
    arrivals, services = day_of_customers(Dice("store-replay-function"))
    at_peak = (arrivals >= PEAK_START) & (arrivals < PEAK_END)
    cases.append((arrivals[at_peak], services[at_peak]))
    mistakes: dict[str, Callable[..., object]] = {
        message: partial(replayed_delays, pick=pick) for message, pick in WRONG_PICKS.items()
    }
    mistakes |= {
        "Those are times in the system. A delay ends when service starts.": lambda a, s: right(a, s) + s,
        "Those are the times at which service starts. Subtract the arrivals.": lambda a, s: right(a, s) + a,
        "Return every customer's delay, not their mean.": lambda a, s: right(a, s).mean(),
        "The arrivals are clock times, not interarrival times.": lambda a, s: right(a.cumsum(), s),
        "Your delays are in order of starting service. Return them in order of arrival.": (
            lambda a, s: right(a, s)[np.argsort(a + right(a, s), kind="stable")]
        ),
        "Your delays are in order of leaving. Return them in order of arrival.": (
            lambda a, s: right(a, s)[np.argsort(a + right(a, s) + s, kind="stable")]
        ),
    }
    return Function(right, cases, mistakes, forbids=["replay", "simulate"])


RECORDS = DataSet(
    "store-records",
    StoreRecords("store-records"),
    lambda dice: StoreRecords(f"{dice.uniform():.9f}"),
    accept=frozen.store_records,
)


@exercise(
    "store-replay-error",
    "The store: compare your model with the records",
    [
        "Simulate each whole day, with `end - start` as the service times. "
        "Then select the customers who arrived at the peak.",
        "Each day gives one pair of mean delays. Pass the two lists to `paired_t_test`, and read its `.interval`.",
    ],
    RECORDS,
    shows="Each day gives one observation, because delays within a day depend on each other. The customers are the same in "
    "system and model, so the difference comes from the logic: the store's customers switch queues, and yours do not.",
)
def replay_error(records: StoreRecords) -> Parts:
    logs = records.logs
    system, model = peak_delays(logs)

    def mistakes() -> dict[str, tuple[float, float]]:
        workings = {
            "That averages over the whole day. Keep those who arrive at the peak.": peak_delays(
                logs, counted=lambda log: log["arrival"] >= 0
            ),
            "That starts the model empty at 11:00, but the store was not empty then. Start at 9:00.": peak_delays(
                [log[arrives_at_peak(log)] for log in logs]
            ),
            "Your service times include the delay, which the model must calculate itself.": peak_delays(
                logs, service_from="arrival"
            ),
            "That picks customers by when their service starts. Pick them by arrival.": peak_delays(
                logs, counted=lambda log: log["start"].between(PEAK_START, PEAK_END)
            ),
        }
        by_customer = []
        for log in logs:
            replayed = replayed_delays(log["arrival"].to_numpy(), (log["end"] - log["start"]).to_numpy())
            by_customer += list((log["start"] - log["arrival"] - replayed)[arrives_at_peak(log)])
        return {message: RIGHT.interval(*pairs) for message, pairs in workings.items()} | {
            "That takes each customer as a pair. Delays within a day are dependent, "
            "so take one mean for each day.": RIGHT.interval(np.array(by_customer))
        }

    verdict = rule_verdict(system - model, 0, 0.25)
    return Parts({**paired_tests.interval_ends(system, model, mistakes), "verdict": verdict})
