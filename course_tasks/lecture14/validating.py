"""The project's last stages: validation on held-out periods, a prediction, and the trial that tests it."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from course_lib.checking import Choice, Custom, DataSet, Dice, Number, Open, Parts, Stage, exercise
from course_lib.checking.acceptance import any_draw
from course_lib.checking.verdicts import CORRECT, Verdict, wrong
from course_lib.checking.wording import is_blank, plain_words
from course_lib.data import write_lock_recording
from course_tasks.lecture14.delta_method import MEAN_OF_RATIOS, MEAN_TAKEN_AS_KNOWN
from course_tasks.lecture14.diagnosing import as_numbers
from course_tasks.lecture14.first_model import (
    EVENTS,
    WHY_NOT,
    as_arrays,
    worst_of,
)
from course_tasks.lecture14.protocol import (
    SIMULATED_PERIODS,
    TOLERANCE,
    TRIAL_LOAD,
    TRIAL_PERIODS,
    WORTH_HAVING,
    compare,
    decision,
    frozen,
    gated,
    prediction,
    relative_error,
    shortfall,
    simulated_trial,
)
from course_tasks.lecture14.reference_models import obvious
from course_tasks.shared.precision import FIRST_GUESS, TOO_FEW, TOO_MANY, runs_for
from course_tasks.shared.t_answers import whole_number, with_mistakes
from course_tasks.shared.t_method import RIGHT, USED_Z, slips_of

IN_MS = "That is in milliseconds. Give it in per cent of the mean as built."
BY_GATED = "Divide by the mean as built, not by the gated one."


def _other_plan(dice: Dice) -> dict[str, float]:
    return {"error": dice.integer(20, 40) / 10, "sd": dice.integer(80, 105) / 10}


PLAN = DataSet("project-plan-figures", {"error": 3.0, "sd": 10.0}, _other_plan, accept=any_draw)


@exercise(
    "project-plan",
    "How many periods to hold out",
    [
        "The margin is the tolerance minus the error. The half-width should be half of the margin.",
        "Call `replications_for(sd, half_width)`.",
    ],
    PLAN,
    shows="A half-width equal to the margin gives an acceptance only about half the time, because the estimate "
    'also varies. Halving it takes up to four times as many periods, and makes the answer "more" unlikely.',
)
def plan(figures: dict[str, float]) -> Number:
    sd, margin = figures["sd"], TOLERANCE - figures["error"]

    def needed(half_width: float) -> int:
        return runs_for(RIGHT, sd, half_width, 0.05)

    n = needed(margin / 2)
    mistakes = [
        ("That makes the half-width equal to the whole margin. Use half of it.", needed(margin)),
        ("That forgets the error, which uses some of the tolerance.", needed(TOLERANCE / 2)),
    ]

    def slower_mistakes() -> dict[str, int]:
        found = slips_of(lambda way: runs_for(way, sd, margin / 2, 0.05))
        if USED_Z in found:
            found[FIRST_GUESS] = found.pop(USED_Z)
        return found | {TOO_FEW: n - 1, TOO_MANY: n + 1}

    return with_mistakes(whole_number(n, mistakes), slower_mistakes)


@cache
def _replayed(stage: str) -> pd.DataFrame:
    return compare(write_lock_recording(stage), frozen)


@exercise(
    "project-validate",
    "The verdict on the held-out periods",
    [
        "Use `compare(held_out, frozen)`, and then `relative_error` for each load.",
        "The worst case is the end of the interval that is further from zero.",
    ],
    shows="Even the worst-case error is well within the tolerance, on periods that did not exist when the model "
    "was frozen. This validates the model for this response, these traffic intensities and this computer.",
)
def validation() -> Parts:
    parts: dict[str, Number | Choice] = {}
    decisions = []
    for load, periods in _replayed("held out").groupby("load"):
        error, low, high = relative_error(periods["system"], periods["model"])
        decisions.append(decision(low, high))
        explored = _replayed("exploratory").query(f"load == {load}")
        _, *before = relative_error(explored["system"], explored["model"])
        mistakes = {
            "That is the estimate. The worst case is the far end of its interval.": error,
            "That is the half-width. Give the end that is further from zero.": (high - low) / 2,
            "That is from the exploratory periods, which were used to build the model.": max(
                map(abs, before)
            ),
        }
        by_delta_method = max(map(abs, shortfall(periods["system"], periods["model"]).interval))
        parts[f"worst at {load}"] = Number(max(-low, high), mistakes, tolerance=0.2, also=[by_delta_method])
    return Parts(parts | {"decision": Choice(worst_of(decisions), WHY_NOT)})


DESIGNS = ("as built", "gated")
WIDENING = math.sqrt(1 + SIMULATED_PERIODS / TRIAL_PERIODS)
NOT_WIDENED = "That is for the model's long-run saving. The trial has its own sampling error, so widen it."
NO_SAVING = "That is no saving at all. Did both designs run on the same model?"
NOT_PAIRED = "The two designs' responses are hardly correlated. Give both the same writes, period by period."
NO_OVERRUN = "Add the overrun of the hold to each write's work. The gate does not remove it."
STILL_SLEEPS = "Call your obvious model, not `frozen`. Behind the gate, no writer sleeps and tries again."


def _mistake_in_gated_model(model: Any) -> Verdict | None:
    """The overrun moves the responses by less than their sampling error, so the model itself is tried."""
    cases = as_arrays([([2], [15]), ([0, 1.5, 3], [8, 10, 4])])
    stage = Stage(gated, cases, EVENTS, "write", {NO_OVERRUN: obvious, STILL_SLEEPS: frozen})
    if is_blank(model) or (verdict := stage.judge(model)).status == "blank":
        return wrong("gated model: Not answered yet. Write `gated_model`, and give the function itself.")
    return None if verdict == CORRECT else wrong(f"gated model: {verdict.message}", verdict.causes)


def _mistake_in_responses(own: Mapping[str, np.ndarray]) -> Verdict | None:
    """The student's random numbers are not ours, so each limit is over five standard errors away."""
    for design, responses in own.items():
        if len(responses) != SIMULATED_PERIODS or not responses.std():
            return wrong(
                f"{design}: Give {SIMULATED_PERIODS} responses: the mean time of each period that you drew."
            )
    if np.allclose(own["as built"], own["gated"], rtol=0.05):
        return wrong(NO_SAVING, [NO_SAVING])
    for design, model in zip(DESIGNS, ["`frozen`", "a model with one queue"], strict=True):
        mean = own[design].mean()
        if abs(mean / simulated_trial()[design].mean() - 1) > 0.14:
            return wrong(
                f"{design}: These average {mean:.1f} ms, too far from ours to be chance. "
                f"Is each the mean of `end - arrival`, at traffic intensity {TRIAL_LOAD}, from {model}?"
            )
    if np.corrcoef(own["as built"], own["gated"])[0, 1] < 0.5:
        return wrong(NOT_PAIRED, [NOT_PAIRED])
    return None


