"""Judge the parts of the bank lab that return no log: the assertions, the replications and the theory check."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from course_lib.checking import Choice, Custom, Number, Parts
from course_lib.checking.functions import NOT_A_FUNCTION, holds_blank, is_untouched
from course_lib.checking.guard import StudentError, call_guarded
from course_lib.checking.verdicts import BLANK, CORRECT, Verdict, wrong
from course_lib.checking.wording import is_blank
from course_tasks.lab1 import reference_models as ours
from course_tasks.lab1.random_input_checks import require
from course_tasks.lab1.reference_models import Parameters
from course_tasks.shared.t_method import RIGHT, when_needed

NEVER = np.nan
TOUCHING = "one car starts at the instant that another ends"
OVERTAKING = "a car is served before one that came earlier"
# What each log shows: (the number of tellers, its rows of arrival, start and end).
SOUND_LOGS = {
    "one car is served at once": (1, [(1, 1, 4)]),
    TOUCHING: (1, [(1, 1, 4), (2, 4, 6)]),
    "the bank closes on one car in service and one in the queue": (
        1,
        [(1, 1, 4), (2, 4, NEVER), (3, NEVER, NEVER)],
    ),
    "two tellers work at once, and the later car ends first": (2, [(1, 1, 9), (2, 2, 3), (4, 4, 5)]),
    "two cars start together, at two tellers": (2, [(1, 1, 5), (2, 2, 5), (3, 5, 7), (4, 5, 6)]),
    "a car waits while the teller does other work": (1, [(1, 3, 4)]),
    "one car is never served, and a later one is": (1, [(1, 1, 5), (2, NEVER, NEVER), (3, 5, 6)]),
    "a service takes no time": (1, [(1, 1, 1), (2, 2, 3)]),
    "nobody has begun service": (1, [(1, NEVER, NEVER)]),
}
ONE_OF_TWO = {
    "the second of two cars starts before it arrives": (1, [(1, 2, 4), (6, 5, 7)]),
    "the second of two cars ends before it starts": (1, [(1, 2, 4), (5, 7, 6)]),
}
FAULTY_LOGS = {
    "a car starts before it arrives": (1, [(2, 1, 4)]),
    "a car ends before it starts": (1, [(1, 3, 2)]),
    **ONE_OF_TWO,
    OVERTAKING: (1, [(1, 1, 4), (2, 6, 7), (3, 4, 6)]),
    "one teller serves two cars at once": (1, [(1, 1, 4), (2, 2, 5)]),
    "two tellers serve three cars at once": (2, [(1, 1, 9), (2, 2, 3), (4, 4, 8), (5, 5, 6)]),
    "one teller starts a car while serving another, which has no end": (1, [(1, 1, NEVER), (2, 3, 4)]),
    "a car overtakes another, with an unserved one between": (1, [(1, 6, 7), (2, NEVER, NEVER), (3, 4, 6)]),
}
LONG_AFTER = 99  # a time later than any in these logs
DROPS_ALL = (
    "Do you call `dropna()` with no `subset`? It drops every row, because `gave_up` is NaN. "
    "Your assertions do reject the log below when that column is filled in."
)
NAN_HIDES = (
    "A NaN hides an error from your assertions. Is a row with NaN dropped, or compared? "
    "Every `<` or `>` with NaN is False. Leave out only the cars with no start, and treat a missing end as `np.inf`."
)
NAN_COMPARED = (
    "A NaN makes an assertion fail. Every `<`, `<=`, `>` or `>=` with NaN is False. "
    "Leave out the cars with no start, and treat a missing end as `np.inf`."
)
TIE = "An assertion fails only because two times are equal. Check `>` against `>=`, and `<` against `<=`."
ANY_FOR_ALL = (
    "Did you write `.any()` for `.all()`? One correct car is enough to satisfy one of your assertions."
)
OWN_SEED = "Call `draw(bank, seed)` once for each seed, in order, and run `model` on what it returns."
UNCHECKED = "We passed a model in which a car starts before it arrives, and no assertion failed."
WHOLE_STAY = "Your delay runs to the end of service. It should stop at the start."
FINISHED = "You count the cars that ended service. Count those that began it."
ALL_CARS = "Your average counts cars that never began service. Leave them out."
ALL_SERVED = "Your `served` counts every car. Count only those that began service."
BACKWARDS = "Your delays are negative. Subtract the arrival from the start."
IMPLAUSIBLE = (
    "They are too far from the formula to be explained by sampling error. Did you run the given branch, "
    "for 1,500 minutes?"
)
TOO_VARIED = (
    "They vary more than runs of 1,500 minutes should. Did you set `minutes`? If so, try other seeds."
)


def tried_by(trial: Callable[[Any], None], right: Callable[..., Any], faults: Mapping[str, str]) -> Custom:
    """A function that must get through `trial`. `faults` maps feedback to the fault of `right` that earns it."""

    def rule(answer: Any) -> Verdict:
        if not callable(answer):
            return NOT_A_FUNCTION
        if is_untouched(answer):
            return BLANK
        try:
            trial(answer)
        except StudentError as error:
            return BLANK if holds_blank(answer) else wrong(str(error), error.causes)
        return CORRECT

    return Custom(rule, right, {message: partial(right, fault=fault) for message, fault in faults.items()})


def _trips(function: Callable[..., Any], *arguments: Any) -> str:
    """The report of the assertion that fails; "" if none does."""
    try:
        call_guarded(function, *arguments)
    except StudentError as error:
        if isinstance(error.__cause__, AssertionError):
            return str(error).removesuffix(": ")
        raise
    return ""


def _log_table(rows: Any) -> pd.DataFrame:
    return ours.as_table(pd.DataFrame(rows, columns=["arrival", "start", "end"]))


def _why_misjudged(assert_sound: Callable[..., Any], story: str) -> str:
    """The cause of a wrong verdict on a log, if one change to the log corrects the verdict; otherwise ""."""
    tellers, rows = (SOUND_LOGS | FAULTY_LOGS)[story]
    table = _log_table(rows)

    def accepts(log: pd.DataFrame) -> bool:
        return not _trips(assert_sound, Parameters(tellers=tellers), log.copy())

    served = table.dropna(subset="start").reset_index(drop=True)
    finished = served.fillna({"end": LONG_AFTER})
    if story in FAULTY_LOGS:
        if not accepts(finished):
            return NAN_HIDES
        if not accepts(finished.fillna(LONG_AFTER)) and accepts(_log_table([(1, 2, 4)]).fillna(LONG_AFTER)):
            return DROPS_ALL
    elif not served.empty:
        if accepts(finished):
            return NAN_COMPARED
        # Each time moves a little more than the one before it, so that no two are equal.
        if accepts(table + 1e-3 * np.arange(table.size).reshape(table.shape)):
            return TIE
    if served.empty or story in ONE_OF_TWO:
        for _, (good, bad) in ONE_OF_TWO.values():
            if accepts(_log_table([good, bad])) and not accepts(_log_table([bad])):
                return ANY_FOR_ALL
    return ""


def try_assertions(assert_sound: Callable[..., Any]) -> None:
    """Raise StudentError unless the assertions pass every correct log and stop every incorrect one."""
    for story, (tellers, rows) in (SOUND_LOGS | FAULTY_LOGS).items():
        shown = f"It has tellers={tellers}, and (arrival, start, end) = {rows}. Every `gave_up` is NaN."
        try:
            tripped = _trips(assert_sound, Parameters(tellers=tellers), _log_table(rows))
        except StudentError as error:
            raise StudentError(f"{error}\nIn that log, {story}. {shown}") from error
        if bool(tripped) == (story in FAULTY_LOGS):
            continue
        try:
            cause = _why_misjudged(assert_sound, story)
        except StudentError:  # An error on a changed log shows nothing about this one.
            cause = ""
        if tripped:
            verdict = f"An assertion fails on a correct log, in which {story}."
        else:
            verdict = f"Your function accepts an incorrect log, in which {story}."
        lines = [cause, verdict, shown, tripped]
        raise StudentError("\n".join(filter(None, lines)), [story, cause] if cause else [story])


def _starts_too_soon(bank: Parameters, inputs: ours.Inputs) -> ours.Log:
    log = ours.play(bank, inputs)
    log[0]["start"] = log[0]["arrival"] / 2
    return log


def try_replications(replicate: Callable[..., Any]) -> None:
    """Raise StudentError unless `replicate` summarises, seed by seed, the model that it is given."""
    bank, seeds = Parameters(arrival_rate=150, tellers=2, minutes=15), [3, 8, 5]  # cars still wait at closing
    drawn: list[int] = []

    def draw(bank: Parameters, seed: int) -> dict[str, Any]:
        drawn.append(seed)
        return ours.draw_inputs(bank, seed)

    result = call_guarded(replicate, ours.play, draw, bank, list(seeds))
    require(drawn == seeds, f"{OWN_SEED}\nWith seeds={seeds}, `draw` was called with {drawn}.", [OWN_SEED])
    wanted_with = partial(ours.replicate, ours.play, ours.draw_inputs, bank, seeds)
    wanted = wanted_with()
    is_table = isinstance(result, pd.DataFrame) and len(result) == len(seeds) and set(wanted) <= set(result)
    require(is_table, f"Return a DataFrame with a row for each seed, and the columns {', '.join(wanted)}.")
    faults = {
        WHOLE_STAY: "whole stay",
        ALL_CARS: "all cars",
        FINISHED: "finished",
        ALL_SERVED: "all served",
        BACKWARDS: "backwards",
    }
    for column in wanted:
        own = result[column].to_numpy(dtype=float)
        lines = [f"With {bank} and seeds={seeds}, `{column}` should be {wanted[column].round(3).tolist()}."]
        lines.append(f"Yours is {own.round(3).tolist()}.")
        causes = [
            message for message, fault in faults.items() if np.allclose(own, wanted_with(fault=fault)[column])
        ]
        require(
            np.allclose(own, wanted[column]),
            "\n".join([*(causes or [f"Check how you work out `{column}`."]), *lines]),
            causes,
        )
    trips = _trips(replicate, _starts_too_soon, ours.draw_inputs, bank, seeds)
    require(trips, f"{UNCHECKED} Call `assert_sound` on every run's table.", [UNCHECKED])


def interval_parts(theory: Number, delays: np.ndarray) -> Parts:
    """What the rest of the theory check should be, for the student's own replications."""
    half_width = float(RIGHT.half_width(delays))
    is_covered = abs(delays.mean() - theory.right) <= half_width
    advice = "The interval is your runs' mean plus or minus the half-width. Is the formula's value in it?"
    verdict = Choice("covered" if is_covered else "missed", {"covered": advice, "missed": advice})
    mistakes = when_needed(lambda way: way.half_width(delays))
    spread = Number(half_width, mistakes, tolerance=0.01 * half_width, kind="deviation")
    return Parts({"theory": theory, "half_width": spread, "verdict": verdict})


