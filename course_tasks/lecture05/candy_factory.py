"""The candy factory's five shifts, each compared with a trace-driven simulation."""

import pandas as pd

from course_lib.checking import Answer, DataSet, Dice, Number, exercise
from course_lib.data import published
from course_tasks.frozen import lecture05 as frozen
from course_tasks.lecture04 import hypothesis_tests
from course_tasks.lecture05 import paired_tests
from course_tasks.shared.t_answers import replications

PIECES_THAT_MATTER = 10_000


def _other_shifts(dice: Dice) -> pd.DataFrame:
    system = dice.normal(780_000, 90_000, 5, decimals=0)
    errors = dice.normal(dice.uniform(-15_000, 15_000), dice.uniform(7_000, 18_000), 5, decimals=0)
    shifts = {"system": system, "model": (system - errors).round(-1)}
    return pd.DataFrame(shifts, index=published.candy_shifts().index).astype(int)


SHIFTS = DataSet("candy-shifts", published.candy_shifts(), _other_shifts, accept=frozen.candy_shifts)


@exercise(
    "candy-paired-t",
    "The candy factory: the paired t statistic",
    paired_tests.PAIRED_T_HINTS,
    SHIFTS,
    shows="Shifts differ from each other far more than the model differs from the factory. "
    "Taking differences removes the variation that system and model share.",
)
def candy_t(shifts: pd.DataFrame) -> Answer:
    return paired_tests.paired_t(shifts)


@exercise(
    "candy-paired-decision",
    "The candy factory: the decision",
    ["Here n counts the shifts, not the numbers in the table.", *hypothesis_tests.DECISION_HINTS],
    SHIFTS,
    shows="The test asks only whether the mean error could be 0. "
    "Whether the error is small enough for the study is another question.",
)
def candy_decision(shifts: pd.DataFrame) -> Answer:
    return paired_tests.paired_decision(shifts)


@exercise(
    "candy-paired-n",
    "The candy factory: shifts needed",
    [
        "The power of a paired test depends on the standard deviation of the differences.",
        *hypothesis_tests.N_HINTS,
    ],
    SHIFTS,
    shows="Each further pair needs a shift recorded in the factory, so more runs of the model cannot "
    "supply it. With s from five shifts, this n is only a rough estimate.",
)
def candy_n(shifts: pd.DataFrame) -> Number:
    system, model = paired_tests.columns(shifts)
    return replications(PIECES_THAT_MATTER, (system - model).std(ddof=1), 0.9, 0.05, system, model)