def _judge_prediction(answer: Any) -> Verdict:
    """The responses must be plausible, and the two figures must follow from them exactly."""
    if not isinstance(answer, Mapping):
        return wrong("Give a dictionary, with the keys: gated model, as built, gated, saving, half-width.")
    answer = {plain_words(name): value for name, value in answer.items()}
    # Released notebooks do not hand in the model.
    if "gated model" in answer and (mistake := _mistake_in_gated_model(answer["gated model"])):
        return mistake
    own = {design: as_numbers(answer.get(design)) for design in DESIGNS}
    if mistake := _mistake_in_responses(own):
        return mistake
    simulated = pd.DataFrame(own)
    saving = prediction(simulated)
    narrow = saving.half_width / WIDENING
    for_half_width = {
        NOT_WIDENED: narrow,
        "That widens by 1 + 400 / 40. Take the square root.": narrow * WIDENING**2,
    }
    by_delta_method = shortfall(simulated["as built"], simulated["gated"]).half_width
    also = [WIDENING * each for each in (round(narrow, 1), by_delta_method, round(by_delta_method, 1))]
    half_width = Number(saving.half_width, for_half_width, tolerance=0.06, also=also)
    return Parts({"saving": _saving(simulated), "half-width": half_width}).judge(answer)


def _saving(periods: pd.DataFrame) -> Number:
    as_built, gated = periods["as built"], periods["gated"]
    saving = shortfall(as_built, gated).value
    mistakes = {
        MEAN_OF_RATIOS: 100 * (1 - gated / as_built).mean(),
        BY_GATED: saving * as_built.mean() / gated.mean(),
        IN_MS: (as_built - gated).mean(),
    }
    return Number(saving, mistakes, tolerance=0.06, kind="signed")


