"""Invariants that hold in every correct queueing model, as rules for `violations`."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from course_lib import _checks as checks
from course_lib.verify.tracing import Condition

Servers = int | Mapping[str, int] | None

# Each event that the rules know, and what it adds to the number of customers at its place.
EVENTS = {
    "arrival": +1,
    "start": 0,
    "departure": -1,
    "gave up": -1,
    "switch": -1,
    "pre-empted": -1,
    "walk-in start": 0,
    "walk-in end": 0,
    "staff": 0,
    "put": 0,
}


class _Waiter(NamedTuple):
    priority: Any
    arrival: float
    entity: Any


def queue_rules(servers: Servers = None, in_order: bool = True) -> dict[str, Condition]:
    """The invariants of a queue, for a trace with the columns time, event, entity, place, waiting and busy.

    `servers` is one number for every place, or {place: number}. Left out, it is read from the trace's
    column `servers`, or else taken as 1. With `in_order`, service must go by the column `priority` (lowest
    first) if there is one, and then by time of arrival. The events must be named as in `EVENTS`.

    >>> from course_lib.models import Bank
    >>> from course_lib.verify import violations
    >>> trace = Bank(tellers=2).run(seed=1).trace
    >>> len(violations(trace, queue_rules(servers=2)))
    0
    >>> violations(trace, queue_rules(servers=1))["broken"].iloc[0]
    'counts are within limits'
    """
    if servers is not None:
        for number in servers.values() if isinstance(servers, Mapping) else [servers]:
            checks.whole_number(number, "servers")
    rules: dict[str, Condition] = {
        "the clock never goes back": lambda trace: trace["time"] >= trace["time"].cummax(),
        "counts are within limits": lambda trace: _within_limits(trace, servers),
        "nobody waits at an idle server": lambda trace: _no_needless_wait(trace, servers),
        "present = arrived - departed": _everyone_is_accounted_for,
    }
    if in_order:
        rules["served by priority, then by arrival"] = _served_in_order
    return rules


def _capacity(trace: pd.DataFrame, servers: Servers) -> pd.Series:
    """The servers on duty at each row's place. NaN for a Store or Container, which has none."""
    if servers is None:
        return trace["servers"] if "servers" in trace else pd.Series(1, trace.index)
    is_stock = trace["servers"].isna() if "servers" in trace else pd.Series(False, trace.index)
    if not isinstance(servers, Mapping):
        return pd.Series(servers, trace.index).mask(is_stock)
    capacity = trace["place"].map(servers)
    unknown = trace["place"][capacity.isna() & ~is_stock]
    if len(unknown):
        raise ValueError(
            f"The trace has the place {unknown.iloc[0]!r}, but servers has only {list(servers)}."
        )
    return capacity.mask(is_stock)


def _running_total(trace: pd.DataFrame, changes: Mapping[str, int]) -> pd.Series:
    """Add up what each event changes, place by place."""
    change = trace["event"].map(changes).fillna(0)
    return change.groupby(trace["place"], dropna=False).cumsum()


def _occupied(trace: pd.DataFrame) -> pd.Series:
    return trace["busy"] + _running_total(trace, {"walk-in start": +1, "walk-in end": -1})


def _unsettled(trace: pd.DataFrame) -> pd.Series:
    """Several events can share an instant, and a place has settled only after the last of them."""
    return trace.duplicated(["time", "place"], keep="last")


def _within_limits(trace: pd.DataFrame, servers: Servers) -> pd.Series:
    capacity = _capacity(trace, servers)
    # A server who goes off duty finishes the current customer, so the limit is the most servers so far.
    too_many = _occupied(trace) > capacity.groupby(trace["place"], dropna=False).cummax()
    return (trace["waiting"] >= 0) & (trace["busy"] >= 0) & ~too_many


def _no_needless_wait(trace: pd.DataFrame, servers: Servers) -> pd.Series:
    has_idle_server = _occupied(trace) < _capacity(trace, servers)
    return _unsettled(trace) | (trace["waiting"] == 0) | ~has_idle_server


def _everyone_is_accounted_for(trace: pd.DataFrame) -> pd.Series:
    agrees = _running_total(trace, EVENTS) == trace["waiting"] + trace["busy"]
    # SimPy removes a pre-empted customer before that customer's own process can record it.
    instant = [trace["time"], trace["place"]]
    is_pre_emption = (trace["event"] == "pre-empted").groupby(instant, dropna=False).transform("any")
    agrees |= is_pre_emption & _unsettled(trace)

    # An event with another name is allowed, if the known events explain every count.
    unknown = trace["event"][~trace["event"].isin(EVENTS)].unique().tolist()
    if unknown and not (agrees.all() and (trace["event"] == "start").any()):
        raise ValueError(
            f"The rules do not know the events {unknown}. They know {list(EVENTS)}. Rename yours, as in "
            "trace.replace({'event': {'renege': 'gave up'}}), or leave out those that move nobody."
        )
    return agrees


def _served_in_order(trace: pd.DataFrame) -> pd.Series:
    """Rebuild each place's queue from the trace, and check that no customer is served out of turn."""
    lines: dict[Any, list[_Waiter]] = defaultdict(list)
    in_order = np.ones(len(trace), dtype=bool)
    priorities = trace["priority"] if "priority" in trace else [0] * len(trace)
    rows = zip(trace["time"], trace["event"], trace["entity"], trace["place"], priorities, strict=True)
    for row, (time, event, entity, place, priority) in enumerate(rows):
        line = lines[place]
        if event == "arrival":
            line.append(_Waiter(priority, time, entity))
        elif event in ("start", "gave up", "switch"):
            own = [waiter for waiter in line if waiter.entity == entity]
            if not own:
                continue
            waiter = min(own) if event == "start" else own[0]
            line.remove(waiter)
            if event == "start":
                in_order[row] = not any(_comes_first(other, waiter, time) for other in line)
    return pd.Series(in_order, trace.index)


def _comes_first(other: _Waiter, served: _Waiter, now: float) -> bool:
    if other.arrival == now:  # the server may have been given out earlier in this same instant
        return False
    if other.priority == served.priority:
        return other.arrival < served.arrival
    return other.priority < served.priority  # False if either is NaN: such a place has no required order
