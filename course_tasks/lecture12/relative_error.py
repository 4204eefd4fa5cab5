"""A model's relative error: its estimate, its interval, and the biased measure that looks like it."""

import math

import pandas as pd

from course_lib.checking import Choice, DataSet, Dice, Number, Parts, exercise
from course_lib.checking.acceptance import any_draw
from course_lib.stats import close_enough
from course_lib.stats.interval_rule import interval_decision
from course_lib.stats.ratio_estimator import estimate_relative_error, fieller_interval
from course_tasks.frozen import lecture12 as frozen
from course_tasks.shared.precision import FIRST_GUESS, PILOTS_T, TOO_FEW, TOO_MANY, runs_for
from course_tasks.shared.t_answers import whole_number, with_mistakes
from course_tasks.shared.t_method import RIGHT, USED_Z, slips_of

TOLERANCE = 10  # per cent
REVERSED = "The sign is reversed. Differences are system - model."
BY_MODEL = "Divide by the system's mean, not the model's."
MEAN_OF_RATIOS = "That averages each period's own percentage, which is biased. Divide by the system's mean."
IN_MS = "That is in milliseconds. Give it in per cent of the system's mean."
MEAN_TAKEN_AS_KNOWN = (
    "That divides the paired t interval by the system's mean, as if that mean were known. "
    "Use the standard deviation of difference - error * system."
)
FRACTION = "That is a fraction. Give it in per cent."
SIGNS_DROPPED = "Keep the signs of the differences, so that positive and negative errors can cancel."
MEAN_OF_SIZES = "That averages the sizes of the periods' own percentages. Keep the signs, and divide by the system's mean."
WHY_NOT = {
    "accept": "Accepting needs the whole interval within the tolerance, not just the estimate or zero.",
    "refine": "Refining needs the whole interval beyond the tolerance.",
    "more": "The interval is enough for a decision. Compare both its ends with the tolerance.",
}


def _other_periods(dice: Dice) -> pd.DataFrame:
    model = dice.normal(52, 11, 8, decimals=1)
    excess = dice.normal(dice.uniform(-0.06, 0.3), dice.uniform(0.04, 0.15), 8)
    return pd.DataFrame({"system": (model * (1 + excess)).round(1), "model": model})


def _other_study(dice: Dice) -> dict[str, float]:
    error = dice.choice([-1, 1]) * round(dice.uniform(2, 4.5), 1)
    return {"periods": dice.integer(8, 14), "error": error, "half-width": round(dice.uniform(12, 20), 1)}


HELD_OUT = DataSet(
    "case-held-out",
    pd.DataFrame(
        {
            "system": [43.6, 68.2, 33.1, 88.5, 52.7, 30.4, 71.9, 45.8],
            "model": [44.9, 58.3, 37.2, 72.6, 48.1, 33.0, 63.5, 43.4],
        }
    ),
    _other_periods,
    accept=frozen.case_held_out,
)
NOISY = DataSet(
    "case-noisy-system",
    {"mean": 50, "cv": 0.4},
    lambda dice: {"mean": dice.integer(40, 90), "cv": dice.integer(35, 60) / 100},
    accept=any_draw,
)
UNDECIDED = DataSet(
    "case-undecided",
    {"periods": 10, "error": 3.5, "half-width": 15.0},
    _other_study,
    accept=frozen.case_undecided,
)


@exercise(
    "case-relative-error",
    "The relative error",
    ["Average the differences, system - model, first.", "Divide by the system's mean, and multiply by 100."],
    HELD_OUT,
    shows="The relative error is positive if the model's mean is too low, and negative if it is too high. "
    "Each period's difference has the same weight.",
)
def relative_error(periods: pd.DataFrame) -> Number:
    system, model = periods["system"], periods["model"]
    difference = system - model
    right = estimate_relative_error(system, model).value
    mistakes = {
        REVERSED: -right,
        MEAN_OF_RATIOS: 100 * (difference / system).mean(),
        BY_MODEL: 100 * difference.mean() / model.mean(),
        IN_MS: difference.mean(),
        FRACTION: right / 100,
        "That divides each difference by the model's value. Divide their mean by the system's mean.": 100
        * (difference / model).mean(),
        "That is the model's mean as a percentage of the system's. Give the difference.": 100 - right,
        "That divides the total of the differences by a mean. Use their mean.": right * len(periods),
    }
    # Where the differences share one sign, dropping it gives the same value as a mistake above.
    if difference.min() < 0 < difference.max():
        mistakes[SIGNS_DROPPED] = 100 * difference.abs().mean() / system.mean()
    if difference.min() < 0:
        mistakes[MEAN_OF_SIZES] = 100 * (difference / system).abs().mean()
    return Number(right, mistakes, tolerance=0.06, kind="signed", unit="%")


