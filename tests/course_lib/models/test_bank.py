"""The bank: hand-worked days, SimPy against the fast path, and queueing theory."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from course_lib.models import Bank, Model, Run, TellerLines, bank_arrays, streams
from course_lib.verify import audit

ONE_TELLER = [
    Bank(),
    Bank(walk_in_mean=3),
    Bank(arrival_rate=90, walk_in_mean=0.2),
    Bank(arrival_rate=1, minutes=60, walk_in_mean=20),  # often no car at all
    Bank(sd_service=2),  # many services of length 0
    Bank(sd_service=0, minutes=3),
]


def test_a_day_worked_by_hand():
    run = Bank(minutes=10).replay([1, 2, 3, 8, 9], [3, 1, 2, 4, 1])
    assert_allclose(run.log["start"], [1, 4, 5, 8, np.nan])
    assert_allclose(run.log["end"], [4, 5, 7, 12, np.nan])
    assert run.outputs == approx(
        {
            "utilisation": 0.8,
            "average_delay": 1,
            "longest_line": 2,
            "arrival_rate": 30,
            "mean_service": 2.5,
            "sd_service": (5 / 3) ** 0.5,
            "average_line": 0.5,
        }
    )
    assert "average_delay  1.000" in repr(run)


def test_the_teller_finishes_the_walk_in_then_clears_the_cars():
    run = Bank(walk_in_mean=3, minutes=12).replay([1, 3.5, 8], [1, 1, 1], [3, 2, 2, 9])
    assert run.log["start"].tolist() == [3, 4, 9]
    assert run.outputs["utilisation"] == 0.25


def test_a_car_wins_a_tie_with_a_walk_in():
    run = Bank(walk_in_mean=3, minutes=9).replay([0, 3], [1, 1], [2, 9])
    assert run.log["wait"].tolist() == [0, 0]
    assert run.outputs["longest_line"] == 0


@pytest.mark.parametrize("lines, starts", [(1, [0, 1, 3, 4]), (2, [0, 1, 10, 3])])
def test_separate_lines_can_strand_a_car(lines, starts):
    run = Bank(tellers=2, lines=lines).replay([0, 1, 2, 2.5], [10, 2, 1, 1])
    assert run.log["start"].tolist() == starts
    assert run.outputs["utilisation"] == approx(14 / 240)


@pytest.mark.parametrize(
    "arrivals, services, starts",
    [
        ([0, 1, 3], [9, 2, 1], [0, 1, 3]),
        ([0, 0, 0], [9, 0, 1], [0, 0, 0]),  # the second car has gone before the third chooses
        ([0, 0, 1, 1, 1, 2], [2, 9, 0, 9, 0, 1], [0, 0, 2, 9, 2, 2]),  # three cars leave line 1 at minute 2
    ],
)
def test_a_car_that_is_leaving_does_not_count_in_the_choice_of_line(arrivals, services, starts):
    assert Bank(tellers=2, lines=2).replay(arrivals, services).log["start"].tolist() == starts


@pytest.mark.parametrize("first_walk_in, start", [(2, 2), (4, 4)])
def test_a_car_that_needs_no_time_still_counts_while_a_walk_in_holds_it_up(first_walk_in, start):
    bank = Bank(tellers=2, lines=2, walk_in_mean=3, minutes=10)
    run = bank.replay([1, 2], [0, 1], [first_walk_in, 3, 9, 9, 9])
    assert run.log["start"].tolist() == [start, min(start, 3)]


def starts_by_recursion(arrivals, services, tellers, shared):
    """No event list: each teller is a list of the times at which that teller's customers leave."""
    ends, starts = [[0] for _ in range(tellers)], []
    for now, service in zip(arrivals, services, strict=True):
        free_at = [times[-1] for times in ends]
        present = [sum(end > now for end in times) for times in ends]
        chosen = ends[np.argmin(free_at if shared else present)]
        starts.append(max(now, chosen[-1]))
        chosen.append(starts[-1] + service)
    return starts


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize("tellers", [1, 2, 3])
def test_bank_and_teller_lines_agree_on_whole_minute_days_full_of_ties(tellers, shared):
    bank = Bank(tellers=tellers, lines=1 if shared else tellers)
    other = TellerLines(tellers, shared_line=shared)
    random = np.random.default_rng(1)
    for _ in range(100):
        day = np.sort(random.integers(0, 10, 16)), random.choice([0, 0, 1, 2, 3, 5], 16)
        expected = starts_by_recursion(*day, tellers, shared)
        assert bank.replay(*day).customers["start"].tolist() == expected
        assert other.replay(*day).customers["start"].tolist() == expected


