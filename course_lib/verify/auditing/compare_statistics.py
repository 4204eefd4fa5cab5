"""Compare a model's own statistics with the audit's, and recognise the usual ways of getting them wrong."""

import math
from dataclasses import dataclass, replace

import numpy as np

from course_lib._summary import Summary
from course_lib.verify.auditing.log_and_trace import visit_times
from course_lib.verify.auditing.place_statistics import mean, measures, ratio, time_within
from course_lib.verify.auditing.records import Place


class Agreement(str):
    """A remark on a value that is right, although it may follow another definition than the audit's."""


AGREES = Agreement("They agree.")
BEGAN_LATER = "those who began service after the warm-up, even if they arrived during it"
UNEXPLAINED = "They differ, and the cause is unknown. Check the warm-up, the units, and who is counted."


@dataclass(frozen=True, repr=False)
class Statistics(Summary):
    """For each statistic of one place: your value, the audit's, and a remark on any difference."""

    place: str
    yours: dict[str, float]
    audited: dict[str, float]
    remarks: dict[str, str]

    @property
    def agree(self) -> bool:
        """Whether every one of your statistics matches the audit's."""
        return all(isinstance(remark, Agreement) for remark in self.remarks.values())

    def _summary(self) -> tuple[str, dict[str, str]]:
        lines = {
            name: f"yours {value:.4g}, audited {self.audited[name]:.4g}. {self.remarks[name]}"
            for name, value in self.yours.items()
        }
        return f"Your statistics for {self.place}", lines


def compare(
    place: Place, since: float, until: float, yours: dict[str, float], tolerance: float
) -> Statistics:
    """Explain each of your values by the known calculation that comes closest to it."""
    audited = measures(place, since, until)
    others = _other_ways(place, since, until, audited)
    remarks = {}
    for name, value in yours.items():
        ways = {AGREES: audited[name], **others[name]}
        misses = {remark: abs(way - value) for remark, way in ways.items() if math.isfinite(way)}
        closest = min(misses, key=lambda remark: round(misses[remark], 9), default=AGREES)
        allowed = tolerance * abs(value) + 1e-12
        is_near_audit = misses.get(AGREES, math.inf) <= allowed
        if is_near_audit and misses[closest] > 1e-9:  # only an exact match outweighs a rounded right answer
            closest = AGREES
        remarks[name] = closest if misses.get(closest, math.inf) <= allowed else UNEXPLAINED
    return Statistics(place.name, yours, {name: audited[name] for name in yours}, remarks)


def _other_ways(place: Place, since: float, until: float, audited: dict) -> dict[str, dict[str, float]]:
    arrival, start, end = visit_times(place.visits)
    left_line = np.nan_to_num(np.where(np.isnan(start), end, start), nan=math.inf)
    counted, is_done = arrival >= since, ~np.isnan(end - start)
    waits = (start - arrival)[counted & ~np.isnan(start)]
    window, servers = until - since, place.capacities[-1].value
    utilisation = audited["utilisation"]

    # The queue length that each arrival found: those who came before, minus those of them who had left it.
    has_left = np.sort(left_line).searchsorted(arrival, "right") - (left_line == arrival)
    found = (np.arange(arrival.size) - has_left).clip(min=0)[counted]
    had_to_wait = (left_line > arrival)[counted]
    behind = arrival.searchsorted(start, "right") - np.sort(left_line).searchsorted(start, "right")

    is_of_the_served = Agreement(
        f"{AGREES} Yours is Wq_served, {mean(waits):.4g}, for those who began service."
    )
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
            is_of_the_served: mean(waits),
            "Yours counts only those who finished, and so drops the last waits of the run.": mean(
                (start - arrival)[counted & is_done]
            ),
            "Yours leaves out those who did not have to wait.": mean(waits[waits > 0]),
            "Yours includes the service: it is W.": mean((end - arrival)[counted & is_done]),
        },
    }
    if since > place.made_at:
        whole = measures(place, place.made_at, until)
        for name in ways:
            ways[name]["Yours includes the warm-up."] = whole[name]
        began_later = mean((start - arrival)[start >= since])
        ways["Wq"][Agreement(f"{AGREES} Yours is for {BEGAN_LATER}.")] = began_later
    for name, more in _without_breaks(place, since, until).items():
        ways[name] |= more
    return ways


def _without_breaks(place: Place, since: float, until: float) -> dict[str, dict[str, float]]:
    """A break is usually written as a request of negative priority, which a model does not count."""
    customers = [visit for visit in place.visits if not visit.outranks_customers]
    if len(customers) in (0, len(place.visits)):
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
