"""Lab 4, steps 1 to 4: predict, read, find the faults, fix them and test them."""

import math
from collections.abc import Callable, Iterable
from functools import partial

from course_lib.checking import Choice, Custom, Function, Number, Open, Parts, exercise
from course_lib.models.theory import erlang_loss
from course_tasks.lab4 import behaviour, students_tests, study
from course_tasks.lab4.correct_program import INTERARRIVAL, KINDS, STAY
from course_tasks.lab4.faults import FAULTS, PLANTED, program_with
from course_tasks.lab4.handout import FIRST_TESTS


@exercise(
    "lab4-conceptual-model",
    "The conceptual model",
    [
        "Follow one patient from arrival to departure. What is drawn at random on the way?",
        "Say what the model leaves out. What happens in it when a unit is full?",
    ],
)
def conceptual_model() -> Open:
    return Open(
        [
            "states the purpose: how the probability of delay depends on the number of beds",
            "names the entities (four kinds of patient) and the state (the occupied beds in each unit)",
            "gives the events: admission to either unit, transfer, discharge and the daily count",
            "says that the stay of a stroke patient depends on the destination",
            "lists simplifications: no limit on beds, so no queue; constant arrival rates; no separate deaths",
        ]
    )


def _load(
    unit: str,
    rate: Callable[[str, str], float] = study.arrival_rate,
    stay: Callable[[str, str], float] = study.mean_stay,
) -> float:
    return sum(rate(unit, kind) * stay(unit, kind) for kind in KINDS)


@exercise(
    "lab4-offered-loads",
    "The offered loads",
    [
        "For each kind of patient, multiply the arrival rate by the mean stay. Then add the four results.",
        "A rate is 1 / the mean interarrival time. Rehabilitation gets direct admissions and transfers.",
        "The mean acute stay of a stroke patient is 0.87 × 7.4 + 0.13 × 4.6. Do the same for rehabilitation.",
    ],
    shows="These two numbers come from the specification alone, so they are an independent check on any program.",
)
def offered_loads() -> Parts:
    no_esd = (
        "Stroke patients who go on to ESD have their own mean stay. Weight the two means by their shares."
    )
    mistakes = {
        unit: {no_esd: _load(unit, stay=lambda unit, kind: STAY[unit][kind][0])}
        for unit in ("acute", "rehab")
    }
    mistakes["acute"]["You multiplied by the interarrival times. Little's law needs the rates."] = _load(
        "acute", rate=lambda unit, kind: INTERARRIVAL[unit][kind]
    )
    mistakes["rehab"] |= {
        "Add the patients who enter rehabilitation directly.": _load("rehab", rate=study.transfer_rate),
        "Add the patients who come from the acute unit.": _load("rehab", rate=study.direct_rate),
    }
    return Parts({unit: Number(_load(unit), mistakes[unit], kind="positive") for unit in mistakes})


def _terms(load: float, count: int) -> list[float]:
    return [load**k / math.factorial(k) for k in range(count)]


@exercise(
    "lab4-erlang",
    "Erlang's loss formula",
    [
        "The numerator is one term of the sum in the denominator. `math.factorial(k)` gives k!.",
        "Make the list of `offered_load**k / math.factorial(k)` for k from 0 to `beds`, both included.",
    ],
    shows="The formula needs only the offered load. The shape of the distribution of stays makes no difference.",
)
def erlang() -> Function:
    def right(load: float, beds: int) -> float:
        return erlang_loss(load, beds)

    return Function(
        right,
        [(2.0, 1), (2.0, 3), (8.355, 10), (18.0, 26)],
        {
            "The sum must include k = beds. `range(beds)` stops one short.": lambda load, beds: (
                _terms(load, beds + 1)[-1] / sum(_terms(load, beds))
            ),
            "The sum must start at k = 0.": lambda load, beds: (
                _terms(load, beds + 1)[-1] / sum(_terms(load, beds + 1)[1:])
            ),
            "That is P(N = n). Divide it by P(N ≤ n).": lambda load, beds: (
                _terms(load, beds + 1)[-1] * math.exp(-load)
            ),
        },
        forbids=["erlang_loss"],
    )


@exercise(
    "lab4-walk-through",
    "The structured walk-through",
    [
        "Take one item of the specification at a time, and find the lines that implement it.",
        "Read the code, not its comments. Compare every number, and work out each formula on a tiny case.",
    ],
)
def walk_through() -> Open:
    return Open(
        [
            "names the lines that implement each of the eight items",
            "compares every number in the program's tables with the specification, including the order of columns",
            "says what each doubtful line does, and not what its comment says that it does",
            "gives, for each doubt, an experiment and the result that a correct program would give",
        ]
    )


