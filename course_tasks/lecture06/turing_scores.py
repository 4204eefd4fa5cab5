"""The Turing test: exact scores, design, power and the debrief."""

import math

import numpy as np
from scipy import stats

from course_lib.checking import Choice, DataSet, Dice, Function, Number, Open, Parts, exercise
from course_lib.checking.acceptance import any_draw
from course_tasks.frozen import lecture06 as frozen
from course_tasks.shared.t_answers import whole_number


def _told(dice: Dice) -> dict[str, int]:
    k = dice.integer(6, 9)
    return {"reports": 2 * k, "simulated": k, "found": k - dice.integer(1, 2)}


def _coin(dice: Dice) -> dict[str, int]:
    n = dice.integer(12, 18)
    return {"reports": n, "right": n - dice.integer(3, 5)}


TOLD = DataSet("turing-told", {"reports": 12, "simulated": 6, "found": 5}, _told, accept=frozen.turing_told)
COIN = DataSet("turing-coin", {"reports": 14, "right": 10}, _coin, accept=any_draw)
ROOM = DataSet("turing-room", 40, lambda dice: dice.integer(25, 90), accept=any_draw)
SKILL = DataSet("turing-skill", 0.8, lambda dice: dice.integer(68, 88) / 100, accept=any_draw)
EXPERT = DataSet("turing-expert", 0.7, lambda dice: dice.integer(62, 76) / 100, accept=any_draw)
FEWEST_PLAYS = 10_000  # what the notebook asks of a power that is found by simulation
BEYOND = "That leaves out the judge's own score: `sf(x)` is the chance of more than x."
EXACTLY = "That is the chance of exactly this score. A p-value counts better scores too."
OR_FEWER = "That is the chance of this score or a worse one. A p-value counts the better ones."


def _tail(reports: int, simulated: int, found: int) -> float:
    return stats.hypergeom.sf(found - 1, reports, simulated, simulated)


def _binomial_tail(reports: int, simulated: int, found: int) -> float:
    return stats.binom.sf(reports - 2 * (simulated - found) - 1, reports, 0.5)


@exercise(
    "turing-told-p",
    "The p-value when the judge knows the number",
    [
        "The number found by guessing is hypergeometric.",
        "With `stats.hypergeom(N, k, k)`, the chance of x or more is `sf(x - 1)`.",
    ],
    TOLD,
    shows=(
        "The p-value comes from our own shuffle, so it needs no assumption about the reports' distribution. "
        "When the judge knows the number, each miss makes two labels wrong, so labels are not independent."
    ),
)
def told_p(game: dict[str, int]) -> Number:
    n, k, x = game["reports"], game["simulated"], game["found"]
    mistakes = {
        BEYOND: _tail(n, k, x + 1),
        EXACTLY: stats.hypergeom.pmf(x, n, k, k),
        "That is two-sided. Only high scores count here.": 2 * _tail(n, k, x),
        "That is binomial, but labels are not independent when the judge knows the number.": _binomial_tail(
            n, k, x
        ),
        OR_FEWER: stats.hypergeom.cdf(x, n, k, k),
        "That treats each pick as a toss of a coin. Picks are made without replacement.": stats.binom.sf(
            x - 1, k, 0.5
        ),
        "That is binomial, and scores the reports found as if they were all his right labels.": stats.binom.sf(
            x - 1, n, 0.5
        ),
        "That is one over the ways to choose those found. Count every way of doing as well.": 1
        / math.comb(n, x),
        "That is the share of his picks that were right, not its chance by guessing.": x / k,
        "The second and third arguments are the number simulated and the number picked, not the number found.": (
            stats.hypergeom.sf(x - 1, n, k, x)
        ),
    }
    if x < k - 1:  # with only one miss, this is the mistake BEYOND
        mistakes["That is the chance of a perfect score. His was lower, and counts too."] = _tail(n, k, k)
    return Number(_tail(n, k, x), mistakes, tolerance=0.00006, kind="probability")


