"""Face validity: tasks that have left the notebook. Saved work still checks against them, on the same data."""

import pandas as pd

from course_lib.checking import Choice, DataSet, Number, Parts, exercise
from course_tasks.lecture02.predictions import PAIRS, side
from course_tasks.lecture02.sensitivity import MODEL_CHANGE, RANGES, WEEKS

DETAIL = DataSet(
    "clinic-detail",
    pd.DataFrame(
        [(-2.9, -3.3, -2.5), (-0.3, -0.8, 0.2), (-0.25, -0.4, -0.1), (-0.05, -0.15, 0.05)],
        pd.Index([1, 2, 4, 8], name="steps"),
        ["change", "95% from", "to"],
    ),
)


@exercise(
    "face-kinds",
    "Subjective or objective?",
    [
        "Ask what the model is being compared with.",
        "Numbers from the model alone do not make a test objective.",
    ],
    shows="The source decides the kind of test. However precise the model's figure, comparing it with an "
    "opinion is subjective.",
    retired=True,
)
def kinds() -> Parts:
    # One idea for both errors, so that it does not tell a guesser which way to change.
    idea = "Look at the source, not at how precise the model's figure is. Was it measured in the system?"
    why_not = dict.fromkeys(["objective", "subjective"], idea)
    rights = {"a": "subjective", "b": "objective", "c": "subjective"}
    return Parts({case: Choice(right, why_not) for case, right in rights.items()})


@exercise(
    "face-signal",
    "Real response or sampling error?",
    ["The interval is the mean difference, plus and minus the half-width.", "Is zero inside it?"],
    PAIRS,
    shows="An interval gives a direction only if it lies entirely on one side of zero. One that includes zero "
    "does not show that nothing changed.",
    retired=True,
)
def signal(pairs: pd.DataFrame) -> Choice:
    return side(pairs["changed"] - pairs["base"], ("falls", "rises"))


@exercise(
    "face-critical-input",
    "The critical input",
    [
        "An input is critical if it is both influential and uncertain.",
        "Multiply the two columns, and ignore signs.",
    ],
    RANGES,
    shows="An input is worth measuring when it is both influential and uncertain. You need both "
    "columns to judge that.",
    retired=True,
)
def critical_input(ranges: pd.DataFrame) -> Choice:
    size, width = ranges.iloc[:, 0].abs(), ranges.iloc[:, 1]
    reach = (size * width).sort_values()
    why_not = dict.fromkeys(ranges.index, "Another input could move the delay further, up or down.")
    why_not[width.idxmax()] = "That is the least well known, but how much does the delay respond to it?"
    why_not[size.idxmax()] = "That has the largest elasticity, but how unsure of it are we?"
    return Choice(reach.index[-1], why_not)


@exercise(
    "face-detail",
    "Enough detail",
    [
        "An estimate can be small by chance: look at the intervals.",
        "Both ends must lie between -0.5 and 0.5.",
    ],
    DETAIL,
    shows="Judge a simplification by its whole interval, against the error that can be accepted. Whether "
    "the interval includes zero is another question.",
    retired=True,
)
def detail(table: pd.DataFrame) -> Number:
    within = table.abs() <= 0.5
    mistakes = {
        "Its estimate is small enough, but its interval allows a larger error.": within["change"].idxmax(),
        "That is enough, but so is a simpler one. An error can be detectable and still too small to matter.": table.index[
            -1
        ],
        "That version is wrong by far more than half a minute.": table.index[0],
    }
    return Number(int(within.all(axis=1).idxmax()), mistakes, kind="count")


@exercise(
    "face-objective-test",
    "An objective test of sensitivity",
    [
        "For each week find busy minus quiet, then subtract the model's change.",
        "Make a 95% interval from those numbers. Above zero, the system rises by more than the model does.",
    ],
    WEEKS,
    shows="Data at two settings test the size of a response, where an expert can often judge only its "
    "direction. The interval also shows how large an error the data still allow.",
    retired=True,
)
def objective_test(weeks: pd.DataFrame) -> Parts:
    errors = weeks["busy"] - weeks["quiet"] - MODEL_CHANGE
    mean = errors.mean()
    mistakes = {
        "The sign is reversed. Take system minus model.": -mean,
        "That is the system's change. Subtract the model's.": mean + MODEL_CHANGE,
    }
    return Parts(
        {
            "mean": Number(mean, mistakes, kind="signed"),
            "verdict": side(errors, ("overstates", "understates")),
        }
    )
