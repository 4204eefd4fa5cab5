"""The rank-histogram tasks agree with SciPy's ranks, and name the usual mistakes."""

import numpy as np
import pytest
from scipy import stats

from course_lib import check, given
from course_lib.checking import Dice
from course_tasks.lecture08 import rank_histograms as tasks


def by_scipy(observed, runs):
    ranks = stats.rankdata(np.column_stack([observed, runs]), axis=1)[:, 0] - 1
    return [int(np.sum(ranks == rank)) for rank in range(runs.shape[1] + 1)]


DEPOT = given("compare-depot").to_numpy()
COUNTS = np.array(by_scipy(DEPOT[:, 0], DEPOT[:, 1:]))
STATISTIC = np.sum((COUNTS - 10) ** 2 / 10)


def test_right_answers_pass():
    assert check("compare-rank-counts", by_scipy).correct
    assert check("compare-rank-histogram", (STATISTIC, 11.07, "too wide")).correct  # 11.07 is from a table
    assert check("compare-rank-histogram", (stats.chisquare(COUNTS), 11.1, "Wide")).correct


@pytest.mark.parametrize(
    ("id", "answer", "said"),
    [
        ("compare-rank-counts", lambda x, y: by_scipy(x, y)[::-1], "runs above"),
        ("compare-rank-counts", lambda x, y: (x > y.T).sum(axis=0), "days' ranks"),
        ("compare-rank-counts", lambda x, y: np.bincount((x > y.T).sum(axis=0)), "top ranks"),
        ("compare-rank-histogram", (STATISTIC, 9.488, "too wide"), "one degree of freedom too few"),
        ("compare-rank-histogram", (STATISTIC, 16.92, "too wide"), "ten ranks, as for nine runs"),
        ("compare-rank-histogram", (STATISTIC * 10, 11.07, "too wide"), "by the expected count"),
        ("compare-rank-histogram", (STATISTIC, 11.07, "too narrow"), "too close together"),
    ],
)
def test_a_mistake_is_named(id, answer, said):
    feedback = check(id, answer)
    assert not feedback.correct
    assert said in feedback.message


@pytest.mark.parametrize("fault", tasks.FAULTS)
def test_the_verdict_on_a_fair_draw_is_the_fault_that_was_planted(fault):
    draws = [tasks._depot(Dice(f"student {i}"), fault) for i in range(20)]
    accepted = [draw.to_numpy() for draw in draws if tasks.DEPOT.accept(draw)]
    fair = [np.array(by_scipy(draw[:, 0], draw[:, 1:])) for draw in accepted]
    assert len(fair) >= 4
    assert {tasks._fault(count).right for count in fair} == {fault}
    assert all(stats.chisquare(count).pvalue < 0.05 for count in fair)
