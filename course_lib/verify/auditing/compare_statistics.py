"""Compare a model's own statistics with the audit's, and recognise the usual ways of getting them wrong."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from course_lib._summary import Summary
from course_lib.verify.auditing.log_and_trace import visit_times
from course_lib.verify.auditing.place_statistics import mean, measures, ratio, time_within
from course_lib.verify.auditing.records import Place


class Agreement(str):
    """A remark on a value that is right, although it may follow another definition than the audit's."""


AGREES = Agreement("They agree.")
OF_THE_SERVED = Agreement(f"{AGREES} Yours is Wq_served, the mean wait of those who began service.")
BEGAN_LATER = "those who began service after the warm-up, even if they arrived during it"
UNEXPLAINED = "They differ, and the cause is unknown. Check the warm-up, the units, and who is counted."
WRONG_DIVISOR = "The divisor is wrong"


class Window(NamedTuple):
    """One place in one run, from the end of the warm-up to the end of the run."""

    place: Place
    since: float
    until: float


@dataclass(frozen=True, repr=False)
class Statistics(Summary):
    """For each statistic of one place: your value, the audit's, and a remark on any difference."""

    place: str
    yours: dict[str, float]
    audited: dict[str, float]
    remarks: dict[str, str]
    runs: int = 1

    @property
    def agree(self) -> bool:
        """Whether every one of your statistics matches the audit's."""
        return all(isinstance(remark, Agreement) for remark in self.remarks.values())

    @property
    def agrees(self) -> bool:
        """The same as `agree`, under the name that the input checks use."""
        return self.agree

    def table(self) -> pd.DataFrame:
        """A row for each statistic: measure, yours, audited and remark."""
        rows = [(name, self.yours[name], self.audited[name], str(self.remarks[name])) for name in self.yours]
        return pd.DataFrame(rows, columns=["measure", "yours", "audited", "remark"])

    def _summary(self) -> tuple[str, dict[str, str]]:
        lines = {
            name: f"yours {value:.4g}, audited {self.audited[name]:.4g}. {self.remarks[name]}"
            for name, value in self.yours.items()
        }
        over_runs = f", beside the mean of {self.runs} runs" if self.runs > 1 else ""
        return f"Your statistics for {self.place}{over_runs}", lines


def compare(windows: list[Window], yours: dict[str, float], tolerance: float) -> Statistics:
    """Explain each of your values by the known calculation that comes closest to it."""
    in_each_run = [measures(*window) for window in windows]
    others = [_other_ways(*window, row) for window, row in zip(windows, in_each_run, strict=True)]
    table = pd.DataFrame(in_each_run)
    audited = {name: float(table[name].mean()) for name in yours}
    remarks = {}
    for name, value in yours.items():
        ways: dict[str, float] = {AGREES: audited[name]}
        if len(windows) > 1:
            ways |= _other_ways_to_combine(windows, table, name)
        for remark in dict.fromkeys(remark for each in others for remark in each[name]):
            results = np.array([each[name].get(remark, math.nan) for each in others])
            ways[remark] = mean(results[~np.isnan(results)])
        misses = {remark: abs(way - value) for remark, way in ways.items() if math.isfinite(way)}
        right_ways_first = sorted(misses, key=lambda remark: not isinstance(remark, Agreement))  # for a tie
        closest = min(right_ways_first, key=lambda remark: round(misses[remark], 9), default=AGREES)
        allowed = tolerance * abs(value) + 1e-12
        is_near_audit = misses.get(AGREES, math.inf) <= allowed
        if is_near_audit and misses[closest] > 1e-9:  # only an exact match outweighs a rounded right answer
            closest = AGREES
        remarks[name] = closest if misses.get(closest, math.inf) <= allowed else UNEXPLAINED
    return Statistics(windows[0].place.name, yours, audited, remarks, len(windows))


def _other_ways_to_combine(windows: list[Window], table: pd.DataFrame, name: str) -> dict[str, float]:
    """`table` has the measures of each run."""
    ways: dict[str, float] = {}
    if name == "Wq":
        waits = np.concatenate([_waits_of_the_served(window) for window in windows])
        pooled = f"{AGREES} Yours pools the customers of all runs"
        total = (table["Wq"] * table["requests"]).sum()
        ways[Agreement(f"{pooled}.")] = ratio(total, table["requests"].sum())
        ways[Agreement(f"{pooled}, and is for those who began service.")] = mean(waits)
    for measure in ("Wq", "Wq_served") if name == "Wq" else (name,):
        values = table[measure]
        label = f"Yours is the {measure} of"
        ways[f"{label} the first run alone. Average all runs, or pass run=0."] = values.iloc[0]
        ways[f"{label} the last run alone. Average all runs, or name one with `run=`."] = values.iloc[-1]
        ways[f"{label} all runs added up. {WRONG_DIVISOR}: divide by the number of runs."] = values.sum()
    return ways


def _waits_of_the_served(window: Window) -> np.ndarray:
    arrival, start, _ = visit_times(window.place.visits)
    return (start - arrival)[(arrival >= window.since) & ~np.isnan(start)]


