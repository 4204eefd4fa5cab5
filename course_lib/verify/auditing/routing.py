"""Compare where a model's entities went with the specified routing shares."""

import math
from collections import Counter, defaultdict
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from course_lib import _checks as checks
from course_lib.verify.auditing import drawn_inputs
from course_lib.verify.auditing.input_results import FITS, Comparison, verdict_of
from course_lib.verify.auditing.input_tests import FEWEST_VALUES, shares_p_value
from course_lib.verify.auditing.records import NO_PROCESS, RunRecord
from course_lib.verify.auditing.source_code import Site

Stop = str | tuple[str, int | str]  # a resource, a process function, or a function and one of its lines
Moments = list[tuple[float, int]]  # each is a time and a process
ELSEWHERE = "elsewhere"
ROUNDING = 0.011  # shares such as 0.33, 0.33 and 0.33 are meant to add up to 1


def compare_routing(runs: list[RunRecord], given: Any, after: Stop | None, alpha: float) -> Comparison:
    """Count the entities that took each route, and test the counts."""
    shares = _shares(given, may_leave=after is not None)
    entries = {stop: _moments(runs, stop, leaving=False) for stop in shares}
    # A repeated entry does no harm in a route that follows `after`, because only the next stop counts.
    for stop in shares if after is None else [after]:
        if any(_repeats_a_line(run, stop) for run in runs):
            return _unseen(
                shares,
                f"{stop} is entered by `yield from`, and one entity ran the same line of it twice. The audit "
                "cannot tell a loop from a second entry. Name a resource, or a function and one of its lines.",
            )
    taken: Counter[Stop | None]
    if after is None:
        taken = Counter({stop: sum(map(len, entries[stop])) for stop in shares})
    else:
        if after in shares and isinstance(after, str) and not drawn_inputs.place_named(runs[0], after):
            raise ValueError(
                f"The function {after} cannot be both `after` and a route. Name one of its lines."
            )
        departures = _moments(runs, after, leaving=True)
        taken = _next_stops(runs, departures, entries)

    labels = [_label(stop) for stop in shares]
    counts, specified = [taken[stop] for stop in shares], list(shares.values())
    rest = 1 - sum(specified)
    if taken[None] or rest > 1e-9:
        labels.append(ELSEWHERE)
        counts.append(taken[None])
        specified.append(max(rest, 0))
    comparison = _compare_counts(labels, np.array(counts), np.array(specified), alpha)
    if after is not None and comparison.verdict == "differs":
        for stop, share in shares.items():
            if share and not taken[stop] and _has_only_other_users(runs, entries[stop], departures):
                return _unseen(
                    shares,
                    f"{_label(stop)} was used, but not by any entity that the audit saw at {_label(after)}. "
                    "Either nobody takes this route, or the audit cannot follow them, as when a Store or a "
                    "list passes them to another process. Count the routes in the model itself.",
                )
    return comparison


def _unseen(shares: dict[Stop, float], reason: str) -> Comparison:
    specified = ", ".join(f"{_label(stop)} {share:.1%}" for stop, share in shares.items())
    return Comparison("routing", specified, reason, 0, math.nan, "cannot be seen")


def _has_only_other_users(runs: list[RunRecord], entries: list[Moments], departures: list[Moments]) -> bool:
    """Whether a route was used, but never by an entity that departed."""
    for run, entered, departed in zip(runs, entries, departures, strict=True):
        entity_of = _entities(run)
        users = {entity_of[process] for _, process in entered}
        if any(entity_of[process] in users for _, process in departed):
            return False
    return any(entries)


def _shares(given: Any, may_leave: bool) -> dict[Stop, float]:
    if not hasattr(given, "items") or not len(given):
        raise ValueError("shares must give each route's share, as in {'x_ray': 0.3, 'ward': 0.7}.")
    shares = {stop: checks.number(share, f"The share of {stop}", at_least=0) for stop, share in given.items()}
    total = sum(shares.values())
    if total > 1 + ROUNDING:
        raise ValueError(f"The shares add up to {total:g}, which is more than 1. Write 30% as 0.3.")
    if may_leave and total <= 1:
        return shares
    if total < 1 - ROUNDING or len(shares) < 2:
        raise ValueError(
            f"The shares add up to {total:g}. List all of two or more routes, or use `after=` to name the "
            "place where the choice is made, so that those who go elsewhere can be counted."
        )
    return {stop: share / total for stop, share in shares.items()}


def _label(stop: Stop) -> str:
    return stop if isinstance(stop, str) else f"{stop[0]} (line {stop[1]!r})"


def _moments(runs: list[RunRecord], stop: Stop, leaving: bool) -> list[Moments]:
    """For each run, when each process reached the stop or left it. A function's start counts as both."""
    if isinstance(stop, tuple) and len(stop) == 2:
        drawn_inputs.check_name(runs, stop[0])
        return [
            [
                (made_at + delay if leaving else made_at, process)
                for made_at, delay, _, process in rows.tolist()
            ]
            for rows in drawn_inputs.timeouts_of_line(runs, *stop)
        ]
    drawn_inputs.check_name(runs, stop)
    return [_moments_in(run, str(stop), leaving) for run in runs]


def _moments_in(run: RunRecord, name: str, leaving: bool) -> Moments:
    place = drawn_inputs.place_named(run, name)
    if place is None:
        starts = [(run.processes.started_at[each], each) for each in drawn_inputs.processes_named(run, name)]
        return starts + _entries_by_yield_from(run, name)
    if leaving:
        return [(visit.end, visit.process) for visit in place.visits if visit.outcome == "served"]
    each = zip(place.visits, drawn_inputs.customers(place), strict=True)
    return [(visit.arrival, visit.process) for visit, is_new in each if is_new]


