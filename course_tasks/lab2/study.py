"""Lab 2, second half: the student verifies, validates and uses their job shop."""

import math
from numbers import Real
from typing import Any

import numpy as np

from course_lib.checking import Choice, Custom, DataSet, Number, Open, Parts, Verdict, exercise
from course_lib.checking.verdicts import CORRECT, wrong
from course_lib.checking.wording import is_blank
from course_lib.models import theory
from course_tasks.frozen import lab2 as frozen
from course_tasks.lab2 import building
from course_tasks.lab2.judges import OwnRuns
from course_tasks.lab2.records import OrderBooks, read_ledger
from course_tasks.lab2.reference_models import SHOP
from course_tasks.lecture04 import hypothesis_tests
from course_tasks.shared import t_method
from course_tasks.shared.shop_records import outputs
from course_tasks.shared.t_answers import replications, t_decision, t_statistic, with_mistakes
from course_tasks.shared.t_method import RIGHT, when_needed

_SEVEN_RUNS = OrderBooks("lab2-seven-runs", periods=7, days=30)
_HISTORY = OrderBooks("lab2-history", periods=4, days=10)
SEVEN_RUNS = DataSet("lab2-seven-runs", _SEVEN_RUNS, _SEVEN_RUNS.redrawn, accept=frozen.lab2_seven_runs)
HISTORY = DataSet("lab2-history", _HISTORY, _HISTORY.redrawn, accept=frozen.lab2_history)

# A judgement, not a result: the curve flattens over some 20 to 50 days, and the task asks for a margin.
SHORTEST_WARM_UP, LONGEST_WARM_UP = 30, 150
TOO_SHORT = (
    "Choose a longer warm-up period. On that day the mean is still rising, or has only just stopped, "
    "so there is no safety margin."
)
TOO_LONG = "That is safe, but wasteful: the curve was flat long before, and you measure for only 30 days."


def _judge_warm_up(days: Any) -> Verdict:
    if not isinstance(days, Real) or not math.isfinite(days):
        return wrong("Give one number, in days.")
    if float(days) < SHORTEST_WARM_UP:
        return wrong(TOO_SHORT, [TOO_SHORT])
    return wrong(TOO_LONG, [TOO_LONG]) if float(days) > LONGEST_WARM_UP else CORRECT


@exercise(
    "lab2-warm-up",
    "Choose a warm-up period",
    [
        "Look at the mean of the runs, not at the single run. Ignore changes of a job or two.",
        "Find the day after which the mean no longer rises, and double it.",
    ],
    shows="There is no exact answer. A warm-up period that is too long only costs computer time. "
    "One that is too short leaves initialisation bias in every run.",
)
def warm_up() -> Custom:
    return Custom(_judge_warm_up, 60, {TOO_SHORT: 10, TOO_LONG: 500})


SAW_RATE = SHOP.arrival_rate * sum(share for route, share in SHOP.routes.items() if route[0] == "saw")
SAW = theory.mmc(SAW_RATE, SHOP.mean_days["saw"], SHOP.machines["saw"])
WITH_PROCESSING = (
    "These look like total times at the saw. A delay is `start - arrival`, without the processing."
)


ALL_GROUPS = 'Keep only the rows whose group is "saw". Your means cover the steps at every group.'
WITH_WARM_UP = "Keep only the rows with an arrival after day 60. Your means include the warm-up."
SAW_ROWS = SAW_RATE * (360 - 60)
STEPS_A_DAY = SHOP.arrival_rate * sum(share * len(route) for route, share in SHOP.routes.items())
MISTAKEN_ROWS = {ALL_GROUPS: STEPS_A_DAY * (360 - 60), WITH_WARM_UP: SAW_RATE * 360}


def _doubt_rows(rows: Any) -> str:
    """Every group has much the same delay, so only the count of rows shows which were averaged."""
    if is_blank(rows):
        return "rows: Not answered yet. Give the number of rows that each run's mean covers."
    count = np.asarray(rows, dtype=float).mean()
    # Even for one run, 12% is four standard deviations of this Poisson count.
    if abs(count / SAW_ROWS - 1) < 0.12:
        return ""
    for mistake, mistaken_count in MISTAKEN_ROWS.items():
        if abs(count / mistaken_count - 1) < 0.04:
            return mistake
    return (
        "rows: Keep the saw's rows with an arrival after day 60, from runs of 360 days.\n"
        f"That leaves about {SAW_ROWS:.0f} rows in a run, and you have {count:.0f}."
    )


