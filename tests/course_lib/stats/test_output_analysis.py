"""Each method against an independent value, and by its coverage in a seeded experiment."""

import numpy as np
import pytest
from scipy import stats

from course_lib.data import published
from course_lib.models import Bank
from course_lib.stats import batch_means, confidence_interval, prediction_interval, replications_for

SIX = published.bank_revised()["average_delay"]


def coverage(intervals, targets):
    low, high = np.array(list(intervals)).T
    return np.mean((low <= targets) & (targets <= high))


def test_confidence_interval_matches_the_bank_and_scipy():
    assert confidence_interval(SIX) == pytest.approx((3.044, 6.520), abs=5e-4)
    assert confidence_interval(SIX, 0.1) == pytest.approx(stats.ttest_1samp(SIX, 0).confidence_interval(0.9))


def test_prediction_interval_ends_where_a_two_sample_test_starts_to_reject():
    for end in prediction_interval(SIX, 0.1):
        assert stats.ttest_ind(SIX, [end]).pvalue == pytest.approx(0.1)


def test_a_large_offset_costs_no_accuracy():
    low, high = confidence_interval(1e7 + np.array([0.0, 0.1, 0.2]))
    assert (high - low) / 2 == pytest.approx(4.302653 * 0.1 / 3**0.5, rel=1e-6)


@pytest.mark.parametrize("alpha", [0.05, 0.2])
def test_both_intervals_keep_their_coverage_on_normal_data(alpha):
    rng = np.random.default_rng(1)
    studies, new = rng.normal(5, 2, (3000, 4)), rng.normal(5, 2, 3000)
    promised = pytest.approx(1 - alpha, abs=3.5 * np.sqrt(alpha * (1 - alpha) / 3000))
    assert coverage((confidence_interval(study, alpha) for study in studies), 5) == promised
    assert coverage((prediction_interval(study, alpha) for study in studies), new) == promised


def test_skew_spoils_small_confidence_intervals_and_even_large_prediction_intervals():
    days = Bank(walk_in_mean=3).replicate(24_000, seed=1)["average_delay"].to_numpy()
    assert 0.88 < coverage(map(confidence_interval, days.reshape(-1, 6)), 5.061) < 0.93
    assert 0.04 < np.mean(days[12_000:] > prediction_interval(days[:12_000])[1]) < 0.06
    assert 0.02 < np.mean(days[12_000:] > prediction_interval(days[:12_000], 0.01)[1]) < 0.035


def test_replications_for_the_bank():
    assert np.ceil((stats.norm.ppf(0.975) * SIX.std() / 0.5) ** 2) == 43
    assert replications_for(SIX.std(), 0.5) == 45


@pytest.mark.parametrize("alpha", [0.01, 0.05, 0.5])
@pytest.mark.parametrize("sd", [0.01, 0.3, 1, 2.5, 20])
def test_replications_match_an_exhaustive_search(sd, alpha):
    n = np.arange(2, 3000)
    assert replications_for(sd, 1, alpha) == n[stats.t.ppf(1 - alpha / 2, n - 1) * sd / np.sqrt(n) <= 1][0]


def test_planned_replications_deliver_the_precision():
    studies = np.random.default_rng(2).normal(0, 2, (20_000, replications_for(2, 0.5)))
    assert 0.945 < np.mean(abs(studies.mean(axis=1)) <= 0.5) < 0.965


def test_batch_means_by_hand():
    assert batch_means([1, 2, 3, 4, 5, 6], 3).tolist() == [1.5, 3.5, 5.5]
    assert batch_means([99, 99, 50, 1, 2, 3, 4, 5, 9], 2, warm_up=2).tolist() == [2, 6]


def test_batches_restore_the_coverage_that_autocorrelation_destroys():
    rng, runs = np.random.default_rng(3), []
    for _ in range(400):  # M/M/1 at load 0.5, whose mean delay is 1
        walk = np.cumsum(rng.exponential(1, 10_000) - rng.exponential(2, 10_000))
        runs.append(walk - np.minimum(0, np.minimum.accumulate(walk)))
    assert 0.91 < coverage((confidence_interval(batch_means(run, 10, 100)) for run in runs), 1) < 0.98
    assert coverage((confidence_interval(run[100:]) for run in runs), 1) < 0.6


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (confidence_interval, ([1],), "at least 2"),
        (confidence_interval, ([2, 2, 2],), "no variation"),
        (prediction_interval, ([1, np.nan],), "missing"),
        (prediction_interval, ([1, 2], 95), "alpha"),
        (replications_for, (0, 1), "sd"),
        (replications_for, (1, -1), "half_width"),
        (replications_for, (1, 1e-200), "same units"),
        (batch_means, ([1, 2, 3], 1), "batches"),
        (batch_means, ([1, 2, 3], 2, 2), "leaves 1"),
        (batch_means, ([1, 2, 3], 2, -1), "warm_up"),
    ],
)
def test_bad_input_names_its_cause(function, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        function(*arguments)
