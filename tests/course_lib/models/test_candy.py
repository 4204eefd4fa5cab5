"""The candy factory against hand calculations, conservation, and a model that moves every piece."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import simpy
from matplotlib.figure import Figure
from pytest import approx

from course_lib.data import published
from course_lib.display import plot_shift
from course_lib.models import CandyFactory, Machine
from course_lib.models.candy import MACHINES
from course_lib.stats import paired_t_test

# Round figures: 100 pieces and 10 boxes a minute; the conveyors hold 500 pieces and 50 boxes.
SMALL = CandyFactory(
    *(Machine(rate, 10, 2) for rate in (100, 100, 10)),
    candy_conveyor=0.5,
    box_conveyor=5,
    pieces_per_box=10,
    rack=30,
    damage=0,
    minutes=30,
)


def record(**spells):
    """These (run time, downtime) pairs, after which no machine breaks down."""
    rows = [(name, *spell) for name in MACHINES for spell in [*spells.get(name, []), (999, 1)]]
    return pd.DataFrame(rows, columns=["machine", "run_time", "downtime"])


def times(run, event, entity):
    return run.trace.query("event == @event and entity == @entity")["time"].tolist()


def test_without_breakdowns_the_slowest_machine_sets_production():
    assert SMALL.replay(record()).outputs["production"] == approx(3000)
    assert replace(SMALL, candy_maker=Machine(80, 1, 1)).replay(record()).outputs["production"] == approx(
        2400
    )


def test_a_starved_packer_pauses_its_clock():
    # 200 pieces last from minute 5 to 7. The packer waits until 11, so its 10 minutes end at 14.
    run = replace(SMALL, initial_candy=200).replay(record(candy_maker=[(5, 6)], packer=[(10, 1)]))
    assert times(run, "empty", "candy")[0] == approx(7)
    assert times(run, "breakdown", "packer") == approx([14])
    assert run.outputs["production"] == approx(100 * (30 - 4 - 1))


def test_the_log_times_each_breakdown():
    # As above. The box maker is still down when the shift ends, and each machine's last spell never breaks.
    spells = record(candy_maker=[(5, 6)], packer=[(10, 1)], box_maker=[(0, 40)])
    log = replace(SMALL, initial_candy=200, loading_time=0).replay(spells).log
    never = [np.nan] * 5
    expected = [[5, 5, 11, 0, 6], never, [14, 14, 15, 0, 1], never, [0, 0, np.nan, 0, 40], never]
    np.testing.assert_allclose(log[["arrival", "start", "end", "wait", "service"]], expected)


def test_the_trace_places_each_event_at_the_machine_that_it_affects():
    trace = SMALL.replay(record(packer=[(2, 10)])).trace
    assert trace[["time", "event", "place", "waiting", "busy"]].values.tolist() == [
        [0, "start", "packer", 0, 1],
        [2, "breakdown", "packer", 0, 0],
        [7, "full", "candy_maker", 0, 0],
        [7, "full", "box_maker", 0, 0],
        [12, "repair", "packer", 500, 1],
        [30, "end", "packer", 500, 1],
    ]
    assert (trace[["candy_room", "boxes_room"]] == [500, 50]).all(axis=None)


def test_a_blocked_maker_pauses_its_clock():
    # The packer is down from 2 to 12. The conveyor is full at 7, so the maker's 9 minutes end at 14.
    run = SMALL.replay(record(packer=[(2, 10)], candy_maker=[(9, 1)]))
    assert times(run, "full", "candy") == approx([7])
    assert times(run, "breakdown", "candy_maker") == approx([14])


def test_a_slowed_maker_uses_its_run_time_in_proportion():
    factory = replace(SMALL, candy_maker=Machine(200, 1, 1), initial_candy=500)
    run = factory.replay(record(candy_maker=[(6, 1)]))
    assert run.trace["candy_maker"][0] == "slowed"
    assert times(run, "breakdown", "candy_maker") == approx([12])


def test_interventions():
    # No boxes are made from 5 to 15. A rack takes 1 minute to load and lasts 3.
    run = SMALL.replay(record(box_maker=[(5, 10)]))
    assert times(run, "intervention", "operator") == approx([5, 9, 13])
    assert (run.outputs["interventions"], run.outputs["boxes_loaded"]) == (3, 90)
    assert run.outputs["production"] == approx(2700)


def test_a_breakdown_crushes_a_share_of_the_conveyor():
    run = replace(SMALL, damage=0.25, initial_candy=400).replay(record(packer=[(10, 2)]))
    assert run.outputs["damaged"] == approx(100)
    assert run.outputs["production"] == approx(2800 - 100)


def test_a_run_time_of_zero_starts_a_machine_down():
    assert SMALL.replay(record(packer=[(0, 4)])).outputs["production"] == approx(2600)


@pytest.mark.parametrize("seed", range(60))
def test_pieces_and_boxes_are_conserved(seed):
    dice = np.random.default_rng(seed)
    factory = CandyFactory(
        *(Machine(rate * dice.choice([0.8, 1, 1.2]), *dice.uniform(1, 30, 2)) for rate in (4400, 4400, 44)),
        *dice.uniform(1, 40, 2),
        loading_time=dice.choice([0, 1.5]),
        damage=dice.uniform(),
        initial_candy=dice.choice([0, 1000]),
        initial_boxes=dice.choice([0, 10]),
    )
    run = factory.run(seed)
    out, trace, end = run.outputs, run.trace, run.trace.iloc[-1]
    packed = out["production"] + out["damaged"]
    assert factory.initial_candy + out["candy_made"] == approx(packed + end["candy"])
    assert factory.initial_boxes + out["boxes_made"] + out["boxes_loaded"] == approx(
        packed / 100 + end["boxes"]
    )
    assert trace["candy"].between(0, factory.candy_capacity).all()
    assert trace["boxes"].between(0, factory.box_capacity).all()
    assert trace["time"].is_monotonic_increasing and end["time"] == approx(240)


def piece_by_piece(factory, log):
    """Good pieces, damaged pieces and intervention times, from a SimPy process for each machine."""
    env = simpy.Environment()
    candy = simpy.Container(env, factory.candy_capacity, factory.initial_candy)
    boxes = simpy.Container(env, factory.box_capacity, factory.initial_boxes)
    count, interventions = {"good": 0, "damaged": 0, "crushed": 0}, []

    def work(name):
        """For each item: how long it takes, and whether the machine breaks down over it."""
        each, worked = 1 / getattr(factory, name).rate, 0
        for spell in log[log["machine"] == name].itertuples():
            while (worked := worked + each) < spell.run_time:
                yield each, False
            worked -= spell.run_time
            yield each + spell.downtime, True

    def maker(name, conveyor):
        for duration, _ in work(name):
            yield env.timeout(duration)
            yield conveyor.put(1)

    def packer():
        for piece, (duration, broke) in enumerate(work("packer")):
            yield candy.get(1)
            if piece % factory.pieces_per_box == 0:
                if boxes.level == 0:
                    interventions.append(env.now)
                    yield boxes.put(factory.rack)
                    yield env.timeout(factory.loading_time)
                yield boxes.get(1)
            if broke:
                count["crushed"] = max(count["crushed"], round(factory.damage * candy.level))
            yield env.timeout(duration)
            count["damaged" if count["crushed"] else "good"] += 1
            count["crushed"] = max(0, count["crushed"] - 1)

    for process in maker("candy_maker", candy), maker("box_maker", boxes), packer():
        env.process(process)
    env.run(until=factory.minutes)
    return count["good"], count["damaged"], interventions


@pytest.mark.parametrize("seed", range(8))
def test_flow_agrees_with_moving_every_piece(seed):
    machines = Machine(230, 12, 3), Machine(210, 10, 2), Machine(115, 8, 4)
    factory = CandyFactory(*machines, 0.6, 30, 2, 200, damage=0.3, initial_boxes=50, minutes=60)
    log = replace(factory, minutes=70).run(seed).log
    run = factory.replay(log)
    good, damaged, interventions = piece_by_piece(factory, log)
    assert run.outputs["production"] == approx(good, rel=0.002)
    assert run.outputs["damaged"] == approx(damaged, abs=10)
    assert times(run, "intervention", "operator") == approx(interventions, abs=0.1)


def test_a_log_replays_its_run_and_serves_any_design():
    run, other = CandyFactory().run(seed=4), CandyFactory(candy_conveyor=90, box_conveyor=90)
    assert CandyFactory().replay(run.log).outputs == run.outputs
    assert other.replay(run.log).outputs == other.run(seed=4).outputs != run.outputs


def test_defaults_are_of_the_published_order_and_length_is_a_trade_off():
    short, usual, long = (CandyFactory(candy_conveyor=m).replicate(150, seed=1).mean() for m in (2, 30, 150))
    assert 800_000 < usual["production"] < 1_000_000 and 2 < usual["interventions"] < 6
    assert short["production"] < usual["production"] > long["production"]
    assert short["damaged"] < usual["damaged"] < long["damaged"]


@pytest.mark.parametrize("name", MACHINES)
def test_a_record_that_runs_out_names_the_machine(name):
    log = record()
    log.loc[log["machine"] == name, "run_time"] = 5
    with pytest.raises(ValueError, match=f"{name} ran out at minute 6.0 of 30"):
        SMALL.replay(log)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: SMALL.replay(record().drop(columns="downtime")), "no column called downtime"),
        (lambda: SMALL.replay(record().replace("packer", "wrapper")), "not 'wrapper'"),
        (lambda: SMALL.replay(record(packer=[(-1, 1)])), "run_time cannot be negative"),
        (lambda: SMALL.replay(record(packer=[(1, np.nan)])), "downtime has a missing"),
        (lambda: CandyFactory(initial_boxes=201), "holds only 200"),
        (lambda: CandyFactory(damage=15), "from 0 to 1"),
        (lambda: CandyFactory(candy_conveyor=0), "candy_conveyor"),
        (lambda: CandyFactory(packer=4400), "must be a Machine"),
        (lambda: Machine(100, 0, 1), "mean_run"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()


def test_the_timeline_shows_a_rack_as_a_jump():
    panels = Figure().subplots(2)
    plot_shift(SMALL, SMALL.replay(record(box_maker=[(5, 10)])), panels)
    _, boxes, racks = panels[1].lines
    assert racks.get_xdata() == approx([5, 9, 13])
    assert np.interp([8.5, 9.5], *boxes.get_data()) == approx([10, 60])


def test_published_figures():
    shifts = published.candy_shifts()
    result, differences = paired_t_test(shifts["system"], shifts["model"]), shifts["system"] - shifts["model"]
    assert (differences.mean(), differences.std()) == approx((5343.2, 8705.85), abs=0.01)
    assert (result.statistic, result.critical) == approx((1.372, 2.776), abs=0.001)
    assert not result.reject
    assert published.candy_one_shift().loc["production"].tolist() == shifts.loc[1].tolist()
