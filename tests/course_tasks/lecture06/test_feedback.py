"""Lecture 06's tasks accept what a reasonable student hands over, and name natural mistakes."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from course_lib import check, given
from course_lib.checking import EXERCISES, diagnosis
from course_lib.checking.registry import exercises_of
from course_lib.stats import turing_test
from course_tasks.lecture06 import automatic_judge, mysteries, turing_scores

MODEL, SECOND = given("mystery-branch").model, given("second-mystery")


def top_half(score):
    return score.rank(method="first") > len(score) / 2


def ignores_the_constant_column(known, reports):
    z = (reports - known.mean()) / known.std()
    return top_half(z.drop(columns="With no wait").abs().max(axis=1))


def test_every_marked_task_says_what_it_shows():
    marked = [task for task in exercises_of("06") if task.is_marked]
    assert len(marked) >= 10
    assert all(task.shows for task in marked)


@pytest.mark.parametrize(
    ("id", "answer", "words"),
    [
        ("turing-room", 40 / 252 * (251 / 252) ** 39, "exactly one"),
        ("turing-room", 1 - 0.95**40, "rarer than alpha"),
        ("turing-power", 0.8, "one right label"),
        ("turing-power", 11 / 1024, "guesser's"),
        ("turing-power", 0.678, "just above 0.05"),
        ("turing-told-p", 7 / 64, "without replacement"),
        ("turing-told-p", 5 / 6, "share of his picks"),
        ("turing-coin-p", 10 / 14, "share of her labels"),
        ("turing-enough", 24, "score needed"),
        ("turing-enough", 36, "just short"),
    ],
)
def test_a_mistake_is_named(id, answer, words):
    feedback = check(id, answer)
    assert not feedback.correct
    assert words in feedback.message


@pytest.mark.parametrize(
    ("id", "answer", "cause"),
    [
        ("turing-room", 14.7, diagnosis.PERCENTAGE),
        ("turing-power", 37.6, diagnosis.PERCENTAGE),
        ("turing-told-p", 1 / 924, turing_scores.BEYOND),
        ("turing-coin-p", 0.9713, turing_scores.OR_FEWER),
        ("turing-judge", lambda known, reports: [True, False] * 10, automatic_judge.NONE_CAUGHT),
        ("turing-judge", ignores_the_constant_column, automatic_judge.NO_SPREAD),
        ("mystery-revision", replace(MODEL, arrival_rate=36 / 60), mysteries.PER_MINUTE),
        ("second-mystery-revision", (SECOND, SECOND.model), mysteries.UNCHANGED),
    ],
)
def test_a_mistake_has_one_cause(id, answer, cause):
    assert check(id, answer).causes == (cause,)


def test_power_may_be_simulated_but_no_slip_hides_in_the_noise():
    assert check("turing-power", 0.3774).correct
    assert not check("turing-power", 0.4).correct
    rng = np.random.default_rng(1)
    for skill in np.arange(68, 89) / 100:
        answer = turing_scores.judge_power(skill)
        assert answer.judge(np.mean(rng.binomial(10, skill, 100_000) >= 9)).status == "correct"
        assert all(answer.judge(round(slip, 3)).status == "incorrect" for slip in answer.known.values())


@pytest.mark.parametrize("skill", [0.62, 0.7, 0.76])
def test_enough_reports_agrees_with_a_count_by_hand(skill):
    def power(n):
        ways = [math.comb(n, x) for x in range(n + 1)]
        rejecting = [x for x in range(n + 1) if 20 * sum(ways[x:]) <= 2**n]
        return sum(ways[x] * skill**x * (1 - skill) ** (n - x) for x in rejecting)

    assert turing_scores.enough(skill).right == next(n for n in range(1, 200) if power(n) >= 0.8)
    if skill == 0.7:  # the figures that the worked solution quotes
        assert (round(power(37), 3), round(power(38), 3)) == (0.807, 0.774)


def test_a_whole_result_will_do_for_a_p_value():
    truth = np.arange(12) < 6
    assert check("turing-told-p", turing_test(truth, np.roll(truth, 1), told=True)).correct
    assert check("turing-coin-p", stats.binomtest(10, 14, alternative="greater").pvalue).correct


def test_the_p_value_function_may_not_borrow_the_helper():
    feedback = check("turing-function", lambda truth, labels: turing_test(truth, labels, told=True).p_value)
    assert not feedback.correct
    assert "turing_test" in feedback.message


def test_the_retired_task_still_answers():
    assert EXERCISES["turing-fewest"].is_retired
    assert check("turing-fewest", 12).correct


def test_a_judge_of_another_design_passes():
    def outside_the_known_range(known, reports):
        score = ((reports < known.min()) | (reports > known.max())).sum(axis=1)
        return top_half(score.sort_values())

    assert check("turing-judge", outside_the_known_range).correct


@pytest.mark.parametrize(
    ("judge", "words"),
    [
        (lambda known, reports: reports["Mean delay"], "not a score"),
        (lambda known, reports: reports["Mean delay"] > 0, "exactly 10 of 20"),
        (lambda known, reports: top_half(known["Mean delay"]), "each of the 20 reports, not 30"),
        (lambda known, reports: reports["delay"], "KeyError"),
    ],
)
def test_a_failed_judge_is_told_why(judge, words):
    feedback = check("turing-judge", judge)
    assert not feedback.correct
    assert words in feedback.message


def test_an_unwritten_judge_is_not_attempted():
    def judge(known, reports): ...

    assert check("turing-judge", judge).status == "blank"


def test_a_failed_revision_gets_its_signed_error_hour_by_hour():
    unchanged = check("mystery-revision", MODEL)
    in_hours = check("mystery-revision", replace(MODEL, tellers={0: 3, 2: 2, 3: 3}))
    assert mysteries.UNCHANGED in unchanged.causes
    assert mysteries.IN_HOURS in in_hours.causes
    for message in (unchanged.message, in_hours.message):
        assert all(f"minutes {start}-{start + 60}: " in message for start in range(0, 360, 60))
        assert ": -" in message or ": +" in message


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"arrival_rate": 20}, "its arrivals, hour by hour, differ"),
        ({"tellers": 5}, "its average delays differ"),
    ],
)
def test_a_failed_revision_is_told_which_measure_misses(change, words):
    assert words in check("mystery-revision", replace(MODEL, **change)).message
