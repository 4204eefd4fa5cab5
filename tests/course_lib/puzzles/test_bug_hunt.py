"""The faults are really planted and hidden, and a student's model, test and corrections are judged fairly."""

from dataclasses import asdict, replace

import numpy as np
import pytest
import simpy
from scipy import stats

from course_lib import check, given
from course_lib.checking import EXERCISES, guard, simulations
from course_lib.puzzles import bug_hunt
from course_lib.puzzles.suspects import FAULTS, NO_FAULT, Office, planted
from course_tasks.lecture01 import faulty_programs
from course_tasks.lecture01.traces import NOT_AN_ERROR, TOO_FEW

NAN = np.nan


def test_right_office_follows_lindleys_recursion_at_both_servers():
    log = Office().run(seed=3).log
    free = 0
    for row in log.itertuples():
        assert row.start == pytest.approx(max(free, row.arrival))
        free = row.start + row.service
        assert row.end == pytest.approx(free)
    free = 0
    for row in log.dropna().itertuples():
        free = max(free, row.end) + 6
        assert row.advice_end == pytest.approx(free)
    assert 0 < len(log.dropna()) < len(log)


@pytest.mark.parametrize(
    ("fault", "starts", "advice_ends"),
    [
        (NO_FAULT, [171, 175, 176], [181, 187, 193]),
        ("minutes for hours", [171, 175, 176], [175.1, 176.1, 178.1]),
        ("status not set", [171, 172, 174], [185, 179, 191]),
        ("never released", [171, 175, 176], [181, NAN, NAN]),
        ("route never taken", [171, 175, 176], [NAN, NAN, NAN]),
        ("last in, first out", [171, 177, 175], [181, 193, 187]),
        ("lost at closing", [171, 175, 176], [NAN, NAN, NAN]),
    ],
)
def test_faults_of_logic_against_hand_calculation(fault, starts, advice_ends):
    log = planted(fault).replay([171, 172, 174], [4, 1, 2], [True] * 3).log
    np.testing.assert_allclose(log["start"], starts)
    np.testing.assert_allclose(log["advice_end"], advice_ends)


def test_suspects_look_alike_keep_their_faults_and_are_shuffled():
    suspects = given("verify-suspects")
    assert (
        len({(repr(m), repr(type(m)), str(vars(m)), str(asdict(m)), m.__doc__) for m in suspects.values()})
        == 1
    )
    assert not bug_hunt.replications_differ(replace(planted("one seed"), mean_service=1), seed=1)
    orders = {tuple(EXERCISES["verify-bug-hunt"].answer(f"s{i}").right.values()) for i in range(5)}
    assert len(orders) == 5
    assert all(sorted(order) == sorted([*FAULTS, NO_FAULT]) for order in orders)


@pytest.mark.parametrize("bad", [{"hourly_rates": ()}, {"mean_service": 0}, {"advice_share": 25}])
def test_bad_parameters_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        Office(**bad)


def test_every_fault_is_caught_but_no_technique_catches_all():
    caught = bug_hunt.detection_table() == "caught"
    faulty = caught.loc[list(FAULTS)]
    assert faulty.any(axis=1).all()
    assert faulty.any().all()
    assert not faulty.all().any()
    assert caught.loc[NO_FAULT].sum() == 0


def student_queue(old="", new=""):
    source = """
def queue(env, arrivals, services, servers):
    desk, log = simpy.Resource(env, servers), []
    def customer(arrival, service):
        yield env.timeout(arrival)
        turn = desk.request()
        yield turn
        start = env.now
        yield env.timeout(service)
        desk.release(turn)
        log.append((arrival, start, env.now))
    for arrival, service in zip(arrivals, services):
        env.process(customer(arrival, service))
    env.run()
    return log
"""
    names = {"simpy": simpy}
    exec(source.replace(old, new), names)
    return names["queue"]


def test_a_right_queue_passes_and_stubs_are_not_attempted():
    def stub(*args): ...

    assert check("verify-simpy-queue", student_queue()).correct
    assert check("verify-simpy-queue", stub).status == check("verify-test", stub).status == "blank"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("yield env.timeout(arrival)", "env.timeout(arrival)", faulty_programs.NO_YIELD),
        ("yield env.timeout(service)", "env.timeout(service)", faulty_programs.NO_YIELD),
        ("yield turn", "pass", faulty_programs.NO_WAIT),
        ("yield ", "", "contains `yield`"),
        ("desk.release(turn)", "pass", faulty_programs.NO_RELEASE),
        ("desk.release(turn)", "while True: yield env.timeout(0)", "never ends"),
        ("desk.release(turn)", "while True: env.timeout(1)", "never ends"),
        ("desk.release(turn)", "while True:\n            pass", "never ends"),
        ("env.run()", "pass", "env.run()"),
        ("return log", "pass", "returns nothing"),
        ("(env, servers)", "(env, 1)", "customer 2 starts service at time 2 in our model, and at time 6"),
    ],
)
def test_slips_in_a_queue_are_explained(old, new, message, monkeypatch):
    monkeypatch.setattr(guard, "STEP_LIMIT", 100_000)
    feedback = check("verify-simpy-queue", student_queue(old, new))
    assert feedback.status == "incorrect"
    assert message in feedback.message


def test_a_test_that_always_gives_one_verdict_fails():
    assert "catches 0 of 9" in check("verify-test", lambda model, seed: True).message
    assert "flags the right model" in check("verify-test", lambda model, seed: False).message


def test_a_fair_test_at_five_percent_passes_reliably_and_a_trigger_happy_one_does_not():
    def share_passing(alpha):
        answer = simulations.VerificationTest(print, sound=0, faulty={"shifted": 10}, needed=1)
        rng, critical = np.random.default_rng(1), stats.norm.isf(alpha / 2)
        verdicts = [answer.judge(lambda mean, seed: abs(rng.normal(mean)) < critical) for _ in range(300)]
        return np.mean([verdict.status == "correct" for verdict in verdicts])

    assert share_passing(0.05) > 0.96
    assert share_passing(0.5) < 0.03


def test_a_failed_assert_flags_a_model():
    def test(model, seed):
        assert model == "sound"
        return True

    assert simulations.VerificationTest(test, "sound", {"a": "faulty"}, 1).judge(test).status == "correct"


def test_laws_carried_error_may_be_listed_or_left_out():
    area, stored = (1.6, "busy_area", 1.2), (1.6, "queue_arrivals", 1.6)
    for value in (1.6, (1.6, 2.1)):
        assert check("verify-law-errors", [area, stored, (2.1, "queue_arrivals", value)]).correct
    for value in (2.1, (1.5, 2.1), (1.6, 1.6), (), (1.6, 2.1, 3.8)):
        assert not check("verify-law-errors", [area, stored, (2.1, "queue_arrivals", value)]).correct
    assert TOO_FEW in check("verify-law-errors", [area, (2.1, "queue_arrivals", 1.6)]).causes
    assert NOT_AN_ERROR in check("verify-law-errors", (2.1, "next_arrival", 2.4)).causes


def test_published_errors():
    assert check("verify-banks-errors", [(11, "busy", 1), (3, "busy", True)]).correct
    assert check("verify-banks-line", 0.25).correct
    assert check("verify-law-errors", [(1.6, "busy_area", 1.2), (1.6, "queue_arrivals", (1.6,))]).correct
    assert "your value for it is wrong too" in check("verify-law-errors", (1.6, "busy_area", 1.3)).message
