"""Input-output tests: parts 1 and 2 of Banks's job-shop exercises, and the methods as functions."""

import math

import numpy as np
from scipy import stats

from course_lib._moved import moved_names
from course_lib.checking import Choice, DataSet, Dice, Function, Number, Open, Parts, exercise
from course_lib.data import published
from course_lib.stats import power, t_test
from course_lib.stats.interval_rule import interval_decision
from course_tasks.frozen import lecture04 as frozen
from course_tasks.shared import t_method
from course_tasks.shared.t_answers import replications, rule_verdict, t_decision, t_statistic, with_mistakes
from course_tasks.shared.t_method import RIGHT, Way, faulty_functions, reworded, slips_of

JOBS, DAYS = published.JOBSHOP_WIP_OBSERVED, published.JOBSHOP_FLOW_OBSERVED
REVERSED = "The sign is reversed. Take the model's mean minus the system's value."
OBSERVED_ERROR = "That is for the difference that you observed. Plan for the error that would matter."

WIP = DataSet(
    "jobshop-wip",
    published.JOBSHOP_WIP,
    lambda dice: dice.normal(dice.uniform(18.5, 24.5), dice.uniform(1.2, 4.0), 7, decimals=1),
    accept=frozen.jobshop_wip,
)
FLOW = DataSet(
    "jobshop-flow",
    published.JOBSHOP_FLOW,
    lambda dice: dice.normal(dice.uniform(3.0, 5.0), dice.uniform(0.2, 0.7), 7),
    accept=frozen.jobshop_flow,
)


def _other_delays(dice: Dice) -> np.ndarray:
    return dice.normal(dice.uniform(3.2, 4.0), dice.uniform(0.5, 1.0), 10)


DELAYS = DataSet(
    "bank-delays",
    np.array([3.1, 4.6, 2.8, 3.9, 3.4, 5.0, 2.6, 3.7, 4.2, 3.2]),
    _other_delays,
    accept=frozen.bank_delays,
)

T_HINTS = [
    "t is (the model's mean - the system's value) over the standard error of the mean.",
    "The standard error is `x.std(ddof=1) / np.sqrt(len(x))`.",
]
DECISION_HINTS = [
    "The two-sided critical value is `stats.t.ppf(1 - alpha / 2, n - 1)`.",
    "Reject if the size of t, whatever its sign, exceeds the critical value.",
]
N_HINTS = [
    "Delta is the difference that matters divided by the sample standard deviation. Do not round it.",
    "Try n = 2, 3, ... in `power(delta, n, alpha)` until it reaches the target, or call `sample_size`.",
]


def _t_against(sample: np.ndarray, system: float, other_system: float, error: float) -> Number:
    def mistakes() -> dict[str, float]:
        other_values = {
            "That uses the system's value from the other part of the job shop.": other_system,
            "That uses the bank's observed delay, from the lecture.": published.BANK_OBSERVED_DELAY,
            "That tests against the error that matters. H0 uses the system's value.": error,
        }
        standard_error, difference = RIGHT.standard_error(sample), sample.mean() - system
        return {message: RIGHT.t(sample, mu0=value) for message, value in other_values.items()} | {
            "n is the number of replications, not the days in each.": difference / RIGHT.sd(sample) * 30**0.5,
            "That is the standard error, which is only the divisor of t.": standard_error,
            "That divides by the variance of the mean. Take its square root.": difference / standard_error**2,
            "That is a critical value. The statistic comes from the data.": RIGHT.critical(
                0.05, len(sample) - 1
            ),
        }

    return with_mistakes(t_statistic(sample, system, REVERSED), mistakes)


def _runs_needed(sample: np.ndarray, system: float, error: float, target: float, alpha: float) -> Number:
    sd, observed = RIGHT.sd(sample), abs(sample.mean() - system)

    def mistakes() -> dict[str, float]:
        found: dict[str, float] = {
            "That many give a half-width of that size, which detects the error only about half the time.": (
                math.ceil((RIGHT.critical(alpha, len(sample) - 1) * sd / error) ** 2)
            )
        }
        if observed > 0.01 * sd:
            found[OBSERVED_ERROR] = RIGHT.sample_size(observed / sd, target, alpha)
        return found

    return with_mistakes(replications(error, sd, target, alpha, sample), mistakes)


