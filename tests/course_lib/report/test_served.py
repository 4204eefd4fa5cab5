"""Who counts as a customer, and who was served."""

import numpy as np
import pandas as pd
import pytest

from course_lib.models import TellerLines
from course_lib.report import validate
from tests.course_lib.reading.samples import log_of
from tests.course_lib.report.test_validate import said, simulated

ONE = TellerLines(tellers=1)


def counter(arrival, service, limit):
    """One server. A customer who finds `limit` people waiting leaves. A service time of NaN never ends."""
    start, end, free = np.full(len(arrival), np.nan), np.full(len(arrival), np.nan), 0.0
    for number, (arrives, takes) in enumerate(zip(arrival, service, strict=True)):
        if not np.isnan(free) and (start > arrives).sum() < limit:
            start[number] = max(arrives, free)
            end[number] = free = start[number] + takes
    return pd.DataFrame({"arrival": np.asarray(arrival), "start": start, "end": end})


@pytest.fixture(scope="module")
def log():
    rng = np.random.default_rng(2)
    days = [counter(rng.exponential(1, 100).cumsum(), rng.gamma(4, 0.25, 100), limit=2) for _ in range(5)]
    return pd.concat([day.assign(day=k, work=day["end"] - day["start"]) for k, day in enumerate(days)])


@pytest.mark.parametrize("columns", [["start", "end"], ["start"]])
def test_a_replay_that_stalls_gives_no_verdict(log, columns):
    def model(arrival, period):
        return counter(arrival, period.customers["work"], limit=5)[columns]

    with pytest.raises(ValueError, match=r"stalled.*\['work'\] are blank"):
        validate(log, model, "10%", response="stay", give_up="model")


def test_the_numbers_served_are_stated(log):
    result = validate(log, ONE, "10%", give_up="model", replays=1, replications=0)
    assert f"the system served {log['end'].count()} and the model 500." in repr(result)
    assert "served far more" in said(result)
    right = validate(log, lambda a, s: counter(a, s, limit=2), "10%", give_up="model", replays=1)
    assert right.error == pytest.approx(0) and "served far" not in said(right)


def test_a_log_of_served_customers_cannot_test_a_queue_limit(log):
    result = validate(log.dropna(), lambda a, s: counter(a, s, limit=5), "10%")
    assert result.error == pytest.approx(0) and "reached a length of 2, but never more" in said(result)
    assert "only customers who were served" not in said(validate(simulated(5), ONE, 1))
    assert "only customers who were served" in said(validate(simulated(5), ONE, 1, give_up="model"))


def test_empty_numbered_rows_are_not_customers():
    times = [(4 * number, 4 * number, 4 * number + 3) for number in range(10)]
    rows = [f"{number},10:{a:02},10:{s:02},10:{e:02}" for number, (a, s, e) in enumerate(times)]
    read = log_of(*rows, *(f"{number},,," for number in range(10, 16)), header="number,arrival,start,end\n")
    plain = pd.DataFrame(times, columns=["arrival", "start", "end"]).assign(day=1).reindex(range(16))
    for table in (read, plain):
        periods = validate(table, ONE, 1, replications=0).periods
        assert periods[["customers", "offered load"]].iloc[0].tolist() == pytest.approx([10, 0.75])


def test_columns_that_are_rounded_differently_are_compared():
    starts = [4 * number + (number % 4 == 3) for number in range(12)]
    rows = [f"11:{4 * n:02}:18,11:{start:02},11:{4 * n + 3:02}" for n, start in enumerate(starts)]
    plain = pd.DataFrame({"arrival": 4 * np.arange(12) + 0.3, "start": starts, "end": 4 * np.arange(12) + 3})
    for table in (log_of(*rows), plain):
        result = validate(table, ONE, 1, replications=0)
        assert len(result.customers) == 12 and result.error == pytest.approx(3 * 0.7 / 12)
        assert "rounded" in said(result)


def test_an_exact_duplicate_is_flagged():
    rows = ["9:00,9:00,9:04", "9:01,9:04,9:08", "9:01,9:04,9:08", "9:03,9:08,9:09"]
    result = validate(log_of(*rows), ONE, 1, replications=0)
    assert result.error == 0 and "duplicate" in result.problems["problem"].item()
    assert "duplicates of an earlier row (row 4," in said(result)
    plain = pd.DataFrame({"arrival": [0, 1, 1], "start": [0, 4, 4], "end": [4, 8, 8]})
    assert "duplicates of an earlier row (row 3," in said(validate(plain, ONE, 1, replications=0))
