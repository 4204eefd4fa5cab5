"""Lab 3, second half: run trace-driven simulations, find what the model leaves out, and recommend a conveyor."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from course_lib.checking import Choice, DataSet, Dice, Number, Open, Parts, Stage, exercise
from course_lib.stats import close_enough
from course_tasks.frozen import lab3 as frozen
from course_tasks.lab3 import reference_models as ours
from course_tasks.lab3.building import WITH_OPERATOR, large_lines, line_stage, whole_line
from course_tasks.lab3.records import DESIGN, CandyRecords, Line, pair, planned
from course_tasks.shared.t_answers import t_decision, t_statistic
from course_tasks.shared.t_method import REVERSED, RIGHT, UNPAIRED, Way, slips_of

TOLERANCE = 2.5  # batches, or 10,000 pieces
LENGTHS = (2, 4, 8, 12, 20, 28)
EMPTY = {"candy_start": 0, "box_start": 0, "rack_start": 0}
FROM_EMPTY = (
    "That result comes from starting with an empty line. Start each shift from its recorded initial state."
)
FIRST_VERSION = 'That is what your first version gives. Use stage 6, with your "limit" in the line.'
# The notebook does not state this, so that reading ahead spoils no clue.
RULE = (
    "The rule: when a repair of the packer ends, and it took longer than the limit, every batch then on "
    "the candy conveyor sticks. The batches inside the packer and the maker do not."
)


def _other_factory(dice: Dice) -> CandyRecords:
    return CandyRecords(dice.key, limit=dice.integer(3, 7))


RECORDS = DataSet(
    "lab3-records", CandyRecords("lab3-records/standard", limit=5), _other_factory, accept=frozen.lab3_records
)


def interval_parts(x: np.ndarray, y: np.ndarray, others: dict[str, tuple[Any, Any]]) -> dict[str, Number]:
    """The ends of the paired 95% interval for x - y. `others` has the pairs that some mistakes lead to."""

    def end(side: int) -> Number:
        def mistakes() -> dict[str, float]:
            from_other_data = {message: RIGHT.interval(*data)[side] for message, data in others.items()}
            return slips_of(lambda way: way.interval(x, y)[side]) | from_other_data

        return Number(RIGHT.interval(x, y)[side], mistakes, tolerance=0.011)

    return {"low": end(0), "high": end(1)}


@exercise(
    "lab3-first-test",
    "Test your first version",
    [
        "Each item of `march` is a complete `line`, including the initial state. "
        "Production is the number of rows in its log.",
        '`paired_t_test(seen_in_march["production"], replayed)` gives the statistic and the decision.',
    ],
    RECORDS,
    shows="Your program passed five checks, but the model is still not valid. "
    "Verification compares the program with the conceptual model. Validation compares it with the system.",
)
def first_test(records: CandyRecords) -> Parts:
    system, model = pair(records, "March")
    differences, from_empty = system - model, system - pair(records, "March", **EMPTY)[1]
    mean = Number(
        differences.mean(),
        {
            REVERSED: -differences.mean(),
            FROM_EMPTY: from_empty.mean(),
            "That is in pieces. Give batches.": 4000 * differences.mean(),
        },
    )
    t = t_statistic(
        differences,
        0,
        REVERSED,
        **{UNPAIRED: Way(UNPAIRED).t(system, model), FROM_EMPTY: RIGHT.t(from_empty)},
    )
    decision = t_decision(differences, 0, 0.05, pair=(system, model))
    return Parts({"mean difference": mean, "t": t, "decision": decision})


@exercise(
    "lab3-clue",
    "Look for a pattern in the differences",
    [
        "Correlate the ten differences, system - model, with each machine's minutes under repair.",
        "`seen_in_march.corrwith(differences)` gives a correlation for every column. "
        "Of the last three, take the one that is furthest from 0.",
    ],
    RECORDS,
    shows="The trace-driven model already allows for the time lost in repairs. "
    "If the error still grows with the repair time, repairs may have another effect that the model leaves out.",
)
def clue(records: CandyRecords) -> Parts:
    system, model = pair(records, "March")
    outputs = records.outputs("March")
    machines = ("candy maker", "box maker", "packer")
    downs = {name: outputs[f"{name.replace(' ', '_')}_down"] for name in machines}
    found = {name: float(np.corrcoef(down, system - model)[0, 1]) for name, down in downs.items()}
    others = {name: r for name, r in found.items() if name != "packer"}
    mistakes = {
        f"That is the {name}'s correlation, and another is further from 0.": r for name, r in others.items()
    }
    mistakes[REVERSED] = -found["packer"]
    wrong_pairs = {
        "That uses production, but repairs reduce the model's production too. Use the differences.": (
            downs["packer"],
            system,
        ),
        "That is the `production` column, which is part of the difference itself. Use the three machines.": (
            system,
            system - model,
        ),
    }
    mistakes |= {message: float(np.corrcoef(x, y)[0, 1]) for message, (x, y) in wrong_pairs.items()}
    machine = Choice(
        "packer",
        {name: f"That correlation is not the {name}'s. Which column gave it?" for name in others},
        aliases={f"{name.replace(' ', '_')}_down": name for name in machines},
    )
    correlation = Number(found["packer"], mistakes)
    return Parts({"correlation": correlation, "machine": machine})


@exercise(
    "lab3-limit",
    "Read the inspector's sheet",
    [
        "Plot the fraction of batches that stuck against the `repair` column, and then against `standing`.",
        "Find the longest repair after which nothing stuck, and the shortest after which something did.",
    ],
    RECORDS,
    shows="You measured what was missing. Subtracting the mean error would have matched March's mean too, "
    f"but would not predict the loss with another conveyor.\n{RULE}",
)
def limit(records: CandyRecords) -> Parts:
    sheet = records.inspections()
    harmless, harmful = (sheet["repair"][(sheet["stuck"] > 0) == stuck] for stuck in (False, True))
    low, high = harmless.max(), harmful.min()
    minutes = Number(
        records.limit,
        {
            "Some longer repairs than that did no harm.": records.limit - 1,
            "Some shorter repairs than that left candy stuck.": records.limit + 1,
        },
    )
    longest = Number(
        low,
        {"That is the mean of the harmless repairs.": harmless.mean(), "That repair left candy stuck.": high},
    )
    shortest = Number(
        high,
        {"That is the longest of the harmful repairs.": harmful.max(), "That repair did no harm.": low},
    )
    return Parts({"longest harmless": longest, "shortest harmful": shortest, "limit": minutes})


def _with_limit(minutes: int, line: Line) -> ours.Log:
    return ours.candy_line(line | {"limit": minutes})


@exercise(
    "lab3-sticking",
    "Stage 6: add the missing rule",
    [
        RULE,
        "`work_and_tell` is your `work` with one more line: after each repair, call `repaired(down)`.",
        "In `line_6`, write `def repaired(down)`. If the repair was too long, it marks every dict in "
        '`conveyor.items`. When the packer finishes a marked batch, it sets "rejected" to `env.now`.',
    ],
    shows="You added a mechanism, not a correction factor, so the model's loss changes with the conveyor's length.",
)
def sticking() -> Stage:
    small = whole_line(minutes=9.25, candy_time=0.7, box_time=0.4, box_start=2, limit=3)
    lines = [
        small | {"packer": {"runs": [0.5, 99], "downs": [4, 1]}},
        small | {"packer": {"runs": [1.5, 99], "downs": [2, 1]}},
        small | {"packer": {"runs": [0.5, 99], "downs": [4, 1]}, "limit": 5},
        small | {"candy_maker": {"runs": [1, 99], "downs": [4, 1]}},
        *(line | {"limit": 4 + number} for number, line in enumerate(large_lines("sticking"))),
    ]
    events = WITH_OPERATOR | {"rejected": "is rejected"}
    faults = (ours.EVERY_REPAIR, ours.STUCK_EARLY, ours.HAND_SPOILT, ours.MAKER_SPOILS)
    stage = line_stage(
        lines, events, *faults, ours.REJECTS_DROPPED, ours.ONLY_FLAGGED, ours.SHORT_REPAIRS, ours.NEVER_STUCK
    )
    typed_in = {
        f'Read the limit from `line["limit"]`. Your model always uses {minutes} minutes.': partial(
            _with_limit, minutes
        )
        for minutes in range(3, 8)
    }
    return replace(stage, mistakes={**stage.mistakes, **typed_in})


@exercise(
    "lab3-second-test",
    "Test the corrected model on new shifts",
    [
        'Run `line_6(line | {"limit": your_limit})` for each line in `april`, and count only the good batches.',
        "`paired_t_test(...).interval` gives the ends, and `close_enough(differences, 0, 2.5).decision` the verdict.",
    ],
    RECORDS,
    shows="March suggested the rule, so the test needs the held-out April data. "
    "The verdict applies only to production, with this conveyor length.",
)
def second_test(records: CandyRecords) -> Parts:
    system, model = pair(records, "April", limit=records.limit)
    others = {
        f"{FIRST_VERSION} Count only the good batches.": pair(records, "April"),
        "That is for March, which suggested the rule. Test on April.": pair(
            records, "March", limit=records.limit
        ),
    }
    ends = interval_parts(system, model, others)
    verdict = Choice(
        close_enough(system - model, 0, TOLERANCE).decision,
        {
            "accept": "To accept, both ends of the interval must be within the tolerance.",
            "refine": "To refine, the whole interval must lie beyond the tolerance.",
            "more": "More shifts are needed only if the interval lies partly inside the tolerance and partly outside.",
        },
    )
    return Parts({**ends, "verdict": verdict})


@exercise(
    "lab3-conveyor",
    "Recommend a conveyor",
    [
        'For each length, run `line | {"candy_places": length, "limit": your_limit}` on every line of `choosing`. '
        "Count the good batches that end after the warm-up.",
        "Then run only the best length and the present one on `confirming`, and take the paired interval of best - present.",
    ],
    RECORDS,
    shows="A longer conveyor keeps the packer supplied when the maker breaks down, "
    "but more candy sticks when the packer does. "
    "Your first version included only the first effect.",
)
def conveyor(records: CandyRecords) -> Parts:
    means = {length: planned(records, "choose", length).mean() for length in LENGTHS}
    best, second = sorted(LENGTHS, key=lambda length: -means[length])[:2]
    present = DESIGN["candy_places"]
    length = Number(
        best,
        {
            f"{FIRST_VERSION} Count only the good batches.": max(LENGTHS),
            "That is the second-best length. Use all thirty runs, and leave out the warm-up.": second,
        },
    )
    runs = {
        purpose: (planned(records, purpose, best), planned(records, purpose, present))
        for purpose in ("choose", "confirm")
    }
    reused = {
        "That uses the runs that chose the length, so it tends to overestimate the gain. Use `confirming`.": runs[
            "choose"
        ]
    }
    return Parts({"length": length, **interval_parts(*runs["confirm"], reused)})


@exercise(
    "lab3-assumptions",
    "The assumptions document",
    [
        "Go back through the six stages. Each rule that you were given is an assumption.",
        "For each simplification, ask which way it would move the best length. Then ask what the records never covered.",
    ],
)
def assumptions() -> Open:
    return Open(
        [
            "states the decision, the output and the error that matters (10,000 pieces a shift)",
            "names the entity, and says why a batch of 4,000 pieces is small enough",
            "gives the rules for blocking, starving, the breakdown clock, the rack and sticking",
            "lists simplifications, such as no travel time and an operator who comes at once, with their likely effect",
            "says that the records are simulated and selected, that March gave the rule, and that April tested it",
            "says that only production with the 20-metre conveyor was tested, so any other length is an extrapolation",
            "recommends a length, with an interval for the gain, and a way to try it in the factory",
        ]
    )
