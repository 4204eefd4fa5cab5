"""Lab 1, second part: the student fixes four programs, and writes down what their own model assumes."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from course_lib.checking import Custom, DataSet, Dice, Number, Open, Parts, Stage, VerificationTest, exercise
from course_lib.checking.guard import StudentError, call_guarded
from course_lib.checking.model_diagnosis.observing import observing
from course_lib.checking.model_diagnosis.run_diagnosis import NEEDLESS_UNTIL
from course_lib.checking.verdicts import Verdict, wrong
from course_lib.checking.verification_tests import FLAGS_SOUND_MODEL
from course_tasks.frozen import lab1 as frozen
from course_tasks.lab1 import faulty_programs as programs
from course_tasks.lab1.building import EVENTS, exponential_times, random_cars
from course_tasks.lab1.judges import tried_by
from course_tasks.lab1.random_input_checks import require, require_mean, require_shape
from course_tasks.lab1.reference_models import as_table

UNCHANGED = "This behaves exactly like the original program. Did you run the cell with your corrected copy?"
WRONG_MEAN = "The mean service time is wrong."
WRONG_SPREAD = "The mean service time is right, but its distribution is not."
REJECTS_CORRECT_PROGRAM = (
    "Your test says False for a correct program. Is your mistake one of these?\n"
    "- It runs `phone_line`, and not the `program` that it is given.\n"
    "- It expects the same times in both logs, though they should differ by a known amount.\n"
    "- It compares NaN with NaN. Use `np.allclose(..., equal_nan=True)`.\n"
    "- Its relation does not follow from the description."
)
ROOM = 3


def _corrected(
    program: Callable[..., Any], cases: list[tuple], entity: str, faults: Mapping[str, str], **events: str
) -> Stage:
    faults = {UNCHANGED: "original", **faults}
    mistakes = {message: partial(program, fault=fault) for message, fault in faults.items()}
    return Stage(program, cases, EVENTS | events, entity, mistakes)


@exercise(
    "lab1-mend-cash-machine",
    "Fix A: the cash machine",
    [
        "Run it inside `with audit() as seen:`, and read `seen`.",
        "Follow the code for a refused customer. Which step do the other customers take when they leave, "
        "but this one does not?",
        "Release the machine before the `return`, or let a `with` block do so on every path.",
    ],
    shows="A `with` block releases the resource on every path, including a path that someone adds later.",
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
    return _corrected(programs.cash_machine, cases, "customer", faults)


def _lane_cars(dice: Dice) -> dict[str, list[float]]:
    """A morning on which the bug is obvious: the later half of the cars are turned away, even with room."""
    while True:
        cars = random_cars(dice, 90, 1.4)
        log = programs.lane_day(cars["arrivals"], cars["services"], ROOM, "original")
        is_shut_early = all("turned_away" in row for row in log[45:])
        if is_shut_early and any("turned_away" in row and row["waiting"] < ROOM for row in log):
            return cars


LANE = DataSet("lab1-lane", _lane_cars(Dice("lab1/lane")), _lane_cars, accept=frozen.lab1_lane)


@exercise(
    "lab1-find-lane",
    "Find the bug in B, with a run controller and a trace",
    [
        "Make a new `Lane`, and pass `Controller(lane.tracer).run_until` a function that looks at the last row.",
        'With `rows = lane.tracer.rows`: `rows and rows[-1]["event"] == "turned away" and rows[-1]["waiting"] < 3`.',
        '`select_trace(lane.tracer.trace, since="counter > 3")` begins where the counter first became impossible.',
    ],
    LANE,
    shows="The symptom appeared later than its cause, and affected another car. Pause at the symptom, "
    "and read the trace to find the cause.",
)
def find_in_lane(cars: dict[str, list[float]]) -> Parts:
    log = programs.lane_day(cars["arrivals"], cars["services"], ROOM, "original")
    away = {number: row for number, row in enumerate(log, start=1) if "turned_away" in row}
    culprit = min(away)
    victim = min(number for number, row in away.items() if row["waiting"] < ROOM)
    too_soon = {"That car was turned away from a lane that really was full.": away[culprit]["arrival"]}
    minute = Number(away[victim]["arrival"], too_soon, tolerance=0.0051, kind="time")
    other_cars = {
        "That car was wrongly turned away, but the counter became wrong earlier.": victim,
        "Car 1 is counted for an instant only: it is subtracted when it starts service.": 1,
    }
    car = Number(culprit, other_cars, kind="count")
    return Parts({"minute": minute, "car": car})


@exercise(
    "lab1-mend-lane",
    "Fix B: the short lane",
    [
        "Follow the car that you found. What does it add to the counter, and what does it subtract?",
        "Count a car only once it is let in. Better still, remove the counter and use `len(self.teller.queue)`.",
    ],
    shows="A separate counter can disagree with the real queue. Read the length from the resource, "
    "or assert that the two agree.",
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
    return _corrected(programs.lane_day, cases, "car", faults, turned_away="is turned away")


def _try_loan_desk(desk: Callable[..., Any]) -> None:
    customers = 2000
    for mean_interarrival, forms, mean_form in ((10, 3, 2), (7, 5, 0.8)):
        called = (
            f"With a mean interarrival time of {mean_interarrival}, forms={forms} and mean_form={mean_form}:"
        )
        with observing() as seen:
            log = call_guarded(desk, 1, customers, mean_interarrival, forms, mean_form)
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
        interarrivals, services = np.diff(arrival, prepend=0), end - start
        require_mean(
            interarrivals,
            mean_interarrival,
            mean_interarrival,
            f"{called} The mean interarrival time is wrong.",
        )
        require_shape(
            interarrivals,
            stats.expon(scale=mean_interarrival),
            f"{called} The interarrival times are not exponential.",
        )
        service = stats.gamma(forms, scale=mean_form)
        # The sample's own spread, if larger, so that a wrong spread is not blamed on the mean.
        spread = max(service.std(), services.std())
        require_mean(services, service.mean(), spread, f"{called} {WRONG_MEAN}", [WRONG_MEAN])
        found = f"Its variance is {services.var(ddof=1):.1f}; the description gives {service.var():.1f}."
        require_shape(services, service, f"{called} {WRONG_SPREAD} {found}", [WRONG_SPREAD])


@exercise(
    "lab1-mend-loan-desk",
    "Fix C: the loan desk",
    [
        "Variances of independent times add, and an exponential time's variance is its mean squared.",
        "Compare the variance of `end - start` in the log with the one that you put in the formula.",
        "Three times one draw is not the sum of three draws.",
    ],
    shows="The mean service time was already correct. "
    "The delay also depends on the variance of the service time, as the formula shows.",
)
def loan_desk() -> Custom:
    return tried_by(_try_loan_desk, programs.loan_desk, {WRONG_SPREAD: "original", WRONG_MEAN: "one form"})


class _RelationTest(VerificationTest):
    """These programs draw no random numbers, so rejecting a correct one is a bug in the test, not chance."""

    def judge(self, answer: Any) -> Verdict:
        verdict = super().judge(answer)
        return (
            wrong(REJECTS_CORRECT_PROGRAM, [REJECTS_CORRECT_PROGRAM])
            if FLAGS_SOUND_MODEL in verdict.causes
            else verdict
        )


def _same_an_hour_later(program: Callable[..., Any], seed: int, shift: float = 60) -> bool:
    rng = np.random.default_rng(seed)
    arrivals = rng.exponential(0.5, 40).cumsum()  # many calls, so that callers hang up
    services, patiences = rng.uniform(4, 8, 40), rng.uniform(2, 6, 40)
    early, late = (as_table(program(times, services, patiences, 1)) for times in (arrivals, arrivals + shift))
    return bool(np.allclose(early + 60, late, equal_nan=True))


@exercise(
    "lab1-shift-test",
    "A metamorphic test for D",
    [
        "Nothing in the description depends on the time of day. What if every call came an hour later?",
        "Run the program twice, adding 60 to the arrivals the second time. Every time in the log should rise by 60.",
        "Make many calls arrive just after opening, so that callers hang up. Compare with `np.allclose(..., "
        "equal_nan=True)`.",
    ],
    shows="A relation between two runs can reveal a bug even when you do not know the correct output of either run.",
)
def shift_test() -> VerificationTest:
    faulty = {
        "the original (does anyone hang up in your first run of it?)": partial(
            programs.phone_line, fault="original"
        )
    }
    mistakes: dict[str, Callable[..., Any]] = {
        REJECTS_CORRECT_PROGRAM: partial(_same_an_hour_later, shift=0),
        "catches 0 of 1": lambda program, seed: True,
    }
    return _RelationTest(_same_an_hour_later, programs.phone_line, faulty, 1, mistakes)


@exercise(
    "lab1-mend-phone-line",
    "Fix D: the phone line",
    [
        "Making every call later changed the result, so somewhere a clock time is used as a duration.",
        "`env.timeout` counts from now. How long is it from now until `hang_up_at`?",
    ],
    shows="Clock times and durations are both plain numbers, so Python cannot tell you when you confuse them. "
    "Use clear names and tests.",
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
    return _corrected(programs.phone_line, cases, "caller", faults, gave_up="hangs up")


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
            "states the rules: one queue in order of arrival, cars before walk-ins, no interruption, giving up",
            "says how a run starts and ends, and what becomes of cars that are still there",
            "gives each input's distribution, and says which are published figures and which are guesses",
            "lists at least two simplifications, each with the direction in which it would bias the delay",
            "separates what has been verified from what has been validated, and names a use to avoid",
            "numbers its statements, in words that the bank's manager can confirm or correct",
        ]
    )
