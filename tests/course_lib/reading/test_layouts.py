"""Logs that lack some times, or are kept by gap, by sheet, by session or by line."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from course_lib.data import read_log, read_table
from tests.course_lib.reading.samples import FILES, HEADER, file, log_of, reported, workbook

pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
nan = np.nan


def test_arrivals_only():
    log = read_log(FILES / "arrivals_only.csv")
    assert (list(log["arrival"]), reported(log)) == ([540, 540.5, 542], [])
    assert log[["start", "end", "wait", "service"]].isna().all(axis=None)
    assert list(log_of("0,5", "2", "3,25", header="Arrival (min)\n")["arrival"]) == [0.5, 2, 3.25]


def test_arrival_and_departure():
    log = read_log(FILES / "arrival_and_departure.csv", end="departure")
    assert (list(log["stay"]), reported(log)) == ([20, 35, 25], [])
    assert log[["start", "wait", "service"]].isna().all(axis=None)
    with pytest.warns(UserWarning, match=r"\['departure'\].*end="):
        read_log(FILES / "arrival_and_departure.csv")
    with pytest.raises(ValueError, match="no column 'left'.*end="):
        read_log(FILES / "arrival_and_departure.csv", end="left")
    rows = ["23:55,23:50", "0:05,23:52", "23:50,23:54", "3:58,23:56", "0:04,23:58"]
    log = log_of(*rows, header="end,arrival\n")
    assert (list(log["stay"]), reported(log)) == ([5, 13, -4, 242, 6], [4, 5])


def test_arrival_and_one_other_time():
    log = log_of("9:00,9:02", header="arrival,start\n")
    assert_allclose(log.loc[0, ["wait", "service", "end"]].astype(float), [2, nan, nan])
    log = log_of("9:00,90 s", header="arrival,took\n", service="took")
    assert_allclose(log.loc[0, ["wait", "service", "end"]].astype(float), [nan, 1.5, nan])


@pytest.mark.parametrize("name", ["interarrival", "gap"])
def test_interarrival_and_service_times(name):
    log = read_log(FILES / "gaps_and_service.csv", service="service (s)", **{name: "gap (s)"})
    assert_allclose(log[["arrival", "service"]] * 60, [[0, 40], [30, 20], [80, 60], [90, 30]])
    assert log["wait"].isna().all() and reported(log) == []
    with pytest.raises(ValueError, match="interarrival="):
        read_log(FILES / "gaps_and_service.csv")


@pytest.mark.parametrize("key", ["interarrival", "gap"])
@pytest.mark.parametrize("name", ["interarrival", "gap"])
def test_the_unit_of_interarrival_times_can_be_given_under_either_name(name, key):
    log = log_of("30", "90", header="IAT\n", unit={key: "seconds"}, **{name: "IAT"})
    assert_allclose(log["arrival"], [0.5, 2])


def test_interarrival_and_gap_cannot_both_be_given():
    with pytest.raises(ValueError, match="only one of them"):
        log_of("30,40", header="a,b\n", interarrival="a", gap="b", unit="s")


def test_gaps_begin_again_each_day_and_a_lost_gap_loses_the_rest_of_its_day():
    rows = ["a;-;1", "a;1,5;0", "a;;2", "a;1;0", "b;2;0", "b;0,5;3"]
    log = log_of(*rows, header="day;IAT;wait\n", gap="iat", wait="wait", date="day", unit="min")
    assert_allclose(log["arrival"], [0, 1.5, nan, nan, 2, 2.5])
    assert_allclose(log["start"], [1, 1.5, nan, nan, 2, 5.5])
    assert reported(log) == [4, 5]


def test_gaps_do_not_mix_with_times_of_day():
    with pytest.raises(ValueError, match="Interarrival times count from zero"):
        log_of("0,9:00:00,9:01:00", header="gap,start,end\n", gap="gap", unit="s")


@pytest.mark.parametrize("sheets", [["Day 1", "Day 2", "Day 3"], (0, 1, 2), range(3)])
def test_a_sheet_for_each_day(sheets):
    log = read_log(FILES / "sheet_per_day.xlsx", sheet=sheets)
    assert (list(log["day"]), list(log["row"]), reported(log)) == ([1, 1, 2, 2, 3, 3], [2, 3] * 3, [])
    assert (log["wait"].mean(), log["service"].mean()) == (0.5, 2.5)
    assert list(log["sheet"][::2]) == ["Day 1", "Day 2", "Day 3"]
    assert read_table(FILES / "sheet_per_day.xlsx", sheets).shape == (6, 4)


def test_sheets_are_matched_by_heading():
    book = workbook(
        Mon=[["arrival", "start", "end"], ["9:00", "9:01", "9:03"]],
        Tue=[["Tuesday"], ["End", "Arrival", "Start"], ["9:09", "9:00", "9:05"], ["9:01", "9:02", "9:09"]],
        Wed=[["arrival", "begin", "end"], ["9:00", "9:01", "9:03"]],
    )
    with pytest.warns(UserWarning, match="row 4 of sheet 'Tue': service ends before"):
        assert list(read_log(book, sheet=["Mon", "Tue"])["wait"]) == [1, 5, 7]
    with pytest.raises(ValueError, match="Sheet 'Wed' has no column 'start'"):
        read_log(book, sheet=["Mon", "Wed"])
    for sheets in (["Mon", "Thu"], ["Mon", 1], []):
        with pytest.raises(ValueError, match="Choose a sheet"):
            read_log(book, sheet=sheets)


@pytest.mark.parametrize("days", [("Mon", "Tue"), ("2024-03-04", "2024-03-05")])
def test_sessions_in_a_day(days):
    text = (FILES / "sessions_in_a_day.csv").read_text(encoding="utf-8")
    log = read_log(file(text.replace("Mon", days[0]).replace("Tue", days[1])), date=["day", "session"])
    assert list(log["day"]) == list(np.repeat([1, 2, 3, 4], 4))
    assert (list(log["arrival"][::4]), reported(log)) == ([540, 900, 1980, 2340], [])


def test_sessions_named_once_and_timed_from_zero():
    rows = ["Mon,1,0,0,2", ",,5,6,7", ",2,0,1,2", "Tue,1,1,1,3"]
    log = log_of(*rows, header="day,session," + HEADER, date=["day", "session"], unit="min")
    assert (list(log["day"]), list(log["wait"])) == ([1, 1, 2, 3], [0, 1, 1, 0])
    assert log["arrival"].is_monotonic_increasing


BY_LINE = (FILES / "sorted_by_line.csv").read_text(encoding="utf-8")


def test_a_log_sorted_by_line_is_checked_line_by_line():
    assert reported(read_log(FILES / "sorted_by_line.csv")) == []
    assert reported(read_log(file(BY_LINE.replace("B,9:21", "B,9:08")), warn=False)) in ([7], [8])
    with pytest.warns(UserWarning, match="sorted by 'Kasse'.*date='Kasse'"):
        assert reported(read_log(file(BY_LINE.replace("line", "Kasse")))) == []


@pytest.mark.parametrize("heading", ["Day", "run", "Session", "Datum"])
def test_days_are_not_mistaken_for_lines(heading):
    assert "date=" in "".join(read_log(file(BY_LINE.replace("line", heading)), warn=False)["problem"])


@pytest.mark.parametrize("key", ["name", "wait"])
def test_a_log_sorted_by_name_or_by_wait(key):
    arrivals = np.random.default_rng(1).permutation(40)
    waits = np.arange(40) if key == "wait" else arrivals % 3
    names = [f"c{n:02}" if key == "name" else "x" for n in range(40)]
    rows = [f"{name},{t},{t + w},{t + w + 1}" for name, t, w in zip(names, arrivals, waits, strict=True)]
    assert reported(log_of(*rows, header="name," + HEADER, unit="min")) == []


def test_a_column_that_changes_with_the_day_excuses_nothing():
    assert "date=" in "".join(read_log(FILES / "servers_by_day.csv", warn=False)["problem"])
    assert reported(read_log(FILES / "servers_by_day.csv", date="day")) == []
