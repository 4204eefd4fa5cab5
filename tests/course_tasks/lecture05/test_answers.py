"""Lecture 05's exercises: the published answers, and the figures that the worked solutions quote."""

import pytest

from course_lib import check
from course_lib.checking import EXERCISES
from course_lib.models import JobShop, TellerLines
from course_tasks.lecture05.paired_tests import HISTORY, LOG, ORDERS


@pytest.mark.parametrize(
    ("id", "right", "near_miss"),
    [
        ("jobshop-paired-t", -0.999, 0.999),
        ("jobshop-paired-t", -1.0, -1.154),
        ("jobshop-paired-decision", "do not reject", "reject"),
        ("jobshop-paired-n", 28, 26),
        ("shop-runs-wip", (-0.789, "do not reject", 0.12, 70), (-0.789, "do not reject", 0.88, 70)),
        ("shop-runs-flow", (-0.763, "do not reject", 46), (-0.763, "do not reject", 45)),
        ("shop-runs-paired", (-1.560, "do not reject", 29), (1.560, "do not reject", 29)),
        ("pairing-variance", (15.25, 1.75), (15.25, 8.5)),
    ],
)
def test_reference_answers(id, right, near_miss):
    assert check(id, right).correct
    assert not check(id, near_miss).correct


def test_the_stand_ins_are_what_the_solutions_say():
    shop, history, log = JobShop(rule="edd", days=10), HISTORY.standard, LOG.standard
    assert [shop.replay(jobs).outputs["jobs_in_shop"] for jobs in history.job_lists] == list(
        history.jobs_in_shop
    )
    counter = TellerLines(tellers=2, shared_line=True).replay(log["arrival"], log["end"] - log["start"])
    assert counter.log["start"].tolist() == log["start"].tolist()


def test_a_student_is_marked_on_their_own_job_lists():
    jobs = [JobShop().replay(job_list).outputs["jobs_in_shop"] for job_list in ORDERS.of("ada").job_lists]
    mean = sum(jobs) / 7
    error = (sum((x - mean) ** 2 for x in jobs) / 6 / 7) ** 0.5
    own, standard = (EXERCISES["shop-runs-wip"].answer(student).right["t"] for student in ("ada", ""))
    assert own == pytest.approx((mean - 22.5) / error)
    assert own != pytest.approx(standard)
