"""The second mystery is fair. `python tests/course_lib/puzzles/test_second_mystery.py 100` measures that on 100 cases."""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from course_lib import check, given, sign_in
from course_lib.puzzles.mystery import MODEL, replay
from course_lib.puzzles.second_mystery import BUDGET, WRONG_CUSTOMERS, WRONG_QUEUE, SecondMystery

TASK = "second-mystery-revision"


def solve(records):
    """Estimate every input from the records alone, then take the rule for the lines that replays best."""
    service = records.groupby("class")["service"]
    rates = records.groupby(records["arrival"] // 60).size() / records["day"].nunique()
    starts = pd.crosstab(records["start"] // 60, records["teller"]).loc[:5]
    on_duty = starts.gt(0.1 * starts.max(axis=1), axis=0).sum(axis=1)
    model = replace(
        MODEL,
        arrival_rate={60 * hour: rate for hour, rate in rates.items()},
        tellers={60 * hour: count for hour, count in on_duty.items()},
        classes={name: (len(times) / len(records), times.mean()) for name, times in service},
        service="gamma",
        cv_service=(records["service"] / service.transform("mean")).std(),
    )
    rules = [model, *(replace(model, **{rule: True}) for rule in ("jockeying", "shared_line", "priority"))]
    days = [day for _, day in records.query("day <= 3").groupby("day")]
    return min(rules, key=lambda m: sum(abs(replay(m, d)["wait"] - d["wait"].to_numpy()).sum() for d in days))


def tuned(records):
    """The manager's model with its service times scaled until a replay has the recorded average delay."""
    days = [day for _, day in records.query("day <= 3").groupby("day")]
    target = np.mean([day["wait"].mean() for day in days])
    low, high = 0.4, 2.0
    for _ in range(7):
        scale = (low + high) / 2
        logs = [replay(MODEL, day.assign(service=scale * day["service"])) for day in days]
        is_short = np.mean([log["wait"].mean() for log in logs]) < target
        low, high = (scale, high) if is_short else (low, scale)
    return replace(
        MODEL, classes={name: (share, scale * mean) for name, (share, mean) in MODEL.classes.items()}
    )


def passes(branch):
    records = branch.observe()
    first, second = branch._secret()
    models = {
        "true": branch._truth(),
        "solved": solve(records),
        "unchanged": MODEL,
        "first mended": replace(MODEL, **first),
        "second mended": replace(MODEL, **second),
        "tuned": tuned(records),
    }
    return {name: not branch.shortcoming(model) for name, model in models.items()}


@pytest.mark.parametrize("number", range(1, 5))
def test_only_the_truth_and_an_estimate_from_the_records_pass(number):
    results = passes(SecondMystery(1).case(number))
    assert [name for name, passed in results.items() if passed] == ["true", "solved"]


def test_the_check_judges_the_case_in_the_answer_and_only_for_its_owner():
    try:
        sign_in("ada")
        third = given("second-mystery").case(3)
        model = solve(third.observe())
        assert check(TASK, (given("second-mystery").case(3), model)).correct
        assert not check(TASK, (third.case(1), model)).correct
        assert "together" in check(TASK, model).message
        sign_in("grace")
        given("second-mystery")  # or the feedback would only ask for that
        assert "another id" in check(TASK, (third, model)).message
    finally:
        sign_in("")


def test_feedback_is_the_same_however_far_off_the_model_is():
    branch = SecondMystery(1)
    truth = branch._truth()
    assert {branch.shortcoming(replace(truth, arrival_rate=rate)) for rate in (0.001, 70, 1e9)} == {
        WRONG_CUSTOMERS
    }
    assert {branch.shortcoming(replace(truth, tellers=count)) for count in (1, 6)} == {WRONG_QUEUE}


def test_the_budget_cannot_be_stretched_by_asking_again():
    branch = SecondMystery(1)
    assert branch.observe(2).equals(branch.observe().query("day <= 2"))
    with pytest.raises(ValueError, match="15 days"):
        branch.observe(BUDGET + 1)
    with pytest.raises(ValueError, match="number"):
        branch.case(0)


if __name__ == "__main__":
    print(pd.DataFrame(passes(SecondMystery(seed)) for seed in range(int(sys.argv[1]))).sum())
