"""What the audit concludes from several replications together."""

import random
import re

import pytest
import simpy
from scipy import stats

from course_lib.verify import audit
from course_lib.verify.auditing.growing_queues import growing_queues
from tests.course_lib.verify.auditing.specified_models import bank, exponential, ward, watch


@pytest.fixture(scope="module")
def four_runs():
    """Three customers come at once and each needs 1, 2, 3 or 10 minutes, which is also the mean wait."""

    def customer(minutes):
        with till.request() as turn:
            yield turn
            yield env.timeout(minutes)

    with audit() as seen:
        for minutes in (1, 2, 3, 10):
            env = simpy.Environment()
            till = simpy.Resource(env)
            for _ in range(3):
                env.process(customer(minutes))
            env.run()
    return seen


def test_the_summary_gives_t_intervals(four_runs):
    summary = four_runs.summary(alpha=0.1)
    assert list(summary) == ["place", "measure", "mean", "low", "high", "runs"]
    low, high = stats.ttest_1samp([1, 2, 3, 10], 0).confidence_interval(0.9)
    assert summary.set_index("measure").loc["Wq"].tolist() == pytest.approx(["till", 4, low, high, 4])


def test_a_repeated_run_gives_no_interval():
    with audit() as seen:
        for _ in range(3):
            bank(random.Random(1))
    with pytest.warns(UserWarning) as caught:
        summary = seen.summary()
    assert "1 of the 3 runs" in str(caught[0].message) and "several replications" in str(caught[1].message)
    assert summary["low"].isna().all() and (summary["runs"] == 1).all()


@pytest.mark.parametrize(
    ("wait", "remark"),
    [
        (1, "first run"),
        (10, "last run"),
        (16, "number of runs"),
        (0, "before the request"),
        (12, "total wait"),
    ],
)
def test_compare_uses_every_run(four_runs, wait, remark):
    assert four_runs.compare(Wq=4).agree and four_runs.compare(Wq=3, run=2).agree
    result = four_runs.compare(Wq=wait)
    assert not result.agree and remark in result.table().loc[0, "remark"]


def test_pooled_waits_agree_and_a_wrong_divisor_does_not():
    seen = watch(bank, runs=3, interarrival=exponential(0.7), until=30)
    logs = [run.log for run in seen.runs]
    waits = [(log["start"] - log["arrival"]).dropna() for log in logs]
    assert seen.compare(Wq=sum(map(sum, waits)) / sum(map(len, waits))).agree
    assert "by all who arrived" in str(seen.compare(Wq=waits[0].sum() / len(logs[0]), run=0))


def test_replications_show_a_slight_overload():
    seen = watch(bank, runs=20, interarrival=exponential(1 / 1.1), until=300)
    (finding,) = growing_queues(seen._records)
    stated = re.search(r"traffic intensity is about ([\d.]+),", finding.what)
    assert float(stated[1]) == pytest.approx(1.1, abs=0.06)


@pytest.mark.parametrize(
    "stable",
    [
        {"interarrival": exponential(1 / 0.9)},
        {"interarrival": exponential(0.7), "room": 20},
        {"interarrival": exponential(0.5), "patience": 60},
        {"rate": lambda time: 2.5 if 30 < time < 60 else 0.5},
        {"rate": lambda time: 2.5 if time > 50 else 0.5},
    ],
)
def test_a_long_queue_is_not_always_unstable(stable):
    assert not list(growing_queues(watch(bank, runs=20, **stable)._records))


def test_assert_no_findings():
    watch(bank, runs=2).assert_no_findings()
    with pytest.raises(AssertionError, match="Growing queue"):
        watch(bank, interarrival=exponential(0.3)).assert_no_findings()
    with pytest.warns(UserWarning), audit() as seen:
        pass
    with pytest.raises(AssertionError, match="watched nothing"):
        seen.assert_no_findings(allow_blind_spots=True)


def test_a_model_with_no_resource():
    """By Little's law, 0.68 arrivals a day with a mean stay of 3 days occupy 2.04 beds."""
    with pytest.warns(UserWarning):
        seen = watch(ward, runs=20, until=300, share=0)
    beds = seen.summary(warm_up=100, alpha=0.001).query("place.str.startswith('patient')").squeeze()
    assert 1.7 < beds["low"] < 2.04 < beds["high"] < 2.4
    seen.assert_no_findings(allow_blind_spots=True)
    with pytest.raises(AssertionError, match="allow_blind_spots"):
        seen.assert_no_findings()
