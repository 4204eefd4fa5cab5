"""Each fault is found at its line, and sound models in many styles get no finding."""

import inspect

import pytest
import simpy

from course_lib.models import Bank, JobShop, QueueNetwork, Station, TellerLines
from course_lib.verify import audit, queue_rules, violations
from tests.course_lib.verify.auditing.customers import FAULTY, SOUND, plain, run_shop


def kinds(seen):
    return [finding.kind for finding in seen.findings]


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_model_has_no_finding_and_breaks_no_rule(name):
    customer, make = SOUND[name]
    with audit() as seen:
        for seed in range(12):
            run_shop(customer, seed, until=3 + 17 * seed, make=make)
    assert seen.findings == []
    assert violations(seen.runs[-1].trace, queue_rules()).empty


@pytest.mark.parametrize(("customer", "make", "kind"), FAULTY, ids=[row[0].__name__ for row in FAULTY])
def test_a_fault_is_named_once_and_at_its_line(customer, make, kind):
    with audit() as seen:
        for seed in range(3):
            run_shop(customer, seed, make=make)
    assert kinds(seen) == [kind]
    lines, first = inspect.getsourcelines(customer)
    for number, line in enumerate(lines, first):
        if "# here" in line:
            assert seen.findings[0].line == number
            assert line.strip() in str(seen.findings[0])


@pytest.mark.parametrize(
    "model",
    [
        Bank(),
        Bank(walk_in_mean=3, tellers=2, lines=2),
        JobShop(rule="spt"),
        TellerLines(jockeying=True),
        QueueNetwork([Station("a", 1, 2, 1.2, {"b": 0.5}), Station("b", 1)]),
    ],
    ids=lambda model: type(model).__name__,
)
@pytest.mark.filterwarnings("ignore:The audit saw no Resource")
def test_our_models_have_no_finding_and_keep_their_results(model):
    with audit() as seen:
        watched = [model.run(1, number).outputs for number in range(2)]
    assert seen.findings == []
    assert watched == [model.run(1, number).outputs for number in range(2)]


def test_overload_is_a_growing_line():
    with audit() as seen:
        run_shop(plain, load=1.4)
    assert kinds(seen) == ["growing line"]


def test_a_heavy_stable_load_is_seldom_called_growth():
    alarms = 0
    for seed in range(150):
        with audit() as seen:
            run_shop(plain, seed, load=0.9, until=120)
        alarms += bool(seen.findings)
    assert alarms <= 3


def test_one_seed_for_every_replication():
    with audit() as seen:
        for _ in range(3):
            run_shop(plain, seed=7)
    assert kinds(seen) == ["replications repeat"]


def test_common_random_numbers_are_no_repeat():
    with audit() as seen:
        for servers in (8, 9):
            run_shop(plain, make=lambda env, servers=servers: simpy.Resource(env, servers))
    assert seen.findings == []


@pytest.mark.filterwarnings("ignore:The audit saw no Resource")
def test_a_model_with_no_source_file_is_still_read():
    program = """
def car(env):
    yield env.timeout(1)
def source(env):
    yield env.timeout(1)
    car(env)
env = simpy.Environment()
env.process(source(env))
env.run()
"""
    with audit() as seen:
        exec(program, {"simpy": simpy})
    assert [(finding.kind, finding.line) for finding in seen.findings] == [("process not started", 6)]


def test_a_till_that_nobody_picks_while_others_queue():
    def customer(env, shop):
        with shop.desk[shop.rng.randrange(2)].request() as turn:
            yield turn
            yield env.timeout(shop.service())

    with audit() as seen:
        run_shop(customer, make=lambda env: [simpy.Resource(env) for _ in range(3)])
    assert [(finding.kind, finding.place) for finding in seen.findings] == [("never used", "desk[2]")]


def test_one_of_the_staff_may_go_home_for_good():
    def with_a_leaver(env):
        staff = simpy.PriorityResource(env, 2)
        env.process(staff.request(priority=-1) for _ in range(1))
        return staff

    with audit() as seen:
        run_shop(plain, make=with_a_leaver)
    assert seen.findings == []
