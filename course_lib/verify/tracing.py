"""Traces of any SimPy model: record one, select from it, count over it and check rules against it."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd
import simpy

# A true-or-false value for each row: an expression in the columns, or a function of the whole trace.
Condition = str | Callable[[pd.DataFrame], pd.Series]
COLUMNS = ["time", "event", "entity", "place"]


class Tracer:
    """Keeps a row for each event that you record, with the time on the clock of `env`.

    Use it for a model that keeps its own queues or states. One made of SimPy's resources needs no tracer:
    `audit` traces it without any change.

    >>> tracer = Tracer(simpy.Environment())
    >>> tracer.record("arrival", "Ann", "desk", waiting=1, busy=0)
    >>> tracer.trace.iloc[0].tolist()[1:4]
    ['arrival', 'Ann', 'desk']
    """

    def __init__(self, env: simpy.Environment) -> None:
        self.env = env
        self.rows: list[dict[str, Any]] = []

    def record(self, event: str, entity: Any = "", place: str = "", **state: Any) -> None:
        """Add a row, just after a change: what happened, to whom, where, and any columns of state."""
        self.rows.append({"time": self.env.now, "event": event, "entity": entity, "place": place, **state})

    @property
    def trace(self) -> pd.DataFrame:
        """The rows so far, as a table."""
        return pd.DataFrame(self.rows, columns=None if self.rows else COLUMNS)


def _holds(trace: pd.DataFrame, condition: Condition) -> pd.Series:
    try:
        result = trace.eval(condition) if isinstance(condition, str) else condition(trace)
    except (NameError, KeyError) as error:
        raise ValueError(
            f"Cannot read the trace ({error}). Its columns are {list(trace.columns)}."
        ) from error
    if not isinstance(result, pd.Series) or not pd.api.types.is_bool_dtype(result):
        raise ValueError(f"{condition!r} must give True or False for each row, as 'waiting >= 5' does.")
    return result


def _rows_with(trace: pd.DataFrame, column: str, wanted: Any) -> pd.Series:
    matches = _holds(trace, lambda rows: rows[column] == wanted)
    if not matches.any():
        some = trace[column].unique()[:5].tolist()
        raise ValueError(f"The {column} {wanted!r} is not in the trace. The first few are {some}.")
    return matches


def select_trace(
    trace: pd.DataFrame, *, place: Any = None, entity: Any = None, since: Condition | None = None
) -> pd.DataFrame:
    """A selective trace: the rows for one `place`, or one `entity`, or both.

    The result starts at the first of those rows that meets `since`, an expression such as "waiting >= 5".

    >>> trace = pd.DataFrame({"time": [1, 2, 3], "place": "desk", "waiting": [0, 1, 0]})
    >>> select_trace(trace, place="desk", since="waiting > 0")["time"].tolist()
    [2, 3]
    """
    keep = pd.Series(True, trace.index)
    if place is not None:
        keep &= _rows_with(trace, "place", place)
    if entity is not None:
        keep &= _rows_with(trace, "entity", entity)
    trace = trace[keep]
    if since is None:
        return trace
    has_held = _holds(trace, since).cummax()
    return trace[has_held]


def violations(trace: pd.DataFrame, rules: Mapping[str, Condition]) -> pd.DataFrame:
    """Each row that breaks a rule, with the rule's name in the column `broken`. Empty if none does.

    `rules` maps a name to an expression in the trace's columns, or to a function of the whole trace that
    gives True or False for each row. `queue_rules` makes the usual ones.

    >>> trace = pd.DataFrame({"time": [1, 2], "busy": [1, 2]})
    >>> violations(trace, {"one server": "busy <= 1"})["time"].tolist()
    [2]
    """
    if trace.empty or not rules:
        raise ValueError("There is nothing to check: the trace has no rows, or there are no rules.")
    broken = [trace[~_holds(trace, rule)].assign(broken=name) for name, rule in rules.items()]
    return pd.concat(broken).sort_index(kind="stable")


def contents_and_counts(trace: pd.DataFrame, places: Iterable[str] | None = None) -> pd.DataFrame:
    """Current contents and total count (all who have entered) of each place's queue and of its servers.

    Name the `places`, or one that was never reached will be missing from the table.

    >>> tracer = Tracer(simpy.Environment())
    >>> tracer.record("arrival", "Ann", "desk", waiting=1, busy=0)
    >>> contents_and_counts(tracer.trace, ["desk", "annexe"])["queue total"].to_dict()
    {'desk': 1, 'annexe': 0}
    """
    if trace.empty:
        raise ValueError("The trace has no rows, so there is nothing to count. Was the run traced?")
    if missing := [name for name in ("event", "place", "waiting", "busy") if name not in trace]:
        raise ValueError(f"To be counted, a trace needs the columns {missing}. Is this a log?")
    if not (trace["event"] == "arrival").any():
        events = trace["event"].unique()[:6].tolist()
        raise ValueError(f"No event is called 'arrival', so nobody can be counted. The events are {events}.")
    names = list(trace["place"].unique()) if places is None else list(places)
    if isinstance(places, str) or not trace["place"].isin(names).any():
        some = trace["place"].unique()[:5].tolist()
        raise ValueError(f"places must be a list of the trace's places, such as {some}, not {places!r}.")
    table = {}
    for place in names:
        rows = trace[trace["place"] == place]
        waiting, busy = rows[["waiting", "busy"]].iloc[-1] if len(rows) else (0, 0)
        table[place] = [waiting, (rows["event"] == "arrival").sum(), busy, (rows["event"] == "start").sum()]
    columns = ["queue contents", "queue total", "server contents", "server total"]
    return pd.DataFrame.from_dict(table, orient="index", columns=columns)


def station_counts(trace: pd.DataFrame, places: Iterable[str] | None = None) -> pd.DataFrame:
    """The table of `contents_and_counts`, with the queue's columns named "line contents" and "line total".

    >>> tracer = Tracer(simpy.Environment())
    >>> tracer.record("arrival", "Ann", "desk", waiting=1, busy=0)
    >>> station_counts(tracer.trace)["line total"].to_dict()
    {'desk': 1}
    """
    table = contents_and_counts(trace, places)
    return table.rename(columns={"queue contents": "line contents", "queue total": "line total"})


def __getattr__(name: str) -> Any:
    # Release 1.0 kept queue_rules in this module.
    if name != "queue_rules":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from course_lib.verify.rules import queue_rules

    return queue_rules
