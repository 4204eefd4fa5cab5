"""Collect the findings of a whole block, including those that need several runs or places to detect."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from course_lib.verify.auditing.audit_recorder import Watcher
from course_lib.verify.auditing.growing_queues import growing_queues
from course_lib.verify.auditing.ignored_results import served_without_the_resource
from course_lib.verify.auditing.leaks import never_cancelled, never_yielded
from course_lib.verify.auditing.records import Finding, Place, RunRecord
from course_lib.verify.auditing.source_code import Site

RELEASED_AT_ONCE = ("process not waited for", "service outside the with")
ENOUGH_TRAFFIC = 100  # requests elsewhere, before one unused station among several is reported


def all_findings(watcher: Watcher, runs: list[RunRecord]) -> list[Finding]:
    """Causes come before symptoms, and a bug that appears in many runs is reported once."""
    causes = [*_in_the_code(watcher), *_suspicions_borne_out(runs)]
    explained = {finding.place for finding in causes}
    causes += [finding for run in runs for finding in run.at_the_end if finding.place not in explained]
    causes += [finding for run in runs for finding in _one_for_each_customer(run)]
    causes = [*served_without_the_resource(runs), *_items_mixed_up(runs), *causes, *watcher.shared_seeds]
    explained = {finding.place for finding in causes}
    symptoms = []
    if not any(finding.kind == "deadlock" for finding in causes):
        symptoms += [finding for finding in growing_queues(runs) if finding.place not in explained]
    if not causes and not watcher.was_cut_short:  # a stuck or unstarted process leaves others unused
        symptoms += _never_used(runs)
    once: dict[tuple, Finding] = {}
    for finding in [*causes, *symptoms, *_repeats(runs)]:
        is_about_a_place = finding.kind in ("growing line", "never used")
        key = finding.kind, finding.where, finding.place if is_about_a_place else ""
        once.setdefault(("deadlock",) if finding.kind == "deadlock" else key, finding)
    return list(once.values())


def _in_the_code(watcher: Watcher) -> Iterator[Finding]:
    for site in watcher.dropped_timeouts:
        what = "A timeout is created but not yielded, so no time passes for this process."
        yield Finding("timeout not waited for", what, site, "A `yield` is missing before `env.timeout`.")
    for name, site in watcher.dropped_generators:
        what = f"`{name}` is called, but a function that contains `yield` does nothing until it is started."
        why = f"Start it with `env.process({name}(...))`, or run it in place with `yield from {name}(...)`."
        yield Finding("process not started", what, site, why)


def _suspicions_borne_out(runs: list[RunRecord]) -> Iterator[Finding]:
    for run in runs:
        for (kind, site), place in run.suspicions.items():
            if kind == "never cancelled":
                yield never_cancelled(place, site)
            elif kind == "never yielded":
                if not site.waited and not _may_be_a_back_order(place, site):
                    yield never_yielded(place, site)
            elif kind in RELEASED_AT_ONCE and not any(
                visit.end != visit.start for visit in place.visits if visit.start < run.end
            ):
                what = f"{place.name} is released as soon as it is granted, so nobody ever waits for it."
                why = "The service comes after the release. Is its `yield` indented inside the `with` block?"
                if kind == "process not waited for":
                    why = "The service is a process that nobody waits for. Write `yield env.process(...)`."
                yield Finding(kind, what, site, why, place.name)


def _items_mixed_up(runs: list[RunRecord]) -> Iterator[Finding]:
    for run in runs:
        for (kind, site), place in run.suspicions.items():
            if kind == "request put back":
                what = f"What was put into {place.name} is the event that `get` returned, and not the item."
                why = "The item is the result of the yield. Write `item = yield store.get()`, and put that back."
                yield Finding(kind, what, site, why, place.name)


def _may_be_a_back_order(place: Place, site: Site) -> bool:
    """A loop of demands or deliveries may leave them at a Container on purpose. A customer should wait."""
    if place.kind != "Container":
        return False
    takers = [visit.process for visit in place.visits if visit.site is site]
    return not takers or len(set(takers)) < len(takers)


def _by_site(places: list[Place]) -> dict[Site, list[Place]]:
    groups = defaultdict(list)
    for place in places:
        groups[place.site].append(place)
    return groups


def _one_for_each_customer(run: RunRecord) -> Iterator[Finding]:
    for site, places in _by_site(run.places).items():
        used = [place for place in places if place.visits and place.kind == "Resource"]
        if len(used) < 2 or any(len({visit.process for visit in place.visits}) > 1 for place in used):
            continue
        is_listed = "[" in used[-1].name  # as the bays of a car park would be, on purpose
        made_on_the_way = len({place.made_at for place in used}) > 1
        made_for_one_use = not is_listed and all(len(place.visits) == 1 for place in used)
        if made_on_the_way or (made_for_one_use and (used[0].made_by_a_process or len(used) > 2)):
            what = f"{len(places)} resources were made here, each for one process, so nobody ever queued."
            why = "Make the resource once, before the run, and pass that one to every customer."
            yield Finding("a resource for each customer", what, site, why, used[0].name)


def _never_used(runs: list[RunRecord]) -> Iterator[Finding]:
    for site, places in _by_site([place for run in runs for place in run.places]).items():
        traffic: dict[str, int] = defaultdict(int)
        if any(place.may_be_hidden for place in places):
            continue  # the audit warns that it saw no request there
        for place in places:
            traffic[place.name] += len(place.visits) + place.puts + len(place.still_blocked)
        unused = [name for name, count in traffic.items() if not count]
        if len(unused) == len(traffic):
            unused = unused[:1]
        elif sum(traffic.values()) < ENOUGH_TRAFFIC:
            unused = []
        elif not any(place.kind == "Resource" and _had_a_queue(place) for place in places):
            # The last of several identical tellers is not needed if nobody waits, but a named station should be.
            unused = [name for name in unused if "['" in name]
        for name in unused:
            why = (
                "Perhaps no route leads to it, another resource is used instead, or a process never started."
            )
            yield Finding("never used", f"Nobody asked for {name} in any run.", site, why, name)


def _had_a_queue(place: Place) -> bool:
    return any(visit.start > visit.arrival for visit in place.visits)


def _repeats(runs: list[RunRecord]) -> Iterator[Finding]:
    alike = defaultdict(list)
    for number, run in enumerate(runs):
        visits = [visit for place in run.places for visit in place.visits]
        times = np.array([time for v in visits for time in (v.arrival, v.start, v.end)], dtype=float)
        capacities = tuple(place.capacities[0].value for place in run.places)
        alike[hash(times.tobytes()), run.end, capacities].append(number)
    for numbers in alike.values():
        if len(numbers) > 1 and _looks_random(runs[numbers[0]]):
            what = f"Runs {numbers[0]} and {numbers[1]} are the same in every event"
            what += f"; {len(numbers)} runs are alike in all." if len(numbers) > 2 else "."
            why = (
                "Each run starts from the same seed. Unless you are repeating a run on purpose, "
                "seed once outside the loop, or give each replication a seed of its own."
            )
            yield Finding("replications repeat", what, runs[numbers[0]].places[0].site, why)
            return


def _looks_random(run: RunRecord) -> bool:
    """A deterministic model should repeat itself. It has few different interarrival and service times."""
    for place in run.places:
        interarrivals = np.diff([visit.arrival for visit in place.visits])
        services = [visit.end - visit.start for visit in place.visits if visit.outcome == "served"]
        if (
            len(place.visits) >= 8
            and max(len(set(np.round(times, 9))) for times in (interarrivals, services)) > 3
        ):
            return True
    return False
