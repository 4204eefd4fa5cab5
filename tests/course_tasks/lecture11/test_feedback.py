"""Lecture 11's tasks, tried with answers that a student might give."""

import pytest
from scipy import stats

from course_lib import check, given
from course_lib.checking.registry import exercises_of
from course_tasks.shared.t_method import UNPAIRED

VERDICTS = ("drop", "keep", "keep", "keep")


def test_every_marked_task_says_what_it_shows():
    assert all(task.shows for task in exercises_of("11") if task.is_marked)


@pytest.mark.parametrize(
    ("id", "answer", "said"),
    [
        ("design-bonferroni", (20, 0.0025), "alpha: That shares out 0.05"),
        ("design-bonferroni", (40, 0.0025), "alpha follows from that"),
        ("design-bonferroni", (20, 0.045), "shares out the confidence"),
        ("design-standard-error", 0.3699, "FIFO's standard error alone"),
        ("design-welch-df", 16, "one sample"),
        ("design-welch-interval", (-1.13, 0.9239), "rounds the degrees of freedom down"),
        ("design-paired-interval", (-1.01, -0.577), "upper end"),
        ("design-gain", 5.568, "averages the two variances"),
        ("design-replications", 57, "adds the pilot's runs"),
        ("design-shortlist", (3.678, *VERDICTS), "on its own"),
        ("design-shortlist", (5.656, "drop", "keep", "keep", "drop"), "3 of 4"),
        ("design-verdict-function", lambda low, high, epsilon: "better", "that should be"),
    ],
)
def test_a_mistake_is_named(id, answer, said):
    feedback = check(id, answer)
    assert not feedback.correct
    assert said in feedback.message


def test_welchs_interval_on_paired_runs_has_one_cause():
    delays = given("design-tellers")
    low, high = stats.ttest_ind(delays["new"], delays["old"], equal_var=False).confidence_interval()
    assert check("design-paired-interval", ((low + high) / 2, (high - low) / 2)).causes == (UNPAIRED,)


def test_a_right_count_is_not_blamed_for_a_wrong_alpha():
    assert "number of intervals" not in check("design-bonferroni", (20, 0.0025)).message


def test_the_shortlist_needs_its_evidence():
    production = given("design-conveyors")
    low, high = stats.ttest_rel(production["40 m"], production["30 m"]).confidence_interval(1 - 0.05 / 6)
    assert check("design-shortlist", ((high - low) / 2, *VERDICTS)).correct
    assert "once the rest is right" in check("design-shortlist", (1, *VERDICTS)).message
    assert check("design-contenders", VERDICTS).correct