@exercise(
    "case-error-bias",
    "The bias of a mean of ratios",
    [
        "The first is `100 * np.mean((system - model) / system)`. The second divides by `system.mean()`.",
        "For a prediction m, the mean of ratios is 1 - m times the mean of 1 / system. Set that to zero.",
    ],
    NOISY,
    shows="The model's mean is exactly right, but the mean of ratios shows a large error, however many periods "
    "there are. Calibrating to that measure would make the model's times too short.",
)
def error_bias(noisy: dict[str, float]) -> Parts:
    mean, cv = noisy["mean"], noisy["cv"]
    # For a lognormal, the mean of 1 / system is (1 + cv²) / mean.
    bias, favoured = -100 * cv**2, mean / (1 + cv**2)
    swapped = "The two measures are swapped, or one was calculated twice."
    for_ratios = {
        REVERSED: -bias,
        "That is about zero. Divide each period by its own system value, and give per cent.": 0.0,
        FRACTION: bias / 100,
    }
    for_favoured = {
        "That is the true mean, which the mean of ratios does not score as zero.": float(mean),
        "That is the system's median. Solve for a mean of ratios of zero.": mean / math.sqrt(1 + cv**2),
        "That moves the wrong way. A negative error says that the model's times are too long.": mean
        * (1 + cv**2),
        "That subtracts the bias as a percentage, which is too much. Solve for zero.": mean * (1 - cv**2),
    }
    # With a million periods, each `noise` is at least six standard errors.
    return Parts(
        {
            "mean of ratios": Number(bias, for_ratios, kind="signed", unit="%", noise=0.5),
            "relative error": Number(0.0, {swapped: bias}, kind="signed", unit="%", noise=0.5),
            "favoured": Number(favoured, for_favoured, kind="time", unit="ms", noise=0.004 * mean),
        }
    )


@exercise(
    "case-fieller",
    "Fieller's interval and the decision",
    [
        "`fieller_interval(system, model)` returns the two ends, in per cent.",
        "Is the whole interval between -10 and 10, completely outside that range, or neither?",
    ],
    HELD_OUT,
    shows="The decision depends on the whole interval, not on the estimate. Only more periods of the real "
    "system can make the interval narrower.",
)
def fieller_verdict(periods: pd.DataFrame) -> Parts:
    system, model = periods["system"], periods["model"]
    interval = fieller_interval(system, model)

    def end(side: int) -> Number:
        mistakes = {
            "Are the arguments swapped? Give the system first.": fieller_interval(model, system)[side],
            "The two ends are swapped.": interval[1 - side],
        }
        # A search in steps of 0.1, as in the lecture, stops up to one step short of the end.
        return Number(interval[side], mistakes, tolerance=0.11, kind="signed", unit="%")

    decision = interval_decision(*interval, mu0=0, epsilon=TOLERANCE)
    return Parts({"low": end(0), "high": end(1), "decision": Choice(decision, WHY_NOT)})


