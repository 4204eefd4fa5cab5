"""Replications of models that were not written for the course."""

# ruff: noqa: NPY002

import random

import numpy as np
import pandas as pd
import pytest
import simpy
from pytest import approx

from course_lib.stats import Experiment
from course_lib.stats.experiment import numbers_in

pytestmark = pytest.mark.filterwarnings("ignore:The audit saw no Resource")

SERVICE = 3
SCRIPT = """
import random, simpy
HOURS = 1
MINUTES = 60 * HOURS
random.seed(42)
def machine(env):
    yield env.timeout(MINUTES)
    yield env.timeout(random.random())
if __name__ == "__main__":
    env = simpy.Environment()
    env.process(machine(env))
    env.run(until=240)
    print("done")
"""


class Parameters:
    customers = 2


def bank():
    """Everyone arrives at time 0, and nothing is returned."""
    env = simpy.Environment()
    teller = simpy.Resource(env)

    def customer():
        with teller.request() as turn:
            yield turn
            yield env.timeout(SERVICE)

    for _ in range(Parameters.customers):
        env.process(customer())
    env.run(until=12)


def after(delay):
    env = simpy.Environment()
    env.run(until=delay)
    return delay


def seeds_random():
    random.seed(42)
    return after(random.random())


def seeds_numpy():
    np.random.seed(42)
    return after(np.random.random())


def makes_a_generator():
    return after(np.random.default_rng(42).random())


def makes_an_unseeded_generator():
    return after(np.random.default_rng().random())


def takes_a_seed(random_seed=42):
    return after(random.Random(random_seed).random())


def sets_no_seed():
    return after(random.random() + np.random.random())


@pytest.mark.parametrize(
    "model",
    [seeds_random, seeds_numpy, makes_a_generator, makes_an_unseeded_generator, takes_a_seed, sets_no_seed],
)
def test_replications_differ_and_can_be_repeated(model):
    def results(seed):
        return Experiment(model, seed=seed).replicate(3)["result"].tolist()

    assert len({*results(1), *results(2)}) == 6
    assert results(1) == results(1)


def test_the_generators_are_left_as_they_were():
    random.seed(5)
    Experiment(seeds_random).run(0)
    assert random.random() == random.Random(5).random()
    assert seeds_random() == random.Random(42).random()


def test_a_seed_that_cannot_be_varied_gives_a_warning():
    with pytest.warns(UserWarning, match="not independent"):
        Experiment(lambda: takes_a_seed(42)).replicate(2)


def test_a_warning_is_not_repeated_for_every_run():
    experiment = Experiment(seeds_random)
    with pytest.warns(UserWarning, match="no Resource") as given:
        experiment.replicate(3)
        experiment.changed({"SERVICE": 1}).replicate(3)
    assert len(given) == 1


def test_the_audit_measures_a_model_that_returns_nothing():
    row = Experiment(bank).replicate(1).iloc[0]
    assert row[["teller Wq", "teller utilisation", "customer in_progress"]].tolist() == [1.5, 0.5, 0.5]
    assert Experiment(bank).replicate(1, warm_up=4).loc[0, "teller utilisation"] == 2 / 8


def test_global_inputs_are_changed_and_put_back():
    changed = Experiment(bank, {"SERVICE": 2}).changed({"Parameters.customers": 4})
    assert changed.replicate(1).loc[0, "teller Wq"] == np.mean([0, 2, 4, 6])
    assert (SERVICE, Parameters.customers) == (3, 2)


def test_a_script_gets_its_inputs_before_it_computes_with_them(tmp_path, capsys):
    script = tmp_path / "model.py"
    script.write_text(SCRIPT, encoding="utf-8")
    busy = Experiment(script, {"HOURS": 2}).replicate(3)["machine in_progress"]
    assert busy.between(120 / 240, 121 / 240).all() and busy.nunique() == 3
    assert capsys.readouterr().out == ""
    with pytest.raises(ValueError, match="no global variable called 'DAYS'"):
        Experiment(script, {"DAYS": 2}).run(0)


@pytest.mark.parametrize("place, expected", [("teller", [7 / 4, 2 / 4, 0]), ("customer", [1, 2 / 4, 0])])
def test_number_present_is_a_time_average(place, expected):
    present = Experiment(bank).number_present(place, 1, points=3)
    assert present.columns.tolist() == [2, 6, 10]
    assert present.iloc[0].tolist() == approx(expected)


@pytest.mark.parametrize("kind", [dict, pd.Series, lambda row: pd.DataFrame([row])])
def test_the_numbers_in_a_result_are_kept(kind):
    assert numbers_in(kind({"wait": 2, "name": "base"})) == {"wait": 2}


@pytest.mark.parametrize(
    "attempt, message",
    [
        (lambda: Experiment(lambda env: (yield env.timeout(1))), "process function"),
        (lambda: Experiment(None), "without brackets"),
        (lambda: Experiment(bank, {"tellers": 2}).run(0), "no argument or global variable called 'tellers'"),
        (lambda: Experiment(lambda: [bank(), bank()]).replicate(1), "it ran 2"),
        (lambda: Experiment(bank).number_present("desk", 1), "teller"),
    ],
)
def test_mistakes_are_named(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()
