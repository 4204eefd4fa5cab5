"""Traces and the run controller, on a plain SimPy model worked by hand and on the library's models."""

import numpy as np
import pandas as pd
import pytest
import simpy

from course_lib.data import published
from course_lib.models import (
    Bank,
    Controller,
    QueueNetwork,
    Run,
    Station,
    Tracer,
    queue_rules,
    select_trace,
    station_counts,
    violations,
)
from course_lib.verify import contents_and_counts

NETWORK = QueueNetwork([Station("a", 1, 2, 1.2, {"b": 0.5}), Station("b", 1, routes={"a": 0.1})], minutes=200)


def desk(release=True):
    """By hand: services start at 1, 4, 6 and 9, and end at 4, 6, 8 and 10."""
    env = simpy.Environment()
    server, tracer = simpy.Resource(env), Tracer(env)

    def note(event, name):
        tracer.record(event, name, "desk", waiting=len(server.queue), busy=server.count)

    def customer(name, arrival, service):
        yield env.timeout(arrival)
        turn = server.request()
        note("arrival", name)
        yield turn
        note("start", name)
        yield env.timeout(service)
        if release:
            server.release(turn)
            note("departure", name)

    for visit in zip("ABCD", [1, 2, 3, 9], [3, 2, 2, 1], strict=True):
        env.process(customer(*visit))
    return server, tracer


def desk_trace(**options):
    return Controller(desk(**options)[1]).run_to(20)


def test_selection():
    trace = desk_trace()
    assert select_trace(trace, entity="C")["time"].tolist() == [3, 6, 8]
    assert select_trace(trace, since="waiting == 2").equals(trace.iloc[3:])
    assert select_trace(trace, since="waiting == 3").empty
    assert set(select_trace(NETWORK.run(seed=1).trace, place="b")["place"]) == {"b"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"place": "dsek"}, "'desk'"),
        ({"since": "queue > 1"}, "columns"),
        ({"since": "waiting"}, "True or False"),
    ],
)
def test_a_bad_selection_is_explained(options, message):
    with pytest.raises(ValueError, match=message):
        select_trace(desk_trace(), **options)


def test_right_models_break_no_rule():
    assert violations(desk_trace(), queue_rules()).empty
    assert violations(Bank(tellers=2).run(seed=1).trace, queue_rules(2)).empty
    assert violations(NETWORK.run(seed=1).trace, queue_rules({"a": 2, "b": 1})).empty


@pytest.mark.parametrize(
    ("column", "value", "rule"),
    [("time", 0, "clock"), ("busy", 2, "limits"), ("busy", 0, "idle"), ("waiting", 1, "arrived")],
)
def test_each_rule_can_fail(column, value, rule):
    trace = desk_trace()
    trace.loc[3, column] = value
    found = violations(trace, queue_rules())
    assert found[found["broken"].str.contains(rule)].index.tolist() == [3]


def test_an_empty_trace_does_not_pass():
    with pytest.raises(ValueError, match="nothing to check"):
        violations(Tracer(simpy.Environment()).trace, queue_rules())


def test_counts_show_the_signatures():
    assert station_counts(desk_trace()).loc["desk"].tolist() == [0, 4, 0, 4]
    table = station_counts(desk_trace(release=False), ["desk", "annexe"])
    assert table.to_numpy().tolist() == [[3, 4, 1, 1], [0, 0, 0, 0]]


def test_controller_moves():
    server, tracer = desk()
    controller = Controller(tracer)
    assert controller.step()["event"].tolist() == ["arrival"]
    assert controller.run_until(lambda: len(server.queue) == 2)["time"].tolist() == [1, 2, 3]
    assert controller.run_to(4)["event"].tolist() == ["departure", "start"]
    assert controller.run_to(5.5).empty and controller.env.now == 5.5
    assert len(controller.step(100)) == 6
    with pytest.raises(ValueError, match="cannot go back"):
        controller.run_to(1)
    with pytest.raises(RuntimeError, match="ran out of events"):
        controller.run_until(lambda: False)


def test_controller_gives_up_on_an_endless_model():
    with pytest.raises(RuntimeError, match="after 500 events"):
        Controller(NETWORK.start(seed=1).tracer, max_events=500).run_until(lambda: False)


