"""The project's checks pass right work, however it is written, and tell the truth about wrong work."""

import heapq
from itertools import chain, repeat

import numpy as np
import pandas as pd
import pytest
import simpy
from scipy import stats

from course_lib import check
from course_lib.checking import EXERCISES
from course_lib.data import write_lock_recording
from course_tasks.lecture14.delta_method import MEAN_OF_RATIOS
from course_tasks.lecture14.diagnosing import TOTALS
from course_tasks.lecture14.faulty_models import BY_NAME, random_writes
from course_tasks.lecture14.random_input_checks import NOT_FROM_RNG, WORK_SPREAD
from course_tasks.lecture14.reference_models import STEPS, obvious, revised
from course_tasks.lecture14.validating import NO_SAVING, NOT_PAIRED, NOT_WIDENED


def with_a_flag(arrivals, holds, steps):
    """No Resource at all, and a log of tuples."""
    env, log, taken = simpy.Environment(), [], False

    def write(arrival, hold):
        nonlocal taken
        yield env.timeout(arrival)
        sleeps = chain(steps, repeat(steps[-1]))
        while taken:
            yield env.timeout(next(sleeps))
        taken = True
        yield env.timeout(hold)
        taken = False
        log.append((arrival, env.now - hold, env.now))

    for pair in zip(arrivals, holds, strict=True):
        env.process(write(*pair))
    env.run()
    return log


class Database:
    """A source process, an explicit release, and a DataFrame in reverse order."""

    def __init__(self, steps):
        self.env, self.steps, self.rows = simpy.Environment(), list(steps), []
        self.lock = simpy.Resource(self.env)

    def source(self, arrivals, holds):
        for arrival, hold in zip(arrivals, holds, strict=True):
            yield self.env.timeout(arrival - self.env.now)
            self.env.process(self.write(hold))

    def write(self, hold):
        row, left = {"arrival": self.env.now}, list(self.steps)
        while left and self.lock.users:
            yield self.env.timeout(left.pop(0) if len(left) > 1 else left[0])
        request = self.lock.request()
        yield request
        row["start"] = self.env.now
        yield self.env.timeout(hold)
        self.lock.release(request)
        self.rows.insert(0, row | {"end": self.env.now})


def with_a_class(arrivals, holds, steps):
    database = Database(steps)
    database.env.process(database.source(arrivals, holds))
    database.env.run()
    return pd.DataFrame(database.rows)


def by_cancelling(arrivals, holds, steps):
    """Each try is a request, withdrawn unless it is granted at once."""
    env, log = simpy.Environment(), []
    lock = simpy.Resource(env)

    def write(arrival, hold):
        yield env.timeout(arrival)
        for sleep in chain(steps, repeat(steps[-1])):
            with lock.request() as turn:
                if turn.triggered:
                    yield turn
                    start = env.now
                    yield env.timeout(hold)
                    log.append({"arrival": arrival, "start": start, "end": env.now})
                    return
            yield env.timeout(sleep)

    for pair in zip(arrivals, holds, strict=True):
        env.process(write(*pair))
    env.run()
    return log


def without_simpy(arrivals, holds, steps):
    tries = sorted((arrival, write, 0) for write, arrival in enumerate(arrivals))
    free_from, log = 0, []
    while tries:
        time, write, failures = heapq.heappop(tries)
        if time >= free_from:
            free_from = time + holds[write]
            log.append({"arrival": arrivals[write], "start": time, "end": free_from})
        else:
            heapq.heappush(tries, (time + steps[min(failures, len(steps) - 1)], write, failures + 1))
    return log


def test_our_models_match_a_hand_calculation():
    writes = [0, 3.2, 16.5], [23, 10, 14]
    assert [write["start"] for write in obvious(*writes)] == [0, 23, 33]
    assert [write["start"] for write in revised(*writes, STEPS)] == pytest.approx([0, 24.5, 56.2])


