"""Give one period of the log to the user's model, and read what comes back."""

import inspect
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from course_lib import _checks as checks
from course_lib.models import QueueNetwork
from course_lib.report import places, served
from course_lib.report.settings import Settings

OUTCOMES = ["start", "end", "wait", "stay", "gave_up"]
NOT_FOR_THE_MODEL = [*OUTCOMES, "problem", "treatment", "reason", "compared"]


@dataclass(frozen=True)
class Period:
    """What a model with an argument called `period` is told about the period that it is replaying.

    `name` is the period's name, as text. `customers` has a row for each customer, in order of arrival, with
    the log's other columns but not the recorded outcomes. `period["servers"]` is the one value that the
    column "servers" has in this period.

    >>> monday = Period("Mon", pd.DataFrame({"arrival": [0.0, 1.0], "servers": [2, 2]}))
    >>> monday.name, monday["servers"]
    ('Mon', 2)
    """

    name: str
    customers: pd.DataFrame

    def __getitem__(self, heading: str) -> Any:
        if heading not in self.customers:
            raise KeyError(f"No column {heading!r}. The model can see {list(self.customers.columns)}.")
        values = [value for value in self.customers[heading].dropna().unique().tolist() if value != ""]
        if len(values) != 1:
            raise ValueError(
                f"{heading!r} has {len(values)} values in period {self.name}, not one. "
                f"For each customer's, use period.customers[{heading!r}]."
            )
        return values[0]


def arguments_of(model: Any) -> dict[str, str]:
    """For each argument that the model needs, what it gets: "arrival", "service", "period" or "rng"."""
    both = {"arrival": "arrival", "service": "service"}
    if hasattr(model, "replay"):
        return both
    if not callable(model):
        raise ValueError(f"model must be a function or have a replay method, but it is {model!r}.")
    parameters = inspect.signature(model).parameters.values()
    named = {each.name: each.name for each in parameters if each.name in (*both, "period", "rng")}
    unnamed = [
        each.name
        for each in parameters
        if each.name not in named and each.default is each.empty and each.kind != each.VAR_KEYWORD
    ]
    left_over = [role for role in both if role not in named]
    by_position_only = any(each.kind in (each.POSITIONAL_ONLY, each.VAR_POSITIONAL) for each in parameters)
    if len(unnamed) > len(left_over) or by_position_only or inspect.isgeneratorfunction(model):
        raise ValueError(
            "The model must be a plain function of (arrival, service), and of period or rng if it wants them. "
            "With SimPy, it makes the Environment, runs it and returns each customer's delay."
        )
    return named | dict(zip(unnamed, left_over, strict=False))


def from_time_zero(customers: pd.DataFrame, busy_until: Any, settings: Settings) -> pd.DataFrame:
    """One period on the model's clock, led by an unrecorded customer for each server that is busy."""
    name, zero = customers["period"].iloc[0], customers["arrival"].min()
    if settings.opens is not None:
        first, zero = zero, settings.on_day_of(zero, settings.opens, "opens")
        if first < zero - 1e-6:
            raise ValueError(f"A customer arrives at {settings.clock(first)}, before opens. Set it earlier.")
    customers = customers.assign(logged_arrival=customers["arrival"])
    customers[["arrival", "start", "end"]] -= zero
    customers["arrival"] = customers["arrival"].clip(lower=0)

    if isinstance(busy_until, Mapping):
        busy_until = {str(key): value for key, value in busy_until.items()}.get(name)
    if busy_until is None:
        return customers.reset_index(drop=True)
    if len(set(places.places_of(customers, settings))) > 1:
        raise ValueError(
            "busy_until cannot say which place was busy. Add a row for each customer who was already there, "
            "with a place and an end but no arrival."
        )
    moments = busy_until if isinstance(busy_until, list | tuple) else [busy_until]
    remaining = [
        settings.on_day_of(zero, moment, "busy_until") - zero
        if isinstance(moment, str)
        else checks.number(moment, "busy_until")
        for moment in moments
    ]
    if min(remaining, default=0) < 0:
        raise ValueError(f"busy_until is {busy_until!r}, which is before period {name} begins.")
    if (
        any(isinstance(moment, str) for moment in moments)
        and not settings.times_of_day
        and not settings.opens
    ):
        raise ValueError(
            f"busy_until is {busy_until!r}, but the log does not hold times of day. Give a number: the time "
            f"after the period's first arrival, in {settings.unit}. Or set times_of_day=True."
        )
    ahead = customers.iloc[[0] * len(remaining)].assign(
        row=0, arrival=0.0, start=0.0, wait=0.0, end=remaining, service=remaining, stay=remaining
    )
    ahead = ahead.assign(treatment="busy server", compared=False, gave_up=False)
    return pd.concat([ahead, customers], ignore_index=True)


def outcomes(
    returned: Any, arrival: np.ndarray, service: np.ndarray, is_later_visit: np.ndarray | bool = False
) -> pd.DataFrame:
    """Every time of every customer, from a model's delays, or from its table of wait, start or end.

    Only a customer's first arrival is an input. The model may work out the arrivals of later visits.
    """
    returned = getattr(returned, "log", returned)
    if not isinstance(returned, Mapping | pd.DataFrame):
        returned = {"wait": returned}
    given = {}
    for name in ("wait", "start", "end"):
        if name in returned:
            try:
                given[name] = np.asarray(returned[name], dtype=float)
            except (TypeError, ValueError):
                given[name] = np.empty(0)
    if not given or any(values.shape != arrival.shape for values in given.values()):
        raise ValueError(
            f"The model must return {len(arrival)} delays, one for each customer in order of arrival, or a "
            "table of that many rows with a column 'wait', 'start' or 'end'."
        )
    if "arrival" in returned:
        arrival = np.where(is_later_visit, returned["arrival"], arrival)
        if not np.allclose(returned["arrival"], arrival, equal_nan=True):
            raise ValueError(
                "The model's table must have the arrival times that it was given, in that order."
            )
    if "wait" in given:
        start = arrival + given["wait"]
    elif "start" in given:
        start = given["start"]
    else:
        start = given["end"] - service
    end = given.get("end", start + service)
    gave_up = np.isnan(start if given.keys() & {"wait", "start"} else end)
    end = np.where(gave_up, np.nan, end)
    times = {"arrival": arrival, "start": start, "end": end, "wait": start - arrival, "stay": end - arrival}
    return pd.DataFrame(times | {"service": end - start, "gave_up": gave_up})


