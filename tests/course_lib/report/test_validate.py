"""`validate`, on logs whose truth is known."""

import re
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from course_lib.data import read_log
from course_lib.models import Bank, TellerLines
from course_lib.report import validate
from course_lib.report.verdict import judge, with_ranks
from tests import ROOT

DATA = ROOT / "tests/data/report"
EXAMPLE = ROOT / "templates/simulated_log.csv"
ONE = TellerLines(tellers=1)


def in_order(arrival, service, servers=1, changeover=0.0):
    free, delays = [0.0] * servers, []
    for arrives, takes in zip(arrival, service, strict=True):
        delays.append(max(0, free[0] - arrives))
        free = sorted([*free[1:], arrives + delays[-1] + takes + changeover])
    return np.array(delays)


def simulated(periods, changeover=0.01, customers=60):
    """One server at a load of 0.7, who needs a moment between services."""
    rng, tables = np.random.default_rng(1), []
    for period in range(1, periods + 1):
        arrival, service = rng.exponential(1, customers).cumsum(), rng.gamma(4, 0.175, customers)
        start = arrival + in_order(arrival, service, changeover=changeover)
        tables.append(
            pd.DataFrame({"period": period, "arrival": arrival, "start": start, "end": start + service})
        )
    return pd.concat(tables)


def typed(*rows, days=1):
    lines = [f"2026-03-{20 + day},{row}" for day in range(days) for row in rows]
    return read_log(StringIO("\n".join(["date,arrival,start,end", *lines])), date="date", warn=False)


def said(result):
    return " ".join(result.cautions)


