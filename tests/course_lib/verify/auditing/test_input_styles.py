"""The input and routing checks, on common ways to write a correct model."""

import math

import pytest
import simpy
from scipy import stats

from tests.course_lib.verify.auditing.specified_models import bank, carwash, exponential, hospital, watch

pytestmark = pytest.mark.filterwarnings("ignore:The audit saw no Resource")
STRICT = 0.001  # for a correct model, so that the test does not depend on its seed


def test_patience_is_not_service():
    seen = watch(bank, patience=2, until=600)
    assert seen.check_input("teller", service=stats.expon(), alpha=STRICT).agrees
    assert not seen.check_input("teller", service=stats.expon(scale=1.5)).agrees


@pytest.mark.parametrize("is_pool", [False, True])
def test_patience_does_not_hide_a_service_in_another_process(is_pool):
    def model(rng):
        env = simpy.Environment()
        desk = simpy.Store(env) if is_pool else simpy.Resource(env)
        if is_pool:
            desk.put("clerk")

        def serve():
            yield env.timeout(3)

        def customer(arrival):
            yield env.timeout(arrival)
            with desk.get() if is_pool else desk.request() as turn:
                if turn in (yield turn | env.timeout(1)):
                    yield env.process(serve())
                    if is_pool:
                        desk.put(turn.value)

        for _ in range(30):
            env.process(customer(rng.uniform(0, 100)))
        env.run()

    result = watch(model).check_input("desk", service=3)
    assert result.agrees and "mean 3, sd 0," in str(result)


@pytest.mark.parametrize("name", ["machine", "car"])
def test_customers_present_at_the_start_are_not_arrivals(name):
    seen = watch(carwash, runs=10)
    result = seen.check_input(name, interarrival=stats.randint(5, 10), alpha=STRICT)
    assert result.agrees and "left out: 40" in str(result) and "batch" not in str(result)
    assert not seen.check_input(name, interarrival=6).agrees


def test_batches_are_explained_however_they_are_counted():
    seen = watch(carwash, runs=10, batch=2)
    by_car = seen.check_input("machine", interarrival=7)
    assert not by_car.agrees and "time between batches" in str(by_car)
    by_car = seen.check_input("machine", interarrival=3.5, alpha=STRICT)
    assert by_car.agrees and "arrive in batches" in str(by_car)
    by_batch = seen.check_input("source", interarrival=7, alpha=STRICT)
    assert by_batch.agrees and "counts as one arrival" in str(by_batch)


def test_drawn_interarrival_times_of_zero_still_count():
    seen = watch(bank, interarrival=lambda rng: rng.randrange(3), runs=300, until=5)
    assert seen.check_input("teller", interarrival=stats.randint(0, 3), alpha=STRICT).agrees


@pytest.mark.parametrize("after", ["patient", "acute"])
def test_a_stage_entered_by_yield_from(after):
    seen = watch(hospital, until=600)
    assert seen.check_routing({"rehab": 0.3}, after=after, alpha=STRICT).agrees
    assert seen.check_routing({"rehab": 0.5}, after=after).comparisons[0].verdict == "differs"


@pytest.mark.parametrize(
    ("model", "reason"), [({"is_handed_over": True}, "cannot follow"), ({"days": 2}, "a loop")]
)
def test_routing_that_cannot_be_seen_gets_no_verdict(model, reason):
    result = watch(hospital, **model).check_routing({"rehab": 0.3}, after="acute")
    assert not result.agrees and "Cannot be seen" in str(result) and reason in str(result)


def test_a_resource_that_nobody_reaches_still_differs():
    result = watch(hospital).check_routing({"gym": 0.3}, after="acute")
    assert result.comparisons[0].verdict == "differs"


@pytest.mark.parametrize("specified", [0.5, stats.lognorm(0.8, scale=0.5 * math.exp(-0.32))])
def test_a_lognormal_whose_median_is_the_specified_mean(specified):
    seen = watch(bank, service=lambda rng: rng.lognormvariate(math.log(0.5), 0.8), until=600)
    assert "mu = log(mean)" in str(seen.check_input("teller", service=specified))


def test_an_exponential_with_the_same_mean_logarithm_is_not_called_lognormal():
    result = watch(bank, service=exponential(0.5 * 1.781), until=600).check_input("teller", service=0.5)
    assert not result.agrees and "lognormal" not in str(result)
