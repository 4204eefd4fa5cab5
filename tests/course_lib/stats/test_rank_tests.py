"""The tests that count reshufflings, and the bootstrap-t interval, against enumeration and SciPy."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy import signal, stats

from course_lib.models import Bank
from course_lib.stats import (
    bootstrap_t_interval,
    bootstrap_test,
    chi_square_test,
    confidence_interval,
    fit,
    ks_test,
    rank_test,
    replay_test,
    spectral_rank_test,
)


def test_one_day_of_200_is_rejected_in_exactly_ten_of_its_places():
    values = np.random.default_rng(1).lognormal(size=200)
    assert sum(rank_test(values[i], np.delete(values, i)).reject for i in range(200)) == 10


@pytest.mark.parametrize("day", [4.3, [4.3], np.float64(4.3), np.array([4.3])])
def test_one_day_agrees_with_scipy_however_it_is_given(day):
    runs = Bank().replicate(99, seed=1)["average_delay"]
    assert rank_test(day, runs).p_value == pytest.approx(stats.mannwhitneyu([4.3], runs).pvalue)


def test_a_tie_counts_against_rejecting():
    assert rank_test(0, [0] * 60 + [1] * 39).p_value == pytest.approx(1)
    assert rank_test(1, [0] * 90 + [1] * 9).p_value == pytest.approx(0.2)


@pytest.mark.parametrize("runs", [[1, 2, 3, 4, 5, 6, 7.5, 8, 10.5], [1, 1, 2, 2, 2, 7, 7, 9, 9]])
def test_several_days_agree_with_listing_every_order(runs):
    days = [7, 9, 11]
    ranks = stats.rankdata(days + runs)
    sums = np.array([sum(chosen) for chosen in combinations(ranks, 3)])
    assert rank_test(days, runs).p_value == pytest.approx(2 * np.mean(sums >= ranks[:3].sum()))


def test_too_few_runs_to_reject_is_said():
    with pytest.warns(UserWarning, match="never reject"):
        result = rank_test(100, range(38))
    assert not result.reject
    assert "never reject" in str(result)
    assert rank_test(100, range(39)).reject


def test_replay_test_agrees_with_listing_every_choice():
    values = np.random.default_rng(2).normal(size=(5, 4)) + [1, 0, 0, 0]
    totals = np.array([sum(choice) for choice in product(*values)])
    exact = 2 * np.mean(totals >= values[:, 0].sum() - 1e-12)
    result = replay_test(values[:, 0], values[:, 1:], resamples=99_999, seed=1)
    assert result.p_value == pytest.approx(exact, abs=0.005)


def test_spectral_rank_test_rejects_one_series_in_twenty_and_finds_dependence():
    series = np.random.default_rng(3).exponential(size=(20, 512))
    assert sum(spectral_rank_test(series[i], np.delete(series, i, 0)).reject for i in range(20)) == 1
    assert spectral_rank_test(signal.lfilter([1], [1, -0.7], series[0]), series[1:]).reject


@pytest.mark.parametrize(
    "call",
    [
        lambda x, y: bootstrap_test(x, y, alpha=0.01 - 1e-6, resamples=99),
        lambda x, y: bootstrap_test(x, y, alpha=0.001, resamples=199),
        lambda x, y: replay_test(x, y, alpha=0.01, resamples=99),
        lambda x, y: replay_test(x[:2], y[:2]),
        lambda x, y: spectral_rank_test(np.tile(x, 20), [np.tile(row, 20) for row in y.T]),
        lambda x, y: bootstrap_t_interval(x, resamples=20),
    ],
)
def test_a_test_that_could_never_reject_is_refused(call):
    values = np.random.default_rng(4).normal(size=(8, 4))
    with pytest.raises(ValueError, match="never"):
        call(values[:, 0], values[:, 1:])


def test_99_resamples_are_just_enough_at_one_per_cent():
    replays = np.random.default_rng(4).normal(size=(8, 4))
    assert bootstrap_test(replays[:, 0] + 50, replays, alpha=0.01, resamples=99, seed=1).reject


def test_bootstrap_t_is_the_t_interval_on_normal_data_and_covers_better_on_skewed():
    normal = stats.norm.ppf((np.arange(60) + 0.5) / 60)
    assert bootstrap_t_interval(normal, resamples=19_999, seed=1) == pytest.approx(
        confidence_interval(normal), rel=0.04
    )
    samples = np.random.default_rng(5).exponential(size=(400, 15))
    too_low = [
        [bootstrap_t_interval(x, resamples=199, seed=1)[1] < 1, confidence_interval(x)[1] < 1]
        for x in samples
    ]
    bootstrap, plain = np.mean(too_low, axis=0)
    assert bootstrap < 0.7 * plain


@pytest.mark.parametrize(("n", "mode"), list(product([5, 30, 200], [-3, -1, 4.9])))
def test_a_triangular_fit_is_at_least_as_likely_as_scipys(n, mode):
    x = np.random.default_rng(n).triangular(-3, mode, 5, n).round(1)
    ours = fit(x, "triangular").distribution.logpdf(x).sum()
    assert ours >= stats.triang(*stats.triang.fit(x)).logpdf(x).sum() - 0.01


def test_uniform_and_triangular_are_told_apart():
    rng = np.random.default_rng(6)
    flat, peaked = rng.uniform(-3, 5, 300), rng.triangular(-3, 0, 5, 300)
    assert fit(flat, "uniform").parameters == {"low": flat.min(), "high": flat.max()}
    assert list(fit(peaked, "triangular").parameters.values()) == pytest.approx([-3, 0, 5], abs=0.6)
    for test in (chi_square_test, lambda x, family: ks_test(x, family, seed=1, resamples=99)):
        verdicts = [test(x, family).reject for x in (flat, peaked) for family in ("uniform", "triangular")]
        assert verdicts == [False, True, True, False]
