"""Queueing networks against theory and Ciw, and the theory against hand calculation."""

from dataclasses import replace
from io import StringIO

import ciw
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from course_lib.models import QueueNetwork, Station, theory

WELD = Station("weld", 1.25, arrival_rate=0.4, routes={"paint": 1})
PAINT = Station("paint", 2.8, servers=2, routes={"inspect": 1})
INSPECT = Station("inspect", 0.8, routes={"paint": 0.2})
WORKSHOP = QueueNetwork([WELD, PAINT, INSPECT], minutes=2200, warm_up=200)


@pytest.fixture(scope="module")
def workshop_runs():
    return WORKSHOP.replicate(20, seed=1)


def assert_agrees(runs, station, exact):
    for measure in ["utilisation", "L", "W", "Lq", "Wq"]:
        values = runs[f"{station} {measure}"]
        assert abs(values.mean() - exact[measure]) < 4 * values.sem() < 0.4 * exact[measure], measure


def test_single_server_formulas_by_hand():
    assert theory.mm1(2, 0.25).tolist() == pytest.approx([0.5, 1, 0.5, 0.5, 0.25])
    assert theory.mmc(2, 0.25, 1).tolist() == pytest.approx([0.5, 1, 0.5, 0.5, 0.25])
    assert theory.mg1(0.6, 1, 0)["Wq"] == pytest.approx(0.75)


def test_laws_figures():
    ours = theory.mmc(1.2, 1, 2)[["Lq", "utilisation", "Wq"]].tolist()
    assert ours == pytest.approx([0.675, 0.6, 0.5625])
    assert ours == pytest.approx([0.676, 0.600, 0.563], abs=0.00101)


@pytest.mark.parametrize("servers", [1, 3, 400])
def test_mmc_against_the_balance_equations(servers):
    n = np.arange(servers + 500)
    p = np.cumprod(np.r_[1, 0.9 * servers / np.minimum(n[1:], servers)])
    p /= p.sum()
    assert theory.mmc(0.45 * servers, 2, servers)["L"] == pytest.approx(n @ p)
    for k in (0, servers, servers + 3):
        assert theory.mmc_probability(k, 0.45 * servers, 2, servers) == pytest.approx(p[k], rel=1e-6, abs=0)


def test_traffic_equations_by_hand():
    assert WORKSHOP.arrival_rates().tolist() == pytest.approx([0.4, 0.5, 0.5])


@pytest.mark.parametrize("cv", [0, 0.5, 1.5])
def test_simulation_against_mg1(cv):
    network = QueueNetwork([Station("desk", 2, arrival_rate=0.25, cv=cv)], minutes=4200, warm_up=200)
    assert_agrees(network.replicate(15, seed=1), "desk", theory.mg1(0.25, 2, 2 * cv))


def test_simulation_against_jackson(workshop_runs):
    for station, exact in theory.jackson(WORKSHOP).iterrows():
        assert_agrees(workshop_runs, station, exact)


def test_simulation_against_ciw(workshop_runs):
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(0.4), None, None],
        service_distributions=[ciw.dists.Exponential(1 / mean) for mean in (1.25, 2.8, 0.8)],
        routing=[[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0, 0.2, 0.0]],
        number_of_servers=[1, 2, 1],
    )
    delays = []
    for seed in range(15):
        ciw.seed(seed)
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_time(2200)
        records = pd.DataFrame(simulation.get_all_records()).query("service_start_date >= 200")
        delays.append(records.groupby("node")["waiting_time"].mean())
    for node, name in enumerate(WORKSHOP.names, start=1):
        theirs = pd.DataFrame(delays)[node]
        assert stats.ttest_ind(theirs, workshop_runs[f"{name} Wq"], equal_var=False).pvalue > 0.001


def test_an_unstable_station_grows_at_the_excess_rate():
    network = QueueNetwork([Station("desk", 1, arrival_rate=2)], minutes=2000, check=False)
    assert network.run(seed=1).trace["waiting"].iloc[-1] == pytest.approx(2000, abs=4 * np.sqrt(6000))


@pytest.mark.parametrize(
    ("stations", "message"),
    [
        ([WELD, replace(PAINT, servers=1), INSPECT], "'paint' is unstable.*1.4"),
        ([WELD, replace(PAINT, routes={}), INSPECT], "'inspect' is never reached"),
        ([WELD, PAINT], "'paint' routes to 'inspect'"),
        ([WELD, PAINT, PAINT, INSPECT], "called 'paint'"),
        (
            [replace(WELD, routes={"paint": 0.5}), PAINT, replace(INSPECT, routes={"paint": 1})],
            "'paint' ever leaves",
        ),
        ([], "one or more Station"),
        (WELD, "list of"),
    ],
)
def test_a_bad_network_names_the_station(stations, message):
    with pytest.raises(ValueError, match=message):
        QueueNetwork(stations)


