"""What the animation is told to draw. tests/browser/test_animation.py looks at the drawing."""

import json
from contextlib import suppress
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
import simpy
from matplotlib.image import imread

from course_lib.display import animate
from course_lib.models import Bank, CandyFactory, JobShop, QueueNetwork, Run, Station, TellerLines
from course_lib.puzzles.suspects import planted
from course_lib.verify import Tracer, audit

NETWORK = [Station("a", 1, arrival_rate=0.5, routes={"b": 0.8}), Station("b", 2, 2, routes={"b": 0.2})]
QUEUES = {
    "bank": Bank(tellers=2, lines=2, walk_in_mean=3),
    "tellers": TellerLines(),
    "jockeying": TellerLines(tellers={0: 3, 40: 6, 80: 2}, jockeying=True, minutes=120),
    "shop": JobShop(),
    "network": QueueNetwork(NETWORK, minutes=200),
}


def table(text):
    return pd.DataFrame(json.loads(text))


def trace_of(*rows):
    return pd.DataFrame(rows, columns=["time", "event", "entity", "place"])


@pytest.mark.parametrize("name", QUEUES)
def test_the_marks_agree_with_the_counts_that_the_model_kept(name):
    run = QUEUES[name].run(seed=1)
    player = animate(run)
    stays = table(player.stays).fillna({"end": np.inf})
    assert sorted(player.places) == sorted(run.trace["place"].unique())
    assert player.note == ""
    for place, rows in table(player.trace).groupby("place"):
        settled = rows.drop_duplicates("time", keep="last")
        times = settled[["time"]].to_numpy()
        for state, count in {"waiting": "waiting", "in service": "busy"}.items():
            here = stays[(stays["place"] == place) & (stays["state"] == state)]
            drawn = (here["begin"].to_numpy() <= times) & (times < here["end"].to_numpy())
            assert drawn.sum(axis=1).tolist() == settled[count].tolist()


def test_a_bare_log_gives_the_same_stays_as_its_trace():
    run = Bank(tellers=2).run(seed=1)
    from_log, from_trace = (
        table(animate(source).stays).sort_values(["state", "begin"]) for source in (run.log, run)
    )
    assert np.allclose(from_log[["begin", "desk"]], from_trace[["begin", "desk"]])
    # The trace stops at closing time, but the log knows when the last services will end.
    assert np.allclose(np.fmin(from_log["end"], Bank().minutes), from_trace["end"].fillna(Bank().minutes))


def test_the_events_of_a_log_with_a_tie_an_instant_service_and_one_who_gives_up():
    log = pd.DataFrame({"arrival": [0, 1, 2, 5], "start": [0, 4, None, 5], "end": [4, 4, 3, None]})
    assert table(animate(log).trace)[["time", "event", "waiting", "busy"]].to_numpy().tolist() == [
        [0, "arrival", 1, 0],
        [0, "start", 0, 1],
        [1, "arrival", 1, 1],
        [2, "arrival", 2, 1],
        [3, "gave up", 1, 1],
        [4, "departure", 1, 0],
        [4, "start", 0, 1],
        [4, "departure", 0, 0],
        [5, "arrival", 1, 0],
        [5, "start", 0, 1],
    ]


def visits(log):
    stays = table(animate(log).stays).fillna(-1)
    return sorted(stays[["entity", "place", "begin", "end", "outcome"]].to_numpy().tolist())


@pytest.mark.parametrize(
    "log",
    [
        [{"arrival": 1, "start": 4, "end": 6}, {"arrival": 0, "start": 0, "end": 4}],
        [{"placed": 1, "start": 4, "end": 6, "stuck": True}, {"placed": 0, "start": 0, "end": 4}],
        {"arrival": [1, 0], "start": [4, 0], "end": [6, 4], "gave_up": [False, False]},
        [(1, 4, 6), (0, 0, 4)],
        ((1, 4, 6), (0, 0, 4)),
        np.array([(1, 4, 6), (0, 0, 4)]),
    ],
)
def test_every_form_of_a_log_tells_the_same_story_with_customers_numbered_by_arrival(log):
    assert visits(log) == [
        ["1", "", 0, 0, "start"],
        ["1", "", 0, 4, "departure"],
        ["2", "", 1, 4, "start"],
        ["2", "", 4, 6, "departure"],
    ]


