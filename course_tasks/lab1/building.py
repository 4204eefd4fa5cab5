"""Lab 1, first part: the student builds the drive-in bank, and checks it against theory and a record."""

import math
from collections.abc import Mapping
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

from course_lib.checking import Choice, Custom, DataSet, Dice, Number, Parts, Stage, exercise
from course_lib.checking.acceptance import any_draw
from course_lib.models import theory
from course_tasks.frozen import lab1 as frozen
from course_tasks.lab1 import judges
from course_tasks.lab1 import random_input_checks as draws
from course_tasks.lab1 import reference_models as ours
from course_tasks.lab1.reference_models import Parameters

EVENTS = {"arrival": "arrives", "start": "starts service", "end": "ends service"}
QUEUE_FAULTS = {
    "A car does not wait for its turn. `yield` the request.": "no wait",
    "The teller is not held during service. Make one resource for all, and serve inside the `with`.": "outside",
}
CLOSING_FAULTS = {
    "There is always one teller. Take the capacity from `bank.tellers`.": "one teller",
    "The run goes on past closing time. Give `env.run` the closing time, `bank.minutes`, as `until`.": "no closing",
    "Cars that had not left by closing time are missing. Add a car's row when it arrives.": "finished only",
    "An end is logged before it happens. Read `env.now` after the service.": "end in advance",
}


def exponential_times(dice: Dice, mean: float, n: int) -> list[float]:
    """`n` exponential times, to three decimals, and never 0."""
    return [max(round(-mean * math.log(dice.uniform()), 3), 0.001) for _ in range(n)]


def random_cars(dice: Dice, n: int, mean_interarrival: float) -> dict[str, list[float]]:
    """The arrival and service times of `n` cars."""
    arrivals = [round(time, 3) for time in accumulate(exponential_times(dice, mean_interarrival, n))]
    return {"arrivals": arrivals, "services": dice.normal(1.1, 0.2, n, decimals=3).tolist()}


def _case(tellers: int, minutes: float, arrivals: list, services: list, **more: list) -> tuple:
    return Parameters(tellers=tellers, minutes=minutes), {"arrivals": arrivals, "services": services, **more}


def _busy_days(**means: float) -> list[tuple]:
    """Random days with one teller and with three. `means` names any further inputs."""
    cases = []
    for tellers in (1, 3):
        dice = Dice(f"lab1/{tellers}")
        cars = random_cars(dice, 20, 1.1 / tellers)
        more = {name: exponential_times(dice, mean, 20) for name, mean in means.items()}
        cases.append(_case(tellers, math.ceil(cars["arrivals"][-1]), **cars, **more))
    return cases


def _stage(cases: list[tuple], faults: Mapping[str, str], events: Mapping[str, str] = EVENTS) -> Stage:
    mistakes = {message: partial(ours.play, fault=fault) for message, fault in faults.items()}
    return Stage(ours.play, cases, events, "car", mistakes, must_repeat=True)


@exercise(
    "lab1-one-teller",
    "Stage 1: one teller",
    [
        "A car waits three times: until it arrives, until the teller is free, and for its service.",
        "`yield env.timeout(arrival)`, then `with teller.request() as turn:`, and inside that `yield turn`.",
        "Note `env.now` after each wait. The service's timeout belongs inside the `with` block.",
    ],
    shows="With fixed inputs there is one right log, so any difference is caused by a bug, not by chance.",
)
def one_teller() -> Stage:
    cars = random_cars(Dice("lab1/first"), 20, 1.2)
    cases = [([1], [3]), ([1, 2], [3, 2]), ([1, 2, 3, 9], [3, 2, 2, 1]), (cars["arrivals"], cars["services"])]
    faults = QUEUE_FAULTS | {
        "The arrivals are clock times, and you have used them as interarrival times.": "interarrival times",
        "Every car asks for the teller at time 0. Wait for its arrival first.": "no arrival",
    }
    mistakes = {message: partial(ours.one_teller, fault=fault) for message, fault in faults.items()}
    return Stage(ours.one_teller, cases, EVENTS, "car", mistakes)


