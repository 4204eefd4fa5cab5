"""Input modelling: testing a fit, thinning, and what the choice of family does to a queue."""

import math

import numpy as np
import pandas as pd
from scipy import stats

from course_lib.checking import Choice, DataSet, Function, Number, Open, Parts, exercise
from course_lib.models.theory import mg1
from course_lib.stats import fit, frequency_moments
from course_tasks.frozen import lecture09 as frozen
from course_tasks.lecture09.fitting import ORDERS, draw_lognormal

ALARMS = DataSet(
    "input-alarms",
    np.array([31.0, 4.0, 52.0, 12.0, 26.0, 9.0, 38.0]),
    lambda dice: np.array([round(dice.uniform(1, 59), 1) for _ in range(7)]),
    accept=frozen.input_alarms,
)
SUMMARY = DataSet(
    "input-summary",
    {"n": 43, "mean": 6.4},
    lambda dice: {"n": dice.integer(31, 64), "mean": round(dice.uniform(3, 9), 1)},
    accept=frozen.input_summary,
)
SERVICES = DataSet(
    "input-services",
    np.array([3.1, 5.6, 2.2, 4.4, 7.9, 3.6, 2.7, 4.9, 1.6, 3.9, 6.1, 2.9]),
    lambda dice: draw_lognormal(dice, 1.25, 0.45, 12),
    accept=frozen.input_services,
)


ESTIMATED = "Also subtract one degree of freedom for the estimated mean."
TOTALS = "One degree of freedom is lost because the totals must agree, and one for the estimated mean."
ONE_PARAMETER = "Only one parameter was estimated."


def _misfit(counts: np.ndarray, mean: float, classes: int) -> float:
    """Chi-square against a Poisson, with the whole tail in the last class."""
    observed = np.append(counts[: classes - 1], counts[classes - 1 :].sum())
    chances = np.append(stats.poisson.pmf(range(classes - 1), mean), stats.poisson.sf(classes - 2, mean))
    return stats.chisquare(observed, counts.sum() * chances).statistic


@exercise(
    "input-chi-square",
    "Chi-square with merged classes",
    [
        "Fit the mean from the whole table. The last class's expected count is n times `stats.poisson(mean).sf(2)`.",
        "Add (O - E)**2 / E over the four classes. One parameter was estimated.",
    ],
    ORDERS,
    shows="Merging prevents a very small expected count from dominating the statistic. Estimating the mean removes a "
    "degree of freedom. The test can reject a family, but never prove one.",
)
def chi_square(table: pd.DataFrame) -> Parts:
    f = table["count"].to_numpy()
    poisson = stats.poisson(frequency_moments(table["orders"], f)[0])
    observed, no_tail = np.append(f[:3], f[3:].sum()), f.sum() * poisson.pmf(range(4))
    expected = np.append(no_tail[:3], f.sum() * poisson.sf(2))
    chi2 = np.sum((observed - expected) ** 2 / expected)
    mean, unmerged = poisson.mean(), "Merge the classes first, and count those that are left."
    unmerged_expected = f.sum() * poisson.pmf(range(len(f)))
    beyond_three = np.append(expected[:3], f.sum() * poisson.sf(3))
    statistics = {
        "Divide by the expected counts, not the observed.": np.sum((observed - expected) ** 2 / observed),
        "The last class must include the whole tail, not only 3.": np.sum(
            (observed - no_tail) ** 2 / no_tail
        ),
        unmerged: _misfit(f, mean, len(f)),
        "Merge the classes, and include the whole tail in the last one.": np.sum(
            (f - unmerged_expected) ** 2 / unmerged_expected
        ),
        "`sf(3)` is the chance of more than 3. The last class includes 3.": np.sum(
            (observed - beyond_three) ** 2 / beyond_three
        ),
        "Estimate the mean from the whole table, before merging.": _misfit(
            f, np.average(range(4), weights=observed), 4
        ),
        "Weight the values by their counts when you estimate the mean.": _misfit(
            f, table["orders"].mean(), 4
        ),
        "That compares proportions. The statistic compares counts.": chi2 / f.sum(),
        "Divide each squared difference by its expected count.": np.sum((observed - expected) ** 2),
        "That is the p-value. Give the statistic.": stats.chi2.sf(chi2, 2),
        "That is the critical value. Give the statistic.": stats.chi2.isf(0.05, 2),
    }
    degrees = {
        ESTIMATED: 3,
        TOTALS: 4,
        unmerged: len(f) - 2,
        ONE_PARAMETER: 1,
        "Count the classes after merging, and allow for the estimated mean.": len(f) - 1,
        "The degrees of freedom come from the classes, not from the days.": int(f.sum()) - 1,
    }
    df = Number(2, degrees, kind="count")
    p = stats.chi2.sf(chi2, 2)
    why_not = {
        "reject": "Rejecting needs a p-value of at most alpha. Use the upper tail, `stats.chi2.sf`.",
        "do not reject": "Compare the upper tail, `stats.chi2.sf`, with alpha. Small values count against H0.",
    }
    decision = Choice("reject" if p <= 0.05 else "do not reject", why_not)
    statistic = Number(chi2, statistics, kind="positive")
    return Parts({"statistic": statistic, "df": df, "decision": decision})


