"""Lab 1, second part: the student mends four programs, and writes down what their own model assumes."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from course_lib.checking import Custom, DataSet, Dice, Number, Open, Parts, Stage, VerificationTest, exercise
from course_lib.checking.guard import StudentError, call_guarded
from course_lib.checking.observing import observing
from course_lib.checking.run_diagnosis import NEEDLESS_UNTIL
from course_lib.checking.verdicts import Verdict, wrong
from course_lib.checking.verification_tests import FLAGS_SOUND_MODEL
from course_tasks.frozen import lab1 as frozen
from course_tasks.lab1 import faulty_programs as programs
from course_tasks.lab1.building import EVENTS, exponential_times, random_cars
from course_tasks.lab1.judges import tried_by
from course_tasks.lab1.random_input_checks import require, require_mean, require_shape
from course_tasks.lab1.reference_models import as_table

UNMENDED = "This behaves just as the program that we handed out. Did you run the cell with your mended copy?"
WRONG_MEAN = "The mean service time is wrong."
WRONG_SPREAD = "The mean service time is right, but its distribution is not."
FALSE_ALARM = (
    "Your test says False for a mended program. Is your slip one of these?\n"
    "- It runs `phone_line`, and not the `program` that it is given.\n"
    "- It expects the same times in both logs, though they should differ by a known amount.\n"
    "- It compares NaN with NaN. Use `np.allclose(..., equal_nan=True)`.\n"
    "- Its relation does not follow from the description."
)
ROOM = 3


def _mended(
    program: Callable[..., Any], cases: list[tuple], entity: str, faults: Mapping[str, str], **events: str
) -> Stage:
    faults = {UNMENDED: "original", **faults}
    mistakes = {message: partial(program, fault=fault) for message, fault in faults.items()}
    return Stage(program, cases, EVENTS | events, entity, mistakes)


@exercise(
    "lab1-mend-cash-machine",
    "Mend A: the cash machine",
    [
        "Run it inside `with audit() as seen:`, and read `seen`.",
        "Follow a refused customer line by line. Do they do all that the others do on leaving?",
        "Release the machine before the `return`, or let a `with` block do so on every path.",
    ],
    shows="A `with` block releases on every way out, including one that someone adds next year.",
)
def cash_machine() -> Stage:
    cars = random_cars(Dice("lab1/cash"), 15, 1.6)
    cases = [
        ([1], [2], [False]),
        ([1], [2], [True]),
        ([1, 2], [2, 3], [True, False]),
        ([1, 2, 3], [2, 3, 1], [False, True, False]),
        (cars["arrivals"], cars["services"], [number % 4 == 2 for number in range(15)]),
    ]
    faults = {"A refused customer should leave after the card check, with no service.": "serves all"}
    return _mended(programs.cash_machine, cases, "customer", faults)


def _lane_cars(dice: Dice) -> dict[str, list[float]]:
    """A morning on which the fault is plain: the lane turns away the later half of the cars, room or no room."""
    while True:
        cars = random_cars(dice, 90, 1.4)
        log = programs.lane_day(cars["arrivals"], cars["services"], ROOM, "original")
        is_shut_early = all("turned_away" in row for row in log[45:])
        if is_shut_early and any("turned_away" in row and row["waiting"] < ROOM for row in log):
            return cars


LANE = DataSet("lab1-lane", _lane_cars(Dice("lab1/lane")), _lane_cars, accept=frozen.lab1_lane)


@exercise(
    "lab1-find-lane",
    "Find the fault in B, with a controller and a trace",
    [
        "Make a new `Lane`, and pass `Controller(lane.tracer).run_until` a function that looks at the last row.",
        'With `rows = lane.tracer.rows`: `rows and rows[-1]["event"] == "turned away" and rows[-1]["waiting"] < 3`.',
        '`select_trace(lane.tracer.trace, since="counter > 3")` begins where the counter first became impossible.',
    ],
    LANE,
    shows="The symptom came later than its cause, and to another car. Pause at the one, and trace back to the other.",
)
def find_in_lane(cars: dict[str, list[float]]) -> Parts:
    log = programs.lane_day(cars["arrivals"], cars["services"], ROOM, "original")
    away = {number: row for number, row in enumerate(log, start=1) if "turned_away" in row}
    culprit = min(away)
    victim = min(number for number, row in away.items() if row["waiting"] < ROOM)
    too_soon = {"That car was turned away from a lane that really was full.": away[culprit]["arrival"]}
    minute = Number(away[victim]["arrival"], too_soon, tolerance=0.0051, kind="time")
    other_cars = {
        "That car suffered from the fault. The counter went wrong earlier.": victim,
        "Car 1 is counted for an instant only: it is taken off when it starts service.": 1,
    }
    car = Number(culprit, other_cars, kind="count")
    return Parts({"minute": minute, "car": car})


@exercise(
    "lab1-mend-lane",
    "Mend B: the short lane",
    [
        "Follow the car that you found. What does it add to the counter, and what does it take away?",
        "Count a car only once it is let in. Better still, drop the counter and ask `len(self.teller.queue)`.",
    ],
    shows="A second copy of the state can drift from the first. Ask the resource, or assert that the two agree.",
)
def lane() -> Stage:
    cars = random_cars(Dice("lab1/short lane"), 25, 0.8)
    cases = [
        ([1, 2], [5, 1], 1),
        ([1, 2, 3], [5, 1, 1], 1),
        ([1, 2, 3, 9], [5, 1, 1, 2], 1),
        (cars["arrivals"], cars["services"], ROOM),
    ]
    faults = {
        "One car too many is let in. The lane is full when `room` cars are waiting.": "one too many",
        "One car too few is let in. Count only the cars that wait, and not the one in service.": "counts the served",
    }
    return _mended(programs.lane_day, cases, "car", faults, turned_away="is turned away")


def _try_loan_desk(desk: Callable[..., Any]) -> None:
    customers = 2000
    for mean_gap, forms, mean_form in ((10, 3, 2), (7, 5, 0.8)):
        called = f"With mean_gap={mean_gap}, forms={forms} and mean_form={mean_form}:"
        with observing() as seen:
            log = call_guarded(desk, 1, customers, mean_gap, forms, mean_form)
        require(seen.until == math.inf, NEEDLESS_UNTIL, [NEEDLESS_UNTIL])
        form = "Return the log, with an arrival, a start and an end for each customer."
        try:
            arrival, start, end = as_table(log)[["arrival", "start", "end"]].to_numpy().T
        except (TypeError, ValueError):
            raise StudentError(form) from None
        require(len(end) == customers and np.isfinite([arrival, start, end]).all(), form)
        in_turn = np.allclose(start, np.maximum(arrival, [0, *end[:-1]]), rtol=1e-9)
        require(
            in_turn, "Each customer should start on arriving or when the one before ends, whichever is later."
        )
        gaps, services = np.diff(arrival, prepend=0), end - start
        require_mean(gaps, mean_gap, mean_gap, f"{called} The mean gap between arrivals is wrong.")
        require_shape(gaps, stats.expon(scale=mean_gap), f"{called} The gaps are not exponential.")
        service = stats.gamma(forms, scale=mean_form)
        # The sample's own spread, if larger, so that a wrong spread is not blamed on the mean.
        spread = max(service.std(), services.std())
        require_mean(services, service.mean(), spread, f"{called} {WRONG_MEAN}", [WRONG_MEAN])
        found = f"Its variance is {services.var(ddof=1):.1f}; the description gives {service.var():.1f}."
        require_shape(services, service, f"{called} {WRONG_SPREAD} {found}", [WRONG_SPREAD])


@exercise(
    "lab1-mend-loan-desk",
    "Mend C: the loan desk",
    [
        "Variances of independent times add, and an exponential time's variance is its mean squared.",
        "Compare the variance of `end - start` in the log with the one that you put in the formula.",
        "Three times one draw is not the sum of three draws.",
    ],
    shows="The mean service time was right all along. Delay depends on the spread too, and theory knows by how much.",
)
def loan_desk() -> Custom:
    return tried_by(_try_loan_desk, programs.loan_desk, {WRONG_SPREAD: "original", WRONG_MEAN: "one form"})


class _RelationTest(VerificationTest):
    """These programs draw no random numbers, so a false alarm is a slip in the test, and never chance."""

    def judge(self, answer: Any) -> Verdict:
        verdict = super().judge(answer)
        return wrong(FALSE_ALARM, [FALSE_ALARM]) if FLAGS_SOUND_MODEL in verdict.causes else verdict


def _same_an_hour_later(program: Callable[..., Any], seed: int, shift: float = 60) -> bool:
    rng = np.random.default_rng(seed)
    arrivals = rng.exponential(0.5, 40).cumsum()  # a flood, so that callers hang up
    services, patiences = rng.uniform(4, 8, 40), rng.uniform(2, 6, 40)
    early, late = (as_table(program(times, services, patiences, 1)) for times in (arrivals, arrivals + shift))
    return bool(np.allclose(early + 60, late, equal_nan=True))


@exercise(
    "lab1-shift-test",
    "A metamorphic test for D",
    [
        "Nothing in the description depends on the time of day. What if every call came an hour later?",
        "Run the program twice, adding 60 to the arrivals the second time. Every time in the log should rise by 60.",
        "Flood the clerk just after opening, so that callers hang up. Compare with `np.allclose(..., equal_nan=True)`.",
    ],
    shows="A relation between two runs can expose a fault when you know the right output of neither.",
)
def shift_test() -> VerificationTest:
    faulty = {
        "the original (does anyone hang up in your first run of it?)": partial(
            programs.phone_line, fault="original"
        )
    }
    mistakes: dict[str, Callable[..., Any]] = {
        FALSE_ALARM: partial(_same_an_hour_later, shift=0),
        "catches 0 of 1": lambda program, seed: True,
    }
    return _RelationTest(_same_an_hour_later, programs.phone_line, faulty, 1, mistakes)


@exercise(
    "lab1-mend-phone-line",
    "Mend D: the phone line",
    [
        "Moving the clock changed the result, so somewhere a clock time is used as a length of time.",
        "`env.timeout` counts from now. How long is it from now until `hang_up_at`?",
    ],
    shows="Clock times and lengths of time are both plain numbers, so only a name or a test keeps them apart.",
)
def phone_line() -> Stage:
    dice = Dice("lab1/phone")
    cars = random_cars(dice, 20, 0.9)
    patiences = [round(0.5 + time, 3) for time in exponential_times(dice, 1.5, 20)]
    cases = [
        ([1], [2], [3], 1),
        ([1, 2], [9, 1], [3, 4], 1),
        ([1, 2, 4], [6, 1, 2], [3, 4, 9], 2),
        (cars["arrivals"], cars["services"], patiences, 0.5),
    ]
    faults = {
        "Patience should run from the start of the call, so the menu uses some of it.": "after the menu"
    }
    return _mended(programs.phone_line, cases, "caller", faults, gave_up="hangs up")


@exercise(
    "lab1-assumptions",
    "The assumptions document",
    [
        "Go through your stages. Each rule that you coded is an assumption about the real bank.",
        "For each simplification, ask whether the true delay would be longer or shorter than the model's.",
    ],
)
def assumptions() -> Open:
    return Open(
        [
            "names a decision, and outputs with units: the delay of those served, and the share who give up",
            "states the rules: one line in order of arrival, cars before walk-ins, no interruption, giving up",
            "says how a run starts and ends, and what becomes of cars that are still there",
            "gives each input's distribution, and says which are published figures and which are guesses",
            "lists at least two simplifications, each with the direction in which it would bias the delay",
            "keeps what has been verified apart from what has been validated, and names a use to avoid",
            "numbers its statements, in words that the bank's manager could dispute",
        ]
    )
