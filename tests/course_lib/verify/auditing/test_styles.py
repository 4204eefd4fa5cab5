"""Ways of writing a model, or a fault, that the shop in customers.py does not cover."""

import cProfile
import random

import numpy as np
import pytest
import simpy

from course_lib.verify import audit
from tests.course_lib.verify.auditing.customers import back_orders, restarting_source


def run(*visitors, make=simpy.Resource, until=30):
    """Start each visitor at time 0, with the one place that they share."""
    with audit() as seen:
        env = simpy.Environment()
        place = make(env)
        for visitor in visitors:
            env.process(visitor(env, place))
        env.run(until=until)
    return seen


def kinds(seen):
    return [finding.kind for finding in seen.findings]


@pytest.mark.parametrize(
    ("statements", "is_dropped"),
    [
        ("start, served = env.now, env.timeout(2); print(start)", True),
        ("served, start = env.timeout(2), env.now; print(start)", True),
        ("a, served, b = 1, env.timeout(2), max(env.now, 1) + 1; print(a, b)", True),
        ("start, served = env.now, env.timeout(2); yield served", False),
        ("served, start = env.timeout(2), env.now; yield served", False),
        ("a, served, b = 1, env.timeout(2), env.now; yield served", False),
        ("unread = yield env.timeout(2) | env.event()", False),
        ("unread = env.timeout(2).callbacks.append(print)", False),
        ("env.alarm, unread = env.timeout(2), 1; yield env.alarm", False),
        ("unread = [].insert(0, env.timeout(2))", False),
    ],
)
def test_a_timeout_in_an_assignment(statements, is_dropped):
    program = {}
    exec(f"def visitor(env, desk):\n {statements}\n with desk.request() as turn: yield turn", program)
    assert kinds(run(program["visitor"])) == ["timeout not waited for"] * is_dropped


def tank_filled_at_5(env):
    def tanker():
        yield env.timeout(5)
        yield tank.put(100)

    tank = simpy.Container(env)
    env.process(tanker())
    return tank


def test_a_customer_who_does_not_wait_at_an_empty_container():
    def car(env, tank):
        tank.get(10)
        yield env.timeout(1)

    assert kinds(run(car, car, make=tank_filled_at_5)) == ["never yielded"]


def test_a_loop_of_demands_may_leave_back_orders():
    def demands(env, stock):
        while True:
            stock.get(1)
            yield env.timeout(1)

    assert kinds(run(demands, make=tank_filled_at_5)) == []


def test_service_outside_the_with_that_begins_by_drawing_stock():
    def car(env, pump):
        tank = tank_filled_at_5(env)
        with pump.request() as turn:
            yield turn
        yield tank.get(10)
        yield env.timeout(1)

    assert kinds(run(car)) == ["service outside the with"]


def test_service_outside_the_with_that_may_be_cut_short():
    def caller(env, line):
        with line.request() as turn:
            yield turn
        yield env.timeout(3) | env.timeout(2)

    assert kinds(run(caller)) == ["service outside the with"]


def use(arrival, length, priority=0):
    def visitor(env, nurse):
        yield env.timeout(arrival)
        with nurse.request(priority) as turn:
            yield turn
            yield env.timeout(length)

    return visitor


def test_waits_may_be_counted_from_when_service_begins():
    """Service begins at 0, 4 and 8, after waits of 0, 3 and 2. The second arrived in the warm-up."""
    seen = run(use(0, 4), use(1, 4), use(6, 1), make=simpy.PriorityResource)
    result = seen.compare(Wq=2.5, warm_up=2)
    assert result.agree
    assert result.audited == {"Wq": 2}
    assert "arrived during it" in result.remarks["Wq"]
    assert not seen.compare(Wq=2.5).agree


def test_a_model_may_leave_breaks_out_of_its_statistics():
    """A patient 0-4, a break that is due at 1 and taken 4-6, and a patient who waits from 2 and has 6-9."""
    seen = run(use(0, 4), use(1, 2, priority=-1), use(2, 3), make=simpy.PriorityResource, until=10)
    result = seen.compare(utilisation=0.7, Lq=0.4, Wq=2)
    assert result.agree
    assert result.audited == pytest.approx({"utilisation": 0.9, "Lq": 0.7, "Wq": 7 / 3})
    assert all("such as breaks" in remark for remark in result.remarks.values())


