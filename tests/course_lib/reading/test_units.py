"""Stopwatch readings, serial numbers and placeholders: times that look like other times."""

from datetime import time, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from course_lib.data import read_log
from tests.course_lib.reading.samples import FILES, HEADER, file, log_of, reported, workbook

pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
nan = np.nan


def assert_stopwatch(log):
    assert_allclose(log["arrival"], [1 / 3, 5 / 6, 4 / 3])
    assert_allclose([log["wait"].mean(), log["service"].mean()], [1 / 6, 2 / 3])
    assert reported(log) == []


STOPWATCH = (FILES / "stopwatch_unit_minutes.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["mmss_typed_in_excel.xlsx", "stopwatch_unit_minutes.csv"])
def test_stopwatch_readings_are_never_silently_hours(name):
    assert_stopwatch(read_log(FILES / name, unit="mm:ss"))
    for unit in ("minutes", "seconds"):
        with pytest.raises(ValueError, match="unit='hh:mm' or unit='mm:ss'"):
            read_log(FILES / name, unit=unit)
    with pytest.warns(UserWarning, match="mm:ss"):
        read_log(FILES / name, warn=False)
    assert list(read_log(FILES / name, unit="hh:mm")["arrival"]) == [20, 50, 80]


@pytest.mark.parametrize(
    "header", ["Arrival (mm:ss),Start,End\n", "arrival [min:sec],start,end\n", HEADER + "mm:ss,mm:ss,mm:ss\n"]
)
def test_the_file_can_say_that_it_is_a_stopwatch(header):
    assert_stopwatch(read_log(file(STOPWATCH.replace(HEADER, header))))


def test_a_needless_unit_on_office_hours_only_warns():
    with pytest.warns(UserWarning, match="read as a time of day"):
        assert list(log_of("9:00,9:01,9:03", unit="minutes")["service"]) == [2]


def test_a_stopwatch_beyond_an_hour():
    # What Excel makes of 23:50, 24:10, 59:30, 75:15, and of 1:20:00 typed in full.
    typed = [[time(23, 50), timedelta(hours=24, minutes=10), timedelta(hours=59.5)]]
    typed += [[timedelta(hours=59.5), timedelta(hours=75.25), "1:20:00"], [time(23, 55)] * 3]
    saved_as_text = HEADER + "23:50,24:10:00,59:30:00\n59:30:00,75:15:00,1:20:00\n23:55,23:55,23:55"
    by_hand = HEADER + "23:50,24:10,59:30\n59:30,75:15,1:20:00\n"
    for source in (
        workbook("h:mm", Log=[HEADER.strip().split(","), *typed]),
        file(saved_as_text),
        file(by_hand),
    ):
        log = read_log(source, unit="mm:ss", warn=False)[["arrival", "start", "end"]]
        assert_allclose(log[:2], [[23 + 5 / 6, 24 + 1 / 6, 59.5], [59.5, 75.25, 80]])


def test_three_parts_that_may_begin_with_minutes_are_refused():
    padded = STOPWATCH.replace(",", ":00,").replace("\n", ":00\n").split("\n", 1)[1]
    cells = [[time.fromisoformat("0" + cell) for cell in row.split(",")] for row in padded.split()]
    for source in file(HEADER + padded), workbook("mm:ss", Log=[["arrival", "start", "end"], *cells]):
        with pytest.raises(ValueError, match="mm:ss:cc.*hh:mm:ss"):
            read_log(source, unit="mm:ss")
        assert_stopwatch(read_log(source, unit="mm:ss:cc"))
        assert list(read_log(source, unit="hh:mm:ss")["arrival"]) == [20, 50, 80]
    assert_allclose(log_of("00:20:75,00:22:25,01:22:25", unit="mm:ss:cc")["wait"], 1.5 / 60)


@pytest.mark.parametrize("shown", ["mm:ss", "h:mm:ss", "h:mm"])
def test_true_seconds_in_a_workbook_stay_seconds(shown):
    rows = [[time(0, 0, 20), time(0, 0, 20), time(0, 1)], [time(0, 0, 50), time(0, 1, 5), time(0, 1, 35)]]
    rows += [[time(0, 1), time(0, 1, 35), time(0, 2, 20)]]
    log = read_log(workbook(shown, Log=[["arrival", "start", "end"], *rows]), unit="mm:ss")
    assert_allclose(log["service"] * 60, [40, 30, 45])


def test_durations_typed_into_a_workbook_need_a_unit():
    rows = [["arrival", "start", "service"], [time(9), time(9, 1), time(2, 30)]]
    book = workbook("h:mm", Log=rows)
    with pytest.raises(ValueError, match="'02:30' has no unit"):
        read_log(book, service="service")
    log = read_log(book, service="service", unit="minutes")
    assert list(log.loc[0, ["arrival", "service"]]) == [540, 2.5]


def test_each_column_can_have_its_own_unit():
    options = {"header": "arrival,start,Took\n", "service": "Took"}
    log = log_of("0:30,1:00,45", unit={"arrival": "mm:ss", "took": "s"}, **options)
    assert list(log.loc[0, ["arrival", "wait", "service"]]) == [0.5, 0.5, 0.75]
    with pytest.raises(ValueError, match="unit names 'tok'"):
        log_of("0:30,1:00,45", unit={"tok": "s"}, **options)


def test_serial_numbers_hold_their_day():
    log = read_log(FILES / "excel_serials.csv", unit="days")
    assert list(log["day"]) == [1, 1, 2]
    assert_allclose(log[["arrival", "wait", "service"]], [[540, 0, 3.6], [541.44, 2.16, 3.6], [1980, 0, 3.6]])
    with pytest.raises(ValueError, match="'days'"):
        read_log(FILES / "excel_serials.csv")
    assert list(log_of("0.5,0.5,1", "1.5,1.5,2", unit="days")["day"]) == [1, 1]  # a simulation's clock


@pytest.mark.parametrize(("unit", "scale"), [("s", 1), ("ms", 1000)])
def test_unix_times_begin_a_day_after_a_night(unit, scale):
    midnight = 19_800 * 86_400
    rows = [[midnight + t, midnight + t + 30, midnight + t + 90] for t in (-60, 60, 86_340, 86_460)]
    log = log_of(*(",".join(str(t * scale) for t in row) for row in rows), unit=unit)
    assert list(log["day"]) == [1, 1, 2, 2]
    assert_allclose(log["wait"], 0.5, atol=1e-6)


PLACEHOLDER = (FILES / "zero_time_placeholder.csv").read_text(encoding="utf-8")
GAVE_UP = "start is blank; end is blank"  # the words by which the report knows such a customer


@pytest.mark.parametrize("hour", ["23", "18", "09"])
@pytest.mark.parametrize(
    "none",
    ["0:00:00", "00:00", "12:00:00 AM", "0", "-1", "9999", "99:99", "--:--", "n/a", "NULL", "23:59:59"]
    + ["1900-01-01 00:00:00", "0000-00-00 00:00:00", "30/12/1899", "9999-12-31T23:59:59"],
)
def test_a_placeholder_is_a_blank(none, hour):
    log = read_log(
        file(
            PLACEHOLDER.replace("\n23:", f"\n{hour}:").replace(",23:", f",{hour}:").replace("0:00:00", none)
        ),
        warn=False,
    )
    assert list(log["problem"]) == ["", "", GAVE_UP, ""]
    assert_allclose(log["wait"], [1 / 3, 2 / 3, nan, 1 / 2])
    assert log["wait"].mean() == pytest.approx(0.5)


def test_a_guessed_placeholder_is_announced_and_can_be_overruled():
    with pytest.warns(UserWarning, match=r"Row 4, column 'start': '0:00:00'.*missing=\[\]"):
        read_log(FILES / "zero_time_placeholder.csv")
    assert read_log(file(PLACEHOLDER), missing=[], warn=False)["wait"][2] == 40
    words = file(PLACEHOLDER.replace("0:00:00", "Hung up"))
    assert read_log(words, missing="hung up", warn=False)["problem"][2] == GAVE_UP


@pytest.mark.parametrize("none", ["0", "-1", "999", "-99.0"])
def test_placeholders_among_numbers(none):
    log = log_of("0,0,2", "1,2,5", f"3,{none},4", f"4,{none},{none}", "6,6,7", unit="min")
    assert list(log["problem"]) == ["", "", "start is blank", GAVE_UP, ""]
    assert_allclose(log["end"], [2, 5, 4, nan, 7])


def test_placeholders_for_a_duration_and_for_an_arrival():
    log = log_of(
        "9:00,0,2", "9:01,999,-1", "9:02,1,3", header="arrival,w,s\n", wait="w", service="s", unit="min"
    )
    assert list(log["problem"]) == ["", "wait is blank; service is blank", ""]
    log = log_of("0:00:00,19:00:00,19:02:00", "19:01:00,19:02:00,19:03:00", "19:02:00,19:03:00,19:05:00")
    assert list(log["problem"]) == ["arrival is blank", "", ""]
    assert list(log["start"]) == [1140, 1142, 1143]


def test_real_midnights_and_zeros_are_kept():
    log = log_of("23:55,23:56,0:00", "23:58,0:00,0:03", "0:00,0:03,0:05", "0:04,0:05,0:08")
    assert (list(log["wait"]), list(log["service"]), reported(log)) == ([1, 2, 3, 1], [4, 3, 2, 3], [])
    log = log_of("0,0,30", "0,30,60", "990,999,1010", "1020,1020,1030", unit="min")
    assert list(log["wait"]) == [0, 30, 9, 0]
    log = log_of("1970-01-01 00:00:00,1970-01-01 00:00:00,1970-01-01 00:02:00")
    assert list(log["service"]) == [2]


def test_a_midnight_to_the_second_must_fit_well():
    rows = ["23:01:00,23:01:20,23:04:20", "23:05:00,23:05:40,23:25:40", "23:20:00,23:25:40,0:00:00"]
    assert log_of(*rows)["problem"][2] == "end is blank"


def test_the_advice_on_a_stopwatch_works_under_a_heading_in_minutes():
    source = file(STOPWATCH.replace(HEADER, "arrival (min),start (min),end (min)\n"))
    assert_stopwatch(read_log(source, unit="mm:ss"))
    assert list(read_log(source, unit="hh:mm")["arrival"]) == [20, 50, 80]


@pytest.mark.parametrize(
    ("text", "options", "advice"),
    [
        (HEADER + "0:20:00,0:20:00,1:05:00\n0:50:00,1:05:00,1:35:00", {}, "mm:ss:cc"),
        ("arrival,s\n9:00,2:30:00\n9:05,0:45:00", {"service": "s"}, "mm:ss:cc"),
        ((FILES / "excel_serials.csv").read_text(encoding="utf-8"), {}, "unit='days'"),
    ],
)
def test_a_doubtful_unit_warns_even_when_warnings_are_off(text, options, advice):
    with pytest.warns(UserWarning, match=advice):
        read_log(file(text), unit="minutes", warn=False, **options)


def test_a_unit_in_full_width_brackets():
    assert list(log_of("30", "90", header="gap （s）\n", gap="gap (s)")["arrival"]) == [0.5, 2]


def readings(first, step, service, count=8):
    """Rows such as 3:10,3:10,3:55, from counts of the smaller unit."""
    starts = [first + step * k for k in range(count)]
    return [",".join(f"{t // 60}:{t % 60:02}" for t in (at, at, at + service)) for at in starts]


@pytest.mark.parametrize(
    "rows", [readings(130, 50, 45), readings(430, 50, 45), readings(1300, 100, 10)], ids=lambda rows: rows[0]
)
def test_a_stopwatch_that_starts_late_is_queried(rows):
    with pytest.warns(UserWarning, match="minutes and seconds on a stopwatch"):
        assert "stopwatch" in log_of(*rows).attrs["queries"][0]
    assert "elapsed time (mm:ss)" in log_of(*rows, unit="mm:ss").attrs["read_as"]
    assert log_of(*rows, unit="hh:mm").attrs["queries"] == []


def test_an_early_clock_is_read_even_with_a_needless_unit():
    afternoon = readings(135, 4, 3)  # from 2:15
    assert (
        log_of(*afternoon).attrs["read_as"]
        == "Each arrival was read as a time of day. Medians: wait 0 min, service 3 min."
    )
    with pytest.warns(UserWarning, match="read as a time of day"):
        assert list(log_of(*afternoon, unit="minutes")["service"]) == [3] * 8
    with pytest.raises(ValueError, match="unit='mm:ss'"):
        log_of(*readings(135, 50, 45), unit="minutes")


def test_a_likely_reading_is_queried_but_not_refused():
    with pytest.warns(UserWarning, match="read as a time of day"):
        assert list(log_of(*readings(20, 4, 3), unit="minutes")["service"]) == [3] * 8
    with pytest.warns(UserWarning, match="read as hours"):
        log = log_of("0:00:00,0:00:00,0:03:00", "0:02:00,0:03:00,0:05:00", unit="mm:ss")
    assert list(log["service"]) == [3, 2]


@pytest.mark.parametrize("row", ["19:59:00,0:00:00,0:02:00", "23:59:00,0:00:00,20:02:00"])
def test_a_real_midnight_beside_a_slip_is_kept(row):
    log = log_of("23:53:00,23:54:00,23:56:00", "23:56:00,23:57:00,23:59:00", row, "0:02:00,0:03:00,0:05:00")
    assert log["start"][2] == 1440 and reported(log) == [4]