def _other_ways(place: Place, since: float, until: float, audited: dict) -> dict[str, dict[str, float]]:
    arrival, start, end = visit_times(place.visits)
    left_line = np.nan_to_num(np.where(np.isnan(start), end, start), nan=math.inf)
    counted, is_done = arrival >= since, ~np.isnan(end - start)
    waits = _waits_of_the_served(Window(place, since, until))
    window, servers = until - since, place.capacities[-1].value
    utilisation = audited["utilisation"]

    # The queue length that each arrival found: those who came before, minus those of them who had left it.
    has_left = np.sort(left_line).searchsorted(arrival, "right") - (left_line == arrival)
    found = (np.arange(arrival.size) - has_left).clip(min=0)[counted]
    had_to_wait = (left_line > arrival)[counted]
    behind = arrival.searchsorted(start, "right") - np.sort(left_line).searchsorted(start, "right")

    ways = {
        "utilisation": {
            "Yours counts the whole of each service begun, even the part after the run ended.": (
                utilisation + ratio(place.work_left, window * servers)
            ),
            "Yours counts only finished services, and misses those in progress at the end.": ratio(
                time_within(start[is_done], end[is_done], since, until), window * servers
            ),
            "Yours is the mean number busy. Divide by the number of servers.": utilisation * servers,
            "Yours is the same, as a percentage.": 100 * utilisation,
        },
        "Lq": {
            "Yours averages the queue length that arriving customers found. Weight each length by how "
            "long it lasted: the two agree only for Poisson arrivals, in the long run.": mean(found),
            "Yours averages the queue length just after each arrival, not over time.": mean(
                found + had_to_wait
            ),
            "Yours averages the queue length when each service began, not over time.": mean(
                behind[counted & ~np.isnan(start)]
            ),
            "Yours counts those in service too: it is L.": audited["Lq"] + utilisation * servers,
        },
        "Wq": {
            OF_THE_SERVED: mean(waits),
            "Yours counts only those who finished, and so drops the last waits of the run.": mean(
                (start - arrival)[counted & is_done]
            ),
            "Yours leaves out those who did not have to wait.": mean(waits[waits > 0]),
            "Yours includes the service: it is W.": mean((end - arrival)[counted & is_done]),
            "Yours is zero. Is the wait logged before the request is granted? "
            "Read the clock after `yield request`.": 0.0,
            f"{WRONG_DIVISOR}: yours divides the waits of those who began service by all who arrived.": ratio(
                waits.sum(), counted.sum()
            ),
            f"{WRONG_DIVISOR}: yours divides the waits of those who began service by those who finished.": (
                ratio(waits.sum(), (counted & is_done).sum())
            ),
            f"{WRONG_DIVISOR}: yours divides the total wait by the length of the run, as for Lq.": ratio(
                waits.sum(), window
            ),
            f"{WRONG_DIVISOR}: yours is the total wait. Divide it by the number of customers.": waits.sum(),
        },
    }
    for name in ("utilisation", "Lq"):
        remark = f"{WRONG_DIVISOR}: yours divides by the number of customers, not by the length of the run."
        ways[name][remark] = ratio(audited[name] * window, counted.sum())
    if since > place.made_at:
        whole = measures(place, place.made_at, until)
        for name in ways:
            ways[name]["Yours includes the warm-up."] = whole[name]
        for name in ("utilisation", "Lq"):
            remark = f"{WRONG_DIVISOR}: yours leaves out the warm-up, but divides by the whole run's length."
            ways[name][remark] = audited[name] * window / (until - place.made_at)
        remark = f"{WRONG_DIVISOR}: yours leaves out the warm-up's waits, but still counts its customers."
        ways["Wq"][remark] = ratio(waits.sum(), (~np.isnan(start)).sum())
        began_later = mean((start - arrival)[start >= since])
        ways["Wq"][Agreement(f"{AGREES} Yours is for {BEGAN_LATER}.")] = began_later
    for name, more in _without_breaks(place, since, until).items():
        ways[name] |= more
    return ways


def _without_breaks(place: Place, since: float, until: float) -> dict[str, dict[str, float]]:
    """A break is usually written as a request of negative priority, which a model does not count."""
    customers = [visit for visit in place.visits if not visit.outranks_customers]
    if not customers:
        return {}
    theirs = measures(replace(place, visits=customers), since, until)
    arrival, start, _ = visit_times(customers)
    remark = f"{AGREES} Yours leaves out requests of negative priority, such as breaks"
    ways: dict[str, dict[str, float]] = {
        name: {Agreement(f"{remark}."): theirs[name]} for name in ("utilisation", "Lq", "Wq")
    }
    ways["Wq"][Agreement(f"{remark}, and is for those who began service.")] = theirs["Wq_served"]
    ways["Wq"][Agreement(f"{remark}, and is for {BEGAN_LATER}.")] = mean((start - arrival)[start >= since])
    return ways
