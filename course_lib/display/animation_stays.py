"""Turn a trace or a log into stays, which are what the animation of a queue draws.

A stay is one entity in one state at one place, from `begin` to `end` (NaN if it never ends). Its `state` is
"waiting", "in service" or "other work", and its `outcome` is the event that ended it. Nothing here checks
that the events make sense: if the model has a bug, the animation must show it.
"""

import math
import re
from collections import defaultdict
from string import ascii_lowercase
from typing import Any

import pandas as pd

LOG_TIMES = ["arrival", "start", "end"]
COLUMNS = ["entity", "place", "state", "begin", "end", "outcome", "priority"]
# The state that an event begins, and the states that it can end, the likeliest first.
BEGINS = {"arrival": "waiting", "start": "in service", "walk-in start": "other work"}
ENDS = {
    "start": ["waiting"],
    "gave up": ["waiting", "in service"],
    "switch": ["waiting"],
    "departure": ["in service", "waiting"],
    "pre-empted": ["in service"],
    "walk-in end": ["other work"],
}


def stays_in_trace(trace: pd.DataFrame) -> pd.DataFrame:
    """Follow each entity through the trace. Events that are not queue events change nothing."""
    stays = []
    unfinished: dict[tuple, list[dict[str, Any]]] = defaultdict(list)
    for row in trace.filter(["time", "event", "entity", "place", "priority"]).to_dict("records"):
        entity, place, event = row["entity"], row["place"], row["event"]
        for state in ENDS.get(event, []):
            if unfinished[entity, place, state]:
                stay = unfinished[entity, place, state].pop(0)
                stay.update(end=row["time"], outcome=event)
                break
        if event in BEGINS:
            stay = {"entity": entity, "place": place, "state": BEGINS[event], "begin": row["time"]}
            stay.update(end=math.nan, outcome="", priority=row.get("priority"))
            stays.append(stay)
            unfinished[entity, place, BEGINS[event]].append(stay)
    return pd.DataFrame(stays, columns=COLUMNS)


def stays_in_log(log: pd.DataFrame) -> pd.DataFrame:
    """A wait for each row of the log, and a service if it started. An end with no start is giving up."""
    started, ended = log["start"].notna(), log["end"].notna()
    waits = log.assign(state="waiting", begin=log["arrival"], end=log["start"].fillna(log["end"]), outcome="")
    waits.loc[ended, "outcome"] = "gave up"
    waits.loc[started, "outcome"] = "start"

    services = log.assign(state="in service", begin=log["start"], outcome="")
    services.loc[ended, "outcome"] = "departure"
    if "outcome" in log:
        services.loc[log["outcome"].isin(["pre-empted"]), "outcome"] = "pre-empted"

    stays = pd.concat([waits, services]).reindex(columns=COLUMNS).dropna(subset="begin")
    return stays.sort_values("begin", kind="stable", ignore_index=True)


def trace_of_stays(stays: pd.DataFrame) -> pd.DataFrame:
    """The events that a log's stays imply. At a tie, those who came earlier leave before others arrive."""
    waits, services = stays[stays["state"] == "waiting"], stays[stays["state"] == "in service"]
    unserved = waits[waits["outcome"] == "gave up"]
    changes = [
        services.assign(time=services["end"], event=services["outcome"], waiting=0, busy=-1),
        waits.assign(time=waits["begin"], event="arrival", waiting=1, busy=0),
        services.assign(time=services["begin"], event="start", waiting=-1, busy=1),
        unserved.assign(time=unserved["end"], event="gave up", waiting=-1, busy=0),
    ]
    trace = pd.concat(changes).dropna(subset="time")
    # A service that takes no time must still start before it ends.
    trace["last"] = (trace["busy"] == -1) & (trace["begin"] == trace["end"])
    trace = trace.sort_values(["time", "last"], ignore_index=True)
    trace[["waiting", "busy"]] = trace.groupby("place")[["waiting", "busy"]].cumsum()
    return trace[["time", "event", "entity", "place", "waiting", "busy"]]


def with_desks(stays: pd.DataFrame) -> pd.DataFrame:
    """Give each stay at a server the lowest-numbered `desk` that was free, or a new one if none was."""
    desks = []
    free_from: dict[str, list[float]] = defaultdict(list)
    for place, state, begin, end in stays[["place", "state", "begin", "end"]].to_numpy():
        if state == "waiting":
            desks.append(-1)
            continue
        times = free_from[place]
        desk = next((desk for desk, time in enumerate(times) if time <= begin), len(times))
        if desk == len(times):
            times.append(begin)
        times[desk] = end  # NaN if it never ends, and so never free
        desks.append(desk)
    return stays.assign(desk=desks)


def with_labels(stays: pd.DataFrame) -> pd.DataFrame:
    """Give each stay the `label` for its disc: "job 1234" is 234, and "Anna" is Ann.

    Where two kinds of entity share a number, as "car 1" and "walk-in 1" do, the rarer kind gets a letter.
    """
    labels = {}
    kinds: dict[str, dict[str, str]] = defaultdict(dict)
    for entity in stays["entity"].unique():
        if numbered := re.fullmatch(r"(.*?)(\d+)(\D*)", entity, re.DOTALL):
            before, number, after = numbered.groups()
            kinds[re.sub(r"\d", "", before + after)][entity] = number[-3:]
        else:
            labels[entity] = entity[:3]
    bare_numbers: set[str] = set()
    letters_taken = set()
    for kind, numbers in sorted(kinds.items(), key=lambda item: -len(item[1])):
        letter = ""
        if bare_numbers.isdisjoint(numbers.values()):
            bare_numbers.update(numbers.values())
        else:
            free = (each for each in kind + ascii_lowercase if each.isalpha() and each not in letters_taken)
            letter = next(free, "")
            letters_taken.add(letter)
        labels |= {entity: letter + number for entity, number in numbers.items()}
    return stays.assign(label=stays["entity"].map(labels))


def places_in_order(trace: pd.DataFrame, stays: pd.DataFrame) -> list[str]:
    """Numbered places such as "line 2" go by number, and others by how early they come in a route."""
    names = pd.Series(trace["place"].unique())
    if names.str.rstrip("0123456789").nunique() == 1:
        return sorted(names, key=lambda name: (len(name), name))
    visits = stays.drop_duplicates(["entity", "place"])
    step = visits.groupby("entity").cumcount().groupby(visits["place"]).mean()
    return sorted(names, key=lambda name: step.get(name, math.inf))


def stores_in(trace: pd.DataFrame, stays: pd.DataFrame) -> list[str]:
    """The places that have a `level` instead of servers, as a Store or a Container does."""
    if "level" not in trace or not pd.api.types.is_numeric_dtype(trace["level"]):
        return []
    # In a hand-made trace, "level" may mean something else, such as how urgent a patient is.
    if "servers" in trace:
        staffed = trace.loc[trace["servers"].notna(), "place"]
    else:
        staffed = stays.loc[stays["state"] == "in service", "place"]
    return trace.loc[trace["level"].notna() & ~trace["place"].isin(staffed), "place"].unique().tolist()