@pytest.mark.parametrize("seed", range(5))
def test_our_revised_model_matches_one_without_simpy(seed):
    inputs = (*random_writes(150, seed), STEPS)
    assert np.allclose(pd.DataFrame(revised(*inputs)), pd.DataFrame(without_simpy(*inputs)))


@pytest.mark.parametrize("model", [with_a_flag, with_a_class, by_cancelling])
def test_right_models_pass_however_they_are_written(model):
    assert check("project-revised", model).correct
    assert check(
        "project-freeze", lambda a, work: model(a, np.add(work, 0.178), np.add(STEPS, 0.063))
    ).correct


def test_models_are_given_arrays_as_in_a_replay():
    assert check("project-freeze", lambda a, work: with_a_flag(a, work + 0.178, np.add(STEPS, 0.063))).correct


def test_a_line_passes_as_the_obvious_model_and_not_as_the_revised():
    assert check("project-obvious", lambda arrivals, holds: with_a_class(arrivals, holds, [])).correct
    feedback = check("project-revised", lambda arrivals, holds, steps: with_a_class(arrivals, holds, []))
    assert "still wait in a queue" in feedback.message


def test_a_model_that_ignores_its_steps_is_refused():
    feedback = check("project-revised", lambda arrivals, holds, steps: with_a_flag(arrivals, holds, STEPS))
    assert "write 2 gets the lock at time 24.5 in our model, and at time 34.5" in feedback.message


def from_gaps(load, rng, mean=15, shape=4, length=3000):
    arrivals = np.cumsum(rng.exponential(mean / load, 400))
    arrivals = arrivals[arrivals < length]
    return list(arrivals), list(rng.gamma(shape, mean / shape, len(arrivals)))


def resampled(load, rng, work=write_lock_recording()["work"].to_numpy()):  # noqa: B008
    arrivals, _ = from_gaps(load, rng, mean=work.mean())
    return arrivals, rng.choice(work, len(arrivals))


def with_work(draw_work):
    def draw(load, rng):
        arrivals, _ = from_gaps(load, rng)
        return arrivals, draw_work(rng, len(arrivals))

    return draw


@pytest.mark.parametrize("draw", [from_gaps, resampled])
def test_other_right_generators_pass(draw):
    assert check("project-draw", draw).correct


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda load, rng: from_gaps(0.7, rng), "At load 0.3"),
        (lambda load, rng: from_gaps(load, np.random.default_rng(1)), "Every period is the same"),
        (lambda load, rng: from_gaps(load, rng, length=2000), "not from 0 to 3000"),
        (lambda load, rng: (rng.exponential(20, 99), rng.gamma(4, 3.75, 99)), "np.cumsum"),
        (lambda load, rng: from_gaps(load, rng)[0], "two arrays"),
        (lambda load, rng: [[0, *column] for column in from_gaps(load, rng)], "exactly 0"),
        (lambda load, rng: [column[:150] for column in from_gaps(load, rng)], "exactly 150 writes"),
        (with_work(lambda rng, n: rng.lognormal(2.575, 0.484, n)), "another shape"),
    ],
)
def test_wrong_generators_are_told_why(draw, words):
    feedback = check("project-draw", draw)
    assert not feedback.correct
    assert words in feedback.message


def test_exponential_work_is_recognised():
    assert WORK_SPREAD in check("project-draw", lambda load, rng: from_gaps(load, rng, shape=1)).causes


def test_work_from_another_generator_is_recognised():
    own = np.random.default_rng(1)
    assert NOT_FROM_RNG in check("project-draw", with_work(lambda rng, n: own.gamma(4, 3.75, n))).causes


def test_waits_given_for_steps_are_recognised():
    assert TOTALS in check("project-steps", [1, 3, 8, 18, 33]).causes


def test_a_case_worked_by_hand_serves_as_a_verification_test():
    def is_sound(model, seed):
        log = model([0, 1.5, 30.2], [21, 10, 4], [1, 2, 5])
        return sorted(round(write["end"], 6) for write in log) == [21, 34.5, 42.2] and any(
            np.isclose(write["start"], 24.5) for write in log
        )

    assert check("project-verify", is_sound).correct


