"""Input uncertainty: what to measure next, and which conclusions hold. All the data are simulated."""

import math

import numpy as np
import pandas as pd

from course_lib.checking import Choice, DataSet, Dice, Number, Open, Parts, exercise
from course_tasks.frozen import lecture13 as frozen
from course_tasks.lecture13 import judges
from course_tasks.lecture13.bootstrap import ADDED_ERRORS, ERRORS, interval_ends
from course_tasks.shared import t_method

INPUTS = ["arrivals", "dispensing", "checking"]


def _one_at_a_time(dice: Dice) -> pd.DataFrame:
    wait, largest = dice.uniform(8, 14), dice.choice(INPUTS)
    spreads = {name: dice.uniform(1.2, 1.8) if name == largest else dice.uniform(0.3, 1) for name in INPUTS}
    return pd.DataFrame({name: dice.normal(wait, sd, 60) for name, sd in spreads.items()})


ONE_AT_A_TIME = DataSet(
    "uncertainty-one-at-a-time",
    _one_at_a_time(Dice("inputs 1")),
    _one_at_a_time,
    accept=frozen.uncertainty_one_at_a_time,
)


@exercise(
    "uncertainty-contribution",
    "Which input contributes most?",
    [
        "An input contributes by making the output vary. Which measure of variation adds up over inputs?",
        "Take each column's variance, and divide the largest by the sum of the three.",
    ],
    ONE_AT_A_TIME,
    shows="More data on this one input could remove at most about this share of the input variance. Which "
    "input contributes most depends on the model and on the data, so measure it each time.",
)
def contribution(table: pd.DataFrame) -> Parts:
    variances, sds, ranges = table.var(), table.std(), table.max() - table.min()
    shares = (variances / variances.sum()).sort_values()
    share = Number(
        shares.iloc[-1],
        {
            "That uses standard deviations, which do not add. Use variances.": sds.max() / sds.sum(),
            "That is the variance itself. Divide by the sum of all three.": variances.max(),
            "That uses the means. An input contributes by its variance.": (
                table.mean().max() / table.mean().sum()
            ),
            "That uses the ranges. Use variances.": ranges.max() / ranges.sum(),
            "That is the share of the second largest.": shares.iloc[1],
            "That is the share of the smallest.": shares.iloc[0],
            "That is a ratio of standard deviations. Square it.": math.sqrt(shares.iloc[-1]),
        },
        kind="probability",
    )
    why_not = {name: f"The mean wait varies less with {name} than with another input." for name in INPUTS}
    return Parts({"share": share, "input": Choice(shares.index[-1], why_not)})


@exercise(
    "uncertainty-data-or-runs",
    "More data or more runs?",
    [
        "The total variance has two terms. Each option divides just one of them.",
        "The total standard error is the root of (input sd² / k + run sd² / n), with k times the data.",
    ],
    ERRORS,
    shows="Reduce the larger variance first. No number of runs takes the total below the input error.",
)
def data_or_runs(errors: dict[str, float]) -> Parts:
    input_sd, run_sd, runs, _ = errors.values()
    noise = run_sd / math.sqrt(runs)

    def total(more_data: int, more_runs: int) -> Number:
        of_inputs, of_runs = input_sd / math.sqrt(more_data), noise / math.sqrt(more_runs)
        today = math.hypot(input_sd, noise)
        return Number(
            math.hypot(of_inputs, of_runs),
            {
                ADDED_ERRORS: of_inputs + of_runs,
                "That is the input error alone.": of_inputs,
                "That is the simulation error alone.": of_runs,
                "That is the total today, before either option.": today,
                "That shrinks both errors. Each option shrinks one.": today / (more_data * more_runs) ** 0.5,
                "The factor divides a variance, not a standard error.": math.hypot(
                    input_sd / more_data, noise / more_runs
                ),
                "That leaves out the runs that the study already has.": math.hypot(
                    of_inputs, run_sd / math.sqrt(more_runs)
                ),
            },
            kind="deviation",
        )

    return Parts({"more runs": total(1, 5), "more data": total(3, 1)})