@exercise(
    "jobshop-wip-t",
    "Jobs in the shop: the t statistic",
    T_HINTS,
    WIP,
    shows="t counts the standard errors between the model's mean and the system's value. Its sign says "
    "whether the model is too high or too low.",
)
def wip_t(jobs: np.ndarray) -> Number:
    return _t_against(jobs, JOBS, DAYS, error=2)


@exercise(
    "jobshop-wip-decision",
    "Jobs in the shop: the decision",
    DECISION_HINTS,
    WIP,
    shows="The test asks whether chance could explain the difference. It does not say whether the "
    "difference is large enough to matter.",
)
def wip_decision(jobs: np.ndarray) -> Choice:
    return t_decision(jobs, JOBS, 0.05)


@exercise(
    "jobshop-wip-power",
    "Jobs in the shop: the power",
    ["First turn 2 jobs into delta, a number of standard deviations.", "Then call `power(delta, n, alpha)`."],
    WIP,
    shows="Power is computed for an error that matters, not for the one that you observed. A test that "
    "does not reject is good evidence only if its power is high.",
)
def wip_power(jobs: np.ndarray) -> Number:
    n, delta = len(jobs), 2 / jobs.std(ddof=1)

    def mistakes() -> dict[str, float]:
        sd = RIGHT.sd(jobs)
        found = slips_of(lambda way: way.power(way.delta(2, way.sd(jobs), n), n))
        own_words = {
            t_method.ONE_TAIL: "That is the power of a one-sided test; this one is two-sided.",
            t_method.USED_Z: "That is the power of a z test. With s estimated, use the noncentral t.",
        }
        return reworded(found, own_words) | {
            OBSERVED_ERROR: RIGHT.power((jobs.mean() - JOBS) / sd, n),
            "Delta is upside down. It is the difference divided by s.": power(1 / delta, n),
            "`power` takes the number of replications, not the degrees of freedom.": power(delta, n - 1),
            "n is the number of replications, not the days in each.": power(delta, 30),
            "That is for alpha = 0.01. This test is at 0.05.": power(delta, n, 0.01),
            "That is delta. Turn it into a chance of rejecting.": delta,
            "That is one minus the p-value, which is not the power.": 1 - t_test(jobs, JOBS).p_value,
            "That is beta, the chance of missing the difference. Power is the chance of finding it.": (
                1 - power(delta, n)
            ),
            "Give a probability between 0 and 1, not a percentage.": 100 * power(delta, n),
        }

    return Number(power(delta, n), mistakes, tolerance=0.006, kind="probability")


@exercise(
    "jobshop-wip-n",
    "Jobs in the shop: replications needed",
    N_HINTS,
    WIP,
    shows="The number of runs depends on the error that matters, divided by s. Halve that error, and you "
    "need up to four times as many.",
)
def wip_n(jobs: np.ndarray) -> Number:
    return _runs_needed(jobs, JOBS, 2, 0.8, 0.05)


@exercise(
    "jobshop-flow-t",
    "Days in the shop: the t statistic",
    T_HINTS,
    FLOW,
    shows="Each output needs a test of its own. A model can be close on one and far from the system on another.",
)
def flow_t(days: np.ndarray) -> Number:
    return _t_against(days, DAYS, JOBS, error=0.5)


@exercise(
    "jobshop-flow-decision",
    "Days in the shop: critical value and decision",
    DECISION_HINTS,
    FLOW,
    shows="A smaller alpha moves the critical value outwards, so a model passes more easily. In validation "
    "that is not the cautious choice.",
)
def flow_decision(days: np.ndarray) -> Parts:
    df = len(days) - 1

    def mistakes() -> dict[str, float]:
        test = t_test(days, DAYS, 0.01)
        return slips_of(lambda way: way.critical(0.01, way.df(days))) | {
            "That is the statistic. The critical value is what it is compared with.": abs(test.statistic),
            "That is the p-value. The critical value is on the scale of t.": test.p_value,
            "That is for alpha = 0.10; this test is at 0.01.": RIGHT.critical(0.1, df),
            "That is the interval's half-width. Leave out the standard error.": RIGHT.half_width(
                days, alpha=0.01
            ),
            "The degrees of freedom come from the replications, not the days in each.": RIGHT.critical(
                0.01, 29
            ),
            "Give the positive critical value.": stats.t.ppf(0.005, df),
        }

    critical = Number(stats.t.isf(0.005, df), mistakes, kind="positive")
    return Parts({"critical": critical, "decision": t_decision(days, DAYS, 0.01)})