@exercise(
    "turing-coin-p",
    "The p-value when a coin chooses each source",
    [
        "Each guess is right with chance 1/2, independently.",
        "The chance of x or more is `stats.binom.sf(x - 1, n, 0.5)`.",
    ],
    COIN,
    shows=(
        "When a coin chooses each source, every guess is right with probability 1/2, so the number "
        "right is binomial. A score well above half can still be due to chance."
    ),
)
def coin_p(game: dict[str, int]) -> Number:
    n, x = game["reports"], game["right"]
    null = stats.binom(n, 0.5)
    z = (x - null.mean()) / null.std()
    mistakes = {
        BEYOND: null.sf(x),
        EXACTLY: null.pmf(x),
        "That is two-sided. Only high scores count here.": 2 * null.sf(x - 1),
        OR_FEWER: null.cdf(x),
        "That is the share of her labels that were right, not its chance by guessing.": x / n,
        "That is the chance of so many right in a row. Her mistakes could have fallen anywhere.": 0.5**x,
        "That is the chance of one particular set of labels. Count every set that scores as well.": 0.5**n,
        "That is the normal approximation. With so few reports, use the binomial itself.": stats.norm.sf(z),
        "That uses her own rate of success. A guesser's is 1/2.": stats.binom.sf(x - 1, n, x / n),
    }
    if n % 2 == 0 and x % 2 == 0:
        mistakes["That is hypergeometric, for a judge who knows the number. Here a coin is tossed."] = _tail(
            n, n // 2, x // 2
        )
    return Number(null.sf(x - 1), mistakes, tolerance=0.00006, kind="probability")


@exercise(
    "turing-fewest",
    "The fewest reports",
    [
        "The smallest p-value comes from a perfect score.",
        "With k of each kind, that is `1 / math.comb(2 * k, k)`. Try k = 1, 2, ...",
    ],
    shows="With too few reports even a perfect judge cannot reject, so a pass would say nothing.",
    retired=True,
)
def fewest() -> Number:
    k = next(k for k in range(1, 20) if _tail(2 * k, k, k) <= 0.002)
    mistakes = [
        ("That is the number of each kind. Give the total.", k),
        ("With that many, even a perfect score has a p-value above alpha.", 2 * k - 2),
        ("That many can reject, but so can fewer.", 2 * k + 2),
        ("Half of the reports are simulated, so the total is even.", 2 * k - 1),
        ("That is for the coin design, but here the judge knows the number.", int(np.ceil(-np.log2(0.002)))),
    ]
    return whole_number(2 * k, mistakes)


@exercise(
    "turing-function",
    "A function for the p-value",
    [
        "Count the reports, the simulated ones, and those both simulated and labelled so.",
        "The last is `(truth & labels).sum()`. Then use the hypergeometric tail.",
    ],
    shows=(
        "Three counts determine the p-value: the reports, the simulated ones and those found. Which reports "
        "they were makes no difference to it, but may help you to revise the model."
    ),
)
def p_function() -> Function:
    def counts(truth: np.ndarray, labels: np.ndarray) -> tuple[int, int, int]:
        return len(truth), truth.sum(), (truth & labels).sum()

    def p_value(truth: np.ndarray, labels: np.ndarray) -> float:
        return _tail(*counts(truth, labels))

    games = [
        (np.arange(n) < k, shift)
        for n, k in [(4, 2), (6, 3), (7, 2), (10, 5), (12, 4)]
        for shift in (0, 1, 2)
    ]
    return Function(
        p_value,
        [(truth, np.roll(truth, shift)) for truth, shift in games],
        {
            BEYOND: lambda t, g: _tail(len(t), t.sum(), (t & g).sum() + 1),
            "That is the binomial, for the coin design.": lambda t, g: _binomial_tail(*counts(t, g)),
            "Count the simulated reports: they need not be half of the total.": lambda t, g: _tail(
                len(t), len(t) // 2, (t & g).sum()
            ),
            "Count the simulated reports found, not all the right labels.": lambda t, g: _tail(
                len(t), t.sum(), (t == g).sum()
            ),
            EXACTLY: lambda t, g: stats.hypergeom.pmf((t & g).sum(), len(t), t.sum(), t.sum()),
            OR_FEWER: lambda t, g: stats.hypergeom.cdf((t & g).sum(), len(t), t.sum(), t.sum()),
            "Count the reports that are both simulated and labelled so, not all the picks.": lambda t, g: (
                _tail(len(t), t.sum(), g.sum())
            ),
        },
        forbids=["turing_test"],
    )


