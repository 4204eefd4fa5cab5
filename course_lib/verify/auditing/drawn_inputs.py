"""Recover from the records the arrivals and service times that a model drew.

The end of a run cuts off long times more often than short ones, so the completed times are biased. Each
function here takes times as they were drawn, or chooses them by when they began and not by when they ended.
"""

import linecache
import math
from dataclasses import dataclass, replace

import numpy as np

from course_lib.verify.auditing.holding_timeouts import timeouts_while_holding
from course_lib.verify.auditing.records import NO_PROCESS, Place, RunRecord, Visit
from course_lib.verify.auditing.source_code import Site

Line = int | str | None  # a line's number, or some of its text


@dataclass(frozen=True)
class Arrivals:
    """The arrival times of one run, and the times between which the run was watched."""

    times: np.ndarray
    since: float
    until: float
    next_due: float = math.nan  # the arrival that was drawn but came too late, if that is known
    merged: int = 0  # processes that a source started together with another, and that are not in `times`

    @property
    def after_the_start(self) -> np.ndarray:
        """The times, without those of the customers who were present when the run began."""
        return self.times[self.times > self.since]


def check_name(runs: list[RunRecord], name: object) -> None:
    """Refuse a name that is neither a resource nor a process function."""
    if not runs:
        raise ValueError("The audit saw no run, so there is nothing to check. Call env.run() in the block.")
    places = sorted({place.name for run in runs for place in run.places})
    functions = {function for run in runs for function in run.processes.functions}
    functions |= {site.function for run in runs for site in run.timeout_sites}
    functions |= {visit.site.function for run in runs for place in run.places for visit in place.visits}
    if not isinstance(name, str) or name not in {*places, *functions}:
        raise ValueError(
            f"The audit saw no resource or process function named {name!r}. "
            f"Resources: {', '.join(places) or 'none'}. Functions: {', '.join(sorted(functions)) or 'none'}. "
            "A function entered by `yield from` is seen only if it makes a timeout or a request itself."
        )


def place_named(run: RunRecord, name: str) -> Place | None:
    """The resource of that name, if the run has one."""
    return next((place for place in run.places if place.name == name), None)


def processes_named(run: RunRecord, name: str) -> np.ndarray:
    """The index of each process that ran the function."""
    return np.flatnonzero([function == name for function in run.processes.functions])


def customers(place: Place) -> list[bool]:
    """Whether each visit is a new customer's: not a server's break, nor a return after pre-emption."""
    functions = place.processes.functions
    ordinary = {functions[visit.process] for visit in place.visits if not visit.outranks_customers}
    previous: dict[int, Visit] = {}
    answers = []
    for visit in place.visits:
        is_break = bool(ordinary) and functions[visit.process] not in ordinary
        is_back = visit.process in previous and previous[visit.process].outcome == "pre-empted"
        answers.append(not is_break and not is_back)
        previous[visit.process] = visit
    return answers


def arrivals(runs: list[RunRecord], name: str) -> list[Arrivals]:
    """A resource's requests, a function's starts, or the arrivals that a source function makes."""
    # A function that is started only at the beginning of a run cannot be a customer.
    is_source = all(
        run.processes.started_at[process] == run.start
        for run in runs
        for process in processes_named(run, name)
    )
    return [_arrivals_in(run, name, is_source) for run in runs]


def _arrivals_in(run: RunRecord, name: str, is_source: bool) -> Arrivals:
    started_at, parents = np.array(run.processes.started_at), np.array(run.processes.parents)
    own = processes_named(run, name)
    merged = 0
    if place := place_named(run, name):
        visits = [visit for visit, is_new in zip(place.visits, customers(place), strict=True) if is_new]
        times = np.array([visit.arrival for visit in visits], dtype=float)
        sources = parents[[visit.process for visit in visits]]
    elif not is_source:
        times, sources = started_at[own], parents[own]
    else:
        times, started = np.unique(started_at[np.isin(parents, own)], return_counts=True)
        sources, merged = own, int((started[times > run.start] - 1).sum())
        if not times.size:  # it starts no processes, so its customers are items in a list
            due = _due_times(run, own)
            times = due[due < run.end]

    # If the source's timeouts are exactly the interarrival times, its last one is the interval cut off.
    next_due = math.nan
    if times.size and np.unique(sources).size == 1 and sources[0] != NO_PROCESS:
        due = _due_times(run, sources[:1])
        later = due[due > times[0]]
        if later.size and np.array_equal(later[:-1], times[times > times[0]]):
            next_due = later[-1]
    return Arrivals(times, run.start, run.end, next_due, merged)


def _due_times(run: RunRecord, processes: np.ndarray) -> np.ndarray:
    timeouts = run.timeouts[np.isin(run.timeouts["process"], processes)]
    return np.sort(timeouts["made_at"] + timeouts["delay"])