@pytest.mark.parametrize("bank", [Bank(), Bank(walk_in_mean=3), Bank(100, 1, 2, 2, 2, walk_in_mean=3)])
def test_replaying_a_runs_own_inputs_reproduces_it(bank):
    run = bank.run(seed=1)
    walk_ins = run.walk_in_times if bank.walk_in_mean else None
    again = bank.replay(run.log["arrival"], run.log["service"], walk_ins)
    assert again.outputs == run.outputs
    assert again.log.equals(run.log)
    assert again.trace.equals(run.trace)


@pytest.mark.parametrize(
    "model",
    [Bank(), Bank(90, tellers=2, lines=2, walk_in_mean=3), TellerLines({0: 5, 60: 6, 90: 5}, minutes=120)],
)
def test_the_audit_finds_nothing_wrong(model):
    with audit() as seen:
        model.run(seed=1)
    assert len(seen.runs) == 1
    assert seen.findings == []


class OwnSimulate(Bank):
    def simulate(self, random):
        return Run({"cars": len(super().simulate(random).log)})


class OwnRun(Bank):
    def run(self, seed=None, replication=0):
        return Run({"cars": len(super().run(seed, replication).log)})


class Grandchild(OwnSimulate):
    pass


@pytest.mark.parametrize("subclass", [OwnSimulate, OwnRun, Grandchild])
def test_replicate_honours_a_subclass(subclass):
    cars = 2 * Bank().replicate(10, seed=1)["arrival_rate"]
    assert subclass().replicate(10, seed=1).to_dict("list") == {"cars": cars.tolist()}


def test_a_subclass_that_only_changes_defaults_keeps_the_fast_path(monkeypatch):
    @dataclass(frozen=True)
    class Quiet(Bank):
        arrival_rate: float = 20

    monkeypatch.delattr("simpy.Environment")
    assert Quiet().replicate(5, seed=1).equals(Bank(20).replicate(5, seed=1))


@pytest.mark.parametrize("bank", [Bank(), Bank(100, tellers=2, lines=2, walk_in_mean=3)])
def test_the_trace_gives_the_same_time_averages_as_the_log(bank):
    run = bank.run(seed=1)
    areas = sum(
        np.diff(line["time"], append=120) @ line[["waiting", "busy"]].to_numpy()
        for _, line in run.trace.groupby("place")
    )
    assert areas / 120 == approx([run.outputs["average_line"], bank.tellers * run.outputs["utilisation"]])


@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
@pytest.mark.parametrize("bank", ONE_TELLER)
def test_fast_path_matches_simpy_customer_by_customer(bank):
    arrival, start, _ = bank_arrays.one_teller(bank, 7, range(600))
    table = bank.replicate(600, seed=7)
    for i in [*range(0, 600, 20), 255, 256, 511, 512, 599]:
        run = bank.run(7, i)
        starts = start[arrival[:, i] < bank.minutes, i]
        assert_allclose(run.log["start"], np.where(starts < bank.minutes, starts, np.nan), atol=1e-9)
        assert table.loc[i].to_dict() == approx(run.outputs, abs=1e-9, nan_ok=True)


@pytest.mark.parametrize("bank", [Bank(walk_in_mean=3), Bank(tellers=2)])
def test_a_replication_does_not_depend_on_n(bank):
    for n in (1, 3):
        pd.testing.assert_frame_equal(bank.replicate(n, 1), bank.replicate(20, 1).head(n), rtol=1e-12)
    assert not bank.replicate(3).equals(bank.replicate(3))


