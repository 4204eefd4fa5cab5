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
    events: str  # which events were counted, such as "each request for teller"
    held_up_draws: dict[
        str, np.ndarray
    ]  # by line, the delays of a source that also waited for something else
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


def arrivals(runs: list[RunRecord], name: str, line: Line = None) -> list[Arrivals]:
    """The ends of one line's timeouts, a resource's requests, a function's starts, or what a source makes."""
    if line is not None:
        return _ends_of_timeouts(runs, name, timeouts_of_line(runs, name, line))
    if any(place_named(run, name) for run in runs):
        return [_requests(run, name) for run in runs]
    # A function that is started only at the beginning of a run cannot be a customer.
    is_first = [
        run.processes.started_at[each] == run.start for run in runs for each in processes_named(run, name)
    ]
    if is_first and all(is_first):
        return _made_by_source(runs, name)
    return [_starts(run, name) for run in runs]


def _requests(run: RunRecord, name: str) -> Arrivals:
    visits = []
    if place := place_named(run, name):
        visits = [visit for visit, is_new in zip(place.visits, customers(place), strict=True) if is_new]
    times = np.array([visit.arrival for visit in visits], dtype=float)
    askers = np.array([visit.process for visit in visits], dtype=int)
    parents = np.array(run.processes.parents, dtype=int)[askers]
    sources = np.where(parents == NO_PROCESS, askers, parents)  # an arrival loop may make the requests itself
    return _arrivals_at(times, f"each request for {name}", run, _timeouts_by(run, sources))


def _starts(run: RunRecord, name: str) -> Arrivals:
    own = processes_named(run, name)
    times, sources = np.array(run.processes.started_at)[own], np.array(run.processes.parents)[own]
    return _arrivals_at(times, f"each start of {name}", run, _timeouts_by(run, sources))


def _made_by_source(runs: list[RunRecord], name: str) -> list[Arrivals]:
    """Without `line`, a source must have one timeout, and start a process after each of them or after none."""
    timeouts = [_timeouts_by(run, processes_named(run, name)) for run in runs]
    starts = [np.array(run.processes.started_at)[_started_by(run, name)] for run in runs]
    if _has_several_calls(timeouts) or len(_lines(runs, timeouts)) > 1:
        raise _unclear_arrivals(runs, name, timeouts, "it makes timeouts in several places")
    starts_customers = any((times > run.start).any() for run, times in zip(runs, starts, strict=True))
    if not starts_customers and any(each.size for each in timeouts):
        return _ends_of_timeouts(runs, name, timeouts)  # its customers may be items in a list

    made = []
    for run, own_timeouts, own_starts in zip(runs, timeouts, starts, strict=True):
        ended, resumed = _pauses(own_timeouts)
        if (own_starts.searchsorted(ended, "left") == own_starts.searchsorted(resumed, "right")).any():
            raise _unclear_arrivals(
                runs, name, timeouts, "it starts a process after only some of its timeouts"
            )
        times, started = np.unique(own_starts, return_counts=True)
        found = _arrivals_at(times, f"each start of a process by {name}", run, own_timeouts)
        made.append(replace(found, merged=int((started[times > run.start] - 1).sum())))
    return made


def _ends_of_timeouts(runs: list[RunRecord], name: str, timeouts: list[np.ndarray]) -> list[Arrivals]:
    if _has_several_calls(timeouts):
        raise _unclear_arrivals(runs, name, timeouts, "it makes timeouts in several places on one line")
    events = f"the end of each timeout of {', '.join(_lines(runs, timeouts))}"
    found = []
    for run, own_timeouts in zip(runs, timeouts, strict=True):
        due = _due_times(own_timeouts)
        found.append(_arrivals_at(due[due < run.end], events, run, own_timeouts))
    return found


def _arrivals_at(times: np.ndarray, events: str, run: RunRecord, source_timeouts: np.ndarray) -> Arrivals:
    # If the source's timeouts are exactly the interarrival times, its last one is the interval cut off.
    next_due = math.nan
    if times.size and np.unique(source_timeouts["process"]).size == 1:
        due = _due_times(source_timeouts)
        later = due[due > times[0]]
        if later.size and np.array_equal(later[:-1], times[times > times[0]]):
            next_due = later[-1]
    return Arrivals(times, run.start, run.end, events, _held_up_draws(run, source_timeouts), next_due)


def _held_up_draws(run: RunRecord, timeouts: np.ndarray) -> dict[str, np.ndarray]:
    """The delays of each line at which a process waited for something else between one timeout and the next."""
    draws = {}
    for index in np.unique(timeouts["line"]):
        of_line = timeouts[timeouts["line"] == index]
        ended, resumed = _pauses(of_line)
        if (resumed > ended).any():
            draws[str(run.timeout_sites[index])] = of_line["delay"]
    return draws


def _pauses(timeouts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """When each timeout was due, and when the same process made its next one."""
    in_order = timeouts[np.argsort(timeouts["process"], kind="stable")]
    has_next = np.diff(in_order["process"]) == 0
    earlier, later = in_order[:-1][has_next], in_order[1:][has_next]
    return earlier["made_at"] + earlier["delay"], later["made_at"]


def _unclear_arrivals(
    runs: list[RunRecord], name: str, timeouts: list[np.ndarray], reason: str
) -> ValueError:
    started = sorted({run.processes.functions[each] for run in runs for each in _started_by(run, name)})
    alternative = (
        f"If the arrivals are the processes that it starts, name their function: {', '.join(started)}. "
    )
    listed = "".join(f"\n  {label}" for label in _lines(runs, timeouts))
    return ValueError(
        f"The audit cannot tell which events of {name} are the arrivals, because {reason}. "
        f"{alternative if started else ''}"
        "To count the end of one timeout as an arrival, choose it with `line=`, by its number or some of its "
        f"text, in a call without `service=`. That timeout must be the only one on its line:{listed}"
    )


def _started_by(run: RunRecord, name: str) -> np.ndarray:
    return np.flatnonzero(np.isin(run.processes.parents, processes_named(run, name)))


def _timeouts_by(run: RunRecord, processes: np.ndarray) -> np.ndarray:
    return run.timeouts[np.isin(run.timeouts["process"], processes[processes != NO_PROCESS])]


def _has_several_calls(timeouts: list[np.ndarray]) -> bool:
    return any(np.unique(each["line"]).size > 1 for each in timeouts)


def _lines(runs: list[RunRecord], timeouts: list[np.ndarray]) -> dict[str, Site]:
    """The lines that made each run's timeouts, by their descriptions."""
    return {
        str(run.timeout_sites[index]): run.timeout_sites[index]
        for run, each in zip(runs, timeouts, strict=True)
        for index in np.unique(each["line"])
    }


def _due_times(timeouts: np.ndarray) -> np.ndarray:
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
    """Say what was counted as an arrival, because the specification may count something else."""
    notes = [f"Counted as an arrival: {runs[0].events}."]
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
    sites = _lines(runs, made)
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