@pytest.mark.parametrize(
    "log",
    [
        [{"arrival": 0, "start": 0, "end": 9}, {"arrival": 1, "gave_up": 3}, {"arrival": 2}],
        [(0, 0, 9, None), (1, None, None, 3), (2, None, None, None)],
    ],
)
def test_one_customer_gives_up_and_another_is_still_waiting(log):
    assert visits(log)[2:] == [["2", "", 1, 3, "gave up"], ["3", "", 2, -1, ""]]


def test_a_job_keeps_its_name_from_one_machine_group_to_the_next():
    log = [
        {"job": 7, "group": "drill", "arrival": 3, "start": 4, "end": 5},
        {"job": 7, "group": "saw", "arrival": 0, "start": 0, "end": 3},
    ]
    assert animate(log).places == ["saw", "drill"]
    assert {visit[0] for visit in visits(log)} == {"7"}


def test_those_who_give_up_or_are_pre_empted_leave():
    trace = trace_of(
        (0, "arrival", "Ann", "desk"),
        (0, "start", "Ann", "desk"),
        (1, "arrival", "Bob", "desk"),
        (2, "gave up", "Bob", "desk"),
        (3, "pre-empted", "Ann", "desk"),
        (3, "arrival", "Ann", "desk"),
        (4, "doors close", "", ""),
    )
    player = animate(trace)
    assert player.places == ["desk"]
    assert table(player.stays).fillna(-1)[["entity", "end", "outcome"]].to_numpy().tolist() == [
        ["Ann", 0, "start"],
        ["Ann", 3, "pre-empted"],
        ["Bob", 2, "gave up"],
        ["Ann", -1, ""],
    ]


def test_an_audited_run_with_reneging_pre_emption_and_a_tank():
    with audit() as seen:
        env = simpy.Environment()
        pump = simpy.PreemptiveResource(env)
        tank = simpy.Container(env, init=50)

        def car(arrival, priority):
            yield env.timeout(arrival)
            with pump.request(priority) as turn, suppress(simpy.Interrupt):
                if turn in (yield turn | env.timeout(1)):
                    yield env.timeout(5)
                    yield tank.get(20)

        for arrival, priority in [(0, 1), (1, 1), (3, 0)]:
            env.process(car(arrival, priority))
        env.run()

    for source in [seen.runs[0].log, seen.runs[0]]:
        player = animate(source)
        stays = table(player.stays)
        left = stays[(stays["place"] == "pump") & (stays["outcome"] != "start")]
        assert dict(left[["end", "outcome"]].to_numpy()) == {2: "gave up", 3: "pre-empted", 8: "departure"}
    assert player.places == ["pump", "tank"]
    assert player.stores == ["tank"]
    assert player.still().axes[1].dataLim.ymax == 50


def test_a_level_that_means_something_else_does_not_hide_the_servers():
    trace = trace_of((0, "arrival", "Ann", "triage"), (1, "start", "Ann", "triage"))
    assert animate(trace.assign(level=3)).stores == []


def test_a_tracer_needs_no_names_places_or_counts():
    tracer = Tracer(simpy.Environment())
    for event in ["arrival", "arrival", "start"]:
        tracer.record(event)
    assert table(animate(tracer.trace).stays)["outcome"].tolist() == ["start", "", ""]


