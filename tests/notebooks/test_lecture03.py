"""Testing the assumptions: the aircraft data, and the figures that the prose quotes from them."""

import numpy as np
import pytest
from scipy import stats

from course_lib.data import air_conditioning, aircraft_fleet
from tests import ROOT

LECTURE = ROOT / "notebooks" / "03_assumptions.ipynb"


def test_the_fleet_has_the_size_and_total_of_a_second_copy():
    hours = np.concatenate(aircraft_fleet())
    assert (len(aircraft_fleet()), hours.size, hours.sum()) == (13, 213, 19_839)


def test_two_of_the_fleet_are_the_aircraft_of_the_boot_package():
    fleet = aircraft_fleet()
    for index, hours in zip([11, 7], air_conditioning(), strict=True):
        assert sorted(fleet[index]) == hours.tolist()


def test_the_fleet_is_in_time_order_not_sorted():
    assert aircraft_fleet()[0].tolist() == [194, 15, 41, 29, 33, 181]


def test_two_aircraft_allow_equal_means_and_a_threefold_difference():
    first, second = air_conditioning()
    quantiles = stats.f.ppf([0.975, 0.025], 2 * first.size, 2 * second.size)
    assert first.mean() / second.mean() / quantiles == pytest.approx([0.9, 3.6], abs=0.05)


@pytest.mark.parametrize("answer", ["0.526", "13.14"])
def test_the_lecture_keeps_back_the_answers_to_the_coal_task(answer):
    assert answer not in LECTURE.read_text(encoding="utf-8")
