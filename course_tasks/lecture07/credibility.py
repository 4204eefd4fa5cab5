"""Credibility: how far a validated model can be trusted, and how to say so."""

from collections.abc import Mapping
from typing import Any

from course_lib.checking import Choice, DataSet, Dice, Number, Open, Parts, exercise
from course_tasks.frozen import lecture07 as frozen


def _other_means(dice: Dice) -> dict[str, float]:
    model = dice.uniform(4, 7)
    means = {
        "system": model + dice.uniform(0.6, 2),
        "model": model,
        "estimate": model + dice.uniform(0.1, 0.5),
    }
    return {name: round(mean, 2) for name, mean in means.items()}


MEANS = DataSet(
    "credible-means",
    {"system": 6.4, "model": 5.1, "estimate": 5.45},
    _other_means,
    accept=frozen.credible_means,
)


@exercise(
    "credible-errors",
    "Two kinds of error",
    [
        "Validation error is the difference of two true means. Output-analysis error is the runs' sampling error.",
        "They are system - model and model - estimate. With infinitely many runs the estimate is the model's mean.",
    ],
    MEANS,
    shows="Replications reduce only the output-analysis error. The validation error stays however long you "
    "run, and a short study's sampling error can hide part of it.",
)
def two_errors(means: dict[str, float]) -> Parts:
    validation, output = means["system"] - means["model"], means["model"] - means["estimate"]
    total = "That is the total error of this study's estimate."
    reverse = "The sign is reversed. The errors are system - model and model - estimate."
    swapped = "That is the other error. Validation error is the difference of the two true means."
    shared_mistakes = {total: validation + output, reverse: -validation, swapped: output}
    validation_mistakes = shared_mistakes | {
        "That is the estimate minus the system's mean. Validation error is the difference of the two true means.": (
            means["estimate"] - means["system"]
        ),
    }
    output_mistakes = {total: validation + output, reverse: -output, swapped: validation}
    endless_mistakes = shared_mistakes | {
        "Replications remove only one of the two errors.": 0.0,
        "That adds the two absolute errors. They have signs, and may offset each other.": validation - output,
        "That is the estimate after infinitely many runs. Give its error.": means["model"],
    }
    return Parts(
        {
            "validation": Number(validation, validation_mistakes, kind="signed"),
            "output analysis": Number(output, output_mistakes, kind="signed"),
            "total with endless runs": Number(validation, endless_mistakes, kind="signed"),
        },
        follows={"total with endless runs": lambda own: own["validation"]},
    )


def _sorted_into(right: Mapping[str, Any], why_not: Mapping[Any, str], aliases: Mapping[str, Any]) -> Parts:
    return Parts({name: Choice(option, why_not, aliases=aliases) for name, option in right.items()})


@exercise(
    "credible-grades",
    "Grades of change",
    [
        "The grades are a number, a distribution's form, a subsystem's logic, and the whole design.",
        "Ask what you would edit in the program: a value, a distribution, one part's rules, or everything.",
    ],
    shows="As a rule, the larger the change, the less the validation tells you. Even a changed number "
    "needs care when utilisation is near 1.",
)
def grades() -> Parts:
    return _sorted_into(
        {"a": 3, "b": 1, "c": 4, "d": 2},
        {
            1: "Grade 1 changes only a parameter's value, and no form or rule.",
            2: "Grade 2 changes the form of a distribution, and no rules.",
            3: "Grade 3 changes the rules of one part, and leaves the rest.",
            4: "Grade 4 replaces the design, so that little of the model stays the same.",
        },
        {f"grade {grade}": grade for grade in range(1, 5)},
    )


