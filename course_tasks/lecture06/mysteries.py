"""The capstone of the core lectures: validate a model against the mystery branch."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from course_lib.checking import Choice, Custom, DataSet, Number, Parts, Verdict, exercise
from course_lib.checking.acceptance import any_draw
from course_lib.checking.answers import BLANK, wrong
from course_lib.models import TellerLines
from course_lib.puzzles.mystery import HOURS, UNSEEN_DAYS, Mystery, replay
from course_lib.puzzles.second_mystery import WRONG_CUSTOMERS, WRONG_QUEUE, SecondMystery
from course_tasks.frozen import lecture06 as frozen
from course_tasks.shared import t_method
from course_tasks.shared.t_answers import t_decision

BRANCH = DataSet(
    "mystery-branch", Mystery(5), lambda dice: Mystery(dice.integer(10, 10**9)), accept=frozen.mystery_branch
)
SECOND = DataSet(
    "second-mystery", SecondMystery(1), lambda dice: SecondMystery(dice.integer(10, 10**9)), accept=any_draw
)

UNCHANGED = "That is the manager's model, unchanged."
IN_HOURS = "Your schedule changes only in the day's first minutes. Its keys are minutes: two hours after opening is 120."
PER_MINUTE = "Your arrival rate is very low. It is in customers an hour, not a minute."


def visible_mistake(model: TellerLines) -> str:
    """What a failed model shows by itself, before any day is looked at, or "" if nothing."""
    if model == Mystery.model:
        return UNCHANGED
    for schedule in (model.tellers, model.arrival_rate):
        if isinstance(schedule, Mapping) and 0 < max(schedule) <= HOURS:
            return IN_HOURS
    rates = model.arrival_rate.values() if isinstance(model.arrival_rate, Mapping) else [model.arrival_rate]
    return PER_MINUTE if max(rates) < 2 else ""


@exercise(
    "mystery-validate",
    "The mystery branch: a paired test",
    [
        'Loop over `records.groupby("day")`, and replay each day\'s arrival, service and class columns.',
        "Each day gives one difference: the mean of its `wait`, minus the mean of the replayed log's `wait`.",
    ],
    BRANCH,
    shows=(
        "A paired test of daily averages asks one narrow question. A rejection does not say what "
        "differs, and a trace-driven run cannot test the arrivals, because it uses the recorded ones."
    ),
)
def validate(branch: Mystery) -> Parts:
    days = branch.observe().groupby("day")
    system = days["wait"].mean().to_numpy()
    model = np.array([replay(branch.model, day)["wait"].mean() for _, day in days])
    differences = system - model
    mean = differences.mean()
    mistakes = {
        "The sign is reversed. Differences are system minus model.": -mean,
        "That is the branch's average delay. Subtract the model's from it.": system.mean(),
        "That is the model's average delay. Subtract it from the branch's.": model.mean(),
        "That is the sum of the daily differences. Give their mean.": differences.sum(),
        "That averages the sizes of the differences. Keep their signs.": abs(differences).mean(),
        "That is the median of the differences. Give their mean.": np.median(differences),
        "That is the first day's difference alone.": differences[0],
        "That is the last day's difference alone. Does your loop keep every day's?": differences[-1],
        "That averages over customers, so busy days count for more. Take one difference a day.": np.average(
            differences, weights=days.size()
        ),
    }
    if differences.std() > 0:
        mistakes["That is the t statistic. Give the mean difference, in minutes."] = t_method.RIGHT.t(
            differences
        )
    return Parts(
        {
            "mean difference": Number(mean, mistakes, tolerance=0.0051, kind="signed"),
            "decision": t_decision(differences, 0, 0.05, pair=(system, model)),
        }
    )


@exercise(
    "mystery-difference",
    "The mystery branch: what differs",
    [
        "A trace-driven run uses the recorded arrivals, so it cannot show a wrong rate. Count them by hour.",
        "Tabulate the tellers at work by hour, and the delay by class. Then replay with `jockeying=True`.",
    ],
    BRANCH,
    shows=(
        "A daily average cannot say what differs, or that nothing does. That needs more detail: by hour, "
        "by teller, by class and customer by customer."
    ),
)
def difference(branch: Mystery) -> Choice:
    signs = {
        "nothing": "Something does differ. Look by hour, teller and class, and try trace-driven runs of other models.",
        "jockeying": "Then a trace-driven run would match the recorded delays better with jockeying than without.",
        "priority": "Then business customers would wait far less than personal ones.",
        "break": "Then one teller would start no service for a whole hour, every day.",
        "extra teller": "Then a fourth teller would appear in the records.",
        "rush": "Then one hour would bring far more customers than the rest, day after day.",
    }
    return Choice(branch._secret()[0], signs)


@exercise(
    "mystery-revision",
    "The mystery branch: the revised model",
    [
        "Change the structure that you found, not a number that happens to match the average.",
        "Tellers and arrival rates take a schedule: `replace(branch.model, tellers={0: 3, 60: 5, 120: 3})`.",
    ],
    BRANCH,
    shows=(
        "Agreement on days that played no part in building a model is better evidence than a fit to "
        "those that did. It holds for these measures and tolerances, and does not prove the model true."
    ),
)
def revision(branch: Mystery) -> Custom:
    def rule(model: Any) -> Verdict:
        if not isinstance(model, TellerLines):
            return wrong("Give the model itself: `branch.model`, or `replace(branch.model, ...)`.")
        if shortcoming := branch.shortcoming(model):
            cause = visible_mistake(model)
            return wrong(f"{cause} {shortcoming}", [cause]) if cause else wrong(shortcoming)
        return Verdict("correct", f"It is within tolerance on {UNSEEN_DAYS} days that you have not seen.")

    truth = branch._truth()
    mistakes = {
        IN_HOURS: replace(truth, arrival_rate={0: 36, 2: 90}),
        PER_MINUTE: replace(truth, arrival_rate=36 / 60),
    }
    return Custom(rule, truth, mistakes)


@exercise(
    "second-mystery-revision",
    "The second mystery: two differences",
    [
        "A model has two parts: the customers that it generates, and how it serves them. Test each separately.",
        "For the customers, count arrivals by hour, and find each class's share, mean service time and spread.",
        "For the rest, see which tellers start services in each hour. Then make trace-driven runs with other "
        "queue disciplines: the right one gives every recorded delay exactly.",
    ],
    SECOND,
    shows=(
        "Inputs and logic need separate evidence: trace-driven runs test the logic, and the records test the "
        "inputs. A fit to the average delay would have tested neither."
    ),
)
def second_revision(own: SecondMystery) -> Custom:
    def rule(answer: Any) -> Verdict:
        # The answer carries its branch, so a rerun judges the case that the student worked on.
        pair = list(answer) if isinstance(answer, tuple | list) and len(answer) == 2 else []
        if any(item is ... for item in pair):
            return BLANK
        branch = next((item for item in pair if isinstance(item, SecondMystery)), None)
        model = next((item for item in pair if isinstance(item, TellerLines)), None)
        if branch is None or model is None:
            return wrong("Give the branch and your model together: `(second, replace(second.model, ...))`.")
        if branch.seed != own.seed:
            return wrong(
                'That branch belongs to another id. Call `given("second-mystery")` after your `sign_in`.'
            )
        if shortcoming := branch.shortcoming(model):
            cause = visible_mistake(model) or shortcoming
            return wrong(f"Case {branch.number}: {cause}", [cause])
        return Verdict(
            "correct", f"Case {branch.number}: it is within tolerance on days that you have not seen."
        )

    truth = own._truth()
    mistakes = {
        UNCHANGED: own.model,
        IN_HOURS: replace(truth, arrival_rate={0: 36, 2: 90}),
        WRONG_CUSTOMERS: replace(truth, arrival_rate=20),
        WRONG_QUEUE: replace(truth, tellers=5),
    }
    return Custom(rule, (own, truth), {message: (own, model) for message, model in mistakes.items()})
