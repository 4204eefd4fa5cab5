"""Input modelling: grouped data, the published figures, and the figures that the prose quotes."""

import statistics

import numpy as np
import pytest

from course_lib import check
from course_lib.checking.registry import exercises_of
from course_lib.data import air_conditioning, aircraft_fleet, published
from course_lib.models.theory import mg1
from course_lib.stats import chi_square_test, class_moments, fit, frequency_moments, ks_test
from tests import ROOT

LECTURE = ROOT / "notebooks" / "09_input_modelling.ipynb"


def test_component_life_exact_and_as_printed():
    lower, counts = published.component_life().to_numpy().T
    assert counts.sum() == 50
    assert class_moments(lower, counts, 3) == pytest.approx((12.30, 611.27), abs=0.005)
    slipped = [*(lower[:-1] + 1.5), 144.5]
    assert frequency_moments(slipped, counts) == pytest.approx((12.28, 605.849), abs=0.0005)


def test_qq_times_are_as_published_and_pass_as_normal():
    mean, sd = fit(published.qq_times(), "normal").parameters.values()
    assert (round(mean, 2), round(sd, 4)) == (99.99, 0.2832)
    assert ks_test(published.qq_times(), "normal", seed=1).p_value > 0.5


@pytest.mark.parametrize(
    "line", ["mean 99.99, s 0.2832", "mean 12.30 days, variance 611.27", "mean 12.28, variance 605.849"]
)
def test_the_lecture_prints_the_published_figures(line):
    assert line in LECTURE.read_text(encoding="utf-8")


@pytest.mark.parametrize("offset", [0, -50, 1e7, 1e9])
def test_moments_agree_with_exact_arithmetic_on_the_raw_data(offset):
    rng = np.random.default_rng(9)
    for _ in range(20):
        values, counts = offset + 0.1 * np.arange(6), rng.integers(0, 30, 6)
        raw = np.repeat(values, counts).tolist()
        mean, variance = frequency_moments(values, counts)
        assert mean == pytest.approx(statistics.mean(raw), rel=1e-14)
        assert variance == pytest.approx(statistics.variance(raw), rel=1e-9)


def test_narrow_classes_far_from_zero():
    mean, variance = class_moments([9_999_999.95, 10_000_000.05, 10_000_000.15], [500, 1, 500], 0.1)
    assert mean == pytest.approx(10_000_000.1, abs=1e-7)
    assert variance == pytest.approx(0.01, rel=1e-6)


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (frequency_moments, ([1, 2], [3]), "one count for each"),
        (frequency_moments, ([1, 2], [3, -1]), "negative"),
        (frequency_moments, ([1, 2], [0.4, 0.6]), "whole numbers"),
        (frequency_moments, ([1, 2], [1, 0]), "at least 2 observations"),
        (frequency_moments, ([], []), "at least 2 observations"),
        (frequency_moments, ([1, 2], [9, 0]), "constant"),
        (frequency_moments, ([1, np.nan], [2, 2]), "missing"),
        (frequency_moments, (["1", "2+"], [2, 2]), "only numbers"),
        (class_moments, ([0, 3], [2, 2], 0), "width must be greater"),
        (class_moments, ([0, 3], [2, 2], 5), "overlap"),
        (class_moments, ([0, 3], [0, 7], 3), "one value or class"),
    ],
)
def test_a_bad_table_is_told_why(function, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        function(*arguments)


@pytest.mark.parametrize("function", [fit, chi_square_test, ks_test])
@pytest.mark.parametrize(
    ("family", "outside"),
    [("exponential", -1), ("gamma", 0), ("lognormal", 0), ("weibull", 0), ("beta", 1), ("poisson", 2.5)],
)
def test_unfit_data_are_told_why(function, family, outside):
    good = np.arange(1, 41) / (41 if family == "beta" else 1)
    causes = {f"needs values.*holds {outside}": [*good, outside], "constant": [good[0]] * 40}
    for cause, sample in (causes | {r"at least \d+ observations, but has 2": good[:2]}).items():
        with pytest.raises(ValueError, match=cause):
            function(sample, family)


def test_the_aircraft_in_time_order_is_just_outside_the_band():
    hours = aircraft_fleet()[7]
    centred = hours - hours.mean()
    assert centred[:-1] @ centred[1:] / (centred @ centred) == pytest.approx(0.46, abs=0.005)
    assert 2 / np.sqrt(hours.size) == pytest.approx(0.41, abs=0.005)


def test_families_that_all_pass_give_very_different_delays():
    hours, delays = air_conditioning()[1], {}
    for family in ["exponential", "gamma", "weibull", "lognormal"]:
        assert not ks_test(hours, family, seed=1, resamples=199).reject
        fitted = fit(hours, family).distribution
        delays[family] = mg1(1 / 90, fitted.mean(), fitted.std())["Wq"]
    assert delays.pop("lognormal") > 4 * max(delays.values())


@pytest.mark.parametrize(
    ("id", "quoted"),
    [
        ("input-frequency", (1.6, 2.786)),
        ("input-classes", (22.25, 189.7)),
        ("input-chi-square", (7.245, 2, "reject")),
        ("input-equal-classes", (8, 0.855, 6)),
        ("input-ks", (0.229, 0.067)),
    ],
)
def test_figures_in_the_worked_solutions_pass(id, quoted):
    assert check(id, quoted).correct


def test_the_standard_data_pass_the_same_rules_as_personal_data():
    data_sets = [task.data for task in exercises_of("09") if task.data]
    assert data_sets
    assert [data.name for data in data_sets if not data.accept(data.standard)] == []
