"""Each comparison against an independent value, and by its error rate in a seeded experiment."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from statsmodels.regression.linear_model import OLS
from statsmodels.stats import multivariate

from course_lib.data import published
from course_lib.stats import (
    bonferroni_intervals,
    bootstrap_test,
    hotelling_test,
    regression_test,
    spectral_intervals,
    welch_test,
)

COVARIANCE = [[1, 0.7, 0.2], [0.7, 1, 0], [0.2, 0, 1]]


@pytest.fixture
def rng():
    return np.random.default_rng(8)


def table(rng, n):
    return rng.multivariate_normal([5, 5, 5], COVARIANCE, n)


def misses(intervals, truth=0):
    return ((intervals["low"] > truth) | (intervals["high"] < truth)).any()


def assert_rate(events, nominal):
    assert stats.binomtest(int(sum(events)), len(events), nominal).pvalue > 0.002, np.mean(events)


def test_missile_figures():
    x, y = published.MISSILE_TESTS, published.MISSILE_SIMULATION
    result = welch_test(x, y)
    assert [x.mean(), y.mean(), x.var(ddof=1), y.var(ddof=1)] == pytest.approx(
        [159.95, 183.50, 355.75, 545.72], abs=0.01
    )
    half_widths = result.standard_error * np.array([result.critical, stats.t.isf(0.025, 17)])
    assert [result.df, result.estimate, *half_widths] == pytest.approx(
        [17.34, -23.55, 18.94, 18.97], abs=0.01
    )


@pytest.mark.parametrize("paired", [False, True])
def test_bonferroni_matches_scipy(rng, paired):
    x, y = table(rng, 9), 2 * table(rng, 9)
    reference = stats.ttest_rel(x, y) if paired else stats.ttest_ind(x, y, equal_var=False)
    got = bonferroni_intervals(x, y, 0.06, paired=paired)
    np.testing.assert_allclose(got[["low", "high"]].T, reference.confidence_interval(0.98))


def test_bonferroni_rate_on_independent_responses(rng):
    events = [
        misses(bonferroni_intervals(rng.normal(size=(10, 3)), rng.normal(0, 2, (20, 3)), 0.1))
        for _ in range(800)
    ]
    assert_rate(events, 1 - (1 - 0.1 / 3) ** 3)


def test_columns_are_matched_by_name(rng):
    x, y = (pd.DataFrame(table(rng, 9), columns=list("abc")) for _ in range(2))
    pd.testing.assert_frame_equal(bonferroni_intervals(x, y), bonferroni_intervals(x, y[list("cab")]))


def test_hotelling_matches_statsmodels_in_any_units(rng):
    x, y, units = table(rng, 9), table(rng, 14), [1e-8, 1, 1e8]
    for got, reference in [
        (hotelling_test(x * units, y * units), multivariate.test_mvmean_2indep(x, y)),
        (hotelling_test(x, y[:9], paired=True), multivariate.test_mvmean(x - y[:9])),
    ]:
        assert (got.statistic, got.p_value) == pytest.approx((reference.t2, reference.pvalue))


@pytest.mark.parametrize("paired", [False, True])
def test_hotelling_rate(rng, paired):
    assert_rate(
        [hotelling_test(table(rng, 6), table(rng, 6), paired=paired).reject for _ in range(1500)], 0.05
    )


def test_regression_matches_statsmodels(rng):
    x, y, _ = table(rng, 12).T
    reference = OLS(x - y, np.column_stack([np.ones(12), x + y])).fit().f_test(np.eye(2))
    got = regression_test(x, y)
    assert (got.statistic, got.p_value) == pytest.approx((reference.fvalue, reference.pvalue))


def test_regression_keeps_its_rate_where_the_tempting_test_does_not(rng):
    studies = [table(rng, 50).T[:2] for _ in range(2000)]
    assert_rate([regression_test(x, y).reject for x, y in studies], 0.05)
    ratios = [np.sum((y - x) ** 2) / np.polyfit(x, y, 1, full=True)[1][0] for x, y in studies]
    assert np.mean((np.array(ratios) - 1) * 48 / 2 > stats.f.isf(0.05, 2, 48)) == pytest.approx(
        0.73, abs=0.03
    )


def test_bootstrap_matches_a_full_enumeration():
    system, replays = [4, 7, 3], [[1, 2, 4], [6, 3, 5], [2, 2, 7]]
    totals = [
        sum(a - b for a, b in pairs)
        for pairs in itertools.product(*(itertools.permutations(day, 2) for day in replays))
    ]
    got = bootstrap_test(system, replays, resamples=100_000, seed=1)
    assert got.statistic == pytest.approx(5 / 3)
    assert got.p_value == pytest.approx(np.mean(np.abs(totals) >= 5), abs=0.005)


def test_bootstrap_rate_on_skewed_days_and_its_power(rng):
    studies = rng.lognormal(size=(1500, 20, 1)) + rng.exponential(size=(1500, 20, 11))
    assert_rate(
        [bootstrap_test(s[:, 0], s[:, 1:], resamples=399, seed=i).reject for i, s in enumerate(studies)], 0.05
    )
    assert np.mean([bootstrap_test(s[:, 0] + 1.5, s[:, 1:], seed=1).reject for s in studies[:50]]) > 0.9


def test_spectral_intervals_match_a_direct_fourier_sum(rng):
    x, y = rng.normal(size=64), rng.normal(size=100)
    waves = (
        np.exp(-2j * np.pi * np.outer(range(8), [1, 2, 3]) / 8)
        * np.sin(np.pi * np.arange(8) / 8)[:, None] ** 2
    )
    a, b = (
        np.mean(abs((v - v.mean())[: len(v) // 8 * 8].reshape(-1, 8) @ waves) ** 2, axis=0) for v in (x, y)
    )
    got = spectral_intervals(x + 100, y, 0.06, segment=8)
    assert got.index.tolist() == [1 / 8, 2 / 8, 3 / 8]
    np.testing.assert_allclose(got["low"], np.log(a / b / stats.f.ppf(0.99, 16, 24)))
    np.testing.assert_allclose(got["high"], np.log(a / b * stats.f.ppf(0.99, 24, 16)))


def test_spectral_intervals_cover_a_known_difference(rng):
    def series(n):
        return signal.lfilter([1], [1, -0.7], rng.normal(size=n + 50))[50:]

    events = [misses(spectral_intervals(2 * series(640), series(1280)), np.log(4)) for _ in range(600)]
    assert 0.02 < np.mean(events) < 0.07


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda x: bonferroni_intervals(x, x[:, :2]), "column for each response"),
        (lambda x: bonferroni_intervals(x, x + 1, alpha=2), "alpha"),
        (lambda x: hotelling_test(pd.DataFrame(x), pd.DataFrame(x).rename(columns={0: "a"})), "Only one"),
        (lambda x: hotelling_test(x[:2], x[2:4]), "too few rows"),
        (lambda x: hotelling_test(x, x[1:], paired=True), "same rows"),
        (lambda x: hotelling_test(x[:, [0, 0]], x[:, [1, 1]]), "linear function"),
        (lambda x: hotelling_test(x * [1, 1, 0], x * [2, 2, 0]), "no variation in column 2"),
        (lambda x: regression_test(x[:, 0], x[1:, 1]), "pairs"),
        (lambda x: regression_test(x[:, 0], x[:, 0]), "no variation"),
        (lambda x: bootstrap_test(x[:, 0], x.T), "10 rows"),
        (lambda x: bootstrap_test(x[:, 0], x[:, [1, 1, 1]]), "no variation"),
        (lambda x: spectral_intervals(x[:, 0], x[:, 1]), "too few"),
        (lambda x: spectral_intervals(np.ones(200), np.ones(200)), "no variation"),
    ],
)
def test_bad_input_is_named(rng, call, cause):
    with pytest.raises(ValueError, match=cause):
        call(table(rng, 10))