@exercise(
    "lab1-replay",
    "Stage 2: given inputs and a closing time",
    [
        "Paste the body of `one_teller`. The capacity, the inputs and `env.run` each change a little.",
        "A process that is waiting at closing time never reaches its last statement, so log the car before that.",
        'On arrival: `row = {"arrival": env.now}` and `log.append(row)`. Later: `row["start"] = env.now`.',
    ],
    shows="Your log includes the cars that are still there at closing time, so the outputs can count every car.",
)
def replay() -> Stage:
    cases = [
        _case(1, 10, [1], [3]),
        _case(1, 10, [1, 2], [3, 2]),
        _case(2, 10, [1, 2, 3], [5, 2, 1]),
        _case(1, 5, [1, 2, 3], [3, 2, 2]),
    ]
    return _stage(cases + _busy_days(), QUEUE_FAULTS | CLOSING_FAULTS)


@exercise(
    "lab1-streams",
    "Stage 3: a stream for each input",
    [
        "Begin with `arrival_rng, service_rng = np.random.default_rng(seed).spawn(2)`.",
        "The mean interarrival time is 60 / rate minutes. "
        "Add interarrival times to a clock in a `while` loop, until it passes closing time.",
        "Then draw `len(arrivals)` normal times from the other stream, and use `np.maximum(times, 0)`.",
    ],
    shows="One input can change while the other stays the same, so two designs can be run with the same cars.",
)
def streams() -> Custom:
    faults = {
        draws.NOT_REPEATABLE: "no seed",
        draws.SHARED: "one stream",
        draws.TWINS: "twin streams",
        draws.INTERARRIVAL: "rate for mean",
        draws.VARIANCE_AS_SD: "variance",
        draws.NEGATIVE: "negative",
    }
    return judges.tried_by(draws.try_draws, ours.draw_inputs, faults)


@exercise(
    "lab1-assertions",
    "Stage 4: assertions",
    [
        'Work with `served = table.dropna(subset="start")`. A missing end is later than any time: `fillna(np.inf)`.',
        "The rows are in order of arrival, so invariant 2 says that the starts never decrease.",
        "The number in service rises only at a start. At each start `now`, count `(start <= now) & (now < end)`.",
    ],
    shows="Your assertions reject incorrect logs and accept unusual but correct ones. A useful check must do both.",
)
def assertions() -> Custom:
    faults = {judges.TOUCHING: "touching", judges.OVERTAKING: "any order"}
    return judges.tried_by(judges.try_assertions, ours.assert_sound, faults)


@exercise(
    "lab1-replicate",
    "Stage 5: replications",
    [
        "For each seed: `table = as_table(model(bank, draw(bank, seed)))`. Assert, then summarise.",
        "A column's `count()` and `mean()` both skip NaN. Collect one dictionary for each run, "
        "and make a DataFrame of them.",
    ],
    shows="Each run is checked and then reduced to one row. The rows are independent, as a confidence interval requires.",
)
def replications() -> Custom:
    faults = {
        judges.OWN_SEED: "one seed",
        judges.UNCHECKED: "no assertions",
        judges.WHOLE_STAY: "whole stay",
        judges.ALL_CARS: "all cars",
        judges.FINISHED: "finished",
        judges.ALL_SERVED: "all served",
        judges.BACKWARDS: "backwards",
    }
    return judges.tried_by(judges.try_replications, ours.replicate, faults)


def _other_branch(dice: Dice) -> dict[str, float]:
    mean = round(dice.uniform(0.9, 1.3), 2)
    rate = round(60 * dice.uniform(0.55, 0.7) / mean)
    return {
        "arrival_rate": rate,
        "mean_service": mean,
        "sd_service": round(mean * dice.uniform(0.18, 0.28), 2),
    }