@exercise(
    "jobshop-flow-n",
    "Days in the shop: replications needed",
    N_HINTS,
    FLOW,
    shows="A smaller alpha and a higher power both need more replications. Since s is only an estimate, so is "
    "this n.",
)
def flow_n(days: np.ndarray) -> Number:
    return _runs_needed(days, DAYS, 0.5, 0.9, 0.01)


@exercise(
    "jobshop-flow-meaning",
    "What not rejecting means",
    [
        "A test's probabilities are about data, given a hypothesis.",
        "Which statement allows for a Type II error?",
    ],
    shows="Not rejecting is evidence only against errors that the test had the power to find, and only for "
    "the output and conditions tested.",
)
def flow_meaning() -> Choice:
    return Choice(
        "C",
        {
            "A": "Not rejecting is not proof. The model's mean could differ by an amount the test missed.",
            "B": "Alpha is the chance of rejecting a true H0. It is not the chance that H0 is false.",
            "D": "The test covers one output under one rule. It says nothing yet about other scheduling rules.",
        },
    )


@exercise(
    "bank-one-sided-p",
    "A one-sided p-value",
    [
        "H1 says the model's mean is less than 4.3, so only low t counts.",
        "The p-value is `stats.t.cdf(t, n - 1)`.",
    ],
    DELAYS,
    shows="A one-sided test gains power in one direction by giving up the other. Choose the side before you "
    "see the data.",
)
def one_sided_p(delays: np.ndarray) -> Number:
    test = t_test(delays, published.BANK_OBSERVED_DELAY, alternative="less")
    p = test.p_value

    def working(way: Way) -> float:
        return way.p_value(way.t(delays, mu0=published.BANK_OBSERVED_DELAY), way.df(delays), "less")

    def mistakes() -> dict[str, float]:
        found = slips_of(working)
        own_words = {
            t_method.TWO_TAILS: "That is the two-sided p-value. Only one tail counts here.",
            t_method.REVERSED: "That is the other tail. H1 says that the model's mean is the smaller.",
        }
        return reworded(found, own_words) | {
            "That p-value was one-sided already, and you halved it again.": p / 2,
            "That is the height of the t curve. A p-value is an area under it.": stats.t.pdf(
                test.statistic, test.df
            ),
            "That is the critical value. Give the area beyond the statistic.": test.critical,
            "That is the statistic. Turn it into a probability.": test.statistic,
        }

    return Number(p, mistakes, tolerance=max(0.0006, 0.01 * p), kind="probability")


def _samples() -> list[np.ndarray]:
    rng = np.random.default_rng(4)
    return [np.array([3.0, 4.0, 5.0]), *(rng.normal(4, 1, n).round(1) for n in (4, 6, 12, 30))]


@exercise(
    "interval-function",
    "A function for the confidence interval",
    [
        "The interval is the mean, plus and minus a critical value times the standard error.",
        "The critical value is `stats.t.ppf(1 - alpha / 2, len(sample) - 1)`. Return `low, high`.",
    ],
    shows="The interval contains every value that the two-sided test would not reject. So it gives the "
    "verdict, and the size of the error too.",
)
def interval_function() -> Function:
    def working(way: Way, sample: np.ndarray, alpha: float) -> tuple[float, float]:
        return way.interval(sample, alpha=alpha)

    def right(sample: np.ndarray, alpha: float) -> tuple[float, float]:
        return working(RIGHT, sample, alpha)

    cases = [(sample, alpha) for sample in _samples() for alpha in (0.05, 0.1)]
    mistakes = faulty_functions(working, cases) | {
        "Alpha is the chance of missing the mean, not the confidence level.": lambda x, alpha: right(
            x, 1 - alpha
        ),
        "That is the half-width. Return both ends.": lambda x, alpha: RIGHT.half_width(x, alpha=alpha),
        "That is centred on 0. Centre it on the mean.": lambda x, alpha: right(x - x.mean(), alpha),
        "That is one standard error each way. Multiply by the critical value.": lambda x, alpha: (
            x.mean() + np.array([-1, 1]) * RIGHT.standard_error(x)
        ),
    }
    return Function(right, cases, mistakes, forbids=["t_test", "confidence_interval", "ttest_1samp"])


