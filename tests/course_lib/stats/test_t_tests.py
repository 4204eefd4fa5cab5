"""The t tests, power and the interval rule, against the book's data, SciPy, R and experiment."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from course_lib.data import published
from course_lib.stats import (
    close_enough,
    paired_t_test,
    power,
    sample_size,
    t_test,
    t_test_from_summary,
    welch_test,
)
from tests import ROOT

FIRST = published.bank_first()["average_delay"]
REVISED = published.bank_revised()["average_delay"]
ALTERNATIVES = ["two-sided", "less", "greater"]


def assert_rate(events, expected):
    assert np.mean(events) == approx(expected, abs=3.5 * np.sqrt(expected * (1 - expected) / len(events)))


@pytest.mark.parametrize(
    "result, statistic, critical, reject",
    [
        (t_test(FIRST, published.BANK_OBSERVED_DELAY), -5.3175, 2.571, True),
        (t_test(REVISED, published.BANK_OBSERVED_DELAY), 0.7124, 2.571, False),
        (t_test(published.JOBSHOP_WIP, published.JOBSHOP_WIP_OBSERVED), -3.680, 2.447, True),
        (t_test(published.JOBSHOP_FLOW, published.JOBSHOP_FLOW_OBSERVED, 0.01), 0.913, 3.707, False),
        (
            paired_t_test(published.JOBSHOP_PAIRED_SYSTEM, published.JOBSHOP_PAIRED_MODEL),
            -0.999,
            3.182,
            False,
        ),
    ],
)
def test_published_examples(result, statistic, critical, reject):
    assert (result.statistic, result.critical) == approx((statistic, critical), abs=5e-4)
    assert result.reject is reject


def test_published_power_and_sample_sizes():
    wip, flow = published.JOBSHOP_WIP.std(ddof=1), published.JOBSHOP_FLOW.std(ddof=1)
    paired = (published.JOBSHOP_PAIRED_SYSTEM - published.JOBSHOP_PAIRED_MODEL).std(ddof=1)
    assert 1 - power(1 / REVISED.std(), 6) == approx(0.773, abs=5e-4)
    assert power(2 / wip, 7) == approx(0.899, abs=5e-4)
    assert [sample_size(1 / REVISED.std()), sample_size(0.6), sample_size(2 / wip, 0.8)] == [31, 32, 6]
    assert [sample_size(0.5 / flow, 0.9, 0.01), sample_size(2 / paired, 0.8)] == [8, 28]


def test_published_arrays_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        published.JOBSHOP_WIP[0] = 0


@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_against_scipy(alternative):
    rng = np.random.default_rng(1)
    for n in (2, 3, 10, 200):
        x, y, z = rng.normal(1, 2, n), rng.normal(0, 1, n), rng.normal(0, 5, n + 3)
        for ours, theirs in [
            (t_test(x, 0.5, 0.1, alternative), stats.ttest_1samp(x, 0.5, alternative=alternative)),
            (paired_t_test(x, y, 0.1), stats.ttest_rel(x, y)),
            (welch_test(x, z, 0.1), stats.ttest_ind(x, z, equal_var=False)),
        ]:
            assert (ours.statistic, ours.df, ours.p_value) == approx((theirs[0], theirs.df, theirs.pvalue))
            assert ours.interval == approx(tuple(theirs.confidence_interval(0.9)))
            assert [type(end) for end in ours.interval] == [float, float]


@pytest.mark.parametrize("alternative, shift", [("two-sided", 0.8), ("less", -0.8), ("greater", 0.8)])
def test_error_rate_coverage_and_power_by_experiment(alternative, shift):
    samples = np.random.default_rng(2).normal(size=(2000, 6))
    assert_rate([t_test(y, 0, 0.05, alternative).reject for y in samples], 0.05)
    results = [t_test(y + shift, 0, 0.05, alternative) for y in samples]
    assert_rate([r.reject for r in results], power(shift, 6, 0.05, alternative))
    assert_rate([low < shift < high for low, high in (r.interval for r in results)], 0.95)


def test_two_sample_error_rates_by_experiment():
    a, b, shared = np.random.default_rng(3).normal(size=(3, 2000, 20))
    assert_rate(
        [paired_t_test(x, y).reject for x, y in zip(a + 5 * shared, b + 5 * shared, strict=True)], 0.05
    )
    assert_rate([welch_test(4 * x[:7], y).reject for x, y in zip(a, b, strict=True)], 0.05)


def test_power_against_r():
    """Computed with R 4.2.2, power.t.test(type="one.sample", strict=TRUE)."""
    for row in pd.read_csv(ROOT / "tests/data" / "power_reference.csv").itertuples():
        assert power(row.delta, row.n, row.alpha, row.alternative) == approx(row.power, abs=1e-8)
        mirrored = row.alternative.replace("greater", "less")
        assert power(-row.delta, row.n, row.alpha, mirrored) == approx(row.power, abs=1e-8)


@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("alpha", [0.001, 0.05, 0.5, 0.9])
def test_power_is_never_nan(alternative, alpha):
    delta = np.r_[np.linspace(-15, 15, 121), -1e9, -100, 100, 1e9][:, None]
    n = [2, 3, 7, 30, 1000, 10**6]
    values = power(delta, n, alpha, alternative)
    assert ((values >= 0) & (values <= 1)).all()
    assert power(0, n, alpha, alternative) == approx(alpha, rel=1e-6)


@pytest.mark.parametrize("delta, alternative", [(0.01, "two-sided"), (-0.4, "less"), (3, "greater")])
def test_sample_size_is_the_smallest_that_is_enough(delta, alternative):
    n = sample_size(delta, 0.9, 0.05, alternative)
    assert power(delta, n - 1, 0.05, alternative) < 0.9 <= power(delta, n, 0.05, alternative)


def test_interval_rule():
    result = close_enough(FIRST, 4.3, 1)
    assert (*result.interval, result.best, result.worst) == approx((1.657, 3.380, 0.920, 2.643), abs=5e-4)
    assert [close_enough(FIRST, 4.3, e).decision for e in (0.9, 1, 2.7)] == ["refine", "more", "accept"]
    # Both ends are far from 4.3, but the interval holds it, so the error may be zero.
    assert close_enough(REVISED, 4.3, 0.5).decision == "more"


def test_interval_rule_errs_at_most_half_alpha_at_the_edge_of_the_tolerance():
    samples = np.random.default_rng(4).normal(1, 0.1, size=(1000, 6))
    decisions = np.array([close_enough(y, 0, 1, alpha=0.2).decision for y in samples])
    assert_rate(decisions == "accept", 0.1)
    assert_rate(decisions == "refine", 0.1)


def test_results_show_themselves():
    for shown in (repr(t_test(FIRST, 4.3)), t_test(FIRST, 4.3)._repr_html_()):
        assert all(part in shown for part in ["H0: model mean = 4.3", "2.571", "[1.657, 3.380]", "Reject H0"])
    assert "t < -2.015" in repr(t_test(FIRST, 4.3, alternative="less"))
    assert "Do not reject" in repr(t_test(REVISED, 4.3))
    assert "More replications" in repr(close_enough(FIRST, 4.3, 1))
    assert "&lt;b&gt;" in replace(t_test(FIRST, 4.3), name="<b>")._repr_html_()


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: t_test([1.0], 0), "at least 2"),
        (lambda: t_test(2.5, 0), "not their mean"),
        (lambda: t_test([0.1] * 7, 0), "zero variance"),
        (lambda: t_test([1, np.nan, 3], 0), "NaN.*position 1"),
        (lambda: t_test([1, None, 3], 0), "holds None"),
        (lambda: t_test([1, "2", 3], 0), "'2'.*Convert text"),
        (lambda: t_test(published.bank_first(), 0), "one column"),
        (lambda: t_test(FIRST, "4.3"), "mu0 must be one finite number"),
        (lambda: t_test(FIRST, 4.3, alpha=5), "write 0.05"),
        (lambda: t_test(FIRST, 4.3, alternative="both"), "two-sided"),
        (lambda: paired_t_test([1, 2, 3], [1, 2]), "welch_test"),
        (lambda: paired_t_test([1.1, 2.1, 300.1], [1, 2, 300]), "zero variance"),
        (lambda: welch_test([1, 1], [2, 2]), "zero variance"),
        (lambda: power(0.5, 1), "at least 2"),
        (lambda: power(0.5, 6.5), "whole number"),
        (lambda: sample_size(0), "nothing to detect"),
        (lambda: sample_size(1e-9), "more than"),
        (lambda: sample_size(0.5, power=90), "write 0.9"),
        (lambda: sample_size(0.5, alternative="less"), "opposite direction"),
        (lambda: close_enough(FIRST, 4.3, -1), "epsilon must be greater than 0"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_a_summary_gives_scipys_result_for_the_values(alternative):
    result = t_test_from_summary(REVISED.mean(), REVISED.std(ddof=1), len(REVISED), 4.3, 0.1, alternative)
    expected = stats.ttest_1samp(REVISED, 4.3, alternative=alternative)
    assert (result.statistic, result.p_value) == approx((expected.statistic, expected.pvalue))
    assert result.interval == approx(expected.confidence_interval(0.9))


@pytest.mark.parametrize("mean, sd, printed, reject", [(2.51, 0.82, -5.34, True), (4.78, 1.66, 0.710, False)])
def test_the_books_rounded_summaries_give_its_statistics(mean, sd, printed, reject):
    result = t_test_from_summary(mean, sd, n=6, mu0=4.3)
    assert result.statistic == approx(printed, abs=0.01)
    assert result.reject is reject


@pytest.mark.parametrize("name, value", [("mean", np.nan), ("sd", 0), ("sd", -1), ("n", 1), ("n", 2.5)])
def test_an_impossible_summary_is_refused(name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        t_test_from_summary(**{"mean": 2, "sd": 1, "n": 6, "mu0": 3} | {name: value})
