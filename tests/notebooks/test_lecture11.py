"""Lecture 11's recommendations hold on a seed that the lecture does not use, and its answers match SciPy's."""

import pytest
from scipy import stats

from course_lib import check, given
from course_lib.checking.registry import exercises_of
from course_lib.models import Bank, JobShop
from course_lib.stats import confidence_interval

SEED = 11


def clearly_positive(differences):
    return confidence_interval(differences, 0.05)[0] > 0


def test_spt_then_edd_then_fifo_on_mean_time_in_the_shop():
    fifo, edd, spt = (
        JobShop(rule=rule).replicate(40, SEED)["days_in_shop"] for rule in ("fifo", "edd", "spt")
    )
    assert clearly_positive(fifo - edd)
    assert clearly_positive(edd - spt)


@pytest.mark.parametrize(("walk_in_mean", "sign"), [(3, 1), (None, -1)])
def test_the_second_teller_wins_only_with_walk_ins(walk_in_mean, sign):
    def visit(**design):
        runs = Bank(walk_in_mean=walk_in_mean, **design).replicate(100, SEED)
        return runs["average_delay"] + runs["mean_service"]

    assert clearly_positive(sign * (visit(mean_service=0.55, sd_service=0.1) - visit(tellers=2)))


def test_intervals_agree_with_scipy():
    days, delays = given("design-rules"), given("design-tellers")
    results = {
        "design-welch-interval": stats.ttest_ind(days["spt"], days["fifo"], equal_var=False),
        "design-paired-interval": stats.ttest_rel(delays["new"], delays["old"]),
    }
    for id, result in results.items():
        low, high = result.confidence_interval()
        assert check(id, ((low + high) / 2, (high - low) / 2)).correct


def test_the_standard_data_pass_the_same_rules_as_personal_data():
    data_sets = [task.data for task in exercises_of("11") if task.data]
    assert data_sets
    assert [data.name for data in data_sets if not data.accept(data.standard)] == []