@exercise(
    "turing-power",
    "The power of a judge",
    [
        "First find the lowest score whose p-value is at most 0.05.",
        "Then find the chance of that score or more, from a binomial with the judge's own chance.",
    ],
    SKILL,
    shows=(
        "The score needed comes from the guesser's distribution, and the power from the judge's. With ten "
        "reports, even a judge who is usually right often lets a faulty model pass."
    ),
)
def judge_power(skill: float) -> Number:
    needed = next(x for x in range(11) if stats.binom.sf(x - 1, 10, 0.5) <= 0.05)
    judge = stats.binom(10, skill)
    power = judge.sf(needed - 1)
    mistakes = {
        "You count a score whose p-value is just above 0.05 as rejecting.": judge.sf(needed - 2),
        "You count only a perfect score. In the coin design, a lower one rejects too.": judge.sf(9),
        "That is the chance of exactly the score needed. A better one rejects too.": judge.pmf(needed),
        "That is beta, the chance of not rejecting.": judge.cdf(needed - 1),
        "That is a guesser's chance of rejecting. Use the judge's own chance of being right.": stats.binom.sf(
            needed - 1, 10, 0.5
        ),
        "That is the chance of one right label. The test needs a high score over all ten.": skill,
        "That is the chance of more than half right, which is not enough to reject.": judge.sf(5),
        "That is the chance of so many right in a row. A mistake could fall anywhere.": skill**needed,
        "That is the score needed. Give the chance that the judge reaches it.": needed,
    }
    noise = 3 * math.sqrt(power * (1 - power) / FEWEST_PLAYS)
    return Number(power, mistakes, tolerance=0.0006, kind="probability", noise=noise)


def _powers(skill: float, alpha: float = 0.05, shift: int = 0) -> np.ndarray:
    """The power of the coin design with 0, 1, 2, ... reports. `shift` moves the score needed, as a mistake would."""
    reports = np.arange(1, 600)
    highest_to_pass = stats.binom.isf(alpha, reports, 0.5)
    return np.append(0, stats.binom.sf(highest_to_pass + shift, reports, skill))


@exercise(
    "turing-enough",
    "Enough reports",
    [
        "Turn the last task into a function of the number of reports. The score needed changes with it.",
        "Try 5, 6, 7, ... reports in turn, and stop at the first with enough power. Do not skip any.",
    ],
    EXPERT,
    shows=(
        "A judge with modest skill needs far more than ten reports. Power does not rise steadily, so check it "
        "at the exact number that you will use: one more report can lower it."
    ),
)
def enough(skill: float) -> Number:
    def first(powers: np.ndarray, target: float = 0.8) -> int:
        return int(np.argmax(powers >= target))

    def by_normal(quantile: float) -> int:
        z_alpha, z_power = stats.norm.ppf([quantile, 0.8])
        return math.ceil(((z_alpha / 2 + z_power * math.sqrt(skill * (1 - skill))) / (skill - 0.5)) ** 2)

    powers = _powers(skill)
    n, last_short = first(powers), int(np.flatnonzero(powers < 0.8)[-1])
    mistakes = [
        ("That many fall just short of the power asked for.", n - 1),
        ("From there on the power never falls short, but a smaller number reaches it too.", last_short + 1),
        ("You count a score whose p-value is just above 0.05 as rejecting.", first(_powers(skill, shift=-1))),
        (
            "You leave out the lowest score that rejects: `sf(x)` is more than x.",
            first(_powers(skill, shift=1)),
        ),
        ("That is two-sided. Only high scores count here.", first(_powers(skill, alpha=0.025))),
        ("That is for power 0.9.", first(powers, 0.9)),
        ("That is the normal approximation. Use the binomial itself.", by_normal(0.95)),
        ("That is the score needed. Give the number of reports.", int(stats.binom.isf(0.05, n, 0.5)) + 1),
        (
            "That is the first even number with the power. In the coin design, odd ones do too.",
            2 * first(powers[::2]),
        ),
        ("Is that a two-sided normal approximation? Use the binomial's upper tail.", by_normal(0.975)),
    ]
    return whole_number(n, mistakes)


