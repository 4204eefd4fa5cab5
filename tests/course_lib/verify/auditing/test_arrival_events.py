"""Which events `check_input` counts as arrivals, and the advice that the checks give."""

import pytest
import simpy
from scipy import stats

from tests.course_lib.verify.auditing.specified_models import RATES, bank, clinic, ward, watch

pytestmark = pytest.mark.filterwarnings("ignore:The audit saw no Resource")
STRICT = 0.001  # for a correct model, so that the test does not depend on its seed
HELD_UP = "its draws agree with the specification, but the real arrivals do not"


def shop(rng, style):
    """Its source draws interarrival times with mean 2."""
    env = simpy.Environment()
    till, stock = simpy.Resource(env), simpy.Container(env)

    def customer():
        with till.request() as turn:
            yield turn
            yield env.timeout(3)

    def supplier():
        while True:
            yield env.timeout(5)
            stock.put(1)

    def source():
        for number in range(1000):
            yield env.timeout(rng.expovariate(0.5))
            if style == "orders" and number % 16 == 0:
                env.process(customer())
            elif style == "get":
                yield stock.get(1)
            elif style == "process":
                yield env.process(customer())
            elif style == "yield from":
                yield from customer()
            elif style == "one line":
                yield env.timeout(1) & env.timeout(2)

    env.process(source())
    env.process(supplier())
    env.run(until=1000)


@pytest.mark.parametrize(
    ("name", "events"),
    [
        ("teller", "each request for teller"),
        ("customer", "each start of customer"),
        ("source", "each start of a process by source"),
    ],
)
def test_the_result_says_what_it_counted(name, events):
    seen = watch(bank)
    assert seen.check_input(name, interarrival=1.25).notes == (f"Counted as an arrival: {events}.",)
    assert events in str(seen.check_input(name, arrival_rates={0: 0.8}))


@pytest.mark.parametrize("specified", [{"interarrival": 2}, {"arrival_rates": {0: 0.5}}])
def test_a_loop_that_sometimes_starts_a_process_needs_a_line(specified):
    seen = watch(shop, style="orders")
    with pytest.raises(ValueError, match=r"(?s)only some.*customer.*`line=`.*expovariate"):
        seen.check_input("source", **specified)
    result = seen.check_input("source", **specified, line="expovariate", alpha=STRICT)
    assert result.agrees and "the end of each timeout of line" in str(result)


def test_a_source_that_thins_points_to_its_customers():
    with pytest.raises(ValueError, match="name their function: patient"):
        watch(ward).check_input("admissions", arrival_rates=RATES)


def test_a_loop_with_several_timeouts_needs_a_line():
    seen = watch(shop, style="yield from")
    with pytest.raises(ValueError, match=r"(?s)`line=`.*expovariate.*timeout\(3\)"):
        seen.check_input("source", interarrival=5)
    assert seen.check_input("source", interarrival=2 + 3, line="expovariate", alpha=STRICT).agrees


def test_two_timeouts_on_one_line_are_not_mixed():
    with pytest.raises(ValueError, match="several places on one line"):
        watch(shop, style="one line").check_input("source", interarrival=2, line="&")


@pytest.mark.parametrize(
    ("style", "name", "line"),
    [
        ("get", "source", None),
        ("process", "source", None),
        ("process", "customer", None),
        ("process", "till", None),
        ("yield from", "till", None),
        ("yield from", "source", "expovariate"),
    ],
)
def test_a_source_that_is_held_up(style, name, line):
    seen = watch(shop, style=style)
    result = seen.check_input(name, interarrival=stats.expon(scale=2), line=line)
    assert not result.agrees and HELD_UP in str(result)
    wrong_draws = seen.check_input(name, interarrival=1, line=line)
    assert not wrong_draws.agrees and HELD_UP not in str(wrong_draws)


@pytest.mark.parametrize(
    ("x_ray", "lab", "advice"),
    [(0.3, 0.2, "swapped shares for x_ray and lab"), (0.3, 0.5, "wrong order"), (0.05, 0.05, "same order")],
)
def test_routing_advice_is_about_the_probabilities(x_ray, lab, advice):
    text = str(watch(clinic, until=1000).check_routing({"x_ray": x_ray, "lab": lab}, after="triage"))
    assert advice in text and "family" not in text


@pytest.mark.parametrize(("count", "verdict"), [(2, "too few data"), (3, "agrees")])
def test_constant_times_agree_from_three_values(count, verdict):
    seen = watch(bank, interarrival=lambda rng: 2, service=lambda rng: 1, until=2 * count + 1.5)
    (comparison,) = seen.check_input("teller", service=1).comparisons
    assert (comparison.count, comparison.verdict) == (count, verdict)
