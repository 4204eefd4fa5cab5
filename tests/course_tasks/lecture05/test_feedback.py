"""What lecture 05's tasks say to the answers that students give."""

import numpy as np
import pytest
import simpy
from scipy import stats

from course_lib import check, given
from course_lib.checking import EXERCISES
from course_lib.models import TellerLines
from course_lib.stats import paired_t_test, sample_size, welch_test
from course_tasks.lecture05 import paired_tests
from course_tasks.shared import t_method

PAIRS = given("jobshop-paired")


def test_the_candy_factory_has_the_books_answers():
    assert check("candy-paired-t", 1.37).correct
    assert check("candy-paired-decision", "do not reject").correct
    assert check("candy-paired-n", 11).correct


@pytest.mark.parametrize(
    ("id", "answer", "cause"),
    [
        ("shop-runs-paired", (-1.56, "do not reject", 22), t_method.DDOF),
        ("shop-replay-gain", (10.033, 106.49, 10.614), t_method.DDOF),
        (
            "jobshop-paired-t",
            stats.ttest_ind(PAIRS["system"], PAIRS["model"]).statistic,
            paired_tests.UNPAIRED,
        ),
    ],
)
def test_a_known_mistake_is_the_cause(id, answer, cause):
    assert cause in check(id, answer).causes


@pytest.mark.parametrize(
    ("id", "answer", "words"),
    [
        ("jobshop-paired-n", sample_size(2 / PAIRS["model"].std(), 0.8), "the model column"),
        ("practical-significance", ("do not reject", "accept", "refine"), "They are paired"),
        ("paired-test-function", lambda x, y: tuple(stats.ttest_rel(x, y)), "does the task"),
        ("paired-test-function", lambda x, y: (paired_t_test(x, y).statistic, 0), "does the task"),
        ("candy-paired-t", 1.372 * 2**0.5, "counts the pairs"),
        ("candy-paired-n", 10, "short of 0.9"),
        ("pairing-variance", (30.25, 16.75), "replayed follows"),
        ("shop-find-rule", (2.853, 1.215, "edd"), "errors cancel"),
    ],
)
def test_a_mistake_is_named(id, answer, words):
    feedback = check(id, answer)
    assert not feedback.correct
    assert words in feedback.message


def test_an_unpaired_interval_is_one_fault():
    record = given("long-record")
    low, high = welch_test(record["system"], record["model"]).interval
    feedback = check("practical-interval", (low, high, "do not reject", "accept", "more"))
    assert list(feedback.causes) == [t_method.UNPAIRED]
    assert feedback.message.startswith("low, high: ")


def in_simpy(length):
    def two_lines(arrivals, services):
        env = simpy.Environment()
        lines, delays = [simpy.Resource(env), simpy.Resource(env)], np.zeros(len(arrivals))

        def customer(i):
            yield env.timeout(arrivals[i])
            with min(lines, key=length).request() as turn:
                yield turn
                delays[i] = env.now - arrivals[i]
                yield env.timeout(services[i])

        for i in range(len(arrivals)):
            env.process(customer(i))
        env.run()
        return delays

    return two_lines


def library_delays(arrivals, services, **changes):
    return TellerLines(tellers=2, **changes).replay(arrivals, services).log["wait"]


def test_the_store_is_judged_by_behaviour():
    def message(function):
        return check("store-replay-function", function).message

    assert check("store-replay-function", in_simpy(lambda line: line.count + len(line.queue))).correct
    assert "being served" in message(in_simpy(lambda line: len(line.queue)))
    assert "whether a server is busy" in message(in_simpy(lambda line: line.count))
    assert "does the task" in message(library_delays)


def store_interval(peak_only=False):
    errors = []
    for log in given("store-records").logs:
        log = log[log["arrival"] >= 120].reset_index() if peak_only else log
        error = log["start"] - log["arrival"] - library_delays(log["arrival"], log["end"] - log["start"])
        errors.append(error[log["arrival"].between(120, 240)].mean())
    return stats.ttest_1samp(errors, 0).confidence_interval()


def test_the_stores_records_agree_with_the_library():
    assert EXERCISES["store-replay-error"].answer().right["low"] == pytest.approx(store_interval().low)
    assert check("store-replay-error", (*store_interval(), "more")).correct
    assert "empty at 11:00" in check("store-replay-error", (*store_interval(peak_only=True), "more")).message
