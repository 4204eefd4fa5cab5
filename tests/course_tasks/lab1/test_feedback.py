"""Lab 1 accepts right work however it is written, and says something true of wrong work."""

import random
from functools import cache, partial

import nbformat
import numpy as np
import pandas as pd
import pytest
import simpy
from scipy import stats

from course_lib import check
from course_lib.checking import EXERCISES
from course_lib.models import Bank
from course_lib.verify import Tracer, audit
from course_tasks.lab1 import faulty_programs as programs
from course_tasks.lab1 import judges
from course_tasks.lab1 import random_input_checks as draws
from course_tasks.lab1 import reference_models as ours
from course_tasks.lab1.reference_models import Parameters
from course_tasks.lab1.repairs import REJECTS_CORRECT_PROGRAM, UNCHANGED, WRONG_SPREAD
from course_tasks.shared import t_method
from tests import ROOT
from tests.course_tasks.lab1.student_models import with_a_class, with_a_source, with_active_tellers

STAGES = ["lab1-one-teller", "lab1-replay", "lab1-walk-ins", "lab1-give-up"]
NAN = np.nan


def for_stage(id, model):
    if id != "lab1-one-teller":
        return model
    return lambda arrivals, services: model(
        Parameters(minutes=sum(arrivals) + sum(services) + 1), {"arrivals": arrivals, "services": services}
    )


def assert_refused(id, answer, saying):
    feedback = check(id, answer)
    assert feedback.status == "incorrect"
    assert saying in feedback.message


def assert_caused_by(id, answer, cause):
    feedback = check(id, answer)
    assert feedback.status == "incorrect"
    assert cause in feedback.causes


def test_our_model_agrees_with_the_courses_bank():
    run = Bank(tellers=2, arrival_rate=90, walk_in_mean=3).run(seed=4)
    inputs = {"arrivals": run.log["arrival"], "services": run.log["service"], "walk_ins": run.walk_in_times}
    table = ours.as_table(ours.play(Parameters(tellers=2), inputs))
    np.testing.assert_allclose(table["start"], run.log["start"])


def test_our_model_agrees_with_a_day_worked_by_hand():
    inputs = {"arrivals": [1, 2, 3], "services": [1, 2, 3], "patiences": [2, 5, 9], "walk_ins": [4, 5]}
    table = ours.as_table(ours.play(Parameters(minutes=8.5), inputs))
    np.testing.assert_array_equal(table, [[1, NAN, NAN, 3], [2, 4, 6, NAN], [3, 6, NAN, NAN]])


@pytest.mark.parametrize("model", [with_a_class, with_a_source, with_active_tellers])
@pytest.mark.parametrize("id", STAGES)
def test_a_right_model_passes_in_any_style(id, model):
    feedback = check(id, for_stage(id, model))
    assert feedback.correct, feedback.message


@pytest.mark.parametrize("id", STAGES[1:])
def test_no_case_turns_on_a_tie(id):
    for bank, inputs in EXERCISES[id].answer().cases:
        usual = ours.as_table(ours.play(bank, inputs))
        for name in inputs:
            for nudge in (-1e-7, 1e-7):
                nudged = inputs | {name: np.add(inputs[name], nudge)}
                np.testing.assert_allclose(ours.as_table(ours.play(bank, nudged)), usual, atol=1e-4)


@pytest.mark.parametrize(
    ("id", "slip", "saying"),
    [
        ("lab1-one-teller", "no release", "car 2 starts service at time 4 in our model, and never in yours"),
        ("lab1-one-teller", "not started", "car 1 arrives at time 1, and is not in your log"),
        ("lab1-replay", "finished only", "Cars that had not left by closing time are missing"),
        ("lab1-walk-ins", "pre-empts", "must not be interrupted"),
        ("lab1-walk-ins", "walk-ins first", "car 1 starts service at time 3 in our model, and at time 13"),
        ("lab1-give-up", "no cancel", "its request stayed in the queue"),
        ("lab1-give-up", "clock time", "Patience is counted from now"),
    ],
)
def test_a_wrong_model_is_told_the_truth(id, slip, saying):
    assert_refused(id, for_stage(id, partial(with_a_class, slip=slip)), saying)


