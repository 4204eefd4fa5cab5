"""`delays` and `follow`, against cases worked by hand and against theory."""

import random

import pytest
import simpy

from course_lib.verify import audit

pytestmark = pytest.mark.filterwarnings("ignore:The audit saw no Resource")


def run(*processes, until=10):
    with audit() as seen:
        env = simpy.Environment()
        for process in processes:
            env.process(process(env))
        env.run(until=until)
    return seen


def test_a_ward_with_unlimited_beds_follows_littles_law_and_the_draws_are_all_counted():
    stays = []

    def patient(env, rng):
        stays.append(rng.expovariate(1 / 4))
        yield env.timeout(stays[-1])

    def admissions(env, rng):
        while True:
            yield env.timeout(rng.expovariate(2))
            env.process(patient(env, rng))

    with audit() as seen:
        for seed in range(3):
            env = simpy.Environment()
            env.process(admissions(env, random.Random(seed)))
            env.run(until=1000)
    delays = seen.delays()
    assert list(delays.columns) == ["function", "line", "count", "mean", "sd", "in_progress"]
    ward = delays.set_index("function").loc["patient"]
    assert (ward["count"], ward["mean"]) == (len(stays), pytest.approx(sum(stays) / len(stays)))
    assert ward["in_progress"] == pytest.approx(2 * 4, rel=0.08)
    assert delays.set_index("function").loc["admissions", "in_progress"] == pytest.approx(1)


def test_the_end_and_the_warm_up_cut_the_time_in_progress_but_not_the_delay():
    def worker(env):
        for length in (4, 20):
            yield env.timeout(length)

    seen = run(worker)
    assert seen.delays().loc[0, ["count", "mean", "in_progress"]].tolist() == [2, 12, 1]
    assert seen.delays(warm_up=2).loc[0, ["count", "mean", "in_progress"]].tolist() == [1, 20, 1]


@pytest.mark.parametrize(("resumes", "in_progress"), [(False, 0.2), (True, 0.8)])
def test_an_interrupt_ends_a_timeout_unless_the_process_waits_for_it_again(resumes, in_progress):
    def machine(env):
        env.process(failure(env, env.active_process))
        job = env.timeout(8)
        try:
            yield job
        except simpy.Interrupt:
            if resumes:
                yield job

    def failure(env, victim):
        yield env.timeout(2)
        victim.interrupt()

    job = run(machine).delays().set_index("function").loc["machine"]
    assert (job["mean"], job["in_progress"]) == (8, in_progress)


def test_a_timeout_that_loses_a_race_is_abandoned():
    def caller(env):
        answer = env.timeout(3)
        patience = env.timeout(9)
        yield answer | patience

    seen = run(caller)
    assert seen.delays()["in_progress"].tolist() == [0.3, 0.3]
    assert seen.follow("caller 1")["event"].tolist()[-2:] == ["timeout ended", "timeout abandoned"]


def test_a_timeout_from_a_function_or_a_subclass_belongs_to_the_caller():
    class Pause(simpy.Timeout):
        def __init__(self, env):
            super().__init__(env, 3)

    def wait(env, minutes):
        return env.timeout(minutes)

    def visitor(env):
        yield wait(env, 1)
        yield wait(env, 2)
        yield Pause(env)

    seen = run(visitor)
    assert seen.delays()[["function", "mean"]].to_numpy().tolist() == [["visitor", n] for n in (1, 2, 3)]
    assert seen.findings == []


def test_follow_one_who_gives_up_and_name_an_unknown_entity():
    def customer(env, desk):
        with desk.request() as turn:
            if turn in (yield turn | env.timeout(2)):
                yield env.timeout(5)

    def door(env):
        desk = simpy.Resource(env)
        for _ in range(2):
            env.process(customer(env, desk))
            yield env.timeout(1)

    seen = run(door)
    assert seen.follow("customer 2")[["time", "event"]].to_numpy().tolist() == [
        [1, "process started"],
        [1, "arrival"],
        [1, "timeout"],
        [3, "timeout ended"],
        [3, "gave up"],
    ]
    with pytest.raises(ValueError, match="no entity 'customer 3'.*'customer 2'"):
        seen.follow("customer 3")
    with pytest.raises(ValueError, match="none is run 1"):
        seen.follow("customer 1", run=1)