class Machine:
    def __init__(self, env):
        self.work(env)

    def work(self, env):
        yield env.timeout(1)


@pytest.mark.parametrize("is_made", [True, False])
def test_a_constructor_that_does_not_start_its_process(is_made):
    def with_machines(env):
        env.machines = [Machine(env) for _ in range(2)]
        return simpy.PriorityResource(env)

    seen = run(use(0, 1), make=with_machines if is_made else simpy.PriorityResource)
    assert kinds(seen) == ["process not started"] * is_made
    assert all("self.work(env)" in finding.where for finding in seen.findings)


def test_a_request_joined_by_and_is_not_yielded():
    def lift(env, places):
        crane, riggers = places
        with crane.request() as hook, riggers.request() as hand:
            yield hook and hand
            yield env.timeout(8)
            yield env.timeout(2)

    def later_lift(env, places):
        yield env.timeout(5)
        yield from lift(env, places)

    seen = run(lift, later_lift, make=lambda env: (simpy.Resource(env), simpy.Resource(env, 2)))
    assert kinds(seen) == ["never yielded"]


def test_a_correct_caller_of_a_function_does_not_hide_a_wrong_one():
    def ticket(desk):
        return desk.request()

    def shopper(env, desk):
        with ticket(desk) as turn:
            yield turn
            yield env.timeout(4)

    def courier(env, desk):
        with ticket(desk):
            yield env.timeout(2)

    assert [finding.site.function for finding in run(shopper, shopper, courier).findings] == ["courier"]


def test_customers_left_at_a_container_are_reported_and_an_idle_worker_is_not():
    def batch(env, flour):
        yield flour.get(30)
        yield env.timeout(1)

    def worker(env, flour):
        while True:
            yield from batch(env, flour)

    def bin_of_flour(env):
        return simpy.Container(env, init=70)

    assert kinds(run(batch, batch, batch, make=bin_of_flour)) == ["left waiting"]
    assert kinds(run(worker, worker, worker, make=bin_of_flour)) == []


@pytest.mark.parametrize("generator", [np.random.default_rng, np.random.RandomState, random.Random])
@pytest.mark.parametrize(("second_seed", "is_by_design"), [(1, False), (2, False), (2, True)])
def test_two_streams_with_one_seed(generator, second_seed, is_by_design):
    def customer(env, desk, services, interarrival):
        with desk.request() as turn:
            yield turn
            yield env.timeout(0.5 * (interarrival if is_by_design else services.random()))

    def door(env, desk):
        arrivals, services = generator(1), generator(second_seed)
        while True:
            interarrival = arrivals.random()
            yield env.timeout(interarrival)
            env.process(customer(env, desk, services, interarrival))

    assert kinds(run(door, until=500)) == ["streams share a seed"] * (second_seed == 1)


def test_wrapped_resources_are_named_after_their_wrappers():
    class Counted:
        def __init__(self, env):
            self.inner = simpy.Resource(env)

    with audit() as seen:
        env = simpy.Environment()
        reception = Counted(env)
        scanner = Counted(env)
        reception.inner.request()
        scanner.inner.request()
        env.run()
    assert seen.table()["place"].tolist() == ["reception.inner", "scanner.inner"]


def test_resources_kept_on_the_environment_are_named_after_its_attributes():
    with audit() as seen:
        env = simpy.Environment()
        env.model = simpy.Container(env, init=10)
        env.pumps = [simpy.Resource(env) for _ in range(2)]
        env.model.get(1)
        env.run()
    assert seen.table()["place"].tolist() == ["model", "pumps[0]", "pumps[1]"]


def test_a_chain_of_processes_longer_than_the_recursion_limit():
    with audit() as seen:
        restarting_source(customers=3000)
    assert seen.runs[0].log["outcome"].iloc[-1] == "still waiting"
    assert seen.findings == []


def test_back_orders_take_work_in_proportion_to_their_number():
    def calls(days):
        with cProfile.Profile() as profile, audit() as seen:
            back_orders(days)
        assert seen.findings == []
        return sum(entry.callcount for entry in profile.getstats())

    assert calls(2000) < 12 * calls(200)
