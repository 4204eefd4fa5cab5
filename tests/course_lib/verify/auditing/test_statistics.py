"""The audit's numbers, against a hand calculation, queueing theory and the models' own outputs."""

import numpy as np
import pytest
import simpy

from course_lib.models import Bank, theory
from course_lib.verify import audit, queue_rules, station_counts, violations
from tests.course_lib.verify.auditing.customers import plain, run_shop


@pytest.fixture(scope="module")
def by_hand():
    """A is served 0-4 and pre-empted by C, who stays till 6. B waits 1-3 and gives up. D waits 5-6 and is
    in service at the end, 10, with 5 to go. E waits from 7."""

    def customer(arrival, service, priority, patience=99):
        yield env.timeout(arrival)
        with desk.request(priority) as turn:
            try:
                if turn in (yield turn | env.timeout(patience)):
                    yield env.timeout(service)
            except simpy.Interrupt:
                pass

    with audit() as seen:
        env = simpy.Environment()
        desk = simpy.PreemptiveResource(env)
        for visit in [(0, 9, 1), (1, 1, 1, 2), (4, 2, 0), (5, 9, 1), (7, 1, 1)]:
            env.process(customer(*visit))
        env.run(until=10)
    return seen


def test_a_hand_worked_run(by_hand):
    row = by_hand.table().iloc[0]
    assert row[["place", "requests", "gave_up", "pre_empted", "still_there"]].tolist() == ["desk", 5, 1, 1, 2]
    assert row[["utilisation", "Lq", "Wq", "Wq_served"]].tolist() == pytest.approx([1, 0.6, 6 / 5, 1 / 3])
    assert by_hand.table(warm_up=2).loc[0, ["requests", "Lq", "Wq"]].tolist() == pytest.approx(
        [3, 5 / 8, 4 / 3]
    )
    run = by_hand.runs[0]
    assert run.log["outcome"].tolist() == ["pre-empted", "gave up", "served", "in service", "still waiting"]
    assert violations(run.trace, queue_rules(1)).empty
    assert station_counts(run.trace).loc["desk"].tolist() == [1, 5, 1, 3]
    assert by_hand.findings == []


@pytest.mark.parametrize(
    ("own", "remark"),
    [
        ({"utilisation": 1.5}, "after the run ended"),
        ({"utilisation": 0.6}, "only finished"),
        ({"Lq": 0}, "arriving customers found"),
        ({"Wq": 3}, "it is W"),
        ({"Wq": 17}, "the cause is unknown"),
    ],
)
def test_a_wrong_statistic_is_explained(by_hand, own, remark):
    result = by_hand.compare(**own)
    assert not result.agree
    assert remark in str(result)


def test_right_statistics_agree(by_hand):
    assert by_hand.compare("desk", utilisation=1, Lq=0.6, Wq=0.333).agree
    with pytest.raises(ValueError, match="'desk'"):
        by_hand.compare("dsek", Wq=1)
    with pytest.raises(ValueError, match="within a warm-up"):
        by_hand.table(warm_up=10)


def test_two_servers_against_theory():
    with audit() as seen:
        for seed in range(20):
            run_shop(plain, seed, load=1.2, until=1200, make=lambda env: simpy.Resource(env, 2))
    table, exact = seen.table(warm_up=100), theory.mmc(1.2, 1, 2)
    for name in ("utilisation", "Lq", "Wq"):
        assert abs(table[name].mean() - exact[name]) < 3 * table[name].sem()


def test_the_bank_against_its_own_outputs():
    with audit() as seen:
        outputs = Bank(tellers=2, arrival_rate=90).run(seed=3).outputs
    audited = seen.table().loc[0, ["utilisation", "Lq", "Wq_served"]].tolist()
    assert audited == pytest.approx(
        [outputs[name] for name in ("utilisation", "average_line", "average_delay")]
    )


def test_a_change_of_staff_changes_the_denominator():
    def shift():
        with desk.request() as turn:
            yield turn
            yield env.timeout(2)
            desk._capacity = 3
            yield env.timeout(2)

    with audit() as seen:
        env = simpy.Environment()
        desk = simpy.Resource(env)
        env.process(shift())
        env.run()
    assert seen.table().loc[0, "utilisation"] == 4 / (2 + 6)


def test_stores_and_containers_by_hand():
    """The belt is full from 0, the second put is blocked till 4, and the tank is drawn down at 4."""

    def maker():
        for item in "ab":
            yield belt.put(item)

    def taker():
        yield env.timeout(4)
        yield belt.get()
        yield tank.get(6)
        yield tank.get(6)

    with audit() as seen:
        env = simpy.Environment()
        belt, tank = simpy.Store(env, 1), simpy.Container(env, 20, init=10)
        env.process(maker())
        env.process(taker())
        env.run(until=10)
    table = seen.table().set_index("place")[["utilisation", "level", "blocked", "Lq"]]
    assert np.allclose(table, [[1, 1, 0.4, 0], [0.32, 6.4, 0, 0.6]])
    assert seen.findings == []
