"""Lecture 02's tasks name natural mistakes, and want the evidence for a verdict."""

import pytest
from scipy import stats

from course_lib import check, given
from course_lib.checking import EXERCISES
from course_tasks.shared import t_method


@pytest.mark.parametrize(
    ("id", "answer", "words"),
    [
        ("face-standards", (1.3, -1.6), "judgement, or data"),
        ("face-standards", (-1.6, 2.3), "another model"),
        ("face-standards", (1.6, -1.3), "sign is reversed"),
        ("face-standards", (3, 5.9), "Subtract the model's"),
        ("face-half-width", 2.141, "ignores the pairs"),
        ("face-half-width", 0.731, "upper end"),
        ("face-interval", (0.1, 0.7825, "rises"), "high follows from that"),
        ("face-elasticity", 5.1 / 0.2, "delay's change must be relative"),
        ("face-elasticity", 0.243, "upside down"),
        ("face-elasticity-function", lambda f, x, h: (1 - f(x - h * x) / f(x)) / h, "downwards only"),
        ("face-critical-reach", ("arrivals", 20.5), "another input could"),
        ("face-critical-reach", ("no-shows", 75), "one end of the range"),
        ("face-interaction", 3.2 + 2.5, "sum of the separate effects"),
        ("face-enough-detail", (2, 0.867), "error follows from that"),
        ("face-objective-interval", (4.735, 6.425, "understates"), "Subtract the model's"),
    ],
)
def test_slips_are_named(id, answer, words):
    feedback = check(id, answer)
    assert not feedback.correct
    assert words in feedback.message


@pytest.mark.parametrize(
    ("id", "answer", "cause"),
    [
        ("face-half-width", 0.2712, t_method.DDOF),
        ("face-half-width", 0.820, t_method.NO_ROOT_N),
        ("face-interval", (0.201, 0.682, "rises"), t_method.USED_Z),
        ("face-interval", (-0.731, -0.151, "falls"), t_method.REVERSED),
    ],
)
def test_mistakes_of_the_t_method_are_recognised(id, answer, cause):
    assert cause in check(id, answer).causes


def test_intervals_agree_with_scipy():
    pairs, weeks = given("clinic-pairs"), given("clinic-weeks")
    change = stats.ttest_rel(pairs["changed"], pairs["base"]).confidence_interval()
    error = stats.ttest_rel(weeks["busy"] - 4, weeks["quiet"]).confidence_interval()
    assert check("face-interval", (*change, "rises")).correct
    assert check("face-objective-interval", (*error, "understates")).correct


def test_the_two_standards_by_hand():
    model = 8.4 - 3.8
    assert check("face-standards", {"subjective": 8 - 5 - model, "objective": 10.3 - 4.4 - model}).correct


def test_a_size_may_keep_its_sign():
    assert check("face-critical-reach", ("no-shows", -1.5 * 25)).correct


def test_a_guessed_verdict_learns_nothing():
    messages = {check("face-interval", (0, 1, guess)).message for guess in ("rises", "falls", "cannot tell")}
    assert len(messages) == 1


def test_the_estimate_alone_never_picks_the_right_detail():
    task, answers = EXERCISES["face-enough-detail"], set()
    for student in map(str, range(30)):
        versions, steps = task.data.of(student), task.answer(student).right["steps"]
        low, high = stats.t.interval(0.95, 15, versions["mean change"], versions["sd of changes"] / 4)
        assert steps == versions.index[(low >= -0.5) & (high <= 0.5)].min()
        assert versions.index[versions["mean change"].abs() <= 0.5].min() < steps
        answers.add(steps)
    assert answers == {4, 8, 16}