@exercise(
    "uncertainty-mornings",
    "How much data?",
    [
        "Work in variances. How much of the target's variance do 2,000 runs use up?",
        "Divide the input variance from one morning by what is left of the target's variance, and round up.",
    ],
    ERRORS,
    shows="Halving the input error takes four times the data, so precision soon becomes costly. The plan "
    "uses one morning's estimates, so repeat the bootstrap when you have more data.",
)
def mornings(errors: dict[str, float]) -> Number:
    input_sd, run_sd, _, target = errors.values()
    noise = run_sd / math.sqrt(2000)
    exact = input_sd**2 / (target**2 - noise**2)
    right = math.ceil(exact)
    unrounded = {
        "That ignores the simulation error, which uses up part of the target.": (input_sd / target) ** 2,
        "That is one short. Round up, and count the first morning too.": right - 1,
        ADDED_ERRORS: (input_sd / (target - noise)) ** 2,
        "The error falls with the root of the data, so square the ratio.": math.sqrt(exact),
        "The simulation error uses up part of the target: subtract it.": (
            input_sd**2 / (target**2 + noise**2)
        ),
        "The target is a standard error, not a half-width.": input_sd**2 / ((target / 1.96) ** 2 - noise**2),
    }
    mistakes = {message: math.ceil(value) for message, value in unrounded.items() if value > 0}
    return Number(right, mistakes, kind="count")


def _records(dice: Dice) -> dict[str, float]:
    records, input_sd = round(dice.uniform(9, 14), 2), round(dice.uniform(0.6, 1.3), 2)
    difference = dice.choice([-1, 1]) * dice.uniform(1, 3.4) * input_sd
    return {
        "records": records,
        "model mean": round(records + difference, 2),
        "run sd": round(dice.uniform(2.5, 4), 2),
        "runs": 10 * dice.integer(8, 15),
        "input sd": input_sd,
    }


RECORDS = DataSet(
    "uncertainty-records",
    {"records": 11.4, "model mean": 9.95, "run sd": 3.1, "runs": 80, "input sd": 0.95},
    _records,
    accept=frozen.uncertainty_records,
)


@exercise(
    "uncertainty-verdict",
    "Logic or inputs?",
    [
        "Both statistics divide the same difference, model minus records, by a standard error.",
        "t uses the simulation error alone, and z the total standard error. Compare z with ±1.96.",
    ],
    RECORDS,
    shows="The t test asks whether this fitted model's mean is right. A difference is evidence against "
    "its logic only if it is large compared with the total standard error. A smaller difference "
    "does not prove the logic correct.",
)
def verdict(study: dict[str, float]) -> Parts:
    records, mean, run_sd, runs, input_sd = study.values()
    difference, noise = mean - records, run_sd / math.sqrt(runs)
    total = math.hypot(input_sd, noise)
    t = Number(
        difference / noise,
        {
            t_method.REVERSED: -difference / noise,
            t_method.NO_ROOT_N: difference / run_sd,
            t_method.OVER_N: difference / (run_sd / runs),
            t_method.VARIANCE: difference / noise / run_sd,
            "That allows for the input error. The usual t does not.": difference / total,
        },
        kind="signed",
    )
    z = Number(
        difference / total,
        {
            ADDED_ERRORS: difference / (input_sd + noise),
            "That leaves out the simulation error.": difference / input_sd,
            t_method.REVERSED: -difference / total,
            t_method.NO_ROOT_N: difference / math.hypot(input_sd, run_sd),
            "That leaves out the input error.": difference / noise,
            "Runs do not shrink the input error.": difference
            * math.sqrt(runs)
            / math.hypot(input_sd, run_sd),
            "That divides by the total variance. Take its root.": difference / total**2,
        },
        kind="signed",
    )
    finding = Choice(
        "suspect the logic" if abs(z.right) >= 1.96 else "cannot tell",
        {
            "suspect the logic": "Judge the logic by z, which allows for the inputs' error.",
            "cannot tell": "Compare the size of z with 1.96. Could the two errors explain this difference?",
            "valid": "No test proves a model valid, and this test can detect only large errors.",
        },
    )
    return Parts({"t": t, "z": z, "finding": finding})


def _designs(dice: Dice) -> pd.DataFrame:
    runner = dice.uniform(6, 12) * np.exp(dice.normal(0, 0.3, 200, decimals=4))
    saving = dice.choice([-1, 0, 1]) * dice.uniform(0.1, 0.2) + dice.normal(0, 0.045, 200, decimals=4)
    return pd.DataFrame({"runner": runner, "robot": runner * (1 - saving)}).round(3).rename_axis("refit")


