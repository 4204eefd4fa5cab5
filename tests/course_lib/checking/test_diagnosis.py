"""What every task gets from the checker for nothing."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from course_lib import check
from course_lib.checking import (
    EXERCISES,
    Choice,
    Function,
    Number,
    Parts,
    diagnosis,
    exercise,
    guard,
)
from course_lib.checking.registry import DATA_SETS
from course_lib.stats import close_enough, t_test
from course_tasks.shared import t_method

SAMPLE = np.array([2.79, 1.12, 2.24, 3.45, 3.13, 2.38])
OTHER = np.array([2.1, 1.3, 1.9, 2.2, 3.0, 1.5])


@pytest.mark.parametrize(
    ("kind", "right", "given", "said"),
    [
        ("probability", 0.1468, 14.7, diagnosis.PERCENTAGE),
        ("probability", 0.1468, 0.853, diagnosis.COMPLEMENT),
        ("probability", 0.1468, 1.9, "between 0 and 1"),
        ("signed", -3.68, 3.68, diagnosis.SIGN),
        ("time", 2.679, 160.7, diagnosis.SIXTY),
        ("time", 2.679, -1.78, "cannot be negative"),
        ("deviation", 1.6562, 2.743, diagnosis.SQUARED),
        ("variance", 2.743, 1.656, diagnosis.ROOT),
        ("deviation", 0.2449, 0.24, "right but rounded too much"),
        ("time", 12.345, 12.46, "full precision"),
        (None, 0.1468, 14.68, diagnosis.PERCENTAGE),
    ],
)
def test_general_slips(kind, right, given, said):
    verdict = Number(right, kind=kind, tolerance=0.005 * abs(right)).judge(given)
    assert verdict.status == "incorrect"
    assert said in verdict.message


def test_precision_is_not_blamed_for_a_far_miss():
    assert "precision" not in Number(12.345).judge(17.1).message


def test_a_slip_is_named_only_if_it_fits_best():
    task = Number(5.0, {"A": 7.341, "B": 7.338, "C": 9.0})
    assert task.judge(7.341).message == "A"
    assert task.judge(7.34).message.startswith("More than one mistake")
    assert "Did you make this mistake?" in task.judge(9.03).message
    assert "C" not in task.judge(9.2).message


def test_simulation_noise_is_allowed_but_not_an_exact_slip():
    task = Number(0.3758, slips={"slip": 0.379123456}, tolerance=0.001, noise=0.006)
    assert task.judge(0.3774).status == "correct"
    assert task.judge(0.379123456).message == "slip"


@pytest.mark.parametrize(
    "answer",
    [
        "-5.32",
        {-5.32},
        np.array([[-5.32]]),
        Fraction(-532, 100),
        t_test(SAMPLE, 4.3),
        stats.ttest_1samp(SAMPLE, 4.3),
    ],
)
def test_forms_of_a_number(answer):
    assert Number(float(stats.ttest_1samp(SAMPLE, 4.3).statistic)).judge(answer).status == "correct"


@pytest.mark.parametrize("mu0", [4.3, 2.5])
def test_forms_of_a_decision(mu0):
    result = t_test(SAMPLE, mu0)
    right, other = ("reject", "do not reject") if mu0 == 4.3 else ("do not reject", "reject")
    conclusion = str(result).splitlines()[-1].split(maxsplit=1)[1]
    for answer in (result, result.reject, np.bool_(result.reject), str(result), conclusion, [right.upper()]):
        assert Choice(right, {other: "no"}).judge(answer).status == "correct"
        assert Choice(other, {right: "no"}).judge(answer).message == "no"
    assert "proves nothing" in Choice(right, {other: "no"}).judge("accept H0").message


def test_forms_of_other_choices():
    rule = close_enough(SAMPLE, 4.3, 1)
    for answer in (rule, str(rule)):
        assert Choice("more", {"accept": "", "refine": ""}).judge(answer).status == "correct"
    letters = Choice("B", {"A": "no", "C": "no"})
    assert all(letters.judge(answer).status == "correct" for answer in ("(b)", "B.", "Option B"))
    assert all(
        letters.judge(answer).status == "incorrect" for answer in ("B or C", "B, C", ["B", "C"], "B, A, C")
    )


def test_several_choices_give_a_count_and_no_key():
    task = Parts({key: Choice("yes", {"no": "Think again."}) for key in ("first", "second", "third")})
    assert task.judge(["no", "yes", "no"]).message == "1 of 3 choices are right. One idea: Think again."
    assert "right" not in task.judge(["yes", ..., ...]).message


def test_a_verdict_is_not_judged_without_its_evidence():
    task = Parts({"t": Number(2.0), "verdict": Choice("yes", {"no": "why"})})
    assert task.judge((7, "yes")) == task.judge((7, "no"))
    assert task.judge(pd.Series({"t": 2, "verdict": True})).status == "correct"


def test_one_slip_in_two_parts_is_told_once():
    task = Parts({"s": Number(2.0, {"ddof": 1.8}), "n": Number(9, slips={"chart": 8, "ddof": 8})})
    assert task.judge((1.8, 8)).message == "s, n: ddof"


def test_the_method_against_scipy():
    way, paired, welch = (
        t_method.RIGHT,
        stats.ttest_rel(SAMPLE, OTHER),
        stats.ttest_ind(SAMPLE, OTHER, equal_var=False),
    )
    assert way.t(SAMPLE, OTHER) == pytest.approx(paired.statistic)
    assert way.interval(SAMPLE, OTHER, paired=False) == pytest.approx(tuple(welch.confidence_interval()))
    slips = t_method.slips_of(lambda way: way.t(SAMPLE, OTHER))
    assert slips[t_method.UNPAIRED] == pytest.approx(welch.statistic)
    assert slips[t_method.DDOF] == pytest.approx(paired.statistic * (6 / 5) ** 0.5)
    assert t_method.USED_Z not in slips


def test_a_function_may_wrap_its_result_but_not_borrow_it():
    task = Function(lambda x: x.mean() / stats.sem(x), [(SAMPLE,)], forbids=["t_test", "ttest_1samp"])
    assert task.judge(lambda x: np.array([[x.mean() / stats.sem(x)]])).status == "correct"
    for borrowed in (lambda x: t_test(x, 0).statistic, lambda x: stats.ttest_1samp(x, 0).statistic):
        assert "does the task for you" in task.judge(borrowed).message
    assert diagnosis.SIGN in task.judge(lambda x: -x.mean() / stats.sem(x)).message


def test_a_loop_that_swallows_every_error_is_stopped(monkeypatch):
    monkeypatch.setattr(guard, "STEP_LIMIT", 5000)

    def spin():
        while True:
            pass

    def stubborn(x):
        while True:
            try:
                while True:
                    try:  # noqa: SIM105
                        spin()
                    except:  # noqa: E722
                        pass
            except BaseException:
                continue

    assert "never ends" in Function(abs, [(1,)]).judge(stubborn).message


def test_a_new_task_on_released_data_changes_no_draw(monkeypatch):
    data = DATA_SETS["jobshop-wip"]
    before = data.of("ada")
    monkeypatch.setattr(data, "_drawn", {})

    def never_fair(jobs):
        return Number(1.0, clear_cut=False)

    never_fair.__module__ = "lecture04_new"
    exercise("brand-new", "", [], data)(never_fair)
    try:
        assert np.array_equal(data.of("ada"), before)
    finally:
        del EXERCISES["brand-new"]


def test_every_marked_task_says_what_it_shows():
    assert [
        id for id, task in EXERCISES.items() if task.is_marked and not (task.shows or task.is_retired)
    ] == []
    assert EXERCISES["jobshop-wip-t"].shows in check("jobshop-wip-t", -3.68).message