BRANCH = DataSet(
    "lab1-branch",
    {"arrival_rate": 36, "mean_service": 1.1, "sd_service": 0.25},
    _other_branch,
    accept=any_draw,
)


@exercise(
    "lab1-theory",
    "Your model against theory",
    [
        "The formula needs cars a minute, and the traffic intensity is that rate times the mean service time.",
        '`replicate(replay, draw_inputs, Parameters(**branch, minutes=1500), range(20))["average_delay"]`.',
        "The half-width is `stats.t.ppf(0.975, 19) * delays.std(ddof=1) / np.sqrt(20)`.",
    ],
    BRANCH,
    shows="The interval of a correct model sometimes misses, "
    "and a bug whose effect is smaller than the half-width often goes undetected.",
)
def against_theory(branch: dict[str, float]) -> Custom:
    rate, mean, sd = branch["arrival_rate"] / 60, branch["mean_service"], branch["sd_service"]
    delay = float(theory.mg1(rate, mean, sd)["Wq"])
    hourly = 60 * rate * (mean**2 + sd**2) / (2 * (1 - 60 * rate * mean))
    mistakes = {
        "That is the M/M/1 delay, but these service times are not exponential.": theory.mm1(rate, mean)["Wq"],
        "That is the whole time in the system. The delay leaves out the service.": delay + mean,
        "That is the mean number in the queue, not the mean delay.": rate * delay,
        "The formula takes the square of the standard deviation.": theory.mg1(rate, mean, math.sqrt(sd))[
            "Wq"
        ],
        "That leaves out the variance of the service times.": theory.mg1(rate, mean, 0)["Wq"],
        "The rate is in cars an hour, and the formula needs cars a minute.": hourly,
    }
    formula = Number(delay, mistakes, kind="time")
    delays = delay * np.linspace(0.85, 1.15, 20)  # any plausible runs will do as an example
    right = judges.interval_parts(formula, delays).right | {"delays": delays}
    wrong = {message: right | {"theory": value} for message, value in mistakes.items()}
    wrong[judges.IMPLAUSIBLE] = right | {"delays": 2 * delays}
    wrong[judges.TOO_VARIED] = right | {"delays": delay * np.linspace(0.1, 1.9, 20)}
    return Custom(partial(judges.judge_theory_check, formula), right, wrong)


@exercise(
    "lab1-walk-ins",
    "Stage 6: walk-in customers",
    [
        "Use a `PriorityResource`. Cars ask with `priority=0`, and walk-ins with `priority=1`.",
        "Write a second process that loops over the walk-ins' times: request, wait for the turn, serve.",
        'Make `walk_ins = iter(inputs["walk_ins"])` once, and start that process once for each teller.',
    ],
    shows="Priority decides only who is next. A car still waits for a walk-in's service to end, "
    "even when no other car is waiting.",
)
def walk_ins() -> Stage:
    cases = [
        _case(1, 10, [1], [2], walk_ins=[]),
        _case(1, 10, [1], [2], walk_ins=[3]),
        _case(1, 20, [1, 4], [2, 1], walk_ins=[3, 5, 5]),
        _case(1, 20, [1, 7], [2, 1], walk_ins=[3, 4, 5]),
        _case(2, 20, [1, 2], [4, 1], walk_ins=[3, 5, 6]),
    ]
    faults = {
        "Cars and walk-ins have the same priority. Cars need the lower number.": "no priority",
        "Walk-ins go before cars. SimPy serves the lower number first.": "cars last",
        "Only one walk-in is served at a time. Each teller should take them.": "one loop",
        "Each teller goes through the whole list of walk-ins. Let them share one iterator.": "own lists",
        "No car waits for a walk-in. Are they never started, served outside the `with`, or interrupted?": "no walk-ins",
    }
    return _stage(cases + _busy_days(walk_ins=1.5), faults)