def _doubt_delays(delays: np.ndarray) -> str:
    # Half the theoretical delay is about six standard errors of the mean of 20 runs.
    if abs(delays.mean() - SAW["Wq"]) < SAW["Wq"] / 2:
        return ""
    if abs(delays.mean() - SAW["W"]) < SAW["Wq"] / 2:
        return WITH_PROCESSING
    return (
        f"delays: Their mean, {delays.mean():.2f} days, is too far from theory to be sampling error. "
        'Have stages 3 and 6 passed? Is the rule "fifo", and did you keep only the saw\'s rows?'
    )


def _saw_conclusions(delays: np.ndarray) -> Parts:
    mistakes = {
        "That is W, which includes processing. The delay is Wq.": SAW["W"],
        "That is Lq, a number of jobs. The delay is Wq.": SAW["Lq"],
        "Two routes start at the saw. Add their shares.": theory.mmc(
            SHOP.arrival_rate * max(SHOP.routes.values()), SHOP.mean_days["saw"], SHOP.machines["saw"]
        )["Wq"],
    }
    t = t_statistic(delays, SAW["Wq"], "The sign is reversed. Take the model's mean minus the theory.")
    return Parts(
        {
            "theory": Number(SAW["Wq"], mistakes, kind="positive"),
            "t": t,
            "decision": t_decision(delays, SAW["Wq"], 0.01),
        },
        follows={"t": lambda own: RIGHT.t(delays, mu0=own["theory"])},
    )


@exercise(
    "lab2-saw-theory",
    "The saws against theory",
    [
        'Only the routes that start at the saw count in its arrival rate. `theory.mmc(...)["Wq"]` is the delay.',
        'For one run: `log = pd.DataFrame(shop(make_jobs(360, seed), MACHINES, "fifo"))`. Keep the rows with '
        '`group == "saw"` and `arrival > 60`, and take the mean of `start - arrival`.',
    ],
    shows="This comparison tests `make_jobs` and `shop` together. It verifies the program, "
    "but says nothing about the real shop.",
)
def saw_theory() -> OwnRuns:
    delays = SAW["Wq"] * np.linspace(0.6, 1.5, 20)  # one of the many samples that pass
    right = {"delays": delays, **_saw_conclusions(delays).right}
    mistakes = {WITH_PROCESSING: right | {"delays": delays + SHOP.mean_days["saw"]}}
    mistakes |= {mistake: right | {"rows": [round(count)] * 20} for mistake, count in MISTAKEN_ROWS.items()}
    return OwnRuns(["delays"], 20, _doubt_delays, _saw_conclusions, right, mistakes, {"rows": _doubt_rows})


@exercise(
    "lab2-known-mean",
    "Which record can be treated as a known mean?",
    [
        "The ledger's mean is a mean of 20 independent years, so its standard error is s divided by the square root of 20.",
        "Is each record's standard error less than half the standard error of the mean of seven runs?",
    ],
    shows="A record may be treated as a known mean only if its standard error is small compared with the model's.",
)
def known_mean() -> Parts:
    years = read_ledger()["jobs_in_shop"].to_numpy()
    error = Number(RIGHT.standard_error(years), mistakes=when_needed(lambda way: way.standard_error(years)))
    one_period = (
        "One period varies about as much as one run of the model, and so more than the mean of seven."
    )
    why_not = {
        "period": one_period,
        "both": one_period,
        "neither": "No record is exact. Is either standard error less than half the standard "
        "error of the mean of seven runs?",
    }
    return Parts({"standard error": error, "known": Choice("ledger", why_not)})


def _runs_needed(difference: float, target: float, alpha: float, *pilot: np.ndarray) -> Number:
    return replications(difference, RIGHT.sd(*pilot), target, alpha, *pilot)


