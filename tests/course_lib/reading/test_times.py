"""Times, dates and mistakes in a log with a row for each customer."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from course_lib.data import read_log
from tests.course_lib.reading.samples import CLEAN, HEADER, assert_clean, file, log_of, reported, workbook

pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")


@pytest.mark.parametrize(
    "write",
    [
        lambda t: f"{t:%H.%M.%S}",
        lambda t: f"{t:%I:%M:%S} PM".lstrip("0"),
        lambda t: f"{t:%I:%M:%S}p.m.",
        lambda t: t.isoformat() + "+01:00",
        lambda t: f"{t:%d/%m/%Y %H:%M:%S}",
        lambda t: f"{t:%d.%m.%y %H.%M.%S}",
        lambda t: f"{t:%b %d, %Y %I:%M:%S} pm",
        lambda t: t,
        lambda t: t.time(),
        lambda t: t - datetime(2024, 3, 4),
    ],
)
def test_ways_to_write_a_time(write):
    rows = [
        [write(datetime.fromisoformat(f"2024-03-04 {t}")) for t in r.split(",")] for r in CLEAN.split()[1:]
    ]
    assert_clean(read_log(workbook(Log=[["Title"], [], ["Arrival", "Start", "End"], *rows])))
    assert_clean(log_of(*(";".join(map(str, row)) for row in rows), header="arrival;start;end\n"))


def test_twelve_o_clock():
    assert list(log_of("12:05 AM,11:59 AM,12:05 PM").loc[0, ["arrival", "start", "end"]]) == [5, 719, 725]


def test_durations_and_units():
    durations = {"header": "arrival;w;s\n", "wait": "w", "service": "s"}
    assert_clean(log_of("16:20;30;150", "16:22;60;75", "16:25;0;240", unit="seconds", **durations))
    assert_clean(log_of("980;0,5;2,5", "982;1;1,25", "985;0;4", unit="minutes", **durations))
    assert_clean(log_of("16:20;0:30;2:30", "16:22;1:00;1:15", "16:25;0:00;4:00", unit="min", **durations))
    assert_clean(log_of("16:20;30 s;0:02:30", "16:22;1 min;75s", "16:25;0 s;4 min", **durations))
    assert_clean(
        log_of("16.2;0:00:30;150 s", "16.22;1 min;75s", "16.25;0 s;4 min", unit="hh.mm", **durations)
    )
    headed = "arrival (min),end [min],service_s\n"
    assert_clean(
        log_of("980,983,150", "982,984.25,75", "985,989,240", header=headed, end="end", service="service_s")
    )
    assert list(log_of("59:30,60:00,75:15", unit="mm:ss").loc[0, ["wait", "service"]]) == [0.5, 15.25]
    for rows, options in [(["10.05,10.07,10.12"], {}), (["16:20;0:30;2:30"], durations)]:
        with pytest.raises(ValueError, match="Row 2.*unit="):
            log_of(*rows, **options)


def test_day_or_month_first():
    rows = [f"{day} 09:00,{day} 09:01,{day} 09:02" for day in ("01/02/2024", "02/02/2024", "13/02/2024")]
    with pytest.raises(ValueError, match="01/02/2024.*dayfirst="):
        log_of(*rows[:2])
    assert list(log_of(*rows[:2], dayfirst=True)["arrival"]) == [540, 540 + 1440]
    assert list(log_of(*rows[:2], dayfirst=False)["arrival"]) == [540, 540 + 31 * 1440]
    assert list(log_of(*rows)["arrival"]) == [540, 540 + 1440, 540 + 12 * 1440]
    assert list(log_of(*rows)["day"]) == [1, 2, 3]


@pytest.mark.parametrize(
    "days",
    [
        ["2024-03-01"] * 2 + ["2024-03-02"],
        ["1 March 2024", "", "2 March 2024"],
        ["Fri", "fri.", "Sat"],
        "112",
    ],
)
def test_a_column_of_days(days):
    rows = map(
        ",".join, zip(days, ["09:00,09:01,09:02", "09:05,09:06,09:07", "08:00,08:01,08:02"], strict=True)
    )
    log = log_of(*rows, header="Day," + HEADER, date="day")
    assert (list(log["day"]), list(log["arrival"]), reported(log)) == ([1, 1, 2], [540, 545, 1920], [])


def test_periods_of_elapsed_time_follow_one_another():
    log = log_of("a,0,1,2", "a,5,5,6", "b,1,2,4", header="p," + HEADER, date="p", unit="min")
    assert (list(log["arrival"]), list(log["service"])) == ([0, 5, 1441], [1, 1, 2])


def test_a_new_day_without_a_date_is_reported():
    log = log_of(*(f"{t},{t},{t}" for t in ["09:00", "12:00", "15:00", "17:00", "09:05", "09:30"]))
    assert reported(log) == [6, 7]
    assert "date=" in log["problem"][4]


@pytest.mark.parametrize("opening", [16 * 60 + 15, 23 * 60 + 53])
@pytest.mark.parametrize("slip", [-4, 3, 12])
def test_any_one_mistyped_hour_is_reported_and_moves_no_other_row(opening, slip):
    true = opening + 3 * np.arange(6)[:, None] + np.array([0, 1, 3])
    for row, column in np.ndindex(true.shape):
        typed = true.copy()
        typed[row, column] += 60 * slip
        log = log_of(*(",".join(f"{t // 60 % 24}:{t % 60:02}" for t in times) for times in typed))
        assert reported(log) == [row + 2]
        assert_allclose(log[["arrival", "start", "end"]].drop(row), np.delete(true, row, axis=0))
        assert set(log["day"]) == {1}


def test_mistakes_are_kept_and_named_in_one_warning():
    rows = [
        "16:20,16:21,16:22,",
        "16:21,,,left",
        "16:22,16:20,16:25,",
        "12:22,16:25,16:26,",
        "16:24,16:61,16:28,",
    ]
    with pytest.warns(UserWarning, match=r"(?s)4 of 5 rows.*row 3: start is blank.*row 5") as caught:
        log = read_log(file("arrival,start,end,problem\n" + "\n".join(rows)))
    assert len(caught) == 1
    assert_allclose(log["wait"], [1, np.nan, -2, 243, np.nan])
    assert log["problem"][2] == "service starts before arrival"
    assert log["problem"][4] == "start '16:61' cannot be read"
    assert log["problem (2)"][1] == "left"


@pytest.mark.parametrize("order", ["arrival", "end", "newest"])
def test_a_sound_random_log_raises_no_alarm(order):
    rng = np.random.default_rng(1)
    arrival = 22 * 3600 + rng.exponential(60, 3000).cumsum()
    times = np.column_stack([arrival, rng.exponential(120, (3000, 2))]).cumsum(axis=1).round()
    times = times[np.argsort({"arrival": arrival, "end": times[:, 2], "newest": -arrival}[order])]
    log = log_of(*(",".join(f"{datetime.min + timedelta(seconds=t):%H:%M:%S}" for t in row) for row in times))
    assert reported(log) == []
    assert_allclose(log[["arrival", "start", "end"]], times / 60)