@pytest.mark.parametrize("kind", [list, tuple, np.array])
def test_the_faulty_models_take_any_kind_of_sequence(kind):
    for model in BY_NAME.values():
        assert model(kind([0, 1.5]), kind([21, 10]), kind([1, 2, 5]))


@pytest.mark.parametrize("peaks", [[8, 18, 33], (78.4, 53.3, 8.2), np.array([8.5, 18.5, 33.5, 53.5])])
def test_any_three_peaks_support_the_diagnosis(peaks):
    assert check("project-diagnosis", {"peaks": peaks, "cause": "E"}).correct


@pytest.mark.parametrize("peaks", [..., [10, 20, 30], [8, 8.2, 18], [1, 3, 8], [8, 18], "waits"])
def test_the_cause_cannot_be_guessed_without_its_evidence(peaks):
    replies = [check("project-diagnosis", {"peaks": peaks, "cause": cause}) for cause in "ABCDEF"]
    assert not any(reply.correct for reply in replies)
    assert len({reply.message for reply in replies}) == 1


def test_a_prediction_is_judged_on_the_students_own_random_numbers():
    rng, means = np.random.default_rng(3), []
    for _ in range(400):
        arrivals, work = from_gaps(0.7, rng)
        holds = [each + 0.178 for each in work]
        as_built = [write["end"] for write in without_simpy(arrivals, holds, np.add(STEPS, 0.063).tolist())]
        gated = [0]
        for arrival, hold in zip(arrivals, holds, strict=True):
            gated.append(max(gated[-1], arrival) + hold)
        means.append([np.mean(ends) - np.mean(arrivals) for ends in (as_built, gated[1:])])
    as_built, gated = np.transpose(means)
    saving, low, high = EXERCISES["project-error"].answer().right(as_built, gated)
    half_width = (high - low) / 2
    own = {"as built": as_built, "gated": gated, "saving": saving, "half-width": half_width * 11**0.5}
    assert check("project-predict", own).correct
    mistakes = {
        NOT_WIDENED: {"half-width": half_width},
        MEAN_OF_RATIOS: {"saving": 100 * (1 - gated / as_built).mean()},
        NOT_PAIRED: {"gated": rng.permutation(gated)},
        NO_SAVING: {"gated": as_built},
    }
    for cause, change in mistakes.items():
        assert cause in check("project-predict", own | change).causes
    implausible = {
        "too far from ours": {"gated": gated - 15},
        "Give 400 responses": {"as built": as_built.mean()},
    }
    for words, change in implausible.items():
        assert words in check("project-predict", own | change).message


def test_answers_with_the_released_half_width_are_still_judged():
    def released(system, model, ddof=1):
        n, error = len(system), 1 - model.mean() / system.mean()
        standard_error = (system - model - error * system).std(ddof=ddof) / (system.mean() * np.sqrt(n))
        return 100 * error, 100 * stats.t.ppf(0.975, n - 1) * standard_error

    assert check("project-error", released).correct
    assert "ddof" in check("project-error", lambda system, model: released(system, model, 0)).message
    assert check("project-trial", {"saving": 47.9, "half-width": 3.3, "decision": "adopt"}).correct
    assert check("project-trial", (47.9, 3.3, "adopt")).correct
    assert not check("project-trial", (47.9, 4.3, "adopt")).correct


def test_nothing_before_the_diagnosis_names_the_cause():
    earlier = [
        "purpose",
        "log",
        "inputs",
        "draw",
        "obvious",
        "error",
        "obvious-verdict",
        "clues",
        "diagnosis",
    ]
    for name in earlier:
        hints = " ".join(EXERCISES[f"project-{name}"].hints)
        assert not [word for word in ("sleep", "retry", "tries") if word in hints]
