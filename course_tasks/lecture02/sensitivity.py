"""Face validity: which inputs and details matter, and whether a model responds as it should."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from course_lib.checking import Choice, DataSet, Dice, Function, Number, Open, Parts, exercise
from course_lib.checking.acceptance import any_draw
from course_lib.models import Bank
from course_tasks.frozen import lecture02 as frozen
from course_tasks.lecture02.predictions import interval_answer, other_multipliers, side
from course_tasks.shared.t_method import NO_ROOT_N, RIGHT, Way, slips_of

INPUTS = {"arrival_rate": 40, "mean_service": 1, "sd_service": 0.3}
FAULTS: list[Callable[[float, float, float], tuple[float, float, float]]] = [
    lambda rate, mean, sd: (rate, 1 / mean, sd),
    lambda rate, mean, sd: (rate, mean, sd),
    lambda rate, mean, sd: (rate, mean, INPUTS["sd_service"]),
    lambda rate, mean, sd: (INPUTS["arrival_rate"] ** 2 / rate, mean, sd),
]


def _swing(dice: Dice) -> pd.Series:
    base = dice.uniform(4, 8)
    return pd.Series([base * dice.uniform(0.6, 0.8), base, base * dice.uniform(1.4, 1.8)], [9, 10, 11]).round(
        2
    )


def _ranges(dice: Dice) -> pd.DataFrame:
    rows = [(dice.choice([-1, 1]) * round(dice.uniform(0.3, 5), 1), dice.integer(2, 40)) for _ in range(4)]
    return pd.DataFrame(rows, RANGES.standard.index, RANGES.standard.columns)


def _corners(dice: Dice) -> pd.Series:
    base, a, b, extra = dice.uniform(4, 7), dice.uniform(1, 3), dice.uniform(1, 3), dice.uniform(0.8, 4)
    return pd.Series([base, base + a, base + b, base + a + b + extra], CORNERS.standard.index).round(1)


def _versions(dice: Dice) -> pd.DataFrame:
    """Made-up changes from a detailed model. Just before the first adequate version, one only looks adequate."""
    too_coarse = [(-dice.uniform(low, low + 0.6), dice.uniform(0.6, 1)) for low in (2.4, 1.5, 0.7)]
    too_noisy = (-dice.uniform(0.15, 0.28), dice.uniform(1, 1.3))
    adequate = [(-dice.uniform(0.2, 0.3) / k, dice.uniform(0.25, 0.35) / k) for k in (1, 2, 3)]
    rows = [*too_coarse[dice.integer(0, 2) :], too_noisy, *adequate][:5]
    steps = pd.Index([1, 2, 4, 8, 16], name="steps")
    return pd.DataFrame(rows, steps, ["mean change", "sd of changes"]).round(2)


def _weeks(dice: Dice) -> pd.DataFrame:
    busy = dice.normal(dice.uniform(5.5, 10.5), 1.2, 10, decimals=1)
    return pd.DataFrame({"quiet": dice.normal(4, 0.7, 10, decimals=1), "busy": busy})


def _black_box(fault: Callable[..., tuple[float, float, float]]) -> Callable[..., np.ndarray]:
    def model(
        arrival_rate: float = 40,
        mean_service: float = 1,
        sd_service: float = 0.3,
        n: int = 500,
        seed: int = 1,
    ) -> np.ndarray:
        """The average delay in each of n runs."""
        Bank(arrival_rate, mean_service, sd_service)  # a bad input gets the same message from every model
        bank = Bank(*fault(arrival_rate, mean_service, sd_service))
        return bank.replicate(n, seed)["average_delay"].to_numpy()

    return model


SWING = DataSet(
    "clinic-swing", pd.Series([4.35, 6.20, 9.45], [9, 10, 11]), _swing, accept=frozen.clinic_swing
)
RANGES = DataSet(
    "clinic-ranges",
    pd.DataFrame(
        [(4.1, 5), (4.6, 3), (-1.5, 25), (0.3, 40)],
        ["arrivals", "consultation", "no-shows", "paperwork"],
        ["elasticity", "range (±%)"],
    ),
    _ranges,
    accept=frozen.clinic_ranges,
)
CORNERS = DataSet(
    "clinic-corners",
    pd.Series([6.2, 9.4, 8.7, 14.6], ["base", "more patients", "slower", "both"]),
    _corners,
    accept=frozen.clinic_corners,
)
STEPS = DataSet("clinic-steps", _versions(Dice("standard")), _versions, accept=any_draw)
MODELS = DataSet(
    "four-banks",
    {name: _black_box(fault) for name, fault in zip("ABCD", FAULTS, strict=True)},
    lambda dice: {
        name: _black_box(fault)
        for name, fault in zip("ABCD", sorted(FAULTS, key=lambda _: dice.uniform()), strict=True)
    },
    accept=any_draw,
)
WEEKS = DataSet(
    "clinic-weeks",
    pd.DataFrame(
        {
            "quiet": [3.8, 4.6, 3.1, 4.2, 5.0, 3.5, 4.4, 3.9, 2.9, 4.7],
            "busy": [9.9, 8.7, 10.4, 8.1, 11.6, 9.0, 9.3, 11.0, 7.8, 10.1],
        }
    ),
    _weeks,
    accept=frozen.clinic_weeks,
)
MODEL_CHANGE = 4.0
PAIRED_RUNS = 16  # behind each row of STEPS
ACCEPTABLE = 0.5  # minutes of error


@exercise(
    "face-elasticity",
    "An elasticity",
    [
        "Divide the relative change in the delay by the relative change in the rate.",
        "Each change runs from low to high, and is divided by its own base value.",
    ],
    SWING,
    shows="An elasticity has no units, so different inputs can be compared. Above 1, the output moves by a "
    "larger percentage than the input.",
)
def elasticity(swing: pd.Series) -> Number:
    low, base, high = swing
    right = (high - low) / base / 0.2
    mistakes = {
        "From low to high the input moves by 20% of its base, not 10%.": (high - low) / base / 0.1,
        "That is a slope, with units. Make both changes relative to the base case.": (high - low) / 2,
        "That uses the upward step alone. Go from low to high.": (high - base) / base / 0.1,
        "That uses the downward step alone. Go from low to high.": (base - low) / base / 0.1,
        "That is the relative change in the delay. Divide it by the rate's.": (high - low) / base,
        "Divide by the base case's delay, not the low one.": (high - low) / low / 0.2,
        "The delay's change must be relative too. Divide it by the base case's delay.": (high - low) / 0.2,
        "The rate's change must be relative too. Divide it by the base rate.": (high - low) / base / 2,
        "Divide by the base case's delay, not the high one.": (high - low) / high / 0.2,
        "Divide by the base case's delay, not the average of low and high.": (
            (high - low) / ((high + low) / 2) / 0.2
        ),
        "Both changes are relative to the base case, not to the low one.": (high - low) / low / (2 / 9),
        "The rate's change is relative to the base rate, not the low one.": (high - low) / base / (2 / 9),
        "That is the slope on log scales, another estimate. Use the lecture's relative changes.": (
            math.log(high / low) / math.log(11 / 9)
        ),
        "The ratio is upside down. The delay's change goes on top.": 1 / right,
        "That is a percentage over a fraction. Give both changes in the same form.": 100 * right,
    }
    return Number(right, mistakes, kind="signed")


@exercise(
    "face-elasticity-function",
    "A function for elasticity",
    [
        "Call `model` three times: at `x * (1 - step)`, at `x` and at `x * (1 + step)`.",
        "The relative change in the input, from low to high, is `2 * step`.",
    ],
    shows="Three calls give the elasticity of any model at one base case. With a simulation, use the same "
    "seed in all three.",
)
def elasticity_function() -> Function:
    def right(model: Callable[[float], float], x: float, step: float) -> float:
        return (model(x * (1 + step)) - model(x * (1 - step))) / model(x) / (2 * step)

    return Function(
        right,
        [(np.square, 3.0, 0.1), (np.reciprocal, 2.0, 0.1), (np.exp, 2.0, 0.25), (np.sqrt, 40.0, 0.05)],
        {
            "From low to high the input moves by two steps.": lambda f, x, h: 2 * right(f, x, h),
            "You step upwards only.": lambda f, x, h: (f(x * (1 + h)) / f(x) - 1) / h,
            "Keep the sign: an elasticity can be negative.": lambda f, x, h: abs(right(f, x, h)),
            "step is a fraction of x, not an amount to add to it.": lambda f, x, h: right(f, x, h / x) / x,
            "Your function ignores step.": lambda f, x, h: right(f, x, 0.1),
            "Divide the output's change by its base value.": lambda f, x, h: right(f, x, h) * f(x),
            "You step downwards only.": lambda f, x, h: (1 - f(x * (1 - h)) / f(x)) / h,
            "That is a slope, with units. Make both changes relative.": (
                lambda f, x, h: right(f, x, h) * f(x) / x
            ),
            "Divide the input's change by its base value.": lambda f, x, h: right(f, x, h) / x,
            "Divide the output's relative change by the input's.": lambda f, x, h: right(f, x, h) * 2 * h,
            "Divide by the output at x, not at the low input.": (
                lambda f, x, h: right(f, x, h) * f(x) / f(x * (1 - h))
            ),
            "The whole of 2 * step goes in the denominator. Are brackets missing?": (
                lambda f, x, h: right(f, x, h) * h**2
            ),
            "The inputs are x * (1 - step) and x * (1 + step), not x - step and x + step.": (
                lambda f, x, h: right(f, x, h / x)
            ),
        },
    )


@exercise(
    "face-critical-reach",
    "The critical input",
    [
        "An elasticity is the percentage change in the delay for each 1% in the input.",
        "Multiply the two columns, ignore signs, and take the largest.",
    ],
    RANGES,
    shows="An input is worth measuring when it is both influential and uncertain. You need both "
    "columns to judge that.",
)
def critical_reach(ranges: pd.DataFrame) -> Parts:
    elasticities, widths = ranges["elasticity"], ranges["range (±%)"]
    reach = elasticities.abs() * widths
    name = reach.idxmax()
    mistakes = {
        f"That is right for {other}, but another input could move the delay further, up or down.": reach[
            other
        ]
        for other in ranges.index.drop(name)
    } | {
        "That is from one end of the range to the other. Give the move from the base case.": 2 * reach[name],
        "That is an elasticity alone. How unsure of each input are we?": elasticities.abs().max(),
        "That is a range alone. How much does the delay respond to each input?": widths.max(),
        "That adds up all the inputs. Give the critical one's alone.": reach.sum(),
    }
    why_not = dict.fromkeys(ranges.index, "Your percentage is right, but it belongs to another input.")
    percent = Number(float(reach[name]), mistakes, also=[-reach[name]], kind="positive", unit="%")
    return Parts({"input": Choice(name, why_not), "percent": percent})


@exercise(
    "face-interaction",
    "An interaction",
    [
        "An effect is a delay minus the base case's delay.",
        "Take the effect of both changes, and subtract each one's effect alone.",
    ],
    CORNERS,
    shows="Effects need not add up. Changing one input at a time could never have shown this: it takes a "
    "run that changes both.",
)
def interaction(corners: pd.Series) -> Number:
    base, a, b, both = corners
    right = both - a - b + base
    mistakes = {
        "The sign is reversed. Take the joint effect minus the separate ones.": -right,
        "That is the whole effect of both. How much of it is more than the separate effects?": both - base,
        "You subtracted delays, not effects, so the base case was subtracted twice.": both - a - b,
        "That is the delay that adding the effects predicts. Compare it with the run.": a + b - base,
        "Some books halve it. Use the lecture's definition.": right / 2,
        "That is the sum of the separate effects. Compare it with the joint effect.": a + b - 2 * base,
        "That is the effect of slower consultations with more patients. Subtract their effect alone.": both
        - a,
        "That is the effect of more patients with slower consultations. Subtract their effect alone.": both
        - b,
        "That subtracts the effects from a delay. Take the base case from that delay too.": right + base,
        "That compares the run with the average of the other two. Add their effects.": both - (a + b) / 2,
        "That multiplies the effects. The lecture's definition adds them.": both - a * b / base,
    }
    return Number(right, mistakes, kind="signed")


@exercise(
    "face-enough-detail",
    "Enough detail",
    [
        "An estimate can be small by chance. Make each version's interval: mean change ± t × sd / root n.",
        "Both ends must lie between -0.5 and 0.5. The largest error is the end that is further from zero.",
    ],
    STEPS,
    shows="Judge a simplification by its whole interval, against the error that can be accepted. Whether "
    "the interval includes zero is another question.",
)
def enough_detail(versions: pd.DataFrame) -> Parts:
    size, sd = versions["mean change"].abs(), versions["sd of changes"]

    def largest_errors(way: Way) -> pd.Series:
        return size + way.critical(0.05, way.df_from(PAIRED_RUNS)) * sd.map(
            lambda spread: way.error_from(spread, PAIRED_RUNS)
        )

    errors = largest_errors(RIGHT)
    steps = int((errors <= ACCEPTABLE).idxmax())
    other_steps = {
        "That version's estimate is small enough, but its interval allows a larger error.": steps // 2,
        "That is enough, but so is a simpler one. An error can be detectable and still too small to matter.": 2
        * steps,
    }
    further_off = {
        f"The {n}-step version's interval allows an error of more than half a minute."
        if n < steps
        else f"The {n}-step version is enough, but so is a simpler one.": n
        for n in versions.index.difference([steps, *other_steps.values()])
    }
    half = errors[steps] - size[steps]
    other_errors = {
        "That is the estimate. How far does its interval reach?": size[steps],
        "That is the half-width. The error could be the mean change and that much more.": half,
        "That is the end nearer to zero. Give the further one.": abs(size[steps] - half),
        "That goes one standard error from the mean. Multiply it by t.": (
            size[steps] + sd[steps] / math.sqrt(PAIRED_RUNS)
        ),
        "That is the error that can be accepted. Give the largest that the interval allows.": ACCEPTABLE,
    }
    no_root = largest_errors(Way(NO_ROOT_N)).drop(steps)
    other_errors |= {f"In the {n}-step version: {NO_ROOT_N}": reach for n, reach in no_root.items()}
    error = Number(
        errors[steps],
        lambda: slips_of(lambda way: largest_errors(way)[steps]) | other_errors,
        tolerance=0.002,
        also=[-errors[steps]],
        kind="signed",
    )
    return Parts(
        {"steps": Number(steps, other_steps | further_off, kind="count"), "error": error},
        follows={"error": lambda own: errors.iloc[list(errors.index).index(own["steps"])]},
    )


@exercise(
    "face-four-banks",
    "Four models, one base case",
    [
        "Raise one input at a time, by 10% say, with the same seed. The delay should rise every time.",
        "Look at `(model(arrival_rate=44) - model()).mean()`, and so on. A change of exactly zero is a bug too.",
    ],
    MODELS,
    shows="Models that agree exactly in the base case can respond quite differently. Move every input that "
    "the study will move.",
)
def four_banks(models: dict[str, Callable[..., np.ndarray]]) -> Parts:
    why_not = dict.fromkeys(
        INPUTS, "You named an input to which that model responds correctly. Did you keep the same seed?"
    )
    why_not["none"] = 'A model for which you answered "none" has a bug. No response at all is a bug too.'
    parts = {}
    for name, model in models.items():
        base = model().mean()
        faulty = [key for key, value in INPUTS.items() if model(**{key: 1.3 * value}).mean() <= base]
        parts[name] = Choice(faulty[0] if faulty else "none", why_not)
    return Parts(parts)


@exercise(
    "face-objective-interval",
    "An objective test of sensitivity",
    [
        "For each week find busy minus quiet, then subtract the model's change.",
        "Make a 95% interval from those numbers. Above zero, the system rises by more than the model does.",
    ],
    WEEKS,
    shows="Data at two settings test the size of a response, where an expert can often judge only its "
    "direction. The interval also shows how large an error the data still allow.",
)
def objective_interval(weeks: pd.DataFrame) -> Parts:
    quiet, busy = weeks["quiet"], weeks["busy"]
    errors = busy - quiet - MODEL_CHANGE
    more = other_multipliers(errors) | {
        "That is for the system's change. Subtract the model's.": RIGHT.interval(busy, quiet),
        "That uses the busy days alone. The system's change is busy minus quiet.": (
            RIGHT.interval(busy - MODEL_CHANGE)
        ),
        "The system's change is busy minus quiet, not quiet minus busy.": (
            RIGHT.interval(quiet - MODEL_CHANGE, busy)
        ),
    }
    verdict = side(errors, ("overstates", "understates"))
    return interval_answer(lambda way: way.interval(busy - MODEL_CHANGE, quiet), verdict, more)


@exercise(
    "face-review-plan",
    "Plan a review",
    ["Who knows what the manager does not?", "What must happen before anyone sees a result?"],
)
def review_plan() -> Open:
    return Open(
        [
            "invites people who do the work, as well as the manager",
            "collects predictions separately, before any result is shown",
            "moves the inputs that the study will move, with common random numbers and intervals",
            "traces a surprise to its cause, allowing that the expert may be the one who is wrong",
            "says that passing shows only that the model is plausible, and names data that would test it",
        ]
    )
