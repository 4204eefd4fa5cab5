"""TellerLines against hand-worked days, queueing formulas and Law's five-teller bank."""

import numpy as np
import pytest
from scipy import stats

from course_lib.models import Bank, TellerLines, queue_rules, violations

CLASSES = {"personal": (0.75, 2), "commercial": (0.25, 6)}


def starts(*day, **options):
    return TellerLines(**options).replay(*day).log["start"].tolist()


def agrees(sample, value, precision):
    """Within four standard errors, in an experiment large enough for that to mean something."""
    margin = 4 * stats.sem(sample)
    return abs(np.mean(sample) - value) < margin < precision * value


def test_three_ways_to_queue_by_hand():
    day = [0, 1, 2, 3, 4], [10, 4, 1, 1, 1]  # lines of 0, 2, 4 and of 1, 3
    assert starts(*day, tellers=2) == [0, 1, 10, 5, 11]
    assert starts(*day, tellers=2, jockeying=True) == [0, 1, 7, 5, 6]
    assert starts(*day, tellers=2, shared_line=True) == [0, 1, 5, 6, 7]


@pytest.mark.parametrize(("services", "moves"), [([9, 9, 1], 4), ([9, 1, 9], 3)])
def test_the_nearest_longer_line_gives_up_a_customer_leftmost_on_ties(services, moves):
    log = TellerLines(tellers=3, jockeying=True).replay([0] * 6, [*services, *[0.5] * 3]).log
    assert log["start"][moves] == 1.5


def test_a_departure_goes_before_an_arrival_at_the_same_instant():
    assert starts([0, 0, 2], [9, 2, 1], tellers=2) == [0, 0, 2]


def test_a_customer_who_needs_no_time_also_leaves_before_an_arrival():
    assert starts([0, 0, 0, 0, 2], [1, 2, 9, 0, 1], tellers=2) == [0, 0, 1, 2, 2]


def test_a_customer_whose_line_closes_sees_a_departure_at_the_same_instant():
    day = [0] * 6, [1, 1, 9, 9, 4, 1]  # at minute 5, teller 2 comes free and the last customer's line closes
    assert starts(*day, tellers={0: 3, 5: 2}) == [0, 0, 0, 1, 1, 5]


def test_the_trace_of_a_change_of_staff_by_hand():
    trace = TellerLines(tellers={0: 2, 5: 1}).replay([0, 1, 2, 3], [4, 6, 2, 1]).trace
    assert list(trace) == ["time", "event", "entity", "place", "waiting", "busy", "priority", "servers"]
    assert trace.query("time >= 5").drop(columns="priority").to_numpy().tolist() == [
        [5, "switch", "customer 3", "line 2", 0, 1, 1],
        [5, "arrival", "customer 3", "line 1", 1, 1, 1],
        [6, "departure", "customer 2", "line 1", 1, 0, 1],
        [6, "start", "customer 3", "line 1", 0, 1, 1],
        [7, "departure", "customer 1", "line 2", 0, 0, 1],
        [7, "staff", "teller 2", "line 2", 0, 0, 0],
        [7, "departure", "customer 3", "line 1", 0, 0, 1],
    ]


@pytest.mark.parametrize("options", [{}, {"jockeying": True}, {"shared_line": True}])
@pytest.mark.parametrize("priority", [False, True])
def test_the_trace_tells_the_same_story_as_the_log(options, priority):
    model = TellerLines({0: 2, 30: 5, 60: 1, 61: 4, 90: 3}, classes=CLASSES, priority=priority, **options)
    run = model.run(seed=3)
    log, trace = run.log, run.trace
    names = [f"customer {row}" for row in log.index]
    for column, event in {"arrival": "arrival", "start": "start", "end": "departure"}.items():
        first = trace[trace["event"] == event].groupby("entity")["time"].first()
        assert first[names].tolist() == log[column].tolist()
    areas = sum(
        np.diff(line["time"]) @ line[["waiting", "busy"]].to_numpy()[:-1]
        for _, line in trace.groupby("place")
    )
    assert areas == pytest.approx([log["wait"].sum(), log["service"].sum()])
    ranks = trace.groupby("entity")["priority"].first()[names]
    assert ranks.tolist() == (priority & (log["class"] == "commercial")).tolist()
    assert trace.groupby("place")["servers"].last().sum() == 3
    assert violations(trace, queue_rules()).empty


def test_a_teller_comes_on_duty():
    day, staff = ([0, 1, 2, 3], [10, 10, 10, 10]), {0: 1, 5: 2}
    assert starts(*day, tellers=staff) == [0, 10, 20, 30]
    assert starts(*day, tellers=staff, jockeying=True) == [0, 10, 15, 5]
    assert starts(*day, tellers=staff, shared_line=True) == [0, 5, 10, 15]


@pytest.mark.parametrize("shared_line", [False, True])
def test_a_teller_finishes_the_customer_in_hand_and_leaves(shared_line):
    run = TellerLines(tellers={0: 2, 5: 1}, shared_line=shared_line, minutes=20).replay(
        [0, 1, 2, 3], [10, 6, 1, 1]
    )
    assert run.log["start"].tolist() == [0, 1, 10, 11]
    assert run.log["teller"].tolist() == [1, 2, 1, 1]
    expected = {"customers": 4, "utilisation": 18 / 25, "average_delay": 4, "longest_delay": 8}
    assert run.outputs == pytest.approx(expected | {"average_line": 16 / 20})