def judge_theory_check(theory: Number, answer: Any) -> Verdict:
    """The runs may come from any seeds, so they need only be plausible. The interval must be theirs."""
    form = "Give a dictionary whose `delays` holds the 20 runs' average delays."
    if not isinstance(answer, Mapping) or is_blank(answer.get("delays")):
        return wrong(form)
    try:
        delays = np.asarray(answer["delays"], dtype=float)
    except (TypeError, ValueError):
        return wrong(form)
    if delays.shape != (20,) or not np.isfinite(delays).all():
        return wrong(form)
    if len(set(delays)) < 10:
        return wrong("delays: Your runs repeat one another. Give each its own seed.")
    # At these traffic intensities one run's average has a standard deviation of at most a fifth of the mean, so this is
    # more than five standard errors.
    if abs(delays.mean() / theory.right - 1) > 0.25:
        return wrong(f"delays: Your runs average {delays.mean():.3g} minutes. {IMPLAUSIBLE}", [IMPLAUSIBLE])
    # Runs of 1,500 minutes vary this much less than once in 1,000 tries, and runs of the default 120
    # more often than not.
    if delays.std(ddof=1) > 0.4 * delays.mean():
        return wrong(f"delays: {TOO_VARIED}", [TOO_VARIED])
    return interval_parts(theory, delays).judge(answer)