# {an item of the specification: how to get evidence about it}
EVIDENCE = {
    "arrivals": "Run with `demand=2`. What should happen to the number of admissions, and what does happen?",
    "stays": "Draw 10,000 stays of one kind, and compare their mean with the specification.",
    "routing": "Draw 10,000 destinations for each row. A row that sums to 101 may be scaled to sum to 100.",
    "order": "A stay depends on the destination. Could the program draw the stay without knowing it?",
    "beds": "Read what the specification says about a limit on beds. Does such a model need a `Resource`?",
    "warm-up": "Print the first ten counts of a run. How full should the units be after three years?",
    "replications": "Print the mean occupancy in each of three replications, and compare them.",
    "delay": "Work out the formula by hand for the counts [1, 2, 2, 3, 5] and 2 beds, and compare.",
}


@exercise(
    "lab4-findings",
    "Which items have a fault?",
    [
        "For each item, call one function on a case whose answer you know. "
        "Start with `draw_stay` and `draw_destination`: draw many values, and compare them with the table.",
        "The audit sees only the timeouts. It cannot see which counts are returned, or what is done with them.",
        " ".join(f"For {item}: {advice}" for item, advice in EVIDENCE.items()),
    ],
    PLANTED,
    shows="The program ran without an error. Each fault needed its own experiment.",
)
def findings(faults: tuple[str, ...]) -> Parts:
    return Parts(
        {
            item: Choice("fault" if item in faults else "correct", {"fault": advice, "correct": advice})
            for item, advice in EVIDENCE.items()
        }
    )


@exercise(
    "lab4-fix",
    "Fix the program",
    [
        "Each fault needs a change to one line. Save the file before you run the check.",
        "A lognormal variable has mean exp(μ + σ²/2). Solve this for μ. A mean interarrival time is 1 / the rate.",
        "Look at the slice in the last line of `run`, and at the seed that `replicate` passes to `run`.",
    ],
    shows="Each item was tested separately, because two faults can cancel in an overall average.",
)
def fix() -> Custom:
    mistakes = {behaviour.CAUSES[fault]: program_with([fault]) for fault in FAULTS}
    mistakes[behaviour.UNCHANGED] = program_with(PLANTED.standard)
    return Custom(behaviour.judge_program, program_with([]), mistakes)


# For each fault, an expression that is true only without it.
ASSERTIONS = {
    "arrivals": "stroke_model.run(1, 0, 100, demand=3)['acute'].mean() > 12",
    "stays": "np.mean([stroke_model.draw_stay(rng, 'acute', 'tia', 'esd') for _ in range(2000)]) < 2.2",
    "routing": "[stroke_model.draw_destination(rng, 'acute', 'stroke') for _ in range(2000)].count('esd') < 370",
    "warm-up": "stroke_model.run(1, 100, 5)['acute'][0] > 0",
    "replications": "len({tuple(run['acute']) for run in stroke_model.replicate(2, 1, 0, 30)}) == 2",
    "delay": "stroke_model.delay_probability([1, 2, 3], 2) == 0.5",
}


def file_of_tests(assertions: Iterable[str]) -> str:
    tests = [f"def test_{number}():\n    assert {each}\n" for number, each in enumerate(assertions)]
    return "\n".join([FIRST_TESTS, "rng = np.random.default_rng(1)", *tests])


@exercise(
    "lab4-tests",
    "A test for each fault",
    [
        "Turn each experiment that showed a fault into a function that ends with `assert`.",
        "Put the limit about halfway between the correct value and the faulty one. Fix the seed.",
        "Test the smallest part that shows the fault: 5,000 calls of `draw_stay`, or a run of 200 days.",
    ],
    PLANTED,
    shows="Each of your faults made at least one test fail, so these regression tests can notice if it returns.",
)
def tests(faults: tuple[str, ...]) -> Custom:
    mistakes = {
        students_tests.MISSED[missed]: file_of_tests(ASSERTIONS[each] for each in faults if each != missed)
        for missed in faults
    }
    mistakes[students_tests.FAILS_WHEN_CORRECT] = file_of_tests(
        ["stroke_model.run(1, 50, 100)['acute'].mean() == 8.355"]
    )
    right = file_of_tests(ASSERTIONS[fault] for fault in faults)
    return Custom(partial(students_tests.judge_tests, faults=faults), right, mistakes)