@exercise(
    "turing-room",
    "Many judges who all guess",
    [
        "Find one guesser's chance of a perfect score.",
        "Then find the chance that nobody is perfect, and subtract it from 1.",
    ],
    ROOM,
    shows=(
        "With many judges, a perfect score by at least one of them is far more likely than "
        "its p-value suggests. Decide beforehand whose labels count."
    ),
)
def room(judges: int) -> Number:
    p = _tail(10, 5, 5)
    mistakes = {
        "That is the expected number of perfect scores, not the chance of at least one.": judges * p,
        "That is the chance for one student. Any of them might be perfect.": p,
        "That is the chance that nobody is perfect.": (1 - p) ** judges,
        "That is for the coin design. These judges pick five.": 1 - (1 - 0.5**10) ** judges,
        "That is the chance that exactly one is perfect. Two or more count too.": stats.binom.pmf(
            1, judges, p
        ),
        "That is the chance of two or more: `sf(1)` is the chance of more than 1.": stats.binom.sf(
            1, judges, p
        ),
        "That gives each guesser a chance of 0.05. A perfect score is rarer than alpha.": 1 - 0.95**judges,
        "That treats each of five picks as a toss of a coin. Picks are made without replacement.": 1
        - (1 - 0.5**5) ** judges,
        "That counts the picks in order. Any order of the right five is perfect.": 1
        - (1 - 1 / math.perm(10, 5)) ** judges,
        "That counts four found as well. Only all five are perfect.": 1 - (1 - _tail(10, 5, 4)) ** judges,
    }
    return Number(1 - (1 - p) ** judges, mistakes, tolerance=0.0006, kind="probability")


@exercise(
    "turing-give-aways",
    "Format or substance?",
    [
        "Would a perfect model still be given away like this?",
        "If changing only the printing would fix it, it is format.",
    ],
    shows=(
        "A give-away of format would reveal even a perfect model, so it spoils the test. One of substance is what "
        "the test is for: it tells you what to revise."
    ),
)
def give_aways() -> Parts:
    why_not = {
        "format": "If no change to the printing would fix it, the model itself behaves differently.",
        "substance": "If a perfect model could be caught in the same way, the problem is in the report.",
    }
    kinds = {"dates": "format", "lunch": "substance", "seconds": "format", "alike": "substance"}
    return Parts({name: Choice(kind, why_not) for name, kind in kinds.items()})


@exercise(
    "turing-meaning",
    "What a pass means",
    ["Work out the p-value for four found of five.", "Then recall how much power ten reports have."],
    shows=(
        "A pass means only that a weak test found no evidence. The judge's reason can still be right, and a "
        "direct test of it on new days can have far more power."
    ),
)
def meaning() -> Choice:
    return Choice(
        "D",
        {
            "A": "Not rejecting is not proof, and ten reports have little power.",
            "B": "A p-value is the chance of such a score by guessing, not the chance that she guessed.",
            "C": "Guessing does this well more than one time in twenty.",
        },
    )


@exercise(
    "turing-design",
    "Plan a Turing test",
    ["Who judges, and on which reports?", "What must be fixed before the judge sees anything?"],
)
def design() -> Open:
    return Open(
        [
            "chooses a judge who knows the system, and reports that the judge already uses",
            "puts both sources in one format, drops dates, and shuffles at random",
            "uses real days that neither calibrated the model nor are remembered by the judge",
            "fixes the number of reports, how their sources are chosen, and alpha beforehand",
            "asks for reasons, and does not treat a pass as proof",
        ]
    )
