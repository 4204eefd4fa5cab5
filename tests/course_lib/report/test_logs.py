"""The reader and the report together: what one learns of a file, the other must not lose."""

from datetime import time

import pytest

from course_lib.data import read_log
from course_lib.models import TellerLines
from course_lib.report import validate
from tests.course_lib.reading.samples import FILES, HEADER, log_of, workbook

ONE = TellerLines(tellers=1)
PAIR = ["9:00,9:00,9:04", "9:01,9:04,9:08"]


def checked(log, **settings):
    return validate(log, ONE, 1, replications=0, **settings)


def said(result):
    return " ".join(result.cautions)


def labelled(headings, labels, **options):
    rows = [f"{label},{row}" for label in labels for row in PAIR]
    return log_of(*rows, header=f"{headings},{HEADER}", **options)


def steady(first, count, label=""):
    """A customer every two minutes, served for one, by a 12-hour clock."""
    moments = [(at, at, at + 1) for at in range(first, first + 2 * count, 2)]
    return [label + ",".join(f"{(t // 60 - 1) % 12 + 1}:{t % 60:02}:00" for t in row) for row in moments]


def test_a_treatment_names_one_row_of_one_sheet():
    rows = [HEADER.strip().split(","), [time(9), time(9), time(9, 4)], [time(9, 1), time(9, 4), time(9, 8)]]
    log = read_log(workbook(Mon=rows, Tue=rows), sheet=["Mon", "Tue"])
    with pytest.raises(ValueError, match=r"Say which you mean, as in \('Mon', 3\)"):
        checked(log, treatments={3: ("leave out", "")})
    with pytest.raises(ValueError, match=r"in the periods \['Mon', 'Tue'\]"):
        checked(log, treatments={("Wed", 3): ("leave out", "")})
    result = checked(log, treatments={("Tue", 3): ("leave out", "")})
    assert result.periods["customers"].to_dict() == {"Mon": 2, "Tue": 1}


def test_periods_keep_the_files_names_whatever_the_heading():
    result = checked(labelled("Obs", [2, 3, 4], date="Obs"), tuned_on=[2])
    assert result.periods["held out"].to_dict() == {"2": False, "3": True, "4": True}


@pytest.mark.parametrize("period", [None, ["day", "Slot"]])
def test_sessions_given_as_dates_are_named_and_known_to_share_a_day(period):
    log = labelled("Date,Slot", ["2026-03-02,1", "2026-03-02,2", "2026-03-03,1"], date=["Date", "Slot"])
    result = checked(log, period=period)
    assert result.periods.index.tolist() == ["2026-03-02 1", "2026-03-02 2", "2026-03-03 1"]
    assert "share a day" in said(result)


def test_the_mondays_of_two_weeks_are_two_days():
    result = checked(labelled("Week,Day", ["1,Mon", "1,Tue", "2,Mon"], date=["Week", "Day"]))
    assert len(result.periods) == 3 and "share a day" not in said(result)


@pytest.mark.parametrize("rows", [steady(600, 12) * 2, steady(750, 25)], ids=["two days", "12-hour clock"])
def test_many_arrivals_out_of_order_give_no_verdict(rows):
    with pytest.raises(ValueError, match="too many for typing errors.*date=.*12:59"):
        checked(log_of(*rows))


def test_a_forgotten_date_is_queried_even_if_the_times_run_on():
    rows = steady(600, 4, "Mon,") + steady(610, 4, "Tue,")
    assert "'Day' changes within a period" in said(checked(log_of(*rows, header="Day," + HEADER)))
    assert "changes within" not in said(checked(log_of(*rows, header="Day," + HEADER, date="Day")))


def test_sessions_that_overlap_under_any_heading_are_queried():
    log = log_of(*steady(600, 6, "A,"), *steady(600, 6, "B,"), header="Slot," + HEADER)
    assert "'Slot' changes within a period" in said(checked(log))
    assert "changes within" not in said(checked(log, period="Slot"))


def test_a_log_kept_newest_first_keeps_its_ties_in_turn():
    rows = ["9:00,9:00,9:09", "9:00,9:09,9:10", "9:02,9:10,9:11", "9:03,9:11,9:12", "9:04,9:12,9:13"]
    assert checked(log_of(*rows[::-1])).customers["model wait"].tolist() == [0, 9, 8, 8, 8]


def test_a_stopwatch_is_not_quoted_or_taken_as_a_clock():
    log = read_log(FILES / "stopwatch_unit_minutes.csv", unit="mm:ss")
    assert not checked(log).settings.times_of_day and checked(log_of(*PAIR)).settings.times_of_day
    with pytest.raises(ValueError, match="does not hold times of day"):
        checked(log, busy_until="2:10")


def test_a_doubt_about_the_unit_reaches_the_verdict():
    with pytest.warns(UserWarning, match="stopwatch"):
        log = read_log(FILES / "stopwatch_unit_minutes.csv")
    assert "minutes and seconds on a stopwatch?" in said(checked(log))


def test_customers_with_no_start_are_queried():
    def with_middle(row, **settings):
        return said(checked(log_of(*PAIR, row, "9:03,9:08,9:09"), **settings))

    assert "If they gave up, set give_up" in with_middle("9:02,,")
    assert "missing=['left']" in with_middle("9:02,left,", give_up="leave out")
    assert "no start" not in with_middle("9:02,,", treatments={4: ("stand in", "I missed it.")})
    assert "still in the queue" not in with_middle("9:02,,", give_up="leave out")
    assert "still in the queue" in said(checked(log_of(*PAIR, "9:02,,"), give_up="leave out"))


def test_gaps_and_services_are_inputs_only():
    with pytest.raises(ValueError, match="arrivals and service times only"):
        checked(read_log(FILES / "gaps_and_service.csv", gap="gap (s)", service="service (s)"))


def test_words_in_an_unreadable_cell_are_not_taken_for_a_problem():
    log = log_of("9:00,9:00,9:04", "9:05,9:05,see arrival", "9:06,9:09,9:13", "9:20,9:20,9:24")
    # The second arrival is trusted. With the usual 4 minutes of service, it keeps the third waiting until 9:09.
    assert checked(log).customers["model wait"].tolist() == [0, 3, 0]
