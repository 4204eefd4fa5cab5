"""Fitting and the tests of input data, against SciPy, statsmodels and their stated error rates."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox, lilliefors
from statsmodels.tsa.stattools import acf

from course_lib.data import air_conditioning, coal_dates, coal_gaps, coal_interarrival_times
from course_lib.stats import (
    autocorrelation,
    chi_square_test,
    fit,
    independence_test,
    kruskal_wallis,
    ks_test,
    two_sample_ks,
)

TRUE = {
    "exponential": stats.expon(0, 3),
    "gamma": stats.gamma(2.5, 0, 3),
    "normal": stats.norm(-1, 2),
    "lognormal": stats.lognorm(0.8, 0, 2),
    "weibull": stats.weibull_min(0.7, 0, 50),
    "beta": stats.beta(0.6, 3),
    "poisson": stats.poisson(4),
}
CONTINUOUS = [family for family in TRUE if family != "poisson"]


def draw(family, *shape):
    return TRUE[family].rvs(shape, random_state=np.random.default_rng(1))


def assert_rate(results, alpha):
    low, high = stats.binom.interval(0.999, len(results), alpha)
    assert low <= sum(result.reject for result in results) <= high


def test_the_data_files():
    first, second = air_conditioning()
    assert (first.sum(), second.sum()) == (1297, 1539)
    assert (len(coal_dates()), int(coal_dates()[0]), int(coal_dates()[-1])) == (191, 1851, 1962)
    assert np.sum(coal_interarrival_times() == 0) == 1
    assert coal_gaps() == pytest.approx(np.diff(coal_dates()) * 365.25, abs=1e-4)


@pytest.mark.parametrize("shape", [0.1, 1, 40])
def test_estimates_match_scipy(shape):
    for family, true, fixed in [
        ("gamma", stats.gamma(shape, 0, 1e4), {}),
        ("weibull", stats.weibull_min(shape, 0, 3), {}),
        ("beta", stats.beta(shape, 2), {"fscale": 1}),
    ]:
        x = true.rvs(60, random_state=np.random.default_rng(2))
        theirs = [value for value in true.dist.fit(x, floc=0, **fixed) if value != 0][:2]
        assert list(fit(x, family).parameters.values()) == pytest.approx(theirs, rel=2e-3)


@pytest.mark.parametrize("family", TRUE)
def test_a_large_sample_recovers_its_distribution(family):
    points = TRUE[family].ppf([0.1, 0.5, 0.9])
    fitted = fit(draw(family, 20_000), family).distribution
    assert fitted.cdf(points) == pytest.approx(TRUE[family].cdf(points), abs=0.01)


@pytest.mark.parametrize("family", CONTINUOUS)
def test_ks_distances_match_scipy(family):
    x = draw(family, 40)
    result, cdf = ks_test(x, family, seed=1, resamples=99), fit(x, family).distribution.cdf
    theirs = [stats.kstest(x, cdf, alternative=side).statistic for side in ("greater", "less", "two-sided")]
    assert [result.d_plus, result.d_minus, result.statistic] == pytest.approx(theirs)


@pytest.mark.parametrize(("family", "name"), [("exponential", "exp"), ("normal", "norm")])
def test_bootstrap_matches_lilliefors_tables(family, name):
    for x in draw(family, 3, 50):
        p = ks_test(x, family, seed=1, resamples=9999).p_value
        assert p == pytest.approx(lilliefors(x, name)[1], abs=0.025)


@pytest.mark.parametrize("family", CONTINUOUS)
def test_fitted_ks_holds_its_error_rate(family):
    rows = enumerate(draw(family, 200, 30))
    assert_rate([ks_test(x, family, alpha=0.1, seed=i + 2, resamples=39) for i, x in rows], 0.1)


def test_plain_ks_after_fitting_hardly_ever_rejects():
    rows = draw("exponential", 10_000, 100)
    d = stats.ks_1samp(rows / rows.mean(1, keepdims=True), stats.expon.cdf, axis=1, method="asymp").statistic
    assert np.mean(d > stats.kstwo.isf(0.05, 100)) == pytest.approx(0.005, abs=0.0025)


@pytest.mark.parametrize("family", TRUE)
def test_chi_square_holds_its_error_rate(family):
    assert_rate([chi_square_test(x, family) for x in draw(family, 300, 100)], 0.05)


def test_chi_square_with_four_classes_rejects_about_twice_too_often():
    assert_rate([chi_square_test(x, "normal") for x in draw("normal", 500, 20)], 0.11)


@pytest.mark.parametrize("family", TRUE)
def test_chi_square_matches_scipy(family):
    x = draw(family, 100)
    result = chi_square_test(x, family)
    table = result.table
    theirs = stats.chisquare(table["observed"], table["expected"], ddof=len(fit(x, family).parameters))
    assert (result.statistic, result.p_value) == pytest.approx(tuple(theirs))
    assert table["expected"].min() >= 5
    assert table["observed"].cumsum().tolist() == [np.sum(x <= edge) for edge in table["up to"]]


def test_homogeneity_and_independence_hold_their_error_rates():
    rows = draw("lognormal", 1000, 90)
    assert_rate([kruskal_wallis(*x.reshape(3, -1)) for x in rows], 0.05)
    assert_rate([two_sample_ks(x[:41], x[41:]) for x in rows], 0.05)
    assert_rate([independence_test(x) for x in rows], 0.05)


def test_homogeneity_by_hand():
    low, high = [1, 2, 3, 4, 5], [6, 7, 8, 9, 10]
    assert kruskal_wallis(low, high).statistic == pytest.approx(12 / 110 * (15**2 + 40**2) / 5 - 33)
    assert two_sample_ks(low, high).p_value == pytest.approx(2 / 252)


def test_independence_matches_statsmodels():
    assert autocorrelation([1, 2, 3, 4], lags=2) == pytest.approx([0.25, -0.3])
    gaps = coal_gaps()
    assert autocorrelation(gaps, 8) == pytest.approx(acf(gaps, nlags=8)[1:])
    result, theirs = independence_test(gaps), acorr_ljungbox(stats.rankdata(gaps), [5]).iloc[0]
    assert result.statistic == pytest.approx(theirs["lb_stat"])
    long = draw("gamma", 400)
    their_p = acorr_ljungbox(stats.rankdata(long), [5])["lb_pvalue"].item()
    assert independence_test(long).p_value == pytest.approx(their_p)


def test_wrong_families_are_rejected():
    assert ks_test(draw("gamma", 200), "Exponential", seed=1).reject
    assert chi_square_test(np.round(draw("exponential", 200)), "poisson").reject


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: fit(coal_gaps(), "weibull"), "above 0, but sample holds 0 .1 outside"),
        (lambda: fit([-1, 2, 3], "exponential"), "holds -1"),
        (lambda: fit([0.2, 0.5, 1], "beta"), "between 0 and 1"),
        (lambda: fit([1, 2.5, 3], "poisson"), "whole"),
        (lambda: fit([2, 2, 2], "normal"), "constant"),
        (lambda: fit([1, np.nan, 2], "normal"), "missing"),
        (lambda: fit([1, 2, 3], "cauchy"), "family must be one of"),
        (lambda: ks_test([1, 2, 3], "normal"), "at least 5"),
        (lambda: ks_test(range(9), "poisson"), "chi_square_test"),
        (lambda: ks_test(range(9), "normal", resamples=9), "at least 19"),
        (lambda: chi_square_test(range(16), "normal"), "Too few classes"),
        (lambda: chi_square_test(range(30), "normal", classes=7), "allow 6 classes"),
        (lambda: independence_test(air_conditioning()[1], lags=2), "sorted"),
        (lambda: kruskal_wallis(range(9)), "two or more"),
        (lambda: two_sample_ks(range(9), range(9), alpha=5), "write 0.05"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
