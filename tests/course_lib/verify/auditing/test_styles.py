"""Ways of writing a model, or a fault, that the shop in customers.py does not cover."""

import pytest
import simpy

from course_lib.verify import audit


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