class Replayer:
    """One period of the record, ready to be played through the model as often as wanted."""

    def __init__(self, record: pd.DataFrame, model: Any, settings: Settings) -> None:
        self.record, self.model, self.settings = record, model, settings
        self.name: str = record["period"].iloc[0]
        self.inputs = record.drop(columns=NOT_FOR_THE_MODEL)
        self.compared = record["compared"].to_numpy(bool)
        self.sound = (record["treatment"] == "keep").to_numpy()
        self.places = places.places_of(record, settings)
        self.customer = places.customer_numbers(record, settings)
        self.is_later_visit = pd.Index(self.customer).duplicated()
        self.arguments = arguments_of(model)
        self.is_random = "rng" in self.arguments.values() or record["gave_up"].any()
        draws_its_own = set(self.arguments.values()) in ({"arrival"}, {"arrival", "rng"})
        self.uses_service = not draws_its_own and record["service"].notna().all()

    def play(self, number: int = 0, shuffled: bool = False) -> pd.DataFrame:
        """The model's customers. `shuffled` puts the period's service times in a random order."""
        # The period's name picks its random numbers, so that they do not depend on the other periods.
        rng = np.random.default_rng([self.settings.seed, zlib.crc32(self.name.encode()), number, shuffled])
        arrival, service = self.record["arrival"].to_numpy(), self.record["service"].to_numpy(copy=True)
        never_served = self.record["gave_up"].to_numpy(bool)
        for place in pd.unique(self.places[self.sound]):  # each place has service times of its own
            here = self.places == place
            sound, unknown = here & self.sound, here & never_served
            if shuffled:
                service[sound] = rng.permutation(service[sound])
            service[unknown] = rng.choice(service[sound], unknown.sum())
        returned = self._call(arrival.copy(), service.copy(), rng)
        played = outcomes(returned, arrival, service, self.is_later_visit)
        self._check(played)
        return played

    def compared_customers(self, visits: pd.DataFrame) -> pd.DataFrame:
        """A row for each customer, all of whose visits are compared."""
        if self.settings.entity is None:
            return visits[self.compared]
        complete = ~np.isin(self.customer, self.customer[~self.compared])
        return places.whole_stays(visits[complete], self.customer[complete])

    def count_served(self, visits: pd.DataFrame) -> int:
        """How many of those who arrived during the period never gave up."""
        arrived = ~self.record["treatment"].isin(["busy server", "already there"]).to_numpy()
        return len(np.setdiff1d(self.customer[arrived], self.customer[visits["gave_up"].to_numpy(bool)]))

    def response(self, played: pd.DataFrame | None = None) -> float:
        """The response over the compared customers: the model's, or with no argument the system's."""
        if played is None:
            played = self.record
        elif callable(self.settings.response):  # it may want the log's other columns
            played = self.record.assign(**played)
        value = self.settings.measure(self.compared_customers(played))
        if np.isnan(value):
            raise ValueError(
                f"In period {self.name} the model gives no {self.settings.response_name}. Either it served "
                "nobody, or the log has no service times: then return a table with a column 'end'."
            )
        return value

    def _call(self, arrival: np.ndarray, service: np.ndarray, rng: np.random.Generator) -> Any:
        model = self.model
        if not hasattr(model, "replay"):
            inputs: dict[str, Any] = {"arrival": arrival, "service": service, "rng": rng}
            if "service" in self.arguments.values():
                self._require(service)
            if "period" in self.arguments.values():
                inputs["period"] = Period(self.name, self.inputs.assign(service=service))
            else:
                places.refuse_if_several(self.record, self.settings)
            model = model(**{argument: inputs[role] for argument, role in self.arguments.items()})
            if not hasattr(model, "replay"):
                return model
        self._require(service)
        if isinstance(model, QueueNetwork):
            return places.replay_network(model, self.record, service, self.settings)
        places.refuse_if_several(self.record, self.settings)
        return model.replay(arrival, service)

    def _require(self, service: np.ndarray) -> None:
        if np.isnan(service).any():
            raise ValueError(
                "This log has no service times to replay. Write the model as a function of (arrival, rng) "
                "that draws its own, and returns {'start': ..., 'end': ...}."
            )

    def _check(self, played: pd.DataFrame) -> None:
        if played["gave_up"].any() and self.settings.give_up != "model":
            raise ValueError(
                f"In period {self.name} the model left {played['gave_up'].sum()} customers without a time. If it "
                "stops before everyone is served, let it run for longer. If they gave up, set give_up='model'."
            )
        served.refuse_if_stalled(self.record, played, self.inputs, self.settings.response)
        times = np.concatenate([played["wait"], played["stay"]])
        if (times < -1e-6).any() or np.isinf(times).any():
            raise ValueError(
                f"In period {self.name} the model gives a negative or infinite delay. Are its results in order "
                f"of arrival, and in {self.settings.unit}?"
            )
