"""The job shop against hand-worked schedules, Little's law and Jackson's formulas."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from course_lib.models import JobShop, queue_rules, theory, violations
from course_lib.models.job_shop import COLUMNS, RULES
from course_lib.stats import t_test

SMALL = JobShop(machines={"saw": 1, "drill": 1}, warm_up=0, days=20)
JOBS = {
    "arrival": [0, 1, 2, 3],
    "due": [20, 15, 18, 8],
    "route": [["saw"], ["saw"], ["saw", "drill"], ["saw", "drill"]],
    "times": [[4], [3], [1, 5], [2, 1]],
}


def jackson_jobs(shop):
    """Fixed routes keep Jackson's product form when a group's mean time is the same for every job."""
    visits = {g: sum(p * route.count(g) for route, p in shop.routes.items()) for g in shop.machines}
    return sum(
        theory.mmc(shop.arrival_rate * v, shop.mean_days[g], shop.machines[g]).L for g, v in visits.items()
    )


@pytest.mark.parametrize(
    ("rule", "ends"),
    [
        ("fifo", [4, 7, 13, 14]),  # saw: 0-4, 4-7, 7-8, 8-10; drill: 8-13, 13-14
        ("spt", [4, 10, 10, 11]),  # saw: 0-4, 7-10, 4-5, 5-7; drill: 5-10, 10-11
        ("edd", [4, 9, 15, 7]),  # saw: 0-4, 6-9, 9-10, 4-6; drill: 10-15, 6-7
    ],
)
def test_hand_worked_schedule(rule, ends):
    assert replace(SMALL, rule=rule).replay(JOBS).log["end"].tolist() == ends


def test_fifo_is_by_arrival_at_the_group_not_at_the_shop():
    routes = [["drill"], ["saw", "drill"], ["drill"]]
    jobs = {"arrival": [0, 1, 2], "due": 9, "route": routes, "times": [[5], [2, 1], [1]]}
    assert SMALL.replay(jobs).log["end"].tolist() == [5, 7, 6]


def test_hand_worked_outputs_leave_out_the_warm_up_and_unfinished_jobs():
    jobs = JOBS | {"arrival": [0, 1, 2, 5], "due": [20, 6, 18, 8]}
    run = replace(SMALL, warm_up=5, days=8).replay(jobs)
    np.testing.assert_array_equal(run.log["end"], [4, 7, 13, np.nan])
    assert run.outputs == {
        "jobs_in_shop": (2 + 8 + 8) / 8,
        "days_in_shop": (6 + 11) / 2,
        "lateness": (1 - 5) / 2,
        "share_late": 0.5,
        "throughput": 2 / 8,
        "saw utilisation": 5 / 8,  # busy from 0 to 10
        "drill utilisation": 5 / 8,  # busy from 8 to 14
    }


def test_hand_worked_log_and_trace():
    run = replace(SMALL, days=13.5).replay(JOBS)
    np.testing.assert_array_equal(run.log["start"], [0, 4, 7, 8])
    np.testing.assert_array_equal(run.log["wait"], [0, 3, 5, np.nan])
    np.testing.assert_array_equal(run.log["service"], [4, 3, 6, 3])
    assert SMALL.replay(JOBS).log["wait"][3] == 5 + 3  # at the saw, then at the drill
    drill = run.trace.query("place == 'drill'")
    assert drill[["time", "event", "entity", "waiting", "busy"]].values.tolist() == [
        [8, "arrival", "job 3", 1, 0],
        [8, "start", "job 3", 0, 1],
        [10, "arrival", "job 4", 1, 1],
        [13, "departure", "job 3", 1, 0],
        [13, "start", "job 4", 0, 1],
    ]


@pytest.mark.parametrize("rule", RULES)
def test_a_trace_full_of_ties_is_sound_and_gives_the_utilisation(rule):
    dice = np.random.default_rng(1)
    jobs = {
        "arrival": np.sort(dice.integers(0, 60, 50)),
        "due": dice.integers(0, 60, 50),
        "route": dice.choice(["saw", "drill"], (50, 2)).tolist(),
        "times": dice.integers(1, 4, (50, 2)).tolist(),
    }
    shop = JobShop(rule, machines={"saw": 2, "drill": 1}, warm_up=10, days=50)
    run = shop.replay(jobs)
    assert violations(run.trace, queue_rules(shop.machines)).empty
    for group, rows in run.trace.groupby("place"):
        spans = np.diff(rows["time"].clip(lower=10), append=60)
        assert run.outputs[f"{group} utilisation"] == pytest.approx(
            spans @ (rows["busy"] / rows["servers"]) / 50
        )


def test_laws_shop_agrees_with_the_traffic_equations():
    # The five-group shop of Law, Simulation Modeling and Analysis, chapter 2, in hours.
    step_hours = {
        (3, 1, 2, 5): (0.50, 0.60, 0.85, 0.50),
        (4, 1, 3): (1.10, 0.80, 0.75),
        (2, 5, 1, 4, 3): (1.20, 0.25, 0.70, 0.90, 1.00),
    }
    shop = JobShop(
        arrival_rate=4,
        machines={
            1: 4,
            2: 3,
            3: 4,
            4: 4,
            5: 1,
        },  # one more at each of his three bottlenecks, to settle quickly
        routes=dict(zip(step_hours, [0.3, 0.5, 0.2], strict=True)),
        step_days=step_hours,
        cv=2**-0.5,
        warm_up=30,
        days=200,
    )
    runs = shop.replicate(10, seed=1)
    # Group 1, for one: 4 * (0.3 * 0.60 + 0.5 * 0.80 + 0.2 * 0.70) = 2.88 machines' worth of work.
    for group, work in {1: 2.88, 2: 1.98, 3: 2.90, 4: 2.92, 5: 0.80}.items():
        values = runs[f"{group} utilisation"]
        assert abs(values.mean() - work / shop.machines[group]) < 4 * values.sem() < 0.08

    log = shop.run(seed=1).log
    factors = np.concatenate([np.divide(job.times, step_hours[job.route]) for job in log.itertuples()])
    assert stats.kstest(factors, stats.erlang(2, scale=0.5).cdf).pvalue > 0.001


def test_a_route_in_step_days_has_its_own_means_and_the_others_keep_their_groups():
    own = ("mill", "drill", "mill")
    log = JobShop(step_days={own: [0.1, 0.2, 0.3]}, cv=0, warm_up=0, days=10).run(seed=1).log
    times = dict(zip(log["route"], log["times"], strict=True))
    assert times[own] == (0.1, 0.2, 0.3)
    assert times["saw", "lathe", "drill"] == (0.6, 1.0, 0.44)


def test_step_days_agree_with_jackson():
    steps = {("saw", "drill"): (0.5, 1.2), ("drill",): (1.2,)}
    routes = dict.fromkeys(steps, 0.5)
    shop = JobShop(arrival_rate=1, machines={"saw": 1, "drill": 2}, routes=routes, step_days=steps, days=600)
    values = shop.replicate(12, seed=1)["jobs_in_shop"]
    exact = theory.mm1(0.5, 0.5).L + theory.mmc(1, 1.2, 2).L
    assert abs(values.mean() - exact) < 4 * values.sem() < 0.2 * exact


@pytest.mark.parametrize("rule", RULES)
def test_littles_law_is_exact_from_empty_to_empty(rule):
    jobs = JobShop(warm_up=0).run(seed=1).log
    run = JobShop(rule=rule, warm_up=0, days=200).replay(jobs)
    clock = np.arange(0, 200, 0.001)
    counted = np.searchsorted(jobs["arrival"], clock) - np.searchsorted(np.sort(run.log["end"]), clock)
    assert run.outputs["jobs_in_shop"] == pytest.approx(counted.mean(), rel=1e-3)
    assert run.outputs["jobs_in_shop"] == pytest.approx(len(jobs) / 200 * run.outputs["days_in_shop"])


def test_exponential_shop_agrees_with_jackson():
    shop = JobShop(arrival_rate=4.5, days=400)
    runs, jobs = shop.replicate(16, seed=1), jackson_jobs(shop)
    for name, exact in {"jobs_in_shop": jobs, "days_in_shop": jobs / 4.5, "throughput": 4.5}.items():
        low, high = t_test(runs[name], exact, alpha=0.001).interval
        assert 0.88 * exact < low < exact < high < 1.12 * exact


@pytest.mark.parametrize("cv", [0, 0.5])
def test_one_machine_agrees_with_pollaczek_khinchine(cv):
    shop = JobShop("fifo", 0.5, {"saw": 1}, {"saw": 1}, {("saw",): 1}, cv=cv, days=20_000)
    assert shop.run(seed=1).outputs["days_in_shop"] == pytest.approx(theory.mg1(0.5, 1, cv).W, rel=0.06)


def test_defaults_are_near_the_published_shop():
    jobs = jackson_jobs(JobShop())
    assert (jobs, jobs / JobShop().arrival_rate) == pytest.approx((22.5, 4), rel=0.02)


@pytest.mark.parametrize("rule", RULES)
def test_every_rule_gets_the_same_jobs_and_a_log_replays_exactly(rule):
    fifo, own = JobShop().run(seed=3), JobShop(rule=rule).run(seed=3)
    pd.testing.assert_frame_equal(fifo.log[COLUMNS], own.log[COLUMNS])
    assert JobShop(rule=rule).replay(fifo.log).outputs == own.outputs
    np.testing.assert_allclose(own.log["due"], own.log["arrival"] + 2 * own.log["times"].map(sum))


def test_a_shop_with_no_jobs_is_empty():
    outputs = JobShop(arrival_rate=1e-9).run(seed=1).outputs
    assert outputs["jobs_in_shop"] == 0
    assert np.isnan(outputs["days_in_shop"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"rule": "lifo"}, "rule must be one of"),
        ({"days": 0}, "days must be greater"),
        ({"machines": [3, 5]}, "must be a dictionary"),
        ({"machines": {"saw": 1.5}}, "whole number"),
        ({"machines": {"saw": 1}}, "visits 'lathe', but machines"),
        ({"mean_days": {"saw": 1}}, "visits 'lathe', but mean_days"),
        ({"routes": {("saw",): 0.5}}, "add up to 1"),
        ({"routes": {"saw": 1}}, "list or tuple"),
        ({"mean_days": {("saw", "drill"): (1, 2)}}, "in step_days"),
        ({"step_days": [1, 2]}, "must be a dictionary"),
        ({"step_days": {("saw",): [1]}}, "but routes has only"),
        ({"step_days": {("mill", "drill", "mill"): [1, 2]}}, "one mean per step, 3 in all"),
        ({"step_days": {("mill", "drill", "mill"): 1}}, "one mean per step"),
        ({"step_days": {("mill", "drill", "mill"): [1, 0, 1]}}, "greater than 0"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        JobShop(**settings).run(seed=1)


@pytest.mark.parametrize(
    ("jobs", "message"),
    [
        ({"arrival": [1]}, "lacks"),
        (JOBS | {"arrival": [3, 2, 1, 0]}, "in order"),
        (JOBS | {"arrival": [0, 1, 2, 25]}, "Set warm_up and days"),
        (JOBS | {"due": [1, 2, 3, np.nan]}, "missing"),
        (JOBS | {"times": [[1]] * 4}, "Job 2 has 2 steps"),
        (JOBS | {"times": [[-1]] * 4}, "negative"),
        (JOBS | {"route": [["paint"]] * 4}, "visits 'paint'"),
    ],
)
def test_bad_job_lists_are_named(jobs, message):
    with pytest.raises(ValueError, match=message):
        SMALL.replay(jobs)