def _morning_delays(inputs: Mapping[str, Any]) -> dict[str, float]:
    """Each model's average delay on a record of 120 minutes."""
    cars = {"arrivals": inputs["arrivals"], "services": inputs["services"]}
    versions = {"cars only": cars, "walk-ins": cars | {"walk_ins": inputs["walk_ins"]}}
    return {name: ours.average_delay(ours.play(Parameters(), each)) for name, each in versions.items()}


def _morning(dice: Dice, truth: str = "") -> dict[str, Any]:
    cars = random_cars(dice, 150, 1.5)
    n = sum(time < 120 for time in cars["arrivals"])
    inputs = {name: times[:n] for name, times in cars.items()} | {"walk_ins": exponential_times(dice, 3, 40)}
    delay = _morning_delays(inputs)[truth or dice.choice(["cars only", "walk-ins"])]
    return {"inputs": inputs, "recorded_delay": round(delay + dice.uniform(-0.2, 0.2), 1)}


MORNING = DataSet(
    "lab1-morning", _morning(Dice("lab1/morning"), "walk-ins"), _morning, accept=frozen.lab1_morning
)


@exercise(
    "lab1-morning",
    "Your two models against a record",
    [
        'Draw nothing. Call `replay` and `with_walk_ins` on `Parameters()` and `morning["inputs"]`.',
        'With `table = as_table(log)`, the average delay is `(table["start"] - table["arrival"]).mean()`.',
    ],
    MORNING,
    shows="The model and the branch had the same cars, "
    "so different arrivals cannot explain a difference between their delays.",
)
def against_a_record(morning: dict[str, Any]) -> Parts:
    delays = _morning_delays(morning["inputs"])
    errors = {name: abs(delay - morning["recorded_delay"]) for name, delay in delays.items()}
    best, other = sorted(errors, key=lambda name: errors[name])
    service = float(np.mean(morning["inputs"]["services"]))
    parts: dict[str, Any] = {}
    for name, rival in ((best, other), (other, best)):
        mistakes = {
            "That is the other model's delay.": delays[rival],
            "That includes the service. A delay ends when service starts.": delays[name] + service,
        }
        parts[name] = Number(delays[name], mistakes, kind="time")
    advice = "Compare each model's average delay with the recorded one. Which is within half a minute?"
    fits = Choice(best, dict.fromkeys([other, "both", "neither"], advice))
    return Parts({"cars only": parts["cars only"], "walk-ins": parts["walk-ins"], "fits": fits})


@exercise(
    "lab1-give-up",
    "Stage 7: drivers who give up",
    [
        "Paste the body of `with_walk_ins`, and pass each car its patience as well.",
        "In place of `yield turn`, wait for `turn | env.timeout(patience)`. Then ask which of them happened.",
        'If `not turn.triggered`, set `row["gave_up"]` and `return`. Leaving the `with` cancels the request.',
    ],
    shows="A driver who gives up is removed from the queue, but stays in the log.",
)
def give_up() -> Stage:
    cases = [
        _case(1, 10, [1], [3], walk_ins=[], patiences=[2]),
        _case(1, 20, [1, 2], [5, 1], walk_ins=[], patiences=[9, 3]),
        _case(1, 20, [1, 2, 3], [6, 1, 2], walk_ins=[], patiences=[9, 2, 7]),
        _case(1, 20, [1, 2], [1, 3], walk_ins=[5, 5], patiences=[2, 6]),
    ]
    faults = {
        "A driver who gives up is still served. `return` after logging it.": "no return",
        "Patience is counted from now, and you have added the arrival time to it.": "clock time",
        "Nobody gives up. Wait for `turn | env.timeout(patience)`, with `|` and not `or`.": "endless patience",
        '"gave_up" is the clock time of leaving, not the minutes waited.': "minutes waited",
        "No car waits for a walk-in. Keep the walk-ins of stage 6.": "no walk-ins",
    }
    cases += _busy_days(walk_ins=1.5, patiences=2)
    return _stage(cases, faults, EVENTS | {"gave_up": "gives up"})