@exercise(
    "credible-document",
    "Where does it go in the assumptions document?",
    [
        "See the lecture's table of the sections of an assumptions document.",
        "A simplification says what the model leaves out. A limit says what it must not be used for.",
    ],
    shows="Written like this, each statement can be checked by someone who knows the system and cannot "
    "read the program.",
)
def document() -> Parts:
    return _sorted_into(
        {"a": "simplifications", "b": "data", "c": "goals", "d": "limits", "e": "sources", "f": "subsystems"},
        {
            "goals": "Goals give the decision, the outputs and the tolerance.",
            "subsystems": "Subsystems describe how a part really works.",
            "simplifications": "Simplifications name something left out, with the reason.",
            "limits": "Limits say what the model must not be used for.",
            "data": "Data give an input's value or distribution.",
            "sources": "Sources say who or what supports a statement.",
        },
        {word: f"{word}s" for word in ("goal", "subsystem", "simplification", "limit", "source")},
    )


@exercise(
    "credible-next-step",
    "The best use of a day",
    [
        "Which of Van Horn's steps has been skipped?",
        "The model was calibrated. What could the calibration have hidden?",
    ],
    shows="People who know the system can notice a wrong structure that calibration has hidden, and asking them "
    "costs little.",
)
def next_step() -> Choice:
    return Choice(
        "B",
        {
            "A": "More replications reduce the output-analysis error, but the risk here is validation error.",
            "C": "A closer fit to the same data is more calibration, and tests nothing.",
            "D": "That might add credibility, but it gives no new evidence of validity.",
        },
    )


@exercise(
    "credible-philosophies",
    "Two philosophies of validation",
    ['Do the two mean the same thing by "valid"?', "What would each say of the lecture's calibrated model?"],
)
def philosophies() -> Open:
    return Open(
        [
            "states each view fairly: a model is accurate enough for a purpose, or is only ever partly confirmed",
            "separates the disagreement over a word from the disagreement over what models are good for",
            "finds what they agree on: no test proves a model true",
            "applies both to the calibrated model, including that different models fit the same data",
            "takes a position, and says what it would change in a report to a manager",
        ]
    )


@exercise(
    "credible-published-study",
    "Judge a published validation",
    [
        "Could the model have failed the test? Which outputs, under which conditions, to what tolerance?",
        "Compare boarding time's R² with its mean residual. What can each of them miss?",
    ],
)
def published_study() -> Open:
    return Open(
        [
            "credits the prospective design, and the reporting of several outputs, poor ones included",
            "judges each output separately, and separates bias (the mean residual) from variability",
            "notices that boarding time has a fairly high R² and yet a large bias",
            "notes that forecasts 10 minutes apart are dependent, and asks how the intervals allow for it",
            "asks for a tolerance or a comparison with a simple forecast, and limits the conclusion to the use tested",
            'says "not in this summary" where it cannot know what the authors did',
        ]
    )


@exercise(
    "credible-tools",
    "Compare tools' aids to debugging",
    [
        "Take lecture 01's aids in turn: trace, run controller, animation, artificial input.",
        "For each tool, how would you find a server that is never released?",
    ],
)
def tools() -> Open:
    return Open(
        [
            "compares the tools on the same aids, such as tracing, stepping, animation and fixed inputs",
            "separates what is built in from what the modeller must write",
            "follows one particular bug through each tool",
            "recommends a tool for a stated user or task",
            "notes that these aids verify a program, and would not by themselves reveal a wrong assumption",
        ]
    )


@exercise(
    "credible-kinds-of-system",
    "What makes a system hard to validate?",
    [
        "Can you experiment on it, repeat the experiment, and measure the result?",
        "Does it behave in the same way when it is watched, or after the change?",
    ],
)
def kinds_of_system() -> Open:
    return Open(
        [
            "notes that a theory and a simulation are both tested by predictions, and neither is proved",
            "contrasts a theory's general claim with a simulation's one system, purpose and tolerance",
            "contrasts physical and social systems on experiment, measurement and stability",
            "says that people adapt, both to being watched and to the change being studied",
            "names data and tests for each warehouse, and a difficulty of the automated one too",
            "notes that the manual production system has output data, but decisions that are hard to model",
            "says how to check the automated system's model before it is built, and after",
        ]
    )