def test_priority_overtakes_but_does_not_interrupt():
    day = [0, 1, 2, 3], [5, 5, 1, 1], ["commercial", "commercial", "personal", "personal"]
    assert starts(*day, tellers=1, classes=CLASSES) == [0, 5, 10, 11]
    assert starts(*day, tellers=1, classes=CLASSES, priority=True) == [0, 7, 5, 6]


def test_separate_lines_match_the_bank_customer_by_customer():
    log = Bank(tellers=3, lines=3, arrival_rate=160).run(seed=1).log.dropna()
    assert starts(log["arrival"], log["service"], tellers=3) == pytest.approx(log["start"].tolist())


def test_a_shared_line_matches_mm2():
    model = TellerLines(tellers=2, shared_line=True, arrival_rate=72, mean_service=1, minutes=4000)
    table = model.replicate(20, seed=1)
    assert agrees(table["average_delay"], 0.5625, 0.15)
    assert agrees(table["average_line"], 0.675, 0.15)
    assert agrees(table["utilisation"], 0.6, 0.03)


def test_priority_matches_cobhams_formula():
    table = TellerLines(1, arrival_rate=12, classes=CLASSES, priority=True, minutes=30_000).replicate(
        20, seed=1
    )
    residual = 0.15 * 2**2 + 0.05 * 6**2  # the sum of rate x E[S^2] / 2; each class has load 0.3
    assert agrees(table["delay_personal"], residual / 0.7, 0.1)
    assert agrees(table["delay_commercial"], residual / (0.7 * 0.4), 0.15)


def test_laws_five_tellers():
    x, y = (TellerLines(jockeying=j).replicate(400, seed=1)["average_delay"] for j in (True, False))
    assert agrees(x, 2.047, 0.2)
    assert agrees(y, 2.808, 0.15)
    assert agrees(y - x, 2.808 - 2.047, 0.1)
    assert agrees((y - x - (y - x).mean()) ** 2, 0.074, 0.6)


def test_thinning_gives_each_period_its_rate():
    model = TellerLines(arrival_rate={0: 20, 60: 90, 120: 0, 150: 40}, minutes=180)
    counts = np.array(
        [np.histogram(model.run(1, i).log["arrival"], [0, 60, 120, 150, 180])[0] for i in range(200)]
    )
    assert counts[:, 2].sum() == 0
    assert all(agrees(counts[:, k], mean, 0.1) for k, mean in [(0, 20), (1, 90), (3, 20)])


@pytest.mark.parametrize(
    ("service", "law"),
    [
        ("gamma", stats.gamma(4, scale=1)),
        ("lognormal", stats.lognorm(np.log(1.25) ** 0.5, scale=4 / 1.25**0.5)),
    ],
)
def test_service_distributions_share_their_uniform_numbers(service, law):
    assert (law.mean(), law.std()) == pytest.approx((4, 2))
    uniform = stats.expon(scale=4).cdf(TellerLines().run(seed=1).log["service"])
    log = TellerLines(service=service, cv_service=0.5).run(seed=1).log
    assert log["service"].to_numpy() == pytest.approx(law.ppf(uniform))


@pytest.mark.parametrize(
    "options",
    [{"jockeying": True}, {"shared_line": True}, {"priority": True}, {"tellers": {0: 4, 99: 1, 200: 6}}],
)
def test_options_leave_the_inputs_alone_and_nobody_serves_two_at_once(options):
    model, inputs = TellerLines(classes=CLASSES, **options), ["arrival", "service", "class"]
    log = model.run(seed=2).log
    assert log[inputs].equals(TellerLines(classes=CLASSES).run(seed=2).log[inputs])
    assert model.replay(*(log[name] for name in inputs)).log.equals(log)
    assert (log["wait"] >= 0).all()
    for _, served in log.sort_values("start").groupby("teller"):
        assert (served["start"].to_numpy()[1:] >= served["end"].to_numpy()[:-1]).all()


def test_an_empty_day_has_no_average():
    assert np.isnan(TellerLines().replay([], []).outputs["average_delay"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tellers": 0}, "at least 1"),
        ({"tellers": {60: 2}}, "start at minute 0"),
        ({"arrival_rate": {0: 0}}, "greater than 0"),
        ({"jockeying": "no"}, "True or False"),
        ({"service": "normal"}, "one of"),
        ({"cv_service": 2}, "cannot change exponential"),
        ({"priority": True}, "needs classes"),
        ({"classes": {"a": (0.5, 1)}}, "adding to 1"),
        ({"classes": ["a"]}, "classes must be"),
    ],
)
def test_bad_parameters_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        TellerLines(**options)


@pytest.mark.parametrize(
    ("day", "message"),
    [
        (([1, 2], [1]), "2 arrival times"),
        (([2, 1], [1, 1]), "in order"),
        (([1], [1], ["a"]), "none otherwise"),
    ],
)
def test_bad_records_are_named(day, message):
    with pytest.raises(ValueError, match=message):
        TellerLines().replay(*day)
