"""Where a replay first departs from the record, and what that suggests."""

import numpy as np
import pandas as pd

from course_lib.report.settings import Settings, counted

TINY = 1e-6


def shown(record: pd.DataFrame, response: object = "wait") -> str:
    """The time to show customer by customer: the stay if it is the response, or if the log has no delays."""
    return "wait" if response != "stay" and record["wait"].notna().any() else "stay"


def noticeable(record: pd.DataFrame) -> float:
    """The smallest difference in one customer's time that is reported: a quarter of the median service time."""
    lengths = record["service" if record["service"].notna().any() else "stay"]
    return max(float(lengths[record["compared"]].median()) / 4, TINY)


def in_service(customers: pd.DataFrame, moments: np.ndarray) -> np.ndarray:
    """How many are being served just after each moment."""
    served = customers[customers["end"] >= customers["start"]]
    started = np.sort(served["start"]).searchsorted(moments + TINY)
    return started - np.sort(served["end"]).searchsorted(moments + TINY)


def most_in_service(customers: pd.DataFrame) -> int:
    return int(in_service(customers, customers["start"].dropna().to_numpy()).max(initial=0))


def out_of_turn(customers: pd.DataFrame, here: int, margin: float) -> str:
    """Whether a customer was passed by a later arrival, or passed an earlier one. If neither, ""."""
    arrival, start = customers.loc[here, ["arrival", "start"]]
    if ((customers["arrival"] > arrival) & (customers["start"] < start - margin)).any():
        return "was passed by a later arrival"
    if ((customers["arrival"] < arrival) & (customers["start"] > start + margin)).any():
        return "passed an earlier arrival"
    return ""


def suggestion(record: pd.DataFrame, played: pd.DataFrame, here: int) -> str:
    """What the state of the system and the model suggests, at the customer in position `here`."""
    real, modelled = record.loc[here], played.loc[here]
    if real["gave_up"] != modelled["gave_up"]:
        where = "system" if real["gave_up"] else "model"
        return f"This customer gave up only in the {where}. With random patience that may be chance."
    if shown(record) == "stay" or record["service"].isna().all():
        return (
            "The model draws its own service times, so single customers differ by chance. Look for a trend."
        )
    if (record["treatment"][:here] == "stand in").tail(3).any():
        return "A customer just before has estimated times. They may be the cause, and not the model."
    longer = real["wait"] > modelled["wait"]
    if here == 0 and longer:
        return "The first customer waited. Was a server busy, or not yet open, when the record began?"
    if here == 0 and np.isclose(modelled["wait"], real["service"]):
        return "The model's delay equals the service time. Does it return times in the system, not delays?"
    if here == 0:
        return "The model makes its first customer wait. Does it start empty, and return delays?"

    sound = record[record["treatment"] != "stand in"]
    margin = noticeable(record) / 10
    real_most, model_most = most_in_service(sound), most_in_service(played)
    at_once = f"The record has up to {real_most} in service at once, and the model {model_most}."
    if longer and model_most > real_most:
        return f"{at_once} Does the model have too many servers?"
    if not longer and model_most < real_most:
        return f"{at_once} Does the model have too few servers, or do services overlap?"
    real_order, model_order = out_of_turn(sound, here, margin), out_of_turn(played, here, margin)
    if real_order and not model_order:
        return f"In the record this customer {real_order}. Are there priorities, several queues, or no queue?"
    if model_order and not real_order:
        return f"In the model this customer {model_order}. Does the system have one queue, served in order?"
    if not longer:
        return "Service began while the model's servers were busy. Did someone help, or were times rounded?"
    moments = np.linspace(modelled["start"], real["start"], 20, endpoint=False)
    if (in_service(sound, moments) < real_most).mean() >= 0.5:
        return (
            "This customer waited while a server seems to have been free. Is there time between services, "
            "a break, other work, a queue for each server, or a customer who was not recorded?"
        )
    return "The servers were running later than the model's. Does a little time pass between services?"


def first_departure(record: pd.DataFrame, played: pd.DataFrame, settings: Settings) -> dict[str, str]:
    """One period's line in the table of departures."""
    time, margin = shown(record), noticeable(record)
    differs = ((record[time] - played[time]).abs() > margin) | (record["gave_up"] != played["gave_up"])
    only_the_end = (
        ~differs & ((record["stay"] - played["stay"]).abs() > margin) & (settings.response != "wait")
    )
    differs = (differs | only_the_end) & record["compared"]
    count = record["compared"].sum()
    noun = "customer" if settings.place is None else "visit"
    line = {"agree": f"{count - differs.sum()} of {counted(count, noun)}, to within {settings.time(margin)}"}
    if not differs.any():
        return line | {"first mismatch": "None.", "what it suggests": ""}
    here = int(differs.to_numpy().argmax())
    if only_the_end[here]:
        time = "stay"
        clue = (
            "The delay agrees, but the time from start to end does not. Look at the model's service times, or "
            "at a later stage: is there a break, or another queue?"
        )
    elif settings.place is not None:  # servers and queue order only make sense within one place
        same_place = record[settings.place] == record[settings.place][here]
        at_place = [table[same_place].reset_index(drop=True) for table in (record, played)]
        clue = f"At {record[settings.place][here]}: {suggestion(at_place[0], at_place[1], same_place[:here].sum())}"
    else:
        clue = suggestion(record, played, here)
    real, modelled = (
        "gave up" if table["gave_up"][here] else settings.time(table[time][here])
        for table in (record, played)
    )
    when = f"{settings.time(record['arrival'][here])} in"
    if settings.times_of_day:
        when = f"at {settings.clock(record['logged_arrival'][here])}"
    what = "Delay" if time == "wait" else "Time in the system"
    return line | {
        "first mismatch": f"Row {record['row'][here]}, {when}. {what}: system {real}, model {modelled}.",
        "what it suggests": clue,
    }
