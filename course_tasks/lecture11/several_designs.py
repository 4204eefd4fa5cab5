"""Comparing designs: choosing among several, and a study of the student's own."""

import math
from itertools import combinations

import pandas as pd

from course_lib.checking import Choice, DataSet, Dice, Number, Open, Parts, exercise
from course_lib.models import Bank
from course_lib.stats import paired_t_test
from course_tasks.frozen import lecture11 as frozen
from course_tasks.lecture11.two_designs import estimate_mistakes, paired_mistakes
from course_tasks.shared.t_method import ALPHA_TWICE, ONE_TAIL, RIGHT, USUAL_ALPHA, reworded


def _other_conveyors(dice: Dice) -> pd.DataFrame:
    shared = dice.normal(910, 45, 8, decimals=0)
    return pd.DataFrame(
        {
            f"{metres} m": shared + dice.normal(dice.uniform(-8, 8), 4, 8, decimals=0)
            for metres in (10, 20, 30, 40)
        }
    )


CONVEYORS = DataSet(
    "design-conveyors",
    pd.DataFrame(
        {
            "10 m": [871.0, 934, 822, 955, 902, 868, 941, 889],
            "20 m": [884.0, 941, 836, 963, 915, 874, 955, 897],
            "30 m": [881.0, 946, 839, 960, 919, 879, 952, 901],
            "40 m": [884.0, 937, 840, 953, 913, 877, 944, 895],
        }
    ),
    _other_conveyors,
    accept=frozen.design_conveyors,
)


STUDY_SIZE = DataSet(
    "design-study-size",
    {"designs": 5, "outputs": 2},
    lambda dice: {"designs": dice.integer(4, 12), "outputs": dice.integer(2, 5)},
    accept=frozen.design_study_size,
)