@exercise(
    "project-predict",
    "The prediction",
    [
        "Draw a period once, and give the same writes to `frozen` and to your model of the gated design.",
        "Behind the gate nobody finds the database's lock taken. That is your obvious model, with calibrated holds.",
        "`relative_error(as_built, gated)` gives the saving. Its half-width is (high - low) / 2: widen that.",
    ],
    shows="No measurement of the gated design was used for this prediction, so the trial is a real test of it.",
)
def predicted() -> Custom:
    simulated = simulated_trial()
    saving = prediction(simulated)
    right = {design: simulated[design].tolist() for design in DESIGNS}
    right |= {"saving": saving.value, "half-width": saving.half_width}
    mistakes = {
        NOT_WIDENED: right | {"half-width": saving.half_width / WIDENING},
        NO_OVERRUN: right | {"gated model": obvious},
        NOT_PAIRED: right | {"gated": simulated["gated"].tolist()[::-1]},
    }
    return Custom(_judge_prediction, right, mistakes)


def trial_periods() -> pd.DataFrame:
    """A row for each period of the trial, with each design's response."""
    writes = write_lock_recording("trial")
    times = writes["end"] - writes["arrival"]
    return times.groupby([writes["period"], writes["design"]]).mean().unstack()


@exercise(
    "project-trial",
    "What the gate really saved",
    [
        "Find the mean time for each period and design. `unstack()` puts the two designs side by side.",
        "The periods are paired, so `relative_error(as_built, gated)` applies. Then read the protocol's rule.",
    ],
    shows="The decision is based on the measured interval. Next, compare the measured saving with your "
    "prediction interval.",
)
def trial() -> Parts:
    periods = trial_periods()
    _, low, high = relative_error(periods["as built"], periods["gated"])
    known = 100 * np.array(RIGHT.interval(periods["as built"], periods["gated"])) / periods["as built"].mean()
    not_fieller = "That divides the paired t interval by the mean as built. Use your `relative_error`."
    return TrialAnswer(
        {
            "saving": _saving(periods),
            "low": Number(low, {not_fieller: known[0]}, tolerance=0.06),
            "high": Number(high, {not_fieller: known[1]}, tolerance=0.06),
            "decision": _adoption(low),
        }
    )


def _adoption(low: float) -> Choice:
    why_not = dict.fromkeys(
        ["adopt", "do not adopt"], f"Compare the interval's lower end with {WORTH_HAVING}%."
    )
    return Choice("adopt" if low > WORTH_HAVING else "do not adopt", why_not)


class TrialAnswer(Parts):
    """Released notebooks give the delta method's half-width in place of the two ends."""

    def judge(self, answer: Any) -> Verdict:
        if isinstance(answer, Mapping):
            is_released = plain_words("half-width") in map(plain_words, answer)
        else:
            is_released = isinstance(answer, tuple | list) and len(answer) == 3
        if not is_released:
            return super().judge(answer)
        periods = trial_periods()
        as_built, gated = periods["as built"], periods["gated"]
        saving = shortfall(as_built, gated)
        mistakes = {MEAN_TAKEN_AS_KNOWN: 100 * RIGHT.half_width(as_built, gated) / as_built.mean()}
        half_width = Number(saving.half_width, mistakes, tolerance=0.06)
        parts = {
            "saving": _saving(periods),
            "half-width": half_width,
            "decision": _adoption(saving.interval[0]),
        }
        return Parts(parts).judge(answer)


@exercise(
    "project-advice",
    "Your advice",
    [
        "Start with the decision, and give an interval with each estimate.",
        "What would you refuse to use this model for?",
    ],
)
def advice() -> Open:
    return Open(
        [
            "starts with the recommendation, and the measured saving with its interval",
            "says whether the prediction was confirmed, and that it was made before the trial",
            "gives the cause in words that the owner can check, and says that the first model was rejected",
            "states what was validated: the response, the tolerance, the traffic intensities and the held-out periods",
            "names what was not validated, such as heavier traffic, the longest waits, real work or another computer",
            "notes that the gate orders only the threads of one program",
        ]
    )
