"""The Turing test: write an automatic judge."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from course_lib.checking import Custom, Verdict, exercise
from course_lib.checking.answers import BLANK, wrong
from course_lib.checking.functions import NOT_A_FUNCTION, is_untouched
from course_lib.checking.guard import StudentError, call_guarded
from course_lib.puzzles.turing_judges import BadLabels, share_won
from course_lib.puzzles.turing_rounds import REAL_BANK

PLAYS, NEEDED = 25, 0.6
# Each fault is so plain that a judge who looks for it wins nearly always, whatever days are dealt.
FAULTY = {
    "too few cars": replace(REAL_BANK, arrival_rate=22),
    "constant service": replace(REAL_BANK, sd_service=0),
    "erratic service": replace(REAL_BANK, sd_service=0.5),
    "no walk-ins": replace(REAL_BANK, walk_in_mean=None),
}
NONE_CAUGHT = (
    "It catches none of them. Does it measure each report against `known`, and give True to the half that "
    "is furthest away?"
)
ONE_DIRECTION = "Does it look in one direction only? A value can be unusual by being too high or too low."
SMALL_FIGURE = (
    "Does the longest service get enough weight? It varies by tenths of a minute, and the cars by tens. Look "
    "at every column, each divided by its own standard deviation."
)
NO_SPREAD = (
    'Does it use "With no wait"? That column never varies on real days, so any other value is very '
    "unusual. Dividing by its standard deviation gives NaN or infinity."
)
EVERY_COLUMN = "Does it look at every column, and in both directions?"


def _likely_cause(missed: set[str]) -> str:
    services = missed & {"constant service", "erratic service"}
    if missed == set(FAULTY):
        return NONE_CAUGHT
    if len(services) == 1:
        return ONE_DIRECTION
    if services:
        return SMALL_FIGURE
    return NO_SPREAD if missed == {"no walk-ins"} else EVERY_COLUMN


def _try_out(judge: Any) -> Verdict:
    if not callable(judge):
        return NOT_A_FUNCTION
    guarded = partial(call_guarded, judge)
    try:
        shares = {fault: share_won(guarded, model, plays=PLAYS, seed=6) for fault, model in FAULTY.items()}
    except (StudentError, BadLabels) as error:
        return BLANK if is_untouched(judge) and isinstance(error, BadLabels) else wrong(str(error))
    score = "; ".join(f"{fault}: {share:.0%}" for fault, share in shares.items())
    if missed := {fault for fault, share in shares.items() if share < NEEDED}:
        cause = _likely_cause(missed)
        return wrong(f"Plays won, where each needs {NEEDED:.0%}: {score}.\n{cause}", [cause])
    return Verdict("correct", f"Plays won: {score}.")


def _top_half(oddness: pd.Series) -> pd.Series:
    return oddness.rank(method="first") > len(oddness) / 2


def _z(known: pd.DataFrame, reports: pd.DataFrame) -> pd.DataFrame:
    return (reports - known.mean()) / (known.std() + 1e-9)


@exercise(
    "turing-judge",
    "An automatic judge",
    [
        "Give each report a score for how unusual it is, and label the most unusual half as simulated.",
        "For each column, take the distance from the mean of `known`, in standard deviations of `known`. "
        "Add a tiny number to each standard deviation, because one of them is 0.",
        'Score a report by its largest distance, with `.abs().max(axis=1)`. Then use `.rank(method="first")`.',
    ],
    shows=(
        "A judge needs no list of errors, only knowledge of what real days are like. But it sees only what the "
        "reports show, and it usually misses an error that is small compared with the variation between days."
    ),
)
def automatic_judge() -> Custom:
    mistakes = {
        NONE_CAUGHT: lambda known, reports: ~_top_half(_z(known, reports).abs().max(axis=1)),
        ONE_DIRECTION: lambda known, reports: _top_half(_z(known, reports).sum(axis=1)),
        SMALL_FIGURE: lambda known, reports: _top_half((reports - known.mean()).abs().sum(axis=1)),
    }
    return Custom(_try_out, lambda known, reports: _top_half(_z(known, reports).abs().max(axis=1)), mistakes)
