"""Lecture 01's tasks name common mistakes, take any form of a right answer, and refuse copied results."""

from dataclasses import asdict, replace

import pandas as pd
import pytest
import simpy

from course_lib import check
from course_lib.checking.model_diagnosis import input_diagnosis, log_diagnosis, run_diagnosis
from course_lib.puzzles.suspects import Office
from course_tasks.lecture01.faulty_programs import OTHER_NUMBERS, OTHER_PARAMETERS
from course_tasks.lecture01.help_desk import help_desk

BANKS_ERRORS = [(3, "busy", 1), (11, "busy", 1)]
QUEUE = """
def queue(env, arrivals, services, servers):
    desk, log = simpy.Resource(env, servers), []
    def customer(arrival, service):
        yield env.timeout(arrival)
        with desk.request() as turn:
            yield turn
            start = env.now
            yield env.timeout(service)
        log.append((arrival, start, env.now))
    for arrival, service in zip(arrivals, services):
        env.process(customer(arrival, service))
    env.run()
    return log
"""


@pytest.mark.parametrize(
    ("id", "answer", "words"),
    [
        ("verify-mg1", -1.78, "Hours are mixed with minutes"),
        ("verify-mg1", -1.78, "cannot be negative"),
        ("verify-mg1", 10.44, "twice the delay"),
        ("verify-mg1", 0.72, "left out the mean"),
        ("verify-jackson", (7.5, 3), "repair station alone"),
        ("verify-jackson", (7.5, 1.25), "adds the traffic intensities"),
        ("verify-little-reports", ("C", 5.33), "the report prints"),
        ("verify-little-reports", ("A", 5.46), "run A, whose report agrees"),
        ("verify-banks-line", 1 / 16, "since the one before"),
        ("verify-banks-errors", [(3, "busy", 0)], "what the trace shows"),
        ("verify-banks-errors", [(1, "busy", 1)], "not its number"),
        ("verify-invariant", lambda w, b, c: w == 0 or b == c, "also have limits"),
    ],
)
def test_slips_are_named(id, answer, words):
    feedback = check(id, answer)
    assert not feedback.correct
    assert words in feedback.message


def test_a_wrong_rate_carried_through_the_network_is_one_fault():
    message = check("verify-jackson", {"visits": 4.8, "jobs": 0.48 / 0.52 + 0.32 / 0.68}).message
    assert "do not multiply" in message
    assert "jobs follows from that" in message


def test_littles_law_by_hand():
    assert check("verify-little-reports", {"run": "c", "implied": 192 / 360 * 11.1}).correct


@pytest.mark.parametrize("form", [set, tuple, iter, pd.DataFrame])
def test_corrections_come_in_any_collection(form):
    assert check("verify-banks-errors", form(BANKS_ERRORS)).correct


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("    yield env.timeout(service)", "yield env.timeout(service)", run_diagnosis.EARLY_RELEASE),
        ("desk.request()", "simpy.Resource(env, servers).request()", run_diagnosis.OWN_RESOURCE),
        ("env.process(customer(arrival, service))", "customer(arrival, service)", run_diagnosis.NO_PROCESS),
        ("with desk.request() as turn", "for turn in [env.timeout(0)]", run_diagnosis.NO_REQUEST),
        ("(env, servers)", "(env)", run_diagnosis.WRONG_CAPACITY),
        ("start, env.now))", "start, start))", log_diagnosis.LOGGED_EARLY),
        ("start = env.now", "start = arrival", log_diagnosis.LOGGED_EARLY),
        ("start, env.now))", "start - arrival, env.now))", log_diagnosis.DURATIONS),
        ("zip(arrivals,", "zip(pd.Series(arrivals).cumsum(),", input_diagnosis.GAPS),
    ],
)
def test_each_slip_in_a_queue_is_named(old, new, message):
    names = {"simpy": simpy, "pd": pd}
    exec(QUEUE.replace(old, new), names)
    feedback = check("verify-simpy-queue", names["queue"])
    assert not feedback.correct
    assert list(feedback.causes) == [message]


def test_comparing_with_a_right_copy_is_no_test():
    def same_log(model, seed):
        return model.run(seed).log.equals(Office().run(seed).log)

    def same_log_on_its_parameters(model, seed):
        return model.run(seed).log.equals(replace(Office(), **asdict(model)).run(seed).log)

    def same_help_desk(model, seed):
        return model(seed, minutes=200).equals(help_desk(seed, minutes=200))

    assert OTHER_PARAMETERS in check("verify-test", same_log).causes
    assert OTHER_NUMBERS in check("verify-test", same_log_on_its_parameters).causes
    assert OTHER_NUMBERS in check("verify-metamorphic", same_help_desk).causes


def test_the_help_desk_takes_its_mean_interarrival_time_under_either_name():
    usual = help_desk(1, mean_interarrival=3, mean_service=5, minutes=120)
    slow = help_desk(1, mean_interarrival=6, mean_service=10, minutes=240)
    pd.testing.assert_frame_equal(slow, 2 * usual)
    pd.testing.assert_frame_equal(slow, help_desk(1, mean_gap=6, mean_service=10, minutes=240))
    with pytest.raises(ValueError, match="mean_interarrival must be above 0"):
        help_desk(1, mean_interarrival=0)