def _against_ledger(books: OrderBooks, output: str, alpha: float) -> tuple[np.ndarray, dict[str, Any]]:
    """The seven runs' values of one output, and the statistic and decision of their test."""
    runs, long_run = outputs(books)[output].to_numpy(), read_ledger()[output].mean()
    book = {"jobs_in_shop": hypothesis_tests.JOBS, "days_in_shop": hypothesis_tests.DAYS}[output]
    other_shop = {
        f"{book:g} is the figure of the book's shop. Use the ledger's mean.": RIGHT.t(runs, mu0=book)
    }
    t = t_statistic(runs, long_run, hypothesis_tests.REVERSED, **other_shop)
    return runs, {"t": t, "decision": t_decision(runs, long_run, alpha)}


@exercise(
    "lab2-jobs-test",
    "Part 1: jobs in the shop",
    [
        'Start with `runs = run_all(seven.orders, "fifo")`, and test `runs["jobs_in_shop"]` against the ledger\'s mean.',
        "Delta is 2 divided by the standard deviation of the runs. Pass it to `power` and `sample_size`.",
    ],
    SEVEN_RUNS,
    shows="Read the decision together with the power. If a test would usually miss an error of 2 jobs, "
    "not rejecting is weak evidence that the model is valid.",
)
def jobs_test(books: OrderBooks) -> Parts:
    runs, test = _against_ledger(books, "jobs_in_shop", 0.05)
    return Parts(test | {"power": hypothesis_tests.wip_power(runs), "n": _runs_needed(2, 0.8, 0.05, runs)})


@exercise(
    "lab2-days-test",
    "Part 2: days in the shop",
    [
        'Use the column "days_in_shop" of the same runs and of the ledger.',
        "Give `alpha=0.01` to both `t_test` and `sample_size`. Delta is 0.5 divided by the runs' standard deviation.",
    ],
    SEVEN_RUNS,
    shows="Little's law links days in the shop to jobs in the shop, so the two tests are not independent evidence.",
)
def days_test(books: OrderBooks) -> Parts:
    runs, test = _against_ledger(books, "days_in_shop", 0.01)
    return Parts(test | {"n": _runs_needed(0.5, 0.9, 0.01, runs)})


THIRTY_DAYS = "Your model was measured for 30 days, and the shop for 10. Give `run_all` its `days`."


@exercise(
    "lab2-paired-test",
    "Part 3: trace-driven simulation",
    [
        'The model\'s four values are `run_all(history.orders, "fifo", days=10)["jobs_in_shop"]`.',
        "Subtract them from `history.jobs_in_shop`, and test the differences against 0. Delta is 2 divided by "
        "the standard deviation of the differences.",
    ],
    HISTORY,
    shows="The paired test treats no period as a known mean. "
    "The differences include the variation of both the system and the model.",
)
def paired_test(history: OrderBooks) -> Parts:
    system, model = history.jobs_in_shop, outputs(history)["jobs_in_shop"].to_numpy()
    t = t_statistic(system - model, 0, "The sign is reversed. Take system minus model.")

    def mistakes() -> dict[str, float]:
        too_long = np.array([SHOP.replay(jobs).outputs["jobs_in_shop"] for jobs in history.job_lists])
        return {
            t_method.UNPAIRED: RIGHT.t(system, model, paired=False),
            THIRTY_DAYS: RIGHT.t(system - too_long, mu0=0),
        }

    return Parts(
        {
            "t": with_mistakes(t, mistakes),
            "decision": t_decision(system - model, 0, 0.05, (system, model)),
            "n": _runs_needed(2, 0.8, 0.05, system, model),
        }
    )


@exercise(
    "lab2-which-rule",
    "Which assumption of the model is wrong?",
    [
        "Repeat the trace-driven runs of task 12 under each of the three rules.",
        "For each, take `abs(history.jobs_in_shop - model).max()`. Which rule gives the smallest value?",
    ],
    HISTORY,
    shows="The program was correct, but an assumption was wrong. Verification cannot find such an error; validation can.",
)
def which_rule(history: OrderBooks) -> Parts:
    parts: dict[str, Any] = {}
    for rule in building.RULES:
        differences = history.jobs_in_shop - outputs(history, rule)["jobs_in_shop"].to_numpy()
        mistakes = {
            "That is the mean absolute difference. Give the largest.": abs(differences).mean(),
            "Take the absolute value of each difference, with `abs`, before you find the largest.": differences.max(),
        }
        parts[rule] = Number(float(abs(differences).max()), mistakes, tolerance=0.006)
    worse = "Another rule comes much closer to the records."
    closest = min(parts, key=lambda rule: parts[rule].right)
    return Parts(parts | {"rule": Choice(closest, dict.fromkeys(building.RULES, worse))})


