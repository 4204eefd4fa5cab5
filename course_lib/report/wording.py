"""The verdict and its evidence, in sentences."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from course_lib.report.settings import Settings, as_label, counted
from course_lib.report.verdict import FEWEST_TO_ACCEPT, STRICTER, Verdict, overall

if TYPE_CHECKING:
    from course_lib.report.result import Validation


def level(alpha: float) -> str:
    return f"{100 * (1 - alpha):g}%"


def cautious_level(settings: Settings) -> str:
    return level(STRICTER * min(settings.alpha, 0.05))


def interval_name(settings: Settings) -> str:
    return "Fieller interval" if settings.relative else "t interval"


def span(interval: tuple[float, float], settings: Settings) -> str:
    if not np.isinf(interval).any():
        return " to ".join(map(settings.error, interval))
    if settings.relative:
        return (
            "unbounded, because the system's mean is too uncertain to divide by. "
            "Record more periods, or set the tolerance in the response's own unit"
        )
    return "unbounded, because too many periods have the same difference"


def undecided(result: "Validation", tolerance: str) -> str:
    """A near match and a wide miss are both undecided on little data, but must not read alike."""
    settings = result.settings
    open_ones = [verdict for verdict in result.verdicts.values() if verdict.decision == "more"]
    worst = max(open_ones, key=lambda verdict: abs(verdict.error))
    periods = "the one period" if worst.periods == 1 else f"{worst.periods} periods"
    error = f"the error over {periods} was {settings.error(worst.error)}"
    if abs(worst.error) > settings.tolerance:
        return f"Undecided, and doubtful: {error}, beyond {tolerance}, but this could be sampling error."
    if worst.periods < FEWEST_TO_ACCEPT:
        reason = f"It takes at least {FEWEST_TO_ACCEPT} periods to accept."
    else:
        reason = "The true mean error could still be beyond it, so record more periods."
    return f"Undecided, but close so far: {error}, within {tolerance}. {reason}"


def headline(result: "Validation") -> str:
    settings = result.settings
    tolerance = f"the tolerance of {settings.error(settings.tolerance)}"
    decision = overall([verdict.decision for verdict in result.verdicts.values()])
    where = ""
    if settings.by is not None:
        labels = [
            as_label(label) for label, verdict in result.verdicts.items() if verdict.decision == decision
        ]
        where = f" at {settings.by} {', '.join(labels)}"
    error = f"the error in the {settings.response_name}{where}"
    if decision == "accept":
        text = f"{'On these periods' if result.is_calibration else 'Accept:'} {error} is within {tolerance}."
    elif decision == "refine":
        refuted = [verdict for verdict in result.verdicts.values() if verdict.decision == "refine"]
        text = f"Refine the model: {error} is beyond {tolerance}."
        if all(verdict.by_rank for verdict in refuted):
            periods = "the period" if len(result.judged) == 1 else "the periods"
            text = f"Refine the model: in {periods} recorded, {error} is beyond {tolerance}."
    elif decision == "more":
        text = undecided(result, tolerance) + (f" This is{where}." if where else "")
    else:
        text = f"No verdict: nobody waited{where}, in the system or the model, so the queue was never tested."
    if result.starts_in_doubt and decision in ("refine", "more"):
        text += " But first check how the record begins: see the first caution."
    if result.is_calibration:
        return f"Calibration only, not validation. {text} Repeat this on periods that the model has not seen."
    return text


def single_errors(periods: pd.DataFrame, settings: Settings) -> str:
    """The range of the periods' own errors, which shows whether a wide interval comes from a wide spread."""
    if not settings.relative or len(periods) < 2 or not (periods["system"] > 0).all():
        return ""
    each = 100 * periods["difference"] / periods["system"]
    return f" No single period's error was below {settings.error(each.min())} or above {settings.error(each.max())}."


def numbers_served(result: "Validation") -> str:
    periods = result.judged
    arrived, system, model = periods[["customers", "system served", "model served"]].sum()
    text = f"Of {counted(int(arrived), 'customer')} replayed, the system served {system:.0f} and the model {model:.0f}."
    if not (result.log["treatment"] == "gave up").any():
        text += " Nobody in the log left unserved, so it cannot test a queue limit or giving up."
    return text


def findings(verdict: Verdict, periods: pd.DataFrame, settings: Settings) -> str:
    over = (
        "In the one period" if verdict.periods == 1 else f"Over {verdict.periods} equally weighted periods,"
    )
    text = (
        f"{over} the {settings.response_name} was {settings.value(verdict.system)} in the system and "
        f"{settings.value(verdict.model)} in the model. The error, system − model, is {settings.error(verdict.error)}"
        f"{' of the system’s value' if settings.relative else ''}."
    )
    if verdict.periods == 1:
        text += " One period gives no interval."
    else:
        text += (
            f" Its {level(settings.alpha)} {interval_name(settings)} is {span(verdict.interval, settings)}."
        )
    text += single_errors(periods, settings)
    is_within = np.abs(verdict.interval).max() <= settings.tolerance
    if verdict.decision == "accept":
        text += " The interval stays within the tolerance when the safety margin is added."
    elif verdict.decision == "more" and verdict.periods >= FEWEST_TO_ACCEPT and is_within:
        text += (
            " The interval is within the tolerance, but not with the safety margin that an acceptance needs, "
            "because a short record may miss the few busy periods that cause most of the error."
        )
    if verdict.by_rank:
        side = "high" if verdict.error > 0 else "low"
        text += (
            f" Even after allowing for the tolerance, the system is too {side} to be one of the model's "
            "replications. The verdict is based on that. It shows that sampling error does not explain the "
            "difference in these periods. Other periods may differ by less."
        )
    return text


def periods_of(result: "Validation", label: object) -> pd.DataFrame:
    """The judged periods that have one value of `by`."""
    periods = result.judged
    return periods if result.settings.by is None else periods[periods["group"] == label]


def evidence(result: "Validation") -> dict[str, str]:
    """A labelled paragraph for each group, then the numbers served, the stages, and a clue to a miss."""
    settings = result.settings
    lines = {}
    for label, verdict in result.verdicts.items():
        heading = "Evidence" if settings.by is None else f"{settings.by} {as_label(label)}"
        lines[heading] = findings(verdict, periods_of(result, label), settings)
    lines["Served"] = numbers_served(result)
    if result.has_stages:
        errors = [f"{stage} {settings.time(error)}" for stage, error in result.stages["difference"].items()]
        lines["Stages"] = f"The mean error in each stage: {'; '.join(errors)}."
    if tuned := len(result.periods) - len(result.judged):
        lines["Held out"] = (
            f"The verdict leaves out the {counted(tuned, 'period')} on which the model was tuned."
        )
    clues = result.departures["what it suggests"][result.judged.index]
    clues = clues[clues != ""]
    if len(clues) and any(abs(each.error) > settings.tolerance for each in result.verdicts.values()):
        name = clues.index[clues == clues.mode()[0]][0]  # a period that shows the commonest clue
        mismatch = result.departures["first mismatch"][name]
        lines["Clue"] = f"The first mismatch in period {name}: {mismatch} {clues[name]}"
    return lines
