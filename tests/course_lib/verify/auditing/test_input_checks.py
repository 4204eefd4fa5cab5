"""The input and routing checks, on models whose true inputs are known."""

import math
import random

import numpy as np
import pandas as pd
import pytest
import simpy
from scipy import stats

from course_lib.verify import audit
from course_lib.verify.auditing.input_tests import mean_p_value
from tests.course_lib.verify.auditing.specified_models import RATES, bank, clinic, exponential, ward, watch

pytestmark = pytest.mark.filterwarnings("ignore:The audit saw no Resource")
STRICT = 0.001  # for a correct model, so that the test does not depend on its seed


def causes(result):
    return " ".join(cause for each in result.comparisons for cause in each.causes)


@pytest.mark.parametrize("name", ["teller", "customer"])
def test_many_short_runs_agree_although_their_ends_are_cut_off(name):
    seen = watch(bank, runs=500, until=3)
    completed = pd.concat(run.log for run in seen.runs)["service"]
    assert completed.mean() < 0.75
    result = seen.check_input(name, interarrival=stats.expon(scale=1.25), service=1, alpha=STRICT)
    assert result.agrees, result


def test_a_source_function_stands_for_its_arrivals():
    seen = watch(bank, until=500)
    assert seen.check_input("source", interarrival=1.25, alpha=STRICT).agrees
    assert not seen.check_input("source", interarrival=0.8)


@pytest.mark.parametrize(
    ("drawn", "specified", "cause"),
    [
        (exponential(0.5), 2, "rate used as a mean"),
        (exponential(0.5), stats.expon(scale=2), "rate used as a mean"),
        (exponential(0.05), 3, "60 times too short"),
        (lambda rng: rng.lognormvariate(0.5, 0.2665), stats.lognorm(0.5, scale=0.4412), "its logarithm"),
        (lambda rng: rng.lognormvariate(0.5, 0.3), 0.5, "its logarithm"),
        (lambda rng: rng.gammavariate(0.25, 4), stats.gamma(4, scale=0.25), "the shape and the scale"),
        (lambda rng: max(0, rng.gauss(0.2, 1)), stats.norm(1, 0.2), "swapped"),
        (lambda rng: rng.triangular(0, 0.5, 2), stats.triang(0.25, 0, 2), "low, high, mode"),
        (lambda rng: rng.uniform(0, 2), stats.expon(), "another family"),
        (lambda rng: 0.7, stats.expon(), "constant"),
    ],
)
def test_a_mistake_is_named(drawn, specified, cause):
    result = watch(bank, service=drawn, until=600).check_input("teller", service=specified)
    assert not result.agrees
    assert cause in causes(result) and cause in str(result)


def test_an_unknown_mistake_gets_no_cause_and_two_causes_are_questions():
    seen = watch(bank, interarrival=exponential(2), service=exponential(0.5), until=600)
    assert causes(seen.check_input("teller", service=stats.expon(scale=5))) == ""
    text = str(seen.check_input("teller", interarrival=0.5, service=2))
    assert "Is it swapped parameters" in text and "Is it a rate used as a mean" in text


def test_constant_and_discrete_inputs():
    seen = watch(bank, interarrival=lambda rng: 2.1, service=lambda rng: rng.randint(1, 3), until=400)
    assert seen.check_input("teller", interarrival=2.1, service=stats.randint(1, 4), alpha=STRICT).agrees
    assert not seen.check_input("teller", interarrival=2.13).agrees
    assert not seen.check_input("teller", service=stats.randint(1, 3)).agrees


def test_a_mean_holds_alpha_on_skewed_data_where_the_t_test_does_not():
    samples = np.random.default_rng(1).lognormal(-(1.5**2) / 2, 1.5, (600, 30))
    assert np.mean(stats.ttest_1samp(samples, 1, axis=1).pvalue < 0.05) > 0.15
    assert np.mean([mean_p_value(sample, 1.0) < 0.05 for sample in samples]) < 0.06


def test_repeated_runs_count_once_and_few_values_do_not_agree():
    with audit() as seen:
        for until in [5, 6] * 20:
            bank(random.Random(3), until=until)
    result = seen.check_input("teller", service=1)
    assert result.table().loc[0, "verdict"] == "too few data"
    assert not result.agrees and "1 of the 40 runs" in str(result)