def test_a_model_that_uses_up_its_inputs_is_refused():
    def emptying(bank, inputs):
        log = with_a_class(bank, inputs)
        inputs["walk_ins"].clear()
        return log

    assert_refused("lab1-walk-ins", emptying, "a second run on the same inputs differs")


def test_a_misspelt_key_is_named_and_an_extra_one_allowed():
    def table(bank, inputs):
        return ours.as_table(with_a_class(bank, inputs))

    assert_refused(
        "lab1-replay", lambda *given: table(*given).rename(columns={"start": "Started"}), 'but no "start"'
    )
    assert check("lab1-replay", lambda *given: table(*given).assign(started=True)).correct


def in_bulk(bank, seed, second=None, cars=None):
    gap_rng = np.random.default_rng([seed, 1])
    service_rng = np.random.default_rng(second(seed) if second else [seed, 2])
    cars = cars(bank) if cars else 100 + int(bank.arrival_rate * bank.minutes / 30)
    times = gap_rng.exponential(60 / bank.arrival_rate, cars).cumsum()
    times = times[times < bank.minutes]
    return {
        "arrivals": times,
        "services": service_rng.normal(bank.mean_service, bank.sd_service, len(times)).clip(0),
    }


def as_a_count(bank, seed):
    first, second = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(2))
    cars = first.poisson(bank.arrival_rate * bank.minutes / 60)
    services = np.maximum(0, bank.mean_service + bank.sd_service * second.standard_normal(cars))
    return pd.DataFrame({"arrivals": np.sort(first.uniform(0, bank.minutes, cars)), "services": services})


def with_the_standard_library(bank, seed):
    gaps, work = random.Random(f"gaps {seed}"), random.Random(f"work {seed}")
    inputs, clock = {"arrivals": [], "services": []}, 0
    while (clock := clock + gaps.expovariate(bank.arrival_rate / 60)) < bank.minutes:
        inputs["arrivals"].append(clock)
        inputs["services"].append(max(0, work.gauss(bank.mean_service, bank.sd_service)))
    return inputs


@pytest.mark.parametrize("draw", [in_bulk, as_a_count, with_the_standard_library])
def test_any_right_way_of_drawing_passes(draw):
    feedback = check("lab1-streams", draw)
    assert feedback.correct, feedback.message


@pytest.mark.parametrize(
    ("draw", "saying"),
    [
        (partial(in_bulk, second=lambda seed: 7), "the same service times"),
        (
            partial(in_bulk, cars=lambda bank: round(bank.arrival_rate * bank.minutes / 60)),
            "until closing time",
        ),
        (lambda bank, seed: tuple(in_bulk(bank, seed).values()), "Return a dictionary"),
    ],
)
def test_wrong_draws_are_refused(draw, saying):
    assert_refused("lab1-streams", draw, saying)


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (partial(in_bulk, second=lambda seed: [seed + 1, 1]), draws.TWINS),
        (lambda bank, seed: in_bulk(Parameters(minutes=bank.minutes), seed), draws.INTERARRIVAL),
    ],
)
def test_known_mistakes_in_drawing_are_recognised(draw, cause):
    assert_caused_by("lab1-streams", draw, cause)


@pytest.mark.parametrize(
    "id", ["lab1-streams", "lab1-assertions", "lab1-replicate", "lab1-theory", "lab1-mend-loan-desk"]
)
def test_the_labs_own_judges_give_each_known_mistake_as_a_cause(id):
    for cause, mistaken in EXERCISES[id].answer().mistakes.items():
        assert_caused_by(id, mistaken, cause)


def by_pairs(bank, table, most=None):
    cars = [car for car in table.itertuples() if pd.notna(car.start)]
    for car in cars:
        assert not (car.start < car.arrival or car.end < car.start)
        assert not any(other.arrival < car.arrival and other.start > car.start for other in cars)
        assert sum(other.start <= car.start and not other.end <= car.start for other in cars) <= (
            most or bank.tellers
        )