@exercise(
    "case-relative-verdict",
    "The interval and the decision",
    [
        "With the error as a fraction, find the standard deviation of difference - error * system.",
        "Divide that by the system's mean and the root of n. Go t such standard errors each way from the error.",
        "Is the whole interval inside -10 to 10, wholly outside, or neither?",
    ],
    HELD_OUT,
    retired=True,
    shows="The whole interval decides, not the estimate. In a replay only more periods of the real system "
    "can narrow it: running the model again gives the same numbers.",
)
def relative_verdict(periods: pd.DataFrame) -> Parts:
    system, model = periods["system"], periods["model"]
    difference, scale = system - model, 100 / system.mean()
    estimate = estimate_relative_error(system, model)
    error = estimate.value
    rule = close_enough(estimate.pseudo_values, 0, TOLERANCE)

    def end(side: int) -> Number:
        right, sign = rule.interval[side], (-1, 1)[side]

        def with_spread_of(values: pd.Series) -> float:
            return error + sign * scale * RIGHT.half_width(values)

        def mistakes() -> dict[str, float]:
            paired = RIGHT.interval(system, model)[side]
            return slips_of(lambda way: way.interval(estimate.pseudo_values)[side]) | {
                MEAN_TAKEN_AS_KNOWN: scale * paired,
                MEAN_OF_RATIOS: RIGHT.interval(100 * difference / system)[side],
                IN_MS: paired,
                REVERSED: -rule.interval[1 - side],
                BY_MODEL: right * system.mean() / model.mean(),
                FRACTION: right / 100,
                "The two ends are swapped.": rule.interval[1 - side],
                "In difference - error * system, the error is a fraction, not per cent.": with_spread_of(
                    difference - error * system
                ),
                "Take error * system from each difference, not error * model.": with_spread_of(
                    difference - error / 100 * model
                ),
                "The centre is in per cent, but the half-width is still in milliseconds.": (
                    error + sign * RIGHT.half_width(estimate.pseudo_values) / scale
                ),
                "That goes one standard error from the centre. Multiply it by t.": (
                    error + sign * estimate.standard_error
                ),
            }

        return Number(right, mistakes, tolerance=0.06, kind="signed", unit="%")

    return Parts({"low": end(0), "high": end(1), "decision": Choice(rule.decision, WHY_NOT)})


@exercise(
    "case-periods-to-accept",
    "How many periods could settle it?",
    [
        "How much room is there between the estimate and the nearer end of the tolerance?",
        "The half-width is t s / √n, so work back to s. Then call `replications_for(s, room)`.",
    ],
    UNDECIDED,
    retired=True,
    shows="The nearer the error is to the tolerance, the more data it takes to accept. This is a plan, not a "
    "promise: the estimate will move as periods are added.",
)
def periods_to_accept(study: dict[str, float]) -> Number:
    done, error, half_width = int(study["periods"]), abs(study["error"]), study["half-width"]
    room = TOLERANCE - error
    s = half_width * math.sqrt(done) / RIGHT.critical(0.05, done - 1)

    def needed(sd: float, target: float) -> int:
        return runs_for(RIGHT, sd, target, 0.05)

    n = needed(s, room)
    mistakes = [
        (
            "That makes the half-width equal to the tolerance, but the interval is not centred on zero.",
            needed(s, TOLERANCE),
        ),
        ("That is how many more. Give the number in all.", n - done),
        (PILOTS_T, math.ceil(done * (half_width / room) ** 2)),
    ]

    def slower_mistakes() -> dict[str, int]:
        found = slips_of(lambda way: runs_for(way, s, room, 0.05))
        if USED_Z in found:
            found[FIRST_GUESS] = found.pop(USED_Z)
        return found | {
            TOO_FEW: n - 1,
            TOO_MANY: n + 1,
            "That measures the room to the further end of the tolerance.": needed(s, TOLERANCE + error),
            "That would bring the interval clear of zero. It must fit within the tolerance.": needed(
                s, error
            ),
            "That takes the half-width for s. Work back to s first.": needed(half_width, room),
            "That takes the standard error for s.": needed(s / math.sqrt(done), room),
            "That works back to s with z. The study's interval used t.": needed(
                half_width * math.sqrt(done) / 1.96, room
            ),
            "The half-width falls as the root of n, not as n.": math.ceil(done * half_width / room),
        }

    return with_mistakes(whole_number(n, mistakes), slower_mistakes)


@exercise(
    "case-claim",
    "What may be claimed",
    ["Which errors are inside the interval?", "Are all of them within the tolerance? Are all beyond it?"],
    shows="The interval contains both tolerable and intolerable errors. So we cannot yet say whether "
    "the model is close enough.",
)
def claim() -> Choice:
    return Choice(
        "B",
        {
            "A": "That figure is only an estimate. The interval reaches well beyond the tolerance.",
            "C": "Failing to reject does not prove that a model is valid, especially with such a wide interval.",
            "D": "The interval also contains errors within the tolerance, including zero.",
        },
    )
