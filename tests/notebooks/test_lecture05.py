"""The figures that lecture 05 quotes from Law, and the answers that it leaves to students."""

import nbformat
import numpy as np
import pytest
from scipy import stats

from course_lib.data import published
from course_lib.stats import close_enough, paired_t_test, sample_size
from tests import ROOT
from tests.notebooks.saved_text import text_of

DAYS = published.five_tellers()


def test_the_published_paired_interval():
    result = paired_t_test(DAYS["system"], DAYS["model"], alpha=0.10)
    low, high = result.interval
    assert ((low + high) / 2, (high - low) / 2) == pytest.approx((-0.69, 0.26), abs=0.005)
    assert result.p_value == pytest.approx(stats.ttest_rel(DAYS["system"], DAYS["model"]).pvalue)
    assert result.reject
    assert (DAYS["model"] > DAYS["system"]).all()


def test_fresh_inputs_miss_the_error_and_give_it_the_wrong_sign():
    assert not paired_t_test(DAYS["system"], DAYS["fresh"], alpha=0.10).reject
    assert (DAYS["system"] - DAYS["fresh"]).mean() == pytest.approx(2.992 - 2.594)


@pytest.mark.parametrize(("epsilon", "decision"), [(0.25, "refine"), (0.75, "more"), (1.5, "accept")])
def test_the_decision_depends_on_the_tolerance(epsilon, decision):
    assert close_enough(DAYS["system"] - DAYS["model"], 0, epsilon, alpha=0.10).decision == decision


def test_what_follows_from_the_500_days():
    table = published.five_tellers_500_days()
    mean, variance = table["mean"], table["variance"]
    for other in ("model", "fresh"):
        assert mean[f"system - {other}"] == pytest.approx(mean["system"] - mean[other])
    covariance = (variance["system"] + variance["model"] - variance["system - model"]) / 2
    assert covariance == pytest.approx(2.11)
    assert covariance / np.sqrt(variance["system"] * variance["model"]) == pytest.approx(0.98, abs=0.005)
    assert variance["system - fresh"] == pytest.approx(variance["system"] + variance["fresh"], rel=0.02)
    days = [sample_size(0.5 / np.sqrt(v), power=0.9) for v in variance.iloc[3:]]
    assert days == [6, 174]


def test_very_many_independent_runs_leave_the_systems_variance():
    variance = published.five_tellers_500_days()["variance"]
    assert sample_size(0.5 / np.sqrt(variance["system"]), power=0.9) == 87
    assert variance["system"] / variance["system - model"] == pytest.approx(25, abs=0.5)


def test_the_five_shifts_are_shown_without_the_answers_to_their_tasks():
    cells = nbformat.read(ROOT / "notebooks/05_historical_input.ipynb", as_version=4).cells
    lecture = "\n".join(f"{cell.source}\n{text_of(cell)}" for cell in cells)
    main_path = lecture.partition("## Summary")[0]
    shifts = published.candy_shifts()
    assert all(str(pieces) in main_path for pieces in shifts.to_numpy().flat)
    result = stats.ttest_rel(shifts["system"], shifts["model"])
    for answer in (f"{result.statistic:.3f}", f"p = {result.pvalue:.2f}", "11 shifts"):
        assert answer not in lecture