def by_sweeping(bank, table, keeps_unfinished=True):
    served = table[table["start"].notna()] if keeps_unfinished else table[table["end"].notna()]
    assert served.query("start < arrival or end < start").empty
    assert served["start"].is_monotonic_increasing
    steps = sorted([(time, 1) for time in served["start"]] + [(time, -1) for time in served["end"].dropna()])
    assert all(np.cumsum([step for _, step in steps]) <= bank.tellers)


def by_handing_out_tellers(bank, table):
    free_at, latest = [0] * bank.tellers, 0
    for arrival, start, end in (
        table.dropna(subset="start")[["arrival", "start", "end"]].fillna(np.inf).to_numpy()
    ):
        assert max(arrival, latest, min(free_at)) <= start <= end
        free_at[np.argmin(free_at)], latest = end, start


def test_assertions_are_judged_on_what_they_stop():
    for right in (by_pairs, by_sweeping, by_handing_out_tellers):
        assert check("lab1-assertions", right).correct
    assert_refused(
        "lab1-assertions", partial(by_pairs, most=1), "fails on a correct log, in which two tellers"
    )
    assert_refused("lab1-assertions", partial(by_sweeping, keeps_unfinished=False), "which has no end")
    assert_refused("lab1-assertions", lambda bank, table: table.empty, "accepts an incorrect log")


def test_replications_pass_in_any_style():
    def outputs(model, draw, bank, seed):
        table = ours.as_table(model(bank, draw(bank, seed)))
        by_sweeping(bank, table)
        served = table.query("start == start")
        return {
            "average_delay": served.eval("start - arrival").mean(),
            "served": len(served),
            "cars": len(table),
        }

    def by_rows(model, draw, bank, seeds):
        return pd.DataFrame([outputs(model, draw, bank, seed) | {"seed": seed} for seed in seeds])

    def by_columns(model, draw, bank, seeds):
        return pd.DataFrame({seed: outputs(model, draw, bank, seed) for seed in seeds}).T

    def by_growing(model, draw, bank, seeds):
        return pd.concat(by_rows(model, draw, bank, [seed]) for seed in seeds)

    for right in (by_rows, by_columns, by_growing):
        assert check("lab1-replicate", right).correct
    own_seeds = check("lab1-replicate", lambda *given: by_rows(*given[:3], range(3)))
    assert judges.OWN_SEED in own_seeds.causes
    assert "was called with [0, 1, 2]" in own_seeds.message
    assert_refused("lab1-replicate", lambda *given: by_rows(*given).assign(served=0), "`served` should be")


def test_the_theory_check_judges_the_students_own_runs():
    delays = Bank(arrival_rate=36, sd_service=0.25, minutes=1500).replicate(20, seed=5)["average_delay"]
    formula = 0.6 * (1.21 + 0.0625) / (2 * 0.34)
    half_width = 2.093 * delays.sem()
    verdicts = ["covered", "missed"][:: 1 if abs(delays.mean() - formula) < half_width else -1]
    answer = {"theory": formula, "delays": delays, "half_width": half_width, "verdict": verdicts[0]}
    assert check("lab1-theory", answer).correct
    assert_refused("lab1-theory", answer | {"verdict": verdicts[1]}, "Is the formula's value in it?")
    with_z = stats.norm.ppf(0.975) * delays.sem()
    assert_caused_by("lab1-theory", answer | {"half_width": with_z}, t_method.USED_Z)
    assert_refused("lab1-theory", answer | {"delays": [1.1] * 20}, "repeat")
    short_days = Bank(arrival_rate=36, sd_service=0.25).replicate(20, seed=5)["average_delay"]
    causes = check("lab1-theory", answer | {"delays": short_days}).causes
    assert judges.IMPLAUSIBLE in causes or judges.TOO_VARIED in causes  # both ask about the run length


