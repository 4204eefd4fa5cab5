from dataclasses import replace
from itertools import count

import pytest

from course_lib.checking import EXERCISES
from course_lib.puzzles.mystery import MODEL, Mystery, possibilities


def branch_with(difference):
    return next(Mystery(seed) for seed in count() if Mystery(seed)._secret()[0] == difference)


@pytest.mark.parametrize("difference", possibilities(1))
def test_only_the_right_structure_survives_the_unseen_days(difference):
    branch = branch_with(difference)
    candidates = possibilities(branch._secret()[1])
    assert [name for name, model in candidates.items() if not branch.shortcoming(model)] == [difference]


def test_tuning_a_number_does_not_stand_in_for_a_break():
    slower = replace(MODEL, classes={"business": (0.25, 7.7), "personal": (0.75, 3.3)})
    assert "delays" in branch_with("break").shortcoming(slower)


def test_records_are_limited_and_the_printed_form_tells_nothing():
    with pytest.raises(ValueError, match="10 days"):
        Mystery(1).observe(11)
    assert len({repr(branch_with(name)) + repr(branch_with(name).model) for name in possibilities(1)}) == 1


def test_records_have_the_stated_rate_and_means():
    records = branch_with("nothing").observe()
    assert len(records) == pytest.approx(36 * 6 * 10, abs=4 * 2160**0.5)
    assert records.groupby("class")["service"].mean().tolist() == pytest.approx([7, 3], rel=0.15)


def revision_feedback(branch, model):
    return EXERCISES["mystery-revision"].make(branch).judge(model).message


def test_the_unchanged_model_is_named_and_its_error_is_signed_hour_by_hour():
    branch = branch_with("break")
    start = 60 * branch._secret()[1]
    message = revision_feedback(branch, MODEL)
    assert "unchanged" in message
    assert f"minutes {start}-{start + 60}: -" in message  # without the break, delays are too short
    assert "minutes 300-360" in message


def test_hours_for_minutes_are_named():
    branch = branch_with("break")
    hour = branch._secret()[1]
    message = revision_feedback(branch, replace(MODEL, tellers={0: 3, hour: 2, hour + 1: 3}))
    assert "keys are minutes" in message
    assert "unchanged" not in message


def test_the_branchs_own_average_is_named():
    branch = branch_with("break")
    average = branch.observe().groupby("day")["wait"].mean().mean()
    verdict = EXERCISES["mystery-validate"].make(branch).judge((average, "reject"))
    assert "branch's average" in verdict.message
