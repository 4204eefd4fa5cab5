"""What forms and spreadsheets add to a log: unused rows, rounding, copies, sorting and rows of units."""

import io
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from course_lib.data import read_log, read_table
from course_lib.reading import row_problems
from tests.course_lib.reading.samples import HEADER, file, log_of, reported, workbook

pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")

EVENING = [f"21:{minute}:20,21:{minute + 2}:20,21:{minute + 5}:20" for minute in range(10, 50, 5)]


def said(log):
    return " ".join(log.attrs["notes"])


def clock_row(minute):
    """A customer who waits one minute, and is served for two."""
    return ",".join(f"{time // 60 % 24}:{time % 60:02}" for time in (minute, minute + 1, minute + 3))


@pytest.mark.parametrize("count", [1, 4, 30])
@pytest.mark.parametrize(
    "unused", [",,", "-,-,-", "0:00:00,0:00:00,0:00:00", "12:00 AM,12:00 AM,", "0,0,0", ",0:00,0:00"]
)
def test_unused_rows_are_not_customers(unused, count):
    rows = EVENING[:4] + [unused] + EVENING[4:] + [unused] * (count - 1)
    log = log_of(*(f"C{n},{row}" for n, row in enumerate(rows)), header="id," + HEADER)
    assert_allclose(log[["wait", "service"]], [[2, 3]] * 8)
    assert (list(log["row"]), reported(log)) == ([2, 3, 4, 5, 7, 8, 9, 10], [])
    assert f"unused row ({count} in all)" in said(log)


def test_a_row_with_a_remark_and_no_times_is_a_customer():
    log = log_of(
        "1,9:00,9:01,9:02,", "2,,,,missed", "3,9:05,9:06,9:07,", "4,,,,", header="n,arrival,start,end,note\n"
    )
    assert (list(log["n"]), reported(log)) == ([1, 2, 3], [3])


def test_zeros_that_fit_are_real():
    assert len(log_of("23:57,23:57,23:59", "0:00,0:00,0:00", "0:02,0:02,0:05", unit="hh:mm")) == 3
    assert len(log_of("0,,", "0,,", "0,0,2", "1,2,4", unit="min")) == 4
    assert len(log_of(*EVENING, "0:00:00,0:00:00,0:00:00", missing=[])) == 9
    options = {"header": "n,iat,s\n", "interarrival": "iat", "service": "s", "unit": "min"}
    log = log_of("1,0,2", "2,0,3", "3,4,1", "4,0,0", "5,0,0", "6,,", **options)
    assert list(log["arrival"]) == [0, 0, 4]


def test_only_a_negative_wait_that_rounding_explains_counts_as_zero():
    log = log_of("11:00:18,11:00,11:03", "11:04:18,11:05,11:07", "11:08:18,11:07,11:11")
    assert_allclose(log["wait"], [0, 0.7, -1.3])
    assert reported(log) == [4] and "rounded differently" in said(log)
    assert reported(log_of("11:00:18,11:00:05,11:03", "11:04:17,11:05:11,11:07")) == [2]
    assert list(log_of("11:00:18,11:00:19,11:00", "11:04:17,11:05:11,11:07")["service"])[0] == 0


def test_an_exact_duplicate_is_flagged_and_kept():
    log = log_of(*EVENING[:3], EVENING[2], *EVENING[3:], EVENING[0])
    assert (len(log), reported(log)) == (10, [5, 11])
    assert set(log["problem"]) == {"", row_problems.DUPLICATE}


def test_customers_who_arrive_together_are_not_duplicates():
    pairs = [row for row in EVENING for _ in range(2)]
    assert reported(log_of(*(f"{n},{row}" for n, row in enumerate(pairs)), header="id," + HEADER)) == []
    assert reported(log_of("9:00", "9:00", "9:01", header="arrival\n")) == []
    log = log_of(*pairs)
    assert reported(log) == [] and "duplicate" in said(log)