@pytest.mark.parametrize(
    "change",
    [
        {"servers": 0},
        {"mean_service": "3"},
        {"cv": -1},
        {"routes": ["a"]},
        {"routes": {"a": 0.7, "b": 0.7}},
        {"routes": {"a": -1}},
    ],
)
def test_a_bad_station_names_itself(change):
    with pytest.raises(ValueError, match="'paint'"):
        replace(PAINT, **change)


@pytest.mark.parametrize("change", [{"cv": 0.5}, {"servers": 1}])
def test_jackson_refuses_what_it_does_not_cover(change):
    with pytest.raises(ValueError, match="'paint'"):
        theory.jackson(QueueNetwork([WELD, replace(PAINT, **change), INSPECT], check=False))


SHOP = QueueNetwork([Station("desk", 1), Station("till", 1)], minutes=10, check=False)
VISITS = {
    "entity": ["Ann", "Ann", "Ben", "Ben", "Cy"],
    "place": ["desk", "till", "desk", "till", "till"],
    "arrival": [0, None, 1, None, 2],
    "service": [3, 1, 2, 1, 4],
}


def test_a_hand_worked_table_of_visits():
    # Desk: Ann 0-3, Ben 3-5. Till: Cy 2-6, Ann (there from 3) 6-7, Ben (there from 5) 7-8.
    run = SHOP.replay(VISITS)
    assert run.log["entity"].tolist() == ["Ann", "Ben", "Cy", "Ann", "Ben"]
    assert run.log["wait"].tolist() == [0, 2, 0, 3, 2]
    assert run.log["end"].tolist() == [3, 5, 6, 7, 8]
    till = [run.outputs[f"till {name}"] for name in ["utilisation", "L", "W", "Lq", "Wq"]]
    assert till == pytest.approx([0.6, 1.1, 11 / 3, 0.5, 5 / 3])


def test_a_table_reads_the_same_from_a_file_or_with_any_index():
    table = pd.DataFrame(VISITS)
    from_file = pd.read_csv(StringIO(table.to_csv()))
    for variant in [from_file, table.convert_dtypes(), table.set_axis([7] * 5)]:
        assert SHOP.replay(variant).outputs == SHOP.replay(VISITS).outputs


def test_another_design_works_out_later_arrivals_afresh():
    two_desks = replace(SHOP, stations=[Station("desk", 1, servers=2), Station("till", 1)])
    log = two_desks.replay(SHOP.replay(VISITS).log).log
    assert log.query("entity == 'Ben'")["arrival"].tolist() == [1, 3]


@pytest.mark.parametrize("cv", [0, 1])
@pytest.mark.parametrize("seed", range(4))
def test_a_log_replays_exactly_with_jobs_still_present(cv, seed):
    a = Station("a", 1, servers=2, arrival_rate=2, routes={"a": 0.2, "b": 0.5}, cv=cv)
    b = Station("b", 1, arrival_rate=0.2, routes={"a": 0.3}, cv=cv)
    network = QueueNetwork([a, b], minutes=60, warm_up=10, check=False)
    run = network.run(seed)
    again = network.replay(run.log)
    assert run.log["start"].isna().any()
    assert again.outputs == run.outputs
    assert again.log.equals(run.log)
    assert again.trace.equals(run.trace)


@pytest.mark.parametrize(
    ("visits", "message"),
    [
        ({"arrival": [1]}, "lacks .'entity', 'place', 'service'"),
        (VISITS | {"entity": ["Ann", None, "Ben", None, "Cy"]}, "entity is blank"),
        (VISITS | {"place": "bar"}, "a visit to 'bar'"),
        (VISITS | {"arrival": [None, 3, 1, 5, 2]}, "first visit of 'Ann' has no arrival"),
        (VISITS | {"arrival": [3, 0, 1, 5, 2]}, "'Ann' are not in order"),
        (VISITS | {"arrival": "9:00"}, "Convert text"),
        (VISITS | {"arrival": 540}, "first job arrives at minute 540"),
        (VISITS | {"service": -1}, "service cannot be negative"),
        (VISITS | {"service": [None, 1, 2, 1, 4]}, "'Ann' has no service time, though"),
        (VISITS | {"service": [3, 1, 2, None, 4]}, "'Ben' ran out at minute 7: it has no service time"),
        (VISITS | {"end": [3, 7, 5, 8, None]}, "'Cy' ran out at minute 6: it has no end"),
    ],
)
def test_a_bad_table_of_visits_is_explained(visits, message):
    with pytest.raises(ValueError, match=message):
        SHOP.replay(visits)