def test_common_random_numbers():
    first, other = Bank().run(3).log, Bank(mean_service=2.1, tellers=2, walk_in_mean=3).run(3).log
    assert_allclose(other["arrival"], first["arrival"])
    assert_allclose(other["service"], first["service"] + 1)


@pytest.mark.parametrize("walk_in_mean, mean, sd", [(None, 2.138, 1.35), (3, 5.061, 2.30)])
def test_delay_against_an_independent_implementation(walk_in_mean, mean, sd):
    """The reference figures also come from 100,000 runs, so both sides have sampling error."""
    table = Bank(walk_in_mean=walk_in_mean).replicate(100_000, seed=1)
    assert table["average_delay"].mean() == approx(mean, abs=4 * sd * (2 / 100_000) ** 0.5)
    assert table["average_delay"].std() == approx(sd, rel=0.025)
    assert table["average_delay"].is_unique
    assert (2 * table["arrival_rate"]).agg(["mean", "var"]).tolist() == approx([90, 90], rel=0.02)


@pytest.mark.parametrize("walk_in_mean", [None, 3])
def test_long_runs_reach_the_steady_state(walk_in_mean):
    """Pollaczek-Khinchine, plus the mean residual walk-in for M/G/1 with vacations."""
    delay = 0.75 * (1.1**2 + 0.2**2) / (2 * (1 - 0.825)) + (walk_in_mean or 0)
    table = Bank(walk_in_mean=walk_in_mean, minutes=100_000).replicate(20, seed=1)
    for name, theory in {"average_delay": delay, "average_line": 0.75 * delay, "utilisation": 0.825}.items():
        assert table[name].mean() == approx(theory, abs=4 * table[name].sem())


def test_shared_tellers_follow_the_kiefer_wolfowitz_recursion():
    log = Bank(arrival_rate=150, tellers=3).run(seed=2).log.dropna()
    free = [0.0] * 3
    for car in log.itertuples():
        free.sort()
        assert car.start == approx(max(car.arrival, free[0]))
        free[0] = car.start + car.service
    assert log["wait"].max() > 1


def test_streams_differ_by_seed_replication_and_name_but_not_by_order_of_use():
    assert len({streams(s, r)[name].random() for s in (0, 1) for r in (0, 1) for name in "ab"}) == 8
    random = streams(1)
    assert random["a"].random() != random["a"].random()
    assert random["b"].random() == streams(1)["b"].random()


def test_a_model_of_ones_own():
    @dataclass(frozen=True)
    class Coin(Model):
        def simulate(self, random):
            return Run({"u": random["toss"].random()})

    assert Coin().replicate(5, seed=1).loc[4].to_dict() == Coin().run(1, 4).outputs
    assert Coin().run().trace.empty


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: Bank(arrival_rate=0), "arrival_rate must be greater than 0"),
        (lambda: Bank(mean_service="1.1"), "mean_service must be one finite number"),
        (lambda: Bank(tellers=1.5), "whole number"),
        (lambda: Bank(tellers=3, lines=2), "lines must be 1 or equal"),
        (lambda: Bank(walk_in_mean=0), "None for no walk-ins"),
        (lambda: Bank().replicate(0), "n must be at least 1"),
        (lambda: Bank().run(seed=-1), "seed must be at least 0"),
        (lambda: Bank().replay([1, 2], [1]), "2 arrival times but 1 service"),
        (lambda: Bank().replay([2, 1], [1, 1]), "in order"),
        (lambda: Bank().replay([1], [-1]), "service_times cannot be negative"),
        (lambda: Bank().replay([130], [1]), "Raise minutes"),
        (lambda: Bank(walk_in_mean=3).replay([1], [1]), "Give walk_in_times"),
        (lambda: Bank(walk_in_mean=3).replay([1], [1], [2]), "ran out at minute 3"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