def _steps_in(run: RunRecord, function: str) -> list[tuple[float, int, Site]]:
    """The timeouts and requests that a function made for other functions' processes, in order of time.

    `yield from` starts no process, so these are the only signs that an entity has entered the function.
    """
    steps = [(time, process, run.timeout_sites[line]) for time, _, line, process in run.timeouts.tolist()]
    steps += [(visit.arrival, visit.process, visit.site) for place in run.places for visit in place.visits]
    wanted = [
        (time, process, site)
        for time, process, site in steps
        if site.function == function
        and process != NO_PROCESS
        and run.processes.functions[process] != function
    ]
    return sorted(wanted, key=lambda step: step[0])


def _entries_by_yield_from(run: RunRecord, function: str) -> Moments:
    """A process enters at its first step, and may have entered again whenever it repeats a line."""
    sites_used: dict[int, set[Site]] = {}
    entries = []
    for time, process, site in _steps_in(run, function):
        if process not in sites_used or site in sites_used[process]:
            entries.append((time, process))
            sites_used[process] = set()
        sites_used[process].add(site)
    return entries


def _repeats_a_line(run: RunRecord, stop: Stop) -> bool:
    if not isinstance(stop, str) or drawn_inputs.place_named(run, stop):
        return False
    processes = [process for _, process in _entries_by_yield_from(run, stop)]
    return len(set(processes)) < len(processes)


def _next_stops(
    runs: list[RunRecord], departures: list[Moments], entries: dict[Stop, list[Moments]]
) -> Counter[Stop | None]:
    """For each departure, the first listed stop that the entity then reached, or None."""
    choices: list[tuple[float, Stop | None]] = []  # the time left in the run, and the stop
    longest_journey = 0.0
    for number, run in enumerate(runs):
        entity_of = _entities(run)
        paths: dict[int, list[tuple[float, Stop | None]]] = defaultdict(list)
        for time, process in departures[number]:
            paths[entity_of[process]].append((time, None))
        for stop, moments in entries.items():
            for time, process in moments[number]:
                paths[entity_of[process]].append((time, stop))
        for path in paths.values():
            path.sort(key=lambda step: step[0])  # in a tie, the departure stays first
            for (time, here), (reached_at, following) in pairwise([*path, (math.inf, None)]):
                if here is None:
                    choices.append((run.end - time, following))
                    if following is not None:
                        longest_journey = max(longest_journey, reached_at - time)
    # Those who left near the end may still be on their way, so none of them is counted.
    return Counter(stop for time_left, stop in choices if time_left > longest_journey)


def _entities(run: RunRecord) -> list[int]:
    """The entity that each process acts for. One that a customer starts acts for that customer."""
    processes = run.processes
    sources = {function for function, times in processes.starts().items() if (times == run.start).all()}
    entities: list[int] = []
    for process, parent in enumerate(processes.parents):
        is_new = parent == NO_PROCESS or processes.functions[parent] in sources
        entities.append(process if is_new else entities[parent])
    return entities


def _compare_counts(labels: list[str], counts: np.ndarray, shares: np.ndarray, alpha: float) -> Comparison:
    def describe(values: np.ndarray) -> str:
        return ", ".join(f"{label} {value:.1%}" for label, value in zip(labels, values, strict=True))

    total = int(counts.sum())
    if not total:
        return Comparison("routing", describe(shares), "nobody took these routes", 0, 1.0, "too few data")
    p_value = shares_p_value(counts, shares)
    verdict = verdict_of(p_value, alpha, total >= FEWEST_VALUES)
    causes = []
    if verdict == "differs":
        mistakes = _wrong_shares(labels, shares, counts)
        causes = [cause for cause, wrong in mistakes.items() if shares_p_value(counts, wrong) > FITS]
    observed = f"{describe(counts / total)}, from {total:,} choices"
    return Comparison("routing", describe(shares), observed, total, p_value, verdict, tuple(causes))


def _wrong_shares(labels: list[str], shares: np.ndarray, counts: np.ndarray) -> dict[str, np.ndarray]:
    """Each usual mistake, with the shares that it would give."""
    wrong = {"equal shares, as when the weights are left out": np.full(shares.size, 1 / shares.size)}
    for first, second in combinations(range(shares.size), 2):
        swapped = shares.copy()
        swapped[[first, second]] = shares[[second, first]]
        wrong[f"swapped shares for {labels[first]} and {labels[second]}"] = swapped
    reordered = np.sort(shares)[counts.argsort().argsort()]  # the busiest route gets the largest share
    if (reordered != shares).sum() > 2:
        wrong["the right probabilities in the wrong order"] = reordered
    if shares.size > 2:
        limits = {
            "a new random number in each `elif`, compared with the share": 1 - np.cumprod(1 - shares),
            "a new random number in each `elif`, compared with the cumulative share": (
                1 - np.cumprod(1 - shares.cumsum())
            ),
            "one random number compared with each share, not with the cumulative share": (
                np.maximum.accumulate(shares)
            ),
        }
        for cause, cumulative in limits.items():
            wrong[cause] = np.diff(cumulative[:-1].clip(0, 1), prepend=0, append=1)
    return {cause: each for cause, each in wrong.items() if not np.allclose(each, shares)}
