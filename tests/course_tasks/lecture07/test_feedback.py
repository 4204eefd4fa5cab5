"""Lecture 07's tasks name the mistakes that students make, and take no figure copied from nearby."""

import pytest
from scipy import optimize, stats

from course_lib import check, given
from course_lib.checking import EXERCISES, diagnosis
from course_lib.models import Bank
from course_tasks.lecture07 import calibration
from course_tasks.shared import t_method

DAYS = given("calibrate-days")
ERRORS, FRESH = DAYS["system"] - DAYS["model"], DAYS[~DAYS["tuned_on"]]


def delay(seed, **parameters):
    return Bank(**parameters).replicate(2000, seed=seed)["average_delay"].mean()


@pytest.mark.parametrize("student", ["", *(f"student-{number}" for number in range(12))])
def test_the_service_times_of_nearby_models_are_refused_for_every_id(student):
    answer = EXERCISES["calibrate-bank"].answer(student)
    rounded = round(answer.right, 2)
    assert answer.judge(rounded).status == "correct"
    for printed in {1.33, 1.3} - {rounded}:
        for form in (printed, f"{printed:.2f}", [printed], Bank(mean_service=printed)):
            assert calibration.NEARBY_MODELS[printed] in answer.judge(form).causes
    searched = optimize.brentq(lambda x: delay(3, mean_service=x) - answer.target, 1, 1.6, xtol=0.001)
    assert answer.judge(searched).status == "correct"
    assert answer.judge(Bank(mean_service=searched)).status == "correct"


def test_a_service_time_that_misses_is_told_its_delay():
    assert not check("calibrate-bank", 1.3).correct
    assert "about 5.6" in check("calibrate-bank", 1.33).message
    assert "for a target of 5.2" in check("calibrate-bank", 1.335).message


@pytest.mark.parametrize("seed", range(4))
def test_the_rivals_pass_on_any_seed_and_only_with_their_evidence(seed):
    rivals = [{"mean_service": 1.3}, {"mean_service": 1.22, "walk_in_mean": 1.5}, {"walk_in_mean": 3}]
    errors = [1.9 - delay(seed, arrival_rate=20, **rival) for rival in rivals]
    assert check("calibrate-rivals", (*errors, "B")).correct
    assert "nearest to zero" in check("calibrate-rivals", (*errors, "C")).message
    assert "sign is reversed" in check("calibrate-rivals", (*(-error for error in errors), "B")).message
    assert len({check("calibrate-rivals", (9, 9, 9, guess)).message for guess in "ABC"}) == 1


@pytest.mark.parametrize(
    ("id", "answer", "said"),
    [
        ("calibrate-service", 1.173, "lecture's bank"),
        ("calibrate-service", 1 / 0.6, "mean interarrival time"),
        ("calibrate-other-load", 0.6 * 0.695**2 / (2 * (1 - 0.6 * 0.695)), "halves the service"),
        ("calibrate-verdict", ("more", "accept", "accept"), "1 of 3 choices"),
        ("calibrate-function", lambda s, p, o: min(((p - o) ** 2).sum(axis=1)), "smallest sum"),
        ("credible-errors", (-0.35, 1.3, -0.35), "validation, output analysis: That is the other error"),
        ("credible-errors", (0.95, -0.35, 0.95), "follows from that"),
    ],
)
def test_a_mistake_is_named(id, answer, said):
    feedback = check(id, answer)
    assert not feedback.correct
    assert said in feedback.message


@pytest.mark.parametrize(
    ("id", "answer", "cause"),
    [
        ("calibrate-service", 83.4, diagnosis.SIXTY),
        ("calibrate-held-out", (0.794, 1.739), calibration.AN_END),
        ("calibrate-held-out", (0.76, 2.262 * ERRORS.sem()), calibration.ALL_DAYS),
        ("calibrate-held-out", (1.267, 2.015 * ERRORS[4:].sem()), t_method.ONE_TAIL),
        ("calibrate-held-out", (1.267, 1.96 * ERRORS[4:].sem()), t_method.USED_Z),
    ],
)
def test_a_mistake_has_one_cause(id, answer, cause):
    assert check(id, answer).causes == (cause,)


def test_held_out_days_treated_as_unpaired_are_named():
    interval = stats.ttest_ind(FRESH["system"], FRESH["model"], equal_var=False).confidence_interval()
    assert (
        t_method.UNPAIRED in check("calibrate-held-out", (1.267, (interval.high - interval.low) / 2)).causes
    )


def test_other_wordings_pass():
    assert check("credible-grades", ["Grade 3", "1", 4, 2.0]).correct
    assert check(
        "credible-document", ["Simplification", "data", "goal", "limit", "source", "subsystem"]
    ).correct
