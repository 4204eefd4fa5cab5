"""Lecture 04's verdict on the Friday, against a second implementation of the bank."""

import numpy as np
import pytest

from course_lib.data.published import BANK_OBSERVED_DELAY
from course_lib.models import Bank
from course_lib.stats import rank_test


def days_with_90_cars(days, seed):
    """Given their number, Poisson arrivals are sorted uniform times, whatever the rate."""
    rng = np.random.default_rng(seed)
    arrival = np.sort(rng.uniform(0, 120, (90, days)), axis=0)
    service = rng.normal(1.1, 0.2, (90, days))
    start = arrival.copy()
    for car in range(1, 90):
        start[car] = np.maximum(arrival[car], start[car - 1] + service[car - 1])
    return np.mean(start - arrival, axis=0, where=start < 120)


def test_the_friday_rejects_the_first_model_only_once_its_cars_are_counted():
    runs = Bank().replicate(100_000, seed=2)
    matched = runs.query("arrival_rate == 45")["average_delay"]
    expected = np.mean(days_with_90_cars(40_000, seed=1) >= BANK_OBSERVED_DELAY)
    assert np.mean(matched >= BANK_OBSERVED_DELAY) == pytest.approx(expected, abs=0.006)
    assert rank_test(BANK_OBSERVED_DELAY, matched).reject
    assert not rank_test(BANK_OBSERVED_DELAY, runs["average_delay"]).reject