def test_pausing_changes_nothing_but_a_new_value_does():
    def paused_run(mean_service):
        live = NETWORK.start(seed=1)
        controller = Controller(live.tracer)
        controller.step(7)
        controller.run_to(50)
        live.mean_service["b"] = mean_service
        controller.run_to(200)
        return live.tracer.trace

    whole = NETWORK.run(seed=1).trace
    pd.testing.assert_frame_equal(paused_run(1), whole)
    slow = paused_run(10)
    assert slow.query("time <= 50").equals(whole.query("time <= 50"))
    assert station_counts(slow).loc["b", "line contents"] > 40


def test_banks_trace_gives_the_published_line_lengths():
    trace = published.banks_faulty_trace()
    lasted = np.diff(trace["time"])
    assert (trace["in_system"] - trace["busy"])[:-1] @ lasted / 16 == 0.4375
    assert (trace["in_system"] - 1).clip(lower=0)[:-1] @ lasted / 16 == 0.25
    assert violations(trace, {"busy": "in_system == 0 or busy == 1"})["time"].tolist() == [3, 11]


def test_laws_trace_has_just_the_published_errors():
    trace = published.law_faulty_trace()
    lasted = trace["time"].diff().fillna(0)
    busy, queue = ((trace[name].shift(fill_value=0) * lasted).cumsum() for name in ("busy", "waiting"))
    assert busy[2:].tolist() == pytest.approx([1.2, 1.7, 2.0, 2.7, 2.9])
    assert trace["time"][~np.isclose(busy, trace["busy_area"])].tolist() == [1.6]
    assert trace["queue_area"].tolist() == pytest.approx(queue.tolist())
    assert trace["total_delay"][2:].tolist() == [0, 0, 0.8, 1.8, 1.8]
    assert set(trace["queue_arrivals"].sum()) - set(trace["time"]) == {1.5}
    assert trace["queue_arrivals"][2:5].tolist() == [(1.5,), (1.5, 2.1), (2.1,)]


def test_the_earliest_on_laws_event_list_is_the_next_row():
    trace = published.law_faulty_trace(event_list=True)
    future = trace[["next_arrival", "next_departure"]]
    assert future.min(axis=1).tolist() == [*trace["time"][1:], 3.8]
    assert future.idxmin(axis=1)[:-1].tolist() == [f"next_{event}" for event in trace["event"][1:]]
    assert np.isinf(trace["next_departure"]).equals(trace["busy"] == 0)
    assert trace.drop(columns=future.columns).equals(published.law_faulty_trace())


def test_controller_lands_exactly_and_may_stay():
    controller = Controller(desk()[1])
    for time in (0.3, 0.9, 0.9):
        controller.run_to(time)
        assert controller.env.now == time


def test_a_run_takes_a_tracers_table():
    assert Run({}, events=desk_trace()).trace.equals(desk_trace())


def test_a_missing_trace_is_not_a_place_never_reached():
    with pytest.raises(ValueError, match="no rows"):
        station_counts(Run({}).trace, ["desk"])
    with pytest.raises(ValueError, match="'desk'"):
        station_counts(desk_trace(), ["dsek"])


def test_service_out_of_order_is_found_unless_priority_explains_it():
    trace = desk_trace()
    starts = trace.index[trace["event"] == "start"]
    trace.loc[starts, "entity"] = list("ACBD")
    assert violations(trace, queue_rules())["entity"].tolist() == ["C"]
    assert violations(trace, queue_rules(in_order=False)).empty
    assert violations(trace.assign(priority=trace["entity"] != "C"), queue_rules()).empty


def test_unknown_events_and_places_are_refused_but_a_note_is_not():
    trace = desk_trace()
    with pytest.raises(ValueError, match="do not know the events .'leave'"):
        violations(trace.replace({"event": {"departure": "leave"}}), queue_rules())
    with pytest.raises(ValueError, match="place 'desk'"):
        violations(trace, queue_rules({"dsek": 1}))
    noted = pd.concat([trace, trace.tail(1).assign(event="closing")], ignore_index=True)
    assert violations(noted, queue_rules()).empty


def test_contents_and_counts_names_the_queue_columns():
    tracer = Tracer(simpy.Environment())
    tracer.record("arrival", "Ann", "desk", waiting=1, busy=0)
    tracer.record("start", "Ann", "desk", waiting=0, busy=1)
    tracer.record("arrival", "Bo", "desk", waiting=1, busy=1)
    expected = {"queue contents": 1, "queue total": 2, "server contents": 1, "server total": 1}
    assert contents_and_counts(tracer.trace).loc["desk"].to_dict() == expected
