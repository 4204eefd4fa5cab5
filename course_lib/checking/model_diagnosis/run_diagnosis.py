"""Mistakes that show in how a model used SimPy, compared with our model on the same input."""

import math
from collections.abc import Iterator, Sequence

from simpy.events import Condition

from course_lib.checking.model_diagnosis.log_differences import Diagnosis, Difference, same_times
from course_lib.checking.model_diagnosis.observing import Observations
from course_lib.verify.auditing.records import Finding

NO_RUN = "No SimPy model ran. Your function must call `env.run()` before it returns."
NO_PROCESS = "No process was started. Calling its function is not enough: pass the call to `env.process`."
CLOCK_STILL = "The clock never moved. A process must `yield env.timeout(...)` for time to pass."
RUN_TOO_SOON = "Start all the processes first, then call `env.run` once. Is it indented inside your loop?"
SEVERAL_ENVIRONMENTS = (
    "Make one `simpy.Environment`, and let every process share it. Your model runs several."
)
NEEDLESS_UNTIL = (
    "Call `env.run()` with no `until`, so that the run goes on until all the work is done. "
    "Your `until` stops the run too early for longer inputs."
)
STOPS_EARLY = "Your run stops too early. Check the `until` that you give to `env.run`."
STOPS_LATE = "Your run goes on after it should stop. Give `env.run` the stopping time as its `until`."
NO_REQUEST = "Nobody asked for a server. Each customer must `yield` a request to a `simpy.Resource`."
OWN_RESOURCE = (
    "Your model has too many resources, so customers do not wait for each other. "
    "Make each resource once, outside the processes, and let them all share it."
)
WRONG_CAPACITY = "The resource's capacity is not the number of servers."
EARLY_RELEASE = (
    "The server is released as soon as it is taken. The service's `timeout` belongs inside the `with` block, "
    "or before the `release`."
)
KEEPS_SERVER = (
    "A process keeps the server for several services, so nobody else gets a turn between them. "
    "Is the request outside your loop? Make a new request for each service."
)
PREEMPTS = "A service that has begun must not be interrupted. Do not use a `PreemptiveResource` here."
WAITS_FOR_BOTH = "Your process waits for both events, with `&`. To wait for whichever comes first, use `|`."
CLOCK_AS_DELAY = "Do you give `env.timeout` a clock time? It takes a length of time, counted from now."
MISSING_YIELDS = ("timeout not waited for", "process not started", "process not waited for", "never yielded")
# The audit's findings that feedback may quote. Others are effects with many possible causes, such as a growing
# queue, or need more data than the tiny inputs of a check.
FINDINGS_SHOWN = (
    *MISSING_YIELDS,
    "never released",
    "never cancelled",
    "never returned",
    "service outside the with",
    "a resource for each customer",
    "deadlock",
)


def diagnose_run(
    ours: Observations, yours: Observations, first: Difference, findings: Sequence[Finding]
) -> Iterator[Diagnosis]:
    """What the observations show, most basic first. `findings` are the audit's, of the student's run."""
    if ours.with_processes and yours.environments and not yours.environments & yours.with_processes:
        yield Diagnosis(NO_PROCESS)
    if len(yours.environments) > max(len(ours.environments), 1):
        yield Diagnosis(SEVERAL_ENVIRONMENTS)
    if yours.has_late_process and not ours.has_late_process:
        yield Diagnosis(RUN_TOO_SOON)
    yield from _stopping(ours, yours, first)
    yield from (
        Diagnosis(finding.why, finding.what) for finding in findings if finding.kind in MISSING_YIELDS
    )
    if yours.environments and ours.clock > 0 and yours.clock == 0 and not findings:
        yield Diagnosis(CLOCK_STILL)
    is_late = first.yours > first.ours
    if ours.waits_for == {Condition.any_events} and yours.waits_for == {Condition.all_events} and is_late:
        yield Diagnosis(WAITS_FOR_BOTH)
    yield from _resources(ours, yours, first)
    yield from (Diagnosis(finding.why, finding.what) for finding in findings)


def diagnose_delay(yours: Observations, first: Difference) -> Iterator[Diagnosis]:
    """Whether the late event ends a timeout whose delay is the clock time at which it should have happened."""
    for began, delay in yours.timeouts:
        if same_times((delay, began + delay), (first.ours, first.yours)).all():
            yield Diagnosis(CLOCK_AS_DELAY, f"At time {began:g} your model waits for {delay:g} more.")


def where_it_waited(yours: Observations, first: Difference) -> str:
    """The student's lines at which a wait ended when the differing event happened; "" if the run cannot tell."""
    candidates = [
        resumptions
        for resumptions in yours.resumptions.values()
        if any(same_times(time, first.yours) for time, _ in resumptions)
    ]
    if len(candidates) > 1:  # The entity's own process is the one that resumed at just the times in its row.
        logged = set(first.your_log.iloc[first.row].dropna().round(6))
        candidates = [each for each in candidates if {round(time, 6) for time, _ in each} == logged]
    if len(candidates) != 1:
        return ""
    lines = dict.fromkeys(line for time, line in candidates[0] if same_times(time, first.yours))
    return f"At time {first.yours:g} your process finished waiting at {', and then at '.join(lines)}."


def _stopping(ours: Observations, yours: Observations, first: Difference) -> Iterator[Diagnosis]:
    # A row that is written last is lost whole, so its earlier times go missing too.
    lost_time = first.our_log.iloc[first.row].max() if first.is_missing_row else first.ours
    if yours.until < ours.until and math.isnan(first.yours) and lost_time >= yours.until:
        cause = NEEDLESS_UNTIL if ours.until == math.inf else STOPS_EARLY
        yield Diagnosis(cause, f"It stops at time {yours.until:g}, with work left to do.")
    if math.isnan(first.ours) and ours.until < first.yours <= yours.clock:
        yield Diagnosis(STOPS_LATE, f"Ours stops at time {ours.until:g}, and yours at {yours.clock:g}.")


def _resources(ours: Observations, yours: Observations, first: Difference) -> Iterator[Diagnosis]:
    if yours.has_preemption and not ours.has_preemption:
        yield Diagnosis(PREEMPTS)
    skips_a_queue = any(same_times(wait, (first.yours, first.ours)).all() for wait in ours.waits)
    if skips_a_queue:
        if not yours.asked:
            yield Diagnosis(NO_REQUEST)
        if len(yours.capacities) > len(ours.capacities) and sum(yours.capacities) > sum(ours.capacities):
            yield Diagnosis(
                OWN_RESOURCE, f"It uses {len(yours.capacities)}, and ours {len(ours.capacities)}."
            )
        if yours.held_for and not any(yours.held_for) and any(ours.held_for):
            yield Diagnosis(EARLY_RELEASE)
    waits_needlessly = any(same_times(asked, first.ours) for asked, _ in yours.waits)
    serves_several = yours.most_services_in_a_turn > ours.most_services_in_a_turn > 0
    if serves_several and len(yours.asked) < len(ours.asked):
        yield Diagnosis(KEEPS_SERVER)
    is_comparable = len(yours.capacities) == len(ours.capacities)
    if (skips_a_queue or waits_needlessly) and is_comparable and yours.capacities != ours.capacities:
        your_list, our_list = (", ".join(map(str, seen.capacities)) for seen in (yours, ours))
        yield Diagnosis(WRONG_CAPACITY, f"Yours is {your_list}, and should be {our_list}.")