@exercise(
    "input-equal-classes",
    "Classes of equal probability",
    [
        "Each class needs an expected count of at least 5.",
        "The first class ends at the fitted quantile at 1/k.",
    ],
    SUMMARY,
    shows="Equal probabilities give every class the same expected count. For an exponential they make the classes "
    "narrow near zero and wide in the tail.",
)
def equal_classes(summary: dict[str, float]) -> Parts:
    k, mean = int(summary["n"] // 5), summary["mean"]
    cut = -math.log1p(-1 / k)
    cuts = {
        "SciPy's scale is the mean, not the rate.": cut / mean,
        "That is where the last class begins.": mean * math.log(k),
        "That is the probability of the first class. Give its quantile, in minutes.": 1 / k,
        "Dividing the mean by k only approximates it. Use the quantile at 1/k.": mean / k,
        "That is for a mean of 1. Pass the mean as `scale`.": cut,
        "SciPy's first argument is a shift. Name the argument `scale`.": mean + cut,
        "That is `cdf`. The end of a class comes from its inverse, `ppf`.": stats.expon.cdf(
            1 / k, scale=mean
        ),
        "That is the middle of the class, as in a Q-Q plot. It ends at the quantile at 1/k.": (
            stats.expon.ppf(0.5 / k, scale=mean)
        ),
        "Each class has probability 1/k, not 1/n.": stats.expon.ppf(1 / summary["n"], scale=mean),
        "Each class has probability 1/k, which is 5/n only if 5 divides n.": (
            stats.expon.ppf(5 / summary["n"], scale=mean)
        ),
        "That is where the first class begins. Give its end.": 0.0,
    }
    classes = {
        "With that many, each class expects fewer than 5.": k + 1,
        "That many are allowed, but so are more. Each needs an expected count of only 5.": k - 1,
        "The square root of n is a guide for a histogram. Here each class needs an expected count of 5.": round(
            summary["n"] ** 0.5
        ),
    }
    degrees = {
        ESTIMATED: k - 1,
        TOTALS: k,
        ONE_PARAMETER: k - 3,
        "The degrees of freedom come from the classes, not from the observations.": int(summary["n"]) - 1,
    }
    return Parts(
        {
            "classes": Number(k, classes, kind="count"),
            "first cut": Number(mean * cut, cuts, kind="time", unit="minutes"),
            "df": Number(k - 2, degrees, kind="count"),
        },
        follows={
            "first cut": lambda own: -mean * math.log1p(-1 / own["classes"]),
            "df": lambda own: own["classes"] - 2,
        },
    )


@exercise(
    "input-ks",
    "D+ and D-",
    ["Sort the times. Here F(x) is x / 60.", "D+ is the largest j/n - F, and D- the largest F - (j - 1)/n."],
    ALARMS,
    shows="The empirical distribution function is furthest from F at the top or the bottom of a step. The "
    "larger distance is the K-S statistic.",
)
def ks(minutes: np.ndarray) -> Parts:
    n, times = len(minutes), np.sort(minutes)
    tops = np.arange(1, n + 1) / n

    def distances(cdf: np.ndarray) -> tuple[float, float]:
        return np.max(tops - cdf), np.max(cdf - tops + 1 / n)

    plus, minus = distances(times / 60)
    both = {
        "That is the other distance. D+ is above F, and D- is below it.": (minus, plus),
        "Sort first.": distances(minutes / 60),
        "Turn each time into F, the fraction of the hour, before you compare.": distances(times),
        "F is the claimed uniform from 0 to 60, not one that ends at the largest time.": distances(
            times / times[-1]
        ),
        "F is the claimed uniform from 0 to 60, not one fitted to the data.": distances(
            (times - times[0]) / np.ptp(times)
        ),
        "F is the claimed uniform, not an exponential.": distances(
            stats.expon.cdf(times, scale=times.mean())
        ),
        "Your j starts at 0. It runs from 1 to n.": (plus - 1 / n, minus + 1 / n),
        "That uses the middle of each step, as in a Q-Q plot. Use its top and bottom.": (
            plus - 0.5 / n,
            minus - 0.5 / n,
        ),
        "Each distance is measured on one side of F only, so do not take absolute values.": (
            np.max(abs(tops - times / 60)),
            np.max(abs(times / 60 - tops + 1 / n)),
        ),
    }
    above = {message: pair[0] for message, pair in both.items()}
    below = {message: pair[1] for message, pair in both.items()}
    below["Use the bottom of each step."] = minus - 1 / n
    return Parts(
        {"above": Number(plus, above, kind="positive"), "below": Number(minus, below, kind="positive")}
    )


@exercise(
    "input-thinning-function",
    "A function for thinning",
    [
        "A candidate's probability of being kept is its rate divided by the peak rate.",
        "`times[condition]` selects the times to keep.",
    ],
    shows="Keeping each candidate with probability rate / peak gives the intended rate at every "
    "moment, even when the rate changes suddenly.",
)
def thinning_function() -> Function:
    def thin(times: np.ndarray, rates: np.ndarray, peak: float, u: np.ndarray) -> np.ndarray:
        return times[u < rates / peak]

    times, rates = np.array([0.2, 0.9, 1.4, 2.1, 2.8]), np.array([2.0, 2.0, 8.0, 5.0, 5.0])
    u = np.array([0.1, 0.7, 0.9, 0.3, 0.55])
    return Function(
        thin,
        [(times[:n], rates[:n], peak, u[:n]) for n, peak in [(2, 8), (5, 8), (5, 10)]],
        {
            "You kept the candidates that should be dropped.": lambda t, r, peak, u: t[u >= r / peak],
            "Compare u with a probability, not with the rate itself.": lambda t, r, peak, u: t[u < r],
            "Use `peak`: the largest value in `rates` may be below the peak rate.": lambda t, r, peak, u: t[
                u < r / r.max()
            ],
            "Return the times kept, not True and False.": lambda t, r, peak, u: u < r / peak,
            "The ratio is upside down, so every candidate is kept.": lambda t, r, peak, u: t[u < peak / r],
            "Return the times kept, not their positions.": lambda t, r, peak, u: np.flatnonzero(u < r / peak),
            "Return the times kept, not how many there are.": lambda t, r, peak, u: np.sum(u < r / peak),
            "Leave out a dropped candidate. Yours become arrivals at time 0.": lambda t, r, peak, u: (
                t * (u < r / peak)
            ),
            "The times are already clock times, so do not add them up.": lambda t, r, peak, u: t.cumsum()[
                u < r / peak
            ],
        },
    )


@exercise(
    "input-queue",
    "The family decides the answer",
    [
        "`fit(services, family).distribution` has `.mean()` and `.std()`.",
        "Put them in the Pollaczek-Khinchine formula, with the rate in customers a minute.",
    ],
    SERVICES,
    shows="Both families have the same mean, and so the same utilisation. The difference between the delays comes "
    "entirely from their different variances.",
)
def queue(services: np.ndarray) -> Parts:
    parts: dict[str, Number] = {}
    for family, other in [("exponential", "gamma"), ("gamma", "exponential")]:
        fitted = fit(services, family).distribution
        m, sd = fitted.mean(), fitted.std()
        delay = mg1(1 / 6, m, sd)["Wq"]
        mistakes = {
            "That includes the service. Delay is the time in the queue.": delay + m,
            "That is in hours. Give minutes.": delay / 60,
            "A delay cannot be negative. The times are in minutes, so the rate must be per minute.": (
                10 * (m**2 + sd**2) / (2 * (1 - 10 * m))
            ),
            "Use the fitted distribution's standard deviation, not the sample's.": (
                mg1(1 / 6, m, services.std(ddof=1))["Wq"]
            ),
            "That leaves out the spread of the service times.": mg1(1 / 6, m, 0)["Wq"],
            "The formula takes the variance: square the standard deviation.": (
                (m**2 + sd) / 6 / (2 * (1 - m / 6))
            ),
            "That squares the variance. Square the standard deviation.": (
                (m**2 + sd**4) / 6 / (2 * (1 - m / 6))
            ),
            "Square the mean and the standard deviation separately.": (m + sd) ** 2 / 6 / (2 * (1 - m / 6)),
            "The numerator needs the squared mean as well as the variance.": sd**2 / 6 / (2 * (1 - m / 6)),
            "That is twice the delay. Is the 2 missing from the denominator?": 2 * delay,
            "The denominator needs brackets: divide by all of it.": delay * (1 - m / 6) ** 2,
            "That is the mean number in the queue. The delay is asked for.": delay / 6,
            "That is the utilisation. The delay is asked for.": m / 6,
            "That is one customer every 10 minutes. The rate is 10 an hour.": mg1(1 / 10, m, sd)["Wq"],
            "That uses the lecture's rate of 1/90.": mg1(1 / 90, m, sd)["Wq"],
            "Lambda is customers a minute, not minutes between them.": 6 * (m**2 + sd**2) / (2 * (1 - 6 * m)),
            "That is the other family's delay.": mg1(1 / 6, m, fit(services, other).distribution.std())["Wq"],
        }
        parts[family] = Number(delay, mistakes, kind="time", unit="minutes")
    return Parts(parts)


@exercise(
    "input-decision",
    "Two families fit",
    ["What does a p-value measure?", "Would the manager act differently under the two models?"],
    shows="Two families can pass a goodness-of-fit test and give different outputs. If the decision depends on the "
    "choice, only more evidence about the input can settle it.",
)
def decision() -> Choice:
    return Choice(
        "C",
        {
            "A": "A p-value is not the probability that a family is right, so it cannot rank the families.",
            "B": "Not rejecting is not proof, and these two lead to different decisions.",
            "D": "Replications make each model's answer more precise. They cannot show which input model is right.",
        },
    )


@exercise(
    "input-plan",
    "A plan for a clinic's inputs",
    [
        "Go through collect, identify, estimate, test.",
        "Treat arrivals, consultations and the scanner separately.",
    ],
)
def plan() -> Open:
    return Open(
        [
            "records consultation time separately from waiting, on several days, in order",
            "estimates an arrival rate for each period, and generates arrivals by thinning",
            "names families for a reason, and checks them with a plot as well as a test",
            "uses an expert's minimum, most likely and maximum values for the scanner, and varies them",
            "runs the model with other plausible families to see whether the decision changes",
        ]
    )
