"""What all results share: the rule for rejecting, and plain text that prints anywhere."""

import io

import numpy as np
import pytest

from course_lib import stats
from course_lib.checking.saved_work.course_progress import Progress
from course_lib.checking.views import LOOKS, Feedback, Note, Solution


def results_with_p_at(share):
    """One result of each kind, whose p-value is `share` times its alpha."""
    t_fields = ("t test", "mean", 2.0, 1.0, 5, 0.0)
    return [
        stats.TTest(*t_fields, stats.TTest(*t_fields, 0.05).p_value / share),
        stats.Comparison("test", "no difference", "T²", 2.0, 0.05 * share, 0.05),
        stats.DataTest("test", "no difference", 2.0, 0.05 * share, 0.05),
        stats.TuringTest(6, 6, True, 0.05 * share, 0.05),
    ]


@pytest.mark.parametrize(("share", "reject"), [(0.99, True), (1, True), (1.01, False)])
def test_every_result_rejects_when_p_is_at_most_alpha(share, reject):
    assert [result.reject for result in results_with_p_at(share)] == [reject] * 4


def test_the_smallest_bootstrap_p_value_can_reject():
    replays = np.random.default_rng(1).normal(size=(10, 4))
    result = stats.bootstrap_test(replays[:, 0] + 100, replays, alpha=0.01, resamples=99, seed=1)
    assert result.p_value == 0.01
    assert result.reject


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_results_print_to_a_narrow_stream(encoding):
    text = "√n − 1 ≥ 李"
    shown = [
        *results_with_p_at(1),
        *(Feedback("task", status, text) for status in LOOKS),
        Note("Hint", text),
        Solution(text),
        Progress([("task", text, status) for status in LOOKS], marked=3),
    ]
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    print(*shown, shown, file=stream)
    stream.seek(0)
    printed = stream.read()
    for words in ("H1: mean != 0", "T^2 = 2.000", "At alpha = 0.05", "sqrt n - 1 >= \\u674e"):
        assert words in printed


def test_a_notebook_keeps_the_symbols():
    assert "mean ≠ 0" in results_with_p_at(1)[0]._repr_html_()
    assert "✓ Correct" in Feedback("task", "correct", "")._repr_html_()
