"""Kinds of answer that were written without sight of the checker, and that it once failed."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from course_lib import check, given
from course_lib.checking import Function, Number, Parts
from course_lib.checking.diagnosis import both
from course_tasks.shared.t_method import DDOF, USED_Z


def by_z_and_numpy_std(sample, alpha=0.05):
    half = stats.norm.isf(alpha / 2) * np.std(sample) / np.sqrt(len(sample))
    return np.mean(sample) - half, np.mean(sample) + half


def test_two_common_slips_are_asked_about_in_a_number_an_interval_and_a_function():
    pairs = given("clinic-pairs")
    low, high = by_z_and_numpy_std((pairs["changed"] - pairs["base"]).to_numpy())
    for id, answer in {
        "face-half-width": round((high - low) / 2, 3),
        "face-interval": (round(low, 3), round(high, 3), "rises"),
        "interval-function": by_z_and_numpy_std,
    }.items():
        assert both(DDOF, USED_Z) in check(id, answer).causes


def test_one_slip_is_preferred_to_two():
    task = Number(5.0, {"one": 7.3412, both("two", "three"): 7.34})
    assert task.judge(7.34).causes == ["one"]


def test_a_small_slip_rounded_to_one_digit_is_asked_about():
    task = Number(14.0, {"the p-value": 0.00087})
    assert task.judge(0.0009).message.endswith("Did you make this mistake?\nthe p-value")
    assert "p-value" not in task.judge(0).message


def test_a_round_part_shares_the_slip_that_another_part_shows():
    ends = Parts({"low": Number(-1.0, {"slip": -3.04}), "high": Number(16.0, {"slip": 18.31})})
    assert ends.judge((-3.0, 18.3)).message == "low, high: slip"
    assert "low: -3 is not right" in ends.judge((-3.0, 16.0)).message
    assert ends.judge((-3.04, 25.0)).message.endswith("perhaps for the same reason.")


def test_an_error_that_a_known_slip_also_raises_is_asked_about():
    task = Function(lambda x: x.T @ x, [(np.ones((3, 2)),)], {"no transpose": lambda x: x @ x})
    assert "Could this be why? no transpose" in task.judge(lambda x: np.dot(x, x)).message
    message = task.judge(lambda x: x.missing).message
    assert "Could this be why?" not in message


@pytest.mark.parametrize(
    ("task", "accepted", "refused"),
    [
        (Number(2.5, unit="minutes"), "2.5 min", "2.5 hours"),
        (Number(2.5, unit="minutes"), pd.Timedelta(seconds=150), pd.Timedelta(seconds=2.5)),
        (Number(37.5, unit="%"), "37.5%", "0.375%"),
        (Number(0.375, kind="probability"), "37.5%", "0.375%"),
        (Number(0.375), "3/8", "3/0"),
        (Number(6), "6 replications", "6 thousand"),
        (Number(0.29, kind="deviation"), "±0.29", "±0.58"),
        (Number(3.68, kind="signed"), "+3.68", "±3.68"),
    ],
)
def test_a_number_in_other_forms(task, accepted, refused):
    assert task.judge(accepted).status == "correct"
    assert task.judge(refused).status == "incorrect"


def test_other_words_for_keys_and_options():
    assert Parts({"10 m": Number(1), "20 m": Number(2)}).judge({"20m": 2, "10m": 1}).status == "correct"
    assert check("face-interval", (0.151, 0.731, "increases")).correct
    assert not check("face-interval", (0.151, 0.731, "decreases")).correct
    assert check("output-error-or-risk", (0.25, 1)).correct
    assert not check("output-error-or-risk", (0.5, 1)).correct


@pytest.mark.parametrize(
    ("id", "answer", "said"),
    [
        ("verify-audit", (0.92, 1.466), "after closing"),
        ("face-enough-detail", (8, 0.451), "standard error of the mean"),
        ("face-elasticity", 3.866, "log scales"),
        ("turing-told-p", 1 / 792, "one over the ways"),
        ("turing-enough", 47, "normal approximation"),
        ("calibrate-other-load", 0.271, "the one that you calibrated"),
        ("credible-errors", (-0.95, -0.35, -0.95), "estimate minus the system"),
        ("compare-bootstrap-function", lambda gap, gaps: np.mean(gaps >= gap), "one tail only"),
        ("compare-hotelling-function", lambda d: len(d) * d.mean(0) @ np.cov(d.T) @ d.mean(0), "inverse"),
        ("compare-hotelling-function", lambda d: np.linalg.solve(np.cov(d), d.mean(0)), "rowvar"),
        ("compare-spectral-interval", (-0.34, 1.178), "base 10"),
        ("output-theory-check", (0.0054, "investigate"), "not of cars"),
        ("design-gain", 21.27, "variance of the sum"),
        ("design-replications", 128, "power of a test"),
        ("case-sheet-delay", 2.08, "minutes and seconds"),
    ],
)
def test_slips_of_single_tasks(id, answer, said):
    feedback = check(id, answer)
    assert not feedback.correct
    assert said in feedback.message
