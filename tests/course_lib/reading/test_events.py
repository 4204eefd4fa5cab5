"""Logs with a row for each event."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from course_lib.data import read_log
from course_lib.report.records import default_treatments
from tests.course_lib.reading.samples import FILES, log_of, reported

pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
nan = np.nan


COLUMNS = {"time": "t", "entity": "id", "event": "what"}


def events_of(rows, header="t,id,what\n", **options):
    return log_of(*rows.split(), header=header, **{"unit": "min", **COLUMNS, **options})


def test_a_row_for_each_event():
    log = read_log(
        FILES / "event_per_row.csv", time="time", entity="entity_id", event="event", unit="minutes"
    )
    assert (list(log["wait"]), list(log["service"]), reported(log)) == ([0, 2], [3, 2], [])
    assert (list(log["entity_id"]), list(log["row"])) == (["c1", "c2"], [2, 4])
    with pytest.raises(ValueError, match="time=, entity= and event="):
        read_log(FILES / "event_per_row.csv")


@pytest.mark.parametrize("order", ["time", "newest", "entity", "event", "shuffled"])
@pytest.mark.parametrize("form", ["{:%d.%m.%Y %H:%M:%S}", "{:%Y-%m-%dT%H:%M:%S}Z", "{:%H:%M:%S}"])
def test_events_in_any_order_give_the_customers_back(order, form):
    rng = np.random.default_rng(3)
    seconds = rng.integers(0, 200, (30, 3))
    seconds[:, 0] = 23 * 3600 + (seconds[:, 0] + 60).cumsum()  # across midnight
    seconds = seconds.cumsum(axis=1)
    places = list(np.ndindex(seconds.shape))
    keys = {"time": seconds, "newest": -seconds, "entity": 0 * seconds, "event": 0 * seconds + [0, 1, 2]}
    places.sort(key=keys.get(order, rng.random(seconds.shape)).__getitem__)
    stamps = [form.format(datetime(2024, 3, 20) + timedelta(seconds=int(seconds[p]))) for p in places]
    rows = [f"{['Joined', 'Called', 'Done'][k]};{t};#{n}" for (n, k), t in zip(places, stamps, strict=True)]
    log = log_of(*rows, header="what;t;id\n", arrival="joined", start="called", end="done", **COLUMNS)
    assert_allclose(log[["arrival", "start", "end"]], seconds / 60)
    assert reported(log) == []


def test_those_who_give_up_have_no_start():
    rows = "0,a,arrival 0,a,start 1,b,arrival 2,c,arrival 3,b,renege 4,a,end"
    assert list(events_of(rows)["problem"]) == ["", *["start is blank; end is blank"] * 2]
    log = events_of(rows, end=["end", "renege"])
    assert (log["problem"][1], log["end"][1]) == ("start is blank", 3)


def test_missing_repeated_and_unreadable_events_are_named():
    rows = "0,z,end 1,a,arrival 1,a,start 2,a,start 3,a,end 3,a,end 4,b,arrival x,b,start 6,b,end"
    log = events_of(rows + " 8,c,arrival 7,c,start 9,c,end")
    assert list(log["problem"]) == [
        "arrival is blank; start is blank",
        "start is recorded more than once; the first is used",
        "start 'x' cannot be read",
        "service starts before arrival",
    ]


def test_arrivals_and_departures_alone():
    log = events_of("0,a,in 1,b,in 4,b,out 5,a,out", arrival="in", end="out")
    assert (list(log["stay"]), reported(log)) == ([5, 3], [])


def test_a_ticket_used_again_is_a_new_visit():
    log = events_of("0,1,arrival 1,1,start 3,1,end 3,1,arrival 5,1,arrival 7,1,start 8,1,end")
    assert_allclose(log[["arrival", "wait", "service"]], [[0, 1, 2], [3, nan, nan], [5, 2, 1]])


def test_runs_that_share_ids_need_their_column():
    rows = " ".join(
        f"{run},{n + t + run / 4},{n},{what}"
        for run in (1, 2)
        for n in (0, 5)
        for t, what in [(0, "arrival"), (run, "start"), (4, "end")]
    )
    with pytest.raises(ValueError, match="second start event.*date="):
        events_of(rows, header="run,t,id,what\n")
    log = events_of(rows, header="run,t,id,what\n", date="run")
    assert (list(log["day"]), list(log["wait"]), reported(log)) == ([1, 1, 2, 2], [1, 1, 2, 2], [])


def test_a_visit_may_run_into_the_next_date():
    rows = "2024-03-04,23:50,a,arrival 2024-03-05,00:10,a,start 2024-03-05,00:15,a,end"
    log = events_of(rows, header="date,t,id,what\n", date="date", unit=None)
    assert log[["wait", "service"]].values.tolist() == [[20, 5]]


def test_one_station_of_several():
    steps = [
        ("desk", "schedule"),
        ("desk", "start"),
        ("desk", "complete"),
        ("till", "start"),
        ("till", "complete"),
    ]
    rows = " ".join(
        f"{n + k * k},{n},{a},{b},{'Ann' * (k == 1)}" for n in (0, 1) for k, (a, b) in enumerate(steps)
    )
    options = {"header": "t,id,activity,what,who\n"}
    with pytest.raises(ValueError, match="several stations"):
        events_of(rows, arrival="schedule", end="complete", **options)
    names = {"arrival": "desk schedule", "start": "desk start", "end": "desk complete"}
    log = events_of(rows, event=["activity", "what"], **names, **options)
    assert log[["wait", "service", "who"]].values.tolist() == [[1, 3, "Ann"]] * 2


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        ("0,a,in 1,a,out", {}, r"no event 'arrival'.*\['in', 'out'\].*arrival="),
        ("0,a,arrival 1,a,out", {"end": "left"}, "no event 'left'.*end="),
        ("0,a,arrival 1,,start", {}, "Row 3 has an event but no 'id'"),
        ("0,a,arrival", {"start": "arrival"}, "cannot be both"),
        ("0,a,arrival", {"entity": None}, "needs all of"),
        ("0,a,arrival", {"unit": None}, "has no unit"),
        ("x,a,arrival y,b,arrival", {}, "no times"),
    ],
)
def test_refusals_name_the_argument(rows, options, cause):
    with pytest.raises(ValueError, match=cause):
        events_of(rows, **options)


def test_small_differences_in_spelling_are_ignored():
    log = events_of("0,1,Arrival. 1,1.0,START 3,1,end")
    assert log[["wait", "service"]].values.tolist() == [[1, 2]]


def test_the_report_knows_who_gave_up():
    rows = "0,a,arrival 0,a,start 1,b,arrival 2,c,arrival 3,b,renege 4,a,end 4,c,start 6,c,end"
    from_events = events_of(rows)
    from_placeholders = log_of("0,0,4", "1,-1,-1", "2,4,6", unit="min")
    for log in from_events, from_placeholders:
        treatments = default_treatments(log.assign(period=1), give_up="leave out")
        assert list(treatments) == ["keep", "gave up", "keep"]