@exercise(
    "interval-rule-function",
    "A function for the confidence-interval approach",
    [
        "Find the distances from the system's value to both ends. The larger is the worst case.",
        'Test for "accept" first. "refine" needs two things: the value is outside, and the best case is too big.',
    ],
    shows="This approach can say that the data do not yet settle the question. So too few runs lead to more "
    "runs, and not to a pass.",
)
def interval_rule_function() -> Function:
    rule = interval_decision

    def forgets_inside(low: float, high: float, system: float, epsilon: float) -> str:
        too_far = min(abs(low - system), abs(high - system)) > epsilon
        return "refine" if too_far else rule(low, high, system, epsilon)

    ends = [(4, 6), (1, 2), (2, 4), (1, 9), (5.5, 6.5), (8, 9), (6, 8), (3, 7), (4, 8), (1, 3)]
    return Function(
        rule,
        [(low, high, 5, epsilon) for epsilon in (2, 0.75) for low, high in ends],
        {
            "If the system's value is inside the interval the error may be zero, so never refine.": forgets_inside,
            "That is the t test: it ignores epsilon.": lambda a, b, x, e: (
                "accept" if a <= x <= b else "refine"
            ),
            "Containing the system's value is not enough to accept. The worst case must be within epsilon.": (
                lambda a, b, x, e: "accept" if a <= x <= b else rule(a, b, x, e)
            ),
            "Containing the system's value does not decide acceptance. Compare the worst case with epsilon.": (
                lambda a, b, x, e: "accept" if a <= x <= b else rule(a, b, x, e).replace("accept", "more")
            ),
            "Accept on the worst case, not the best.": (
                lambda a, b, x, e: "accept" if min(abs(a - x), abs(b - x)) <= e else rule(a, b, x, e)
            ),
            'You never answer "more". An interval may contain both small errors and large ones.': (
                lambda a, b, x, e: "accept" if rule(a, b, x, e) == "accept" else "refine"
            ),
            "That judges the middle of the interval. Use its ends.": (
                lambda a, b, x, e: rule((a + b) / 2, (a + b) / 2, x, e)
            ),
            "A value outside the interval is not enough to refine. The best case must exceed epsilon.": (
                lambda a, b, x, e: (
                    "refine" if rule(a, b, x, e) == "more" and not a <= x <= b else rule(a, b, x, e)
                )
            ),
            "A worst case of exactly epsilon is within the tolerance.": (
                lambda a, b, x, e: "more" if max(x - a, b - x) == e else rule(a, b, x, e)
            ),
            "A best case of exactly epsilon is within the tolerance, so it is too soon to refine.": (
                lambda a, b, x, e: "refine" if max(a - x, x - b) == e else rule(a, b, x, e)
            ),
        },
    )


@exercise(
    "jobshop-close-enough",
    "Is the job-shop model close enough?",
    [
        "Find the 95% interval for the mean number of jobs.",
        "Then find the best-case and worst-case errors, or call `close_enough(sample, mu0, epsilon)`.",
    ],
    WIP,
    shows="The runs are the same for all three managers; only the tolerance differs. A model is valid for a "
    "purpose, not in general.",
)
def jobshop_close_enough(jobs: np.ndarray) -> Parts:
    tolerances = {"half a job": 0.5, "2 jobs": 2, "4 jobs": 4}
    return Parts({name: rule_verdict(jobs, JOBS, epsilon) for name, epsilon in tolerances.items()})


@exercise(
    "jobshop-advice",
    "Advice to the shop's manager",
    [
        "What was the model built for?",
        "Little's law links the two outputs: jobs = arrival rate × days in the shop.",
    ],
)
def advice() -> Open:
    return Open(
        [
            "reports both outputs, each with an interval or a power, not only a verdict",
            "asks how large an error would change the choice of scheduling rule",
            "does not call the model valid because a test failed to reject",
            "notes that the system's figures are estimates too, and cover the present rule only",
            "proposes a next step, such as checking the model's arrival rate by Little's law",
        ]
    )


__getattr__ = moved_names(
    with_slips="course_tasks.frozen.common:with_slips",
    interval_rule="course_lib.stats.interval_rule:interval_decision",
)
