"""Endless loops are stopped and located, and a student's own prints are shown once."""

import itertools
import signal
import sys
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import simpy

from course_lib.checking import guard
from course_lib.checking.guard import GuardedCheck, StudentError, call_guarded
from course_lib.checking.guarding import error_causes as causes
from course_lib.checking.guarding import limits, watchdog


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    monkeypatch.setattr(limits, "LEAST_SECONDS", 0.1)
    monkeypatch.setattr(limits, "steps_per_second", lambda: guard.STEP_LIMIT / 0.1)


def use_cpu(seconds):
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        pass


def one_line():
    while True: pass  # noqa: E701  # fmt: skip


def in_library_calls():
    values, passes = np.arange(100_000.0), 0
    while passes < 1:
        for _ in range(3):
            np.sort(values)


def swallows_errors():
    while True:
        try:  # noqa: SIM105
            one_line()
        except:  # noqa: E722
            pass


def endless_arrivals():
    env = simpy.Environment()

    def customer():
        for _ in range(20):
            yield env.timeout(1)

    def source():
        while env.now >= 0:
            yield env.timeout(1)
            env.process(customer())

    env.process(source())
    env.run()


def never_yields():
    env = simpy.Environment()

    def sleeper():
        yield env.timeout(1)
        while env.now < 5:
            env.timeout(1)

    env.process(sleeper())
    env.run()


def never_advances():
    times, position, total = [1, 2], 0, 0
    while position < len(times):
        total += times[position]


def never_adds():
    now, rng = 0, np.random.default_rng(1)
    while now < 100:
        now = rng.random()


def moves_away():
    now = 0
    while now < 100:
        now = now - 1


def endless_for():
    for _ in itertools.count():
        pass


def no_loop(depth=100):
    return depth and no_loop(depth - 1) + no_loop(depth - 1)


def failure_of(function, **options):
    with pytest.raises(StudentError) as raised:
        call_guarded(function, **options)
    return raised.value


@pytest.mark.parametrize("forbidden", [(), ("replay",)])
@pytest.mark.parametrize(
    ("function", "line", "cause"),
    [
        (one_line, "while True: pass", causes.ENDLESS_LOOP),
        (in_library_calls, "while passes < 1:", causes.CONDITION_UNCHANGED),
        (swallows_errors, "while True:", causes.ENDLESS_LOOP),
        (endless_arrivals, "while env.now >= 0:", causes.ENDLESS_RUN),
        (endless_for, "for _ in itertools.count():", causes.ENDLESS_LOOP),
        (no_loop, "no_loop", causes.TOO_LARGE),
    ],
)
def test_the_first_line_points_to_the_loop(function, line, cause, forbidden):
    before = sys.gettrace(), signal.getsignal(watchdog.SIGNAL)
    error = failure_of(function, forbidden=forbidden)
    assert line in str(error).splitlines()[0]
    assert error.causes == [cause]
    assert (sys.gettrace(), signal.getsignal(watchdog.SIGNAL)) == before


@pytest.mark.parametrize(
    ("function", "cause", "evidence"),
    [
        (never_yields, causes.LOOP_WITHOUT_YIELD, "`env.timeout(1)`"),
        (never_advances, causes.CONDITION_UNCHANGED, "`position` or `times`"),
        (never_adds, causes.NOT_ACCUMULATED, "replaces `now`"),
        (moves_away, causes.ENDLESS_LOOP, "while now < 100:"),
    ],
)
def test_the_reason_why_a_loop_does_not_end(function, cause, evidence):
    error = failure_of(function)
    assert error.causes == [cause]
    assert evidence in str(error).splitlines()[0]


def test_a_loop_in_another_thread_is_stopped():
    with ThreadPoolExecutor() as pool:
        assert pool.submit(failure_of, endless_for).result().causes == [causes.ENDLESS_LOOP]


def test_memory_is_limited_and_released(monkeypatch):
    monkeypatch.setattr(limits, "LEAST_SECONDS", 100)
    arrays = []

    def hoard():
        kept = []
        while len(kept) < 600:
            kept.append(np.ones(125_000))  # 1 MB
            arrays.append(weakref.ref(kept[-1]))

    error = failure_of(hoard)
    assert "MB of memory" in str(error)
    assert not any(array() is not None for array in arrays)


def test_the_calls_of_one_check_share_its_limit():
    call_guarded(use_cpu, 0.03)
    with pytest.raises(StudentError), GuardedCheck(use_cpu):
        for _ in range(30):
            call_guarded(use_cpu, 0.03)


def test_a_slower_computer_allows_more_time(monkeypatch):
    failure_of(lambda: use_cpu(0.5))
    monkeypatch.setattr(limits, "steps_per_second", lambda: guard.STEP_LIMIT / 10)
    call_guarded(use_cpu, 0.5)


def test_waiting_for_the_processor_is_not_counted():
    call_guarded(lambda: [time.sleep(0.01) for _ in range(30)])


def test_a_generator_is_guarded_while_the_judge_reads_it():
    def endless():
        while True:
            yield 1

    def broken():
        yield 1 / 0

    for answer, line in [(endless, "while True:"), (broken, "yield 1 / 0")]:
        with pytest.raises(StudentError, match=line), GuardedCheck(answer):
            sum(call_guarded(answer))


def test_prints_are_shown_once_for_the_last_new_input(capsys):
    with GuardedCheck(print):
        for value in [1, 2, 1, 2, 3]:
            call_guarded(lambda value: print("value is", value), value)
    assert capsys.readouterr().out == "Your code printed this when we called it with (2):\nvalue is 2\n"


def test_the_prints_of_an_endless_loop_are_capped(capsys):
    def chatty():
        for number in itertools.count():
            print(number)

    with pytest.raises(StudentError), GuardedCheck(chatty):
        call_guarded(chatty)
    assert capsys.readouterr().out.splitlines()[1:] == [*map(str, range(20)), "(The rest is not shown.)"]


def test_an_array_can_be_checked_after_a_function_was_stopped():
    failure_of(one_line)
    with GuardedCheck(np.arange(3)):
        pass
