"""Lecture 07's exercises against hand calculations, and its story on seeds that the lecture does not use."""

import pytest
from scipy import optimize

from course_lib import check
from course_lib.checking import EXERCISES
from course_lib.models import Bank, theory


def delay(seed, **parameters):
    return Bank(**parameters).replicate(2000, seed=seed)["average_delay"].mean()


def test_the_kiosk_answers_agree_with_queueing_theory():
    service = EXERCISES["calibrate-service"].answer().right
    assert theory.mg1(0.6, service, 0)["Wq"] == pytest.approx(3.5)
    assert check("calibrate-other-load", theory.mg1(0.3, service, 0)["Wq"]).correct


def test_the_held_out_days_by_hand():
    # Differences 0.9 1.7 0.8 1.8 0.9 1.5: s = 0.4502, and t with 5 degrees is 2.571.
    assert check("calibrate-held-out", (7.6 / 6, 2.571 * 0.4502 / 6**0.5)).correct
    assert check("calibrate-verdict", ("refine", "more", "accept")).correct


@pytest.mark.parametrize("seed", [11, 12, 13])
def test_a_tuned_wrong_structure_is_accepted_on_any_seed_and_fails_at_other_loads(seed):
    service = optimize.brentq(lambda x: delay(seed, mean_service=x) - 5.2, 1, 1.6, xtol=0.001)
    assert check("calibrate-bank", round(service, 2)).correct
    slack, rush = (
        delay(seed, arrival_rate=rate, walk_in_mean=3) - delay(seed, arrival_rate=rate, mean_service=service)
        for rate in (30, 55)
    )
    assert slack > 1
    assert rush < -1


@pytest.mark.parametrize("id", [id for id, e in EXERCISES.items() if e.lecture == "07" and e.data])
def test_personal_variants_can_be_answered(id):
    answers = [EXERCISES[id].answer(f"student-{i}") for i in range(20)]
    assert len({str(answer.right) for answer in answers}) > 1
    named, listed = set(), set()
    for answer in answers:
        assert answer.judge(answer.right).status == "correct"
        listed.update(answer.mistakes)
        named.update(cause for value in answer.mistakes.values() for cause in answer.judge(value).causes)
    # On some data a mistake happens to give the right answer, but none does so on all.
    assert listed <= named