@cache
def handed_out(name):
    """The source of the exercise cell that defines a faulty program."""
    notebook = nbformat.read(ROOT / "exercises" / "lab1_bank.ipynb", as_version=4)
    (source,) = [cell.source for cell in notebook.cells if f"def {name}(" in cell.source]
    return source


def edited(name, *changes):
    source, names = handed_out(name), {"np": np, "simpy": simpy, "Tracer": Tracer}
    for old, new in changes:
        assert old in source
        source = source.replace(old, new)
    exec(source, names)
    return names[name]


MENDING = {
    "cash_machine": "lab1-mend-cash-machine",
    "lane_day": "lab1-mend-lane",
    "loan_desk": "lab1-mend-loan-desk",
    "phone_line": "lab1-mend-phone-line",
}


@pytest.mark.parametrize("name", MENDING)
def test_each_program_has_the_fault_that_its_check_knows(name):
    assert_caused_by(MENDING[name], edited(name), WRONG_SPREAD if name == "loan_desk" else UNCHANGED)


@pytest.mark.parametrize(
    ("name", "old", "new", "is_right"),
    [
        (
            "cash_machine",
            "            return\n",
            "            machine.release(turn)\n            return\n",
            True,
        ),
        ("cash_machine", "if is_refused:", "if False:", False),
        ("lane_day", "            return\n", "            self.counter -= 1\n            return\n", True),
        ("lane_day", "self.counter > self.room", "len(self.teller.queue) >= self.room", True),
        ("lane_day", "self.counter > self.room", "len(self.teller.queue) > self.room", False),
        ("loan_desk", "timeout(form_time)", "timeout(form_rng.exponential(mean_form))", True),
        ("loan_desk", "exponential(mean_form)", "gamma(forms, mean_form) / forms", True),
        ("loan_desk", "exponential(mean_form)", "gamma(3, mean_form) / 3", False),
        ("loan_desk", "timeout(form_time)", "timeout(mean_form)", False),
        ("phone_line", "timeout(hang_up_at)", "timeout(patience - menu)", True),
        ("phone_line", "timeout(hang_up_at)", "timeout(patience)", False),
    ],
)
def test_a_repair_is_judged_by_behaviour(name, old, new, is_right):
    feedback = check(MENDING[name], edited(name, (old, new)))
    assert feedback.status == ("correct" if is_right else "incorrect"), feedback.message


def test_the_phone_line_is_beyond_the_audit_and_doubling_but_not_a_shift():
    calls = np.array([[1, 2, 5, 9], [8, 3, 2, 2], [4, 3, 6, 5]])
    with audit() as seen:
        usual = ours.as_table(edited("phone_line")(*calls, 1))
    assert not seen.findings
    np.testing.assert_array_equal(ours.as_table(edited("phone_line")(*2 * calls, 2)), 2 * usual)

    def shifted(program, seed):
        early, late = (ours.as_table(program(calls[0] + by, *calls[1:], 1)) - by for by in (0, 100))
        return early.equals(late)

    def forgetting_nan(program, seed):
        early, late = (ours.as_table(program(calls[0] + by, *calls[1:], 1)) - by for by in (0, 100))
        return np.allclose(early, late)

    assert check("lab1-shift-test", shifted).correct
    assert_caused_by("lab1-shift-test", forgetting_nan, REJECTS_CORRECT_PROGRAM)


@pytest.mark.parametrize(
    ("test", "saying"),
    [(lambda program, seed: True, "catches 0 of 1"), (lambda program, seed: 1 / 0, "ZeroDivisionError")],
)
def test_a_test_that_misses_or_crashes_is_not_told_that_it_flags_the_mended_program(test, saying):
    assert_refused("lab1-shift-test", test, saying)
    assert REJECTS_CORRECT_PROGRAM not in check("lab1-shift-test", test).causes


def test_our_loan_desk_has_the_delay_of_the_formula():
    delays = [ours.average_delay(programs.loan_desk(seed, 2000, 10, 3, 2)) for seed in range(6)]
    assert np.mean(delays) == pytest.approx(0.1 * (36 + 12) / 0.8, rel=0.15)