def test_one_input_with_a_fixed_seed_counts_once():
    with audit() as seen:
        for run in range(5):
            fixed = random.Random(1)
            bank(random.Random(run), interarrival=lambda _, fixed=fixed: fixed.expovariate(0.8))
    counts = seen.check_input("teller", interarrival=1.25, service=1).table()["count"]
    assert counts[0] < 120 and counts[1] > 300


def test_the_rest_of_a_pre_empted_service_is_not_a_new_service():
    def job(arrival, priority):
        yield env.timeout(arrival)
        left = 4
        while left:
            with machine.request(priority) as turn:
                yield turn
                began = env.now
                try:
                    yield env.timeout(left)
                    left = 0
                except simpy.Interrupt:
                    left -= env.now - began

    with audit() as seen:
        env = simpy.Environment()
        machine = simpy.PreemptiveResource(env)
        for arrival, priority in [(0, 2), (1, 1), (2, 0)]:
            env.process(job(arrival, priority))
        env.run()
    for result in (seen.check_input("machine", service=4), seen.check_input("job", service=4, line="(left)")):
        assert result.agrees and result.comparisons[0].count == 3


def test_a_ward_with_no_resource():
    seen = watch(ward, runs=4, until=300)
    stroke = stats.lognorm(1, scale=20 * math.exp(-0.5))
    for table in (RATES, pd.Series(RATES), pd.DataFrame(RATES.items())):
        assert seen.check_input(
            "patient", service=stroke, line="stroke", arrival_rates=table, repeat_every=100, alpha=STRICT
        ).agrees
    assert not seen.check_input("patient", service=stroke, line="other").agrees
    assert seen.check_routing({("patient", "stroke"): 0.3, ("patient", "other"): 0.7}, alpha=STRICT).agrees
    assert "swapped" in causes(seen.check_routing({("patient", "stroke"): 0.7, ("patient", "other"): 0.3}))
    with pytest.raises(ValueError, match=r"(?s)2 lines of patient.*# stroke"):
        seen.check_input("patient", service=3)


@pytest.mark.parametrize(("mistake", "cause"), [("old rate", "last arrival"), ("wrong maximum", "dividing")])
def test_faulty_thinning_is_named(mistake, cause):
    result = watch(ward, runs=40, mistake=mistake).check_input("patient", arrival_rates=RATES)
    assert not result.agrees and cause in causes(result)


def test_routing_counts_only_the_next_stop():
    shares = {"x_ray": 0.2, "lab": 0.3}
    assert watch(clinic, runs=100, until=15).check_routing(shares, after="triage", alpha=STRICT).agrees

    def draws_again(rng):
        return 0 if rng.random() < 0.2 else 1 if rng.random() < 0.3 else 2

    result = watch(clinic, choose=draws_again, until=2500).check_routing(shares, after="triage")
    assert not result.agrees and "new random number" in causes(result)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda seen: seen.check_input("teler", service=1), "teller.*customer, source"),
        (lambda seen: seen.check_input("teller"), "Give interarrival"),
        (lambda seen: seen.check_input("teller", service=-1), "greater than 0"),
        (lambda seen: seen.check_input("teller", service=stats.gamma), "valid parameters"),
        (lambda seen: seen.check_input("teller", service=stats.expon(scale=-1)), "valid parameters"),
        (lambda seen: seen.check_input("teller", interarrival=RATES), "arrival_rates="),
        (lambda seen: seen.check_input("teller", arrival_rates=[1, 2]), "start and rate"),
        (lambda seen: seen.check_input("teller", arrival_rates={5: 1}), "time 0"),
        (lambda seen: seen.check_input("teller", service=1, alpha=5), "write 0.05"),
        (lambda seen: seen.check_routing({"teller": 30, "customer": 70}), "Write 30%"),
        (lambda seen: seen.check_routing({"teller": 0.3}), "after="),
    ],
)
def test_bad_input_is_explained(ask, message):
    with pytest.raises(ValueError, match=message):
        ask(watch(bank, until=10))


def test_a_short_run_that_shows_no_rare_time_is_undecided():
    """The mean would be 1 if one service in twenty took 10.5."""
    result = watch(bank, service=lambda rng: 0.5, until=30).check_input("teller", service=1)
    assert result.comparisons[0].verdict == "too few data"