@exercise(
    "design-bonferroni",
    "Bonferroni's method",
    [
        "k designs make k(k - 1)/2 pairs, and each output has its own intervals.",
        "Divide alpha by their number.",
    ],
    STUDY_SIZE,
    shows="The chance that any interval misses is at most the sum of their alphas, however they are "
    "correlated. Every further comparison widens them all.",
)
def bonferroni(size: dict[str, int]) -> Parts:
    designs, outputs = size["designs"], size["outputs"]
    count = outputs * math.comb(designs, 2)
    counts = {
        "That covers one output only.": count // outputs,
        "That compares each design with the present one only.": outputs * (designs - 1),
        "That counts each pair twice.": 2 * count,
        "That counts each design once. The intervals are for pairs of designs.": designs * outputs,
        "That pairs each design with itself too, and counts each pair twice.": designs**2 * outputs,
        "That pairs each design with itself too.": outputs * math.comb(designs + 1, 2),
        "That also compares one output with another.": math.comb(designs * outputs, 2),
        "Every pair has an interval for every output, so multiply.": count // outputs + outputs,
    }
    levels = {
        "That shares alpha among one output's intervals. Share it among them all.": 0.1 / (count // outputs),
        "That shares alpha among the comparisons with one design only.": 0.1 / (outputs * (designs - 1)),
        "That shares out 0.05, but 90% confidence leaves 0.10. Or did you halve alpha for the two tails? "
        "Give each interval's whole alpha.": 0.1 / (2 * count),
        "Give alpha, not the confidence level.": 1 - 0.1 / count,
        "That is the alpha for all the intervals together. Divide it among them.": 0.1,
        "That shares out the confidence. Divide alpha instead.": 0.9 / count,
        "That shares alpha among the designs. Share it among the intervals.": 0.1 / designs,
        "That shares out 0.05, and halves it too. Start from 90%, and do not halve.": 0.025 / count,
        "That is for independent intervals. Bonferroni's method simply divides.": 1 - 0.9 ** (1 / count),
    }
    parts = {
        "intervals": Number(count, counts, kind="count"),
        "alpha": Number(0.1 / count, levels, kind="probability"),
    }
    return Parts(parts, follows={"alpha": lambda own: 0.1 / own["intervals"]})


def _beaten(table: pd.DataFrame, alpha: float) -> set[str]:
    """The columns whose mean is clearly below another's, with each paired interval at `alpha`."""
    tests = {(a, b): paired_t_test(table[a], table[b], alpha) for a, b in combinations(table, 2)}
    return {b if test.estimate > 0 else a for (a, b), test in tests.items() if test.reject}


def _keep_or_drop(production: pd.DataFrame) -> dict[str, Choice]:
    alpha = 0.05 / math.comb(production.shape[1], 2)
    beaten = _beaten(production, alpha)
    why_not = {
        "keep": "Drop a design if any other is clearly better. Did you pair the runs? More is better here.",
        "drop": "A lower mean is not enough: a simultaneous interval must exclude zero.",
    }
    return {name: Choice("drop" if name in beaten else "keep", why_not) for name in production}


@exercise(
    "design-contenders",
    "Which conveyors could be the best?",
    [
        "Four designs make six pairs. Make each paired interval with alpha / 6.",
        "More production is better. Drop a design if any interval puts it wholly below another.",
    ],
    CONVEYORS,
    retired=True,
    shows="Simultaneous intervals let you drop designs safely. Those that remain have not been shown "
    "to be equal.",
)
def contenders(production: pd.DataFrame) -> Parts:
    return Parts(_keep_or_drop(production))


@exercise(
    "design-shortlist",
    "Which conveyors could be the best, and why?",
    [
        "Four designs make six pairs. Make each paired interval with alpha / 6.",
        "More production is better. Drop a design if any interval puts it wholly below another.",
    ],
    CONVEYORS,
    shows="For 95% confidence in all six intervals together, each must be wider. The designs that remain "
    "have not been shown to be equal.",
)
def shortlist(production: pd.DataFrame) -> Parts:
    new, old, alpha = production["40 m"], production["30 m"], 0.05 / 6

    def mistakes() -> dict[str, float]:
        messages = {
            USUAL_ALPHA: "That is a 95% interval on its own. Share alpha among all the pairs.",
            ONE_TAIL: "That shares alpha among three comparisons, or puts it all in one tail.",
            ALPHA_TWICE: "That counts each pair twice, or halves alpha twice.",
        }
        found = reworded(paired_mistakes(new, old, alpha), messages)
        among_designs = RIGHT.half_width(new, old, alpha=0.05 / 4)
        found["That shares alpha among the four designs. Share it among their pairs."] = among_designs
        for a, b in combinations(production, 2):
            found[f"That is for {b} and {a}."] = RIGHT.half_width(production[b], production[a], alpha=alpha)
        return found

    half_width = Number(RIGHT.half_width(new, old, alpha=alpha), mistakes, kind="deviation")
    return Parts({"half-width": half_width, **_keep_or_drop(production)})


@exercise(
    "design-winner",
    "Estimating the advantage of the selected design",
    ["Why did this design come first?", "Which runs had no part in choosing it?"],
    shows="The runs that selected a design tend to overestimate its advantage. New runs had no part in "
    "the selection, so their estimate is unbiased.",
)
def winner() -> Choice:
    return Choice(
        "C",
        {
            "A": "Those runs selected the design, so they tend to overestimate its advantage.",
            "B": "The same seed gives the same runs, with the same sampling error.",
            "D": "The second-best design was selected by the same runs, and is not the design you recommend.",
        },
    )


@exercise(
    "design-bank-study",
    "A study of your own",
    [
        "Call `replicate(200, seed=1)` on both banks, and subtract their `average_delay` columns.",
        "Both banks need `walk_in_mean=3`. The half-width is half the length of the paired interval.",
    ],
    shows="Each service is twelve seconds shorter, but the delay falls by much more, because a car waits "
    "for every service ahead of it. The interval allows for sampling error, not errors in the "
    "model.",
)
def bank_study() -> Parts:
    def delays(walk_in_mean: float | None) -> list[pd.Series]:
        banks = [Bank(mean_service=mean, walk_in_mean=walk_in_mean) for mean in (0.9, 1.1)]
        return [bank.replicate(200, seed=1)["average_delay"] for bank in banks]

    new, old = delays(3)
    first_new, first_old = delays(None)
    test = paired_t_test(new, old)
    wrong_banks = {
        "That is the first model, with no walk-in customers.": (first_new, first_old),
        "Only the old bank has walk-in customers. Both need them.": (first_new, old),
        "Only the new bank has walk-in customers. Both need them.": (new, first_old),
    }
    estimates = {message: RIGHT.difference(*banks) for message, banks in wrong_banks.items()}
    half_widths = {message: RIGHT.half_width(*banks) for message, banks in wrong_banks.items()}
    half_width = test.critical * test.standard_error
    return Parts(
        {
            "estimate": Number(test.estimate, estimate_mistakes(new, old) | estimates, kind="signed"),
            "half-width": Number(
                half_width, lambda: paired_mistakes(new, old) | half_widths, kind="deviation"
            ),
        }
    )


@exercise(
    "design-advice",
    "Advice to the bank's manager",
    ["Give the size of the saving, not only its direction.", "At which design was the model tested?"],
)
def advice() -> Open:
    return Open(
        [
            "makes a recommendation, with the difference, its interval and its units",
            "compares the interval with the manager's half a minute, not only with zero",
            "says that the interval allows for sampling error, not errors in the model",
            "notes that the model was tested at the present design only, and names a doubtful assumption",
            "proposes a trial, or a new validation after the change",
        ]
    )
