import numpy as np
import pandas as pd
import pytest

from course_lib import check, given, hint, progress, require, sign_in
from course_lib.checking import DataSet, guard
from course_lib.checking.session import SESSION


@pytest.fixture(autouse=True)
def fresh_session():
    yield
    sign_in("")
    SESSION.results.clear()
    SESSION.hints_seen.clear()


@pytest.mark.parametrize("value", [-3.68, np.float32(-3.68), np.array([-3.68]), pd.Series([-3.68])])
def test_scalars_of_any_library_are_accepted(value):
    assert check("jobshop-wip-t", value).correct


@pytest.mark.parametrize("blank", [..., None, "", {"critical": ..., "decision": ...}])
def test_a_blank_is_not_attempted(blank):
    assert check("jobshop-flow-decision", blank).status == "blank"


def test_a_mistake_is_named_without_the_answer():
    jobs = given("jobshop-wip")
    message = check("jobshop-wip-t", (jobs.mean() - 22.5) / (jobs.std() / 7**0.5)).message
    assert "n - 1" in message
    assert "3.68" not in message


def test_a_mistyped_id_gets_a_suggestion():
    assert "'jobshop-wip-t'" in check("jobshop-wipt", 1).message


def test_an_error_is_shown_with_its_line():
    def interval(sample, alpha):
        return sample.mean() / undefined  # noqa: F821

    message = check("interval-function", interval).message
    assert "NameError" in message
    assert "sample.mean() / undefined" in message


def test_a_forgotten_return_is_not_a_blank():
    def untouched(sample, alpha): ...

    def forgetful(sample, alpha):
        sample.mean()

    assert check("interval-function", untouched).status == "blank"
    assert "`return`" in check("interval-function", forgetful).message


def test_an_endless_loop_is_stopped(monkeypatch):
    monkeypatch.setattr(guard, "STEP_LIMIT", 10_000)

    def endless(sample, alpha):
        while True: pass  # noqa: E701  # fmt: skip

    assert "never ends" in check("interval-function", endless).message


def test_the_smallest_failing_case_is_shown():
    assert "arrivals=[1, 2], services=[3, 1]" in check("start-delays-function", lambda a, s: 0 * a).message


def test_student_text_stays_text():
    def hostile(sample, alpha):
        raise ValueError("<img src=x>")

    assert "<img" not in check("interval-function", hostile)._repr_html_()
    assert "<b>me" not in sign_in("<b>me</b>")._repr_html_()


def test_hints_come_in_stages():
    assert "ddof" not in hint("jobshop-wip-t").text
    assert "ddof" in hint("jobshop-wip-t").text


def test_progress_shows_the_latest_result():
    check("jobshop-wip-t", -3.68)
    check("jobshop-wip-n", 6)
    check("jobshop-wip-n", 5)
    rows = {id: status for id, _, status in progress(4).rows}
    assert [rows[f"jobshop-wip-{part}"] for part in ("t", "n", "power")] == ["correct", "incorrect", "blank"]


def test_changing_given_data_does_not_change_the_answer():
    given("jobshop-wip")[:] = 0
    assert check("jobshop-wip-t", -3.68).correct


def test_require_raises_unless_correct():
    require("jobshop-wip-n", 6)
    for answer in (5, ...):
        with pytest.raises(AssertionError, match="jobshop-wip-n"):
            require("jobshop-wip-n", answer)


def test_a_data_set_cannot_replace_another():
    with pytest.raises(ValueError, match="Two data sets"):
        DataSet("jobshop-wip", [1])