@pytest.mark.parametrize("opening", [0, 4 * 60])
def test_a_day_sorted_by_booth_is_one_day(opening):
    booths = {"east": range(opening, 1430, 20), "west": range(opening + 5, 1430, 20)}
    rows = [f"{booth},{clock_row(minute)}" for booth in booths for minute in booths[booth]]
    log = log_of(*rows, header="booth," + HEADER, unit="hh:mm")
    assert (list(log["arrival"]), reported(log)) == ([*booths["east"], *booths["west"]], [])
    assert "midnight" in said(log)
    assert "across midnight" in said(log_of(*(row.partition(",")[2] for row in rows), unit="hh:mm"))


@pytest.mark.parametrize("minutes", [range(240, 1430, 10), range(1200, 1800, 10)])
def test_a_day_or_a_night_sorted_by_name(minutes):
    arrivals = np.random.default_rng(1).permutation(minutes)
    log = log_of(*(f"c{n:03},{clock_row(t)}" for n, t in enumerate(arrivals)), header="name," + HEADER)
    assert (list(log["arrival"]), reported(log)) == (list(arrivals), [])


@pytest.mark.parametrize("days", [1, 2])
@pytest.mark.parametrize("order", [np.random.default_rng(1).permutation(40), np.r_[0:40:2, 1:40:2]])
def test_full_dates_may_come_in_any_order(order, days):
    arrivals = [540 + 4 * int(n) + 1440 * int(n * days // 40) for n in order]
    rows = [[datetime(2025, 5, 14) + timedelta(minutes=t + later) for later in (0, 1, 3)] for t in arrivals]
    log = log_of(*(",".join(map(str, row)) for row in rows))
    assert list(log["arrival"]) == arrivals
    assert reported(log) == []


def test_a_dated_clock_with_no_pm_is_still_flagged():
    rows = [f"2025-05-14 {hour}:{minute}" for hour in (10, 11, 12, 1, 2) for minute in (10, 30, 50)]
    assert len(reported(log_of(*rows, header="arrival\n"))) == 6


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
def test_times_past_midnight_in_either_date_system(epoch):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.epoch = epoch
    book.active.append(["arrival", "start", "end"])
    for minute in range(1410, 1470, 10):
        book.active.append([(minute + later) / 1440 for later in (0, 2, 7)])
        for cell in book.active[book.active.max_row]:
            cell.number_format = "h:mm:ss"
    book.save(saved)
    assert_allclose(
        read_log(saved)[["arrival", "wait", "service"]], [[t, 2, 5] for t in range(1410, 1470, 10)]
    )


@pytest.mark.parametrize(
    "units", ["-,kg,s", ",kg,s", "no.,kg,s", "-,stone,s", "-,m/s,%", "[-],[stone],[ticks]"]
)
def test_a_row_of_units_belongs_with_the_header(units):
    table = read_table(file(f"parcel,weight,handling\n{units}\n1,4.5,38\n2,12.0,61\n"))
    assert table.to_dict("list") == {"parcel": [1, 2], "weight": [4.5, 12], "handling": [38, 61]}


def test_two_rows_that_could_be_the_header_give_a_warning():
    text = "weight,handling\nstone,ticks\n4.5,38\n"
    with pytest.warns(UserWarning, match="row 1 was left out.*brackets.*header=2"):
        read_table(file(text))
    assert list(read_table(file(text), header=2)) == ["stone", "ticks"]
    assert list(read_table(file("Study,Monday\nmin,max\n1,2\n"), header=2)) == ["min", "max"]


def test_a_sheet_with_other_headings_is_quoted():
    book = workbook(Mon=[["Arrival"], ["9:00"]], Tue=[["Arrival time"], ["9:10"]])
    with pytest.raises(ValueError, match="Sheet 'Tue'.*Its columns are .'Arrival time'"):
        read_log(book, sheet=["Mon", "Tue"])


def test_an_event_joined_to_its_customer_must_be_split():
    with pytest.raises(ValueError, match="split it into two columns"):
        read_log(file("t,e\n0,A1\n4,D1\n"), "A", end="D", time="t", entity="e", event="e", unit="min")
