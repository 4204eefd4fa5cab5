"""A stage is judged by its log, in any form, and a fault is shown at its first event."""

import pandas as pd
import pytest
import simpy

from course_lib.checking import Stage
from course_lib.checking.model_diagnosis.input_diagnosis import CONSTANT_FOR_ALL
from course_lib.checking.model_diagnosis.run_diagnosis import KEEPS_SERVER
from course_lib.models import Bank

EVENTS = {"arrival": "arrives", "start": "starts service", "end": "leaves"}


def bank(arrivals, services, tellers=1, release=True):
    env, log = simpy.Environment(), []
    teller = simpy.Resource(env, tellers)

    def car(arrival, service):
        yield env.timeout(arrival)
        turn = teller.request()
        yield turn
        start = env.now
        yield env.timeout(service)
        if release:
            teller.release(turn)
        log.append({"arrival": arrival, "start": start, "end": env.now})

    for pair in zip(arrivals, services, strict=True):
        env.process(car(*pair))
    env.run()
    return log


def two_tellers(arrivals, services):
    return bank(arrivals, services, tellers=2)


STAGE = Stage(
    bank, [([1], [3]), ([1, 2], [3, 1]), ([1, 2, 3], [3, 1, 1])], EVENTS, "car", {"Two tellers?": two_tellers}
)


@pytest.mark.parametrize(
    "form",
    [
        pd.DataFrame,
        lambda log: log[::-1],
        lambda log: [tuple(row.values()) for row in log],
        lambda log: pd.DataFrame(log).assign(name="x").to_dict("list"),
    ],
)
def test_any_form_of_the_right_log_passes(form):
    assert STAGE.judge(lambda *inputs: form(bank(*inputs))).status == "correct"


def test_the_smallest_input_the_first_event_and_the_known_fault():
    assert STAGE.judge(two_tellers).message.splitlines() == [
        "Two tellers?",
        "The smallest input that fails is arrivals=[1, 2], services=[3, 1].",
        "The first difference: car 2 starts service at time 4 in our model, and at time 2 in yours.",
    ]


def test_a_missing_car_comes_with_the_audits_finding():
    message = STAGE.judge(lambda *inputs: bank(*inputs, release=False)).message
    assert "car 2 arrives at time 2, and is not in your log" in message
    assert "`release` is missing" in message


def test_our_model_or_none_will_not_do():
    assert "does the task for you" in STAGE.judge(lambda *inputs: Bank().replay(*inputs).log).message
    assert (
        "No SimPy model ran"
        in STAGE.judge(lambda arrivals, services: [(arrivals[0], 1, sum(services))]).message
    )


def test_a_students_own_function_may_be_called_replay():
    def replay(arrivals, services):
        return bank(arrivals, services)

    assert STAGE.judge(replay).status == "correct"


def test_a_scaffold_that_still_has_its_blank_is_not_attempted():
    def right(arrival):
        env = simpy.Environment()
        env.run(env.timeout(arrival))
        return [{"arrival": env.now}]

    def scaffold(arrival):
        env = simpy.Environment()
        ...
        env.run()
        return [{"arrival": env.now}]

    def filled_in(arrival):
        env = simpy.Environment()
        ...
        env.run(until=arrival)
        return [{"arrival": env.now}]

    stage = Stage(right, cases=[(2,)], events={"arrival": "arrives"})
    assert stage.judge(scaffold).status == "blank"
    assert stage.judge(filled_in).status == "correct"


def with_paperwork(arrival, jobs, car_priority=0, in_one_turn=False, as_one_job=False):
    env, log = simpy.Environment(), []
    teller = simpy.PriorityResource(env)
    jobs = [sum(jobs)] if as_one_job else jobs

    def paperwork():
        for batch in [jobs] if in_one_turn else [[job] for job in jobs]:
            with teller.request(1) as turn:
                yield turn
                for job in batch:
                    yield env.timeout(job)

    def car():
        yield env.timeout(arrival)
        with teller.request(car_priority) as turn:
            yield turn
            log.append({"start": env.now})

    env.process(paperwork())
    env.process(car())
    env.run()
    return log


def test_a_known_mistake_is_stated_only_if_the_run_agrees_as_well_as_the_log():
    def model(**bug):
        return lambda arrival, jobs: with_paperwork(arrival, jobs, **bug)

    stage = Stage(
        model(), [(1, [3, 5])], {"start": "starts"}, "car", {"Cars go last.": model(car_priority=2)}
    )
    assert stage.judge(model(car_priority=7)).message.startswith("Cars go last.")
    assert stage.judge(model(in_one_turn=True)).causes == [KEEPS_SERVER]
    assert stage.judge(model(as_one_job=True)).message.startswith("Did you make this mistake")


def test_a_constant_in_place_of_each_entitys_own_input():
    stage = Stage(lambda arrivals, services, mean: bank(arrivals, services), [([1, 2], [3, 1], 2.1)], EVENTS)
    verdict = stage.judge(lambda arrivals, services, mean: bank(arrivals, [mean, mean]))
    assert verdict.causes == [CONSTANT_FOR_ALL]
    assert "`services` were all equal to `mean`" in verdict.message


def test_a_first_difference_quotes_the_line_at_which_the_entity_waited():
    def slow(arrivals, services):
        return bank(arrivals, [service + 0.37 for service in services])

    # The second car starts as the first leaves, so two processes resume at that time.
    message = Stage(bank, [([1, 2], [3, 1])], EVENTS, "car").judge(slow).message
    assert "At time 4.37 your process finished waiting at line" in message
    assert "`yield env.timeout(service)`" in message
    assert "`yield turn`" not in message