def interarrival_times(runs: list[Arrivals]) -> list[np.ndarray]:
    """For each run, the times between arrivals."""
    if _has_ties(runs):  # customers who are present at the start were not drawn one after another
        runs = [replace(run, times=run.after_the_start) for run in runs]
    runs = [run for run in runs if run.times.size]
    if not any(math.isnan(run.next_due) for run in runs):
        return [np.diff(run.times, append=run.next_due) for run in runs]
    # The last interval is unknown, but every one that began before the earliest last arrival was completed.
    # That time itself depends on the intervals near it, so stop a little earlier.
    last_arrivals = np.array([run.times[-1] - run.since for run in runs])
    cut_off = last_arrivals.min() - min(np.ptp(last_arrivals), last_arrivals.min() / 3)
    return [np.diff(run.times)[run.times[:-1] - run.since < cut_off] for run in runs]


def _has_ties(runs: list[Arrivals]) -> bool:
    return any((np.diff(run.times) == 0).any() for run in runs)


def notes_on_arrivals(runs: list[Arrivals]) -> list[str]:
    """Say how simultaneous arrivals were counted, because the specification may count them otherwise."""
    notes = []
    present = sum(run.times.size - run.after_the_start.size for run in runs)
    if present and _has_ties(runs):
        notes.append(f"Customers present at the start of a run were left out: {present:,} in all.")
    if together := sum(int((np.diff(run.after_the_start) == 0).sum()) for run in runs):
        notes.append(
            f"Some customers arrive in batches: {together:,} came at the same time as the one before. Each "
            "counts as an arrival, with an interarrival time of zero, so the error rate may not hold. "
            "If the specification describes the batches, check the source function that makes them."
        )
    if any(run.merged for run in runs):
        notes.append(
            "This source starts several processes at the same time. Each such batch counts as one arrival. "
            "If the specification describes single customers, check their function or their resource."
        )
    return notes


def service_times(runs: list[RunRecord], name: str, line: Line) -> list[np.ndarray]:
    """For each run, the times for which a resource was held, or the delays of one line of a function."""
    if line is None and any(place_named(run, name) for run in runs):
        return _holding_times(runs, name)
    return [timeouts["delay"] for timeouts in timeouts_of_line(runs, name, line)]


def _holding_times(runs: list[RunRecord], name: str) -> list[np.ndarray]:
    services = []
    is_one_draw = True  # whether each service is known in full as soon as it starts
    for run in runs:
        rows = []
        if place := place_named(run, name):
            each = zip(place.visits, customers(place), timeouts_while_holding(run, place), strict=True)
            for visit, is_new, timeouts in each:
                if is_new and not math.isnan(visit.start):
                    is_one_draw &= timeouts.size == 1
                    length = timeouts["delay"].sum() if timeouts.size else visit.end - visit.start
                    rows.append((run.end - visit.start, length, visit.end))
        services.append(np.array(rows, dtype=float).reshape(-1, 3).T)
    if is_one_draw:
        return [lengths for _, lengths, _ in services]

    # Otherwise use only the services that began early enough for every one of them to finish.
    needed = max(time_left[np.isnan(ends)].max(initial=-1) for time_left, _, ends in services)
    return [lengths[time_left > needed] for time_left, lengths, _ in services]


def timeouts_of_line(runs: list[RunRecord], name: str, line: Line) -> list[np.ndarray]:
    """For each run, the timeouts that one line made, for a function or for the holders of a resource."""
    made = [_timeouts_for(run, name) for run in runs]
    sites = {
        str(run.timeout_sites[index]): run.timeout_sites[index]
        for run, timeouts in zip(runs, made, strict=True)
        for index in np.unique(timeouts["line"])
    }
    chosen = [label for label, site in sites.items() if _matches(site, line)]
    if not sites and line is None:
        return made
    if len(chosen) != 1:
        problem = f"{len(chosen)} lines of {name} make timeouts"
        if line is not None:
            problem += f" and match {line!r}"
        listed = "".join(f"\n  {label}" for label in sites)
        raise ValueError(f"{problem}. Choose one with `line=`, by its number or some of its text:{listed}")
    on_the_line = []
    for run, timeouts in zip(runs, made, strict=True):
        indices = [index for index, site in enumerate(run.timeout_sites) if str(site) in chosen]
        on_the_line.append(timeouts[np.isin(timeouts["line"], indices)])
    return on_the_line


def _matches(site: Site, line: Line) -> bool:
    if isinstance(line, str):
        return line in linecache.getline(site.code.co_filename, site.line)
    return line is None or site.line == line


def _timeouts_for(run: RunRecord, name: str) -> np.ndarray:
    timeouts = run.timeouts
    if place := place_named(run, name):
        each = zip(timeouts_while_holding(run, place), customers(place), strict=True)
        return np.concatenate([timeouts[:0], *(held for held, is_new in each if is_new)])
    in_function = [index for index, site in enumerate(run.timeout_sites) if site.function == name]
    is_wanted = np.isin(timeouts["process"], processes_named(run, name))
    is_wanted |= np.isin(timeouts["line"], in_function)
    return timeouts[is_wanted & ~_is_remainder(run)]


def _is_remainder(run: RunRecord) -> np.ndarray:
    """After an interrupt, the same line often waits for what is left of the delay. That is not a new draw."""
    is_remainder = np.zeros(run.timeouts.size, dtype=bool)
    if run.abandoned_at:
        previous: dict[tuple[int, int], int] = {}
        for row, maker in enumerate(run.timeouts[["line", "process"]].tolist()):
            is_remainder[row] = previous.get(maker) in run.abandoned_at
            previous[maker] = row
    return is_remainder