@pytest.fixture
def text(monkeypatch):
    """The words of a result's page, without the time that drawing takes."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *args, **options: None)
    return lambda result: re.sub(r"<[^>]*>", " ", result.report("Title", "Purpose").html())


def test_sessions_in_a_day_are_queried_and_can_be_split():
    log = read_log(DATA / "sessions_in_a_day.csv", date="day")
    assert "long time with no arrival (330 min before row 6, in period Mon" in said(
        validate(log, in_order, 1)
    )
    result = validate(log, in_order, 1, period=["day", "session"], replications=0)
    assert result.periods["offered load"].to_dict() == dict.fromkeys(
        ["Mon am", "Mon pm", "Tue am", "Tue pm"], 0.5
    )
    assert "long time" not in said(result) and "share a day" in said(result)


@pytest.mark.parametrize("busy_until", ["12:10", 10, ["12:10:00"], {1: "12:10"}])
def test_a_first_customer_who_waited_is_queried_and_can_be_allowed_for(busy_until):
    log = read_log(DATA / "not_empty_at_start.csv")
    result = validate(log, ONE, 1, times_of_day=True, replications=0)
    assert result.error == 10 and "first customer waited (10 min in period 1, until 12:10:00)" in said(result)
    assert "first check how the record begins" in repr(result)
    result = validate(log, ONE, 1, busy_until=busy_until, replications=0)
    assert result.error == 0 and "first customer" not in said(result)
    assert result.periods["customers"].tolist() == [4]


def test_customers_already_there_hold_the_server_but_are_not_compared():
    log = typed(",,12:02", ",12:02,12:06", "12:00,12:06,12:07", "12:01,12:07,12:09")
    result = validate(log, ONE, 1, replications=0)
    assert result.problems["treatment"].tolist() == ["already there"] * 2
    assert result.customers["model wait"].tolist() == [6, 6]


def test_the_model_is_told_its_period_but_not_the_answers():
    seen = {}

    def model(period):
        seen[period.name] = set(period.customers)
        return TellerLines(tellers=period["servers"])

    result = validate(read_log(DATA / "servers_by_day.csv", date="day"), model, 1, replications=0)
    assert result.periods["difference"].to_dict() == {"A": 0, "B": 0}
    assert not seen["A"] & {"start", "end", "wait", "stay"}


def test_three_kinds_of_model_agree_and_the_interval_is_scipys():
    log = read_log(EXAMPLE, "Joined", "Served", "Left", date="Date", warn=False)
    ours = validate(log, TellerLines(tellers=2, shared_line=True), 2)
    expected = stats.ttest_rel(ours.periods["system"], ours.periods["model"]).confidence_interval()
    assert ours.table.loc["all", ["low", "high"]].tolist() == pytest.approx(list(expected))
    assert ours.decision == "accept" and ours.periods.index[0] == "2026-03-02"
    for model in (lambda a, s: in_order(a, s, servers=2), Bank(tellers=2, minutes=600)):
        assert validate(log, model, 2).periods["model"].tolist() == pytest.approx(
            ours.periods["model"].tolist()
        )


@pytest.mark.parametrize("periods", [1, 2, 3, 10])
def test_a_near_match_and_a_threefold_miss_get_different_verdicts(periods, text):
    log = simulated(periods)
    near = validate(log, in_order, "20%", replications=39)
    miss = validate(log, lambda arrival, service: in_order(arrival, service) / 3, "20%", replications=39)
    assert (near.decision, miss.decision) == ("accept" if periods == 10 else "more", "refine")
    page = text(near)
    assert ("close so far" in page) == ("higher than" in page) == (periods < 10)
    assert not re.search(r"\bnan\b|\b1 periods", page)
    assert "leak" not in said(near) and "long time" not in said(near)


def test_four_perfect_periods_are_not_enough_and_tuned_ones_do_not_count():
    log = simulated(7, changeover=0.001)
    assert validate(log, in_order, "20%", tuned_on=[1, 2]).decision == "accept"
    result = validate(log, in_order, "20%", tuned_on=[1, 2, 3], replications=0)
    assert result.decision == "more" and result.judged.index.tolist() == ["4", "5", "6", "7"]
    result = validate(log, in_order, "20%", tuned_on=True)
    assert result.decision == "none" and repr(result).startswith("Calibration only")
    assert "Accept" not in repr(result)


def test_every_load_must_pass(text):
    log = simulated(12, changeover=0.002).assign(
        load=lambda table: np.where(table["period"] > 6, "high", "low")
    )

    def model(arrival, service, period):
        return in_order(arrival, service) * (1 if period["load"] == "low" else 3)

    result = validate(log, model, "20%", by="load")
    assert result.table["decision"].to_dict() == {"high": "refine", "low": "accept"}
    assert result.decision == "refine" and "at load high is beyond" in text(result)


def test_a_relative_error_is_a_ratio_of_means_and_allows_for_its_denominator():
    system, model = np.array([1.0, 2, 9, 4, 4]), np.array([2.0, 2, 6, 3, 3])
    verdict = judge(system, model, 10, relative=True)
    assert verdict.error == pytest.approx(20)  # the mean of the ratios is -3.3%
    for end in verdict.interval:  # Fieller's ends are the errors that a t test only just rejects
        assert stats.ttest_rel((1 - end / 100) * system, model).pvalue == pytest.approx(0.05)


def test_a_relative_error_is_accepted_only_with_the_safety_margin():
    system, model = np.array([31.0, 55, 42, 58, 36, 47]), np.array([30.0, 51, 43, 53, 35, 46])
    verdict = judge(system, model, 10, relative=True)
    assert verdict.cautious[0] <= verdict.interval[0] < verdict.interval[1] < verdict.cautious[1]
    between = (verdict.interval[1] + verdict.cautious[1]) / 2
    assert judge(system, model, between, relative=True).decision == "more"
    assert judge(system, model, verdict.cautious[1] + 0.1, relative=True).decision == "accept"


def test_an_unbounded_interval_is_explained(text):
    result = validate(simulated(2), in_order, "20%", replications=0)
    assert result.decision == "more" and "too uncertain to divide by" in text(result)


def test_skewed_days_are_seldom_accepted_wrongly():
    differences = np.random.default_rng(1).exponential(1, (600, 8))  # the true error equals the tolerance
    by_t_alone = differences.mean(axis=1) + stats.t.isf(0.025, 7) * stats.sem(differences, axis=1) <= 1
    accepted = [judge(days, np.zeros(8), 1).decision == "accept" for days in differences[by_t_alone]]
    assert sum(accepted) / 600 <= 0.05 < by_t_alone.mean()


def test_one_bad_period_among_good_ones_does_not_refute_the_mean():
    model, runs = np.ones(3), np.tile(np.linspace(0.5, 1.5, 39), (3, 1))
    for system, decision in (([9.0, 1, 1], "more"), ([9.0, 3, 3], "refine")):
        by_interval = judge(system, model, 1)
        assert by_interval.decision == "more"
        assert with_ranks(by_interval, np.array(system), model, runs, 1, False, 0.05, 1).decision == decision


def test_responses_and_units():
    log = typed("12:00,12:00,12:04", "12:01,12:05,12:06")
    seconds = validate(log, ONE, 1, response="stay", unit="s", replications=0)
    assert seconds.periods[["system", "model"]].to_numpy().tolist() == [[270, 240]]
    longest = validate(log, ONE, 1, response=lambda customers: customers["wait"].max(), replications=0)
    assert longest.periods[["system", "model"]].to_numpy().tolist() == [[4, 3]]
    plain = pd.DataFrame({"arrival": [0, 1], "wait": [0, 4], "service": [4, 1]})
    assert validate(plain, ONE, 1, unit="ms", replications=0).error == 0.5
    assert validate(plain, ONE, 1, unit="ms", log_unit="s", replications=0).error == 500


def test_a_seed_reproduces_a_random_model_and_an_unseeded_one_is_noticed():
    log = simulated(5)

    def noisy(rng, arrival, service):
        return in_order(arrival, service + rng.uniform(0, 0.02, len(service)))

    first, again, other = (validate(log, noisy, 1, seed=seed) for seed in (1, 1, 2))
    assert first.error == again.error != other.error and "seed" not in said(first)
    outside = np.random.default_rng(1)
    assert "seed does not reproduce" in said(validate(log, lambda a, s: noisy(outside, a, s), 1))


def test_customers_who_give_up(text):
    log = typed("12:00,12:00,12:04", "12:01,,12:03", "12:03,12:04,12:08", "12:07,12:08,12:12")
    left_out = validate(log, ONE, 1, give_up="leave out", replications=0)
    assert left_out.error == 0 and "1 customer of 4 gave up" in said(left_out)

    def impatient(arrival, service, patience=2):
        free, delays = 0, []
        for arrives, takes in zip(arrival, service, strict=True):
            delays.append(max(0, free - arrives) if free - arrives <= patience else np.nan)
            free = np.nanmax([free, arrives + delays[-1] + takes])
        return delays

    settings = {"give_up": "model", "response": "gave up", "replications": 39}
    assert (
        validate(log, impatient, 0.1, **settings).periods[["system", "model"]].iloc[0].tolist() == [0.25] * 2
    )
    patient = validate(log, in_order, 0.1, **settings)
    assert patient.error == 0.25 and "gave up only in the system" in text(patient)


def test_a_log_without_starts_needs_the_stay_and_a_model_that_draws_services(text):
    log = pd.DataFrame({"arrival": [0, 10, 50], "start": np.nan, "end": [20, 45, 75]})
    with pytest.raises(ValueError, match="response='stay'"):
        validate(log, ONE, 1)
    with pytest.raises(ValueError, match="no service times"):
        validate(log, ONE, 1, response="stay")
    with pytest.raises(ValueError, match="arrivals only"):
        validate(log.assign(end=np.nan), ONE, 1)
    result = validate(
        log, lambda arrival, rng: {"end": arrival + rng.uniform(1, 3, 3)}, 5, response="stay", replications=39
    )
    assert result.periods["system"].iloc[0] == pytest.approx(80 / 3)
    assert result.decision == "refine" and not re.search(r"\bnan\b", text(result))


@pytest.mark.parametrize(
    ("rows", "model", "row", "clue"),
    [
        (["9:00,9:00,9:04", "9:01,9:04,9:08"], TellerLines(tellers=2), 3, "too many servers"),
        (["9:00,9:00,9:04", "9:01,9:01,9:05"], ONE, 3, "too few servers"),
        (["9:00,9:00,9:04", "9:01,9:08,9:12", "9:02,9:04,9:08"], ONE, 3, "passed by a later arrival"),
        (["9:00,9:00,9:04", "9:01,9:04,9:08", "9:02,9:15,9:19"], ONE, 4, "seems to have been free"),
        (["9:00,9:00,9:04", "9:01,9:04,9:08"], lambda a, s: in_order(a, s) + s, 2, "times in the system"),
    ],
)
def test_the_first_mismatch_suggests_its_cause(rows, model, row, clue):
    found = validate(typed(*rows), model, 1, replications=0).departures.iloc[0]
    assert found["first mismatch"].startswith(f"Row {row},") and clue in found["what it suggests"]


def test_service_times_that_leak_the_answer_are_noticed():
    assert "every recorded delay exactly" in said(validate(simulated(5, changeover=0), in_order, 1))
    log = simulated(5)
    assert "no queue at all" in said(validate(log, in_order, "90%", response="stay"))
    log["end"] += (log["start"] - log["arrival"]) / 4  # part of the wait is booked as service
    assert "waited longer had longer services" in said(validate(log, in_order, 0.1, replications=0))


def test_a_stand_in_still_delays_the_customer_behind():
    # By hand: the middle customer takes the median, 4 minutes, so the third waits 6. Without them, 2.
    log = typed("12:00,12:00,12:04", "12:01,12:04,", "12:02,12:08,12:12", days=5)
    result = validate(log, ONE, 1, times_of_day=True)
    assert result.periods[["system", "model"]].to_numpy() == pytest.approx(np.full((5, 2), 3))
    assert result.sensitivity["decision"].tolist() == ["accept", "refine"]
    assert "The decision changes with the treatment" in said(result)
    assert result.problems["replayed as"][0] == "arrives 12:01:00, takes 4 min"
    left_out = validate(log, ONE, 1, treatments=dict.fromkeys(result.problems["row"], ("leave out", "")))
    assert left_out.periods["model"].tolist() == pytest.approx([1] * 5)
    with pytest.raises(ValueError, match="cannot be kept"):
        validate(log, ONE, 1, treatments={3: ("keep", "")})


def test_a_log_of_mostly_stand_ins_stops():
    with pytest.raises(ValueError, match="1 of 3 rows are usable.*end is blank"):
        validate(typed("12:00,12:00,12:04", "12:01,12:04,", "12:02,12:08,"), ONE, 1)


def test_a_schedule_counts_from_opening(text):
    log = typed("12:10,12:10,12:20", "12:12,12:15,12:17")
    model = TellerLines({0: 1, 15: 2}, shared_line=True)
    result = validate(log, model, 1, opens="12:00", times_of_day=True, replications=0)
    assert result.periods["model"].tolist() == [1.5] and "12:10:00 to 12:12:00" in text(result)


def test_a_log_without_a_queue_validates_nothing(text):
    result = validate(typed("12:00,12:00,12:01", "12:05,12:05,12:06", days=5), ONE, 1)
    assert result.decision == "none" and "No verdict: nobody waited" in text(result)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model": lambda arrival, service: 1.5}, "one for each customer"),
        ({"model": lambda arrival, service: arrival * np.nan}, "without a time"),
        ({"model": lambda arrival, service: -service}, "negative"),
        ({"model": lambda env, arrival, service: None}, "makes the Environment"),
        ({"model": lambda arrival: {"arrival": arrival[::-1], "wait": [0, 0]}}, "in that order"),
        ({"treatments": {50: ("leave out", "")}}, "not in this log"),
        ({"tolerance": 0}, "greater than 0"),
        ({"tolerance": "1 min"}, "such as '10%'"),
        ({"opens": "12:30"}, "before opens"),
        ({"busy_until": "11:00"}, "before period"),
        ({"tuned_on": ["Monday"]}, "periods are .'2026-03-20'"),
        ({"period": "session"}, "the log's columns are"),
        ({"response": "delay"}, "one of 'wait'"),
    ],
)
def test_bad_settings_are_explained(settings, message):
    log = typed("12:00,12:00,12:04", "12:01,12:04,12:08")
    with pytest.raises(ValueError, match=message):
        validate(log, **{"model": ONE, "tolerance": 1} | settings)


def with_errors(system, errors, tolerance, **settings):
    """A result whose periods have these mean delays, which the model misses by these percentages."""
    tables = [
        pd.DataFrame({"period": k, "arrival": [0, 1], "wait": [0, 2 * delay], "service": [1, 2]})
        for k, delay in enumerate(system)
    ]

    def model(period):
        return [0, 2 * system[int(period.name)] * (1 - errors[int(period.name)] / 100)]

    return validate(pd.concat(tables), model, tolerance, replications=0, **settings)


@pytest.mark.parametrize(
    ("system", "errors", "tolerance"),
    [
        ([1, 1.5, 2, 14], [5, 6, 7, 8.5], "10%"),  # one busy day, so that the t test detects nothing
        ([1, 1.5, 2, 14], [8, 8, 8, 8], "10%"),
        ([2, 2.2, 2.5, 3, 2.4, 7], [16, 16.5, 16, 17, 16.2, 21], "25%"),  # a very wide bootstrap-t interval
    ],
)
def test_a_report_gives_one_interval_for_the_error_and_no_test_contradicts_it(
    system, errors, tolerance, text
):
    result = with_errors(system, errors, tolerance)
    page = text(result)
    assert len(re.findall(r"[\d.]% to -?\d", page)) + page.count("is unbounded") == 1
    assert f"below {min(errors)}% or above {max(errors)}%" in page
    assert not (result.table["low"].item() > 0 and "no difference" in page.lower())


def test_the_page_shows_only_settings_that_the_replay_uses(text):
    page = text(validate(simulated(1), TellerLines(tellers=1), 1, replications=0))
    assert "tellers=1" in page and "arrival_rate" not in page and "exponential" not in page