DESIGNS = DataSet(
    "uncertainty-two-designs", _designs(Dice("designs 1")), _designs, accept=frozen.uncertainty_two_designs
)


@exercise(
    "uncertainty-designs",
    "Which design is better?",
    [
        "The two waits in a row come from the same bootstrap replicate, so they share its error.",
        "Subtract within each row, then take the 0.05 and 0.95 quantiles. Does the interval contain zero?",
    ],
    DESIGNS,
    shows="Error that both designs share cancels within a bootstrap replicate, so the difference is known "
    "far better "
    "than either wait. The overlap of two separate intervals would not tell you that.",
)
def designs(table: pd.DataFrame) -> Parts:
    runner, robot = table["runner"].to_numpy(), table["robot"].to_numpy()
    difference = runner - robot
    of_runner, of_robot = judges.middle(runner, 0.1), judges.middle(robot, 0.1)
    wrong = {
        "That subtracts the designs' quantiles. Subtract within each row first.": of_runner - of_robot,
        "That is a t interval, which shrinks as rows are added. Take quantiles.": judges.t_interval(
            difference, 0.1
        ),
        "That compares one design's best with the other's worst. Subtract within each row.": (
            of_runner - of_robot[::-1]
        ),
        t_method.REVERSED: judges.middle(-difference, 0.1),
        t_method.USUAL_ALPHA: judges.middle(difference, 0.05),
        "That leaves 10% in each tail. Split it between the two.": judges.middle(difference, 0.2),
    }
    low, high = judges.middle(difference, 0.1)
    better = Choice(
        "robot" if low > 0 else "runner" if high < 0 else "cannot tell",
        {
            "robot": "The robot is better only if the whole interval for runner minus robot is above zero.",
            "runner": "The runner is better only if the whole interval for runner minus robot is below zero.",
            "cannot tell": "Look at the interval for the difference. Does it contain zero?",
        },
    )
    return Parts({**interval_ends(difference, 0.1, wrong), "better": better})


def _nudges(dice: Dice) -> pd.DataFrame:
    wait = dice.uniform(8, 14)
    effects = np.array([dice.uniform(0.3, 1.6) for _ in INPUTS])
    return pd.DataFrame({"down": wait - 0.9 * effects, "up": wait + 1.1 * effects}, index=INPUTS).round(2)


NUDGES = DataSet("uncertainty-nudges", _nudges(Dice("nudges 1")), _nudges, accept=frozen.uncertainty_nudges)


@exercise(
    "uncertainty-delta",
    "The delta method for a slow model",
    [
        "From down to up is two standard errors of the input. Its effect is the change for one.",
        "Halve each difference, square, add, and take the root.",
    ],
    NUDGES,
    retired=True,
    shows="Two settings for each input give the size of the input error, though not its skew. Because "
    "effects add as squares, the largest counts for more than its size suggests.",
)
def delta_method(nudges: pd.DataFrame) -> Number:
    effects = (nudges["up"] - nudges["down"]).to_numpy() / 2
    right = math.hypot(*effects)
    return Number(
        right,
        {
            "That adds the effects. It is their squares that add.": effects.sum(),
            "From down to up is two standard errors. Halve each change.": 2 * right,
            "That is the largest effect alone. Combine all three.": effects.max(),
            "That averages the squared effects. Add them.": right / math.sqrt(3),
            "That averages the effects. Add their squares.": effects.mean(),
            "Halve each change before you square it.": right * math.sqrt(2),
            "That adds the whole changes. Halve them, and add their squares.": 2 * effects.sum(),
        },
        kind="deviation",
    )


@exercise(
    "uncertainty-advice",
    "Your review",
    [
        "What is the colleague's interval an interval for?",
        "Say what to do, and what might still be concluded.",
    ],
)
def advice() -> Open:
    return Open(
        [
            "says that the interval is for the fitted model's mean, and leaves out the inputs' error",
            "says that more runs cannot reduce that error",
            "proposes a bootstrap that generates one morning's data, fits the model again and runs it",
            "asks for more data on the input that contributes most",
            "notes that the designs may still be ranked, by comparing them within each bootstrap replicate",
        ]
    )