def test_faults_are_drawn_and_not_put_right():
    def services(fault):
        stays = table(animate(planted(fault).replay([1, 2, 3], [4, 1, 1])).stays)
        return stays[stays["state"] == "in service"]

    assert services("no fault")["entity"].str[-1].tolist() == ["0", "1", "2"]
    assert services("last in, first out")["entity"].str[-1].tolist() == ["0", "2", "1"]
    assert services("no fault")["desk"].max() == 0
    assert services("status not set")["desk"].max() == 1  # two at once, with one clerk


def test_a_run_with_no_trace_is_drawn_from_its_log():
    run = Run({}, {"arrival": [1], "start": [2], "end": [3]})
    assert table(animate(run).stays)["end"].tolist() == [2, 3]


def test_conveyor_levels_between_events_are_those_of_a_shorter_shift():
    run = CandyFactory().run(seed=1)
    moments = table(animate(run).moments)
    refills = np.flatnonzero(moments["boxes"] != moments["boxes_before"])
    assert refills.size == run.outputs["interventions"] > 0
    for row in {*refills, 5, 10, 20} - {0}:
        before, after = moments.iloc[row - 1], moments.iloc[row]
        halfway = CandyFactory(minutes=(before["time"] + after["time"]) / 2).replay(run.log).trace.iloc[-1]
        for item in ["candy", "boxes"]:
            assert (before[item] + after[f"{item}_before"]) / 2 == pytest.approx(halfway[item], abs=1e-3)


def test_a_long_run_and_a_wide_one_are_cut_with_a_note():
    times = np.arange(6000)
    player = animate(pd.DataFrame({"arrival": times, "start": times, "end": times + 0.5}))
    assert player.note == "Cut at time 4,999.5: the first 15,000 of 18,000 events."
    assert table(player.stays)["begin"].max() == 4999

    player = animate(trace_of(*[(n, "arrival", n, f"till {n}") for n in range(20, 0, -1)]))
    assert player.places == [f"till {n}" for n in range(1, 13)]
    assert "12 of the 20 places" in player.note


@pytest.mark.parametrize("model", [Bank(walk_in_mean=3), QUEUES["network"], CandyFactory()])
def test_a_saved_notebook_gets_a_picture_of_people_or_machines_at_work(model):
    data, _ = animate(model.run(seed=1))._repr_mimebundle_()
    pixels = imread(BytesIO(data["image/png"]))[..., :3]
    blue = np.isclose(pixels, [0, 0x72 / 255, 0xB2 / 255], atol=0.01).all(axis=-1)
    assert blue.mean() > 0.005  # far more than the legend's patch


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (Bank(), r"not Bank.*model\.run"),
        (trace_of(), "no rows"),
        ([], "no rows"),
        (None, "return log"),
        (table, "not function"),
        ([1.5, 2.5, 4.0], "these rows hold 1"),
        ([(0, 1, 2, "saw")], "key 'place'"),
        ([{"arrival": 0, "begin": 1, "end": 2}], r"lacks \['start'\].*'begin'"),
        ([{"arrival": 0, "start": 1, "end": 2}, 3], "cannot make a table"),
        ({"arrival": [0, 1], "start": [0], "end": [2]}, "same length"),
        (pd.DataFrame({"arrival": [1], "end": [2]}), "lacks.*start"),
        (pd.DataFrame({"arrival": ["9:00"], "start": [1], "end": [2]}), "'arrival' must hold numbers"),
        (trace_of((0, "comes", "Ann", "desk")), "This one has.*comes"),
        (trace_of((None, "arrival", "Ann", "desk")), "no times"),
    ],
)
def test_what_cannot_be_drawn_is_refused_with_the_reason(source, message):
    with pytest.raises(ValueError, match=message):
        animate(source)


def test_entities_of_different_kinds_get_different_labels():
    names = ["walk-in 1", "car 1", "car 2", "car 1234", "worker 2", "van 7", "Anna"]
    player = animate(pd.DataFrame({"entity": names, "arrival": range(7), "start": np.nan, "end": np.nan}))
    assert table(player.stays)["label"].tolist() == ["w1", "1", "2", "234", "o2", "7", "Ann"]
