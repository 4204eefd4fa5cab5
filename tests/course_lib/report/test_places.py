"""Logs of several places or stages, against hand calculations and a separate recursion."""

import numpy as np
import pandas as pd
import pytest

from course_lib.models import QueueNetwork, Station, TellerLines
from course_lib.report import validate
from tests.course_lib.reading.samples import log_of
from tests.course_lib.report.test_validate import in_order, said


def shop(desks=1, tills=1):
    return QueueNetwork([Station("desk", 1, desks), Station("till", 1, tills)], minutes=5, check=False)


def two_places(days=5, tills=1):
    """One desk and then the tills, with a row for each visit."""
    rng, tables = np.random.default_rng(1), []
    for day in range(days):
        arrival = rng.exponential(1, 40).cumsum()
        for place, servers in (("desk", 1), ("till", tills)):
            service = rng.gamma(8, 0.11, 40)
            start = arrival + in_order(arrival, service, servers)
            times = {"arrival": arrival, "start": start, "end": start + service}
            tables.append(pd.DataFrame({"day": day, "entity": range(40), "place": place} | times))
            arrival = start + service
    return pd.concat(tables, ignore_index=True)


@pytest.mark.parametrize(
    ("headings", "settings"),
    [
        ({}, {}),
        ({"entity": "Customer ID", "place": "Station"}, {}),
        ({"entity": "Who", "place": "Where"}, {"entity": "Who", "place": "Where"}),
    ],
)
def test_the_right_network_matches_every_stage_and_the_whole_stay(headings, settings):
    log = two_places()
    whole = log.groupby(["day", "entity"]).agg(first=("arrival", "min"), last=("end", "max"))
    shuffled = log.sample(frac=1, random_state=1).rename(columns=headings)
    result = validate(shuffled, shop(), "10%", response="stay", **settings)
    assert result.decision == "accept" and (result.stages["difference"] == 0).all()
    assert result.table["system"].item() == pytest.approx((whole["last"] - whole["first"]).mean())
    assert result.periods["customers"].tolist() == result.periods["model served"].tolist() == [40] * 5


def test_the_stage_that_is_wrong_is_named():
    result = validate(two_places(), shop(tills=2), "5%", response="stay", replications=0)
    errors = result.stages["difference"]
    assert errors["delay at desk"] == 0 and errors["delay at till"] == pytest.approx(errors["whole stay"])
    assert "At till: " in repr(result) and "too many servers" in repr(result)


def test_errors_that_cancel_between_stages_are_noticed():
    # Bo waits 2 minutes for the one desk. The model has two desks, so he waits 2 minutes for its one till.
    rows = [
        ("Al", "desk", 0, 0, 2),
        ("Bo", "desk", 0, 2, 4),
        ("Al", "till", 2, 2, 4),
        ("Bo", "till", 4, 4, 6),
    ]
    log = pd.DataFrame(rows, columns=["entity", "place", "arrival", "start", "end"])
    result = validate(log, shop(desks=2), 0.5, response="stay", replications=39)
    assert result.error == 0 and "cancel (delay at desk: 1 min; delay at till: -1 min)" in said(result)


@pytest.mark.parametrize("model", [TellerLines(tellers=1), in_order, lambda period: TellerLines(tellers=1)])
def test_a_model_of_one_queue_is_not_blamed_for_several_places(model):
    with pytest.raises(ValueError, match=r"several places \(desk, till"):
        validate(two_places(days=1), model, 1)


def test_a_function_that_may_ignore_the_places_gets_a_caution():
    log = two_places(days=1)
    result = validate(log, lambda arrival, service, period: in_order(arrival, service), 1, replications=0)
    assert "several places" in said(result)


def test_a_column_of_servers_or_of_kinds_of_customer_does_not_make_a_network():
    log = two_places(days=1).query("place == 'desk'").drop(columns=["entity", "place"])
    log = log.assign(station=["A", "B"] * 20, customer=["staff"] * 20 + ["student"] * 20)
    result = validate(log, TellerLines(tellers=1), 1, replications=0)
    assert result.error == 0 and "'station' names several places" in said(result)


def test_a_network_of_one_station_needs_no_places_and_a_larger_one_says_that_it_does():
    log = log_of("9:00,9:00,9:04", "9:01,9:05,9:08")
    assert validate(log, QueueNetwork([Station("desk", 1)], check=False), 1, replications=0).error == 0.5
    with pytest.raises(ValueError, match="a row for each visit"):
        validate(log, shop(), 1)


def test_a_file_of_visits_with_a_missing_time_compares_only_complete_stays():
    rows = []
    for number in range(8):
        at, end = 5 * number, "" if number == 3 else f"9:{5 * number + 7:02}"
        rows.append(f"{number},desk,9:{at:02},9:{at:02},9:{at + 4:02}")
        rows.append(f"{number},till,9:{at + 4:02},9:{at + 4:02},{end}")
    log = log_of(*rows, header="Customer,Station,arrival,start,end\n")
    result = validate(log, shop(), 1, response="stay", replications=0)
    assert result.periods[["system", "model"]].iloc[0].tolist() == [7, 7]
    assert result.problems["replayed as"].item().endswith("takes 3 min")  # the till's usual time


def test_a_second_stage_can_miss_although_every_delay_is_exact():
    log = pd.DataFrame({"arrival": [0, 1, 9], "start": [0, 2, 9], "end": [5, 11, 14]})
    result = validate(
        log,
        lambda arrival, service: {"start": [0, 2, 9], "end": [5, 8, 14]},
        0.5,
        response="stay",
        replications=0,
    )
    assert result.stages["difference"].to_dict() == {"delay": 0, "start to end": 1, "whole stay": 1}
    assert "cannot miss" not in said(result)
    assert result.departures["first mismatch"].item().startswith("Row 2,")
