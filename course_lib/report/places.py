"""A log of several places, which has a row for each visit: find its columns, replay it, and join up the visits."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from course_lib.models import QueueNetwork
from course_lib.report.records import column
from course_lib.report.settings import Settings

NAMES_A_PLACE = re.compile(r"place|station|stage|step|location", re.IGNORECASE)
NAMES_AN_ENTITY = re.compile(
    r"id|(?:entity|customer|job|patient|order|case|ticket)[ _]?(?:id|no\.?|number)?", re.IGNORECASE
)


def place_column(log: pd.DataFrame) -> str | None:
    """A column such as "Station" that changes within a period."""
    for heading in log.columns:
        if NAMES_A_PLACE.fullmatch(str(heading)) and log.groupby("period")[heading].nunique().max() > 1:
            return heading
    return None


def entity_column(log: pd.DataFrame) -> str | None:
    """A column such as "Customer" whose values come back, each time after their previous visit has ended."""
    visits = log.sort_values("arrival", kind="stable")
    for heading in log.columns:
        if NAMES_AN_ENTITY.fullmatch(str(heading)):
            named = visits[visits[heading] != ""]
            previous = named.groupby(["period", heading])[["arrival", "end"]].shift()
            # The middle of the previous visit, and not its end, allows for rounded times.
            since = (named["arrival"] - previous.mean(axis=1)).dropna()
            if len(since) >= len(log) / 10 and (since >= 0).mean() > 0.9:
                return heading
    return None


def with_places(log: pd.DataFrame, model: Any, settings: Settings) -> Settings:
    """The settings with the headings `place` and `entity`, which stay None for the log of one queue."""
    place, entity = settings.place, settings.entity
    for setting, heading in (("place", place), ("entity", entity)):
        if heading is not None:
            column(log, heading, setting)
    if isinstance(model, QueueNetwork) or place or entity:
        entity = entity or ("entity" if "entity" in log else entity_column(log))
        place = place or ("place" if "place" in log else place_column(log))
    elif place_column(log) and entity_column(log):  # a place alone may only be the server of a shared queue
        place, entity = place_column(log), entity_column(log)
    if place is not None:
        blank = (log[place].isna() | (log[place] == "")) & log["arrival"].notna()
        if blank.any():
            raise ValueError(f"Row {log['row'][blank].iloc[0]} has no {place!r}, so no place.")
    return replace(settings, place=place, entity=entity)


def places_of(record: pd.DataFrame, settings: Settings) -> np.ndarray:
    """Each row's place, as text."""
    if settings.place is None:
        return np.full(len(record), "")
    return record[settings.place].astype(str).str.removesuffix(".0").to_numpy()


def customer_numbers(record: pd.DataFrame, settings: Settings) -> np.ndarray:
    """A number for each row of one period, shared by a customer's visits. A row with no name stands alone."""
    alone = -1 - np.arange(len(record))
    if settings.entity is None:
        return alone
    names = record[settings.entity]
    numbers = pd.factorize(names.mask((names == "") | (record["treatment"] == "busy server")))[0]
    return np.where(numbers < 0, alone, numbers)


def whole_stays(visits: pd.DataFrame, customer: np.ndarray) -> pd.DataFrame:
    """A row for each customer, from the first arrival to the last end. Delays and service times are totals."""
    by_customer = visits.groupby(customer)
    customers = by_customer.first().assign(end=by_customer["end"].max(), gave_up=by_customer["gave_up"].any())
    customers[["wait", "service"]] = by_customer[["wait", "service"]].sum(min_count=1)
    customers["stay"] = customers["end"] - customers["arrival"]
    customers.loc[customers["gave_up"], ["end", "wait", "stay"]] = np.nan
    return customers


def replay_network(
    network: QueueNetwork, record: pd.DataFrame, service: np.ndarray, settings: Settings
) -> pd.DataFrame:
    """The network's times for each row of one period. It runs until everyone has left."""
    if settings.place is None and len(network.names) > 1:
        raise ValueError(
            f"The network has the stations {network.names}, so the log needs a row for each visit. Name its "
            "column of stations with place=, and its column of customers with entity=."
        )
    visits = pd.DataFrame(
        {
            "entity": customer_numbers(record, settings),
            "place": network.names[0] if settings.place is None else places_of(record, settings),
            "arrival": record["arrival"],
            "service": service,
        }
    )
    long_enough = visits["arrival"].max() + service.sum() + 1
    played = replace(network, minutes=long_enough, warm_up=0).replay(visits).log
    # Both tables list a customer's visits in order, so sorting by customer pairs their rows.
    played = played.sort_values("entity", kind="stable")
    return played.set_axis(visits.sort_values("entity", kind="stable").index).sort_index()


def refuse_if_several(record: pd.DataFrame, settings: Settings) -> None:
    """A model of one queue would make customers at different places wait for each other."""
    names = pd.unique(places_of(record, settings)).tolist()
    if len(names) > 1:
        raise ValueError(
            f"The log has several places ({', '.join(names[:6])}, in the column {settings.place!r}), but the "
            "model is one queue. Give a QueueNetwork with a Station for each place, or a function that reads "
            f"period.customers[{settings.place!r}]. To test one place alone, pass only its rows."
        )