NOT_COMMON = "The two columns do not rise and fall together. Run i of both rules must have the same job list."
SWAPPED = (
    "The difference spt - edd is too far from ours to be sampling error. "
    'Did you swap "edd" and "spt", or run another rule?'
)
MEAN_WORK = sum(share * SHOP.mean_days[group] for route, share in SHOP.routes.items() for group in route)
# Over 40 pairs, a right model's gain is about half of this, with a standard error of about 0.05 days.
LARGEST_GAIN = 0.65


def _doubt_pairs(edd: np.ndarray, spt: np.ndarray) -> str:
    if len(edd) != len(spt):
        return "Give the same number of runs for both rules."
    # Under either rule, this shop's jobs wait for much less time than they are worked on.
    if not all(MEAN_WORK < days.mean() < 2 * MEAN_WORK for days in (edd, spt)):
        return "These are too far from our runs to be sampling error. Are they the days in the shop?"
    # With common job lists the correlation is about 0.9, and without them about 0.
    if np.corrcoef(edd, spt)[0, 1] < 0.6:
        return NOT_COMMON
    return "" if 0 < (edd - spt).mean() < LARGEST_GAIN else SWAPPED


def _comparison(edd: np.ndarray, spt: np.ndarray) -> Parts:
    low, high = RIGHT.interval(spt, edd)
    why_not = dict.fromkeys(
        ["edd", "spt", "cannot tell"], "Is the interval of spt - edd below 0, above 0, or does it contain 0?"
    )
    shorter = "spt" if high < 0 else "edd" if low > 0 else "cannot tell"
    return Parts(
        {
            "difference": Number(
                RIGHT.difference(spt, edd), mistakes=when_needed(lambda way: way.difference(spt, edd))
            ),
            "half-width": Number(
                (high - low) / 2,
                tolerance=0.005 * (high - low),
                mistakes=when_needed(lambda way: way.half_width(spt, edd)),
                kind="positive",
            ),
            "shorter": Choice(shorter, why_not),
        }
    )


@exercise(
    "lab2-compare-rules",
    "Two rules, with common random numbers",
    [
        "Make 40 job lists once, with `make_jobs(90, seed)`, and give those same lists to `run_all` under each rule.",
        "For each job list, take the difference `d = spt - edd`. The half-width is `stats.t.ppf(0.975, "
        "n - 1) * d.std(ddof=1) / np.sqrt(n)`.",
    ],
    shows="A busy month is busy under either rule, so much of the random variation cancels in the difference.",
)
def compare_rules() -> OwnRuns:
    edd = MEAN_WORK * np.linspace(1.1, 1.9, 40)  # one of the many samples that pass
    spt = 0.9 * edd
    right = {"edd": edd, "spt": spt, **_comparison(edd, spt).right}
    mistakes = {NOT_COMMON: right | {"spt": np.roll(spt, 20)}, SWAPPED: right | {"edd": spt, "spt": edd}}
    return OwnRuns(["edd", "spt"], 40, _doubt_pairs, _comparison, right, mistakes)


@exercise(
    "lab2-assumptions",
    "Your assumptions document",
    [
        "Go through your code. What does each statement assume, and which features of a real shop are missing?",
        "For each simplification, ask whether the real shop would hold more jobs or fewer.",
    ],
)
def assumptions() -> Open:
    return Open(
        [
            "names the decision (which rule), the outputs with their units, and the errors that would matter",
            "describes routes, groups and the rule in words that the manager can check, with the rule as revised",
            "lists simplifications (no set-ups, moves or breakdowns; times known in advance) and "
            "the direction in which each biases the outputs",
            "gives the warm-up period and run length, and says which jobs each output covers",
            "says which records chose the rule and which tested it, and that they are simulated",
            "states a limit: no record shows the shop under shortest processing time",
        ]
    )
