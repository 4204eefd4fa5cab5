"""From a row for each event to a row for each customer."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from course_lib.reading import row_problems
from course_lib.reading.file_contents import plain
from course_lib.reading.log_columns import MOMENTS, Faults
from course_lib.reading.text_table import Sheet

Names = str | Sequence[str] | None


class Visits(NamedTuple):
    """Customers' visits, indexed by the row of each one's arrival, or else of its first event."""

    times: pd.DataFrame
    written: pd.DataFrame
    owner: pd.Series  # for each event, its visit


def listed(names: object) -> list[str]:
    """One name, several or none, as a list."""
    if names is None or names == "":
        return []
    return [str(name) for name in names] if isinstance(names, list | tuple | set) else [str(names)]


def roles_of_events(table: Sheet, headings: list[str], asked: dict[str, Names]) -> pd.Series:
    """Each row's role: "arrival", "start", "end", or NaN for any other event."""
    events = table.text[headings[0]]
    for heading in headings[1:]:
        events = (events + " " + table.text[heading]).str.strip()
    known = list(events.unique())
    role_of: dict[str, str] = {}
    for role in MOMENTS:
        for name in listed(asked[role]) or [role]:
            found = [event for event in known if plain(event).rstrip(".") == plain(name).rstrip(".")]
            if asked[role] and not found:
                raise ValueError(
                    f"The file has no event {name!r}. Its events are {known[:30]}; name the right one with {role}=. "
                    "If one cell holds both the event and the customer, as in 'A1', split it into two columns, "
                    "and name them with event= and entity=."
                )
            for event in found:
                if asked[role] and event in role_of:
                    raise ValueError(f"Event {name!r} cannot be both {role_of[event]}= and {role}=.")
                role_of.setdefault(event, role)
    absent = [role for role in MOMENTS if role not in role_of.values()]
    others = [event for event in known if event not in role_of]
    if absent and others:
        arguments = " or ".join(f"{role}=" for role in absent)
        table.notes.append(
            f"The events {others[:30]} were not used. If one should be, name it with {arguments}."
        )
    return events.map(role_of)


def numbered_visits(events: pd.DataFrame) -> pd.Series:
    """A number for each event's visit. Whoever arrives again, or takes a used ticket, begins a new one."""
    is_arrival = events["role"] == "arrival"
    arrivals = is_arrival.groupby(events["who"])
    nth = arrivals.cumsum().where(arrivals.transform("sum") > 1, 1)
    return nth.groupby([events["who"], nth]).ngroup()


def visits_of(
    table: Sheet, names: dict[str, str], role: pd.Series, time: pd.Series, scope: pd.Series, faults: Faults
) -> Visits:
    """Gather each entity's events. An id names the same entity only within one `scope`, such as a run."""
    entity = table.text[names["entity"]]
    if (nameless := role.notna() & (entity == "")).any():
        raise ValueError(
            f"{table.where(nameless.idxmax())} has an event but no {names['entity']!r}, so it belongs to nobody. "
            "Fill it in, or name another column with entity=."
        )
    who = entity.groupby([scope, entity.str.casefold().str.removesuffix(".0")], sort=False).ngroup()
    events = pd.DataFrame({"who": who, "role": role, "time": time, "order": time.ffill().bfill()})
    events = events[entity != ""]
    if events["order"].is_monotonic_decreasing and events["order"].nunique() > 1:  # newest first
        events = events[::-1]
    events = events.sort_values("order", kind="stable")  # so that ties stay as they were written
    copies = events["role"].notna() & events.duplicated(["who", "role", "time"])
    events["visit"] = numbered_visits(events[~copies])
    used = events[events["role"].notna() & ~copies].rename_axis("row").reset_index()

    repeats = used[used.duplicated(["visit", "role"])]
    visits = used["visit"].nunique()
    if repeats["visit"].nunique() > max(1, visits / 4) or copies.sum() > len(used) / 2:
        row = repeats["row"].iloc[0] if len(repeats) else copies.idxmax()
        raise ValueError(
            f"{table.where(row)}: {entity[row]!r} has a second {role[row]} event, and so do many others. If the "
            "file holds several runs or days, name their column with date=. If it holds several stations, pass "
            "event=[the station's column, the event's column] and name one station's events, as in "
            "start='desk start'."
        )
    if copies.any():
        table.notes.append(
            f"{table.where(copies.idxmax())} repeats an event exactly. "
            f"Each repeated event is counted once ({copies.sum()} in all)."
        )
    if visits > used["who"].nunique():
        table.notes.append(
            "Some entities arrive more than once, and each visit has a row. If they visit different stations, "
            "pass event=[the station's column, the event's column]; if these are different runs, date=."
        )

    firsts = used.drop_duplicates(["visit", "role"])
    present = [moment for moment in MOMENTS if (firsts["role"] == moment).any()]
    rows = firsts.pivot(index="visit", columns="role", values="row")[present]
    own_row = rows.bfill(axis=1).iloc[:, 0].astype("int64")
    rows = rows.set_axis(own_row.to_numpy()).rename_axis(columns=None)
    rows = rows.loc[events.index[events.index.isin(own_row)]]  # in order of arrival
    for moment in present:
        again = own_row[repeats["visit"][repeats["role"] == moment]]
        words = [row_problems.repeated(moment), "the first is used"]
        faults.append((pd.Series(True, np.unique(again)), row_problems.SEPARATOR.join(words)))
    times = rows.apply(lambda column: column.map(time))
    written = rows.apply(lambda column: column.map(table.text[names["time"]]).astype(object).fillna(""))
    return Visits(times, written, events["visit"].map(own_row).dropna().astype("int64"))


def attributes(table: Sheet, visits: Visits, left_out: list[str]) -> pd.DataFrame:
    """The file's other columns, with the first thing that each visit's events say in them."""
    text = table.text.drop(columns=left_out).loc[visits.owner.index]
    firsts = text.mask(text == "").groupby(visits.owner).first()
    return firsts.reindex(visits.times.index).astype(object).fillna("")
